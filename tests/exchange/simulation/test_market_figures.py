"""Small seeded forms of the benchmarks `market` and `free_money`."""

import datetime as dt
import json
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from exchange.core.clock import MINUTE, at
from exchange.simulation.crowd.valuations import Valuations
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Simulation
from tests.benchmarks import free_money, market, naive, tape
from tests.commands import call, rows, write
from tests.drills import DATA, needs_data


def outside(figures, ranges):
    return {name: figures[name] for name, (low, high) in ranges.items() if not low <= figures[name] <= high}


def test_ten_days_of_lab_have_a_real_tape():
    days = [tape.play(market.built_in("lab", seed), ["PETR4"])["PETR4"][0] for seed in range(1, 11)]
    # Ten days say little about half hours, which the test of values below covers.
    assert outside(tape.tape_figures(days), market.STOCK | {"VR(60>1800)": (0.45, 1.4)}) == {}
    by_hour = sum(
        np.bincount((day.time // 3600).astype(int), day.quantity * (day.side != 0), 18) for day in days
    )
    assert min(by_hour[10], by_hour[16]) > 1.5 * by_hour[13]


def test_a_day_of_the_minis_has_deep_books_of_one_tick_and_a_dollar_against_the_index():
    scenario = market.built_in("minis", 1).scenario
    index = replace(scenario.index, close=scenario.index.close / 4, trades=None)
    days = tape.play(
        Setup.of(replace(scenario, index=index, dollar=replace(scenario.dollar, trades=None))), ["WIN", "WDO"]
    )
    of_many_days = (
        "VR(60>1800)",
        "range / realised 5m deviation",
        "volatility first/fourth sixth",
        "|1m return| ACF(10)",
    )
    for root, trades in (("WIN", 40_000), ("WDO", 20_000)):
        ranges = {name: wanted for name, wanted in market.future(trades).items() if name not in of_many_days}
        assert outside(tape.tape_figures(days[root]), ranges) == {}
    assert -0.6 < tape.minute_correlation(days["WIN"], days["WDO"]) < -0.2


def values(setup, symbols, times):
    exchange = Simulation.start(replace(setup, scenario=replace(setup.scenario, crowd=False))).exchange
    own = Valuations(setup.scenario, exchange, {}, {}).own
    return np.log([[own[symbol].at(time) for time in times] for symbol in symbols])


def test_days_rebuilt_from_a_random_walk_do_not_trend_and_have_no_fixed_order_of_extremes():
    times = [at(dt.date(2014, 3, 10), dt.time(10)) + 5 * MINUTE * step for step in range(84)]
    days = [values(market.rebuilt_walk(seed), ["TEST3"], times)[0] for seed in range(250)]
    pairs = [pair for day in days for pair in pairwise(np.diff(day[::6]))]
    assert abs(np.corrcoef(np.transpose(pairs))[0, 1]) < 0.05
    rising = [day.argmin() < day.argmax() for day in days if day[-1] > day[0]]
    assert 0.7 < np.mean(rising) < 0.97  # A random walk that rises has its low first about nine times in ten.


def test_classes_move_together_and_sectors_more_than_strangers():
    symbols, days = ("PETR4", "PETR3", "ITUB4", "BBDC4", "VALE3"), []
    setup = market.thinned("b3-2026", 1)
    times = [at(setup.scenario.date, dt.time(hour)) for hour in (10, 17)]
    stocks = {each.symbol: each for each in setup.scenario.stocks}
    closes = np.log([10_000 * float(stocks[symbol].close) for symbol in symbols])
    for seed in range(80):
        day = values(replace(setup, scenario=replace(setup.scenario, seed=seed)), symbols, times)
        days.append(np.c_[closes, day])
    nights, sessions = np.diff(days).T
    together = np.corrcoef(nights + sessions)
    assert together[0, 1] > 0.9 and together[2, 3] > together[2, 4] + 0.15
    assert 0.2 < nights.var() / (nights.var() + sessions.var()) < 0.5


@needs_data
def test_the_figures_agree_with_their_reference(tmp_path):
    rows("run", "lab", "--seed", 3, "--save", tmp_path / "s.pregao")
    call("report", tmp_path / "s.pregao", "trades", "--output", tmp_path / "t.csv")
    command = [sys.executable, DATA.parent / "tape_facts.py", "--json", "--symbol", "PETR4", "lab=t.csv"]
    reference = json.loads(subprocess.check_output(command, cwd=tmp_path))["lab"]
    figures = tape.tape_figures(tape.play(market.built_in("lab", 3), ["PETR4"])["PETR4"])
    for name in market.STOCK.keys() - {"trades a day"}:
        assert figures[name] == pytest.approx(reference[name], rel=0.02), name


@pytest.mark.parametrize(
    "strategy", [naive.FundAgainstFuture, naive.LongerQueue, naive.PushTheStockForTheFuture]
)
def test_a_naive_strategy_earns_nothing(tmp_path, strategy):
    text = naive.MARKET.replace("options = true", "").replace("160_000", "80_000")
    pnl, traded = free_money.play(
        strategy, {"scenario": write(tmp_path, "m.toml", text), "until": "10:15"}, {}, 1
    )
    assert traded > 100 and pnl < 0


def test_a_plain_quoter_on_win_loses_less_than_two_ticks_a_contract():
    market, sizes = {"scenario": "minis", "until": "09:08"}, {"size": 5, "limit": 20}
    results = [free_money.play("quoter", market, sizes, seed) for seed in range(1, 5)]
    assert sum(traded for _, traded in results) > 1000 and free_money.ticks_lost(results) < 2
