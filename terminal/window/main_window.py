"""The window: menus, workspaces and the frame timer that drives the market."""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLibraryInfo, Qt, QTimer, QTranslator
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QMenu,
    QMenuBar,
    QMessageBox,
    QSizePolicy,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from exchange.core.clock import Time
from exchange.core.language import language, mark, tr
from exchange.core.resources import ICON
from exchange.core.veil import blanked, set_veil
from exchange.lab.record import Execution
from exchange.lab.sweep_file import Run
from exchange.simulation.scenario.caveats import provenance
from exchange.storage.replay import Replay
from exchange.storage.session_file import SaveError
from exchange.training.tour import Tour
from terminal.session.link_groups import MAIN_GROUP, LinkGroups
from terminal.session.preferences import TEXT_PIXELS, Preferences
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import label, row, set_tone
from terminal.widgets.theme import THEMES, apply_theme, em
from terminal.window.actions import user_actions
from terminal.window.clock_bar import ClockBar
from terminal.window.day_summary import DaySummary
from terminal.window.dropped_files import open_dropped
from terminal.window.drops import accept_files, dropped_paths
from terminal.window.hidden_date import is_hidden, veil_over
from terminal.window.layouts import LAYOUTS
from terminal.window.lessons import Lessons
from terminal.window.markets import MarketButtons
from terminal.window.news_banner import NewsBanner
from terminal.window.refusal_note import RefusalNote
from terminal.window.rewind import rewind
from terminal.window.session_files import SessionFiles
from terminal.window.shell import Shell
from terminal.window.stake import Stake
from terminal.window.timeline import TimelineBar
from terminal.window.top_bar import TopBar
from terminal.window.workspace import Workspace

FRAME_MILLISECONDS, _SERVING_MILLISECONDS = 33, 3


class MainWindow(Shell):
    def __init__(
        self,
        runner: SessionRunner,
        preferences: Preferences,
        tour: Tour | None = None,
        offer: bool = False,
    ) -> None:
        """It opens on a `tour`, or with the `offer` of one."""
        super().__init__(runner, preferences)
        self.files = SessionFiles(self)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(ICON)))
        self._translator = QTranslator(self)
        self._last_frame = time.monotonic()
        self._is_signalled = False
        self._needed: object = None
        self.timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.frame)
        self._serving = QTimer(self, interval=_SERVING_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._serving.timeout.connect(self._serve_clients)
        self.lessons = Lessons(self)
        self.lessons.seat()
        if tour is not None:
            self.lessons.prepare(tour, offer)
        self.context.selection.choose("" if runner.coach else preferences.symbol)
        self.groups = LinkGroups(self.context, preferences.groups)
        self._build()
        if not self.restoreGeometry(preferences.geometry):
            self.resize(self.screen().availableSize())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.timer.start()

    def frame(self) -> None:
        now = time.monotonic()
        elapsed, self._last_frame = now - self._last_frame, now
        try:
            self.runner.run_frame(elapsed)
        except Exception as error:
            self.stop(self.runner, error)
            raise
        finally:
            self.redraw(spent_seconds=time.monotonic() - now)

    def _serve_clients(self) -> None:
        try:
            self.runner.live.serve_clients()
        except Exception as error:
            self.stop(self.runner.live, error)
            raise

    def redraw(self, at_once: bool = False, spent_seconds: float = 0) -> None:
        if self._was_hidden and not is_hidden(self.runner.original):
            self._reveal()
        if self._built_for != self.context.market.date:
            self._tell_of_recordings_end()
            self.rebuild()  # yesterday's rows may name series that no longer exist
        if self._serving.isActive() != (self.runner.fix_controller.server is not None):
            self._serving.stop() if self._serving.isActive() else self._serving.start()
        self._follow_session_file()
        self.lessons.frame()
        self.clock_bar.refresh(self.is_at_fx)
        self.stake.refresh()
        self.timeline.refresh()
        if self.banner is not None:
            self.banner.refresh(at_once)
            self.banner.setVisible(self.lessons.wants_banner)
        self.news.refresh()
        self.day_summary.refresh()
        needed = (self.workspace, self.lessons.needed_panels(self.workspace.name))
        if needed != self._needed and self.workspace.isVisible():
            self._needed = needed
            self.workspace.show_only(needed[1])
        self.workspace.frame(at_once, spent_seconds)
        self._status.setText(self.runner.problem or blanked(provenance(self.runner.session.setup.scenario)))
        set_tone(
            self._status,
            "error"
            if self.runner.problem
            else "auction"
            if self.runner.session.setup.scenario.is_real
            else "muted",
        )

    def _tell_of_recordings_end(self) -> None:
        replayed, context = self.runner.session.setup.scenario.replayed, self.context
        if replayed and not context.is_replay and context.market.date > (last := replayed.dates[-1]):
            text = mark(
                "The recording ended on {date:date}, so its books stay closed. Ctrl+B opens other "
                "market data."
            )
            self.runner.live.remark(partial(tr, text, date=last))

    def _reveal(self) -> None:
        setup = self.runner.original.setup
        text = mark("The hidden date was {date:date}.")
        if setup.hidden_until != setup.scenario.date:
            text = mark("The hidden days were {date:date} to {last:date}.")
        self.runner.live.remark(partial(tr, text, date=setup.scenario.date, last=setup.hidden_until))
        self.rebuild()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text().isalpha() and not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier:
            self.open_palette(event.text())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accept_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := dropped_paths(event):
            self.soon(partial(open_dropped, self, self.files, self.lessons, paths))

    def close_soon(self) -> None:
        self._is_signalled = True
        QTimer.singleShot(0, self, self.close)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.runner.original.closed:
            return
        self.lessons.trainee_state.tick()
        self.lessons.trainee_state.keep_sitting()
        try:
            self.runner.original.save()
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
        self.preferences.symbol = self.groups.selections[MAIN_GROUP].symbol
        self.lessons.close_tour()
        self._close_session()
        set_veil(None)
        if problem := self._save_preferences():
            print(f"pregao: {problem}", file=sys.stderr)
            if not self._is_signalled:  # Nobody may be there to answer.
                box = QMessageBox(QMessageBox.Icon.Warning, tr("Quit"), problem, parent=self)
                box.setTextFormat(Qt.TextFormat.PlainText)
                box.exec()

    def _build(self, is_new_session: bool = False) -> None:
        if is_new_session:
            self.lessons.seat()
        if self.groups.context is not self.context:
            self.groups.release()
            active = MAIN_GROUP if is_new_session else self.groups.active
            self.groups = LinkGroups(self.context, self.preferences.groups, active)
        for workspace in self._workspaces.values():
            workspace.leave()
        old = self.takeCentralWidget()
        if old is not None:
            old.hide()
            old.deleteLater()
        self._built_for, self._was_hidden = self.context.market.date, is_hidden(self.runner.original)
        set_veil(veil_over(self.runner.original, self._built_for, self.context.securities.values()))
        self.context.trainee_state = self.lessons.trainee_state
        self._dress()
        self._workspaces = {}
        self._stack = QStackedWidget()
        body = QWidget()
        menus, self.stake = self._menus(body), Stake(self.context)
        self.top = TopBar(menus, self.commands, self.stake)
        self.tabs = self.top.tabs
        self.clock_bar = ClockBar(self.context, self.commands)
        self._status, self._saved_in = label(scale=0.92), label(tone="muted", scale=0.92)
        for part in (self._status, self._saved_in):
            part.setMinimumWidth(1)
        bottom = QFrame()
        bottom.setObjectName("top")
        self.markets = MarketButtons(lambda name: self.soon(lambda: self.files.choose_market(name)))
        line = row(self.markets, self._status, None, self._saved_in, margin=em(0.6), spacing=em())
        bottom.setLayout(line)
        line.addStrut(em(1.6))
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        self.banner, self.news = self.lessons.banner(), NewsBanner(self.context)
        self.day_summary = DaySummary(
            self.context, partial(self.show_panel, "performance"), self.commands["next-day"].trigger
        )
        self.context.moment_chosen.connect(self._look_back, Qt.ConnectionType.UniqueConnection)
        self.context.run_chosen.connect(self._open_run, Qt.ConnectionType.UniqueConnection)
        self.context.scenario_chosen.connect(self._open_scenario, Qt.ConnectionType.UniqueConnection)
        self.timeline = TimelineBar(self.context, self.commands, self._strategy_fills, self._differs)
        self.timeline.line.dropped.connect(lambda moment: self.soon(lambda: rewind(self, moment)))
        self.refusal = RefusalNote(self._stack, lambda: self.workspace)
        self.context.answered.connect(self.refusal.tell)
        strips = (self.banner, self.news, self.day_summary)
        for widget in (self.top, self.clock_bar, *strips, self._stack, self.timeline, bottom):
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
        for title, actions in user_actions(self, self.files, self.lessons).items():
            menu = bar.addMenu(title)
            submenus: dict[str, QMenu] = {}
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
                if each.submenu and each.submenu not in submenus:
                    submenus[each.submenu] = menu.addMenu(each.submenu)
                submenus.get(each.submenu, menu).addAction(action)
                if each.name == "open":
                    self._submenu(menu, tr("Recent"), self.files.fill_recent)
                elif each.name == "restore":
                    self._submenu(menu, tr("Panels"), self._fill_panels)
        return bar

    def _strategy_fills(self) -> Sequence[Execution]:
        record = self.runner.strategy_runner.record
        return record.executions if record else ()

    def _differs(self) -> Time | None:
        return self.runner.session.differs if isinstance(self.runner.session, Replay) else None

    def _open_scenario(self, name: str) -> None:
        self.soon(lambda: self.files.new_built_in(name))

    def _look_back(self, moment: Time, symbol: str) -> None:
        self.soon(lambda: rewind(self, moment, symbol))

    def _open_run(self, path: Path, run: Run) -> None:
        self.soon(lambda: self.files.open_run(path, run))

    @staticmethod
    def _submenu(parent: QMenu, title: str, fill: Callable[[QMenu], None]) -> None:
        menu = parent.addMenu(title)
        menu.aboutToShow.connect(lambda: fill(menu))

    def _fill_panels(self, menu: QMenu) -> None:
        menu.clear()
        self.workspace.fill_panels(menu)

    def _show_workspace(self, place: int) -> None:
        layout = LAYOUTS[place]
        if self.preferences.workspace in self._workspaces:
            self.workspace.leave()
        if layout.name not in self._workspaces:
            saved, panels = (
                self.preferences.layouts.get(layout.name),
                self.preferences.panels.get(layout.name, []),
            )
            made = self._workspaces[layout.name] = Workspace(layout, self.runner, self.groups, saved, panels)
            made.changed.connect(self._keeping.start)
            made.symbol_wanted.connect(self.pick_symbol)
            self._stack.addWidget(made)
        self.preferences.workspace = layout.name
        self._stack.setCurrentWidget(self.workspace)
        self.workspace.show_groups()
        self.setFocus()
