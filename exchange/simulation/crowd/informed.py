"""Informed traders see the value move, and take the orders that it has passed."""

from random import Random

from exchange.core.terms import BUY, CONTINUOUS, CROWD_MARK, IOC, SELL, Side
from exchange.core.units import Price
from exchange.simulation.crowd.book_handle import BookHandle, pick
from exchange.simulation.scenario.brokers import FUNDS, HOUSE
from exchange.venue.matching.order import Order

_NIMBLE_FROM = 4  # times a usual quote; whoever shows more is quick enough to pull it
_LEVELS_AT_ONCE = 3  # An outsider's order that is larger than these takes several turns.
_JUMP_STEPS = 8
_LEAST_JUMP = 0.01  # No band is narrower, and working one out at every turn would be slow.


def _passed(handle: BookHandle, side: Side) -> list[Order]:
    """Returns the orders on `side` that are priced through the value, the best first."""
    half, orders = handle.book.side(side), list[Order]()
    through = handle.fair * half.sign
    for rank in reversed(half.ranks):
        if rank <= through:
            break
        orders += half.levels[rank * half.sign].orders.values()
    return orders


def clear_stale(handle: BookHandle, random: Random, side: Side) -> None:
    """Leaves none of the crowd's orders on `side` priced through the value: each is taken or pulled.

    It happens in every book at the moment of the move, so no book tells where another is going.
    """
    liquidity, stale, taker = handle.liquidity, _passed(handle, side), side.opposite
    best = stale[0].price
    may_take = handle.may_take(taker, best)
    # After a jump, as on news, all of the crowd's quotes are pulled in time.
    is_caught = (
        may_take
        and abs(best - handle.fair) < _JUMP_STEPS * liquidity.step + liquidity.spacing
        and random.random() < liquidity.caught * min(1.0, 2 * handle.pace.busy(handle.now), handle.urge())
    )
    quantity, limit, nimble = 0, best, _NIMBLE_FROM * liquidity.quote_size
    value, outsiders, is_held = handle.value, 0, False
    for order in stale:
        if order.account[0] != CROWD_MARK:
            # A large order holds the value at its price for as long as it lasts.
            gap, slope = abs(order.price - handle.fair), handle.fair - value.offset
            room = value.underlying.absorbs(gap, slope, handle.listing.instrument) - outsiders
            if room > 0 and not is_held:
                quantity, limit = quantity + min(room, order.remaining), order.price
            outsiders, is_held = outsiders + order.remaining, is_held or room < order.remaining
        elif is_caught and order.remaining < nimble and not is_held:
            quantity, limit = quantity + order.remaining, order.price
        else:
            handle.cancel(order.id)
    if quantity:
        limit, best = handle.limit(taker, limit), handle.book.side(side).best or best
        if taker.accepts(best, limit):
            most = handle.lots(max(nimble, _LEVELS_AT_ONCE * liquidity.depth))
            handle.send(pick(random, FUNDS), taker, min(quantity, most), limit, IOC)
            handle.look(handle.now)
        for order in stale:
            if order.remaining and order.account[0] == CROWD_MARK and handle.listing.auction is None:
                handle.cancel(order.id)


def trade_at_value(handle: BookHandle, random: Random) -> None:
    """Has two of the crowd trade a lot at the value, or as near as the exchange allows."""
    side = BUY if handle.fair > handle.listing.quote.last else SELL
    price = handle.limit(side, handle.fair)
    if handle.book.crosses(side.opposite, price):
        side = side.opposite
    offer = ""
    if not handle.book.crosses(side, price):
        offer = handle.send(pick(random, HOUSE), side.opposite, handle.lot, price)
    handle.send(pick(random, FUNDS), side, handle.lot, price, IOC)
    handle.cancel(offer)


def is_past_the_band(handle: BookHandle) -> bool:
    """Says whether a trade at the value would start an auction, which is how a jump gets its price."""
    listing, fair = handle.listing, handle.fair
    gap = abs(fair - listing.quote.last)
    if gap < _LEAST_JUMP * fair or gap < handle.tick or listing.phase is not CONTINUOUS:
        return False
    low, high = listing.limits()
    price: Price = round(fair / handle.tick) * handle.tick
    return not low <= price <= high
