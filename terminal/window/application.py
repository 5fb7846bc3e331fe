"""Starts Qt and shows the window."""

import signal
from pathlib import Path

from PySide6.QtWidgets import QApplication

from exchange.core.language import set_language
from exchange.simulation.setup import MarketRequest
from terminal.desk.preferences import Preferences
from terminal.window.main_window import MainWindow
from terminal.window.session_files import first_desk


def launch(source: MarketRequest | Path | None, language: str | None) -> int:
    """Raises `InputError` before any window appears if `source` cannot be used."""
    preferences = Preferences.load()
    if chosen := language or preferences.language:
        set_language(chosen)
    desk = first_desk(source, preferences)
    application = QApplication(["pregao"])
    window = MainWindow(desk, preferences)
    window.show()
    for number in (signal.SIGINT, signal.SIGTERM):
        # Through the event loop, so that the session is closed between two frames and not within one.
        signal.signal(number, lambda *_: window.close_soon())
    return application.exec()
