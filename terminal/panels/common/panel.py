"""What all panels have in common."""

import time
from typing import Any, ClassVar, Self

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLayout, QVBoxLayout, QWidget

from exchange.core.language import tr
from terminal.session.context import Selection, TerminalContext

_LONGEST_WAIT_SECONDS = 0.4


class Panel(QWidget):
    name: ClassVar[str]  # saved layouts refer to it, so it never changes
    title: ClassVar[str]
    follows_symbol: ClassVar[bool] = False
    least_interval_seconds: ClassVar[float] = 0.0

    settings_changed = Signal()
    symbol_wanted = Signal(object)  # It carries the function to call with the symbol that the user picks.

    @classmethod
    def with_settings(cls, settings: dict[str, Any], *arguments: Any) -> Self:
        """Makes a panel whose `settings` are already there when its constructor runs."""
        panel = cls.__new__(cls)
        panel.settings = settings
        cls.__init__(panel, *arguments)
        return panel

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        """Without a `selection` of its own, it follows the one that the window shares."""
        super().__init__()
        self.context = context
        self.selection = selection or context.selection
        # The workspace saves them as JSON. A user may have edited the file, so a panel checks what it reads.
        self.settings: dict[str, Any] = vars(self).get("settings", {})
        self.tools: list[QWidget] = []  # shown in the title bar
        self._seen = (-1, "")
        self.refreshed_at = 0.0
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Window)

    def add(self, part: QWidget | QLayout, stretch: int = 0) -> None:
        self._column.addWidget(part, stretch) if isinstance(part, QWidget) else self._column.addLayout(
            part, stretch
        )

    def keep_settings(self) -> None:
        """Has `settings` saved, for the panel that takes this one's place after a restart or a rewind."""
        self.settings_changed.emit()

    def is_idle(self) -> bool:
        """Says whether it has nothing to show now, so that a layout may give its room to others."""
        return False

    def heading(self) -> str:
        return f"{tr(self.title)} · {self.selection.symbol}" if self.follows_symbol else tr(self.title)

    def frame(self, at_once: bool = False, busy: bool = False) -> bool:
        """Refreshes at most once a frame, and not while nothing has changed. Says whether it did.

        In a `busy` frame it waits for a later one, though not for long.
        """
        state, now = (self.context.version, self.selection.symbol), time.monotonic()
        interval = self.least_interval_seconds + busy * _LONGEST_WAIT_SECONDS
        if state == self._seen or not (
            at_once or state[1] != self._seen[1] or now - self.refreshed_at >= interval
        ):
            return False
        self._seen, self.refreshed_at = state, now
        self.refresh()
        return True

    def refresh(self) -> None:
        """Reads the views that it shows. If one has not arrived yet, it is called again when that does."""
        raise NotImplementedError
