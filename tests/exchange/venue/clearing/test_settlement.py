"""Fees, day trades, netting and delivery (15, 27)."""

import datetime as dt
from decimal import ROUND_HALF_UP, Decimal
from itertools import product

import pytest

from exchange.core.commands import Exercise
from exchange.core.reasons import Reason
from exchange.core.terms import Right, Schedule
from exchange.simulation.scenario.scenario import IndexSettings, Maker, SeriesSettings
from tests.commands import LIVELY, rows, write
from tests.drills import NEW, OLD, USUAL, Drill, account, check_conservation, text


def fees(market, name="ANA"):
    statement = market.exchange.clearing.clearinghouse.statement(market.exchange.accounts[name])
    return {
        line.schedule: (text(line.value), text(line.fees), text(line.brokerage)) for line in statement.fees
    }


def dues(market, name="ANA"):
    pending = market.exchange.clearing.clearinghouse.pending(market.exchange.accounts[name])
    return [(due.settles.day, due.item, due.quantity, text(due.amount)) for due in pending]


def test_the_first_purchases_and_sales_are_the_day_trade_and_only_the_rest_is_delivered():
    market = (
        Drill("09:50")
        .trade_at("20.00", 10_000, buyer="ANA")
        .at("11:00")
        .trade_at("20.20", 10_000, buyer="ANA")
    )
    market.trade_at("20.50", 5000, seller="ANA")
    assert fees(market) == {
        Schedule.CASH: ("202000.00", "60.60", "0.00"),  # 0.030%
        Schedule.CASH_IN_CALLS: ("100000.00", "32.00", "0.00"),  # 0.032%
        Schedule.CASH_DAY_TRADE: ("202500.00", "46.58", "0.00"),  # 0.023%
    }
    assert dues(market) == [
        (13, "day-trades", 0, "2500.00"),
        (13, "trades", 15_000, "-302000.00"),
        (13, "fees", 0, "-139.18"),
    ]


def test_brokerage_is_a_percentage_and_a_charge_for_each_order_that_traded():
    market = Drill("11:00", accounts=(account("ANA", brokerage="0.5", per_order="10"),))
    market.sell(100, "20.00")
    market.trade_at("20.00", 100).buy(100, "20.00", account="ANA")
    market.buy(100, "19.00", account="ANA")
    assert fees(market) == {Schedule.CASH: ("2000.00", "0.60", "20.00")}
    assert text(market.at("18:00").exchange.accounts["~brokerage"].cash) == "20.00"


@pytest.mark.parametrize(
    ("edition", "settles"), [(OLD, "2014-03-07"), (USUAL, "2014-03-07"), (NEW, "2014-03-06")]
)
def test_cash_and_shares_change_hands_on_the_settlement_date_across_carnival(edition, settles):
    market = Drill("11:00", rulebook=edition, date=dt.date(2014, 2, 28)).trade_at(
        "20.00", buyer="ANA", seller="BETO"
    )
    ana = market.exchange.accounts["ANA"]
    while not ana.custody:
        assert ana.settled == 0
        market.next_day()
    assert (str(market.exchange.venue.date), ana.custody, text(ana.settled), ana.pending) == (
        settles,
        {"PETR4": 100},
        "-2000.60",
        [],
    )
    assert market.notices == [Reason.SHARES_BORROWED]


def test_options_pay_on_the_premium_and_on_the_strike_and_a_maker_is_spared_in_its_index():
    series = (
        SeriesSettings("PETR4", Right.CALL, Decimal(19), dt.date(2014, 3, 17), "CALL"),
        SeriesSettings("IBOV", Right.CALL, Decimal(49_000), dt.date(2014, 3, 10), "TODAY"),
        SeriesSettings("IBOV", Right.CALL, Decimal(49_000), dt.date(2014, 3, 11), "INDEX"),
    )
    market = Drill("09:50", series=series, index=IndexSettings(options=True), makers=(Maker("MM"),))
    market.trade_at("1.00", 10_000, "ANA", "MM", symbol="CALL").trade_at(
        "1000", 100, "MM", "ANA", symbol="INDEX"
    )
    market.at("11:00").rule(Exercise, "ANA", "CALL", 10_000)
    assert fees(market) == {
        Schedule.OPTIONS: ("110000.00", "147.40", "0.00"),
        Schedule.EXERCISE: ("190000.00", "57.00", "0.00"),
    }
    assert fees(market, "MM") == {
        Schedule.OPTIONS: ("10000.00", "13.40", "0.00"),
        Schedule.EXERCISE: ("190000.00", "57.00", "0.00"),
        Schedule.MAKER: ("100000.00", "0.00", "0.00"),
    }
    assert {(day, item) for day, item, _, _ in dues(market)} == {
        (11, "trades"),
        (11, "fees"),
        (13, "exercise"),
        (13, "fees"),
    }
    market.next_day("18:00")
    assert fees(market) == {Schedule.INDEX_EXERCISE: ("4900000.00", "1470.00", "0.00")}
    assert fees(market, "MM") == {
        Schedule.MAKER_EXERCISE: ("4900000.00", "490.00", "0.00")
    }  # registration alone
    check_conservation(market.exchange)


TEN_DAYS = (
    LIVELY.replace("1_000_000", "200_000")
    + """
[[account]]
name = "ANA"
cash = 100_000.00
broker = "Sabiá"
holdings = { PETR4 = 1000, THIN3 = 333 }

[[event]]
time = 11:00:00
action = "declare"
symbol = "PETR4"
benefit = "dividend"
amount = 0.75

[[event]]
day = 3
time = 12:00:00
action = "declare"
symbol = "THIN3"
benefit = "split"
ratio = 2

[[event]]
day = 3
time = 12:00:00
symbol = "THIN3"
side = "buy"
quantity = 100
type = "market"

[[event]]
day = 5
time = 14:00:00
id = "slip"
symbol = "PETR4"
side = "buy"
quantity = 100
type = "market"

[[event]]
day = 5
time = 18:30:00
action = "cancel-trade"
trade = "slip"
grounds = "The wrong stock"
"""
)


def test_ten_days_with_a_dividend_a_split_and_a_cancelled_trade_conserve_cash_and_shares(
    tmp_path, idle_crowd
):
    idle_crowd(8)
    scenario, whole, broken = (
        write(tmp_path, "ten.toml", TEN_DAYS),
        tmp_path / "a.pregao",
        tmp_path / "b.pregao",
    )
    rows("run", scenario, "--days", 10, "--save", whole)
    rows("run", scenario, "--days", 5, "--until", "15:00", "--save", broken)
    rows("run", broken, "--days", 6)
    kinds = ("accounts", "positions", "settlements", "netting", "fees", "corrections", "trades", "quotes")
    found = {kind: rows("report", whole, kind) for kind in kinds}
    assert found == {kind: rows("report", broken, kind) for kind in kinds}
    assert rows("report", whole, "rejections") == []

    for column in ("cash", "settled"):
        assert sum(Decimal(row[column]) for row in found["accounts"]) == 100_000
    for symbol, column in product(("PETR4", "THIN3"), ("quantity", "custody")):
        assert sum(row[column] for row in found["positions"] if row["symbol"] == symbol) == 0
    for date in {row["date"] for row in found["netting"]}:
        assert sum(Decimal(row["amount"] or 0) for row in found["netting"] if row["date"] == date) == 0
    for row in found["accounts"]:
        pending = (
            each for each in found["settlements"] if each["pending"] and each["account"] == row["account"]
        )
        assert Decimal(row["settled"]) + sum(Decimal(each["amount"]) for each in pending) == Decimal(
            row["cash"]
        )

    (bought,) = [row for row in found["trades"] if row["buy_account"] == "ANA"]
    value = 100 * Decimal(bought["price"])
    fee = sum(
        (value * Decimal(rate) / 100).quantize(Decimal("0.01"), ROUND_HALF_UP) for rate in ("0.005", "0.025")
    )
    (ana,) = [row for row in found["accounts"] if row["account"] == "ANA"]
    assert Decimal(ana["settled"]) == Decimal(ana["cash"]) == 100_000 + 750 - value - fee
    assert [(row["symbol"], row["custody"]) for row in found["positions"] if row["account"] == "ANA"] == [
        ("PETR4", 1000),
        ("THIN3", 866),
    ]
    assert [row["buy_account"] for row in found["corrections"]] == ["ANA"]
    (friday,) = [row for row in found["quotes"] if (row["date"], row["symbol"]) == ("2014-03-14", "PETR4")]
    regular = [
        row
        for row in found["trades"]
        if (row["time"][:10], row["symbol"]) == ("2014-03-14", "PETR4") and row["phase"] != "after-market"
    ]
    assert (friday["trades"], friday["quantity"]) == (len(regular), sum(row["quantity"] for row in regular))
