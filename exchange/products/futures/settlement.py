"""Sets each night's settlement prices (11.4), posts what they pay (11.1), and ends expired futures."""

from collections.abc import Callable
from decimal import Decimal

from exchange.core.clock import HOUR
from exchange.core.events import Adjusted, SettlementPriced
from exchange.core.instruments import IBOVESPA, FutureTerms
from exchange.core.reasons import Reason
from exchange.core.terms import AFTER_MARKET, Basis, Item
from exchange.core.units import MAX_PRICE, SCALE, Price, divide
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_LAST_HOURS = 3 * HOUR  # 11.4


def terms_of(listing: Listing) -> FutureTerms:
    assert listing.instrument.future is not None
    return listing.instrument.future


def on_tick(price: Decimal, tick: Price) -> Price:
    return min(MAX_PRICE, max(tick, divide(int(price), 1, tick)))


class Settlement:
    def __init__(self, venue: Venue, clearing: Clearing, carry: Callable[[FutureTerms], Decimal]) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._clearinghouse = clearing.clearinghouse
        self._carry = carry

    def price(self, books: list[Listing]) -> tuple[Price, Basis]:
        """Returns one maturity's settlement price, and what it is based on.

        The books are a stock future's one, or the index's full and mini contracts.
        """
        venue, first, terms = self._venue, books[0], terms_of(books[0])
        is_index = terms.underlying == IBOVESPA
        if terms.expiry <= venue.date:
            if not is_index:
                return venue.listings[terms.underlying].mark, Basis.FINAL
            # The price is in whole points, so that a mini contract's share is whole cents.
            return divide(venue.indices[IBOVESPA].settlement, 1, SCALE), Basis.FINAL
        if traded := [book for book in books if book.quote.trades]:
            price, basis = max(traded, key=lambda book: book.traded_at).quote.close, Basis.TRADE
            if not is_index:
                return price, basis
        elif (spot := venue.indices[IBOVESPA].level if is_index else self._average(terms.underlying)) is None:
            return first.instrument.close, Basis.PREVIOUS
        else:
            price, basis = on_tick(spot * self._carry(terms), first.instrument.tick), Basis.COMPUTED
        bid, ask = first.book.bids.best, first.book.asks.best
        if bid is not None and price < bid:
            return bid, Basis.BID
        return (ask, Basis.OFFER) if ask is not None and price > ask else (price, basis)

    def _average(self, stock: str) -> Decimal | None:
        """Returns the stock's mean price in the session's last three hours, or else in the earlier ones."""
        since = self._venue.listings[stock].timetable.regular_end() - _LAST_HOURS
        trades = [
            each for each in self._venue.kernel.register.in_book(stock) if each.phase is not AFTER_MARKET
        ]
        trades = [each for each in trades if each.time >= since] or trades
        quantity = sum(each.quantity for each in trades)
        return Decimal(sum(each.price * each.quantity for each in trades)) / quantity if trades else None

    def settle(self, books: list[Listing]) -> None:
        price, basis = self.price(books)
        kernel = self._venue.kernel
        for listing in books:
            listing.day_state.settlement = price
            interest = sum(held for held in self._ledger.holders(listing.symbol).values() if held > 0)
            kernel.events.append(
                SettlementPriced(kernel.now, listing.symbol, listing.instrument.close, price, basis, interest)
            )
            self._adjust(listing, price)
            if basis is Basis.FINAL:
                self._expire(listing, price)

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

    def _expire(self, listing: Listing, price: Price) -> None:
        ledger, symbol, asset = self._ledger, listing.symbol, terms_of(listing).underlying
        for name, held in ledger.holders(symbol).items():
            value = listing.instrument.value(price, held)
            ledger.move(name, symbol, -held, -value, paid=False)
            if asset != IBOVESPA:
                ledger.move(name, asset, held, value)
                ledger.owe(name, Item.DELIVERY, asset, held, -value, Cycle.of(self._venue).cash)
            reason = Reason.FUTURE_EXPIRED if asset == IBOVESPA else Reason.FUTURE_DELIVERED
            why = self._venue.rulebook.why(reason, symbol=symbol, asset=asset, quantity=held, price=price)
            ledger.tell(name, why)
