"""The kinds of SQLite file that Pregão keeps: how each is recognised, made, and brought up to date."""

import sqlite3
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct

from exchange.core.errors import InputError
from exchange.core.language import tr

if TYPE_CHECKING:
    from sqlite_utils import Database


def database(connection: sqlite3.Connection) -> "Database":
    """Imports sqlite-utils late, and without pandas, which it would load only for the names of its types.

    Where pandas is installed, that would add a fifth to the time that the window takes to start.
    """
    is_hidden = sys.modules.setdefault("pandas", None) is None  # type: ignore[arg-type]
    try:
        from sqlite_utils import Database
    finally:
        if is_hidden:
            del sys.modules["pandas"]
    return Database(connection, execute_plugins=False)


def refuse_if_newer(version: int, newest: int, path: Path | None = None) -> None:
    if version > newest:
        raise InputError(tr("format {version} comes from a newer release of Pregão", version=version), path)


class FileKind(Struct, frozen=True):
    application_id: int
    foreign: str  # This is said of a file of another kind, once it is translated.
    migrations: tuple[Callable[["Database"], None], ...]  # Each makes one format from the one before.

    @property
    def format(self) -> int:
        return len(self.migrations)

    def is_outdated(self, connection: sqlite3.Connection, path: Path | None) -> bool:
        """Refuses a file of another kind, or of a later release, without touching it."""
        if _value(connection, "PRAGMA application_id") != self.application_id:
            raise InputError(tr(self.foreign), path)
        refuse_if_newer(version := _value(connection, "PRAGMA user_version"), self.format, path)
        return version < self.format

    def migrate(self, connection: sqlite3.Connection) -> None:
        """Takes a file from its format, or from nothing, to the current one. All of it is done, or none."""
        tables = database(connection)
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            for step in self.migrations[_value(connection, "PRAGMA user_version") :]:
                step(tables)
            connection.execute(f"PRAGMA application_id = {self.application_id}")
            connection.execute(f"PRAGMA user_version = {self.format}")

    def prepare(self, connection: sqlite3.Connection, path: Path | None) -> None:
        """Makes a file ready to be written: an empty one gets its tables, and an older one is migrated."""
        if not _value(connection, "SELECT count(*) FROM sqlite_master") or self.is_outdated(connection, path):
            self.migrate(connection)

    def migrated_copy(self, connection: sqlite3.Connection) -> sqlite3.Connection:
        """Lets an older file be read as a current one and stay as it is. SQLite removes the copy itself."""
        copy = sqlite3.connect("", isolation_level=None)
        connection.backup(copy)
        self.migrate(copy)
        return copy


def _value(connection: sqlite3.Connection, query: str) -> int:
    return int(connection.execute(query).fetchone()[0])
