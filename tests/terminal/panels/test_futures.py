"""The Futures workspace, and the builder."""

import pytest
from PySide6.QtWidgets import QApplication

from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.simulation.setup import MarketRequest
from terminal.panels.futures.daily_settlements import DailySettlementsPanel, MarginPanel
from terminal.panels.futures.forwards import ForwardContractsPanel, ForwardRatesPanel
from terminal.panels.futures.rollover import RolloverPanel
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.window.layouts import LAYOUTS
from tests.commands import write
from tests.drills import units

MARKET = """
crowd = false
start = 10:30:00
index = { futures = true }
rates = { interest = 10 }
account = [{ name = "ANA", cash = 100_000.00 }]
stock = [{ symbol = "PETR4", close = 20.00, index_member = true, futures = true, options = true }]
"""


@pytest.fixture
def user(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "futures.toml", MARKET)))
    user.wait_until("10:30")
    user.press("Ctrl+5")
    return user


def offer(user, symbol, quantity, price, side=Side.SELL):
    user.runner.session.submit(
        NewOrder(f"{symbol}{side}{price}", "BETO", symbol, side, quantity, units(price))
    )
    user.runner.advance(user.context.now)


def test_a_future_shows_its_margin_and_its_daily_settlement(user):
    offer(user, "WINJ14", 10, "50500")
    user.press("winj14", "Return", "F5")
    assert user.panel(TicketPanel).form.price.text() == "50,500"
    user.press("10", "Return")
    assert user.panel(MarginPanel).table.texts() == [["IBOV", "10,100.00"]]
    offer(user, "WINJ14", 1, "50600")
    user.runner.session.submit(NewOrder("c", "CAIO", "WINJ14", Side.BUY, 1, units("50600")))
    user.wait_until("18:00")
    assert user.panel(DailySettlementsPanel).table.texts() == [
        ["2014-03-10", "WINJ14", "10", "50,600", "+200.00"]
    ]


def test_a_rollover_at_zero_or_below_goes_through_every_workspace_and_its_call(user):
    offer(user, "IR1J14M14", 10, "-5")
    user.press("ir1j14m14", "Return", "F5", "5", "Return")
    assert "Legs: -5 INDJ14 @ 50,530; +5 INDM14 @ 50,525." in user.panel(TicketPanel).answer.text()
    user.wait_until("17:11")
    offer(user, "IR1J14M14", 10, "0", Side.BUY)
    assert "The call ends in 4:00" in user.panel(RolloverPanel).words.text()
    for layout in LAYOUTS[:3]:
        user.window.show_workspace(layout.name)
        for kind in user.window.workspace.docks:
            user.panel(kind)
    user.wait_until("17:16")
    assert user.context.selection.auction.ended.price == 0


def test_the_forward_desk_offers_and_settles(user):
    offer(user, "PETR4T30", 100, "0.70")
    user.click(user.panel(ForwardRatesPanel).offer_button)
    user.click(QApplication.activeModalWidget().send_button)
    contracts = user.panel(ForwardContractsPanel)
    assert contracts.table.texts() == [["1", "PETR4T", "Buy", "100", "0.70", "2,014.00", "2014-04-09"]]
    assert user.context.selection.symbol == "PETR4T30"
    next(iter(contracts.buttons.values())).click()
    user.click(QApplication.activeModalWidget().send_button)
    assert (contracts.table.texts(), user.context.held("PETR4")) == ([], 100)


def test_the_builder_takes_a_template_and_legs_from_the_grid_and_lists_them(user):
    user.press("Ctrl+3")
    builder, grid = user.panel(BuilderPanel), user.panel(OptionGridPanel).table
    plot = builder.payoff.at_expiry.getViewBox()
    assert not plot.isVisible()
    builder.templates.activated.emit(6)
    assert plot.isVisible()
    assert [line[1:4:2] for line in builder.table.texts()] == [
        ["+1", "PETRC19"],
        ["-1", "PETRO19"],
        ["-1", "PETRC21"],
        ["+1", "PETRO21"],
    ]
    assert builder.figures.values["margin"].text() == "0.00"
    payoff = builder.payoff.at_expiry.getData()[1]
    assert payoff.max() - payoff.min() < 0.01  # a box pays the same at any price
    user.context.selection.options.legs.clear()
    builder.picking.click()
    for strike, column in (("20.00", 11), ("21.00", 10)):
        user.click(
            grid.viewport(), grid.cell_centre([line[12] for line in grid.texts()].index(strike), column)
        )
    user.click(builder.trade_button)
    assert user.panel(TicketPanel).series.text() == "Strategy: +1 PETRC20 -1 PETRC21"
