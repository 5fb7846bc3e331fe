"""The menus, the workspaces' tabs and what is at stake: on one line, or two when the text is too large."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QMenu, QMenuBar, QTabBar, QToolButton, QWidget

from exchange.core.language import tr
from terminal.widgets.controls import row
from terminal.widgets.theme import em, font
from terminal.window.layouts import LAYOUTS

_STAKE_EMS = 23  # One position fits, and is drawn smaller beside the tab of a rarely used workspace.


class TopBar(QFrame):
    def __init__(self, menus: QMenuBar, actions: Mapping[str, QAction], stake: QWidget) -> None:
        super().__init__()
        self.setObjectName("top")
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.setObjectName("workspaces")
        self.more = QToolButton()
        self.more.setObjectName("more")
        self.more.setText(tr("More") + " ▾")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(menu := QMenu(self.more))
        menu.addActions([actions[layout.name] for layout in LAYOUTS if layout.is_rare])
        for part in (self.tabs, self.more):
            part.setFont(font(1.05, bold=True))
            part.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for layout in LAYOUTS:
            self.tabs.addTab(tr(layout.title))
        self._menus = menus
        self._rest = row(self.tabs, self.more)
        self._rest.addWidget(stake, 1)
        self._line = row(menus, spacing=0)
        self._line.addLayout(self._rest, 1)
        self.setLayout(self._line)
        self.setMinimumWidth(1)
        self.tabs.currentChanged.connect(self._hide_rare)
        self._hide_rare()

    def _hide_rare(self) -> None:
        """A rarely used workspace has a tab only while it is on show."""
        current = self.tabs.currentIndex()
        self.tabs.setTabVisible(current, True)
        for place, layout in enumerate(LAYOUTS):
            self.tabs.setTabVisible(place, place == current or not layout.is_rare)
        # Qt forgets to lay the tabs out again unless the last one that it was told of changed.
        self.tabs.setTabText(current, self.tabs.tabText(current))

    def resizeEvent(self, event: QResizeEvent) -> None:
        tabs = sum(
            self.tabs.tabSizeHint(place).width() for place, each in enumerate(LAYOUTS) if not each.is_rare
        )
        needed = self._menus.sizeHint().width() + tabs + self.more.sizeHint().width() + em(_STAKE_EMS)
        fits = needed <= self.width()
        self._line.setSpacing(em() if fits else 0)
        self._line.setDirection(
            QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        )
