"""A refusal of what was asked from a chart or a ladder, shown over the panels when no ticket is in sight."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.ladder import LadderPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.session.outcome import Outcome
from terminal.widgets.controls import label, row
from terminal.widgets.theme import em
from terminal.window.workspace import Workspace

_READING_MILLISECONDS = 10_000


class RefusalNote(QFrame):
    """It takes no room from the panels, since a ladder that moved would trade at another price."""

    def __init__(self, parent: QWidget, workspace: Callable[[], Workspace]) -> None:
        super().__init__(parent)
        self.setObjectName("banner")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._over, self._workspace = parent, workspace
        self.words = label(tone="error", wrap=True)
        self.setLayout(row(self.words, margin=em(0.8)))
        self._timer = QTimer(self, singleShot=True, interval=_READING_MILLISECONDS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def tell(self, outcome: Outcome) -> None:
        self.hide()
        if not outcome.refused:
            return
        kinds = {type(each.panel) for each in self._workspace().named.values() if each.is_in_view}
        if TicketPanel not in kinds and kinds & {ChartPanel, LadderPanel}:
            self.words.setText(outcome.text)
            width = min(em(50), self._over.width())
            height = self.heightForWidth(width) + em()
            self.setGeometry(
                (self._over.width() - width) // 2, self._over.height() - height - em(2), width, height
            )
            self.show()
            self.raise_()
            self._timer.start()
