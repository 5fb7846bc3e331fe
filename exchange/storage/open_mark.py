"""The mark that a session bears while it is being written, by which a copy made meanwhile is known."""

import mmap
import sqlite3
from pathlib import Path

import msgspec

from exchange.core.stored import Stored
from exchange.storage.schema import put

OPEN_KEY = "open"
_GROWING = ("commands", "batches", "checkpoints", "orders", "trades", "messages")
_LAST_ROWS = "SELECT " + ", ".join(f"(SELECT coalesce(max(rowid), 0) FROM {table})" for table in _GROWING)


class OpenMark(Stored, frozen=True):
    """It is written with every transaction, and taken out when the session is closed."""

    path: bytes  # The log is named after this, even once the file has been renamed.
    identity: str
    token: str  # It is drawn each time that the file is opened, so only that writer's log holds it.
    last_rows: tuple[int, ...]

    def matches(self, connection: sqlite3.Connection) -> bool:
        """A copy that was read while the file was changing has tables from before and from after."""
        return self.last_rows == tuple(connection.execute(_LAST_ROWS).fetchone())


def write_mark(connection: sqlite3.Connection, path: Path, identity: str, token: str) -> None:
    mark = OpenMark(bytes(path), identity, token, connection.execute(_LAST_ROWS).fetchone())
    put(connection, OPEN_KEY, msgspec.json.encode(mark).decode())


def read_mark(connection: sqlite3.Connection) -> OpenMark | None:
    row = connection.execute("SELECT value FROM session WHERE key = ?", (OPEN_KEY,)).fetchone()
    return msgspec.json.decode(row[0], type=OpenMark) if row else None


def remove_mark(connection: sqlite3.Connection) -> None:
    connection.execute("DELETE FROM session WHERE key = ?", (OPEN_KEY,))


def bears_mark(path: Path) -> bool:
    """Searches the file's bytes, for when it is so torn that SQLite cannot reach the mark."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
        return whole.find(b'"last_rows":[') >= 0
