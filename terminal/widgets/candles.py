"""The chart's own pyqtgraph items. Its x axis is minutes since midnight, and its y axis is reais."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from exchange.core.language import number_text
from terminal.widgets.theme import em, faded, font, theme

VOLUME_SHARE = 0.16  # of the chart's height


@dataclass(slots=True)
class Candle:
    start: float
    open: float
    high: float
    low: float
    close: float
    quantity: int
    average: float  # the day's VWAP at its close


@dataclass(frozen=True)
class Shade:
    start: float
    end: float
    name: str
    colour: QColor


class CandleItem(pg.GraphicsObject):  # type: ignore[misc]
    """It draws candles, their volume and the auction periods in whole pixels, so that they stay crisp."""

    def __init__(self) -> None:
        super().__init__()
        self.candles: Sequence[Candle] = ()
        self.shades: Sequence[Shade] = ()
        self.minutes = 1.0

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        colours, view, to_pixels = theme(), self.boundingRect(), painter.transform()
        area = to_pixels.mapRect(view)
        x_scale, x_shift, y_scale, y_shift = to_pixels.m11(), to_pixels.dx(), to_pixels.m22(), to_pixels.dy()
        painter.resetTransform()
        painter.setFont(font(0.9))
        for shade in self.shades:
            left, right = (
                min(max(area.left(), x * x_scale + x_shift), area.right()) for x in (shade.start, shade.end)
            )
            band = QRectF(left, area.top(), right - left, area.height())
            painter.fillRect(band, faded(shade.colour, 20))
            if band.width() > painter.fontMetrics().horizontalAdvance(shade.name) + em():
                painter.setPen(shade.colour)
                painter.drawText(band.adjusted(em(0.4), em(0.3), 0, 0), shade.name)

        shown = [each for each in self.candles if view.left() - self.minutes <= each.start <= view.right()]
        # An auction's volume would flatten every other bar, so the scale leaves out the very largest.
        sizes = sorted(each.quantity for each in shown)
        full = min(sizes[-1], 2 * sizes[len(sizes) * 9 // 10]) if sizes else 1
        half = min(em(0.6), max(0, int(self.minutes * x_scale * 0.36)))
        for rising, colour in ((True, colours.buy), (False, colours.sell)):
            wicks, bodies, bars = [], [], []
            for each in shown:
                if (each.close >= each.open) == rising:
                    x = int((each.start + self.minutes / 2) * x_scale + x_shift)
                    top, bottom = sorted(int(price * y_scale + y_shift) for price in (each.open, each.close))
                    bar = max(1, int(min(1.0, each.quantity / full) * VOLUME_SHARE * area.height()))
                    wicks.append(
                        QLineF(x, int(each.high * y_scale + y_shift), x, int(each.low * y_scale + y_shift))
                    )
                    bodies.append(QRectF(x - half, top, 2 * half + 1, bottom - top + 1))
                    bars.append(QRectF(x - half, area.bottom() - bar, 2 * half + 1, bar))
            if wicks:
                painter.setPen(QPen(colour, 1))
                painter.drawLines(wicks)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawRects(bodies)
                painter.setBrush(faded(colour, 80))
                painter.drawRects(bars)


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * em(5.5) / max(pixels, 1)
        return [(next((step for step in (1, 2, 5, 10, 15, 30, 60) if step >= least), 120), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value) // 60:02}:{round(value) % 60:02}" for value in values]


class PriceAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        return [(round_step((high - low) * em(2.8) / max(pixels, 1), 0.01), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [number_text(value, 0 if spacing >= 1 else 2) if value > 0 else "" for value in values]


def round_step(least: float, unit: float) -> float:
    """Returns the first of 1, 2, 5, 10, 20, … times `unit` that is at least `least`."""
    while True:
        for multiple in (1, 2, 5):
            if multiple * unit >= least:
                return multiple * unit
        unit *= 10
