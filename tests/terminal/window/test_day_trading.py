"""What a day trader of the minis needs to see, and to find again after a crash or a night."""

from itertools import pairwise

from PySide6.QtGui import QFontMetrics

from exchange.automation.exit_plans import ExitPlan
from exchange.core import language
from exchange.core.commands import NewOrder, Protect
from exchange.core.terms import BUY, SELL
from exchange.simulation.setup import MarketRequest
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.session.preferences import Preferences
from terminal.widgets.theme import font
from tests.commands import FUNDED, write
from tests.drills import units
from tests.terminal.window.test_markets import quiet_minis


def trade(user, symbol, price, buyer="TRAINEE"):
    for account, side in (("BANK", SELL), (buyer, BUY)):
        user.runner.session.submit(NewOrder(f"{side}{price}", account, symbol, side, 1, units(price)))
    user.runner.advance(user.context.now)
    user.look()


def test_a_day_with_two_positions_and_the_morning_after(sit):
    user = sit(quiet_minis())
    user.wait_until("10:00")
    trade(user, "WINJ26", "161900")
    trade(user, "WDOJ26", "5272")
    trade(user, "WDOJ26", "5270", buyer="FUND")
    positions, stake = user.panel(PositionsPanel), user.window.stake
    assert positions.cash.text().strip() == "Cash R$ 10,000.00 · futures -20.00"  # two points at R$10
    assert positions.table.texts()[1][2:4] == ["5,272.00", "5,270.00"]
    assert stake.rest(1)[0][0] == "and 1 more (1 with no stop)"
    user.context.send(Protect("stop", "TRAINEE", "WDOJ26", stop_loss=units("5200")))
    user.look()
    assert stake.rest(1)[0][0] == "and 1 more"

    user.wait_until("18:31")
    # The fees are R$0.39, and US$0.24 at 5.25.
    assert user.window.day_summary.details.text() == "Held overnight: WINJ26, WDOJ26 (R$ -21.65)"
    user.runner.advance(user.context.market.next_start)
    user.look()
    ticks, width = user.window.timeline.line.ticks(), QFontMetrics(font(0.85)).horizontalAdvance
    assert min(text for _, text in ticks if ":" in text) >= "08:55"
    assert all(x + width(text) < following for (x, text), (following, _) in pairwise(ticks))


def test_the_tickets_exits_are_saved_at_once_and_named_in_the_room_that_there_is(sit):
    Preferences(
        language="pt_BR",
        text_pixels=13,
        exit_plans_in_force={"WINFUT": ExitPlan(stop=30, target=60, break_even=30)},
    ).save()
    language.set_language("pt_BR")
    user = sit(quiet_minis())
    preset = user.panel(TicketPanel).exits.preset
    assert preset.shown_text() == "Modelo 2"
    assert user.window.stake.y() < user.window.stake.height() / 2  # The top bar keeps to one line.
    user.press("F6", "7")
    assert Preferences.load().exit_plans_in_force["WINFUT"].stop == 7
    preset.setCurrentIndex(0)
    assert Preferences.load().exit_plans_in_force == {}


def test_many_options_go_below_the_stocks_in_the_watchlist(sit, tmp_path):
    user = sit(
        MarketRequest(write(tmp_path, "options.toml", FUNDED.replace("shares = 1_000_000", "options = true")))
    )
    user.wait_until("11:00")
    series = [each for each in user.context.securities.values() if each.option][:5]
    for each in series:
        for account, side in (("BANK", SELL), (user.context.account_name, BUY)):
            user.runner.session.submit(
                NewOrder(f"{side}{each.symbol}", account, each.symbol, side, each.lot, units("5"))
            )
    user.wait_until("12:00")
    symbols = [row[0] for row in user.panel(WatchlistPanel).table.texts()]
    assert (symbols[0], sorted(symbols[1:])) == ("PETR4", sorted(f"{each.symbol} •" for each in series))


def test_a_refusal_is_seen_over_a_maximised_chart(user):
    user.click(user.panel(TicketPanel).form.quantity)
    user.press("Shift+F12")
    assert not user.window.refusal.isVisible()  # The ticket says it.
    user.press("Alt+G", "F2", "Shift+F12")
    assert user.window.refusal.isVisible()
    assert "There is no position in PETR4 to reverse." in user.window.refusal.words.text()
