"""New, open, recent and save-as. A session that fails to open leaves the current one as it is."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QWidget

from exchange.core.clock import date_of
from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.core.veil import unveiled
from exchange.lab.host import cancel_strategy_orders
from exchange.lab.sweep_file import Run, SweepFile
from exchange.lab.sweeping import session_of
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.setup import MarketRequest, Setup, prepare
from exchange.storage.branch import continuation
from exchange.storage.recovery import Diverged
from exchange.storage.session import Session
from exchange.storage.session_file import SUFFIX, is_same_file
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.session.preferences import Preferences, new_session_path, sessions_folder, trainee_name
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import menu_text
from terminal.window.dialogs import show_message
from terminal.window.hidden_date import dated_path
from terminal.window.markets import MARKETS
from terminal.window.new_market import NewMarketDialog
from terminal.window.open_market_data import MarketDataDialog
from terminal.window.shell import Shell


def _start(session: Session, warnings: list[str], greeting: Callable[[], str]) -> SessionRunner:
    try:
        runner = SessionRunner(session)
    except InputError:
        session.file.close()
        raise
    scenario = session.setup.scenario
    runner.remark(greeting)
    for place in reversed(range(len(caveats(scenario)))):  # the newest notice is on top
        runner.remark(partial(lambda place: caveats(scenario)[place], place))
    for warning in reversed(warnings):
        runner.remark(partial(str, warning))
    return runner


def new_runner(setup: Setup, warnings: list[str]) -> SessionRunner:
    welcome = mark(
        "F5 buys, F9 sells, Enter sends. Space pauses, Ctrl+J skips to the next phase, F1 lists the keys."
    )
    return _start(Session.create(setup, dated_path(setup)), warnings, partial(tr, welcome))


def resumed_runner(path: Path) -> SessionRunner:
    with unveiled():  # The window may still be hiding another session's date.
        session = Session.open(path)
    greeting = mark("The session carries on from where it stopped. Ctrl+N starts a new market.")
    if session.recovered:
        cancel_strategy_orders(session)
        greeting = mark("The session had not been closed. It was recovered up to {now:time}.")
    return _start(session, session.caveats, partial(tr, greeting, now=session.exchange.now))


def offer_of_copy(parent: QWidget | None, error: Diverged) -> QMessageBox:
    """Makes the dialog that offers to go on in a copy of a session that cannot itself be continued."""
    question = tr(
        "Go on in a copy, from {time:time} on {date:date}? The original stays as it is.",
        time=error.agrees_until,
        date=date_of(error.agrees_until),
    )
    buttons = QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No
    box = QMessageBox(
        QMessageBox.Icon.Question, tr("Open session"), f"{error}\n\n{question}", buttons, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(QMessageBox.StandardButton.Yes)
    box.button(QMessageBox.StandardButton.Yes).setText(tr("Open a copy"))
    box.button(QMessageBox.StandardButton.No).setText(tr("Cancel"))
    return box


def copy_runner(path: Path) -> SessionRunner:
    session = continuation(path)
    session.save_as(new_session_path(f"{path.stem}_copy"))
    cancel_strategy_orders(session)
    greeting = mark("This is a copy of {name}, which goes on from {now:time}.")
    return _start(session, [], partial(tr, greeting, name=path.name, now=session.exchange.now))


def _resumed_or_copied(path: Path, wants_copy: Callable[[Diverged], bool]) -> SessionRunner:
    try:
        return resumed_runner(path)
    except Diverged as error:
        if not wants_copy(error):
            raise
    return copy_runner(path)


def _is_worth_resuming(runner: SessionRunner) -> bool:
    """A day that is over is resumed only if the user has something at stake in the next."""
    context, exchange = runner.context, runner.exchange
    if runner.coach is not None:
        return not runner.coach.is_over
    return bool(
        not exchange.venue.day_over
        or context.open_orders()
        or any(context.holdings.values())
        or (exchange.fx is not None and exchange.fx.has_open_balance(runner.account_name))
        or exchange.programme.in_force(runner.account_name)
    )


def drill_runner(drill: Drill, trainee: str, is_model: bool = False) -> SessionRunner:
    """A model solution is only watched, so it gets no file."""
    path = None if is_model else new_session_path(drill.lesson.id)
    runner = SessionRunner(drill.session(trainee, path, is_model))
    runner.script = drill.script() if is_model else None
    return runner


def run_runner(file: SweepFile, run: Run) -> SessionRunner:
    session, end = session_of(file, run)
    day = f"_{run.date}" if run.date else ""
    session.save_as(new_session_path(f"{Path(file.plan().name).stem}{day}_seed{run.seed}"))
    greeting = mark(
        "The run's orders are played again. Then the line at the bottom goes to any moment of it."
    )
    runner = _start(session, [], partial(tr, greeting))
    runner.skip_to(end)
    return runner


def tour_runner(tour: Tour, setup: Setup) -> SessionRunner:
    runner = SessionRunner(Session.create(setup))
    runner.script = tour.script
    return runner


def first_runner(
    source: MarketRequest | Path | Drill | Tour | None,
    preferences: Preferences,
    wants_copy: Callable[[Diverged], bool] = lambda _: False,
) -> SessionRunner:
    """With no source, the last session carries on if it can; otherwise the chosen market opens."""
    if isinstance(source, Drill):
        return drill_runner(source, trainee_name(preferences))
    if isinstance(source, Tour):
        return (
            tour_runner(source, source.setup) if source.setup else first_runner(None, preferences, wants_copy)
        )
    if isinstance(source, Path):
        return _resumed_or_copied(source, wants_copy)
    remarks = []
    if source is None and preferences.recent and Path(preferences.recent[0]).exists():
        try:
            runner = _resumed_or_copied(Path(preferences.recent[0]), wants_copy)
        except InputError as error:
            remarks.append(tr("The last session could not be continued. {cause}", cause=error))
        else:
            if _is_worth_resuming(runner):
                return runner
            runner.original.close()
    chosen = MarketRequest(preferences.market) if preferences.market in MARKETS else MarketRequest()
    setup, warnings = prepare(source or chosen)
    return new_runner(setup, remarks + warnings)


class SessionFiles:
    def __init__(self, window: Shell) -> None:
        self._window = window

    def new(self) -> NewMarketDialog:
        dialog = NewMarketDialog(self._window, self._start)
        dialog.open()
        return dialog

    def open_market_data(self, paths: Sequence[Path] = (), scenario: Path | None = None) -> MarketDataDialog:
        dialog = MarketDataDialog(self._window, self._start)
        dialog.finished.connect(dialog.deleteLater)  # It holds all that the files do.
        dialog.scenario.setText(str(scenario or ""))
        dialog.open()
        dialog.add(paths)
        return dialog

    def _start(self, setup: Setup, warnings: list[str]) -> None:
        self._window.use_runner(new_runner(setup, warnings))

    def new_built_in(self, name: str) -> None:
        try:
            with unveiled():
                prepared = prepare(MarketRequest(name))
            self._start(*prepared)
        except InputError as error:
            show_message(self._window, tr("New market…"), str(error))

    def choose_market(self, name: str) -> None:
        """Starts a built-in market, which is also the one that opens from now on."""
        self._window.preferences.market = name
        self.new_built_in(name)

    def choose_sheet(self) -> None:
        kinds = "CSV, xlsx (*.csv *.xlsx);;" + tr("All files (*)")
        if name := QFileDialog.getOpenFileName(self._window, tr("Order sheet"), "", kinds)[0]:
            self.book_sheet(Path(name))

    def book_sheet(self, path: Path) -> None:
        try:
            self._window.runner.book_sheet(path)
        except InputError as error:
            show_message(self._window, tr("Order sheet"), str(error))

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
        current = self._window.runner.session.path
        if current is None or not is_same_file(path, current):
            try:
                self._window.use_runner(resumed_runner(path))
            except Diverged as error:
                box = offer_of_copy(self._window, error)
                box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                box.button(QMessageBox.StandardButton.Yes).clicked.connect(
                    lambda: self._window.soon(partial(self._open_copy, path))
                )
                box.open()
            except InputError as error:
                show_message(self._window, tr("Open session"), str(error))

    def _open_copy(self, path: Path) -> None:
        try:
            self._window.use_runner(copy_runner(path))
        except InputError as error:
            show_message(self._window, tr("Open session"), str(error))

    def open_run(self, path: Path, run: Run) -> None:
        try:
            with closing(SweepFile(path)) as file:
                runner = run_runner(file, run)
            runner.strategy_runner.sweep = path
            self._window.use_runner(runner)
        except InputError as error:
            show_message(self._window, tr("Open session"), str(error))

    def choose_and_save_as(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self._window, tr("Save as"), *self._dialog_arguments())
        if name:
            # The dialog has asked about replacing the name as typed, not the name with its ending added.
            typed_whole = name.lower().endswith(SUFFIX)
            self.save_as(Path(name if typed_whole else name + SUFFIX), overwrite=typed_whole)

    def save_as(self, path: Path, overwrite: bool) -> None:
        runner = self._window.runner.live
        try:
            runner.original.save_as(path, overwrite)
        except InputError as error:
            show_message(self._window, tr("Save as"), str(error))
        else:
            if not self._window.is_stopped:
                runner.problem = None
            runner.remark(lambda: tr("Saved in {path}", path=path))
        self._window.show_session_name()

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in map(Path, self._window.preferences.recent):
            if path.exists():
                menu.addAction(menu_text(str(path)), partial(self.open, path))
