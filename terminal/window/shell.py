"""The part of the window that actions, lessons and files work on. `MainWindow` puts the widgets in it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar
from weakref import WeakSet

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QLabel,
    QMainWindow,
    QTabBar,
)

from exchange.core.errors import InputError
from exchange.core.language import mark, set_language, tr
from exchange.storage.session_file import SaveError
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.session.link_groups import LinkGroups
from terminal.session.preferences import TEXT_PIXELS, Preferences
from terminal.session.runner import SessionRunner
from terminal.widgets.theme import em
from terminal.window.layouts import LAYOUTS
from terminal.window.palette import Palette
from terminal.window.workspace import Workspace

P = TypeVar("P", bound=Panel)

_KEEPING_MILLISECONDS = 1000  # A burst of changes to the layouts is saved once.
_LEAST_EMS_ACROSS, _LEAST_EMS_DOWN = 80, 48  # With any larger text, the panels would not fit the screen.


class Shell(QMainWindow):
    tabs: QTabBar
    groups: LinkGroups
    _saved_in: QLabel

    def __init__(self, runner: SessionRunner, preferences: Preferences) -> None:
        super().__init__()
        self.runner = runner
        self.preferences = preferences
        self.commands: dict[str, QAction] = {}
        self._workspaces: dict[str, Workspace] = {}
        self._shown_path: Path | None = None
        self._preferences_problem = ""
        self._keeping = QTimer(self, singleShot=True, interval=_KEEPING_MILLISECONDS)
        self._keeping.timeout.connect(self.keep_workspaces)
        self._stopped: WeakSet[SessionRunner] = WeakSet()

    def redraw(self, at_once: bool = False, spent_seconds: float = 0) -> None:
        raise NotImplementedError

    def _build(self, is_new_session: bool = False) -> None:
        """Makes every widget anew, in the current language, theme and text size. The session carries on."""
        raise NotImplementedError

    @property
    def context(self) -> TerminalContext:
        return self.runner.context

    @property
    def workspace(self) -> Workspace:
        return self._workspaces[self.preferences.workspace]

    @property
    def is_at_fx(self) -> bool:
        """Says whether the clock goes by the foreign exchange day, and not by a stock's."""
        return self.preferences.workspace == "fx" and self.context.fx is not None

    def panel(self, kind: type[P]) -> P:
        """Brings a panel into view, in the first workspace that has it if this one does not."""
        if kind not in self.workspace.docks:
            self.tabs.setCurrentIndex(next(place for place, each in enumerate(LAYOUTS) if each.holds(kind)))
        return self.workspace.panel(kind)

    def show_panel(self, name: str) -> None:
        self.panel(next(slot.kind for layout in LAYOUTS for slot in layout.slots if slot.kind.name == name))

    def show_workspace(self, name: str) -> None:
        """An unknown name changes nothing."""
        for place, layout in enumerate(LAYOUTS):
            if layout.name == name:
                self.tabs.setCurrentIndex(place)

    def soon(self, run: Callable[[], object]) -> None:
        """Defers what makes the widgets anew, since one of them may still be handling its event."""
        QTimer.singleShot(0, self, lambda: self._perform(run))

    def stop(self, runner: SessionRunner, error: Exception) -> None:
        """Stops the runner for good, and only once, however often the fault comes back."""
        if runner not in self._stopped:
            self._stopped.add(runner)
            runner.fail(error)

    @property
    def is_stopped(self) -> bool:
        return self.runner.live in self._stopped

    def use_runner(self, runner: SessionRunner) -> None:
        """Raises `SaveError`, and keeps the old session, if that cannot be saved."""
        try:
            self.runner.original.save()
        except SaveError:
            runner.original.close()
            raise
        self._keep_layouts()
        self._close_session()
        self.runner = runner
        self._build(is_new_session=True)

    def show_runner(self, runner: SessionRunner) -> None:
        """Shows another runner of the same session: a replay of its past, or the live one."""
        self.runner = runner
        self.rebuild()

    def show_session_name(self) -> None:
        path = self._shown_path = self.runner.original.path
        if path is None:
            self.setWindowTitle("Pregão")
            self._saved_in.setText(tr("Not saved. Session ▸ Save as keeps it."))
        else:
            self.preferences.remember(path)
            self._save_or_remark()
            self.setWindowTitle(f"{path.stem} — Pregão")
            self._saved_in.setText(
                tr("{account} · saved as you go in {name}", account=self.context.account_name, name=path.name)
            )

    def _follow_session_file(self) -> None:
        """Shows the file's new name when somebody has renamed or moved it."""
        if (path := self.runner.original.path) != self._shown_path:
            self.runner.live.remark(partial(tr, mark("Saved in {path}"), path=path))
            self.show_session_name()

    def _save_or_remark(self) -> None:
        if problem := self._save_preferences():
            self.runner.remark(partial(str, problem), is_problem=True)

    def keep_workspaces(self) -> None:
        if not self.runner.original.closed:
            self._keep_layouts()
            self._save_or_remark()

    def _save_preferences(self) -> str:
        """Returns why they could not be saved, unless the user has been told that already."""
        try:
            self.preferences.save()
        except InputError as error:
            told, self._preferences_problem = self._preferences_problem, str(error)
            return "" if told == str(error) else str(error)
        return ""

    def switch_theme(self) -> None:
        self.preferences.theme = "dark" if self.preferences.theme == "light" else "light"
        self.rebuild()

    def use_language(self, code: str) -> None:
        set_language(code)
        self.preferences.language = code
        self.rebuild()

    def change_text_size(self, steps: int) -> None:
        screen = self.screen().size()
        largest = max(12, min(screen.width() // _LEAST_EMS_ACROSS, screen.height() // _LEAST_EMS_DOWN))
        if em() + steps in TEXT_PIXELS and (steps < 0 or em() + steps <= largest):
            self.preferences.text_pixels = em() + steps
            self.rebuild()

    def switch_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def open_palette(self, typed: str = "") -> None:
        Palette(self, self.context, self.commands.values(), typed)

    def pick_symbol(self, then: Callable[[str], object]) -> None:
        Palette(self, self.context, (), "", then)

    def _close_session(self) -> None:
        with suppress(SaveError):
            self.runner.fix_controller.hang_up()
        with suppress(SaveError):
            self.runner.strategy_runner.leave()
        with suppress(SaveError):  # only the checkpoint is lost, and the next opening recovers without it
            self.runner.original.close()

    def _keep_layouts(self) -> None:
        for name, workspace in self._workspaces.items():
            self.preferences.layouts.pop(name, None)
            if layout := workspace.saved_layout():
                self.preferences.layouts[name] = layout
            self.preferences.panels[name] = workspace.saved_panels()
        self.preferences.groups = self.groups.chosen()

    def rebuild(self, rearrange: Callable[[], object] | None = None) -> None:
        """Makes the widgets anew as they were, or as `rearrange` leaves the preferences."""
        old = self.workspace
        in_view = [name for name, dock in old.named.items() if dock.is_in_view]
        self._keep_layouts()
        if rearrange is not None:
            rearrange()
        self._build()
        if rearrange is None:
            self.workspace.go_on_from(old, in_view)
        self._keeping.start()

    def _perform(self, run: Callable[[], object]) -> None:
        run()
        if not self.runner.original.closed:
            self.redraw(at_once=True)
