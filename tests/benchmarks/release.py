"""This tree against a release, in one run: `python -m tests.benchmarks.release CHECKOUT [WORK]...`.

CHECKOUT is a folder with the release, as `git worktree add ../released 619de2b` makes for 0.1.0. So that a
slow moment falls on both trees, `days`, `seeds` and `matching` run them at once on one core and compare
processor times, and `frames` runs them on two. For the rest they take turns. It needs Linux with
`xvfb-run`, and a display for `start`.
"""

import hashlib
import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import click

HERE = Path(__file__).resolve().parents[2]
DAYS = {
    "default day": [],
    "fx-desk": ["fx-desk"],
    "strategy": ["lab", "--strategy", "moving_average", "--days", "3"],
}
# These run in each tree, on its own benchmarks, and print lines of a name and a cost.
MATCHING = """
import gc, time
from tests.benchmarks.engines import ENGINES
from tests.benchmarks.flow import make_flow
flow, _ = make_flow(200_000, 1)
for engine in (each for each in ENGINES if each.__name__.startswith("pregao")):
    drive, trades = engine(flow)
    gc.collect()
    start = time.process_time()
    drive()
    print(engine.__name__, time.process_time() - start)
    del drive, trades
"""
ACKNOWLEDGING = """
import os, pathlib, statistics, time
from exchange.core.commands import NewOrder
from exchange.core.terms import BUY
from exchange.storage.session import Session
from tests.drills import moment, setup_of
with Session.create(setup_of(), pathlib.Path(os.environ["PREGAO_HOME"], "acks.pregao"), True) as session:
    spans = []
    for number in range(1000):
        session.advance(moment("10:30") + 1000 * number)
        getattr(session, "flush", session.save)()  # The window does this between a person's orders.
        start = time.perf_counter()
        session.submit(NewOrder(str(number), "ME", "PETR4", BUY, 100, 190_000))
        spans.append(1000 * (time.perf_counter() - start))
print("acknowledging an order", statistics.median(spans))
"""
FRAMES = """
import contextlib, gc, io, itertools, statistics
from tests.benchmarks import frames
application = frames.QApplication([])
gc.freeze()
for layout in frames.LAYOUTS:
    with frames.busy_window(layout.name) as window, contextlib.redirect_stdout(io.StringIO()):
        spans, kept = itertools.tee(itertools.islice(frames.frames(window), 200))
        frames.report(layout.name, window, 60, spans)
    print("frame in", layout.name, statistics.mean(kept))
"""


def python(tree, *arguments):
    """For `frames` each tree has a display of its own, or one window would cover the other."""
    display = ["xvfb-run", "-n", str(181 + (tree == HERE)), "-s", "-screen 0 1920x1080x24"] * (
        FRAMES in arguments
    )
    home = Path(os.environ["PREGAO_HOME"], str(tree == HERE))
    home.mkdir(exist_ok=True)
    return subprocess.Popen(
        [*display, sys.executable, *map(str, arguments)],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree), "PREGAO_HOME": str(home)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def output(tree, *arguments):
    with python(tree, *arguments) as child:
        text = child.stdout.read()
    assert child.returncode == 0, (tree, arguments)
    return text


def day_file(tree, name):
    return Path(os.environ["PREGAO_HOME"]) / f"{name}, {'here' if tree == HERE else 'released'}.pregao"


def play(tree, name, *options):
    """Returns the processor time that the day took, saved to its file."""
    with python(
        tree, "-m", "terminal", "run", *DAYS[name], *options, "--save", day_file(tree, name), "--force"
    ) as child:
        child.stdout.read()
        _, status, used = os.wait4(child.pid, 0)
    assert status == 0, (tree, name)
    return used.ru_utime + used.ru_stime


def deals(path):
    with closing(sqlite3.connect(path)) as connection:
        rows = [
            row for table in ("trades", "fx_deals") for row in connection.execute(f"SELECT * FROM {table}")
        ]
    return len(rows), hashlib.sha256(repr(rows).encode()).digest()


def days(tree):
    for name in DAYS:
        yield name, play(tree, name)
        yield f"{name}, its file", day_file(tree, name).stat().st_size / 1e6


def seeds(tree):
    """The crowd's day differs from seed to seed, so this adds up five default days."""
    spent = size = 0
    for seed in range(1, 6):
        spent += play(tree, "default day", "--seed", seed)
        size += day_file(tree, "default day").stat().st_size / 1e6
    return [("default day, seeds 1 to 5", spent), ("their files", size)]


def start(tree):
    if not (finished := day_file(tree, "default day")).exists():
        play(tree, "default day")
    for name, argument in (("start", "default"), ("opening a finished day", finished)):
        began = time.perf_counter()
        with python(tree, "-m", "tests.benchmarks.start", argument) as child:
            assert child.stdout.readline() == "live\n"
            spent = time.perf_counter() - began
        yield name, spent


def printed(tree, script):
    lines = (line.rpartition(" ") for line in output(tree, "-c", script).splitlines())
    return [(name, float(cost)) for name, _, cost in lines]


WORKS = {
    "days": days,
    "seeds": seeds,
    "matching": lambda tree: printed(tree, MATCHING),
    "acknowledging": lambda tree: printed(tree, ACKNOWLEDGING),
    "start": start,
    "frames": lambda tree: printed(tree, FRAMES),
}


@click.command()
@click.argument("checkout", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.argument("works", nargs=-1, type=click.Choice(list(WORKS)))
@click.option("--rounds", default=3)
def main(checkout, works, rounds):
    trees, cores = [HERE, checkout], os.sched_getaffinity(0)
    for tree in trees:  # An installation compiles them too.
        output(tree, "-m", "compileall", "-q", "exchange", "terminal")
    for work in works or WORKS:
        costs = defaultdict(lambda: defaultdict(list))
        for turn in range(rounds):
            in_order, at_once = (
                trees[:: -1 if turn % 2 else 1],
                work in ("days", "seeds", "matching", "frames"),
            )
            os.sched_setaffinity(0, {min(cores)} if work in ("days", "seeds", "matching") else cores)
            with ThreadPoolExecutor(2 if at_once else 1) as pool:
                measured = pool.map(lambda tree, work=work: list(WORKS[work](tree)), in_order)
                for tree, found in zip(in_order, measured, strict=True):
                    for name, cost in found:
                        costs[name][tree].append(cost)
        for name, found in costs.items():
            if len(found) < len(trees):
                continue  # The other release has no such workspace.
            ratios = sorted(ours / theirs for ours, theirs in zip(*map(found.get, trees), strict=True))
            ours, theirs = (statistics.median(found[tree]) for tree in trees)
            spread = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
            print(f"{name:26}{ours:7.2f} against {theirs:7.2f}: {spread}", flush=True)
        for name in DAYS if work == "days" else ():
            ours, theirs = (deals(day_file(tree, name)) for tree in trees)
            print(f"{name}: {ours[0]:,} trades and deals, {'the same' if ours == theirs else 'different'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        main()
