"""When day trades are barred (15.2), orders that could make one leave the book."""

from exchange.clearing.ledger import Ledger
from exchange.core.reasons import Why
from exchange.core.terms import BUY, SELL, Side
from exchange.trading import calls
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


def remove_opposed_orders(floor: Floor, ledger: Ledger, books: list[Listing], why: Why) -> None:
    """An account keeps the side that it has dealt on today or, failing that, that of its oldest order."""
    symbols, sides = {listing.symbol for listing in books}, dict[str, Side]()
    orders = [order for listing in books for order in listing.orders() if not ledger.is_crowds(order.account)]
    for order in sorted(orders, key=lambda order: order.number):
        name = order.account
        dealt = (
            BUY if trade.buy_account == name else SELL
            for trade in floor.tape.register.of(name)
            if trade.symbol in symbols
        )
        if sides.setdefault(name, next(dealt, order.side)) is not order.side:
            calls.withdraw(floor.listings[order.symbol], [order], why)
