"""The chart's own pyqtgraph items. Its x axis is minutes since today's midnight, and its y axis is reais."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from exchange.core.language import number_text
from terminal.widgets.theme import em, faded, font, theme

VOLUME_SHARE = 0.16  # of the chart's height
_WIDEST_STEP = 240  # minutes between two times on the axis


@dataclass(slots=True)
class Candle:
    start: float
    width: float
    open: float
    high: float
    low: float
    close: float
    quantity: int
    clock: float  # its start in minutes since its own midnight, or -1 for a whole day
    is_invented: bool


@dataclass(frozen=True)
class DayMark:
    start: float
    caption: str
    has_line: bool


def within(candles: Sequence[Candle], left: float, right: float) -> Sequence[Candle]:
    first = bisect_left(candles, left, key=lambda each: each.start + each.width)
    return candles[first : bisect_right(candles, right, key=lambda each: each.start)]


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
        self.earlier: Sequence[Candle] = ()  # of the days before today
        self.days: Sequence[DayMark] = ()
        self.shades: Sequence[Shade] = ()

    @property
    def captions_height(self) -> int:
        return em(1.4) if self.days else 0

    def between(self, left: float, right: float) -> list[Candle]:
        return [*within(self.earlier, left, right), *within(self.candles, left, right)]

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
                painter.drawText(band.adjusted(em(0.4), em(0.3) + self.captions_height, 0, 0), shade.name)
        self._paint_days(painter, area, [each.start * x_scale + x_shift for each in self.days])

        shown = self.between(view.left(), view.right())
        # An auction's volume would flatten every other bar, so the scale leaves out the very largest.
        # Bars of another length have a scale of their own.
        full, halves = {}, {}
        for width in {each.width for each in shown}:
            sizes = sorted(each.quantity for each in shown if each.width == width)
            full[width] = max(1, min(sizes[-1], 2 * sizes[len(sizes) * 9 // 10]))
            halves[width] = min(em(0.6), max(0, int(width * x_scale * 0.36)))
        for rising, colour in ((True, colours.buy), (False, colours.sell)):
            wicks, bodies, bars = [], [], []
            for each in shown:
                if (each.close >= each.open) == rising:
                    x, half = int((each.start + each.width / 2) * x_scale + x_shift), halves[each.width]
                    top, bottom = sorted(int(price * y_scale + y_shift) for price in (each.open, each.close))
                    bar = max(
                        1, int(min(1.0, each.quantity / full[each.width]) * VOLUME_SHARE * area.height())
                    )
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

    def _paint_days(self, painter: QPainter, area: QRectF, places: list[float]) -> None:
        """Later captions take their room first, and a day that starts out of view keeps its own."""
        colours, free = theme(), area.right()
        for day, x in zip(self.days[::-1], places[::-1], strict=True):
            if x > area.right():
                continue
            left, room = max(x, area.left()) + em(0.4), painter.fontMetrics().horizontalAdvance(day.caption)
            has_room = left + room <= free
            if day.has_line and x >= area.left():
                # Where days are narrow, a caption runs over the next ones, whose lines start below it.
                top = area.top() + (0 if has_room else self.captions_height)
                painter.setPen(QPen(faded(colours.muted, 255 if has_room else 70), 1, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(int(x), top, int(x), area.bottom()))
            if has_room:
                painter.setPen(colours.muted)
                painter.drawText(QRectF(left, area.top() + em(0.3), room + em(), em(2)), day.caption)
                free = left - em()
            if x <= area.left():
                break


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    """Left of `origin` it gives the times of the `earlier` candles."""

    earlier: Sequence[Candle] = ()
    origin = 0.0

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        least = (high - low) * em(5.5) / max(pixels, 1)
        step = next((step for step in (1, 2, 5, 10, 15, 30, 60) if step >= least), 120)
        if self.earlier:
            if least > _WIDEST_STEP:  # A day has no room for two times, and the captions give the dates.
                return []
            high = min(high, 24 * 60 - 1)
        places = [
            each.start for each in within(self.earlier, low, high) if each.clock % step == 0 <= each.clock
        ]
        places += range(math.ceil(max(low, self.origin) / step) * step, math.floor(high) + 1, step)
        ticks: list[float] = []
        for place in reversed(places):
            if place >= low and (not ticks or ticks[-1] - place >= 0.7 * least):
                ticks.append(place)
        return [(step, ticks[::-1])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        clocks = (within(self.earlier, x, x)[-1].clock if x < self.origin else x for x in values)
        return [f"{round(clock) // 60:02}:{round(clock) % 60:02}" for clock in clocks]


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
