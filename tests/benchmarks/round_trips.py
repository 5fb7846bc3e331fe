"""Times the view of results for an account with 50,000 fills: `python -m tests.benchmarks.round_trips`."""

import time
from statistics import median

from exchange.core.commands import NewOrder
from exchange.core.seats import LOCAL_USER
from exchange.core.terms import BUY, SELL
from exchange.storage.session import Session
from exchange.views.accounts import GetProfit
from exchange.views.build.viewer import Viewer
from exchange.views.performance import GetPerformance
from tests.exchange.products.markets import minis

FILLS = 50_000


def main():
    drill = minis()
    session = Session.create(drill.setup)
    session.advance(drill.exchange.now)
    viewer = Viewer(session.exchange, LOCAL_USER, session)

    def trade(number):
        side, price = (BUY, SELL)[number % 2], (160_000 + 5 * (number % 7)) * 10_000
        for name, way in (("BETO", side.opposite), ("ANA", side)):
            session.submit(NewOrder(f"{name}{number}", name, "WINJ26", way, 1, price), False)

    def milliseconds(query):
        started = time.perf_counter()
        viewer.build(query)
        return 1000 * (time.perf_counter() - started)

    for number in range(FILLS):
        trade(number)
    session.save()
    results, profit = GetPerformance("ANA"), GetProfit("ANA")
    print(
        f"first view: {milliseconds(results):.0f} ms, of {viewer.build(results).figures.round_trips:,} trips"
    )
    print(f"with no new fill: {median(milliseconds(results) for _ in range(9)):.1f} ms")
    pairs = [trade(FILLS + number) or (milliseconds(profit), milliseconds(results)) for number in range(10)]
    fees, rest = map(median, zip(*pairs, strict=True))
    print(f"after a fill: {rest:.1f} ms, beside the {fees:.1f} ms that the account's own fees take")


if __name__ == "__main__":
    main()
