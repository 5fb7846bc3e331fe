"""The ticket: says what an order would do before it is sent, and what it did after."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from exchange.core.commands import Amend, NewOrder
from exchange.core.instruments import Leg
from exchange.core.language import count_text, mark, tr
from exchange.core.reasons import Why
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.importers.cells import CellError
from exchange.text.wording import instrument_text, name_of
from exchange.views.market import ListingView
from exchange.views.orders import GetForecast, OrderView
from terminal.panels.common.exit_form import ExitForm
from terminal.panels.common.panel import Panel
from terminal.panels.common.ticket_form import TicketForm
from terminal.session.context import Selection, TerminalContext
from terminal.session.option_choice import Drafter
from terminal.session.outcome import Outcome, describe
from terminal.widgets.controls import label, row, set_tone, tool_button
from terminal.widgets.theme import em, font

_CLOSER_TIPS = {
    "flatten": mark("Cancels this symbol's orders, stops and targets, and closes the position (F12)."),
    "reverse": mark("Flattens, and opens as much on the other side (Shift+F12)."),
    "break-even": mark("Moves the stop to the position's average price (Ctrl+F12)."),
    "protect": mark("Gives the position the stop and the target above, from its average price (Shift+F6)."),
}


class TicketPanel(Panel):
    name = "ticket"
    title = mark("Ticket")
    follows_symbol = True
    least_interval_seconds = 0.3  # a forecast copies the book

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.side = Side.BUY
        self._amending: OrderView | None = None
        self._price_follows = True  # until the user gives one, the price is the one that would trade
        self._filling = False
        self._answered: Why | None = None
        self._linked: OrderView | None = None
        self.form, self.exits = TicketForm(self.selection), ExitForm(self.selection)
        self.link = label(tone="mine", scale=0.92, wrap=True)
        self.closers = {
            name: tool_button(title, act)
            for name, title, act in (
                ("flatten", tr("Flatten"), lambda: context.flatten(self._asset)),
                ("reverse", tr("Reverse"), lambda: context.reverse(self._asset)),
                ("break-even", tr("Break-even"), lambda: context.break_even(self._asset)),
                ("protect", tr("Protect"), self.protect),
            )
        }
        for name, tip in _CLOSER_TIPS.items():
            self.closers[name].setObjectName("closer")
            self.closers[name].setToolTip(tr(tip))
            self.closers[name].setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.closers[name].setMinimumWidth(em(3))
        self.sides = {
            side: QPushButton(f"{name_of(side)}  {key}")
            for side, key in ((Side.BUY, "F5"), (Side.SELL, "F9"))
        }
        for side, button in self.sides.items():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(self.begin, side))
        self.send_button = QPushButton()
        self.send_button.setFont(font(1.08, bold=True))
        self.send_button.clicked.connect(self.send)
        self.cost, self.forecast, self.answer = label(tone="muted"), label(wrap=True), label(wrap=True)
        self.series = label(tone="muted", scale=0.92, wrap=True)
        self.answer.setObjectName("answer")
        self.answer.hide()
        self._lay_out()

        self.form.changed.connect(self._edited)
        self.exits.changed.connect(self._edited)
        self.selection.linking.connect(self._link_to)
        self.form.trigger.textEdited.connect(self.refresh)
        self.form.price.textChanged.connect(self._price_edited)
        self.selection.changed.connect(self._reset)
        self.selection.drafted.connect(self._draft)
        self.selection.amending.connect(self._amend)
        context.answered.connect(self._show_answer)
        self._reset()

    def _lay_out(self) -> None:
        top = QVBoxLayout()
        top.setContentsMargins(em(0.6), em(0.5), em(0.6), 0)
        top.setSpacing(em(0.4))
        top.addWidget(self.series)
        top.addLayout(row(*self.sides.values(), spacing=em(0.5)))
        top.addWidget(self.form)
        top.addWidget(self.exits)
        top.addWidget(self.link)
        top.addWidget(self.send_button)
        top.addLayout(row(*self.closers.values()))
        words = QWidget()
        column = QVBoxLayout(words)
        column.setContentsMargins(em(0.6), em(0.4), em(0.6), em(0.3))
        column.setSpacing(em(0.35))
        for part in (self.answer, self.cost, self.forecast):
            column.addWidget(part)
        column.addStretch()
        scroller = QScrollArea(widgetResizable=True)
        scroller.setWidget(words)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add(top)
        self.add(scroller, 1)
        self.setMinimumWidth(em(19))

    @property
    def _asset(self) -> str:
        return self.selection.instrument.asset

    def protect(self) -> None:
        """With no stop or target chosen yet, it first asks for them."""
        self.selection.protect() if self.selection.exit_plan else self.exits.begin()

    def _link_to(self, order: OrderView) -> None:
        if self.isVisible():
            self.begin(order.side)
            self._linked = order
            self.form.quantity.setText(count_text(order.remaining))
            self.refresh()

    def _command(self) -> NewOrder | Amend:
        """Raises `CellError`."""
        command = self.form.command(self.side, self._amending)
        if isinstance(command, Amend):
            return command
        command = replace(command, oco=self._linked.id) if self._linked else command
        return self.exits.plan().onto(command, self.selection.instrument, command.quantity)

    def begin(self, side: Side) -> None:
        if self._amending is not None:
            self._reset()
        self._price_follows = self._price_follows or side is not self.side
        self.side = side
        self.form.quantity.setFocus()
        self.form.quantity.selectAll()
        self.refresh()

    def clear(self) -> None:
        self.context.quantities.pop(self.selection.symbol, None)
        self.answer.hide()
        self._reset()

    def send(self) -> None:
        try:
            command = self._command()
        except CellError as error:
            self._show_answer(Outcome(str(error), "error"))
            return
        self.context.send(command, self, partial(self._sent, self._amending))

    def _sent(self, amended: OrderView | None, outcome: Outcome) -> None:
        """The user may have gone on to another order while the answer was on its way."""
        self._linked = self._linked if outcome.refused else None
        if not outcome.refused:
            self.selection.options.counted = None  # Otherwise the risk panels would count it twice.
        if not outcome.refused and amended is not None and amended is self._amending:
            self._reset()
        self.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.ignore()
        elif not event.isAutoRepeat():  # a key held down must not fire a burst of orders
            self.send()

    def _reset(self) -> None:
        self._amending, self._linked, self._filling = None, None, True
        self.form.reset(self.selection.quantity)
        self.exits.load()
        self._filling, self._price_follows = False, True
        self.refresh()

    def _draft(self, side: Side | None, price: Price | None) -> None:
        if self.isVisible():
            if side is not None:
                self.begin(Side(side))
            if price is not None:
                self._price_follows = False
                self.form.price.setText(self.selection.price_text(price))
            self.form.quantity.setFocus()

    def _amend(self, order: OrderView) -> None:
        if self.isVisible():
            self._amending, self.side, self._price_follows = order, order.side, False
            self.form.load(order)
            field = self.form.price if self.form.price.isEnabled() else self.form.quantity
            field.setFocus()
            field.selectAll()
            self.refresh()

    def _show_answer(self, outcome: Outcome) -> None:
        self._answered = outcome.why
        self.answer.setText(outcome.text)
        set_tone(self.answer, outcome.tone)
        self.answer.setVisible(bool(outcome.text))

    def _price_edited(self) -> None:
        self._price_follows = self._price_follows and self._filling
        self._edited()

    def _edited(self) -> None:
        if self._filling:
            return
        if self._amending is None and (quantity := self.form.typed_quantity()):
            self.context.quantities[self.selection.symbol] = quantity
            self.context.version += 1
        self._foresee()

    def refresh(self) -> None:
        listing, price = self.selection.listing, self.form.price
        if self._amending is not None and self.context.open_order(self._amending.id) is None:
            self._reset()
            return
        self._filling = True
        if self._amending is None and self.form.typed_quantity() not in (None, 0, self.selection.quantity):
            self.form.quantity.setText(
                count_text(self.selection.quantity)
            )  # another workspace's ticket changed it
        if not price.isEnabled():
            price.clear()
            self._price_follows = True
        elif self._price_follows and self.form.trigger.isEnabled():
            price.setText(self.form.trigger.text())  # today's best price would be on the wrong side by then
        elif self._price_follows and listing is not None and not (price.hasFocus() and price.text()):
            best = None if listing.auction else listing.best(self.side.opposite)
            price.setText(self.selection.price_text(listing.price if best is None else best))
        self.exits.follow()
        self._filling = False
        self._show_extras()
        self.series.setText(instrument_text(self.selection.instrument))
        self.series.setVisible(not self.selection.instrument.is_cash)
        for side, button in self.sides.items():
            set_tone(button, side if side is self.side else "")
        set_tone(self.send_button, self.side)
        if self._amending is not None:
            self.send_button.setText(tr("Amend {id}  ↵", id=self._amending.id))
        elif self.side is Side.BUY:
            self.send_button.setText(tr("Buy {symbol}  ↵", symbol=self.selection.symbol))
        else:
            self.send_button.setText(tr("Sell {symbol}  ↵", symbol=self.selection.symbol))
        self._foresee()

    def _show_extras(self) -> None:
        takes_exits, linked = self.selection.instrument.takes_exits, self._linked
        self.exits.setVisible(takes_exits and self._amending is None)
        self.link.setText(
            tr("Linked to {id}: a fill of either reduces the other.", id=linked.id) if linked else ""
        )
        self.link.setVisible(linked is not None)
        for button in self.closers.values():
            button.setVisible(takes_exits and bool(self.context.held(self._asset)))

    def _foresee(self) -> None:
        quantity = 0 if self._amending else self.form.typed_quantity() or 0
        draft = (Leg(self.selection.symbol, self.side.sign * quantity),) if quantity else ()
        if (drafts := self.selection.options.drafts).get(Drafter.TICKET) != draft and self.isVisible():
            drafts[Drafter.TICKET] = draft
            self.context.version += 1
        try:
            command = self._command()
        except CellError as error:
            outcome, cost = Outcome(str(error), "error"), ""
        else:
            # A forecast is a view of this very command, so one for an earlier draft is never shown.
            answer, listing = self.context.view(GetForecast(command)), self.selection.listing
            outcome, cost = Outcome(""), ""
            if answer is not None and listing is not None:
                outcome = describe(command, answer, self.context.market.rulebook, done=False)
                cost = "" if outcome.refused else self._cost(listing, command, outcome)
        self.cost.setText(cost)
        self.cost.setVisible(bool(cost))
        repeats_answer = outcome.why is not None and outcome.why == self._answered and self.answer.isVisible()
        self.forecast.setText("" if repeats_answer else outcome.text)
        set_tone(self.forecast, outcome.tone if outcome.tone not in tuple(Side) else "")

    def _cost(self, listing: ListingView, command: NewOrder | Amend, outcome: Outcome) -> str:
        if listing.instrument.is_package:
            return tr("If sent now:")
        if listing.instrument.future:  # Nobody pays a future's value, but each tick moves money.
            tick = listing.instrument.value(listing.instrument.tick, command.quantity or 0)
            return tr("If sent now (R$ {value:money} a tick):", value=tick)
        value = outcome.value or listing.instrument.value(
            command.price or listing.price, command.quantity or 0
        )
        return tr("If sent now (R$ {value:money}):", value=value)
