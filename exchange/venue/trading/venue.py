"""The venue holds all the listings, and takes them through the day."""

import datetime as dt
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from exchange.core.clock import DAY, HOUR, MINUTE, NEVER, Time, at, date_of
from exchange.core.events import Expired, IndexPublished, PhaseChanged
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.core.terms import AuctionKind, Phase, Validity
from exchange.rules.calendar import Calendar
from exchange.rules.cited import Cited
from exchange.rules.rulebook import Rulebook
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, criteria
from exchange.venue.trading.auction import SideBook
from exchange.venue.trading.index import Index, IndexDay, IndexTerms
from exchange.venue.trading.kernel import Kernel, Task, second_leg
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.listing_state import ListingState, TradingHalt
from exchange.venue.trading.timetable import Timetable

_INDEX_INTERVAL = MINUTE
_REGULAR = (Phase.OPENING, Phase.CONTINUOUS, Phase.AUCTION, Phase.CLOSING)


class Interruptions(Stored):
    halt: TradingHalt | None = None  # of the whole market
    suspensions: dict[str, Why] = {}  # by asset; they outlast the day
    breaker_rules: int = 0  # how many have been applied today
    extended: int = 0  # minutes added to today's session
    halted_at: Time = 0  # when today's latest halt began
    resumed_at: Time = 0
    paused: dict[str, TradingHalt] = {}  # by book, under its product's rules, for today at most
    late_end: Time = 0  # of an auction that outlasts every timetable


class VenueState(Stored):
    date: dt.date
    timetables: dict[str, tuple[int, list[Time]]]  # periods begun, and when each starts
    listings: list[ListingState]
    indices: dict[str, IndexDay]
    day_over: bool
    interruptions: Interruptions
    day_trades: dict[str, bool]


class Venue:
    def __init__(
        self, rulebook: Rulebook, calendar: Calendar, date: dt.date, kernel: Kernel, segments: Iterable[str],
        only_dates: Sequence[dt.date] = (),
    ) -> None:  # fmt: skip
        """The day lasts as long as the timetables of `segments`, of which the first is the main one.

        Up to the last of `only_dates`, the sessions between them are passed over.
        """
        self._only_dates = only_dates
        self._other_hours: list[dt.time] = []
        self.rulebook = rulebook
        self.calendar = calendar
        self.kernel = kernel
        self.timetables = {name: Timetable(rulebook.segments[name], date) for name in segments}
        self.main_segment = next(iter(self.timetables))
        self.timetable = self.timetables[self.main_segment]  # it stands for the market's
        self.listings: dict[str, Listing] = {}
        self.indices: dict[str, Index] = {}
        self.baskets: dict[str, Index] = {}  # a fund's portfolio, whose level is its indicative value
        self.interruptions = Interruptions()
        self._turn_to(date)

    @property
    def next_date(self) -> dt.date:
        return self.session_after(self.date)

    def is_played(self, session: dt.date) -> bool:
        return session in self._only_dates or session > max(self._only_dates, default=dt.date.min)

    def session_after(self, date: dt.date, count: int = 1) -> dt.date:
        """Returns the date that is played `count` sessions after `date`."""
        later = [date, *(each for each in self._only_dates if each > date)][: count + 1]
        return self.calendar.sessions_after(later[-1], count + 1 - len(later))

    @property
    def leading_segment(self) -> str:
        """Gives the segment whose phases are announced as the market's: with no stock, a derivative's.

        It is empty if every book is replayed, since those follow no timetable.
        """
        first = next((each.instrument for each in self.listings.values() if not each.is_replayed), None)
        if first is None:
            return ""
        return self.main_segment if first.is_cash else first.segment

    @property
    def index(self) -> Index | None:
        return self.indices.get(IBOVESPA)

    @property
    def portfolios(self) -> dict[str, Index]:
        return self.indices | self.baskets

    def _turn_to(self, date: dt.date) -> None:
        self.date, self.day_over = date, False
        self.day_trades: dict[str, bool] = {}  # the Trading Official's rulings for today, by asset (15.2)
        for timetable in self.timetables.values():
            timetable.turn_to(date)
        self._find_hours()

    def starting_time(self, date: dt.date, time: dt.time) -> Time:
        """Returns when someone who usually starts at `time` does so on `date`, which may open late."""
        timetable, usual = Timetable(self.timetable.segment, date), at(date, time)
        return max(usual, min(usual + timetable.delay, timetable.continuous_hours()[0]))

    def before_opening(self, date: dt.date, symbols: Iterable[str]) -> Time:
        """Returns a moment shortly before the first of these books opens on `date`."""
        books = filter(None, map(self.listings.get, symbols))
        openings = (
            Timetable(each.timetable.segment, date).continuous_hours()[0] - 5 * MINUTE for each in books
        )
        return min(openings, default=NEVER)

    def stay_open(self, *times: dt.time) -> None:
        """Lengthens every day to include these times, for a market that has no timetable on the venue."""
        self._other_hours += times
        self._find_hours()

    def _find_hours(self) -> None:
        moments = [at(self.date, time) for time in self._other_hours]
        moments += [start for timetable in self.timetables.values() for start in timetable.starts]
        self.start, self.end = min(moments), max(*moments, self.interruptions.late_end)

    def add(self, instrument: Instrument, side_book: SideBook | None = None) -> Listing:
        """Lists an instrument, which stays closed until its timetable moves on or is followed.

        A stock must be added before its odd lots.
        """
        timetable = self.timetables[instrument.segment]
        own_book = None if instrument.is_own_book else self.listings[instrument.asset]
        listing = Listing(instrument, self.rulebook, timetable, self.kernel, own_book, side_book)
        self.listings[instrument.symbol] = listing
        listing.set_halt(self.halt_of(instrument))
        return listing

    def books_of(self, asset: str) -> list[Listing]:
        return [listing for listing in self.listings.values() if listing.instrument.asset == asset]

    def parts_of(self, listing: Listing) -> list[tuple[Listing, int]]:
        """Returns the books in which buying one of `listing` moves a position, each with by how much."""
        instrument = listing.instrument
        if (combination := instrument.combination) is not None:
            return [(self.listings[leg.symbol], leg.ratio * combination.unit) for leg in combination.legs]
        return [(self.listings[instrument.asset], 1)]

    def delist(self, asset: str) -> None:
        for listing in self.books_of(asset):
            del self.listings[listing.symbol]

    def halt_of(self, instrument: Instrument) -> TradingHalt | None:
        """Returns the halt that applies to an instrument, if any does.

        A suspension reaches all of an asset's books, and whatever is built on it (10.6, item 7).
        """
        today = self.interruptions
        if instrument.is_replayed:
            return None
        why = self._suspension_of(instrument) if today.suspensions else None
        return today.halt or (
            TradingHalt(Phase.SUSPENDED, why) if why else today.paused.get(instrument.symbol)
        )

    def _suspension_of(self, instrument: Instrument) -> Why | None:
        suspensions = self.interruptions.suspensions
        legs = instrument.combination.legs if instrument.combination else ()
        of_legs = (self._suspension_of(self.listings[leg.symbol].instrument) for leg in legs)
        return (
            suspensions.get(instrument.asset)
            or suspensions.get(instrument.underlying)
            or next(filter(None, of_legs), None)
        )

    def add_indices(self, indices: Iterable[IndexTerms], first_day: Iterable[Instrument]) -> None:
        """Adds the indices. One that bears a listed symbol is that fund's portfolio."""
        closes = {instrument.symbol: instrument.close for instrument in first_day}
        for terms in indices:
            kind = self.baskets if terms.symbol in closes else self.indices
            kind[terms.symbol] = Index(terms, self.listings, closes)

    def roll_to(self, date: dt.date) -> None:
        """Turns to a new day, in which the regular session's closes become the previous closes (6.1.9)."""
        for index in self.portfolios.values():  # A level that futures imply depends on the date.
            index.day = IndexDay(index.level, adjustments=index.day.adjustments)
        self._turn_to(date)
        self.kernel.register.clear()
        paused = self.interruptions.paused
        self.interruptions = Interruptions(suspensions=self.interruptions.suspensions)
        for listing in map(self.listings.__getitem__, paused):
            listing.set_halt(self.halt_of(listing.instrument))
        for listing in list(self.listings.values()):
            if listing.side_book and listing.side_book.over and not listing.instrument.is_own_book:
                del self.listings[listing.symbol]
            else:
                listing.start_day(self._rolled(listing))

    def _rolled(self, listing: Listing) -> Instrument:
        instrument, quote = listing.instrument, listing.quote
        if instrument.is_odd_lot:
            # An odd-lot book that did not trade would otherwise be left behind by its stock.
            stock = self.listings[instrument.asset].instrument
            return replace(stock.odd_lots(), close=quote.close if quote.trades else stock.close)
        measures, idle, ex = instrument.measures, instrument.idle_sessions, instrument.ex
        if instrument.is_cash and instrument.is_own_book:
            recent = (*measures.recent, quote.quantity)[-self.rulebook.auctions.average_sessions.count :]
            measures = replace(measures, recent=recent)
        idle = 0 if quote.trades else None if idle is None else idle + 1
        ex = ex if ex and self.date <= ex[1] else None
        close = listing.day_state.settlement or quote.close
        return replace(instrument, close=close, measures=measures, idle_sessions=idle, ex=ex)

    def open_day(self) -> None:
        for listing in self.listings.values():
            listing.auction_next_trade(criteria.first_trade(listing))
            if listing.side_book is not None and date_of(listing.side_book.opens) == self.date:
                self.kernel.set_timer(listing.side_book.opens, Task.OPEN_SIDE_BOOK, listing.symbol)
        self._set_period_timers()
        for symbol in self.indices:
            self.kernel.set_timer(
                self.timetable.continuous_hours()[0] + _INDEX_INTERVAL, Task.PUBLISH_INDEX, symbol
            )

    def _set_period_timers(self) -> None:
        for name, timetable in self.timetables.items():
            for start, _ in timetable.coming():
                self.kernel.set_timer(start, Task.NEXT_PERIOD, name)
        self.kernel.set_timer(self.end, Task.END_DAY)

    def extend_session(self, minutes: int, source: Cited) -> None:
        self.interruptions.extended += minutes
        now, span = self.kernel.now, minutes * MINUTE
        for name, timetable in self.timetables.items():
            if timetable.regular_end() <= now < timetable.regular_end() + span:
                timetable.reopen(span)
                self.begin_period(name)
            else:
                timetable.postpone(span)
        self._find_hours()
        self.kernel.drop_timers(Task.NEXT_PERIOD, Task.END_DAY)
        self._set_period_timers()
        why = self.rulebook.why(
            Reason.SESSION_EXTENDED, source, minutes=minutes, end=self.timetable.regular_end()
        )
        self.kernel.notify("", "", why)
        for listing in self.listings.values():
            auction, end = listing.auction, listing.timetable.regular_end()
            if auction and auction.terms.kind is AuctionKind.CLOSING and auction.terms.end < end:
                calls.move_end(listing, end, why)
        for symbol in self._unscheduled_indices():
            self.kernel.set_timer(now - now % _INDEX_INTERVAL + _INDEX_INTERVAL, Task.PUBLISH_INDEX, symbol)

    def open_side_book(self, symbol: str) -> None:
        if (listing := self.listings.get(symbol)) is not None:
            calls.follow_timetable(listing)

    def begin_period(self, segment: str) -> None:
        timetable = self.timetables[segment]
        timetable.begun += 1
        period = timetable.period
        assert period is not None
        self.kernel.events.append(PhaseChanged(self.kernel.now, segment, period.phase, period.clause))
        for listing in list(self.listings.values()):
            if listing.timetable is timetable:
                calls.follow_timetable(listing)

    def end_auction(self, symbol: str) -> None:
        listing = self.listings.get(symbol)
        # An extension leaves its earlier timer behind.
        if listing and listing.auction and listing.auction.terms.end == self.kernel.now:
            calls.follow_timetable(listing)
            if self.kernel.now > self.timetable.regular_end() and listing.instrument.indices:
                self.publish_final_levels()

    def _unscheduled_indices(self) -> list[str]:
        """Returns the indices whose regular publication has ended for the day."""
        due = {timer.subject for timer in self.kernel.timers if timer.task is Task.PUBLISH_INDEX}
        return [symbol for symbol in self.indices if symbol not in due]

    def publish_final_levels(self) -> None:
        """Publishes any level that a member's close has changed since the day's last regular publication."""
        for symbol in self._unscheduled_indices():
            index = self.indices[symbol]
            if (level := index.level) != index.day.published:
                index.day.published = level
                self.kernel.events.append(IndexPublished(self.kernel.now, symbol, level))

    def _settlement_window(self) -> tuple[Time, Time]:
        """Returns the span whose levels make the settlement index (10.5). Its start is not part of it."""
        rules, timetable = self.rulebook.options, self.timetable
        end = timetable.regular_end() if rules.settlement_includes_call else timetable.continuous_hours()[1]
        return end - rules.settlement_hours.count * HOUR, end

    def settlement_samples_left(self) -> int:
        start, end = self._settlement_window()
        return max(0, -((max(start, self.kernel.now) - end) // _INDEX_INTERVAL))

    def publish_index(self, symbol: str) -> None:
        kernel, index, timetable = self.kernel, self.indices[symbol], self.timetable
        level, (start, end) = index.level, self._settlement_window()
        index.day.published = level
        kernel.events.append(IndexPublished(kernel.now, symbol, level))
        if start < kernel.now <= end:
            index.day.settlement_total += level
            index.day.settlement_samples += 1
        if timetable.phase in _REGULAR or any(member.phase in _REGULAR for member in index.members):
            kernel.set_timer(kernel.now + _INDEX_INTERVAL, Task.PUBLISH_INDEX, symbol)

    def wait_for_auctions(self) -> bool:
        """Puts off the day's end until every auction has had the time that it needs, and says if it did."""
        for listing in list(self.listings.values()):
            if listing.auction is not None:  # Extensions may have kept it from reaching its own end.
                calls.apply_size_criteria(listing, listing.auction)
        ends = (each.auction.terms.least_end for each in self.listings.values() if each.auction)
        if (end := min(max(ends, default=0), at(self.date) + DAY - MINUTE)) <= self.kernel.now:
            return False
        self.interruptions.late_end = self.end = end
        self.kernel.set_timer(end, Task.END_DAY)
        return True

    def end_auctions(self) -> None:
        for listing in list(self.listings.values()):
            if listing.auction is not None:
                calls.fix_auction(listing, self.rulebook.why(Reason.FIXED_AT_DAY_END))
                calls.follow_timetable(listing)

    def close_books(self) -> None:
        kernel, rules = self.kernel, self.rulebook
        next_session = self.next_date
        for listing in self.listings.values():
            option = listing.instrument.option
            last_day = option.expiry if option else listing.instrument.last_day
            expired = last_day is not None and last_day < next_session
            for order in [
                order for order in listing.orders() if expired or not _lasts_until(order, next_session)
            ]:
                listing.lift(order)
                kernel.close(order)
                why = rules.why(
                    Reason.SERIES_EXPIRED
                    if expired and not listing.instrument.is_cash
                    else Reason.VALIDITY_OVER
                )
                kernel.events.append(
                    Expired(
                        kernel.now, order.id, order.account, order.symbol, order.side, order.remaining, why
                    )
                )
        kernel.drop_timers(Task.PUBLISH_INDEX)
        self.publish_final_levels()
        self.day_over = True

    def state(self, symbols: Iterable[str]) -> VenueState:
        periods = {name: (timetable.begun, timetable.starts) for name, timetable in self.timetables.items()}
        indices = {symbol: index.day for symbol, index in self.portfolios.items()}
        listings = [self.listings[symbol].state() for symbol in symbols]
        return VenueState(
            self.date, periods, listings, indices, self.day_over, self.interruptions, self.day_trades
        )

    def restore_listings(self, state: VenueState) -> None:
        self._turn_to(state.date)
        self.day_over = state.day_over
        self.interruptions = state.interruptions
        self.day_trades = state.day_trades
        for name, timetable in self.timetables.items():
            timetable.begun, timetable.starts = state.timetables[name]
        self._find_hours()
        orders = self.kernel.orders
        for saved in state.listings:
            self.add(saved.instrument).restore(saved)
            for order in sorted(saved.orders, key=lambda order: order.number):
                orders[second_leg(order.id) if order.id in orders else order.id] = order


def _lasts_until(order: Order, session: dt.date) -> bool:
    """Says whether an order's validity reaches `session` (12.6).

    A GTD order dated on a holiday ends with the session before it.
    """
    return order.validity is Validity.GTC or (order.expires is not None and order.expires >= session)
