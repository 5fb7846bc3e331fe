"""Says how far a surface stands from its usual self, and how time and the underlying's moves change that.

Every change is either a surprise, with a mean of zero, or a reversion that the term structure already
holds. So nothing that has happened says where an option's price goes next. Time is in sessions.
"""

import datetime as dt
import math
from random import Random

import numpy as np
from msgspec.structs import replace

from exchange.core.stored import Stored
from exchange.core.units import Price
from exchange.products.options.pricing import Floats

PREMIUM = 1.05  # implied volatility over what the underlying realises
MONTH = 21
MOST_TILT = 0.08  # A steeper smile would make some butterflies worth less than nothing.
LEAST_FACTOR, MOST_FACTOR = 0.05, 60.0

_MEMORIES = np.array([[8.0], [60.0], [3.0]])  # of the fast factor, the slow one and the wildness
_RATES = -1 / _MEMORIES
_FAST_LEVERAGE, _SLOW_LEVERAGE, _TILT_LEVERAGE = 2.0, 0.8, 0.02  # for a usual day's fall, in skews
_FAST_NOISE, _SLOW_NOISE, _TILT_NOISE = 0.15, 0.05, 0.004  # in a session
_LEARNING = 0.4  # how much of the unexpected variance goes into the wildness
_JUMP = 3.0  # in days of variance; a move beyond it is news, and says little of how wild the day is
_AFTERSHOCK = 0.03
_DEEPEST_FALL, _HIGHEST_RISE = -12.0, 3.0  # in usual days' moves


class Conditions(Stored, frozen=True, omit_defaults=True):
    """Variances are multiples of the usual one. The level is the mean of the two factors."""

    fast: float = 1.0
    slow: float = 1.0
    wildness: float = 0.0  # variance on top of the level, which the last few days' moves suggest
    tilt: float = 0.0  # added to the usual skew
    opened: float = 1.0  # the level as the day began, which is what the crowd's values realise that day
    anchor: Price = 0  # the price that moves count from; with 0, they do not count
    announcements: tuple[tuple[dt.date, float], ...] = ()  # each one's date, and its move's variance
    dividends: tuple[tuple[dt.date, Price], ...] = ()  # by EX date

    @property
    def level(self) -> float:
        return (self.fast + self.slow) / 2

    def factors_at(self, spot: float, daily: float, skew: float) -> tuple[float, float, float, float]:
        """Returns both factors, the wildness and the tilt with the underlying at `spot`.

        `daily` is the underlying's usual move in a day. Prices take this in at once, so none lags a fall.
        """
        if not self.anchor or spot <= 0:
            return self.fast, self.slow, self.wildness, self.tilt
        move = math.log(spot / self.anchor) / daily
        deviations = move / math.sqrt(self.opened)
        pull = _leverage(skew) * min(max(deviations, _DEEPEST_FALL), _HIGHEST_RISE)
        square = min(deviations**2, _DEEPEST_FALL**2)
        return (
            _bounded(self.fast * math.exp(_FAST_LEVERAGE * pull) + _AFTERSHOCK * max(0, square - _JUMP)),
            _bounded(self.slow * math.exp(_SLOW_LEVERAGE * pull)),
            self.wildness + _LEARNING * self.opened * min(square, _JUMP),
            bounded_tilt(self.tilt - _TILT_LEVERAGE * pull),
        )

    def moved(self, spot: Price, daily: float, skew: float) -> "Conditions":
        fast, slow, wildness, tilt = self.factors_at(spot, daily, skew)
        return replace(self, fast=fast, slow=slow, wildness=wildness, tilt=tilt, anchor=spot)

    def aged(self, sessions: float) -> "Conditions":
        fast, slow, wild = np.exp(sessions * _RATES[:, 0]).tolist()
        return replace(
            self,
            fast=1 + (self.fast - 1) * fast,
            slow=1 + (self.slow - 1) * slow,
            wildness=self.wildness * wild,
            tilt=self.tilt * slow,
        )

    def stirred(self, sessions: float, skew: float, random: Random) -> "Conditions":
        """Adds the surface's own noise, and takes off what the moves of that time add on average."""
        root, leverage = math.sqrt(sessions), _leverage(skew) if self.anchor else 0.0

        def factor(value: float, noise: float, pull: float) -> float:
            mean = -(noise**2 + (pull * leverage) ** 2) * sessions / 2
            return _bounded(value * math.exp(random.gauss(mean, noise * root)))

        fast = factor(self.fast, _FAST_NOISE, _FAST_LEVERAGE)
        slow = factor(self.slow, _SLOW_NOISE, _SLOW_LEVERAGE)
        expected = max(0.0, self.opened + self.wildness) * sessions if self.anchor else 0.0
        return replace(
            self,
            fast=fast,
            slow=slow,
            wildness=self.wildness - _LEARNING * expected,
            tilt=bounded_tilt(self.tilt + random.gauss(0, _TILT_NOISE * root)),
        )


def weights(sessions: Floats) -> Floats:
    """Returns, in a row for each of the three parts, how much of it is left on average over each term."""
    spans = np.maximum(sessions, 1e-6) * _RATES
    return np.asarray(np.expm1(spans) / spans)


def excesses(fast: float, slow: float, wildness: float) -> tuple[float, float, float]:
    """Returns what each part adds to today's variance. Their sum is above -1, so later is always dearer."""
    return (fast - 1) / 2, (slow - 1) / 2, max(wildness, -0.35 * (fast + slow))


def bounded_tilt(tilt: float) -> float:
    return min(max(tilt, -MOST_TILT), MOST_TILT)


def _bounded(factor: float) -> float:
    return min(max(factor, LEAST_FACTOR), MOST_FACTOR)


def _leverage(skew: float) -> float:
    """A skew is the price of volatility's rising in a fall, so the steeper it is, the more it rises."""
    return min(max(skew, -0.2), 0.2)
