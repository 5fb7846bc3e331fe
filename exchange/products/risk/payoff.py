"""A position's result against its underlying's price, and the figures that sum it up."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from exchange.products.options.pricing import Floats
from exchange.products.risk.valuing import Priced, revalue

_FLAT = 1e-9  # A slope below this is only what rounding left.
_NOTHING = 50.0  # That is half a centavo.


@dataclass(frozen=True)
class Summary:
    """It describes the result at the first expiry. `None` stands for no limit."""

    break_evens: list[float]
    most_gain: float | None
    most_loss: float | None


@dataclass(frozen=True)
class Position:
    """Its sizes are what a rise of 1 in each price is worth."""

    options: Priced
    sizes: Floats
    cost: float
    shares: float = 0.0
    # A future counts as shares, and this is what its carry adds to them now and at the first expiry.
    carry: tuple[float, float] = (0.0, 0.0)

    def result(self, spots: Floats, at_expiry: bool) -> Floats:
        """At the first expiry, later options are valued at today's volatility."""
        terms = self.options.terms
        years = float(terms.years.min()) if at_expiry and len(self.sizes) else 0.0
        worth = revalue(terms, spots[:, None], self.options.volatilities, years, by_tree=False) @ self.sizes
        return np.asarray(worth + self.shares * spots + self.carry[at_expiry] - self.cost)

    def summary(self) -> Summary:
        spot, terms = self.options.spot, self.options.terms
        far = 100 * max([spot, *terms.strike])
        spots = np.unique([*(spot * np.linspace(0.5, 1.5, 201)), *terms.strike, spot * 1e-9, 3 * spot, far])
        results = self.result(spots, at_expiry=True)
        signs = np.sign(results) * (np.abs(results) > _NOTHING)
        signed = np.flatnonzero(signs)
        crossings = [
            (before, before + 1) for before, after in pairwise(signed) if signs[before] != signs[after]
        ]
        break_evens = [
            float(spots[low] + (spots[high] - spots[low]) * results[low] / (results[low] - results[high]))
            for low, high in crossings
        ]
        slope = np.diff(self.result(np.array([far, 2 * far]), at_expiry=True))[0] / far
        return Summary(
            break_evens,
            None if slope > _FLAT else float(results.max()),
            None if slope < -_FLAT else float(-results.min()),
        )
