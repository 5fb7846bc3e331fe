"""Finds a ticker or a command as it is typed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QVBoxLayout, QWidget

from exchange.core.instruments import Instrument
from exchange.core.language import date_text, points_text, tr
from exchange.core.veil import masked
from exchange.importers.cells import fold
from exchange.text.wording import instrument_text, name_of
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import em, font, theme
from terminal.window.dialogs import keys_of


@dataclass(frozen=True)
class Choice:
    title: str
    detail: str
    run: Callable[[], object]


def _about(instrument: Instrument) -> str:
    if option := instrument.option:
        return f"{name_of(option.right)} {points_text(option.strike)} · {date_text(option.expiry)}"
    return tr("odd lots") if instrument.is_odd_lot else instrument_text(instrument)


class Palette(QFrame):
    def __init__(
        self,
        parent: QWidget,
        context: TerminalContext,
        actions: Iterable[QAction],
        typed: str,
        choose: Callable[[str], object] | None = None,
    ) -> None:
        """A ticker goes to `choose`, or else to the active link group."""
        super().__init__(parent, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setObjectName("palette")
        choose = choose or context.selection.choose
        commands = [
            Choice(action.text().replace("&&", "&"), keys_of(action), action.trigger) for action in actions
        ]
        tickers = [
            Choice(symbol, _about(each), partial(choose, symbol))
            for symbol, each in context.securities.items()
        ]
        tickers[:0] = [
            Choice(name, tr("front month, {symbol}", symbol=symbol), partial(choose, symbol))
            for name, symbol in context.front_months.items()
        ]
        if index := context.clock.index:
            show = partial(choose, index.symbol)
            tickers.append(Choice(index.symbol, tr("index, on the chart"), show))
        self._choices = tickers + commands if typed else commands + tickers
        columns: list[Column[Choice]] = [
            Column(tr("Ticker or command"), lambda each: each.title, align=LEFT, bold=True),
            Column("", lambda each: each.detail, colour=lambda _: theme().muted),
        ]
        self.table = Table(columns, tr("Nothing matches."), key=lambda each: each.title)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.picked.connect(lambda choice, column: self._run(choice) if column >= 0 else None)
        self.field = QLineEdit(typed.upper())
        self.field.setFont(font(1.3))
        self.field.textChanged.connect(self._filter)
        layout = QVBoxLayout(self)
        layout.addWidget(self.field)
        layout.addWidget(self.table)
        self.resize(em(34), em(24))
        self.move(
            parent.mapToGlobal(parent.rect().center()).x() - self.width() // 2,
            parent.geometry().top() + em(8),
        )
        self._filter()
        self.show()
        self.field.setFocus()
        self.field.deselect()

    def _filter(self) -> None:
        wanted = fold(self.field.text())
        found = [each for each in self._choices if wanted in fold(masked(each.title) + each.detail)]
        found.sort(key=lambda each: (fold(each.title) != wanted, not fold(each.title).startswith(wanted)))
        self.table.selected = found[0].title if found else None
        self.table.show_rows(found)
        self.table.centre_on(0)

    def _run(self, choice: Choice) -> None:
        self.close()
        choice.run()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if choice := self.table.selected_row():
                self._run(choice)
        elif event.key() == Qt.Key.Key_Escape:
            self.close()
        else:
            self.table.keyPressEvent(event)
        event.accept()
