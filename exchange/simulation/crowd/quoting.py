"""Keeps a two-sided quote in a series, for the crowd's dealers and for the window's quoting panel."""

from collections.abc import Callable, Iterator

from exchange.core.clock import SECOND
from exchange.core.commands import Amend, Cancel, Command, NewOrder
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, SELL, Side
from exchange.core.units import Price
from exchange.venue.matching.book import BookSide
from exchange.venue.trading.listing import Listing

_STILL = 3 * SECOND
_LEAN = 0.15  # of the spread, for each quote's worth of inventory


class Pair(Stored, gc=False, array_like=True):
    """The ids of an account's bid and offer in one series."""

    bid: str = ""
    ask: str = ""


def _best_of_others(side: BookSide, own: str) -> Price | None:
    for rank in reversed(side.ranks):
        for order in side.levels[rank * side.sign].orders.values():
            if order.id != own:
                return order.price
    return None


def lean(held: int, spread: Price, size: int, most: float = 0.45, rate: float = _LEAN) -> float:
    """Returns how far below fair to quote, so that the next trade tends to reduce the position."""
    return spread * max(-most, min(most, rate * held / size))


def requote(
    listing: Listing,
    account: str,
    pair: Pair,
    fair: float,
    spread: Price,
    size: int,
    slack: float,
    name: Callable[[], str],
    must_bid: bool = True,
) -> list[Command]:
    """Returns the commands that centre the pair on `fair`, unless it is whole and within `slack` of it.

    The quote never takes liquidity, and an order that is locked in an auction is left alone. It bids for an
    option that is worth less than a tick only with `must_bid`, as a maker's contract requires.
    """
    tick, orders = listing.instrument.tick, listing.kernel.orders
    bid_order, ask_order = orders.get(pair.bid), orders.get(pair.ask)
    lowest = listing.instrument.lowest_price
    bid = max(lowest if must_bid or fair >= lowest else 0, round((fair - spread / 2) / tick) * tick)
    if (
        bid_order is not None
        and ask_order is not None
        and abs(bid_order.price - bid) <= slack
        and bid_order.remaining == ask_order.remaining == size
        and abs(ask_order.price - bid_order.price - spread) <= slack / 2
    ):
        return []
    lowest_ask = _best_of_others(listing.book.asks, pair.ask)
    highest_bid = _best_of_others(listing.book.bids, pair.bid)
    # Another's order may push one side back. The other side never follows, or that order could be a bait.
    ask = max(bid + spread, lowest if highest_bid is None else highest_bid + tick)
    if lowest_ask is not None:
        bid = min(bid, lowest_ask - tick)

    commands: list[Command] = []
    sides = [(BUY, bid_order, bid), (SELL, ask_order, ask)]
    # The side that moves away goes first, or the other could meet it.
    for side, order, price in sides[::-1] if ask_order is not None and ask > ask_order.price else sides:
        if order is None and price >= lowest:
            commands.append(NewOrder(name(), account, listing.symbol, side, size, price))
            setattr(pair, "bid" if side is BUY else "ask", commands[-1].id)
        elif order is None or listing.is_locked(order):
            continue
        elif price < lowest:
            commands.append(Cancel(order.id))
        elif (order.price, order.remaining) != (price, size):
            commands.append(Amend(order.id, order.filled + size, price))
    return commands


def withdraw(listing: Listing, pair: Pair) -> list[Command]:
    orders = (listing.kernel.orders.get(name) for name in (pair.bid, pair.ask))
    return [Cancel(order.id) for order in orders if order is not None and not listing.is_locked(order)]


def mispriced(listing: Listing, worth: float, edge: float) -> Iterator[tuple[Side, int, Price]]:
    """Yields the side, quantity and limit that take whatever is priced more than `edge` through `worth`."""
    instrument = listing.instrument
    tick, lot = instrument.tick, instrument.lot
    for side in Side:
        half, theoretical = listing.book.side(side.opposite), listing.theoretical_price
        price = half.best if theoretical is None else theoretical
        if price is not None and (worth - price) * side.sign > edge:
            limit = max(instrument.lowest_price, round((worth - side.sign * edge) / tick) * tick)
            wrong = half.market.quantity + sum(
                level.quantity for level in half if side.accepts(level.price, limit)
            )
            if quantity := modest(listing, min(wrong, 100 * lot)):
                yield side, quantity, limit


def modest(listing: Listing, quantity: int) -> int:
    """Cuts a quantity to whole lots that are neither refused nor auctioned for their size."""
    lot = listing.instrument.lot
    return min(quantity, listing.largest_order, max(lot, listing.sizes.least - 1)) // lot * lot


def takes_orders(listing: Listing) -> bool:
    """Says whether the crowd sends orders to the book now. It waits out an auction's end (4.3.4)."""
    auction = listing.auction
    return listing.phase is CONTINUOUS or (
        auction is not None and listing.kernel.now < auction.extends_from - _STILL
    )
