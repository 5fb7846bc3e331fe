"""How cost grows with depth, stocks and days: `python -m tests.benchmarks.scale`. Times are the process's
own.
"""

import statistics
import tempfile
import time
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


def play(setup, days=1):
    """For each day, its commands a second and the megabytes held at its end."""
    with tempfile.TemporaryDirectory() as folder, Session.create(setup, Path(folder) / "s.pregao") as session:
        floor, before = session.exchange.floor, 0

        def day():
            for moment in range(floor.start, session.end + 1, MINUTE):
                session.advance(moment)
                session.take_news()
            session.advance(session.exchange.next_timer)

        for _ in range(days):
            spent, commands = seconds(day), journal.count_commands(session.file.connection)
            yield (commands - before) / spent, psutil.Process().memory_info().rss / 1e6
            before = commands


def market(stocks):
    listed = (
        stock(f"AB{chr(65 + each // 26)}{chr(65 + each % 26)}3", average_quantity=200_000)
        for each in range(stocks)
    )
    return setup_of(*listed, crowd=True)


def main():
    ratio = statistics.median(cost_at_depth(100_000) / cost_at_depth(1000) for _ in range(3))
    print(f"a book of 100,000 orders against one of 1,000: {ratio:.2f} times the cost")
    days = list(play(market(2), 10))
    (first, held), (last, still_held) = days[0], days[-1]
    print(
        f"the tenth day against the first: {first / last:.2f} times the cost, {still_held / held:.2f} the "
        "memory"
    )
    ((many, _),) = play(market(20))
    print(
        f"20 stocks against 2: {statistics.median(each for each, _ in days) / many:.2f} times the cost of a"
        " command"
    )
    ((default, megabytes),) = play(prepare(MarketRequest())[0])
    flow, _ = make_flow(200_000, 1)
    theirs = statistics.median(len(flow) / seconds(pyorderbook(flow)[0]) for _ in range(3))
    print(
        f"the default day: {default / theirs:.2f} times pyorderbook's commands a second, {megabytes:.0f} MB"
    )


if __name__ == "__main__":
    main()
