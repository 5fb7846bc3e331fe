"""The session, its failures, the safeguards, disruptions and penalties (13 to 21), worked by hand."""

from decimal import Decimal

import pytest

from exchange.core import fx_commands as fx
from exchange.core.events import FxMoved, FxStressed
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, FxSanction, Trouble
from exchange.core.units import to_decimal
from exchange.products.fx import stress
from exchange.simulation.scenario.fx_settings import FxCorrespondent
from tests.drills import moment, units
from tests.exchange.products.fx.clearinghouse import MONDAY, Desk, M, bank, earlier

TUESDAY, WEDNESDAY = "2024-05-07", "2024-05-08"
# A owes R$50 million and a fee of 250. B owes US$10 million, and is owed the reais less its fee.
TEN_MILLION = [earlier("A", "B", 10 * M)]


def test_the_six_phases():
    desk = Desk("11:00").agree("A", "B", 10 * M, days=1).agree("C", "A", 4 * M, "5.01", 1)
    assert desk.at("16:30").fact("preliminary") == Decimal("29960350.20")  # with 0.0005% of R$70,040,000
    assert desk.on(TUESDAY, "10:44:59").told("A") == []
    assert desk.at("10:45").told("A") == ["requested"]
    desk.rule(fx.FxConfirm, "A").rule(fx.FxConfirm, "C").at("11:00:01")
    assert (desk.told("A"), desk.fact("telephoned")) == ([], 100)
    assert desk.pay("A", "B", "C").at("14:04:59").transfers("payout") == []
    assert desk.at("14:05").transfers("payout") == [
        ("B3", "B", "brl", 49_999_750), ("B3", "A", "usd", 6 * M), ("B3", "C", "usd", 4 * M),
    ]  # fmt: skip
    assert (desk.holds("fees"), desk.is_square, desk.pay("A").refusal) == (
        Decimal("700.40"),
        True,
        "fx_nothing_due",
    )


def test_a_deal_for_today_after_paying_changes_what_comes_back():
    desk = Desk("09:30", deals=TEN_MILLION).pay("A").agree("B", "A", 4 * M, days=0).pay("B").at("14:05")
    assert [each for each in desk.transfers("payout") if each[1] == "A"] == [
        ("B3", "A", "brl", 19_999_900),
        ("B3", "A", "usd", 6 * M),
    ]


def test_a_repo_pays_the_creditors_and_is_undone_when_the_agent_pays():
    desk = Desk("12:00", deals=TEN_MILLION).pay("B").at("13:05:01")
    assert desk.told("A") == ["operational_defaulter", "warned"] and "reported" in desk.told("~bacen")
    assert desk.at("14:05").transfers("repo") == [
        ("Near", "B3", "brl", 50 * M),
        ("B3", "Near", "usd", 10 * M),
    ]
    assert desk.transfers("payout") == [("B3", "B", "brl", 49_999_750)]
    desk.at("15:30").pay("A")
    assert desk.transfers("repo")[2:] == [("Near", "B3", "usd", 10 * M), ("B3", "Near", "brl", 50 * M)]
    assert desk.transfers("payout")[1:] == [("B3", "A", "usd", 10 * M)]
    assert (desk.holds("collateral", "A"), desk.is_square) == (50 * M - 25_000, True)
    assert not desk.at("16:00").agent("A").in_default


def test_a_reverse_repo_turns_into_a_purchase_at_half_past_three():
    desk = Desk("12:00", deals=TEN_MILLION).pay("A").move("5.10").at("14:05")
    assert desk.transfers("repo") == [("Near", "B3", "usd", 10 * M), ("B3", "Near", "brl", 50 * M)]
    assert desk.transfers("payout") == [("B3", "A", "usd", 10 * M)]
    assert "default_by_time" in desk.move("5.30").at("15:30:01").told("B")
    assert desk.waterfall == [(1_100_000, 1_100_000, 0, 0, 0, 0)]  # at the repo's 5.11
    assert desk.pay("B").refusal == "fx_nothing_due" and desk.is_square


def test_paying_before_the_repo_needs_none():
    desk = Desk("12:00", deals=TEN_MILLION).pay("B").at("13:14").pay("A").at("14:05")
    assert (desk.transfers("repo"), len(desk.transfers("payout"))) == ([], 2)


def test_without_collateral_for_the_repo_by_a_quarter_past_it_is_a_defaulter():
    desk = Desk("13:00", bank("A", 2_500_000), deals=TEN_MILLION).pay("B").move("4.70").at("13:10")
    assert desk.fact("operational_defaulter") == 3_025_000
    assert "default_by_call" in desk.at("13:15:01").told("A")
    assert desk.waterfall == [(3_100_000, 2_500_000, 600_000, 0, 0, 0)]


def test_an_agent_without_the_funds_is_a_defaulter_at_once_and_a_gain_is_its_collateral():
    desk = Desk("12:00", bank("A", reais=49 * M), deals=TEN_MILLION).pay("B").move("5.20")
    assert desk.pay("A").refusal == "fx_lacks_funds"
    assert desk.at("13:05:01").told("A") == ["default_by_funds", "suspended_for_now"]
    assert desk.at("14:05").holds("collateral", "A") == 50 * M + 1_900_000 - 250


@pytest.mark.parametrize("time", ["12:00", "13:10"])
def test_a_partial_deposit_is_collateral_and_buys_nothing(time):
    desk = Desk(time, deals=TEN_MILLION).pay("B").rule(fx.FxPay, "A", units(20 * M)).at("14:05")
    assert desk.holds("collateral", "A") == 70 * M
    assert [payee for _, payee, *_ in desk.transfers("payout")] == ["B"]
    assert desk.pay("A").transfers("payment")[-1] == ("A", "B3", "brl", 50_000_250)


def test_the_best_correspondent_goes_first_as_far_as_its_line():
    lines = (FxCorrespondent("Far", 3 * M, Decimal("0.02")), FxCorrespondent("Near", 6 * M, Decimal("0.01")))
    desk = Desk("12:00", bank("A", reais=0), deals=TEN_MILLION, correspondents=lines).pay("B").at("14:05")
    # 6 million at 4.99, 3 at 4.98, and the last at 2% under Near's bid: 4.89.
    assert sorted(loss for loss, *_ in desk.waterfall) == [60_000, 60_000, 110_000]


def test_unpaid_fees_come_out_of_non_linked_collateral_and_are_no_default():
    desk = Desk("11:00").agree("A", "B", M, days=1).agree("B", "A", M, days=1).on(TUESDAY, "15:40")
    assert (desk.holds("collateral", "A"), desk.agent("A").in_default, desk.fines) == (50 * M - 50, False, [])


def crash(rate, **more):
    """A bought US$100 million at 5.00 and cannot pay. The shares are A's 5, B's 15, C's 5 and B3's 20
    million.
    """
    agents = (bank("A", 25 * M), bank("B", 400 * M, limit=300 * M))
    desk = Desk("13:00", *agents, deals=[earlier("A", "B", 100 * M), *more.get("deals", ())]).pay("B")
    return desk.rule(fx.FxTrouble, "A", Trouble.INSOLVENCY).move(rate).at("14:05")


def test_a_default_that_reaches_the_mutualised_fund():
    desk = crash("4.55")
    # Sold to Near at 4.54: R$46 million lost. Collateral 25, its share 5, and 16 of the others' 40.
    assert desk.waterfall == [(46 * M, 25 * M, 5 * M, 16 * M, 0, 0)]
    assert [desk.holds("fund", name) for name in ("A", "B", "C", CLEARINGHOUSE)] == [0, 9 * M, 3 * M, 12 * M]
    assert desk.transfers("payout") == [("B3", "B", "brl", 499_997_500)]
    assert (desk.holds("capital"), desk.is_square, to_decimal(desk.agent("A").debt)) == (
        100 * M,
        True,
        16 * M + 2500,
    )


def test_shares_must_be_restored_and_the_defaulter_owes_the_fund():
    desk = crash("4.55").rule(fx.FxFund, "B").on(WEDNESDAY, "11:00")
    assert desk.order("C", "buy", M, "4.55").refusal is None
    assert desk.on("2024-05-09", "11:00").order("C", "buy", M, "4.55").refusal == "fx_is_suspended"
    assert desk.rule(fx.FxReinstate, "A").refusal == "fx_before_reinstating"
    desk.rule(fx.FxTrouble, "A", Trouble.RECOVERY).pay("A").rule(fx.FxFund, "A").rule(fx.FxReinstate, "A")
    assert [desk.holds("fund", name) for name in ("A", "B", "C", CLEARINGHOUSE)] == [
        5 * M,
        15 * M,
        5 * M,
        20 * M,
    ]
    assert ("A", "B", "brl", 6 * M) in desk.transfers("recovery")
    assert desk.order("A", "buy", M, "4.55").refusal is None


def test_then_the_segregated_capital_and_only_then_the_creditors():
    assert crash("3.51").waterfall == [(150 * M, 25 * M, 5 * M, 40 * M, 80 * M, 0)]
    desk = crash("3.01")
    assert desk.waterfall == [(200 * M, 25 * M, 5 * M, 40 * M, 100 * M, 30 * M)]
    assert (desk.transfers("payout"), desk.is_square) == ([("B3", "B", "brl", 470 * M)], True)


def test_what_the_creditors_went_without_is_repaid_to_them():
    desk = crash("3.01").rule(fx.FxTrouble, "A", Trouble.RECOVERY).pay("A")
    # B was due 499,997,500 and got 470 million. The other 2,500 of the 30 million were its fee.
    assert ("A", "B", "brl", 29_997_500) in desk.transfers("recovery")
    assert (desk.holds("capital"), desk.holds("fees")) == (100 * M, 5000)


def test_what_a_correspondent_went_without_is_repaid_to_it():
    desk = Desk("13:00", bank("A", 200 * M), deals=[earlier("A", "B", 100 * M)]).pay("B").move("3.01")
    desk.at("13:20").rule(fx.FxDefault, "A", "bankrupt")
    desk.clearinghouse.state.money["collateral"]["A"]["brl"] = 0
    # Of R$200 million, the shares meet 5, 5, 5 and 20 and the capital 100. Near's repo cost 250,000 more.
    assert desk.at("15:31").waterfall == [(200 * M, 0, 5 * M, 30 * M, 100 * M, 65 * M)]
    repaid = [amount for _, payee, _, amount in desk.pay("A").transfers("recovery") if payee == "Near"]
    assert (sum(repaid), desk.holds("capital")) == (65_250_000, 100 * M)


def test_a_defaulters_later_gain_repays_the_fund():
    desk = crash("4.55", deals=[earlier("C", "A", 50 * M, days=1)]).on(TUESDAY, "12:00").pay("C").at("15:31")
    # Its US$50 million are bought at 4.56, for a gain of R$22 million. It owed the fund 16, fees of 2,500
    # and 1,250, the telephone's 100 and the fine of 200,000.
    assert (desk.agent("A").debt, desk.holds("fund")) == (0, 20 * M)
    assert desk.holds("collateral", "A") == 22 * M - 16 * M - 2500 - 1250 - 100 - 200_000


def test_the_eves_notice_includes_the_fine_for_what_was_never_paid():
    assert crash("4.95").at("16:30").fact("preliminary") == 200_000 + 100  # and the telephone's fee


def test_nobody_leaves_before_its_fine_is_set():
    desk = Desk("12:00", bank("A", reais=0), deals=TEN_MILLION).pay("B").at("14:00").rule(fx.FxReinstate, "A")
    assert (desk.refusal, desk.rule(fx.FxLeave, "A").refusal) == (None, "fx_still_pending")


def test_an_excluded_defaulter_is_cleared_only_to_leave():
    desk = penalise(Desk("11:00").rule(fx.FxDefault, "A", "fraud"), "exclusion").rule(fx.FxReinstate, "A")
    assert (desk.told("A"), desk.rule(fx.FxLeave, "A").refusal) == (["may_only_leave"], None)


def test_a_cut_limit_frees_the_share_only_once_the_position_is_within_it():
    desk = Desk("12:00", deals=TEN_MILLION).rule(fx.FxCutLimit, "A", M)
    assert desk.holds("fund", "A") == 5 * M
    assert desk.pay("A", "B").on(TUESDAY, "10:00").holds("fund", "A") == 50_000


def test_collateral_in_dollars_and_bonds_is_sold_for_the_loss():
    desk = Desk("13:00", bank("A", 0, reais=0), deals=[earlier("A", "B", M, "5.9")]).pay("B")
    desk.pledge("A", 500_000, asset=fx.Asset.BONDS).pledge("A", 200_000, asset=DOLLARS).at("14:05")
    # The loss is 910,000. The bonds fetch 490,000, and US$84,168.34 at 4.99 the rest; US$5.91 pay the fee.
    assert desk.waterfall == [(910_000, 910_000, 0, 0, 0, 0)]
    assert desk.holds("collateral", "A", DOLLARS) == Decimal("115825.75")


def test_a_defaulters_later_dates_settle_on_their_own_days():
    desk = (
        crash("4.95", deals=[earlier("A", "C", 10 * M, days=1)])
        .on(TUESDAY, "12:00")
        .pay("C")
        .move("4.80")
        .at("14:05")
    )
    assert [loss for loss, *_ in desk.waterfall] == [6 * M, 2_100_000]
    assert desk.transfers("payout")[-1] == ("B3", "C", "brl", 49_999_750)


def stressed(desk):
    return {each.test: each for each in desk.last if isinstance(each, FxStressed)}


def test_the_stress_tests_and_their_reverse():
    agents = (bank("A", 25 * M), bank("C", 10 * M), bank("D", 5 * M), bank("B", 900 * M, limit=200 * M))
    deals = [earlier(name, "B", size * M, days=2) for name, size in (("A", 100), ("C", 40), ("D", 20))]
    lines = (FxCorrespondent("Near", 200 * M), FxCorrespondent("Own", 900 * M, group="B"))
    credit, liquidity = stressed(
        Desk("11:00", *agents, deals=deals, correspondents=lines).at("23:00")
    ).values()
    # At 4.25 A loses 75 against its 30, and C 30 against its 15. Left are 10, 5 and 20 of the fund, and 100.
    assert (credit.accounts, credit.need, credit.available) == ("A, C", units(60 * M), units(135 * M))
    # 700 million times the fall, less 45, passes 135 at 25.72%.
    assert credit.breaking_move == 2572
    # B owes US$160 million, against Near's 200 alone. At 4.25 they are R$680 and 850 million.
    assert (liquidity.accounts, liquidity.need, liquidity.available) == ("B", units(680 * M), units(850 * M))
    # A's R$500 million need more than the lines' US$1,100 million below 0.4545.
    assert liquidity.breaking_move == 9091


def test_the_confidence_level_is_students():
    # Tables give 3.182 for 95% with three degrees, whose deviation is the root of three: 1.837 deviations.
    assert stress.confidence(Desk("11:00").clearinghouse, round(183.7 * 2**0.5)) == pytest.approx(
        0.95, abs=0.0003
    )


def test_three_deficits_call_for_more_safeguards():
    desk = Desk("11:00", correspondents=(FxCorrespondent("Near", M),))
    for day in ("2024-05-06", TUESDAY, WEDNESDAY):
        desk.on(day, "11:00").pay("A", "B").agree("A", "B", 3 * M).at("23:00")
        assert desk.told(CLEARINGHOUSE) == ["liquidity_deficit"] * (day == WEDNESDAY)
    assert desk.fact("liquidity_deficit") == 11_500_000  # the missing US$2 million at 5.75
    found = stressed(
        desk.on("2024-05-09", "11:00").pay("A", "B").rule(fx.FxReinforce, None, "Near", 3 * M).at("23:00")
    )
    assert found["liquidity"].need < found["liquidity"].available


def test_a_postponed_session_moves_its_windows_and_the_fines_tiers():
    desk = Desk("12:00", deals=TEN_MILLION)
    assert desk.rule(fx.FxPostpone, 121).refusal == "fx_cannot_postpone"
    desk.rule(fx.FxPostpone, 60).at("14:05").pay("B").at("14:20").pay("A").at("15:04")
    assert (desk.fines, desk.transfers("payout")) == ([(Decimal("0.5"), 50_000)], [])
    assert len(desk.at("15:05").transfers("payout")) == 2


def test_in_an_outage_dollars_go_to_those_who_had_paid_their_reais():
    desk = Desk("12:30", deals=[*TEN_MILLION, earlier("C", "B", M)]).pay("A").rule(fx.FxOutage, 110)
    assert (desk.pay("C").refusal, desk.pay("B").refusal) == ("fx_system_is_down", None)
    assert desk.at("14:05").transfers("payout") == [("B3", "A", "usd", 10 * M)]
    assert desk.at("14:20").pay("C").transfers("payout")[1:] == [("B3", "C", "usd", M)]
    assert (desk.at("15:55").transfers("payout")[2][1:3], desk.fines, desk.is_square) == (
        ("B", "brl"),
        [],
        True,
    )


def test_an_outage_excuses_only_the_minutes_that_it_has_lasted():
    desk = Desk("12:00", deals=TEN_MILLION).pay("A").at("13:25").rule(fx.FxOutage, 60).at("13:26").pay("B")
    assert desk.fines == [(Decimal("0.75"), 100_000)]


@pytest.mark.parametrize(("start", "end", "paid"), [("13:30", "14:00", "14:35"), ("14:20", "14:50", "14:50")])
def test_a_late_payer_of_dollars_waits_out_an_outage_for_its_reais(start, end, paid):
    desk = Desk("12:00", deals=TEN_MILLION).pay("A").at(start).rule(fx.FxOutage, 30).pay("B")
    assert (desk.refusal, desk.fines) == (None, [(Decimal("0.75"), 100_000)])
    moves = [each for each in desk.at("16:00").events if isinstance(each, FxMoved) and each.asset == "brl"]
    assert [each for each in moves if moment(start, MONDAY) <= each.time < moment(end, MONDAY)] == []
    (payout,) = (each for each in moves if each.purpose == "payout")
    assert (payout.to_account, payout.time, payout.amount) == ("B", moment(paid, MONDAY), units(49_999_750))
    assert (desk.agent("B").in_default, desk.is_square) == (False, True)


def test_a_call_made_in_an_outage_runs_from_its_end():
    desk = Desk("11:00", bank("A", 3 * M), deals=[earlier("A", "B", 10 * M, days=1)]).rule(fx.FxOutage, 90)
    assert not desk.move("4.80").at("13:29:59").agent("A").in_default
    assert desk.at("13:30").agent("A").in_default


def test_lost_days_move_no_reais_and_count_against_no_share():
    desk = crash("4.55").on(TUESDAY, "10:00").rule(fx.FxOutage, days=3)
    assert desk.on(WEDNESDAY, "11:00").rule(fx.FxFund, "C").refusal == "fx_system_is_down"
    assert desk.on("2024-05-13", "11:00").order("C", "buy", M, "4.55").refusal is None


def test_an_outage_at_a_bank_does_not_cure_its_insolvency():
    assert crash("4.55").rule(fx.FxTrouble, "A", Trouble.OUTAGE).pay("A").refusal == "fx_lacks_funds"


THREE_DATES = [earlier("A", "B", size * M, days=days) for days, size in enumerate((1, 2, 3))]


def dates(desk):
    return {
        each.day: int(to_decimal(balance.dollars)) // M
        for each, balance in desk.agent("A").balances.items()
        if balance.dollars
    }


@pytest.mark.parametrize(
    ("outage", "moved"), [({"minutes": 300}, {7: 1, 8: 2, 9: 3}), ({"days": 3}, {9: 1, 10: 2, 13: 3})]
)
def test_lost_days_shift_every_date_and_merge_none(outage, moved):
    desk = Desk("10:30", deals=THREE_DATES).pay("A").rule(fx.FxOutage, **outage)
    assert (dates(desk), desk.order("A", "buy", M).refusal) == (moved, "fx_shut")
    desk.on(f"2024-05-{min(moved):02}", "12:00").pay("B").at("14:05")
    assert (desk.transfers("payout")[-1], desk.fines) == (("B3", "A", "usd", M), [])


def test_a_day_lost_between_the_payments_and_the_payout_pays_out_on_the_next():
    desk = Desk("12:00", deals=THREE_DATES).pay("A", "B").at("13:30").rule(fx.FxOutage, 300)
    assert (dates(desk), desk.on(TUESDAY, "14:04").transfers("payout")) == ({7: 1, 8: 2, 9: 3}, [])
    # R$5 million, less the fee of 0.0005%.
    assert desk.at("14:05").transfers("payout") == [("B3", "B", "brl", 4_999_975), ("B3", "A", "usd", M)]
    assert (len(desk.transfers("payment")), desk.fines, desk.is_square) == (2, [], True)


@pytest.mark.parametrize(
    ("time", "outage", "moved", "refusal"),
    [
        ("14:30", {"minutes": 300}, {6: 1, 7: 2, 8: 3}, "fx_shut"),
        ("14:30", {"days": 3}, {6: 1, 9: 2, 10: 3}, "fx_shut"),
        ("15:45", {"minutes": 30}, {6: 1, 7: 2, 8: 3}, None),
    ],
)
def test_an_outage_after_the_payout_moves_only_the_later_days_that_it_takes(time, outage, moved, refusal):
    desk = Desk("12:00", deals=THREE_DATES).pay("A", "B").at(time).rule(fx.FxOutage, **outage)
    assert (dates(desk), desk.pledge("A", M).refusal) == (moved, "fx_system_is_down")
    assert desk.order("A", "buy", M).refusal == refusal


def test_no_day_is_lost_while_a_failure_is_open():
    desk = Desk("12:00", deals=TEN_MILLION).pay("A").at("14:20")
    assert desk.rule(fx.FxOutage, days=1).refusal == "fx_failure_is_open"
    assert desk.rule(fx.FxOutage, 10).pay("B").rule(fx.FxOutage, days=1).refusal == "fx_failure_is_open"
    assert (desk.at("14:30").rule(fx.FxOutage, days=1).refusal, desk.is_square) == (None, True)


def test_an_extraordinary_holiday_does_the_same_from_the_next_day():
    desk = Desk("10:30", deals=THREE_DATES).pay("A", "B").rule(fx.FxHoliday, 1).agree("A", "B", 4 * M)
    assert dates(desk) == {6: 1, 8: 2, 9: 7}
    assert desk.on(TUESDAY, "11:00").order("A", "buy", M).refusal == "fx_shut"
    assert desk.on(WEDNESDAY, "11:00").order("A", "buy", M).refusal is None


def penalise(desk, sanction, times=1, name="A"):
    for _ in range(times):
        desk.rule(fx.FxPenalise, name, FxSanction(sanction), "late again")
    return desk


@pytest.mark.parametrize(("day", "refusal"), [("2024-06-18", "fx_is_suspended"), ("2024-06-20", None)])
def test_five_warnings_in_thirty_business_days_suspend(day, refusal):
    # From 6 May, without Memorial Day and Corpus Christi, the thirtieth is 18 June.
    desk = penalise(penalise(Desk("11:00"), "warning", 4).on(day, "11:00"), "warning")
    assert desk.order("A", "buy", M).refusal == refusal


def test_a_suspension_ends_and_five_in_a_year_exclude():
    desk = penalise(Desk("11:00").order("A", "buy", M), "suspension")
    assert desk.clearinghouse.state.orders == {}
    assert desk.on("2024-05-13", "11:00").order("A", "buy", M).refusal == "fx_is_suspended"
    assert desk.on("2024-05-14", "11:00").order("A", "buy", M).refusal is None
    assert penalise(desk, "exclusion").refusal == "fx_no_grounds_to_exclude"
    assert penalise(desk, "suspension", 4).order("A", "buy", M).refusal == "fx_is_excluded"


def test_an_appeal_comes_within_ten_days_and_stays_nothing():
    desk = penalise(penalise(Desk("11:00"), "suspension"), "warning").rule(fx.FxAppeal, "A", 1)
    assert desk.order("A", "buy", M).refusal == "fx_is_suspended"
    assert desk.rule(fx.FxAppeal, "B", 2).refusal == "fx_cannot_appeal"
    assert desk.rule(fx.FxRuleOnAppeal, 1, True).order("A", "buy", M).refusal is None
    assert desk.on("2024-05-17", "11:00").rule(fx.FxAppeal, "A", 2).refusal == "fx_cannot_appeal"
