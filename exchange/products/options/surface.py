"""A surface gives an option's volatility by its strike and maturity."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from exchange.products.options.conditions import PREMIUM, Conditions, excesses, weights
from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats, Terms

_SHORTEST_YEARS = 10 / SESSIONS_A_YEAR  # or the last days' smile would stand on end
_WINGS = 3.0
_LEAST_YEARS = 1e-6


class Surface(Struct, frozen=True):
    """The surface is a parabola in the strike's distance from the forward, counted in standard deviations."""

    at_the_money: float  # in usual conditions
    skew: float = -0.10  # the relative change for each deviation: lower strikes are dearer
    smile: float = 0.02
    moves: bool = False  # with the underlying and by itself; otherwise only rulings move it

    @property
    def daily(self) -> float:
        """Gives the underlying's usual move in a day."""
        return self.at_the_money / PREMIUM / math.sqrt(SESSIONS_A_YEAR)

    def term_structure(
        self, conditions: Conditions, spots: Sequence[float], years: Floats, announced: Floats | None
    ) -> tuple[Floats, Floats]:
        """Returns the at-the-money volatility and the skew of each term, in a row for each spot.

        A term's variance is the mean that is expected until then, with that of the moves `announced` in it.
        """
        factors = [conditions.factors_at(spot, self.daily, self.skew) for spot in spots]
        left = weights(years * SESSIONS_A_YEAR)
        variance = (1 + np.array([excesses(*each[:3]) for each in factors]) @ left) * self.at_the_money**2
        if announced is not None:
            variance += PREMIUM**2 * announced / np.maximum(years, _LEAST_YEARS)
        return np.sqrt(variance), self.skew + np.array([each[3:] for each in factors]) * left[1]

    def volatilities(
        self, spot: float | Floats, terms: Terms, shape: tuple[Floats, Floats] | None = None
    ) -> Floats:
        """`shape` is each series' at-the-money volatility and skew, where they are not the usual ones."""
        level, skew = shape or (self.at_the_money, self.skew)
        if self.moves:
            # Only the usual variance has a floor, or an announcement would flatten the last days' smile.
            lacking = self.at_the_money**2 * np.maximum(_SHORTEST_YEARS - terms.years, 0)
            deviation = np.sqrt(level * level * terms.years + lacking)
        else:
            deviation = level * np.sqrt(np.maximum(terms.years, _SHORTEST_YEARS))
        distance = (np.log(terms.strike / spot) - terms.rate * terms.years) / deviation
        if self.moves:
            distance = _WINGS * np.tanh(distance / _WINGS)  # A corner would give a butterfly away.
        else:
            distance = np.minimum(np.maximum(distance, -_WINGS), _WINGS)  # `clip` is slow on few values
        return np.asarray(level * np.maximum(0.3, 1 + skew * distance + self.smile * distance**2))
