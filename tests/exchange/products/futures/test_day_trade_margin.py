"""R$3,000 in b3-2026. A WIN at 160,000 needs R$155 for the day, and 10% of R$32,000 for the night."""

import msgspec
import pytest

from exchange.core import language
from exchange.core.clock import clock_text
from exchange.core.events import Cancelled, MarginAssessed, Notified, Trade
from exchange.core.reasons import Reason
from exchange.core.rulings import CallAuction, Halt, RuleDayTrades, SetLimits
from exchange.engine import Exchange, ExchangeState
from exchange.rules.editions import completed
from exchange.rules.rulebook import Rulebook
from exchange.text.wording import explain
from tests.drills import account, check_conservation, text, units
from tests.exchange.products.markets import minis


def long(quantity, cash="3000", **settings):
    """ANA holds WIN from 160,000, and a bank bids for plenty there."""
    drill = minis(accounts=(account("ANA", cash=cash, **settings),))
    if quantity:
        drill.trade_at("160000", quantity, buyer="ANA")
    drill.buy(100, "160000", account="BANK", id="bid")
    return drill


def held(drill, symbol="WINJ26"):
    return drill.exchange.ledger.held("ANA", symbol)


def margin(drill):
    return text(drill.exchange.clearing.gate.usage(drill.exchange.accounts["ANA"]).margin)


def refusal(drill, side, quantity, price, **terms):
    getattr(drill, side)(quantity, price, account="ANA", **terms)
    return drill.refusal and drill.refusal[0]


def test_three_thousand_reais_trade_nineteen_minis_with_their_open_orders():
    drill = long(10)
    assert margin(drill) == "1550.00"
    assert refusal(drill, "buy", 10, "159000") is Reason.MARGIN_SHORT
    assert refusal(drill, "buy", 9, "159000", id="more") is None
    drill.cancel("bid").sell(4, "159000")  # A partial fill frees nothing.
    assert (held(drill), margin(drill)) == (14, "2945.00")
    assert drill.amend("more", 10).refusal[0] is Reason.MARGIN_SHORT
    assert refusal(drill, "buy", 1, "5250", symbol="WDOJ26") is Reason.MARGIN_SHORT


def test_a_reversal_needs_margin_only_for_the_new_side():
    drill = long(19)
    assert refusal(drill, "sell", 39, "161000") is Reason.MARGIN_SHORT
    assert refusal(drill, "sell", 38, "161000") is None


def test_the_setting_and_a_bar_on_day_trades_each_bring_back_the_whole_margin():
    drill = long(0, day_trade_margin=False)
    assert refusal(drill, "buy", 1, "159000") is Reason.MARGIN_SHORT
    drill.rule(SetLimits, "ANA", check_cash=True)
    assert refusal(drill, "buy", 1, "159000") is None
    assert refusal(drill.rule(RuleDayTrades, "WINJ26", False), "buy", 1, "159000") is Reason.MARGIN_SHORT


@pytest.mark.parametrize(
    ("code", "sentence"),
    [
        (
            "en",
            "closing 2 WINJ26, because day-trade margin ended at 18:10:00. Your positions need R$ 6,400",
        ),
        ("pt_BR", "zerando 2 WINJ26, porque a margem de day trade acabou às 18:10:00"),
    ],
)
def test_the_broker_closes_what_is_left_at_the_cut_off_and_says_why(code, sentence):
    drill = long(2).at("18:09:59")
    assert held(drill) == 2
    (notice,) = drill.at("18:10").of(Notified)
    language.set_language(code)
    assert notice.account == "ANA" and sentence in explain(notice.why)
    assert drill.trades == [("bid", "broker-1", 2, "160000.00")]
    drill.at("19:00")
    # Four sides of a day trade, at R$0.26.
    assert text(drill.exchange.accounts["ANA"].cash) == "2998.96"
    check_conservation(drill.exchange, units("3000"))


def test_it_leaves_what_the_account_can_carry_and_that_needs_its_whole_margin_the_next_day():
    drill = long(5, cash="7000").at("19:00")
    assert held(drill) == 2
    assert margin(drill.next_day("10:00")) == "6400.00"
    assert refusal(drill, "buy", 4, "159000") is Reason.MARGIN_SHORT
    assert refusal(drill, "buy", 3, "159000") is None


@pytest.mark.parametrize(("cash", "warnings"), [("6399", 3), ("6400", 0)])
def test_the_broker_warns_only_an_account_that_cannot_carry_its_position(cash, warnings):
    notices = long(2, cash).at("18:09:59").of(Notified)
    assert [clock_text(each.time) for each in notices] == ["17:55:00", "18:05:00", "18:09:00"][:warnings]
    assert all(
        "ends at 18:10:00" in explain(each.why) and "R$ 6,400" in explain(each.why) for each in notices
    )


def test_each_contract_has_its_own_cut_off():
    drill = long(1).book("WDOJ26").trade_at("5250", 1, seller="ANA")
    drill.sell(1, "5250")
    assert (held(drill.at("18:14:59")), held(drill, "WDOJ26")) == (0, -1)
    assert held(drill.at("18:15"), "WDOJ26") == 0  # 6% of R$52,500 is R$3,150


def test_no_order_opens_a_position_after_the_cut_off():
    drill = long(0)
    drill.buy(1, "159995", account="ANA", validity="gtc", id="resting")
    drill.buy(1, "160100", account="ANA", type="stop", trigger="160050", id="stop")
    drill.at("18:10")
    assert [(name, reason) for name, _, reason in drill.removed] == [
        ("resting", Reason.ORDER_UNCOVERED), ("stop", Reason.ORDER_UNCOVERED),
    ]  # fmt: skip
    assert refusal(drill, "sell", 1, "160000") is Reason.PAST_CUT_OFF
    assert drill.cross(1, "160000").refusal[0] is Reason.PAST_CUT_OFF


def test_an_exit_goes_with_the_position_so_that_it_cannot_open_another():
    drill = long(1)
    drill.sell(1, "161000", account="ANA", id="target")
    assert [each.id for each in drill.at("18:10").of(Cancelled)] == ["target"]
    assert held(drill) == 0


def test_the_exit_of_a_position_that_is_covered_stays():
    drill = long(1, cash="4000")
    drill.sell(1, "161000", account="ANA", id="target")
    drill.buy(1, "159000", account="ANA", id="more")
    assert [each.id for each in drill.at("18:20").of(Cancelled)] == ["more"]
    assert held(drill) == 1


def test_the_broker_keeps_trying_in_a_thin_book_and_no_limit_of_the_clients_stops_it():
    drill = long(1, order_limit="40000").trade_at("160005", 1, buyer="ANA").trade_at("160005", 1, buyer="ANA")
    drill.amend("bid", 1).at("18:10")
    assert held(drill) == 2
    drill.sell(1, "161000", account="ANA", id="own")
    assert not drill.at("18:12").last  # With nothing to meet, it sends nothing and leaves her own offer.
    drill.buy(5, "159900")
    assert held(drill.at("18:12:05")) == 0


def test_in_an_auction_it_sends_one_order_that_cannot_be_withdrawn():
    drill = long(2).at("18:08").rule(CallAuction, "WINJ26", "news", 5)
    drill.at("18:11")
    assert drill.asks == [("broker-1", 2, None)]
    assert drill.cancel("broker-1", "ANA").refusal[0] is Reason.MARKET_ORDER_LOCKED
    assert held(drill.at("18:24")) == 0


def test_a_purchase_that_an_auction_locks_over_the_cut_off_is_closed_after_the_fixing():
    drill = long(0).at("18:08").rule(CallAuction, "WINJ26", "news", 5)
    drill.trade_at("160005", 3, buyer="ANA")
    assert held(drill.at("18:12:59")) == 0 and len(drill.bids) == 2
    assert [each.quantity for each in drill.at("18:14").of(Trade)] == [3, 3]
    assert held(drill) == 0


def test_what_could_not_be_closed_is_called_and_then_closed_at_the_next_opening():
    drill = long(2).at("18:05").rule(Halt, "power cut").at("23:00")
    (assessed,) = (each for each in drill.of(MarginAssessed) if each.account == "ANA")
    # R$6,400 are needed, and the fees have left R$2,999.22.
    assert (held(drill), text(assessed.call)) == (2, "3400.78")
    drill.next_day("08:56").buy(10, "160000")
    assert held(drill.at("09:30")) == 0
    assert Reason.CLOSED_FOR_MARGIN in drill.notices


def test_during_the_day_it_closes_only_once_half_of_the_margin_is_missing():
    drill = long(10, cash="1550").cancel("bid")
    # Ten minis lose R$2 a point, so 385 points leave R$780 and 390 leave R$770, which covers four.
    drill.trade_at("159615", 1).buy(100, "159610")
    assert held(drill.at("10:40")) == 10
    drill.sell(1, "159610")
    assert held(drill.at("10:41")) == 4
    assert drill.notices == [Reason.CLOSED_FOR_MARGIN]


def test_a_hedge_is_left_alone_until_one_of_its_legs_is_taken_off():
    drill = long(9).book("WINM26").trade_at("160000", 9, seller="ANA").at("18:20")
    assert (held(drill), held(drill, "WINM26")) == (9, -9)
    drill.trade_at("160000", 9, buyer="ANA")
    assert held(drill.at("18:20:05")) == 0


def test_a_full_contract_half_hedged_with_minis_is_closed_whole():
    drill = long(0, cash="6000").book("INDJ26").trade_at("160000", 5, buyer="ANA")
    drill.buy(5, "160000")
    # The five IND are 25 minis long. Closing only them would leave her 13 short, and only the minis 25 long.
    drill.book("WINJ26").sell(13, "160000", account="ANA")
    drill.sell(13, "160005")
    assert (held(drill, "INDJ26"), held(drill)) == (5, -13)
    assert (held(drill.at("18:10"), "INDJ26"), held(drill)) == (0, 0)


def test_a_session_of_the_first_release_keeps_the_whole_margin_and_its_fees():
    stored = msgspec.to_builtins(long(0).setup.rulebook, str_keys=True)
    futures = stored["futures"]
    mini = {"round_lot": 1, "tick": "5", "factor": 5, "clause": "2.2.2"}
    futures["index"], futures["mini"] = futures["underlyings"]["IBOV"]["months"], mini
    for key in ("underlyings", "contracts", "day_trades"):
        del futures[key]
    win = msgspec.convert(completed(stored), Rulebook, str_keys=True).futures.contracts["WIN"]
    assert (str(win.point.reais), win.fees, win.day_trade_margin) == ("0.20", None, None)


def test_a_restored_exchange_still_closes_it():
    drill = long(1).at("18:00")
    state = msgspec.msgpack.decode(msgspec.msgpack.encode(drill.exchange.state()), type=ExchangeState)
    drill.exchange = Exchange(drill.exchange.market, state, drill.exchange.register.trades)
    assert held(drill.at("18:10")) == 0


def test_the_contract_whose_cut_off_leaves_the_account_short_is_the_one_closed():
    """R$3,500 carries the WIN past 18:10. At 18:15 the WDO needs its whole margin too."""
    drill = long(1, cash="3500")
    drill.sell(1, "5250", account="BANK", symbol="WDOJ26")
    drill.buy(1, "5250", account="ANA", symbol="WDOJ26")
    drill.buy(1, "5250", account="BANK", symbol="WDOJ26")
    assert (held(drill.at("18:14")), held(drill, "WDOJ26")) == (1, 1)
    assert (held(drill.at("18:16")), held(drill, "WDOJ26")) == (1, 0)
