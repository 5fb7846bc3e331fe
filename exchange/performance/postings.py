"""What moves a position, and the prices that it lives through."""

from array import array
from bisect import bisect_left, bisect_right
from enum import IntEnum

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.events import Trade
from exchange.core.units import Money, Price, divide, value_of


class Family(IntEnum):
    """The assets of a family share lines of the table of fees."""

    CASH = 0
    OPTIONS = 1
    FUTURES = 2
    PER_CONTRACT = 3


class Terms(Struct, frozen=True, gc=False):
    """What is needed of a security that can be held. An odd lot has its stock as `asset`."""

    asset: str
    family: Family
    factor: int = 1
    multiplier: int = 1
    underlying: str = ""
    fees: tuple[Money, Money] = (0, 0)  # for each contract: as usual, and in a day trade

    def value(self, price: Price, quantity: int) -> Money:
        return value_of(price * quantity * self.multiplier, self.factor)

    def price(self, value: Money, quantity: int) -> Price:
        return divide(value * self.factor, quantity * self.multiplier)


class Posting(Struct, gc=False):
    time: Time
    after: int  # It is a trade's own number, or that of the last trade before.
    terms: Terms


class Deal(Posting, gc=False):
    """A purchase or, with a negative quantity and value, a sale. Only a `fill` pays fees."""

    quantity: int
    value: Money
    fill: Trade | None = None


class Adjustment(Posting, gc=False):
    """A corporate action pays `income`, and leaves the position with this quantity."""

    quantity: int
    income: Money
    settlements: tuple[Price, Price] = (0, 0)  # a future's price before and after, which costs nobody


class Conversion(Posting, gc=False):
    """A right or a receipt becomes the posting's asset, which takes over its cost and the payment."""

    source: str
    quantity: int
    payment: Money


class Tape:
    """One asset's prices today, by trade number. Of a run at one price it keeps the first and the last."""

    def __init__(self) -> None:
        self._ids, self._prices = array("q"), array("q")

    def add(self, trade: Trade) -> None:
        prices = self._prices
        if len(prices) > 1 and prices[-1] == prices[-2] == trade.price:
            self._ids[-1] = trade.id
        else:
            self._ids.append(trade.id)
            prices.append(trade.price)

    def correct(self, before: Trade, after: Trade | None) -> None:
        place = bisect_left(self._ids, before.id)
        if place < len(self._ids) and self._ids[place] == before.id:
            del self._ids[place], self._prices[place]
        if after is not None:
            self._ids.insert(place, after.id)
            self._prices.insert(place, after.price)

    def between(self, after: int, last: int) -> "array[int]":
        return self._prices[bisect_right(self._ids, after) : bisect_right(self._ids, last)]
