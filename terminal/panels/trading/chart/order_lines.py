"""The user's orders, exits, alerts and average price, as lines that can be dragged and cancelled."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from exchange.core.units import Price
from terminal.panels.trading.chart.brushes import AxisTag, price_tags, rule, tag, tag_at
from terminal.panels.trading.chart.gestures import REACH, Gesture
from terminal.panels.trading.chart.projection import Projection
from terminal.session.context import TerminalContext
from terminal.session.order_marks import Mark, MarkKind
from terminal.widgets.controls import CENTRE
from terminal.widgets.theme import em, font, theme

STAKES = (MarkKind.AVERAGE, MarkKind.STOP, MarkKind.TARGET)
_MOST_TAGS = 16  # Further marks are short dashes by the axis, since their lines would hide the candles.
_MOST_AT_EDGE = 3


class Placed(NamedTuple):
    mark: Mark
    y: int | None  # It is `None` for a price out of view, whose tag waits at the edge.
    text: str
    box: QRectF  # It is empty if there was no room for a tag.
    cross: QRectF  # The part of the tag that cancels.


def _colour(mark: Mark) -> QColor:
    colours = theme()
    return {
        MarkKind.AVERAGE: colours.mine,
        MarkKind.STOP: colours.error,
        MarkKind.TARGET: colours.average,
        MarkKind.ALERT: colours.auction,
    }.get(mark.kind) or colours.of_side(mark.side)


class OrderLines:
    def __init__(self, context: TerminalContext) -> None:
        self.context = context
        self.marks: Sequence[Mark] = ()
        self._placed: tuple[Projection | None, list[Placed]] = (None, [])

    def placed(self, view: Projection) -> list[Placed]:
        """The position's marks take their room first, and then those nearest the price."""
        if self._placed[0] is not view:
            self._placed = view, self._place(view)
        return self._placed[1]

    def _place(self, view: Projection) -> list[Placed]:
        pane, last = view.prices, view.scene.last
        placed: list[Placed] = []
        boxes: list[QRectF] = []
        rows, at_edge = set[int](), {"▲": 0, "▼": 0}
        for mark in sorted(self.marks, key=lambda each: (each.kind not in STAKES, abs(each.price - last))):
            y, box, text = int(pane.y_of(float(mark.price))), QRectF(), ""
            arrow = "▲" if mark.price > pane.high else "▼" if mark.price < pane.low else ""
            has_tag = len(boxes) < _MOST_TAGS
            if arrow:
                at_edge[arrow] += 1
                has_tag = at_edge[arrow] <= _MOST_AT_EDGE
            if has_tag:
                text, box = _tag_for(view, mark, arrow, boxes)
                boxes.append(box)
            elif arrow or y in rows:
                continue
            rows.add(y)
            cross = (
                box.adjusted(box.width() - box.height(), 0, 0, 0) if mark.ids and box.isValid() else QRectF()
            )
            placed.append(Placed(mark, None if arrow else y, text, box, cross))
        return placed

    def at(self, view: Projection, point: QPointF) -> Placed | None:
        placed = [each for each in self.placed(view) if each.box.isValid()]
        near = [(abs(each.y - point.y()), each) for each in placed if each.y is not None]
        distance, nearest = min(near, key=lambda each: each[0], default=(REACH + 1, None))
        return next(
            (each for each in placed if each.box.contains(point)), nearest if distance <= REACH else None
        )

    def take(self, view: Projection, point: QPointF, held: Qt.KeyboardModifier) -> Gesture | None:
        if (found := self.at(view, point)) is None:
            return None
        if found.cross.contains(point):
            return Withdraw(self, found)
        return Move(self, found) if found.mark.can_move else None

    def latest(self, mark: Mark) -> Mark:
        """A mark may trail or partly fill while it is held. If it has gone, a refusal will say so."""
        ids = set(mark.ids)
        same = (each for each in self.marks if each.kind is mark.kind and (not ids or ids & set(each.ids)))
        return next(same, mark)

    def paint(self, painter: QPainter, view: Projection) -> list[AxisTag]:
        placed, tags = self.placed(view)[::-1], list[AxisTag]()
        for mark, y, _, box, _ in placed:
            if y is not None and not box.isValid() and mark.kind not in STAKES:
                painter.fillRect(QRectF(view.area.right() - em(), y, em(), 1), _colour(mark))
            elif y is not None:
                style = Qt.PenStyle.SolidLine if mark.kind is MarkKind.AVERAGE else Qt.PenStyle.DashLine
                rule(
                    painter, view.prices, y, _colour(mark), Qt.PenStyle.DotLine if mark.is_pending else style
                )
        for mark, _, text, box, cross in placed:
            if box.isValid():
                tag(painter, box.adjusted(0, 0, -cross.width(), 0), text, _colour(mark), mark.is_pending)
                if cross.isValid():
                    tag(painter, cross, "", _colour(mark), is_hollow=True)
                    painter.drawText(cross, CENTRE, "×")
                tags += price_tags(view, mark.price, _colour(mark))
        return tags[::-1]


def _tag_for(view: Projection, mark: Mark, arrow: str, others: Sequence[QRectF]) -> tuple[str, QRectF]:
    """A tag goes right of those in its way, or else to a nearby row. Off its line it has its price."""
    area, height, y = view.prices.area, em(1.35), view.prices.y_of(float(mark.price))
    top = min(max(int(y) - height // 2, area.top() + height), area.bottom() - height)
    outwards = -1 if mark.price > view.scene.last else 1
    for rows in (0, 1, 2, 3, -1, -2, -3):
        text = mark.text
        if arrow or rows:
            text = f"{arrow} {view.scene.price_text(mark.price)}  {text}".lstrip()
        # The open result changes with each trade, and must not move a neighbour's cross from under the mouse.
        widest = max(text.replace(mark.text, f"{mark.name}  R$ +000.00"), text, key=len)
        width = QFontMetrics(font(0.92)).horizontalAdvance(widest if mark.kind is MarkKind.AVERAGE else text)
        if (
            not area.top() + height
            <= top + (shift := rows * (height + 1) * outwards)
            <= area.bottom() - height
        ):
            continue
        box = QRectF(em(0.5), top + shift, width + em(0.8) + height * bool(mark.ids), height)
        while other := next((each for each in others if each.intersects(box)), None):
            box.moveLeft(other.right() + em(0.3))
        if box.left() == em(0.5) or box.right() < area.right() - em(6):  # The latest candles stay in sight.
            return text, box
    return "", QRectF()


class Withdraw(Gesture):
    cursor = Qt.CursorShape.PointingHandCursor

    def __init__(self, layer: OrderLines, placed: Placed) -> None:
        self._layer, self._placed = layer, placed

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        if self._placed.cross.contains(point):
            self._layer.context.withdraw(self._layer.latest(self._placed.mark))


class Move(Gesture):
    """Nothing is sent until the button is released, and nothing at all if that is outside the prices."""

    cursor = Qt.CursorShape.SizeVerCursor

    def __init__(self, layer: OrderLines, placed: Placed) -> None:
        self._layer, self._mark = layer, placed.mark
        self._price: Price | None = None

    def move(self, view: Projection, point: QPointF) -> None:
        self._price = view.price_at(point.y()) if view.prices.area.contains(point) else None

    def paint(self, painter: QPainter, view: Projection, pointer: QPointF) -> None:
        if self._price is not None:
            y, colour = view.prices.y_of(float(self._price)), _colour(self._mark)
            rule(painter, view.prices, y, colour, Qt.PenStyle.SolidLine)
            tag_at(
                painter, QPointF(pointer.x(), y), self._layer.latest(self._mark).text_at(self._price), colour
            )

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        self.move(view, point)
        if has_moved and self._price not in (None, (mark := self._layer.latest(self._mark)).price):
            self._layer.context.move(mark, view.price_at(point.y()))
