"""Strokes that every layer of the chart uses."""

from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from exchange.core.language import number_text
from exchange.core.units import SCALE, Price
from terminal.panels.trading.chart.projection import Pane, Projection
from terminal.widgets.controls import CENTRE
from terminal.widgets.theme import em, theme


class AxisTag(NamedTuple):
    y: float
    text: str
    colour: QColor | None


def rule(painter: QPainter, pane: Pane, y: float, colour: QColor, style: Qt.PenStyle) -> None:
    painter.setPen(QPen(colour, 1, style))
    painter.drawLine(QLineF(0, int(y), pane.area.right(), int(y)))


def tag(painter: QPainter, box: QRectF, text: str, colour: QColor, is_hollow: bool = False) -> None:
    painter.fillRect(box, colour)
    if is_hollow:
        painter.fillRect(box.adjusted(1, 1, -1, -1), theme().panel)
    painter.setPen(colour if is_hollow else theme().on_colour)
    painter.drawText(box, CENTRE, text)


def tag_at(painter: QPainter, point: QPointF, text: str, colour: QColor) -> None:
    """Puts a tag to the left of the mouse or, where there is no room, to its right."""
    width, height = text_width(painter, text) + em(0.8), em(1.35)
    left = point.x() - width - em() if point.x() > width + em() else point.x() + em()
    tag(painter, QRectF(int(left), int(point.y()) - height // 2, width, height), text, colour)


def price_tags(view: Projection, price: Price, colour: QColor) -> list[AxisTag]:
    """Gives the price's tag on the axis, or none if it is out of view."""
    is_in_view = view.prices.low < price < view.prices.high
    return [AxisTag(view.prices.y_of(float(price)), view.scene.price_text(price), colour)] * is_in_view


def text_width(painter: QPainter, text: str) -> int:
    return painter.fontMetrics().horizontalAdvance(text)


def figure_text(view: Projection, pane: Pane, value: float) -> str:
    """Words an indicator's value. A range or a difference needs one more place than the prices do."""
    if pane.unit == 1:
        return number_text(value, 1)
    places = (0 if view.scene.tick % SCALE == 0 else 2) + (pane is not view.prices)
    return number_text(round(value / SCALE, places) + 0.0, places)
