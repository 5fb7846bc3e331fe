"""The aggressors' balance through the day, painted as an area on either side of zero."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from exchange.core.clock import MINUTE, Time, clock_text
from exchange.core.language import tr
from terminal.widgets.controls import LEFT, RIGHT, paint_hint, short_count, signed_count
from terminal.widgets.theme import em, faded, font, theme


class BalancePlot(QWidget):
    def __init__(self, hint: str) -> None:
        super().__init__()
        self._hint = hint
        self.balances: Sequence[tuple[Time, int]] = ()
        self._bought = self._sold = 0
        self.setMinimumSize(em(10), em(4.5))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_balances(self, balances: Sequence[tuple[Time, int]], bought: int, sold: int) -> None:
        """Each balance is the one at the end of the minute that it comes with."""
        self.balances, self._bought, self._sold = balances, bought, sold
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme().panel)
            if not self.balances:
                paint_hint(painter, self.rect(), self._hint)
                return
            area = self.rect().adjusted(em(0.5), 0, -em(0.5), 0)
            self._paint_figures(painter, QRect(area.left(), 0, area.width(), em(1.8)))
            self._paint_curve(painter, area.adjusted(0, em(2.3), -em(4), -em(1.6)))

    def _paint_figures(self, painter: QPainter, line: QRect) -> None:
        balance = self._bought - self._sold
        painter.setFont(font(1.15, bold=True))
        painter.setPen(theme().of_sign(balance))
        taken = painter.drawText(line, LEFT, signed_count(balance)).width()
        painter.setFont(font(0.92))
        painter.setPen(theme().muted)
        text = tr(
            "buyers {bought} · sellers {sold}", bought=short_count(self._bought), sold=short_count(self._sold)
        )
        if taken + em(0.5) + painter.fontMetrics().horizontalAdvance(text) <= line.width():
            painter.drawText(line, RIGHT, text)

    def _paint_curve(self, painter: QPainter, area: QRect) -> None:
        colours, values = theme(), [0, *(balance for _, balance in self.balances)]
        start, end, low, high = self.balances[0][0], self.balances[-1][0] + MINUTE, min(values), max(values)

        def y_of(value: int) -> float:
            return area.top() + area.height() * (high - value) / (high - low or 1)

        zero = round(y_of(0))
        points = [QPointF(area.left(), zero)] + [
            QPointF(area.left() + area.width() * (minute + MINUTE - start) / (end - start), y_of(balance))
            for minute, balance in self.balances
        ]
        outline = [*points, QPointF(points[-1].x(), zero)]
        for colour, top, bottom in ((colours.buy, 0, zero), (colours.sell, zero, self.height())):
            painter.setClipRect(0, top, self.width(), bottom - top)
            painter.setPen(colour)
            painter.setBrush(faded(colour, 56))
            painter.drawPolygon(outline)
        painter.setClipping(False)
        painter.fillRect(area.left(), zero, area.width() + 1, 1, colours.faint)
        painter.setPen(colours.muted)
        for value in (high, low) if area.height() > em() else ():
            painter.drawText(
                area.right(), round(y_of(value)) - em(), em(4), em(2), RIGHT, signed_count(value)
            )
        times = QRect(area.left(), area.bottom() + 2, area.width(), em(1.4))
        painter.drawText(times, LEFT, clock_text(start)[:5])
        painter.drawText(times, RIGHT, clock_text(end)[:5])
