"""Works out a chain's implied volatilities and Greeks, and what a position in it would be worth."""

from dataclasses import dataclass

import numpy as np

from exchange.core.clock import Time
from exchange.core.units import Price
from exchange.products.options import pricing
from exchange.products.options.chain import Chain
from exchange.products.options.pricing import Floats, Greeks, Terms


@dataclass(frozen=True)
class Analysis:
    """An analysis holds its figures in the chain's order, and in the exchange's price units."""

    spot: Price
    terms: Terms
    surface: Floats
    implied: Floats  # NaN where the price has none
    volatilities: Floats  # the implied one, or else the surface's
    greeks: Greeks

    def worth(self, quantities: Floats, spots: Floats, years_on: float = 0.0) -> Floats:
        """Returns what the options held would be worth at each of `spots`, at a later time."""
        held = quantities != 0
        terms = self.terms.where(held)
        later = Terms(terms.sign, terms.strike, terms.years - years_on, terms.on_tree, terms.rate)
        return np.asarray(
            pricing.quick_values(spots[:, None], later, self.volatilities[held]) @ quantities[held]
        )


def analyse(chain: Chain, spot: Price, now: Time) -> Analysis:
    terms = chain.terms(now)
    surface = chain.volatilities(spot, terms)
    implied = pricing.implied_volatility(
        spot, terms, np.array([each.going_price for each in chain.listings], dtype=np.float64)
    )
    volatilities = np.where(np.isnan(implied), surface, implied)
    return Analysis(spot, terms, surface, implied, volatilities, pricing.greeks(spot, terms, volatilities))
