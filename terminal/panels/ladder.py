"""The ladder: click to trade, drag to amend, right-click to cancel."""

from collections import Counter
from functools import partial

from exchange.core.commands import Amend, NewOrder
from exchange.core.language import mark, tr
from exchange.core.terms import Phase, Side
from exchange.core.units import Price
from exchange.matching.order import Order
from terminal.desk.desk import Desk
from terminal.panels.figures import current_price
from terminal.panels.panel import Panel
from terminal.widgets.controls import CENTRE, label
from terminal.widgets.ladder import Ladder, LadderView


class LadderPanel(Panel):
    name = "ladder"
    title = mark("Ladder")
    follows_symbol = True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.ladder = Ladder()
        self.ladder.ordered.connect(self._order)
        self.ladder.chosen.connect(lambda price: desk.drafted.emit(None, price))
        self.ladder.moved.connect(self._move)
        self.ladder.withdrawn.connect(lambda price: desk.cancel(self._mine_at(price)))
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
            for order in self.desk.open_orders(self.desk.symbol)
            if not (order.is_market or order.waiting)
        ]

    def _mine_at(self, price: Price) -> list[Order]:
        return [order for order in self._mine() if order.price == price]

    def _order(self, side: Side, price: Price) -> None:
        desk = self.desk
        desk.send(NewOrder(desk.next_id(), desk.account_name, desk.symbol, Side(side), desk.quantity, price))

    def _move(self, old: Price, new: Price) -> None:
        for order in self._mine_at(old):
            self.desk.send(Amend(order.id, price=new, account=order.account))

    def refresh(self) -> None:
        desk, listing = self.desk, self.desk.listing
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
            limits, bids, asks, mine, desk.book_history.traded_at, listing.instrument.lowest_price,
            partial(desk.price_text, symbol=desk.symbol),
        )  # fmt: skip
        self.ladder.show_view(view, recentre=self._shown_symbol != desk.symbol)
        self._shown_symbol = desk.symbol
        footer = tr("A click trades {quantity:count}", quantity=desk.quantity)
        if limits is not None:
            footer += "\n" + tr("Band {low:price} to {high:price}", low=limits[0], high=limits[1])
        self._footer.setText(footer)
