"""The default day, rewinds in it, and a growing auction: `python -m tests.benchmarks.day`."""

import random
import statistics
import tempfile
import time
from pathlib import Path

from exchange.core.clock import MINUTE, SECOND
from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage import journal
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from terminal.session.runner import SessionRunner
from tests.drills import Drill

PROBES = 2000


def default_day():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.pregao"
        start = time.perf_counter()
        with Session.create(prepare(MarketRequest())[0], path) as session:
            for moment in range(session.exchange.venue.start, session.end + 1, MINUTE):
                session.advance(moment)
                session.drain_events()
            commands = journal.count_commands(session.file.connection)
            seconds = time.perf_counter() - start
            print(f"default day: {commands:,} commands, {path.stat().st_size / 1e6:.1f} MB, {seconds:.1f} s")
            jumps(session, seconds)


def jumps(session, day_seconds):
    """Each lands a second short of a five-minute mark, where checkpoints fall: the most to run again."""
    live, spans = SessionRunner(session), []
    for moment in range(session.exchange.venue.start + 5 * MINUTE, session.end, 5 * MINUTE):
        start = time.perf_counter()
        runner = SessionRunner(Replay(session, moment - SECOND), live)
        spans.append(time.perf_counter() - start)
        assert runner.session.differs is None
    print(
        f"{len(spans)} rewinds: median {statistics.median(spans):.2f} s, slowest {max(spans):.2f} s, "
        f"which is {max(spans) / day_seconds:.3f} of playing the day"
    )


def seconds_per_auction_order(size):
    draw, exchange = random.Random(1), Drill("09:50").exchange
    orders = [
        NewOrder(str(number), "A", "PETR4", draw.choice(list(Side)), 100, 100 * round(draw.gauss(2000, 40)))
        for number in range(size + PROBES)
    ]
    for order in orders[:size]:
        exchange.submit(order)
    start = time.perf_counter()
    for order in orders[size:]:
        exchange.submit(order)
    return (time.perf_counter() - start) / PROBES


def growing_auction():
    sizes = (100, 5000, 100_000)
    rounds = [[seconds_per_auction_order(size) for size in sizes] for _ in range(5)]
    for place, size in enumerate(sizes[1:], 1):
        ratio = statistics.median(each[place] / each[0] for each in rounds)
        print(f"an order into an auction of {size:,}, against one of {sizes[0]}: {ratio:.2f} times the cost")


if __name__ == "__main__":
    default_day()
    growing_auction()
