"""The user's orders, with each open one's place in its queue."""

from PySide6.QtGui import QColor

from exchange.core.clock import clock_text
from exchange.core.language import count_text, date_text, mark, points_text, tr
from exchange.core.terms import Status
from exchange.text.wording import name_of
from exchange.views.orders import GetPlace, OrderView
from exchange.views.pure import OrderRecord
from terminal.panels.common.figures import price_column, side_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.own_orders import AT_BROKER
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


def _terms(record: OrderRecord) -> str:
    if record.row > AT_BROKER:
        return record.reason or ""
    parts = [name_of(record.type)]
    if record.trigger is not None:
        parts[0] += f" {points_text(record.trigger)}"
    if record.display is not None:
        parts.append(tr("shows {display:count}", display=record.display))
    return ", ".join([*parts, date_text(record.expires) if record.expires else name_of(record.validity)])


class OrdersPanel(Panel):
    name = "orders"
    title = mark("Orders")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[OrderRecord]] = [
            Column(tr("Order"), lambda each: (each.row, each.id), lambda value: value[1], LEFT),
            Column(
                tr("Time"), lambda each: each.time or None, clock_text, LEFT, lambda _: theme().muted, spare=5
            ),
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            side_column(lambda each: each.side),
            Column(tr("Terms"), _terms, align=LEFT, spare=3),
            price_column(context, lambda each: each.price, lambda each: each.symbol),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(tr("Filled"), lambda each: each.filled, count_text, flashes=True, spare=1),
            price_column(
                context,
                lambda each: each.average_price,
                lambda each: each.symbol,
                title=tr("Average"),
                spare=4,
            ),
            Column(tr("Status"), lambda each: each.status, name_of, LEFT, self._status_colour),
            Column(tr("Queue"), self._queue, align=LEFT, elastic=7, spare=2),
        ]
        hint = tr("No orders yet. Press F5 to buy or F9 to sell, then Enter.")
        self.table = Table(columns, hint, key=lambda each: each.row, newest_first=True)
        self.table.picked.connect(self._pick)
        self.table.activated.connect(self._amend)
        self.table.deleted.connect(self._cancel)
        self._amend_button = tool_button(tr("Amend"), lambda: self._amend(self.table.selected_row()))
        self._cancel_button = tool_button(tr("Cancel"), lambda: self._cancel(self.table.selected_row()))
        self._cancel_all = tool_button(tr("Cancel all"), context.cancel_all)
        self.link_button = tool_button(tr("Link…"), self._link_to)
        self.link_button.setToolTip(tr("One cancels the other: drafts an order that is linked to this one."))
        self._open_only = tool_button(tr("Open only"), self.refresh, checkable=True)
        self.tools += [
            self._amend_button,
            self._cancel_button,
            self._cancel_all,
            self._open_only,
            self.link_button,
        ]
        self.quotes = label(tone="muted", wrap=True)
        self.quotes.setContentsMargins(em(0.4), em(0.2), em(0.4), em(0.2))
        self.quotes.hide()
        self.add(self.quotes)
        self.add(self.table, 1)

    def focus_newest(self) -> None:
        self.table.setFocus()
        if records := self.context.history.open_orders():
            self.table.selected = records[-1].row
            self._pick(records[-1])

    def _live(self, record: OrderRecord | None) -> OrderView | None:
        if record is None or record.status is not Status.OPEN:
            return None
        return self.context.open_order(record.id)

    @staticmethod
    def _status_colour(record: OrderRecord) -> QColor:
        colours = theme()
        return {Status.OPEN: colours.text, Status.FILLED: colours.buy, Status.REJECTED: colours.error}.get(
            record.status, colours.muted
        )

    def _queue(self, record: OrderRecord) -> str | None:
        if (order := self._live(record)) is None:
            return None
        if record.row > AT_BROKER:
            return tr("at the broker")
        if others := self.context.own.broker.links.get(order.id):
            return f"OCO {', '.join(others)}"
        if order.waiting:
            return tr("waits for its trigger") if order.trigger else tr("waits for the closing call")
        if (found := self.context.view(GetPlace(order.account, order.id))) is None:
            return None
        orders, quantity = found.orders_ahead, found.quantity_ahead
        place = (
            tr("no. {place:count} · {quantity:count} ahead", place=orders + 1, quantity=quantity)
            if orders
            else tr("first")
        )
        return tr("locked; {place}", place=place) if found.locked else place

    def _pick(self, record: OrderRecord) -> None:
        self.selection.choose(record.symbol)
        self.refresh()

    def _amend(self, record: OrderRecord | None) -> None:
        if order := self._live(record):
            self.selection.choose(order.symbol)
            self.selection.amending.emit(order)

    def _link_to(self) -> None:
        if order := self._live(self.table.selected_row()):
            self.selection.choose(order.symbol)
            self.selection.linking.emit(order)

    def _cancel(self, record: OrderRecord | None) -> None:
        if order := self._live(record):
            self.context.cancel([order])

    def is_idle(self) -> bool:
        return not self.context.history.orders

    def refresh(self) -> None:
        history = self.context.history
        records, held = (
            history.open_orders() if self._open_only.isChecked() else history.orders,
            self.context.own.records,
        )
        self.table.show_rows([*records, *held] if held else records)
        self.quotes.setVisible(is_quoting := bool(self.context.own.quotes))
        if is_quoting:
            self.quotes.setText(self.context.own.quotes_text)
        chosen = self._live(self.table.selected_row()) is not None
        self._amend_button.setEnabled(chosen)
        self._cancel_button.setEnabled(chosen)
        self.link_button.setEnabled(chosen)
        self._cancel_all.setEnabled(bool(self.context.own.orders or self.context.own.broker.exits))
