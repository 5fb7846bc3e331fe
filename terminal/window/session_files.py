"""New, open, recent and save-as. A session that fails to open leaves the current one as it is."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog, QMenu

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.lab.host import cancel_strategy_orders
from exchange.lab.sweep_file import Run, SweepFile
from exchange.lab.sweeping import session_of
from exchange.simulation.caveats import caveats
from exchange.simulation.setup import MarketRequest, Setup, prepare
from exchange.storage.session import Session
from exchange.storage.session_file import SUFFIX, is_same_file
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.desk.desk import Desk
from terminal.desk.preferences import Preferences, new_session_path, sessions_folder, trainee_name
from terminal.window.dialogs import show_message
from terminal.window.new_market import NewMarketDialog

if TYPE_CHECKING:
    from terminal.window.main_window import MainWindow


def _seat(session: Session, warnings: list[str], greeting: Callable[[], str]) -> Desk:
    try:
        desk = Desk(session)
    except InputError:
        session.file.close()
        raise
    scenario = session.setup.scenario
    desk.remark(greeting)
    for place in reversed(range(len(caveats(scenario)))):  # the newest notice is on top
        desk.remark(partial(lambda place: caveats(scenario)[place], place))
    for warning in reversed(warnings):
        desk.remark(partial(str, warning))
    return desk


def new_desk(setup: Setup, warnings: list[str]) -> Desk:
    welcome = mark(
        "F5 buys, F9 sells, Enter sends. Space pauses, Ctrl+J skips to the next phase, F1 lists the keys."
    )
    return _seat(Session.create(setup, new_session_path(setup.scenario.date)), warnings, partial(tr, welcome))


def resumed_desk(path: Path) -> Desk:
    session = Session.open(path)
    greeting = mark("The session carries on from where it stopped. Ctrl+N starts a new market.")
    if session.recovered:
        cancel_strategy_orders(session)
        greeting = mark("The session had not been closed. It was recovered up to {now:time}.")
    return _seat(session, [], partial(tr, greeting, now=session.exchange.now))


def drill_desk(drill: Drill, trainee: str, is_model: bool = False) -> Desk:
    """A model solution is only watched, so it gets no file."""
    path = None if is_model else new_session_path(drill.lesson.id)
    desk = Desk(drill.session(trainee, path, is_model))
    desk.script = drill.script() if is_model else None
    return desk


def run_desk(file: SweepFile, run: Run) -> Desk:
    session, end = session_of(file, run)
    session.save_as(new_session_path(f"{Path(file.plan().name).stem}_seed{run.seed}"))
    greeting = mark(
        "The run's orders are played again. Then the line at the bottom goes to any moment of it."
    )
    desk = _seat(session, [], partial(tr, greeting))
    desk.skip_to(end)
    return desk


def tour_desk(tour: Tour, setup: Setup) -> Desk:
    desk = Desk(Session.create(setup))
    desk.script = tour.script
    return desk


def first_desk(source: MarketRequest | Path | Drill | Tour | None, preferences: Preferences) -> Desk:
    """With no source, the last session carries on if it can; otherwise the default market opens."""
    if isinstance(source, Drill):
        return drill_desk(source, trainee_name(preferences))
    if isinstance(source, Tour):
        return tour_desk(source, source.setup) if source.setup else first_desk(None, preferences)
    if isinstance(source, Path):
        return resumed_desk(source)
    remarks = []
    if source is None and preferences.recent and Path(preferences.recent[0]).exists():
        try:
            desk = resumed_desk(Path(preferences.recent[0]))
        except InputError as error:
            remarks.append(tr("The last session could not be continued. {cause}", cause=error))
        else:
            at_stake = desk.open_orders() or any(held.quantity for held in desk.account.positions.values())
            goes_on = (
                not desk.exchange.floor.day_over
                or at_stake
                or (desk.exchange.fx is not None and desk.exchange.fx.has_open_balance(desk.account_name))
                or desk.exchange.programme.in_force(desk.account_name)
            )
            if not desk.coach.is_over if desk.coach else goes_on:
                return desk
            desk.original.close()
    setup, warnings = prepare(source or MarketRequest())
    return new_desk(setup, remarks + warnings)


class SessionFiles:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def new(self) -> NewMarketDialog:
        dialog = NewMarketDialog(
            self._window, lambda setup, warnings: self._window.use_desk(new_desk(setup, warnings))
        )
        dialog.open()
        return dialog

    def new_built_in(self, name: str) -> None:
        try:
            self._window.use_desk(new_desk(*prepare(MarketRequest(name))))
        except InputError as error:
            show_message(self._window, tr("New market…"), str(error))

    def new_from_b3(self) -> None:
        self.new().cotahist.setFocus()

    def _dialog_arguments(self) -> tuple[str, str]:
        folder = Path.home()
        with suppress(InputError):
            folder = sessions_folder()
        return str(folder), tr("Pregão sessions (*{suffix})", suffix=SUFFIX)

    def choose_and_open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self._window, tr("Open session"), *self._dialog_arguments())
        if path:
            self.open(Path(path))

    def open(self, path: Path) -> None:
        current = self._window.desk.session.path
        if current is None or not is_same_file(path, current):
            try:
                self._window.use_desk(resumed_desk(path))
            except InputError as error:
                show_message(self._window, tr("Open session"), str(error))

    def open_run(self, path: Path, run: Run) -> None:
        try:
            with closing(SweepFile(path)) as file:
                desk = run_desk(file, run)
            desk.bench.sweep = path
            self._window.use_desk(desk)
        except InputError as error:
            show_message(self._window, tr("Open session"), str(error))

    def choose_and_save_as(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self._window, tr("Save as"), *self._dialog_arguments())
        if name:
            # The dialog has asked about replacing the name as typed, not the name with its ending added.
            typed_whole = name.lower().endswith(SUFFIX)
            self.save_as(Path(name if typed_whole else name + SUFFIX), overwrite=typed_whole)

    def save_as(self, path: Path, overwrite: bool) -> None:
        desk = self._window.desk.live
        try:
            desk.original.save_as(path, overwrite)
        except InputError as error:
            show_message(self._window, tr("Save as"), str(error))
        else:
            if not self._window.is_stopped:
                desk.problem = None
            desk.remark(lambda: tr("Saved in {path}", path=path))
        self._window.show_session_name()

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in map(Path, self._window.preferences.recent):
            if path.exists():
                menu.addAction(str(path).replace("&", "&&"), partial(self.open, path))
