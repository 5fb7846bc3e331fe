"""The options market: its parts, wired to the floor and the ledger."""

from collections import Counter

from msgspec import Struct

from exchange.clearing.accounts import Ledger
from exchange.core.clock import SECOND, Time
from exchange.core.events import Exercised
from exchange.core.terms import Phase
from exchange.core.units import Price
from exchange.derivatives.chain import terms_of
from exchange.derivatives.exercise import Exercises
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


class Options:
    def __init__(
        self, market: OptionMarket, floor: Floor, ledger: Ledger, seed: int, state: OptionsState | None
    ) -> None:
        self._floor = floor
        self._ledger = ledger
        saved = state or OptionsState(promised=[Promised(series, None) for series in market.series])
        self._expiry_day = ExpiryDay(floor, ledger, saved.dealings)
        self.series = SeriesBook(market, floor, self._equip)
        self.chains = self.series.chains
        self.requests = Requests(self.series, floor, saved.promised)
        self.exercises = Exercises(self.series, floor, ledger, seed, saved.unsettled)
        for listing in floor.listings.values():
            if listing.instrument.option is not None:
                self.series.adopt(listing)
        for symbol, chain in self.chains.items():
            chain.publish(*saved.publications.get(symbol, (0, 0)))

    def _equip(self, listing: Listing) -> None:
        if terms_of(listing).expiry <= self._floor.date:
            listing.guard, listing.settle = self._expiry_day.guard, self._expiry_day.settle

    def start_day(self) -> None:
        self._expiry_day.dealings.clear()
        self.series.start_day(self.requests.take_for_today())
        if self.chains:
            opens = self._floor.timetables[self._floor.main_segment].start_of(Phase.CONTINUOUS)
            self._floor.tape.set_timer(opens or self._floor.start, Task.REVIEW_REFERENCES)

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
            publications, self.requests.promised, self.exercises.unsettled, self._expiry_day.dealings
        )
