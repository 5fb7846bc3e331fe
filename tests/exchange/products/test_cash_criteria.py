"""What of the cash market's criteria reaches financings, forwards and a strategy's legs."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.commands import DefineStrategy, NewOrder, RequestSeries
from exchange.core.events import Accepted, AuctionStarted, Notified
from exchange.core.forward import DeclareForward
from exchange.core.instruments import Leg
from exchange.core.reasons import Reason
from exchange.core.rulings import Appeal, AuthoriseOptions, Penalise
from exchange.core.terms import BUY, SELL, Right, Sanction
from exchange.engine import Exchange
from exchange.simulation.simulation import Simulation
from exchange.text.wording import explain
from tests.drills import OLD, USUAL, Drill, account, moment, setup_of, stock, units
from tests.exchange.products.markets import stock_futures


def financed(market, quantity, price="10.00", **terms):
    for one, other, side in (("ANA", "BETO", BUY), ("BETO", "ANA", SELL)):
        market.rule(
            DeclareForward, one, other, "ABCD3T", side, quantity, 30, units("1"), units(price), **terms
        )
    return market


@pytest.mark.parametrize(
    ("settings", "quantity", "price", "minutes", "clause"),
    [
        ({"shares": 10_000_000}, 400_000, "10.00", 30, "4.2.1.4"),
        ({"shares": 25_000_000}, 1_000_000, "10.00", 30, "4.2.1.4"),
        ({"shares": 25_000_000}, 1_000_100, "10.00", 60, "4.2.1.4"),
        ({"shares": 10_000_000}, 400_000, "5.00", 60, "4.2.1.3"),
        ({"shares": 10_000_000}, 100_000, "10.00", 60, "4.2.1.2"),
        ({"shares": 10_000_000}, 50_000, "10.00", 5, "4.2.1.2"),
        ({"average_quantity": 1000}, 20_000, "10.00", 60, "4.2.1.1"),
        ({"average_quantity": 1000}, 5_000, "12.00", 15, "4.2.1.3"),
    ],
)
def test_a_financing_is_auctioned_for_as_long_as_its_cash_side_needs(
    settings, quantity, price, minutes, clause
):
    started = financed(Drill("10:10", stock("ABCD3", "10.00", **settings)), quantity, price).of(
        AuctionStarted
    )
    assert [((each.end - each.time) // 60_000, each.why.clause) for each in started] == [(minutes, clause)]


def spread(market, *legs):
    return market.rule(DefineStrategy, "ANA", tuple(Leg(*each) for each in legs), "SPR").book("SPR")


@pytest.mark.parametrize(("symbol", "price"), [("SPR", "0.10"), ("SMAL3T30", "1.00")])
def test_the_largest_order_covers_forwards_and_legs(symbol, price):
    market = Drill("10:30", stock("SMAL3", "10.00", shares=1_000_000, futures=True))
    spread(market, ("SMALD3X", 1), ("SMAL3", -1)).book(symbol)
    assert market.cross(100_100, price).refusal == (Reason.ABOVE_SIZE_LIMIT, "12.5")
    market.buy(100_100, price)
    assert market.refusal == (Reason.ABOVE_SIZE_LIMIT, "12.5")
    assert market.cross(100_000, price).refusal is None


@pytest.mark.parametrize(("price", "trades"), [("1.60", True), ("3.90", True), ("4.50", False)])
def test_legs_keep_only_to_the_intraday_limit_band(price, trades):
    """Both legs are near 20.00. Less than 10% each way leaves about 4.00 between them (10.6, item 9)."""
    market = spread(stock_futures(), ("PETRD4X", 1), ("PETR4", -1)).trade_at(price)
    assert (len(market.deals), market.refusal) == (
        (2, None) if trades else (0, (Reason.LEGS_OUTSIDE_BANDS, "10.6"))
    )


def test_a_cross_in_a_combination_is_a_spread_auction_and_orders_that_meet_are_not():
    market = spread(stock_futures(), ("PETRD4X", 1), ("PETR4", -1))
    assert len(market.trade_at("0.20").deals) == 2
    assert market.cross(100, "1.60").cause == (2, Reason.SPREAD_AUCTION, "10.7")
    assert len(market.at("10:32").deals) == 2


@pytest.mark.parametrize(
    ("symbol", "word"),
    [("PETR4T30", "Forwards"), ("PETRD4X", "futures"), ("PETRD20", "Options"), ("SPR", "strategies")],
)
def test_a_refusal_of_part_of_a_lot_names_its_own_product(symbol, word):
    market = spread(stock_futures(), ("PETRD4X", 1), ("PETR4", -1)).book(symbol).cross(50, "1.00")
    assert word in explain(market.last[0].why)


@pytest.mark.parametrize(("edition", "refusal"), [(USUAL, None), (OLD, (Reason.NO_REVERSAL, "9.3"))])
def test_only_2014_has_the_tvr(edition, refusal):
    market = Drill("11:00", stock("ABCD3", "10.00"), rulebook=edition).trade_at("10.00", buyer="ANA")
    assert (
        market.rule(DeclareForward, "ANA", "BETO", "ABCD3T", BUY, 100, 30, units("1"), trade="1").refusal
        == refusal
    )


def request(market, symbol, expiry, **terms):
    return market.rule(RequestSeries, "ANA", symbol, Right.CALL, units("20"), expiry, **terms)


@pytest.mark.parametrize(("edition", "refusal"), [(USUAL, (Reason.EXPIRY_TOO_FAR, "10.11")), (OLD, None)])
def test_only_2014_limits_a_same_day_series_to_nine_months(edition, refusal):
    market = Drill("11:00", rulebook=edition)
    assert request(market, "PETR4", dt.date(2015, 2, 1), today=True, grounds="hedge").refusal == refusal


@pytest.mark.parametrize(
    ("sanction", "hears"),
    [(Sanction.WARNING, "Executive Superintendent of Operations"), (Sanction.FINE, "Board")],
)
def test_appeals_in_2007_go_to_its_own_officers(sanction, hears):
    market = Drill("11:00", rulebook=OLD, accounts=(account("ANA"),))
    market.rule(Penalise, "ANA", sanction, "late", units("100")).rule(Appeal, 1)
    assert hears in explain(market.of(Notified)[0].why)


def test_the_risk_committee_admits_a_stock_outside_the_ibrx_100_and_longer_maturities():
    market, near, far = Drill("11:00", stock("SMAL3")), dt.date(2014, 4, 1), dt.date(2016, 6, 1)
    assert request(market, "SMAL3", near).refusal == (Reason.NO_OPTIONS_ON, "10.9.1")
    assert request(market.rule(AuthoriseOptions, "SMAL3"), "SMAL3", near).refusal is None
    symbol = market.last[0].symbol
    assert request(market, "SMAL3", far).refusal == (Reason.EXPIRY_TOO_FAR, "10.10")
    assert request(market.rule(AuthoriseOptions, "SMAL3", 36), "SMAL3", far).refusal is None
    exchange = market.next_day("11:00").exchange
    market.exchange = Exchange(exchange.market, exchange.state())
    price = str(Decimal(market.book(symbol).listing.centre) / 10_000)
    assert len(market.trade_at(price).trades) == 1


def test_the_crowd_copes_with_options_that_are_authorised_during_the_day():
    events = (
        {"time": dt.time(10, 1), "action": "authorise-options", "symbol": "SMAL3"},
        {"time": dt.time(10, 1), "action": "closing-call", "symbol": "SMAL3", "minutes": 10},
        {
            "time": dt.time(10, 1),
            "action": "penalise",
            "name": "ANA",
            "penalty": "gateway",
            "port": 300,
            "grounds": "x",
        },
    )
    small = stock("SMAL3", average_quantity=5000)
    simulation = Simulation.start(setup_of(small, crowd=True, events=events, accounts=(account("ANA"),)))
    simulation.run_until(moment("10:02"))
    told = [each.why.reason for each in simulation.take().events if isinstance(each, Notified)]
    assert told == [Reason.OPTIONS_AUTHORISED, Reason.CLOSING_CALL_GRANTED, Reason.PORTS_SUSPENDED]
    expiry = dt.date(2014, 4, 1)
    asked = RequestSeries("r", "ANA", "SMAL3", Right.CALL, units("20"), expiry, today=True, grounds="hedge")
    symbol = simulation.submit(asked)[0].symbol
    simulation.run_until(moment("10:13"))
    order = NewOrder("o", "ANA", symbol, BUY, 100, units("0.50"))
    assert isinstance(simulation.exchange.preview(order)[1][0], Accepted)
    assert isinstance(simulation.submit(order)[0], Accepted)
    simulation.run_until(moment("10:20", dt.date(2014, 3, 11)))
    assert simulation.exchange.listings[symbol].book.asks.best is not None
