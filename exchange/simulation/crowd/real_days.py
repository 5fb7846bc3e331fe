"""Builds a value's path on a day whose real prices are known."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from exchange.core.clock import MINUTE, SECOND, Time, at
from exchange.core.units import SCALE
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.parameters import FACTORS
from exchange.simulation.crowd.real_paths import LEAST_POINTS, RANGE_IN_DEVIATIONS, through
from exchange.simulation.crowd.rhythm import Hours, Rhythm, Steps
from exchange.simulation.crowd.streams import draws
from exchange.simulation.scenario.scenario import OWN_VOLATILITY, RealBar, RealDay

_RUNAWAY_HELD = 19 * MINUTE  # an opening call that gains a quarter of an hour must find the open (4.2.1.4)


class Path(Struct, frozen=True):
    """A path has a price for each step. On a real day it also says which of them must trade."""

    prices: Floats
    prints: list[Time] = []
    extremes: list[Time] = []  # the day's high and low


class RealDays:
    def __init__(self, rhythm: Rhythm, steps: Steps, call_window: Time) -> None:
        self._rhythm, self._steps, self._call_window = rhythm, steps, call_window

    def steer(self, market: Floats, days: Sequence[RealDay]) -> None:
        """Draws the market's move over the session again, given how far the real stocks went.

        Otherwise each would drift to its close by itself, and their index would trend.
        """
        scores = [
            RANGE_IN_DEVIATIONS * math.log(day.close / day.open) / math.log(day.high / day.low)
            for day in days
            if day.high > day.low
        ]
        session = market[self._steps.at(self._rhythm.open) + 1 : self._steps.at(self._rhythm.close) + 1]
        if scores and len(session):
            tie, root = FACTORS.real_days, math.sqrt(len(session))
            precision = 1 + len(scores) * tie**2 / (1 - tie**2)
            mean, drawn = tie / (1 - tie**2) * sum(scores) / precision, session.sum() / root
            session += (mean + drawn / math.sqrt(precision) - drawn) / root

    def _spans(self, day: RealDay, first: int, last: int) -> list[tuple[int, int, RealBar | RealDay]]:
        """Returns the steps of continuous trading that each bar covers. A day without bars is one bar."""
        spans: list[tuple[int, int, RealBar | RealDay]] = []
        for bar in day.bars:
            begin, end = (
                bisect_left(self._steps.times, at(self._rhythm.date, each)) for each in (bar.start, bar.end)
            )
            if min(last, end) - max(first, begin) >= LEAST_POINTS:
                spans.append((max(first, begin), min(last, end), bar))
        return spans or [(first, last, day)]

    def rebuild(
        self, symbol: str, day: RealDay, hours: Hours, free: Floats, guide: Floats, tie: float,
        runs_away: bool = False,
    ) -> Path:  # fmt: skip
        """Takes the free path to the real open, follows the real day, and lets it go on from the close."""
        rhythm, times = self._rhythm, self._steps.times
        opening, closing = float(day.open * SCALE), float(day.close * SCALE)
        held = self._steps.at(hours.open - self._call_window - SECOND)
        # The morning takes its share of a usual gap. Whatever is beyond that happened overnight.
        gap, usual = math.log(opening / free[held]), 2 * OWN_VOLATILITY * self._steps.deviations[0]
        prices = free * np.exp(gap - max(-usual, min(usual, gap)) * (1 - self._steps.share_by(held)))
        prices[held:] = opening

        first, last = (
            bisect_left(times, hours.open + runs_away * _RUNAWAY_HELD),
            bisect_left(times, hours.close),
        )
        random, prints = draws(rhythm.seed, symbol, "real"), set[int]()
        for begin, end, real in self._spans(day, first, last):
            inside = np.round(through(real, guide[begin + 1 : end], tie, random) * SCALE, 3)
            prices[begin:end], prices[end:last] = inside, inside[-1]
            prints |= {begin, begin + int(inside.argmax()), begin + int(inside.argmin()), end - 1}
        ends = self._steps.at(hours.end)
        prices[last:ends], prices[ends:] = closing, free[ends:] * closing / free[ends]
        session = prices[first:last]
        extremes = sorted(times[first + int(step)] for step in (session.argmax(), session.argmin()))
        # A security with no closing call must still end at its close.
        return Path(prices, [*(times[step] for step in sorted(prints)), hours.end - 1], extremes)
