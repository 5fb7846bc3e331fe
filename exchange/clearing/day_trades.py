"""When day trades are barred (15.2), orders that could make one are refused, or leave the book."""

from collections.abc import Iterator, Mapping

from exchange.clearing.ledger import Ledger
from exchange.core.reasons import Why
from exchange.core.terms import BUY, SELL, Side
from exchange.matching.order import Order
from exchange.trading import calls
from exchange.trading.floor import Floor


def side_in(floor: Floor, asset: str, order: Order) -> Side | None:
    """Whether the order would buy the asset or sell it, in one of its books or as a strategy's leg."""
    for part, ratio in floor.parts_of(floor.listings[order.symbol]):
        if part.symbol == asset:
            return order.side if ratio > 0 else order.side.opposite
    return None


def sides_dealt(floor: Floor, asset: str, account: str) -> Iterator[Side]:
    """Today's, from the first."""
    books = {listing.symbol for listing in floor.books_of(asset)}
    for trade in floor.tape.register.of(account):
        if trade.symbol in books:
            yield BUY if trade.buy_account == account else SELL


def remove_opposed_orders(floor: Floor, ledger: Ledger, assets: Mapping[str, Why]) -> None:
    """An account keeps the side that it has dealt on today or, failing that, that of its oldest order."""
    orders = [order for order in floor.tape.orders.values() if not ledger.is_crowds(order.account)]
    kept: dict[tuple[str, str], Side] = {}
    for order in sorted(orders, key=lambda order: order.number):
        sides = {asset: side for asset in assets if (side := side_in(floor, asset, order))}
        for asset, side in sides.items():
            taken = kept.get((order.account, asset)) or next(sides_dealt(floor, asset, order.account), side)
            if taken is not side:
                calls.withdraw(floor.listings[order.symbol], [order], assets[asset])
                break
        else:
            kept.update({(order.account, asset): side for asset, side in sides.items()})
