"""Starts drills and tours in the window, and takes it where they lead."""

import datetime as dt
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.reports import export
from exchange.training.drill import Drill
from exchange.training.grading import class_sheet
from exchange.training.profiles import of_drill
from exchange.training.tour import Tour
from terminal.desk.classroom import Classroom
from terminal.desk.outcome import Outcome
from terminal.desk.preferences import fresh_seed
from terminal.desk.presenter import Presenter
from terminal.window.banners import DrillBanner, TourBanner
from terminal.window.dialogs import show_message
from terminal.window.places import check_places
from terminal.window.session_files import drill_desk, tour_desk

if TYPE_CHECKING:
    from terminal.window.main_window import MainWindow


class Lessons(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.classroom = Classroom(window.preferences)
        self.classroom.enter(window.preferences.trainee)
        self.presenter: Presenter | None = None
        self._shown: object = None
        # Queued, since the widget that asks is among those that are then made anew.
        self.classroom.drill_chosen.connect(self.start_drill, Qt.ConnectionType.QueuedConnection)
        self.classroom.wanted.connect(window.show_panel)

    def seat(self) -> None:
        """For each new live desk, before its widgets are made."""
        desk = self._window.desk
        self.presenter, self.classroom.picked = None, ""
        desk.drill_ended.connect(self._conclude)
        if desk.coach is not None and not desk.coach.is_over:
            self._window.preferences.workspace = desk.coach.lesson.workspace
        elif desk.exchange.fx is not None and desk.script is None and not desk.history.orders:
            self._window.preferences.workspace = "fx"

    def banner(self) -> DrillBanner | TourBanner | None:
        desk, self._shown = self._window.desk, None
        if self.presenter is not None and not desk.is_replay:
            return TourBanner(self.presenter, self.leave_tour)
        return DrillBanner(desk, desk.coach) if desk.coach else None

    @property
    def wants_banner(self) -> bool:
        """The debrief says all that a finished drill's banner would."""
        coach = self._window.desk.coach
        return bool(self.presenter) or not (
            coach and coach.is_over and self._window.workspace.name == "training"
        )

    def start_drill(self, source: str, is_model: bool = False) -> None:
        """The solution of the drill just tried is played on the same numbers."""
        desk = self._window.desk
        own = desk.coach and (desk.coach.attempt.source or desk.coach.lesson.id)
        seed = desk.session.setup.scenario.seed if is_model and own == source else fresh_seed()
        try:
            check_places(drill := Drill(source, seed))
            self._window.use_desk(drill_desk(drill, self.classroom.trainee, is_model))
        except InputError as error:
            show_message(self._window, tr("Drills"), str(error))

    def open_drill(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, tr("Open a drill’s file"), "", "TOML (*.toml)")
        if name:
            self.start_drill(name)

    def _conclude(self) -> None:
        desk = self._window.desk
        if desk.coach is not None and desk.coach.counts:
            self.classroom.record(
                of_drill(dt.datetime.now(), desk.coach.grade(), desk.session.setup.rulebook.name)
            )
        self.classroom.pick("")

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
                self._window.use_desk(tour_desk(tour, tour.setup))
        except InputError as error:
            show_message(self._window, tr("Training"), str(error))
        else:
            self.present(tour)

    def present(self, tour: Tour) -> None:
        self.prepare(tour, offer=False)
        self._window.show_desk(self._window.desk.live)

    def prepare(self, tour: Tour, offer: bool) -> None:
        """Its banner comes when the widgets are next made."""
        if self.presenter is not None:
            self.presenter.take_over()
        self.presenter = Presenter(tour, self._window.desk.live)
        if not offer:
            self.presenter.step()

    def step(self) -> None:
        if self.presenter is not None and not self._window.desk.is_replay:
            self.leave_tour() if self.presenter.is_over else self.presenter.step()

    def leave_tour(self) -> None:
        if self.presenter is not None:
            self.presenter.take_over()
            self.presenter = None
            self._window.soon(partial(self._window.show_desk, self._window.desk))

    def frame(self) -> None:
        window, presenter = self._window, self.presenter
        if presenter is None or window.desk.is_replay:
            return
        presenter.frame()
        scene = None if presenter.taken_over else presenter.scene
        if scene is not self._shown:
            self._shown = scene
            window.workspace.point_at("")
            if scene is not None:
                window.desk.answered.emit(Outcome(""))  # the last scene's answer would mislead in this one
                window.desk.choose(scene.symbol)
                window.show_workspace(scene.workspace)
                window.workspace.point_at(scene.panel)
