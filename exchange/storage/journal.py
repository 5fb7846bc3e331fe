"""The commands and events of a session. Batches are MessagePack under Zstandard, never pickle."""

import sqlite3
from collections.abc import Iterator
from functools import cache
from typing import Any

import msgspec
import zstandard
from msgspec import Struct

from exchange.core.clock import NEVER, Time
from exchange.core.commands import Command
from exchange.core.events import (
    Accepted,
    Amended,
    Cancelled,
    Event,
    Expired,
    Refused,
    Triggered,
    Untriggered,
)
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.terms import CROWD_MARK
from exchange.importers.recording import Recording
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Activity
from exchange.simulation.sources import Channel, CrowdSent, Sent
from exchange.storage.schema import insert, put

_ORDER_EVENTS = frozenset({Accepted, Amended, Triggered, Untriggered, Cancelled, Expired, Refused})
_JSON = msgspec.json.Encoder()
_EVENTS = msgspec.msgpack.Decoder(list[Event])
_ARRAYS = msgspec.msgpack.Decoder(list[list[Any]])
_CROWD_SENT = msgspec.msgpack.Decoder(list[CrowdSent])
_COMMAND: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)


def packed(value: object) -> bytes:
    """Compresses a value with a checksum, since SQLite's own check does not see damage inside a value."""
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(msgspec.msgpack.encode(value))


def unpacked(value: bytes) -> bytes:
    """Decompresses a value as a stream, since a damaged header may claim any size."""
    stream = zstandard.ZstdDecompressor().decompressobj()
    whole = stream.decompress(value)
    if not stream.eof:
        raise ValueError("a stored value is cut short")
    return whole


@cache
def _sender_text(sender: Seat) -> str | None:
    """The local user sends most commands, and all those of format 1, so it is stored as NULL."""
    return None if sender == LOCAL_USER else _JSON.encode(sender).decode()


@cache
def _sender_in(text: str | None) -> Seat:
    return LOCAL_USER if text is None else msgspec.json.decode(text, type=Seat)


class Batch(Struct):
    """A batch of activity sets the crowd's bulky order traffic apart from what anyone would want to read."""

    events: list[Event] = []
    crowd_events: list[Event] = []
    crowd_commands: list[CrowdSent] = []
    outside_commands: list[Sent] = []

    def __bool__(self) -> bool:
        return bool(self.events or self.crowd_events or self.crowd_commands or self.outside_commands)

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
        rows = (
            (None, each.time, each.channel, line, _sender_text(each.sender))
            for each, line in zip(sent, lines, strict=False)
        )
        insert(connection, "commands", rows)
        if self:
            count = len(self.crowd_commands) + len(sent)
            parts = map(packed, (self.crowd_commands, self.crowd_events, self.events))
            insert(connection, "batches", [(None, until, count, *parts)])
        put(connection, "clock", until)


def write_setup(connection: sqlite3.Connection, setup: Setup, release: str) -> None:
    parts = msgspec.structs.asdict(setup)
    del parts["recordings"]  # They have a table of their own.
    # Only the calendar's set is sorted: a rulebook's tables act in the order they were written.
    rows = [
        (key, msgspec.json.encode(part, order="deterministic" if key == "calendar" else None).decode())
        for key, part in parts.items()
    ]
    insert(connection, "session", [*rows, ("release", release)])
    recordings = (
        (None, str(each.date), each.symbol, msgspec.msgpack.encode(each)) for each in setup.recordings
    )
    insert(connection, "recordings", recordings)


def read_setup(connection: sqlite3.Connection) -> Setup:
    stored = dict(connection.execute("SELECT key, value FROM session"))
    keys = stored.keys() & Setup.__struct_fields__  # An earlier release stored fewer parts.
    return Setup.from_stored({key: msgspec.json.decode(stored[key]) for key in keys})


def read_recordings(connection: sqlite3.Connection) -> tuple[Recording, ...]:
    """They are bulky and only a session that goes on needs them, so `read_setup` leaves them out."""
    rows = connection.execute("SELECT recording FROM recordings ORDER BY number")
    return tuple(msgspec.msgpack.decode(stored, type=Recording) for (stored,) in rows)


def read_clock(connection: sqlite3.Connection) -> Time:
    return int(connection.execute("SELECT value FROM session WHERE key = 'clock'").fetchone()[0])


def read_sent(connection: sqlite3.Connection, after: int = 0, channel: Channel | None = None) -> list[Sent]:
    """Reads the commands that came from outside the crowd, by any channel or by one."""
    query = (
        "SELECT time, command, source, sender FROM commands WHERE number > ? AND source = coalesce(?, source)"
        " ORDER BY number"
    )
    return [
        Sent(time, _COMMAND.decode(text), Channel(source), _sender_in(sender))
        for time, text, source, sender in connection.execute(query, (after, channel))
    ]


def count_commands(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(sum(commands), 0) FROM batches").fetchone()[0])


def read_events(
    connection: sqlite3.Connection, crowds: bool = False, after: int = 0, last: int = NEVER
) -> Iterator[list[Event]]:
    """Gives a list for each batch: the crowd's order traffic if `crowds`, or else all the other events."""
    return map(_EVENTS.decode, _column(connection, "crowd_events" if crowds else "events", after, last))


def read_plain_events(
    connection: sqlite3.Connection, crowds: bool, after: int, last: int
) -> Iterator[list[list[Any]]]:
    """Gives the events as they were stored, without the defaults of fields that were added since."""
    return map(_ARRAYS.decode, _column(connection, "crowd_events" if crowds else "events", after, last))


def read_crowd_commands(connection: sqlite3.Connection, after: int, last: int) -> Iterator[list[CrowdSent]]:
    return map(_CROWD_SENT.decode, _column(connection, "crowd_commands", after, last))


def _column(connection: sqlite3.Connection, column: str, after: int, last: int) -> Iterator[bytes]:
    query = f"SELECT {column} FROM batches WHERE number > ? AND number <= ? ORDER BY number"
    for (value,) in connection.execute(query, (after, last)):
        yield unpacked(value)


def read_note(connection: sqlite3.Connection, key: str) -> str | None:
    row = connection.execute("SELECT value FROM session WHERE key = ?", (f"note:{key}",)).fetchone()
    return str(row[0]) if row else None
