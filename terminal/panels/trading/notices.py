"""What the exchange did and why, newest first, each with its clause."""

from typing import ClassVar

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextBrowser

from exchange.core.clock import clock_text
from exchange.core.events import AuctionEnded, AuctionExtended, AuctionStarted, PhaseChanged
from exchange.core.language import mark
from exchange.core.veil import masked
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.notices import Notice, notice_of
from terminal.widgets.controls import unbroken
from terminal.widgets.theme import em, font, theme


class NoticesPanel(Panel):
    name = "notices"
    title = mark("Notices and why")
    least_interval_seconds = 0.15
    passed_over: ClassVar[tuple[type, ...]] = ()

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._read = 0
        self.text = QTextBrowser()
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setMinimumSize(em(12), em(4))
        self.text.setOpenLinks(False)
        self.text.anchorClicked.connect(self._choose)
        self.add(self.text)

    def _choose(self, link: QUrl) -> None:
        self.selection.choose(link.path())

    def refresh(self) -> None:
        events = self.context.history.notices
        if self._read < len(events):
            cursor = QTextCursor(self.text.document())
            cursor.beginEditBlock()
            for event in events[self._read :]:
                if not isinstance(event, self.passed_over) and (notice := notice_of(event, self.context)):
                    self._insert(cursor, notice)
            cursor.endEditBlock()
            self._read = len(events)
            if not self.text.underMouse():
                self.text.verticalScrollBar().setValue(0)

    def _insert(self, cursor: QTextCursor, notice: Notice) -> None:
        """Writes a notice as styled plain text, never as HTML, since ids and names come from users."""

        def write(text: str, colour: QColor, bold: bool = False, link: str = "") -> None:
            style = QTextCharFormat()
            style.setFont(font(bold=bold))
            style.setForeground(colour)
            style.setAnchor(bool(link))
            style.setAnchorHref(link)
            cursor.insertText(text and unbroken(masked(text)) + "  ", style)

        colours, paragraph = theme(), QTextBlockFormat()
        paragraph.setBottomMargin(em(0.35))
        cursor.movePosition(QTextCursor.MoveOperation.Start)
        if not self.text.document().isEmpty():
            cursor.insertBlock()
            cursor.movePosition(QTextCursor.MoveOperation.Start)
        cursor.setBlockFormat(paragraph)
        write(clock_text(notice.time), colours.muted)
        write(notice.headline, getattr(colours, notice.tone), bold=True, link=notice.symbol)
        write(notice.detail, colours.text)
        write(notice.clause and f"({notice.clause})", colours.muted)


class FxNoticesPanel(NoticesPanel):
    """The stock market's routine is noise to someone who deals in dollars."""

    passed_over = (PhaseChanged, AuctionStarted, AuctionExtended, AuctionEnded)
