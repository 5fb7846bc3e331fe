"""Holds what the books with legs share, which are those of rollovers, strategies and forwards."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.terms import LIMIT, Origin, Phase
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, MAX_VALUE, Price
from exchange.venue.matching.order import Order
from exchange.venue.trading.checks import why_above_limit
from exchange.venue.trading.listing import Listing, ProductRules
from exchange.venue.trading.venue import Venue


class PackageRules(ProductRules):
    """A package's own trade moves no position, so a subclass's `settle` makes the trades of its legs."""

    def check_limit_order(self, listing: Listing, order: Order) -> Why | None:
        """Checks a limit order by itself, before the prices that it would meet are tried."""
        return None

    def check_order(self, listing: Listing, order: Order) -> Why | None:
        """Tries each price that the order would meet, since a package trades whole or not at all."""
        if order.type is not LIMIT or order.display is not None:
            return listing.rulebook.why(Reason.LIMIT_ORDERS_ONLY, symbol=listing.symbol)
        if (why := self.check_limit_order(listing, order)) or not listing.book.crosses(
            order.side, order.price
        ):
            return why
        if listing.phase is Phase.OPENING:
            return None
        if listing.auction is not None or listing.untried is not None:
            # The fixing may reach its limit, and a price that cannot be made would spoil everyone's auction.
            return self.check_trade(listing, order.price, order.remaining)
        left = reachable = listing.book.reachable(order, order.price)
        for level in listing.book.side(order.side.opposite):
            if left <= 0 or (why := self.check_trade(listing, level.price, reachable)):
                break
            left -= level.quantity
        return why


def check_leg_sizes(venue: Venue, listing: Listing, quantity: int) -> Why | None:
    """Checks each leg against the system's limits, and against the largest order (12.5).

    A package's price may be next to nothing, so its own value does not bound what its legs are worth.
    """
    for leg, ratio in venue.parts_of(listing):
        size = quantity * abs(ratio)
        if size > MAX_QUANTITY or leg.instrument.value(leg.quote.last, size) > MAX_VALUE:
            return venue.rulebook.why(
                Reason.BEYOND_SYSTEM_LIMITS, quantity=MAX_QUANTITY, price=MAX_PRICE, value=MAX_VALUE
            )
        if size > leg.largest_order:
            return why_above_limit(leg, size)
    return None


def trade_legs(venue: Venue, listing: Listing, trade: Trade, prices: Iterable[Price], origin: Origin) -> None:
    """Registers a package's legs. Its buyer buys those with a positive ratio, and sells the others."""
    bought = replace(trade, aggressor=None, waited=None, behind=None, origin=origin, parent=trade.id)
    for (leg, ratio), price in zip(venue.parts_of(listing), prices, strict=True):
        leg.enter(
            replace(
                bought if ratio > 0 else reversed_trade(bought),
                price=price,
                quantity=trade.quantity * abs(ratio),
            )
        )


def reversed_trade(trade: Trade) -> Trade:
    return replace(
        trade, buy_order=trade.sell_order, sell_order=trade.buy_order,
        buy_account=trade.sell_account, sell_account=trade.buy_account,
    )  # fmt: skip
