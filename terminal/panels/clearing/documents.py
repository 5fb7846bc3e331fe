"""The bulletin, the brokerage note and the trade notice, on screen and to a file."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from exchange.core.language import date_text, mark, tr
from exchange.core.terms import CROWD_MARK
from exchange.core.veil import masked
from exchange.reports.documents import DOCUMENTS
from exchange.views.accounts import DocumentView, GetDocument, GetStatement
from terminal.panels.clearing.holdings import AccountPanel
from terminal.panels.common.documents import save_document
from terminal.panels.common.request_form import Choice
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
        self.kind = Choice({tr(title): kind for kind, title in DOCUMENTS.items()})
        self.kind.select("note")
        self.date = Choice({date_text(date): date for date in reversed(context.market.dates)})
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

    def _query(self, form: str) -> GetDocument:
        return GetDocument(self.context.watched_account, self.kind.value, self.date.value, form)

    def refresh(self) -> None:
        """Redraws only when the account's own trades change, since a bulletin is slow to draw."""
        context, name = self.context, self.context.watched_account
        is_still = name.startswith(CROWD_MARK) or self.kind.value == "bdi"
        state = (
            self._query("html"),
            context.clock.day_over,
            None if is_still else context.view(GetStatement(name)),
        )
        if state != self._shown:
            self._shown = state
            self._draw()

    def _draw(self) -> None:
        self.context.ask(self._query("html"), self, self._show)

    def _show(self, document: DocumentView) -> None:
        self.page.say(document.problem) if document.problem else self.page.show_page(document.content)

    def _choose_file(self, form: str) -> None:
        usual = f"{self.kind.value}-{masked(str(self.date.value))}.{form}"
        name, _ = QFileDialog.getSaveFileName(self, tr("Save as"), usual, f"{_EXPORTS[form]} (*.{form})")
        if name:
            self.save(form, Path(name))

    def save(self, form: str, path: Path) -> None:
        save_document(self.context, self._query(form), path)
