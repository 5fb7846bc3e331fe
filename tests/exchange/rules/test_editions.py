"""What else sets 2007 and 2026 apart from 2014."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.clock import clock_text
from exchange.core.commands import Block, Decline, Exercise
from exchange.core.events import PhaseChanged, TradeCorrected, Triggered, Untriggered
from exchange.core.reasons import Reason
from exchange.core.terms import Phase, Right
from exchange.products.options.expiries import expiry_in
from exchange.rules.calendar import load_calendar
from exchange.rules.editions import load_rulebook, nearest_edition
from exchange.simulation.scenario.scenario import SeriesSettings
from exchange.simulation.setup import MarketRequest, prepare
from tests.commands import QUIET, call, complaint, rows, write
from tests.drills import DATE, EDITIONS, NEW, OLD, USUAL, Drill, stock, text


def phases(edition, date, segment="cash"):
    market = Drill("23:00", rulebook=edition, date=date)
    return [
        (clock_text(each.time)[:5], each.phase) for each in market.of(PhaseChanged) if each.segment == segment
    ]


def test_hours():
    assert phases(OLD, DATE) == [
        ("09:45", "opening"), ("10:00", "continuous"), ("16:55", "closing"), ("17:00", "closed"),
        ("17:30", "cancellation"), ("17:45", "after-market"), ("19:00", "closed"),
    ]  # fmt: skip
    assert phases(OLD, DATE, "otc") == [("09:45", "opening"), ("10:00", "continuous"), ("17:00", "closed")]
    assert phases(USUAL, DATE, "otc")[-2:] == [("16:55", "closing"), ("17:00", "closed")]
    # In 2026 the United States keep summer time from 8 March to 1 November.
    for date in (dt.date(2026, 3, 9), dt.date(2026, 10, 30)):
        assert phases(NEW, date) == phases(USUAL, DATE)
    for date in (dt.date(2026, 3, 6), dt.date(2026, 11, 3)):
        assert phases(NEW, date)[-2:] == [("17:55", "closing"), ("18:00", "closed")]


def test_in_2007_only_index_members_have_a_closing_call():
    market = Drill("11:00", stock("THIN3"), stock(index_member=True), rulebook=OLD)
    market.buy(100, type="moc")
    assert market.refusal == (Reason.NO_CLOSING_CALL, "4.7.2")
    assert (market.at("16:56").phase(), market.phase("PETR4")) == (Phase.CONTINUOUS, Phase.CLOSING)
    assert (len(market.trade_at("20.00").trades), market.at("17:00").phase()) == (1, Phase.CLOSED)


@pytest.mark.parametrize(
    ("time", "end"), [("09:57:59", "10:00:00"), ("09:58:00", "10:01:00"), ("09:58:01", "10:01:00")]
)
def test_in_2007_the_first_extension_watches_two_minutes(time, end):
    assert Drill(time, rulebook=OLD).trade_at("20.00").auction_end == end


def test_in_2007_what_is_left_of_an_opening_price_order_rests_at_the_opening_price():
    market = Drill("09:50", rulebook=OLD)
    earlier, opening = market.buy(100, "20.00"), market.buy(300, type="moa")
    market.sell(100, "20.00")
    assert market.at("10:00").bids == [(opening, 200, "20.01"), (earlier, 100, "20.00")]


@pytest.mark.parametrize(("edition", "waits_again"), [(OLD, True), (USUAL, False)])
def test_in_2007_a_stop_returns_when_the_theoretical_price_does(edition, waits_again):
    market = Drill("09:50", rulebook=edition)
    stop = market.buy(100, "20.50", type="stop", trigger="20.30")
    assert [each.id for each in market.trade_at("20.30").of(Triggered)] == [stop]
    market.sell(1000, "20.00")
    assert (bool(market.of(Untriggered)), market.exchange.orders[stop].waiting) == (waits_again, waits_again)
    assert market.theoretical[:2] == ("20.00", 100 if waits_again else 200)


def test_in_2026_an_auction_takes_no_stop():
    market = Drill("09:50", rulebook=NEW)
    market.buy(100, "20.50", type="stop", trigger="20.30")
    assert market.refusal[0] is Reason.STOP_IN_AUCTION


def after_market(edition, **settings):
    return Drill("11:00", stock(**settings), rulebook=edition).trade_at("20.00").at("17:50")


@pytest.mark.parametrize(("price", "refused"), [("19.61", False), ("19.60", False), ("19.59", True)])
def test_in_2007_the_after_market_refuses_a_low_bid_too_and_admits_any_stock(price, refused):
    market = after_market(OLD)
    market.buy(100, price)
    assert market.refusal == ((Reason.AFTER_MARKET_LIMIT, "6.1.7") if refused else None)


@pytest.mark.parametrize(("quantity", "refused"), [(4900, False), (5000, False), (5100, True)])
def test_in_2007_an_after_market_trade_is_at_most_half_the_average(quantity, refused):
    market = after_market(OLD, average_quantity=10_000)
    market.buy(quantity, "20.00")
    assert market.refusal == ((Reason.AFTER_MARKET_SIZE, "6.1.5") if refused else None)


def test_the_after_market_refuses_what_would_need_an_auction_and_cancels_what_adds_up_to_it():
    market = after_market(USUAL, index_member=True, average_quantity=1000)
    assert market.trade_at("20.00", 5000).refusal[0] is Reason.AFTER_MARKET_NO_AUCTION
    for _ in range(2):
        market.buy(2500, "20.00", account="ANA")
    assert [each.why.clause for each in market.at("18:00").of(TradeCorrected)] == ["6.1.11"] * 2
    assert market.exchange.ledger.held("ANA", "PETR4") == 0


def with_series(edition, underlying, strike, expiry, date, time="11:00", **terms):
    series = SeriesSettings(underlying, Right.CALL, Decimal(strike), expiry, "SERIES", **terms)
    market = Drill(
        time, stock(index_member=True, average_quantity=1000), rulebook=edition, date=date, series=(series,)
    )
    market.symbol = "SERIES"
    return market


MARCH, APRIL = dt.date(2014, 3, 17), dt.date(2014, 4, 22)


@pytest.mark.parametrize(("expiry", "minutes"), [(MARCH, 3), (APRIL, 5)])
def test_in_2007_a_series_first_trade_and_its_band_go_by_its_expiry(expiry, minutes):
    market = with_series(OLD, "PETR4", 19, expiry, DATE)
    price = market.listing.centre
    assert market.trade_at(text(price)).cause == (minutes, Reason.SERIES_UNTRADED, "10.3")
    assert market.at("11:10").trade_at(text(2 * price)).cause == (minutes, Reason.OPTION_BAND, "10.3")


def test_in_2007_an_options_quantity_auction_frees_the_series_up_to_ten_times_that():
    def after_an_auction():
        market = with_series(OLD, "PETR4", 19, MARCH, DATE, "09:50").trade_at("1.10").at("11:00")
        assert [market.trade_at("1.10", each).auction_minutes for each in (10_000, 10_100)] == [None, 10]
        return market.at("11:30")

    assert [after_an_auction().trade_at("1.10", each).auction_minutes for each in (100_900, 101_000)] == [
        None,
        10,
    ]


def written_yesterday(edition, expiry=MARCH, date=DATE, underlying="PETR4", strike=19):
    market = with_series(edition, underlying, strike, expiry, date, "09:50")
    return market.trade_at("1.00" if strike < 99 else "900", buyer="HOLDER", seller="WRITER").next_day(
        "11:00"
    )


@pytest.mark.parametrize(
    ("blocks", "exposed"), [(False, {"WRITER": 100, "OTHER": 100}), (True, {"OTHER": 100})]
)
def test_in_2007_a_writer_who_buys_back_is_still_assignable_unless_blocked(blocks, exposed):
    market = written_yesterday(OLD)
    if blocks:
        assert market.rule(Block, "WRITER", "SERIES", 200).refusal[0] is Reason.NOTHING_TO_BLOCK
        assert market.rule(Block, "WRITER", "SERIES", 100).notices == [Reason.BLOCKED]
    market.trade_at(text(market.listing.centre), buyer="WRITER", seller="OTHER")
    assert market.exchange.options.blocking.assignable(market.listing, "HOLDER", 100) == exposed
    assert Reason.FINED_FOR_BLOCKING not in market.at("19:00").notices


@pytest.mark.parametrize(("edition", "fine"), [(OLD, "190.00"), (USUAL, "1900.00")])
def test_blocking_without_buying_back_is_fined_on_the_strike(edition, fine):
    market = written_yesterday(edition).rule(Block, "WRITER", "SERIES", 100).at("19:00")
    assert [text(each.amount) for each in market.exchange.clearing.penalties.register] == [fine]


def test_in_2007_either_side_opened_on_expiry_day_pays_a_tenth_of_the_strike():
    market = with_series(OLD, "PETR4", 19, MARCH, MARCH, "09:50").trade_at("1.00", 10_000).at("10:00")
    assert [text(each.amount) for each in market.exchange.clearing.penalties.register] == ["19000.00"] * 2


@pytest.mark.parametrize(("exercises", "realised"), [(True, "10000.00"), (False, "-90000.00")])
def test_in_2007_an_index_option_must_be_exercised_by_its_holder(exercises, realised):
    market = written_yesterday(OLD, dt.date(2014, 4, 16), dt.date(2014, 4, 15), "IBOV", 49_000)
    assert market.rule(Exercise, "HOLDER", "SERIES", 100).refusal == (Reason.OUTSIDE_EXERCISE_WINDOW, "2.1.4")
    if exercises:
        market.at("13:00").rule(Exercise, "HOLDER", "SERIES", 100)
    assert market.at("19:00").position("HOLDER") == (0, realised)


def test_in_2026_stock_options_expire_on_the_third_friday_or_before_its_holiday():
    rulebook, calendar = load_rulebook(NEW), load_calendar(range(2025, 2027))
    kind = rulebook.options.classes["member of IBOV"]
    # 18 April 2025 is Good Friday, and 20 November 2026 Black Awareness Day.
    months = (dt.date(2026, 3, 1), dt.date(2025, 4, 1), dt.date(2026, 11, 1))
    assert [expiry_in(month, kind.expiry, calendar).day for month in months] == [20, 17, 19]


@pytest.mark.parametrize(
    ("close", "declines", "shares"),
    [("20.00", False, 0), ("20.01", False, 100), ("20.02", False, 100), ("20.02", True, 0)],
)
def test_in_2026_a_cent_in_the_money_is_exercised_unless_declined(close, declines, shares):
    market = written_yesterday(NEW, dt.date(2014, 3, 21), dt.date(2014, 3, 20), strike=20).trade_at(
        close, symbol="PETR4"
    )
    market.buy(100, "0.01", account="HOLDER")
    market.sell(100, "5.00", account="HOLDER")
    assert market.refusal is None
    if declines:
        assert market.rule(Decline, "HOLDER", "SERIES").notices == [Reason.DECLINED]
    assert market.at("18:00").exchange.ledger.held("HOLDER", "PETR4") == shares


def test_in_2026_an_index_point_is_worth_a_cent():
    market = with_series(NEW, "IBOV", 49_000, dt.date(2014, 3, 12), DATE, "09:50")
    market.buy(1, "901")
    assert market.refusal[0] is Reason.OFF_TICK
    market.trade_at("900", 3, buyer="HOLDER").on("2014-03-12", "18:00")
    assert market.position("HOLDER") == (0, "3.00")  # 3 × (1,000 − 900) × R$0.01


@pytest.mark.parametrize(
    ("date", "edition"),
    [
        ("2004-05-03", OLD),
        ("2010-01-04", OLD),
        ("2011-01-03", USUAL),
        ("2016-03-16", USUAL),
        ("2023-01-12", NEW),
    ],
)
def test_the_nearest_edition(date, edition):
    assert nearest_edition(dt.date.fromisoformat(date)) == edition


def test_a_changed_copy_is_followed_and_a_mistake_in_it_names_its_key(tmp_path):
    copy, scenario = tmp_path / "mine.toml", write(tmp_path, "quiet.toml", 'rulebook = "mine.toml"\n' + QUIET)
    assert call("rules", USUAL, "--copy", copy).exit_code == 0
    assert "exists" in complaint("rules", USUAL, "--copy", copy)
    whole = copy.read_text(encoding="utf-8")
    copy.write_text(
        whole.replace("{ rise = 3, fall = 3, minutes = 5,", "{ rise = 1, fall = 3, minutes = 7,"),
        encoding="utf-8",
    )
    assert Drill("11:00", rulebook=str(copy)).trade_at("20.20").auction_minutes == 7
    assert prepare(MarketRequest(scenario))[0].rulebook.name == "mine"
    assert [row["key"] for row in rows("rules", copy, "--against", USUAL)] == ["bands.index_members[1]"]
    for old, new, named in (
        ("{ fall = 10, minutes = 30,", "{ fall = 110, minutes = 30,", "halts.breaker[1].fall"),
        ("{ fall = 10, minutes = 30,", "{ fall = 10, minuts = 30,", "halts.breaker[1].minuts"),
        ("ex_sessions = { count = 8,", 'ex_sessions = { count = "oito",', "benefits.ex_sessions.count"),
        (
            'start = 09:45:00, phase = "opening"',
            'start = 10:45:00, phase = "opening"',
            "segments.cash.timetable",
        ),
    ):
        copy.write_text(whole.replace(old, new, 1), encoding="utf-8")
        assert named in complaint("run", scenario)


def test_rules_are_searched_by_word_or_clause_with_assumed_values_marked():
    found = rows("rules", USUAL, "--search", "breaker 17.3")
    assert [(row["value"], row["assumed"]) for row in found if "[" in row["key"]] == [
        ("down 10%, 30 min", False), ("down 15%, 60 min", False), ("down 20%, 60 min", True),
    ]  # fmt: skip
    assert [row["name"] for row in rows("rules")] == list(EDITIONS)
    untitled = [
        row["key"]
        for each in EDITIONS
        for row in rows("rules", each)
        if row["rule"].rstrip(" 0123456789")[-1:] in ":"
    ]
    assert {key.partition(".")[0] for key in untitled} == {"reasons"}
