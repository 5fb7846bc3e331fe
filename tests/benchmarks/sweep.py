"""How a sweep scales with workers, and its memory over runs: `python -m tests.benchmarks.sweep`."""

import datetime as dt
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil

from exchange.lab.api import sweep
from exchange.lab.program import Program
from exchange.lab.record import Settings
from exchange.lab.run import Span
from exchange.lab.sweep_file import SweepFile
from exchange.lab.sweeping import markets_of, plan_of, run_sweep
from exchange.lab.watchdog import USUAL_TIMEOUT
from exchange.simulation.day_range import ONE_DAY
from exchange.simulation.setup import MarketRequest


def scaling():
    seconds = []
    for workers in (1, 2):
        start = time.perf_counter()
        sweep("moving-average", "lab", seeds=40, workers=workers)
        seconds.append(time.perf_counter() - start)
    print(f"40 days: {seconds[0]:.1f} s with one worker; two are {seconds[0] / seconds[1]:.2f} times as fast")


def day_state():
    program, (markets, _, _), sizes = (
        Program.of("quoter"),
        markets_of(MarketRequest("lab"), ONE_DAY, False),
        [],
    )
    plan = plan_of(program, markets, Settings(), Span(1, dt.time(11)), {}, 100)

    def measure(_):
        me = psutil.Process()
        sizes.append(sum(each.memory_info().rss for each in (me, *me.children(recursive=True))))

    with (
        tempfile.TemporaryDirectory() as folder,
        closing(SweepFile(Path(folder) / "a.sweep", writing=True)) as file,
    ):
        run_sweep(program, plan, markets, file, 2, None, USUAL_TIMEOUT, measure)
    early, late = max(sizes[10:20]), max(sizes[-10:])
    print(
        f"all processes: {early / 1e6:.0f} MB in runs 11 to 20, and {late / early:.2f} times that in runs "
        "91 to 100"
    )


if __name__ == "__main__":
    scaling()
    day_state()
