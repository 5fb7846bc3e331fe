"""Lists futures and rollovers each morning, and settles the futures each night."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from itertools import combinations, islice

from msgspec.structs import replace

from exchange.core.events import Trade
from exchange.core.instruments import IBOVESPA, Combination, FutureTerms, Instrument, Leg
from exchange.core.terms import ISSUER_ACCOUNT, Structure
from exchange.core.units import CENT, MAX_PRICE, Price, divide, to_units
from exchange.products.futures.carry import carry
from exchange.products.futures.codes import (
    INDEX_ROOT,
    MINI_ROOT,
    ROLLOVER_ROOT,
    index_code,
    is_futures_code,
    stock_code,
)
from exchange.products.futures.rollover import Rollovers
from exchange.products.futures.settlement import Settlement, on_tick
from exchange.products.options.expiries import expiries_from
from exchange.rules.futures import FUTURES_SEGMENT, Maturities
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import Lots
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import REGULAR_SESSION, Listing, ProductRules
from exchange.venue.trading.venue import Venue


def segments_in_use(rulebook: Rulebook, underlyings: tuple[str, ...]) -> list[str]:
    """Leaves out the index futures' segment where there are none, so that it does not lengthen the day."""
    return [name for name in rulebook.segments if name != FUTURES_SEGMENT or IBOVESPA in underlyings]


class _FutureRules(ProductRules):
    phases = REGULAR_SESSION

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def settle(self, listing: Listing, trade: Trade) -> None:
        self._ledger.settle_later(trade, listing.instrument)

    def mark_price(self, listing: Listing) -> Price:
        return listing.day_state.settlement or listing.quote.close


class Futures(Component):
    def __init__(
        self, underlyings: tuple[str, ...], interest: Decimal, venue: Venue, clearing: Clearing, seed: int
    ) -> None:
        self.underlyings = underlyings
        self._interest = interest
        self._venue = venue
        self._ledger = clearing.ledger
        self._rules = venue.rulebook.futures
        self._product = _FutureRules(clearing.ledger)
        self._carries: dict[tuple[FutureTerms, dt.date], Decimal] = {}
        self.settlement = Settlement(venue, clearing, self.carry)
        self.rollovers = Rollovers(venue, seed)
        self.maturities: dict[FutureTerms, list[Listing]] = {}  # the full contract before the mini
        self._adopt()
        self.tasks = {
            Task.START_ROLLOVER_CALL: lambda _: self.rollovers.start_call(),
            Task.CUT_ROLLOVER_CALL: self.rollovers.cut_call,
        }
        self.steps = {DayStep.LIST: self._start_day, DayStep.FIX: self._settle}

    def reserves(self, symbol: str) -> bool:
        return is_futures_code(symbol)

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

    def curve(self, underlying: str) -> list[list[Listing]]:
        """Returns the books of each maturity on `underlying`, the nearest maturity first."""
        return [
            books
            for terms, books in sorted(self.maturities.items(), key=lambda each: each[0].expiry)
            if terms.underlying == underlying
        ]

    def carry(self, terms: FutureTerms) -> Decimal:
        if (key := (terms, self._venue.date)) not in self._carries:
            self._carries[key] = carry(self._venue, terms, self._interest, self._venue.date)
        return self._carries[key]

    def _start_day(self) -> None:
        venue = self._venue
        self._carries.clear()
        contracts = [listing for books in self.maturities.values() for listing in books]
        for listing in contracts + self.rollovers.books:
            if listing.is_past_last_day:
                venue.delist(listing.symbol)
        for underlying in self.underlyings:
            if underlying == IBOVESPA:
                self._list_index()
            else:
                self._list_stock(venue.listings[underlying].instrument)
        self._adopt()
        if self.rollovers.books:
            venue.kernel.set_timer(self.rollovers.start, Task.START_ROLLOVER_CALL)

    def _expiries(self, rule: Maturities) -> list[dt.date]:
        return list(islice(expiries_from(self._venue.date, rule, self._venue.calendar), rule.maturities))

    def _list(self, instrument: Instrument, close: Callable[[], Price]) -> Listing:
        """Lists a future.

        One that is already listed keeps its settlement price, and takes today's figures.
        """
        venue = self._venue
        if (listing := venue.listings.get(instrument.symbol)) is None:
            return venue.add(replace(instrument, close=close()))
        listing.start_day(replace(instrument, close=listing.instrument.close, ex=listing.instrument.ex))
        return listing

    def _first_price(self, terms: FutureTerms, spot: Price, tick: Price) -> Price:
        """Returns a new future's previous close, as it would have been computed the session before."""
        eve = self._venue.calendar.sessions_before(self._venue.date, 1)
        return on_tick(spot * carry(self._venue, terms, self._interest, eve), tick)

    def _list_stock(self, stock: Instrument) -> None:
        """Lists a stock's futures, with the stock's own lot, hours, bands and measures (11.3)."""
        for expiry in self._expiries(self._rules.stocks):
            symbol, terms = stock_code(stock.symbol, expiry), FutureTerms(stock.symbol, expiry)
            instrument = replace(
                stock, symbol=symbol, asset=symbol, future=terms, last_day=expiry, idle_sessions=0, ex=None
            )
            self._list(instrument, partial(self._first_price, terms, stock.close, stock.tick))

    def _list_index(self) -> None:
        venue, closes = self._venue, dict[dt.date, Price]()
        level, full = venue.indices[IBOVESPA].day.close, venue.rulebook.segments[FUTURES_SEGMENT].lots
        for expiry in self._expiries(self._rules.index):
            terms = FutureTerms(IBOVESPA, expiry)
            for root, lots in ((INDEX_ROOT, full), (MINI_ROOT, self._rules.mini)):
                instrument = replace(_contract(index_code(root, expiry), lots, expiry), future=terms)
                listing = self._list(
                    instrument, partial(self._first_price, terms, level, to_units(full.tick))
                )
                closes[expiry] = listing.instrument.close
        for near, far in combinations(closes, 2):
            legs = (Leg(index_code(INDEX_ROOT, near), -1), Leg(index_code(INDEX_ROOT, far), 1))
            instrument = replace(
                _contract(index_code(ROLLOVER_ROOT, near, far), self._rules.rollover.lots, near),
                close=closes[far] - closes[near], combination=Combination(Structure.ROLLOVER, legs),
            )  # fmt: skip
            (venue.listings.get(instrument.symbol) or venue.add(instrument)).start_day(instrument)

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
        for books in self.maturities.values():
            self.settlement.settle(books)


def _contract(symbol: str, lots: Lots, last_day: dt.date) -> Instrument:
    tick = to_units(lots.tick)
    return Instrument(
        symbol, symbol, FUTURES_SEGMENT, tick, lots.round_lot, tick, factor=lots.factor, last_day=last_day
    )
