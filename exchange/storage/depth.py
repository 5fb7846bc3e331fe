"""One book's shown quantity at each price through a day, worked out from the stored events."""

import datetime as dt
from array import array
from collections import Counter

from msgspec import Struct

from exchange.core.clock import DAY, SECOND, Time, at
from exchange.core.events import Accepted, Amended, Cancelled, Event, Expired, Trade, Triggered, Untriggered
from exchange.core.terms import BUY, SELL, OrderType, Side
from exchange.core.units import Price
from exchange.storage import journal
from exchange.storage.checkpoints import read_checkpoint
from exchange.storage.session_file import SessionFile

SAMPLE_INTERVAL = 10 * SECOND


class _Resting(Struct):
    price: Price | None
    quantity: int
    display: int | None
    waiting: bool
    filled: int = 0


class Depth:
    """The depth is read a batch at a time, so that a window can spread the work over frames."""

    def __init__(self, file: SessionFile, symbol: str, date: dt.date) -> None:
        self._file = file
        self._symbol = symbol
        self._day_end = at(date) + DAY
        with file.reading() as connection:
            checkpoint = read_checkpoint(connection, at(date))
        self._batch = checkpoint.last_batch
        self._orders = {
            (each.id, each.side): _Resting(each.limit, each.quantity, each.display, each.waiting, each.filled)
            for listing in checkpoint.state.exchange.venue.listings
            if listing.instrument.symbol == symbol
            for each in listing.orders
        }

        self._next = 0
        # One entry for each level of each sample. An offer's quantity is negative.
        self.times, self.prices, self.quantities = array("q"), array("q"), array("q")

    def read_on(self) -> bool:
        """Reads one more batch, and says whether there was one."""
        with self._file.reading() as connection:
            batch = [
                events
                for crowds in (True, False)
                for events in journal.read_events(connection, crowds, self._batch, self._batch + 1)
            ]
            row = connection.execute(
                "SELECT until FROM batches WHERE number = ?", (self._batch + 1,)
            ).fetchone()
        if row is None or self._next >= self._day_end:
            return False
        self._batch += 1
        events = [event for part in batch for event in part if getattr(event, "symbol", "") == self._symbol]
        # Stored apart, the two parts are merged by what must come first: an order's terms, its fills, its
        # end.
        for event in sorted(
            events,
            key=lambda each: (each.time, isinstance(each, Trade) + 2 * isinstance(each, Cancelled | Expired)),
        ):
            self._sample_before(event.time)
            self._apply(event)
        self._sample_before(row[0])
        return True

    def _sample_before(self, time: Time) -> None:
        if not self._orders:
            self._next = max(self._next, -(-time // SAMPLE_INTERVAL) * SAMPLE_INTERVAL)
        elif self._next < time:
            levels = self.levels()
            self._next = self._next or time // SAMPLE_INTERVAL * SAMPLE_INTERVAL
            while self._next < min(time, self._day_end):
                self.times.extend([self._next] * len(levels))
                self.prices.extend(price for price, _ in levels)
                self.quantities.extend(quantity * side.sign for (_, side), quantity in levels.items())
                self._next += SAMPLE_INTERVAL

    def levels(self) -> dict[tuple[Price, Side], int]:
        """An iceberg counts for a whole slice."""
        levels: Counter[tuple[Price, Side]] = Counter()
        for (_, side), order in self._orders.items():
            if order.price is not None and not order.waiting:
                levels[order.price, side] += min(
                    order.quantity - order.filled, order.display or order.quantity
                )
        return levels

    def _apply(self, event: Event) -> None:
        orders = self._orders
        if isinstance(event, Accepted):
            orders[event.id, event.side] = _Resting(
                event.price, event.quantity, event.display, event.type is OrderType.STOP
            )
        elif isinstance(event, Trade) and event.origin is None:
            for key in ((event.buy_order, BUY), (event.sell_order, SELL)):
                if (order := orders.get(key)) is not None:
                    order.filled += event.quantity
                    if order.filled >= order.quantity:
                        del orders[key]
        elif isinstance(event, Cancelled | Expired):
            orders.pop((event.id, event.side), None)
        elif isinstance(event, Amended) and (order := orders.get((event.id, event.side))):
            order.price, order.quantity, order.display = event.price, event.quantity, event.display
        elif isinstance(event, Triggered | Untriggered) and (order := orders.get((event.id, event.side))):
            order.waiting = isinstance(event, Untriggered)
