"""Works the window from inside the bundle, for `smoke.py`.

A strategy file is the one way to run code in there, so this poses as one and does its work as it loads.
"""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from exchange import Strategy
from exchange.core.language import tr
from exchange.simulation.setup import MarketRequest
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.session.crash_log import log_path
from terminal.window.application import launch
from terminal.window.layouts import LAYOUTS
from terminal.window.main_window import MainWindow

TEST_ONLY = ("dask", "distributed", "hypothesis", "pandas", "pytest", "QuantLib", "scipy")


class Idle(Strategy):
    pass


def steps() -> Iterator[bool]:
    """Each `yield` gives the event loop a turn. A failure goes to the log, where `smoke.py` looks."""
    (window,) = (each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow))
    assert not any(map(find_spec, TEST_ONLY)), "a package of the tests is in the bundle"
    assert not window.windowIcon().pixmap(32).isNull(), "no icon"
    assert tr("Buy") != "Buy", "no catalogue"
    assert QApplication.translate("QPlatformTheme", "Cancel") == "Cancelar", "no translation of Qt"
    for layout in LAYOUTS:
        window.show_workspace(layout.name)
        for kind in window.workspace.docks:
            window.panel(kind)
            window.redraw(at_once=True)
            yield True
    panel = window.panel(StrategyPanel)
    panel.choose(str(Path("buyer.py").resolve()))
    panel.start.click()
    window.context.pace.run_at(None)
    while (record := window.runner.strategy_runner.record) and not record.error and not record.log:
        yield True
    assert record and not record.error, panel.status.text()
    assert int(record.log[0][1].split()[1]) != os.getpid(), "the strategy has no process of its own"
    Path("finished").touch()


def step() -> None:
    if log_path().exists() or not next(work, False):
        timer.stop()
        QApplication.closeAllWindows()


application, work = QApplication(["pregao"]), steps()
timer = QTimer(interval=10)
timer.timeout.connect(step)
timer.start()
launch(MarketRequest("lab"), "pt_BR")
