"""How long the window's frames take at 60×: `python -m tests.benchmarks.frames`. It needs a display."""

import datetime as dt
import os
import statistics
import tempfile
import time

from PySide6.QtWidgets import QApplication

from exchange.automation.quoter import QuoteSettings
from exchange.core.clock import at
from exchange.core.commands import Enrol
from exchange.simulation.setup import MarketRequest
from terminal.desk.preferences import Preferences
from terminal.panels.option_grid import OptionGridPanel
from terminal.window.layouts import LAYOUTS
from terminal.window.main_window import FRAME_MILLISECONDS, MainWindow
from terminal.window.session_files import first_desk

FRAMES = 600


def main():
    application = QApplication([])
    for layout in LAYOUTS:
        preferences = Preferences(workspace=layout.name)
        market = MarketRequest("fx-desk") if layout.name == "fx" else MarketRequest()
        window = MainWindow(first_desk(market, preferences), preferences)
        window.timer.stop()
        window.show()
        window.desk.pace.skipping = None
        window.desk.advance(at(window.desk.exchange.floor.date, dt.time(10, 5)))
        about = layout.name
        if layout.name == "options":
            grid = window.workspace.panel(OptionGridPanel)
            window.redraw(at_once=True)
            grid.tabs.tabBarClicked.emit(grid.tabs.count() - 1)
            about += f" with all {2 * len(grid.table)} series of {window.desk.options.chain.symbol}"
        elif layout.name == "maker":
            window.desk.send(Enrol("contract", window.desk.account_name, 60, 240))
            window.desk.quote(QuoteSettings())
            about += f" quoting {len(window.desk.open_orders()) // 2} series"
        window.desk.pace.run_at(60)
        began = (time.perf_counter(), window.desk.now)
        spans = []
        for _ in range(FRAMES):
            start = time.perf_counter()
            window.frame()
            application.processEvents()
            spans.append(1000 * (time.perf_counter() - start))
            time.sleep(max(0, FRAME_MILLISECONDS - spans[-1]) / 1000)
        cuts, size = statistics.quantiles(spans, n=20), f"{window.width()}×{window.height()}"
        speed = (window.desk.now - began[1]) / 1000 / (time.perf_counter() - began[0])
        print(f"{about}, {size}: {speed:.0f}×, median {cuts[9]:.0f} ms, 95% under {cuts[18]:.0f} ms")
        window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main()
