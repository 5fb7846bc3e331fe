"""Starts, reviews and fixes auctions (4.3), and moves a listing between phases."""

from collections.abc import Iterable
from heapq import merge

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time
from exchange.core.events import AuctionEnded, AuctionExtended, AuctionStarted, TheoreticalChanged
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, IOC, SCHEDULED_CALLS, AuctionKind, Change, OrderType, Phase
from exchange.core.units import Price, variation
from exchange.venue.matching.allocation import allocation, uncross, would_fill
from exchange.venue.matching.order import Order
from exchange.venue.trading import criteria
from exchange.venue.trading.auction import Auction, AuctionTerms, Cause, changes_between, longest
from exchange.venue.trading.auction_stops import trigger_stops
from exchange.venue.trading.bands import has_run_away
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import Listing

_SCHEDULED_CALLS = {
    Phase.OPENING: (AuctionKind.OPENING, Reason.OPENING_CALL),
    Phase.CLOSING: (AuctionKind.CLOSING, Reason.CLOSING_CALL),
}


def follow_timetable(listing: Listing) -> None:
    """Brings a listing to its segment's phase, as far as a running auction or a halt lets it."""
    if listing.is_replayed:
        return
    auction, phase, kernel = listing.auction, _phase_due(listing), listing.kernel
    if auction is not None:
        if auction.terms.end <= kernel.now:
            apply_size_criteria(listing, auction)
        if auction.terms.end <= kernel.now:
            fix_auction(listing)
        elif phase is Phase.CLOSING and listing.side_book is None:
            interrupt_auction(listing, listing.rulebook.why(Reason.JOINED_CLOSING_CALL))
        else:
            return
    if listing.halt is not None:
        listing.enter_phase(phase if phase is Phase.CLOSED else listing.halt.phase)
        return
    if (side_book := listing.side_book) is not None:
        listing.enter_phase(Phase.CLOSED)
        if phase is CONTINUOUS and not side_book.over and side_book.opens <= kernel.now:
            start_auction(listing, [side_book.cause])
        return
    listing.enter_phase(phase)
    if phase is CONTINUOUS and listing.product.start_own_call(listing):
        return
    if phase in _SCHEDULED_CALLS:
        _start_scheduled_call(listing, phase)
    elif listing.day_state.owed and phase is CONTINUOUS:
        _start_reopening_call(listing)


def _large_fills(listing: Listing, auction: Auction) -> dict[Order, int]:
    """Returns the orders whose part in the fixing would reach a quantity criterion, each with that part."""
    fixing, least = auction.theoretical, listing.sizes.least
    if fixing is None or fixing.quantity < least or listing.side_book is not None:
        return {}
    return {order: fill for order, fill in allocation(listing.book, fixing).items() if fill >= least}


def _remove_unannounced(listing: Listing, auction: Auction) -> None:
    """Removes each order that would trade enough in the fixing to need days of notice (4.2.1.2)."""
    least = listing.sizes.least_announced
    while fills := [each for each in _large_fills(listing, auction).items() if each[1] >= least]:
        for order, fill in fills:
            listing.remove([order], criteria.why_announced(listing, fill))
        review(listing)


def apply_size_criteria(listing: Listing, auction: Auction) -> None:
    """Lengthens an auction that is due to fix, if one order's fill needs longer than it has run (4.2.1)."""
    _remove_unannounced(listing, auction)
    terms, day_state = auction.terms, listing.day_state
    causes = [
        cause
        for order, fill in _large_fills(listing, auction).items()
        for cause in criteria.by_size(listing, fill, criteria.repeats_block(listing, [order.account], fill))
    ]
    if not causes:
        return
    cause = longest(causes)
    day_state.auctioned = max(day_state.auctioned, *(each.announces for each in causes))
    end = terms.start - terms.served + cause.minutes * MINUTE
    terms.least_end = max(terms.least_end, end)
    if end > terms.end:
        move_end(listing, end, cause.why)


def _start_reopening_call(listing: Listing) -> None:
    rules, minutes = listing.rulebook, -(-listing.day_state.owed // MINUTE)
    source = listing.day_state.owed_under or rules.halts.reopening_minutes
    why = rules.why(Reason.REOPENING_CALL, source, minutes=minutes)
    start_auction(listing, [Cause(AuctionKind.REOPENING, minutes, why)])


def start_late_call(listing: Listing) -> None:
    """Starts a call for the auction time that a listing is still owed when its regular session is over."""
    if not listing.has_closing_call:
        _start_reopening_call(listing)
        return
    now, why = listing.kernel.now, listing.rulebook.why(Reason.CLOSING_CALL)
    listing.enter_phase(Phase.CLOSING)
    _reveal_market_on_close(listing)
    _start(listing, AuctionTerms(AuctionKind.CLOSING, why, now, now + listing.day_state.owed))


def _phase_due(listing: Listing) -> Phase:
    phase = listing.timetable.phase
    if listing.is_past_last_day or listing.is_outside_its_hours:
        return Phase.CLOSED
    return CONTINUOUS if phase is Phase.CLOSING and not listing.has_closing_call else phase


def _start_scheduled_call(listing: Listing, phase: Phase) -> None:
    (kind, reason), now = _SCHEDULED_CALLS[phase], listing.kernel.now
    why, day_state = listing.rulebook.why(reason), listing.day_state
    end = max(listing.timetable.coming()[0][0], now + day_state.owed)
    if phase is Phase.CLOSING:
        if minutes := day_state.closing_minutes:
            why = listing.rulebook.why(Reason.CLOSING_CALL_GRANTED, symbol=listing.symbol, minutes=minutes)
            end = max(end, now + minutes * MINUTE)
        _reveal_market_on_close(listing)
    elif (untried := listing.untried) and now + untried.minutes * MINUTE > end:
        why, end = untried.why, now + untried.minutes * MINUTE
    first_price = listing.instrument.close if phase is Phase.OPENING else 0
    _start(listing, AuctionTerms(kind, why, now, end, first_price=first_price))


def _reveal_market_on_close(listing: Listing) -> None:
    """Puts the waiting MOC orders into the book, in their order of arrival.

    They came before some of the MOA orders of an auction that joins the call, and keep that place.
    """
    on_auction = [order for order in listing.book.orders() if order.is_market]
    for order in list(merge(listing.on_close.values(), on_auction, key=lambda order: order.number)):
        listing.lift(order)
        order.waiting = False
        listing.put(order)


def start_auction(listing: Listing, causes: list[Cause], order: str = "") -> None:
    """Starts the longest auction of `causes`. `order` is the id of the order that caused it."""
    cause, now, day_state = longest(causes), listing.kernel.now, listing.day_state
    day_state.auctioned = max(day_state.auctioned, *(each.announces for each in causes))
    listing.enter_phase(Phase.AUCTION)
    moves_reference = any(each.moves_reference for each in causes)
    end = now + cause.minutes * MINUTE
    terms = AuctionTerms(cause.kind, cause.why, now, end, order=order, moves_reference=moves_reference)
    _start(listing, replace(terms, most_rungs=cause.most_rungs))


def start_recorded_call(listing: Listing, kind: AuctionKind, end: Time, why: Why) -> None:
    """Starts a call that nothing extends, since its recording says when it is fixed."""
    if kind is AuctionKind.CLOSING:
        _reveal_market_on_close(listing)
    _start(listing, AuctionTerms(kind, why, listing.kernel.now, end, ran_away=True, most_rungs=0))


def _start(listing: Listing, terms: AuctionTerms) -> None:
    kernel, day_state = listing.kernel, listing.day_state
    terms.served, terms.least_end = day_state.served, terms.end
    day_state.owed, day_state.served, day_state.owed_under = 0, 0, None
    listing.open_auction(terms)
    kernel.set_timer(terms.end, Task.END_AUCTION, listing.symbol)
    kernel.events.append(AuctionStarted(kernel.now, listing.symbol, terms.kind, terms.end, terms.why))
    _recompute(listing)
    _check_runaway(listing)
    listing.product.on_auction_started(listing, terms)


def move_end(listing: Listing, end: Time, why: Why, changes: Iterable[Change] = ()) -> None:
    assert listing.auction is not None
    terms, kernel = listing.auction.terms, listing.kernel
    terms.extensions += end > terms.end
    terms.end = end
    kernel.set_timer(end, Task.END_AUCTION, listing.symbol)
    kernel.events.append(
        AuctionExtended(kernel.now, listing.symbol, end, terms.extensions, tuple(changes), why)
    )


def abandon_auction(listing: Listing, why: Why) -> None:
    """Ends an auction without a fixing. Its orders stay in the book, for another auction to take up."""
    assert listing.auction is not None
    kernel = listing.kernel
    kernel.events.append(AuctionEnded(kernel.now, listing.symbol, listing.auction.terms.kind, None, 0, why))
    listing.close_auction()


def interrupt_auction(listing: Listing, why: Why) -> None:
    """Abandons an auction. The one that takes it up is owed the time left, and counts the time run."""
    assert listing.auction is not None
    terms, day_state, now = listing.auction.terms, listing.day_state, listing.kernel.now
    # The timetable sets a plain call's end, which a halt does not put off.
    if listing.halt is None or terms.kind not in SCHEDULED_CALLS or terms.served:
        day_state.owed = max(0, (terms.held_end or terms.end) - now)
        day_state.served = terms.served + now - terms.start
    abandon_auction(listing, why)


def fill_in_auction(listing: Listing, order: Order) -> int:
    """Returns the quantity that `order` would get if the running auction ended now."""
    if listing.auction is None or order.waiting:
        return 0
    return would_fill(listing.book, order, listing.auction.theoretical)


def review(listing: Listing, changed: Order | None = None, filled_before: int = 0) -> None:
    """Follows up a change in the auction's book, and extends the auction if it came late (4.3.4)."""
    auction, kernel = listing.auction, listing.kernel
    assert auction is not None
    changes = _recompute(listing)
    if Change.PRICE in changes:
        _check_runaway(listing)
    if kernel.now < auction.extends_from:
        return
    # Whatever more an order gets, it takes from a rival or gives to a counterparty.
    if changed is not None and fill_in_auction(listing, changed) != filled_before:
        changes.append(Change.FILLS)
    if changes and auction.can_extend and not listing.product.extend_own_call(listing, changes):
        rung = auction.next_extension
        auction.terms.rung += 1
        why = listing.rulebook.why(Reason.LATE_CHANGE, rung, window=rung.window_seconds, minutes=rung.minutes)
        move_end(listing, auction.terms.end + rung.minutes * MINUTE, why, changes)


def _check_runaway(listing: Listing) -> None:
    """Extends an auction whose price has run away (4.2.1.4).

    That happens only once, within the session's hours, and never to an announced auction.
    """
    assert listing.auction is not None
    terms, price, rule = listing.auction.terms, listing.theoretical_price, listing.rulebook.auctions.runaway
    if price is None or not listing.instrument.trades_as_cash:
        return
    centre = terms.first_price = terms.first_price or price
    if terms.ran_away or terms.kind is AuctionKind.ANNOUNCED or not has_run_away(rule, price, centre):
        return
    if (end := terms.end + rule.minutes * MINUTE) <= listing.timetable.regular_end():
        terms.ran_away = True
        facts = {"price": price, "centre": centre, "move": variation(price, centre), "minutes": rule.minutes}
        move_end(listing, end, listing.rulebook.why(Reason.RUNAWAY_PRICE, rule, **facts))


def _recompute(listing: Listing) -> list[Change]:
    auction, kernel = listing.auction, listing.kernel
    assert auction is not None
    if listing.stops.orders or auction.terms.fired:
        trigger_stops(listing, auction)
    fixing = auction.curves.fixing(listing.fixing_reference)
    changes = changes_between(auction.theoretical, fixing)
    auction.theoretical = fixing
    if changes:
        figures = (fixing.price, fixing.quantity, fixing.imbalance) if fixing else (None, 0, 0)
        kernel.events.append(TheoreticalChanged(kernel.now, listing.symbol, *figures))
    return changes


def fix_auction(listing: Listing, why: Why | None = None) -> None:
    auction, kernel = listing.auction, listing.kernel
    assert auction is not None
    _remove_unannounced(listing, auction)
    blocks = listing.day_state.blocks
    for order, fill in _large_fills(listing, auction).items():
        blocks[order.account] = blocks.get(order.account, 0) + fill
    fixing, terms, last = auction.theoretical, auction.terms, listing.fixing_reference
    if fixing and (veto := listing.product.check_trade(listing, fixing.price, fixing.quantity)):
        # The orders that meet cannot stay, or the book would reopen crossed.
        listing.remove([order for order in listing.book.orders() if auction.is_locked(order)], veto)
        fixing, why = None, veto
    listing.close_auction()
    if fixing is not None:
        pairs = uncross(listing.book, fixing)
        for buy, sell, quantity in pairs:
            listing.trade(buy, sell, fixing.price, quantity, None)
        for order in dict.fromkeys(order for buy, sell, _ in pairs for order in (buy, sell)):
            if not order.remaining:
                kernel.close(order)
        gapped = listing.bands.outside_reference(fixing.price, listing.reference)
        if terms.moves_reference or (gapped and terms.kind is AuctionKind.OPENING):
            listing.move_reference(fixing.price)
    price, quantity = (fixing.price, fixing.quantity) if fixing else (None, 0)
    kernel.events.append(
        AuctionEnded(
            kernel.now, listing.symbol, terms.kind, price, quantity, why, last, auction.curves.depth()
        )
    )
    _clear_remainders(listing, price)
    listing.product.on_auction_fixed(listing, terms)


def _clear_remainders(listing: Listing, price: Price | None) -> None:
    rules = listing.rulebook
    if listing.side_book is not None:
        listing.side_book.over = True
        listing.remove(listing.orders(), rules.why(Reason.AUCTION_IS_OVER))

    for order in [order for order in listing.book.orders() if order.is_market or order.validity is IOC]:
        listing.lift(order)
        if (
            price
            and rules.orders.market_on_auction_rests
            and order.type is OrderType.MOA
            and order.validity is not IOC
        ):
            order.is_market, order.price = False, price
            listing.put(order)
            listing.report_amended(order, kept_priority=True)
        else:
            reason = Reason.UNFILLED_AT_FIXING if order.is_market else Reason.IOC_REMAINDER
            listing.drop(order, rules.why(reason))


def withdraw(listing: Listing, orders: Iterable[Order], why: Why | None) -> None:
    """Cancels orders on the exchange's authority, locked or not, and reviews a running auction."""
    listing.remove(orders, why)
    if listing.auction is not None:
        review(listing)
