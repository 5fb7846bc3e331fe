"""Execution trades, rests or auctions an order once it is accepted."""

from collections import deque

from exchange.core.clock import MINUTE
from exchange.core.events import Accepted, Trade
from exchange.core.reasons import Reason
from exchange.core.terms import AFTER_MARKET, BUY, FOK, IOC, Side, Validity
from exchange.core.units import Price
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, criteria
from exchange.venue.trading.after_market import check_after_market_price
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.kernel import second_leg
from exchange.venue.trading.listing import Listing


def execute(listing: Listing, order: Order, filled_before: int = 0, least: int | None = None) -> None:
    """Trades or rests an order, or cancels it if `least` is given and that much cannot trade at once.

    `filled_before` is what an amended order stood to get in a running auction.
    """
    if listing.auction is not None:
        listing.put(order)
        calls.review(listing, order, filled_before)
    elif order.waiting or not (
        listing.book.crosses(order.side, order.price) or least or order.validity is IOC
    ):
        listing.put(order)
    else:
        released: deque[Order] = deque()
        _trade(listing, order, released, least)
        _enter_stops(listing, released)


def execute_cross(listing: Listing, buy: Order, sell: Order, causes: list[Cause]) -> None:
    """Trades a cross ahead of the orders at its price, unless it goes to auction (13.3)."""
    if causes:
        listing.put(buy)
        listing.put(sell)
        calls.start_auction(listing, causes, buy.id)
        return
    kernel, price = listing.kernel, buy.price
    if (rule := listing.rulebook.crosses) is not None:
        since, day_state = kernel.now - rule.summed_minutes * MINUTE, listing.day_state
        day_state.crosses = [each for each in day_state.crosses if each[0] >= since]
        day_state.crosses.append((kernel.now, buy.account, sell.account, buy.quantity))
    buy.remaining = sell.remaining = 0
    kernel.close(buy)
    kernel.close(sell)
    listing.trade(buy, sell, price, buy.quantity, None, cross=True)
    enter_stops_between(listing, price, price)


def execute_apart(listing: Listing, trade: Trade) -> Trade:
    """Registers a trade that needed no orders. If it sets the price, it triggers stop orders as any does."""
    trade = listing.enter(trade)
    if trade.sets_price:
        enter_stops_between(listing, trade.price, trade.price)
    return trade


def accept(
    listing: Listing, name: str, account: str, side: Side, quantity: int, price: Price, validity: Validity
) -> Order:
    """Accepts a limit order that came from a cross, a ruling or a statement. A pair may share `name`."""
    kernel = listing.kernel
    kernel.last_order = number = kernel.last_order + 1
    order = Order(
        number=number, id=name, account=account, symbol=listing.symbol, side=side, price=price,
        quantity=quantity, remaining=quantity, validity=validity,
    )  # fmt: skip
    kernel.orders[second_leg(name) if name in kernel.orders else name] = order
    kernel.events.append(
        Accepted(kernel.now, name, account, listing.symbol, side, number, quantity, price, validity=validity)
    )
    return order


def enter_stops_between(listing: Listing, low: Price, high: Price) -> None:
    """Enters the stop orders that trades from `low` to `high` have triggered."""
    _enter_stops(listing, deque(listing.release_stops(low, high)))


def _enter_stops(listing: Listing, released: deque[Order]) -> None:
    """Enters each triggered stop order as a new one.

    Any that it triggers go behind those already released.
    """
    while released:
        stop = released.popleft()
        if listing.phase is AFTER_MARKET and (
            why := check_after_market_price(listing, stop.side, stop.price)
        ):
            listing.drop(stop, why)
        else:
            _trade(listing, stop, released)


def _trade(listing: Listing, order: Order, released: deque[Order], least: int | None = None) -> None:
    """Trades what the bands allow and disposes of the rest. Stops that it triggers join `released`."""
    book, side, last = listing.book, order.side, listing.centre
    low, high = listing.limits()
    best = (book.asks if side is BUY else book.bids).best
    is_screened = listing.untried or listing.cross_group or order.remaining >= listing.sizes.least
    if is_screened and (causes := criteria.of_order(listing, order)):
        if least:
            _kill(listing, order, least)
        else:
            _auction_before_trading(listing, order, causes, released)
        return

    reach: Price | None = None
    if best is not None and low <= best <= high:
        reach = min(order.price, high) if side is BUY else max(order.price, low)
    if least and (available := 0 if reach is None else book.reachable(order, reach)) < least:
        _kill(listing, order, least, available=available)
        return

    fills = book.match(order, reach) if reach is not None else []
    now, behind = listing.kernel.now, (book.bids if side is BUY else book.asks).best
    for resting, quantity in fills:
        buy, sell = (order, resting) if side is BUY else (resting, order)
        listing.trade(buy, sell, resting.price, quantity, side, False, now - resting.entered, behind)

    # An iceberg can appear in several fills, and must be closed once.
    for resting in {resting: None for resting, _ in fills if not resting.remaining}:
        listing.kernel.close(resting)

    if fills and listing.stops.orders:
        released.extend(listing.release_stops(*sorted((fills[0][0].price, fills[-1][0].price))))
    if order.remaining:
        _dispose_of_remainder(listing, order, last, released)
    else:
        listing.kernel.close(order)


def _auction_before_trading(
    listing: Listing, order: Order, causes: list[Cause], released: deque[Order]
) -> None:
    if why := criteria.why_not_at_once(listing, causes, listing.book.reachable(order, order.price)):
        listing.drop(order, why)  # Only a stop order gets here: any other was refused on entry.
    else:
        _join_auction(listing, order, released)
        calls.start_auction(listing, causes, order.id)


def _join_auction(listing: Listing, order: Order, released: deque[Order]) -> None:
    listing.put(order)
    while released:
        listing.put(released.popleft())


def _kill(listing: Listing, order: Order, least: int, **facts: int) -> None:
    """Cancels an order whose least quantity is not in the book, or would trade only in an auction."""
    reachable, why = listing.book.reachable(order, order.price), listing.rulebook.why
    if order.validity is FOK:
        reason = Reason.FOK_OUTSIDE_BAND if reachable >= least else Reason.FOK_UNFILLED
    else:
        reason = Reason.MINIMUM_NEEDS_AUCTION if reachable >= least else Reason.MINIMUM_UNFILLED
        facts = {"least": least, "available": reachable}
    listing.drop(order, why(reason, **facts))


def _dispose_of_remainder(listing: Listing, order: Order, last: Price, released: deque[Order]) -> None:
    if listing.book.crosses(order.side, order.price):
        blocker = next(iter(next(iter(listing.book.side(order.side.opposite))).orders.values()))
        if blocker.account == order.account:
            listing.drop(order, listing.rulebook.why(Reason.SELF_TRADE, other=blocker.id))
        else:
            _join_auction(listing, order, released)
            calls.start_auction(listing, [criteria.by_price(listing, blocker.price, last)], order.id)
    elif order.validity is IOC:
        listing.drop(order, listing.rulebook.why(Reason.IOC_REMAINDER))
    else:
        listing.put(order)
