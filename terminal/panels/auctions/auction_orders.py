"""The user's orders in running auctions: which are locked, and how much of each would fill."""

from exchange.core.language import count_text, mark, tr
from exchange.text.wording import name_of
from exchange.venue.matching.order import Order
from exchange.venue.trading.calls import fill_in_auction
from terminal.panels.common.figures import side_column
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class AuctionOrdersPanel(Panel):
    name = "auction-orders"
    title = mark("My orders in auction")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[Order]] = [
            Column(tr("Order"), lambda each: (each.number, each.id), lambda value: value[1], LEFT, spare=1),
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
            key=lambda each: each.number,
            tip=lambda _: tr("Enter amends the order; Delete cancels it."),
        )
        self.table.picked.connect(lambda order, _: context.choose(order.symbol))
        self.table.activated.connect(context.amending)
        self.table.deleted.connect(lambda order: context.cancel([order]))
        self.add(self.table)

    def _is_locked(self, order: Order) -> bool:
        return self.context.exchange.listings[order.symbol].is_locked(order)

    def _fill(self, order: Order) -> int:
        # A repaint may come between an order's end and the next refresh.
        is_open = self.context.exchange.find(order.id, order.account) is order
        return fill_in_auction(self.context.exchange.listings[order.symbol], order) if is_open else 0

    def _lock(self, order: Order) -> str:
        return tr("Waiting") if order.waiting else tr("Locked") if self._is_locked(order) else tr("Free")

    def refresh(self) -> None:
        listings = self.context.exchange.listings
        self.table.show_rows(
            [order for order in self.context.open_orders() if listings[order.symbol].auction]
        )
