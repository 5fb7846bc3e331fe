"""Gives a tour the keys that a presenter's clicker sends, before the widget that has the focus gets them."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QDockWidget, QMenuBar, QWidget

from terminal.session.presenter import OFFERED, Presenter

_PAGES = {Qt.Key.Key_PageDown: 1, Qt.Key.Key_PageUp: -1}
_STEPS = _PAGES | {Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1, Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1}


class Clicker(QObject):
    """It watches only the window and the focus, since a filter on the application would slow every paint."""

    def __init__(
        self, window: QWidget, presenter: Callable[[], Presenter | None], step: Callable[[int], None]
    ) -> None:
        super().__init__(window)
        self._window, self._presenter, self._step = window, presenter, step
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)
        window.installEventFilter(self)

    def _follow(self, _old: QWidget | None, new: QWidget | None) -> None:
        if new is not None and self._presenter() is not None:
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and isinstance(watched, QWidget)
            and event.key() in _STEPS
            and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
            and self._is_for_tour(watched, event.key() in _PAGES)
        ):
            return False
        if not event.isAutoRepeat():  # A button that is held down would run through the whole tour.
            self._step(_STEPS[Qt.Key(event.key())])
        return True

    def _is_for_tour(self, watched: QWidget, is_page: bool) -> bool:
        """Menus and dialogs keep their keys. Floating panels are part of the window."""
        presenter, top = self._presenter(), watched.window()
        if presenter is None or presenter.place == OFFERED or isinstance(watched, QMenuBar):
            return False
        if top is not self._window and not isinstance(top, QDockWidget):
            return False
        if presenter.is_driving or presenter.asked is not None:
            return True
        focus = top.focusWidget()
        if focus is not None and focus.testAttribute(Qt.WidgetAttribute.WA_InputMethodEnabled):
            return is_page and not presenter.has_market  # Somebody is typing.
        return is_page or watched is self._window  # An arrow reaches the window if no panel has used it.
