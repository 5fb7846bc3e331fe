"""Sets each night's settlement prices (11.4), posts what they pay (11.1), and ends expired futures."""

from exchange.core.events import Adjusted, SettlementPriced
from exchange.core.reasons import Reason
from exchange.core.terms import Basis, Item
from exchange.core.units import Price
from exchange.products.futures.underlyings import Underlying
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class Settlement:
    def __init__(self, venue: Venue, clearing: Clearing) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._clearinghouse = clearing.clearinghouse

    def settle(self, underlying: Underlying, books: list[Listing]) -> None:
        """Settles one maturity, whose contracts of every size share a price."""
        last_day = books[0].instrument.last_day
        if last_day == self._venue.date:
            price, basis = underlying.real_close or underlying.final_price(), Basis.FINAL
        else:
            price, basis = underlying.daily_price(books)
        kernel = self._venue.kernel
        for listing in books:
            listing.day_state.settlement = price
            interest = sum(held for held in self._ledger.holders(listing.symbol).values() if held > 0)
            kernel.events.append(
                SettlementPriced(kernel.now, listing.symbol, listing.instrument.close, price, basis, interest)
            )
            self._adjust(listing, price)
            if last_day is not None and last_day < self._venue.next_date:  # A replay may pass over that day.
                self._expire(underlying, listing, price)

    def _adjust(self, listing: Listing, price: Price) -> None:
        """Pays each account its whole gain less what was paid before, so that the days add up to the cent."""
        venue, symbol, settles = self._venue, listing.symbol, Cycle.of(self._venue).futures
        for account in self._ledger.accounts.values():
            if symbol not in account.positions:
                continue
            amount, held = self._clearinghouse.unadjusted(account, symbol), account.positions[symbol].quantity
            if not (amount or held):
                continue
            account.cash += amount
            account.adjusted[symbol] = account.adjusted.get(symbol, 0) + amount
            self._ledger.owe(account.name, Item.DAILY_SETTLEMENT, symbol, 0, amount, settles)
            venue.kernel.events.append(Adjusted(venue.kernel.now, account.name, symbol, held, price, amount))
            why = venue.rulebook.why(
                Reason.DAILY_SETTLEMENT, symbol=symbol, price=price, amount=amount, date=str(settles)
            )
            self._ledger.tell(account.name, why)

    def _expire(self, underlying: Underlying, listing: Listing, price: Price) -> None:
        ledger, symbol, asset = self._ledger, listing.symbol, underlying.symbol
        for name, held in ledger.holders(symbol).items():
            value = listing.instrument.value(price, held)
            ledger.move(name, symbol, -held, -value, paid=False)
            if underlying.is_delivered:
                ledger.move(name, asset, held, value)
                ledger.owe(name, Item.DELIVERY, asset, held, -value, Cycle.of(self._venue).cash)
            reason = Reason.FUTURE_EXPIRED_AT_CLOSE if underlying.real_close else underlying.expiry_reason
            why = self._venue.rulebook.why(reason, symbol=symbol, asset=asset, quantity=held, price=price)
            ledger.tell(name, why)
