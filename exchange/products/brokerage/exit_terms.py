"""Checks the exits that a client asks for."""

from exchange.core.commands import WithExits
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, Side
from exchange.core.units import Price
from exchange.venue.matching.order import Order
from exchange.venue.trading.checks import check_price
from exchange.venue.trading.listing import Listing


def check_book(listing: Listing) -> Why | None:
    if listing.instrument.takes_exits:
        return None
    return listing.rulebook.why(Reason.NO_EXITS_HERE, symbol=listing.symbol)


def check_figures(listing: Listing, given: WithExits) -> Why | None:
    """A distance is a whole number of ticks above zero, just as a price is."""
    figures = (given.stop_loss, given.take_profit, given.trail, given.break_even)
    return check_book(listing) or _check_prices(listing, *figures)


def prices_of(given: WithExits, side: Side, anchor: Price) -> tuple[Price | None, Price | None]:
    """Returns the stop's price and the target's, for an entry on `side` at `anchor`."""
    stop, target = given.stop_loss, given.take_profit
    if not given.from_fill:
        return stop, target
    return stop and anchor - side.sign * stop, target and anchor + side.sign * target


def entry_prices(listing: Listing, order: Order) -> tuple[Price, Price]:
    """Returns the price at which an entry would begin to trade, and the worst at which it may."""
    if order.is_market:
        going = listing.going_price // listing.instrument.tick * listing.instrument.tick
        return going, going
    near = order.trigger if order.waiting else None if listing.auction else _best(listing, order.side)
    return near if near is not None and order.side.accepts(near, order.price) else order.price, order.price


def _best(listing: Listing, side: Side) -> Price | None:
    return listing.book.side(side.opposite).best


def check_around_entry(
    listing: Listing, side: Side, stop: Price | None, target: Price | None, first: Price, worst: Price
) -> Why | None:
    why, sign = listing.rulebook.why, side.sign
    if stop is not None and (first - stop) * sign <= 0:
        reason = Reason.STOP_NOT_BELOW_ENTRY if side is BUY else Reason.STOP_NOT_ABOVE_ENTRY
        return why(reason, stop=stop, price=first)
    if target is not None and (target - worst) * sign <= 0:
        reason = Reason.TARGET_NOT_ABOVE_ENTRY if side is BUY else Reason.TARGET_NOT_BELOW_ENTRY
        return why(reason, target=target, price=worst)
    return _check_prices(listing, stop, target)


def check_around_market(
    listing: Listing, side: Side, stop: Price | None, target: Price | None, is_stop_new: bool
) -> Why | None:
    """Once a position is open its target may be at a loss, and its stop at a profit."""
    why, sign, last = listing.rulebook.why, side.sign, listing.quote.last
    if is_stop_new and stop is not None and (last - stop) * sign <= 0:
        return why(Reason.STOP_ALREADY_REACHED, stop=stop, last=last)
    if stop is not None and target is not None and (target - stop) * sign <= 0:
        return why(Reason.TARGET_BEYOND_STOP, target=target, stop=stop)
    return _check_prices(listing, stop if is_stop_new else None, target)


def _check_prices(listing: Listing, *prices: Price | None) -> Why | None:
    return next(filter(None, (check_price(listing, each) for each in prices if each is not None)), None)
