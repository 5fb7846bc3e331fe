"""The ladder: click to trade, drag to amend, right-click to cancel."""

from collections import Counter
from functools import partial

from exchange.core.commands import Amend, NewOrder
from exchange.core.language import mark, tr
from exchange.core.terms import Phase, Side
from exchange.core.units import Price
from exchange.venue.matching.order import Order
from terminal.panels.common.figures import current_price
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.controls import CENTRE, label
from terminal.widgets.ladder import Ladder, LadderView


class LadderPanel(Panel):
    name = "ladder"
    title = mark("Ladder")
    follows_symbol = True

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.ladder = Ladder()
        self.ladder.ordered.connect(self._order)
        self.ladder.chosen.connect(lambda price: context.drafted.emit(None, price))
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

    def _mine(self) -> list[Order]:
        return [
            order
            for order in self.context.open_orders(self.context.symbol)
            if not (order.is_market or order.waiting)
        ]

    def _mine_at(self, price: Price) -> list[Order]:
        return [order for order in self._mine() if order.price == price]

    def _order(self, side: Side, price: Price) -> None:
        context = self.context
        context.send(
            NewOrder(
                context.next_id(), context.account_name, context.symbol, Side(side), context.quantity, price
            )
        )

    def _move(self, old: Price, new: Price) -> None:
        for order in self._mine_at(old):
            self.context.send(Amend(order.id, price=new, account=order.account))

    def refresh(self) -> None:
        context, listing = self.context, self.context.listing
        mine: Counter[Price] = Counter()
        for order in self._mine():
            mine[order.price] += order.side.sign * order.remaining
        bids, asks = (
            {price: level.shown for price, level in half.levels.items()}
            for half in (listing.book.bids, listing.book.asks)
        )
        limits = (
            listing.limits()
            if listing.phase in (Phase.CONTINUOUS, Phase.AFTER_MARKET) and not listing.instrument.is_package
            else None
        )
        view = LadderView(
            listing.instrument.tick, current_price(listing), listing.theoretical_price is not None,
            limits, bids, asks, mine, context.book_history.traded_at, listing.instrument.lowest_price,
            partial(context.price_text, symbol=context.symbol),
        )  # fmt: skip
        self.ladder.show_view(view, recentre=self._shown_symbol != context.symbol)
        self._shown_symbol = context.symbol
        footer = tr("A click trades {quantity:count}", quantity=context.quantity)
        if limits is not None:
            footer += "\n" + tr("Band {low:price} to {high:price}", low=limits[0], high=limits[1])
        self._footer.setText(footer)
