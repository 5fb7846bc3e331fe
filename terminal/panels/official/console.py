"""The Trading Official's console: every power, each with its form."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QKeyEvent
from PySide6.QtWidgets import QFormLayout, QFrame, QPushButton, QScrollArea, QWidget

from exchange.core.commands import Command
from exchange.core.language import mark, tr
from exchange.core.rulings import CallAuction
from exchange.core.terms import CROWD_MARK
from exchange.importers.cells import CellError
from terminal.panels.common.command_fields import CommandFields
from terminal.panels.common.panel import Panel
from terminal.panels.common.powers import GROUPS, POWERS
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, font, theme

Line = tuple[str, type[Command] | None]  # a group's title, or one of its powers


class ConsolePanel(Panel):
    name = "console"
    title = mark("Trading Official")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        lines: list[Line] = []
        for group, powers in GROUPS.items():
            lines += [
                (tr(group).upper(), None),
                *(("  " + tr(power.title), kind) for kind, power in powers.items()),
            ]
        column: Column[Line] = Column(
            tr("Powers"),
            lambda line: line[0],
            align=LEFT,
            colour=lambda line: None if line[1] else colours.auction,
        )
        self.powers = Table([column], "", key=lambda line: line[1] or line[0], sortable=False)
        self.powers.show_rows(lines)
        self.powers.setFixedWidth(
            max(QFontMetrics(font(bold=True)).horizontalAdvance(line[0]) for line in lines) + em(2.2)
        )
        self.powers.picked.connect(lambda line, _: self.show_power(line[1]) if line[1] else None)
        self.powers.activated.connect(self._focus_form)
        self._given = {"account": context.watched_account, "symbol": self.selection.symbol}
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroller.setMinimumWidth(em(18))
        self.add(row(self.powers, self._scroller))
        self.show_power(CallAuction)
        context.picked.connect(self._fill)
        self.selection.changed.connect(self._follow_symbol)

    def show_power(self, kind: type[Command]) -> None:
        power, page = POWERS[kind], QWidget()
        self.powers.selected = kind
        self.fields = CommandFields(self.context, kind, self._given)
        self.answer, self.send_button = label(wrap=True), QPushButton(tr("Send") + "  ↵")
        self.answer.setObjectName("answer")
        self.answer.hide()
        set_tone(self.send_button, "buy")
        self.send_button.clicked.connect(self.send)
        form = QFormLayout(page)
        form.setContentsMargins(em(0.8), em(0.6), em(0.8), em(0.4))
        form.setVerticalSpacing(em(0.45))
        form.addRow(label(tr(power.title), scale=1.25, bold=True))
        form.addRow(label(power.explanation(self.context.market.rulebook), "muted", wrap=True))
        for title, widget in self.fields.rows():
            form.addRow(title, widget) if title else form.addRow(widget)
        form.addRow(self.send_button)
        form.addRow(self.answer)
        self._scroller.setWidget(page)

    def _focus_form(self) -> None:
        next(iter(self.fields.widgets.values())).setFocus()

    def _follow_symbol(self) -> None:
        self._fill("symbol", self.selection.symbol)

    def _fill(self, name: str, text: str) -> None:
        if not text.startswith(CROWD_MARK):
            self._given[name] = text
            self.fields.fill(name, text)

    def send(self) -> None:
        try:
            command = self.fields.command()
        except CellError as error:
            self._show_answer(Outcome(str(error), "error"))
        else:
            self.context.send(command, self.answer, self._show_answer)

    def _show_answer(self, outcome: Outcome) -> None:
        self.answer.setText(outcome.text)
        set_tone(self.answer, outcome.tone)
        self.answer.show()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.ignore()
        elif not event.isAutoRepeat():
            self.send()

    def refresh(self) -> None:
        """The forms change only when someone asks."""
