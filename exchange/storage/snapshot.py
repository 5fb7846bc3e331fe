"""A session at one instant, kept in memory, from which any number of sessions can go on."""

from exchange.storage.recovery import resume
from exchange.storage.session import Session
from exchange.storage.session_file import SessionFile


class Snapshot:
    """It costs memory that a branch does not, and in return nothing has to be played again."""

    def __init__(self, session: Session) -> None:
        """Raises `SaveError`."""
        session.checkpoint()
        self._file = SessionFile.in_memory(session.file.connection.backup)

    def session(self) -> Session:
        file = SessionFile.in_memory(self._file.connection.backup)
        return Session(file, resume(file)[0])

    def close(self) -> None:
        self._file.close()
