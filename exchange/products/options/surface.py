"""A surface gives an option's volatility by its strike and maturity."""

import numpy as np
from msgspec import Struct

from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats, Terms

_SHORTEST_YEARS = 10 / SESSIONS_A_YEAR  # or the last days' smile would stand on end
_WINGS = 3.0


class Surface(Struct, frozen=True):
    """The surface is a parabola in the strike's distance from the forward, counted in standard deviations."""

    at_the_money: float
    skew: float = -0.10  # the relative change for each deviation: lower strikes are dearer
    smile: float = 0.02

    def volatilities(self, spot: float, terms: Terms) -> Floats:
        deviation = self.at_the_money * np.sqrt(np.maximum(terms.years, _SHORTEST_YEARS))
        distance = (np.log(terms.strike / spot) - terms.rate * terms.years) / deviation
        distance = np.minimum(np.maximum(distance, -_WINGS), _WINGS)  # `clip` is slow on few values
        return np.asarray(
            self.at_the_money * np.maximum(0.3, 1 + self.skew * distance + self.smile * distance**2)
        )
