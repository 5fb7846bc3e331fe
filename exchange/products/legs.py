"""What the books with legs share: rollovers, strategies and forwards."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Origin
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, MAX_VALUE, Price
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


def settle_nothing(trade: Trade, instrument: Instrument) -> None:
    """A package's own trade moves no position."""


def check_leg_sizes(venue: Venue, listing: Listing, quantity: int) -> Why | None:
    """A package's price may be next to nothing, so its own value does not bound what its legs are worth."""
    for leg, ratio in venue.parts_of(listing):
        size = quantity * abs(ratio)
        if size > MAX_QUANTITY or leg.instrument.value(leg.quote.last, size) > MAX_VALUE:
            return venue.rulebook.why(
                Reason.BEYOND_SYSTEM_LIMITS, quantity=MAX_QUANTITY, price=MAX_PRICE, value=MAX_VALUE
            )
    return None


def trade_legs(venue: Venue, listing: Listing, trade: Trade, prices: Iterable[Price], origin: Origin) -> None:
    """The package's buyer buys the legs with a positive ratio, and sells the others."""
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
