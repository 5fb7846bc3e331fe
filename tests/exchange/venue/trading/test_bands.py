import pytest

from exchange.core.events import AuctionStarted
from exchange.core.reasons import Reason
from tests.drills import Drill, stock, text


@pytest.mark.parametrize(
    ("member", "price", "minutes"),
    [
        *[(True, price, None) for price in ("20.59", "19.41")],
        *[(True, price, 5) for price in ("20.60", "19.40", "21.79", "18.21")],
        *[(True, price, 15) for price in ("21.80", "18.20", "45.00")],
        *[(False, price, None) for price in ("21.99", "18.01")],
        *[(False, price, 5) for price in ("22.00", "18.00", "23.99", "16.01")],
        *[(False, price, 15) for price in ("24.00", "16.00", "29.99", "10.01")],
        *[(False, price, 30) for price in ("30.00", "39.99")],
        *[(False, price, 60) for price in ("40.00", "10.00")],
    ],
)
def test_each_band_includes_its_lower_edge(member, price, minutes):
    market = Drill("11:00", stock(index_member=member)).trade_at(price)
    assert (market.auction_minutes, len(market.trades)) == (minutes, 0 if minutes else 1)


def test_a_sweep_trades_inside_the_band_measured_from_before_it_arrived():
    market = Drill("11:00")
    for price in ("20.30", "20.59", "20.60", "22.00"):
        market.sell(100, price)
    bid = market.buy(400, "22.00")
    assert [trade[3] for trade in market.trades] == ["20.30", "20.59"]
    assert (market.auction_minutes, market.bids) == (5, [(bid, 200, "22.00")])
    why = market.of(AuctionStarted)[0].why
    assert (why.clause, text(why.facts["price"]), text(why.facts["centre"])) == ("4.2.1.3", "20.60", "20.00")


def test_a_buyer_can_reach_the_lower_band():
    market = Drill("11:00")
    market.sell(100, "19.00")
    market.buy(100, "20.00")
    assert (market.trades, market.auction_minutes) == ([], 5)


def test_fok_is_cancelled_rather_than_start_an_auction_and_ioc_waits_for_the_fixing():
    market = Drill("11:00")
    market.sell(100, "20.10")
    market.sell(100, "21.00")
    fok = market.buy(200, "21.00", validity="fok")
    assert (market.trades, market.removed) == ([], [(fok, 200, Reason.FOK_OUTSIDE_BAND)])
    ioc = market.buy(300, "21.00", validity="ioc")
    assert (market.removed, market.auction_minutes) == ([], 5)
    assert market.at("11:05").removed == [(ioc, 100, Reason.IOC_REMAINDER)]


def test_a_drift_of_ten_percent_from_the_reference_calls_one_auction_and_recentres():
    market = Drill("11:00")
    for price in ("20.50", "21.00", "21.50", "21.99"):
        assert market.trade_at(price).auction_minutes is None
    assert market.trade_at("22.00").auction_minutes == 5
    assert market.of(AuctionStarted)[0].why.reason is Reason.REFERENCE_BAND
    market.at("11:05")
    for price in ("22.60", "23.20", "23.80", "24.19"):
        assert market.trade_at(price).auction_minutes is None
    assert market.trade_at("24.20").auction_minutes == 5


@pytest.mark.parametrize(("opening", "reference"), [("21.99", "20.00"), ("22.00", "22.00"), ("4.60", "4.60")])
def test_only_an_opening_outside_the_reference_band_moves_it(opening, reference):
    market = Drill("09:50").trade_at(opening).at("10:15")  # the last is extended for running away
    assert (market.trades[0][3], text(market.listing.reference)) == (opening, reference)


def test_stops_triggered_on_the_way_to_the_band_join_the_auction():
    market = Drill("11:00")
    stop = market.buy(100, "21.00", type="stop", trigger="20.10")
    market.sell(100, "20.10")
    market.sell(500, "21.00")
    bid = market.buy(200, "21.00")
    assert market.bids == [(bid, 100, "21.00"), (stop, 100, "21.00")]
    assert market.theoretical == ("21.00", 200, -300)
