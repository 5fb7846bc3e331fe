"""The line under every session, which is dragged to look back."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QWidget

from exchange.core.clock import HOUR, MINUTE, NEVER, SECOND, Time, clock_text, date_of
from exchange.core.language import date_text, tr
from exchange.core.terms import BUY
from exchange.lab.record import Execution
from terminal.session.context import TerminalContext
from terminal.session.history import Landmark
from terminal.widgets.controls import CENTRE, label, push_button, row
from terminal.widgets.theme import em, faded, font, theme

_TICKS = (MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR)
_GROWS_BY = 30 * MINUTE
_LAYERS = ("auction", "halt", "buy", "sell")


class _Scale:
    """Days stand side by side, without their nights."""

    def __init__(self, days: list[tuple[Time, Time]], left: int, width: int) -> None:
        self.days, self.left, self.width = days, left, width
        self._starts = [start for start, _ in days]

    def x_of(self, time: Time) -> float:
        if (place := bisect_right(self._starts, time) - 1) < 0:
            return self.left
        start, end = self.days[place]
        return self.left + self.width * (place + min(1, (time - start) / max(1, end - start))) / len(
            self.days
        )

    def time_at(self, x: float) -> Time:
        place = min(max(0.0, (x - self.left) / self.width), 1 - 1e-9) * len(self.days)
        start, end = self.days[int(place)]
        return max(start, (start + int((end - start) * (place % 1))) // SECOND * SECOND)


class Timeline(QWidget):
    dropped = Signal(object)  # a moment

    def __init__(self, context: TerminalContext, strategy_fills: Callable[[], Sequence[Execution]]) -> None:
        super().__init__()
        self._strategy_fills = strategy_fills
        self._context = context
        self._dragged: Time | None = None
        self._drawn: object = None
        self._font = font(0.85)
        self.setFixedHeight(em(1.8))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(
            tr("Click or drag to look back. Amber marks auctions, red halts, and dots your fills.")
        )

    def _scale(self) -> _Scale:
        live = self._context.live
        if (coach := live.coach) is not None:
            days = [(coach.start, max(coach.end, live.now))]
        else:
            today = (min(live.history.day_start, live.now), (live.now // _GROWS_BY + 1) * _GROWS_BY)
            days = [*live.history.past_days, today]
        return _Scale(days, em(0.5), self.width() - em())

    def x_of(self, time: Time) -> float:
        return self._scale().x_of(time)

    def time_at(self, x: float) -> Time:
        return min(self._context.live.now, self._scale().time_at(x))

    def refresh(self) -> None:
        context = self._context
        state = (round(self.x_of(context.now)), len(context.live.history.landmarks), context.selection.symbol)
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
        live, symbol = self._context.live, self._context.selection.symbol
        yield from live.history.landmarks
        if executions := self._strategy_fills():
            # It can have thousands, so one is drawn for each dot's width. A sweep's run is known ahead.
            grain = max(1, sum(end - start for start, end in self._scale().days) * em(0.5) // self.width())
            fills = {(each.side, each.time // grain): each for each in executions if each.time <= live.now}
            for fill in fills.values():
                yield Landmark("buy" if fill.side is BUY else "sell", fill.symbol, fill.time, fill.time)
        for stop, end in live.history.halts:
            if end == NEVER:
                yield Landmark("halt", stop.symbol, stop.time, live.now)
        for auction in live.history.books[symbol].auctions[-1:]:
            if auction.ended is None:
                yield Landmark("auction", symbol, auction.started.time, live.now)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, context, scale, top = theme(), self._context, self._scale(), self.height() - em(0.65)
        played = scale.x_of(context.live.now) - scale.left
        with QPainter(self) as painter:
            painter.fillRect(scale.left, top, scale.width, em(0.4), colours.raised)
            painter.fillRect(QRectF(scale.left, top, played, em(0.4)), colours.faint)
            self._paint_ticks(painter, top)
            self._paint_landmarks(painter, scale, top)
            x = scale.x_of(context.now if self._dragged is None else self._dragged)
            painter.fillRect(
                QRectF(x - 1, 2, 3, self.height() - 2), colours.mine if context.is_replay else colours.text
            )
            if self._dragged is not None:
                box = QRectF(min(x + 3, self.width() - em(5)), 0, em(5), top)
                painter.fillRect(box, colours.selection)
                painter.setPen(colours.text)
                painter.drawText(box, CENTRE, clock_text(self._dragged))

    def ticks(self) -> list[tuple[float, str]]:
        """Gives each label with its place. An hour that would touch a date is left out."""
        scale, width = self._scale(), QFontMetrics(self._font).horizontalAdvance
        room, ticks = self.width() / len(scale.days), list[tuple[float, str]]()
        for start, end in scale.days[:: 1 + int(em(7) / room)]:
            step = next((each for each in _TICKS if room * each > em(7) * (end - start)), None)
            if len(scale.days) > 1:
                ticks.append((scale.x_of(start), date_text(date_of(start))))
            for time in range(-(-start // step) * step, end, step) if step else ():
                x, text = scale.x_of(time), clock_text(time)[:5]
                is_clear = not ticks or x > ticks[-1][0] + width(ticks[-1][1]) + em(0.8)
                if is_clear and x + width(text) + em(0.5) < scale.x_of(end):
                    ticks.append((x, text))
        return ticks

    def _paint_ticks(self, painter: QPainter, top: int) -> None:
        painter.setFont(self._font)
        painter.setPen(theme().muted)
        for x, text in self.ticks():
            painter.fillRect(round(x), 3, 1, top - 3, theme().muted)
            painter.drawText(round(x) + 3, top - em(0.3), text)

    def _paint_landmarks(self, painter: QPainter, scale: _Scale, top: int) -> None:
        """Thousands can share a pixel. The chosen book's go over the others, and fills on top of all."""
        colours, chosen, height = theme(), ("", self._context.selection.symbol), em(0.4)
        marks = {
            (
                _LAYERS.index(each.kind),
                each.symbol in chosen,
                int(scale.x_of(each.start)),
                int(scale.x_of(each.end)),
            )
            for each in self._landmarks()
            if each.end >= scale.days[0][0]
        }
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for layer, is_chosen, left, right in sorted(marks):
            if (kind := _LAYERS[layer]) in ("buy", "sell"):
                painter.setBrush(getattr(colours, kind))
                painter.drawEllipse(QPointF(left, top + height / 2), em(0.33), em(0.33))
            else:
                colour = colours.error if kind == "halt" else colours.auction
                width = max(2, right - left) if is_chosen else 2
                painter.fillRect(left, top, width, height, colour if is_chosen else faded(colour, 130))


class TimelineBar(QFrame):
    def __init__(
        self,
        context: TerminalContext,
        actions: Mapping[str, QAction],
        strategy_fills: Callable[[], Sequence[Execution]],
        differs: Callable[[], Time | None],
    ) -> None:
        """`differs` gives the time from which a replay departs from the stored events, if it does."""
        super().__init__()
        self._differs = differs
        self._context = context
        self.setObjectName("past" if context.is_replay else "top")
        self.line = Timeline(context, strategy_fills)
        self._state = label(bold=True)
        layout = row(margin=em(0.3), spacing=em(0.6))
        layout.addWidget(self.line, 1)
        if context.is_replay:
            layout.addWidget(self._state)
            for name in ("branch", "live"):
                layout.addWidget(push_button(actions[name].text(), actions[name].trigger))
            layout.addStrut(em(2.6))
        self.setLayout(layout)

    def refresh(self) -> None:
        self.line.refresh()
        if self._context.is_replay:
            self._state.setText(
                tr("Looking back")
                if (differs := self._differs()) is None
                else tr("From {time:time} this release plays it differently", time=differs)
            )
