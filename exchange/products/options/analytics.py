"""Works out a chain's implied volatilities and Greeks."""

from dataclasses import dataclass, replace

import numpy as np

from exchange.core.clock import Time
from exchange.core.units import Price
from exchange.products.options import pricing
from exchange.products.options.chain import Chain
from exchange.products.options.pricing import Floats, Greeks, Terms
from exchange.venue.trading.listing import Listing


@dataclass(frozen=True)
class Analysis:
    """An analysis holds its figures in the chain's order, and in the exchange's price units."""

    spot: Price
    terms: Terms
    surface: Floats
    implied: Floats  # NaN where the price has none
    volatilities: Floats  # the implied one, or else the surface's
    greeks: Greeks


def _is_two_sided(listing: Listing) -> bool:
    """A lone bid or offer only bounds the price. An empty book goes by its last or reference price."""
    is_crossed = listing.auction is not None and listing.theoretical_price is not None
    return is_crossed or (listing.book.bids.best is None) == (listing.book.asks.best is None)


def analyse(chain: Chain, spot: Price, now: Time) -> Analysis:
    terms = chain.terms(now)
    surface = chain.volatilities(spot, terms)
    prices = np.array([each.going_price for each in chain.listings], dtype=np.float64)
    implied = pricing.implied_volatility(spot, terms, prices)
    implied[[not _is_two_sided(each) for each in chain.listings]] = np.nan
    volatilities = np.where(np.isnan(implied), surface, implied)
    greeks = pricing.greeks(spot, terms, volatilities)
    # Gamma is shown for a move of 1%, which cannot change a delta by more than 1. A price without an implied
    # volatility is not the model's, and is still all that can be lost.
    greeks = replace(
        greeks, gamma=np.minimum(greeks.gamma, 100 / spot), theta=np.maximum(greeks.theta, -prices)
    )
    return Analysis(spot, terms, surface, implied, volatilities, greeks)
