"""Finds the price at which a strategy decided on each fill, without being told by it.

A worked order is a run of orders on one side of one book. It ends with a fill on the other side, or after a
pause. Its decision price is the mid when its first order arrived, and a stop's is its trigger. If that
order goes at the first ring of a repeating timer, the decision was made when the timer was set.
"""

from exchange.core.clock import MINUTE, Time
from exchange.core.terms import Side
from exchange.core.units import Price

_LONGEST_PAUSE = 30 * MINUTE


class Decisions:
    def __init__(self) -> None:
        self._working: dict[tuple[str, Side], tuple[Price, Time]] = {}  # with its last order or fill
        self._decided: dict[str, Price] = {}
        self._triggers: dict[str, Price] = {}
        self._plan: tuple[str, Time, Price] = ("", 0, 0)

    def plan(self, symbol: str, now: Time, first_order: Time, mid: Price) -> None:
        """Notes a schedule, whose first order would arrive at that time."""
        if first_order - now <= _LONGEST_PAUSE:
            self._plan = (symbol, first_order, mid)

    def order(self, name: str, symbol: str, side: Side, now: Time, mid: Price) -> None:
        if self._plan[:2] == (symbol, now):
            mid = self._plan[2]
        price, last = self._working.get((symbol, side), (mid, now))
        self._decided[name] = price = price if now - last <= _LONGEST_PAUSE else mid
        self._working[symbol, side] = (price, now)

    def triggered(self, name: str, trigger: Price) -> None:
        self._triggers[name] = trigger

    def fill(self, name: str, symbol: str, side: Side, now: Time) -> tuple[Price, Price]:
        """Returns the decision price and the trigger, each of which is zero if there is none."""
        self._working.pop((symbol, side.opposite), None)
        if (working := self._working.get((symbol, side))) is not None and name in self._decided:
            self._working[symbol, side] = (working[0], now)
        # A bracket's stop may need several orders, which are numbered from the second on.
        trigger = self._triggers.get(name) or self._triggers.get(name.rstrip("0123456789"), 0)
        return trigger or self._decided.get(name, 0), trigger
