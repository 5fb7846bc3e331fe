"""Starting, reviewing and fixing an auction (4.3), and moving a listing between phases."""

from heapq import merge

from exchange.core.clock import MINUTE, Time
from exchange.core.events import AuctionEnded, AuctionExtended, AuctionStarted, TheoreticalChanged
from exchange.core.reasons import Reason, Why
from exchange.core.terms import IOC, AuctionKind, Change, Phase
from exchange.core.units import Price
from exchange.matching.allocation import uncross, would_fill
from exchange.matching.order import Order
from exchange.trading.auction import AuctionTerms, changes_between
from exchange.trading.listing import Listing
from exchange.trading.tape import Task

_SCHEDULED_CALLS = {
    Phase.OPENING: (AuctionKind.OPENING, Reason.OPENING_CALL),
    Phase.CLOSING: (AuctionKind.CLOSING, Reason.CLOSING_CALL),
}


def follow_timetable(listing: Listing) -> None:
    """Brings a listing to its segment's phase, as far as a running auction lets it."""
    auction, phase, tape = listing.auction, listing.timetable.phase, listing.tape
    if auction is not None:
        if auction.terms.end <= tape.now:
            fix_auction(listing)
        elif phase is Phase.CLOSING:
            why = listing.rulebook.why(Reason.JOINED_CLOSING_CALL)
            tape.events.append(AuctionEnded(tape.now, listing.symbol, auction.terms.kind, None, 0, why))
        else:
            return
    listing.phase = phase
    if phase in _SCHEDULED_CALLS:
        kind, reason = _SCHEDULED_CALLS[phase]
        if phase is Phase.CLOSING:
            _reveal_market_on_close(listing)
        end, _ = listing.timetable.coming()[0]
        _start(listing, kind, listing.rulebook.why(reason), end)


def _reveal_market_on_close(listing: Listing) -> None:
    """They came before some of the MOA orders of an auction that joins the call, and keep that place."""
    on_auction = [order for order in listing.book.orders() if order.is_market]
    for order in list(merge(listing.on_close.values(), on_auction, key=lambda order: order.number)):
        listing.lift(order)
        order.waiting = False
        listing.put(order)


def start_auction(listing: Listing, price: Price | None, centre: Price, quantity: int = 0) -> None:
    """The longest of the criteria that apply wins (4.2.1.4).

    `price` is the first outside the bands, which stood around `centre`, if there is one; `quantity` is
    what would have traded at once, if that is to be judged.
    """
    rules, criteria = listing.rulebook, []
    if price is not None:
        criteria.append((AuctionKind.PRICE, *listing.bands.breach(price, centre, listing.reference)))
    for least, band in listing.size_thresholds:
        if quantity >= least:
            why = rules.why(Reason.LARGE_TRADE, band, quantity=quantity, least=least, minutes=band.minutes)
            criteria.append((AuctionKind.QUANTITY, band.minutes, why))
    if listing.untried:
        rule = rules.options.same_day
        why = rules.why(Reason.FIRST_TRADE, rule, minutes=rule.auction_minutes)
        criteria.insert(0, (AuctionKind.FIRST_TRADE, rule.auction_minutes, why))
    kind, minutes, why = max(criteria, key=lambda criterion: criterion[1])
    listing.phase = Phase.AUCTION
    moves_reference = price is not None and listing.bands.outside_reference(price, listing.reference)
    _start(listing, kind, why, listing.tape.now + minutes * MINUTE, moves_reference)


def _start(listing: Listing, kind: AuctionKind, why: Why, end: Time, moves_reference: bool = False) -> None:
    tape = listing.tape
    listing.open_auction(AuctionTerms(kind, why, tape.now, end, moves_reference=moves_reference))
    tape.set_timer(end, Task.END_AUCTION, listing.symbol)
    tape.events.append(AuctionStarted(tape.now, listing.symbol, kind, end, why))
    _recompute(listing)


def fill_in_auction(listing: Listing, order: Order) -> int:
    """What `order` would get if the running auction ended now."""
    if listing.auction is None or order.waiting:
        return 0
    return would_fill(listing.book, order, listing.auction.theoretical)


def review(listing: Listing, changed: Order | None = None, filled_before: int = 0) -> None:
    """Follows up a change in the auction's book, and extends the auction if it came late (4.3.4)."""
    auction, tape = listing.auction, listing.tape
    assert auction is not None
    changes = _recompute(listing)
    if tape.now < auction.extends_from:
        return
    # Whatever more an order gets, it takes from a rival or gives to a counterparty.
    if changed is not None and fill_in_auction(listing, changed) != filled_before:
        changes.append(Change.FILLS)
    if changes:
        rung, terms = auction.extend(), auction.terms
        why = listing.rulebook.why(Reason.LATE_CHANGE, rung, window=rung.window_seconds, minutes=rung.minutes)
        tape.set_timer(terms.end, Task.END_AUCTION, listing.symbol)
        tape.events.append(
            AuctionExtended(tape.now, listing.symbol, terms.end, terms.extensions, tuple(changes), why)
        )


def _recompute(listing: Listing) -> list[Change]:
    """The theoretical price triggers stops, which may move it again (4.3.2)."""
    auction, tape = listing.auction, listing.tape
    assert auction is not None
    fixing = auction.curves.fixing(listing.quote.last)
    while fixing and listing.stops.orders and (released := listing.release_stops(fixing.price, fixing.price)):
        for stop in released:
            listing.put(stop)
        fixing = auction.curves.fixing(listing.quote.last)
    changes = changes_between(auction.theoretical, fixing)
    auction.theoretical = fixing
    if changes:
        figures = (fixing.price, fixing.quantity, fixing.imbalance) if fixing else (None, 0, 0)
        tape.events.append(TheoreticalChanged(tape.now, listing.symbol, *figures))
    return changes


def fix_auction(listing: Listing, why: Why | None = None) -> None:
    auction, tape = listing.auction, listing.tape
    assert auction is not None
    fixing, terms, last = auction.theoretical, auction.terms, listing.quote.last
    listing.auction = None
    if fixing is not None:
        pairs = uncross(listing.book, fixing)
        for buy, sell, quantity in pairs:
            listing.trade(buy, sell, fixing.price, quantity, None)
        for order in dict.fromkeys(order for buy, sell, _ in pairs for order in (buy, sell)):
            if not order.remaining:
                tape.close(order)
        gapped = listing.bands.outside_reference(fixing.price, listing.reference)
        if terms.moves_reference or (gapped and terms.kind is AuctionKind.OPENING):
            listing.reference = fixing.price
    price, quantity = (fixing.price, fixing.quantity) if fixing else (None, 0)
    tape.events.append(
        AuctionEnded(tape.now, listing.symbol, terms.kind, price, quantity, why, last, auction.curves.depth())
    )
    for order in [order for order in listing.book.orders() if order.is_market or order.validity is IOC]:
        listing.lift(order)
        reason = Reason.UNFILLED_AT_FIXING if order.is_market else Reason.IOC_REMAINDER
        listing.drop(order, listing.rulebook.why(reason))
