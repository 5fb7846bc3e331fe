"""What the exchange did and why, newest first, each with its clause."""

import re
from typing import ClassVar

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextBrowser

from exchange.core.clock import clock_text
from exchange.core.events import AuctionEnded, AuctionExtended, AuctionStarted, PhaseChanged
from exchange.core.language import mark, tr
from exchange.core.veil import masked
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.notice_runs import Run, Runs
from terminal.session.notices import notice_of
from terminal.widgets.controls import unbroken
from terminal.widgets.theme import em, font, theme

_RUN = "run"  # A link of this scheme opens or folds a run.
_BREAKS = re.compile("[\r\n\u2029\ufdd0\ufdd1]+")  # Qt ends a paragraph at each of these.


class NoticesPanel(Panel):
    name = "notices"
    title = mark("Notices and why")
    least_interval_seconds = 0.15
    passed_over: ClassVar[tuple[type, ...]] = ()

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._read = 0
        self._runs = Runs(context)
        self._written: list[Run] = []  # a paragraph for each, from the top
        self.text = QTextBrowser()
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setMinimumSize(em(12), em(4))
        self.text.setOpenLinks(False)
        self.text.anchorClicked.connect(self._choose)
        self.add(self.text)

    def _choose(self, link: QUrl) -> None:
        if link.scheme() == _RUN:
            run = self._runs.all[int(link.path())]
            run.is_open = not run.is_open
            cursor = self._paragraph(self._written.index(run))
            cursor.removeSelectedText()
            self._write(cursor, run)
        else:
            self.selection.choose(link.path())

    def refresh(self) -> None:
        events = self.context.history.notices
        if self._read < len(events):
            grown: dict[Run, bool] = {}  # Each says whether it is written already. The newest is last.
            for event in events[self._read :]:
                if not isinstance(event, self.passed_over) and (notice := notice_of(event, self.context)):
                    run = self._runs.add(event, notice)
                    grown[run] = grown.pop(run, len(run.notices) > 1)
            cursor = QTextCursor(self.text.document())
            cursor.beginEditBlock()
            for run, is_written in grown.items():
                if is_written:
                    self._remove(run)
                self._put_on_top(cursor, run)
            cursor.endEditBlock()
            self._read = len(events)
            if not self.text.underMouse():
                self.text.verticalScrollBar().setValue(0)

    def _paragraph(self, place: int) -> QTextCursor:
        cursor = QTextCursor(self.text.document().findBlockByNumber(place))
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _remove(self, run: Run) -> None:
        cursor = self._paragraph(place := self._written.index(run))
        cursor.removeSelectedText()
        cursor.deletePreviousChar() if place else cursor.deleteChar()
        del self._written[place]

    def _put_on_top(self, cursor: QTextCursor, run: Run) -> None:
        paragraph = QTextBlockFormat()
        paragraph.setBottomMargin(em(0.35))
        cursor.movePosition(QTextCursor.MoveOperation.Start)
        if self._written:
            cursor.insertBlock()
            cursor.movePosition(QTextCursor.MoveOperation.Start)
        cursor.setBlockFormat(paragraph)
        self._written.insert(0, run)
        self._write(cursor, run)

    @staticmethod
    def _write(cursor: QTextCursor, run: Run) -> None:
        """Writes styled plain text, never HTML, since ids and names come from users."""

        def write(text: str, colour: QColor, bold: bool = False, link: str = "") -> None:
            style = QTextCharFormat()
            style.setFont(font(bold=bold))
            style.setForeground(colour)
            style.setAnchor(bool(link))
            style.setAnchorHref(link)
            # A user's own line break would start a paragraph that belongs to no run.
            cursor.insertText(text and unbroken(masked(_BREAKS.sub(" ", text))) + "  ", style)

        colours, more = theme(), len(run.notices) - 1
        for place, notice in enumerate(run.notices[::-1] if run.is_open else run.notices[-1:]):
            if place:
                cursor.insertText("\N{LINE SEPARATOR}")
            write(clock_text(notice.time), colours.muted)
            write(notice.headline, getattr(colours, notice.tone), bold=True, link=notice.symbol)
            if run.is_open or not more:
                write(notice.detail, colours.text)
                write(notice.clause and f"({notice.clause})", colours.muted)
            if more and run.routine and not place:
                words = f"{'▾' if run.is_open else '▸'}\N{NO-BREAK SPACE}{tr(run.routine.more, count=more)}"
                write(words, colours.buy, link=f"{_RUN}:{run.number}")


class FxNoticesPanel(NoticesPanel):
    """The stock market's routine is noise to someone who deals in dollars."""

    passed_over = (PhaseChanged, AuctionStarted, AuctionExtended, AuctionEnded)
