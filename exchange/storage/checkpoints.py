"""Checkpoints: a simulation's whole state at a moment, and the migrations from earlier formats of it."""

import sqlite3
from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import Struct

from exchange.core.clock import NEVER, Time, at
from exchange.engine import Exchange
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import CROWD_VERSION, Simulation, SimulationState
from exchange.simulation.sources import Channel, Timed
from exchange.storage import journal
from exchange.storage.file_kind import refuse_if_newer
from exchange.venue.trading.register import standing_trades


def _to_format_2(state: dict[str, Any]) -> None:
    """Sets the crowd's memory apart from the rest, so that it can be dropped whole."""
    crowd, banks = state.pop("crowd"), state.pop("banks")
    names = {
        "last": crowd.pop("last_order") if crowd else 0,
        "last_in_fx": banks.pop("last_id") if banks else 0,
    }
    memory = {"crowd": crowd, "banks": banks}
    state["sources"] = {"agenda": state.pop("agenda"), "names": names, "memory": memory}
    _name_contracts(state)


def _name_contracts(state: dict[str, Any]) -> None:
    for listing in state["exchange"]["floor"]["listings"]:
        instrument = listing["instrument"]
        if instrument.get("future", {}).get("underlying") == "IBOV":
            instrument["contract"] = instrument["asset"][:3]


# Each takes plain data, never the classes, from one format to the next. A released one is never edited.
_MIGRATIONS: tuple[Callable[[dict[str, Any]], None], ...] = (_to_format_2,)
FORMAT = 1 + len(_MIGRATIONS)


class Checkpoint(Struct):
    number: int
    last_command: int
    last_batch: int
    state: SimulationState


class CheckpointWriter:
    """Two parts of the state grow with a sheet: the rows still booked, and the ids that have been used.

    In every checkpoint they would make the file grow with the square of the rows. So the agenda is stored
    only when rows are added to it, and each id only once.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.has_new_agenda = _last_agenda(connection, NEVER) is None
        self._stored_ids = _used_ids(connection, NEVER)
        self._new_ids: set[str] = set()

    def write(self, connection: sqlite3.Connection, simulation: Simulation) -> None:
        state = simulation.state()
        self._new_ids = state.exchange.used_ids - self._stored_ids
        agenda = journal.packed(state.sources.agenda) if self.has_new_agenda else None
        state.exchange.used_ids, state.sources.agenda = set(), []
        connection.execute(
            "INSERT INTO checkpoints"
            " (time, last_command, last_batch, state, format, crowd_version, agenda, new_ids)"
            " VALUES (?, (SELECT coalesce(max(number), 0) FROM commands),"
            " (SELECT coalesce(max(number), 0) FROM batches), ?, ?, ?, ?, ?)",
            (
                state.exchange.now, journal.packed(state), FORMAT, CROWD_VERSION, agenda,
                journal.packed(sorted(self._new_ids)) if self._new_ids else None,
            ),
        )  # fmt: skip

    def mark_saved(self) -> None:
        self._stored_ids |= self._new_ids
        self.has_new_agenda = False


def _last_agenda(connection: sqlite3.Connection, checkpoint: int) -> tuple[int, int] | None:
    """Finds the last checkpoint up to that one which stored the agenda, and the last command before it."""
    query = "SELECT number, last_command FROM checkpoints WHERE number <= ? AND agenda NOT NULL"
    found: tuple[int, int] | None = connection.execute(
        f"{query} ORDER BY number DESC", (checkpoint,)
    ).fetchone()
    return found


def _used_ids(connection: sqlite3.Connection, checkpoint: int) -> set[str]:
    query = "SELECT new_ids FROM checkpoints WHERE number <= ? AND new_ids NOT NULL"
    stored = (journal.unpacked(each) for (each,) in connection.execute(query, (checkpoint,)))
    return {name for each in stored for name in msgspec.msgpack.decode(each, type=list[str])}


def _complete(connection: sqlite3.Connection, checkpoint: Checkpoint) -> Checkpoint:
    """Puts back what `CheckpointWriter` left out. A checkpoint of format 1 holds it all itself."""
    state = checkpoint.state
    state.exchange.used_ids |= _used_ids(connection, checkpoint.number)
    if (found := _last_agenda(connection, checkpoint.number)) is not None:
        query = "SELECT count(*) FROM commands WHERE number > ? AND number <= ? AND source = ?"
        (run,) = connection.execute(query, (found[1], checkpoint.last_command, Channel.SHEET)).fetchone()
        (agenda,) = connection.execute(
            "SELECT agenda FROM checkpoints WHERE number = ?", found[:1]
        ).fetchone()
        state.sources.agenda = msgspec.msgpack.decode(journal.unpacked(agenda), type=list[Timed])[run:]
    return checkpoint


def read_checkpoint(connection: sqlite3.Connection, until: Time = NEVER) -> Checkpoint:
    """Reads the last checkpoint up to that moment."""
    query = (
        "SELECT number, last_command, last_batch, state, format, crowd_version FROM checkpoints"
        " WHERE time <= ? ORDER BY number DESC LIMIT 1"
    )
    number, last_command, last_batch, state, version, crowd = connection.execute(query, (until,)).fetchone()
    refuse_if_newer(version, FORMAT)
    encoded = journal.unpacked(state)
    if (version, crowd) != (FORMAT, CROWD_VERSION):
        plain = msgspec.msgpack.decode(encoded)
        for migrate in _MIGRATIONS[version - 1 :]:
            migrate(plain)
        if crowd != CROWD_VERSION:
            del plain["sources"]["memory"]
        encoded = msgspec.msgpack.encode(plain)
    whole = msgspec.msgpack.decode(encoded, type=SimulationState)
    return _complete(connection, Checkpoint(number, last_command, last_batch, whole))


def restore_exchange(connection: sqlite3.Connection, setup: Setup, checkpoint: Checkpoint) -> Exchange:
    """Hands the checkpoint's state to a new exchange. The day's trades come from the stored events."""
    midnight = at(checkpoint.state.exchange.venue.date)
    query = "SELECT coalesce(max(number), 0) FROM batches WHERE until < ?"
    (earlier,) = connection.execute(query, (midnight,)).fetchone()
    batches = journal.read_events(connection, after=earlier, last=checkpoint.last_batch)
    trades = standing_trades(event for batch in batches for event in batch if event.time >= midnight)
    return Exchange(setup.market(), checkpoint.state.exchange, trades)
