"""Makes the manual's pictures: `python docs/screenshots.py`. It needs no display."""

import datetime as dt
import os
import tempfile
from decimal import Decimal
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from exchange.automation.quote_settings import QuoteSettings
from exchange.core.clock import at
from exchange.core.commands import Cancel, Enrol, NewOrder
from exchange.core.fx_commands import FxBackOffice, FxRate, FxTrouble
from exchange.core.fx_terms import Trouble
from exchange.core.rulings import Declare, PublishNews, Suspend
from exchange.core.terms import BUY, SELL, OrderType, Side
from exchange.simulation.setup import MarketRequest
from exchange.training.drill import Drill
from terminal.panels.official.console import ConsolePanel
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.plots import PayoffPanel
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.session.preferences import Preferences
from terminal.window.main_window import MainWindow
from terminal.window.session_files import drill_runner, first_runner


def main() -> None:
    application = QApplication(["pregao", "-platform", "offscreen"])
    preferences = Preferences(text_pixels=13)
    window = MainWindow(first_runner(MarketRequest(), preferences), preferences)
    context = window.context
    window.timer.stop()
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1600, 900)
    window.show()

    def wait_until(time: str) -> None:
        window.runner.advance(at(window.runner.exchange.venue.date, dt.time.fromisoformat(time)))

    def send(side: Side, quantity: int, ticks: int) -> None:
        price = (
            context.selection.listing.theoretical_price or context.selection.listing.last
        ) + ticks * context.selection.listing.instrument.tick
        context.send(
            NewOrder(context.next_id(), context.account_name, context.selection.symbol, side, quantity, price)
        )

    def picture(name: str) -> None:
        for _ in range(3):
            application.processEvents()
            window.redraw(at_once=True)
        window.grab().save(str(Path(__file__).with_name(f"{name}.png")))

    window.show_workspace("auctions")
    wait_until("09:58:41")
    send(BUY, 5000, 3)
    send(BUY, 2000, -8)
    context.send(Cancel("#1"))
    picture("auctions")

    window.show_workspace("trading")
    wait_until("10:40:00")
    send(SELL, 2000, -1)
    wait_until("11:12:30")
    send(SELL, 3000, 5)
    send(BUY, 1000, -3)
    picture("trading")

    window.show_workspace("options")
    for symbol, side in (("IBOVD46", BUY), ("IBOVD48", SELL)):
        context.selection.choose(symbol)
        context.send(
            NewOrder(context.next_id(), context.account_name, symbol, side, 30, type=OrderType.MARKET)
        )
    templates = window.panel(BuilderPanel).templates
    templates.activated.emit(templates.findText("Butterfly"))
    window.panel(PayoffPanel)
    picture("options")

    window.show_workspace("futures")
    for symbol, quantity in (("PETR4T30", 2000), ("PETRD4X", 1000), ("WINJ14", 5)):
        context.selection.choose(symbol)
        send(BUY, quantity, 5)
    wait_until("11:20:00")
    picture("futures")

    context.selection.choose("IBOVD48")
    window.show_workspace("maker")
    context.send(Enrol(context.next_id(), context.account_name, 50, 150))
    context.quote(QuoteSettings(hedges=True))
    wait_until("12:20:00")
    context.quote(QuoteSettings(spreads=(40, 170), hedges=True))
    wait_until("12:41:00")
    picture("maker")

    window.show_workspace("clearing")
    picture("clearing")

    window.show_workspace("official")
    context.selection.choose("PETR4")
    context.send(Suspend(context.next_id(), "USIM5", "Awaiting a statement on a change of control"))
    context.send(PublishNews(context.next_id(), "Embraer wins an order for 60 jets", Decimal(6), "EMBR3", 15))
    window.panel(ConsolePanel).show_power(Declare)
    wait_until("12:46:00")
    picture("official")

    window.show_workspace("strategies")

    window.panel(StrategyPanel).choose("quoter")
    window.panel(StrategyPanel).start.click()
    while context.now < at(window.runner.exchange.venue.date, dt.time(14, 30)):
        wait_until("14:30:00")
    picture("strategies")

    drill = Drill("price-band")
    window.use_runner(drill_runner(drill, context.account_name))
    context = window.context
    window.runner.script = drill.script(solution=False)
    window.runner.advance(window.runner.stop_at)
    picture("training")

    window.use_runner(first_runner(MarketRequest("fx-desk"), preferences))
    context = window.context
    context.send(FxBackOffice(context.next_id(), context.account_name))
    wait_until("11:00:00")
    context.send(FxTrouble(context.next_id(), "Peroba", Trouble.INSOLVENCY))
    wait_until("12:50:00")
    context.send(FxRate(context.next_id(), 44_000))
    wait_until("13:40:00")
    context.take_seat(is_clearinghouse=True)
    picture("fx")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main()
