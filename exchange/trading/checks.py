"""Whether a command may enter. Each check returns why not, or `None`."""

import datetime as dt

from exchange.core.commands import Cross, NewOrder
from exchange.core.instruments import ODD_LOT_SUFFIX
from exchange.core.reasons import Reason, Why
from exchange.core.terms import (
    AFTER_MARKET,
    BUY,
    CONTINUOUS,
    FOK,
    FOR_THE_DAY,
    IMMEDIATE,
    IOC,
    LIMIT,
    UNPRICED,
    OrderType,
    Phase,
    Side,
    Validity,
)
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, MAX_VALUE, Price, basis_points
from exchange.matching.order import Order
from exchange.trading.after_market import (
    check_after_market_limit,
    check_after_market_price,
    check_after_market_security,
)
from exchange.trading.listing import Listing


def check_new(listing: Listing, order: NewOrder) -> Why | None:
    price, kind, validity = order.price, order.type, order.validity
    trading = listing.phase is CONTINUOUS
    if not trading and (why := check_phase(listing)):
        return why
    if why := check_size(listing, order.quantity, price):
        return why
    if kind is not LIMIT or price is None or order.trigger is not None:
        why = _check_type(listing, order)
    if not why and (validity is not FOR_THE_DAY or order.expires is not None):
        why = check_validity(listing, kind, validity, order.expires)
    if not why and order.display is not None:
        why = check_display(listing, kind, validity, order.display, order.quantity)
    if not why and listing.guard is not None:
        why = listing.guard(listing, order.account, order.side)
    if why or trading:
        return why
    if listing.phase is AFTER_MARKET:
        if kind is OrderType.MARKET:
            price = listing.book.side(order.side.opposite).best
        assert price is not None
        check = check_after_market_limit if kind is OrderType.STOP else check_after_market_price
        return check(listing, order.side, price)
    return listing.rulebook.why(Reason.FOK_IN_AUCTION) if validity is FOK else None


def check_cancel(listing: Listing, order: Order) -> Why | None:
    if listing.phase is Phase.CLOSED:
        for start, period in listing.timetable.coming()[:1]:
            return listing.rulebook.why(Reason.CLOSED_TO_CANCELLATIONS, period, opens=start)
        return check_phase(listing)
    return why_locked(listing, order) if listing.is_locked(order) else None


def check_cross(listing: Listing, cross: Cross) -> Why | None:
    rules = listing.rulebook
    if why := check_phase(listing) or check_size(listing, cross.quantity, cross.price):
        return why
    if cross.buyer == cross.seller:
        return rules.why(Reason.CROSS_WITH_ITSELF, account=cross.buyer)
    if listing.auction is not None:
        return rules.why(Reason.CROSS_IN_AUCTION)
    for account, side in ((cross.buyer, BUY), (cross.seller, Side.SELL)):
        if listing.guard is not None and (why := listing.guard(listing, account, side)):
            return why
    for side in Side:
        if listing.phase is AFTER_MARKET and (why := check_after_market_limit(listing, side, cross.price)):
            return why
    for side in Side:
        best = listing.book.side(side).best
        if best is not None and (best - cross.price) * side.sign > 0:
            return rules.why(Reason.CROSS_BEHIND_BOOK, best=best, price=cross.price)
    return None


def check_phase(listing: Listing) -> Why | None:
    """Whether the listing takes orders now."""
    if listing.phase is AFTER_MARKET:
        return check_after_market_security(listing)
    if listing.phase not in (Phase.CLOSED, Phase.CANCELLATION):
        return None
    rules, period = listing.rulebook, listing.timetable.period
    if (coming := listing.timetable.next_taking_orders()) is None:
        return rules.why(Reason.DAY_OVER, period)
    reason = Reason.MARKET_CLOSED if listing.phase is Phase.CLOSED else Reason.CANCELLATIONS_ONLY
    return rules.why(reason, period or coming[1], opens=coming[0])


def why_locked(listing: Listing, order: Order) -> Why:
    assert listing.auction is not None
    theoretical = listing.auction.theoretical
    if order.is_market or theoretical is None:
        return listing.rulebook.why(Reason.MARKET_ORDER_LOCKED)
    return listing.rulebook.why(Reason.LOCKED_IN_AUCTION, price=order.price, theoretical=theoretical.price)


def check_size(listing: Listing, quantity: int, price: Price | None) -> Why | None:
    """The lot (2.2), the size limit (12.5) and the tick."""
    instrument, rules = listing.instrument, listing.rulebook
    lot, round_lot = instrument.lot, instrument.round_lot
    if quantity <= 0:
        return rules.why(Reason.QUANTITY_NOT_POSITIVE, lot=lot)
    if quantity > MAX_QUANTITY:
        return _why_too_large(listing)
    if odd := quantity % lot:
        if instrument.option is not None:
            return rules.why(Reason.NOT_WHOLE_LOTS, quantity=quantity, lot=lot)
        odd_symbol = instrument.symbol + ODD_LOT_SUFFIX
        return rules.why(Reason.NOT_A_ROUND_LOT, quantity=quantity, lot=lot, odd=odd, odd_symbol=odd_symbol)
    if round_lot is not None and quantity >= round_lot:
        return rules.why(Reason.NOT_AN_ODD_LOT, quantity=quantity, most=round_lot - 1, asset=instrument.asset)
    if quantity > listing.largest_order:
        share, most = basis_points(rules.size_limit.percent), listing.largest_order // lot * lot
        return rules.why(Reason.ABOVE_SIZE_LIMIT, rules.size_limit, quantity=quantity, share=share, most=most)
    if price is None:
        price = listing.quote.last
    elif price % instrument.tick or not 0 < price <= MAX_PRICE:
        return check_price(listing, price)
    return _why_too_large(listing) if price * quantity > MAX_VALUE * instrument.factor else None


def check_price(listing: Listing, price: Price) -> Why | None:
    tick = listing.instrument.tick
    if price < tick:
        return listing.rulebook.why(Reason.PRICE_NOT_POSITIVE, tick=tick)
    if price > MAX_PRICE:
        return _why_too_large(listing)
    if off := price % tick:
        below = price - off
        return listing.rulebook.why(Reason.OFF_TICK, price=price, tick=tick, below=below, above=below + tick)
    return None


def _why_too_large(listing: Listing) -> Why:
    return listing.rulebook.why(
        Reason.BEYOND_SYSTEM_LIMITS, quantity=MAX_QUANTITY, price=MAX_PRICE, value=MAX_VALUE
    )


def _check_type(listing: Listing, order: NewOrder) -> Why | None:
    why, kind = listing.rulebook.why, order.type
    priced = kind in (LIMIT, OrderType.STOP)
    if priced != (order.price is not None):
        return why(Reason.PRICE_MISSING if priced else Reason.PRICE_NOT_WANTED)
    if kind is OrderType.STOP:
        return (
            why(Reason.TRIGGER_MISSING)
            if order.trigger is None
            else check_trigger(listing, order.side, order.trigger)
        )
    if order.trigger is not None:
        return why(Reason.TRIGGER_NOT_WANTED)
    if kind is OrderType.MARKET and listing.auction is not None:
        return why(Reason.MARKET_ORDER_IN_AUCTION)
    if kind is OrderType.MARKET and listing.book.side(order.side.opposite).best is None:
        return why(Reason.NO_OPPOSITE_ORDER)
    if kind is OrderType.MOA and listing.auction is None:
        return why(Reason.NO_AUCTION_RUNNING)
    if kind is OrderType.MOC and listing.phase is AFTER_MARKET:
        return why(Reason.CLOSING_CALL_OVER)
    return None


def check_trigger(listing: Listing, side: Side, trigger: Price) -> Why | None:
    if why := check_price(listing, trigger):
        return why
    last = listing.quote.last
    if (trigger - last) * side.sign > 0:
        return None
    reason = Reason.BUY_TRIGGER_REACHED if side is BUY else Reason.SELL_TRIGGER_REACHED
    return listing.rulebook.why(reason, trigger=trigger, last=last)


def check_validity(
    listing: Listing, kind: OrderType, validity: Validity, expires: dt.date | None
) -> Why | None:
    why, today = listing.rulebook.why, listing.timetable.date
    if (kind in UNPRICED and validity not in (FOR_THE_DAY, IOC)) or (
        kind is OrderType.STOP and validity in IMMEDIATE
    ):
        return why(Reason.VALIDITY_NOT_ALLOWED, validity=validity.upper())
    if validity is not Validity.GTD:
        return None if expires is None else why(Reason.EXPIRY_NOT_WANTED)
    if expires is None:
        return why(Reason.EXPIRY_MISSING)
    if expires < today:
        return why(Reason.EXPIRY_PAST, expires=expires.isoformat(), today=today.isoformat())
    return None


def check_display(
    listing: Listing, kind: OrderType, validity: Validity, display: int, quantity: int
) -> Why | None:
    rules, instrument = listing.rulebook, listing.instrument
    if kind is not LIMIT or validity in IMMEDIATE or instrument.is_odd_lot:
        return rules.why(Reason.ICEBERG_NOT_ALLOWED)
    if listing.auction is not None:
        return rules.why(Reason.ICEBERG_IN_AUCTION)
    least = rules.least_display_lots.count * instrument.lot
    if display % instrument.lot or not least <= display <= quantity:
        return rules.why(Reason.BAD_DISPLAY, rules.least_display_lots, least=least, display=display)
    return None
