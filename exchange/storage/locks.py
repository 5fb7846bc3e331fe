"""Keeps a second writer out of a session, and keeps track of a file that is renamed while it is open."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import filelock

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Unlike `resolve`, it does not raise on a loop of links.


def identity(path: Path) -> str:
    """Names the file itself, whatever it is called. It is empty if there is none."""
    try:
        found = path.stat()
    except OSError:
        return ""
    return f"{found.st_dev}-{found.st_ino}" if found.st_ino else str(path)  # Some network drives number none.


class Lock:
    """The operating system drops a lock when its process dies, so a kill leaves no stale one."""

    def __init__(self, place: Path, session: Path) -> None:
        self._place = place
        self._lock = filelock.FileLock(place, blocking=False)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                tr("the session is already open for writing in another Pregão"), session
            ) from None
        except OSError as error:
            raise os_error(error, session) from None

    @classmethod
    def on_name(cls, path: Path) -> "Lock":
        """This lock lies beside the session, where other machines see it too."""
        if not (folder := real(path).parent).is_dir():
            raise InputError(tr("there is no such file or folder"), path.parent)
        return cls(folder / f".{real(path).name}.lock", path)

    @classmethod
    def on_file(cls, path: Path) -> "Lock":
        """This lock holds under any other name of the file. On the file itself it would upset SQLite."""
        user = os.getuid() if hasattr(os, "getuid") else ""
        name = "".join(filter(str.isalnum, identity(path).replace("-", "x")))[-100:]
        return cls(Path(tempfile.gettempdir()) / f"pregao{user}-{name}.lock", path)

    def release(self) -> None:
        if self._lock.is_locked:
            with suppress(OSError):
                self._place.unlink()
            self._lock.release()


class Tracker:
    """Finds where an open file has gone. Windows lets nobody rename one, so there it has nothing to do."""

    def __init__(self, path: Path) -> None:
        self.home, self.identity = real(path), identity(path)
        self._handle = None if sys.platform == "win32" else os.open(path, getattr(os, "O_PATH", os.O_RDONLY))

    @property
    def has_moved(self) -> bool:
        return self._handle is not None and not self._is_at(self.home)

    def _is_at(self, path: Path) -> bool:
        """Asks for both numbers afresh, since a network drive may number a file anew."""
        assert self._handle is not None
        try:
            return os.path.samestat(os.fstat(self._handle), path.stat())
        except OSError:
            return False

    def new_place(self) -> Path | None:
        """Returns `None` if the file was deleted, as a move to another disk does once it has copied it."""
        assert self._handle is not None
        with suppress(OSError):
            if sys.platform == "darwin":
                import fcntl

                found = Path(
                    os.fsdecode(fcntl.fcntl(self._handle, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
                )
            else:
                found = Path(f"/proc/self/fd/{self._handle}").readlink()
            if self._is_at(found):
                return found
        return None

    def close(self) -> None:
        """This comes after SQLite has let go, since closing any handle on a file may drop its locks."""
        if self._handle is not None:
            os.close(self._handle)
            self._handle = None
