"""LOBSTER's sample of real NASDAQ orders, replayed through the book."""

import csv
from itertools import count, islice

from exchange.core.terms import BUY, SELL
from exchange.venue.matching.book import Book
from exchange.venue.matching.order import Order
from tests.drills import DATA, needs_data

SUBMISSION, EXECUTION, HIDDEN_EXECUTION = 1, 4, 5


def read(kind):
    with (DATA / "lobster" / f"MSFT_2012-06-21_34200000_37800000_{kind}_50.csv").open() as file:
        return [[int(float(cell)) for cell in row] for row in csv.reader(file)]


def levels(row, side):
    start = 2 if side is BUY else 0
    return [(price, size) for price, size in zip(row[start::4], row[start + 1 :: 4], strict=True) if size]


@needs_data
def test_the_top_ten_levels_agree_on_every_row():
    messages, rows = read("message"), read("orderbook")
    book, numbers, known, seeds = Book(), count(), {}, {}

    def order(side, price, size, account="resting"):
        return Order(next(numbers), "", account, "MSFT", side, price, size, size)

    for side in (BUY, SELL):
        for price, size in levels(rows[0], side):
            seeds[side, price] = order(side, price, size)
            book.add(seeds[side, price])

    executed = 0
    for (_, kind, name, size, price, direction), row in zip(messages[1:], rows[1:], strict=True):
        side = BUY if direction == 1 else SELL
        if kind == SUBMISSION:
            assert not book.crosses(side, price)
            known[name] = order(side, price, size)
            book.add(known[name])
        elif kind == EXECUTION:
            fills = book.match(order(side.opposite, price, size, "incoming"), price)
            assert sum(quantity for _, quantity in fills) == size
            assert {resting.price for resting, _ in fills} == {price}
            executed += 1
        elif kind != HIDDEN_EXECUTION:
            target = known.get(name) or seeds[side, price]
            if size == target.remaining:
                book.remove(target)
            else:
                book.resize(target, target.remaining - size, 0)
        for each in (BUY, SELL):
            assert [(level.price, level.shown) for level in islice(book.side(each), 10)] == levels(row, each)[
                :10
            ]
    assert (len(rows), executed) == (1000, 110)
