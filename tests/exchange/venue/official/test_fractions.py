"""Costs and results where a corporate action leaves a fraction. Every figure is worked out by hand."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.rulings import Declare, Subscribe
from exchange.core.terms import Benefit, Item
from tests.drills import Drill, account, check_conservation, text, units
from tests.exchange.products.markets import stock_futures


def standing(market, name, asset="PETR4"):
    """Quantity, cost, realised profit, and the cash that the benefit brings."""
    account = market.exchange.accounts[name]
    held = account.positions[asset]
    cash = sum(due.amount for due in account.pending if (due.item, due.asset) == (Item.BENEFIT, asset))
    return held.quantity, *(Decimal(text(each)) for each in (held.cost, held.realised, cash))


@pytest.mark.parametrize(
    ("benefit", "ratio", "bought", "price", "expected"),
    [
        (Benefit.SPLIT, "0.1", 19, "20.00", (1, 200, 0, 180)),
        (Benefit.SPLIT, "0.1", 19, "19.80", (1, 198, "1.80", 180)),  # 0.9 bought at 198.00 and sold at 200.00
        (Benefit.SPLIT, "0.1", 20, "19.80", (2, 396, 0, 0)),
        (Benefit.SPLIT, "0.1", 9, "20.00", (0, 0, 0, 180)),
        (Benefit.SPLIT, "0.1", 9, "20.20", (0, 0, "-1.80", 180)),
        (Benefit.SPLIT, "2.5", 3, "20.00", (7, 56, 0, 4)),
        (
            Benefit.BONUS,
            "0.25",
            3,
            "19.80",
            (3, "47.52", "0.12", 12),
        ),  # 3.75 at 15.84, and the close is 16.00
    ],
)
def test_a_fraction_takes_its_part_of_the_cost_and_a_short_mirrors_it(
    benefit, ratio, bought, price, expected
):
    market = Drill("11:00").trade_at(price, bought, "LONG", "SHORT", symbol="PETR4F")
    market.rule(Declare, "PETR4", benefit, ratio=Decimal(ratio)).next_day()
    assert standing(market, "LONG") == tuple(map(Decimal, expected))
    assert standing(market, "SHORT") == tuple(-Decimal(each) for each in expected)
    check_conservation(market.exchange)
    check_conservation(market.on("2014-03-18", "11:00").exchange)


def test_the_issuer_makes_up_the_shares_when_the_longs_and_the_short_round_apart():
    market = Drill("11:00")
    for name in ("ANA", "BIA"):
        market.trade_at("20.00", 15, name, "SHORT", symbol="PETR4F")
    market.rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal("0.1")).next_day()
    assert [standing(market, name) for name in ("ANA", "SHORT")] == [(1, 200, 0, 100), (-3, -600, 0, 0)]
    check_conservation(market.on("2014-03-18", "11:00").exchange)


def test_what_rights_cost_joins_the_shares_that_they_subscribe():
    """The 103 shares give 25 whole rights. ANA buys them at 4.00, and subscribes 20 at 15.00."""
    market = Drill("11:00").trade_at("20.00", 100, "LONG", "SHORT")
    market.trade_at("20.00", 3, "LONG", "SHORT", symbol="PETR4F")
    dates = {"ex_date": dt.date(2014, 3, 11), "until": dt.date(2014, 3, 19)}
    market.rule(Declare, "PETR4", Benefit.SUBSCRIPTION, None, Decimal("0.25"), units("15.00"), **dates)
    market.next_day("11:00")
    assert [standing(market, name, "PETR2") for name in ("LONG", "SHORT")] == [(25, 0, 0, 0), (-25, 0, 0, 0)]
    market.trade_at("4.00", 25, "ANA", "LONG", symbol="PETR2").at("12:00").rule(Subscribe, "ANA", "PETR2", 20)
    assert [standing(market, "ANA", each) for each in ("PETR2", "PETR10")] == [(5, 20, 0, 0), (20, 380, 0, 0)]
    dues = [due.amount for due in market.exchange.accounts["ANA"].pending if due.item is Item.SUBSCRIPTION]
    assert list(map(text, filter(None, dues))) == ["-300.00"]
    check_conservation(market.exchange)
    market.on("2014-03-26", "11:00")
    assert [standing(market, "ANA", each) for each in ("PETR2", "PETR4")] == [(0, 0, -20, 0), (20, 380, 0, 0)]
    check_conservation(market.exchange)


def reverse_split(market):
    """Of 100 units, 1.6 are left, and the stock's close goes from 20.00 to 1,250.00."""
    return market.rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal("0.016")).next_day()


def test_a_fraction_of_an_option_is_paid_for_at_its_adjusted_close():
    market = stock_futures("09:50", "PETRD20").trade_at("0.96", 100, "LONG", "SHORT").at("11:00")
    reverse_split(market)
    assert standing(market, "LONG", "PETRD20") == (1, 60, 0, 36)
    assert standing(market, "SHORT", "PETRD20") == (-1, -60, 0, -36)
    check_conservation(market.exchange)


def test_a_fraction_of_a_future_is_closed_at_the_settlement_price():
    """It was bought at 20.00 and settles at 20.16, which become 1,250.00 and 1,260.00."""
    market = stock_futures().trade_at("20.00", 100, "LONG", "SHORT").at("16:50").trade_at("20.16", 100_000)
    reverse_split(market)
    assert text(market.listing.instrument.close) == "1260.00"
    assert standing(market, "LONG", "PETRD4X") == (1, 1250, 6, 0)
    assert standing(market, "SHORT", "PETRD4X") == (-1, -1250, -6, 0)
    check_conservation(market.exchange)


def test_a_forwards_seller_pays_for_the_fraction_that_it_no_longer_delivers():
    market = Drill("10:30", accounts=(account("SELLER", holdings={"PETR4": 100}),))
    reverse_split(market.book("PETR4T30").trade_at("1.00", 100, "BUYER", "SELLER"))
    assert (market.cash("BUYER"), market.cash("SELLER")) == ("750.00", "0.00")  # the issuer paid the seller
    check_conservation(market.exchange)
