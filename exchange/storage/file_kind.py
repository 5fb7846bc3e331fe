"""Makes and recognises the small SQLite files that are kept apart from sessions."""

import sqlite3
from pathlib import Path

from msgspec import Struct

from exchange.core.errors import InputError
from exchange.core.language import tr


class FileKind(Struct, frozen=True):
    application_id: int
    version: int
    tables: str  # the statements that make them
    foreign: str  # what to say of a file of another kind, not yet translated

    def claim(self, connection: sqlite3.Connection, path: Path | None, writing: bool) -> None:
        """An empty file gets the tables. One of another kind, or of a later release, is refused untouched."""

        def value(query: str) -> int:
            return int(connection.execute(query).fetchone()[0])

        if writing and not value("SELECT count(*) FROM sqlite_master"):
            connection.executescript(
                f"BEGIN; {self.tables} PRAGMA application_id = {self.application_id};"
                f" PRAGMA user_version = {self.version}; COMMIT;"
            )
        if value("PRAGMA application_id") != self.application_id:
            raise InputError(tr(self.foreign), path)
        if (version := value("PRAGMA user_version")) > self.version:
            raise InputError(
                tr("format {version} comes from a newer release of Pregão", version=version), path
            )
