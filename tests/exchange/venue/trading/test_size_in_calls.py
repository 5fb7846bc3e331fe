"""The quantity criteria (4.2.1.1, 4.2.1.2) in calls and auctions, and the time that an auction is owed."""

import datetime as dt

import pytest

from exchange.core.events import AuctionEnded, AuctionStarted, DayEnded
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    CallAuction,
    ExtendAuction,
    GrantClosingCall,
    Halt,
    MarkVolatile,
    Reopen,
    Resume,
    Suspend,
)
from exchange.core.terms import Phase
from tests.drills import NEW, OLD, USUAL, Drill, moment, stock


def small_cap(time, **settings):
    """0.5% of the common shares is 5,000, 1% is 10,000 and 3% is 30,000."""
    return Drill(time, stock("SMAL3", "10.00", shares=1_000_000), **settings)


def in_auction(time):
    market = small_cap(time)
    return market if market.listing.auction else market.rule(CallAuction, "SMAL3", "news")


def fixed_at(market):
    return [each.time for each in market.at("23:00").of(AuctionEnded) if each.quantity and each.price]


@pytest.mark.parametrize("time", ["09:58", "11:00", "16:56"])
@pytest.mark.parametrize(("quantity", "hours"), [(30_000, 24), (80_000, 48)])
def test_an_order_that_needs_notice_is_refused_in_any_auction(time, quantity, hours):
    market = in_auction(time)
    market.buy(quantity, "10.00")
    assert market.refusal == (Reason.NEEDS_ANNOUNCEMENT, "4.2.1.2")
    assert market.last[0].why.facts["hours"] == hours
    assert market.amend(market.buy(100, "10.00"), quantity).refusal[0] is Reason.NEEDS_ANNOUNCEMENT


def test_so_is_an_order_that_waits_for_the_closing_call():
    market = small_cap("11:00")
    market.buy(80_000, type="moc")
    assert market.refusal[0] is Reason.NEEDS_ANNOUNCEMENT


def test_a_resting_order_that_would_need_notice_is_removed_before_the_fixing():
    market = small_cap("16:00")
    large = market.buy(80_000, "10.00")
    market.at("16:56")
    for _ in range(2):
        market.sell(15_000, "10.00")
    assert market.at("17:00").removed == [(large, 80_000, Reason.NEEDS_ANNOUNCEMENT)]
    assert fixed_at(market) == []


@pytest.mark.parametrize(
    ("time", "quantity", "end"),
    [
        ("09:50", 9_900, "10:00"),
        ("09:50", 10_000, "10:45"),
        ("11:00", 9_900, "11:05"),
        ("11:00", 10_000, "12:00"),
        ("16:56", 10_000, "17:55"),
    ],
)
def test_an_auction_lasts_as_long_as_its_largest_fill_needs(time, quantity, end):
    assert fixed_at(in_auction(time).trade_at("10.00", quantity)) == [moment(end)]


def test_many_small_orders_and_a_large_one_that_trades_little_need_no_more_time():
    market = in_auction("11:00")
    for _ in range(4):
        market.trade_at("10.00", 4_000)
    market.buy(20_000, "10.00")
    market.sell(4_000, "10.00")
    assert fixed_at(market) == [moment("11:05")]


@pytest.mark.parametrize(("time", "end"), [("16:54", "17:54"), ("16:10", "17:10"), ("15:58", "17:00")])
def test_an_auction_that_joins_the_closing_call_ends_no_earlier_and_counts_its_time(time, end):
    assert fixed_at(small_cap(time).cross(10_000, "10.00")) == [moment(end)]


def test_a_halt_does_not_cost_an_auction_the_time_that_it_has_run():
    market = small_cap("11:00").cross(10_000, "10.00").at("11:40").rule(Suspend, "SMAL3", "news")
    assert fixed_at(market.at("12:00").rule(Reopen, "SMAL3")) == [moment("12:20")]


def test_the_day_waits_for_an_auction_that_outlasts_every_timetable():
    date = dt.date(2026, 1, 5)  # The last closing call ends at 18:15.
    market = small_cap("17:54", rulebook=NEW, date=date).cross(10_000, "10.00")
    assert fixed_at(market) == [moment("18:54", date)] == [each.time for each in market.of(DayEnded)]


@pytest.mark.parametrize(
    ("buyer", "seller", "shares", "price", "minutes"),
    [
        ("CAIO", "DORA", 6_000_000, "20.00", 5),
        ("ANA", "BETO", 9_000_000, "20.00", 5),
        ("ANA", "BETO", 6_000_000, "20.00", 60),
        ("CAIO", "BETO", 6_000_000, "20.00", 60),
        ("CAIO", "DORA", 9_000_000, "22.00", 5),
        ("ANA", "BETO", 9_000_000, "22.00", 60),
    ],
)
def test_the_same_investors_get_the_short_auction_only_within_the_other_parameters(
    buyer, seller, shares, price, minutes
):
    """4.2.1.2(a). Two blocks of 20 times the average make 40,000, which is over 0.5% of 6 million."""
    market = Drill("11:00", stock("ABCD3", shares=shares, average_quantity=1000))
    assert market.trade_at("20.00", 20_000, "ANA", "BETO").auction_minutes == 60
    assert market.at("12:30").trade_at(price, 20_000, buyer, seller).auction_minutes == minutes


@pytest.mark.parametrize(
    ("edition", "stop", "restart", "clause", "assumed"),
    [
        (USUAL, Suspend("s", "PETR4", "news"), Reopen("r", "PETR4"), "18.2", False),
        (OLD, Suspend("s", "PETR4", "news"), Reopen("r", "PETR4"), "19.2", False),
        (USUAL, Halt("s", "power cut", technical=True), Resume("r"), "17.1", False),
        (OLD, Halt("s", "power cut", technical=True), Resume("r"), "18.1", False),
        (USUAL, Halt("s", "fire"), Resume("r"), "29.1", True),
    ],
)
def test_a_reopening_cites_the_clause_of_what_stopped_the_market(edition, stop, restart, clause, assumed):
    market = Drill("11:00", rulebook=edition).submit(stop).at("12:00").submit(restart)
    assert {each.why.clause for each in market.last if hasattr(each, "why")} == {clause}
    assert market.of(AuctionStarted)[0].why.assumed is assumed


@pytest.mark.parametrize(
    ("edition", "time", "minutes", "end"),
    [(OLD, "11:00", 5, "17:00"), (OLD, "16:57", 5, "17:02"), (USUAL, "11:00", 20, "17:15")],
)
def test_the_official_may_grant_a_closing_call_or_a_longer_one(edition, time, minutes, end):
    market = small_cap(time, rulebook=edition).rule(GrantClosingCall, "SMAL3", minutes).at("16:57")
    assert market.listing.auction.terms.why.clause == "4.7.3"
    assert market.phase() is market.phase("SMAL3F") is Phase.CLOSING
    market.buy(100, type="moc")
    market.sell(100, "10.00")
    assert fixed_at(market) == [moment(end)]


def test_a_granted_closing_call_is_for_that_session_only():
    market = small_cap("11:00", rulebook=OLD).rule(GrantClosingCall, "SMAL3")
    assert market.at("17:10").rule(GrantClosingCall, "SMAL3").refusal[0] is Reason.TOO_LATE_FOR_CLOSING_CALL
    assert market.next_day("16:56").phase() is Phase.CONTINUOUS


@pytest.mark.parametrize(("edition", "refusal"), [(USUAL, None), (OLD, (Reason.NO_VOLATILE_MARK, "4.2.1.5"))])
def test_only_2014_has_the_volatile_mark(edition, refusal):
    assert small_cap("11:00", rulebook=edition).rule(MarkVolatile, "SMAL3").refusal == refusal


@pytest.mark.parametrize("minutes", [16, 120])
def test_a_call_that_is_extended_past_the_days_end_still_runs_the_hour_that_its_block_needs(minutes):
    """The call starts at 17:55 and the day would end at 18:15. Twenty times the average needs an hour."""
    market = Drill("17:56", stock(average_quantity=1000), rulebook="b3-2026", date=dt.date(2026, 1, 12))
    market.trade_at("20.00", 20_000).rule(ExtendAuction, "PETR4", minutes)
    assert market.at("18:54:59").trades == []
    assert [quantity for _, _, quantity, _ in market.at("18:55").trades] == [20_000]
