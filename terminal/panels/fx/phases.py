"""The settlement session's six phases on a line, with the present moment."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from exchange.core.clock import Time, clock_text
from exchange.core.fx_terms import Step
from exchange.core.language import mark, tr
from terminal.widgets.controls import CENTRE
from terminal.widgets.theme import em, faded, font, theme

# Each lasts until its step. They get equal room, since the short ones matter as much as the long.
PHASES = (
    (Step.OPEN, "1", mark("Notice")),
    (Step.SAME_DAY, "2", mark("D+0 deals")),
    (Step.CONFIRMATION, "3", mark("Request")),
    (Step.PAYMENT, "4", mark("Pay in")),
    (Step.PAYOUT, "5", mark("Payout")),
    (Step.END, "6", mark("Failures")),
)


class PhaseLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.times: dict[Step, Time] = {}
        self.now: Time = 0
        self.setFixedHeight(em(3.7))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter)

    def _paint(self, painter: QPainter) -> None:
        colours, left = theme(), em(0.5)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        width, start = (self.width() - left - em(1.6)) / len(PHASES), self.now - 1
        for place, (step, number, title) in enumerate(PHASES):
            box, end = QRectF(left + place * width, em(0.4), width - 3, em(1.9)), self.times.get(step)
            if step is Step.CONFIRMATION:  # the third phase starts after a gap (FX 14.1.3)
                start = self.times.get(Step.REQUESTS, start)
            is_now = end is not None and start <= self.now < end
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(faded(colours.auction, 70) if is_now else colours.raised)
            painter.drawRoundedRect(box, 3, 3)
            painter.setFont(font(bold=is_now))
            painter.setPen(colours.text if is_now or (end or 0) > self.now else colours.muted)
            text = QFontMetrics(painter.font()).elidedText(
                f"{number} {tr(title)}", Qt.TextElideMode.ElideRight, int(box.width())
            )
            painter.drawText(box, CENTRE, text)
            if end is not None:
                if is_now and place:
                    reached = box.left() + box.width() * (self.now - start) / (end - start)
                    painter.setPen(QPen(colours.auction, 3))
                    painter.drawLine(
                        int(box.left()) + 1, int(box.bottom()), int(reached) + 1, int(box.bottom())
                    )
                painter.setFont(font(0.92))
                painter.setPen(colours.muted)
                painter.drawText(
                    QRectF(box.right() - em(2), box.bottom(), em(4), em(1.4)), CENTRE, clock_text(end)[:5]
                )
                start = end
