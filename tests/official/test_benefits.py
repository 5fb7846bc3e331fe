"""Corporate actions (8.2, 8.3, 12.3)."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare, Subscribe
from exchange.core.terms import Benefit, Item, Phase, Right
from exchange.simulation.scenario import SeriesSettings
from tests.drills import DATE, Drill, account, check_conservation, stock, text, units


def declared(benefit, **terms):
    """HOLDER has 1,005 shares and 300 calls at 21.00; SHORT is short 100 shares and wrote the calls."""
    call = SeriesSettings("PETR4", Right.CALL, Decimal(21), dt.date(2014, 6, 16), "CALL")
    market = Drill(
        "09:50",
        stock(index_member=True),
        series=(call,),
        accounts=(account("HOLDER", holdings={"PETR4": 905}),),
    )
    market.trade_at("20.00", buyer="HOLDER", seller="SHORT").trade_at(
        "1.00", 300, "HOLDER", "SHORT", symbol="CALL"
    )
    market.at("11:00").buy(100, "19.00", validity="gtc", id="stays")
    market.buy(100, "0.10", validity="gtc", symbol="CALL", id="too")
    terms = {key: Decimal(value) if key == "ratio" else units(value) for key, value in terms.items()}
    assert market.rule(Declare, "PETR4", benefit, **terms).refusal is None
    return market.next_day()


@pytest.mark.parametrize(
    ("benefit", "terms", "close", "strike", "shares", "calls", "received"),
    [
        (Benefit.DIVIDEND, {"amount": "0.50"}, "19.50", "20.50", 1005, 300, "502.50"),
        (Benefit.INTEREST, {"amount": "0.40"}, "19.60", "20.60", 1005, 300, "341.70"),  # 402.00 less 15%
        (Benefit.SPLIT, {"ratio": "2"}, "10.00", "10.50", 2010, 600, "0.00"),
        (Benefit.SPLIT, {"ratio": "0.1"}, "200.00", "210.00", 100, 30, "100.00"),  # half a new share in cash
        (Benefit.BONUS, {"ratio": "0.25"}, "16.00", "16.80", 1256, 375, "4.00"),
        (
            Benefit.SUBSCRIPTION,
            {"ratio": "0.25", "price": "15.00"},
            "19.00",
            "20.00",
            1005,
            300,
            "0.00",
        ),  # (20 + 3.75) / 1.25
    ],
)
def test_going_ex_adjusts_the_close_positions_and_strikes_and_cancels_orders(
    benefit, terms, close, strike, shares, calls, received
):
    market = declared(benefit, **terms)
    exchange = market.exchange
    assert [(name, reason) for name, _, reason in market.removed] == [
        ("stays", Reason.CANCELLED_FOR_BENEFIT),
        ("too", Reason.CANCELLED_FOR_BENEFIT),
    ]
    assert [text(exchange.listings[each].instrument.close) for each in ("PETR4", "PETR4F")] == [close] * 2
    assert (text(exchange.listings["CALL"].instrument.option.strike), text(exchange.floor.index.level)) == (
        strike,
        "50000.00",
    )
    assert (market.position("HOLDER"), market.position("HOLDER", "CALL")[0]) == ((shares, received), calls)
    check_conservation(exchange)
    check_conservation(market.on("2014-03-18", "11:00").exchange)
    assert exchange.accounts["HOLDER"].custody["PETR4"] == shares


def test_a_short_pays_the_dividend_and_it_settles_on_the_payment_date():
    market = declared(Benefit.DIVIDEND, amount="0.50")
    dues = [due for due in market.exchange.accounts["SHORT"].pending if due.item is Item.BENEFIT]
    assert [(str(due.settles), text(due.amount)) for due in dues] == [("2014-03-14", "-50.00")]


def test_the_ex_mark_lasts_eight_sessions():
    market = declared(Benefit.DIVIDEND, amount="0.50")
    marks = [market.listing.instrument.ex] + [market.next_day().listing.instrument.ex for _ in range(8)]
    assert [bool(each) for each in marks] == [True] * 8 + [False]


def test_rights_trade_are_subscribed_and_become_shares():
    market = declared(Benefit.SUBSCRIPTION, ratio="0.25", price="15.00")
    market.symbol = "PETR2"
    assert (
        market.position("HOLDER")[0],
        market.position("SHORT")[0],
        text(market.listing.instrument.close),
    ) == (251, -25, "4.00")
    assert market.at("11:00").trade_at("4.00", 51, "ANA", "HOLDER").cause[:2] == (15, Reason.DEBUT)
    assert market.at("12:00").rule(Subscribe, "HOLDER", "PETR2", 201).refusal[0] is Reason.NOT_HELD
    market.rule(Subscribe, "HOLDER", "PETR2", 200)
    assert (market.position("HOLDER", "PETR10")[0], market.phase("PETR10")) == (200, Phase.CONTINUOUS)
    # The subscription runs for 20 sessions, to 8 April, and the rights trade until five before that.
    market.on("2014-04-01", "11:00").buy(1, "4.00")
    assert market.refusal is None
    market.next_day("11:00").buy(1, "4.00")
    assert market.refusal == (Reason.RIGHTS_NO_LONGER_TRADE, "8.2.3")
    assert Reason.RIGHTS_LAPSED in market.on("2014-04-09", "11:00").notices
    assert market.position("ANA") == (0, "-204.00")
    market.on("2014-04-25", "11:00")
    holder = market.exchange.accounts["HOLDER"]
    assert (holder.custody, text(holder.positions["PETR4"].cost)) == ({"PETR4": 1205}, "23100.00")
    check_conservation(market.exchange)


@pytest.mark.parametrize(
    ("benefit", "terms", "reason"),
    [
        (Benefit.DIVIDEND, {"amount": units("20.00")}, Reason.OUT_OF_RANGE),
        (Benefit.DIVIDEND, {"amount": 100, "ex_date": DATE}, Reason.BAD_EX_DATE),
        (Benefit.DIVIDEND, {"amount": 100, "ex_date": dt.date(2014, 3, 15)}, Reason.BAD_EX_DATE),
        (Benefit.DIVIDEND, {"amount": 100, "until": DATE}, Reason.BAD_PERIOD),
        (Benefit.SPLIT, {}, Reason.OUT_OF_RANGE),
        (Benefit.SUBSCRIPTION, {"ratio": Decimal(1)}, Reason.PRICE_NOT_POSITIVE),
    ],
)
def test_a_declaration_that_cannot_be_is_refused(benefit, terms, reason):
    assert Drill("11:00").rule(Declare, "PETR4", benefit, **terms).refusal[0] is reason


@pytest.mark.parametrize(
    ("symbol", "security"),
    [
        ("VALE1", "right"),
        ("VALE3", "share"),
        ("VALE8", "share"),
        ("VALE10", "receipt"),
        ("AAPL34", "bdr"),
        ("MRSA3B", "share"),
    ],
)
def test_a_tickers_number_gives_its_class(symbol, security):
    assert Drill("11:00", stock(symbol)).listing.instrument.security == security
