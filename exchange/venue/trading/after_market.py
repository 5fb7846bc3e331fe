"""Checks what may trade after the close, and at what prices (chapter 6)."""

from msgspec.structs import replace

from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, Side
from exchange.core.units import Price, basis_points
from exchange.venue.trading.bands import price_range
from exchange.venue.trading.listing import Listing


def check_after_market_security(listing: Listing) -> Why | None:
    rules, asset = listing.rulebook, listing.instrument.asset
    admitted = rules.after_market.indices
    if admitted.names and set(admitted.names).isdisjoint(listing.instrument.indices):
        return rules.why(
            Reason.NOT_IN_AFTER_MARKET, admitted, symbol=asset, indices=" / ".join(admitted.names)
        )
    if not listing.round_lot_quote.trades:
        return rules.why(Reason.UNTRADED_TODAY, admitted, symbol=asset)
    return None


def check_after_market_range(listing: Listing, price: Price) -> Why | None:
    """Checks that an after-market trade may have that price (6.1.7)."""
    rule, close = listing.rulebook.after_market.limit, listing.round_lot_quote.close
    (low, high), limit = price_range(rule, close, listing.instrument.tick), basis_points(rule.percent)
    if low <= price <= high:
        return None
    return listing.rulebook.why(
        Reason.AFTER_MARKET_LIMIT, rule, price=price, low=low, high=high, close=close, limit=limit
    )


def check_after_market_limit(listing: Listing, side: Side, price: Price) -> Why | None:
    """Refuses a bid above the range or an offer below it. Other orders may rest outside it (6.1.4)."""
    low, high = listing.limits()
    both_ways = listing.rulebook.after_market.both_ways
    if not both_ways and side.accepts(price, limit=high if side is BUY else low):
        return None
    return check_after_market_range(listing, price)


def check_after_market_price(listing: Listing, side: Side, price: Price) -> Why | None:
    """Checks the limit, and that the order meets none left beyond it from the regular session.

    That order cannot trade (6.1.7) and cannot be passed over (12.1), so nothing may meet it.
    """
    if why := check_after_market_limit(listing, side, price):
        return why
    low, high = listing.limits()
    best = listing.book.side(side.opposite).best
    if best is not None and side.accepts(best, limit=price) and not low <= best <= high:
        return listing.rulebook.why(Reason.AFTER_MARKET_BLOCKED, price=best, low=low, high=high)
    return None


def after_market_cap(listing: Listing) -> int | None:
    """Returns the largest after-market trade, where the edition sets one of its own (6.1.5)."""
    cap, average, lot = listing.rulebook.after_market.cap, listing.sizes.average, listing.instrument.lot
    if cap is None or average is None:
        return None
    share = cap.index_members if listing.instrument.indices else cap.others
    return int(average * share / 100) // lot * lot


def check_after_market_size(listing: Listing, quantity: int) -> Why | None:
    rules, most = listing.rulebook, after_market_cap(listing)
    if most is None or quantity <= most:
        return None
    why = rules.why(
        Reason.AFTER_MARKET_SIZE, rules.after_market.cap, most=most, symbol=listing.symbol, quantity=quantity
    )
    # The manual leaves open only the figure for the most liquid.
    return why if listing.instrument.indices else replace(why, assumed=False)
