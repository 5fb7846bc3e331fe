"""Chapter 9, and 14.2."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.events import ForwardChanged, Trade
from exchange.core.forward import (
    DeclareForward,
    SettleForward,
    Substitute,
    TransferForward,
    WithdrawStatement,
)
from exchange.core.reasons import Reason
from exchange.core.rulings import CancelTrade, Declare
from exchange.core.terms import BUY, SELL, Benefit
from exchange.simulation.scenario.scenario import Ptax, RateSettings
from tests.drills import Drill, account, check_conservation, stock, text, units

DOLLARS = {7: "2.0000", 10: "2.1000", 11: "2.2000", 12: "2.5000"}
RATES = RateSettings(
    Decimal(10),
    tr=Decimal("0.19"),
    tjlp=Decimal(6),
    ptax=tuple(Ptax(dt.date(2014, 3, day), Decimal(rate)) for day, rate in DOLLARS.items()),
)


def market(time="10:30", **settings):
    holder = account("BETO", holdings={"PETR4": 1000}, broker="C2")
    accounts = (holder, account("X", broker="C1"), account("Y", broker="C3"))
    stocks = (stock(index_member=True, **settings), stock("VALE5", "30.00"))
    return Drill(time, *stocks, rates=RATES, accounts=accounts)


def forward(book="PETR4T30"):
    """ANA buys 1,000 from BETO at 1%, for R$20,200."""
    return market().book(book).trade_at("1.00", 1000, "ANA", "BETO")


def state(drill, account, counterparty, side, price="20.00", quantity=1000, rate="1.00", **terms):
    return drill.rule(
        DeclareForward,
        account,
        counterparty,
        "PETR4T",
        side,
        quantity,
        30,
        units(rate),
        units(price),
        **terms,
    )


def finance(drill, price="20.00", **terms):
    state(drill, "X", "Y", BUY, price, **terms)
    return drill if drill.refusal else state(drill, "Y", "X", SELL, price, terms.get("quantity", 1000))


def contract(drill, number=1):
    return [
        each.contract
        for each in drill.events
        if isinstance(each, ForwardChanged) and each.contract.number == number
    ][-1]


def test_offers_are_ranked_by_rate_within_one_term():
    drill = market().book("PETR4T30")
    drill.sell(100, "0.95"), drill.sell(100, "0.85"), drill.sell(100, "0.10", symbol="PETR4T31")
    drill.buy(200, "1.00")
    assert drill.deals == [("PETR4T", "O4", "O2", 100, "20.17"), ("PETR4T", "O4", "O1", 100, "20.19")]
    assert drill.exchange.listings["PETR4"].quote.trades == 0


@pytest.mark.parametrize(
    ("symbol", "reason"),
    [
        ("PETR4T15", Reason.TERM_OUT_OF_RANGE),
        ("PETR4T16", None),
        ("PETR4S999", None),
        ("PETR4D1000", Reason.TERM_OUT_OF_RANGE),
        ("PETR51T60", None),
        ("PETR4T", Reason.NAME_THE_TERM),
        ("ITUB4T30", Reason.UNKNOWN_SYMBOL),
    ],
)
def test_codes_and_terms(symbol, reason):
    drill = market()
    drill.buy(100, "1.00", symbol=symbol)
    assert (drill.refusal or [None])[0] is reason


def test_nothing_is_paid_until_maturity_which_moves_past_a_weekend():
    drill = forward("PETR4T19")
    assert (drill.cash("ANA"), contract(drill).maturity) == ("0.00", dt.date(2014, 3, 31))
    assert (
        text(drill.exchange.margin.required(drill.exchange.accounts["ANA"])) == "3200.00"
    )  # 20,200 less 17,000
    assert drill.exchange.margin.required(drill.exchange.accounts["BETO"]) == 0  # covered
    ana = drill.on("2014-03-28", "12:00").exchange.accounts["ANA"]
    assert (ana.custody, text(ana.settled)) == ({}, "-13.14")  # the fees, on 20,200
    drill.on("2014-03-31", "09:00")
    assert (ana.custody, text(ana.settled), contract(drill).status) == (
        {"PETR4": 1000},
        "-20213.14",
        "matured",
    )
    assert text(drill.exchange.clearing.clearinghouse.profit(drill.exchange.accounts["BETO"])) == "186.86"
    check_conservation(drill.exchange)


@pytest.mark.parametrize(
    ("book", "values"),
    [
        ("PETR4T30", ["20200.00", "20200.00"]),
        ("PETR4D30", ["21210.00", "22220.00"]),
        ("PETR51T30", ["21210.00", "22220.00"]),
        ("PETR52T30", ["20202.02", "20204.04"]),  # 1.0019 over March's 19 sessions
        ("PETR53T30", ["20203.27", "20206.54"]),  # 1.06 over 360 days
    ],
)
def test_the_daily_correction(book, values):
    drill = forward(book)
    assert [text(contract(drill.next_day()).value) for _ in values] == values
    assert text(drill.exchange.clearing.clearinghouse.booked_profit(drill.exchange.accounts["ANA"])) == str(
        20_000 - Decimal(values[1]) - Decimal("13.14")
    )
    check_conservation(drill.exchange)


def test_early_settlement_takes_the_days_own_dollar_and_may_be_partial():
    drill = forward("PETR4D30").next_day("11:00")
    assert drill.rule(SettleForward, "BETO", 1).refusal[0] is Reason.NO_SUCH_CONTRACT
    drill.rule(SettleForward, "ANA", 1, 400)
    assert (drill.cash("ANA"), contract(drill).quantity) == ("-8888.00", 600)  # 8,080 × 2.2 / 2
    assert contract(drill, 2).settles == dt.date(2014, 3, 12)
    check_conservation(drill.next_day().exchange)


def test_settlement_by_difference_needs_the_sale_and_three_sessions():
    drill = forward("PETR53T16")
    assert drill.rule(SettleForward, "ANA", 1).refusal == (Reason.POINTS_RUN_TO_MATURITY, "9.8.9")
    assert drill.rule(SettleForward, "ANA", 1, 500, True).refusal[0] is Reason.SELL_THE_SHARES_FIRST
    drill.book("PETR4").trade_at("20.50", 500, "CAIO", "ANA").rule(SettleForward, "ANA", 1, 500, True)
    assert (drill.cash("ANA"), drill.position("ANA")) == ("150.00", (0, "150.00"))
    assert drill.rule(SettleForward, "ANA", 1, 500, True).refusal[0] is Reason.SELL_THE_SHARES_FIRST
    assert (
        drill.on("2014-03-21", "11:00").rule(SettleForward, "ANA", 1, 500, True).refusal[0]
        is Reason.SELL_THE_SHARES_FIRST
    )
    assert drill.next_day("11:00").rule(SettleForward, "ANA", 1, 500, True).refusal == (
        Reason.TOO_LATE_FOR_DIFFERENCE,
        "9.8.9",
    )
    check_conservation(drill.exchange)


def test_a_flexible_forward_changes_its_shares_and_keeps_its_commitment():
    drill = forward("PETR4S16").book("PETR4").trade_at("20.40", 1000, "CAIO", "ANA")
    drill.book("VALE5").trade_at("30.00", 700, "ANA", "CAIO")
    assert drill.rule(Substitute, "ANA", 1, "VALE5", 700).refusal == (Reason.BEYOND_RETAINED, "9.6")
    now = contract(drill.rule(Substitute, "ANA", 1, "VALE5", 600))
    assert (now.symbol, now.quantity, text(now.value), text(now.retained)) == (
        "VALE5S",
        600,
        "20200.00",
        "2400.00",
    )
    assert drill.cash("ANA") == "-3000.00"  # only the 100 that stayed out of it
    drill.on("2014-03-26", "09:00")
    assert (drill.exchange.accounts["ANA"].custody, drill.cash("ANA")) == ({"VALE5": 700}, "-20800.00")
    assert drill.cash("BETO") == "20200.00"
    assert forward().rule(Substitute, "ANA", 1, "VALE5", 600).refusal[0] is Reason.NOT_FLEXIBLE
    check_conservation(drill.exchange)


def test_a_forward_in_points_is_covered_and_can_be_traded_on():
    drill = forward("PETR51T30")
    drill.sell(100, "1.00", account="BETO")
    assert drill.refusal == (Reason.NO_SHORT_FORWARD, "9.8.10")
    drill.rule(TransferForward, "ANA", 1, "CAIO", percent=Decimal(-1))
    assert (contract(drill).buyer, drill.cash("ANA"), drill.cash("CAIO")) == ("CAIO", "-202.00", "202.00")
    assert drill.rule(TransferForward, "BETO", 1, "ANA", units("20200")).refusal[0] is Reason.NO_SHORT_FORWARD
    check_conservation(drill.exchange)


def test_what_the_shares_distribute_is_the_buyers():
    drill = (
        forward()
        .rule(Declare, "PETR4", Benefit.DIVIDEND, units("0.50"))
        .rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal(2))
    )
    now = contract(drill.next_day())
    assert (now.quantity, text(now.value), drill.cash("ANA"), drill.cash("BETO")) == (
        2000,
        "20200.00",
        "500.00",
        "0.00",
    )
    check_conservation(drill.exchange)


def test_a_tv_is_a_cash_sale_and_a_forward_purchase():
    drill = state(market(), "X", "C3", BUY, "20.10")
    assert (drill.deals, drill.notices) == ([], [Reason.STATEMENT_WAITS])
    assert state(drill, "Y", "C1", SELL, "20.10", rate="1.10").refusal == (Reason.STATEMENTS_DIFFER, "9.10.1")
    assert state(drill, "Y", "C1", SELL, "20.10").deals == [
        ("PETR4", "Y", "X", 1000, "20.10"),
        ("PETR4T", "X", "Y", 1000, "20.301"),
    ]
    assert (text(drill.listing.quote.last), drill.listing.quote.quantity) == ("20.10", 1000)
    assert drill.rule(CancelTrade, "1", "error").refusal[0] is Reason.FORWARD_TRADE_STANDS
    check_conservation(drill.exchange)


def test_a_tvr_makes_the_manuals_three_trades_and_its_cash_side_is_not_counted():
    drill = market().trade_at("20.10", 1000, "X", "BETO").trade_at("20.30")
    state(state(drill, "X", "C3", BUY, None, trade="1"), "Y", "C1", SELL, None)
    broker = drill.exchange.ledger.broker_of
    table = [
        (
            each.symbol,
            broker(each.buy_account),
            each.buy_account,
            broker(each.sell_account),
            each.sell_account,
            text(each.price),
            each.is_public,
        )
        for each in drill.events
        if isinstance(each, Trade) and each.id != 2
    ]
    assert table == [
        ("PETR4", "C1", "X", "C2", "BETO", "20.10", True),
        ("PETR4", "C3", "Y", "C1", "X", "20.10", False),
        ("PETR4T", "C1", "X", "C3", "Y", "20.301", True),
    ]
    quote = drill.listing.quote
    assert (text(quote.last), quote.trades, quote.quantity, text(quote.volume)) == (
        "20.30",
        2,
        1100,
        "22130.00",
    )
    for name, number in (("X", "1"), ("X", "2"), ("BETO", "1")):
        assert state(drill, name, "Y", BUY, None, 100, trade=number).refusal == (
            Reason.NOT_THAT_PURCHASE,
            "9.10.2",
        )


def test_a_financing_respects_the_cash_book_and_the_best_rate():
    drill = market()
    drill.buy(100, "20.05"), drill.sell(100, "0.90", symbol="PETR4T30")
    assert finance(drill).refusal == (Reason.CASH_PRICE_OFF_BOOK, "9.10.1")
    assert finance(drill, "20.05").refusal == (Reason.RATE_BEHIND_BOOK, "9.3")
    name = f"r{len(drill.exchange.orders) + 3}"
    assert state(drill, "X", "Y", BUY, "20.05", rate="0.90").rule(WithdrawStatement, "X", name).notices == [
        Reason.STATEMENT_ENDED
    ]


@pytest.mark.parametrize(
    ("price", "reason"),
    [("30.90", None), ("30.91", Reason.RENEWAL_TOO_FAR), ("29.09", Reason.RENEWAL_TOO_FAR)],
)
def test_a_renewal_stays_within_three_percent(price, reason):
    drill = market().book("VALE5T30").trade_at("1.00", 100, "X", "Y")
    terms = ("VALE5T", 100, 60, units("2.00"), units(price))
    drill.rule(DeclareForward, "X", "Y", terms[0], BUY, *terms[1:], renews=1)
    assert (drill.refusal or [None])[0] is reason
    if reason is None:
        drill.rule(DeclareForward, "Y", "X", terms[0], SELL, *terms[1:])
        assert (contract(drill).status, text(contract(drill, 2).value), drill.cash("X")) == (
            "renewed",
            "3151.80",
            "60.00",
        )


def test_a_financing_auction_goes_by_rate_with_its_own_extensions():
    drill = finance(market(), minutes=5).book("PETR4TL")
    assert drill.cause == (5, Reason.FINANCING_AUCTION, "9.3")
    for time, rate, end in (
        ("10:32:59", "0.99", "10:35:00"),
        ("10:33:00", "0.98", "10:36:00"),
        ("10:35:29", "0.97", "10:36:00"),
        ("10:35:30", "0.96", "10:37:00"),
        ("10:36:44", "0.95", "10:37:00"),
        ("10:36:45", "0.90", "10:38:00"),
    ):
        drill.at(time).sell(1000, rate, account="CAIO" if rate == "0.90" else "DINA")
        assert drill.auction_end == end
    # From 0.90 to 0.94 there is no imbalance, and 0.94 is the nearest to the stated rate.
    assert drill.at("10:38").deals == [
        ("PETR4", "CAIO", "X", 1000, "20.00"),
        ("PETR4T", "X", "CAIO", 1000, "20.188"),
    ]
    check_conservation(drill.next_day().exchange)


def test_a_cash_side_outside_the_band_goes_to_that_auction_unless_the_stock_has_no_price():
    assert finance(market(), "20.60").book("PETR4TL").cause[1] is Reason.FINANCING_AUCTION
    assert finance(market(idle_sessions=5)).refusal is None
    assert finance(market(idle_sessions=6)).refusal == (Reason.NO_FINANCING_AUCTION, "9.3")
    drill = market().rule(Declare, "PETR4", Benefit.DIVIDEND, units("0.50")).next_day("10:30")
    assert finance(drill, "19.50", minutes=5).refusal[0] is Reason.NO_FINANCING_AUCTION


@pytest.mark.parametrize(
    ("bought", "stated", "is_taken"),
    [("16:59", "17:25:00", True), ("16:59", "17:25:01", False), ("16:56", "17:01", False)],
)
def test_shares_from_an_auction_that_outlasted_the_close_have_twenty_minutes(bought, stated, is_taken):
    drill = market(bought).trade_at("20.00", 1000, "X", "BETO").at(stated)
    finance(drill, trade="1")
    assert (len(drill.deals), drill.refusal) == (
        (2, None) if is_taken else (0, (Reason.TOO_LATE_TO_FINANCE, "9.3"))
    )
