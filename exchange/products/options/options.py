"""Wires the options market's parts to the venue and the ledger."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from exchange.core.clock import SECOND, Time
from exchange.core.commands import Block, Decline, Exercise, RequestSeries
from exchange.core.events import Exercised
from exchange.core.reasons import Reason
from exchange.core.rulings import AuthoriseOptions, Declare, ScheduleAnnouncement, ShockVolatility
from exchange.core.stored import Stored
from exchange.core.units import CENT, MAX_PRICE, Price
from exchange.products.options.announcements import Announcement, Announcements
from exchange.products.options.blocking import Blocking
from exchange.products.options.chain import terms_of
from exchange.products.options.exercise import Exercises
from exchange.products.options.expiries import expiries_from
from exchange.products.options.expiry_day import Dealing, ExpiryDay
from exchange.products.options.requests import Promised, Requests
from exchange.products.options.series import OptionMarket, SeriesBook
from exchange.products.options.series_rules import ExpiringSeriesRules, SeriesRules
from exchange.products.options.surfaces import Surfaces, Track
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.day_trades import remove_opposed_orders
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_REVIEW_INTERVAL = 10 * SECOND


class OptionsState(Stored):
    publications: dict[str, tuple[Time, Price]] = {}
    promised: list[Promised] = []
    unsettled: list[Exercised] = []
    dealings: dict[str, dict[str, Dealing]] = {}
    blocked: dict[str, dict[str, int]] = {}
    declined: list[tuple[str, str]] = []
    leave: dict[str, int] = {}  # the longest maturity in months that the Risk Committee allows, by underlying
    surfaces: dict[str, Track] = {}
    announcements: list[Announcement] = []


class Options(Component):
    def __init__(
        self, market: OptionMarket, venue: Venue, clearing: Clearing, seed: int,
        declared: Sequence[Declare], state: OptionsState | None,
    ) -> None:  # fmt: skip
        """`declared` is the office's own list of the benefits that have yet to go EX."""
        self._venue = venue
        self._ledger = ledger = clearing.ledger
        saved = state or OptionsState(promised=[Promised(series, None) for series in market.series])
        self.expiry_day = ExpiryDay(venue, clearing, saved.dealings)
        self.series = SeriesBook(market, venue, self._equip, self._reserved_codes)
        self.chains = self.series.chains
        self._leave = saved.leave
        for symbol in saved.leave:
            self.series.admit(symbol)
        self.requests = Requests(self.series, venue, saved.promised, saved.leave)
        self.blocking = Blocking(venue, clearing, saved.blocked)
        self.exercises = Exercises(
            self.series, venue, ledger, self.blocking, seed, saved.unsettled, saved.declined
        )
        self._current: dict[tuple[str, dt.date], dt.date] = {}
        for listing in venue.listings.values():
            if listing.instrument.option is not None:
                self.series.adopt(listing)
        for symbol, chain in self.chains.items():
            chain.publish(*saved.publications.get(symbol, (0, 0)))
        priced = declared if market.prices_dividends else ()
        self.surfaces = Surfaces(self.series, venue, seed, priced, saved.surfaces)
        self.announcements = Announcements(self.series, self.surfaces, venue, seed, saved.announcements)
        self.handlers = {
            ShockVolatility: self.surfaces.shock,
            ScheduleAnnouncement: self.announcements.schedule,
            Exercise: self.exercises.exercise,
            Decline: self.exercises.decline,
            Block: self.blocking.block,
            RequestSeries: self.requests.request,
            AuthoriseOptions: self.requests.authorise,
        }
        self.tasks = {
            Task.REVIEW_REFERENCES: lambda _: self._review_references(),
            Task.ANNOUNCE_SERIES: self.requests.announce,
            Task.MAKE_ANNOUNCEMENT: self.announcements.make,
        }
        self.steps = {DayStep.LIST: self._start_day, DayStep.CLOSE: self._end_day}

    def reserves(self, symbol: str) -> bool:
        return symbol in self._reserved_codes()

    def _equip(self, listing: Listing) -> None:
        venue, chain, expiry = self._venue, self.series.chain_of(listing), terms_of(listing).expiry
        if (key := (chain.symbol, venue.date)) not in self._current:
            self._current[key] = next(expiries_from(venue.date, chain.kind, venue.calendar))
        if expiry <= venue.date and (chain.is_index or venue.rulebook.options.stocks_trade_at_expiry is None):
            listing.adopt(ExpiringSeriesRules(chain, self.expiry_day))
        else:
            listing.adopt(SeriesRules(chain, is_later=expiry > self._current[key]))

    def _reserved_codes(self) -> set[str]:
        """Returns the codes of promised series, and those that someone's results still stand under."""
        people = (account for account in self._ledger.accounts.values() if not account.simulated)
        return {each.series.symbol for each in self.requests.promised}.union(
            *(each.positions for each in people)
        )

    def _start_day(self) -> None:
        venue = self._venue
        self.expiry_day.dealings.clear()
        self._current.clear()
        self.surfaces.start_day()
        self.announcements.start_day()
        self.series.start_day(self.requests.take_for_today())
        expiring = {
            symbol: venue.rulebook.why(Reason.DAY_TRADE_AT_EXPIRY, symbol=symbol)
            for symbol, listing in venue.listings.items()
            if listing.product.bars_day_trades
        }
        remove_opposed_orders(venue, self._ledger, expiring)
        if self.chains:
            venue.kernel.set_timer(venue.timetable.continuous_hours()[0], Task.REVIEW_REFERENCES)

    def _end_day(self) -> None:
        self.blocking.end_day()
        self.exercises.end_day()

    def _review_references(self) -> None:
        self.surfaces.review()
        self.series.review_references()
        kernel = self._venue.kernel
        if any(kernel.now < chain.timetable.starts[-1] for chain in self.chains.values()):
            kernel.set_timer(kernel.now + _REVIEW_INTERVAL, Task.REVIEW_REFERENCES)

    def go_ex(self, adjustment: Adjustment) -> None:
        """Lowers each strike as the stock's price falls, and multiplies each position as a holding is."""
        chain = self.chains.get(adjustment.stock)
        if chain is None:
            return
        self.surfaces.go_ex(chain, adjustment)
        for listing in chain.listings:
            adjustment.cancel_orders(listing)
            terms = terms_of(listing)
            strike, correction = (
                min(MAX_PRICE, max(CENT, adjustment.ex_price(terms.strike))),
                terms.correction,
            )
            if correction is not None:
                correction = replace(correction, points=max(1, correction.points * strike // terms.strike))
            terms = replace(terms, strike=strike, correction=correction)
            listing.describe(replace(listing.instrument, option=terms))
            if adjustment.times != 1:
                adjustment.resize(listing, adjustment.ex_price(listing.quote.close))

    def open_interest(self) -> Counter[str]:
        """Counts the options held, by series. Stocks that are held are counted too, and mean nothing."""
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
            self._leave,
            self.surfaces.state(),
            self.announcements.coming,
        )
