"""A position's Greeks, and their sums by underlying, expiry or strike."""

import datetime as dt
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from msgspec import Struct

from exchange.core.units import Price

K = TypeVar("K", bound=Hashable)


class Risk(Struct, frozen=True):
    delta: float = 0.0  # in shares, or in reais for each point of an index
    gamma: float = 0.0  # the change in delta for a rise of 1%
    vega: float = 0.0  # in reais, for a point of volatility
    theta: float = 0.0  # in reais, for a business day


class Exposure(Struct, frozen=True):
    symbol: str
    underlying: str  # A stock is its own.
    expiry: dt.date | None  # A stock and a forward have none.
    strike: Price | None  # Only an option has one.
    quantity: int
    risk: Risk


def total(exposures: Iterable[Exposure]) -> Risk:
    rows = ((each.risk.delta, each.risk.gamma, each.risk.vega, each.risk.theta) for each in exposures)
    return Risk(*map(sum, zip(*rows, strict=True)))


def totals(exposures: Iterable[Exposure], key: Callable[[Exposure], K]) -> dict[K, Risk]:
    groups: dict[K, list[Exposure]] = {}
    for each in exposures:
        groups.setdefault(key(each), []).append(each)
    return {name: total(group) for name, group in groups.items()}
