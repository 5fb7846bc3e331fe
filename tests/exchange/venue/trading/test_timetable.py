import datetime as dt

import pytest

from exchange.core.reasons import Reason
from exchange.core.terms import Validity
from exchange.rules.calendar import load_calendar
from tests.drills import Drill, stock, text


@pytest.mark.parametrize(
    ("time", "refusal"),
    [
        ("09:29:59.999", (Reason.MARKET_CLOSED, "2.1.1")),
        ("09:30", (Reason.CANCELLATIONS_ONLY, "2.1.1")),
        ("09:44:59.999", (Reason.CANCELLATIONS_ONLY, "2.1.1")),
        ("09:45", None),
        ("16:59:59", None),
        ("17:00", (Reason.MARKET_CLOSED, "2.1.1")),
        ("17:25", (Reason.CANCELLATIONS_ONLY, "2.1.2")),
        ("17:30", (Reason.UNTRADED_TODAY, "6.1.2")),
        ("18:00", (Reason.DAY_OVER, "2.1.2")),
    ],
)
def test_when_orders_are_taken(time, refusal):
    market = Drill(time)
    market.buy(100, "20.00")
    assert market.refusal == refusal


def test_cancelling_is_possible_only_once_the_cancellation_phase_starts():
    market = Drill("11:00")
    bid = market.buy(100, "19.00")
    assert market.at("17:10").cancel(bid).refusal == (Reason.CLOSED_TO_CANCELLATIONS, "2.1.2")
    assert market.at("17:25").amend(bid, 200).refusal[0] is Reason.CANCELLATIONS_ONLY
    assert market.cancel(bid).refusal is None


@pytest.fixture
def after_market():
    market = Drill("11:00", stock(index_member=True), stock("THIN3")).trade_at("20.00")
    market.sell(100, "20.00", symbol="THIN3")
    market.buy(100, "20.00", symbol="THIN3")
    return market.at("17:30")


@pytest.mark.parametrize(
    ("side", "price", "taken"),
    [
        ("buy", "20.40", True),
        ("buy", "20.41", False),
        ("buy", "15.00", True),
        ("sell", "19.60", True),
        ("sell", "19.59", False),
        ("sell", "25.00", True),
    ],
)
def test_the_after_market_refuses_bids_above_and_offers_below_two_percent(after_market, side, price, taken):
    getattr(after_market, side)(100, price)
    assert after_market.refusal == (None if taken else (Reason.AFTER_MARKET_LIMIT, "6.1.7"))


def test_only_index_members_have_an_after_market(after_market):
    after_market.buy(100, "20.00", symbol="THIN3")
    assert after_market.refusal == (Reason.NOT_IN_AFTER_MARKET, "6.1.2")


def test_after_market_trades_leave_the_close_and_the_index_alone_and_start_no_auction(after_market):
    assert len(after_market.trade_at("19.60").trades) == len(after_market.trade_at("20.40").trades) == 1
    quote = after_market.listing.quote
    assert (text(quote.close), text(quote.high), quote.trades) == ("20.00", "20.00", 1)
    assert text(after_market.exchange.venue.index.level) == "50000.00"


def test_day_orders_stay_for_the_after_market_but_none_trades_outside_its_range():
    market = Drill("11:00").trade_at("20.00")
    inside, outside = market.buy(100, "20.10"), market.buy(100, "20.50")
    market.at("17:30").sell(100, "20.00")
    assert market.refusal == (Reason.AFTER_MARKET_BLOCKED, "6.1.7")
    assert market.amend(outside, validity=Validity.GTC).refusal is None
    ask = market.cancel(outside).sell(100, "20.00")
    assert market.trades == [(inside, ask, 100, "20.10")]


def test_a_stop_priced_beyond_the_after_markets_limit_is_cancelled_when_triggered():
    market = Drill("11:00").trade_at("20.00")
    stop = market.buy(100, "21.00", type="stop", trigger="20.10")
    assert market.at("17:30").trade_at("20.10").removed == [(stop, 100, Reason.AFTER_MARKET_LIMIT)]


def test_business_days_agree_with_exchange_calendars():
    import exchange_calendars

    first, last = dt.date(2000, 1, 3), dt.date(2026, 12, 30)
    sessions = {day.date() for day in exchange_calendars.get_calendar("BVMF", start=first, end=last).sessions}
    calendar = load_calendar(range(2000, 2027))
    days = (first + dt.timedelta(days=offset) for offset in range((last - first).days + 1))
    assert {day for day in days if calendar.is_business_day(day)} == sessions
