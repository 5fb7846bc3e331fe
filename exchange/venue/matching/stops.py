"""Holds the stop orders that are waiting for their trigger."""

from sortedcontainers import SortedList

from exchange.core.terms import BUY, SELL
from exchange.core.units import Price
from exchange.venue.matching.order import Order


def _rank(order: Order) -> int:
    """Sorts the stop nearest the market last, on either side."""
    assert order.trigger is not None
    return -order.trigger * order.side.sign


class Stops:
    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}  # in the order they were placed
        self._places: dict[int, int] = {}
        self._placed = 0
        self._ranked: dict[str, SortedList[tuple[int, int]]] = {BUY: SortedList(), SELL: SortedList()}

    def add(self, order: Order) -> None:
        self._placed += 1
        self.orders[order.number] = order
        self._places[order.number] = self._placed
        self._ranked[order.side].add((_rank(order), order.number))

    def remove(self, order: Order) -> None:
        self._ranked[order.side].remove((_rank(order), order.number))
        del self.orders[order.number], self._places[order.number]

    def release(self, low: Price, high: Price) -> list[Order]:
        """Removes the stops that prices from `low` to `high` trigger, in the order they were placed."""
        numbers = []
        for ranked, reached in ((self._ranked[BUY], -high), (self._ranked[SELL], low)):
            while ranked and ranked[-1][0] >= reached:
                numbers.append(ranked.pop()[1])
        numbers.sort(key=self._places.pop)
        return [self.orders.pop(number) for number in numbers]
