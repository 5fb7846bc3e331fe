import datetime as dt

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from exchange.core.clock import at
from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.simulation.setup import MarketRequest
from terminal.session.preferences import Preferences
from terminal.session.runner import SessionRunner
from terminal.window.main_window import MainWindow
from terminal.window.session_files import first_runner
from tests.commands import FUNDED, write
from tests.drills import units


class User:
    """Someone at the real window. Frames are stepped by hand, so that no test waits on a clock."""

    def __init__(self, qtbot, source, size=(1366, 740)):
        """The source may be a runner that is already made."""
        preferences = Preferences.load()
        self._qtbot = qtbot
        runner = source if isinstance(source, SessionRunner) else first_runner(source, preferences)
        self.window = MainWindow(runner, preferences)
        self.window.timer.stop()
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(*size)
        with qtbot.waitActive(self.window):
            self.window.show()
            self.window.activateWindow()
        self.look()

    @property
    def context(self):
        return self.window.context

    @property
    def runner(self):
        return self.window.runner

    def look(self):
        for _ in range(2):
            QApplication.processEvents()
            self.window.redraw(at_once=True)
        self.window.grab()

    def panel(self, kind):
        panel = self.window.workspace.panel(kind)
        self.look()
        return panel

    def wait_until(self, time):
        self.runner.advance(at(self.runner.exchange.venue.date, dt.time.fromisoformat(time)))
        self.look()

    def press(self, *keys):
        """A key's name, such as `F5` or `Ctrl+2`, or else text to type."""
        for key in keys:
            *held, name = key.split("+")
            code = getattr(Qt.Key, f"Key_{name}", None) if held or name[1:].isalnum() else None
            modifier = {"Ctrl": Qt.KeyboardModifier.ControlModifier, "Alt": Qt.KeyboardModifier.AltModifier}
            modifier["Shift"] = Qt.KeyboardModifier.ShiftModifier
            for stroke in [code] if code else key:
                if QApplication.activeWindow() is None:  # no window manager is there to do it
                    self.window.activateWindow()
                    QApplication.processEvents()
                target = QApplication.activePopupWidget() or QApplication.activeModalWidget() or self.window
                self._qtbot.keyClick(
                    target.focusWidget() or target, stroke, *(modifier[each] for each in held)
                )
                QApplication.processEvents()
        self.look()

    def wait_for(self, form):
        """Waits until a form has read its files."""
        self._qtbot.waitUntil(lambda: not isValid(form) or form.background.share is None, timeout=60_000)
        self.look()

    def drop(self, *paths):
        data, target = QMimeData(), QApplication.activeModalWidget() or self.window
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        actions = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(
                QPoint(5, 5), actions, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
            )
            QApplication.sendEvent(target, event)
            assert (event.isAccepted(), event.dropAction()) == (True, Qt.DropAction.CopyAction)
        self.look()
        return QApplication.activeModalWidget()

    def click(self, widget, point=None, button=Qt.MouseButton.LeftButton):
        self._qtbot.mouseClick(widget, button, pos=point or widget.rect().center())
        self.look()

    def drag(self, widget, start, end):
        self._qtbot.mousePress(widget, Qt.MouseButton.LeftButton, pos=start)
        self._qtbot.mouseMove(widget, end)
        QApplication.processEvents()
        self._qtbot.wait(5)
        self._qtbot.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end)
        self.look()

    def rival(self, side, quantity, price):
        name = f"r{len(self.context.history.notices)}{side}{quantity}{price}"
        self.runner.session.submit(NewOrder(name, "<b>RIVAL", "PETR4", Side(side), quantity, units(price)))
        self.runner.advance(self.context.now)
        self.look()


@pytest.fixture
def sit(qtbot):
    users = []

    def sit(source, **options):
        users.append(User(qtbot, source, **options))
        return users[-1]

    yield sit
    for user in users:
        user.window.close()
        user.window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def user(sit, tmp_path):
    """At 09:55 in a market with no crowd."""
    return sit(
        MarketRequest(write(tmp_path, "quiet.toml", FUNDED + '[[stock]]\nsymbol = "VALE5"\nclose = 30.00\n'))
    )
