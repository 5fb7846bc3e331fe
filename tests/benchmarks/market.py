"""The simulated market against B3's figures: `python -m tests.benchmarks.market [PART]... --seed N`.

Each of a part's days has a seed of its own, counting up from `--seed`; the daily figures come from one
seed's days in a row. A figure outside its range is marked, and makes the exit status 1.
"""

import datetime as dt
import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from itertools import pairwise

import click
import numpy as np
from msgspec.structs import replace

from exchange.simulation.scenario.scenario import RealDay, Scenario, Stock
from exchange.simulation.setup import MarketRequest, Setup, prepare
from tests.benchmarks import tape
from tests.drills import DATA

ANY = math.inf
STOCK = {
    "one-lot trades %": (12, ANY),
    "volume in top 1% of trades %": (12, 30),
    "Fano 60s": (15, ANY),
    "tick-rule sign ACF(10)": (0.1, 0.45),
    "aggressor ACF(1), merged": (0.15, 0.6),
    "excess kurtosis 1m, median day": (1, 5),
    "|1m return| ACF(10)": (0.04, 0.2),
    "volatility first/fourth sixth": (1.3, 2.3),
    "VR(5>300)": (0.35, 1.1),
    "VR(60>1800)": (0.6, 1.25),
    "range / realised 5m deviation": (1.2, 1.9),
    "opening call %": (0.3, 3),
    "closing call %": (4, 15),
    "trades a day": (0, ANY),
}
DAILY = {"deviation of log daily volume": (0.25, ANY), "night's share of variance": (0.2, 0.5)}
REAL_DAYS = {
    dt.date(2016, 3, 16): ("COTAHIST_D16032016.TXT", "PETR4 ITUB4 BBDC4 VALE5 BBAS3"),
    dt.date(2016, 1, 4): ("COTAHIST_D04012016.TXT", "PETR4 ITUB4 BBDC4 ABEV3 VALE5"),
    dt.date(2023, 1, 12): ("COTAHIST_A2023.ZIP", "PETR4 ITUB4 BBDC4 VALE3 B3SA3"),
}


def future(trades):
    return {name: wanted for name, wanted in STOCK.items() if "call" not in name} | {
        "VR(5>300)": (0.75, 1.1),
        "VR(60>1800)": (0.75, 1.25),
        "trades a day": (0.75 * trades, 1.25 * trades),
        "spread of one tick %": (70, 100),
        "best ten levels filled %": (99, 100),
    }


def built_in(name, seed):
    return prepare(MarketRequest(name, seed=seed))[0]


def own_scenario(seed):
    """A liquid stock as a user would write it, with no settings for the crowd."""
    return Setup.of(
        Scenario(seed=seed, stocks=(Stock("ABCD3", Decimal("31.70"), average_quantity=9_000_000),))
    )


def real_day(seed):
    date = list(REAL_DAYS)[seed % len(REAL_DAYS)]
    name, symbols = REAL_DAYS[date]
    request = MarketRequest(
        "lab", seed=seed, cotahist=DATA / "cotahist" / name, date=date, symbols=tuple(symbols.split())
    )
    return prepare(request)[0]


def walk_bar(seed):
    """The daily bar of a driftless random walk."""
    draw, prices = random.Random(seed), [40.0]
    for _ in range(2500):
        prices.append(prices[-1] + draw.gauss(0, 0.012))
    return RealDay(*(Decimal(f"{each:.2f}") for each in (40, max(prices), min(prices), prices[-1])), 200_000)


def rebuilt_walk(seed):
    return Setup.of(Scenario(seed=seed, stocks=(Stock("TEST3", Decimal(40), day=walk_bar(seed)),)))


def _play(job):
    make, arguments, symbols, days = job
    setup = make(*arguments)
    return tape.play(setup, symbols or [stock.symbol for stock in setup.scenario.stocks], days)


class Run:
    def __init__(self, pool, seed, days):
        self.pool, self.seeds, self.misses = pool, range(seed, seed + days), 0

    def days(self, make, *arguments, symbols=(), seeds=None):
        jobs = [(make, (*arguments, seed), symbols, 1) for seed in seeds or self.seeds]
        played = list(self.pool.map(_play, jobs))
        names = dict.fromkeys(name for each in played for name in each)
        return {name: [day for each in played for day in each.get(name, ())] for name in names}

    def show(self, title, figures, ranges):
        print(f"\n{title}")
        for name, (low, high) in ranges.items():
            is_in = low <= figures[name] <= high
            self.misses += not is_in
            print(
                f"  {name:36}{figures[name]:12,.2f}   {low:g} to {high:g}{'' if is_in else '   MISSED'}",
                flush=True,
            )


def stocks(run):
    run.show("lab", tape.tape_figures(run.days(built_in, "lab")["PETR4"]), STOCK)
    run.show("a user's own scenario", tape.tape_figures(run.days(own_scenario)["ABCD3"]), STOCK)


def _futures(run, name, days, trades):
    for root, count in zip(("WIN", "WDO"), trades, strict=True):
        run.show(f"{name}, {root}", tape.tape_figures(days[root]), future(count))
    figures = {"WIN against WDO": tape.minute_correlation(days["WIN"], days["WDO"])}
    ranges = {"WIN against WDO": (-0.6, -0.2)}
    if "PETR4" in days:
        run.show(f"{name}, PETR4", tape.tape_figures(days["PETR4"]), STOCK)
        for title, lag, wanted in (
            ("the minute before", 1, (-0.05, 0.05)),
            ("the same minute", 0, (0.3, 0.7)),
        ):
            figures[key := f"WIN against PETR4, {title}"] = tape.minute_correlation(
                days["WIN"], days["PETR4"], lag
            )
            ranges[key] = wanted
    run.show(f"{name}, one-minute returns", figures, ranges)


def b3_2026(run):
    _futures(run, "b3-2026", run.days(built_in, "b3-2026", symbols=("PETR4", "WIN", "WDO")), (40_000, 20_000))


def default(run):
    _futures(run, "default", run.days(built_in, "default", symbols=("PETR4", "WIN", "WDO")), (40_000, 20_000))


def minis(run):
    _futures(run, "minis", run.days(built_in, "minis", symbols=("WIN", "WDO")), (200_000, 60_000))


def rebuilt(run):
    if DATA.is_dir():
        days = [day for each in run.days(real_day).values() for day in each]
        run.show("rebuilt COTAHIST days, five stocks each", tape.tape_figures(days), STOCK)
    walks = run.days(rebuilt_walk, seeds=range(run.seeds[0], run.seeds[0] + 40 * len(run.seeds)))["TEST3"]
    later, earlier = zip(*((b, a) for day in walks for a, b in pairwise(day.returns(1800))), strict=True)
    name = "half-hour autocorrelation"
    run.show(
        f"{len(walks)} daily bars of a random walk",
        {name: np.corrcoef(later, earlier)[0, 1]},
        {name: (-0.05, 0.05)},
    )


def thinned(name, seed):
    """A hundred days would take hours, so this keeps five stocks and few trades. The values stay."""
    scenario = built_in(name, seed).scenario
    kept = [each for each in scenario.stocks if each.symbol in ("PETR3", "PETR4", "ITUB4", "BBDC4", "VALE3")]
    if kept:
        kept = tuple(replace(each, trades=1500, options=False, forwards=False) for each in kept)
        return Setup.of(Scenario(rulebook=scenario.rulebook, date=scenario.date, seed=seed, stocks=kept))
    return Setup.of(
        replace(
            scenario, index=replace(scenario.index, trades=4000), dollar=replace(scenario.dollar, trades=2000)
        )
    )


def daily(run):
    seed, count = run.seeds[0], 10 * len(run.seeds)
    jobs = [
        (thinned, ("minis", seed), ("WIN", "WDO"), count),
        (thinned, ("b3-2026", seed), (), count),
        (built_in, ("lab", seed), (), count),
    ]
    futures, shares, lab = run.pool.map(_play, jobs)
    for title, days in (("lab", lab["PETR4"]), ("b3-2026, PETR4", shares["PETR4"]), *futures.items()):
        run.show(f"{title}, {count} days", tape.daily_figures(days), DAILY)
    pairs = {
        "PETR3 and PETR4": ("PETR3", "PETR4"),
        "two banks": ("ITUB4", "BBDC4"),
        "a bank and VALE3": ("ITUB4", "VALE3"),
    }
    figures = {
        name: np.corrcoef([tape.daily_returns(shares[each]) for each in pair])[0, 1]
        for name, pair in pairs.items()
    }
    ranges = {
        "PETR3 and PETR4": (0.9, 1),
        "two banks": (round(figures["a bank and VALE3"], 2), 1),
        "a bank and VALE3": (-1, 1),
    }
    run.show("b3-2026, daily returns", figures, ranges)


PARTS = {each.__name__.replace("_", "-"): each for each in (stocks, b3_2026, default, minis, rebuilt, daily)}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--seed", default=1001, help="The parameters were fitted on seeds below 1000.")
@click.option("--days", default=10, help="The daily figures take ten times as many.")
@click.option("--workers", default=2)
def main(parts, seed, days, workers):
    with ProcessPoolExecutor(workers) as pool:
        run = Run(pool, seed, days)
        for part in parts or PARTS:
            PARTS[part](run)
    sys.exit(bool(run.misses))


if __name__ == "__main__":
    main()
