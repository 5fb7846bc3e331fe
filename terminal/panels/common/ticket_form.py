"""The ticket's fields, and the order that they spell."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QSizePolicy, QWidget

from exchange.core.commands import Amend, NewOrder
from exchange.core.language import count_text, date_text, language, mark, tr
from exchange.core.terms import OrderType, Side, Validity
from exchange.core.units import Price
from exchange.importers import cells
from exchange.importers.cells import CellError
from exchange.text.wording import name_of
from exchange.views.orders import OrderView
from terminal.session.context import Selection
from terminal.widgets.controls import FigureEdit, label
from terminal.widgets.theme import em

T = TypeVar("T")

_MEANINGS: dict[object, str] = {
    OrderType.LIMIT: mark("Trades at your price or better; the rest waits in the book."),
    OrderType.MARKET: mark("Trades at the best opposite price only; the rest waits there."),
    OrderType.STOP: mark("Becomes a limit order when the price reaches the trigger."),
    OrderType.MOA: mark("Market on auction: takes the running auction's price, ahead of limit orders."),
    OrderType.MOC: mark("Market on close: waits unseen, then takes the closing call's price."),
    Validity.DAY: mark("Lasts to the end of the day, after-market included."),
    Validity.GTC: mark("Good till cancelled."),
    Validity.GTD: mark("Good till the date that you give."),
    Validity.IOC: mark("Immediate or cancel: what does not fill at once is cancelled."),
    Validity.FOK: mark("Fill or kill: all of it at once, or none."),
}


def typed_whole(text: str) -> int:
    return cells.parse_whole(text, "." if language() == "en" else ",")


def typed_number(text: str) -> Decimal:
    return cells.parse_number(text, "." if language() == "en" else ",")


def typed_price(text: str) -> Price:
    """Reads a price. A spread's may be negative, and the exchange refuses any other that is."""
    bare = text.strip().lstrip("-−")
    return cells.as_price(typed_number(bare)) * (1 if bare == text.strip() else -1)


class TicketForm(QWidget):
    changed = Signal()

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection, self._context = selection, selection.context
        self.kind, self.validity = QComboBox(), QComboBox()
        self.quantity, self.price, self.trigger = FigureEdit(), FigureEdit(), FigureEdit()
        self.display, self.expires = FigureEdit(), FigureEdit()
        self.display.setPlaceholderText(tr("all"))
        for box, terms in ((self.kind, OrderType), (self.validity, Validity)):
            box.addItems([name_of(term) for term in terms])
            for place, term in enumerate(terms):
                box.setItemData(place, tr(_MEANINGS[term]), Qt.ItemDataRole.ToolTipRole)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.currentIndexChanged.connect(self._fit_to_terms)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(em(0.5))
        grid.setVerticalSpacing(em(0.1))
        self._labels: dict[QWidget, QLabel] = {}
        for field, title, line, column in (
            (self.quantity, tr("Quantity"), 0, 0),
            (self.price, tr("Price"), 0, 1),
            (self.kind, tr("Type"), 1, 0),
            (self.validity, tr("Validity"), 1, 1),
            (self.display, tr("Shown (iceberg)"), 2, 0),
            (self.trigger, tr("Trigger"), 2, 0),
            (self.expires, tr("Expires"), 2, 1),
        ):
            self._labels[field] = label(title, "muted", 0.92)
            field.setAccessibleName(title)
            grid.addWidget(self._labels[field], 2 * line, column)
            grid.addWidget(field, 2 * line + 1, column)
            grid.setColumnStretch(column, 1)
            if isinstance(field, FigureEdit):
                field.textChanged.connect(self.changed)
        self.quantity.stepped.connect(self._step_quantity)
        self.price.stepped.connect(lambda steps: self._step_price(self.price, steps))
        self.trigger.stepped.connect(lambda steps: self._step_price(self.trigger, steps))
        self._fit_to_terms()

    @property
    def order_type(self) -> OrderType:
        return list(OrderType)[self.kind.currentIndex()]

    @property
    def order_validity(self) -> Validity:
        return list(Validity)[self.validity.currentIndex()]

    def _fit_to_terms(self) -> None:
        kind = self.order_type
        self.price.setEnabled(kind in (OrderType.LIMIT, OrderType.STOP))
        self.trigger.setEnabled(kind is OrderType.STOP)
        self.display.setEnabled(kind is OrderType.LIMIT)
        self.expires.setEnabled(self.order_validity is Validity.GTD)
        for field, shown in (
            (self.trigger, kind is OrderType.STOP),
            (self.display, kind is not OrderType.STOP),
        ):
            field.setVisible(shown)
            self._labels[field].setVisible(shown)
        self.expires.setText(date_text(self._context.market.next_date) if self.expires.isEnabled() else "")
        self.changed.emit()

    def _step_quantity(self, steps: int) -> None:
        lot = self._selection.instrument.lot
        self.quantity.setText(count_text(max(1, (self.typed_quantity() or 0) // lot + steps) * lot))

    def _step_price(self, field: FigureEdit, steps: int) -> None:
        instrument, listing = self._selection.instrument, self._selection.listing
        try:
            price = typed_price(field.text())
        except CellError:
            price = listing.price if listing else instrument.close
        stepped = (price // instrument.tick + steps) * instrument.tick
        field.setText(self._selection.price_text(max(instrument.lowest_price, stepped)))

    def typed_quantity(self) -> int | None:
        try:
            return typed_whole(self.quantity.text())
        except CellError:
            return None

    def reset(self, quantity: int) -> None:
        self.kind.setEnabled(True)
        self.kind.setCurrentIndex(0)
        self.validity.setCurrentIndex(0)
        for field in (self.price, self.trigger, self.display):
            field.clear()
        self.quantity.setText(count_text(quantity))
        self._fit_to_terms()

    def load(self, order: OrderView) -> None:
        self.kind.setCurrentIndex(list(OrderType).index(order.type))
        self.kind.setEnabled(False)
        self.validity.setCurrentIndex(list(Validity).index(order.validity))
        self.price.setEnabled(not order.is_market)
        self.quantity.setText(count_text(order.quantity))
        self.price.setText("" if order.is_market else self._context.price_text(order.price, order.symbol))
        self.trigger.setText(self._context.price_text(order.trigger, order.symbol) if order.trigger else "")
        self.display.setText(count_text(order.display) if order.display else "")
        self.expires.setText(date_text(order.expires) if order.expires else "")

    def _read(self, field: FigureEdit, parse: Callable[[str], T]) -> T | None:
        if not field.isEnabled() or not field.text().strip():
            return None
        try:
            return parse(field.text())
        except CellError as error:
            raise CellError(f"{self._labels[field].text()}: {error}.") from None

    def command(self, side: Side, amending: OrderView | None) -> NewOrder | Amend:
        """Raises `CellError` for what cannot be read. What can be is the exchange's to judge."""
        context, quantity = self._context, self._read(self.quantity, typed_whole) or 0
        price, trigger = self._read(self.price, typed_price), self._read(self.trigger, typed_price)
        display, expires = self._read(self.display, typed_whole), self._read(self.expires, cells.parse_date)
        if amending is not None:
            listing = self._selection.listing
            if display is None and amending.display is not None and listing and listing.auction is None:
                display = quantity  # an emptied field means "show it all"
            return Amend(
                amending.id, quantity, price, trigger, display, self.order_validity, expires, amending.account
            )
        return NewOrder(
            context.next_id(), context.account_name, self._selection.symbol, side, quantity, price,
            self.order_type, self.order_validity, trigger, display, expires,
        )  # fmt: skip
