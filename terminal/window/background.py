"""Reads files in a thread, so that the window stays alive and the reading can be cancelled."""

import gc
from collections.abc import Callable
from functools import partial
from threading import Thread
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from exchange.core.errors import InputError
from exchange.core.veil import unveiled
from exchange.importers.line_blocks import Progress

T = TypeVar("T")

_LOOK_MILLISECONDS = 30


class _CancelledError(Exception):
    pass


class _Job(Thread):
    """It touches nothing of Qt's. A reader that reports no progress runs on unseen when it is cancelled."""

    running: ClassVar[set["_Job"]] = set()

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self.share, self.is_cancelled = 0.0, False
        self.result: Any = None
        self.error: Exception | None = None

    def start(self) -> None:
        # The collector runs in whichever thread is busy, and Qt crashes if a widget is freed in this one.
        gc.disable()
        self.running.add(self)
        super().start()
        self._watch()

    def _watch(self) -> None:
        if self.is_alive():
            QTimer.singleShot(_LOOK_MILLISECONDS, partial(_Job._watch, self))
        else:
            self.forget()

    def forget(self) -> None:
        self.running.discard(self)
        if not self.running:
            gc.enable()

    def run(self) -> None:
        try:
            with unveiled():
                self.result = self._work(self._report)
        except Exception as error:
            self.error = error

    def _report(self, share: float) -> None:
        if self.is_cancelled:
            raise _CancelledError
        self.share = share


class Background(QObject):
    """It does one job at a time: a new one cancels the last."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: tuple[_Job, Callable[[Any], object]] | None = None
        self._timer = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._timer.timeout.connect(self._look)

    @property
    def share(self) -> float | None:
        """Gives how much of the job is done, or `None` if there is no job."""
        return self._job[0].share if self._job else None

    def run(self, work: Callable[[Progress], T], then: Callable[[T], object]) -> None:
        """Calls `then` in the window's thread. An `InputError` from either is announced by `failed`."""
        self.cancel()
        self._job = _Job(work), then
        self._job[0].start()
        self._timer.start()
        self.changed.emit()

    def cancel(self) -> None:
        if self._job is not None:
            self._job[0].is_cancelled, self._job = True, None
            self._timer.stop()
            self.changed.emit()

    def _look(self) -> None:
        if self._job is None or self._job[0].is_alive():
            self.changed.emit()
            return
        job, then = self._job
        job.forget()
        self.cancel()
        try:
            if job.error is not None:
                raise job.error
            then(job.result)
        except InputError as error:
            self.failed.emit(str(error))
