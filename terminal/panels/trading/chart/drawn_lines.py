"""The horizontal and trend lines that a user draws, drags and deletes."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from exchange.core.clock import Time
from exchange.core.units import Price
from terminal.panels.trading.chart.brushes import AxisTag, price_tags
from terminal.panels.trading.chart.gestures import REACH, Gesture
from terminal.panels.trading.chart.projection import Projection
from terminal.session.drawings import Horizontal, Line, Trend
from terminal.widgets.theme import em, faded, theme


def _anchor(view: Projection, point: QPointF) -> tuple[Time, Price]:
    slot = view.place_at(point.x()) // 1
    return view.series.time_at(slot + 0.5), view.price_at(point.y())


def _ends(view: Projection, line: Line) -> QLineF:
    if isinstance(line, Horizontal):
        y = view.prices.y_of(float(line.price)) // 1 + 0.5
        return QLineF(0, y, view.area.right(), y)
    start, end = (QPointF(view.x_of_time(t), view.prices.y_of(float(p))) for t, p in (line.start, line.end))
    return QLineF(start, end)


def _ray(view: Projection, line: Line) -> QLineF:
    """A trend line runs on to the right edge, since that is where the price will meet it."""
    ends = _ends(view, line)
    ends = ends if ends.dx() >= 0 else QLineF(ends.p2(), ends.p1())
    if ends.dx() < 1 or ends.x1() >= view.area.right():
        return ends
    left, right, slope = max(0.0, ends.x1()), view.area.right(), ends.dy() / ends.dx()
    return QLineF(
        left, ends.y1() + slope * (left - ends.x1()), right, ends.y1() + slope * (right - ends.x1())
    )


def _distance(line: QLineF, point: QPointF) -> float:
    along = QPointF.dotProduct(point - line.p1(), line.p2() - line.p1()) / max(line.length() ** 2, 1)
    return QLineF(line.pointAt(min(max(along, 0), 1)), point).length()


class DrawnLines:
    def __init__(self, replace: Callable[[Line | None, Line | None], None]) -> None:
        """`replace` is given the old line and the new one. Either may be missing."""
        self.replace = replace
        self.lines: Sequence[Line] = ()
        self.selected: Line | None = None
        self.draft: Line | None = None  # While it is drawn or dragged, it stands in for the selected one.

    def at(self, view: Projection, point: QPointF) -> Line | None:
        return next((each for each in self.lines[::-1] if _distance(_ray(view, each), point) <= REACH), None)

    def take(self, view: Projection, point: QPointF, held: Qt.KeyboardModifier) -> Gesture | None:
        line = self.at(view, point)
        return None if line is None else Drag(self, line, view, point)

    def settle(self) -> None:
        if self.draft is not None:
            old, self.selected, self.draft = self.selected, self.draft, None
            self.replace(old, self.selected)

    def nudge(self, by: Price) -> bool:
        """Moves the selected line, if it is a horizontal one."""
        if not isinstance(self.selected, Horizontal) or self.selected not in self.lines:
            return False
        self.draft = Horizontal(self.selected.price + by)
        self.settle()
        return True

    def delete_selected(self) -> None:
        if self.selected in self.lines:
            self.replace(self.selected, None)
        self.selected = None

    def paint(self, painter: QPainter, view: Projection) -> list[AxisTag]:
        colours, chosen, tags = theme(), self.draft or self.selected, []
        lines = [each for each in self.lines if self.draft is None or each != self.selected]
        for line in [*lines, *filter(None, [self.draft])]:
            ends, colour = _ends(view, line), colours.text if line == chosen else faded(colours.text, 170)
            painter.save()
            painter.setClipRect(view.prices.area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour, 1))
            painter.drawLine(_ray(view, line))
            if line == chosen:
                painter.setBrush(colours.panel)
                for handle in [ends.p1(), ends.p2()] if isinstance(line, Trend) else [ends.center()]:
                    painter.drawEllipse(QRectF(handle, handle).adjusted(*[-em(0.3)] * 2, *[em(0.3)] * 2))
            painter.restore()
            tags += price_tags(view, line.price, colours.muted) if isinstance(line, Horizontal) else []
        return tags[::-1]


class Drag(Gesture):
    """Moves a line or, by one of its handles, one end of a trend line."""

    cursor = Qt.CursorShape.SizeAllCursor

    def __init__(self, layer: DrawnLines, line: Line, view: Projection, start: QPointF) -> None:
        self._layer, self._line, ends = layer, line, _ends(view, line)
        self._offsets = [each - start for each in (ends.p1(), ends.p2())]

    def move(self, view: Projection, point: QPointF) -> None:
        line, layer = self._line, self._layer
        layer.selected = line
        if isinstance(line, Horizontal):
            layer.draft = Horizontal(view.price_at(point.y()))
            return
        at_start, at_end = (each.manhattanLength() <= 3 * REACH for each in self._offsets)
        if at_start or at_end:
            anchor = _anchor(view, point)
            layer.draft = Trend(line.start, anchor) if at_end else Trend(anchor, line.end)
        else:
            start, end = (
                (view.series.time_at(view.place_at(at.x())), round(view.prices.value_at(at.y())))
                for at in (point + offset for offset in self._offsets)
            )
            layer.draft = Trend(start, end)

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        self._layer.selected = self._line
        self._layer.settle()

    def abandon(self) -> None:
        self._layer.draft = None


class Pencil(Gesture):
    """Draws one line. A trend line takes a drag, or a click for each end."""

    def __init__(self, layer: DrawnLines, kind: type[Line]) -> None:
        self._layer, self.kind = layer, kind
        self._start: tuple[Time, Price] | None = None
        self.is_done = False
        layer.selected = None

    def press(self, view: Projection, point: QPointF) -> None:
        self._start = self._start or _anchor(view, point)

    def move(self, view: Projection, point: QPointF) -> None:
        if self.kind is Horizontal:
            self._layer.draft = Horizontal(view.price_at(point.y()))
        elif self._start is not None:
            self._layer.draft = Trend(self._start, _anchor(view, point))

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        self.move(view, point)
        if self.kind is Horizontal or (self._start and self._start[0] != _anchor(view, point)[0]):
            self._layer.settle()
            self.is_done = True

    def abandon(self) -> None:
        self._layer.draft = None
