"""What became of each order, worked out from events."""

import datetime as dt
from collections.abc import Iterable

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.commands import Cross, NewOrder
from exchange.core.events import Accepted, Amended, Cancelled, Event, Expired, Refused, Trade
from exchange.core.terms import BUY, SELL, OrderType, Side, Status, Validity
from exchange.core.units import Price, divide


class OrderRecord(Struct, gc=False, array_like=True):
    """The fields are the `orders` table's columns, in order."""

    row: int
    time: Time
    id: str
    account: str
    symbol: str
    side: Side
    type: OrderType
    validity: Validity
    price: Price | None
    quantity: int
    trigger: Price | None = None
    display: int | None = None
    expires: dt.date | None = None
    filled: int = 0
    paid: int = 0  # price times quantity, over the fills
    status: Status = Status.OPEN
    reason: str | None = None  # when the exchange, not the owner, ended it

    @property
    def average_price(self) -> Price | None:
        return divide(self.paid, self.filled) if self.filled else None


class OrderLog:
    """The log keeps only open orders. `apply` returns the records that an event made or changed."""

    def __init__(self, open_orders: Iterable[OrderRecord] = (), last_row: int = 0) -> None:
        # The two sides of a cross share an id.
        self._open = {(record.id, record.side): record for record in open_orders}
        self._last_row = last_row

    def open_orders(self) -> Iterable[OrderRecord]:
        return self._open.values()

    def apply(self, event: Event) -> list[OrderRecord]:
        if type(event) is Trade:
            return [] if event.origin else self._fill(event)
        if type(event) is Accepted:
            record = self._open[event.id, event.side] = self._new(event.time, event)
            return [record]
        if type(event) is Refused:
            return self._refuse(event)
        if type(event) is Amended:
            record = self._open[event.id, event.side]
            record.quantity, record.price, record.trigger = event.quantity, event.price, event.trigger
            record.validity, record.display, record.expires = event.validity, event.display, event.expires
            return [record]
        if isinstance(event, Cancelled | Expired):
            record = self._open.pop((event.id, event.side))
            record.status = Status.EXPIRED if type(event) is Expired else Status.CANCELLED
            record.reason = event.why.reason if event.why else None
            return [record]
        return []

    def _new(self, time: Time, order: Accepted | NewOrder) -> OrderRecord:
        self._last_row += 1
        return OrderRecord(
            self._last_row, time, order.id, order.account, order.symbol, order.side, order.type,
            order.validity, order.price, order.quantity, order.trigger, order.display, order.expires,
        )  # fmt: skip

    def _fill(self, trade: Trade) -> list[OrderRecord]:
        changed = []
        for key in ((trade.buy_order, BUY), (trade.sell_order, SELL)):
            if record := self._open.get(key):
                record.filled += trade.quantity
                record.paid += trade.price * trade.quantity
                if record.filled == record.quantity:
                    record.status = Status.FILLED
                    del self._open[key]
                changed.append(record)
        return changed

    def _refuse(self, refusal: Refused) -> list[OrderRecord]:
        command = refusal.command
        orders = [command] if isinstance(command, NewOrder) else []
        if isinstance(command, Cross):
            sides = ((command.buyer, BUY), (command.seller, SELL))
            orders = [
                NewOrder(command.id, party, command.symbol, side, command.quantity, command.price)
                for party, side in sides
            ]
        records = [self._new(refusal.time, order) for order in orders]
        for record in records:
            record.status, record.reason = Status.REJECTED, refusal.why.reason
        return records
