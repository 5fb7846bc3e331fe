"""Naive strategies over many seeds: `python -m tests.benchmarks.free_money [NAME]... --seeds 20`.

A strategy that takes liquidity fails if it earns, after fees, with a t above 2.5. The plain quoter on WIN
fails if it loses more than two ticks a contract. Those of `../shared/faults/market` run where it exists.
"""

import math
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click

from exchange import Market, backtest
from tests.benchmarks import naive
from tests.drills import DATA

FAULTS = DATA.parent / "faults" / "market"
MOST_T, MOST_TICKS = 2.5, 2
WIN_TICK = 1.0  # in reais: five points of R$0.20


def t_of(results):
    spread = statistics.stdev(results)
    return statistics.mean(results) / spread * math.sqrt(len(results)) if spread else 0.0


def ticks_lost(results):
    """For each contract traded, after fees."""
    return -sum(pnl for pnl, _ in results) / sum(quantity for _, quantity in results) / WIN_TICK


def play(strategy, market, parameters, seed):
    result = backtest(strategy, Market(**market, seed=seed), parameters, order_latency=0, data_latency=0)
    assert result.error is None, result.error
    return result.summary["pnl"], sum(fill["quantity"] for fill in result.fills)


def trials(folder):
    """Gives each trial's name, strategy, market and parameters."""
    (folder / "own.toml").write_text(naive.MARKET)
    (folder / "news.toml").write_text(naive.NEWS + naive.MARKET)
    own = {"scenario": folder / "own.toml", "until": "10:40"}
    quoting = {"symbol": "WINFUT", "size": 5, "limit": 20}
    for strategy in naive.TAKERS:
        news = {"scenario": folder / "news.toml"} if strategy is naive.AfterNews else {}
        yield strategy.__name__, strategy, own | news, {}
    yield "quoter in minis", "quoter", {"scenario": "minis", "until": "10:00"}, quoting
    if FAULTS.is_dir():
        three = {"scenario": FAULTS / "three-stocks.toml"}
        subprocess.run([sys.executable, FAULTS / "make_bars.py"], cwd=folder, check=True)
        yield "quoter in three-stocks", "quoter", three | {"until": "11:00"}, quoting
        yield "lead", FAULTS / "lead.py", three | {"until": "12:00"}, {}
        yield "lure", FAULTS / "lure.py", {"scenario": FAULTS / "options.toml", "until": "11:00"}, {}
        yield "shortfall", FAULTS / "shortfall.py", {"scenario": "lab", "until": "12:00"}, {}
        for name in ("daily", "5min"):
            bars = {"scenario": "lab", "bars": folder / f"TEST3_{name}.csv", "days": 40}
            yield f"follow {name}", FAULTS / "follow.py", bars, {}


@click.command()
@click.argument("names", nargs=-1)
@click.option("--seed", default=1001, help="The crowd was fitted on seeds below 1000.")
@click.option("--seeds", default=20)
@click.option("--workers", default=2)
def main(names, seed, seeds, workers):
    failures = 0
    print(f"{'':26}{'mean result':>14}{'t':>8}{'traded a run':>14}")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(workers) as pool:
        for name, *trial in trials(Path(folder)):
            if names and not name.startswith(names):
                continue
            results = list(pool.map(partial(play, *trial), range(seed, seed + seeds)))
            pnls, quantities = zip(*results, strict=True)
            is_quoter = name.startswith("quoter")
            failed = ticks_lost(results) > MOST_TICKS if is_quoter else t_of(pnls) > MOST_T
            failures += failed
            mean, traded = statistics.mean(pnls), statistics.mean(quantities)
            line = f"{name:26}{mean:14,.0f}{t_of(pnls):8.1f}{traded:14,.0f}"
            remark = f"   loses {ticks_lost(results):.2f} ticks a contract" if is_quoter else ""
            print(f"{line}{remark}{'   FAILED' * failed}", flush=True)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
