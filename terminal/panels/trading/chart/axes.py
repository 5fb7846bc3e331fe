"""Paints the chart's grid, and the prices, dates and times along its edges."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from exchange.core.clock import DAY, MINUTE, SECOND, Time, clock_text
from exchange.core.language import number_text
from exchange.core.units import CENT
from terminal.panels.trading.chart.brushes import AxisTag, rule, tag, text_width
from terminal.panels.trading.chart.projection import Pane, Projection
from terminal.widgets.controls import CENTRE
from terminal.widgets.plots import round_step
from terminal.widgets.theme import em, faded, theme

_TIME_STEPS = (
    *(each * SECOND for each in (5, 15, 30)),
    *(each * MINUTE for each in (1, 2, 5, 10, 15, 30, 60, 120)),
)
_RSI_LEVELS = (30, 70)


def time_text(time: Time, step: int) -> str:
    return clock_text(time) if step % MINUTE else clock_text(time)[:5]


def _grid(view: Projection, pane: Pane) -> list[tuple[float, str]]:
    """Lists the height and the text of each line."""
    if pane.unit == 1:
        return [(pane.y_of(float(each)), str(each)) for each in _RSI_LEVELS]
    least = (pane.high - pane.low) * em(2.2 if pane is view.prices else 1.4) / pane.area.height()
    step = round_step(least, CENT if pane is view.prices else 1)
    places = 0 if step >= pane.unit else max(2, math.ceil(math.log10(pane.unit / step)))
    steps = range(math.ceil(pane.low / step), math.floor(pane.high / step) + 1)
    return [(pane.y_of(each * step), number_text(each * step / pane.unit, places)) for each in steps]


def paint_values(painter: QPainter, view: Projection, tags: Iterable[AxisTag]) -> None:
    """Paints the tags in order and then the grid's values, leaving out any that would overprint another."""
    left, height, taken = view.area.right() + 1, em(1.3), list[float]()
    grid = (
        AxisTag(y, text, None)
        for pane in view.panes
        for y, text in _grid(view, pane)
        if pane.area.top() + em(0.4) < y < pane.area.bottom() - em(0.4)
    )
    for y, text, colour in chain(tags, grid):
        if all(abs(y - each) >= height for each in taken):
            taken.append(y)
            box = QRectF(left, int(y) - height // 2, view.header.right() - left, height)
            if colour is None:
                painter.setPen(theme().muted)
                painter.drawText(box, CENTRE, text)
            else:
                tag(painter, box, text, colour)


def paint_grid(painter: QPainter, view: Projection, pane: Pane) -> None:
    colours, area = theme(), pane.area
    for y, _ in _grid(view, pane):
        rule(painter, pane, y, faded(colours.line, 255 if pane.unit == 1 else 110), Qt.PenStyle.SolidLine)
    painter.setPen(colours.line)
    painter.drawLines(
        [QLineF(area.topRight(), area.bottomRight()), QLineF(area.bottomLeft(), area.bottomRight())]
    )


def time_labels(painter: QPainter, view: Projection) -> list[tuple[QRectF, str, bool]]:
    """Lists where each label goes, its text, and whether it is a date. Dates take their room first."""
    area, series, labels = view.area, view.series, list[tuple[QRectF, str, bool]]()

    def offer(left: float, text: str, is_date: bool) -> None:
        box = QRectF(left, area.bottom(), text_width(painter, text) + 1, em(1.6))
        wider = box.adjusted(-em(0.8), 0, em(0.8), 0)
        if (
            left >= 0
            and box.right() <= view.header.right()
            and not any(wider.intersects(e[0]) for e in labels)
        ):
            labels.append((box, text, is_date))

    for day in reversed(series.days):
        if (x := view.x_of(float(day.slot))) < area.right():
            # A day that starts out of view keeps its caption at the edge.
            offer(max(x, 0) + em(0.3), day.caption, True)
        if x <= 0:
            break
    least = series.span * em(5) / view.step
    if step := next((each for each in _TIME_STEPS if each >= least), 0):
        first = max(0, int(view.left))
        starts = series.starts[first : max(first, math.ceil(view.right))]
        for place in (np.flatnonzero(np.diff(starts // step)) + 1).tolist()[::-1]:
            if starts[place] // DAY == starts[place - 1] // DAY:
                text = time_text(int(starts[place]), step)
                offer(view.x_of(first + place + 0.5) - text_width(painter, text) / 2, text, False)
    return labels


def paint_times(painter: QPainter, view: Projection) -> None:
    colours, area = theme(), view.area
    for box, text, is_date in time_labels(painter, view):
        painter.setPen(colours.text if is_date else colours.muted)
        painter.drawText(box, CENTRE, text)
        if not is_date:
            painter.setPen(faded(colours.line, 110))
            painter.drawLine(QLineF(int(box.center().x()), area.top(), int(box.center().x()), area.bottom()))
    painter.setPen(QPen(colours.faint, 1, Qt.PenStyle.DashLine))
    for day in view.series.days:
        if day.has_line and view.left < day.slot < view.right:
            x = int(view.x_of(float(day.slot)))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom() + em(1.2)))
