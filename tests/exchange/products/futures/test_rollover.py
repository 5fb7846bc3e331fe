"""The rollover, and each item of its electronic call."""

import msgspec
import pytest

from exchange.core.clock import clock_text
from exchange.core.events import AuctionEnded, AuctionExtended, AuctionStarted
from exchange.core.reasons import Reason
from exchange.core.rulings import CallAuction, CancelTrade, Halt
from exchange.core.terms import AuctionKind, Phase
from exchange.engine import Exchange, ExchangeState
from tests.drills import check_conservation, moment
from tests.exchange.products.markets import index_futures

FIRST, SECOND, OTHER = "IR1J14M14", "IR1J14Q14", "IR1M14Q14"
LOCKED = (Reason.ROLLOVER_LOCKED, "Ibovespa Rollover (f), (g)")


@pytest.fixture
def call():
    """Its theoretical price is 800, which o1 and o2 make. o3 and o4 lie outside."""
    drill = index_futures("17:10", FIRST)
    for side, price in ((drill.buy, "800"), (drill.sell, "800"), (drill.buy, "790"), (drill.sell, "810")):
        side(10, price)
    return drill


def ends(drill):
    return {
        each.symbol: clock_text(each.time)
        for each in drill.events
        if isinstance(each, AuctionEnded) and each.kind is AuctionKind.ROLLOVER
    }


def test_a_trade_becomes_two_legs_that_leave_the_futures_prices_alone():
    drill = index_futures().trade_at("50500", 5)
    drill.buy(5, "52000", type="stop", trigger="51400", symbol="INDM14")
    drill.book(FIRST).trade_at("1003", 10, "ANA", "BETO")
    assert drill.deals == [
        ("INDJ14", "BETO", "ANA", 10, "50500.00"),
        ("INDM14", "ANA", "BETO", 10, "51503.00"),
    ]
    far = drill.exchange.listings["INDM14"]
    assert (far.quote.trades, len(far.stops.orders)) == (0, 1)
    check_conservation(drill.at("18:00").exchange)


@pytest.mark.parametrize(("price", "far"), [("0", "50530.00"), ("-35", "50495.00")])
def test_its_price_may_be_zero_or_negative(price, far):
    drill = index_futures(symbol=FIRST).trade_at(price, 5)  # 50,000 × 1.1^(28/252) is 50,532
    assert [each[4] for each in drill.deals] == ["50530.00", far]
    drill.at("17:10").buy(5, "-20")
    drill.sell(5, "-40")
    assert drill.theoretical == ("-20.00" if price == "0" else "-35.00", 5, 0)


def test_its_legs_are_cancelled_with_it_and_never_alone():
    drill = index_futures(symbol=FIRST).trade_at("800", 100).trade_at("800", 5, "ANA", "BETO")
    assert drill.rule(CancelTrade, "5", "error").refusal[0] is Reason.ONE_OF_SEVERAL_LEGS
    drill.rule(CancelTrade, "4", "error")
    assert drill.position("ANA", "INDJ14") == drill.position("ANA", "INDM14") == (0, "0.00")


def test_a_the_largest_quantity_trades_at_one_price():
    drill = index_futures("17:10", FIRST)
    drill.buy(10, "810"), drill.buy(20, "805"), drill.sell(15, "795"), drill.sell(20, "805")
    assert drill.at("17:15").trades == [
        ("o1", "o3", 10, "805.00"),
        ("o2", "o3", 5, "805.00"),
        ("o2", "o4", 15, "805.00"),
    ]


def test_b_a_running_auction_ends_with_the_call():
    drill = index_futures("17:08", FIRST).rule(CallAuction, FIRST, "news", 3).trade_at("800", 5)
    assert [each.why.clause for each in drill.at("17:10").of(AuctionEnded)] == ["Ibovespa Rollover (b)"]
    assert drill.at("17:14:59").trades == []
    assert [each[2:] for each in drill.at("17:15").trades] == [(5, "800.00")]


def test_c_resting_orders_stay_for_the_call():
    drill = index_futures("11:00", FIRST)
    drill.buy(5, "800")
    assert (drill.at("17:10").removed, drill.bids) == ([], [("o1", 5, "800.00")])
    drill.sell(5, "800")
    assert drill.at("17:15").trades == [("o1", "o2", 5, "800.00")]


def test_d_the_first_months_rollovers_start_extend_and_end_together(call):
    started = [each for each in call.events if isinstance(each, AuctionStarted) and each.kind == "rollover"]
    assert [(each.symbol, clock_text(each.time)) for each in started] == [
        (FIRST, "17:10:00"),
        (SECOND, "17:10:00"),
    ]
    call.at("17:14:50").buy(5, "800")
    assert ends(call.at("17:30")) == {FIRST: "17:16:00", SECOND: "17:16:00"}


def test_e_the_others_are_suspended_meanwhile(call):
    call.buy(5, "800", symbol=OTHER)
    assert call.refusal == (Reason.WAITS_FOR_ROLLOVER_CALL, "Ibovespa Rollover (e)")
    assert (call.phase(OTHER), call.phase("INDJ14")) == (Phase.SUSPENDED, Phase.CONTINUOUS)
    assert call.at("17:15").phase(OTHER) is Phase.CONTINUOUS


def test_f_only_an_order_outside_the_theoretical_price_can_be_cancelled(call):
    assert call.cancel("o1").refusal == call.cancel("o2").refusal == LOCKED
    assert call.cancel("o3").refusal is None


def test_g_an_order_in_the_price_may_only_grow_or_improve(call):
    assert call.amend("o1", 5).refusal == call.amend("o1", price="799").refusal == LOCKED
    assert call.amend("o2", price="801").refusal == LOCKED
    assert [
        call.amend("o1", 15).refusal,
        call.amend("o1", price="801").refusal,
        call.amend("o2", price="799").refusal,
    ] == [None] * 3


def test_h_any_other_changes_freely(call):
    assert [
        call.amend("o3", 5).refusal,
        call.amend("o3", price="700").refusal,
        call.amend("o4", 5, "900").refusal,
    ] == [None] * 3


@pytest.mark.parametrize(
    ("time", "price", "end"),
    [("17:14:29.999", "800", "17:15:00"), ("17:14:30", "800", "17:16:00"), ("17:14:59", "780", "17:15:00")],
)
def test_i_five_minutes_and_one_more_for_a_change_in_the_last_thirty_seconds(call, time, price, end):
    call.at(time).buy(5, price)
    assert ends(call.at("17:30"))[FIRST] == end


def extended_twice(seed):
    drill = index_futures("17:10", FIRST, seed=seed).trade_at("800", 10)
    drill.at("17:14:30").buy(5, "800")
    drill.at("17:15:30").buy(5, "800")
    return drill


def test_j_the_second_extension_is_the_last_and_ends_at_random():
    found = [ends(extended_twice(seed).at("17:30")) for seed in (1, 2, 3, 4, 1)]
    assert all("17:16:00" <= each[FIRST] == each[SECOND] <= "17:17:00" for each in found)
    assert found[0] == found[4]
    assert len({each[FIRST] for each in found}) == 4
    drill = extended_twice(1)
    assert {clock_text(each.end) for each in drill.of(AuctionExtended)} == {"17:17:00"}  # all that is shown
    for second in range(60):
        if drill.at(f"17:16:{second:02}").listing.auction:
            drill.buy(5, "800")
            assert not drill.of(AuctionExtended)
    assert ends(drill.at("17:30")) == found[0]


def test_the_random_end_survives_a_checkpoint():
    drill = extended_twice(2)
    state = msgspec.msgpack.decode(msgspec.msgpack.encode(drill.exchange.state()), type=ExchangeState)
    assert Exchange(drill.exchange.market, state).advance(moment("17:30")) == drill.at("17:30").last


def test_k_every_order_left_is_cancelled_whatever_its_validity(call):
    call.buy(5, "700", validity="gtc")
    assert call.at("17:15").removed == [
        (name, left, Reason.AFTER_ROLLOVER_CALL) for name, left in (("o3", 10), ("o5", 5), ("o4", 10))
    ]
    call.buy(5, "700")
    assert call.refusal == (Reason.AFTER_ROLLOVER_CALL, "Ibovespa Rollover (k)")
    assert call.next_day("09:30").phase() is Phase.CONTINUOUS


def test_a_halt_postpones_the_call(call):
    call.at("17:12").rule(Halt, "power cut", 10).at("17:40")
    assert ends(call)[FIRST] == "17:27:00"
    assert (call.phase(), call.phase(OTHER)) == (Phase.CLOSED, Phase.CONTINUOUS)
