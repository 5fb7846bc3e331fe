"""The bulletin, the brokerage note and the trade notice, on screen and to a file."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from exchange.core.errors import InputError
from exchange.core.language import date_text, mark, tr
from exchange.reports import export
from exchange.reports.documents import DOCUMENTS, document
from exchange.reports.export import exported
from exchange.reports.rows import Document
from terminal.panels.common.request_form import Choice
from terminal.panels.official.accounts import AccountPanel
from terminal.session.context import TerminalContext
from terminal.widgets.controls import label, row, tool_button
from terminal.widgets.paper import Paper
from terminal.widgets.theme import em

_EXPORTS = {"pdf": "PDF", "xlsx": "xlsx", "html": "HTML", "csv": "CSV"}


class DocumentsPanel(AccountPanel):
    name = "documents"
    title = mark("Documents")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self._shown: object = None
        venue, first = context.exchange.venue, context.session.setup.scenario.date
        dates = [first, *venue.calendar.sessions(first, venue.date)]
        self.kind = Choice({tr(title): kind for kind, title in DOCUMENTS.items()})
        self.kind.select("note")
        self.date = Choice({date_text(date): date for date in reversed(dates)})
        for choice in (self.kind, self.date):
            choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            choice.currentIndexChanged.connect(self.refresh)
        self.page = Paper()

        buttons = [tool_button(title, partial(self._choose_file, form)) for form, title in _EXPORTS.items()]
        line = row(
            self.kind,
            self.date,
            tool_button(tr("Update"), self._draw),
            None,
            label(tr("Save as"), "muted"),
            *buttons,
            margin=em(0.3),
            spacing=em(0.3),
        )
        line.addStrut(em(2.6))
        self.add(line)
        self.add(self.page, 1)

    def _document(self) -> Document:
        context = self.context
        context.session.save()
        return document(context.session.file, self.kind.value, context.watched_account, self.date.value)

    def refresh(self) -> None:
        """Only when the account's own trades change: a bulletin is too long to redraw as the market runs."""
        context, account = self.context, self.context.watched
        own = (
            None
            if account.simulated or self.kind.value == "bdi"
            else context.exchange.clearing.clearinghouse.statement(account)
        )
        state = (self.kind.value, self.date.value, account.name, context.exchange.venue.day_over, own)
        if state != self._shown:
            self._shown = state
            self._draw()

    def _draw(self) -> None:
        try:
            self.page.show_page(exported(self._document(), "html"))
        except InputError as error:
            self.page.say(str(error))

    def _choose_file(self, form: str) -> None:
        usual = f"{self.kind.value}-{self.date.value}.{form}"
        name, _ = QFileDialog.getSaveFileName(self, tr("Save as"), usual, f"{_EXPORTS[form]} (*.{form})")
        if name:
            self.save(form, Path(name))

    def save(self, form: str, path: Path) -> None:
        try:
            export.save(self._document(), form, path)
        except InputError as error:
            self.context.remark(partial(str, error), is_problem=True)
        else:
            self.context.remark(lambda: tr("Saved in {path}", path=path))
