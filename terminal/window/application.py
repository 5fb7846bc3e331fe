"""Starts Qt and shows the window."""

import signal
from pathlib import Path

from PySide6.QtWidgets import QApplication

from exchange.core.language import set_language
from exchange.simulation.setup import MarketRequest
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.desk.preferences import Preferences
from terminal.window.main_window import MainWindow
from terminal.window.session_files import first_desk


def launch(source: MarketRequest | Path | Drill | Tour | None, language: str | None) -> int:
    """Raises `InputError` before any window appears if `source` cannot be used."""
    preferences = Preferences.load()
    if chosen := language or preferences.language:
        set_language(chosen)
    desk = first_desk(source, preferences)
    application = QApplication(["pregao"])
    window = MainWindow(desk, preferences)
    if isinstance(source, Tour):
        window.lessons.present(source)
    elif not preferences.has_looked and desk.coach is None:
        window.lessons.present(Tour("first-look"), offer=True)
        preferences.has_looked = True
    window.show()
    for number in (signal.SIGINT, signal.SIGTERM):
        # Through the event loop, so that the session is closed between two frames and not within one.
        signal.signal(number, lambda *_: window.close_soon())
    return application.exec()
