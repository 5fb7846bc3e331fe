"""The menus and the workspaces' tabs: side by side, or on two lines when the text is too large for that."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QMenuBar, QTabBar

from terminal.widgets.controls import row
from terminal.widgets.theme import em


class TopBar(QFrame):
    def __init__(self, menus: QMenuBar, tabs: QTabBar) -> None:
        super().__init__()
        self.setObjectName("top")
        self._parts = (menus, tabs)
        self._line = row(menus, tabs, None, spacing=0)
        self.setLayout(self._line)

    def resizeEvent(self, event: QResizeEvent) -> None:
        fits = sum(part.sizeHint().width() for part in self._parts) + em() <= self.width()
        self._line.setSpacing(em() if fits else 0)
        self._line.setDirection(
            QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        )
