"""The user's orders in running auctions: which are locked, and how much of each would fill."""

from exchange.automation.quoter import is_quote
from exchange.core.language import count_text, mark, tr
from exchange.text.wording import name_of
from exchange.views.market import GetRunningAuctions
from exchange.views.orders import GetPlace, OrderView, PlaceView
from terminal.panels.common.figures import side_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class AuctionOrdersPanel(Panel):
    name = "auction-orders"
    title = mark("My orders in auction")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self._arrivals: dict[str, int] = {}
        columns: list[Column[OrderView]] = [
            Column(
                tr("Order"),
                lambda each: (self._arrivals.get(each.id, 0), each.id),
                lambda value: value[1],
                LEFT,
                spare=1,
            ),
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            side_column(lambda each: each.side),
            Column(
                tr("Price"),
                lambda each: (
                    name_of(each.type) if each.is_market else context.price_text(each.price, each.symbol)
                ),
            ),
            Column(tr("Qty"), lambda each: each.remaining, count_text),
            Column(
                tr("Would fill"),
                self._fill,
                count_text,
                colour=lambda _: colours.auction,
                bar=lambda each: self._fill(each) / max(1, each.remaining),
            ),
            Column(
                tr("Lock"),
                self._lock,
                align=CENTRE,
                colour=lambda each: colours.auction if self._is_locked(each) else colours.muted,
                badge=True,
            ),
        ]
        hint = tr("Send an order during an auction to see whether it is locked and how much would fill.")
        self.table = Table(
            columns,
            hint,
            key=lambda each: each.id,
            tip=lambda _: tr("Enter amends the order; Delete cancels it."),
        )
        self.table.picked.connect(lambda order, _: self.selection.choose(order.symbol))
        self.table.activated.connect(self.selection.amending)
        self.table.deleted.connect(lambda order: context.cancel([order]))
        self.add(self.table)

    def _place(self, order: OrderView) -> PlaceView | None:
        return self.context.view(GetPlace(order.account, order.id, with_fill=True))

    def _is_locked(self, order: OrderView) -> bool:
        return place.locked if (place := self._place(order)) else False

    def _fill(self, order: OrderView) -> int:
        return place.fill if (place := self._place(order)) else 0

    def _lock(self, order: OrderView) -> str:
        return tr("Waiting") if order.waiting else tr("Locked") if self._is_locked(order) else tr("Free")

    def is_idle(self) -> bool:
        return not self.context.history.orders

    def refresh(self) -> None:
        running = self.context.view(GetRunningAuctions()) or {}
        orders = [
            each for each in self.context.open_orders() if each.symbol in running and not is_quote(each.id)
        ]
        self._arrivals = {order.id: place for place, order in enumerate(orders)}
        self.table.show_rows(orders)
