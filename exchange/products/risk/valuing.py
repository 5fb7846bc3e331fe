"""Values options in many scenarios at once, and spares a screen the binomial tree."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from exchange.products.options import pricing
from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats, Terms

# A premium for early exercise is kept until the spot, the volatility or the time has moved this much.
_SPOT_MOVE, _VOLATILITY_MOVE, _YEARS = 0.002, 0.002, 0.1 / SESSIONS_A_YEAR
_MOST_KEPT = 2000


def revalue(
    terms: Terms, spots: Floats, volatilities: Floats, years_on: float | Floats = 0.0, by_tree: bool = True
) -> Floats:
    """Returns a row for each scenario, with a value for each series. The inputs broadcast to that shape."""
    shape = np.broadcast_shapes(spots.shape, volatilities.shape, np.shape(years_on), terms.sign.shape)
    spot, volatility, later = (
        np.broadcast_to(each, shape).ravel() for each in (spots, volatilities, years_on)
    )
    flat = terms.where(np.tile(np.arange(shape[1]), shape[0]).tolist()).later(later)
    worth = pricing.quick_values(spot, flat, volatility)
    if by_tree and (tree := flat.on_tree & (flat.years > 0)).any():
        worth[tree] = pricing.binomial(spot[tree], flat.where(tree), volatility[tree])
    return np.maximum(np.where(flat.years > 0, worth, flat.sign * (spot - flat.strike)), 0).reshape(shape)


@dataclass(frozen=True)
class Priced:
    """It holds some series of one chain, with all that their values depend on."""

    symbols: Sequence[str]
    spot: float
    terms: Terms
    volatilities: Floats

    def where(self, places: list[int]) -> "Priced":
        symbols = [self.symbols[place] for place in places]
        return Priced(symbols, self.spot, self.terms.where(places), self.volatilities[places])

    def european(self) -> "Priced":
        return replace(self, terms=replace(self.terms, on_tree=np.zeros_like(self.terms.on_tree)))


class _Kept(NamedTuple):
    spot: float
    volatility: float
    years: float
    premium: Floats


class TreeCache:
    """Keeps what early exercise adds to each series' figures, which changes far more slowly than they do."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Hashable, str, float], _Kept] = {}

    def figures(self, kind: Hashable, priced: Priced, work: Callable[[Priced], Floats], most: int) -> Floats:
        """Returns what `work` gives, a column for each series. It renews at `most` so many old premiums."""
        found, terms = work(priced.european()), priced.terms
        keys = {
            place: (kind, priced.symbols[place], float(terms.strike[place]))
            for place in np.flatnonzero(terms.on_tree).tolist()
        }
        if len(self._kept) > _MOST_KEPT:
            self._kept.clear()
        ages = {
            place: max(
                abs(priced.spot / kept.spot - 1) / _SPOT_MOVE,
                abs(priced.volatilities[place] - kept.volatility) / _VOLATILITY_MOVE,
                abs(terms.years[place] - kept.years) / _YEARS,
            )
            for place, key in keys.items()
            if (kept := self._kept.get(key))
        }
        old = sorted((place for place, age in ages.items() if age > 1), key=lambda place: -ages[place])
        if due := [*(place for place in keys if place not in ages), *old[:most]]:
            premiums = work(priced.where(due)) - found[:, due]
            for place, premium in zip(due, premiums.T, strict=True):
                volatility, years = priced.volatilities[place], terms.years[place]
                self._kept[keys[place]] = _Kept(priced.spot, volatility, years, premium)
        for place, key in keys.items():
            found[:, place] += self._kept[key].premium
        return found
