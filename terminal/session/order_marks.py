"""What the user has at stake in one book, as marks for the chart and the ladder to draw and to drag."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum, auto

from exchange.core.commands import Amend, Command, Protect
from exchange.core.instruments import Instrument
from exchange.core.language import count_text, signed_money_text, tr
from exchange.core.terms import BUY, SELL, ExitKind, ExitState, OrderType, Side
from exchange.core.units import Money, Price
from exchange.text.wording import name_of
from exchange.views.accounts import PositionView
from exchange.views.orders import BrokerView, OrderView


class MarkKind(StrEnum):
    ORDER = auto()
    STOP = auto()
    TARGET = auto()
    AVERAGE = auto()
    ALERT = auto()


@dataclass(frozen=True, slots=True)
class Mark:
    """Orders of one side at one price make one mark."""

    kind: MarkKind
    symbol: str
    price: Price
    side: Side | None  # The average price has the position's side, and an alert has none.
    quantity: int
    name: str
    instrument: Instrument | None = None
    ids: tuple[str, ...] = ()
    entry: Price | None = None  # of the position that it would close
    closes: int = 0  # how much of it, which is negative for a short one
    last: Price | None = None  # at which an average price's result stands
    is_pending: bool = False  # It is the exit of an entry that has not filled.
    can_move: bool = True
    limits: tuple[Price, ...] = ()  # of stop orders, which are marked at their trigger

    def result_at(self, price: Price) -> Money | None:
        """Returns what closing at `price` would make, before fees."""
        if self.entry is None or self.instrument is None or not self.closes:
            return None
        return self.instrument.value(price - self.entry, self.closes)

    @property
    def result(self) -> Money | None:
        return self.result_at(self.price if self.last is None else self.last)

    def text_at(self, price: Price) -> str:
        result = self.result_at(price)
        return self.name if result is None else f"{self.name}  R$ {signed_money_text(result)}"

    @property
    def text(self) -> str:
        return self.text_at(self.price if self.last is None else self.last)

    def moves(self, price: Price, account: str, new_id: str) -> list[Command]:
        """Returns what dragging it to `price` asks for. The average price gives way to a stop or a target."""
        if self.kind is MarkKind.AVERAGE:
            is_gain = (price - (self.last or self.price)) * self.closes > 0
            stop, target = (None, price) if is_gain else (price, None)
            return [Protect(new_id, account, self.symbol, stop_loss=stop, take_profit=target)]
        if self.limits:
            pairs = zip(self.ids, self.limits, strict=True)
            return [
                Amend(each, None, limit + price - self.price, price, account=account) for each, limit in pairs
            ]
        return [Amend(each, price=price, account=account) for each in self.ids]


def order_marks(
    instrument: Instrument, orders: Iterable[OrderView], broker: BrokerView, held: int, average: Price | None
) -> Iterator[Mark]:
    exits, groups = {each.order for each in broker.exits}, dict[tuple[Price, Side, bool], list[OrderView]]()
    for order in orders:
        if not (order.is_market or order.id in exits):
            trigger = order.trigger if order.waiting else None
            groups.setdefault((trigger or order.price, order.side, order.waiting), []).append(order)
    for (price, side, is_stop), own in groups.items():
        quantity, ids = sum(each.remaining for each in own), tuple(each.id for each in own)
        words = [name_of(side), *[name_of(OrderType.STOP).lower()] * is_stop, count_text(quantity)]
        closes = min(quantity, abs(held)) * -side.sign if held * side.sign < 0 else 0
        yield Mark(
            MarkKind.ORDER, instrument.symbol, price, side, quantity,
            " ".join(words + ["OCO"] * any(each in broker.links for each in ids)), instrument, ids, average,
            closes, limits=tuple(each.price for each in own) if is_stop else (),
        )  # fmt: skip


def broker_marks(symbol: str, instrument: Instrument | None, broker: BrokerView) -> Iterator[Mark]:
    groups: dict[tuple[ExitKind, Price, Side, ExitState], list[int]] = {}
    for place, each in enumerate(broker.exits):
        if each.symbol == symbol:
            groups.setdefault((each.kind, each.price, each.side, each.state), []).append(place)
    for (kind, price, side, state), places in groups.items():
        own = [broker.exits[place] for place in places]
        quantity = sum(each.quantity for each in own)
        word = tr("Trailing stop") if any(each.trail for each in own) else name_of(kind)
        yield Mark(
            MarkKind(kind.value), symbol, price, side, quantity, f"{word} {count_text(quantity)}", instrument,
            tuple(each.id for each in own), round(sum(each.entry * each.quantity for each in own) / quantity),
            -side.sign * quantity, is_pending=state is ExitState.PENDING,
            can_move=state is not ExitState.TRIGGERED,
        )  # fmt: skip
    for alert in broker.alerts:
        if alert.symbol == symbol:
            yield Mark(MarkKind.ALERT, symbol, alert.price, None, 0, tr("Alert"), ids=(alert.id,))


def average_mark(instrument: Instrument, position: PositionView) -> Mark:
    held, average = position.quantity, position.average_price or 0
    name = (
        tr("Long {quantity:count}", quantity=held)
        if held > 0
        else tr("Short {quantity:count}", quantity=-held)
    )
    return Mark(
        MarkKind.AVERAGE, instrument.symbol, average, BUY if held > 0 else SELL, abs(held), name, instrument,
        entry=average, closes=held, last=position.mark,
    )  # fmt: skip
