"""The crowd's idea of a stock's worth: its path, pushed by what outsiders buy and sell."""

import math
from collections.abc import Sequence

from msgspec import Struct

from exchange.core.clock import MINUTE, Time
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.simulation.paths import STEP

_LASTING_SHARE = 0.4
_MOST_IMPACT = 0.12  # past this, the crowd takes an order for a mistake and not for news
_FADE = 10 * MINUTE


class Impact(Struct):
    """In natural logarithms of the price."""

    lasting: float = 0.0
    fading: float = 0.0
    since: Time = 0


class FairValue:
    def __init__(self, path: Sequence[float], start: Time, news_time: Time | None, impact: Impact) -> None:
        self._path = path
        self._start = start
        self.news_time = news_time
        self.impact = impact

    def shift(self, now: Time) -> float:
        """The factor by which outsiders have moved the value."""
        impact = self.impact
        if not impact.since:
            return 1.0
        return math.exp(impact.lasting + impact.fading * math.exp((impact.since - now) / _FADE))

    def at(self, now: Time) -> float:
        return self._path[max(0, now - self._start) // STEP] * self.shift(now)

    def lean(self, now: Time, side: Side, move: float, paid: Price) -> None:
        """Moves the value by `move` in the direction of `side`, but never past the price that was paid.

        The move is linear in quantity, so slicing an order cannot be used to pump the price.
        """
        room = _MOST_IMPACT - math.log(self.shift(now)) * side.sign
        move = min(move, math.log(paid / self.at(now)) * side.sign, room)
        if move > 0:
            impact = self.impact
            impact.fading *= math.exp((impact.since - now) / _FADE)
            lasting = min(move, _MOST_IMPACT - impact.lasting * side.sign / _LASTING_SHARE) * _LASTING_SHARE
            impact.fading += side.sign * (move - lasting)
            impact.lasting += side.sign * lasting
            impact.since = now
