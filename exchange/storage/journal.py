"""The commands and events of a session, and its checkpoints: MessagePack under Zstandard, never pickle."""

import sqlite3
from collections.abc import Container, Iterator
from typing import Any

import msgspec
import zstandard
from msgspec import Struct

from exchange.core.clock import NEVER, Time, at
from exchange.core.commands import Command
from exchange.core.events import (
    Accepted,
    Amended,
    Cancelled,
    Event,
    Expired,
    Refused,
    Trade,
    Triggered,
    Untriggered,
)
from exchange.core.terms import CROWD_MARK
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Activity, Sent, SimulationState, Source, Timed
from exchange.storage.schema import insert
from exchange.venue.trading.register import standing_trades

_ORDER_EVENTS = frozenset({Accepted, Amended, Triggered, Untriggered, Cancelled, Expired, Refused})
_JSON = msgspec.json.Encoder()
_EVENTS = msgspec.msgpack.Decoder(list[Event])
_COMMAND: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)


def _packed(value: object) -> bytes:
    """With a checksum, since SQLite's own check does not see damage inside a value."""
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(msgspec.msgpack.encode(value))


def _unpacked(packed: bytes) -> bytes:
    """As a stream: a damaged header may claim any size."""
    stream = zstandard.ZstdDecompressor().decompressobj()
    unpacked = stream.decompress(packed)
    if not stream.eof:
        raise ValueError("a stored value is cut short")
    return unpacked


class Batch(Struct):
    """Activity, with the crowd's bulky order traffic set apart from what anyone would want to read."""

    events: list[Event] = []
    crowd_events: list[Event] = []
    crowd_commands: list[Timed] = []
    outside_commands: list[Sent] = []

    def add(self, activity: Activity) -> list[Event]:
        """Returns the events that are not the crowd's order traffic."""
        public: list[Event] = []
        events: list[Any] = activity.events
        for event in events:
            is_crowds = type(event) in _ORDER_EVENTS and event.account[:1] == CROWD_MARK
            (self.crowd_events if is_crowds else public).append(event)
        self.events += public
        self.crowd_commands += activity.crowd_commands
        self.outside_commands += activity.outside_commands
        return public

    def write(self, connection: sqlite3.Connection, until: Time) -> None:
        sent = self.outside_commands
        lines = _JSON.encode_lines([each.command for each in sent]).decode().split("\n")
        rows = ((None, each.time, each.source, line) for each, line in zip(sent, lines, strict=False))
        insert(connection, "commands", rows)
        if self.events or self.crowd_events:
            count = len(self.crowd_commands) + len(sent)
            parts = map(_packed, (self.crowd_commands, self.crowd_events, self.events))
            insert(connection, "batches", [(None, until, count, *parts)])
        insert(connection, "session", [("clock", until)])


class Checkpoint(Struct):
    number: int
    last_command: int
    last_batch: int
    state: SimulationState


def write_checkpoint(connection: sqlite3.Connection, state: SimulationState) -> None:
    connection.execute(
        "INSERT INTO checkpoints (time, last_command, last_batch, state)"
        " VALUES (?, (SELECT coalesce(max(number), 0) FROM commands),"
        " (SELECT coalesce(max(number), 0) FROM batches), ?)",
        (state.exchange.now, _packed(state)),
    )


def read_checkpoint(connection: sqlite3.Connection, until: Time = NEVER) -> Checkpoint:
    """The last one up to that moment."""
    query = (
        "SELECT number, last_command, last_batch, state FROM checkpoints WHERE time <= ?"
        " ORDER BY number DESC LIMIT 1"
    )
    number, last_command, last_batch, state = connection.execute(query, (until,)).fetchone()
    return Checkpoint(
        number, last_command, last_batch, msgspec.msgpack.decode(_unpacked(state), type=SimulationState)
    )


def write_setup(connection: sqlite3.Connection, setup: Setup, release: str) -> None:
    parts = {"scenario": setup.scenario, "rulebook": setup.rulebook, "calendar": setup.calendar}
    # Only the calendar's set is sorted: a rulebook's tables act in the order they were written.
    rows = [
        (key, msgspec.json.encode(part, order="deterministic" if key == "calendar" else None).decode())
        for key, part in parts.items()
    ]
    insert(connection, "session", [*rows, ("release", release)])


def read_setup(connection: sqlite3.Connection) -> Setup:
    stored = dict(connection.execute("SELECT key, value FROM session"))
    return Setup.from_stored({key: msgspec.json.decode(stored[key]) for key in Setup.__struct_fields__})


def read_clock(connection: sqlite3.Connection) -> Time:
    return int(connection.execute("SELECT value FROM session WHERE key = 'clock'").fetchone()[0])


def read_sent(connection: sqlite3.Connection, sources: Container[Source], after: int = 0) -> list[Sent]:
    query = "SELECT time, command, source FROM commands WHERE number > ? ORDER BY number"
    rows = connection.execute(query, (after,))
    return [
        Sent(time, _COMMAND.decode(text), Source(source)) for time, text, source in rows if source in sources
    ]


def read_commands(connection: sqlite3.Connection, sources: Container[Source], after: int = 0) -> list[Timed]:
    return [Timed(each.time, each.command) for each in read_sent(connection, sources, after)]


def count_commands(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(sum(commands), 0) FROM batches").fetchone()[0])


def read_events(
    connection: sqlite3.Connection, crowds: bool = False, after: int = 0, last: int = NEVER
) -> Iterator[list[Event]]:
    """A list a batch: the crowd's order traffic if `crowds`, or else all the rest."""
    column = "crowd_events" if crowds else "events"
    query = f"SELECT {column} FROM batches WHERE number > ? AND number <= ? ORDER BY number"
    for (packed,) in connection.execute(query, (after, last)):
        yield _EVENTS.decode(_unpacked(packed))


def read_trades(connection: sqlite3.Connection, checkpoint: Checkpoint) -> list[Trade | None]:
    """The register of the checkpoint's day, as it stood then."""
    midnight = at(checkpoint.state.exchange.venue.date)
    query = "SELECT events FROM batches WHERE number <= ? AND until >= ? ORDER BY number"
    batches = (
        _EVENTS.decode(_unpacked(packed))
        for (packed,) in connection.execute(query, (checkpoint.last_batch, midnight))
    )
    return standing_trades(event for batch in batches for event in batch if event.time >= midnight)


def read_note(connection: sqlite3.Connection, key: str) -> str | None:
    row = connection.execute("SELECT value FROM session WHERE key = ?", (f"note:{key}",)).fetchone()
    return str(row[0]) if row else None
