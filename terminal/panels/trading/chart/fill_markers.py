"""The user's fills in one book, added up for each bar and side, so that their number costs nothing."""

from collections.abc import Iterator

from sortedcontainers import SortedDict

from exchange.core.clock import Time
from exchange.core.terms import Side
from terminal.session.history import Fill


class FillMarkers:
    def __init__(self, symbol: str, span: int) -> None:
        self._symbol, self._span = symbol, span
        self._fills: list[Fill] = []
        self._read = 0
        self._sums: SortedDict[Time, dict[Side, tuple[int, int]]] = SortedDict()

    def update(self, fills: list[Fill]) -> None:
        """Reads only the new ones. A correction makes the list anew, and then all are read again."""
        if fills is not self._fills:
            self._fills, self._read, self._sums = fills, 0, SortedDict()
        for fill in fills[self._read :]:
            if (trade := fill.trade).symbol == self._symbol:
                sides = self._sums.setdefault(trade.time - trade.time % self._span, {})
                quantity, value = sides.get(fill.side, (0, 0))
                sides[fill.side] = quantity + trade.quantity, value + trade.quantity * trade.price
        self._read = len(fills)

    def between(self, start: Time, end: Time) -> Iterator[tuple[Time, Side, float]]:
        """Gives the start of a bar, a side, and the average price of that side's fills in it."""
        for time in self._sums.irange(start, end):
            for side, (quantity, value) in self._sums[time].items():
                yield time, side, value / quantity
