"""Moments of a scripted market to which one can return, with the script as it then stood."""

from contextlib import suppress
from copy import copy
from typing import NamedTuple

from exchange.automation.script import Script
from exchange.core.clock import Time
from exchange.storage.session_file import SaveError
from exchange.storage.snapshot import Snapshot
from terminal.session.history import Noticed
from terminal.session.runner import SessionRunner


class _Bookmark(NamedTuple):
    snapshot: Snapshot
    script: Script | None
    notices: list[Noticed]  # The terminal's own alerts are among them, and no session stores those.


class Bookmarks:
    def __init__(self) -> None:
        self._kept: dict[Time, _Bookmark] = {}

    def keep(self, runner: SessionRunner) -> None:
        """A market that somebody has touched is no longer the script's, and is not kept."""
        if runner.now not in self._kept and not runner.is_touched and runner.problem is None:
            with suppress(SaveError):  # The runner reports it, and an earlier bookmark serves.
                self._kept[runner.now] = _Bookmark(
                    Snapshot(runner.original), copy(runner.script), list(runner.context.history.notices)
                )

    def nearest(self, moment: Time) -> Time | None:
        """Gives the last one up to `moment`, or else the first of all."""
        return max((each for each in self._kept if each <= moment), default=min(self._kept, default=None))

    def runner_at(self, moment: Time) -> SessionRunner:
        snapshot, script, notices = self._kept[moment]
        runner = SessionRunner(snapshot.session())
        runner.script, runner.context.history.notices = copy(script), list(notices)
        return runner

    def close(self) -> None:
        while self._kept:
            self._kept.popitem()[1].snapshot.close()
