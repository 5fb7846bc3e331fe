"""Finds the special procedures that a trade would fall under (4.2.1), before any of it happens."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from exchange.core.clock import MINUTE, SECOND
from exchange.core.commands import Cross
from exchange.core.reasons import Reason, Why
from exchange.core.terms import AFTER_MARKET, CONTINUOUS, FOK, AuctionKind
from exchange.core.units import BASIS_POINTS, Price, basis_points, variation
from exchange.rules.cited import Cited
from exchange.venue.matching.order import Order
from exchange.venue.trading.auction import Cause, longest
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.sizes import Measure, Threshold


def by_price(listing: Listing, price: Price, centre: Price) -> Cause:
    """Returns the cause for a `price` that lies outside the bands, which stood around `centre`."""
    minutes, why = listing.bands.breach(price, centre, listing.reference, listing.product.auction_minutes)
    if why.reason is Reason.LAST_PRICE_BAND and centre == listing.day_state.indicative:
        why = replace(why, reason=Reason.INDICATIVE_BAND)
    moves_reference = listing.bands.outside_reference(price, listing.reference)
    return Cause(AuctionKind.PRICE, minutes, why, moves_reference=moves_reference)


def by_size(listing: Listing, quantity: int, in_full: bool = False) -> list[Cause]:
    """Returns the quantity criteria that a trade reaches. With `in_full`, no earlier block shortens them."""
    free = listing.timetable.segment.free_after_auction
    if free is not None and quantity < free.count * listing.day_state.auctioned:
        return []
    reached = (each for each in listing.sizes.thresholds if quantity >= each.least)
    return [_size_cause(listing, each, quantity, in_full) for each in reached]


def repeats_block(
    listing: Listing, accounts: Iterable[str], quantity: int, moves_price: bool = False
) -> bool:
    """Says whether investors of an earlier auction by quantity now pass another parameter (4.2.1.2(a)).

    That is a price band, or a share of the capital, for which their blocks of the day add up.
    """
    earlier = max((listing.day_state.blocks.get(account, 0) for account in accounts), default=0)
    capital = (each.least for each in listing.sizes.thresholds if each.measure is Measure.CAPITAL)
    return earlier > 0 and (moves_price or any(earlier + quantity >= least for least in capital))


def _size_cause(listing: Listing, threshold: Threshold, quantity: int, in_full: bool) -> Cause:
    rules, band, kind = listing.rulebook, threshold.band, AuctionKind.QUANTITY
    minutes = band.minutes or rules.auctions.announced_minutes.count
    facts = {"quantity": quantity, "least": threshold.least, "minutes": minutes}
    if listing.instrument.option is not None or threshold.measure is Measure.LOTS:
        return Cause(kind, minutes, rules.why(Reason.LARGE_TRADE, band, **facts), band.sessions, quantity)
    if threshold.measure is Measure.CAPITAL:
        share = quantity * BASIS_POINTS // threshold.base
        return Cause(
            kind, minutes, rules.why(Reason.SHARE_OF_CAPITAL, band, share=share, **facts), band.sessions
        )
    # An earlier auction's quantity is the day's average. It shortens the next, but never spares it.
    average, repeat = listing.day_state.auctioned, rules.auctions.repeat_minutes
    if not in_full and quantity < (band.times_average or 0) * average + band.strict:
        why = rules.why(
            Reason.WITHIN_NEW_AVERAGE, repeat, average=average, quantity=quantity, minutes=repeat.count
        )
        return Cause(kind, repeat.count, why, announces=quantity)
    why = rules.why(Reason.ABOVE_AVERAGE, band, average=threshold.base, **facts)
    return Cause(kind, minutes, why, band.sessions, quantity)


def first_trade(listing: Listing) -> Cause | None:
    """Returns the first trade's cause, if the security is new, long idle or volatile (4.2.1.4, 4.2.1.5)."""
    rules, instrument = listing.rulebook, listing.instrument
    rule = listing.timetable.segment.first_trades if instrument.option else rules.auctions.first_trades
    is_judged = instrument.is_own_book and (instrument.is_cash or instrument.option)
    if rule is None or not is_judged or listing.side_book is not None or listing.is_replayed:
        return None
    idle, volatile = instrument.idle_sessions, rules.auctions.volatile_minutes
    source: Cited = rule
    if instrument.volatile and volatile is not None:
        reason, source, minutes = Reason.VOLATILE_OPENING, volatile, volatile.count
    elif idle is None:
        reason = Reason.SERIES_UNTRADED if instrument.option else Reason.DEBUT
        minutes = listing.product.auction_minutes(rule)
    elif idle >= rule.idle_sessions:
        reason, minutes = Reason.LONG_UNTRADED, rule.idle_minutes
    else:
        return None
    return Cause(
        AuctionKind.FIRST_TRADE, minutes, rules.why(reason, source, minutes=minutes, sessions=idle or 0)
    )


def _by_liquidity_group(listing: Listing, price: Price, quantity: int) -> list[Cause]:
    """Applies the limits that crosses have of their own in the 2007 manual (14.1)."""
    rules, group, last = listing.rulebook, listing.cross_group, listing.quote.last
    if rules.crosses is None or group is None or listing.phase is not CONTINUOUS:
        return []
    minutes, band = rules.crosses.minutes, basis_points(group.move)
    least = math.ceil((listing.sizes.average or 0) * group.share_of_average / 100)
    if abs(price - last) * BASIS_POINTS >= band * last:
        facts = {"price": price, "move": variation(price, last), "band": band}
        why = rules.why(Reason.CROSS_MOVES_PRICE, rules.crosses, minutes=minutes, **facts)
    elif 0 < least <= quantity:
        why = rules.why(Reason.CROSS_IS_LARGE, rules.crosses, quantity=quantity, least=least, minutes=minutes)
    else:
        return []
    return [Cause(AuctionKind.CROSS, minutes, why)]


def of_cross(listing: Listing, cross: Cross) -> list[Cause]:
    if listing.is_replayed:
        return []
    if (own := listing.product.cross_auction_causes(listing, cross)) is not None:
        return own
    rules, (low, high) = listing.rulebook, listing.limits()
    causes = [listing.untried] if listing.untried else []
    if not low <= cross.price <= high:
        causes.append(by_price(listing, cross.price, listing.centre))
    causes += by_size(listing, cross.quantity, in_full=True)
    if rules.crosses is not None:
        since = listing.kernel.now - rules.crosses.summed_minutes * MINUTE
        earlier = sum(
            quantity
            for time, buyer, seller, quantity in listing.day_state.crosses
            if time >= since and (buyer, seller) == (cross.buyer, cross.seller)
        )
        causes += _by_liquidity_group(listing, cross.price, earlier + cross.quantity)
    if cross.minutes is not None:
        why = rules.why(Reason.AGREED_AUCTION, minutes=cross.minutes)
        causes.append(Cause(AuctionKind.REGULAR, cross.minutes, why))
    return causes


def of_order(listing: Listing, order: Order) -> list[Cause]:
    """Returns what sends an order to auction whole.

    A band alone does not, and lets it trade what is inside.
    """
    quantity = listing.book.reachable(order, order.price)
    if not quantity or (order.validity is FOK and quantity < order.remaining):
        return []
    causes, is_large = [listing.untried] if listing.untried else [], quantity >= listing.sizes.least
    others = by_size(listing, quantity) if is_large else []
    crossing = [] if listing.cross_group is None else _involuntary_cross(listing, order, quantity)
    if not (causes or others or crossing):
        return []
    (low, high), met = listing.limits(), [resting for resting, _ in _met_by(listing, order, quantity)]
    outside = next((each.price for each in met if not low <= each.price <= high), None)
    if outside is not None:
        causes.append(by_price(listing, outside, listing.centre))
    if others and repeats_block(listing, (each.account for each in (order, *met)), quantity, bool(outside)):
        others = by_size(listing, quantity, in_full=True)
    return causes + others + crossing


def _met_by(listing: Listing, order: Order, reachable: int) -> Iterator[tuple[Order, int]]:
    """Yields the resting orders that `order` would trade with, each with the quantity."""
    for resting in listing.book.side(order.side.opposite).orders():
        if reachable <= 0:
            return
        yield resting, min(reachable, resting.remaining)
        reachable -= resting.remaining


def _involuntary_cross(listing: Listing, order: Order, reachable: int) -> list[Cause]:
    """Treats orders of one broker that meet as a cross (14.2).

    Their quantity counts only if they came close together.
    """
    rule, kernel = listing.rulebook.crosses, listing.kernel
    if rule is None or not (broker := kernel.accounts.broker_of(order.account)):
        return []
    price, quantity = None, 0
    for resting, traded in _met_by(listing, order, reachable):
        if kernel.accounts.broker_of(resting.account) == broker:
            price = resting.price
            if kernel.now - resting.entered < rule.involuntary_seconds * SECOND:
                quantity += traded
    return [] if price is None else _by_liquidity_group(listing, price, quantity)


def why_not_at_once(listing: Listing, causes: list[Cause], quantity: int) -> Why | None:
    """Refuses an order whose auction would need days of notice, or would fall in the after-market."""
    if not causes:
        return None
    if listing.phase is AFTER_MARKET:
        return listing.rulebook.why(Reason.AFTER_MARKET_NO_AUCTION)
    return why_announced(listing, quantity) if longest(causes).sessions else None


def why_announced(listing: Listing, quantity: int) -> Why:
    """Explains that a quantity which needs days of notice can trade only as a cross (4.2.1.2)."""
    sizes, lot = listing.sizes, listing.instrument.lot
    sessions = max(each.band.sessions for each in sizes.thresholds if quantity >= each.least)
    most = (sizes.least_announced - 1) // lot * lot
    return listing.rulebook.why(Reason.NEEDS_ANNOUNCEMENT, quantity=quantity, hours=24 * sessions, most=most)
