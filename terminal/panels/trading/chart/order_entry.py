"""Sends orders from the chart: with Shift and a click to buy, with Ctrl or Alt to sell, or from its menu."""

from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QMenu

from exchange.core.language import count_text, tr
from exchange.core.terms import OrderType, Phase, Side
from exchange.core.units import Price
from exchange.text.wording import name_of
from terminal.panels.trading.chart.brushes import AxisTag, tag_at
from terminal.panels.trading.chart.gestures import Gesture
from terminal.panels.trading.chart.projection import Projection
from terminal.session.context import Selection
from terminal.session.order_marks import Mark, MarkKind
from terminal.widgets.theme import theme

_SIDES = {
    Qt.KeyboardModifier.ShiftModifier: Side.BUY,
    Qt.KeyboardModifier.ControlModifier: Side.SELL,
    Qt.KeyboardModifier.AltModifier: Side.SELL,
}


class OrderEntry:
    def __init__(self, selection: Selection) -> None:
        self.selection = selection

    def is_stop(self, side: Side, price: Price) -> bool:
        """Beyond the market a limit order would trade at once, far from where the user pointed."""
        if (listing := self.selection.listing) is None or listing.phase is not Phase.CONTINUOUS:
            return False
        return all(
            (price - each) * side.sign > 0 for each in (listing.last, listing.best(side.opposite)) if each
        )

    def text(self, side: Side, price: Price, as_stop: bool) -> str:
        return tr(
            "{side} {quantity} at {price} ({type})",
            side=name_of(side),
            quantity=count_text(self.selection.quantity),
            price=self.selection.price_text(price),
            type=name_of(OrderType.STOP if as_stop else OrderType.LIMIT).lower(),
        )

    def paint(self, painter: QPainter, view: Projection) -> list[AxisTag]:
        """It has nothing to show until a key is held."""
        return []

    def take(self, view: Projection, point: QPointF, held: Qt.KeyboardModifier) -> Gesture | None:
        side = None if self.selection.index else _SIDES.get(held)
        return None if side is None else Click(self, side, view.price_at(point.y()))

    def fill_menu(self, menu: QMenu, price: Price, price_text: str, mark: Mark | None) -> None:
        selection, context = self.selection, self.selection.context
        if mark is not None and mark.kind is MarkKind.AVERAGE:
            menu.addAction(tr("Stop to break-even"), partial(context.break_even, mark.symbol))
            menu.addAction(tr("Flatten this symbol"), partial(context.flatten, mark.symbol))
            menu.addAction(tr("Reverse the position"), partial(context.reverse, mark.symbol))
        elif mark is not None:
            menu.addAction(tr("Cancel: {name}", name=mark.name), partial(context.withdraw, mark))
        menu.addSeparator()
        for side, key in () if selection.index else ((Side.BUY, "Shift"), (Side.SELL, "Ctrl")):
            as_stop = self.is_stop(side, price)
            text = self.text(side, price, as_stop) + "\t" + tr("{key}+click", key=key)
            menu.addAction(text, partial(selection.place, side, price, as_stop))
        alert = partial(context.set_alert, selection.charted, price)
        menu.addAction(tr("Alert at {price}", price=price_text), alert)
        menu.addSeparator()


class Click(Gesture):
    """While the key is held, a tag says what a click would send. A drag sends nothing."""

    def __init__(self, entry: OrderEntry, side: Side, price: Price) -> None:
        self._entry, self._order = entry, (side, price, entry.is_stop(side, price))

    def paint(self, painter: QPainter, view: Projection, pointer: QPointF) -> None:
        side, price, _ = self._order
        where = QPointF(pointer.x(), view.prices.y_of(float(price)))
        tag_at(painter, where, self._entry.text(*self._order), theme().of_side(side))

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        if not has_moved:
            self._entry.selection.place(*self._order)
