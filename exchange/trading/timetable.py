"""Where a segment stands in its day (2.1)."""

import datetime as dt

from exchange.core.clock import Time, at
from exchange.core.terms import Phase
from exchange.rules.rulebook import Period, Segment

_TAKES_NO_ORDERS = (Phase.CLOSED, Phase.CANCELLATION)


class Timetable:
    def __init__(self, segment: Segment, date: dt.date) -> None:
        self.segment = segment
        self.turn_to(date)

    def turn_to(self, date: dt.date) -> None:
        self.date = date
        self.starts = [at(date, period.start) for period in self.segment.timetable]
        self.begun = 0  # how many of the periods have started

    @property
    def period(self) -> Period | None:
        return self.segment.timetable[self.begun - 1] if self.begun else None

    @property
    def phase(self) -> Phase:
        return self.period.phase if self.period else Phase.CLOSED

    def coming(self) -> list[tuple[Time, Period]]:
        return list(zip(self.starts, self.segment.timetable, strict=True))[self.begun :]

    def next_taking_orders(self) -> tuple[Time, Period] | None:
        return next((each for each in self.coming() if each[1].phase not in _TAKES_NO_ORDERS), None)

    def regular_end(self) -> Time:
        """When the closing call is due to end."""
        phases = [period.phase for period in self.segment.timetable]
        return self.starts[phases.index(Phase.CLOSING) + 1]

    def start_of(self, phase: Phase) -> Time | None:
        periods = zip(self.starts, self.segment.timetable, strict=True)
        return next((start for start, period in periods if period.phase is phase), None)
