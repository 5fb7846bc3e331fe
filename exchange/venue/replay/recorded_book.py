"""Keeps the recorded market's resting orders in a replayed book, around those of people and strategies."""

from exchange.core.events import Accepted
from exchange.core.terms import BUY, CROWD_MARK, RECORDED_BOOK, SELL, Side
from exchange.core.units import Price
from exchange.venue.matching.book import Level
from exchange.venue.matching.order import Order
from exchange.venue.trading.listing import Listing


def recorded_order(listing: Listing, account: str, side: Side, price: Price, quantity: int) -> Order:
    """Accepts an order of the recorded market, which no check judges. Nothing holds it yet."""
    kernel, symbol = listing.kernel, listing.symbol
    kernel.last_order = number = kernel.last_order + 1
    name = f"{CROWD_MARK}r{number}"
    kernel.events.append(Accepted(kernel.now, name, account, symbol, side, number, quantity, price))
    return Order(number, name, account, symbol, side, price, quantity, quantity)


def shrink(listing: Listing, order: Order, quantity: int) -> None:
    """Takes `quantity` from a resting order, which keeps its place if any is left."""
    if quantity < order.remaining:
        order.quantity -= quantity
        listing.resize(order, order.remaining - quantity)
        listing.report_amended(order, True)
    else:
        listing.lift(order)
        listing.drop(order, None)


def show(listing: Listing, side: Side, wanted: dict[Price, int]) -> None:
    """Makes the recorded market's quantity at each price the `wanted` one.

    A quote fills nobody, so one that would meet a resting order is held back.
    """
    book = listing.book
    levels, other = (book.bids.levels, book.asks) if side is BUY else (book.asks.levels, book.bids)
    sign, best = side.sign, next(iter(wanted), None)
    opposite = None if listing.auction else other.best
    for price, quantity in wanted.items():
        if (level := levels.get(price)) is None:
            if opposite is None or (opposite - price) * sign > 0:
                _add(listing, side, price, quantity)
        elif level.quantity != quantity:
            _adjust(listing, side, level, quantity, price == best)


def withdraw(listing: Listing, side: Side, kept: dict[Price, int]) -> None:
    """Removes the recorded market from every price of a side but those that are `kept`."""
    levels = (listing.book.bids if side is BUY else listing.book.asks).levels
    for price in sorted(levels.keys() - kept.keys()):
        _adjust(listing, side, levels[price], 0, False)


def change(listing: Listing, bids: dict[Price, int], asks: dict[Price, int]) -> None:
    """Sets some levels of a book that holds only the recorded market. It never crosses on the way."""
    book = listing.book
    opened: list[tuple[Side, Price, int]] = []
    for side, levels, changes in ((BUY, book.bids.levels, bids), (SELL, book.asks.levels, asks)):
        for price, quantity in changes.items():
            if (level := levels.get(price)) is None:
                opened.append((side, price, quantity))
            elif quantity < level.quantity and len(level.orders) == 1:
                (order,) = level.orders.values()
                shrink(listing, order, level.quantity - quantity)
            else:
                _adjust(listing, side, level, quantity, True)
    for side, price, quantity in opened:
        _add(listing, side, price, quantity)


def _add(listing: Listing, side: Side, price: Price, quantity: int) -> None:
    order = recorded_order(listing, RECORDED_BOOK, side, price, quantity)
    listing.kernel.orders[order.id] = order
    listing.put(order)


def _adjust(listing: Listing, side: Side, level: Level, quantity: int, is_best: bool) -> None:
    """Quantity joins and leaves at the back, so that those who wait move up only when they must."""
    recorded = [order for order in level.orders.values() if order.account == RECORDED_BOOK]
    excess = -quantity
    for order in recorded:
        excess += order.remaining
    if excess < 0:
        _add(listing, side, level.price, -excess)
        if not (recorded or is_best):  # Behind the best price it was there all along, only out of sight.
            level.orders.move_to_end(listing.kernel.last_order, last=False)
    while excess > 0:
        order = recorded.pop()
        taken = min(excess, order.remaining)
        shrink(listing, order, taken)
        excess -= taken
