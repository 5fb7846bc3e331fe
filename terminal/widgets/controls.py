"""Small standard controls, made the same way everywhere."""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QPushButton, QSizePolicy, QToolButton, QWidget

from exchange.core.language import count_text, number_text
from exchange.core.veil import masked
from terminal.widgets.theme import em, font, theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


def set_tone(widget: QWidget, tone: str) -> None:
    """Picks one of the style sheet's colours."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def unbroken(text: str) -> str:
    """A line never ends between a currency's sign and its amount."""
    return text.replace("$ ", "$\N{NO-BREAK SPACE}")


class _Label(QLabel):
    def setText(self, text: str, /) -> None:
        super().setText(masked(text))


class _Paragraph(_Label):
    def setText(self, text: str, /) -> None:
        super().setText(unbroken(text))

    def text(self) -> str:
        return super().text().replace("\N{NO-BREAK SPACE}", " ")


def label(
    text: str = "", tone: str = "", scale: float = 1.0, bold: bool = False, wrap: bool = False
) -> QLabel:
    """Makes a label of plain text, since Qt would take a user's `<b>` for HTML."""
    made = _Paragraph() if wrap else _Label()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("tone", tone)
    made.setFont(font(scale, bold))
    made.setWordWrap(wrap)
    if wrap:
        made.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
    return made


def plain_tip(text: str) -> str:
    """A tool tip is always guessed at, so a user's text goes into one as escaped HTML."""
    return text and f'<p style="white-space: pre-wrap">{html.escape(masked(text))}</p>'


def tool_button(text: str, clicked: Callable[[], object], checkable: bool = False) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setCheckable(checkable)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: clicked())
    return made


def push_button(text: str, clicked: Callable[[], object], tone: str = "") -> QPushButton:
    """It takes no focus, so that Space still pauses the market."""
    made = QPushButton(text)
    made.setProperty("tone", tone)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: clicked())
    return made


def row(*parts: QWidget | None, margin: int = 0, spacing: int = 2) -> QHBoxLayout:
    """Lays the parts out in a row, where `None` is the space that stretches."""
    layout = QHBoxLayout()
    layout.setContentsMargins(margin, 0, margin, 0)
    layout.setSpacing(spacing)
    for part in parts:
        layout.addWidget(part) if part is not None else layout.addStretch()
    return layout


def short_count(value: int, shortened_from: int = 10**5) -> str:
    """Words a quantity in at most six characters."""
    for unit, suffix, least in ((10**9, "B", 10**9), (10**6, "M", 999_500), (10**3, "k", shortened_from)):
        if abs(value) >= least:
            return (
                number_text(value / unit, 0 if abs(value) >= 100 * unit or not value % unit else 1) + suffix
            )
    return count_text(value)


def menu_text(name: str) -> str:
    """A menu would take a user's ampersand for the mark of a key."""
    return name.replace("&", "&&")


def signed_count(value: int) -> str:
    return "+" * (value > 0) + short_count(value, 10**6)


def paint_hint(painter: QPainter, area: QRect, text: str) -> None:
    """Paints what an empty panel says instead of its content."""
    painter.setFont(font())
    painter.setPen(theme().muted)
    painter.drawText(area.adjusted(em(1.5), 0, -em(1.5), 0), CENTRE | Qt.TextFlag.TextWordWrap, masked(text))


class FigureEdit(QLineEdit):
    """Takes figures only. Letters and Space pass on to the window, which finds a ticker or pauses."""

    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAlignment(RIGHT)
        self.setMaxLength(20)
        self.setAcceptDrops(False)  # A file that is dropped here is for the window.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @staticmethod
    def _is_for_window(event: QKeyEvent) -> bool:
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier):
            # On X11 a line edit would also keep Ctrl+D, Ctrl+E and Ctrl+K, for editing as in Emacs.
            return Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z and chr(event.key()) not in "ACVXYZ"
        return event.text().isalpha() or event.text() == " "

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and self._is_for_window(event)
        ):
            event.ignore()
            return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Up else -1)
        elif self._is_for_window(event):
            event.ignore()
        else:
            super().keyPressEvent(event)
