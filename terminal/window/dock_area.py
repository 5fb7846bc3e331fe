"""Puts docks in their places, and shares the room out among them."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow

from terminal.widgets.theme import em
from terminal.window.dock import Dock
from terminal.window.placement import Place, Split, Tabs, leaves

LAYOUT_VERSION = 1


def _names_dock(state: bytes, name: str) -> bool:
    """Qt stores each dock's name as its length in bytes and then its text in UTF-16."""
    text = name.encode("utf-16-be")
    return len(text).to_bytes(4) + text in state


class DockArea(QMainWindow):
    def __init__(self, places: Split) -> None:
        super().__init__()
        self.named: dict[str, Dock] = {}
        self._places = places
        self._idle: list[Tabs] = []  # These get no more room than they must have.
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)

    def _of(self, tabs: Tabs) -> list[Dock]:
        return [self.named[slot.name] for slot in tabs.slots]

    def _lay_out(self) -> None:
        for dock in self.named.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self._first(self._places))
        self._split(self._places)
        for first, *others in map(self._of, leaves(self._places)):
            for other in others:
                self.tabifyDockWidget(first, other)
        for dock in self.named.values():
            dock.show()
        for tabs in leaves(self._places):
            self._first(tabs).raise_()
        self._share_out()

    def _first(self, place: Place) -> Dock:
        return self._of(next(leaves(place)))[0]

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
        if isinstance(place, Tabs):
            yield from ((dock, round(length)) for dock in self._of(place) if not dock.isHidden())
            return
        parts = [(share, part) for share, part in place.parts if any(self._sizes(part, orientation, 1))]
        if place.orientation != orientation:
            for _, part in parts:
                yield from self._sizes(part, orientation, length)
            return
        fixed: dict[Place, float] = {
            part: self._least(part, orientation)
            for _, part in parts
            if isinstance(part, Tabs) and part in self._idle
        }

        def size(share: int, part: Place) -> float:
            total = sum(share for share, each in parts if each not in fixed)
            return fixed.get(part) or (length - sum(fixed.values())) * share / total

        for share, part in parts:
            if isinstance(part, Tabs) and part.most_ems and size(share, part) > em(part.most_ems):
                fixed[part] = em(part.most_ems)
        for share, part in parts:
            yield from self._sizes(part, orientation, size(share, part))

    def _least(self, tabs: Tabs, orientation: Qt.Orientation) -> int:
        sizes = [dock.minimumSizeHint() for dock in self._of(tabs)]
        if orientation == Qt.Orientation.Horizontal:
            return max(size.width() for size in sizes)
        return max(size.height() for size in sizes) + (len(sizes) > 1) * self.fontMetrics().height() * 3 // 2

    def _restore(self, state: bytes) -> None:
        if not self.restoreState(state, LAYOUT_VERSION):
            self._share_out()
            return
        # An earlier release's arrangement has no place for newer panels, so they go behind a neighbour.
        for docks in map(self._of, leaves(self._places)):
            known = [dock for dock in docks if _names_dock(state, dock.saved.name)]
            host = next((dock for dock in known if not dock.isHidden() and not dock.isFloating()), None)
            for dock in (each for each in docks if each not in known):
                self.removeDockWidget(dock)
                if host is None:
                    self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
                else:
                    self.tabifyDockWidget(host, dock)
                    dock.show()
                    host.raise_()

    def _halve(self, host: Dock, dock: Dock, docked: list[Dock]) -> None:
        fits_beside = host.width() >= host.minimumSizeHint().width() + dock.minimumSizeHint().width()
        fits_below = host.height() >= host.minimumSizeHint().height() + dock.minimumSizeHint().height()
        if not (fits_beside or fits_below):
            self.tabifyDockWidget(host, dock)
            dock.show()
            dock.raise_()
            return
        is_beside = fits_beside and (host.width() > host.height() or not fits_below)
        sizes = {each: each.size() for each in docked}
        sizes[host] = sizes[dock] = host.size()
        (sizes[host].setWidth(host.width() // 2) if is_beside else sizes[host].setHeight(host.height() // 2))
        # Qt would make the new dock one more tab, so the host's other tabs step out while it is split.
        behind = self.tabifiedDockWidgets(host)
        for each in behind:
            self.removeDockWidget(each)
        self.splitDockWidget(host, dock, Qt.Orientation.Horizontal if is_beside else Qt.Orientation.Vertical)
        for each in behind:
            self.tabifyDockWidget(host, each)
            each.show()
        dock.show()
        host.raise_()
        self.resizeDocks(list(sizes), [each.width() for each in sizes.values()], Qt.Orientation.Horizontal)
        self.resizeDocks(list(sizes), [each.height() for each in sizes.values()], Qt.Orientation.Vertical)
