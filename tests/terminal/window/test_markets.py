"""The built-in markets' buttons, and the window in a market that has no stock."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.simulation.setup import MarketRequest, prepare
from terminal.panels.futures.daily_settlements import MarginPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.session.preferences import Preferences
from terminal.window.layouts import LAYOUTS
from terminal.window.session_files import first_runner, new_runner
from tests.drills import units


def quiet_minis(**request):
    setup, _ = prepare(MarketRequest("minis", **request))
    return new_runner(replace(setup, scenario=replace(setup.scenario, crowd=False)), [])


def test_one_click_starts_the_minis_and_the_next_new_session_is_of_them_too(user, idle_crowd):
    user.click(user.window.markets.buttons["minis"])
    assert list(user.context.securities) == ["WINJ26", "WDOJ26"]
    user.window.close()
    runner = first_runner(None, replace(Preferences.load(), recent=[]))
    assert list(runner.exchange.listings) == ["WINJ26", "WDOJ26"]
    runner.original.close()


def test_a_day_trader_finds_the_front_month_trades_it_and_is_closed_out(sit):
    user = sit(quiet_minis())
    assert [row[0] for row in user.panel(WatchlistPanel).table.texts()] == ["WINJ26", "WDOJ26"]
    user.wait_until("17:50")
    for name, side, price in (("offer", Side.SELL, "5272.5"), ("bid", Side.BUY, "5272")):
        user.runner.session.submit(NewOrder(name, "BANK", "WDOFUT", side, 50, units(price)))
    user.press("Ctrl+K", "wdofut", "Return", "F5", "10", "Return")
    assert user.context.holdings == {"WDOJ26": 10}
    for layout in LAYOUTS:
        user.window.show_workspace(layout.name)
        user.look()
    user.window.show_workspace("futures")
    assert user.panel(MarginPanel).words.text().startswith("Day-trade margin applies until 18:10")
    user.wait_until("18:16")
    # R$10,000 carry three contracts, at 6% of R$52,725 each.
    assert user.context.holdings == {"WDOJ26": 3}
    notices = user.panel(NoticesPanel).text.toPlainText()
    assert "Your broker is closing 7 WDOJ26, because day-trade margin ended at 18:15" in notices
    assert "Closing call" not in notices  # That is the stocks' timetable.


def test_the_selection_moves_on_when_its_contract_expires(sit):
    user = sit(quiet_minis(date=dt.date(2026, 3, 31)))
    user.context.selection.choose("WDOFUT")
    assert user.context.selection.symbol == "WDOJ26"
    user.runner.advance(user.context.market.next_start)
    user.look()
    assert user.context.selection.symbol == "WDOK26"
