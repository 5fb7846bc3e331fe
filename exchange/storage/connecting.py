"""Connects to SQLite files wherever they lie, and words what goes wrong with them."""

import errno
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path, PurePath

from exchange.core.errors import os_cause
from exchange.core.language import tr
from exchange.storage.locks import real


def uri_of(path: PurePath) -> str:
    """SQLite refuses the authority in `file://server/share`, and takes the server as part of the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"


def connect(path: Path, options: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{uri_of(real(path))}?{options}", uri=True, isolation_level=None)


def log_of(path: Path) -> Path:
    return Path(f"{real(path)}-wal")


def connect_to_read(path: Path, may_write: bool) -> sqlite3.Connection:
    """Joins a writer if there is one, or if there may yet be one. Where that fails, it reads all the same."""
    if log_of(path).exists() or may_write:
        # A connection that may write removes the log that it had to make. It is never asked to write.
        connection = connect(path, "mode=ro" if log_of(path).exists() else "mode=rw")
        try:
            connection.execute("PRAGMA user_version")
            return connection
        except sqlite3.Error as error:
            connection.close()
            if outside_cause(error) is None:
                raise
    if not log_of(path).exists() or not log_of(path).stat().st_size:
        return connect(path, "immutable=1")  # This reads the file as it lies, and leaves nothing beside it.
    # A log needs an index beside it, for which a full or read-only disk has no room.
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(path, copy := Path(folder) / "session")
        shutil.copyfile(log_of(path), log_of(copy))
        with closing(connect(copy, "mode=rw")) as whole:
            whole.backup(connection := sqlite3.connect("", isolation_level=None))
    return connection


def outside_cause(error: BaseException) -> str | None:
    """Words an error that comes from the disk or from another program, and so says nothing of the file."""
    if isinstance(error, OSError):
        return os_cause(error)
    match getattr(error, "sqlite_errorname", "").split("_")[1:]:
        case ["FULL"] | ["IOERR", "SHMSIZE"]:
            return os_cause(OSError(errno.ENOSPC, ""))
        case ["READONLY" | "PERM", *_]:
            return os_cause(OSError(errno.EROFS, ""))
        case ["BUSY" | "LOCKED" | "PROTOCOL", *_]:
            return tr("another program is holding the file")
        case ["CANTOPEN", *_]:
            return tr("the file, or the log beside it, cannot be opened")
        case ["IOERR" | "NOMEM", *_]:
            return tr("the disk or the network failed, or has no room ({cause})", cause=error)
    return None


def missing_bytes(path: Path) -> int:
    """Counts what a file lacks of the length that its SQLite header gives."""
    with path.open("rb") as file:
        header = file.read(32)
    page, pages = int.from_bytes(header[16:18]), int.from_bytes(header[28:32])
    return max(0, page * pages - path.stat().st_size)
