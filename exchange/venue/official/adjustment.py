"""When a stock goes EX, its books and every product on it are adjusted by the same terms (8.2, 12.3)."""

import datetime as dt
from fractions import Fraction
from typing import Protocol

from msgspec.structs import replace

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare
from exchange.core.terms import ISSUER_ACCOUNT, Benefit, Item
from exchange.core.units import CENT, Money, Price, divide
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.statement import Cycle
from exchange.venue.official.declarations import IN_CASH
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class Adjustment:
    """One benefit lowers the price of `stock` by `fall`, and then multiplies its shares by `times`."""

    def __init__(self, venue: Venue, ledger: Ledger, declared: Declare) -> None:
        self._venue = venue
        self._ledger = ledger
        self._benefit = benefit = declared.benefit
        instrument, ratio = venue.listings[declared.symbol].instrument, Fraction(declared.ratio or 0)
        self._tick = instrument.tick
        self.stock = instrument.symbol
        self.times = {Benefit.SPLIT: ratio, Benefit.BONUS: 1 + ratio}.get(benefit, Fraction(1))
        self.fall = Fraction((declared.amount or 0) * instrument.factor if benefit in IN_CASH else 0)
        if benefit is Benefit.SUBSCRIPTION:
            self.fall = max(0, instrument.close - (declared.price or 0)) * ratio / (1 + ratio)
        self.settles: dt.date = (benefit in IN_CASH and declared.until) or Cycle.of(venue).cash

    def ex_price(self, price: Price) -> Price:
        exact = (price - self.fall) / self.times
        return divide(exact.numerator, exact.denominator, self._tick)

    def cancel_orders(self, listing: Listing) -> None:
        listing.remove(listing.orders(), self._venue.rulebook.why(Reason.CANCELLED_FOR_BENEFIT))

    def relist(self, asset: str, close: Price) -> None:
        """Empties the asset's books, and starts their day again from `close`, with the EX mark."""
        venue, times = self._venue, self.times
        sessions = venue.rulebook.benefits.ex_sessions.count
        ex = (self._benefit, venue.calendar.sessions_after(venue.date, sessions - 1))
        for listing in venue.books_of(asset):
            self.cancel_orders(listing)
            old = listing.instrument
            shares = old.shares and max(1, int(old.shares * times))
            listing.start_day(
                replace(old, close=close, ex=ex, shares=shares, measures=old.measures.scaled(times))
            )
            if listing.side_book is not None:
                listing.side_book.over = True

    def resize(self, listing: Listing, price: Price) -> None:
        """Multiplies every position in the listing, and has the issuer buy any fraction at `price`."""
        ledger, asset, settles = self._ledger, listing.symbol, self.settles
        for name, held in self.entitled(asset).items():
            whole = int(held * self.times)
            ledger.accounts[name].positions[asset].release_fraction(self.times)
            for party, change in ((name, whole - held), (ISSUER_ACCOUNT, held - whole)):
                ledger.account(party).position(asset).resize(change)
                ledger.owe(party, Item.BENEFIT, asset, 0 if listing.instrument.option else change, 0, settles)
            left = (held * self.times - whole) * price / listing.instrument.factor
            amount = divide(left.numerator, left.denominator, CENT)
            ledger.pay_out(ISSUER_ACCOUNT, name, asset, amount, Item.BENEFIT, settles)
            self.tell(name, asset, amount)

    def entitled(self, asset: str) -> dict[str, int]:
        return {name: held for name, held in self._ledger.holders(asset).items() if name != ISSUER_ACCOUNT}

    def tell(self, name: str, asset: str, amount: Money) -> None:
        facts = {"quantity": self._ledger.held(name, asset), "amount": amount}
        benefit = self._benefit.value
        why = self._venue.rulebook.why(Reason.POSITION_ADJUSTED, benefit=benefit, symbol=asset, **facts)
        self._ledger.tell(name, why)


class Adjustable(Protocol):
    """A product that is built on stocks learns of corporate actions through this protocol."""

    def go_ex(self, adjustment: Adjustment) -> None:
        """Adjusts the product's instruments and positions, once the stock's own books have been."""
