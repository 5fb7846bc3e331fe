"""Sends, changes and withdraws the broker's orders for a client, under the rules that bind any order."""

from itertools import count

from exchange.core.commands import Amend, NewOrder
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, OrderType, Side
from exchange.core.units import Price
from exchange.venue.clearing.pre_trade import PreTrade
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks
from exchange.venue.trading.amendment import amend
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError, refusal
from exchange.venue.trading.venue import Venue


def at_once(listing: Listing, side: Side) -> tuple[Price | None, OrderType]:
    """Returns the terms that trade as soon as the book allows, and start no auction by their price."""
    return (None, OrderType.MOA) if listing.auction else (listing.limits()[side is BUY], OrderType.LIMIT)


class Router:
    def __init__(self, venue: Venue, entry: OrderEntry, gate: PreTrade) -> None:
        self.venue, self.kernel = venue, venue.kernel
        self.entry = entry
        self.gate = gate

    def held(self, account: str, listing: Listing) -> int:
        return self.kernel.accounts.held(account, listing.instrument.asset)

    def orders(self, account: str, symbol: str) -> list[Order]:
        return [each for each in self.gate.open_orders(account) if each.symbol == symbol]

    def require_new(self, name: str) -> None:
        if self.entry.is_taken(name):
            raise refusal(self.venue, Reason.DUPLICATE_ID, id=name)

    def free_id(self, name: str) -> str:
        names = (f"{name}{number if number > 1 else ''}" for number in count(1))
        return next(each for each in names if not self.entry.is_taken(each))

    def close(self, command: NewOrder) -> Why | None:
        """Enters an order that only closes, or returns why not. The client's own limits do not hold it."""
        listing = self.venue.listings[command.symbol]
        why = self.gate.check_rules(listing, command.account, command.side, command.quantity)
        try:
            if why is None:
                self.entry.enter(command, is_limited=False)
        except RefusalError as error:
            why = error.why
        return why

    def resize(self, order: Order, remaining: int, why: Why, price: Price | None = None) -> bool:
        """Says whether the order now has that much left, at `price` if one is given."""
        if not remaining:
            return self.withdraw(order, why)
        if remaining != order.remaining or price not in (None, order.price):
            change = Amend(order.id, order.filled + remaining, price)
            try:
                amend(self.venue.listings[order.symbol], order, change, None)
            except RefusalError:
                return False
        return True

    def withdraw(self, order: Order, why: Why | None) -> bool:
        """Cancels an order and says so, unless its book would refuse the client the same."""
        if checks.check_cancel(listing := self.venue.listings[order.symbol], order):
            return False
        calls.withdraw(listing, [order], why)
        return True
