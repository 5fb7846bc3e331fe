"""A small form that sends one command, and stays open to explain a refusal."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from exchange.core.commands import Command
from exchange.core.language import tr
from exchange.core.veil import masked
from exchange.importers.cells import CellError
from exchange.text.wording import name_of
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.controls import label, row, set_tone
from terminal.widgets.theme import em

T = TypeVar("T")
E = TypeVar("E", bound=Enum)


class Choice(QComboBox, Generic[T]):
    def __init__(self, options: Mapping[str, T]) -> None:
        super().__init__()
        self._values = list(options.values())
        self.addItems(list(map(masked, options)))

    @property
    def value(self) -> T:
        return self._values[self.currentIndex()]

    def select(self, value: T) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))


def named(terms: type[E]) -> dict[str, E]:
    return {name_of(term): term for term in terms}


class RequestForm(QDialog):
    def __init__(
        self,
        parent: QWidget,
        context: TerminalContext,
        title: str,
        intro: str,
        fields: Mapping[str, QWidget] | list[tuple[str, QWidget]],
        command: Callable[[], Command],
    ) -> None:
        """`command` reads the fields, and raises `CellError` for what it cannot."""
        super().__init__(parent)
        self._context = context
        self._command = command
        self._is_waiting = False
        rows = fields if isinstance(fields, list) else list(fields.items())
        self.fields = dict(rows)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(em(38))
        form = QFormLayout(self)
        form.setContentsMargins(*[em(1.3)] * 4)
        form.setVerticalSpacing(em(0.6))
        form.addRow(label(intro, "muted", wrap=True))
        for name, field in rows:
            form.addRow(name, field)
        self.answer = label(wrap=True)
        self.answer.setMinimumHeight(em(4.5))
        self.send_button, close = QPushButton(tr("Send")), QPushButton(tr("Cancel"))
        self.send_button.setDefault(True)
        self.send_button.clicked.connect(self._send)
        close.clicked.connect(self.reject)
        form.addRow(self.answer)
        form.addRow(row(None, close, self.send_button, spacing=em(0.6)))
        self.resize(self.minimumWidth(), form.totalHeightForWidth(self.minimumWidth()))
        self.open()
        edits = [field for _, field in rows if isinstance(field, QLineEdit)]
        if first := min(edits, key=lambda field: bool(field.text() or field.placeholderText()), default=None):
            first.setFocus()
            first.selectAll()

    def _send(self) -> None:
        if self._is_waiting:  # A second press before the answer would send the request twice.
            return
        try:
            command = self._command()
        except CellError as error:
            self._show_answer(Outcome(str(error), refused=True))
        else:
            self._is_waiting = True
            self._context.send(command, self, self._show_answer)

    def _show_answer(self, outcome: Outcome) -> None:
        self._is_waiting = False
        if outcome.refused:
            self.answer.setText(outcome.text)
            set_tone(self.answer, "error")
        else:
            self.accept()
