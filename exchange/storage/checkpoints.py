"""Checkpoints: a simulation's whole state at a moment, and the migrations from earlier formats of it."""

import sqlite3
from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import Struct

from exchange.core.clock import NEVER, Time, at
from exchange.engine import Exchange
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import CROWD_VERSION, SimulationState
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


# Each takes plain data, never the classes, from one format to the next. A released one is never edited.
_MIGRATIONS: tuple[Callable[[dict[str, Any]], None], ...] = (_to_format_2,)
FORMAT = 1 + len(_MIGRATIONS)


class Checkpoint(Struct):
    number: int
    last_command: int
    last_batch: int
    state: SimulationState


def write_checkpoint(connection: sqlite3.Connection, state: SimulationState) -> None:
    connection.execute(
        "INSERT INTO checkpoints (time, last_command, last_batch, state, format, crowd_version)"
        " VALUES (?, (SELECT coalesce(max(number), 0) FROM commands),"
        " (SELECT coalesce(max(number), 0) FROM batches), ?, ?, ?)",
        (state.exchange.now, journal.packed(state), FORMAT, CROWD_VERSION),
    )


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
    return Checkpoint(number, last_command, last_batch, msgspec.msgpack.decode(encoded, type=SimulationState))


def restore_exchange(connection: sqlite3.Connection, setup: Setup, checkpoint: Checkpoint) -> Exchange:
    """Hands the checkpoint's state to a new exchange. The day's trades come from the stored events."""
    midnight = at(checkpoint.state.exchange.venue.date)
    query = "SELECT coalesce(max(number), 0) FROM batches WHERE until < ?"
    (earlier,) = connection.execute(query, (midnight,)).fetchone()
    batches = journal.read_events(connection, after=earlier, last=checkpoint.last_batch)
    trades = standing_trades(event for batch in batches for event in batch if event.time >= midnight)
    return Exchange(setup.market(), checkpoint.state.exchange, trades)
