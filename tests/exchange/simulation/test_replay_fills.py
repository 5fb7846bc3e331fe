"""The policy of docs/replay.md for fills, on days small enough to work by hand."""

from decimal import Decimal

import pytest

from exchange.core.clock import clock_text
from exchange.core.commands import Amend, Cancel
from exchange.core.events import AuctionEnded, AuctionStarted, TheoreticalChanged
from exchange.core.reasons import Reason
from exchange.core.rulings import CallAuction, CancelTrade, PublishNews, Suspend
from exchange.core.terms import AuctionKind, Phase
from tests.drills import text, units
from tests.replays import Desk, profit_file, vendor_file

QUOTED = ("11:00:00 TRADE 20.01 100", "11:00:00 BID 20.00 1000", "11:00:00 ASK 20.01 700")


@pytest.fixture
def quoted(tmp_path):
    """At 11:00:30, with 1,000 bid at 20.00 and 700 offered at 20.01, and then the given rows."""
    return lambda *rows: Desk(vendor_file(tmp_path, *QUOTED, *rows, "16:00:00 TRADE 20.01 100")).at(
        "11:00:30"
    )


def test_an_order_waits_until_the_queue_before_it_has_traded(quoted):
    desk = quoted("11:01:00 TRADE 20.00 600", "11:01:00 BID 20.00 400", "11:02:00 TRADE 20.00 600")
    mine = desk.order("buy", 300, "20.00")
    assert desk.at("11:01:30").fills(mine) == []
    assert desk.at("11:02:30").fills(mine) == [("11:02:00", "20.00", 200)]
    assert desk.tape[1:] == [
        ("11:01:00", "20.00", 600),
        ("11:02:00", "20.00", 400),
        ("11:02:00", "20.00", 200),
    ]


def test_quantity_that_joins_later_goes_behind_and_leaves_first(quoted):
    desk = quoted("11:01:00 BID 20.00 5000", "11:02:00 BID 20.00 1000", "11:03:00 TRADE 20.00 1100")
    mine = desk.order("buy", 300, "20.00")
    assert desk.at("11:01:30").levels("buy", 1) == [("20.00", 5300)]
    assert desk.at("11:03:30").fills(mine) == [("11:03:00", "20.00", 100)]


def test_a_queue_that_is_cancelled_lets_the_order_move_up(quoted):
    desk = quoted("11:01:00 BID 20.00 200", "11:02:00 TRADE 20.00 300")
    mine = desk.order("buy", 300, "20.00")
    assert desk.at("11:02:30").fills(mine) == [("11:02:00", "20.00", 100)]


def test_a_larger_quantity_loses_the_place_in_the_queue(quoted):
    desk = quoted("11:01:00 BID 20.00 3000", "11:02:00 TRADE 20.00 1200")
    mine = desk.order("buy", 100, "20.00")
    desk.at("11:01:30").amend(mine, 200)
    assert desk.at("11:02:30").fills(mine) == []


def test_one_print_is_shared_by_priority_and_never_used_twice(quoted):
    desk = quoted("11:01:00 ASK 20.05 700", "11:02:00 TRADE 20.00 500")
    desk.at("11:01:30")
    second, first = desk.order("buy", 400, "20.02"), desk.order("buy", 300, "20.03", account="OTHER")
    third = desk.order("buy", 100, "20.02")
    desk.at("11:02:30")
    assert [desk.fills(each) for each in (first, second, third)] == [
        [("11:02:00", "20.03", 300)], [("11:02:00", "20.02", 200)], [],
    ]  # fmt: skip
    assert sum(quantity for time, _, quantity in desk.tape if time == "11:02:00") == 500


def test_a_print_through_an_order_fills_it_at_its_own_price_and_only_for_that_quantity(quoted):
    desk = quoted("11:01:00 TRADE 19.90 200")
    mine = desk.order("buy", 1000, "19.95")
    assert desk.at("11:01:30").fills(mine) == [("11:01:00", "19.95", 200)]


def test_a_quote_fills_nobody(quoted):
    desk = quoted("11:01:00 BID 19.90 500", "11:01:00 ASK 19.91 500")
    mine = desk.order("buy", 100, "19.95")
    assert desk.at("11:01:30").fills(mine) == []
    assert desk.levels("sell", 1)[0][0] == "19.96"


@pytest.mark.parametrize(("kind", "filled"), [("sell", 100), ("buy", 0), ("cross", 0), ("rlp", 0)])
def test_only_the_other_sides_aggression_reaches_an_order_at_the_prints_price(tmp_path, kind, filled):
    rows = ("11:00:00 buy 20.10 100", "11:00:01 sell 20.00 100", f"11:01:00 {kind} 20.02 100")
    desk = Desk(profit_file(tmp_path, *rows)).at("11:00:30")
    mine = desk.order("buy", 100, "20.02")
    assert sum(each[2] for each in desk.at("11:01:30").fills(mine)) == filled


def test_size_pays_for_each_level_that_it_takes(quoted):
    desk = quoted()
    (_, second), (_, third) = (levels := desk.levels("sell"))[1:]
    assert [price for price, _ in levels] == ["20.01", "20.02", "20.03"]
    mine = desk.order("buy", 700 + second + 100, "20.10")
    assert [each[1:] for each in desk.fills(mine)] == [("20.01", 700), ("20.02", second), ("20.03", 100)]
    assert desk.levels("sell", 1) == [("20.03", third - 100)]


def test_an_order_in_slices_costs_as_much_as_one(quoted):
    def cost(*quantities):
        desk = quoted()
        for quantity in quantities:
            desk.order("buy", quantity, "21.00")
        return sum(each.price * each.quantity for each in desk.trades[1:])

    assert cost(*[100] * 50) == cost(5000) > 5000 * units("20.02")


def test_what_was_taken_comes_back_by_half_each_minute_and_the_prints_stay_the_files(quoted):
    desk = quoted("11:20:00 TRADE 20.01 100")
    desk.order("buy", 400, "20.01")
    assert desk.levels("sell", 1) == [("20.01", 300)]
    assert desk.at("11:01:30").levels("sell", 1) == [("20.01", 500)]
    assert desk.at("11:02:30").levels("sell", 1) == [("20.01", 600)]
    assert desk.at("11:10:00").levels("sell", 1) == [("20.01", 700)]
    assert desk.at("11:21:00").tape[-1] == ("11:20:00", "20.01", 100)


def test_pushing_the_price_does_not_mark_a_position_up(quoted):
    desk = quoted()
    desk.order("buy", 8000, "21.00")
    assert desk.listing.quote.last > units("20.05")
    assert text(desk.listing.mark) == "20.01"


def test_a_stop_enters_after_the_sweep_that_triggered_it(quoted):
    sweep = ("11:01:00 TRADE 19.99 100", "11:01:00 TRADE 19.95 100", "11:01:00 BID 19.94 500")
    desk = quoted(*sweep)
    mine = desk.order("sell", 100, "19.00", "stop", trigger="19.99")
    assert desk.at("11:01:30").fills(mine) == [("11:01:00", "19.94", 100)]


def test_no_band_or_timetable_judges_the_recording(tmp_path):
    rows = (
        "07:30:00 buy 20.00 100",
        "11:00:00 sell 8.00 100",
        "11:00:01 buy 31.00 100",
        "21:15:00 buy 9.00 100",
    )
    desk = Desk(profit_file(tmp_path, *rows)).at("23:00")
    assert desk.tape == [
        ("07:30:00", "20.00", 100), ("11:00:00", "8.00", 100), ("11:00:01", "31.00", 100),
        ("21:15:00", "9.00", 100),
    ]  # fmt: skip
    assert not [each for each in desk.events if isinstance(each, AuctionStarted)]


CALLS = (
    "10:00:00 call 20.00 3000",
    "10:00:00 call 20.00 2000",
    "10:00:05 buy 20.01 100",
    "12:00:00 call 22.00 900",
    "12:00:05 buy 22.01 100",
    "17:00:00 call 21.00 4000",
)


def test_calls_are_played_as_calls_and_do_not_show_their_price_before_the_fixing(tmp_path):
    desk = Desk(profit_file(tmp_path, *CALLS)).at("09:59:59")
    assert (desk.listing.phase, desk.listing.theoretical_price) == (Phase.OPENING, None)
    ends = [each for each in desk.at("19:00").events if isinstance(each, AuctionEnded)]
    assert [(each.kind, clock_text(each.time), text(each.price), each.quantity) for each in ends] == [
        (AuctionKind.OPENING, "10:00:00", "20.00", 5000),
        (AuctionKind.REGULAR, "12:00:00", "22.00", 900),
        (AuctionKind.CLOSING, "17:00:00", "21.00", 4000),
    ]
    shown = {each.time for each in desk.events if isinstance(each, TheoreticalChanged) and each.price}
    assert shown <= {each.time for each in ends}


def test_nothing_trades_between_the_closing_call_and_the_after_market(tmp_path):
    desk = Desk(profit_file(tmp_path, *CALLS, "17:30:00 buy 21.05 100")).at("17:00:00")
    assert desk.tape[-1] == ("17:00:00", "21.00", 4000)
    assert (desk.listing.phase, desk.levels("sell")) == (Phase.CLOSED, [])
    assert desk.at("17:30:00").tape[-1] == ("17:30:00", "21.05", 100)
    assert desk.levels("sell", 1)[0][0] == "21.05"


def test_in_a_call_a_better_price_trades_and_the_fixings_own_price_waits_behind(tmp_path):
    desk = Desk(profit_file(tmp_path, *CALLS)).at("09:58")
    keen, level = desk.order("buy", 100, "20.50"), desk.order("buy", 100, "20.00", account="OTHER")
    desk.at("10:00:01")
    assert (desk.fills(keen), desk.fills(level)) == ([("10:00:00", "20.00", 100)], [])
    assert sum(each.quantity for each in desk.trades) == 5000


def test_an_order_that_dwarfs_a_call_moves_its_price(tmp_path):
    desk = Desk(profit_file(tmp_path, *CALLS)).at("09:58")
    mine = desk.order("buy", 9000, "25.00")
    prices = {price for _, price, _ in desk.at("10:00:01").fills(mine)}
    assert len(prices) == 1
    assert units(prices.pop()) > units("20.00")


def test_the_official_cannot_rewrite_history(quoted):
    desk = quoted()
    recorded = desk.listing.book.bids.orders()[0].id
    rulings = (
        CallAuction("r1", "TEST3", "why"), Suspend("r2", "TEST3", "why"),
        CancelTrade("r3", str(desk.trades[0].id), "why"), PublishNews("r4", "Good news", Decimal(5), "TEST3"),
        Cancel(recorded), Amend(recorded, price=units("21.00")),
    )  # fmt: skip
    assert [desk.submit(each) for each in rulings] == [Reason.RECORDING_STANDS] * 6
