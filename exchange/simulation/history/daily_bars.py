"""Gathers daily bars from a COTAHIST file as it is read, before the market's stocks are chosen."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from exchange.core.bars import Bars, bars_of
from exchange.core.clock import DAY, at
from exchange.core.units import MAX_PRICE, MAX_QUANTITY
from exchange.importers.cotahist import Block


class DailyBars:
    def __init__(self, most: int) -> None:
        """Only the latest `most` dates are held."""
        self._most = most
        self._days: dict[dt.date, list[NDArray[np.void]]] = {}

    def add(self, date: dt.date, block: Block) -> None:
        self._days.setdefault(date, []).append(block.days())
        if len(self._days) > self._most:
            del self._days[min(self._days)]

    def of(self, factors: Mapping[str, int]) -> list[tuple[str, Bars]]:
        """Returns each symbol's bars, without the days on which it was quoted with another factor."""
        names = {symbol.encode("latin-1", "replace"): symbol for symbol in factors}
        found: dict[str, dict[int, tuple[int, ...]]] = {symbol: {} for symbol in factors}
        for date in sorted(self._days):
            rows = np.concatenate(self._days[date])
            for name, *prices, quantity, factor in rows[np.isin(rows["symbol"], list(names))].tolist():
                is_sound = min(prices) > 0 and max(prices) <= MAX_PRICE and 0 < quantity <= MAX_QUANTITY
                if is_sound and factor == factors[names[name]]:
                    found[names[name]][at(date)] = prices[0], max(prices), min(prices), prices[3], quantity
        columns = {symbol: np.array(list(days.values())).T for symbol, days in found.items() if days}
        return [
            (symbol, bars_of(list(found[symbol]), DAY, each[:4], each[4])) for symbol, each in columns.items()
        ]
