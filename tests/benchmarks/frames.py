"""The window's frames, and its answer to a key: `python -m tests.benchmarks.frames`. It needs a display.

With the argument `day-trade`, it times only four charts and two ladders on `minis`. With `busy-account`, it
times an account with 50,000 fills and 20,000 open orders. With `options`, it times that workspace for a maker
who holds 80 series.
"""

import datetime as dt
import gc
import os
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from random import Random

from msgspec.structs import replace
from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from exchange.automation.quote_settings import QuoteSettings
from exchange.core.clock import MINUTE, at
from exchange.core.commands import Cancel, Enrol, NewOrder
from exchange.core.terms import IOC, Side
from exchange.simulation.setup import MarketRequest
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.ladder import LadderPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.session.preferences import Preferences
from terminal.window.layouts import LAYOUTS
from terminal.window.main_window import FRAME_MILLISECONDS, MainWindow
from terminal.window.session_files import first_runner

FRAMES, KEYS = 600, 100


@contextmanager
def busy_window(workspace, scenario="default", start=dt.time(10, 5)):
    """That is the stocks' busiest hour."""
    preferences = Preferences(workspace=workspace)
    market = MarketRequest({"fx": "fx-desk", "day-trade": "minis"}.get(workspace, scenario))
    window = MainWindow(first_runner(market, preferences), preferences)
    window.timer.stop()
    window.show()
    window.show_workspace(workspace)
    window.context.pace.skipping = None
    window.runner.advance(at(window.runner.exchange.venue.date, start))
    window.redraw(at_once=True)
    if workspace == "options":
        grid = window.workspace.panel(OptionGridPanel)
        grid.tabs.tabBarClicked.emit(grid.tabs.count() - 1)
    elif workspace == "maker":
        window.context.send(Enrol("contract", window.context.account_name, 60, 240))
        window.context.quote(QuoteSettings())
    gc.collect()  # the last window's market
    yield window
    window.close()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def frames(window):
    for _ in range(FRAMES):
        start = time.perf_counter()
        window.frame()
        QApplication.processEvents()
        yield (spent := 1000 * (time.perf_counter() - start))
        time.sleep(max(0, FRAME_MILLISECONDS - spent) / 1000)


def keys(window):
    """From when Enter was due, which may be in the middle of a frame, until the saved answer is painted."""
    ticket, draw, loop = window.panel(TicketPanel), Random(1), QEventLoop()
    timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer, timeout=loop.quit)
    window.timer.start()
    for sent in range(1, KEYS + 1):
        wait = draw.randrange(60, 180)
        due = time.perf_counter() + wait / 1000
        timer.start(wait)
        loop.exec()
        QTest.keyClick(ticket.form.quantity, Qt.Key.Key_Return)
        QApplication.sendPostedEvents()  # the painting that the key asked for
        yield 1000 * (time.perf_counter() - due)
        assert len(window.context.history.orders) == sent


def report(name, window, speed, spans):
    window.context.pace.run_at(speed)
    began, clock = time.perf_counter(), window.context.now
    spans = list(spans)
    reached = (window.context.now - clock) / 1000 / (time.perf_counter() - began)
    median, slow = statistics.median(spans), statistics.quantiles(spans, n=20)[-1]
    print(f"{name:12}{reached:5.0f}×, median {median:.0f} ms, 95% under {slow:.0f}, slowest {max(spans):.0f}")


def four_charts():
    """Each contract has a ladder, a tape and two charts."""
    for start in (dt.time(9), dt.time(10, 5)):
        with busy_window("day-trade", "minis", start) as window:
            workspace = window.workspace
            for name in ("chart-B", "chart-C"):
                QApplication.processEvents()
                workspace.add(ChartPanel, workspace.named[name])
            QApplication.processEvents()
            kinds = [type(dock.panel) for dock in workspace.named.values() if dock.is_in_view]
            assert (kinds.count(ChartPanel), kinds.count(LadderPanel)) == (4, 2)
            report(f"4 charts {start:%H}h", window, 60, frames(window))


def busy_account(limits):
    """The fills are of 100 orders that a rival takes a lot at a time. The open orders are at 200 prices."""
    scenario = Path(os.environ["PREGAO_HOME"], "busy.toml")
    scenario.write_text(f'[[account]]\nname = "ANA"\n{limits}\n[[stock]]\nsymbol = "PETR4"\nclose = 50.00\n')
    with busy_window("trading", scenario) as window:
        session, listing = window.runner.session, window.runner.exchange.listings["PETR4"]
        for number in range(100):
            side = (Side.BUY, Side.SELL)[number % 2]
            for order in [each for each in listing.book.orders() if each.account[0] == "~"]:
                session.submit(Cancel(order.id), acknowledged=False)
            price = listing.quote.last
            for lot in range(5):
                session.submit(NewOrder(f"a{number}.{lot}", "ANA", "PETR4", side, 10_000, price), False)
            for lot in range(500):
                rival = NewOrder(
                    f"r{number}.{lot}", "RIVAL", "PETR4", side.opposite, 100, price, validity=IOC
                )
                session.submit(rival, acknowledged=False)
        began = time.perf_counter()
        for number in range(20_000):
            price = listing.quote.last - 20_000 - 100 * (number % 200)
            session.submit(NewOrder(f"o{number}", "ANA", "PETR4", Side.BUY, 100, price), acknowledged=False)
        print(f"entering the orders: {time.perf_counter() - began:.1f} s")
        session.save()
        window.frame()
        print(
            f"{len(window.context.history.fills):,} fills, {len(window.context.open_orders()):,} open orders"
        )
        report("limits" if limits else "no limits", window, 1, frames(window))
        began = time.perf_counter()
        window.context.cancel_all()
        window.frame()
        QApplication.processEvents()
        assert not window.context.open_orders()
        print(f"cancelling them all, saved and painted: {time.perf_counter() - began:.2f} s")


def options_desk():
    """The builder holds a collar, which the risk panels count as a draft."""
    with busy_window("options") as window:
        context, session = window.context, window.runner.session
        grid = window.workspace.panel(OptionGridPanel)
        grid.tabs.tabBarClicked.emit(0)
        account = window.runner.exchange.accounts[context.account_name]
        account.cash, account.limits = 1000 * account.cash, replace(account.limits, short_limit=None)
        chain = window.runner.exchange.options.chains["IBOV"]
        nearest = sorted(chain.listings, key=lambda each: abs(each.instrument.option.strike - chain.spot))
        for number, listing in enumerate(nearest[:80]):
            for order in list(listing.book.orders()):
                session.submit(Cancel(order.id), acknowledged=False)
            side = (Side.BUY, Side.SELL)[number % 3 > 0]
            for name, way in (("RIVAL", side.opposite), (context.account_name, side)):
                session.submit(
                    NewOrder(f"{name}{number}", name, listing.symbol, way, 30, listing.centre), False
                )
        context.send(Enrol("contract", context.account_name, 60, 240))
        context.quote(QuoteSettings())
        window.runner.advance(context.now + 6 * MINUTE)  # A series' first trade is auctioned.
        window.workspace.panel(BuilderPanel).templates.activated.emit(9)
        print(f"{sum(map(bool, context.holdings.values()))} positions")
        report("options", window, 60, frames(window))


def main():
    size = QApplication([]).primaryScreen().size()
    gc.freeze()  # as the program does
    print(f"frames, at {size.width()}×{size.height()}")
    if sys.argv[1:] == ["busy-account"]:
        for limits in ("", "cash = 1_000_000_000.00"):
            busy_account(limits)
        return
    if sys.argv[1:] == ["options"]:
        options_desk()
        return
    four_charts()
    if sys.argv[1:] == ["day-trade"]:
        return
    for layout in LAYOUTS:
        with busy_window(layout.name) as window:
            report(layout.name, window, 60, frames(window))
    for scenario, start in (("minis", dt.time(9)), ("minis", dt.time(10, 5)), ("b3-2026", dt.time(10, 5))):
        with busy_window("trading", scenario, start) as window:
            report(f"{scenario} {start:%H}h", window, 60, frames(window))
    print("from a key to its acknowledgement")
    for speed in (1, 60, None):
        with busy_window("trading") as window:
            report("trading", window, speed, keys(window))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main()
