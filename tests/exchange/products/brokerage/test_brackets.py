"""The broker's services, as docs/brackets.md describes them. PETR4 closed at 20.00, and ANA trades it."""

from decimal import Decimal

import pytest

from exchange.automation.exit_plans import ExitPlan, Unit
from exchange.core.commands import BreakEven, CancelAll, Flatten, NewOrder, Protect, Reverse, SetAlert
from exchange.core.events import Notified, Refused
from exchange.core.reasons import Reason
from exchange.core.rulings import CallAuction, CancelTrade, Declare, Halt, Resume
from exchange.core.seats import Seat
from exchange.core.terms import Benefit, Side
from exchange.views.build.viewer import Viewer
from exchange.views.orders import GetBroker, GetForecast
from tests.commands import FUNDED, rows, write
from tests.drills import NEW, Drill, account, text, units
from tests.exchange.products.markets import minis
from tests.replays import Desk, vendor_file

BRACKET = {"stop_loss": "19.90", "take_profit": "20.20"}


class Ana(Drill):
    def __init__(self, time="11:00", **settings):
        super().__init__(time, **settings)

    def enter(self, quantity=100, filled=None, price="20.00", **exits):
        """Bids as the order `e`, of which `filled` trade."""
        self.buy(quantity, price, id="e", account="ANA", **exits)
        assert self.refusal is None
        if filled != 0:
            self.sell(filled or quantity, price)
        return self

    @property
    def held(self):
        return self.exchange.ledger.held("ANA", self.symbol)

    @property
    def exits(self):
        view = Viewer(self.exchange, Seat.trader("ANA")).build(GetBroker("ANA"))
        return [(each.id, each.state, each.quantity, text(each.price)) for each in view.exits]

    def ask(self, kind, **terms):
        terms = {name: units(each) if isinstance(each, str) else each for name, each in terms.items()}
        return self.rule(kind, "ANA", self.symbol, **terms)


def test_the_target_rests_in_the_book_and_its_fill_ends_the_stop():
    ana = Ana().enter(**BRACKET)
    assert (ana.asks, ana.bids) == ([("e/target", 100, "20.20")], [])
    ana.buy(100, "20.20")
    assert (ana.position("ANA"), ana.exits) == ((0, "20.00"), [])
    ana.buy(500, "19.80")
    assert ana.trade_at("19.85").held == 0


@pytest.mark.parametrize("price", ["19.90", "19.85"])
def test_a_trade_at_or_through_the_stop_closes_within_that_command(price):
    ana = Ana().enter(**BRACKET).trade_at("19.91")
    bid = ana.buy(500, "19.80")
    assert ana.held == 100
    ana.trade_at(price)
    assert ana.trades[-1] == (bid, "e/stop", 100, "19.80")
    assert (ana.position("ANA"), ana.asks, ana.exits) == ((0, "-20.00"), [], [])


def test_a_short_position_mirrors_it():
    ana = Ana()
    ana.buy(100, "20.00")
    ana.sell(100, "20.00", id="e", account="ANA", stop_loss="20.10", take_profit="19.80")
    assert ana.bids == [("e/target", 100, "19.80")]
    ana.sell(200, "20.10")
    ana.buy(100, "20.10")
    assert (ana.position("ANA"), ana.bids) == ((0, "-10.00"), [])


def test_exits_follow_partial_fills_and_outlive_the_entrys_remainder():
    ana = Ana().enter(500, 0, **BRACKET)
    assert (ana.asks, ana.exits[0]) == ([], ("e/stop", "pending", 500, "19.90"))
    ana.sell(100, "20.00")
    ana.sell(200, "20.00")
    assert ana.cancel("e").exits == [
        ("e/stop", "working", 300, "19.90"),
        ("e/target", "working", 300, "20.20"),
    ]
    ana.buy(100, "20.20")
    assert (ana.asks, ana.exits[0]) == ([("e/target", 200, "20.20")], ("e/stop", "working", 200, "19.90"))


def test_an_entry_that_never_fills_takes_its_exits_with_it():
    assert Ana().enter(100, 0, **BRACKET).cancel("e").exits == []


def test_what_fills_after_the_target_gets_exits_again():
    ana = Ana().enter(200, 100, **BRACKET)
    ana.buy(100, "20.20")
    ana.sell(100, "20.00")
    assert ana.asks == [("e/target2", 100, "20.20")]


def test_selling_by_hand_shrinks_the_exits():
    ana = Ana().enter(300, **BRACKET)
    ana.trade_at("20.05", 200, seller="ANA")
    assert (ana.asks, ana.exits[0][2]) == ([("e/target", 100, "20.20")], 100)
    ana.trade_at("20.05", 200, seller="ANA")
    assert (ana.held, ana.asks, ana.exits) == (-100, [], [])


def test_one_sweep_cannot_take_a_sale_by_hand_and_then_the_whole_target():
    ana = Ana().enter(300, **BRACKET)
    own = ana.sell(100, "20.10", account="ANA")
    assert ana.asks == [(own, 100, "20.10"), ("e/target", 200, "20.20")]
    assert ana.cancel(own).asks == [("e/target", 300, "20.20")]
    ana.sell(100, "20.10", account="ANA")
    ana.buy(1000, "20.30")
    assert ana.held == 0


@pytest.mark.parametrize(
    ("side", "exits", "reason"),
    [
        ("buy", {"stop_loss": "20.00"}, Reason.STOP_NOT_BELOW_ENTRY),
        ("buy", {"take_profit": "19.99"}, Reason.TARGET_NOT_ABOVE_ENTRY),
        ("sell", {"stop_loss": "19.90"}, Reason.STOP_NOT_ABOVE_ENTRY),
        ("sell", {"take_profit": "20.00"}, Reason.TARGET_NOT_BELOW_ENTRY),
        ("buy", {"stop_loss": "19.905"}, Reason.OFF_TICK),
        ("buy", {"trail": "0"}, Reason.PRICE_NOT_POSITIVE),
        ("buy", {"stop_loss": "25.00", "from_fill": True}, Reason.PRICE_NOT_POSITIVE),
        ("buy", {"oco": "nothing"}, Reason.NOTHING_TO_LINK),
    ],
)
def test_an_order_with_a_wrong_exit_is_refused_whole(side, exits, reason):
    ana = Ana()
    getattr(ana, side)(100, "20.00", account="ANA", **exits)
    assert (ana.refusal[0], ana.bids, ana.asks, ana.exits) == (reason, [], [], [])


def test_a_stop_is_judged_by_the_price_that_a_generous_limit_would_get():
    ana = Ana()
    ana.sell(100, "20.00")
    ana.buy(100, "20.50", account="ANA", stop_loss="20.10")
    assert ana.refusal[0] is Reason.STOP_NOT_BELOW_ENTRY


def test_an_entry_cannot_be_moved_past_its_stop_unless_the_stop_goes_with_it():
    ana = Ana().enter(100, 0, **BRACKET)
    assert ana.amend("e", price="19.90").refusal[0] is Reason.STOP_NOT_BELOW_ENTRY
    ana = Ana().enter(100, 0, stop_loss="0.10", take_profit="0.20", from_fill=True).amend("e", price="19.80")
    assert [each[3] for each in ana.exits] == ["19.70", "20.00"]


def test_distances_count_from_the_average_of_the_first_fills():
    ana = Ana()
    ana.sell(100, "20.00")
    ana.sell(100, "20.04")
    ana.buy(200, "20.10", id="e", account="ANA", stop_loss="0.01", take_profit="0.20", from_fill=True)
    assert (ana.held, [each[3] for each in ana.exits]) == (200, ["20.01", "20.22"])


def test_a_trailing_stop_follows_the_best_price_and_never_goes_back():
    ana = Ana().enter(trail="0.10")
    stops = [ana.trade_at(price).exits[0][3] for price in ("19.95", "20.15", "20.08", "20.30")]
    assert stops == ["19.90", "20.05", "20.05", "20.20"]
    ana.buy(100, "20.19")
    assert ana.trade_at("20.20").position("ANA") == (0, "19.00")


def test_a_stop_goes_to_break_even_by_itself_or_when_asked():
    ana = Ana().enter(stop_loss="19.90", break_even="0.10")
    assert [ana.trade_at(price).exits[0][3] for price in ("20.09", "20.10")] == ["19.90", "20.00"]
    ana = Ana().enter(**BRACKET)
    assert ana.ask(BreakEven).refusal[0] is Reason.STOP_ALREADY_REACHED
    assert [each[3] for each in ana.trade_at("20.05").ask(BreakEven).exits] == ["20.00", "20.20"]


def test_each_exit_is_moved_and_cancelled_by_its_name():
    ana = Ana().enter(**BRACKET).amend("e/stop", price="19.95").amend("e/target", price="20.10")
    assert ([each[3] for each in ana.exits], ana.asks) == (["19.95", "20.10"], [("e/target", 100, "20.10")])
    assert ana.amend("e/stop", trigger="20.00").refusal[0] is Reason.STOP_ALREADY_REACHED
    assert ana.amend("e/target", quantity=500).refusal[0] is Reason.ONLY_EXITS_PRICE
    assert ana.cancel("e/stop", account="BETO").refusal[0] is Reason.UNKNOWN_ORDER
    assert (ana.cancel("e/target").asks, [each[0] for each in ana.exits]) == ([], ["e/stop"])
    assert ana.cancel("e/stop").exits == []


def test_an_open_position_is_protected_one_exit_at_a_time():
    ana = Ana().enter(200)
    ana.ask(Protect, stop_loss="19.90").ask(Protect, take_profit="20.30")
    assert [each[2:] for each in ana.exits] == [(200, "19.90"), (200, "20.30")]
    assert Ana().ask(Protect, stop_loss="19.90").refusal[0] is Reason.NOTHING_TO_PROTECT


def test_a_stop_takes_its_owners_own_bid_out_of_its_way():
    ana = Ana().enter(**BRACKET)
    ana.buy(100, "19.89", id="more", account="ANA")
    ana.buy(100, "19.88")
    ana.trade_at("19.90")
    assert (ana.position("ANA"), ana.bids) == ((0, "-12.00"), [])


def test_a_triggered_stop_keeps_selling_as_bids_come():
    ana = Ana().enter(300, **BRACKET).trade_at("19.90")
    assert (ana.held, ana.asks, ana.exits) == (300, [], [("e/stop", "triggered", 300, "19.90")])
    ana.buy(100, "19.85")
    ana.buy(500, "19.95")
    assert (ana.position("ANA"), ana.exits) == ((0, "-25.00"), [])


def test_in_an_auction_only_the_fixing_triggers_and_a_gap_is_paid_in_full():
    ana = Ana().enter(**BRACKET).rule(CallAuction, "PETR4", "why")
    ana.buy(500, "19.00")
    ana.sell(100, "19.00")
    assert (ana.theoretical[0], ana.exits[0][1]) == ("19.00", "working")
    assert ana.at("11:05:00").position("ANA") == (0, "-100.00")


def test_with_no_bid_inside_the_band_a_stop_starts_an_auction():
    ana = Ana().enter(**BRACKET)
    ana.buy(500, "19.00")
    assert (ana.trade_at("19.90").auction_minutes, ana.held) == (5, 100)
    assert ana.at("11:05:00").position("ANA") == (0, "-100.00")


def test_a_stop_that_is_triggered_as_an_auction_starts_joins_it_at_market():
    ana = Ana().enter(**BRACKET)
    ana.buy(100, "19.90")
    ana.buy(900, "18.00")
    ana.sell(200, "18.00")
    assert ana.asks[0] == ("e/stop", 100, None)
    assert ana.at("11:30").position("ANA") == (0, "-200.00")


def test_an_entry_that_fills_beyond_its_stop_leaves_at_once():
    ana = Ana("09:50").enter(100, 0, **BRACKET)
    ana.buy(100, "19.50")
    ana.sell(100, "19.50")
    ana.sell(100, "19.50", id="second")
    ana.buy(100, "19.45")
    assert ana.at("10:00:00").position("ANA") == (0, "-5.00")


def test_overnight_the_stop_stays_and_the_target_joins_the_opening_call():
    ana = Ana().enter(**BRACKET).next_day("09:00")
    assert (ana.asks, len(ana.exits)) == ([], 2)
    assert ana.at("09:45").asks == [("e/target2", 100, "20.20")]
    ana.buy(300, "19.00")
    ana.sell(100, "19.00")
    assert ana.at("10:30").position("ANA") == (0, "-100.00")


def test_a_halt_holds_a_triggered_stop_until_trading_resumes():
    ana = Ana().enter(**BRACKET).trade_at("19.90").rule(Halt, "why").at("11:10").rule(Resume)
    ana.buy(100, "19.70")
    assert ana.at("12:00").position("ANA") == (0, "-30.00")


def test_a_corporate_action_or_a_cancelled_entry_ends_the_exits():
    ana = Ana().enter(**BRACKET).rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal(2)).next_day("11:00")
    assert (ana.held, ana.exits, ana.asks) == (200, [], [])
    ana = Ana().trade_at("20.00", 900).enter(**BRACKET).rule(CancelTrade, "e", "why")
    assert (ana.held, ana.exits, ana.asks) == (0, [], [])


def test_the_clients_own_limits_never_hold_an_exit():
    ana = Ana(accounts=(account("ANA", order_limit="2000"),)).enter(**BRACKET)
    assert ana.asks == [("e/target", 100, "20.20")]


def test_a_fill_of_either_linked_order_reduces_the_other():
    ana = Ana().enter(300)
    ana.sell(300, "20.20", id="high", account="ANA")
    ana.sell(300, "19.80", type="stop", trigger="19.90", id="low", account="ANA", oco="high")
    ana.buy(100, "20.20")
    assert ana.exchange.orders["low"].remaining == 200
    ana.buy(500, "19.85")
    ana.trade_at("19.90")
    assert (ana.held, ana.asks) == (0, [])


def test_cancelling_one_linked_order_leaves_the_other():
    ana = Ana()
    ana.buy(100, "19.90", id="a", account="ANA")
    ana.buy(100, "19.80", id="b", account="ANA", oco="a")
    assert (ana.cancel("a").bids, ana.exchange.brokerage.is_active) == ([("b", 100, "19.80")], False)


def test_flatten_and_cancel_all_take_the_exits_too():
    ana = Ana().enter(200, 100, **BRACKET).rule(CancelAll, "ANA")
    assert (ana.held, ana.exits, ana.bids, ana.asks) == (100, [], [], [])
    ana = Ana().enter(200, 100, **BRACKET)
    ana.buy(500, "19.95")
    assert (ana.ask(Flatten).position("ANA"), ana.exits, ana.asks) == ((0, "-5.00"), [], [])
    assert ana.ask(Flatten).held == 0


def test_cancel_all_says_why_a_locked_order_stays():
    ana = Ana("09:50")
    ana.buy(100, "20.00", id="locked", account="ANA")
    ana.buy(100, "19.00", account="ANA")
    ana.sell(100, "20.00")
    (refused,) = ana.rule(CancelAll, "ANA").of(Refused)
    assert (refused.command.id, refused.why.clause, ana.bids) == (
        "locked",
        "4.3.3",
        [("locked", 100, "20.00")],
    )


def test_reverse_gives_the_new_position_its_own_exits():
    ana = Ana().enter(200, **BRACKET)
    ana.buy(900, "19.98")
    ana.ask(Reverse, stop_loss="0.05", take_profit="0.10", from_fill=True)
    assert (ana.position("ANA"), ana.asks) == ((-200, "-4.00"), [])
    assert [each[2:] for each in ana.exits] == [(200, "20.03"), (200, "19.88")]


def test_a_reversal_that_the_limits_refuse_leaves_the_account_flat():
    ana = Ana(accounts=(account("ANA", short_limit="0"),)).enter()
    ana.buy(900, "19.98")
    assert (ana.ask(Reverse).held, ana.of(Refused)[0].why.reason) == (0, Reason.SHORT_LIMIT)


def test_a_target_does_not_make_a_sale_by_hand_look_like_a_short_sale():
    ana = Ana(accounts=(account("ANA", short_limit="0"),)).enter(**BRACKET)
    ana.sell(100, "20.30", account="ANA")
    assert ana.refusal[0] is Reason.SHORT_LIMIT  # The target would trade first.
    ana.sell(100, "19.80", type="stop", trigger="19.90", account="ANA")
    assert ana.refusal[0] is Reason.SHORT_LIMIT  # It leaves no room for a stop order.
    ana.sell(100, "20.10", id="hand", account="ANA")
    assert (ana.refusal, ana.asks) == (None, [("hand", 100, "20.10")])


@pytest.mark.parametrize(("limit", "held"), [("0", 0), ("5000", -100)])
@pytest.mark.parametrize("exits", [{"take_profit": "20.05"}, {"stop_loss": "19.95"}])
def test_an_exit_does_not_turn_a_closing_order_into_one_beyond_the_limits(exits, limit, held):
    ana = Ana(accounts=(account("ANA", short_limit=limit),)).enter()
    ana.sell(100, "20.10", id="hand", account="ANA")
    ana.ask(Protect, **exits).buy(100, "19.90")
    ana.trade_at("19.95").buy(200, "20.10")
    assert ana.held == held


def test_a_stops_own_trade_does_not_set_off_a_sale_beyond_the_limits():
    ana = Ana(accounts=(account("ANA", short_limit="0"),)).enter(stop_loss="19.95")
    ana.sell(100, "19.80", type="stop", trigger="19.90", account="ANA")
    ana.buy(500, "19.85")
    assert ana.trade_at("19.95").held == 0


def test_a_target_counts_against_the_limits_while_another_sale_is_behind_it():
    ana = Ana(accounts=(account("ANA", short_limit="0"),)).enter(**BRACKET)
    ana.trade_at("20.00", buyer="ANA").sell(100, "20.30", account="ANA")
    ana.sell(100, "20.10", account="ANA")
    assert ana.refusal[0] is Reason.SHORT_LIMIT


def test_a_new_target_leaves_out_an_old_one_that_an_auction_still_locks():
    ana = Ana().enter(take_profit="20.05").rule(CallAuction, "PETR4", "why")
    ana.buy(900, "20.10")
    assert ana.ask(Flatten).ask(Protect, take_profit="20.02").at("11:30").held == 0


def test_an_entry_that_an_auction_locks_keeps_its_exits_through_cancel_all():
    ana = Ana("09:50").enter(**BRACKET).rule(CancelAll, "ANA").at("10:30")
    assert (ana.held, [each[:3] for each in ana.exits]) == (
        100,
        [("e/stop", "working", 100), ("e/target", "working", 100)],
    )


def test_reversing_twice_in_an_auction_does_not_double_the_new_position():
    ana = Ana().enter(200).rule(CallAuction, "PETR4", "why", 5)
    ana.buy(900, "20.00")
    assert ana.ask(Reverse).ask(Reverse).at("11:30").held == -200


def test_break_even_never_gives_back_a_better_stop():
    ana = Ana().enter(trail="0.05").trade_at("20.15").ask(BreakEven)
    assert (ana.refusal[0], ana.exits[0][3]) == (Reason.STOP_PAST_BREAK_EVEN, "20.10")


def test_an_alert_is_told_once():
    ana = Ana().submit(SetAlert("a", "ANA", "PETR4", units("20.10"), "top"))
    assert ana.trade_at("20.09").notices == []
    assert ana.trade_at("20.15").of(Notified)[0].why.facts["text"] == "top"
    assert ana.trade_at("20.20").notices == []


def test_a_forecast_does_not_give_away_anothers_stop():
    def forecast(**exits):
        ana = Ana().enter(**exits)
        ana.buy(500, "19.90")
        order = NewOrder("BETO:1", "BETO", "PETR4", Side.SELL, 100, units("19.90"))
        return Viewer(ana.exchange, Seat.trader("BETO")).build(GetForecast(order))

    assert forecast(stop_loss="19.90") == forecast()


def test_a_recorded_print_triggers_a_stop(tmp_path):
    day = (
        "11:00:00 TRADE 20.01 100",
        "11:00:00 ASK 20.01 700",
        "11:01:00 TRADE 19.90 100",
        "11:01:00 BID 19.89 500",
    )
    desk = Desk(vendor_file(tmp_path, *day)).at("11:00:30")
    desk.submit(NewOrder("e", desk.account, "TEST3", Side.BUY, 100, units("20.01"), stop_loss=units("19.90")))
    assert desk.at("11:01:00").fills("e/stop") == [("11:01:00", "19.89", 100)]
    assert desk.levels("buy", 1) == [("19.89", 400)]


@pytest.mark.parametrize(
    ("plan", "quantity", "stop", "target"),
    [
        (ExitPlan(Unit.TICKS, Decimal(10), Decimal(20)), 2, "50.00", "100.00"),
        (ExitPlan(Unit.POINTS, Decimal(150), Decimal(300)), 2, "150.00", "300.00"),
        (ExitPlan(Unit.REAIS, Decimal(100), Decimal(200)), 2, "250.00", "500.00"),
        (ExitPlan(Unit.REAIS, Decimal(100), Decimal(200)), 3, "165.00", "335.00"),
    ],
)
def test_ticks_points_and_reais_of_the_mini_index(plan, quantity, stop, target):
    """A tick is 5 points, and a point is R$0.20."""
    order = NewOrder("e", "ANA", "WINJ26", Side.BUY, quantity)
    order = plan.onto(order, minis(rulebook=NEW).listing.instrument, quantity)
    assert (text(order.stop_loss), text(order.take_profit), order.from_fill) == (stop, target, True)


@pytest.mark.parametrize(
    "header",
    [
        "time,action,id,account,symbol,side,quantity,price,stop_loss,take_profit,trail,oco",
        "hora,ação,ordem,conta,ativo,lado,quantidade,preço,stop de perda,alvo,móvel,oco",
    ],
)
def test_a_sheet_has_the_same_services(tmp_path, header):
    sheet = f"""{header}
11:00:00,,s,BETO,PETR4,sell,200,20.00,,,,
11:00:01,,e,ANA,PETR4,buy,200,20.00,19.50,20.50,0.30,
11:00:02,amend,e/target,,,,,20.40,,,,
11:00:03,,a,CAIO,PETR4,buy,100,20.40,,,,
11:00:04,,b,CAIO,PETR4,buy,900,20.15,,,,
11:00:05,,c,CAIO,PETR4,buy,100,19.00,,,,b
11:00:06,inverter,r,ANA,PETR4,,,,,,,
11:00:07,cancel-all,x,CAIO,,,,,,,,
"""
    session = tmp_path / "s.pregao"
    rows(
        "run",
        write(tmp_path, "q.toml", FUNDED),
        "--orders",
        write(tmp_path, "o.csv", sheet),
        "--save",
        session,
    )
    assert [
        (each["sell_order"], each["quantity"], each["price"]) for each in rows("report", session, "trades")
    ] == [
        ("s", 200, "20.00"),
        ("e/target", 100, "20.40"),
        ("r", 100, "20.15"),
        ("r/new", 100, "20.15"),
    ]
    assert {each["id"]: each["reason"] for each in rows("report", session, "orders")}["c"] == "other_filled"
