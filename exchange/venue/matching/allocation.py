"""Allocates a fixing (4.3.2) to market orders, then by price, then by time, and shown before hidden."""

from collections import Counter
from collections.abc import Iterator

from exchange.venue.matching.book import Book, BookSide, Fill
from exchange.venue.matching.fixing import Fixing
from exchange.venue.matching.order import Order


def _in_priority(side: BookSide) -> Iterator[Fill]:
    for level in (side.market, *side):
        yield from ((order, order.shown) for order in level.orders.values())
        if level.hidden:
            yield from ((order, order.hidden) for order in level.orders.values() if order.hidden)


def _allocate(side: BookSide, quantity: int) -> list[Fill]:
    fills: list[Fill] = []
    for order, available in _in_priority(side):
        if not quantity:
            break
        taken = min(available, quantity)
        quantity -= taken
        if fills and fills[-1][0] is order:
            taken += fills.pop()[1]
        fills.append((order, taken))
    return fills


def _totals(fills: list[Fill]) -> Counter[Order]:
    totals: Counter[Order] = Counter()
    for order, quantity in fills:
        totals[order] += quantity
    return totals


def allocation(book: Book, fixing: Fixing) -> Counter[Order]:
    """Returns what each order would get if the auction ended now."""
    return _totals(_allocate(book.bids, fixing.quantity) + _allocate(book.asks, fixing.quantity))


def _take(side: BookSide, fills: list[Fill]) -> None:
    for order, quantity in _totals(fills).items():
        level = side.level_of(order)
        level.take(order, quantity)
        if not level.quantity:
            side.drop(level)


def uncross(book: Book, fixing: Fixing) -> list[tuple[Order, Order, int]]:
    """Fills both sides, and returns each buyer, seller and quantity."""
    buys, sells = _allocate(book.bids, fixing.quantity), _allocate(book.asks, fixing.quantity)
    _take(book.bids, buys)
    _take(book.asks, sells)
    pairs = []
    sells.reverse()
    for buy, wanted in buys:
        while wanted:
            sell, offered = sells.pop()
            quantity = min(wanted, offered)
            pairs.append((buy, sell, quantity))
            wanted -= quantity
            if offered > quantity:
                sells.append((sell, offered - quantity))
    return pairs


def would_fill(book: Book, order: Order, fixing: Fixing | None) -> int:
    """Returns the quantity that `order` would get if the auction ended now."""
    if fixing is None or not (order.is_market or order.side.accepts(fixing.price, limit=order.price)):
        return 0
    if not order.is_market and order.price != fixing.price:
        return order.remaining  # the second criterion guarantees it
    level = book.side(order.side).level_of(order)
    unfilled = level.quantity - fixing.quantity if order.is_market else fixing.imbalance * order.side.sign
    # The surplus falls on the back of the queue. Counting from there, a new order looks at no other.
    shown_behind = hidden_behind = 0
    for other in reversed(level.orders.values()):
        if other is order:
            break
        shown_behind += other.shown
        hidden_behind += other.hidden
        if not order.hidden and level.hidden + shown_behind >= unfilled:
            break
    hidden_lost = min(max(unfilled - hidden_behind, 0), order.hidden)
    shown_lost = min(max(unfilled - level.hidden - shown_behind, 0), order.shown)
    return order.remaining - hidden_lost - shown_lost
