"""Option values, Greeks and implied volatility, for many series at once.

Time is in years of 252 business days, and the rate is continuous. There are no dividends.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

SESSIONS_A_YEAR = 252

_LEAST_YEARS = 1e-7
_TREE_STEPS = 80
_LEAST_VOLATILITY, _MOST_VOLATILITY = 0.005, 6.0


@dataclass(frozen=True)
class Terms:
    """One value a series in each array."""

    sign: Floats  # 1 for a call, -1 for a put
    strike: Floats
    years: Floats
    on_tree: NDArray[np.bool_]  # valued by the binomial tree, with early exercise
    rate: float

    def where(self, chosen: NDArray[np.bool_] | list[int]) -> "Terms":
        return Terms(
            self.sign[chosen], self.strike[chosen], self.years[chosen], self.on_tree[chosen], self.rate
        )


@dataclass(frozen=True)
class Greeks:
    delta: Floats
    gamma: Floats
    vega: Floats  # for a point of volatility
    theta: Floats  # for a business day


def _normal(x: Floats) -> Floats:
    """numpy has no `erfc`, and SciPy is too large to need for it."""
    tails = map(math.erfc, (x / -math.sqrt(2)).ravel().tolist())
    return 0.5 * np.fromiter(tails, np.float64, x.size).reshape(x.shape)


def _d1(
    spot: float | Floats, strike: Floats, years: Floats, rate: float, volatility: Floats
) -> tuple[Floats, Floats]:
    deviation = volatility * np.sqrt(years)
    return (np.log(spot / strike) + rate * years) / deviation + deviation / 2, deviation


def _black_scholes(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    sign, years = terms.sign, np.maximum(terms.years, _LEAST_YEARS)
    d1, deviation = _d1(spot, terms.strike, years, terms.rate, volatility)
    present_strike = terms.strike * np.exp(-terms.rate * years)
    return sign * (spot * _normal(sign * d1) - present_strike * _normal(sign * (d1 - deviation)))


def _tree(spot: float, terms: Terms, volatility: Floats, steps: int) -> Floats:
    """Its last step is Black-Scholes, which takes out the wobble that would spoil the Greeks."""
    step = np.maximum(terms.years, _LEAST_YEARS) / steps
    # Centred on the forward, so that the odds stay between 0 and 1 at any volatility.
    growth, jump = np.exp(terms.rate * step), np.exp(volatility * np.sqrt(step))
    odds = 1 / (1 + jump)
    rises = np.arange(steps, dtype=np.float64)[:, None]
    prices = spot * growth ** (steps - 1) * jump ** (2 * rises - (steps - 1))
    held = _black_scholes(
        prices, Terms(terms.sign, terms.strike, step, terms.on_tree, terms.rate), volatility
    )
    early = terms.sign * terms.on_tree
    for _ in range(steps - 1):
        held = np.maximum(held, early * (prices - terms.strike))
        held = (odds * held[1:] + (1 - odds) * held[:-1]) / growth
        prices = prices[:-1] * (jump / growth)
    return np.asarray(np.maximum(held[0], early * (spot - terms.strike)))


def binomial(spot: float, terms: Terms, volatility: Floats) -> Floats:
    """Every series by the tree. Only those `on_tree` may be exercised early."""
    # The tree's error halves as its steps double, so two trees cancel most of it.
    fine, coarse = (_tree(spot, terms, volatility, steps) for steps in (_TREE_STEPS, _TREE_STEPS // 2))
    return np.maximum(2 * fine - coarse, terms.on_tree * terms.sign * (spot - terms.strike))


def values(spot: float, terms: Terms, volatility: Floats) -> Floats:
    worth = _black_scholes(spot, terms, volatility)
    if terms.on_tree.any():
        worth[terms.on_tree] = binomial(spot, terms.where(terms.on_tree), volatility[terms.on_tree])
    return np.maximum(worth, 0)


def quick_values(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    """Without the tree: early exercise only sets a floor. A column of spots gives a row for each."""
    floor = np.where(terms.on_tree, terms.sign * (spot - terms.strike), 0)
    return np.maximum(_black_scholes(spot, terms, volatility), np.maximum(floor, 0))


def _vega(spot: float, terms: Terms, volatility: Floats) -> Floats:
    years = np.maximum(terms.years, _LEAST_YEARS)
    d1, _ = _d1(spot, terms.strike, years, terms.rate, volatility)
    return np.asarray(spot * np.exp(-(d1**2) / 2) * np.sqrt(years / (2 * math.pi)))


def greeks(spot: float, terms: Terms, volatility: Floats) -> Greeks:
    sign, years = terms.sign, np.maximum(terms.years, _LEAST_YEARS)
    d1, deviation = _d1(spot, terms.strike, years, terms.rate, volatility)
    vega = _vega(spot, terms, volatility)
    carry = sign * terms.rate * terms.strike * np.exp(-terms.rate * years) * _normal(sign * (d1 - deviation))
    delta, gamma = sign * _normal(sign * d1), vega / (spot**2 * volatility * years)
    theta = -vega * volatility / (2 * years) - carry
    if (tree := terms.on_tree).any():
        american, own, nudge = terms.where(tree), volatility[tree], spot / 100
        down, middle, up = (values(spot + shift, american, own) for shift in (-nudge, 0, nudge))
        delta[tree], gamma[tree] = (up - down) / (2 * nudge), (up - 2 * middle + down) / nudge**2
        vega[tree] = (values(spot, american, own * 1.02) - values(spot, american, own * 0.98)) / (0.04 * own)
        later = Terms(american.sign, american.strike, american.years * 0.98, american.on_tree, terms.rate)
        theta[tree] = (values(spot, later, own) - middle) / (0.02 * years[tree])
    return Greeks(delta, gamma, vega / 100, theta / SESSIONS_A_YEAR)


def implied_volatility(spot: float, terms: Terms, prices: Floats) -> Floats:
    """NaN where no volatility gives the price, as at or below what the option is surely worth."""
    low, high = (np.full(len(prices), bound) for bound in (_LEAST_VOLATILITY, _MOST_VOLATILITY))
    tolerance = 1e-9 * spot
    possible = (values(spot, terms, low) + tolerance < prices) & (prices < values(spot, terms, high))
    volatility, open_ = np.where(possible, 0.4, np.nan), possible.copy()
    for _ in range(60):
        if not open_.any():
            break
        # Newton's method, kept inside a bracket that it halves whenever a step would leave it.
        part, guess = terms.where(open_), volatility[open_]
        excess = values(spot, part, guess) - prices[open_]
        floor, ceiling = np.where(excess < 0, guess, low[open_]), np.where(excess < 0, high[open_], guess)
        stepped = guess - excess / np.maximum(_vega(spot, part, guess), tolerance)
        settled = np.abs(excess) < np.where(part.on_tree, 1000 * tolerance, tolerance)
        inside = (floor < stepped) & (stepped < ceiling)
        volatility[open_] = np.where(settled, guess, np.where(inside, stepped, (floor + ceiling) / 2))
        low[open_], high[open_] = floor, ceiling
        open_[open_] = ~settled
    return volatility
