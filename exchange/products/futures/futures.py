"""Lists futures and rollovers each morning, and settles the futures each night."""

import datetime as dt
from decimal import Decimal
from itertools import combinations

from msgspec.structs import replace

from exchange.core.clock import Time
from exchange.core.events import Trade
from exchange.core.front_months import front_months
from exchange.core.instruments import Combination, FutureTerms, Instrument, Leg
from exchange.core.terms import ISSUER_ACCOUNT, Structure
from exchange.core.units import CENT, MAX_PRICE, Price, divide, to_units
from exchange.products.futures.codes import ROLLOVER_ROOT, contract_code, is_futures_code
from exchange.products.futures.dollar import Dollar, DollarState
from exchange.products.futures.rollover import Rollovers
from exchange.products.futures.settlement import Settlement
from exchange.products.futures.underlyings import Listed, Stock, StockIndex, Underlying, on_tick, terms_of
from exchange.products.options.corrections import Rates
from exchange.rules.futures import FinalPrice
from exchange.rules.rulebook import Rulebook
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import REGULAR_SESSION, Listing, ProductRules
from exchange.venue.trading.venue import Venue


def segments_in_use(rulebook: Rulebook, listed: tuple[Listed, ...]) -> list[str]:
    """Leaves out the segments of futures that are not listed, so that they do not lengthen the day."""
    rules = rulebook.futures
    unused = rules.segments - {rules.underlyings[each.underlying].segment for each in listed if each.roots}
    return [name for name in rulebook.segments if name not in unused]


class _FutureRules(ProductRules):
    phases = REGULAR_SESSION

    def __init__(self, ledger: Ledger, underlyings: dict[str, Underlying]) -> None:
        self._ledger = ledger
        self._underlyings = underlyings

    def on_close_learnt(self, listing: Listing) -> None:
        self._underlyings[terms_of(listing).underlying].learn_close(listing)

    def settle(self, listing: Listing, trade: Trade) -> None:
        self._ledger.settle_later(trade, listing.instrument)

    def mark_price(self, listing: Listing) -> Price:
        return listing.day_state.settlement or listing.quote.close


class Futures(Component):
    def __init__(
        self, listed: tuple[Listed, ...], rates: Rates, venue: Venue, clearing: Clearing, seed: int,
        dollar: DollarState,
    ) -> None:  # fmt: skip
        self._venue = venue
        self._ledger = clearing.ledger
        self._rules = venue.rulebook.futures
        self._settlement = Settlement(venue, clearing)
        self._dollar: Dollar | None = None
        self._underlyings: dict[str, Underlying] = {}
        self._product = _FutureRules(clearing.ledger, self._underlyings)
        self.underlyings = tuple(each.underlying for each in listed)
        self.rollovers = Rollovers(venue, seed)
        self.maturities: dict[FutureTerms, list[Listing]] = {}  # the full contract before the mini
        for each in listed:
            if not each.roots:
                self._underlyings[each.underlying] = Stock(each, venue, rates)
            elif self._rules.underlyings[each.underlying].final.price is FinalPrice.PTAX:
                self._underlyings[each.underlying] = self._dollar = Dollar(each, venue, rates, dollar)
            else:
                self._underlyings[each.underlying] = StockIndex(each, venue, rates)
        self._adopt()
        self.tasks = {
            Task.START_ROLLOVER_CALL: lambda _: self.rollovers.start_call(),
            Task.CUT_ROLLOVER_CALL: self.rollovers.cut_call,
            Task.SURVEY_DOLLAR: lambda _: self._dollar.survey() if self._dollar else None,
        }
        self.steps = {DayStep.LIST: self._start_day, DayStep.FIX: self._settle}

    def reserves(self, symbol: str) -> bool:
        return is_futures_code(symbol, self._rules.contracts)

    def _adopt(self) -> None:
        self.maturities, self.rollovers.books = {}, []
        for listing in self._venue.listings.values():
            instrument = listing.instrument
            if instrument.future is not None:
                listing.adopt(self._product)
                if instrument.is_own_book:
                    self.maturities.setdefault(instrument.future, []).append(listing)
            elif instrument.combination and instrument.combination.structure is Structure.ROLLOVER:
                self.rollovers.add(listing)
        self.front_months = front_months(
            {name: each.instrument for name, each in self._venue.listings.items()}
        )
        in_order = sorted(self.maturities.items(), key=lambda each: each[0].expiry)
        for symbol, underlying in self._underlyings.items():
            underlying.curve = [books for terms, books in in_order if terms.underlying == symbol]

    def curve(self, underlying: str) -> list[list[Listing]]:
        """Returns the books of each maturity on `underlying`, the nearest maturity first."""
        return self._underlyings[underlying].curve if underlying in self._underlyings else []

    def carry(self, terms: FutureTerms, date: dt.date | None = None) -> Decimal:
        """Returns the future's price over its underlying's, on `date` or today."""
        return self._underlyings[terms.underlying].carry(terms, date)

    def spot(self, underlying: str) -> Price:
        """Returns the underlying's present price, in its futures' units."""
        return self._underlyings[underlying].level

    def previous_spot(self, underlying: str) -> Price:
        """Returns the underlying's price at which the front month is worth last night's settlement today.

        That is the close that the futures implied, plus a night's interest. It differs from an index's own
        close by that interest, and by whatever the futures moved after the stocks had closed.
        """
        front = self.curve(underlying)[0][0]
        return round(front.instrument.close / self.carry(terms_of(front)))

    def fixed_part(self, terms: FutureTerms) -> tuple[float, float]:
        """Returns the share of the final settlement price that is already determined, and its mean price.

        The contract is worth share * mean + (1 - share) * spot * carry.
        """
        return self._underlyings[terms.underlying].fixed_part(terms)

    def known_fixing(self, underlying: str) -> tuple[Time, Price] | None:
        """Returns when today's PTAX is fixed, and its price, if a file gives it."""
        return self._underlyings[underlying].known_fixing()

    def _start_day(self) -> None:
        venue = self._venue
        contracts = [listing for books in self.maturities.values() for listing in books]
        for listing in contracts + self.rollovers.books:
            if listing.is_past_last_day:
                venue.delist(listing.symbol)
        for underlying in self._underlyings.values():
            underlying.start_day()
            listings = [self._list(underlying, each) for each in underlying.instruments()]
            if root := self._rules.rollover.contract:
                live = (each for each in listings if not each.is_replayed)
                self._list_rollovers([each for each in live if each.instrument.contract == root])
        self._adopt()
        if self.rollovers.books:
            venue.kernel.set_timer(self.rollovers.start, Task.START_ROLLOVER_CALL)

    def _list(self, underlying: Underlying, instrument: Instrument) -> Listing:
        """Lists a future, at the settlement price that would have been computed the session before.

        One that is already listed keeps its settlement price, and takes today's figures.
        """
        venue = self._venue
        if (listing := venue.listings.get(instrument.symbol)) is None:
            assert instrument.future is not None
            carry = underlying.carry(instrument.future, venue.calendar.sessions_before(venue.date, 1))
            return venue.add(replace(instrument, close=on_tick(underlying.close * carry, instrument.tick)))
        listing.start_day(replace(instrument, close=listing.instrument.close, ex=listing.instrument.ex))
        return listing

    def _list_rollovers(self, maturities: list[Listing]) -> None:
        venue, lots = self._venue, self._rules.rollover.lots
        for near, far in combinations(maturities, 2):
            symbol = contract_code(ROLLOVER_ROOT, terms_of(near).expiry, terms_of(far).expiry)
            first, legs = near.instrument, (Leg(near.symbol, -1), Leg(far.symbol, 1))
            instrument = Instrument(
                symbol, symbol, first.segment, far.instrument.close - first.close, lots.round_lot,
                to_units(lots.tick), factor=first.factor, multiplier=first.multiplier,
                last_day=first.last_day, combination=Combination(Structure.ROLLOVER, legs),
            )  # fmt: skip
            (venue.listings.get(symbol) or venue.add(instrument)).start_day(instrument)

    def go_ex(self, adjustment: Adjustment) -> None:
        """Lowers each settlement price as the stock's price falls, so that nobody gains or loses by it."""
        ledger = self._ledger
        for (listing,) in self.curve(adjustment.stock):
            old, symbol = listing.instrument, listing.symbol
            held, close = (
                ledger.holders(symbol),
                min(MAX_PRICE, max(old.tick, adjustment.ex_price(old.close))),
            )
            adjustment.relist(symbol, close)
            whole = {name: int(each * adjustment.times) for name, each in adjustment.entitled(symbol).items()}
            whole[ISSUER_ACCOUNT] = -sum(whole.values())
            for name, quantity in whole.items():
                if quantity or name in held:
                    position = ledger.account(name).position(symbol)
                    worth = old.value(old.close, position.quantity)
                    if name != ISSUER_ACCOUNT and (part := position.quantity - quantity / adjustment.times):
                        # A fraction of a contract is closed at the settlement price.
                        closed = divide(worth * part.numerator, position.quantity * part.denominator, CENT)
                        position.release_fraction(adjustment.times)
                        position.realised, worth = position.realised + closed, worth - closed
                    position.resize(quantity - position.quantity)
                    position.reprice(old.value(close, quantity) - worth)
                    adjustment.tell(name, symbol, 0)

    def _settle(self) -> None:
        """Sets the settlement prices, while the day's last offers are still in the books."""
        for terms, books in self.maturities.items():
            self._settlement.settle(self._underlyings[terms.underlying], books)
        if self._dollar:
            self._dollar.end_day()
