"""Checks and applies a change to an open order (13.3, 4.3.3)."""

from typing import TypeVar

from msgspec.structs import astuple, replace

from exchange.core.commands import Amend
from exchange.core.reasons import Reason, Why
from exchange.core.terms import IMMEDIATE, SELL, OrderType, Validity
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks
from exchange.venue.trading.checks import Gate
from exchange.venue.trading.execution import execute
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError

T = TypeVar("T")


def amend(listing: Listing, order: Order, change: Amend, gate: Gate | None) -> None:
    """Applies `change` to an open order, or refuses it."""
    wanted = as_amended(order, change)
    why = checks.check_phase(listing) or _check(listing, order, wanted, change)
    grows = wanted.quantity > order.quantity or (wanted.price - order.price) * order.side.sign > 0
    left = wanted.quantity - order.filled
    if not why and gate and grows:
        why = gate.check(listing, order.account, order.side, left, wanted.limit, order.number, order.waiting)
    if why:
        raise RefusalError(why, order.account, order.symbol)
    if listing.auction is not None:
        wanted.display = None  # amending an iceberg in an auction discloses it whole (4.3.3)
    keeps_priority = _keeps_priority(order, wanted) and not listing.product.loses_priority(order, wanted)
    filled_before = calls.fill_in_auction(listing, order)
    if not keeps_priority:
        listing.lift(order)
        order.remaining, order.hidden = left, 0
    order.quantity, order.price, order.trigger = wanted.quantity, wanted.price, wanted.trigger
    order.display, order.validity, order.expires = wanted.display, wanted.validity, wanted.expires
    listing.report_amended(order, keeps_priority)

    if not keeps_priority:
        execute(listing, order, filled_before)
        return
    listing.resize(order, left)
    if listing.auction is not None:
        calls.review(listing, order, filled_before)


def _given(value: T | None, otherwise: T) -> T:
    return otherwise if value is None else value


def as_amended(order: Order, change: Amend) -> Order:
    validity = _given(change.validity, order.validity)
    return replace(
        order,
        quantity=_given(change.quantity, order.quantity),
        price=_given(change.price, order.price),
        trigger=_given(change.trigger, order.trigger),
        display=_given(change.display, order.display),
        validity=validity,
        expires=_given(change.expires, order.expires if validity is Validity.GTD else None),
    )


def _keeps_priority(order: Order, wanted: Order) -> bool:
    """Says whether an amended order keeps its place.

    A new price or a larger quantity goes to the back (13.3), and so does a new trigger or a larger slice.
    """
    if order.display is not None and (wanted.display or 0) > order.display:
        return False
    return (
        wanted.price == order.price and wanted.trigger == order.trigger and wanted.quantity <= order.quantity
    )


def _check(listing: Listing, order: Order, wanted: Order, change: Amend) -> Why | None:
    why = listing.rulebook.why
    if order.side is SELL and (refusal := checks.check_seller(listing)):
        return refusal
    if order.is_market and change.price is not None:
        return why(Reason.PRICE_NOT_WANTED)
    if astuple(wanted) == astuple(order):
        return why(Reason.NOTHING_TO_AMEND)
    worsened = (wanted.price - order.price) * order.side.sign < 0 or wanted.quantity < order.quantity
    if worsened and listing.is_locked(order):
        return checks.why_locked(listing, order)
    left = wanted.quantity - order.filled  # an option's order may have been filled by part of a lot
    any_lot = (
        wanted.quantity == order.quantity
        or left % listing.instrument.lot == 0
        or checks.closes_odd_part(listing, order.account, order.side, left, order.number)
    )
    if refusal := checks.check_size(listing, wanted.quantity, wanted.limit, any_lot):
        return refusal
    if wanted.quantity <= order.filled:
        return why(Reason.NOT_ABOVE_FILLED, filled=order.filled)
    if wanted.validity is not order.validity and wanted.validity in IMMEDIATE:
        return why(Reason.VALIDITY_NOT_ALLOWED, validity=wanted.validity.upper())
    if refusal := checks.check_validity(listing, order.type, wanted.validity, wanted.expires):
        return refusal
    if refusal := listing.product.check_order(listing, replace(wanted, remaining=left)):
        return refusal
    return _check_trigger_and_display(listing, order, wanted) or _check_arrival(listing, order, wanted)


def _check_trigger_and_display(listing: Listing, order: Order, wanted: Order) -> Why | None:
    if wanted.trigger is not None and wanted.trigger != order.trigger:
        if not (order.waiting and order.type is OrderType.STOP):
            return listing.rulebook.why(Reason.TRIGGER_NOT_WANTED)
        if why := checks.check_trigger(listing, order.side, wanted.trigger):
            return why
    if wanted.display is not None and wanted.display != order.display:
        return checks.check_display(listing, order.type, wanted.validity, wanted.display, wanted.quantity)
    return None


def _check_arrival(listing: Listing, order: Order, wanted: Order) -> Why | None:
    if listing.auction is not None or order.is_market:
        grows = wanted.quantity > order.quantity
        return checks.check_size_for_fixing(listing, wanted.quantity - order.filled) if grows else None
    if _keeps_priority(order, wanted):
        return None
    return checks.check_arrival(listing, replace(wanted, remaining=wanted.quantity - order.filled))
