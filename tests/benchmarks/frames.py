"""How long the window's frames take at 60×: `python -m tests.benchmarks.frames`. It needs a display."""

import os
import statistics
import tempfile
import time

from PySide6.QtWidgets import QApplication

from exchange.simulation.setup import MarketRequest
from terminal.window.layouts import LAYOUTS
from terminal.window.main_window import FRAME_MILLISECONDS, MainWindow
from terminal.window.preferences import Preferences
from terminal.window.session_files import first_desk

FRAMES = 600


def main():
    application = QApplication([])
    for layout in LAYOUTS:
        preferences = Preferences(workspace=layout.name)
        window = MainWindow(first_desk(MarketRequest(), preferences), preferences)
        window.timer.stop()
        window.show()
        window.desk.pace.run_at(60)
        spans = []
        for _ in range(FRAMES):
            start = time.perf_counter()
            window.frame()
            application.processEvents()
            spans.append(1000 * (time.perf_counter() - start))
            time.sleep(max(0, FRAME_MILLISECONDS - spans[-1]) / 1000)
        cuts, size = statistics.quantiles(spans, n=20), f"{window.width()}×{window.height()}"
        print(f"{layout.name}, {size}: median {cuts[9]:.0f} ms, 95% under {cuts[18]:.0f} ms")
        window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main()
