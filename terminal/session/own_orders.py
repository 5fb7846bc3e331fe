"""An account's open orders and what its broker holds, sorted out for the panels that ask in every frame."""

from collections.abc import Iterator
from functools import cached_property

from exchange.automation.quoter import is_quote
from exchange.core.instruments import Instrument
from exchange.core.language import language, points_text, tr
from exchange.core.terms import OrderType, Side, Validity
from exchange.core.units import Price
from exchange.text.wording import name_of
from exchange.views.accounts import PositionView
from exchange.views.orders import BrokerView, OrderView
from exchange.views.pure import OrderRecord
from terminal.session.order_marks import Mark, average_mark, broker_marks, order_marks

AT_BROKER = 10**12  # Rows above this are of what the broker holds, and have no order at the exchange.


class OwnOrders:
    def __init__(self, account: str, orders: tuple[OrderView, ...], broker: BrokerView) -> None:
        self.account, self.orders, self.broker = account, orders, broker
        self._marks: dict[str, tuple[object, list[Mark]]] = {}

    @cached_property
    def by_symbol(self) -> dict[str, list[OrderView]]:
        found: dict[str, list[OrderView]] = {}
        for order in self.orders:
            found.setdefault(order.symbol, []).append(order)
        return found

    @cached_property
    def quotes(self) -> list[OrderView]:
        return [order for order in self.orders if is_quote(order.id)]

    @property
    def quotes_text(self) -> str:
        """Sums up the quoter's orders, which no panel lists."""
        bids = sum(order.side is Side.BUY for order in self.quotes)
        return tr(
            "Quotes: {bids} bids and {offers} offers in {count} series.",
            bids=bids,
            offers=len(self.quotes) - bids,
            count=len({order.symbol for order in self.quotes}),
        )

    def _held(self) -> Iterator[tuple[str, str, Side, Price, int, str]]:
        for each in self.broker.exits:
            if not each.order:
                name = (
                    name_of(each.kind)
                    if each.trail is None
                    else tr("Trails by {trail}", trail=points_text(each.trail))
                )
                yield each.id, each.symbol, each.side, each.price, each.quantity, name

    @cached_property
    def by_id(self) -> dict[str, OrderView]:
        terms = (Validity.DAY, OrderType.LIMIT, False, False, None, None, None)
        held = (
            OrderView(name, self.account, symbol, side, price, quantity, quantity, *terms)
            for name, symbol, side, price, quantity, _ in self._held()
        )
        return {each.id: each for each in (*self.orders, *held)}

    @property
    def records(self) -> list[OrderRecord]:
        """Lists the stops and targets that are not in a book. Each one's `reason` says what it is."""
        return [
            OrderRecord(
                AT_BROKER + 1 + abs(hash(name)), 0, name, self.account, symbol, side, OrderType.LIMIT,
                Validity.DAY, price, quantity, reason=words,
            )
            for name, symbol, side, price, quantity, words in self._held()
        ]  # fmt: skip

    def marks(self, symbol: str, instrument: Instrument | None, position: PositionView | None) -> list[Mark]:
        held, average = (position.quantity, position.average_price) if position else (0, None)
        key, known = (held, average, language()), self._marks.get(symbol)
        if known is None or known[0] != key:
            orders = self.by_symbol.get(symbol, ())
            marks = list(order_marks(instrument, orders, self.broker, held, average)) if instrument else []
            known = self._marks[symbol] = key, [*marks, *broker_marks(symbol, instrument, self.broker)]
        return (
            [*known[1], average_mark(instrument, position)] if instrument and position and held else known[1]
        )
