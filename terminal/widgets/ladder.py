"""A price ladder: one row a tick, with the book, the volume traded and the user's own orders."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import accumulate

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from exchange.core.language import price_text, signed_money_text, tr
from exchange.core.terms import Side
from exchange.core.units import SCALE, Money, Price, divide
from terminal.widgets.controls import CENTRE, LEFT, RIGHT, short_count
from terminal.widgets.theme import em, faded, font, theme

MINE, BID, PRICE, ASK, VOLUME = range(5)
_HOLD_SECONDS = 8  # after scrolling, before the ladder follows the price again
_WITH_CENTS = 100 * SCALE  # A larger result is shown in whole reais, for want of room.
_PRICE_SHARE = 0.21  # of the width, unless the prices need more
_SIDE_SHARES = (0.24, 0.26)  # of the rest, for the outer columns and the inner


@dataclass(frozen=True)
class LadderMark:
    """It is one of the user's orders, exits or alerts, or their average price."""

    text: str
    colour: QColor
    is_hollow: bool  # Nothing of it is in the book yet.
    can_move: bool
    result: Money | None
    result_at: Callable[[Price], Money | None]
    owner: object


@dataclass(frozen=True)
class LadderView:
    tick: Price = 1
    focus: Price = 1  # the last price, or in an auction the theoretical one
    in_auction: bool = False
    limits: tuple[Price, Price] | None = None
    bids: Mapping[Price, int] = field(default_factory=dict)
    asks: Mapping[Price, int] = field(default_factory=dict)
    mine: Mapping[Price, LadderMark] = field(default_factory=dict)
    traded: Mapping[Price, int] = field(default_factory=dict)
    lowest: Price = 1
    text: Callable[[Price], str] = price_text


class Ladder(QWidget):
    ordered = Signal(object, object, bool)  # side, price (too wide for Qt's int), and if it is a stop
    alerted = Signal(object)
    chosen = Signal(object)
    moved = Signal(object, object)
    withdrawn = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.view = LadderView()
        self._centre: Price | None = None
        self._held_until = 0.0
        self._price_width = 0
        self._row_height = em(1.55)
        self._fonts = (font(), font(bold=True), font(0.92))
        self._pointer: tuple[int, Price] | None = None
        self._pressed: tuple[int, Price] | None = None
        self._grabbed: LadderMark | None = None  # A trailing stop may leave its row during the drag.
        self.setMouseTracking(True)
        self.setMinimumSize(em(17), 6 * self._row_height)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def _rows(self) -> int:
        return max(1, self.height() // self._row_height - 1)

    @property
    def _top_price(self) -> Price:
        tick = self.view.tick
        return max((self._centre or self.view.focus) + self._rows // 2 * tick, self._rows * tick)

    def show_view(self, view: LadderView, recentre: bool = False) -> None:
        self.view = view
        # Prices must not slide under a pointer that is about to click.
        strayed = self._centre is None or abs(view.focus - self._centre) > self._rows // 4 * view.tick
        held = self._centre is not None and (self._pointer is not None or time.monotonic() < self._held_until)
        if recentre or (strayed and not held):
            self._centre = view.focus
            self._price_width = self.fontMetrics().horizontalAdvance(view.text(self._top_price)) + em(0.5)
        self.update()

    def cell(self, column: int, price: Price) -> QRect:
        middle = max(_PRICE_SHARE * self.width(), self._price_width)
        outer, inner = (share * (self.width() - middle) for share in _SIDE_SHARES)
        edges = [round(edge) for edge in accumulate((0, outer, inner, middle, inner, outer))]
        top = ((self._top_price - price) // self.view.tick + 1) * self._row_height
        return QRect(edges[column], top, edges[column + 1] - edges[column], self._row_height)

    def _at(self, point: QPoint) -> tuple[int, Price] | None:
        price = self._top_price - (point.y() // self._row_height - 1) * self.view.tick
        if point.y() < self._row_height or price <= 0 or not self.rect().contains(point):
            return None
        return next(
            ((column, price) for column in range(5) if self.cell(column, price).contains(point)), None
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = self._at(event.position().toPoint())
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.show_view(self.view)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._held_until = time.monotonic() + _HOLD_SECONDS
        steps = round(event.angleDelta().y() / 40)
        self._centre = max(self.view.tick, (self._centre or self.view.focus) + steps * self.view.tick)
        self._pointer = self._at(event.position().toPoint())
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = self._at(event.position().toPoint())
        self._grabbed = self.view.mine.get(self._pressed[1]) if self._pressed else None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._pressed = None  # a double click is one order, not two

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, pressed, released = self._dragged, self._pressed, self._at(event.position().toPoint())
        self._pressed = None
        if pressed is None or released is None:
            return
        (column, price), is_shifted = pressed, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if event.button() == Qt.MouseButton.RightButton:
            if pressed == released and self._grabbed is not None:
                self.withdrawn.emit(self._grabbed)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif dragged is not None and released[1] != price:
            self.moved.emit(dragged, released[1])
        elif pressed == released and column in (BID, ASK):
            self.ordered.emit(Side.BUY if column == BID else Side.SELL, price, is_shifted)
        elif pressed == released and column == PRICE:
            (self.alerted if is_shifted else self.chosen).emit(price)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, view, top = theme(), self.view, self._top_price
        prices = range(top, max(view.lowest - 1, top - (self._rows + 1) * view.tick), -view.tick)
        deepest = max(max(view.bids.get(price, 1), view.asks.get(price, 1)) for price in prices)
        busiest = max(view.traded.get(price) or 1 for price in prices)
        cells = [self.cell(column, top + view.tick) for column in range(5)]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.panel)
            painter.fillRect(cells[PRICE].left(), 0, cells[PRICE].width(), self.height(), colours.raised)
            painter.setFont(self._fonts[2])
            painter.setPen(colours.muted)
            for cell, title in zip(
                cells, (tr("Mine"), tr("Bid"), tr("Price"), tr("Ask"), tr("Vol.")), strict=True
            ):
                painter.drawText(cell, CENTRE, title)
            painter.setFont(self._fonts[0])
            for price in prices:
                painter.fillRect(0, cells[0].bottom(), self.width(), 1, faded(colours.line, 110))
                cells = [cell.translated(0, self._row_height) for cell in cells]
                self._paint_depth(painter, cells[BID], view.bids.get(price), deepest, colours.buy, RIGHT)
                self._paint_depth(painter, cells[ASK], view.asks.get(price), deepest, colours.sell, LEFT)
                if (mine := view.mine.get(price)) is None or mine.result is None:
                    traded = view.traded.get(price)
                    self._paint_depth(painter, cells[VOLUME], traded, busiest, colours.muted, RIGHT)
                self._paint_price(painter, cells, price)
                if mine is not None:
                    self._paint_mark(painter, price, mine, mine.result)
            self._paint_limits(painter, prices)
            self._paint_beyond(painter, prices)
            if self._pointer is not None and (dragged := self._dragged) is not None:
                self._paint_mark(painter, self._pointer[1], dragged, dragged.result_at(self._pointer[1]))
            elif self._pointer is not None and self._pointer[0] in (BID, ASK):
                painter.setPen(colours.buy if self._pointer[0] == BID else colours.sell)
                painter.drawRect(self.cell(*self._pointer).adjusted(0, 0, -1, -1))

    @property
    def _dragged(self) -> LadderMark | None:
        is_held = self._pressed is not None and self._pressed[0] == MINE
        return self._grabbed if is_held and self._grabbed and self._grabbed.can_move else None

    def _paint_mark(self, painter: QPainter, price: Price, mine: LadderMark, result: Money | None) -> None:
        colours, box = theme(), self.cell(MINE, price).adjusted(1, 1, -1, -2)
        painter.fillRect(box, colours.panel if mine.is_hollow else mine.colour)
        painter.setPen(mine.colour)
        painter.drawRect(box.adjusted(0, 0, -1, -1))
        painter.setPen(mine.colour if mine.is_hollow else colours.on_colour)
        painter.setFont(self._fonts[2])
        painter.drawText(box, CENTRE, mine.text)
        if result is not None:
            is_small = abs(result) < _WITH_CENTS
            text = (
                signed_money_text(result)
                if is_small
                else "+" * (result > 0) + short_count(divide(result, SCALE), 10_000)
            )
            cell = self.cell(VOLUME, price).adjusted(0, 0, -3, -1)
            painter.fillRect(cell, colours.panel)
            painter.setPen(colours.of_sign(result))
            painter.drawText(cell, RIGHT | Qt.TextFlag.TextDontClip, text)
        painter.setFont(self._fonts[0])

    def _paint_beyond(self, painter: QPainter, prices: range) -> None:
        """Points at the nearest mark above the rows and the nearest below, so that none is forgotten."""
        mine, rows = self.view.mine, prices[: self._rows]
        above = min((each for each in mine if each > rows[0]), default=None)
        below = max((each for each in mine if each < rows[-1]), default=None)
        painter.setFont(self._fonts[2])
        for price, edge, arrow in ((above, rows[0], "▲"), (below, rows[-1], "▼")):
            if price is not None and edge not in mine:
                painter.setPen(mine[price].colour)
                painter.drawText(
                    self.cell(MINE, edge), LEFT | Qt.TextFlag.TextDontClip, f" {arrow}{mine[price].text}"
                )
        painter.setFont(self._fonts[0])

    def _paint_depth(
        self,
        painter: QPainter,
        cell: QRect,
        quantity: int | None,
        most: int,
        colour: QColor,
        align: Qt.AlignmentFlag,
    ) -> None:
        if quantity:
            length = max(1, (cell.width() - 1) * quantity // most)
            left = cell.left() if align == LEFT else cell.right() + 1 - length
            painter.fillRect(left, cell.top() + 1, length, cell.height() - 3, faded(colour, 76))
            painter.setPen(colour if colour is theme().muted else theme().text)
            painter.drawText(
                cell.adjusted(3, 0, -3, 0), align | Qt.TextFlag.TextDontClip, short_count(quantity, 10_000)
            )

    def _paint_price(self, painter: QPainter, cells: list[QRect], price: Price) -> None:
        colours, view = theme(), self.view
        outside = view.limits is not None and not view.limits[0] <= price <= view.limits[1]
        painter.setPen(colours.auction if outside else colours.text)
        if price == view.focus:
            painter.fillRect(cells[PRICE], colours.auction if view.in_auction else colours.text)
            painter.setPen(colours.on_colour)
        painter.drawText(cells[PRICE], CENTRE | Qt.TextFlag.TextDontClip, view.text(price))

    def _paint_limits(self, painter: QPainter, prices: range) -> None:
        """Draws a line at each edge of the band, if that is in view."""
        if self.view.limits is not None:
            low, high = self.view.limits
            for price, edge in ((high, 0), (low, self._row_height)):
                if price in prices:
                    painter.fillRect(
                        0, self.cell(PRICE, price).top() + edge - 1, self.width(), 2, theme().auction
                    )
