"""Technical indicators over arrays, for the chart and for strategies alike.

Each result is as long as its input, and is NaN until there are enough values.
"""

from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Series: TypeAlias = NDArray[np.float64]


def _padded(values: Series | list[float], length: int) -> Series:
    return np.concatenate([np.full(length - len(values), np.nan), values])


def _windows(values: Series, period: int) -> Series:
    return sliding_window_view(values, period) if len(values) >= period else np.zeros((0, period))


def _smoothed(values: Series, period: int, weight: float) -> Series:
    """Starts from the mean of the first `period` known values, and moves by `weight` towards each next."""
    known = values[~np.isnan(values)]
    if len(known) < period:
        return _padded([], len(values))
    first = float(known[:period].mean())
    means = accumulate(known[period:].tolist(), lambda mean, new: mean + weight * (new - mean), initial=first)
    return _padded(list(means), len(values))


def sma(prices: Series, period: int) -> Series:
    return _padded(_windows(prices, period).mean(axis=1), len(prices))


def ema(prices: Series, period: int) -> Series:
    return _smoothed(prices, period, 2 / (period + 1))


def bollinger(prices: Series, period: int, deviations: float) -> tuple[Series, Series, Series]:
    """Returns the lower band, the mean and the upper band. The deviation is the population's."""
    middle = sma(prices, period)
    reach = deviations * _padded(_windows(prices, period).std(axis=1), len(prices))
    return middle - reach, middle, middle + reach


def rsi(prices: Series, period: int) -> Series:
    """Follows Wilder. A price that has never moved is at 50, since it is neither overbought nor oversold."""
    changes = np.diff(prices, prepend=np.nan)
    gains, moves = (_smoothed(each, period, 1 / period) for each in (changes.clip(min=0), np.abs(changes)))
    return np.asarray(np.divide(100 * gains, moves, out=np.full(len(prices), 50.0), where=moves != 0))


def macd(prices: Series, fast: int, slow: int, signal: int) -> tuple[Series, Series, Series]:
    """Returns the line, its signal and the histogram."""
    line = ema(prices, fast) - ema(prices, slow)
    trigger = ema(line, signal)
    return line, trigger, line - trigger


def atr(highs: Series, lows: Series, closes: Series, period: int) -> Series:
    """Follows Wilder. The first bar has no close before it, so its true range is its own."""
    before = _padded(closes[:-1], len(closes))
    return _smoothed(np.fmax(highs, before) - np.fmin(lows, before), period, 1 / period)


def vwap(values: Series, quantities: Series, days: NDArray[np.int64]) -> Series:
    """Starts again with each day. `values` are each bar's sum of price times quantity."""
    firsts = np.flatnonzero(np.diff(days)) + 1
    value, quantity = (
        np.concatenate([day.cumsum() for day in np.split(each, firsts)]) for each in (values, quantities)
    )
    return np.asarray(np.divide(value, quantity, out=np.full(len(values), np.nan), where=quantity > 0))
