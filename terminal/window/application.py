"""Starts Qt and shows the window, and answers for the exceptions that reach the event loop."""

import gc
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from exchange.core.language import set_language, tr
from exchange.core.resources import ICON
from exchange.simulation.setup import MarketRequest
from exchange.storage.recovery import Diverged
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.session import crash_log
from terminal.session.preferences import Preferences
from terminal.window.main_window import MainWindow
from terminal.window.session_files import first_runner, offer_of_copy


def _start_qt() -> None:
    if QApplication.instance() is None:
        QApplication(["pregao"])
    QApplication.setWindowIcon(QIcon(str(ICON)))


def _warning(parent: QWidget | None = None) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, "Pregão", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def alert(text: str) -> None:
    """Shows a warning when there is neither a window nor a console."""
    _start_qt()
    box = _warning()
    box.setText(text)
    box.exec()


class FaultHook:
    """As `sys.excepthook`, it is handed what a slot or an event handler raises. Qt then carries on."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._seen: set[object] = set()
        self._box: QMessageBox | None = None

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window, steps = self._window, list(traceback.walk_tb(trace))
        traceback.clear_frames(trace)  # a `QPainter` kept alive by the traceback would crash Qt
        was_stopped = window.is_stopped
        try:
            # The exchange may be halfway through a step, which the next frame would build on and save.
            if any(frame.f_globals.get("__name__", "").startswith("exchange.") for frame, _ in steps):
                cause = error if isinstance(error, Exception) else RuntimeError(error)
                for runner in (window.runner.live, window.runner):
                    window.stop(runner, cause)
        finally:
            # A fault in drawing comes back with every frame.
            place = (kind, *((frame.f_code, line) for frame, line in steps))
            if place not in self._seen or window.is_stopped != was_stopped:
                self._seen.add(place)
                self._report(crash_log.record(error))

    def _report(self, text: str) -> None:
        self._window.runner.pace.paused = True
        self._window.runner.pace.skipping = None
        # It is shown later, since a dialog cannot be opened while a widget is being painted.
        QTimer.singleShot(0, self._window, lambda: self._show(text))
        if sys.stderr is not None:
            print(f"pregao: {text}", file=sys.stderr)

    def _show(self, text: str) -> None:
        outcome = (
            tr("The market has stopped, and its file keeps the last good state. Restart Pregão to carry on.")
            if self._window.is_stopped
            else tr("The session is unharmed. The market is paused, and Space resumes it.")
        )
        self._box = self._box or _warning(self._window)
        self._box.setText(f"{text}\n\n{outcome}")
        self._box.open()


def wants_copy(error: Diverged) -> bool:
    _start_qt()
    return offer_of_copy(None, error).exec() == QMessageBox.StandardButton.Yes


def launch(source: MarketRequest | Path | Drill | Tour | None, language: str | None) -> int:
    """Raises `InputError` before any window appears if `source` cannot be used."""
    gc.freeze()  # the modules live as long as the window, and searching them for garbage stalls a frame
    preferences = Preferences.load()
    preferences.language = language or preferences.language
    if preferences.language:
        set_language(preferences.language)
    runner = first_runner(source, preferences, wants_copy)
    _start_qt()
    tour = source if isinstance(source, Tour) else None
    if offer := tour is None and runner.coach is None and not preferences.has_looked:
        tour, preferences.has_looked = Tour("first-look"), True
    try:
        window = MainWindow(runner, preferences, tour, offer)
    except Exception:
        runner.original.close()
        raise
    for number in (signal.SIGINT, signal.SIGTERM):
        # It goes through the event loop, so that the session closes between two frames and not within one.
        signal.signal(number, lambda *_: window.close_soon())
    usual, sys.excepthook = sys.excepthook, FaultHook(window)
    try:
        window.show()
        return QApplication.exec()
    finally:
        sys.excepthook = usual
