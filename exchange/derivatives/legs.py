"""What the books with legs share: rollovers and strategies."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.terms import Origin
from exchange.core.units import Price
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


def settle_nothing(trade: Trade, instrument: Instrument) -> None:
    """A package's own trade moves no position."""


def trade_legs(floor: Floor, listing: Listing, trade: Trade, prices: Iterable[Price], origin: Origin) -> None:
    """The package's buyer buys the legs with a positive ratio, and sells the others."""
    bought = replace(trade, aggressor=None, waited=None, behind=None, origin=origin, parent=trade.id)
    for (leg, ratio), price in zip(floor.parts_of(listing), prices, strict=True):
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
