"""The chart's indicators, for strategies: `indicators.rsi(self.history(count=200))[-1]`.

Each takes bars, oldest first. Those that need only the closes also take plain prices. Each gives a list of
floats with an entry for every bar, which is `None` until there are enough bars.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple, SupportsIndex, TypeAlias

import numpy as np

from exchange.core import indicators as _arrays
from exchange.lab.messages import Bar

__all__ = ["Bands", "Macd", "atr", "bollinger", "ema", "macd", "rsi", "sma", "vwap"]

_Prices: TypeAlias = Iterable[Bar | Decimal | float]
_Values: TypeAlias = list[float | None]


class Bands(NamedTuple):
    lower: _Values
    middle: _Values
    upper: _Values


class Macd(NamedTuple):
    line: _Values
    signal: _Values
    histogram: _Values


def sma(prices: _Prices, period: int) -> _Values:
    """Returns the simple moving average."""
    return _listed(_arrays.sma(_closes(prices), _period(period)))


def ema(prices: _Prices, period: int) -> _Values:
    """Returns the exponential moving average, which starts from the simple one."""
    return _listed(_arrays.ema(_closes(prices), _period(period)))


def bollinger(prices: _Prices, period: int = 20, deviations: float = 2) -> Bands:
    """Returns the simple moving average, with bands so many standard deviations below and above it."""
    if (reach := _number(deviations, "deviations")) <= 0:
        raise ValueError(f"deviations must be above 0, not {deviations}")
    return Bands(*map(_listed, _arrays.bollinger(_closes(prices), _period(period), reach)))


def rsi(prices: _Prices, period: int = 14) -> _Values:
    """Returns Wilder's relative strength index, from 0 to 100."""
    return _listed(_arrays.rsi(_closes(prices), _period(period)))


def macd(prices: _Prices, fast: int = 12, slow: int = 26, signal: int = 9) -> Macd:
    """Returns the fast exponential average less the slow one, an average of that, and their difference."""
    periods = _period(fast, "fast"), _period(slow, "slow"), _period(signal, "signal")
    if fast >= slow:
        raise ValueError(f"fast must be less than slow, not {fast} and {slow}")
    return Macd(*map(_listed, _arrays.macd(_closes(prices), *periods)))


def atr(bars: Iterable[Bar], period: int = 14) -> _Values:
    """Returns Wilder's average true range."""
    highs, lows, closes = _ranges(_bars(bars, "atr"))
    return _listed(_arrays.atr(highs, lows, closes, _period(period)))


def vwap(bars: Iterable[Bar]) -> _Values:
    """Returns each day's volume-weighted average so far, with a bar at its mean of high, low and close."""
    bars = _bars(bars, "vwap")
    quantities = np.array([bar.quantity for bar in bars], np.float64)
    days = np.array([bar.time.toordinal() for bar in bars], np.int64)
    return _listed(_arrays.vwap(_ranges(bars).mean(axis=0) * quantities, quantities, days))


def _period(value: int, name: str = "period") -> int:
    if not isinstance(value, SupportsIndex):
        raise TypeError(f"{name} must be an int, not {value!r}")
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)


def _number(value: object, name: str) -> float:
    if not isinstance(value, Decimal | float | Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{name} must be finite, not {value}")
    return number


def _closes(prices: _Prices) -> _arrays.Series:
    return np.array(
        [float(each.close) if isinstance(each, Bar) else _number(each, "a price") for each in prices]
    )


def _bars(bars: Iterable[Bar], name: str) -> list[Bar]:
    bars = list(bars)
    if strays := [each for each in bars if not isinstance(each, Bar)]:
        raise TypeError(f"{name} needs bars, such as those of history(), not {strays[0]!r}")
    return bars


def _ranges(bars: list[Bar]) -> _arrays.Series:
    return np.array([(bar.high, bar.low, bar.close) for bar in bars], np.float64).reshape(-1, 3).T


def _listed(values: _arrays.Series) -> _Values:
    return [None if math.isnan(each) else each for each in values.tolist()]
