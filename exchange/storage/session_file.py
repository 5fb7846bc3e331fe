"""A session's SQLite file: making it, opening it safely, and keeping a second writer out."""

import os
import sqlite3
import stat
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import filelock
import msgspec
from zstandard import ZstdError

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.storage import schema

SUFFIX = ".pregao"
_SQLITE_MARK = b"SQLite format 3\0"


class SaveError(InputError):
    """The file could not be written. It still holds all that was saved before."""


def looks_like_session(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError:
        return False


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # unlike `resolve`, it does not raise on a loop of links


def is_same_file(first: Path, second: Path) -> bool:
    return _real(first) == _real(second)


def _exists(path: Path) -> bool:
    """Raises `InputError` unless `path` is a file or could become one."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    except OSError as error:
        raise os_error(error, path) from None
    if not stat.S_ISREG(mode):
        raise (
            os_error(IsADirectoryError(), path)
            if stat.S_ISDIR(mode)
            else InputError(tr("this is not a Pregão session"), path)
        )
    return True


class _WriterLock:
    """The operating system drops it when the process dies, so a kill leaves no stale lock."""

    def __init__(self, path: Path) -> None:
        real = _real(path)
        if not real.parent.is_dir():
            raise InputError(tr("there is no such file or folder"), path.parent)
        self._path = real.with_name(f".{real.name}.lock")
        self._lock = filelock.FileLock(self._path, blocking=False)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(tr("the session is already open for writing in another Pregão"), path) from None
        except OSError as error:
            raise os_error(error, path) from None

    def release(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self._lock.release()


class SessionFile:
    def __init__(self, connection: sqlite3.Connection, path: Path | None, lock: _WriterLock | None) -> None:
        self.connection = connection
        self.path = path
        self._lock = lock

    @classmethod
    def in_memory(cls, fill: Callable[[sqlite3.Connection], None]) -> "SessionFile":
        connection = sqlite3.connect(":memory:", isolation_level=None)
        fill(connection)
        return cls(connection, None, None)

    @classmethod
    def create(cls, path: Path, fill: Callable[[sqlite3.Connection], None], overwrite: bool) -> "SessionFile":
        """Builds the file under another name first, so that `path` is never half a session."""
        if _exists(path) and not overwrite:
            raise InputError(tr("the file exists; choose another name, or pass --force to replace it"), path)
        lock, real = _WriterLock(path), _real(path)
        draft = real.with_name(f".{real.name}.new")
        try:
            _remove(draft, "", "-journal", "-wal", "-shm")
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                fill(connection)
                connection.execute("PRAGMA journal_mode = WAL")
            _remove(real, "-wal", "-shm")  # a dead session's log would be played into the new file
            draft.replace(real)
            return cls(_connect_to_write(real), path, lock)
        except BaseException as error:
            with suppress(OSError):
                _remove(draft, "", "-journal", "-wal", "-shm")
            lock.release()
            if isinstance(error, OSError | sqlite3.Error):
                raise SaveError(tr("the session could not be saved: {cause}", cause=error), path) from None
            raise

    @classmethod
    def open(cls, path: Path, writing: bool) -> "SessionFile":
        """Only reads the file, so one that is refused is not touched. `writing` keeps other writers out."""
        if not _exists(path):
            raise os_error(FileNotFoundError(), path)
        writable = os.access(path, os.W_OK) and os.access(_real(path).parent, os.W_OK)
        if not os.access(path, os.R_OK) or (writing and not writable):
            raise os_error(PermissionError(), path)
        file = cls(sqlite3.connect(":memory:"), path, _WriterLock(path) if writing else None)
        try:
            with file.reading():
                file._connect(path, writable and not writing)
        except BaseException:
            file.close()
            raise
        return file

    def _connect(self, path: Path, may_tidy_up: bool) -> None:
        # Without a log, `immutable` reads the file as it lies and leaves nothing beside it.
        logged = Path(f"{_real(path)}-wal").exists()
        self._reconnect(_connect(path, "mode=ro" if logged else "immutable=1"))
        is_outdated = schema.SESSION.is_outdated(self.connection, path)
        if (verdict := self.connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        if is_outdated:
            self._reconnect(schema.SESSION.migrated_copy(self.connection))
        elif may_tidy_up and not logged:
            # A writer may yet arrive, and a connection of this kind removes the log that it had to make.
            self._reconnect(_connect(path, "mode=rw"))
        schema.check_tables(self.connection)
        self.connection.execute("PRAGMA query_only = ON")
        self.connection.execute("BEGIN")  # This gives one view of a session that may still be running.

    def start_writing(self) -> None:
        """Lets a file that was opened for `writing` take writes, and migrates it if it is older."""
        assert self.path is not None and self._lock is not None
        with self._saving():
            self._reconnect(_connect_to_write(self.path))
            schema.SESSION.prepare(self.connection, self.path)

    def _reconnect(self, connection: sqlite3.Connection) -> None:
        self.connection.close()
        self.connection = connection

    def copy(self, path: Path, overwrite: bool) -> "SessionFile":
        return SessionFile.create(path, self.connection.backup, overwrite)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            yield self.connection
        except (sqlite3.Error, ZstdError, msgspec.MsgspecError, KeyError, TypeError, ValueError) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
                raise InputError(tr("this is not a Pregão session"), self.path) from None
            cause = tr("the session is damaged and was left as it is")
            raise InputError(
                f"{cause} ({error})" if isinstance(error, sqlite3.Error | msgspec.ValidationError) else cause,
                self.path,
            ) from None

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All that is written within it is saved, or none."""
        with self._saving():
            self.connection.execute("BEGIN IMMEDIATE")
            yield self.connection
            self.connection.execute("COMMIT")

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OverflowError) as error:
            raise SaveError(tr("the session could not be saved: {cause}", cause=error), self.path) from None
        finally:
            if self.connection.in_transaction:
                self.connection.execute("ROLLBACK")

    def close(self) -> None:
        self.connection.close()
        if self._lock is not None:
            self._lock.release()
            self._lock = None


def _connect(path: Path, options: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{_real(path).as_uri()}?{options}", uri=True, isolation_level=None)


def _connect_to_write(path: Path) -> sqlite3.Connection:
    connection = _connect(path, "mode=rw")
    connection.execute("PRAGMA synchronous = FULL")  # an acknowledged order also outlives a power cut
    # The cache is given in kibibytes. It is large because an old order's row is written again when it ends.
    connection.execute("PRAGMA cache_size = -16000")
    return connection


def _remove(path: Path, *endings: str) -> None:
    for ending in endings:
        Path(f"{path}{ending}").unlink(missing_ok=True)
