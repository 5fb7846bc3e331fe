"""The bars of the days that a session has played, kept from its events without keeping its trades."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from exchange.core.bars import NO_BARS, Bars, bars_of, merged, within_limits
from exchange.core.clock import MINUTE, SECOND, Time, date_of
from exchange.core.events import DayStarted, Event, IndexPublished, Trade, TradeCorrected
from exchange.core.front_months import nearest_maturities
from exchange.core.units import Price

_WIDTH = 3  # A row is a second, a price and a quantity.
_HEARD = frozenset({Trade, IndexPublished, TradeCorrected, DayStarted})


class Prints:
    """One book's day, as the quantity at each price in each second.

    That takes a few rows a second however many trades there are, and still lets one be taken back. A second's
    first row has its first price, and its last row its last.
    """

    def __init__(self) -> None:
        self.corrections = 0  # Bars that were made before it rose may be wrong.
        self._rows = array("q")
        self._second = -1
        self._places: dict[Price, int] = {}  # of the quantities in the latest second

    def add(self, time: Time, price: Price, quantity: int) -> None:
        rows, second = self._rows, time - time % SECOND
        if second != self._second:
            self._second, self._places = second, {}
        elif rows[-2] == price:
            rows[-1] += quantity
            return
        elif (place := self._places.setdefault(rows[-2], len(rows) - 1)) != len(rows) - 1:
            rows[place] += rows[-1]
            del rows[-_WIDTH:]
        rows.extend((second, price, quantity))

    def add_level(self, time: Time, level: Price) -> None:
        """An index stands at its last level until the next, so its bar opens there and is no mere dash."""
        if self._rows:
            self.add(time, self._rows[-2], 0)
        self.add(time, level, 0)

    def _place_of(self, time: Time) -> int:
        return _WIDTH * bisect_left(range(0, len(self._rows), _WIDTH), time, key=self._rows.__getitem__)

    def correct(self, before: Trade, after: Trade | None) -> None:
        rows, second, left = self._rows, before.time - before.time % SECOND, before.quantity
        spot = self._place_of(second + SECOND)
        for place in reversed(range(self._place_of(second), spot, _WIDTH)):
            if left and rows[place + 1] == before.price:
                taken = min(left, rows[place + 2])
                left, rows[place + 2], spot = left - taken, rows[place + 2] - taken, place + _WIDTH
                if not rows[place + 2]:
                    del rows[place:spot]
                    spot = place
        if after is not None:
            rows[spot:spot] = array("q", (second, after.price, after.quantity))
        self._second, self.corrections = -1, self.corrections + 1

    def bars(self, span: int, since: Time = 0) -> Bars:
        """Returns bars of a whole number of seconds. The last may be unfinished."""
        times, prices, quantities = np.array(self._rows[self._place_of(since) :]).reshape(-1, _WIDTH).T
        return merged(bars_of(times, SECOND, [prices] * 4, quantities), span)


class LiveBars:
    """One book's bars of one length: those of earlier days, and today's, which grow with its prints."""

    def __init__(self, earlier: Bars, prints: Prints, span: int) -> None:
        self.earlier = merged(earlier, span)  # A day that is known only in longer bars keeps those.
        self.prints, self.span = prints, span
        self._settled, self._read, self._corrections = NO_BARS, 0, prints.corrections

    def today(self) -> Bars:
        """Reads only the seconds that are new. The last bar may be unfinished."""
        if self._corrections != self.prints.corrections:
            self._settled, self._read, self._corrections = NO_BARS, 0, self.prints.corrections
        if not len(seconds := self.prints.bars(SECOND, self._read)):
            return self._settled
        # The latest second may have more trades to come, so it is read again next time.
        self._settled, self._read = self._extended(seconds[:-1]), int(seconds["time"][-1])
        return self._extended(seconds[-1:])

    def _extended(self, seconds: Bars) -> Bars:
        tail = merged(np.concatenate([self._settled[-1:], seconds]), self.span)
        return np.concatenate([self._settled[:-1], tail])


class PlayedBars:
    """An index has bars too, of the levels that were published."""

    def __init__(self) -> None:
        self.today: defaultdict[str, Prints] = defaultdict(Prints)
        self._earlier: dict[str, Bars] = {}

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) not in _HEARD:
                continue
            if type(event) is Trade:
                if event.sets_price:
                    self.today[event.symbol].add(event.time, event.price, event.quantity)
            elif type(event) is IndexPublished:
                self.today[event.symbol].add_level(event.time, event.level)
            elif type(event) is TradeCorrected:
                if event.before.sets_price:
                    self.today[event.before.symbol].correct(event.before, event.after)
            else:
                self._start_day(event.time)

    def _start_day(self, now: Time) -> None:
        days = {symbol: bars for symbol, prints in self.today.items() if len(bars := prints.bars(MINUTE))}
        fronts = {name: days[code] for name, code in nearest_maturities(days, date_of(now)).items()}
        for name, bars in (fronts | days).items():
            self._earlier[name] = within_limits(self.earlier(name), bars)
        self.today.clear()

    def earlier(self, name: str) -> Bars:
        """Returns the days before today. A front month's name has each day's nearest contract."""
        return self._earlier.get(name, NO_BARS)
