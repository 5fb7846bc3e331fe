"""Puts a scene into pixels: which bars are in view, where the panes lie, and the scale of each."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QFontMetrics

from exchange.core.clock import Time
from exchange.core.indicators import Series
from exchange.core.units import SCALE, Price
from terminal.panels.trading.chart.scene import Scene, Shade
from terminal.panels.trading.chart.studies import Study
from terminal.widgets.theme import em, font

F = TypeVar("F", float, Series)

VOLUME_SHARE = 0.14  # of the price pane's height
NARROWEST, WIDEST = 1.0, 60.0  # pixels for a bar
_PANE_SHARE, _ALL_PANES_SHARE = 0.2, 0.5
_LEAST_TICKS = 12
_WILD = 0.1  # A theoretical price that strayed this far would flatten the candles.


@dataclass
class Viewport:
    step: float  # pixels for a bar
    right: float | None = None  # The place at the right edge, or `None` to follow the market.
    stretch: float = 1.0  # of the range of prices
    frozen: tuple[float, float] | None = None  # The range of prices stands still under a drag.


@dataclass
class Pane:
    area: QRectF
    low: float
    high: float
    studies: list[tuple[Study, list[Series]]] = field(default_factory=list)
    unit: int = SCALE  # What 1 on its axis stands for.

    def y_of(self, value: F) -> F:
        return self.area.bottom() - (value - self.low) * (self.area.height() / (self.high - self.low))

    def value_at(self, y: float) -> float:
        return self.low + (self.area.bottom() - y) * (self.high - self.low) / self.area.height()


def _study_pane(area: QRectF, study: Study, curves: list[Series]) -> Pane:
    if study.name == "rsi":
        return Pane(area, 0, 100, [(study, curves)], 1)
    values = np.concatenate([*curves, [0.0] * (study.name == "macd")])
    values = values[~np.isnan(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    room = max(high - low, 1.0)
    return Pane(area, low - 0.1 * room, high + 0.4 * room, [(study, curves)])


class Projection:
    def __init__(self, scene: Scene, viewport: Viewport, size: QSize) -> None:
        self.scene, self.series, self.step = scene, scene.series, viewport.step
        series, digits = scene.series, len(scene.price_text(scene.last))
        axis = QFontMetrics(font(0.92)).horizontalAdvance("0" * max(5, digits)) + em(0.7)
        self.header = QRectF(0, 0, size.width(), em(1.6))
        self.area = area = QRectF(0, em(1.6), size.width() - axis, max(em(3), size.height() - em(3.2)))
        self.latest = len(series.starts) + em(2.5) / self.step  # The right edge, when it follows.
        self.is_following = viewport.right is None
        self.right = self.latest if viewport.right is None else viewport.right
        self.left = self.right - area.width() / self.step
        self.shown = series.between(self.left, self.right)
        self.bars = series.bars[self.shown]
        self.xs = np.floor(self.x_of(series.slots[self.shown].astype(np.float64) + 0.5))
        self.times = series.time_at(self.left // 1), series.time_at(self.right)
        self.shades = [
            each for each in scene.shades if each.end > self.times[0] and each.start < self.times[1]
        ]
        self.theoretical = [steps for each in self.shades if (steps := self._steps(each))]

        studies = [(each, each.curves(series, self.shown)) for each in scene.studies]
        below = [each for each in studies if each[0].kind.has_pane]
        height = int(area.height() * min(_PANE_SHARE, _ALL_PANES_SHARE / max(1, len(below))))
        top = area.adjusted(0, 0, 0, -height * len(below))
        low, high = viewport.frozen or self._price_range(viewport.stretch, top.height())
        self.prices = Pane(top, low, high, [each for each in studies if not each[0].kind.has_pane])
        self.panes = [self.prices] + [
            _study_pane(QRectF(0, top.bottom() + place * height, area.width(), height), *each)
            for place, each in enumerate(below)
        ]

    def x_of(self, place: F) -> F:
        return (place - self.left) * self.step

    def place_at(self, x: float) -> float:
        return self.left + x / self.step

    def x_of_time(self, time: Time) -> float:
        return self.x_of(self.series.place_of(time))

    def price_at(self, y: float) -> Price:
        """Gives the nearest price on the tick. Beyond the pane, it gives the one at its edge."""
        area, tick = self.prices.area, self.scene.tick
        return round(self.prices.value_at(min(max(y, area.top()), area.bottom())) / tick) * tick

    def _steps(self, shade: Shade) -> list[tuple[float, int]]:
        """Samples an auction's theoretical price every few pixels, however often it has moved."""
        left, right = max(0.0, self.x_of_time(shade.start)), min(self.area.width(), self.x_of_time(shade.end))
        steps = []
        for x in [*range(int(left), int(right), 4), right] if shade.prices else []:
            time = shade.end if x == right < self.area.width() else self.series.time_at(self.place_at(x))
            if known := bisect_right(shade.prices, time, key=lambda each: each[0]):
                steps.append((x, shade.prices[known - 1][1]))
        return steps

    def _price_range(self, stretch: float, pixels: float) -> tuple[float, float]:
        scene, bars = self.scene, self.bars
        prices = [int(bars["low"].min()), int(bars["high"].max())] if len(bars) else []
        theoretical = (price for steps in self.theoretical for _, price in steps)
        prices += [each for each in theoretical if abs(each - scene.last) < _WILD * scene.last]
        if self.is_following or not prices:
            prices.append(scene.last)
        low, high, least = min(prices), max(prices), _LEAST_TICKS * scene.tick
        if self.is_following:
            reach = max(high - low, 3 * least)
            prices += [each for each in scene.stakes if low - reach <= each <= high + reach]
            low, high = min(prices), max(prices)
        middle, span = (low + high) / 2, max(high - low, least) * stretch
        # The legend needs room above the prices, and the volume below them.
        above, below = min(0.3, em(2.4) / pixels), VOLUME_SHARE + 0.03
        whole = span / (1 - above - below)
        return middle - span / 2 - below * whole, middle + span / 2 + above * whole
