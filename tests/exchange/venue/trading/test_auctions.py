import sys

import pytest

from exchange.core.events import AuctionEnded, AuctionExtended, Triggered
from exchange.core.reasons import Reason
from exchange.core.terms import AuctionKind, Change, Phase
from tests.drills import Drill, stock

LOCKED = (Reason.LOCKED_IN_AUCTION, "4.3.3")


@pytest.fixture
def call():
    return Drill("09:50")


def test_nothing_trades_until_the_fixing_and_then_all_at_one_price(call):
    high, low = call.buy(400, "20.20"), call.buy(200, "20.10")
    dear, cheap = call.sell(300, "19.90"), call.sell(200, "19.80")
    assert (call.trades, call.theoretical) == ([], ("20.10", 500, 100))
    assert call.at("10:00").trades == [
        (high, cheap, 200, "20.10"),
        (high, dear, 200, "20.10"),
        (low, dear, 100, "20.10"),
    ]
    assert (call.listing.phase, call.bids) == (Phase.CONTINUOUS, [(low, 100, "20.10")])


def test_an_order_in_the_theoretical_price_may_only_improve(call):
    bid, outside = call.buy(200, "20.00"), call.buy(100, "19.99")
    call.sell(200, "20.00")
    assert call.cancel(bid).refusal == LOCKED
    assert call.amend(bid, 100).refusal == LOCKED
    assert call.amend(bid, 300, price="19.99").refusal == LOCKED
    assert call.amend(bid, 300).refusal is None
    assert call.amend(bid, price="20.01").refusal is None
    assert call.cancel(outside).refusal is None


def test_an_order_is_freed_when_the_price_moves_past_it(call):
    bid = call.buy(100, "20.00")
    call.sell(100, "20.00")
    call.buy(300, "20.10")
    assert call.cancel(bid).refusal is None


def test_market_on_auction_fills_first_is_locked_and_does_not_stay(call):
    market = call.buy(500, type="moa")
    assert call.cancel(market).refusal == (Reason.MARKET_ORDER_LOCKED, "4.3.3")
    ask = call.sell(300, "20.00")
    assert call.at("10:00").trades == [(market, ask, 300, "20.00")]
    assert call.removed == [(market, 200, Reason.UNFILLED_AT_FIXING)]


def test_what_an_auction_refuses(call):
    call.sell(100, "20.00")
    for terms, reason in (
        ({"type": "market"}, Reason.MARKET_ORDER_IN_AUCTION),
        ({"price": "20.00", "validity": "fok"}, Reason.FOK_IN_AUCTION),
        ({"price": "20.00", "display": 100}, Reason.ICEBERG_IN_AUCTION),
    ):
        call.buy(200, **terms)
        assert call.refusal[0] is reason
    assert call.cross(100, "20.00").refusal[0] is Reason.CROSS_IN_AUCTION


def test_ioc_takes_part_and_goes_at_the_fixing(call):
    bid = call.buy(300, "20.00", validity="ioc")
    call.sell(100, "20.00")
    assert call.at("10:00").removed == [(bid, 200, Reason.IOC_REMAINDER)]


def test_an_account_may_meet_itself_in_a_fixing(call):
    bid, ask = call.buy(100, "20.00", account="ME"), call.sell(100, "20.00", account="ME")
    assert call.at("10:00").trades == [(bid, ask, 100, "20.00")]


def test_the_theoretical_price_releases_stops_until_none_is_left(call):
    second = call.buy(100, "20.30", type="stop", trigger="20.20")
    first = call.buy(200, "20.20", type="stop", trigger="20.10")
    call.sell(100, "20.10")
    call.sell(500, "20.20")
    call.buy(100, "20.10")
    assert [event.id for event in call.of(Triggered)] == [first, second]
    assert call.theoretical == ("20.20", 300, -300)


def test_hidden_quantity_counts_but_fills_after_shown_quantity():
    market = Drill("16:00")
    iceberg = market.sell(500, "20.00", display=100)
    plain = market.sell(200, "20.00")
    market.at("16:56")
    bid = market.buy(400, "20.00")
    assert market.theoretical == ("20.00", 400, -300)
    assert [trade[:3] for trade in market.at("17:00").trades] == [
        (bid, iceberg, 100),
        (bid, plain, 200),
        (bid, iceberg, 100),
    ]


def test_amending_an_iceberg_in_an_auction_discloses_it():
    market = Drill("16:00")
    iceberg = market.sell(500, "20.50", display=100)
    assert market.at("16:56").amend(iceberg, 400).asks == [(iceberg, 400, "20.50")]


@pytest.mark.parametrize(
    ("times", "end"),
    [
        (["09:58:59.999"], "10:00:00"),
        (["09:59:00"], "10:01:00"),
        (["09:59:10", "09:59:50"], "10:01:00"),
        (["09:59:10", "10:00:29.999"], "10:01:00"),
        (["09:59:10", "10:00:30"], "10:02:00"),
        (["09:59:10", "10:00:30", "10:01:44.999"], "10:02:00"),
        (["09:59:10", "10:00:30", "10:01:45"], "10:03:00"),
        (["09:59:10", "10:00:30", "10:01:45", "10:02:45", "10:03:59"], "10:05:00"),
    ],
)
def test_the_extension_ladder(call, times, end):
    call.sell(10_000, "20.00")
    for time in times:
        call.at(time).buy(100, "20.00")
    assert call.auction_end == end
    assert len(call.at(end).trades) == len(times)


@pytest.mark.parametrize(
    ("times", "end"),
    [(["16:57:59.999"], "17:00:00"), (["16:58:00"], "17:05:00"), (["16:58:00", "17:04:30"], "17:06:00")],
)
def test_the_closing_calls_first_extension_is_five_minutes(times, end):
    market = Drill("16:55")
    market.sell(10_000, "20.00")
    for time in times:
        market.at(time).buy(100, "20.00")
    assert market.auction_end == end


def test_an_etfs_closing_call_runs_to_17_15_with_its_own_ladder():
    market = Drill("17:14:44", stock("BOVA11", segment="etf"))
    market.sell(100, "20.00")
    market.buy(10, "20.00")
    assert market.auction_end == "17:15:00"
    market.at("17:14:45").buy(10, "20.00")
    assert market.auction_end == "17:16:00"


def test_each_trigger_is_named_and_a_distant_order_is_none(call):
    call.buy(200, "20.00")
    second = call.buy(100, "20.00")
    call.sell(200, "20.00")
    call.at("09:59:30").buy(100, "19.00")
    assert call.of(AuctionExtended) == []
    # Price, quantity and imbalance stay; only who gets the shares changes.
    assert call.amend(second, price="20.01").of(AuctionExtended)[0].changes == (Change.FILLS,)
    call.at("10:00:40").buy(100, "20.00")
    assert call.of(AuctionExtended)[0].changes == (Change.IMBALANCE,)
    call.at("10:01:50").sell(900, "19.50")
    assert call.of(AuctionExtended)[0].changes == (
        Change.PRICE,
        Change.QUANTITY,
        Change.IMBALANCE,
        Change.FILLS,
    )


def test_an_order_at_the_closing_instant_is_too_late_for_the_call(call):
    ask = call.sell(100, "20.00")
    bid = call.at("10:00").buy(100, "20.00")
    assert (call.trades, call.last[-1].phase) == ([(bid, ask, 100, "20.00")], Phase.CONTINUOUS)


def test_market_on_close_waits_unseen_then_fills_first():
    market = Drill("11:00")
    limit, on_close, withdrawn = (
        market.buy(100, "20.00"),
        market.buy(100, type="moc"),
        market.buy(100, type="moc"),
    )
    assert market.cancel(withdrawn).bids == [(limit, 100, "20.00")]
    ask = market.at("16:56").sell(100, "20.00")
    assert market.cancel(on_close).refusal == (Reason.MARKET_ORDER_LOCKED, "4.3.3")
    assert market.at("17:00").trades == [(on_close, ask, 100, "20.01")]


def test_a_running_auction_joins_the_closing_call():
    market = Drill("16:52").trade_at("21.00")
    (joined,) = market.at("16:55").of(AuctionEnded)
    assert (joined.kind, joined.price, joined.why.reason) == (
        AuctionKind.PRICE,
        None,
        Reason.JOINED_CLOSING_CALL,
    )
    assert market.at("16:59:59").trades == []
    assert market.at("17:00").trades == [("o2", "o1", 100, "21.00")]


def test_an_moc_keeps_its_place_ahead_of_a_later_moa_that_joins_the_call():
    market = Drill("11:00")
    on_close = market.buy(100, type="moc")
    market.at("16:52").trade_at("21.00").buy(100, type="moa")
    assert [trade[0] for trade in market.at("17:00").trades] == [on_close]


def test_an_auction_that_ends_as_the_closing_call_starts_is_fixed_first():
    market = Drill("16:50").trade_at("21.00")
    assert market.at("16:55").trades == [("o2", "o1", 100, "21.00")]
    assert market.listing.phase is Phase.CLOSING


def test_a_closing_call_extended_for_ever_is_fixed_when_the_day_ends():
    market = Drill("16:59")
    market.sell(100_000, "20.00")
    market.buy(100, "20.00")
    for minute in range(4, 60):
        market.at(f"17:{minute:02}:50").buy(100, "20.00")
    (fixed,) = market.at("18:00").of(AuctionEnded)
    assert (fixed.quantity, fixed.why.reason, market.exchange.orders) == (5700, Reason.FIXED_AT_DAY_END, {})


def test_an_order_does_no_more_work_in_a_larger_auction():
    def lines_run(size):
        call = Drill("09:50")
        for number in range(size // 2):
            call.buy(100, f"{19.75 + number % 50 / 100:.2f}")
            call.sell(100, f"{19.75 + number % 50 / 100:.2f}")
        call.at("09:59:30")
        lines = []

        def trace(frame, event, argument):
            lines.append(event)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            call.buy(100, call.theoretical[0])
        finally:
            sys.settrace(before)
        assert call.of(AuctionExtended)
        return len(lines)

    assert lines_run(5000) <= 1.2 * lines_run(100)
