"""The window's memory over a long run: `python -m tests.benchmarks.soak [MINUTES]`. It needs a display."""

import os
import sys
import tempfile
from itertools import count

import psutil
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from exchange.simulation.setup import MarketRequest
from terminal.session.preferences import Preferences
from terminal.window.layouts import LAYOUTS
from terminal.window.main_window import MainWindow
from terminal.window.session_files import first_runner


def main(minutes):
    """The default market at 1×, through every workspace once a minute."""
    application, preferences, turns = QApplication([]), Preferences(), count(1)
    window = MainWindow(first_runner(MarketRequest(), preferences), preferences)

    def turn():
        minute, place = divmod(next(turns), len(LAYOUTS))
        window.tabs.setCurrentIndex(place)
        if not place:
            trades = len(window.runner.exchange.register.trades)
            print(
                f"minute {minute}: {psutil.Process().memory_info().rss / 1e6:.0f} MB, {trades:,} trades",
                flush=True,
            )
        if minute == minutes:
            window.close()

    timer = QTimer(interval=60_000 // len(LAYOUTS))
    timer.timeout.connect(turn)
    timer.start()
    window.show()
    application.exec()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main(int(sys.argv[1]) if sys.argv[1:] else 30)
