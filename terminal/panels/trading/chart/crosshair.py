"""Paints the crosshair, and the figures of the bar under it or else of the latest in view."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from exchange.core.clock import DAY
from exchange.core.language import date_text, tr, variation_text
from exchange.core.units import variation
from exchange.core.veil import masked
from terminal.panels.trading.chart.axes import time_text
from terminal.panels.trading.chart.brushes import AxisTag, figure_text, rule, tag, text_width
from terminal.panels.trading.chart.projection import Pane, Projection
from terminal.widgets.controls import LEFT, RIGHT, short_count
from terminal.widgets.theme import em, faded, theme


def _bar_under(view: Projection, pointer: QPointF | None) -> int | None:
    bar = view.series.bar_at(view.place_at(pointer.x())) if pointer is not None else None
    return bar if bar is not None and view.shown.start <= bar < view.shown.stop else None


def figures(view: Projection, pointer: QPointF | None) -> str:
    """A bar's change is from the close before it."""
    if (place := _bar_under(view, pointer)) is None:
        return masked(view.scene.summary)
    bar, bars = view.series.bars[place], view.series.bars
    prices = {name: view.scene.price_text(int(bar[name])) for name in ("open", "high", "low", "close")}
    parts = [tr("O {open}  H {high}  L {low}  C {close}", **prices)]
    if (before := int(bars["close"][place - 1] if place else bar["open"])) > 0:
        parts.append(variation_text(variation(int(bar["close"]), before)))
    if bar["quantity"]:
        parts.append(tr("Qty {quantity}", quantity=short_count(int(bar["quantity"]))))
    return "  ".join(parts)


def legend(view: Projection, pane: Pane, pointer: QPointF | None) -> list[tuple[str, QColor]]:
    bar = _bar_under(view, pointer)
    place, entries = -1 if bar is None else bar - view.shown.start, []
    for study, curves in pane.studies:
        values = [float(each[place]) for each in curves if len(each) and not math.isnan(each[place])]
        if values or study.name != "vwap":  # An index has no quantity, and so no VWAP.
            text = "  ".join(figure_text(view, pane, each) for each in values) or "–"
            entries.append((f"{study.caption}:  {text}", study.ink))
    return entries


def paint_figures(painter: QPainter, view: Projection, pointer: QPointF | None) -> None:
    colours, header = theme(), view.header.adjusted(em(0.5), 0, -em(0.5), 0)
    is_on_bar = _bar_under(view, pointer) is not None
    painter.setPen(colours.text if is_on_bar else colours.muted)
    if view.bars["invented"][:1].any() and not is_on_bar:
        painter.drawText(header, RIGHT, note := tr("Invented history"))
        header.adjust(0, 0, -text_width(painter, note) - em(), 0)
    text = painter.fontMetrics().elidedText(
        figures(view, pointer), Qt.TextElideMode.ElideRight, int(header.width())
    )
    painter.drawText(header, LEFT, text)
    for pane in view.panes:
        left, top = em(0.5), pane.area.top() + 1
        for text, ink in legend(view, pane, pointer):
            width = text_width(painter, text) + 1
            if left > em(0.5) and left + width > pane.area.right():
                left, top = em(0.5), top + em(1.2)
            box = QRectF(left, top, width, em(1.2)).intersected(pane.area)
            painter.fillRect(box, faded(colours.panel, 200))
            painter.setPen(ink)
            painter.drawText(box, LEFT, text)
            left += width + em()


def paint_crosshair(painter: QPainter, view: Projection, pointer: QPointF) -> AxisTag:
    """It keeps to the middle of a bar and to a price that can be traded, and returns its tag for the axis."""
    colour, area, series = theme().muted, view.area, view.series
    pane = next((each for each in view.panes if each.area.contains(pointer)), view.prices)
    value = pane.value_at(pointer.y())
    if pane is view.prices:
        text = view.scene.price_text(value := view.price_at(pointer.y()))
    else:
        text = figure_text(view, pane, value)
    rule(painter, pane, y := pane.y_of(float(value)), colour, Qt.PenStyle.DashLine)
    slot = view.place_at(pointer.x()) // 1
    x = int(view.x_of(slot + 0.5))
    painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
    if 0 <= slot < len(series.starts):
        time = series.time_at(slot)
        when = date_text(time) + (f" {time_text(time, series.span)}" if time % DAY else "")
        width = text_width(painter, when) + em()
        left = min(max(0, x - width / 2), view.header.right() - width)
        tag(painter, QRectF(left, area.bottom() + 1, width, em(1.5)), when, colour)
    return AxisTag(y, text, colour)
