import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.commands import Exercise
from exchange.core.events import AuctionStarted, Exercised, Expired
from exchange.core.reasons import Reason
from exchange.core.rulings import CancelTrade
from exchange.core.terms import AuctionKind, Right, Style
from exchange.simulation.scenario.scenario import IndexSettings, SeriesSettings
from tests.drills import Drill, stock, text

APRIL, MARCH = dt.date(2014, 4, 16), dt.date(2014, 3, 17)


def market_in(symbol, date=dt.date(2014, 3, 10), time="09:50", underlying=None, **series):
    """One series, so that many days are quick to play."""
    is_index, right = symbol.startswith("IBOV"), Right.CALL if symbol[4] < "M" else Right.PUT
    underlying = underlying or stock(index_member=True)
    strike = Decimal(symbol[5:]) * (1000 if is_index else 1)
    listed = SeriesSettings(
        "IBOV" if is_index else underlying.symbol,
        right,
        strike,
        APRIL if is_index else MARCH,
        symbol,
        **series,
    )
    market = Drill(time, underlying, date=date, series=(listed,), index=IndexSettings(Decimal(50_000)))
    market.symbol = symbol
    return market


def opened_at(symbol, price, quantity=100, **settings):
    return (
        market_in(symbol, **settings).trade_at(price, quantity, buyer="HOLDER", seller="WRITER").at("10:00")
    )


def exercise(market, quantity, account="HOLDER"):
    return market.submit(Exercise("x", account, market.symbol, quantity))


@pytest.mark.parametrize(("price", "minutes"), [("1200", None), ("1201", 2), ("800", None), ("799", 2)])
def test_more_than_twenty_percent_from_the_centre_is_auctioned(price, minutes):
    assert opened_at("IBOVD50", "1000").trade_at(price, 10).auction_minutes == minutes


def test_the_centre_is_the_reference_price_until_a_trade_and_again_when_the_underlying_moves():
    market = market_in("IBOVD50", time="10:30")
    reference = market.listing.centre
    assert market.trade_at(text(reference + 100 * 10_000), 10).listing.centre == reference + 100 * 10_000
    market.trade_at("20.04", symbol="PETR4").at("10:31")  # 0.2%: no new reference
    assert market.listing.centre == reference + 100 * 10_000
    market.trade_at("19.60", symbol="PETR4").at("10:32")  # 1,000 points down, at a delta of about a half
    assert 450 < (reference - market.listing.centre) / 10_000 < 600


@pytest.mark.parametrize(
    ("symbol", "underlying", "quantity", "minutes"),
    [
        ("IBOVD50", None, 49_990, None),
        ("IBOVD50", None, 50_000, 2),
        *[
            ("PETRC20", stock(shares=10**7, index_member=True), *case)
            for case in ((99_900, None), (100_000, 2), (299_900, 2), (300_000, 60))
        ],
        *[
            ("PETRC20", stock("PETR3", shares=10**7), *case)
            for case in ((49_900, None), (50_000, 2), (100_000, 2), (100_100, 60))
        ],
        *[("PETRC20", stock(average_quantity=1000), *case) for case in ((10_000, None), (10_100, 2))],
    ],
)
def test_a_large_trade_is_auctioned_before_any_of_it_trades(symbol, underlying, quantity, minutes):
    market = market_in(symbol, time="11:00", underlying=underlying)
    market.trade_at(text(market.listing.centre), quantity)
    assert (market.auction_minutes, len(market.trades)) == (minutes, 0 if minutes else 1)
    assert [event.kind for event in market.of(AuctionStarted)] == [AuctionKind.QUANTITY] * bool(minutes)


def test_the_closing_call_runs_to_17_15_and_there_is_no_after_market():
    market = market_in("IBOVD50", time="17:14:44").trade_at("1000", 10)
    assert market.auction_end == "17:15:00"
    assert market.at("17:14:45").trade_at("1000", 10).auction_end == "17:16:00"
    market.at("17:40").buy(10, "1000")
    assert market.refusal[0] is Reason.DAY_OVER


def test_an_american_call_is_exercised_into_shares_at_the_strike():
    market = exercise(opened_at("PETRC19", "1.50", 300), 200)
    assert [(each.writer, each.quantity, text(each.amount)) for each in market.of(Exercised)] == [
        ("WRITER", 200, "-3800.00")
    ]
    assert (market.position("HOLDER"), market.position("HOLDER", "PETR4")) == (
        (100, "-300.00"),
        (200, "0.00"),
    )
    assert (market.position("WRITER"), market.position("WRITER", "PETR4")) == (
        (-100, "300.00"),
        (-200, "0.00"),
    )
    assert (market.cash("HOLDER"), market.cash("WRITER")) == ("-4250.00", "4250.00")
    assert exercise(market, 200).refusal == (Reason.NOT_HELD, "2.1.3")
    assert exercise(market, 100, "WRITER").refusal[0] is Reason.NOT_HELD


def test_an_exercise_is_shared_among_writers_and_never_assigns_more_than_one_wrote():
    market = opened_at("PETRC19", "1.50").trade_at("1.50", 200, buyer="HOLDER", seller="OTHER")
    assert sorted((each.writer, each.quantity) for each in exercise(market, 300).of(Exercised)) == [
        ("OTHER", 200),
        ("WRITER", 100),
    ]


@pytest.mark.parametrize(
    ("symbol", "date", "time", "refusal"),
    [
        ("PETRC19", "2014-03-11", "09:59:59", (Reason.OUTSIDE_EXERCISE_WINDOW, "2.1.3")),
        ("PETRC19", "2014-03-11", "15:59:59", None),
        ("PETRC19", "2014-03-11", "16:00", (Reason.OUTSIDE_EXERCISE_WINDOW, "2.1.3")),
        ("PETRO21", "2014-03-14", "11:00", (Reason.EUROPEAN_BEFORE_EXPIRY, "10.9.3")),
        ("PETRO21", "2014-03-17", "12:59:59", None),
        ("PETRO21", "2014-03-17", "13:00", (Reason.OUTSIDE_EXERCISE_WINDOW, "2.1.3")),
        ("IBOVD48", "2014-03-11", "11:00", (Reason.EUROPEAN_BEFORE_EXPIRY, "10.9.3")),
        ("IBOVD48", "2014-04-16", "11:00", (Reason.EXERCISE_IS_AUTOMATIC, "10.4")),
    ],
)
def test_exercise_windows(symbol, date, time, refusal):
    assert exercise(opened_at(symbol, "2.00").on(date, time), 100).refusal == refusal


def test_a_stock_option_that_nobody_exercises_lapses_even_in_the_money():
    market = opened_at("PETRC19", "1.50").on("2014-03-17", "18:00")
    assert (market.position("HOLDER"), market.position("WRITER")) == ((0, "-150.00"), (0, "150.00"))
    assert market.notices.count(Reason.LAPSED) == 2


@pytest.mark.parametrize(
    ("symbol", "payout"), [("IBOVD50", "16666.60"), ("IBOVP51", "3333.40"), ("IBOVD51", "0.00")]
)
def test_an_index_option_settles_in_cash_on_the_mean_of_the_last_three_hours(symbol, payout):
    market = opened_at(symbol, "900", 20, date=dt.date(2014, 4, 15)).on("2014-04-16", "11:00")
    # 50,500 for the first of the three hours and 51,000 for the other two: 50,833.33.
    # The closing call does not count.
    for time, price in (("11:00", "20.20"), ("14:55", "20.40"), ("16:56", "19.00")):
        market.at(time).trade_at(price, symbol="PETR4")
    market.at("18:00")
    profit = Decimal(payout) - 18_000
    assert (market.position("HOLDER"), market.cash("HOLDER"), market.cash("WRITER")) == (
        (0, str(profit)),
        str(profit),
        str(-profit),
    )


def test_an_american_index_option_is_exercised_by_13_00_and_settles_that_evening():
    market = exercise(opened_at("IBOVD48", "2500", 20, style=Style.AMERICAN), 10)
    assert (market.notices, market.cash("HOLDER")) == ([Reason.EXERCISE_AWAITS_INDEX], "-50000.00")
    assert exercise(market.at("13:00"), 10).refusal == (Reason.OUTSIDE_EXERCISE_WINDOW, "2.1.4")
    assert (market.at("18:00").cash("HOLDER"), market.position("HOLDER")) == ("-30000.00", (10, "-5000.00"))


def test_on_expiry_day_closing_is_free_opening_is_fined_and_a_day_trade_is_refused():
    market = opened_at("PETRC19", "1.00", 500, date=dt.date(2014, 3, 14)).on("2014-03-17", "11:00")
    assert market.trade_at("1.00", 200, buyer="WRITER", seller="HOLDER").notices == []
    market.buy(100, "1.00", account="HOLDER")
    assert market.refusal == (Reason.DAY_TRADE_AT_EXPIRY, "15.2")
    # 10% of 1,000 × 19.00; and R$10,000, which is more than the R$1,000 of the sale.
    market.trade_at("1.00", 1000, buyer="B", seller="S")
    assert (market.cash("B"), market.cash("S")) == ("-2900.00", "-9000.00")
    # Over the day: R$10,000 at most for the buyer, and the R$21,000 of the sales for the seller.
    market.trade_at("1.00", 20_000, buyer="B", seller="S")
    assert (market.cash("B"), market.cash("S")) == ("-31000.00", "0.00")
    fines = market.exchange.clearing.penalties.register
    assert [(each.name, text(each.amount)) for each in fines] == [("B", "10000.00"), ("S", "21000.00")]


def test_orders_positions_and_closes_carry_over_a_weekend():
    market = Drill("11:00", date=dt.date(2014, 3, 14)).trade_at("20.50", buyer="ANA")
    gtc = market.buy(100, "20.00", validity="gtc")
    sunday = market.buy(100, "20.00", validity="gtd", expires=dt.date(2014, 3, 16))
    market.at("17:40").trade_at("20.90")
    assert [event.id for event in market.on("2014-03-17", "09:35").of(Expired)] == [sunday]
    assert (text(market.listing.instrument.close), text(market.exchange.venue.index.day.close)) == (
        "20.50",
        "51250.00",
    )
    assert (market.listing.quote.trades, market.position("ANA")) == (0, (100, "0.00"))
    ask = market.at("09:50").sell(100, "20.00")
    assert market.at("10:00").trades == [(gtc, ask, 100, "20.00")]


def test_orders_carried_into_the_last_day_cannot_make_a_day_trade():
    market = market_in("PETRC19", dt.date(2014, 3, 14), "11:00")
    market.buy(100, "0.50", validity="gtc", account="ANA")
    offer = market.sell(100, "2.00", validity="gtc", account="ANA")
    assert market.next_day().removed == [(offer, 100, Reason.DAY_TRADE_AT_EXPIRY)]


def test_a_cancelled_trade_takes_its_fine_with_it():
    market = opened_at("PETRC19", "1.00", 5000, date=dt.date(2014, 3, 14)).on("2014-03-17", "11:00")
    market.trade_at("1.00", 2000, buyer="WRITER", seller="HOLDER").trade_at("1.00", buyer="B", seller="S")
    market.rule(CancelTrade, "3", "a slip")
    assert (market.cash("B"), market.cash("S")) == ("0.00", "0.00")


def test_options_are_not_priced_from_the_after_market():
    market = (
        market_in("PETRC19", time="11:00")
        .trade_at("20.00", symbol="PETR4")
        .at("17:40")
        .trade_at("20.30", symbol="PETR4")
    )
    options = market.exchange.options
    assert text(options.series.going_spot(options.chains["PETR4"])) == "20.00"
