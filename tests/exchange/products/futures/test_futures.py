"""Chapter 11, the Ibovespa's futures, their fees, and margin."""

import datetime as dt
from decimal import Decimal
from random import Random

import pytest

from exchange.core.events import Adjusted, MarginAssessed, SettlementPriced
from exchange.core.reasons import Reason
from exchange.core.rulings import CancelTrade, Declare, Suspend
from exchange.core.terms import Benefit, Item, Phase, Right
from exchange.simulation.scenario.scenario import Maker
from tests.drills import NEW, OLD, account, check_conservation, text, units
from tests.exchange.products.markets import index_futures, stock_futures


def settlement(drill, symbol=None):
    (found,) = [each for each in drill.of(SettlementPriced) if each.symbol == (symbol or drill.symbol)]
    return text(found.price), found.basis


def adjustments(drill, name):
    return [each.amount for each in drill.events if isinstance(each, Adjusted) and each.account == name]


def fees(drill, name):
    lines = drill.exchange.clearing.clearinghouse.statement(drill.exchange.accounts[name]).fees
    return {
        line.schedule: tuple(map(text, (line.value, line.trading, line.settlement, line.registration)))
        for line in lines
    }


def test_the_codes_and_expiries():
    listed = {
        each.symbol: str(each.instrument.last_day)
        for each in stock_futures().exchange.listings.values()
        if each.instrument.future
    }
    assert listed == {"PETRC4X": "2014-03-17", "PETRD4X": "2014-04-22"}  # 21 April is a holiday
    curve = index_futures().exchange.futures.curve("IBOV")
    assert [(full.symbol, mini.symbol, str(full.instrument.last_day)) for full, mini in curve] == [
        ("INDJ14", "WINJ14", "2014-04-16"),
        ("INDM14", "WINM14", "2014-06-18"),
        ("INDQ14", "WINQ14", "2014-08-13"),
    ]


def test_a_stock_future_has_its_stocks_lot_bands_and_calls_but_no_after_market():
    drill = stock_futures()
    drill.buy(50, "20.20")
    assert drill.refusal == (Reason.NOT_WHOLE_LOTS, "2.2.1")
    assert drill.trade_at("21.00").cause == (5, Reason.LAST_PRICE_BAND, "4.2.1.3")
    assert drill.at("16:56").phase() is Phase.CLOSING
    drill.at("17:40").buy(100, "21.00")
    assert drill.refusal[0] is Reason.OUTSIDE_HOURS
    assert stock_futures().rule(Suspend, "PETR4", "news").phase() is Phase.SUSPENDED


def test_the_index_future_opens_first_and_the_mini_is_a_fifth():
    drill = index_futures("09:01", "WINJ14")
    assert (drill.phase(), drill.phase("PETR4")) == (Phase.CONTINUOUS, Phase.CLOSED)
    drill.trade_at("50500", 3, "ANA", "BETO").at("17:00").trade_at("50605", 1)
    assert drill.cash("ANA") == "0.00"
    drill.at("18:00")
    assert adjustments(drill, "ANA") == [units("63")]  # 105 points, three times R$0.20
    assert settlement(drill, "INDJ14") == ("50605.00", "trade")
    (due,) = [each for each in drill.exchange.accounts["ANA"].pending if each.item is Item.DAILY_SETTLEMENT]
    assert due.settles == dt.date(2014, 3, 11)


# From D+3, 13 March, to 22 April there are 26 sessions: 20.10 × 1.1^(26/252) = 20.2986.
@pytest.mark.parametrize(
    ("bid", "ask", "expected"),
    [
        (None, None, ("20.30", "computed")),
        ("20.25", "20.35", ("20.30", "computed")),
        ("20.33", "20.40", ("20.33", "bid")),
        ("20.20", "20.27", ("20.27", "offer")),
    ],
)
def test_without_a_trade_the_computed_price_is_held_between_the_offers(bid, ask, expected):
    drill = stock_futures(symbol="PETR4").trade_at("19.80", 1000)
    drill.at("14:00").trade_at("20.00", 300).trade_at("20.40", 100).book("PETRD4X")
    if bid:
        drill.buy(100, bid)
        drill.sell(100, ask)
    assert settlement(drill.at("18:00")) == expected


def test_the_mornings_average_serves_and_without_any_trade_the_price_stands():
    drill = stock_futures(symbol="PETR4").trade_at("19.80").book("PETRD4X")
    assert settlement(drill.at("18:00")) == ("20.00", "computed")  # 19.80 × 1.00988
    assert settlement(drill.next_day().at("18:00")) == ("20.00", "previous")


@pytest.mark.parametrize("seed", range(3))
def test_daily_settlements_add_up_to_the_whole_gain(seed):
    drill, random, paid, held = index_futures(symbol="WINJ14", date=dt.date(2014, 4, 9)), Random(seed), 0, 0
    for _ in range(6):
        for _ in range(4):
            price, quantity, sign = (
                50_000 + 5 * random.randrange(60),
                random.randint(1, 9),
                random.choice((1, -1)),
            )
            drill.trade_at(str(price), quantity, *("ANA", "BETO")[::sign])
            paid, held = paid + sign * quantity * price, held + sign * quantity
        drill.book("PETR4").trade_at("20.03").book("WINJ14").next_day("10:30")
    gain = units(Decimal(held * 50_075 - paid) / 5)  # it expired with the index 0.15% up
    assert sum(adjustments(drill, "ANA")) == gain == -sum(adjustments(drill, "BETO"))
    assert drill.position("ANA") == (0, text(gain))
    assert drill.cash("ANA") == text(gain)
    assert "WINJ14" not in drill.exchange.listings
    assert "INDV14" in drill.exchange.listings
    check_conservation(drill.exchange)


def test_a_stock_future_is_delivered_at_the_stocks_close():
    drill = stock_futures(symbol="PETRC4X", date=dt.date(2014, 3, 17)).trade_at("20.10", 200, "ANA", "BETO")
    drill.book("PETR4").trade_at("20.30").at("18:00")
    assert adjustments(drill, "ANA") == [units("40")]
    assert drill.position("ANA") == (200, "0.00")
    ana = drill.on("2014-03-20", "09:00").exchange.accounts["ANA"]
    assert (ana.custody, drill.cash("ANA")) == ({"PETR4": 200}, "-4020.00")
    check_conservation(drill.exchange)


def test_going_ex_moves_the_settlement_price_and_pays_nobody():
    drill = stock_futures().trade_at("20.20", 300, "ANA", "BETO")
    drill.rule(Declare, "PETR4", Benefit.DIVIDEND, units("0.20")).rule(
        Declare, "PETR4", Benefit.SPLIT, ratio=Decimal(2)
    )
    drill.next_day().at("18:00")
    assert (settlement(drill), drill.position("ANA")[0]) == (("10.00", "previous"), 600)
    assert adjustments(drill, "ANA") == [0, 0]
    check_conservation(drill.exchange)


def test_a_cancelled_trade_is_settled_back():
    drill = stock_futures().trade_at("20.20", 1000).trade_at("20.10", 100, "ANA", "BETO")
    drill.trade_at("20.10", 1000).trade_at("20.30", 1000).at("18:01")
    assert drill.rule(CancelTrade, "2", "error").refusal is None
    assert adjustments(drill.next_day("18:00"), "ANA") == [units("20"), units("-20")]
    check_conservation(drill.exchange)


def test_fees_are_on_the_previous_settlement_price():
    drill = stock_futures().trade_at("20.00").next_day("10:30")
    drill.trade_at("20.50", 10_000, "ANA", "BETO").trade_at("20.40", 4000, "BETO", "ANA")
    assert fees(drill, "ANA") == {
        "stock-futures": ("120000.00", "6.00", "7.20", "22.80"),
        "futures-day-trade": ("160000.00", "1.60", "0.80", "0.80"),
    }


def test_a_makers_hedge_is_free_up_to_half_its_options():
    drill = index_futures(options=True, makers=(Maker("MM"),)).trade_at("50000", 5).next_day("10:30")
    call = drill.exchange.options.chains["IBOV"].find(Right.CALL, units("50000"), dt.date(2014, 4, 16))
    drill.book(call.symbol).trade_at(text(call.centre), 100, "MM", "BETO")
    drill.book("INDJ14").trade_at("50000", 40, "BETO", "MM").trade_at("50000", 20, "MM", "BETO")
    drill.book("WINJ14").trade_at("50000", 100, "BETO", "MM")
    # Calls bought free 50 sold: the 40, and 50 minis. The other 50 minis and the 20 bought pay.
    lines = fees(drill, "MM")
    assert lines["maker-hedge"] == ("2500000.00", "0.00", "12.50", "0.00")
    assert lines["maker-futures"] == ("1500000.00", "30.00", "7.50", "15.00")
    assert lines["maker"][1:] == ("0.00", "0.00", "0.00")
    dues = drill.exchange.clearing.clearinghouse.pending(drill.exchange.accounts["MM"])
    assert (dt.date(2014, 4, 1), units("-52.50")) in [(due.settles, due.amount) for due in dues]


def margin(drill, name="ANA"):
    return text(drill.exchange.margin.required(drill.exchange.accounts[name]))


def test_margin_is_checked_before_an_order_and_called_after_the_close():
    drill = index_futures(accounts=(account("ANA", cash="30000"),)).trade_at("50000", 5, "ANA", "BETO")
    assert margin(drill) == "25000.00"  # a tenth of 5 × 50,000
    drill.buy(5, "50000", account="ANA")
    assert drill.refusal == (Reason.MARGIN_SHORT, "9.8.10")
    drill.trade_at("48800", 5).at("18:00")
    # The loss of 6,000 and the fees of 10.11 leave 23,989.89, against a tenth of 244,000.
    assert [
        (text(each.margin), text(each.call)) for each in drill.of(MarginAssessed) if each.account == "ANA"
    ] == [("24400.00", "410.11")]
    assert Reason.MARGIN_CALL in drill.notices
    drill.next_day("10:30").buy(1, "48000", account="ANA", symbol="WINJ14")
    assert drill.refusal[0] is Reason.MARGIN_SHORT
    drill.sell(5, "48800", account="ANA")
    assert drill.refusal is None


@pytest.mark.parametrize("rulebook", [OLD, NEW])
def test_opposite_months_nearly_cancel(rulebook):
    drill = index_futures(rulebook=rulebook).trade_at("50500", 5, "ANA", "BETO")
    assert margin(drill.book("INDM14").trade_at("51300", 5, "BETO", "ANA")) == "400.00"


def test_options_need_margin_only_when_written_and_uncovered():
    import QuantLib as ql

    drill = stock_futures("10:00", "PETRD20", accounts=(account("ANA", holdings={"PETR4": 100}),))
    drill.trade_at("0.90", 100, "BETO", "ANA").trade_at("0.90", 100, "BETO", "CAIO")
    assert (margin(drill), margin(drill, "BETO")) == ("0.00", "0.00")

    def call(spot, volatility, years=30 / 252):
        discount = 1.1**-years
        return ql.blackFormula(ql.Option.Call, 20, spot / discount, volatility * years**0.5, discount)

    assert float(margin(drill, "CAIO")) == pytest.approx(100 * (call(23, 0.39) - call(20, 0.3)), abs=0.011)
