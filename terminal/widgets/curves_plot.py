"""An auction's demand and supply, crossing at the theoretical price."""

import math

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from exchange.core.language import points_text, tr
from exchange.core.units import MAX_PRICE, Price
from exchange.views.pure import Candidate, Working
from terminal.widgets.controls import CENTRE, LEFT, RIGHT, paint_hint, short_count
from terminal.widgets.plots import round_step
from terminal.widgets.theme import em, faded, font, theme

_LEAST_REACH_TICKS = 8
_MOST_REACH = 0.04  # one wild limit must not squeeze the crossing into a line


class CurvesPlot(QWidget):
    def __init__(self, hint: str) -> None:
        super().__init__()
        self.working: Working | None = None
        self._hint = hint
        self._tick: Price = 1
        self._low = self._high = 0.0
        self._top = 1.0
        self._plot = QRectF()
        self._pointer: float | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(em(18), em(10))

    def show_working(self, working: Working | None, tick: Price) -> None:
        self.working, self._tick = working, tick
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position().x()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()

    def _x(self, price: float) -> float:
        share = (min(max(price, self._low), self._high) - self._low) / (self._high - self._low)
        return self._plot.left() + share * self._plot.width()

    def _y(self, quantity: float) -> float:
        return self._plot.bottom() - quantity / self._top * self._plot.height()

    def _frame(self, working: Working) -> list[Candidate]:
        """Chooses the ranges, in round steps so that the picture holds still, and returns what is in them."""
        candidates, tick, fixing = [each for each, _ in working.verdicts], self._tick, working.fixing
        centre = fixing.price if fixing else working.reference
        base = max(candidates[0].quantity, candidates[-1].quantity)  # market orders trade at any price
        least = base + (fixing.quantity - base) / 8 if fixing else -1
        telling = [each for each in candidates if each.quantity > least]
        edges = [price for each in telling for price in (each.low, each.high) if tick < price < MAX_PRICE]
        reach = max([abs(price - centre) * 1.25 for price in edges] + [_LEAST_REACH_TICKS * tick])
        reach = min(reach, max(_MOST_REACH * centre, _LEAST_REACH_TICKS * tick))
        step = round_step(reach / 4, tick)
        self._low = max(0, math.floor((centre - reach) / step)) * step
        self._high = math.ceil((centre + reach) / step) * step
        shown = [each for each in candidates if each.high >= self._low and each.low <= self._high]
        largest = max(max(each.demand, each.supply) for each in shown) * 1.05 or 1
        step = round_step(largest / 6, 1)
        self._top = math.ceil(largest / step) * step
        self._plot = QRectF(self.rect().adjusted(em(4.2), em(2.6), -em(1.8), -em(2.2)))
        return shown

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, working = theme(), self.working
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.panel)
            if working is None or not any(each.demand or each.supply for each, _ in working.verdicts):
                paint_hint(painter, self.rect(), self._hint)
                return
            shown = self._frame(working)
            self._paint_axes(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_steps(painter, shown, "demand", colours.buy, 22)
            self._paint_steps(painter, shown, "supply", colours.sell, 22)
            self._paint_steps(painter, shown, "quantity", colours.auction, 70)
            self._paint_marks(painter, working)
            self._paint_legend(painter, shown)

    def _paint_axes(self, painter: QPainter) -> None:
        colours, plot = theme(), self._plot
        painter.setFont(font(0.92))
        painter.setPen(colours.muted)
        step = round_step(self._top * em(3) / max(plot.height(), 1), 1)
        for quantity in range(0, int(self._top) + 1, int(step)):
            y = int(self._y(quantity))
            painter.fillRect(int(plot.left()), y, int(plot.width()), 1, faded(colours.line, 150))
            painter.drawText(
                QRect(0, y - em(), int(plot.left()) - em(0.5), em(2)), RIGHT, short_count(quantity, 1000)
            )
        step = round_step((self._high - self._low) * em(4.5) / max(plot.width(), 1), self._tick)
        for price in range(int(math.ceil(self._low / step) * step), int(self._high) + 1, int(step)):
            x = int(self._x(price))
            painter.fillRect(x, int(plot.bottom()), 1, em(0.3), colours.line)
            painter.drawText(QRect(x - em(4), int(plot.bottom()), em(8), em(2.2)), CENTRE, points_text(price))

    def _paint_steps(
        self, painter: QPainter, shown: list[Candidate], figure: str, colour: QColor, alpha: int
    ) -> None:
        """Each price's step is a tick wide and centred on it, so the fixing lands on a tread."""
        half, bottom = self._tick / 2, self._plot.bottom()
        points = [
            QPointF(round(self._x(price)), round(self._y(getattr(each, figure))))
            for each in shown
            for price in (each.low - half, each.high + half)
        ]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(colour, alpha))
        painter.drawPolygon(
            QPolygonF([QPointF(points[0].x(), bottom), *points, QPointF(points[-1].x(), bottom)])
        )
        if figure != "quantity":
            painter.setPen(QPen(colour, 2))
            painter.drawPolyline(QPolygonF(points))

    def _paint_marks(self, painter: QPainter, working: Working) -> None:
        colours, plot, fixing = theme(), self._plot, working.fixing
        if self._low < working.reference < self._high:
            x = self._x(working.reference)
            painter.setPen(QPen(colours.muted, 1, Qt.PenStyle.DotLine))
            painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
            painter.drawText(QPointF(x + em(0.3), plot.top() + em()), tr("reference"))
        if fixing is None:
            return
        point = QPointF(self._x(fixing.price), self._y(fixing.quantity))
        painter.setPen(QPen(colours.auction, 1.2, Qt.PenStyle.DashLine))
        painter.drawLine(point, QPointF(point.x(), plot.bottom()))
        painter.drawLine(point, QPointF(plot.left(), point.y()))
        text = tr("{quantity:count} at {price:price}", quantity=fixing.quantity, price=fixing.price)
        painter.setFont(font(1.1, bold=True))
        tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + em(1.2), em(1.9))
        tag.moveCenter(QPointF(point.x(), max(point.y() - em(3.6), plot.top() + em(2.4))))
        painter.setPen(QPen(colours.auction, 1))
        painter.drawLine(point, tag.center())
        painter.setPen(QPen(colours.panel, 2))
        painter.setBrush(colours.auction)
        painter.drawEllipse(point, em(0.45), em(0.45))
        painter.drawRoundedRect(tag, 4, 4)
        painter.setPen(colours.on_colour)
        painter.drawText(tag, CENTRE, text)

    def _paint_legend(self, painter: QPainter, shown: list[Candidate]) -> None:
        """Under the pointer, it also reads the curves out."""
        colours, plot = theme(), self._plot
        entries = [
            (colours.buy, tr("Demand")),
            (colours.sell, tr("Supply")),
            (colours.auction, tr("Would trade")),
        ]
        if self._pointer is not None and plot.left() <= self._pointer <= plot.right():
            exact = self._low + (self._pointer - plot.left()) / plot.width() * (self._high - self._low)
            price = round(exact / self._tick) * self._tick
            if under := next((each for each in shown if each.low <= price <= each.high), None):
                figures = (under.demand, under.supply, under.quantity)
                entries = [
                    (colour, f"{name} {short_count(figure)}")
                    for (colour, name), figure in zip(entries, figures, strict=True)
                ]
                entries.insert(0, (colours.text, points_text(price)))
                painter.fillRect(QRectF(round(self._x(price)), plot.top(), 1, plot.height()), colours.text)
        painter.setFont(font())
        x = em()
        for colour, text in entries:
            painter.fillRect(x, em(0.95), em(0.7), em(0.7), colour)
            painter.setPen(colours.text)
            painter.drawText(QRect(x + em(1.1), 0, em(20), em(2.6)), LEFT, text)
            x += painter.fontMetrics().horizontalAdvance(text) + em(2.2)
