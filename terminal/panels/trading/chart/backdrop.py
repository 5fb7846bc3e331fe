"""Paints what the mouse does not change: candles, volume, auctions, indicators and fills.

Candles are in whole pixels, so that they stay crisp.
"""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from exchange.core.clock import DAY
from exchange.core.indicators import Series
from exchange.core.terms import Side
from terminal.panels.trading.chart.axes import paint_grid, paint_times
from terminal.panels.trading.chart.brushes import rule, text_width
from terminal.panels.trading.chart.projection import VOLUME_SHARE, Pane, Projection
from terminal.panels.trading.chart.studies import Study
from terminal.widgets.controls import LEFT
from terminal.widgets.theme import em, faded, theme


def paint_backdrop(painter: QPainter, view: Projection) -> None:
    paint_times(painter, view)
    for pane in view.panes:
        paint_grid(painter, view, pane)
    painter.setClipRect(view.prices.area)
    _paint_shades(painter, view)
    _paint_levels(painter, view)
    last = view.prices.y_of(float(view.scene.last))
    rule(painter, view.prices, last, faded(theme().text, 90), Qt.PenStyle.DotLine)
    _paint_candles(painter, view)
    for pane in view.panes:
        painter.setClipRect(pane.area)
        for study, curves in pane.studies:
            _paint_study(painter, view, pane, study, curves)
    painter.setClipRect(view.prices.area)
    _paint_fills(painter, view)
    painter.setClipping(False)


def _paint_shades(painter: QPainter, view: Projection) -> None:
    area = view.prices.area
    for shade in view.shades:
        left, right = (min(max(0.0, view.x_of_time(each)), area.right()) for each in (shade.start, shade.end))
        band = QRectF(left, area.top(), right - left, area.height())
        painter.fillRect(band, faded(shade.colour, 20))
        if band.width() > text_width(painter, shade.name) + em(0.8):
            painter.setPen(shade.colour)
            painter.drawText(band.adjusted(em(0.4), em(1.5), 0, 0), shade.name)
    painter.setPen(QPen(theme().auction, 2))
    for steps in view.theoretical:
        xs, prices = np.array(steps, np.float64).T
        painter.drawPath(pg.arrayToQPath(xs.repeat(2)[1:], view.prices.y_of(prices).round().repeat(2)[:-1]))


def _paint_levels(painter: QPainter, view: Projection) -> None:
    """A level's name goes wherever no candle is in its way."""
    prices, area = view.prices, view.prices.area
    for level in view.scene.levels:
        if prices.low < level.price < prices.high:
            y, width = prices.y_of(float(level.price)), text_width(painter, level.text)
            rule(painter, prices, y, level.colour, Qt.PenStyle.DotLine)
            boxes = (
                QRectF(left, top, width + 1, em(1.2))
                for left in (area.right() - width - em(0.4), em(0.5))
                for top in (y - em(1.2), y + 1)
                if area.top() + em(1.3) < top < area.bottom() - em(1.2)
            )
            if box := next((each for each in boxes if not _has_candles(view, each)), None):
                painter.drawText(box, LEFT, level.text)


def _has_candles(view: Projection, box: QRectF) -> bool:
    bars = view.bars[(view.xs > box.left() - view.step) & (view.xs < box.right() + view.step)]
    low, high = view.prices.value_at(box.bottom()), view.prices.value_at(box.top())
    return bool(((bars["high"] > low) & (bars["low"] < high)).any())


def _columns(painter: QPainter, xs: Series, ends: tuple[Series, Series], half: int, colour: QColor) -> None:
    if len(xs):
        tops, heights = np.floor(np.minimum(*ends)), np.abs(np.floor(ends[0]) - np.floor(ends[1])) + 1
        sides = ((xs - half).tolist(), tops.tolist(), [2 * half + 1] * len(xs), heights.tolist())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRects(list(map(QRectF, *sides)))


def _half(view: Projection) -> int:
    return int(view.step * 0.36)


def _paint_candles(painter: QPainter, view: Projection) -> None:
    bars, pane, colours = view.bars, view.prices, theme()
    opens, highs, lows, closes = (pane.y_of(bars[name] * 1.0) for name in ("open", "high", "low", "close"))
    # An auction's volume would flatten every other bar, so the scale leaves out the very largest.
    # Bars of another length have a scale of their own.
    full = np.ones(len(bars))
    for length in np.unique(bars["length"]):
        sizes = np.sort(bars["quantity"][alike := bars["length"] == length])
        full[alike] = max(1, min(sizes[-1], 2 * sizes[len(sizes) * 9 // 10]))
    floor = np.full(len(bars), pane.area.bottom() - 1)
    volumes = floor - np.minimum(1, bars["quantity"] / full) * VOLUME_SHARE * pane.area.height()
    rising, half = bars["close"] >= bars["open"], _half(view)
    for these, colour in ((rising, colours.buy), (~rising, colours.sell)):
        xs, traded = view.xs[these], these & (bars["quantity"] > 0)
        _columns(painter, view.xs[traded], (floor[traded], volumes[traded]), half, faded(colour, 70))
        _columns(painter, xs, (highs[these], lows[these]), 0, colour)
        if half:
            _columns(painter, xs, (opens[these], closes[these]), half, colour)


def _paint_study(painter: QPainter, view: Projection, pane: Pane, study: Study, curves: list[Series]) -> None:
    colours, inks = theme(), [study.ink] * len(curves)
    if study.name == "macd":
        *curves, bars = curves
        inks = [study.ink, colours.muted]
        for these, colour in ((bars >= 0, colours.buy), (bars < 0, colours.sell)):
            ends = pane.y_of(bars[these]), pane.y_of(bars[these] * 0)
            _columns(painter, view.xs[these], ends, _half(view), faded(colour, 130))
    elif study.name == "bollinger":
        inks[1] = faded(study.ink, 110)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for curve, ink in zip(curves, inks, strict=True):
        if (known := ~np.isnan(curve)).any():
            days = view.bars["time"][known] // DAY
            joined = np.diff(days, append=0) == 0 if study.name == "vwap" else "all"
            painter.setPen(QPen(ink, 1))  # Qt takes many times longer over a wider one.
            painter.drawPath(pg.arrayToQPath(view.xs[known] + 0.5, pane.y_of(curve[known]), joined))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _paint_fills(painter: QPainter, view: Projection) -> None:
    """A purchase points up at its price, and a sale down."""
    size = min(em(0.45), max(3.0, view.step))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(theme().text)
    shapes = {
        side: QPolygonF([QPointF(), QPointF(-size, rise * size), QPointF(size, rise * size)])
        for side, rise in ((Side.BUY, 1.6), (Side.SELL, -1.6))
    }
    for time, side, price in view.scene.fills.between(*view.times):
        painter.setBrush(theme().of_side(side))
        x = view.x_of(view.series.place_of(time) // 1 + 0.5) // 1 + 0.5
        painter.drawPolygon(shapes[side].translated(x, view.prices.y_of(price)))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
