"""Times and trades."""

from PySide6.QtCore import QRegularExpression, Qt
from PySide6.QtGui import QColor, QRegularExpressionValidator
from PySide6.QtWidgets import QWidget

from exchange.core.clock import clock_text
from exchange.core.events import Trade
from exchange.core.language import count_text, mark, tr
from exchange.core.terms import Side
from exchange.text.wording import name_of
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, FigureEdit, label, row
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

_MARKS = {Side.BUY: "▴", Side.SELL: "▾", None: "•"}


def _colour(trade: Trade) -> QColor:
    if not trade.sets_price:
        return theme().muted
    return (
        theme().auction if trade.aggressor is None and not trade.cross else theme().of_side(trade.aggressor)
    )


def origin_text(trade: Trade) -> str:
    if trade.origin is not None:
        return name_of(trade.origin)
    if trade.aggressor is None:
        return tr("Cross") if trade.cross else tr("Auction")
    return tr("Buyer") if trade.aggressor is Side.BUY else tr("Seller")


class TradesPanel(Panel):
    name = "trades"
    title = mark("Trades")
    follows_symbol = True
    least_interval_seconds = 0.06

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        columns: list[Column[Trade]] = [
            Column(tr("Time"), lambda each: each.time, clock_text, LEFT, lambda _: colours.muted),
            Column(
                tr("Price"),
                lambda each: context.price_text(each.price, each.symbol) + _MARKS[each.aggressor],
                colour=_colour,
            ),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(
                tr("Buyer"), lambda each: context.broker_of(each.buy_account), align=LEFT, elastic=3, spare=1
            ),
            Column(
                tr("Seller"),
                lambda each: context.broker_of(each.sell_account),
                align=LEFT,
                elastic=3,
                spare=1,
            ),
            Column(tr("Aggressor"), origin_text, align=LEFT, colour=_colour, elastic=4, spare=2),
        ]
        self.table = Table(
            columns,
            tr("No trades yet today."),
            newest_first=True,
            tint=lambda each: (
                colours.mine if context.account_name in (each.buy_account, each.sell_account) else None
            ),
        )
        self.least = FigureEdit()
        self.least.setValidator(QRegularExpressionValidator(QRegularExpression("[0-9]{0,9}"), self.least))
        self.least.setPlaceholderText(tr("Qty") + " ≥")
        self.least.setToolTip(tr("Show only trades of at least this quantity"))
        self.least.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.least.textEdited.connect(self._keep_least)
        self.least.returnPressed.connect(self.least.clearFocus)
        self.least.setFixedWidth(em(4.5))
        holder = QWidget()
        holder.setLayout(row(self.least))
        self.tools.append(holder)
        self.note = label(tone="auction", scale=0.92)
        self.note.setAlignment(CENTRE)
        self.note.setMinimumWidth(1)
        self.add(self.table, 1)
        self.add(self.note)
        self._large: list[Trade] = []
        self._read: tuple[list[Trade], int] = ([], 0)  # the tape that was filtered, and how far
        self.selection.changed.connect(self._show_symbol)
        self._show_symbol()

    @property
    def _setting(self) -> str:
        """A large lot of one security is a small one of another, so each has its own filter."""
        return f"least {self.context.lasting_name(self.selection.symbol)}"

    def _least(self) -> int:
        return least if isinstance(least := self.settings.get(self._setting), int) and least > 0 else 0

    def _keep_least(self, text: str) -> None:
        self.settings.pop(self._setting, None)
        if least := int(text or 0):
            self.settings[self._setting] = least
        self.keep_settings()
        self._start_over()
        self.refresh()

    def _show_symbol(self) -> None:
        self.least.setText(str(self._least() or ""))
        self._start_over()

    def _start_over(self) -> None:
        self._read = ([], 0)
        self.note.setText(tr("Only trades of {least:count} or more", least=self._least()))
        self.note.setHidden(not self._least())
        self.table.hint = tr("No trade is that large yet.") if self._least() else tr("No trades yet today.")
        self.table.verticalScrollBar().setValue(0)

    def refresh(self) -> None:
        tape, (known, count) = self.selection.history.tape, self._read
        if least := self._least():
            if tape is not known:  # It was corrected or cut, or the day is new.
                self._large, count = [], 0
            self._large += [each for each in tape[count:] if each.quantity >= least]
            self._read = (tape, len(tape))
        self.table.show_rows(self._large if least else tape)
