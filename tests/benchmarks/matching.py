"""Pregão against three matching engines from PyPI: `python -m tests.benchmarks.matching`."""

import gc
import statistics
import sys
import time

import click

from tests.benchmarks.engines import ENGINES
from tests.benchmarks.flow import make_flow

TARGETS = (("pregao_book", "liquibook"), ("pregao_exchange", "pyorderbook"), ("pregao_saving", "pyorderbook"))


@click.command()
@click.option("--commands", default=200_000)
@click.option("--rounds", default=5)
@click.option("--seed", default=1)
def main(commands, rounds, seed):
    flow, expected = make_flow(commands, seed)
    seconds = {engine.__name__: [] for engine in ENGINES}
    for turn in range(rounds):
        # Interleaved, and in rotating order, so that a slow moment of the machine falls on all alike.
        for engine in ENGINES[turn % len(ENGINES) :] + ENGINES[: turn % len(ENGINES)]:
            drive, trades = engine(flow)
            gc.collect()
            start = time.perf_counter()
            drive()
            seconds[engine.__name__].append(time.perf_counter() - start)
            if trades() != expected:
                sys.exit(f"{engine.__name__} disagrees with the reference trades")
            del drive, trades
    print(f"{commands:,} commands, {len(expected):,} trades, the same in every engine; median of {rounds}")
    for name, times in seconds.items():
        print(f"{name:22}{commands / statistics.median(times):>12,.0f} commands a second")
    for ours, theirs in TARGETS:
        ratios = sorted(them / us for us, them in zip(seconds[ours], seconds[theirs], strict=True))
        print(
            f"{ours} / {theirs}: {statistics.median(ratios):.2f} (rounds {ratios[0]:.2f} to {ratios[-1]:.2f})"
        )


if __name__ == "__main__":
    main()
