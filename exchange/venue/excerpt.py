"""A preview runs an order on a copy of the exchange. An excerpt keeps that copy to the books concerned."""

from collections.abc import Callable, Iterable

from exchange.core.commands import Cross, OrderCommand
from exchange.core.events import Event, Trade
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.clearing import Clearing, ClearingState
from exchange.venue.matching.order import Order
from exchange.venue.trading.listing_state import ListingState
from exchange.venue.trading.venue import Venue

_DEEP, _SPARE = 2000, 300  # orders in a book, and on each side beyond those that the order could take


class Excerpt:
    def __init__(self, venue: Venue, clearing: Clearing, command: OrderCommand) -> None:
        self._venue = venue
        self._clearing = clearing
        self._command = command
        self._is_cross = isinstance(command, Cross)
        order = venue.kernel.find(command.id)
        self.named = [*([order.symbol] if order else []), getattr(command, "symbol", "")]
        self._listings = [venue.listings[symbol] for symbol in self.named if symbol in venue.listings]
        self.underlyings = {each.instrument.underlying for each in self._listings} - {""}

    def is_possible(self, is_reserved: Callable[[str], bool]) -> bool:
        """Says whether the order's own books are enough to check it.

        They are not for a book that opens on demand, for a package, whose trades need the whole market's
        prices, or where day trades are barred, which takes all of the account's orders to check.
        """
        if (listing := self._venue.listings.get(self.named[0])) is None:
            return not is_reserved(self.named[0])
        return not (listing.instrument.is_package or listing.product.bars_day_trades)

    def symbols(self) -> Iterable[str]:
        """Lists the books to copy, each after those that it depends on."""
        venue, assets = self._venue, [each.instrument.asset for each in self._listings]
        # An odd-lot book leans on its stock, an option on its underlying, and a cross may need a new book.
        beside = [book for asset in assets if self._is_cross for book in venue.books_of(asset)]
        books = (listing.symbol for listing in (*beside, *self._listings))
        return dict.fromkeys([*(self.underlyings & venue.listings.keys()), *assets, *books])

    def shorten(self, state: ListingState) -> None:
        """Leaves out the far end of a very deep book, which the order cannot reach and is slow to copy."""
        command, listing = self._command, self._venue.listings[state.instrument.symbol]
        if len(state.orders) <= _DEEP or listing.auction is not None:
            return
        own, kept = self._venue.kernel.find(command.id), list[Order]()
        prices = {getattr(command, "price", None), own.price if own else None}
        for side in (listing.book.bids, listing.book.asks):
            left, spare = getattr(command, "quantity", None) or (own.remaining if own else 0), _SPARE
            for level in side:
                if left > 0 or spare > 0 or level.price in prices:
                    kept += level.orders.values()
                spare -= len(level.orders) * (left <= 0)
                left -= level.shown
        state.orders = [*kept, *listing.stops.orders.values(), *listing.on_close.values()]

    def clearing_state(self) -> ClearingState:
        """Gives every account, with its broker and only its positions in the order's own books."""
        accounts = [
            Account(
                each.name,
                broker=each.broker,
                simulated=each.simulated,
                positions={name: each.positions[name] for name in self.named if name in each.positions},
            )
            for each in self._clearing.ledger.accounts.values()
        ]
        return ClearingState(accounts, penalties=self._clearing.penalties.register)

    def was_enough(self, events: Iterable[Event]) -> bool:
        """Says whether no trade reached further, to the circuit breaker or to a broker's trading limit."""
        limited = {broker for _, brokers, _ in self._clearing.limits.groups for broker in brokers}
        broker_of = self._clearing.ledger.broker_of
        return not any(
            limited.intersection(map(broker_of, (trade.buy_account, trade.sell_account)))
            or trade.price <= self._venue.listings[trade.symbol].alarm
            for trade in events
            if type(trade) is Trade
        )
