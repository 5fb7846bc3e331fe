"""Bars as arrays, oldest first. One array may hold bars of several lengths, such as days and then minutes."""

import datetime as dt
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import zstandard
from numpy.typing import ArrayLike, NDArray

from exchange.core.clock import DAY, at
from exchange.core.stored import Stored

DAYS_KEPT = 250  # sessions, which is enough for an average of 200
DAYS_IN_DETAIL = 20  # the latest of those, whose bars may be shorter than a day

_PRICES = ("open", "high", "low", "close")
_STORED = ("time", "length", *_PRICES, "quantity")
# `value` is the sum of price times quantity, from which an average price comes.
BAR = np.dtype([*((name, "<i8") for name in _STORED), ("value", "<f8"), ("invented", "?")])
Bars: TypeAlias = NDArray[np.void]
NO_BARS: Bars = np.zeros(0, BAR)


def bars_of(times: ArrayLike, length: ArrayLike, prices: Iterable[ArrayLike], quantities: ArrayLike) -> Bars:
    """`prices` are the opens, highs, lows and closes. Each bar is valued at its typical price."""
    bars = np.zeros(np.size(times), BAR)
    for name, column in zip(_STORED, (times, length, *prices, quantities), strict=True):
        bars[name] = column
    bars["value"] = (bars["high"] + bars["low"] + bars["close"]) / 3 * bars["quantity"]
    return bars


def merged(bars: Bars, span: int) -> Bars:
    """Joins bars into ones of `span`, a day at most. Those that do not fit in one stay as they are."""
    if not len(bars):
        return bars
    times, lengths = bars["time"], bars["length"]
    fits = (span == DAY) | ((span % lengths == 0) & (times % span + lengths <= span))
    starts = np.where(fits, times - times % span, times)
    firsts = np.flatnonzero(np.append(True, (starts[1:] != starts[:-1]) | ~fits[1:] | ~fits[:-1]))
    joined = bars[firsts]
    joined["time"], joined["length"] = starts[firsts], np.where(fits, span, lengths)[firsts]
    joined["close"] = bars["close"][np.append(firsts[1:], len(bars)) - 1]
    for name, join in (("high", np.maximum), ("low", np.minimum), ("quantity", np.add), ("value", np.add)):
        joined[name] = join.reduceat(bars[name], firsts)
    return joined


def within_limits(*parts: Bars) -> Bars:
    """Joins the parts and keeps the latest sessions: the last few as they are, and the rest as days."""
    bars = np.concatenate([NO_BARS, *parts])
    days = np.unique(bars["time"] // DAY) * DAY
    if len(days) <= DAYS_IN_DETAIL:
        return bars
    first, detailed = np.searchsorted(bars["time"], [days[-DAYS_KEPT:][0], days[-DAYS_IN_DETAIL]])
    return np.concatenate([merged(bars[first:detailed], DAY), bars[detailed:]])


class PackedBars(Stored, frozen=True, array_like=True):
    count: int
    data: bytes  # each column's differences in turn, byte plane by byte plane, under Zstandard

    def __post_init__(self) -> None:
        """Damage is found as a file opens, and not when a chart first looks."""
        self._planes()

    @classmethod
    def of(cls, bars: Bars) -> "PackedBars":
        steps = np.diff(np.stack([bars[name] for name in _STORED]), prepend=0).astype("<i8")
        planes = steps.view(np.uint8).reshape(-1, 8).T
        return cls(len(bars), zstandard.ZstdCompressor(write_checksum=True).compress(planes.tobytes()))

    def _planes(self) -> NDArray[np.uint8]:
        stream = zstandard.ZstdDecompressor().decompressobj()
        try:
            data = stream.decompress(self.data)
        except zstandard.ZstdError as error:
            raise ValueError(str(error)) from None
        if not stream.eof or len(data) != self.count * len(_STORED) * 8:
            raise ValueError("a stored value is cut short")
        return np.frombuffer(data, np.uint8).reshape(8, self.count * len(_STORED))

    def unpacked(self) -> Bars:
        steps = self._planes().T.copy().view("<i8").reshape(len(_STORED), self.count)
        times, lengths, *prices, quantities = steps.cumsum(axis=1)
        return bars_of(times, lengths, prices, quantities)


def history_before(date: dt.date, series: Iterable[tuple[str, Bars]]) -> dict[str, PackedBars]:
    """Packs what each symbol's bars say of the days before `date`.

    A symbol may have several series. Each of its days then comes from the one with the shortest bars.
    """
    found: dict[str, Bars] = {}
    for symbol, bars in sorted(series, key=lambda each: each[1]["length"].min(initial=DAY)):
        known = found.get(symbol, NO_BARS)
        is_new = (bars["time"] < at(date)) & ~np.isin(bars["time"] // DAY, known["time"] // DAY)
        found[symbol] = np.concatenate([known, bars[is_new]])
    return {
        symbol: PackedBars.of(within_limits(bars[np.argsort(bars["time"], kind="stable")]))
        for symbol, bars in sorted(found.items())
        if len(bars)
    }
