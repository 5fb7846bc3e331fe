"""Dividends, interest on capital, bonuses, splits and subscriptions (8.2, 12.3).

Whoever holds at the close before the EX date is entitled, settled or not, and a short pays. The issuer's
account takes the other side of everything.
"""

from collections.abc import Callable
from fractions import Fraction

from msgspec.structs import replace

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare
from exchange.core.terms import ISSUER_ACCOUNT, Benefit, Item
from exchange.core.units import CENT, MAX_PRICE, Money, Price, divide, percent_of
from exchange.products.derivatives import Derivatives
from exchange.products.options.chain import terms_of
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.statement import Cycle
from exchange.venue.official.declarations import IN_CASH, IN_SHARES
from exchange.venue.official.subscriptions import Subscriptions
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

# On one EX date, whatever is reckoned per share held comes before the number of shares changes.
_SEQUENCE = (*IN_CASH, Benefit.SUBSCRIPTION, *IN_SHARES)


class Benefits:
    def __init__(
        self,
        venue: Venue,
        ledger: Ledger,
        derivatives: Derivatives,
        subscriptions: Subscriptions,
        declared: list[Declare],
    ) -> None:
        self._venue = venue
        self._ledger = ledger
        self._derivatives = derivatives
        self._subscriptions = subscriptions
        self._rules = venue.rulebook.benefits
        self.declared = declared  # shared with `Declarations`, which adds to it

    def start_day(self) -> None:
        """After the closes have rolled, and before the options are valued."""
        due = [each for each in self.declared if each.ex_date == self._venue.date]
        self.declared[:] = [each for each in self.declared if each.ex_date != self._venue.date]
        for each in sorted(due, key=lambda each: _SEQUENCE.index(each.benefit)):
            self._go_ex(each)

    def _go_ex(self, declared: Declare) -> None:
        venue, rules, benefit = self._venue, self._venue.rulebook, declared.benefit
        instrument = venue.listings[declared.symbol].instrument
        asset, before, ratio = instrument.symbol, instrument.close, Fraction(declared.ratio or 0)
        times = {Benefit.SPLIT: ratio, Benefit.BONUS: 1 + ratio}.get(benefit, Fraction(1))
        fall = Fraction((declared.amount or 0) * instrument.factor if benefit in IN_CASH else 0)
        if benefit is Benefit.SUBSCRIPTION:
            fall = max(0, before - (declared.price or 0)) * ratio / (1 + ratio)

        def adjusted(price: Price) -> Price:
            exact = (price - fall) / times
            return divide(exact.numerator, exact.denominator, instrument.tick)

        if not 0 < (after := adjusted(before)) <= MAX_PRICE:
            venue.kernel.notify("", asset, rules.why(Reason.BENEFIT_VOID, symbol=asset))
            return
        prices = {"before": before, "after": after}
        why = rules.why(
            Reason.WENT_EX, self._rules.ex_sessions, symbol=asset, benefit=benefit.value, **prices
        )
        venue.kernel.notify("", asset, why)
        for index in venue.portfolios.values():
            index.adjust(asset, before, after)
        if (basket := venue.baskets.get(asset)) is not None:
            basket.rebase(before, after)
        self._relist(asset, benefit, after, times)
        self._adjust_options(asset, benefit, adjusted, times)
        self._adjust_futures(asset, benefit, adjusted, times)
        settles = declared.until if benefit in IN_CASH and declared.until else Cycle.of(venue).cash
        self._derivatives.forwards.contracts.go_ex(asset, times, fall, settles)
        for listing in self._derivatives.combinations.books.values():
            if any(asset in (leg.symbol, leg.instrument.underlying) for leg, _ in venue.parts_of(listing)):
                listing.remove(listing.orders(), rules.why(Reason.CANCELLED_FOR_BENEFIT))
        if benefit in IN_CASH:
            self._pay(declared)
        elif benefit is Benefit.SUBSCRIPTION:
            self._subscriptions.open(declared)
        else:
            self._resize(venue.listings[asset], benefit, times, after)

    def _relist(self, asset: str, benefit: Benefit, close: Price, times: Fraction) -> None:
        venue = self._venue
        ex = (benefit, venue.calendar.sessions_after(venue.date, self._rules.ex_sessions.count - 1))
        for listing in venue.books_of(asset):
            listing.remove(listing.orders(), venue.rulebook.why(Reason.CANCELLED_FOR_BENEFIT))
            old = listing.instrument
            shares = old.shares and max(1, int(old.shares * times))
            venue.renew(
                listing, replace(old, close=close, ex=ex, shares=shares, measures=old.measures.scaled(times))
            )
            if listing.side_book is not None:
                listing.side_book.over = True

    def _adjust_options(
        self, asset: str, benefit: Benefit, adjusted: Callable[[Price], Price], times: Fraction
    ) -> None:
        """A strike falls as the stock does, and a position grows as a holding does."""
        chain = self._derivatives.options.chains.get(asset)
        for listing in chain.listings if chain else ():
            listing.remove(listing.orders(), self._venue.rulebook.why(Reason.CANCELLED_FOR_BENEFIT))
            terms = terms_of(listing)
            strike, correction = min(MAX_PRICE, max(CENT, adjusted(terms.strike))), terms.correction
            if correction is not None:
                correction = replace(correction, points=max(1, correction.points * strike // terms.strike))
            listing.instrument = replace(
                listing.instrument, option=replace(terms, strike=strike, correction=correction)
            )
            if times != 1:
                self._resize(listing, benefit, times, 0)

    def _adjust_futures(
        self, asset: str, benefit: Benefit, adjusted: Callable[[Price], Price], times: Fraction
    ) -> None:
        """The settlement price falls as the stock does, and nobody gains or loses by that."""
        ledger = self._ledger
        for (listing,) in self._derivatives.futures.curve(asset):
            old, symbol = listing.instrument, listing.symbol
            held, close = ledger.holders(symbol), min(MAX_PRICE, max(old.tick, adjusted(old.close)))
            self._relist(symbol, benefit, close, times)
            whole = {name: int(quantity * times) for name, quantity in held.items() if name != ISSUER_ACCOUNT}
            whole[ISSUER_ACCOUNT] = -sum(whole.values())
            for name, quantity in whole.items():
                if quantity or name in held:
                    position = ledger.account(name).position(symbol)
                    position.resize(quantity - position.quantity)
                    position.reprice(old.value(close, quantity) - old.value(old.close, held.get(name, 0)))
                    self._tell(name, symbol, benefit, 0)

    def _pay(self, declared: Declare) -> None:
        assert declared.until is not None
        for name, held in self._entitled(declared.symbol).items():
            amount = divide(held * (declared.amount or 0), 1, CENT)
            if declared.benefit is Benefit.INTEREST:
                amount -= percent_of(amount, self._rules.interest_tax.percent)
            self._ledger.pay_out(ISSUER_ACCOUNT, name, declared.symbol, amount, Item.BENEFIT, declared.until)
            self._tell(name, declared.symbol, declared.benefit, amount)

    def _resize(self, listing: Listing, benefit: Benefit, times: Fraction, price: Price) -> None:
        """A fraction of a share is paid at `price`."""
        ledger, asset, settles = self._ledger, listing.symbol, Cycle.of(self._venue).cash
        for name, held in self._entitled(asset).items():
            whole = int(held * times)
            for party, change in ((name, whole - held), (ISSUER_ACCOUNT, held - whole)):
                ledger.account(party).position(asset).resize(change)
                ledger.owe(party, Item.BENEFIT, asset, 0 if listing.instrument.option else change, 0, settles)
            left = (held * times - whole) * price / listing.instrument.factor
            amount = divide(left.numerator, left.denominator, CENT)
            ledger.pay_out(ISSUER_ACCOUNT, name, asset, amount, Item.BENEFIT, settles)
            self._tell(name, asset, benefit, amount)

    def _entitled(self, asset: str) -> dict[str, int]:
        return {name: held for name, held in self._ledger.holders(asset).items() if name != ISSUER_ACCOUNT}

    def _tell(self, name: str, asset: str, benefit: Benefit, amount: Money) -> None:
        facts = {"quantity": self._ledger.held(name, asset), "amount": amount}
        why = self._venue.rulebook.why(Reason.POSITION_ADJUSTED, benefit=benefit.value, symbol=asset, **facts)
        self._ledger.tell(name, why)
