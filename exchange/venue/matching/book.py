"""The order book gives priority by price and then by time (12.1)."""

from collections import OrderedDict
from collections.abc import Iterator
from typing import TypeAlias

from sortedcontainers import SortedList

from exchange.core.terms import BUY, Side
from exchange.core.units import Price
from exchange.venue.matching.order import Order

Fill: TypeAlias = tuple[Order, int]


class Level:
    """A level is the queue of orders at one price."""

    __slots__ = ("hidden", "orders", "price", "quantity")

    def __init__(self, price: Price) -> None:
        self.price = price
        # A plain dict takes quadratic time to empty from the front.
        self.orders: OrderedDict[int, Order] = OrderedDict()
        self.quantity = 0
        self.hidden = 0

    @property
    def shown(self) -> int:
        return self.quantity - self.hidden

    def take(self, order: Order, quantity: int) -> None:
        """Fills `order`, shown part first. An iceberg's refill joins the back of the queue."""
        order.remaining = remaining = order.remaining - quantity
        self.quantity -= quantity
        if remaining > order.hidden:
            return
        if order.display is not None:
            hidden = max(0, remaining - order.display)
            self.hidden += hidden - order.hidden
            order.hidden = hidden
        if remaining:
            self.orders.move_to_end(order.number)
        else:
            del self.orders[order.number]


class BookSide:
    """One side ranks its levels by price times `sign`, so the best is last and one code serves both."""

    __slots__ = ("best", "levels", "market", "ranks", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.levels: dict[Price, Level] = {}
        self.ranks: SortedList[int] = SortedList()
        self.best: Price | None = None  # Every order reads it, and indexing `ranks` is slow.
        self.market = Level(0)  # MOA and MOC orders, which are here only during an auction

    def __iter__(self) -> Iterator[Level]:
        """Iterates over the priced levels, best first."""
        return (self.levels[rank * self.sign] for rank in reversed(self.ranks))

    def orders(self) -> list[Order]:
        """Returns the side's orders in order of priority."""
        levels, sign, orders = self.levels, self.sign, [*self.market.orders.values()]
        for rank in reversed(self.ranks):
            orders += levels[rank * sign].orders.values()
        return orders

    def level_of(self, order: Order) -> Level:
        return self.market if order.is_market else self.levels[order.price]

    def open(self, price: Price) -> Level:
        level = self.levels[price] = Level(price)
        self.ranks.add(rank := price * self.sign)
        if self.best is None or rank > self.best * self.sign:
            self.best = price
        return level

    def drop(self, level: Level) -> None:
        if level is self.market:
            return
        del self.levels[level.price]
        self.ranks.remove(level.price * self.sign)
        if level.price == self.best:
            self.best = self.ranks[-1] * self.sign if self.levels else None


class Book:
    __slots__ = ("asks", "bids")

    def __init__(self) -> None:
        self.bids = BookSide(1)
        self.asks = BookSide(-1)

    def side(self, side: Side) -> BookSide:
        return self.bids if side is BUY else self.asks

    def orders(self) -> list[Order]:
        return self.bids.orders() + self.asks.orders()

    def add(self, order: Order) -> None:
        """Puts `order` at the back of its level, without matching it."""
        side = self.bids if order.side is BUY else self.asks
        level = side.market if order.is_market else side.levels.get(order.price)
        if level is None:
            level = side.open(order.price)
        level.orders[order.number] = order
        level.quantity += order.remaining
        if order.hidden:
            level.hidden += order.hidden

    def remove(self, order: Order) -> None:
        side = self.bids if order.side is BUY else self.asks
        level = side.market if order.is_market else side.levels[order.price]
        del level.orders[order.number]
        level.quantity -= order.remaining
        if order.hidden:
            level.hidden -= order.hidden
        if not level.quantity:
            side.drop(level)

    def resize(self, order: Order, remaining: int, hidden: int) -> None:
        """Changes what is left of `order`, which keeps its place."""
        level = self.side(order.side).level_of(order)
        level.quantity += remaining - order.remaining
        level.hidden += hidden - order.hidden
        order.remaining, order.hidden = remaining, hidden

    def crosses(self, side: Side, limit: Price) -> bool:
        """Says whether an order on `side`, limited at `limit`, would meet a resting one."""
        if side is BUY:
            return (ask := self.asks.best) is not None and ask <= limit
        return (bid := self.bids.best) is not None and bid >= limit

    def match(self, incoming: Order, limit: Price) -> list[Fill]:
        """Trades `incoming` as far as `limit`, and stops short of its own account's orders.

        Each fill is at the resting order's price. What remains is the caller's to rest or drop.
        """
        opposite = self.asks if incoming.side is BUY else self.bids
        sign = opposite.sign
        worst_rank = limit * sign
        fills: list[Fill] = []
        while incoming.remaining and (best := opposite.best) is not None and best * sign >= worst_rank:
            level = opposite.levels[best]
            resting = next(iter(level.orders.values()))
            if resting.account == incoming.account:
                break
            quantity = resting.remaining - resting.hidden
            if quantity > incoming.remaining:
                quantity = incoming.remaining
            incoming.remaining -= quantity
            level.take(resting, quantity)
            fills.append((resting, quantity))
            if not level.quantity:
                opposite.drop(level)
        return fills

    def reachable(self, incoming: Order, limit: Price) -> int:
        """Returns how much `match` would fill, and changes nothing."""
        total = 0
        for level in self.side(incoming.side.opposite):
            if total >= incoming.remaining or not incoming.side.accepts(level.price, limit):
                break
            for resting in level.orders.values():
                # Refills go behind the account's own order, so only shown quantity ahead of it counts.
                if resting.account == incoming.account or total >= incoming.remaining:
                    return min(total, incoming.remaining)
                total += resting.shown
            total += level.hidden
        return min(total, incoming.remaining)

    def queue_ahead(self, order: Order) -> tuple[int, int]:
        """Counts the orders that stand before `order` at its price, and their shown quantity."""
        count = quantity = 0
        for other in self.side(order.side).level_of(order).orders.values():
            if other is order:
                break
            count += 1
            quantity += other.shown
        return count, quantity
