"""The strategy that runs beside the user, in a process of its own."""

import time
from pathlib import Path

from exchange.core.clock import Time
from exchange.lab.host import Host
from exchange.lab.program import Program, examples
from exchange.lab.record import RUNS_NOTE, Record, Settings, records_in
from exchange.lab.remote import Remote
from exchange.storage.session import Session

_PATIENCE_SECONDS = 0.012  # of a frame


class StrategyRunner:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.host: Host | None = None
        self._remote: Remote | None = None
        # What the forms hold is kept here, since widgets are made anew.
        self.source = ""
        self.given: dict[str, str] = {}
        self.settings = Settings()
        self.sweep: Path | None = None  # the user's choice; without one, the latest is shown
        self._stored = records_in(session.note(RUNS_NOTE))
        if self._stored:
            self._fill_forms(self._stored[-1])
        self._progress = (0, time.monotonic())

    def _fill_forms(self, record: Record) -> None:
        """Makes the forms agree with the run's report. A session does not say where a user's file was."""
        self.settings = record.settings
        if record.name in examples():
            self.source, self.given = record.name, dict(record.parameters)

    @property
    def record(self) -> Record | None:
        """Gives the record of the latest run."""
        return self.host.record if self.host else self._stored[-1] if self._stored else None

    @property
    def is_running(self) -> bool:
        return self.host is not None and self.host.is_running

    @property
    def is_waiting(self) -> bool:
        return self.host is not None and self.host.is_thinking

    @property
    def waited_seconds(self) -> float:
        return time.monotonic() - self._progress[1] if self.is_waiting else 0

    def start(self, program: Program) -> None:
        self.settings.check()
        self.leave()
        self._remote = Remote(program, self.given)
        self.host = Host(self._session, self._remote, program.name, self.settings)
        self._progress = (self._session.exchange.now, time.monotonic())

    def advance(self, moment: Time) -> bool:
        """Runs the session towards `moment`, and says whether it got there."""
        if self.host is None:
            self._session.advance(moment)
            return True
        deadline = time.monotonic() + _PATIENCE_SECONDS
        arrived = self.host.advance(moment, lambda: deadline - time.monotonic())
        if arrived or self._session.exchange.now != self._progress[0]:
            self._progress = (self._session.exchange.now, time.monotonic())
        return arrived

    def abandon(self) -> None:
        """Ends the process without a command to the exchange, which is no longer to be trusted."""
        self.host = None
        if self._remote is not None:
            self._remote.close()

    def leave(self) -> None:
        if (host := self.host) is not None:
            self.host, self._stored = None, [host.record]
            host.leave()
