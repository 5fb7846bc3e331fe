"""Corporate actions (8.2, 8.3, 12.3)."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare, Subscribe
from exchange.core.terms import Benefit, Item, Phase, Right
from exchange.simulation.scenario.scenario import SeriesSettings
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
    assert (text(exchange.listings["CALL"].instrument.option.strike), text(exchange.venue.index.level)) == (
        strike,
        "50000.00",
    )
    # A fraction is sold at what it cost, so only income is realised.
    realised = received if "amount" in terms else "0.00"
    assert (market.position("HOLDER"), market.position("HOLDER", "CALL")[0]) == ((shares, realised), calls)
    dues = (due.amount for due in exchange.accounts["HOLDER"].pending if due.item is Item.BENEFIT)
    assert text(sum(dues)) == received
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
    assert market.rule(Subscribe, "HOLDER", "PETR2", 0).refusal[0] is Reason.NOT_HELD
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


def holding():
    return Drill("11:00", accounts=(account("ANA", cash="100000", holdings={"PETR4": 1000}),))


def offer(market, price="16.00", ratio=1, start=11):
    """It ends on 19 March, and its receipts become shares on the 26th."""
    dates = {"ex_date": dt.date(2014, 3, start), "until": dt.date(2014, 3, 19)}
    return market.rule(Declare, "PETR4", Benefit.SUBSCRIPTION, None, Decimal(ratio), units(price), **dates)


@pytest.mark.parametrize("benefit", [Benefit.SPLIT, Benefit.BONUS])
@pytest.mark.parametrize(("day", "refused"), [(11, False), (12, True), (25, True), (26, False)])
def test_shares_do_not_change_in_number_during_a_subscription(benefit, day, refused):
    def resize(market):
        return market.rule(Declare, "PETR4", benefit, ratio=Decimal(2), ex_date=dt.date(2014, 3, day))

    expected = (Reason.OVERLAPS_SUBSCRIPTION, "8.2.1") if refused else None
    assert resize(offer(holding(), start=12)).refusal == expected
    assert offer(resize(holding()), start=12).refusal == expected
    if day > 12:
        assert resize(offer(holding(), start=12).on("2014-03-12", "11:00")).refusal == expected


def test_a_split_on_the_day_of_approval_reaches_the_new_shares():
    market = offer(holding()).next_day("11:00").rule(Subscribe, "ANA", "PETR2", 1000)
    market.rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal(2), ex_date=dt.date(2014, 3, 26))
    assert market.on("2014-03-26", "11:00").position("ANA")[0] == 4000
    check_conservation(market.exchange, units("100000"))


@pytest.mark.parametrize(("price", "paid"), [("10.00", "-5000.00"), ("21.00", "0.00")])
def test_a_short_pays_for_the_rights_that_it_did_not_buy_back(price, paid):
    """At 10.00 the stock goes EX at 15.00: the short gains 5,000.00 on it, and each right is worth 5.00."""
    market = offer(holding().cross(1000, "20.00", "ANA", "SHORT"), price).on("2014-03-20", "11:00")
    assert Reason.RIGHTS_CHARGED in market.notices
    assert (market.position("SHORT", "PETR2"), market.position("ANA", "PETR2")) == ((0, paid), (0, "0.00"))
    check_conservation(market.exchange, units("100000"))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("amount", "close", "paid"), [("1.00", "1.90", "1000.00"), ("2.00", "1.80", "2000.00")]
)
def test_a_dividend_is_paid_on_the_shares_held_before_a_split_of_the_same_date(step, amount, close, paid):
    market = holding()
    both = [(Benefit.SPLIT, {"ratio": Decimal(10)}), (Benefit.DIVIDEND, {"amount": units(amount)})]
    for benefit, terms in both[::step]:
        market.rule(Declare, "PETR4", benefit, **terms)
    assert (market.next_day().position("ANA"), text(market.listing.instrument.close)) == (
        (10_000, paid),
        close,
    )


def test_two_bonuses_of_one_date_would_compound_so_the_second_is_refused():
    market = holding().rule(Declare, "PETR4", Benefit.BONUS, ratio=Decimal("0.1"))
    assert (
        market.rule(Declare, "PETR4", Benefit.BONUS, ratio=Decimal("0.1")).refusal[0]
        is Reason.ALREADY_DECLARED
    )


def test_a_subscription_cannot_use_the_cash_of_an_open_order():
    """Of 100,000.00 the bid takes 95,000.00, which leaves enough for 263 shares at 19.00."""
    market = offer(holding(), "19.00", 5).next_day("11:00")
    market.buy(5000, "19.00", account="ANA")
    assert market.rule(Subscribe, "ANA", "PETR2", 264).refusal[0] is Reason.NOT_ENOUGH_CASH
    assert market.rule(Subscribe, "ANA", "PETR2", 263).refusal is None


@pytest.mark.parametrize(
    ("account", "side", "quantity", "taken"),
    [
        ("HOLDER", "sell", 375, True),
        ("HOLDER", "sell", 75, True),
        ("SHORT", "buy", 175, True),
        ("HOLDER", "sell", 50, False),
        ("HOLDER", "sell", 475, False),
        ("HOLDER", "buy", 75, False),
        ("ANA", "sell", 75, False),
    ],
)
def test_the_odd_part_of_375_options_can_be_closed(account, side, quantity, taken):
    market = declared(Benefit.BONUS, ratio="0.25").at("11:00")
    getattr(market, side)(quantity, "1.00", account=account, symbol="CALL")
    assert (market.refusal and market.refusal[0]) is (None if taken else Reason.NOT_WHOLE_LOTS)


def test_an_order_for_30_options_is_sent_once_amended_and_filled():
    market = declared(Benefit.SPLIT, ratio="0.1").at("11:00")
    market.symbol = "CALL"
    price = text(market.listing.centre)
    offered = market.sell(30, "99.00", account="HOLDER")
    market.sell(30, "99.00", account="HOLDER")
    assert market.refusal[0] is Reason.NOT_WHOLE_LOTS
    assert market.amend(offered, 20).refusal[0] is Reason.NOT_WHOLE_LOTS
    bid = market.amend(offered, price=price).buy(100, price, account="ANA")
    assert (market.position("HOLDER")[0], market.position("ANA")[0]) == (0, 30)
    assert market.amend(bid, 130).refusal is None  # a whole lot is left
    assert market.cancel(bid).cross(30, price, "SHORT", "ANA").position("SHORT")[0] == 0
    check_conservation(market.exchange)
