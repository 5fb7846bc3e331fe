"""The window: menus, workspaces and the frame timer that drives the market."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar
from weakref import WeakSet

from PySide6.QtCore import QLibraryInfo, Qt, QTimer, QTranslator
from PySide6.QtGui import QAction, QCloseEvent, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QMainWindow,
    QMenu,
    QMenuBar,
    QMessageBox,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from exchange.core.language import language, set_language, tr
from exchange.core.resources import ICON
from exchange.lab.sweep_file import Run
from exchange.simulation.scenario.caveats import provenance
from exchange.storage.session_file import SaveError
from exchange.training.tour import Tour
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.session.preferences import TEXT_PIXELS, Preferences
from terminal.widgets.controls import label, row, set_tone
from terminal.widgets.theme import THEMES, apply_theme, em, font
from terminal.window.actions import user_actions
from terminal.window.clock_bar import ClockBar
from terminal.window.layouts import LAYOUTS, leaves
from terminal.window.lessons import Lessons
from terminal.window.palette import Palette
from terminal.window.rewind import rewind
from terminal.window.session_files import SessionFiles
from terminal.window.timeline import TimelineBar
from terminal.window.top_bar import TopBar
from terminal.window.workspace import Workspace

P = TypeVar("P", bound=Panel)
FRAME_MILLISECONDS, _SERVING_MILLISECONDS = 33, 3
_LEAST_EMS_ACROSS, _LEAST_EMS_DOWN = 80, 48  # any larger text, and the panels would not fit the screen


class MainWindow(QMainWindow):
    def __init__(
        self,
        context: TerminalContext,
        preferences: Preferences,
        tour: Tour | None = None,
        offer: bool = False,
    ) -> None:
        """It opens on a `tour`, or with the `offer` of one."""
        super().__init__()
        self.context = context
        self.preferences = preferences
        self.files = SessionFiles(self)
        self.commands: dict[str, QAction] = {}
        self._workspaces: dict[str, Workspace] = {}
        self._stopped: WeakSet[TerminalContext] = WeakSet()
        self.setWindowIcon(QIcon(str(ICON)))
        self._translator = QTranslator(self)
        self._last_frame = time.monotonic()
        self.timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.frame)
        self._serving = QTimer(self, interval=_SERVING_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._serving.timeout.connect(self._serve_clients)
        self.lessons = Lessons(self)
        self.lessons.seat()
        if tour is not None:
            self.lessons.prepare(tour, offer)
        context.choose("" if context.coach else preferences.symbol)
        self._build()
        if not self.restoreGeometry(preferences.geometry):
            self.resize(self.screen().availableSize())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.timer.start()

    @property
    def workspace(self) -> Workspace:
        return self._workspaces[self.preferences.workspace]

    @property
    def is_at_fx(self) -> bool:
        """The clock then goes by the dollar desk's day, and not by a stock's."""
        return self.preferences.workspace == "fx" and self.context.exchange.fx is not None

    def panel(self, kind: type[P]) -> P:
        """Brings it into view, in the first workspace that has it if this one does not."""
        if kind not in self.workspace.docks:
            self.tabs.setCurrentIndex(next(place for place, each in enumerate(LAYOUTS) if each.holds(kind)))
        return self.workspace.panel(kind)

    def show_panel(self, name: str) -> None:
        self.panel(
            next(
                kind
                for layout in LAYOUTS
                for tabs in leaves(layout.places)
                for kind in tabs
                if kind.name == name
            )
        )

    def show_workspace(self, name: str) -> None:
        """An unknown name changes nothing."""
        for place, layout in enumerate(LAYOUTS):
            if layout.name == name:
                self.tabs.setCurrentIndex(place)

    def soon(self, run: Callable[[], object]) -> None:
        """For what makes the widgets anew, when one of them is still handling its event."""
        QTimer.singleShot(0, self, lambda: self._perform(run))

    def frame(self) -> None:
        now = time.monotonic()
        elapsed, self._last_frame = now - self._last_frame, now
        try:
            self.context.run_frame(elapsed)
        except Exception as error:
            self.stop(self.context, error)
            raise
        finally:
            self.redraw(spent_seconds=time.monotonic() - now)

    def _serve_clients(self) -> None:
        try:
            self.context.live.serve_clients()
        except Exception as error:
            self.stop(self.context.live, error)
            raise

    def stop(self, context: TerminalContext, error: Exception) -> None:
        """For good, and once, however often the fault comes back."""
        if context not in self._stopped:
            self._stopped.add(context)
            context.fail(error)

    @property
    def is_stopped(self) -> bool:
        return self.context.live in self._stopped

    def redraw(self, at_once: bool = False, spent_seconds: float = 0) -> None:
        if self._built_for != self.context.exchange.venue.date:
            self._rebuild()  # yesterday's rows may name series that no longer exist
        if self._serving.isActive() != (self.context.fix_controller.server is not None):
            self._serving.stop() if self._serving.isActive() else self._serving.start()
        self.lessons.frame()
        self.clock_bar.refresh(self.is_at_fx)
        self.timeline.refresh()
        if self.banner is not None:
            self.banner.refresh(at_once)
            self.banner.setVisible(self.lessons.wants_banner)
        self.workspace.frame(at_once, spent_seconds)
        self._status.setText(self.context.problem or provenance(self.context.session.setup.scenario))
        set_tone(
            self._status,
            "error"
            if self.context.problem
            else "auction"
            if self.context.session.setup.scenario.source
            else "muted",
        )

    def use_context(self, context: TerminalContext) -> None:
        """Raises `SaveError`, and keeps the old session, if that cannot be saved."""
        try:
            self.context.original.save()
        except SaveError:
            context.original.close()
            raise
        self._keep_layouts()
        self._close_session()
        self.context = context
        self.lessons.seat()
        self._build()

    def show_context(self, context: TerminalContext) -> None:
        """Another desk of the same session."""
        self.context = context
        self._rebuild()

    def show_session_name(self) -> None:
        if (path := self.context.original.path) is None:
            self.setWindowTitle("Pregão")
            self._saved_in.setText(tr("Not saved. Session ▸ Save as keeps it."))
        else:
            self.preferences.remember(path)
            self.setWindowTitle(f"{path.stem} — Pregão")
            self._saved_in.setText(
                tr("{account} · saved as you go in {name}", account=self.context.account_name, name=path.name)
            )

    def switch_theme(self) -> None:
        self.preferences.theme = "dark" if self.preferences.theme == "light" else "light"
        self._rebuild()

    def use_language(self, code: str) -> None:
        set_language(code)
        self.preferences.language = code
        self._rebuild()

    def change_text_size(self, steps: int) -> None:
        screen = self.screen().size()
        largest = max(12, min(screen.width() // _LEAST_EMS_ACROSS, screen.height() // _LEAST_EMS_DOWN))
        if em() + steps in TEXT_PIXELS and (steps < 0 or em() + steps <= largest):
            self.preferences.text_pixels = em() + steps
            self._rebuild()

    def switch_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def open_palette(self, typed: str = "") -> None:
        Palette(self, self.context, self.commands.values(), typed)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text().isalpha() and not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier:
            self.open_palette(event.text())

    def close_soon(self) -> None:
        QTimer.singleShot(0, self, self.close)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.context.original.closed:
            return
        self.lessons.trainee_state.tick()
        self.lessons.trainee_state.keep_sitting()
        try:
            self.context.original.save()
        except SaveError as error:
            question = tr("{cause}. Quit anyway, and lose what happened since the last save?", cause=error)
            box = QMessageBox(
                QMessageBox.Icon.Warning,
                tr("Quit"),
                question,
                QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No,
                self,
            )
            box.setTextFormat(Qt.TextFormat.PlainText)
            if box.exec() != QMessageBox.StandardButton.Yes:
                event.ignore()
                return
        self.timer.stop()
        self._keep_layouts()
        self.preferences.geometry = bytes(self.saveGeometry().data())
        self.preferences.symbol = self.context.symbol
        self.preferences.save()
        self._close_session()

    def _close_session(self) -> None:
        with suppress(SaveError):
            self.context.fix_controller.hang_up()
        with suppress(SaveError):
            self.context.strategy_runner.leave()
        with suppress(SaveError):  # only the checkpoint is lost, and the next opening recovers without it
            self.context.original.close()

    def _keep_layouts(self) -> None:
        for name, workspace in self._workspaces.items():
            self.preferences.layouts.pop(name, None)
            if layout := workspace.saved_layout():
                self.preferences.layouts[name] = layout

    def _rebuild(self) -> None:
        in_view = [kind for kind, dock in self.workspace.docks.items() if dock.is_in_view]
        self._keep_layouts()
        self._build()
        for kind in in_view:
            self.workspace.docks[kind].raise_()

    def _build(self) -> None:
        """Makes every widget anew, in the current language, theme and text size. The desk carries on."""
        for workspace in self._workspaces.values():
            workspace.leave()
        old = self.takeCentralWidget()
        if old is not None:
            old.hide()
            old.deleteLater()
        self._built_for = self.context.exchange.venue.date
        self.context.trainee_state = self.lessons.trainee_state
        self._dress()
        self._workspaces = {}
        self._stack = QStackedWidget()
        self.tabs = QTabBar(expanding=False)
        self.tabs.setObjectName("workspaces")
        self.tabs.setFont(font(1.05, bold=True))
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for layout in LAYOUTS:
            self.tabs.addTab(tr(layout.title))
        body = QWidget()
        top = TopBar(self._menus(body), self.tabs)
        self.clock_bar = ClockBar(self.context, self.commands)
        self._status, self._saved_in = label(scale=0.92), label(tone="muted", scale=0.92)
        for part in (self._status, self._saved_in):
            part.setMinimumWidth(1)
        bottom = QFrame()
        bottom.setObjectName("top")
        bottom.setLayout(line := row(self._status, None, self._saved_in, margin=em(0.6), spacing=em()))
        line.addStrut(em(1.6))
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        self.banner = self.lessons.banner()
        self.context.run_chosen.connect(self._open_run, Qt.ConnectionType.UniqueConnection)
        self.context.scenario_chosen.connect(self._open_scenario, Qt.ConnectionType.UniqueConnection)
        self.timeline = TimelineBar(self.context, self.commands)
        self.timeline.line.dropped.connect(lambda moment: self.soon(lambda: rewind(self, moment)))
        for widget in (top, self.clock_bar, self.banner, self._stack, self.timeline, bottom):
            if widget is not None:
                column.addWidget(widget, widget is self._stack)
        self.setCentralWidget(body)

        names = [layout.name for layout in LAYOUTS]
        self.tabs.setCurrentIndex(
            names.index(self.preferences.workspace) if self.preferences.workspace in names else 0
        )
        self.tabs.currentChanged.connect(self._show_workspace)
        self._show_workspace(self.tabs.currentIndex())
        self.show_session_name()
        self.setFocus()

    def _dress(self) -> None:
        application, preferences = QApplication.instance(), self.preferences
        assert isinstance(application, QApplication)
        pixels = preferences.text_pixels
        if pixels not in TEXT_PIXELS:
            pixels = 14 if self.screen().size().width() >= 1800 else 12
        apply_theme(application, preferences.theme if preferences.theme in THEMES else "dark", pixels or 12)
        application.removeTranslator(self._translator)
        if self._translator.load(
            f"qtbase_{language()}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
        ):
            application.installTranslator(self._translator)

    def _menus(self, owner: QWidget) -> QMenuBar:
        bar = QMenuBar()
        bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.commands = {}
        for title, actions in user_actions(self).items():
            menu = bar.addMenu(title)
            for each in actions:
                action = self.commands[each.name] = QAction(each.title, owner)
                action.setShortcut(QKeySequence(each.keys))
                action.setAutoRepeat(False)
                action.setCheckable(each.checked is not None)
                action.setChecked(bool(each.checked))
                action.triggered.connect(lambda _=False, run=each.run: self._perform(run))
                owner.addAction(action)
                if each.starts_group:
                    menu.addSeparator()
                menu.addAction(action)
                if each.name == "open":
                    self._submenu(menu, tr("Recent"), self.files.fill_recent)
                elif each.name == "restore":
                    self._submenu(menu, tr("Panels"), self._fill_panels)
        return bar

    def _open_scenario(self, name: str) -> None:
        self.soon(lambda: self.files.new_built_in(name))

    def _open_run(self, path: Path, run: Run) -> None:
        self.soon(lambda: self.files.open_run(path, run))

    def _perform(self, run: Callable[[], object]) -> None:
        run()
        if not self.context.original.closed:
            self.redraw(at_once=True)

    @staticmethod
    def _submenu(parent: QMenu, title: str, fill: Callable[[QMenu], None]) -> None:
        menu = parent.addMenu(title)
        menu.aboutToShow.connect(lambda: fill(menu))

    def _fill_panels(self, menu: QMenu) -> None:
        menu.clear()
        menu.addActions([dock.toggleViewAction() for dock in self.workspace.docks.values()])

    def _show_workspace(self, place: int) -> None:
        layout = LAYOUTS[place]
        if self.preferences.workspace in self._workspaces:
            self.workspace.leave()
        if layout.name not in self._workspaces:
            self._workspaces[layout.name] = Workspace(
                layout, self.context, self.preferences.layouts.get(layout.name)
            )
            self._stack.addWidget(self._workspaces[layout.name])
        self.preferences.workspace = layout.name
        self._stack.setCurrentWidget(self.workspace)
        self.setFocus()
