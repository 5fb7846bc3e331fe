import pytest

from exchange.core.clock import SECOND
from exchange.core.commands import Enrol, NewOrder
from exchange.core.terms import BUY, SELL
from exchange.simulation.setup import MarketRequest
from terminal.panels.maker.inventory import InventoryPanel
from terminal.panels.maker.mark_outs import MarkOutsPanel
from terminal.panels.maker.quotes import MakerQuotesPanel
from terminal.panels.maker.result import MakerResultPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.window.rewind import rewind
from tests.commands import FUNDED, write
from tests.drills import units


@pytest.fixture
def maker(sit, tmp_path):
    """It has quoted every series 40 points wide, or 120 in the 3rd expiry, and it is 10:30."""
    text = FUNDED + "[index]\nclose = 50350\noptions = true\nfutures = true\n"
    user = sit(MarketRequest(write(tmp_path, "maker.toml", text)))
    user.wait_until("10:30")
    user.context.send(Enrol("contract", "ANA", 60, 240))
    user.press("Ctrl+4", "F3")
    return user


def take(user, symbol, side, quantity):
    price = user.runner.exchange.listings[symbol].book.side(side.opposite).best
    user.runner.session.submit(NewOrder(f"{symbol}{side}", "RIVAL", symbol, side, quantity, price))


def figures(user):
    return [user.panel(kind).table.texts() for kind in (InventoryPanel, MarkOutsPanel, MakerResultPanel)]


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def test_fills_show_as_inventory_spread_and_mark_outs_after_a_rewind_and_a_restart_too(maker, sit):
    take(maker, "IBOVD51", SELL, 30)
    take(maker, "IBOVT50", BUY, 10)
    maker.runner.session.submit(NewOrder("offer", "RIVAL", "WINJ14", SELL, 5, price := units("50900")))
    maker.context.send(NewOrder("hedge", "ANA", "WINJ14", BUY, 5, price))
    maker.wait_until("10:30:30")
    earlier, moment = figures(maker), maker.context.now
    maker.wait_until("10:31:30")
    inventory, mark_outs, result = latest = figures(maker)
    titles = [column.title for column in maker.panel(InventoryPanel).table.columns]
    held = {
        (line[0], title): text for line in inventory for title, text in zip(titles[4:], line[4:], strict=True)
    }
    assert {key: text for key, text in held.items() if text} == {
        ("16 Apr Call", "51k"): "+30", ("13 Aug Put", "50k"): "-10",
        ("Total", "51k"): "+30", ("Total", "50k"): "-10",
    }  # fmt: skip
    assert inventory[-2][:2] == ["Futures", "+5.0"]
    # Each fill earns half its spread, to the tick, and the index stands still: (30 × 20 + 10 × 60) / 40 = 30.
    for line, points in zip(mark_outs[:3], (30, 20, 60), strict=True):
        assert [number(each) for each in line[2:]] == pytest.approx([points] * 4, abs=1)
    assert (result[0][0], number(result[0][1])) == ("Spread earned", pytest.approx(1200, abs=40))
    *causes, by_model, _ = (number(line[1]) for line in result)
    assert (result[-2][0], by_model) == ("Sum, by the model", pytest.approx(sum(causes)))
    assert earlier[1][0][5] == ""

    orders = maker.panel(OrdersPanel)
    assert [line[0] for line in orders.table.texts()] == ["hedge"]
    assert orders.quotes.text() == "Quotes: 39 bids and 39 offers in 39 series."
    rewind(maker.window, moment)
    assert maker.context.is_replay
    assert figures(maker) == earlier
    maker.window.close()
    assert figures(sit(None)) == latest


def test_the_keys_adjust_the_quotes_and_one_brings_them_back_after_a_pull(maker):
    panel, listings = maker.panel(MakerQuotesPanel), maker.runner.exchange.listings

    def bids():
        return [listings[symbol].book.bids.best for symbol in ("IBOVD51", "IBOVF51")]

    near, second = bids()
    maker.press("Shift+F3", "Tab", "Up", "Up")
    assert (bids()[0], bids()[1] > second) == (near, True)
    maker.press("Backspace", "Tab", "Tab", "-250")
    maker.press("Return")
    assert panel.answer.text() == "Skew % must be from -100 to 100"
    panel.form.skews[0].selectAll()
    maker.press("-12,5", "Tab", "Tab", "Tab", "Up", "Tab", "2")
    maker.wait_until("10:30:01")
    assert panel.state.text().endswith("Enter sends what you typed.")
    maker.press("Return")
    settings = maker.context.quote_settings
    assert (settings.volatilities, settings.skews) == ((None, None, None), (-0.125, None, None))
    assert (settings.lean, settings.pull_after, panel.answer.text()) == (0.2, 2, "")

    maker.runner.advance(maker.context.now + SECOND)
    take(maker, "IBOVD51", SELL, 10)
    maker.wait_until("10:30:03")
    assert panel.state.text().endswith("Fills: 1 of 2.")
    take(maker, "IBOVF51", SELL, 10)
    maker.wait_until("10:30:05")
    assert panel.state.text() == "PULLED at 10:30:04: fills reached 2 in 10 s. F3 quotes again."
    maker.press("Up", "Tab", "Tab", "Space", "Tab", "Up")
    settings = maker.context.quote_settings
    assert (bids(), settings.hedges, settings.hedge_threshold) == ([None, None], True, 3)
    maker.press("F3")
    assert panel.state.text() == "Quotes: 39 bids and 39 offers in 39 series. Fills: 0 of 3."
