"""What happens to an order once it is accepted."""

from collections import deque

from exchange.core.reasons import Reason
from exchange.core.terms import AFTER_MARKET, BUY, FOK, IMMEDIATE, IOC
from exchange.core.units import Price
from exchange.matching.order import Order
from exchange.trading import calls
from exchange.trading.after_market import check_after_market_price
from exchange.trading.listing import Listing


def execute(listing: Listing, order: Order, filled_before: int = 0) -> None:
    """`filled_before` is what an amended order stood to get in the running auction."""
    if listing.auction is not None:
        listing.put(order)
        calls.review(listing, order, filled_before)
    elif order.waiting or not (listing.book.crosses(order.side, order.price) or order.validity in IMMEDIATE):
        listing.put(order)
    else:
        released: deque[Order] = deque()
        _trade(listing, order, released)
        _enter_stops(listing, released)


def execute_cross(listing: Listing, buy: Order, sell: Order) -> None:
    """A cross goes ahead of orders at its price, unless a band sends it to auction (13.3)."""
    price, centre = buy.price, listing.centre
    low, high = listing.limits()
    inside = low <= price <= high
    if not inside or listing.untried or buy.quantity >= listing.least_for_auction:
        listing.put(buy)
        listing.put(sell)
        calls.start_auction(listing, None if inside else price, centre, buy.quantity)
        return
    buy.remaining = sell.remaining = 0
    listing.tape.close(buy)
    listing.tape.close(sell)
    listing.trade(buy, sell, price, buy.quantity, None, cross=True)
    _enter_stops(listing, deque(listing.release_stops(price, price)))


def _enter_stops(listing: Listing, released: deque[Order]) -> None:
    """Each enters as a new order would; any that it triggers in turn go behind those already released."""
    while released:
        stop = released.popleft()
        if listing.phase is AFTER_MARKET and (
            why := check_after_market_price(listing, stop.side, stop.price)
        ):
            listing.drop(stop, why)
        else:
            _trade(listing, stop, released)


def _trade(listing: Listing, order: Order, released: deque[Order]) -> None:
    """Trades what the bands allow and disposes of the rest. Stops that it triggers join `released`."""
    book, side, last = listing.book, order.side, listing.centre
    low, high = listing.limits()
    best = (book.asks if side is BUY else book.bids).best
    if listing.untried or order.remaining >= listing.least_for_auction:
        quantity = book.reachable(order, order.price)
        whole = order.validity is not FOK or quantity == order.remaining
        if whole and (quantity >= listing.least_for_auction or (quantity and listing.untried)):
            _auction_before_trading(listing, order, quantity, released)
            return
    reach: Price | None = None
    if best is not None and low <= best <= high:
        reach = min(order.price, high) if side is BUY else max(order.price, low)
    if order.validity is FOK and not _fills_whole(listing, order, reach):
        return

    fills = book.match(order, reach) if reach is not None else []
    for resting, quantity in fills:
        if side is BUY:
            listing.trade(order, resting, resting.price, quantity, side)
        else:
            listing.trade(resting, order, resting.price, quantity, side)
    # An iceberg can appear in several fills, and must be closed once.
    for resting in {resting: None for resting, _ in fills if not resting.remaining}:
        listing.tape.close(resting)

    if fills and listing.stops.orders:
        released.extend(listing.release_stops(*sorted((fills[0][0].price, fills[-1][0].price))))
    if order.remaining:
        _dispose_of_remainder(listing, order, last, released)
    else:
        listing.tape.close(order)


def _auction_before_trading(listing: Listing, order: Order, quantity: int, released: deque[Order]) -> None:
    """Size is judged by what the order would trade at once, before any of it does."""
    if order.validity is FOK:
        listing.drop(order, listing.rulebook.why(Reason.FOK_OUTSIDE_BAND))
        return
    low, high = listing.limits()
    outside, ahead = None, 0
    for level in listing.book.side(order.side.opposite):
        if ahead >= quantity or not low <= level.price <= high:
            outside = level.price if ahead < quantity else None
            break
        ahead += level.quantity
    _join_auction(listing, order, released)
    calls.start_auction(listing, outside, listing.centre, quantity)


def _join_auction(listing: Listing, order: Order, released: deque[Order]) -> None:
    listing.put(order)
    while released:
        listing.put(released.popleft())


def _fills_whole(listing: Listing, order: Order, reach: Price | None) -> bool:
    available = listing.book.reachable(order, reach) if reach is not None else 0
    if available < order.remaining:
        needs_auction = listing.book.reachable(order, order.price) == order.remaining
        reason = Reason.FOK_OUTSIDE_BAND if needs_auction else Reason.FOK_UNFILLED
        listing.drop(order, listing.rulebook.why(reason, available=available))
    return available == order.remaining


def _dispose_of_remainder(listing: Listing, order: Order, last: Price, released: deque[Order]) -> None:
    if listing.book.crosses(order.side, order.price):
        blocker = next(iter(next(iter(listing.book.side(order.side.opposite))).orders.values()))
        if blocker.account == order.account:
            listing.drop(order, listing.rulebook.why(Reason.SELF_TRADE, other=blocker.id))
        else:
            _join_auction(listing, order, released)
            calls.start_auction(listing, blocker.price, last)
    elif order.validity is IOC:
        listing.drop(order, listing.rulebook.why(Reason.IOC_REMAINDER))
    else:
        listing.put(order)
