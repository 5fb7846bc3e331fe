"""A day's rhythm: when values move, and when orders come.

All values move at the same moments, by steps of about one size. A volatile minute is one with many steps.
"""

import datetime as dt
import math
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.core.clock import HOUR, MINUTE, NEVER, SECOND, Time, at
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.parameters import RHYTHM
from exchange.simulation.crowd.streams import Draws, draws, stream
from exchange.simulation.scenario.scenario import RealBar
from exchange.venue.trading.timetable import Timetable
from exchange.venue.trading.venue import Venue

_SLOT = 15 * SECOND
_SLOW_MEMORY, _FAST_MEMORY = 35 * MINUTE, MINUTE
_DAYS_REMEMBERED, _DAILY_MEMORY = 10, 0.7
_WILD_IS_BUSY = 0.55  # the correlation of a day's volume with its volatility
_AFTER_HOURS = 0.04  # of the session's mean pace
_QUIETEST, _BUSIEST = 0.02, 8.0  # a bar's pace, against the day's mean
_BUSIEST_AT_A_CALL = 2.5  # the first and last bars also hold what the calls traded


class Pace:
    """Spreads a book's orders over the day."""

    def __init__(self, start: Time, rates: Floats, is_open: Floats) -> None:
        self._start = start
        rates = rates / (rates @ is_open or 1)
        mean = 1 / max(1.0, float(is_open.sum()))
        later = np.arange(len(rates)) > np.argmax(is_open)
        rates = np.where(is_open > 0, rates, _AFTER_HOURS * mean * later)
        self._done = array("d", np.append(0, np.cumsum(rates)).tobytes())
        self._busy = array("d", (rates / mean).tobytes())

    def done(self, now: Time) -> float:
        """Returns the share of the day's orders that has come by now."""
        done, (slot, part) = self._done, divmod(max(0, now - self._start), _SLOT)
        return done[slot] + (done[slot + 1] - done[slot]) * part / _SLOT if slot + 1 < len(done) else done[-1]

    def done_by(self, times: NDArray[np.int64]) -> Floats:
        """Does what `done` does, for many moments at once."""
        return np.asarray(np.interp((times - self._start) / _SLOT, np.arange(len(self._done)), self._done))

    def after(self, now: Time, share: float) -> Time:
        """Returns when that share more of the day's orders will have come."""
        done, target = self._done, self.done(now) + share
        if (slot := bisect_right(done, target) - 1) + 1 >= len(done):
            return NEVER
        return self._start + int((slot + (target - done[slot]) / (done[slot + 1] - done[slot])) * _SLOT) + 1

    def busy(self, now: Time) -> float:
        """Says how busy the moment is, against the session's mean."""
        return self._busy[min(len(self._busy) - 1, max(0, now - self._start) // _SLOT)]


class Steps:
    """The moments at which values move. The first move, at the day's start, is the night's."""

    def __init__(self, times: list[Time], night: float, variance: float) -> None:
        self.times = times
        self.deviations = np.full(len(times), math.sqrt(variance / max(1, len(times) - 1)))
        self.deviations[0] = math.sqrt(night)

    def at(self, time: Time) -> int:
        return max(0, bisect_right(self.times, time) - 1)

    def share_by(self, step: int) -> Floats:
        """Returns the share of the variance up to `step` that has come by each step."""
        done = np.cumsum(self.deviations**2)
        return np.asarray(np.minimum(1, done / done[step]))


class Hours(NamedTuple):
    """A segment's planned hours: those of continuous trading, and the end of any closing call."""

    open: Time
    close: Time
    end: Time

    @classmethod
    def of(cls, timetable: Timetable) -> "Hours":
        planned = Timetable(timetable.segment, timetable.date)
        return cls(*planned.continuous_hours(), planned.regular_end())


class Rhythm:
    def __init__(self, venue: Venue, seed: int) -> None:
        """Uses the planned timetables, so that a session resumed after an extension has the same day."""
        self.seed, self.date = f"{seed}:{venue.date}", venue.date
        self.hours = self.open, self.close, self.regular_end = Hours.of(venue.timetable)
        self.start = min(self.open - HOUR, *(each.planned[0] for each in venue.timetables.values()))
        self.end = max(self.close + HOUR, *(each.planned[-1] for each in venue.timetables.values()))
        self._slots = np.arange(self.start, self.end, _SLOT)
        self._gone = (self._slots - self.open) / (self.close - self.open)
        self._mood = _mood_of(seed, venue.date)
        self._wildness = math.exp(RHYTHM.wild_days * self._mood - RHYTHM.wild_days**2)
        self._swings = self._draw_swings(draws(self.seed, "swings"), RHYTHM.slow_swings, RHYTHM.fast_swings)
        self._variances = self._usual_variances() * self._swings * self._wildness**2
        self.variance = float(self._variances.sum())  # of the hours covered, where a usual whole day has 1

    def _between(self, start: Time, end: Time) -> Floats:
        return ((self._slots >= start) & (self._slots < end)).astype(np.float64)

    def _usual_variances(self) -> Floats:
        """Variance is highest as each market opens, and rises a little again before the close."""
        gone, early = self._gone.clip(0, 1), (self._slots - self.open + HOUR).clip(0) / MINUTE
        session = 1 + RHYTHM.opening_rush * np.exp(-gone / 0.16) + 0.6 * np.exp((gone - 1) / 0.08)
        # Little moves in the futures' opening call, but it does not stand still.
        morning = self._between(self.open - HOUR, self.open) * (1 + 1.5 * np.exp(-early / 15))
        morning += 0.3 * self._between(self.start, self.open - HOUR)
        rest = 1 - RHYTHM.night - RHYTHM.morning - RHYTHM.evening
        parts = (
            (RHYTHM.morning, morning),
            (rest, self._between(self.open, self.close) * session),
            (RHYTHM.evening, self._between(self.close, self.end)),
        )  # fmt: skip
        return np.asarray(np.sum([share * shape / shape.sum() for share, shape in parts], axis=0))

    def _draw_swings(self, random: Draws, slow: float, fast: float) -> Floats:
        """Returns a factor for each slot, of mean one, that remembers half an hour and also a minute."""
        logs = np.zeros(len(self._slots))
        for deviation, memory in ((slow, _SLOW_MEMORY), (fast, _FAST_MEMORY)):
            kept, shocks = math.exp(-_SLOT / memory), random.normal(0, deviation, len(logs))
            shocks[1:] *= math.sqrt(1 - kept**2)
            logs += list(accumulate(shocks.tolist(), lambda level, shock, kept=kept: kept * level + shock))  # type: ignore[misc]
            logs -= deviation**2 / 2
        return np.exp(logs)

    def own_swings(self, company: str) -> Floats:
        return self._draw_swings(draws(self.seed, company, "swings"), RHYTHM.own_swings, RHYTHM.own_swings)

    @property
    def no_swings(self) -> Floats:
        return np.ones(len(self._slots))

    def variance_by(self, times: NDArray[np.int64]) -> Floats:
        """Returns how much of the day's variance has come by each of those moments."""
        return np.asarray(np.interp(times, self._slots + _SLOT, np.cumsum(self._variances), left=0))

    def at_times(self, by_slot: Floats, times: Sequence[Time]) -> Floats:
        return np.asarray(np.interp(times, self._slots, by_slot))

    def steps(self, count: int, evenly: bool) -> Steps:
        return Steps(self._step_times(count, evenly), RHYTHM.night * self._wildness**2, self.variance)

    def _step_times(self, count: int, evenly: bool) -> list[Time]:
        if evenly:
            return list(range(self.start, self.end, max(1, (self.end - self.start) // count)))
        done = np.concatenate(([0], np.cumsum(self._variances)))
        shares = draws(self.seed, "steps").uniform(0, done[-1], count)
        times = np.interp(shares, done, np.append(self._slots, self._slots[-1] + _SLOT)).astype(np.int64)
        return list(np.union1d(times, [self.start]).tolist())

    def busyness(self, name: str) -> float:
        """Returns the day's volume in one security against its mean. A wild day is a busy one."""
        own = stream(self.seed, name, "volume").gauss(0, math.sqrt(1 - _WILD_IS_BUSY**2))
        return math.exp(RHYTHM.busy_days * (_WILD_IS_BUSY * self._mood + own) - RHYTHM.busy_days**2 / 2)

    def stock_pace(self, own_swings: Floats) -> Pace:
        gone = self._gone.clip(0, 1)
        usual = 0.55 + 1.7 * np.exp(-gone / 0.1) + 1.3 * np.exp((gone - 1) / 0.12)
        return Pace(
            self.start, usual * (self._swings * own_swings) ** 0.55, self._between(self.open, self.close)
        )

    def futures_pace(self, timetable: Timetable) -> Pace:
        opens, closes, _ = Hours.of(timetable)
        rush = 1 + 1.5 * np.exp(-(self._slots - opens).clip(0) / (40 * MINUTE))
        return Pace(self.start, self._variances**0.7 * rush, self._between(opens, closes))

    def bars_pace(self, bars: Sequence[RealBar], hours: Hours) -> Pace | None:
        """Follows the bars' quantities, if they have any."""
        rates, is_open = np.zeros(len(self._slots)), self._between(hours.open, hours.close)
        for bar in bars:
            inside = self._between(at(self.date, bar.start), at(self.date, bar.end)) * is_open
            rates += inside * bar.quantity / max(1.0, inside.sum())
        if not rates.any():
            return None
        rates /= rates[rates > 0].mean()
        edges = rates[is_open > 0][[0, -1]]
        most = np.where(np.isin(rates, edges), _BUSIEST_AT_A_CALL, _BUSIEST)
        return Pace(self.start, rates.clip(_QUIETEST, most), is_open)


def _mood_of(seed: int, date: dt.date) -> float:
    """Returns a standard normal figure, which is near that of the days before."""
    weights = [_DAILY_MEMORY**ago for ago in range(_DAYS_REMEMBERED)]
    shocks = (stream(seed, date.toordinal() - ago, "mood").gauss(0, 1) for ago in range(_DAYS_REMEMBERED))
    return sum(weight * shock for weight, shock in zip(weights, shocks, strict=True)) / math.hypot(*weights)
