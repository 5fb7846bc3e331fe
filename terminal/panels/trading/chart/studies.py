"""The indicators that a chart offers, their settings, and their values for the bars in view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np
from PySide6.QtGui import QColor

from exchange.core import indicators
from exchange.core.bars import Bars
from exchange.core.clock import DAY, HOUR
from exchange.core.indicators import Series
from exchange.core.language import mark, number_text, tr
from terminal.panels.trading.chart.series import ChartSeries
from terminal.widgets.theme import theme

MOST_STUDIES = 10
COLOURS = {
    "auction": mark("Amber"),
    "mine": mark("Violet"),
    "average": mark("Green"),
    "buy": mark("Blue"),
    "error": mark("Pink"),
    "text": mark("Neutral"),
}
# After so many periods, the first value of the slowest average, Wilder's, counts for two billionths.
_WARM_UP = 20
_LONGEST_VWAP_BAR = 6 * HOUR  # A longer one may hold parts of two days.


class Setting(NamedTuple):
    title: str
    default: float
    least: float = 1
    most: float = 500
    places: int = 0


@dataclass(frozen=True)
class Kind:
    title: str
    short_title: str
    settings: tuple[Setting, ...]
    compute: Callable[..., Sequence[Series]]  # It takes the bars, and then the settings.
    has_pane: bool = False


def _column(bars: Bars, name: str = "close") -> Series:
    return bars[name].astype(np.float64)


def _periods(default: int) -> Setting:
    return Setting(mark("Periods"), default)


KINDS = {
    "sma": Kind(
        mark("Simple moving average"), mark("SMA"), (_periods(20),),
        lambda bars, period: [indicators.sma(_column(bars), period)],
    ),
    "ema": Kind(
        mark("Exponential moving average"), mark("EMA"), (_periods(9),),
        lambda bars, period: [indicators.ema(_column(bars), period)],
    ),
    "bollinger": Kind(
        mark("Bollinger bands"), "Bollinger", (_periods(20), Setting(mark("Deviations"), 2, 0.1, 10, 1)),
        lambda bars, *settings: indicators.bollinger(_column(bars), *settings),
    ),
    "vwap": Kind(
        "VWAP", "VWAP", (),
        lambda bars: [indicators.vwap(bars["value"], _column(bars, "quantity"), bars["time"] // DAY)],
    ),
    "rsi": Kind(
        mark("Relative strength index (RSI)"), mark("RSI"), (_periods(14),),
        lambda bars, period: [indicators.rsi(_column(bars), period)], has_pane=True,
    ),
    "macd": Kind(
        "MACD", "MACD", (Setting(mark("Fast"), 12), Setting(mark("Slow"), 26), Setting(mark("Signal"), 9)),
        lambda bars, *settings: indicators.macd(_column(bars), *settings), has_pane=True,
    ),
    "atr": Kind(
        mark("Average true range (ATR)"), "ATR", (_periods(14),),
        lambda bars, period: [
            indicators.atr(_column(bars, "high"), _column(bars, "low"), _column(bars), period)
        ],
        has_pane=True,
    ),
}  # fmt: skip


class Study(msgspec.Struct, frozen=True):
    """A study is one indicator on one chart, with its settings."""

    name: str
    settings: tuple[int | float, ...] = ()
    colour: str = "average"

    def __post_init__(self) -> None:
        """Raises `ValueError` for what the dialog could not have made, or must refuse."""
        if self.name not in KINDS or self.colour not in COLOURS:
            raise ValueError(f"{self.name} {self.colour}")
        for value, wanted in zip(self.settings, self.kind.settings, strict=True):
            if not wanted.least <= value <= wanted.most or not (wanted.places or isinstance(value, int)):
                raise ValueError(f"{self.name} {value}")
        if self.name == "macd" and self.settings[0] >= self.settings[1]:
            raise ValueError(tr("The fast average of a MACD needs fewer periods than the slow one."))

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @property
    def ink(self) -> QColor:
        return QColor(getattr(theme(), self.colour))

    @property
    def caption(self) -> str:
        settings = (number_text(each, int(each % 1 > 0)) for each in self.settings)
        return " ".join([tr(self.kind.short_title), *settings])

    def curves(self, series: ChartSeries, shown: slice) -> list[Series]:
        """Works out only the bars in view, from as many before them as can still be felt."""
        first = max(series.first_regular, self._first_needed(series, shown.start))
        count = shown.stop - shown.start
        curves = self.kind.compute(series.bars[first : shown.stop], *self.settings)
        if self.name == "vwap" and series.span > _LONGEST_VWAP_BAR:
            return [np.full(count, np.nan)]
        return [np.append(np.full(count, np.nan), each)[len(each) :] for each in curves]

    def _first_needed(self, series: ChartSeries, first: int) -> int:
        if self.name == "vwap":
            return max(day.slot for day in series.days if day.slot <= first)
        return first - int(max(self.settings)) * (1 if self.name in ("sma", "bollinger") else _WARM_UP)


def stored_studies(stored: object) -> list[Study]:
    """Reads a panel's settings. A chart that has none starts with the VWAP, and a damaged one is left out."""
    if not isinstance(stored, list):
        return [Study("vwap")]
    studies = []
    for each in stored[:MOST_STUDIES]:
        try:
            studies.append(msgspec.convert(each, Study))
        except msgspec.ValidationError:
            continue
    return studies
