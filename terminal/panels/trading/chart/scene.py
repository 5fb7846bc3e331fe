"""All that a chart shows at one moment, in times and prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtGui import QColor

from exchange.core.clock import Time
from exchange.core.units import Price
from terminal.panels.trading.chart.fill_markers import FillMarkers
from terminal.panels.trading.chart.series import ChartSeries
from terminal.panels.trading.chart.studies import Study


class Shade(NamedTuple):
    start: Time
    end: Time
    name: str
    colour: QColor
    prices: Sequence[tuple[Time, Price]] = ()  # An auction's theoretical price, as it moved.


class Level(NamedTuple):
    price: Price
    text: str
    colour: QColor


@dataclass(frozen=True)
class Scene:
    series: ChartSeries
    studies: Sequence[Study]
    fills: FillMarkers
    shades: Sequence[Shade]
    stakes: Sequence[Price]  # The position's prices, which the scale takes in if they are near.
    last: Price
    tick: Price
    price_text: Callable[[Price], str]
    levels: Sequence[Level]
    summary: str  # The day's figures, which give way to those of the bar under the crosshair.
