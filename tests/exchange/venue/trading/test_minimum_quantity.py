"""An order's minimum quantity, which holds on entry only."""

import pytest

from exchange.core.reasons import Reason
from exchange.core.terms import Phase
from tests.drills import Drill, stock


def offered(*offers, **settings):
    market = Drill("11:00", stock(index_member=True, **settings))
    for quantity, price in offers:
        market.sell(quantity, price)
    return market


@pytest.mark.parametrize("offers", [(), ((100, "20.00"), (300, "20.01"), (900, "20.02"))])
def test_an_order_that_cannot_trade_its_minimum_is_cancelled_whole(offers):
    market = offered(*offers)
    name = market.buy(1000, "20.01", min_quantity=500)
    assert (market.trades, market.removed, market.bids) == ([], [(name, 1000, Reason.MINIMUM_UNFILLED)], [])


def test_once_the_minimum_has_traded_the_rest_is_an_ordinary_order():
    market = offered((200, "20.00"), (300, "20.01"))
    name = market.buy(1000, "20.01", min_quantity=500)
    assert [trade[2] for trade in market.trades] == [200, 300]
    market.sell(100, "20.01")
    assert market.bids == [(name, 400, "20.01")]


def test_the_rest_of_an_immediate_order_is_cancelled():
    market = offered((500, "20.00"))
    name = market.buy(1000, "20.00", validity="ioc", min_quantity=500)
    assert market.removed == [(name, 500, Reason.IOC_REMAINDER)]


@pytest.mark.parametrize(
    ("offers", "settings"),
    [(((100, "20.00"), (400, "20.60")), {}), (((500, "20.00"),), {"average_quantity": 100})],
)
def test_a_minimum_does_not_wait_for_an_auction_of_price_or_size(offers, settings):
    market = offered(*offers, **settings)
    name = market.buy(500, "20.60", min_quantity=200)
    assert market.removed == [(name, 500, Reason.MINIMUM_NEEDS_AUCTION)]
    assert market.phase() is Phase.CONTINUOUS


@pytest.mark.parametrize(
    ("time", "terms", "reason"),
    [
        ("09:50", {"price": "20.00"}, Reason.MINIMUM_NOT_AT_ONCE),
        ("16:56", {"type": "moa"}, Reason.MINIMUM_NOT_AT_ONCE),
        ("11:00", {"type": "moc"}, Reason.MINIMUM_NOT_AT_ONCE),
        ("11:00", {"type": "stop", "price": "20.20", "trigger": "20.10"}, Reason.MINIMUM_NOT_AT_ONCE),
        *(
            ("11:00", {"price": "20.00", "min_quantity": each}, Reason.BAD_MINIMUM)
            for each in (0, -100, 150, 600)
        ),
    ],
)
def test_a_minimum_that_cannot_be_honoured_is_refused(time, terms, reason):
    market = Drill(time)
    market.buy(500, **{"min_quantity": 200} | terms)
    assert market.refusal[0] is reason
