from decimal import Decimal

import pytest

from exchange.core.rulings import CancelTrade
from exchange.core.seats import Role, Seat
from exchange.core.terms import BUY, SELL
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.views.build.viewer import Viewer
from exchange.views.makers import GetMarkOuts
from tests.drills import Drill, stock, units

CALL, PUT = "IBOVD51", "IBOVP51"


def mark_outs(market, account="MM", seat="MM"):
    return Viewer(market.exchange, Seat(seat, (Role.TRADER,), (seat,))).build(GetMarkOuts(account))


@pytest.fixture
def market():
    """The maker's bid in a call and its offer in the put of the same strike are both taken at 11:00."""
    market = Drill("11:00", stock(index_member=True), index=IndexSettings(Decimal(50_350), options=True))
    market.buy(10, "1250", account="MM", symbol=CALL)
    market.sell(10, "1250", account="TAKER", symbol=CALL)
    market.sell(10, "1400", account="MM", symbol=PUT)
    market.buy(10, "1400", account="TAKER", symbol=PUT)
    return market


def test_a_fall_of_the_index_shows_only_in_the_later_mark_outs(market):
    """A long call and a short put make a forward, so together they lose the index's 1%, or 503.5 points."""
    market.at("11:00:05").trade_at("19.80", symbol="PETR4").at("11:00:59")
    bought, sold = mark_outs(market)
    assert [(each.rank, each.side, each.fills) for each in (bought, sold)] == [(1, BUY, 1), (1, SELL, 1)]
    assert bought.quantities == sold.quantities == (10, 10, 10, 0)
    bought, sold = mark_outs(market.at("11:01"))
    points = [(call + put) / 10 / units("1") for call, put in zip(bought.gains, sold.gains, strict=True)]
    assert [each - points[0] for each in points] == pytest.approx([0, 0, -503.5, -503.5], abs=0.1)


def test_only_the_resting_side_of_a_trade_that_still_stands_today_is_marked_out(market):
    assert (mark_outs(market, "TAKER", "TAKER"), mark_outs(market, "MM", "TAKER")) == ((), None)
    market.trade_at("1250", 1000, symbol=CALL).rule(CancelTrade, "1", "error")
    assert [each.side for each in mark_outs(market.at("11:02"))] == [SELL]
    assert mark_outs(market.next_day()) == ()
