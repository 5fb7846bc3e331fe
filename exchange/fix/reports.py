"""Follows the events of orders that came through the gateway, and sends their execution reports."""

from collections.abc import Callable, Iterable
from decimal import Decimal

from exchange.core import events
from exchange.core.clock import Time, date_of
from exchange.core.language import tr
from exchange.core.terms import BUY, CROWD_MARK, SELL, Side
from exchange.core.units import SCALE, Price, to_decimal
from exchange.fix.codec import Message
from exchange.fix.records import Records, Routed
from exchange.text.wording import why_text

# It takes a login, a message's type and its fields. A time goes in as the market's, and out as the login's.
Tell = Callable[[str, str, Iterable[tuple[int, object]]], None]
SIDES = {BUY: "1", SELL: "2"}
_OF_AN_ORDER = (
    events.Accepted,
    events.Amended,
    events.Triggered,
    events.Untriggered,
    events.Cancelled,
    events.Expired,
)


def price_field(price: Price | None) -> str | None:
    return None if price is None else f"{to_decimal(price):f}"


def status_of(order: Routed) -> str:
    if order.leaves:
        return "1" if order.filled else "0"
    return order.ended or ("2" if order.filled >= order.quantity else "4")


class Reporter:
    def __init__(self, records: Records, tell: Tell, orders: Iterable[Routed]) -> None:
        self._records = records
        self._send = tell
        self.orders: dict[tuple[str, Side], Routed] = {}
        self.names: dict[tuple[str, str], Routed] = {}  # by login and ClOrdID
        self.asking: tuple[Routed, Message] | None = None  # the cancel or replace that is being carried out
        for order in orders:
            self.add(order)

    def add(self, order: Routed) -> None:
        self.orders |= {(name, order.side): order for name in (order.id, *order.again)}
        self.names |= {(order.comp_id, name): order for name in order.names}

    def forget(self, order: Routed) -> None:
        del self.orders[order.id, order.side], self.names[order.comp_id, order.names[0]]

    def report(self, order: Routed, kind: str, time: Time, more: dict[int, object] | None = None) -> None:
        average = (
            (Decimal(order.paid) / order.filled / SCALE).quantize(Decimal("1e-8")).normalize()
            if order.filled
            else Decimal(0)
        )
        fields: dict[int, object] = {
            37: order.id,
            11: order.names[-1],
            17: self._records.next_id(),
            150: kind,
            39: status_of(order),
            1: order.account,
            55: order.symbol,
            54: SIDES[order.side],
            38: order.quantity,
            44: price_field(order.price),
            99: price_field(order.trigger),
            111: order.display,
            151: order.leaves,
            14: order.filled,
            6: f"{average:f}",
            75: f"{date_of(time):%Y%m%d}",
            60: time,
            **order.echoed,
            **(more or {}),
        }
        if kind != "I":
            self._records.changed[order.id, order.side] = order
        self._send(order.comp_id, "8", [*fields.items(), *order.parties])

    def handle(self, batch: Iterable[events.Event]) -> None:
        if not self.orders:
            return
        for event in batch:
            if type(event) is events.Trade:
                for order in self._parties(event):
                    order.leaves -= event.quantity
                    self._fill(order, event, 1)
                    fill = {17: self._exec_id(event, order), 32: event.quantity, 31: price_field(event.price)}
                    self.report(order, "F", event.time, {**fill, 58: None})
            elif isinstance(event, _OF_AN_ORDER):
                if (routed := self.orders.get((event.id, event.side))) is not None:
                    self._follow(routed, event)
            elif type(event) is events.TradeCorrected:
                self._correct(event)
            elif type(event) is events.DayStarted:
                self._start_day()

    def _parties(self, trade: events.Trade) -> list[Routed]:
        return [
            order
            for key in ((trade.buy_order, BUY), (trade.sell_order, SELL))
            if (order := self.orders.get(key)) and trade.origin is None
        ]

    @staticmethod
    def _exec_id(trade: events.Trade, order: Routed) -> str:
        return f"T{trade.id}-{SIDES[order.side]}"

    @staticmethod
    def _fill(order: Routed, trade: events.Trade, sign: int) -> None:
        order.filled += sign * trade.quantity
        order.paid += sign * trade.quantity * trade.price

    def _follow(self, order: Routed, event: events.Event) -> None:
        more: dict[int, object] = {}
        request = self.asking[1] if self.asking and self.asking[0] is order else None
        if request and (
            isinstance(event, events.Amended) or (isinstance(event, events.Cancelled) and not event.why)
        ):
            more, self.asking = {41: order.names[-1]}, None
            order.names.append(request[11])
            self.names[order.comp_id, request[11]] = order
            order.echoed |= {
                tag: request[tag] for tag in (40, 59, 432) if request.type == "G" and request[tag]
            }
        match event:
            case events.Accepted():
                kind, order.leaves = "0" if event.id == order.id else "D", event.quantity + order.leaves
                if event.id == order.id:
                    order.price, order.ended = event.price, ""
            case events.Amended():
                kind, order.leaves = "5" if more else "D", order.leaves + event.quantity - order.quantity
                order.quantity, order.price = event.quantity, event.price
                order.trigger, order.display = event.trigger, event.display
            case events.Cancelled() | events.Expired():
                order.leaves -= event.quantity
                order.ended = "C" if isinstance(event, events.Expired) else "4"
                kind = "D" if order.leaves else order.ended
                more |= {58: why_text(event.why)} if event.why else {}
            case _:
                is_triggered = isinstance(event, events.Triggered)
                kind, more = "D", {58: tr("Stop triggered") if is_triggered else tr("Stop waiting again")}
        self.report(order, kind, event.time, more | ({378: 99} if kind == "D" else {}))

    def _correct(self, event: events.TradeCorrected) -> None:
        before, after = event.before, event.after
        for order in self._parties(before):
            stands = (
                after
                if after and order.account == (after.buy_account if order.side is BUY else after.sell_account)
                else None
            )
            self._fill(order, before, -1)
            if stands is not None:
                self._fill(order, stands, 1)
            elif after is None:
                order.again.append(f"{CROWD_MARK}{before.id}/again")
                self.add(order)
            trade = stands or before
            more = {
                19: self._exec_id(before, order),
                32: trade.quantity,
                31: price_field(trade.price),
                58: why_text(event.why),
            }
            self.report(order, "G" if stands else "H", event.time, more)

    def _start_day(self) -> None:
        """Forgets finished orders, since a ClOrdID need only be unique among the day's and the open ones."""
        standing = {
            id(order): order
            for order in self.orders.values()
            if order.leaves or order.again or order.ended == "A"
        }
        self.orders, self.names = {}, {}
        for order in standing.values():
            order.again = []
            self._records.changed[order.id, order.side] = order
            self.add(order)
