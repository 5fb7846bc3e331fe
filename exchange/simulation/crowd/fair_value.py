"""The crowd's idea of a stock's worth: its path, pushed by what outsiders buy and sell."""

import math
from collections.abc import Callable, Sequence

from exchange.core.clock import MINUTE, Time
from exchange.core.stored import Stored
from exchange.core.terms import Side
from exchange.core.units import BASIS_POINTS, CENT, MAX_PRICE, Price
from exchange.simulation.crowd.paths import STEP

_LASTING_SHARE = 0.4
_MOST_IMPACT = 0.12  # past this, the crowd takes an order for a mistake and not for news
_FADE = 10 * MINUTE


class Impact(Stored):
    """How far outsiders and news have moved a value from its path, in natural logarithms of the price."""

    lasting: float = 0.0
    fading: float = 0.0
    since: Time = 0
    news: float = 0.0  # what the Trading Official has published
    unpriced: float = 0.0  # the part of that which came since the last trade
    news_at: Time = 0


class FairValue:
    def __init__(self, path: Sequence[float], start: Time, news_time: Time | None, impact: Impact) -> None:
        self._path = path
        self._start = start
        self.news_time = news_time
        self.impact = impact

    def shift(self, now: Time) -> float:
        """Gives the factor by which outsiders have moved the value."""
        impact = self.impact
        if not impact.since:
            return math.exp(impact.news) if impact.news else 1.0
        return math.exp(impact.news + impact.lasting + impact.fading * math.exp((impact.since - now) / _FADE))

    def at(self, now: Time) -> float:
        """An extended session stays at the path's last value."""
        step = (now - self._start) // STEP
        return self._path[step if 0 <= step < len(self._path) else 0 if step < 0 else -1] * self.shift(now)

    def add_news(self, now: Time, move: int, traded_at: Time) -> None:
        """Takes in news that moves the value by that many basis points, as far as prices can go."""
        impact, worth = self.impact, self.at(now)
        change = math.log(min(MAX_PRICE / 4, max(CENT, worth * (1 + move / BASIS_POINTS))) / worth)
        impact.news += change
        impact.unpriced, impact.news_at = change + impact.unpriced * (traded_at <= impact.news_at), now

    def lean(self, now: Time, side: Side, move: float, paid: Price) -> None:
        """Moves the value by `move` in the direction of `side`, but never past the price that was paid.

        The move is linear in quantity, so slicing an order cannot be used to pump the price.
        """
        room = _MOST_IMPACT - (math.log(self.shift(now)) - self.impact.news) * side.sign
        move = min(move, math.log(paid / self.at(now)) * side.sign, room)
        if move > 0:
            impact = self.impact
            impact.fading *= math.exp((impact.since - now) / _FADE)
            lasting = min(move, _MOST_IMPACT - impact.lasting * side.sign / _LASTING_SHARE) * _LASTING_SHARE
            impact.fading += side.sign * (move - lasting)
            impact.lasting += side.sign * lasting
            impact.since = now


class DerivedValue(FairValue):
    """The value of a fund, a right or a receipt follows that of other securities."""

    def __init__(self, source: Callable[[Time], float], impact: Impact) -> None:
        super().__init__((), 0, None, impact)
        self._source = source

    def at(self, now: Time) -> float:
        return max(CENT, self._source(now)) * self.shift(now)
