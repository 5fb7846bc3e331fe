"""The options market: its parts, wired to the floor and the ledger."""

import datetime as dt
from collections import Counter

from msgspec import Struct

from exchange.clearing.clearing import Clearing
from exchange.clearing.day_trades import remove_opposed_orders
from exchange.core.clock import SECOND, Time
from exchange.core.events import Exercised
from exchange.core.reasons import Reason
from exchange.core.units import Price
from exchange.derivatives.blocking import Blocking
from exchange.derivatives.chain import terms_of
from exchange.derivatives.exercise import Exercises
from exchange.derivatives.expiries import expiries_from
from exchange.derivatives.expiry_day import Dealing, ExpiryDay
from exchange.derivatives.requests import Promised, Requests
from exchange.derivatives.series import OptionMarket, SeriesBook
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing
from exchange.trading.tape import Task

_REVIEW_INTERVAL = 10 * SECOND


class OptionsState(Struct):
    publications: dict[str, tuple[Time, Price]] = {}
    promised: list[Promised] = []
    unsettled: list[Exercised] = []
    dealings: dict[str, dict[str, Dealing]] = {}
    blocked: dict[str, dict[str, int]] = {}
    declined: list[tuple[str, str]] = []


class Options:
    def __init__(
        self, market: OptionMarket, floor: Floor, clearing: Clearing, seed: int, state: OptionsState | None
    ) -> None:
        self._floor = floor
        self._ledger = ledger = clearing.ledger
        saved = state or OptionsState(promised=[Promised(series, None) for series in market.series])
        self.expiry_day = ExpiryDay(floor, clearing, saved.dealings)
        self.series = SeriesBook(market, floor, self._equip, self._reserved_codes)
        self.chains = self.series.chains
        self.requests = Requests(self.series, floor, saved.promised)
        self.blocking = Blocking(floor, clearing, saved.blocked)
        self.exercises = Exercises(
            self.series, floor, ledger, self.blocking, seed, saved.unsettled, saved.declined
        )
        self._current: dict[tuple[str, dt.date], dt.date] = {}
        for listing in floor.listings.values():
            if listing.instrument.option is not None:
                self.series.adopt(listing)
        for symbol, chain in self.chains.items():
            chain.publish(*saved.publications.get(symbol, (0, 0)))

    def _equip(self, listing: Listing) -> None:
        floor, chain, expiry = self._floor, self.series.chain_of(listing), terms_of(listing).expiry
        if (key := (chain.symbol, floor.date)) not in self._current:
            self._current[key] = next(expiries_from(floor.date, chain.kind, floor.calendar))
        listing.is_later = expiry > self._current[key]
        if expiry <= floor.date and (chain.is_index or floor.rulebook.options.stocks_trade_at_expiry is None):
            listing.guard, listing.settle = self.expiry_day.guard, self.expiry_day.settle

    def _reserved_codes(self) -> set[str]:
        """Promised ones, and those that someone's results still stand under."""
        people = (account for account in self._ledger.accounts.values() if not account.simulated)
        return {each.series.symbol for each in self.requests.promised}.union(
            *(each.positions for each in people)
        )

    def start_day(self) -> None:
        floor = self._floor
        self.expiry_day.dealings.clear()
        self._current.clear()
        self.series.start_day(self.requests.take_for_today())
        expiring = {
            symbol: floor.rulebook.why(Reason.DAY_TRADE_AT_EXPIRY, symbol=symbol)
            for symbol, listing in floor.listings.items()
            if listing.guard is not None
        }
        remove_opposed_orders(floor, self._ledger, expiring)
        if self.chains:
            floor.tape.set_timer(floor.timetable.continuous_hours()[0], Task.REVIEW_REFERENCES)

    def end_day(self) -> None:
        self.blocking.end_day()
        self.exercises.end_day()

    def review_references(self) -> None:
        self.series.review_references()
        tape = self._floor.tape
        if any(tape.now < chain.timetable.starts[-1] for chain in self.chains.values()):
            tape.set_timer(tape.now + _REVIEW_INTERVAL, Task.REVIEW_REFERENCES)

    def open_interest(self) -> Counter[str]:
        """The options held, by series. Stocks that are held are counted too, and mean nothing."""
        interest: Counter[str] = Counter()
        for account in self._ledger.accounts.values():
            interest.update(
                {asset: held.quantity for asset, held in account.positions.items() if held.quantity > 0}
            )
        return interest

    def state(self) -> OptionsState:
        publications = {symbol: (chain.published, chain.spot) for symbol, chain in self.chains.items()}
        return OptionsState(
            publications,
            self.requests.promised,
            self.exercises.unsettled,
            self.expiry_day.dealings,
            self.blocking.blocked,
            self.exercises.declined,
        )
