"""What a market takes from a file of bars."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.simulation.scenario.caveats import caveats, provenance
from exchange.simulation.setup import MarketRequest, prepare
from tests.commands import complaint, write

PROFIT = """\
TEST3;08/04/2025;17:30:00;21,00;21,50;21,00;21,40;0,00;100
TEST3;08/04/2025;10:15:00;20,60;20,90;20,50;20,80;0,00;4000
TEST3;08/04/2025;10:00:00;20,40;20,70;20,30;20,60;0,00;5000
TEST3;07/04/2025;17:30:00;20,00;20,00;19,00;19,00;0,00;100
TEST3;07/04/2025;17:00:00;20,25;20,25;20,25;20,25;0,00;1000
TEST3;07/04/2025;10:00:00;20,10;20,30;20,00;20,20;0,00;2000
TEST3;04/04/2025;10:15:00;20,00;20,10;19,90;20,10;0,00;500
TEST3;04/04/2025;10:00:00;20,00;20,10;19,90;20,00;0,00;500
"""
DAILY = """\
<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>
2015.01.02\t9.06\t9.10\t8.40\t8.50\t1\t1000\t1
2015.01.05\t8.304\t8.345\t7.80\t7.90\t1\t3000\t1
2015.01.07\t7.70\t7.80\t7.60\t7.85\t1\t0\t1
"""


def market(folder, text, name="bars.csv", **request):
    setup, warnings = prepare(MarketRequest(bars=(write(folder, name, text),), **request))
    return setup.scenario, warnings


def prices(day):
    return " ".join(map(str, (day.open, day.high, day.low, day.close)))


def test_the_regular_session_gives_the_day_the_close_and_the_average(tmp_path):
    scenario, warnings = market(tmp_path, PROFIT)
    (stock,) = scenario.stocks
    assert (stock.symbol, scenario.date, scenario.rulebook) == ("TEST3", dt.date(2025, 4, 8), "b3-2026")
    # The late closing call counts and the after-market does not: (1,000 + 3,000) / 2.
    assert (stock.close, stock.average_quantity) == (Decimal("20.25"), 2000)
    assert (prices(stock.day), stock.day.quantity) == ("20.40 20.90 20.30 20.80", 9000)
    assert warnings[-1] == "Bars outside the regular session of b3-2026 are left out: 1."
    assert "inside a bar" in caveats(scenario)[0] and "inside a bar is synthetic" in provenance(scenario)


@pytest.mark.parametrize("text", [PROFIT.replace("\n", ";\n"), "sep=;\nMy export\n" + PROFIT, PROFIT * 2])
def test_a_profit_export_that_was_saved_again(tmp_path, text):
    assert market(tmp_path, text)[0] == market(tmp_path, PROFIT)[0]


def test_bars_of_another_symbol_are_pointed_out(tmp_path):
    _, warnings = market(tmp_path, PROFIT.replace("TEST3", "ELSE3", 1), symbols=("TEST3",))
    assert "line 1: bars of other symbols were left out (bars: 1)" in warnings[0]


def test_daily_bars_are_put_on_the_tick_and_made_consistent(tmp_path):
    scenario, warnings = market(tmp_path, DAILY, "test4_Daily.csv", date=dt.date(2015, 1, 2))
    (stock,) = scenario.stocks
    assert (stock.symbol, stock.close_is_open, stock.day.bars) == ("TEST4", True, ())
    assert list(map(prices, stock.later_days.values())) == ["8.30 8.35 7.80 7.90", "7.70 7.85 7.60 7.85"]
    assert "line 3: prices between cents" in warnings[0] and "line 4: the high and low" in warnings[1]
    assert "is invented. The first is: TEST4 2015-01-06." in " ".join(caveats(scenario))


@pytest.mark.parametrize(("days", "first"), [(1, 7), (2, 7), (3, 5), (4, 2), (500, 2)])
def test_without_a_date_the_sessions_end_at_the_last(tmp_path, days, first):
    assert market(tmp_path, DAILY, symbols=("TEST4",), days=days)[0].date == dt.date(2015, 1, first)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (DAILY, (), "does not name a single stock"),
        (PROFIT, ("--symbols", "TEST4"), 'no bars of "TEST4"; did you mean "TEST3"?'),
        (PROFIT, ("--symbols", "TEST3,TEST4"), 'no bars of "TEST4"'),
        (PROFIT, ("--date", "2025-04-09"), "it runs from 2025-04-04 to 2025-04-08"),
        (PROFIT, ("--cotahist", "c.txt"), "not both"),
        (PROFIT.replace("20,30;20,60", "0,00;20,60"), (), "line 3: a bar's prices must be at least 0.01"),
        (PROFIT.replace("10:15:00", "10:00:00", 1), (), "line 3: line 2 has another bar"),
        (PROFIT.replace("10:15:00", "10:00:30", 1), (), "line 2: bars must be at least a minute apart"),
        (PROFIT.replace(";10:", ";20:"), ("--date", "2025-04-08"), "outside the trading hours"),
    ],
)
def test_bad_bars_get_one_message(tmp_path, text, options, message):
    assert message in complaint("run", "--bars", write(tmp_path, "bars.csv", text), *options)
