"""The ladder: click to trade, drag to amend, right-click to cancel."""

from collections import Counter
from functools import partial

from exchange.core.commands import Amend, NewOrder
from exchange.core.language import mark, tr
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.views.market import GetBook
from exchange.views.orders import OrderView
from terminal.panels.common.panel import Panel
from terminal.panels.trading.book import synthetic_note
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import CENTRE, label
from terminal.widgets.ladder import Ladder, LadderView


class LadderPanel(Panel):
    name = "ladder"
    title = mark("Ladder")
    follows_symbol = True

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.ladder = Ladder()
        self.ladder.ordered.connect(self._order)
        self.ladder.chosen.connect(lambda price: self.selection.drafted.emit(None, price))
        self.ladder.moved.connect(self._move)
        self.ladder.withdrawn.connect(lambda price: context.cancel(self._mine_at(price)))
        self._footer = label(tone="muted", scale=0.92)
        self._footer.setAlignment(CENTRE)
        self._footer.setMinimumWidth(1)
        self._footer.setContentsMargins(0, 2, 0, 2)
        self._footer.setToolTip(
            tr(
                "Click under Bid to buy or under Ask to sell. "
                "Drag your order to amend it; right-click to cancel."
            )
        )
        self._shown_symbol = ""
        self.add(self.ladder, 1)
        self.add(self._footer)

    def _mine(self) -> list[OrderView]:
        return [
            order
            for order in self.context.open_orders(self.selection.symbol)
            if not (order.is_market or order.waiting)
        ]

    def _mine_at(self, price: Price) -> list[OrderView]:
        return [order for order in self._mine() if order.price == price]

    def _order(self, side: Side, price: Price) -> None:
        if self._shown_symbol != self.selection.symbol:  # The price is still the last book's.
            return
        context = self.context
        context.send(
            NewOrder(
                context.next_id(),
                context.account_name,
                self.selection.symbol,
                Side(side),
                self.selection.quantity,
                price,
            )
        )

    def _move(self, old: Price, new: Price) -> None:
        for order in self._mine_at(old):
            self.context.send(Amend(order.id, price=new, account=order.account))

    def refresh(self) -> None:
        context, listing = self.context, self.selection.listing
        if (book := context.view(GetBook(self.selection.symbol))) is None or listing is None:
            return
        mine: Counter[Price] = Counter()
        for order in self._mine():
            mine[order.price] += order.side.sign * order.remaining
        bids, asks = ({level.price: level.quantity for level in half} for half in (book.bids, book.asks))
        limits = listing.limits if listing.has_bands else None
        view = LadderView(
            listing.instrument.tick, listing.price, listing.theoretical_price is not None,
            limits, bids, asks, mine, self.selection.history.traded_at, listing.instrument.lowest_price,
            partial(context.price_text, symbol=self.selection.symbol),
        )  # fmt: skip
        self.ladder.show_view(view, recentre=self._shown_symbol != self.selection.symbol)
        self._shown_symbol = self.selection.symbol
        footer = tr("A click trades {quantity:count}", quantity=self.selection.quantity)
        if limits is not None:
            footer += "\n" + tr("Band {low:price} to {high:price}", low=limits[0], high=limits[1])
        elif note := synthetic_note(listing):
            footer += "\n" + note
        self._footer.setText(footer)
