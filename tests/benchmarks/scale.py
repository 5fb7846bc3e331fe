"""How cost grows with depth, stocks and days: `python -m tests.benchmarks.scale`."""

import statistics
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from pathlib import Path
from random import Random

import psutil

from exchange.core.clock import MINUTE
from exchange.core.commands import Cancel, NewOrder
from exchange.core.terms import BUY, SELL
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage import journal
from exchange.storage.session import Session
from tests.benchmarks.engines import pyorderbook
from tests.benchmarks.flow import make_flow
from tests.drills import Drill, setup_of, stock

PROBES = 20_000


def seconds(work):
    """Of the process's own time."""
    start = time.process_time()
    work()
    return time.process_time() - start


def cost_at_depth(depth):
    """Each probe rests an order and cancels an old one, so the depth holds."""
    draw, exchange, resting = Random(1), Drill("11:00").exchange, []

    def order(number):
        side = draw.choice((BUY, SELL))
        return NewOrder(
            str(number), side, "PETR4", side, 100, 100 * (2000 - side.sign * draw.randint(1, 500))
        )

    for number in range(depth):
        exchange.submit(order(number))
        resting.append(str(number))
    probes = []
    for number in range(depth, depth + PROBES):
        place = draw.randrange(depth)
        probes += [order(number), Cancel(resting[place])]
        resting[place] = str(number)
    return seconds(lambda: [exchange.submit(each) and None for each in probes])


def minutes(session):
    """Plays a day, and yields the time that each of its minutes took."""

    def play(moment):
        session.advance(moment)
        session.drain_events()

    for moment in range(session.exchange.venue.start, session.end + 1, MINUTE):
        yield seconds(partial(play, moment))
    yield seconds(lambda: play(session.exchange.next_timer))


def costs(*sessions):
    """Of a command in each one's next day. They take turns, so that a slow moment falls on all alike."""
    before = [journal.count_commands(each.file.connection) for each in sessions]
    spent = map(sum, zip(*zip_longest(*map(minutes, sessions), fillvalue=0), strict=True))
    return [
        total / (journal.count_commands(each.file.connection) - earlier)
        for each, earlier, total in zip(sessions, before, spent, strict=True)
    ]


@contextmanager
def saved(setup):
    with tempfile.TemporaryDirectory() as folder, Session.create(setup, Path(folder) / "s.pregao") as session:
        yield session


def megabytes():
    return psutil.Process().memory_info().rss / 1e6


def market(stocks):
    listed = (
        stock(f"AB{chr(65 + each // 26)}{chr(65 + each % 26)}3", average_quantity=200_000)
        for each in range(stocks)
    )
    return setup_of(*listed, crowd=True)


def main():
    ratio = statistics.median(cost_at_depth(100_000) / cost_at_depth(1000) for _ in range(3))
    print(f"a book of 100,000 orders against one of 1,000: {ratio:.2f} times the cost")
    with saved(market(6)) as old:
        held = [costs(old) and megabytes() for _ in range(9)]
        with saved(market(6)) as new:
            tenth, first = costs(old, new)
    print(f"the tenth day against the first: {tenth / first:.2f} times the cost of a command")
    print(f"memory after nine days against one: {held[-1] / held[0]:.2f} times")
    with saved(market(40)) as large, saved(market(4)) as small:
        many, few = costs(large, small)
    print(f"40 stocks against 4: {many / few:.2f} times the cost of a command")
    flow, _ = make_flow(200_000, 1)
    theirs = [seconds(pyorderbook(flow)[0]) / len(flow) for _ in range(2)]
    with saved(prepare(MarketRequest())[0]) as default:
        (ours,), held = costs(default), megabytes()
    theirs += [seconds(pyorderbook(flow)[0]) / len(flow) for _ in range(2)]
    ratio = statistics.median(theirs) / ours
    print(f"the default day: {ratio:.2f} times pyorderbook's commands a second, {held:.0f} MB")


if __name__ == "__main__":
    main()
