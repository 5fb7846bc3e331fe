"""Closes a position, working only from views so that it can run at any seat."""

from collections.abc import Callable, Generator, Mapping
from typing import Any, TypeAlias, TypeVar

from exchange.core.commands import Cancel, Command, NewOrder
from exchange.core.instruments import Instrument
from exchange.core.terms import BUY, IOC, SELL, OrderType
from exchange.views.accounts import GetHoldings
from exchange.views.market import GetListing
from exchange.views.orders import GetOrders
from exchange.views.query import Query

T = TypeVar("T")

# A routine yields a query and is resumed with its view, or yields commands and is resumed once all are
# answered. Whoever drives it may therefore be any distance from the exchange.
Routine: TypeAlias = Generator[Query[Any] | list[Command], Any, T]


def flatten(
    account: str, asset: str, securities: Mapping[str, Instrument], next_id: Callable[[], str]
) -> Routine[int]:
    """Cancels an asset's orders and closes its position without starting an auction. Returns what is left."""
    books = {}
    for symbol, instrument in securities.items():
        if instrument.asset == asset and not instrument.forward:
            listing = yield GetListing(symbol)
            if listing is not None and not listing.is_side_book:
                books[symbol] = instrument
    orders = yield GetOrders(account)
    yield [Cancel(each.id, account) for symbol in books for each in orders if each.symbol == symbol]
    held = (yield GetHoldings(account)).get(asset, 0)
    side, odd = SELL if held > 0 else BUY, abs(held) % securities[asset].lot
    for symbol, instrument in books.items():
        # An order locked in an auction is already on its way to closing part of the position.
        orders = yield GetOrders(account)
        pending = sum(each.remaining for each in orders if (each.symbol, each.side) == (symbol, side))
        quantity = (odd if instrument.is_odd_lot else abs(held) - odd) - pending
        if quantity > 0 and (listing := (yield GetListing(symbol))) is not None:
            price, kind = (
                (None, OrderType.MOA) if listing.auction else (listing.limits[side is BUY], OrderType.LIMIT)
            )
            yield [NewOrder(next_id(), account, symbol, side, quantity, price, kind, IOC)]
    left: int = (yield GetHoldings(account)).get(asset, 0)
    return left
