"""Saves a document that the exchange has made."""

from functools import partial
from pathlib import Path

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.reports import export
from exchange.views.accounts import DocumentView, GetDocument
from terminal.session.context import TerminalContext


def save_document(context: TerminalContext, query: GetDocument, path: Path) -> None:
    """Writes the file once the document arrives, and leaves a notice of how that went."""

    def write(document: DocumentView) -> None:
        try:
            if not document.problem:
                export.write_file(document.content, path)
            problem = document.problem
        except InputError as error:
            problem = str(error)
        if problem:
            context.remark(partial(str, problem), is_problem=True)
        else:
            context.remark(lambda: tr("Saved in {path}", path=path))

    context.ask(query, context, write)
