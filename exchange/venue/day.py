"""The trading day takes the venue through its timers and the steps of each day."""

from exchange.venue.trading import halts
from exchange.venue.trading.breaker import set_alarms
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.funds import open_funds, review_funds
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.venue import Venue


class TradingDay(Component):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.tasks = {
            Task.NEXT_PERIOD: venue.begin_period,
            Task.END_AUCTION: venue.end_auction,
            Task.OPEN_SIDE_BOOK: venue.open_side_book,
            Task.PUBLISH_INDEX: venue.publish_index,
            Task.REVIEW_FUNDS: lambda _: review_funds(venue),
            Task.END_HALT: lambda _: halts.resume(venue, venue.rulebook.halts.reopening_minutes.count),
        }
        self.steps = {
            DayStep.ROLL: lambda: venue.roll_to(venue.next_date),
            DayStep.OPEN: self._open,
            DayStep.STOP: self._end_halt,
            DayStep.FIX: venue.end_auctions,
            DayStep.CLOSE: venue.close_books,
        }

    def _open(self) -> None:
        self._venue.open_day()
        open_funds(self._venue)
        set_alarms(self._venue)

    def _end_halt(self) -> None:
        if self._venue.interruptions.halt is not None:
            halts.resume(self._venue, 0)
