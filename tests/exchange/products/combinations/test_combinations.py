"""Strategies (10.6), spread auctions (10.7, 11.5) and boxes (10.8), with the 2007 differences."""

import math
from decimal import Decimal
from itertools import product
from random import Random

import pytest

from exchange.core.commands import DefineStrategy, NewOrder, RequestQuote
from exchange.core.events import Trade
from exchange.core.reasons import Reason
from exchange.core.rulings import CancelTrade, Penalise, RuleDayTrades, Suspend
from exchange.core.terms import Phase, Sanction, Side, Validity
from exchange.importers.sheet_rulings import parse_legs
from exchange.products.combinations.leg_prices import LegRoom, price_legs
from tests.drills import OLD, account, check_conservation, text
from tests.exchange.products.markets import index_futures, stock_futures

SPREAD, BOX = "PETRD19 -PETRD20", "PETRD19 -PETRP19 -PETRD21 PETRP21"


def strategy(legs=SPREAD, **settings):
    """At 10:00 the calls are worth 1.55, 0.94 and 0.52, and the puts 0.34, 0.71 and 1.28."""
    return stock_futures("10:00", **settings).rule(DefineStrategy, "ANA", parse_legs(legs)).book("PETRUDS1")


def quoted(drill, symbol, bid, ask):
    drill.buy(100, bid, symbol=symbol)
    drill.sell(100, ask, symbol=symbol)
    return drill


def leg_prices(drill):
    return [each[4] for each in drill.deals]


def test_legs_are_valued_by_a_binomial_tree():
    import QuantLib as ql

    drill, today, days = strategy(BOX), ql.Date(10, 3, 2014), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    scale = 30 / 252  # 360 days stand for the 30 sessions
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(20)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, math.log(1.1) * scale, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3 * scale**0.5, days)),
    )
    legs = [leg for leg, _ in drill.exchange.venue.parts_of(drill.listing)]
    for leg, value in zip(legs, drill.exchange.combinations.valuation.fair_values(legs), strict=True):
        terms = leg.instrument.option
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(terms.right.sign, terms.strike / 10_000), ql.EuropeanExercise(today + 360)
        )
        option.setPricingEngine(ql.BinomialVanillaEngine(process, "crr", 1500))
        assert value / 10_000 == pytest.approx(option.NPV(), abs=0.001)


def test_the_difference_from_fair_value_is_shared_by_the_legs():
    drill = strategy().trade_at("0.61", 200, "ANA", "BETO")
    assert drill.deals == [("PETRD19", "ANA", "BETO", 200, "1.55"), ("PETRD20", "BETO", "ANA", 200, "0.94")]
    assert leg_prices(drill.trade_at("0.69")) == ["1.60", "0.91"]  # 0.08, as 1.55 is to 0.94
    check_conservation(drill.at("18:00").exchange)


def test_leg_prices_add_up_to_the_strategys_whenever_any_can():
    random = Random(8)
    for _ in range(150):
        lows = [random.randint(1, 30) for _ in range(random.randint(2, 4))]
        rooms = [
            LegRoom(
                random.choice((-3, -2, -1, 1, 2, 3)),
                100 * (low + random.uniform(-2, 7)),
                100 * low,
                100 * (low + random.randint(0, 4)),
                low,
            )
            for low in lows
        ]
        grids = [range(room.low, room.high + 1, 100) for room in rooms]
        possible = {
            sum(room.ratio * each for room, each in zip(rooms, prices, strict=True))
            for prices in product(*grids)
        }
        for price in range(min(possible) - 100, max(possible) + 200, 100):
            prices = price_legs(rooms, price, 100)
            assert (prices is not None) == (price in possible)
            if prices:
                assert sum(room.ratio * each for room, each in zip(rooms, prices, strict=True)) == price
                assert all(each in grid for each, grid in zip(prices, grids, strict=True))


def test_legs_pass_better_orders_and_touch_no_stop_last_price_or_index():
    drill = strategy("PETR4 -PETRD20")
    quoted(drill, "PETRD20", "0.80", "0.85").sell(100, "19.00", type="stop", trigger="19.99", symbol="PETR4")
    assert leg_prices(drill.trade_at("19.06")) == ["20.00", "0.94"]
    assert leg_prices(drill.trade_at("18.70")) == ["20.00", "1.30"]  # an option has no intraday limit band
    stock = drill.exchange.listings["PETR4"]
    assert (text(stock.quote.last), len(stock.stops.orders), text(drill.exchange.venue.index.level)) == (
        "20.00",
        1,
        "50000.00",
    )


def test_all_legs_or_none():
    drill = strategy("PETRD4X -PETR4").trade_at("5.00")  # 10% of each leg is about 2.00
    assert (drill.refusal, drill.deals) == ((Reason.LEGS_OUTSIDE_BANDS, "10.6"), [])
    drill = strategy()
    drill.sell(100, "0.61")
    drill.book("PETRD20").trade_at("1.50").book("PETRUDS1").buy(100, "0.61")
    assert drill.refusal == (Reason.LEG_NOT_TRADING, "10.6")
    assert drill.rule(Suspend, "PETRD19", "error").phase() is Phase.SUSPENDED


@pytest.mark.parametrize(("rulebook", "first"), [("bovespa-2014", "o2"), (OLD, "o3")])
def test_a_smaller_quantity_loses_priority_and_in_2007_a_new_validity(rulebook, first):
    drill = strategy(rulebook=rulebook).at("10:02")
    drill.buy(200, "0.50"), drill.buy(200, "0.50")
    assert drill.amend("o2", validity=Validity.GTC).bids[0][0] == first
    assert drill.amend(first, 100).bids[1][0] == first


def test_a_fixing_takes_the_highest_price_until_there_is_a_last_trade():
    drill = strategy()
    for bid, expected in (("0.65", "0.65"), ("0.70", "0.65")):
        drill.cross(100, "0.60", minutes=1)
        assert drill.cause == (2, Reason.SPREAD_AUCTION, "10.7")
        drill.buy(100, bid), drill.sell(100, "0.61")
        drill.amend(drill.listing.auction.terms.order, price=bid, account="ANA")
        assert drill.theoretical[0] == expected
        drill.at(drill.auction_end)


def test_a_spread_operation_keeps_to_the_market_or_to_its_theoretical_prices():
    drill = strategy()
    assert drill.cross(100, "0.73", minutes=2).refusal == (Reason.LEGS_OFF_MARKET, "10.7")  # 1.62 less 0.90
    assert quoted(drill, "PETRD19", "1.50", "1.70").cross(100, "0.80", minutes=2).refusal is None
    assert leg_prices(drill.at("10:02")) == ["1.70", "0.90"]


def test_every_trade_in_a_box_is_auctioned_whole():
    drill = strategy(BOX).trade_at("1.98", 1000, "ANA", "BETO")
    assert drill.cause == (2, Reason.BOX_AUCTION, "10.8")
    drill.sell(500, "1.97")
    assert drill.refusal == (Reason.WHOLE_BOX_ONLY, "10.8")
    drill.sell(1000, "1.97", account="CAIO")
    prices = [Decimal(each) for each in leg_prices(drill.at("10:02"))]
    assert prices[0] - prices[1] - prices[2] + prices[3] == Decimal("1.97")
    assert {name for each in drill.deals for name in each[1:3]} == {"ANA", "CAIO"}
    assert drill.cross(100, "1.98").cause[1] is Reason.BOX_AUCTION
    assert text(drill.exchange.margin.required(drill.exchange.accounts["ANA"])) == "0.00"


def test_a_smaller_order_cannot_be_repriced_into_a_boxs_auction():
    drill = strategy(BOX)
    small = drill.sell(100, "2.05")
    assert drill.cross(1000, "1.98").amend(small, price="2.06").refusal is None
    assert drill.amend(small, price="1.97").refusal == (Reason.WHOLE_BOX_ONLY, "10.8")
    assert drill.amend(small, 1000, "1.97").refusal is None
    assert [each[2:] for each in drill.at("10:02").trades] == [(1000, "1.97")]


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ("PETRD19", Reason.BAD_LEGS),
        ("2 PETRD19 -4 PETRD20", Reason.BAD_LEGS),
        ("PETRD19 -PETRD19", Reason.BAD_LEGS),
        ("PETRD19 -PETR4F", Reason.NOT_A_LEG),
        ("PETRD19 -VALE5", Reason.UNKNOWN_SYMBOL),
        ("PETRD19 -PETRC4X", Reason.SPREAD_EXPIRIES),
        ("-PETRD20 PETRD19", Reason.STRATEGY_EXISTS),
        ("PETRD19 -PETRD4X", None),
        ("PETRC4X -PETRD4X", None),
    ],
)
def test_which_legs_make_a_strategy(legs, reason):
    assert (strategy().rule(DefineStrategy, "ANA", parse_legs(legs)).refusal or [None])[0] is reason


def test_only_those_who_may_trade_create_one_and_not_under_a_taken_code():
    drill, legs = strategy(accounts=(account("ANA"),)), parse_legs(BOX)
    for code in ("PETR4", "PETR2", "PETR10", "PETR4T30", "INDJ14", "A B"):
        assert drill.rule(DefineStrategy, "ANA", legs, code).refusal[0] is Reason.BAD_STRATEGY_CODE
    drill.rule(Penalise, "ANA", Sanction.SUSPENSION, "fraud", days=2)
    assert drill.rule(DefineStrategy, "ANA", legs).refusal[0] is Reason.BARRED


def test_a_spread_of_futures_may_be_negative_and_ends_with_its_first_leg():
    drill = strategy("PETRC4X -PETRD4X").trade_at("-0.18", 100, "ANA", "BETO")
    near, far = map(Decimal, leg_prices(drill))
    assert near - far == Decimal("-0.18")
    assert "PETRUDS1" not in drill.on("2014-03-18", "09:00").exchange.listings
    check_conservation(drill.exchange)


def test_a_spread_priced_at_next_to_nothing_is_bounded_by_what_its_legs_are_worth():
    # R$100 billion is under 5 billion shares at R$20, and under 2 million futures at 50,530.
    for drill, fits, too_many in (
        (strategy("PETRC4X -PETRD4X"), 4 * 10**9, 6 * 10**9),
        (stock_futures(symbol="PETR4T30"), 4 * 10**9, 6 * 10**9),
        (index_futures(symbol="IR1J14M14"), 10**6, 2 * 10**6),
    ):
        assert drill.trade_at("1", too_many).refusal[0] is Reason.BEYOND_SYSTEM_LIMITS
        assert drill.cross(too_many, "1").refusal[0] is Reason.BEYOND_SYSTEM_LIMITS
        drill.buy(fits, "1")
        assert drill.refusal is None


def test_a_strategy_makes_no_day_trade_in_a_leg_that_expires_today():
    drill, barred = strategy().on("2014-04-17", "11:00"), (Reason.DAY_TRADE_AT_EXPIRY, "15.2")
    bid = drill.buy(100, "0.70", validity="gtc", account="ANA")
    offer = drill.sell(100, "1.00", validity="gtc", account="ANA")
    assert drill.on("2014-04-22", "11:00").removed == [(offer, 100, barred[0])]
    assert drill.bids == [(bid, 100, "0.70")]
    # The bid would buy PETRD19 and sell PETRD20.
    for symbol, refusal in (("PETRUDS1", barred), ("PETRD19", barred), ("PETRD20", None)):
        drill.sell(100, "1.00", account="ANA", symbol=symbol)
        assert drill.refusal == refusal


def test_one_of_many_trades_at_a_price_of_zero_can_be_cancelled_with_its_legs():
    drill = strategy("PETRD21 -PETRP20")  # worth 0.52 less 0.71
    for _ in range(20):
        drill.trade_at("0", 100, "ANA", "BETO")
    assert drill.rule(CancelTrade, str(drill.of(Trade)[0].id), "error").refusal is None
    assert [drill.position("ANA", leg)[0] for leg in ("PETRD21", "PETRP20")] == [1900, -1900]


def test_in_2014_a_cross_behind_the_book_is_taken_and_the_better_order_wins_its_auction():
    drill = strategy()
    better = drill.buy(100, "0.65")
    assert drill.cross(100, "0.60").cause == (2, Reason.SPREAD_AUCTION, "10.7")
    assert [trade[0] for trade in drill.at("10:02").trades] == [better]


def test_in_2007_a_new_strategy_waits_a_minute_and_counts_lots():
    drill = strategy("PETRD19 -2 PETRD20", rulebook=OLD).at("10:00:50").trade_at("-0.33", 3)
    assert drill.deals == []
    assert [each[3] for each in drill.at("10:01").deals] == [300, 600]


def test_in_2007_legs_respect_their_own_books():
    drill = quoted(
        quoted(strategy(rulebook=OLD).at("10:01"), "PETRD19", "1.50", "1.56"), "PETRD20", "0.94", "0.98"
    )
    assert leg_prices(drill.trade_at("0.60")) == ["1.55", "0.95"]  # better than both books
    assert leg_prices(drill.trade_at("0.62")) == ["1.56", "0.94"]
    assert drill.trade_at("0.63").refusal == (Reason.LEGS_BEHIND_BOOKS, "10.5")


def test_in_2007_a_cross_follows_a_request_for_a_price():
    drill, unasked = strategy(rulebook=OLD).at("10:05"), (Reason.NO_QUOTE_REQUESTED, "10.5")
    assert drill.cross(1, "0.61").refusal == unasked
    assert (
        drill.rule(RequestQuote, "ANA", "PETRUDS1", 5).cross(1, "0.61").refusal[0] is Reason.CROSS_IN_AUCTION
    )
    assert drill.at("10:06").cross(3, "0.61", "CAIO", "DINA").refusal == unasked
    assert [drill.cross(lots, "0.61").refusal for lots in (3, 3, 1)] == [None, unasked, None]
    assert drill.at("10:07").cross(1, "0.61").refusal == unasked
    assert drill.cross(1, "0.61", minutes=1).cause == (10, Reason.SPREAD_AUCTION, "10.6")


def test_a_ruling_against_day_trades_reaches_a_leg_of_a_strategy():
    drill = strategy()
    bid, offer = drill.buy(100, "0.30", account="ANA"), drill.sell(100, "1.00", account="ANA")
    assert drill.rule(RuleDayTrades, "PETRD20", False).removed == [(offer, 100, Reason.DAY_TRADES_BARRED)]
    assert drill.bids == [(bid, 100, "0.30")]
    drill.buy(100, "0.90", account="ANA", symbol="PETRD20")  # which the bid would sell
    assert drill.refusal == (Reason.DAY_TRADES_BARRED, "15.2")


def test_the_forecast_in_an_expiring_series_sees_the_accounts_strategy_orders():
    drill = strategy().on("2014-04-22", "11:00")
    drill.buy(100, "0.70", account="ANA")
    _, (refusal,) = drill.exchange.preview(NewOrder("x", "ANA", "PETRD19", Side.SELL, 100, 10_000))
    assert refusal.why.reason is Reason.DAY_TRADE_AT_EXPIRY
