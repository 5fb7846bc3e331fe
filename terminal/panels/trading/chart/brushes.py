"""Strokes that every layer of the chart uses."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from exchange.core.language import number_text
from exchange.core.units import SCALE
from terminal.panels.trading.chart.projection import Pane, Projection
from terminal.widgets.controls import CENTRE
from terminal.widgets.theme import em, theme


def rule(painter: QPainter, pane: Pane, y: float, colour: QColor, style: Qt.PenStyle) -> None:
    painter.setPen(QPen(colour, 1, style))
    painter.drawLine(QLineF(0, int(y), pane.area.right(), int(y)))


def tag(painter: QPainter, box: QRectF, text: str, fill: QColor) -> None:
    painter.fillRect(box, fill)
    painter.setPen(theme().on_colour)
    painter.drawText(box, CENTRE, text)


def axis_tag(painter: QPainter, view: Projection, y: float, text: str, fill: QColor) -> None:
    left, height = view.area.right() + 1, em(1.3)
    tag(painter, QRectF(left, int(y) - height // 2, view.header.right() - left, height), text, fill)


def text_width(painter: QPainter, text: str) -> int:
    return painter.fontMetrics().horizontalAdvance(text)


def figure_text(view: Projection, pane: Pane, value: float) -> str:
    """Words an indicator's value. A range or a difference needs one more place than the prices do."""
    if pane.unit == 1:
        return number_text(value, 1)
    places = (0 if view.scene.tick % SCALE == 0 else 2) + (pane is not view.prices)
    return number_text(round(value / SCALE, places) + 0.0, places)
