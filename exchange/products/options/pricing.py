"""Works out option values, Greeks and implied volatility, for many series at once.

Time is in years of 252 business days, and the rate is continuous.

A dividend lowers the strike by its amount on the EX date (12.3). So a series that has one to come is worth
what one with the lower strike is, on the stock less the dividend's present value.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exchange.core.units import CENT

Floats: TypeAlias = NDArray[np.float64]

SESSIONS_A_YEAR = 252

_LEAST_YEARS = 1e-7
_ALMOST_STILL = 1e-6  # a volatility
_LAST_WEEK = 5 / SESSIONS_A_YEAR
_TREE_STEPS = 80
_FEW_ROWS = 10
_CERTAIN = 9.0  # standard deviations
_LEAST_VOLATILITY, _MOST_VOLATILITY = 0.005, 6.0


@dataclass(frozen=True)
class Terms:
    """Terms hold one value for each series in each array."""

    sign: Floats  # 1 for a call, -1 for a put
    strike: Floats
    years: Floats
    on_tree: NDArray[np.bool_]  # valued by the binomial tree, with early exercise
    rate: float
    dividends: Floats | None = None  # that go EX by each expiry
    dividend_years: Floats | None = None  # until they do

    def where(self, chosen: NDArray[np.bool_] | list[int]) -> "Terms":
        dividends = (each if each is None else each[chosen] for each in (self.dividends, self.dividend_years))
        return Terms(
            self.sign[chosen], self.strike[chosen], self.years[chosen], self.on_tree[chosen], self.rate,
            *dividends,
        )  # fmt: skip

    def later(self, years: float | Floats) -> "Terms":
        """Past an EX date, spots are still to be given with the dividend in them."""
        until = None if self.dividend_years is None else np.maximum(self.dividend_years - years, 0)
        return replace(self, years=self.years - years, dividend_years=until)

    def ex(self, spot: float | Floats) -> tuple[float | Floats, "Terms"]:
        """Returns the spot and the terms, without dividends, that give the same values."""
        if self.dividends is None or self.dividend_years is None:
            return spot, self
        present = self.dividends * np.exp(-self.rate * self.dividend_years)
        strike = np.maximum(self.strike - self.dividends, CENT)
        return np.maximum(spot - present, CENT), Terms(self.sign, strike, self.years, self.on_tree, self.rate)


@dataclass(frozen=True)
class Greeks:
    delta: Floats
    gamma: Floats
    vega: Floats  # for a point of volatility
    theta: Floats  # for a business day


def _normal(x: Floats) -> Floats:
    """Gives the normal distribution by `math.erfc`, since numpy has none and SciPy is too large to need."""
    tails = map(math.erfc, (x / -math.sqrt(2)).ravel().tolist())
    return 0.5 * np.fromiter(tails, np.float64, x.size).reshape(x.shape)


def _normal_of_many(x: Floats) -> Floats:
    """Gives the normal distribution at a tree's nodes, of which most are so far out as to give 0 or 1."""
    chances, is_near = (x > 0).astype(np.float64), np.abs(x) < _CERTAIN
    chances[is_near] = _normal(x[is_near])
    return chances


def _d1(
    spot: float | Floats, strike: Floats, years: Floats, rate: float, volatility: Floats
) -> tuple[Floats, Floats]:
    deviation = np.maximum(volatility, _ALMOST_STILL) * np.sqrt(years)
    return (np.log(spot / strike) + rate * years) / deviation + deviation / 2, deviation


def _black_scholes(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    spot, terms = terms.ex(spot)
    sign, years = terms.sign, np.maximum(terms.years, _LEAST_YEARS)
    d1, deviation = _d1(spot, terms.strike, years, terms.rate, volatility)
    present_strike = terms.strike * np.exp(-terms.rate * years)
    normal = _normal if d1.ndim == 1 or len(d1) < _FEW_ROWS else _normal_of_many
    return sign * (spot * normal(sign * d1) - present_strike * normal(sign * (d1 - deviation)))


@cache
def _paths(moves: int) -> Floats:
    """Returns a column of how many ways there are to each node after that many moves."""
    return np.array([[float(math.comb(moves, rises))] for rises in range(moves + 1)])


def _tree(spot: float | Floats, terms: Terms, volatility: Floats, steps: int) -> Floats:
    """Values options on a tree whose last step is Black-Scholes, so that no wobble spoils the Greeks.

    It is centred on the forward, so that the odds stay between 0 and 1 at any volatility. In today's
    money its prices then stand still, and only the strike shrinks from step to step.
    """
    spot, terms = terms.ex(spot)
    step, last = np.maximum(terms.years, _LEAST_YEARS) / steps, steps - 1
    jump = volatility * np.sqrt(step)
    odds = 1 / (1 + np.exp(jump))
    moves = np.arange(steps, dtype=np.float64)[:, None]
    prices = spot * np.exp(jump * np.arange(-last, steps)[:, None])
    strikes = terms.strike * np.exp(-terms.rate * step * moves)
    held = _black_scholes(
        prices[::2], Terms(terms.sign, strikes[last], step, terms.on_tree, terms.rate), volatility
    )
    early = terms.sign * terms.on_tree
    if not (early * terms.rate < 0).any():
        # Nothing here gains by early exercise, so each is worth the mean of its last nodes.
        chances = _paths(last) * np.exp(np.log(odds) * last + jump * (last - moves))
        return np.asarray((chances * held).sum(axis=0))
    prices, strikes = early * prices, early * strikes
    for move in range(last, 0, -1):
        held = np.maximum(held, prices[last - move : steps + move : 2] - strikes[move])
        held = held[:-1] + odds * (held[1:] - held[:-1])
    return np.asarray(np.maximum(held[0], prices[last] - strikes[0]))


def binomial(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    """Values every series by the tree. Only those `on_tree` may be exercised early."""
    # The tree's error halves as its steps double, so two trees cancel most of it.
    fine, coarse = (_tree(spot, terms, volatility, steps) for steps in (_TREE_STEPS, _TREE_STEPS // 2))
    return np.maximum(2 * fine - coarse, terms.on_tree * terms.sign * (spot - terms.strike))


def values(spot: float, terms: Terms, volatility: Floats) -> Floats:
    worth = _black_scholes(spot, terms, volatility)
    if terms.on_tree.any():
        worth[terms.on_tree] = binomial(spot, terms.where(terms.on_tree), volatility[terms.on_tree])
    return np.maximum(np.where(terms.years > 0, worth, terms.sign * (spot - terms.strike)), 0)


def quick_values(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    """Values options without the tree, so that early exercise only sets a least value.

    A column of spots gives a row for each.
    """
    worth = np.maximum(_black_scholes(spot, terms, volatility), 0)
    if terms.on_tree.any():
        return np.maximum(worth, terms.on_tree * terms.sign * (spot - terms.strike))
    return worth


def _vega(spot: float | Floats, terms: Terms, volatility: Floats) -> Floats:
    spot, terms = terms.ex(spot)
    years = np.maximum(terms.years, _LEAST_YEARS)
    d1, _ = _d1(spot, terms.strike, years, terms.rate, volatility)
    return np.asarray(spot * np.exp(-(d1**2) / 2) * np.sqrt(years / (2 * math.pi)))


def _tree_greeks(spot: float, terms: Terms, volatility: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Returns delta, gamma, and vega and theta for a whole unit and a year, by differences on the tree."""
    years = np.maximum(terms.years, _LEAST_YEARS)
    # Near expiry a nudge of 1% would be wider than all the moves that are still likely.
    nudge = spot * np.clip(volatility * np.sqrt(years) / 5, 1e-5, 0.01)
    down, middle, up = (binomial(spot + shift * nudge, terms, volatility) for shift in (-1, 0, 1))
    calmer, wilder = (binomial(spot, terms, volatility * times) for times in (0.98, 1.02))
    later = binomial(spot, terms.later(0.02 * years), volatility)
    return (
        terms.sign * np.clip(terms.sign * (up - down) / (2 * nudge), 0, 1),
        np.maximum(up - 2 * middle + down, 0) / nudge**2,
        np.maximum(wilder - calmer, 0) / (0.04 * volatility),
        np.minimum(later - middle, 0) / (0.02 * years),
    )


def greeks(spot: float, terms: Terms, volatility: Floats) -> Greeks:
    sign, years = terms.sign, np.maximum(terms.years, _LEAST_YEARS)
    worth, volatility = values(spot, terms, volatility), np.maximum(volatility, _ALMOST_STILL)
    ex_spot, ex = terms.ex(spot)
    d1, deviation = _d1(ex_spot, ex.strike, years, terms.rate, volatility)
    vega = _vega(spot, terms, volatility)
    carry = sign * terms.rate * ex.strike * np.exp(-terms.rate * years) * _normal(sign * (d1 - deviation))
    delta, gamma = sign * _normal(sign * d1), vega / (ex_spot**2 * volatility * years)
    theta = -vega * volatility / (2 * years) - carry - delta * terms.rate * (spot - ex_spot)
    if (tree := terms.on_tree).any():
        found = _tree_greeks(spot, terms.where(tree), volatility[tree])
        delta[tree], gamma[tree], vega[tree], theta[tree] = found
    theta = np.maximum(theta / SESSIONS_A_YEAR, -worth)
    if (soon := terms.years < _LAST_WEEK).any():
        # The rate of decay now changes too much within a day to stand for one, and at expiry is infinite.
        tomorrow = terms.where(soon).later(1 / SESSIONS_A_YEAR)
        theta[soon] = values(spot, tomorrow, volatility[soon]) - worth[soon]
    if (over := terms.years <= 0).any():
        delta[over], gamma[over], vega[over] = (sign + np.sign(spot - terms.strike))[over] / 2, 0, 0
    return Greeks(delta, gamma, vega / 100, theta)


def implied_volatility(spot: float, terms: Terms, prices: Floats) -> Floats:
    """Finds the volatility that gives each price.

    It is NaN where none does, as at or below what the option is surely worth.
    """
    low, high = (np.full(len(prices), bound) for bound in (_LEAST_VOLATILITY, _MOST_VOLATILITY))
    tolerance = 1e-9 * spot
    possible = (values(spot, terms, low) + tolerance < prices) & (prices < values(spot, terms, high))
    volatility, open_ = np.where(possible, 0.4, np.nan), possible.copy()
    for _ in range(60):
        if not open_.any():
            break
        # This is Newton's method, kept inside a bracket that it halves whenever a step would leave it.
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
