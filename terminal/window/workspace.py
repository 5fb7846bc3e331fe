"""A saved arrangement of dockable panels."""

from collections.abc import Collection
from functools import partial
from itertools import count
from typing import TypeVar

from PySide6.QtCore import QByteArray, QEvent, Qt, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from terminal.panels.common.host_panel import HostPanel
from terminal.panels.common.panel import Panel
from terminal.session.link_groups import GROUPS, LinkGroups
from terminal.session.preferences import SavedPanel
from terminal.session.runner import SessionRunner
from terminal.window.dock import Dock
from terminal.window.dock_area import LAYOUT_VERSION, DockArea
from terminal.window.layouts import LINKED, Layout
from terminal.window.placement import Slot, leaves

P = TypeVar("P", bound=Panel)

_SLOW_SECONDS = 0.2
_BUSY_SECONDS = 0.009  # of a frame, spent on the exchange and its file
_MOST_WHEN_BUSY = 2  # Otherwise all the panels that have waited would fall due in the same frame.
_LINKED = {kind.name: kind for kind in LINKED}


def _largest(docks: list[Dock]) -> Dock | None:
    return max(docks, key=lambda each: each.width() * each.height(), default=None)


class Workspace(DockArea):
    changed = Signal()  # There is something new to save.
    symbol_wanted = Signal(object)

    def __init__(
        self,
        layout: Layout,
        runner: SessionRunner,
        groups: LinkGroups,
        saved: bytes | None,
        panels: list[SavedPanel],
    ) -> None:
        super().__init__(layout.places)
        self.name = layout.name
        self._runner, self._groups = runner, groups
        self._slots = {slot.name: slot for slot in layout.slots}
        self._restoring = self._rearranged = False
        self._needed: Collection[str] = ()
        self._whole: QByteArray | None = None  # the arrangement to go back to, while only some panels show
        self.maximised: Dock | None = None
        self._to_maximise: Dock | None = None  # It waits until the arrangement to go back to is in place.
        self.touched: Dock | None = None
        known = {each.name: each for each in panels}
        for name, slot in self._slots.items():
            self._make_dock(
                slot.kind, known.get(name) or SavedPanel(name, slot.kind.name, self._usual_group(slot))
            )
        self._lay_out()
        for each in known.values():
            if saved and each.name not in self.named and each.kind in _LINKED:
                self.addDockWidget(
                    Qt.DockWidgetArea.LeftDockWidgetArea, self._make_dock(_LINKED[each.kind], each)
                )
        self._rearranged, self._saved = False, saved

    @staticmethod
    def _usual_group(slot: Slot) -> str:
        return slot.group or GROUPS[0] if slot.kind in LINKED else ""

    def _make_panel(self, kind: type[Panel], saved: SavedPanel) -> Panel:
        """Only the panel of a role that runs beside the engine is given the runner."""
        arguments: list[object] = [self._runner.context]
        if issubclass(kind, HostPanel):
            arguments.append(self._runner)
        elif saved.group:
            arguments.append(self._groups.selections[saved.group])
        panel = kind.with_settings(saved.settings, *arguments)
        panel.settings_changed.connect(self.changed)
        panel.symbol_wanted.connect(self.symbol_wanted)
        return panel

    def _make_dock(self, kind: type[Panel], saved: SavedPanel) -> Dock:
        saved.group = "" if kind not in LINKED else saved.group if saved.group in GROUPS else GROUPS[0]
        dock = self.named[saved.name] = Dock(self._make_panel(kind, saved), saved, self._groups)
        dock.topLevelChanged.connect(self._note_rearranged)
        dock.toggleViewAction().triggered.connect(partial(self._toggled, dock))
        dock.close_button.clicked.connect(partial(self.close_dock, dock))
        dock.touched.connect(partial(self.touch, dock))
        dock.maximise_wanted.connect(partial(self.switch_maximised, dock))
        dock.twin_wanted.connect(partial(self.add, kind, dock))
        dock.group_chosen.connect(partial(self.link, dock))
        return dock

    @property
    def docks(self) -> dict[type[Panel], Dock]:
        """Gives one dock of each kind: the active group's, where there are several."""
        found: dict[type[Panel], Dock] = {}
        for dock in sorted(
            self.named.values(), key=lambda each: each.saved.group not in ("", self._groups.active)
        ):
            found.setdefault(type(dock.panel), dock)
        return found

    def panel(self, kind: type[P]) -> P:
        """Returns the panel of that kind, and brings it into view."""
        dock = self.docks[kind]
        if self.maximised not in (None, dock):
            self.switch_maximised()
        if self._needed and kind.name not in self._needed:
            self.show_only([*self._needed, kind.name])
        dock.show()
        dock.raise_()
        dock.activateWindow()
        assert isinstance(dock.panel, kind)
        return dock.panel

    def frame(self, at_once: bool = False, spent_seconds: float = 0) -> None:
        """The slow panels take turns, one to a frame in which the exchange had little to do."""
        busy, taken = spent_seconds > _BUSY_SECONDS, spent_seconds > _BUSY_SECONDS / 2
        if self.isVisible():
            if dock := self._to_maximise:
                self._to_maximise = None
                self.switch_maximised(dock)
            self.show_groups()
        left = _MOST_WHEN_BUSY if busy and not at_once else len(self.named)
        for dock in sorted(self.named.values(), key=lambda each: each.panel.refreshed_at):
            slow = dock.panel.least_interval_seconds >= _SLOW_SECONDS
            if left and dock.frame(at_once, taken if slow else busy):
                left, taken = left - 1, taken or slow
        self._give_room()

    def show_groups(self) -> None:
        docks = self.named.values()
        self._groups.show([each.saved.group for each in docks if each.saved.group and not each.isHidden()])

    def _give_room(self) -> None:
        """Idle panels give their room away, but never during a drag or over the user's own sizes."""
        idle = [
            tabs
            for tabs in leaves(self._places)
            if tabs.gives_way
            and all(dock.panel.is_idle() and dock.pointer.isHidden() for dock in self._of(tabs))
        ]
        if idle != self._idle and QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self._idle = idle
            if not (self._rearranged or self._saved or self.maximised):
                self._share_out()

    def point_at(self, name: str) -> None:
        """Frames the panel of that name, and no other."""
        kind = next((kind for kind in self.docks if kind.name == name), None)
        panel = kind and self.panel(kind)
        for dock in self.named.values():
            dock.pointer.setVisible(dock.panel is panel)

    def touch(self, dock: Dock) -> None:
        """Makes it the panel that the keys act on, and its group the active one."""
        self.touched = dock
        for each in self.named.values():
            each.show_touched(each is dock)
        if dock.saved.group:
            self._groups.activate(dock.saved.group)

    def touch_next(self, step: int) -> None:
        """Goes through the panels in turn, those behind tabs too."""
        if self.maximised:
            self.switch_maximised()
        if docks := [dock for dock in self.named.values() if dock.isVisible()]:
            dock = docks[(docks.index(self.touched) + step) % len(docks) if self.touched in docks else 0]
            dock.raise_()
            self.touch(dock)
            parts = dock.panel.findChildren(QWidget)
            takers = (
                each for each in parts if each.isVisible() and each.focusPolicy() & Qt.FocusPolicy.TabFocus
            )
            next(takers, self.window()).setFocus()

    def current(self) -> Dock | None:
        """Gives the panel last touched or, if that is out of sight, the largest."""
        in_view = [dock for dock in self.named.values() if dock.is_in_view]
        if self.touched in in_view:
            return self.touched
        return _largest(in_view)

    def link(self, dock: Dock, group: str) -> None:
        if dock.saved.group not in ("", group):
            dock.saved.group = group
            dock.replace(self._make_panel(type(dock.panel), dock.saved))
            self.touch(dock)
            self.changed.emit()

    def add(self, kind: type[Panel], like: Dock | None = None) -> Dock:
        """Adds a panel in half the room of the one it is `like`, or of the active group's largest."""
        self._show_all()
        name = next(name for number in count(2) if (name := f"{kind.name}-{number}") not in self.named)
        docked = [dock for dock in self.named.values() if dock.is_in_view and not dock.isFloating()]
        own = [dock for dock in docked if dock.saved.group == self._groups.active]
        host = like if like in docked else _largest(own or docked)
        saved = like.saved.copy(name) if like else SavedPanel(name, kind.name, self._groups.active)
        dock = self._make_dock(kind, saved)
        if host is None:
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        else:
            self._halve(host, dock, docked)
        dock.show()
        self.touch(dock)
        self._note_rearranged()
        return dock

    def close_dock(self, dock: Dock) -> None:
        """One of the workspace's own panels is only hidden, and one that the user added is gone."""
        self._show_all()
        dock.hide()
        if dock.saved.name not in self._slots:
            self._discard(dock)
        self._note_rearranged()

    def _toggled(self, dock: Dock, is_shown: bool) -> None:
        self._show_all()
        if is_shown:
            dock.show()
            dock.raise_()
            self._note_rearranged()
        else:
            self.close_dock(dock)

    def _discard(self, dock: Dock) -> None:
        del self.named[dock.saved.name]
        self.removeDockWidget(dock)
        dock.setObjectName("")
        dock.deleteLater()

    def switch_maximised(self, dock: Dock | None = None) -> None:
        self.maximised = None if self.maximised else dock or self.current()
        if self.maximised:
            self.touch(self.maximised)
        self._filter()

    def show_only(self, names: Collection[str]) -> None:
        """Shows only the panels of those names, or all with none. The saved arrangement stays as it is."""
        if set(names) != set(self._needed):
            self._needed, self.maximised = names, None
            self._filter()

    def _show_all(self) -> None:
        self._needed, self.maximised = (), None
        self._filter()

    def _filter(self) -> None:
        if self._whole is None and not (self.maximised or self._needed):
            return
        self.saved_layout()
        self._restoring = True
        if self._whole is None:
            self._whole = self.saveState(LAYOUT_VERSION)
        else:
            self.restoreState(self._whole, LAYOUT_VERSION)
        for dock in self.named.values():
            dock.restore_button.setVisible(dock is self.maximised)
            if self.maximised:
                dock.setVisible(dock is self.maximised)
            elif self._needed:
                dock.setVisible(dock.panel.name in self._needed)
        if self.maximised:
            self.maximised.setFloating(False)
        elif not self._needed:
            self._whole = None
        self._restoring = self._rearranged = False
        self._arrange()

    def saved_layout(self) -> bytes | None:
        """Returns `None` for the default layout, which keeps its proportions in a window of any size."""
        if self._rearranged and self.isVisible() and self._whole is None:
            self._saved = bytes(self.saveState(LAYOUT_VERSION).data())
        return self._saved

    def saved_panels(self) -> list[SavedPanel]:
        """Gives the panels that differ from the layout's own."""
        for dock in self.named.values():
            dock.saved.settings = dock.panel.settings
        return [
            dock.saved
            for name, dock in self.named.items()
            if name not in self._slots
            or dock.saved.settings
            or dock.saved.group != self._usual_group(self._slots[name])
        ]

    def restore_default(self) -> None:
        """The panels that stay keep their settings."""
        self._show_all()
        for name, dock in list(self.named.items()):
            if name in self._slots:
                self.link(dock, self._usual_group(self._slots[name]))
            else:
                self._discard(dock)
        self._lay_out()
        self._rearranged, self._saved = False, None
        self.changed.emit()

    def _note_rearranged(self) -> None:
        if not self._restoring and self._whole is None:
            self._rearranged = True
            self.changed.emit()

    def _arrange(self) -> None:
        """Arranges the docks at each resize, since a layout restored at the wrong size does not stretch."""
        if self._rearranged or self._restoring or self.maximised:
            return
        self._restoring = True
        if not self._saved or not self.isVisible():
            self._share_out()
        elif self._whole is None:
            self._restore(self._saved)
        self._restoring = False

    def go_on_from(self, old: "Workspace", in_view: Collection[str]) -> None:
        """Shows the same tabs, and the same panel maximised, as the workspace that this one replaces."""
        for name, dock in self.named.items():
            if name in in_view:
                dock.raise_()
            if old.touched and name == old.touched.saved.name:
                self.touched = dock
                dock.show_touched(True)
        if old.maximised and old.maximised.saved.name in self.named:
            self._to_maximise = self.named[old.maximised.saved.name]

    def leave(self) -> None:
        """Floating docks are windows of their own, and would otherwise stay on top of the next workspace."""
        self.saved_layout()
        self._rearranged = False
        for dock in self.named.values():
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

    def fill_panels(self, menu: QMenu) -> None:
        for dock in self.named.values():
            group = f" · {dock.saved.group}" if dock.saved.group else ""
            dock.toggleViewAction().setText(dock.windowTitle() + group)
            menu.addAction(dock.toggleViewAction())

    def createPopupMenu(self) -> QMenu:
        self.fill_panels(menu := QMenu(self))
        return menu
