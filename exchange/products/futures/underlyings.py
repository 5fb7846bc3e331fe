"""An underlying tells its futures what they carry, and what they settle at each night and at the end."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import HOUR, Time
from exchange.core.instruments import FutureTerms, Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import AFTER_MARKET, CONTINUOUS, Basis
from exchange.core.units import CENT, MAX_PRICE, SCALE, Price, divide, to_units
from exchange.products.futures.codes import contract_code, stock_code
from exchange.products.futures.maturities import Maturities
from exchange.products.options.corrections import Rates
from exchange.products.options.expiries import expiries_from
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_FACE = Decimal(100_000)
_DAY = dt.timedelta(days=1)
_LAST_HOURS = 3 * HOUR  # 11.4


class Listed(Struct, frozen=True):
    """These are the futures that a market lists on one underlying."""

    underlying: str
    roots: tuple[str, ...] = ()  # the largest first; a stock's futures have none
    maturities: int | None = None  # in place of the rulebook's number
    is_replayed: bool = False
    rate: Decimal | None = None  # the dollar's previous close, in place of the last PTAX
    real_closes: dict[dt.date, Price] = {}  # of the front month, on the days that it follows bars
    continuous_days: frozenset[dt.date] = frozenset()  # on which those bars are of a continuous series


def terms_of(listing: Listing) -> FutureTerms:
    assert listing.instrument.future is not None
    return listing.instrument.future


def on_tick(price: Decimal, tick: Price) -> Price:
    return min(MAX_PRICE, max(tick, divide(int(price), 1, tick)))


def last_traded(books: list[Listing]) -> Listing | None:
    return max((book for book in books if book.quote.trades), key=lambda book: book.traded_at, default=None)


def within_book(listing: Listing, price: Price, basis: Basis) -> tuple[Price, Basis]:
    bid, ask = listing.book.bids.best, listing.book.asks.best
    if listing.is_replayed:  # The only orders that could move the price are outsiders'.
        return price, basis
    if bid is not None and price < bid:
        return bid, Basis.BID
    return (ask, Basis.OFFER) if ask is not None and price > ask else (price, basis)


class Underlying:
    """All of an underlying's prices are in its futures' own units."""

    is_delivered = False
    expiry_reason = Reason.FUTURE_EXPIRED

    def __init__(self, listed: Listed, venue: Venue, rates: Rates) -> None:
        self.symbol = listed.underlying
        self.curve: list[list[Listing]] = []  # the nearest maturity first, and in each the largest contract
        self._listed = listed
        self._venue = venue
        self._rates = rates
        self._carries: dict[tuple[FutureTerms, dt.date], Decimal] = {}

    def carry(self, terms: FutureTerms, date: dt.date | None = None) -> Decimal:
        """Returns the future's price over its underlying's, on `date` or today."""
        if (key := (terms, date or self._venue.date)) not in self._carries:
            self._carries[key] = self._carry(*key)
        return self._carries[key]

    def _carry(self, terms: FutureTerms, date: dt.date) -> Decimal:
        raise NotImplementedError

    def instruments(self) -> Iterator[Instrument]:
        """Yields today's futures, whose previous closes are still to be set."""
        raise NotImplementedError

    @property
    def close(self) -> Price:
        """Gives the underlying's own previous close, from which a new maturity starts."""
        raise NotImplementedError

    @property
    def level(self) -> Price:
        raise NotImplementedError

    def daily_price(self, books: list[Listing]) -> tuple[Price, Basis]:
        """Returns one maturity's settlement price before its last day, and what it is based on."""
        raise NotImplementedError

    def final_price(self) -> Price:
        raise NotImplementedError

    @property
    def real_close(self) -> Price | None:
        """A contract that follows bars or trades ends at their close, so that it can follow them all day.

        A price fixed earlier in the day would be a sure gain against the prices that come after it.
        """
        if self._listed.is_replayed:
            return (last_traded(self.curve[0]) or self.curve[0][0]).quote.close
        return self._listed.real_closes.get(self._venue.date)

    def learn_close(self, listing: Listing) -> None:
        """Takes its own previous close from a replayed future's, unless its day has already begun."""
        if not any(map(last_traded, self.curve)):
            yesterday = self._venue.calendar.sessions_before(self._venue.date, 1)
            self._set_close(
                on_tick(listing.instrument.close / self.carry(terms_of(listing), yesterday), CENT)
            )

    def _set_close(self, close: Price) -> None:
        raise NotImplementedError

    def fixed_part(self, terms: FutureTerms) -> tuple[float, float]:
        return 0.0, 0.0

    def known_fixing(self) -> tuple[Time, Price] | None:
        return None

    def start_day(self) -> None:
        """Runs each morning before the futures are listed."""
        self._carries.clear()


class Stock(Underlying):
    is_delivered = True
    expiry_reason = Reason.FUTURE_DELIVERED

    def _carry(self, terms: FutureTerms, date: dt.date) -> Decimal:
        """Applies the formula of 11.4.

        There the rate comes from the price of the nearest interbank-deposit future, which is worked out here
        from the scenario's CDI.
        """
        calendar, yearly = self._venue.calendar, 1 + self._rates.interest / 100
        start = calendar.sessions_after(date, self._venue.rulebook.futures.carry_from.count)
        n = len(calendar.sessions(start, terms.expiry))
        m = len(calendar.sessions(date - _DAY, calendar.first_of_next_month(date) - _DAY))
        unit_price = round(_FACE / yearly ** (Decimal(m) / SESSIONS_A_YEAR), 2)
        return (_FACE / unit_price) ** (Decimal(n) / m)

    @property
    def _stock(self) -> Listing:
        return self._venue.listings[self.symbol]

    def instruments(self) -> Iterator[Instrument]:
        """A stock's futures have its own lot, hours, bands and measures (11.3)."""
        venue, rule = self._venue, self._venue.rulebook.futures.stocks
        for expiry in islice(expiries_from(venue.date, rule, venue.calendar), rule.maturities):
            symbol, terms = stock_code(self.symbol, expiry), FutureTerms(self.symbol, expiry)
            yield replace(
                self._stock.instrument, symbol=symbol, asset=symbol, future=terms, last_day=expiry,
                idle_sessions=0, ex=None,
            )  # fmt: skip

    @property
    def close(self) -> Price:
        return self._stock.instrument.close

    @property
    def level(self) -> Price:
        return self._stock.quote.last

    def daily_price(self, books: list[Listing]) -> tuple[Price, Basis]:
        (book,) = books
        if book.quote.trades:
            return book.quote.close, Basis.TRADE
        if (average := self._average()) is None:
            return book.instrument.close, Basis.PREVIOUS
        computed = on_tick(average * self.carry(terms_of(book)), book.instrument.tick)
        return within_book(book, computed, Basis.COMPUTED)

    def _average(self) -> Decimal | None:
        """Returns the stock's mean price in the session's last three hours, or else in the earlier ones."""
        since, register = self._stock.timetable.regular_end() - _LAST_HOURS, self._venue.kernel.register
        trades = [each for each in register.in_book(self.symbol) if each.phase is not AFTER_MARKET]
        trades = [each for each in trades if each.time >= since] or trades
        quantity = sum(each.quantity for each in trades)
        return Decimal(sum(each.price * each.quantity for each in trades)) / quantity if trades else None

    def final_price(self) -> Price:
        return self._stock.mark


class CashSettled(Underlying):
    """This underlying is not traded here, and the rulebook gives its contracts."""

    def __init__(self, listed: Listed, venue: Venue, rates: Rates) -> None:
        super().__init__(listed, venue, rates)
        self._rules = venue.rulebook.futures.underlyings[self.symbol]
        self._maturities = Maturities(self._rules, venue.calendar, rates)

    def _is_being_fixed(self, terms: FutureTerms) -> bool:
        """Says whether today's market makes the contract's final price."""
        return self._maturities.last_day(terms.expiry) <= self._venue.date and self.real_close is None

    def _carry(self, terms: FutureTerms, date: dt.date) -> Decimal:
        expiry = terms.expiry
        # On a contract's last day, vendors' continuous series already show the next one. So both are worth
        # the bars' price, and a position that is rolled on that day goes on without a jump.
        if date in self._listed.continuous_days and self._maturities.last_day(expiry) == date:
            expiry = next(each for each in self._maturities.expiries(date) if each > terms.expiry)
        return self._maturities.carry(expiry, date)

    def instruments(self) -> Iterator[Instrument]:
        expiries = self._maturities.expiries(self._venue.date)
        listed = list(islice(expiries, self._listed.maturities or self._rules.months.maturities))
        # On its last day, a position needs a maturity to roll into.
        if list(map(self._maturities.last_day, listed)) == [self._venue.date]:
            listed.append(next(expiries))
        return (self._instrument(root, expiry) for expiry in listed for root in self._listed.roots)

    def _instrument(self, root: str, expiry: dt.date) -> Instrument:
        rulebook, segment, symbol = self._venue.rulebook, self._rules.segment, contract_code(root, expiry)
        contract = rulebook.futures.contracts[root]
        lots = contract.lots or rulebook.segments[segment].lots
        point, tick, fees = Fraction(contract.point.reais) / lots.factor, to_units(lots.tick), None
        if (rule := contract.fees) is not None:
            rate = self._rates.dollar_before(self._venue.date) if rule.in_dollars else 1
            fees = round(rule.usual * rate * SCALE), round(rule.day_trade * rate * SCALE)
        return Instrument(
            symbol, symbol, segment, tick, lots.round_lot, tick, factor=point.denominator,
            multiplier=point.numerator, last_day=self._maturities.last_day(expiry),
            future=FutureTerms(self.symbol, expiry), contract=root, fees=fees,
            is_replayed=self._listed.is_replayed,
        )  # fmt: skip

    def daily_price(self, books: list[Listing]) -> tuple[Price, Basis]:
        first = books[0]
        if traded := last_traded(books):
            return within_book(first, traded.quote.close, Basis.TRADE)
        if first.is_replayed and not any(map(last_traded, self.curve)):
            return first.instrument.close, Basis.PREVIOUS  # Or a seller would earn the carry for nothing.
        computed = on_tick(self.level * self.carry(terms_of(first)), first.instrument.tick)
        return within_book(first, computed, Basis.COMPUTED)

    def implied(self) -> Price:
        """Returns the level that the futures' market implies, or the previous close until it has a price.

        A maturity whose final price is partly fixed no longer follows the underlying, so it is asked last.
        """
        for books in sorted(self.curve, key=lambda books: self.fixed_part(terms_of(books[0]))[0] > 0):
            traded, carry = last_traded(books), self.carry(terms_of(books[0]))
            book = traded or books[-1]
            price = traded.quote.close if traded else int(self.close * carry)
            is_quoted = book.phase is CONTINUOUS and None not in (book.book.bids.best, book.book.asks.best)
            if is_quoted:  # The last trade may be old.
                price, _ = within_book(book, price, Basis.TRADE)
            if traded or is_quoted:
                return on_tick(price / carry, CENT)
        return self.close


class StockIndex(CashSettled):
    def __init__(self, listed: Listed, venue: Venue, rates: Rates) -> None:
        super().__init__(listed, venue, rates)
        if (index := venue.indices.get(self.symbol)) is not None:  # A preview's exchange may have none.
            index.follow(self.implied)

    @property
    def close(self) -> Price:
        return self._venue.indices[self.symbol].day.close

    def _set_close(self, close: Price) -> None:
        if not (index := self._venue.indices[self.symbol]).members:
            index.day.close = close

    @property
    def level(self) -> Price:
        return self._venue.indices[self.symbol].level

    def final_price(self) -> Price:
        """The price is in whole points, so that a mini contract's share is whole cents."""
        return divide(self._venue.indices[self.symbol].settlement, 1, SCALE)

    def fixed_part(self, terms: FutureTerms) -> tuple[float, float]:
        day = self._venue.indices[self.symbol].day
        if not (taken := day.settlement_samples) or not self._is_being_fixed(terms):
            return 0.0, 0.0
        return taken / (taken + self._venue.settlement_samples_left()), day.settlement_total / taken
