"""These checks decide whether a command may enter. Each returns why not, or `None`."""

import datetime as dt
from typing import Protocol

from exchange.core.clock import date_of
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
    SELL,
    UNPRICED,
    AuctionKind,
    OrderType,
    Phase,
    Side,
    Validity,
)
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, MAX_VALUE, Price, basis_points
from exchange.venue.matching.order import Order
from exchange.venue.trading import criteria
from exchange.venue.trading.after_market import (
    check_after_market_limit,
    check_after_market_price,
    check_after_market_security,
    check_after_market_size,
)
from exchange.venue.trading.auction import MOST_MINUTES
from exchange.venue.trading.bands import price_range
from exchange.venue.trading.listing import Listing


class Gate(Protocol):
    """The gate checks who is trading. Clearing provides it, and order entry asks it."""

    active: bool  # false while nobody has a limit or a restriction

    def bar(self, account: str) -> Why | None:
        """Returns why the account may not trade at all, or `None` if it may."""
        ...

    def check(
        self,
        listing: Listing,
        account: str,
        side: Side,
        quantity: int,
        price: Price | None,
        replacing: int = 0,
        waiting: bool = False,
    ) -> Why | None:
        """Checks an order against its account's limits. `replacing` is the number of one that it amends."""
        ...


def check_new(listing: Listing, command: NewOrder, order: Order) -> Why | None:
    """Checks a command, and the order that it would become."""
    price, kind, validity, product = command.price, order.type, order.validity, listing.product
    trading = listing.phase is CONTINUOUS
    if not trading and (why := check_phase(listing)):
        return why
    is_odd = order.quantity % listing.instrument.lot != 0
    any_lot = is_odd and closes_odd_part(listing, order.account, order.side, order.quantity)
    if why := check_size(listing, order.quantity, price, any_lot):
        return why
    if kind is not LIMIT or price is None or order.trigger is not None:
        why = _check_type(listing, command)
    if not why and (validity is not FOR_THE_DAY or order.expires is not None):
        why = check_validity(listing, kind, validity, order.expires)
    if not why and order.display is not None:
        why = check_display(listing, kind, validity, order.display, order.quantity)
    if not why and command.min_quantity is not None:
        why = _check_minimum(listing, order, command.min_quantity)
    why = (
        why or product.check_party(listing, order.account, order.side) or product.check_order(listing, order)
    )
    if why or (trading and listing.bands.rejection is None and order.quantity < listing.sizes.least):
        return why
    if listing.auction is not None:
        if order.side is SELL and (why := check_seller(listing)):
            return why
        if validity is FOK:
            return listing.rulebook.why(Reason.FOK_IN_AUCTION)
    elif kind is not OrderType.MOC:
        return check_arrival(listing, order)
    return check_size_for_fixing(listing, order.quantity)


def check_size_for_fixing(listing: Listing, quantity: int) -> Why | None:
    """Refuses an order for an auction or a call if its quantity needs days of notice (4.2.1.2)."""
    return criteria.why_announced(listing, quantity) if quantity >= listing.sizes.least_announced else None


def _check_minimum(listing: Listing, order: Order, least: int) -> Why | None:
    lot = listing.instrument.lot
    if listing.auction is not None or order.type not in (LIMIT, OrderType.MARKET):
        return listing.rulebook.why(Reason.MINIMUM_NOT_AT_ONCE)
    if least != order.quantity and (least % lot or not 0 < least < order.quantity):
        return listing.rulebook.why(Reason.BAD_MINIMUM, least=least, lot=lot, quantity=order.quantity)
    return None


def check_arrival(listing: Listing, order: Order) -> Why | None:
    """Checks a priced order, new or amended, that is about to enter a book with no auction."""
    side, price = order.side, order.price
    if listing.phase is AFTER_MARKET:
        check = check_after_market_limit if order.waiting else check_after_market_price
        if why := check(listing, side, price) or check_after_market_size(listing, order.remaining):
            return why
    if order.waiting:
        return None
    if why := _check_rejection_band(listing, side, price):
        return why
    if order.remaining < listing.sizes.least:
        return None
    quantity = listing.book.reachable(order, price)
    return criteria.why_not_at_once(listing, criteria.of_order(listing, order), quantity)


def _check_rejection_band(listing: Listing, side: Side, price: Price) -> Why | None:
    if (rule := listing.bands.rejection) is None:
        return None
    centre = listing.centre
    edge = price_range(rule, centre, listing.instrument.tick)[side is BUY]
    if side.accepts(price, limit=edge):
        return None
    band = basis_points(rule.percent)
    return listing.rulebook.why(
        Reason.BEYOND_REJECTION_BAND, rule, price=price, band=band, centre=centre, edge=edge
    )


def check_seller(listing: Listing) -> Why | None:
    is_special = listing.side_book is not None and listing.side_book.cause.kind is AuctionKind.SPECIAL
    return listing.rulebook.why(Reason.BUYERS_ONLY) if is_special else None


def check_cancel(listing: Listing, order: Order) -> Why | None:
    if listing.is_replayed and listing.auction is None:
        return None
    if order.side is SELL and (why := check_seller(listing)):
        return why
    if listing.side_book is not None and listing.auction is None:
        return check_phase(listing)
    if listing.halt is not None and not listing.halt.takes_cancellations:
        return listing.halt.why
    if listing.phase is Phase.CLOSED and listing.product.phases is None:
        for start, period in listing.timetable.coming()[:1]:
            return listing.rulebook.why(Reason.CLOSED_TO_CANCELLATIONS, period, opens=start)
    if listing.phase is Phase.CLOSED:
        return check_phase(listing)
    return why_locked(listing, order) if listing.is_locked(order) else None


def check_cross(listing: Listing, cross: Cross) -> Why | None:
    rules = listing.rulebook
    legs = ((cross.buyer, BUY), (cross.seller, SELL))
    any_lot = any(closes_odd_part(listing, account, side, cross.quantity) for account, side in legs)
    if why := check_phase(listing) or check_size(listing, cross.quantity, cross.price, any_lot):
        return why
    if cross.minutes is not None and (why := rules.check_range("minutes", cross.minutes, 1, MOST_MINUTES)):
        return why
    if cross.minutes is not None and listing.is_replayed:
        return rules.why(Reason.RECORDING_STANDS, symbol=listing.symbol)
    if cross.buyer == cross.seller:
        return rules.why(Reason.CROSS_WITH_ITSELF, account=cross.buyer)
    first, second = map(listing.kernel.accounts.broker_of, (cross.buyer, cross.seller))
    if first and second and first != second:
        return rules.why(Reason.CROSS_OF_TWO_BROKERS, first=first, second=second)
    if listing.auction is not None:
        return rules.why(Reason.CROSS_IN_AUCTION)
    for account, side in legs:
        if why := listing.product.check_party(listing, account, side):
            return why
        if listing.phase is AFTER_MARKET and (why := check_after_market_limit(listing, side, cross.price)):
            return why
        if why := _check_rejection_band(listing, side, cross.price):
            return why
    if why := listing.product.check_cross(listing, cross):
        return why
    for side in () if listing.product.crosses_pass_better_orders else Side:
        best = listing.book.side(side).best
        if best is not None and (best - cross.price) * side.sign > 0:
            return rules.why(Reason.CROSS_BEHIND_BOOK, best=best, price=cross.price)
    if listing.phase is not AFTER_MARKET:
        return None
    return check_after_market_size(listing, cross.quantity) or criteria.why_not_at_once(
        listing, criteria.of_cross(listing, cross), cross.quantity
    )


def check_phase(listing: Listing) -> Why | None:
    """Checks that the listing takes orders now."""
    if listing.halt is not None:
        return listing.halt.why
    if listing.phase is AFTER_MARKET:
        return check_after_market_security(listing)
    if listing.phase not in (Phase.CLOSED, Phase.CANCELLATION):
        return None
    if listing.is_replayed:
        return listing.rulebook.why(Reason.RECORDED_CLOSED, symbol=listing.symbol)
    rules, period, last_day = listing.rulebook, listing.timetable.period, listing.instrument.last_day
    if (side_book := listing.side_book) is not None:
        if side_book.over:
            return rules.why(Reason.AUCTION_IS_OVER)
        return rules.why(Reason.AUCTION_NOT_BEGUN, date=str(date_of(side_book.opens)), opens=side_book.opens)
    if last_day is not None and last_day < listing.timetable.date:
        return rules.why(
            Reason.RIGHTS_NO_LONGER_TRADE, rules.benefits.rights_end_sessions, date=str(last_day)
        )
    if (phases := listing.product.phases) is not None:
        if not phases:
            return rules.why(Reason.NAME_THE_TERM, symbol=listing.symbol)
        opens, closes = listing.timetable.hours_of(phases)
        return rules.why(Reason.OUTSIDE_HOURS, symbol=listing.symbol, opens=opens, closes=closes)
    if (coming := listing.timetable.next_taking_orders()) is None:
        return rules.why(Reason.DAY_OVER, period)
    reason = Reason.MARKET_CLOSED if listing.phase is Phase.CLOSED else Reason.CANCELLATIONS_ONLY
    return rules.why(reason, period or coming[1], opens=coming[0])


def why_locked(listing: Listing, order: Order) -> Why:
    assert listing.auction is not None
    theoretical = listing.auction.theoretical
    if order.is_market or theoretical is None:
        return listing.rulebook.why(Reason.MARKET_ORDER_LOCKED)
    reason = listing.product.lock_reason(listing)
    return listing.rulebook.why(reason, price=order.price, theoretical=theoretical.price)


def closes_odd_part(listing: Listing, account: str, side: Side, quantity: int, replacing: int = 0) -> bool:
    """Says whether an order, after the account's others, leaves an option or a future in whole lots.

    A split or a bonus can leave part of a lot, and they have no odd-lot book.
    """
    if listing.instrument.option is None and listing.instrument.future is None:
        return False
    queued = sum(
        order.remaining
        for order in listing.orders()
        if (order.account, order.side) == (account, side) and order.number != replacing
    )
    left = -side.sign * listing.kernel.accounts.held(account, listing.symbol) - queued - quantity
    return left >= 0 and left % listing.instrument.lot == 0


def check_size(listing: Listing, quantity: int, price: Price | None, any_lot: bool = False) -> Why | None:
    """Checks the lot (2.2), the size limit (12.5) and the tick."""
    instrument, rules = listing.instrument, listing.rulebook
    lot, round_lot = instrument.lot, instrument.round_lot
    if quantity <= 0:
        return rules.why(Reason.QUANTITY_NOT_POSITIVE, lot=lot)
    if quantity > MAX_QUANTITY:
        return _why_too_large(listing)
    if (odd := quantity % lot) and not any_lot:
        if not instrument.is_cash:
            reason = Reason.FORWARD_NOT_IN_LOTS if instrument.forward else Reason.NOT_WHOLE_LOTS
            return rules.why(reason, quantity=quantity, lot=lot)
        odd_symbol = instrument.symbol + ODD_LOT_SUFFIX
        return rules.why(Reason.NOT_A_ROUND_LOT, quantity=quantity, lot=lot, odd=odd, odd_symbol=odd_symbol)
    if round_lot is not None and quantity >= round_lot:
        return rules.why(Reason.NOT_AN_ODD_LOT, quantity=quantity, most=round_lot - 1, asset=instrument.asset)
    if quantity > listing.largest_order:
        return why_above_limit(listing, quantity)
    if price is None:
        price = listing.quote.last
    elif (price % instrument.tick or not 0 < price <= MAX_PRICE) and (why := check_price(listing, price)):
        return why
    is_too_large = abs(price) * quantity * instrument.multiplier > MAX_VALUE * instrument.factor
    return _why_too_large(listing) if is_too_large else None


def why_above_limit(listing: Listing, quantity: int) -> Why:
    """Explains that a quantity is above the listing's largest order (12.5)."""
    rule, lot = listing.rulebook.size_limit, listing.instrument.lot
    if rule is None or quantity > MAX_QUANTITY:
        return _why_too_large(listing)
    share, most = basis_points(rule.percent), listing.largest_order // lot * lot
    return listing.rulebook.why(Reason.ABOVE_SIZE_LIMIT, rule, quantity=quantity, share=share, most=most)


def check_price(listing: Listing, price: Price) -> Why | None:
    tick = listing.instrument.tick
    if price < tick and listing.instrument.combination is None:
        return listing.rulebook.why(Reason.PRICE_NOT_POSITIVE, tick=tick)
    if abs(price) > MAX_PRICE:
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
        if listing.auction is not None and (rule := listing.rulebook.orders.no_stops_in_auction):
            return why(Reason.STOP_IN_AUCTION, rule)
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
    if kind is OrderType.MOC and (listing.side_book is not None or not listing.has_closing_call):
        return why(Reason.NO_CLOSING_CALL, symbol=listing.symbol)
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
