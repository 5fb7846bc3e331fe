import datetime as dt
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from exchange.core.clock import MINUTE, SECOND
from exchange.core.commands import Enrol, Justify, RequestSeries, RequestWaiver, Resign
from exchange.core.events import Notified
from exchange.core.reasons import Reason
from exchange.core.rulings import CallAuction, GrantWaiver, Halt
from exchange.core.terms import BUY, SELL, Grounds, Phase, Right
from exchange.products.makers.contract import Contract, Verdict
from exchange.products.makers.presence import Standing
from exchange.rules.editions import load_rulebook
from exchange.simulation.scenario.scenario import IndexSettings, Maker, SeriesSettings
from exchange.venue.clearing.fees import hedge_allowance
from tests.commands import complaint, rows, write
from tests.drills import DATE, Drill, moment, stock, text, units

RULES = load_rulebook().makers
WHOLE_DAY = 415  # minutes from 10:00 to 16:55


def strikes(row, name):
    return [int(Decimal(strike)) for strike in row[name]]


def test_the_annexs_examples_of_calls_and_of_puts():
    assert strikes(rows("calc", "series", "20.35", "--step", "1")[0], "calls") == [21, 20, 22, 23, 24, 25, 26]
    assert strikes(rows("calc", "series", "20.75", "--step", "1")[0], "puts") == [20, 19, 21, 18, 17, 16]


def test_the_annexs_four_days():
    days = rows("calc", "series", "20350", "20960", "21200", "20950")
    assert [
        ([strike // 1000 for strike in strikes(day, "calls")], day["additional_call"]) for day in days
    ] == [
        ([21, 20, 22, 23, 24, 25, 26], None),
        ([21, 20, 22, 23, 24, 25, 26], None),
        ([22, 21, 23, 24, 25, 26, 27], "20000.00"),
        ([21, 20, 22, 23, 24, 25, 26], "27000.00"),
    ]
    # After the rise, yesterday's 2nd put is mandatory anyway; after the fall, its 3rd is additional.
    assert [day["additional_put"] for day in days] == [None, None, None, "22000.00"]


@pytest.mark.parametrize(
    ("last", "additional"), [("21300", "20000.00"), ("23500", "20000.00"), ("24500", None), ("19500", None)]
)
def test_an_additional_series_stays_until_the_first_moves_more_than_two_steps(last, additional):
    assert rows("calc", "series", "20350", "21200", last)[-1]["additional_call"] == additional


def test_a_close_on_a_strike_starts_both_lists_there():
    (day,) = rows("calc", "series", "50000")
    assert (strikes(day, "calls")[0], strikes(day, "puts")[0]) == (50_000, 50_000)


def programme(time="09:50", date=DATE, signed=None):
    index = IndexSettings(Decimal(50_350), options=True)
    market = Drill(
        time, stock(index_member=True), date=date, index=index, makers=(Maker("MM", 60, 200, signed),)
    )
    market.symbol = "IBOVD51"
    return market


def duty(market):
    return market.exchange.programme.contracts["MM"].duties[market.symbol]


def presence(market):
    return duty(market.at("18:00")).presence(market.exchange.now)


def quote(market, size=30, bid="1000", ask="1060"):
    return market.buy(size, bid, account="MM"), market.sell(size, ask, account="MM")


@pytest.mark.parametrize(
    ("date", "months"), [("2014-04-08", [4, 6, 8]), ("2014-04-09", [6, 8, 10]), ("2014-04-17", [6, 8, 10])]
)
def test_the_first_expiry_is_dropped_five_business_days_before_it(date, months):
    makers = programme(date=dt.date.fromisoformat(date)).exchange.programme
    assert ([expiry.month for expiry in makers.expiries()], len(makers.mandatory)) == (months, 39)


def test_a_rise_of_one_strike_adds_yesterdays_second_call_in_each_expiry():
    market = programme("11:00").trade_at("20.40", symbol="PETR4").on("2014-03-11", "09:00")  # to 51,357
    mandatory = market.exchange.programme.mandatory
    assert [symbol for symbol, (_, additional) in mandatory.items() if additional] == [
        "IBOVD50",
        "IBOVF50",
        "IBOVH50",
    ]
    assert len(mandatory) == 42


@pytest.mark.parametrize(
    ("symbol", "orders", "standing"),
    [
        ("IBOVD51", [], Standing.NO_QUOTES),
        ("IBOVD51", [(30, "1000")], Standing.NO_OFFER),
        ("IBOVD51", [(-30, "1060")], Standing.NO_BID),
        ("IBOVD51", [(20, "1000"), (-30, "1060")], Standing.TOO_SMALL),
        ("IBOVD51", [(30, "1000"), (-30, "1061")], Standing.TOO_WIDE),
        ("IBOVD51", [(30, "1000"), (-30, "1060")], Standing.COMPLIES),
        ("IBOVD51", [(10, "1030"), (20, "999"), (-30, "1060")], Standing.TOO_WIDE),
        ("IBOVF51", [(20, "1000"), (-20, "1060")], Standing.TOO_SMALL),
        ("IBOVH51", [(10, "1000"), (-10, "1200")], Standing.COMPLIES),
        ("IBOVH51", [(10, "1000"), (-10, "1201")], Standing.TOO_WIDE),
    ],
)
def test_what_complies_and_only_the_designated_account_counts(symbol, orders, standing):
    market = programme("11:00")
    market.symbol = symbol
    market.buy(100, "1040", account="MM's other account")
    for quantity, price in orders:
        (market.buy if quantity > 0 else market.sell)(abs(quantity), price, account="MM")
    assert duty(market).standing is standing


@pytest.mark.parametrize(("pulled", "met"), [("16:13:30", True), ("16:13:29.999", False)])
def test_exactly_ninety_percent_is_met(pulled, met):
    market = programme()
    bid, _ = quote(market)
    market.at(pulled).cancel(bid).at("18:00")
    assert duty(market).is_met(market.exchange.now, 9000) is met


def test_an_auction_in_the_middle_is_left_out():
    market = programme().trade_at("1030", 10)
    bid, ask = quote(market)
    market.at("12:00").cancel(bid).cancel(ask)
    assert market.at("12:10").trade_at("1500", 10).auction_minutes == 2
    quote(market.at("12:30"), bid="1470", ask="1530")
    assert presence(market) == Fraction(WHOLE_DAY - 30, WHOLE_DAY - 2)


def test_a_quote_split_over_two_prices_counts_from_where_it_reaches_the_minimum():
    market = programme()
    market.buy(10, "1020", account="MM")
    deep, _ = market.buy(20, "1000", account="MM"), market.sell(30, "1060", account="MM")
    market.at("13:00").amend(deep, price="999").at("14:00").amend(deep, price="1000")
    assert presence(market) == Fraction(WHOLE_DAY - 60, WHOLE_DAY)


def test_a_fill_leaves_a_side_short_until_it_is_refilled():
    market = programme().trade_at("1030", 10)
    bid, _ = quote(market)
    market.at("11:00").sell(10, "1000")
    assert duty(market).standing is Standing.TOO_SMALL
    assert duty(market.at("11:20")).slack(market.exchange.now, 335 * MINUTE, 9000) == 21.5 * MINUTE
    market.at("11:45").amend(bid, 40)
    assert presence(market) == Fraction(WHOLE_DAY - 45, WHOLE_DAY)


@pytest.mark.parametrize("seed", range(3))
def test_presence_on_a_random_day_equals_a_count_of_every_second(seed):
    draw, market = random.Random(seed), programme("09:59").trade_at("1030", 10)
    counted = present = quoted = 0
    waivers = {moment("10:00") + draw.randrange(420) * MINUTE: draw.randint(1, 40) for _ in range(4)}
    for second in range(moment("10:00"), moment("17:00"), SECOND):
        market.exchange.advance(second)
        if second in waivers:
            market.rule(GrantWaiver, "MM", waivers[second])
        own = [order for order in market.exchange.orders.values() if order.account == "MM"]
        if draw.random() < 0.02:
            side, kind = draw.choice([market.buy, market.sell]), draw.random()
            price = 1030 + (-1 if side == market.buy else 1) * draw.randint(5, 40)
            if kind < 0.45:
                side(draw.choice([10, 20, 30]), str(price), account="MM")
            elif kind < 0.75 and own:
                market.cancel(draw.choice(own).id)
            elif kind < 0.85 and own:
                market.amend(draw.choice(own).id, price=str(price))
            else:
                side(
                    draw.choice([10, 40, 90]),
                    "1400" if side == market.buy else "700",
                    validity=draw.choice(["ioc"] * 9 + ["day"]),
                )
        if market.listing.phase is Phase.CONTINUOUS:
            units = [
                [
                    order.price
                    for order in market.exchange.orders.values()
                    if (order.account, order.side) == ("MM", side)
                    for _ in range(order.remaining)
                ]
                for side in (BUY, SELL)
            ]
            counted += 1
            quotes = min(map(len, units)) >= 30 and sorted(units[1])[29] - sorted(units[0])[-30] <= 600_000
            quoted += quotes
            present += quotes or any(0 <= second - start < span * MINUTE for start, span in waivers.items())
    assert 0 < quoted < present < counted and presence(market) == Fraction(present, counted)


@pytest.mark.parametrize("pulls", [False, True])
@pytest.mark.parametrize("minutes", [1, 200, 300])
def test_a_waiver_never_lowers_presence(minutes, pulls):
    """The maker is 20 minutes late, which leaves 95.2%. It may or may not use the waiver to leave."""
    market = programme("10:20")
    bid, _ = quote(market)
    market.at("12:00").rule(GrantWaiver, "MM", minutes)
    if pulls:
        market.cancel(bid).exchange.advance(moment("12:00") + minutes * MINUTE)
        market.buy(30, "1000", account="MM")
    assert presence(market) == Fraction(WHOLE_DAY - 20, WHOLE_DAY)
    assert duty(market).is_met(market.exchange.now, 9000)


def test_a_waiver_adds_nothing_during_a_call_or_a_halt():
    """From 09:50 to 11:50 it covers 110 minutes of the session, of which a halt and its call take 35."""
    market = programme().rule(GrantWaiver, "MM", 120).at("11:00").rule(Halt, "a fault", 30)
    assert presence(market) == Fraction(110 - 35, WHOLE_DAY - 35)


def test_a_waiver_counts_as_present_and_a_wider_spread_is_allowed_for_a_time():
    market = programme()
    quote(market, ask="1100")
    assert market.at("11:00").submit(RequestWaiver("w", "MM", Grounds.TECHNICAL, 30)).notices == [
        Reason.WAIVER_GRANTED
    ]
    assert (
        market.at("12:00").submit(RequestWaiver("w", "MM", Grounds.PRICES, 60, 100)).refusal[0]
        is Reason.MARKET_WAS_CALM
    )
    market.trade_at("19.60", symbol="PETR4").at("12:01").submit(
        RequestWaiver("w", "MM", Grounds.PRICES, 60, 100)
    )
    assert presence(market) == Fraction(30 + 60, WHOLE_DAY)


def test_which_grounds_are_accepted():
    market = programme("11:00")
    grounds = [
        Grounds.HOLIDAY,
        Grounds.OTHER,
        Grounds.AUCTION,
        *[Grounds.TECHNICAL] * 3,
        Grounds.FORCE_MAJEURE,
    ]
    answers = [market.submit(RequestWaiver("w", "MM", each, 5)).last[0].why.reason for each in grounds]
    assert answers == [
        Reason.HOLIDAY_IS_NO_EXCUSE, Reason.GROUNDS_NOT_LISTED, Reason.NO_MEMBER_IN_AUCTION,
        Reason.WAIVER_GRANTED, Reason.WAIVER_GRANTED, Reason.RECURRING_PROBLEM, Reason.WAIVER_GRANTED,
    ]  # fmt: skip
    assert market.submit(RequestWaiver("w", "ANA", Grounds.TECHNICAL, 5)).refusal[0] is Reason.NOT_A_MAKER


def breach_and_answer(market, grounds):
    assert Reason.BREACH in market.at("18:00").notices
    market.submit(Justify("j", "MM", grounds))
    return market.on(str(market.exchange.next_date), "09:00")


def test_the_sixth_breach_that_counts_ends_the_contract_with_the_fine_that_is_left():
    market = programme(signed=dt.date(2014, 1, 15))
    for grounds in (Grounds.FORCE_MAJEURE, *[Grounds.HOLIDAY] * 5):
        assert breach_and_answer(market, grounds).notices == []
    assert breach_and_answer(market, Grounds.HOLIDAY).notices == [Reason.TERMINATED]
    # 19 March is two whole months from 15 January.
    assert (market.cash("MM"), market.exchange.programme.in_force("MM")) == ("-100000.00", None)


def test_the_first_three_months_and_the_last_nine_are_counted_apart():
    market = programme(signed=dt.date(2013, 12, 13))
    for _ in range(8):  # three before 13 March, five from it
        assert breach_and_answer(market, Grounds.HOLIDAY).notices == []
    assert breach_and_answer(market, Grounds.HOLIDAY).notices == [Reason.TERMINATED]


def test_an_unanswered_breach_counts_after_fifteen_days():
    market = programme().on("2014-03-25", "09:00")
    first = market.exchange.programme.contracts["MM"].results[0]
    assert first.verdict is Verdict.UNANSWERED
    assert (
        market.on("2014-03-26", "09:00").submit(Justify("j", "MM", Grounds.TECHNICAL, DATE)).refusal[0]
        is Reason.NO_BREACH_TO_JUSTIFY
    )
    assert first.verdict is Verdict.COUNTS


@pytest.mark.parametrize(
    ("date", "fine"),
    [
        ("2013-03-13", "120000.00"),
        ("2013-03-14", "110000.00"),
        ("2014-02-13", "10000.00"),
        ("2014-02-14", "0.00"),
    ],
)
def test_the_fine_falls_by_whole_months(date, fine):
    assert (
        text(Contract("MM", 60, 200, dt.date(2013, 2, 14)).fine(RULES, dt.date.fromisoformat(date))) == fine
    )


def test_signing_during_the_day_and_giving_notice():
    market = programme("12:55", signed=dt.date(2013, 12, 10))
    assert market.submit(Enrol("e", "NEW", 40, 161)).refusal == (
        Reason.FAR_SPREAD_OUT_OF_RANGE,
        "OC 020/2012, Edital 3.1.4.1",
    )
    assert (
        market.submit(Enrol("e", "NEW", 40, 160)).submit(Resign("r", "NEW")).refusal[0]
        is Reason.TOO_EARLY_TO_RESIGN
    )
    assert market.submit(Resign("r", "MM")).last[0].why.facts == {
        "last": "2014-04-09",
        "amount": 90_000 * 10_000,
    }
    assert (
        market.at("18:00").exchange.programme.contracts["NEW"].duties["IBOVD51"].counted(market.exchange.now)
        == 240 * MINUTE
    )


def test_the_hedge_allowance():
    trades = [(Right.CALL, BUY, 100), (Right.PUT, SELL, 60), (Right.CALL, SELL, 30), (Right.PUT, BUY, 10)]
    assert hedge_allowance(RULES, trades) == {SELL: 80, BUY: 20}


def test_the_tender_with_each_tie_break(tmp_path):
    text = """name,spread,far_spread,incumbent,time
late,40,150,no,11:00
early,40,150,no,10:00
incumbent,40,150,yes,12:00
narrow far,40,149,no,13:00
best,35,140,no,14:00
too wide,61,100,,
too wide far,10,41,,
fraction,20.5,50,,
"""
    found = rows("calc", "tender", write(tmp_path, "proposals.csv", text))
    assert [row["name"] for row in found if row["valid"]] == [
        "best",
        "narrow far",
        "incumbent",
        "early",
        "late",
    ]
    assert [(row["contract_spread"], row["contract_far_spread"]) for row in found if row["selected"]] == [
        (40, 150)
    ] * 3
    assert [row["reason"] for row in found[5:]] == [
        "spread_out_of_range",
        "far_spread_out_of_range",
        "spread_out_of_range",
    ]
    assert "line 2: far_spread is missing" in complaint(
        "calc", "tender", write(tmp_path, "bad.csv", "name,spread,far_spread\nA,5,\n")
    )


def test_overlapping_waivers_each_keep_what_they_granted_and_waived_time_is_still_to_come():
    market = programme("11:00").rule(GrantWaiver, "MM", 60).rule(GrantWaiver, "MM", 120, spread=90)
    contract = market.exchange.programme.contracts["MM"]
    assert (
        {duty.standing for duty in contract.duties.values()},
        contract.widest(1, market.exchange.now),
    ) == ({Standing.COMPLIES}, 90)
    assert market.exchange.programme.time_to_come(contract) == moment("16:55") - moment("11:00")
    assert market.rule(GrantWaiver, "MM", 10, 0, 0).refusal[0] is Reason.BAD_WAIVER


def test_a_halt_does_not_count_against_a_maker():
    market = programme("11:00").rule(Halt, "a fault", 30).at("11:35")
    assert {
        duty.counted(market.exchange.now)
        for duty in market.exchange.programme.contracts["MM"].duties.values()
    } == {3_600_000}


def test_a_promised_code_is_not_given_to_another_series():
    series = (SeriesSettings("IBOV", Right.CALL, Decimal(30_000), dt.date(2014, 4, 16)),)
    market = Drill("11:00", series=series).rule(
        RequestSeries, "ANA", "IBOV", Right.CALL, units("50000"), dt.date(2014, 4, 16)
    )
    promised = market.of(Notified)[0].symbol
    assert promised not in market.rule(Enrol, "MM", 60, 240).exchange.listings
    chain = market.next_day().exchange.options.chains["IBOV"]
    assert len(chain.places) == len(chain.listings)


def test_a_maker_cannot_waive_its_own_duties_without_end():
    market = programme("11:00")
    answers = [market.rule(RequestWaiver, "MM", Grounds.FORCE_MAJEURE, 1).refusal for _ in range(3)]
    assert answers == [None, None, ("recurring_force_majeure", "OC 3.12")]
    market.at("12:00").rule(CallAuction, "PETR4", "Rumours", 5)
    assert market.at("12:01").rule(RequestWaiver, "MM", Grounds.AUCTION, 9999).refusal is None
    assert (
        market.at("12:30").rule(RequestWaiver, "MM", Grounds.AUCTION, 9999).refusal[0]
        == "members_auctions_over"
    )
    assert presence(market) == Fraction(1 + 4, WHOLE_DAY)
