"""The line under every session, which is dragged to look back."""

from collections.abc import Iterator, Mapping

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QWidget

from exchange.core.clock import HOUR, MINUTE, NEVER, SECOND, Time, clock_text, date_of
from exchange.core.language import date_text, tr
from exchange.core.terms import BUY
from exchange.storage.replay import Replay
from terminal.desk.desk import Desk
from terminal.desk.history import Landmark
from terminal.widgets.controls import CENTRE, LEFT, label, push_button, row
from terminal.widgets.theme import em, faded, font, theme

_TICKS = (MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR)
_GROWS_BY = 30 * MINUTE


class Timeline(QWidget):
    """Days stand side by side, without their nights."""

    dropped = Signal(object)  # a moment

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._dragged: Time | None = None
        self._drawn: object = None
        self.setFixedHeight(em(1.8))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(
            tr("Click or drag to look back. Amber marks auctions, red halts, and dots your fills.")
        )

    def _days(self) -> list[tuple[Time, Time]]:
        live = self._desk.live
        if (coach := live.coach) is not None:
            return [(coach.start, max(coach.end, live.now))]
        start = min(live.history.day_start, live.now)
        return [*live.history.past_days, (start, (live.now // _GROWS_BY + 1) * _GROWS_BY)]

    def x_of(self, time: Time) -> float:
        days = self._days()
        done = sum(min(1, max(0, (time - start) / max(1, end - start))) for start, end in days)
        return em(0.5) + (self.width() - em()) * done / len(days)

    def time_at(self, x: float) -> Time:
        days = self._days()
        place = min(max(0.0, (x - em(0.5)) / (self.width() - em())), 1 - 1e-9) * len(days)
        start, end = days[int(place)]
        return min(
            self._desk.live.now, max(start, (start + int((end - start) * (place % 1))) // SECOND * SECOND)
        )

    def refresh(self) -> None:
        desk = self._desk
        state = (round(self.x_of(desk.now)), len(desk.live.history.landmarks), desk.symbol)
        if state != self._drawn:
            self._drawn = state
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragged = self.time_at(event.position().x())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragged = None
        self.update()
        self.dropped.emit(self.time_at(event.position().x()))

    def _landmarks(self) -> Iterator[Landmark]:
        live, symbol = self._desk.live, self._desk.symbol
        yield from live.history.landmarks
        if (record := live.bench.record) is not None:
            # It can have thousands, so one is drawn for each dot's width. A sweep's run is known ahead.
            grain = max(1, sum(end - start for start, end in self._days()) * em(0.5) // self.width())
            fills = {
                (each.side, each.time // grain): each for each in record.executions if each.time <= live.now
            }
            for fill in fills.values():
                yield Landmark("buy" if fill.side is BUY else "sell", fill.symbol, fill.time, fill.time)
        for stop, end in live.history.halts:
            if end == NEVER:
                yield Landmark("halt", stop.symbol, stop.time, live.now)
        for auction in live.history.books[symbol].auctions[-1:]:
            if auction.ended is None:
                yield Landmark("auction", symbol, auction.started.time, live.now)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, desk, days, top = theme(), self._desk, self._days(), self.height() - em(0.65)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(QRectF(em(0.5), top, self.width() - em(), em(0.4)), colours.raised)
            painter.fillRect(QRectF(em(0.5), top, self.x_of(desk.live.now) - em(0.5), em(0.4)), colours.faint)
            painter.setFont(font(0.85))
            painter.setPen(colours.muted)
            room = self.width() / len(days)
            for start, end in days[:: 1 + int(em(7) / room)]:
                step = next((each for each in _TICKS if room * each > em(7) * (end - start)), None)
                words = {start: date_text(date_of(start))} if len(days) > 1 else {}
                for time in range(-(-start // step) * step, end, step) if step else ():
                    if not words or self.x_of(time) - self.x_of(max(words)) > em(5.5):
                        words[time] = clock_text(time)[:5]
                for time, text in words.items():
                    painter.drawLine(QPointF(self.x_of(time), 3), QPointF(self.x_of(time), top))
                    painter.drawText(QRectF(self.x_of(time) + 3, 0, em(7), top), LEFT, text)
            painter.setPen(Qt.PenStyle.NoPen)
            # Thousands of marks can share a pixel. The chosen book's are drawn over the others, and fills
            # last.
            marks = {
                (
                    each.kind != "auction",
                    each.kind != "halt",
                    each.symbol in ("", desk.symbol),
                    each.kind,
                    int(self.x_of(each.start)),
                    int(self.x_of(each.end)),
                )
                for each in self._landmarks()
                if each.end >= days[0][0]
            }
            for _, _, is_chosen, kind, left, right in sorted(marks):
                if kind in ("buy", "sell"):
                    painter.setBrush(getattr(colours, kind))
                    painter.drawEllipse(QPointF(left, top + em(0.2)), em(0.33), em(0.33))
                else:
                    colour = colours.error if kind == "halt" else colours.auction
                    painter.fillRect(
                        QRectF(left, top, max(2, right - left) if is_chosen else 2, em(0.4)),
                        faded(colour, 255 if is_chosen else 130),
                    )
            x = self.x_of(desk.now if self._dragged is None else self._dragged)
            painter.fillRect(
                QRectF(x - 1, 2, 3, self.height() - 2), colours.mine if desk.is_replay else colours.text
            )
            if self._dragged is not None:
                box = QRectF(min(x + 3, self.width() - em(5)), 0, em(5), top)
                painter.fillRect(box, colours.selection)
                painter.setPen(colours.text)
                painter.drawText(box, CENTRE, clock_text(self._dragged))


class TimelineBar(QFrame):
    def __init__(self, desk: Desk, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._desk = desk
        self.setObjectName("past" if desk.is_replay else "top")
        self.line = Timeline(desk)
        self._state = label(bold=True)
        layout = row(margin=em(0.3), spacing=em(0.6))
        layout.addWidget(self.line, 1)
        if desk.is_replay:
            layout.addWidget(self._state)
            for name in ("branch", "live"):
                layout.addWidget(push_button(actions[name].text(), actions[name].trigger))
            layout.addStrut(em(2.6))
        self.setLayout(layout)

    def refresh(self) -> None:
        self.line.refresh()
        if isinstance(replay := self._desk.session, Replay):
            self._state.setText(
                tr("Looking back")
                if replay.differs is None
                else tr("From {time:time} this release plays it differently", time=replay.differs)
            )
