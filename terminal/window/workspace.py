"""A saved arrangement of dockable panels."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPalette, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QMenu

from exchange.core.language import tr
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.common.panel import Panel
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import label, row, tool_button
from terminal.widgets.icons import icon
from terminal.widgets.theme import em
from terminal.window.layouts import Layout, Place, Split, leaves

P = TypeVar("P", bound=Panel)

_LAYOUT_VERSION = 1
_SLOW_SECONDS = 0.2
_BUSY_SECONDS = 0.009  # of a frame, spent on the exchange and its file


class Dock(QDockWidget):
    def __init__(self, panel: Panel) -> None:
        super().__init__(tr(panel.title))
        self.panel = panel
        self.setObjectName(panel.name)
        self.setWidget(panel)
        self._heading = label(panel.heading(), bold=True)
        for part in (self._heading, *panel.tools):
            part.setMinimumWidth(1)
        self.close_button = tool_button("", self.close)
        self.close_button.setIcon(icon("close", muted=True))
        self.close_button.setIconSize(QSize(em(), em()))
        self.close_button.setStyleSheet("padding: 1px")
        self.close_button.setToolTip(tr("Close this panel. View ▸ Panels brings it back."))
        bar = QFrame()
        bar.setObjectName("dockTitle")
        layout = row(self._heading, None, *panel.tools, self.close_button)
        layout.setContentsMargins(em(0.5), 1, 2, 1)
        layout.addStrut(em(1.7))
        bar.setLayout(layout)
        self.setTitleBarWidget(bar)
        self.topLevelChanged.connect(self._outline)
        self.pointer = QFrame(self)
        self.pointer.setObjectName("pointer")
        self.pointer.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.pointer.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.pointer.setGeometry(self.rect())

    def _outline(self, floating: bool) -> None:
        self.setAutoFillBackground(floating)
        self.setBackgroundRole(QPalette.ColorRole.Link if floating else QPalette.ColorRole.Window)

    @property
    def is_in_view(self) -> bool:
        """Qt keeps a dock behind a tab "visible", and parks it off the left edge."""
        return self.isVisible() and (self.isFloating() or self.x() >= 0)

    def frame(self, at_once: bool, busy: bool) -> bool:
        if not self.is_in_view:
            return False
        refreshed = self.panel.frame(at_once, busy)
        self._heading.setText(self.panel.heading())
        self._fit_tools()
        return refreshed

    def _fit_tools(self) -> None:
        """In a narrow dock the last tools give way, rather than all being squeezed."""
        room = self.width() - self._heading.sizeHint().width() - em(2.6)
        for tool in self.panel.tools:
            room -= tool.sizeHint().width() + 2
            tool.setVisible(room >= 0)


def _make(kind: type[Panel], runner: SessionRunner) -> Panel:
    """Only the panel of a role that runs beside the engine is given the runner."""
    return kind(runner.context, runner) if issubclass(kind, HostPanel) else kind(runner.context)


class Workspace(QMainWindow):
    def __init__(self, layout: Layout, runner: SessionRunner, saved: bytes | None) -> None:
        super().__init__()
        self.name = layout.name
        self._places = layout.places
        self._restoring = False
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)
        self.docks = {kind: Dock(_make(kind, runner)) for tabs in leaves(layout.places) for kind in tabs}
        self.restore_default()
        self._saved = saved
        for dock in self.docks.values():
            dock.topLevelChanged.connect(self._note_rearranged)
            dock.toggleViewAction().triggered.connect(self._note_rearranged)
            dock.close_button.clicked.connect(self._note_rearranged)

    def panel(self, kind: type[P]) -> P:
        """Returns the panel of that kind, and brings it into view."""
        dock = self.docks[kind]
        dock.show()
        dock.raise_()
        dock.activateWindow()
        assert isinstance(dock.panel, kind)
        return dock.panel

    def frame(self, at_once: bool = False, spent_seconds: float = 0) -> None:
        """The slow panels take turns, one to a frame in which the exchange had little to do."""
        busy, taken = spent_seconds > _BUSY_SECONDS, spent_seconds > _BUSY_SECONDS / 2
        for dock in self.docks.values():
            slow = dock.panel.least_interval_seconds >= _SLOW_SECONDS
            taken |= dock.frame(at_once, taken if slow else busy) and slow

    def point_at(self, name: str) -> None:
        """Frames the panel of that name, and no other."""
        for kind, dock in self.docks.items():
            dock.pointer.setVisible(kind.name == name)
            if kind.name == name:
                self.panel(kind)

    def saved_layout(self) -> bytes | None:
        """Returns `None` for the default layout, which keeps its proportions in a window of any size."""
        if self._rearranged and self.isVisible():
            self._saved = bytes(self.saveState(_LAYOUT_VERSION).data())
        return self._saved

    def restore_default(self) -> None:
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self._first(self._places))
        self._split(self._places)
        for first, *others in leaves(self._places):
            for other in others:
                self.tabifyDockWidget(self.docks[first], self.docks[other])
        for dock in self.docks.values():
            dock.show()
        for tabs in leaves(self._places):
            self.docks[tabs[0]].raise_()
        self._rearranged, self._saved = False, None
        self._share_out()

    def _first(self, place: Place) -> Dock:
        return self.docks[next(leaves(place))[0]]

    def _split(self, place: Place) -> None:
        if isinstance(place, Split):
            docks = [self._first(part) for _, part in place.parts]
            for before, dock in pairwise(docks):
                before.show()
                self.splitDockWidget(before, dock, place.orientation)
            for _, part in place.parts:
                self._split(part)

    def _share_out(self) -> None:
        """Qt sizes a group by whichever of its docks is named last, so each is named with its own size."""
        for orientation, length in (
            (Qt.Orientation.Horizontal, self.width()),
            (Qt.Orientation.Vertical, self.height()),
        ):
            sizes = dict(self._sizes(self._places, orientation, length))
            self.resizeDocks(list(sizes), list(sizes.values()), orientation)

    def _sizes(self, place: Place, orientation: Qt.Orientation, length: float) -> Iterator[tuple[Dock, int]]:
        if not isinstance(place, Split):
            yield from ((self.docks[kind], round(length)) for kind in place)
            return
        total = sum(share for share, _ in place.parts)
        for share, part in place.parts:
            yield from self._sizes(
                part, orientation, length * share / total if place.orientation == orientation else length
            )

    def _note_rearranged(self) -> None:
        self._rearranged = self._rearranged or not self._restoring

    def _arrange(self) -> None:
        """Arranges the docks at each resize, since a layout restored at the wrong size does not stretch."""
        if self._rearranged or self._restoring:
            return
        self._restoring = True
        if not (self._saved and self.isVisible() and self.restoreState(self._saved, _LAYOUT_VERSION)):
            self._share_out()
        self._restoring = False

    def leave(self) -> None:
        """Floating docks are windows of their own, and would otherwise stay on top of the next workspace."""
        self.saved_layout()
        self._rearranged = False
        for dock in self.docks.values():
            if dock.isFloating():
                dock.hide()

    def showEvent(self, event: QShowEvent) -> None:
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() == QEvent.Type.MouseButtonRelease and event.isAccepted() and handled:
            self._note_rearranged()  # only the drag of a separator ends here
        return handled

    def createPopupMenu(self) -> QMenu:
        menu = QMenu(self)
        menu.addActions([dock.toggleViewAction() for dock in self.docks.values()])
        return menu
