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
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.setup import MarketRequest, Setup, prepare
from exchange.storage.session import Session
from exchange.storage.session_file import SUFFIX, is_same_file
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.session.context import TerminalContext
from terminal.session.preferences import Preferences, new_session_path, sessions_folder, trainee_name
from terminal.window.dialogs import show_message
from terminal.window.new_market import NewMarketDialog

if TYPE_CHECKING:
    from terminal.window.main_window import MainWindow


def _seat(session: Session, warnings: list[str], greeting: Callable[[], str]) -> TerminalContext:
    try:
        context = TerminalContext(session)
    except InputError:
        session.file.close()
        raise
    scenario = session.setup.scenario
    context.remark(greeting)
    for place in reversed(range(len(caveats(scenario)))):  # the newest notice is on top
        context.remark(partial(lambda place: caveats(scenario)[place], place))
    for warning in reversed(warnings):
        context.remark(partial(str, warning))
    return context


def new_context(setup: Setup, warnings: list[str]) -> TerminalContext:
    welcome = mark(
        "F5 buys, F9 sells, Enter sends. Space pauses, Ctrl+J skips to the next phase, F1 lists the keys."
    )
    return _seat(Session.create(setup, new_session_path(setup.scenario.date)), warnings, partial(tr, welcome))


def resumed_context(path: Path) -> TerminalContext:
    session = Session.open(path)
    greeting = mark("The session carries on from where it stopped. Ctrl+N starts a new market.")
    if session.recovered:
        cancel_strategy_orders(session)
        greeting = mark("The session had not been closed. It was recovered up to {now:time}.")
    return _seat(session, [], partial(tr, greeting, now=session.exchange.now))


def drill_context(drill: Drill, trainee: str, is_model: bool = False) -> TerminalContext:
    """A model solution is only watched, so it gets no file."""
    path = None if is_model else new_session_path(drill.lesson.id)
    context = TerminalContext(drill.session(trainee, path, is_model))
    context.script = drill.script() if is_model else None
    return context


def run_context(file: SweepFile, run: Run) -> TerminalContext:
    session, end = session_of(file, run)
    session.save_as(new_session_path(f"{Path(file.plan().name).stem}_seed{run.seed}"))
    greeting = mark(
        "The run's orders are played again. Then the line at the bottom goes to any moment of it."
    )
    context = _seat(session, [], partial(tr, greeting))
    context.skip_to(end)
    return context


def tour_context(tour: Tour, setup: Setup) -> TerminalContext:
    context = TerminalContext(Session.create(setup))
    context.script = tour.script
    return context


def first_context(
    source: MarketRequest | Path | Drill | Tour | None, preferences: Preferences
) -> TerminalContext:
    """With no source, the last session carries on if it can; otherwise the default market opens."""
    if isinstance(source, Drill):
        return drill_context(source, trainee_name(preferences))
    if isinstance(source, Tour):
        return tour_context(source, source.setup) if source.setup else first_context(None, preferences)
    if isinstance(source, Path):
        return resumed_context(source)
    remarks = []
    if source is None and preferences.recent and Path(preferences.recent[0]).exists():
        try:
            context = resumed_context(Path(preferences.recent[0]))
        except InputError as error:
            remarks.append(tr("The last session could not be continued. {cause}", cause=error))
        else:
            at_stake = context.open_orders() or any(
                held.quantity for held in context.account.positions.values()
            )
            goes_on = (
                not context.exchange.venue.day_over
                or at_stake
                or (
                    context.exchange.fx is not None
                    and context.exchange.fx.has_open_balance(context.account_name)
                )
                or context.exchange.programme.in_force(context.account_name)
            )
            if not context.coach.is_over if context.coach else goes_on:
                return context
            context.original.close()
    setup, warnings = prepare(source or MarketRequest())
    return new_context(setup, remarks + warnings)


class SessionFiles:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def new(self) -> NewMarketDialog:
        dialog = NewMarketDialog(
            self._window, lambda setup, warnings: self._window.use_context(new_context(setup, warnings))
        )
        dialog.open()
        return dialog

    def new_built_in(self, name: str) -> None:
        try:
            self._window.use_context(new_context(*prepare(MarketRequest(name))))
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
        current = self._window.context.session.path
        if current is None or not is_same_file(path, current):
            try:
                self._window.use_context(resumed_context(path))
            except InputError as error:
                show_message(self._window, tr("Open session"), str(error))

    def open_run(self, path: Path, run: Run) -> None:
        try:
            with closing(SweepFile(path)) as file:
                context = run_context(file, run)
            context.strategy_runner.sweep = path
            self._window.use_context(context)
        except InputError as error:
            show_message(self._window, tr("Open session"), str(error))

    def choose_and_save_as(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self._window, tr("Save as"), *self._dialog_arguments())
        if name:
            # The dialog has asked about replacing the name as typed, not the name with its ending added.
            typed_whole = name.lower().endswith(SUFFIX)
            self.save_as(Path(name if typed_whole else name + SUFFIX), overwrite=typed_whole)

    def save_as(self, path: Path, overwrite: bool) -> None:
        context = self._window.context.live
        try:
            context.original.save_as(path, overwrite)
        except InputError as error:
            show_message(self._window, tr("Save as"), str(error))
        else:
            if not self._window.is_stopped:
                context.problem = None
            context.remark(lambda: tr("Saved in {path}", path=path))
        self._window.show_session_name()

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in map(Path, self._window.preferences.recent):
            if path.exists():
                menu.addAction(str(path).replace("&", "&&"), partial(self.open, path))
