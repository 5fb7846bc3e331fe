"""A timetable says where a segment stands in its day (2.1)."""

import datetime as dt
from collections.abc import Container

from exchange.core.clock import Time, at
from exchange.core.terms import CONTINUOUS, Phase
from exchange.rules.calendar import is_american_summer, is_ash_wednesday
from exchange.rules.trading import Period, Segment

_TAKES_NO_ORDERS = (Phase.CLOSED, Phase.CANCELLATION)


class Timetable:
    def __init__(self, segment: Segment, date: dt.date) -> None:
        self.segment = segment
        self.turn_to(date)

    def turn_to(self, date: dt.date) -> None:
        self.date = date
        winter = None if is_american_summer(date) else self.segment.winter_timetable
        self.periods = winter or self.segment.timetable
        self.planned = [at(date, period.start) for period in self.periods]
        self._phases = [period.phase for period in self.periods]
        self.delay, opening = 0, self._phases.index(CONTINUOUS)  # The delay is that of a late opening.
        if (late := self.segment.ash_wednesday) is not None and is_ash_wednesday(date):
            opens, ends = self.planned[opening : opening + 2]
            # An edition whose session is over by then, or opens later still, keeps its own hours.
            self.delay = at(date, late.start) - opens if opens < at(date, late.start) < ends else 0
            self.planned[: opening + 1] = [start + self.delay for start in self.planned[: opening + 1]]
        self.starts = list(self.planned)  # later than planned, once the session has been extended
        self.begun = 0  # how many of the periods have started

    def reopen(self, span: int) -> None:
        """Extends a session that has closed. Its last period is to begin again."""
        self.begun = self._phases.index(Phase.CLOSED)
        self.postpone(span)
        self.begun -= 1

    def postpone(self, span: int) -> None:
        """Extends the session: whatever is still to come after continuous trading comes later."""
        for place in range(max(self.begun, self._phases.index(CONTINUOUS) + 1), len(self.starts)):
            self.starts[place] += span

    @property
    def period(self) -> Period | None:
        return self.periods[self.begun - 1] if self.begun else None

    @property
    def phase(self) -> Phase:
        return self.period.phase if self.period else Phase.CLOSED

    @property
    def is_past_close(self) -> bool:
        return self.begun > self._phases.index(Phase.CLOSED)

    def hours_of(self, phases: Container[Phase]) -> tuple[Time, Time]:
        """Returns the regular hours, from the first of `phases` that takes orders to the end of the last."""
        regular = self._phases[: self._phases.index(Phase.CLOSED)]
        places = [
            place for place, each in enumerate(regular) if each in phases and each not in _TAKES_NO_ORDERS
        ]
        return self.starts[places[0]], self.starts[places[-1] + 1]

    def coming(self) -> list[tuple[Time, Period]]:
        return list(zip(self.starts, self.periods, strict=True))[self.begun :]

    def next_taking_orders(self) -> tuple[Time, Period] | None:
        return next((each for each in self.coming() if each[1].phase not in _TAKES_NO_ORDERS), None)

    def regular_end(self) -> Time:
        """Returns when the regular session is due to end, closing call and all."""
        return self.starts[self._phases.index(Phase.CLOSED)]

    def continuous_hours(self) -> tuple[Time, Time]:
        place = self._phases.index(CONTINUOUS)
        return self.starts[place], self.starts[place + 1]

    def start_of(self, phase: Phase) -> Time | None:
        return self.starts[self._phases.index(phase)] if phase in self._phases else None
