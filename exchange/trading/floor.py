"""All the listings, and the timers that take them through the day."""

import datetime as dt
from collections.abc import Iterable
from statistics import mode

from msgspec import Struct

from exchange.core.clock import MINUTE
from exchange.core.events import DayEnded, Expired, IndexPublished, PhaseChanged
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import Phase, Validity
from exchange.matching.order import Order
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.trading import calls
from exchange.trading.index import Index, IndexTerms
from exchange.trading.listing import Listing, ListingState
from exchange.trading.tape import Tape, Task, Timer, second_leg
from exchange.trading.timetable import Timetable

_INDEX_INTERVAL = MINUTE
_REGULAR = (Phase.OPENING, Phase.CONTINUOUS, Phase.AUCTION, Phase.CLOSING)


class FloorState(Struct):
    periods_begun: dict[str, int]
    listings: dict[str, ListingState]
    day_over: bool


class Floor:
    def __init__(
        self,
        rulebook: Rulebook,
        calendar: Calendar,
        date: dt.date,
        instruments: Iterable[Instrument],
        index: IndexTerms | None,
        tape: Tape,
    ) -> None:
        self._rulebook = rulebook
        self._calendar = calendar
        self._tape = tape
        self.date = date
        self.day_over = False
        self.timetables: dict[str, Timetable] = {}
        self.listings: dict[str, Listing] = {}
        for instrument in instruments:
            name = instrument.segment
            timetable = self.timetables.setdefault(name, Timetable(rulebook.segments[name], date))
            self.listings[instrument.symbol] = Listing(instrument, rulebook, timetable, tape)
        self._link_odd_lots()
        self.index = Index(index, self.listings) if index else None
        # The segment whose timetable stands for the market's: the one with the most books.
        self.main_segment = mode(listing.instrument.segment for listing in self.listings.values())
        self.start = min(timetable.starts[0] for timetable in self.timetables.values())
        self.end = max(timetable.starts[-1] for timetable in self.timetables.values())

    def start_day(self) -> None:
        for name, timetable in self.timetables.items():
            for start in timetable.starts:
                self._tape.set_timer(start, Task.NEXT_PERIOD, name)
        opens = self.timetables[self.main_segment].start_of(Phase.CONTINUOUS)
        if self.index is not None and opens is not None:
            self._tape.set_timer(opens + _INDEX_INTERVAL, Task.PUBLISH_INDEX)
        self._tape.set_timer(self.end, Task.END_DAY)

    def run(self, timer: Timer) -> None:
        match timer.task:
            case Task.NEXT_PERIOD:
                self._begin_period(timer.subject)
            case Task.END_AUCTION:
                listing = self.listings[timer.subject]
                # An extension leaves its earlier timer behind.
                if listing.auction is not None and listing.auction.terms.end == timer.time:
                    calls.follow_timetable(listing)
            case Task.PUBLISH_INDEX:
                self._publish_index()
            case Task.END_DAY:
                self._end_day()

    def _begin_period(self, segment: str) -> None:
        timetable = self.timetables[segment]
        timetable.begun += 1
        period = timetable.period
        assert period is not None
        self._tape.events.append(PhaseChanged(self._tape.now, segment, period.phase, period.clause))
        for listing in self.listings.values():
            if listing.timetable is timetable:
                calls.follow_timetable(listing)

    def _publish_index(self) -> None:
        assert self.index is not None
        tape, terms = self._tape, self.index.terms
        tape.events.append(IndexPublished(tape.now, terms.symbol, self.index.level))
        if any(self.listings[symbol].phase in _REGULAR for symbol in terms.weights):
            tape.set_timer(tape.now + _INDEX_INTERVAL, Task.PUBLISH_INDEX)

    def _end_day(self) -> None:
        tape, why = self._tape, self._rulebook.why(Reason.VALIDITY_OVER)
        next_session = self._calendar.next_business_day(self.date)
        for listing in self.listings.values():
            if listing.auction is not None:
                calls.fix_auction(listing, self._rulebook.why(Reason.FIXED_AT_DAY_END))
                calls.follow_timetable(listing)
            for order in [order for order in listing.orders() if not _lasts_until(order, next_session)]:
                listing.lift(order)
                tape.close(order)
                tape.events.append(
                    Expired(tape.now, order.id, order.account, order.symbol, order.side, order.remaining, why)
                )
        self.day_over = True
        tape.timers.clear()
        tape.events.append(DayEnded(tape.now))

    def state(self, symbols: Iterable[str]) -> FloorState:
        periods = {name: timetable.begun for name, timetable in self.timetables.items()}
        return FloorState(
            periods, {symbol: self.listings[symbol].state() for symbol in symbols}, self.day_over
        )

    def restore(self, state: FloorState) -> None:
        self.day_over = state.day_over
        for name, timetable in self.timetables.items():
            timetable.begun = state.periods_begun[name]
        orders = self._tape.orders
        for symbol, saved in state.listings.items():
            self.listings[symbol].restore(saved)
            for order in sorted(saved.orders, key=lambda order: order.number):
                orders[second_leg(order.id) if order.id in orders else order.id] = order
        self._link_odd_lots()

    def _link_odd_lots(self) -> None:
        for listing in self.listings.values():
            listing.round_lot_quote = self.listings[listing.instrument.asset].quote


def _lasts_until(order: Order, session: dt.date) -> bool:
    """12.6. A GTD order dated on a holiday ends with the session before it."""
    return order.validity is Validity.GTC or (order.expires is not None and order.expires >= session)
