"""When day trades are barred (15.2), orders that could make one are refused, or leave the book."""

from collections.abc import Iterator, Mapping

from exchange.core.reasons import Why
from exchange.core.terms import BUY, SELL, Side
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls
from exchange.venue.trading.venue import Venue


def side_in(venue: Venue, asset: str, order: Order) -> Side | None:
    """Returns the side that the order takes in the asset, in one of its books or as a combination's leg."""
    for part, ratio in venue.parts_of(venue.listings[order.symbol]):
        if part.symbol == asset:
            return order.side if ratio > 0 else order.side.opposite
    return None


def sides_dealt(venue: Venue, asset: str, account: str) -> Iterator[Side]:
    """Yields the side of each of the account's trades in the asset today, from the first."""
    books = {listing.symbol for listing in venue.books_of(asset)}
    for trade in venue.kernel.register.of(account):
        if trade.symbol in books:
            yield BUY if trade.buy_account == account else SELL


def remove_opposed_orders(venue: Venue, ledger: Ledger, assets: Mapping[str, Why]) -> None:
    """Cancels the orders that could make a day trade.

    An account keeps the side that it has dealt on today or, failing that, the side of its oldest order.
    """
    orders = [order for order in venue.kernel.orders.values() if not ledger.is_crowds(order.account)]
    kept: dict[tuple[str, str], Side] = {}
    for order in sorted(orders, key=lambda order: order.number):
        sides = {asset: side for asset in assets if (side := side_in(venue, asset, order))}
        for asset, side in sides.items():
            taken = kept.get((order.account, asset)) or next(sides_dealt(venue, asset, order.account), side)
            if taken is not side:
                calls.withdraw(venue.listings[order.symbol], [order], assets[asset])
                break
        else:
            kept.update({(order.account, asset): side for asset, side in sides.items()})
