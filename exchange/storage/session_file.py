"""A session's SQLite file: making it, opening it safely, and keeping it whole under any name.

A commit goes to the log beside the file, which takes one wait for the disk. `flush` then moves the log
into the file, so that the file alone can be copied.
"""

import os
import sqlite3
import stat
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain, count
from pathlib import Path

import msgspec
from zstandard import ZstdError

from exchange.core.clock import date_of
from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.storage import journal, schema
from exchange.storage.connecting import connect, connect_to_read, log_of, missing_bytes, outside_cause
from exchange.storage.locks import Lock, Tracker, identity, real
from exchange.storage.open_mark import OpenMark, bears_mark, read_mark, remove_mark, write_mark

SUFFIX = ".pregao"
_SQLITE_MARK = b"SQLite format 3\0"
_STRAY = ".pregao-log-"  # It begins the name of a log whose session is no longer beside it.
_UNSAVED_KIBIBYTES = 96_000  # An ordinary day fits, and a replay of millions of trades does not.
Fill = Callable[[sqlite3.Connection], None]


class SaveError(InputError):
    """The file could not be written. It still holds all that was saved before."""


def looks_like_session(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():  # Opening a pipe would wait for its writer.
            return False
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError:
        return False


def is_same_file(first: Path, second: Path) -> bool:
    return real(first) == real(second)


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


class SessionFile:
    def __init__(self, path: Path | None) -> None:
        # With no name, SQLite keeps a database in memory, and moves what outgrows its cache to a hidden file.
        self.connection = sqlite3.connect("", isolation_level=None)
        self.connection.execute(f"PRAGMA cache_size = -{_UNSAVED_KIBIBYTES}")
        self.path = path
        self.is_open_copy = False  # It was copied or moved without its log, while it was being written.
        self._locks: list[Lock] = []
        self._tracker: Tracker | None = None  # A file has one for as long as it takes writes.
        self._token = os.urandom(12).hex()
        self._is_marked = False
        self._is_flushed = True

    @classmethod
    def in_memory(cls, fill: Fill) -> "SessionFile":
        file = cls(None)
        fill(file.connection)
        return file

    @classmethod
    def create(cls, path: Path, fill: Fill, overwrite: bool) -> "SessionFile":
        if _exists(path) and not overwrite:
            raise InputError(tr("the file exists; choose another name, or pass --force to replace it"), path)
        file = cls(path)
        with file._closed_on_error():
            file._locks = [Lock.on_name(path)]
            if path.exists():
                Lock.on_file(path).release()  # It may be open under the name that it had before.
            elif _has_log(path):  # A killed session had this name, and will look for its log under another.
                with file._saving():
                    log_of(path).replace(real(path).with_name(f"{_STRAY}{file._token}"))
            file._build(path, fill)
        return file

    def _build(self, path: Path, fill: Fill) -> None:
        """Builds the file under another name first, so that `path` is never half a session."""
        home = real(path)
        draft = home.with_name(f".{home.name}.new")
        try:
            with self._saving():
                _remove(draft, "", "-journal", "-wal", "-shm")
                with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                    fill(connection)
                    remove_mark(connection)
                    connection.execute("PRAGMA journal_mode = WAL")
                self._locks.append(Lock.on_file(draft))
                self.connection.close()
                _remove(home, "-wal", "-shm")  # A dead session's log would be played into the new file.
                draft.replace(home)
        finally:
            with suppress(OSError):
                _remove(draft, "", "-journal", "-wal", "-shm")
        self.path = path
        self.start_writing()

    @classmethod
    def open(cls, path: Path, writing: bool) -> "SessionFile":
        """Only reads the file, so one that is refused is not touched. `writing` keeps other writers out."""
        if not _exists(path):
            raise os_error(FileNotFoundError(), path)
        if not os.access(path, os.R_OK):
            raise os_error(PermissionError(), path)
        writable = os.access(path, os.W_OK) and os.access(real(path).parent, os.W_OK)
        if writing and not writable:
            cause = tr(
                "the file or its folder is read-only; its reports work, and a copy of it can be continued"
            )
            raise InputError(cause, path)
        file = cls(path)
        with file._closed_on_error(), file.reading():
            if writing:
                file._locks.append(Lock.on_name(path))
                file._locks.append(Lock.on_file(path))
            file._connect(path, writable and not writing)
        return file

    def _connect(self, path: Path, may_write: bool) -> None:
        self._reconnect(connect_to_read(path, may_write=False))
        is_outdated = schema.SESSION.is_outdated(self.connection, path)
        if not _has_log(path) and (mark := read_mark(self.connection)) is not None:
            self.is_open_copy = not (mark.identity == identity(path) and self._fetch_log(mark, path))
            if self.is_open_copy and not mark.matches(self.connection):
                raise sqlite3.DatabaseError("its tables are of different moments")
        if (verdict := self.connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        if is_outdated:
            self._reconnect(schema.SESSION.migrated_copy(self.connection))
        elif may_write and not log_of(path).exists():
            self._reconnect(connect_to_read(path, may_write))  # A writer may yet arrive.
        schema.check_tables(self.connection)
        self.connection.execute("PRAGMA query_only = ON")
        self.connection.execute("BEGIN")  # This gives one view of a session that may still be running.

    def _fetch_log(self, mark: OpenMark, path: Path) -> bool:
        """Brings over the log that was left behind when a killed session was renamed, and says if it did."""
        old = Path(os.fsdecode(mark.path))
        places = [real(path).with_name(old.name), old]  # Its folder may have been renamed too.
        try:
            strays = [log_of(each) for each in places if not each.exists() and _has_log(each)]
            strays += [found for each in places for found in each.parent.glob(f"{_STRAY}*")]
            log = next((each for each in strays if mark.token.encode() in each.read_bytes()), None)
            if log is None:
                return False
            if not self._locks:
                Lock.on_file(path).release()  # A writer that is alive moves its session by itself.
            log.replace(log_of(path))
            _remove(Path(str(log).removesuffix("-wal")), "-shm")
        except (InputError, OSError):
            return False
        self._reconnect(connect_to_read(path, may_write=False))
        return True

    def caveats(self) -> list[str]:
        """Says what a copy that was made while the session was open may be missing."""
        if not self.is_open_copy:
            return []
        with self.reading() as connection:
            clock = journal.read_clock(connection)
        text = tr(
            "This file was copied while its session was open, or lost its -wal file after a crash. It goes "
            "up to {time:time} on {date:date}, and lacks whatever came later.",
            time=clock,
            date=date_of(clock),
        )
        return [f"{self.path}: {text}"]

    def start_writing(self) -> None:
        """Lets a file that was opened for `writing` take writes, and migrates it if it is older."""
        assert self.path is not None and self._locks
        with self._saving():
            self._reconnect(connect(self.path, "mode=rw"))
            self._tracker, self._is_marked = Tracker(self.path), False
            # An acknowledged order then outlives a power cut.
            self.connection.execute("PRAGMA synchronous = FULL")
            # The cache is in kibibytes. It is large because an old order's row is written again when it ends.
            self.connection.execute("PRAGMA cache_size = -16000")
            # A mark that has been taken out then leaves no trace, at no cost in writes.
            self.connection.execute("PRAGMA secure_delete = FAST")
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
        except (
            sqlite3.Error,
            OSError,
            ZstdError,
            msgspec.MsgspecError,
            KeyError,
            TypeError,
            ValueError,
        ) as error:
            raise InputError(self._why_unreadable(error), self.path) from None

    def _why_unreadable(self, error: Exception) -> str:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB":
            return tr("this is not a Pregão session")
        if cause := outside_cause(error):
            return tr("the session could not be read: {cause}", cause=cause)
        torn = self.path if name == "SQLITE_CORRUPT" and self._tracker is None else None
        if self.is_open_copy or (torn and not _has_log(torn) and bears_mark(torn)):
            return tr(
                "this copy was made while the session was being written, and is not whole; pause the market "
                "and copy it again"
            )
        if torn and (missing := missing_bytes(torn)):
            return tr(
                "the session is damaged: its last {count:count} bytes are missing, as when a copy is "
                "cut short",
                count=missing,
            )
        cause = tr("the session is damaged and was left as it is")
        return f"{cause} ({error})" if isinstance(error, sqlite3.Error | msgspec.ValidationError) else cause

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All that is written within it is saved, or none."""
        self._follow()
        if self._tracker is not None and not self._is_marked:
            # The file itself must say that it is open before the log holds anything that the file lacks.
            with self._transaction():
                self._is_flushed = False
            self._is_marked = True
            self._empty_log()
        with self._transaction():
            self._is_flushed = False
            yield self.connection

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._saving():
            self.connection.execute("BEGIN IMMEDIATE")
            with self.connection:  # It commits, or rolls back on any error.
                yield
                if self._tracker is not None:
                    write_mark(self.connection, self._tracker.home, self._tracker.identity, self._token)

    def flush(self) -> bool:
        """Moves the log into the file, and says whether it could: a report that is being read holds it up."""
        self._follow()
        if self._tracker is not None and not self._is_flushed and self._empty_log():
            # Starting the log again takes a second wait for the disk, which the next order is spared.
            with self._transaction():
                remove_mark(self.connection)  # It is put back at once, and so the log is written to.
                self._is_flushed = True
        return self._is_flushed or self._tracker is None

    def _empty_log(self) -> bool:
        with self._saving():
            busy, written, moved = self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        return not busy and written == moved

    def _follow(self) -> None:
        """Goes on under the file's new name. SQLite's log is tied to the old one, so the file is made anew.

        A file that was deleted, or replaced by another, is made again in or beside its old place.
        """
        if (tracker := self._tracker) is None or not tracker.has_moved:
            return
        old = tracker.home
        others = (old.with_stem(f"{old.stem}_{number}") for number in count(2))
        path = tracker.new_place() or next(each for each in chain([old], others) if not os.path.lexists(each))
        try:
            self._locks[0].release()
            self._locks[0] = Lock.on_name(path)
        except InputError as error:
            raise SaveError(str(error)) from None
        self._build(path, self.connection.backup)
        self._locks.pop(1).release()
        tracker.close()
        if path != old:
            with suppress(OSError):
                _remove(old, "-wal", "-shm")

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, OverflowError) as error:
            cause = outside_cause(error) or error
            raise SaveError(tr("the session could not be saved: {cause}", cause=cause), self.path) from None

    @contextmanager
    def _closed_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        try:
            self._follow()
            if self._is_marked:
                with suppress(sqlite3.Error):  # The log then stays beside the file, as after a kill.
                    remove_mark(self.connection)
                    self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
        finally:
            self.connection.close()
            if self._tracker is not None:
                self._tracker.close()
            self._tracker, self._is_marked = None, False
            for lock in self._locks:
                lock.release()


def _has_log(path: Path) -> bool:
    return log_of(path).exists() and log_of(path).stat().st_size > 0


def _remove(path: Path, *endings: str) -> None:
    for ending in endings:
        Path(f"{path}{ending}").unlink(missing_ok=True)
