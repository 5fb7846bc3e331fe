"""A document on a white page, in either theme."""

import html

from PySide6.QtWidgets import QFrame, QTextBrowser

from terminal.widgets.theme import em


class Paper(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setStyleSheet("QTextBrowser { background: white; }")
        self.setMinimumSize(em(20), em(8))
        self.document().setDocumentMargin(em(1.2))

    def show_page(self, page: bytes) -> None:
        """The reader keeps their place."""
        place = self.verticalScrollBar().value()
        self.setHtml(page.decode())
        self.verticalScrollBar().setValue(place)

    def say(self, text: str) -> None:
        self.setHtml(f'<p style="color: black; white-space: pre-wrap">{html.escape(text)}</p>')
