"""Starts drills and tours in the window, and takes it where they lead."""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.reports import export
from exchange.training.drill import Drill
from exchange.training.grading import class_sheet
from exchange.training.profiles import of_drill
from exchange.training.tour import Scene, Tour
from terminal.session.link_groups import is_for_day_trade
from terminal.session.outcome import Outcome
from terminal.session.preferences import fresh_seed
from terminal.session.presenter import Presenter
from terminal.session.trainee_state import TraineeState
from terminal.window.banners import DrillBanner
from terminal.window.clicker import Clicker
from terminal.window.dialogs import show_message
from terminal.window.layouts import DAY_TRADE
from terminal.window.places import check_places
from terminal.window.rewind import back_to_live
from terminal.window.session_files import drill_runner, tour_runner
from terminal.window.shell import Shell
from terminal.window.tour_banner import TourBanner


class Lessons(QObject):
    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        self._window = window
        self.trainee_state = TraineeState(window.preferences)
        self.trainee_state.enter(window.preferences.trainee)
        self.presenter: Presenter | None = None
        self._shown: int | None = None  # the scene that the window was last taken to
        self._scene_workspace = ""
        Clicker(window, lambda: self.presenter, self.step)
        # The signal is queued, since the widget that asks is among those that are then made anew.
        self.trainee_state.drill_chosen.connect(self.start_drill, Qt.ConnectionType.QueuedConnection)
        self.trainee_state.wanted.connect(window.show_panel)

    def seat(self) -> None:
        """Prepares for a new session, before its widgets are made."""
        context = self._window.context
        self.trainee_state.picked = ""
        if self.presenter is not None and self.presenter.runner is not self._window.runner:
            self.close_tour()
        self._window.runner.drill_ended.connect(self._conclude)
        if self.presenter is not None:
            if (scene := self.presenter.scene) and scene.workspace:  # Otherwise two would be built in turn.
                self._window.preferences.workspace = scene.workspace
            return
        if context.coach is not None and not context.coach.is_over:
            self._window.preferences.workspace = context.coach.lesson.workspace
        elif context.fx is not None and self._window.runner.script is None and not context.history.orders:
            self._window.preferences.workspace = "fx"
        elif is_for_day_trade(context) and self._window.runner.script is None and not context.history.orders:
            self._window.preferences.workspace = DAY_TRADE
        elif (
            self._window.preferences.workspace == DAY_TRADE
            and not context.front_months
            and not context.history.orders
        ):
            self._window.preferences.workspace = "trading"

    def banner(self) -> DrillBanner | TourBanner | None:
        context, self._shown = self._window.context, None
        if self.presenter is not None and not context.is_replay:
            return TourBanner(self.presenter, self.leave_tour)
        return DrillBanner(context, context.coach) if context.coach else None

    @property
    def wants_banner(self) -> bool:
        """The debrief says all that a finished drill's banner would."""
        coach = self._window.context.coach
        return bool(self.presenter) or not (
            coach and coach.is_over and self._window.workspace.name == "training"
        )

    def _scene_on_show(self) -> Scene | None:
        return None if self.presenter is None or self._shown is None else self.presenter.scene

    def needed_panels(self, workspace: str) -> tuple[str, ...]:
        """Names the panels that a scene or a running drill shows in that workspace, or none for all."""
        if (scene := self._scene_on_show()) and workspace == self._scene_workspace:
            return (*scene.panels, scene.panel) if scene.panels and scene.panel else scene.panels
        coach = self._window.context.coach
        return (
            coach.lesson.panels if coach and not coach.is_over and coach.lesson.workspace == workspace else ()
        )

    def start_drill(self, source: str, is_model: bool = False) -> None:
        """The solution of the drill just tried is played on the same numbers."""
        context = self._window.context
        own = context.coach and (context.coach.attempt.source or context.coach.lesson.id)
        seed = self._window.runner.session.setup.scenario.seed if is_model and own == source else fresh_seed()
        try:
            check_places(drill := Drill(source, seed))
            self._window.use_runner(drill_runner(drill, self.trainee_state.trainee, is_model))
        except InputError as error:
            show_message(self._window, tr("Drills"), str(error))

    def open_drill(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, tr("Open a drill’s file"), "", "TOML (*.toml)")
        if name:
            self.start_drill(name)

    def _conclude(self) -> None:
        context = self._window.context
        if context.coach is not None and context.coach.counts:
            self.trainee_state.record(
                of_drill(
                    dt.datetime.now(), context.coach.grade(), self._window.runner.session.setup.rulebook.name
                )
            )
        self.trainee_state.pick("")

    def choose_and_grade(self) -> None:
        window, title = self._window, tr("Grade a folder of sessions")
        if folder := QFileDialog.getExistingDirectory(window, title):
            name, _ = QFileDialog.getSaveFileName(
                window, title, str(Path(folder) / "class.xlsx"), "xlsx (*.xlsx)"
            )
            if name:
                show_message(window, title, self.grade(Path(folder), Path(name)))

    @staticmethod
    def grade(folder: Path, sheet: Path) -> str:
        try:
            rows, warnings = class_sheet([folder])
            if not rows.values:
                raise InputError(tr("no trainee's drill was found there"), folder)
            export.save(rows, "xlsx", sheet)
        except InputError as error:
            return str(error)
        return "\n".join([tr("Saved in {path}", path=sheet), *warnings[:10]])

    def play_tour(self, source: str) -> None:
        try:
            check_places(tour := Tour(source))
            if tour.setup is not None:
                self._window.use_runner(tour_runner(tour, tour.setup))
        except InputError as error:
            show_message(self._window, tr("Training"), str(error))
        else:
            self.present(tour)

    def present(self, tour: Tour) -> None:
        self.prepare(tour, offer=False)
        self._window.show_runner(self._window.runner.live)

    def prepare(self, tour: Tour, offer: bool) -> None:
        """Its banner comes when the widgets are next made."""
        if self.presenter is not None:
            self.presenter.take_over()
            self.close_tour()
        self.presenter = Presenter(tour, self._window.runner.live)
        if not offer:
            self.presenter.step()

    def step(self, by: int = 1) -> None:
        if self.presenter is not None:
            self.presenter.step(by)
            if self._window.context.is_replay:
                self._window.soon(partial(back_to_live, self._window))

    def list_scenes(self) -> None:
        if self.presenter is not None:
            back_to_live(self._window)
            if (body := self._window.centralWidget()) and (banner := body.findChild(TourBanner)):
                banner.list_scenes()

    def close_tour(self) -> None:
        if self.presenter is not None:
            self.presenter.close()
            self.presenter = None

    def leave_tour(self) -> None:
        if self.presenter is not None:
            self.presenter.take_over()
            self.close_tour()
            self._window.soon(partial(self._window.show_runner, self._window.runner))

    def frame(self) -> None:
        window, presenter = self._window, self.presenter
        if presenter is None or window.context.is_replay:
            return
        was_seeking = presenter.is_seeking
        presenter.frame()
        if presenter.runner is not window.runner:
            try:
                window.use_runner(presenter.runner)
            except InputError as error:  # The session in hand could not be saved, so it stays.
                presenter.runner = window.runner
                presenter.take_over()
                show_message(window, tr("Training"), str(error))
        place = None if presenter.taken_over or presenter.scene is None else presenter.place
        if place is not None and (place != self._shown or was_seeking):
            window.context.answered.emit(Outcome(""))  # An earlier scene's answer would mislead in this one.
        if place != self._shown:
            # After a jump, a scene that names no symbol or workspace has those of the scenes before it.
            first = place if place and self._shown == place - 1 else 0
            self._shown = place
            window.workspace.point_at("")
            if place is not None:
                self._show(presenter.tour.scenes[first : place + 1])

    def _show(self, scenes: Sequence[Scene]) -> None:
        """Takes the window to the last of the scenes."""
        window = self._window
        window.show_workspace(next((each.workspace for each in scenes[::-1] if each.workspace), ""))
        if named := next((each for each in scenes[::-1] if each.symbol), None):
            window.context.selection.choose(named.book)
            window.context.selection.choose(named.symbol)
        self._scene_workspace = window.workspace.name
        window.workspace.show_only(self.needed_panels(window.workspace.name))
        window.workspace.point_at(scenes[-1].panel)
