"""All the listings, and the timers that take them through the day."""

import datetime as dt
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import HOUR, MINUTE
from exchange.core.events import Expired, IndexPublished, PhaseChanged
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import Phase, Validity
from exchange.matching.order import Order
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.trading import calls
from exchange.trading.index import Index, IndexDay, IndexTerms
from exchange.trading.listing import Listing, ListingState
from exchange.trading.tape import Tape, Task, second_leg
from exchange.trading.timetable import Timetable

_INDEX_INTERVAL = MINUTE
_REGULAR = (Phase.OPENING, Phase.CONTINUOUS, Phase.AUCTION, Phase.CLOSING)


class FloorState(Struct):
    date: dt.date
    periods_begun: dict[str, int]
    listings: list[ListingState]
    indices: dict[str, IndexDay]
    day_over: bool


class Floor:
    def __init__(self, rulebook: Rulebook, calendar: Calendar, date: dt.date, tape: Tape) -> None:
        self.rulebook = rulebook
        self.calendar = calendar
        self.tape = tape
        self.timetables = {name: Timetable(segment, date) for name, segment in rulebook.segments.items()}
        self.main_segment = next(iter(self.timetables))  # its timetable stands for the market's
        self.listings: dict[str, Listing] = {}
        self.indices: dict[str, Index] = {}
        self._turn_to(date)

    @property
    def index(self) -> Index | None:
        return self.indices.get(IBOVESPA)

    def _turn_to(self, date: dt.date) -> None:
        self.date, self.day_over = date, False
        for timetable in self.timetables.values():
            timetable.turn_to(date)
        self.start = min(timetable.starts[0] for timetable in self.timetables.values())
        self.end = max(timetable.starts[-1] for timetable in self.timetables.values())

    def add(self, instrument: Instrument) -> Listing:
        """It stays closed until its timetable moves on, or is followed. A stock goes before its odd lots."""
        listing = Listing(instrument, self.rulebook, self.timetables[instrument.segment], self.tape)
        self.listings[instrument.symbol] = listing
        listing.round_lot_quote = self.listings[instrument.asset].quote
        return listing

    def add_indices(self, indices: Iterable[IndexTerms], first_day: Iterable[Instrument]) -> None:
        closes = {instrument.symbol: instrument.close for instrument in first_day}
        self.indices = {terms.symbol: Index(terms, self.listings, closes) for terms in indices}

    def roll_to(self, date: dt.date) -> None:
        """The regular session's closes become the previous closes (6.1.9)."""
        self._turn_to(date)
        for index in self.indices.values():
            index.day = IndexDay(index.level)
        for listing in self.listings.values():
            stock = self.listings[listing.instrument.asset]
            # An odd-lot book that did not trade would otherwise be left behind by its stock.
            close = listing.quote.close if listing.quote.trades or listing is stock else stock.quote.close
            listing.start_day(replace(listing.instrument, close=close))
            listing.round_lot_quote = stock.quote

    def set_timers(self) -> None:
        for name, timetable in self.timetables.items():
            for start in timetable.starts:
                self.tape.set_timer(start, Task.NEXT_PERIOD, name)
        opens = self.timetables[self.main_segment].start_of(Phase.CONTINUOUS) or self.start
        for symbol in self.indices:
            self.tape.set_timer(opens + _INDEX_INTERVAL, Task.PUBLISH_INDEX, symbol)
        self.tape.set_timer(self.end, Task.END_DAY)

    def begin_period(self, segment: str) -> None:
        timetable = self.timetables[segment]
        timetable.begun += 1
        period = timetable.period
        assert period is not None
        self.tape.events.append(PhaseChanged(self.tape.now, segment, period.phase, period.clause))
        for listing in self.listings.values():
            if listing.timetable is timetable:
                calls.follow_timetable(listing)

    def end_auction(self, symbol: str) -> None:
        listing = self.listings[symbol]
        # An extension leaves its earlier timer behind.
        if listing.auction is not None and listing.auction.terms.end == self.tape.now:
            calls.follow_timetable(listing)

    def publish_index(self, symbol: str) -> None:
        tape, index, timetable = self.tape, self.indices[symbol], self.timetables[self.main_segment]
        level, closing = index.level, timetable.start_of(Phase.CLOSING) or self.end
        tape.events.append(IndexPublished(tape.now, symbol, level))
        if closing - self.rulebook.options.settlement_hours.count * HOUR < tape.now <= closing:
            index.day.settlement_total += level
            index.day.settlement_samples += 1
        if timetable.phase in _REGULAR or any(member.phase in _REGULAR for member in index.members):
            tape.set_timer(tape.now + _INDEX_INTERVAL, Task.PUBLISH_INDEX, symbol)

    def close_books(self) -> None:
        tape, rules = self.tape, self.rulebook
        next_session = self.calendar.next_business_day(self.date)
        for listing in self.listings.values():
            if listing.auction is not None:
                calls.fix_auction(listing, rules.why(Reason.FIXED_AT_DAY_END))
                calls.follow_timetable(listing)
            option = listing.instrument.option
            expired = option is not None and option.expiry < next_session
            for order in [
                order for order in listing.orders() if expired or not _lasts_until(order, next_session)
            ]:
                listing.lift(order)
                tape.close(order)
                why = rules.why(Reason.SERIES_EXPIRED if expired else Reason.VALIDITY_OVER)
                tape.events.append(
                    Expired(tape.now, order.id, order.account, order.symbol, order.side, order.remaining, why)
                )
        self.day_over = True

    def state(self, symbols: Iterable[str]) -> FloorState:
        periods = {name: timetable.begun for name, timetable in self.timetables.items()}
        indices = {symbol: index.day for symbol, index in self.indices.items()}
        listings = [self.listings[symbol].state() for symbol in symbols]
        return FloorState(self.date, periods, listings, indices, self.day_over)

    def restore_listings(self, state: FloorState) -> None:
        self._turn_to(state.date)
        self.day_over = state.day_over
        for name, timetable in self.timetables.items():
            timetable.begun = state.periods_begun[name]
        orders = self.tape.orders
        for saved in state.listings:
            listing = self.add(saved.instrument)
            listing.restore(saved)
            listing.round_lot_quote = self.listings[saved.instrument.asset].quote
            for order in sorted(saved.orders, key=lambda order: order.number):
                orders[second_leg(order.id) if order.id in orders else order.id] = order


def _lasts_until(order: Order, session: dt.date) -> bool:
    """12.6. A GTD order dated on a holiday ends with the session before it."""
    return order.validity is Validity.GTC or (order.expires is not None and order.expires >= session)
