"""A bank's deal entry: an order for the book, or a deal with one bank."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QWidget

from exchange.core.fx_commands import FxDeal, FxOrder
from exchange.core.language import count_text, mark, rate_text, tr
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Price, to_units
from exchange.importers.cells import CellError
from exchange.text.wording import name_of
from exchange.views.fx import FxView, GetFxBook, GetFxForecast
from terminal.panels.common.request_form import Choice
from terminal.panels.common.ticket_form import typed_price, typed_whole
from terminal.panels.fx.base import FxPanel
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.controls import FigureEdit, label, push_button, set_tone
from terminal.widgets.theme import em

_USUAL_LOTS = 20


class FxEntryPanel(FxPanel):
    name = "fx-entry"
    title = mark("Deal entry")
    comes_up_for_clearinghouse = False

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        fx, lots = context.fx, context.market.rulebook.fx.lots
        self.side, self._follows = BUY, True
        self.sides = {
            side: push_button(f"{name_of(side)}  {key}", partial(self.draft, side))
            for side, key in ((BUY, "F5"), (SELL, "F9"))
        }
        self.quantity, self.rate = FigureEdit(), FigureEdit()
        self.quantity.setText(count_text(_USUAL_LOTS * lots.round_lot))
        self.quantity.stepped.connect(partial(self._step_quantity, lots.round_lot))
        self.rate.stepped.connect(partial(self._step_rate, to_units(lots.tick)))
        self.rate.textEdited.connect(self._stop_following)
        ways = {tr("The electronic book"): ("", "")}
        ways |= {
            tr("The book, through {name}", name=name): (name, "")
            for name in (fx.intermediaries if fx else ())
        }
        banks = (name for name in (fx.members if fx else ()) if name != context.account_name)
        self.way = Choice(
            ways | {tr("Over the counter, with {name}", name=name): ("", name) for name in banks}
        )
        self.way.setMinimumWidth(1)
        self.send_button = push_button("", self.send, "buy")
        self.answer, self.forecast = label(wrap=True), label(self.hint(""), "muted", wrap=True)
        self.answer.setObjectName("answer")
        self.answer.hide()
        self._page = QWidget()
        grid = QGridLayout(self._page)
        grid.setContentsMargins(em(0.6), em(0.4), em(0.6), 0)
        grid.setVerticalSpacing(em(0.25))
        titles = (label(title, "muted", 0.92) for title in ("US$", tr("Rate, R$")))
        for line, pair in enumerate((self.sides.values(), titles, (self.quantity, self.rate))):
            for column, widget in enumerate(pair):
                grid.addWidget(widget, line, column)
                grid.setColumnStretch(column, 1)
        for line, whole in enumerate((self.way, self.send_button, self.answer, self.forecast), 3):
            grid.addWidget(whole, line, 0, 1, 2)
        grid.setRowStretch(grid.rowCount(), 1)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(self._page)
        self.add(scroller)
        self._page.setEnabled(fx is not None)
        for field in (self.quantity, self.rate):
            field.textChanged.connect(self._look_again)
        context.fx_drafted.connect(self.draft)
        context.fx_answered.connect(self._show_answer)
        self._dress()

    def _look_again(self) -> None:
        self.context.version += 1

    def _stop_following(self, text: str) -> None:
        self._follows = not text

    def _step_quantity(self, lot: int, steps: int) -> None:
        with suppress(CellError):
            self.quantity.setText(count_text(max(1, typed_whole(self.quantity.text()) // lot + steps) * lot))

    def _step_rate(self, tick: Price, steps: int) -> None:
        with suppress(CellError):
            self.draft(self.side, max(tick, typed_price(self.rate.text()) + steps * tick))

    def draft(self, side: Side, rate: Price | None = None) -> None:
        """Without a rate it follows the one that would trade."""
        self.side, self._follows = side, rate is None
        if rate is not None:
            self.rate.setText(rate_text(rate))
        if not self.rate.hasFocus():
            self.quantity.setFocus()
            self.quantity.selectAll()
        self._look_again()

    def _dress(self) -> None:
        for side, button in self.sides.items():
            set_tone(button, side if side is self.side else "")
        set_tone(self.send_button, self.side)
        self.send_button.setText(f"{name_of(self.side)} US$ D+{self.context.fx_seat.days}  ↵")

    def command(self) -> FxOrder | FxDeal:
        context, (intermediary, bank) = self.context, self.way.value
        terms = (
            self.side,
            typed_whole(self.quantity.text()),
            typed_price(self.rate.text()),
            context.fx_seat.days,
        )
        if bank:
            return FxDeal(context.next_id(), context.account_name, bank, *terms)
        return FxOrder(context.next_id(), context.account_name, *terms, intermediary)

    def send(self) -> None:
        try:
            self.context.send(self.command(), self, self._sent)
        except CellError as error:
            self._show_answer(Outcome(str(error), "error"))

    def _sent(self, outcome: Outcome) -> None:
        self._follows |= not outcome.refused

    def _show_answer(self, outcome: Outcome) -> None:
        """An answer to the clearinghouse's seat is not shown at the bank's (FX 22)."""
        self.answer.setText("" if self.is_clearinghouse else outcome.text)
        set_tone(self.answer, outcome.tone)
        self.answer.setVisible(bool(self.answer.text()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.ignore()
        elif not event.isAutoRepeat():
            self.send()

    def show_fx(self, fx: FxView) -> None:
        self._dress()
        self._page.setEnabled(self.agent is not None)
        book = self.context.view(GetFxBook(self.context.fx_seat.days, 1))
        best = (book.asks if self.side is BUY else book.bids) if book else ()
        if self._follows and not self.rate.hasFocus():
            self.rate.setText(rate_text(best[0].price if best else fx.rate))
        if self.agent is None:
            self.forecast.setText(tr("The clearinghouse does not trade."))
        else:
            self._foresee()

    def _foresee(self) -> None:
        try:
            order = self.command()
        except CellError as error:
            text, is_short = str(error), True
        else:
            query = GetFxForecast(order.account, order.side, order.quantity, order.rate, order.days)
            if (found := self.context.view(query)) is None:
                self.forecast.clear()
                return
            is_short = found.required > found.pledged
            text = tr(
                "R$ {value:money}. With it you would need R$ {needed:money} of collateral, and you have R$"
                " {pledged:money}.",
                value=found.value,
                needed=found.required,
                pledged=found.pledged,
            )
        self.forecast.setText(text)
        set_tone(self.forecast, "auction" if is_short else "muted")
