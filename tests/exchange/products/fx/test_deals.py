"""Trading, registration and analysis (5, 6, 9 to 12, 17.1.2)."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core import fx_commands as fx
from exchange.core.events import FxMessage
from exchange.core.fx_terms import Asset
from exchange.core.terms import SELL
from exchange.core.units import to_decimal
from exchange.products.fx import risk
from exchange.rules.calendar import new_york_holidays
from tests.drills import Drill, units
from tests.exchange.products.fx.clearinghouse import Desk, M, bank, earlier

WEDNESDAY = "2024-05-08"


def needs(desk, name):
    return to_decimal(risk.required(desk.clearinghouse, desk.agent(name)))


def test_the_book_matches_by_rate_then_time_and_nets_by_date():
    desk = (
        Desk("10:00")
        .order("B", "sell", M, "5.0010")
        .order("C", "sell", M, "5.0005")
        .order("B", "sell", M, "5.0005")
    )
    desk.order("A", "buy", 2_500_000, "5.0010").trade("B", "A", 500_000, "5.0008", days=1)
    made = [
        (each.seller, each.quantity, to_decimal(each.rate))
        for each in desk.clearinghouse.state.deals.values()
    ]
    assert made[:3] == [
        ("C", M, Decimal("5.0005")),
        ("B", M, Decimal("5.0005")),
        ("B", 500_000, Decimal("5.001")),
    ]
    assert desk.net("A", WEDNESDAY) == (2_500_000, -12_501_500)
    assert desk.net("A", "2024-05-07") == (-500_000, 2_500_400)


@pytest.mark.parametrize(
    ("time", "order", "reason"),
    [
        ("08:59", {}, "fx_closed"),
        ("16:30", {}, "fx_closed"),
        ("10:15", {"days": 0}, None),
        ("10:15:00.001", {"days": 0}, "fx_same_day_is_over"),
        ("11:00", {"days": 3}, "fx_out_of_range"),
        ("11:00", {"quantity": 75_000}, "fx_not_in_lots"),
        ("11:00", {"rate": "5.10"}, None),
        ("11:00", {"rate": "5.1001"}, "fx_off_market"),
        ("11:00", {"rate": "0"}, "fx_bad_rate"),
        ("11:00", {"account": "Z"}, "fx_not_an_agent"),
        ("11:00", {"account": "Near"}, "fx_not_an_agent"),
        ("11:00", {"account": "Broker"}, "fx_only_for_agents"),
    ],
)
def test_what_the_book_refuses(time, order, reason):
    assert Desk(time).order(**{"account": "A", "side": "buy", "quantity": M} | order).refusal == reason


def test_news_cannot_take_the_rate_where_the_market_could_not_follow():
    desk = Desk("10:00")
    refusals = [desk.move(rate).refusal for rate in ("50", "0.50", "0.0001", "0.4999", "50.0001")]
    assert (refusals, desk.clearinghouse.state.rate) == ([None] * 2 + ["fx_jump_too_far"] * 3, units("0.50"))


def test_the_lowest_mark_can_still_move_by_a_tick():
    desk = Desk("10:00")
    desk.clearinghouse.state.rate = units("0.0001")  # as a scenario may start it
    assert desk.order("A", "buy", M, "0.0003").refusal == "fx_off_market"
    assert desk.trade("A", "B", M, "0.0002").clearinghouse.state.rate == units("0.0002")


def test_a_market_without_a_clearinghouse_says_so():
    assert Drill("11:00").submit(fx.FxPay("p", "A")).refusal == ("no_fx", "FX 2")


def test_an_agent_never_meets_itself_and_cancels_only_its_own():
    desk = Desk("10:00").order("A", "sell", M).order("A", "buy", M)
    assert (desk.clearinghouse.state.deals, list(desk.clearinghouse.state.orders)) == ({}, ["r1"])
    assert desk.submit(fx.FxCancel("r1", "B")).refusal == "unknown_order"
    assert desk.submit(fx.FxCancel("r1", "A")).clearinghouse.state.orders == {}


def test_dates_need_both_brazil_and_new_york():
    federal_reserve = "01-01 01-15 02-19 05-27 06-19 07-04 09-02 10-14 11-11 11-28 12-25"
    assert " ".join(f"{each:%m-%d}" for each in new_york_holidays(range(2024, 2025))) == federal_reserve
    assert dt.date(2021, 7, 5) in new_york_holidays(range(2021, 2022))
    desk = Desk("10:00", date=dt.date(2024, 5, 24)).agree("A", "B", M, days=1)  # before Memorial Day
    assert desk.on("2024-05-27", "10:00").order("A", "buy", M, days=0).refusal == "fx_no_session"
    desk.agree("A", "B", M).on("2024-05-28", "10:00").agree("A", "B", M)  # the 30th is Corpus Christi
    assert [str(each.settles) for each in desk.clearinghouse.state.deals.values()] == [
        "2024-05-28",
        "2024-05-29",
        "2024-05-31",
    ]


def test_an_electronic_deals_messages_and_that_they_name_nobody():
    desk = Desk("10:00", bank("Secret")).trade("A", "Secret", M)
    assert desk.codes == "CAM0053 CAM0053R1 BMC0015"
    assert desk.rule(fx.FxRegister, "A").codes == "CAM0054 CAM0054R1 CAM0054R2"
    assert desk.rule(fx.FxRegister, "A").refusal == "fx_nothing_awaits"
    assert desk.rule(fx.FxRegister, "Secret").codes == "CAM0054 CAM0054R1 CAM0054R2 BMC0005"
    seen = [each for each in desk.events if isinstance(each, FxMessage) and each.concerns("A")]
    assert (desk.status(), len(seen), "Secret" in repr(seen)) == ("registered", 4, False)


def test_a_time_out_gives_a_second_attempt():
    desk = Desk("10:00").trade("A", "B", M).rule(fx.FxRegister, "B")
    assert desk.at("10:14:59").codes == ""
    assert desk.at("10:15").codes == "CAM0055 CAM0053 CAM0053R1 BMC0015"
    assert desk.rule(fx.FxRegister, "A").codes.endswith("BMC0005")


def test_after_the_second_banco_b3_takes_the_agents_place_at_its_cost():
    desk = Desk("10:00").trade("A", "B", M).rule(fx.FxRegister, "B").move("4.97").at("10:29")
    assert desk.at("10:30").codes == "CAM0055 CAM0053 CAM0053R1 BMC0015 CAM0054 CAM0054R1 CAM0054R2 BMC0005"
    assert (desk.net("A", WEDNESDAY), desk.net("Banco B3", WEDNESDAY)) == ((0, 0), (M, -5 * M))
    # Three centavos on a million dollars, and 0.05% of R$5 million.
    assert desk.transfers("charges") == [("A", "Banco B3", "brl", 32_500)]
    assert not desk.agent("A").in_default and "warned" in desk.told("A")
    assert desk.on(WEDNESDAY, "12:00").pay("B").at("14:05").transfers("payout")[-1] == (
        "B3",
        "Banco B3",
        "usd",
        M,
    )


def test_the_clearinghouse_may_substitute_without_a_second_attempt():
    desk = Desk("10:00").trade("A", "B", M).rule(fx.FxRegister, "A").rule(fx.FxSubstitute, 1)
    assert desk.clearinghouse.state.deals[1].seller == "Banco B3"
    assert desk.rule(fx.FxSubstitute, 1).refusal == "fx_deal_not_waiting"


def test_refusing_to_register_is_a_default():
    desk = Desk("10:00").trade("A", "B", M).trade("A", "C", M).rule(fx.FxRegister, "A", 1, refuse=True)
    assert "default_by_refusal" in desk.told("A")
    assert [each.buyer for each in desk.clearinghouse.state.deals.values()] == ["Banco B3"] * 2
    assert desk.order("A", "buy", M).refusal == "fx_is_defaulter"


def test_an_over_the_counter_deals_messages():
    desk = Desk("10:00").rule(fx.FxDeal, "B", "A", SELL, 1234, units("5.0101"))
    assert (desk.codes, desk.rule(fx.FxRegister, "B").refusal) == ("", "fx_nothing_awaits")
    assert desk.rule(fx.FxRegister, "A").codes == "CAM0006"
    assert desk.rule(fx.FxRegister, "B").codes == "CAM0007 CAM0006R3 CAM0007R3 CAM0008 CAM0008R1 BMC0005"
    assert desk.net("A", WEDNESDAY) == (1234, Decimal("-6182.46"))


def test_one_that_is_declined_or_unconfirmed_binds_nobody():
    desk = Desk("10:00")
    for days in (2, 0, 1):
        desk.rule(fx.FxDeal, "B", "A", SELL, M, units("5"), days)
    desk.rule(fx.FxRegister, "A", 1, refuse=True).at("10:16")
    assert [desk.status(each) for each in (1, 2, 3)] == ["rejected", "rejected", "agreed"]
    assert (desk.at("16:30").status(3), desk.agent("A").balances, desk.agent("A").in_default) == (
        "rejected",
        {},
        False,
    )


def test_each_message_over_the_counter_has_half_an_hour():
    desk = Desk("11:00")
    for _ in range(2):
        desk.rule(fx.FxDeal, "B", "A", SELL, M, units("5"))
    desk.at("11:20").rule(fx.FxRegister, "A", 2)
    assert (desk.at("11:29:59").status(1), desk.at("11:30").status(1)) == ("agreed", "rejected")
    assert (desk.at("11:49:59").status(2), desk.at("11:50").told("A")) == ("unconfirmed", ["lapsed"])
    assert desk.move("4.90").rule(fx.FxRegister, "B").refusal == "fx_nothing_awaits"
    assert desk.agent("A").balances == {}


@pytest.mark.parametrize(
    ("quantity", "rate", "cause", "missing"),
    [
        (8 * M, "5", "held", 1_000_000),  # 5% of R$40 million
        (12 * M, "5", "held_above_limit", 3_000_000),  # 3 million, and 10% of the R$10 million above
        (4 * M, "5.20", "held_off_market", 800_000),  # 1 million, and 20 centavos a dollar
    ],
)
def test_a_deal_waits_for_its_collateral(quantity, rate, cause, missing):
    desk = Desk("10:00", bank("A", M, limit=10 * M)).agree("A", "B", quantity, rate)
    assert (desk.fact(cause), desk.agent("A").balances) == (missing, {})
    assert desk.pledge("A", missing - 1).status() == "held"
    assert desk.pledge("A", 1).codes == "CAM0008 CAM0008R1 BMC0005"


def test_the_limit_holds_for_each_date_apart():
    desk = Desk("10:00", bank("A", limit=10 * M)).agree("A", "B", 10 * M).agree("A", "B", 10 * M, days=1)
    assert needs(desk, "A") == 5 * M
    assert needs(desk.agree("A", "B", M), "A") == 5 * M + 250_000 + 500_000


def test_an_off_market_loss_is_not_hidden_by_another_deals_gain():
    desk = Desk("10:00", deals=[earlier("A", "B", 10 * M, "4.92", 2)]).agree("A", "C", M, "5.50")
    assert needs(desk, "A") == 2_750_000 + 500_000


def test_a_loss_that_an_opposite_deal_locks_in_needs_collateral():
    desk = Desk("10:00", bank("A", 250_000)).agree("A", "B", M).move("4.80").pledge("A", 190_000)
    assert (needs(desk, "A"), needs(desk.agree("B", "A", M, "4.75"), "A")) == (440_000, 250_000)
    assert needs(desk.move("6"), "A") == 250_000


def test_the_committee_may_approve_a_held_deal_and_otherwise_it_is_rejected():
    desk = (
        Desk("10:00", bank("A", 0), bank("C", 0)).agree("A", "B", M).agree("C", "B", M).rule(fx.FxApprove, 1)
    )
    assert desk.status() == "registered" and desk.fact("called") == 250_000
    assert (desk.at("16:29").at("16:30").codes, desk.status(2)) == ("CAM0008 CAM0008R1", "rejected")


def test_under_a_call_only_reducing_deals_are_taken():
    desk = (
        Desk("10:00", bank("A", 2_500_000)).agree("A", "B", 10 * M).order("A", "buy", M, "4.5").move("4.90")
    )
    assert (desk.fact("called"), desk.clearinghouse.state.orders) == (
        950_000,
        {},
    )  # 2,450,000 and a million lost
    for side, quantity, days in (("buy", M, 2), ("sell", M, 1), ("sell", 11 * M, 2)):
        assert desk.order("A", side, quantity, "4.90", days).refusal == "fx_only_reducing"
    assert desk.agree("A", "B", M, "4.90").status(2) == "rejected"
    assert "call_met" in desk.trade("B", "A", 4 * M, "4.90").told("A")


def test_a_call_that_is_not_met_is_a_default_and_the_position_can_be_closed():
    desk = Desk("10:00", bank("A", 2_500_000)).agree("A", "B", 10 * M)
    assert desk.rule(fx.FxHedge, "A").refusal == "fx_nothing_to_hedge"
    assert not desk.move("4.90").at("10:59:59").agent("A").in_default
    assert "default_by_call" in desk.at("11:00").told("A")
    assert desk.rule(fx.FxHedge, "A").net("A", WEDNESDAY) == (0, -1_100_000)  # sold to Near at 4.89


def test_a_late_call_runs_into_the_next_morning():
    desk = Desk("16:00", bank("A", 250_000)).agree("A", "B", M).move("4.90").on("2024-05-07", "09:59")
    assert not desk.agent("A").in_default
    assert desk.at("10:00").agent("A").in_default


def test_an_electronic_deal_without_collateral_is_taken_over_and_paid_from_the_share():
    desk = Desk("10:00", bank("A", 0)).trade("A", "B", M)
    assert (desk.fact("called_for_deal"), desk.net("A", WEDNESDAY)) == (250_000, (M, -5 * M))
    desk.rule(fx.FxRegister, "A").rule(fx.FxRegister, "B").at("11:00")
    assert (desk.agent("A").in_default, desk.net("A", WEDNESDAY)) == (True, (0, 0))
    assert desk.holds("fund", "A") == 5 * M - 2500


def test_only_non_linked_collateral_leaves_and_paying_frees_the_rest():
    desk = Desk("09:30", bank("A", 0), deals=[earlier("A", "B", 4 * M)]).pledge(
        "A", 200_000, asset=Asset.DOLLARS
    )
    assert desk.fact("pledged", "value") == 950_000
    assert desk.pledge("A", 100_000, asset=Asset.BONDS).fact("pledged", "value") == 98_000
    assert desk.rule(fx.FxWithdraw, "A", units(50_000), Asset.BONDS).refusal == "fx_is_linked"
    assert desk.rule(fx.FxWithdraw, "A", units(48_000), Asset.BONDS).refusal is None
    assert desk.pay("A").rule(fx.FxWithdraw, "A", units(200_000), Asset.DOLLARS).refusal is None


def test_an_intermediary_keeps_within_both_its_limits():
    desk, via = Desk("10:00"), {"intermediary": "Broker"}
    assert desk.order("A", "buy", M, **via).refusal == "fx_no_grant"
    desk.rule(fx.FxGrant, "A", "Broker", 3 * M, 2 * M)
    assert desk.order("A", "buy", 2_050_000, **via).refusal == "fx_order_above_grant"
    desk.order("A", "buy", 2 * M, **via).order("B", "sell", M)
    assert desk.order("A", "buy", 1_050_000, **via).refusal == "fx_exposure_above_grant"
    assert (
        desk.order("A", "sell", 2 * M, "5.01", **via).order("A", "sell", 2 * M, "5.01", **via).refusal is None
    )
    assert desk.order("A", "buy", 9 * M, "4.99").refusal is None


def test_authorisation_ends_with_the_deposit_in_the_fund():
    desk = Desk("10:00", bank("N", authorised=False))
    assert desk.rule(fx.FxFund, "N").refusal == "fx_nothing_due"
    assert desk.rule(fx.FxLimit, "N", 40 * M).on("2024-05-07", "10:00").agent("N").stage == "admitted"
    assert desk.rule(fx.FxAdmit, "N").fact("certified") == 2 * M
    assert desk.order("N", "buy", M).refusal == "fx_not_authorised"
    assert desk.rule(fx.FxFund, "N").order("N", "buy", M).refusal is None
    assert desk.rule(fx.FxLeave, "N").transfers("fund") == [("N", "N", "brl", 2 * M)] * 2


def test_a_new_limit_takes_two_business_days_and_a_cut_none():
    desk = Desk("10:00", bank("A", reais=1000 * M), date=dt.date(2024, 5, 3))
    assert desk.rule(fx.FxLimit, "A", 201 * M).refusal == "fx_limit_denied"
    assert desk.rule(fx.FxLimit, "A", 200 * M).on("2024-05-06", "17:00").agent("A").limit == 100 * M
    assert desk.on("2024-05-07", "09:00").fact("limit_set") == 10 * M
    assert desk.rule(fx.FxCutLimit, "A", 300 * M).refusal == "fx_only_a_cut"
    assert desk.rule(fx.FxCutLimit, "A", 20 * M).holds("fund", "A") == M


def test_the_deals_of_one_lapse_earn_one_warning():
    desk = Desk("11:00")
    for _ in range(6):
        desk.trade("A", "B", M).rule(fx.FxRegister, "B")
    assert desk.at("11:30").told("A").count("substituted") == 6
    assert (desk.told("A").count("warned"), desk.order("A", "buy", M).refusal) == (1, None)
