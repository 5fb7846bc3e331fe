"""Runs a session's clock, with all that keeps time by it: scripts, drills, strategies, FIX and saving."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from exchange.automation.quote_settings import QuoterStatus, QuoteSettings
from exchange.automation.quoter import Quoter
from exchange.automation.script import Script
from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.commands import Command
from exchange.core.errors import InputError
from exchange.core.events import Event
from exchange.core.language import mark, tr
from exchange.core.rulings import PublishNews
from exchange.core.seats import LOCAL_USER, Role, Seat
from exchange.lab.program import Program
from exchange.simulation.day_start import joining_time
from exchange.storage.branch import BRANCH_NOTE
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.storage.session_file import SaveError
from exchange.training.drill import DRILL_NOTE, attempt_in
from exchange.training.trainee_actions import TraineeActions
from exchange.views.build.viewer import Viewer
from exchange.views.orders import Answer, QuotingAnswer
from exchange.views.query import Query, V
from terminal.session.coach import Coach
from terminal.session.context import TerminalContext
from terminal.session.fix_controller import FixController
from terminal.session.link import Link
from terminal.session.pace import Pace
from terminal.session.strategy_runner import StrategyRunner

_STEP = 2 * SECOND  # of simulated time, between looks at the frame's budget
_SAVE_EVERY_SECONDS = 0.8
_EVENTS_IN_A_FRAME = 700  # as many as can be written without a frame running late
_FORWARDED_UNSEEN = 30 * MINUTE  # a later start is reached with the window up, and its progress shown


def _only_watching() -> str:
    return tr("This is the past. Branch from here to trade in it, or go back to live.")


def _pulled(settings: QuoteSettings) -> str:
    return tr(
        "Your quotes were pulled: fills reached {count} within {seconds} s. Press F3 to quote again.",
        count=settings.pull_after,
        seconds=settings.pull_seconds,
    )


class SessionRunner(QObject):
    """It runs beside the engine. The person at the window has its `context`, joined to it by a link."""

    drill_ended = Signal()

    def __init__(
        self,
        session: Session | Replay,
        live: "SessionRunner | None" = None,
        seat: Seat = LOCAL_USER,
        through: Callable[[Link], Link] = lambda link: link,
    ) -> None:
        """A replay is given the `live` runner that it looks back from. `through` may wrap the seat's link."""
        super().__init__()
        self.session = session
        self.exchange = session.exchange
        self.is_replay = live is not None
        self.original = session.original if isinstance(session, Replay) else session
        self.account_name = session.setup.scenario.own_account
        self._live = live
        attempt = attempt_in(session.note(DRILL_NOTE), session.path)
        self.coach = None
        if attempt is not None:
            start, end = attempt.lesson.start(session.setup), attempt.lesson.end(session.setup)
            actions = TraineeActions(session.setup.scenario, start, end)
            self.coach = Coach(attempt, actions, start, end, session.note(BRANCH_NOTE) is not None)
        self.script: Script | None = None
        self.fix_controller: FixController = live.fix_controller if live else FixController(self.original)
        self.strategy_runner: StrategyRunner = live.strategy_runner if live else StrategyRunner(self.original)
        self.quoter: Quoter = live.quoter if live else Quoter(self.original, self.account_name, seat)
        self.pace = Pace()
        self.stop_at = session.end if live else NEVER  # the clock goes no further
        self.problem: str | None = None
        self._saved = 0.0
        self._failed = False
        self._is_scripted = self._has_user_acted = False
        self._link = LocalLink(self, live.context.seat if live else seat)
        self.context: TerminalContext = TerminalContext(
            through(self._link), self.coach, live.context if live else None
        )
        for events in session.past_events():
            self._learn(events)
        if self.coach is not None:
            self.coach.is_over = self.now > self.coach.end
        if live is None:
            self._go_to_start()

    def _go_to_start(self) -> None:
        if (coach := self.coach) is not None and not coach.is_over:
            self.stop_at = coach.end + 1  # so that no later command bears the drill's last instant
            self.advance(max(self.now, coach.start))
            self.pace.speed, self.pace.paused = coach.lesson.speed, True
            self.context.selection.choose(coach.lesson.symbol)
        elif self.now < (
            start := joining_time(self.exchange, self.session.setup.scenario, self.exchange.venue.date)
        ):
            self.advance(max(self.now, min(start, self.exchange.venue.start + _FORWARDED_UNSEEN)))
            self.skip_to(min(start, self.session.end))

    @property
    def live(self) -> "SessionRunner":
        return self._live or self

    @property
    def now(self) -> Time:
        return self.exchange.now

    @property
    def is_touched(self) -> bool:
        """Says whether anyone but the script has acted in the market, or could have, as a FIX client can."""
        return self._has_user_acted or self.fix_controller.server is not None

    def remark(self, text: Callable[[], str], is_problem: bool = False) -> None:
        self.context.remark(text, is_problem, self.now)

    def fail(self, error: Exception) -> None:
        """After a fault in the exchange nothing more is run or saved; the file keeps its last good state."""
        self.pace.paused, self.pace.skipping, self._failed = True, None, True
        if not self.is_replay:
            self.fix_controller.hang_up(with_goodbyes=False)
            self.strategy_runner.abandon()
        self.problem = tr(
            "The market stopped on an internal error ({cause}). Restart Pregão.", cause=repr(error)
        )
        self.remark(partial(str, self.problem), is_problem=True)

    def skip_to(self, moment: Time) -> None:
        moment = min(moment, self.stop_at)
        self.pace.skipping = (self.now, moment) if moment > self.now else None

    def skip_to_next_phase(self, symbol: str) -> None:
        """Skips to the end of the book's halt or auction, or else to its timetable's next period."""
        listing = self.exchange.listings[symbol]
        if listing.halt is not None and listing.halt.until is not None:
            self.skip_to(listing.halt.until)
        elif listing.auction is not None and listing.auction.terms.held_end is None:
            self.skip_to(listing.auction.terms.end)
        elif coming := listing.timetable.coming():
            self.skip_to(coming[0][0])
        elif not self.exchange.venue.day_over:
            self.skip_to(self.exchange.venue.end)
        else:
            self.skip_to_next_day()

    def skip_to_next_day(self) -> None:
        """Skips to the next day's start, after playing the rest of this one."""
        self.skip_to(joining_time(self.exchange, self.session.setup.scenario, self.exchange.next_date))

    def run_frame(self, elapsed_seconds: float) -> None:
        """Runs the exchange for one frame's share of real time."""
        started = time.monotonic()
        if self.problem is not None and (self.pace.paused or not self._save()):
            return
        venue, target = self.exchange.venue, self.pace.target(self.now, elapsed_seconds)
        end = self.session.end
        if self.coach is not None and self.coach.end == end:
            end += 1  # A drill is over only after its last instant, which may also be the day's.
        target = min(self.stop_at, target if self.pace.skipping else min(target, end))
        waited, piled_up = started - self._saved, self.session.unsaved > _EVENTS_IN_A_FRAME
        if waited > _SAVE_EVERY_SECONDS / (4 if piled_up else 1) and self.problem is None:
            self._saved = started
            self._save()
        if self.strategy_runner.is_waiting and self.problem is None:
            self.advance(self.now)  # even when paused, so that it can load or stop
        while self.now < target and self.problem is None:
            self.advance(
                min(
                    target, max(self.now + _STEP, self.exchange.next_timer if venue.day_over else venue.start)
                )
            )
            if self.pace.is_spent(started):
                break

    def advance(self, moment: Time) -> None:
        try:
            while (due := self._next_due) <= moment and self._run_until(max(due, self.now)):
                if self.script is not None and self.script.due == due:
                    self._is_scripted = True
                    self._take_step(self.script)
                    self._is_scripted = False
                elif self.quoter.follow():
                    self.remark(partial(_pulled, self.quoter.settings), is_problem=True)

            if due > moment:
                self._run_until(moment)
        except SaveError as error:
            self._is_scripted = False
            self._halt(error)
        if self.pace.skipping is not None and self.now >= self.pace.skipping[1]:
            self.pace.skipping = None
        self._catch_up()
        if self.coach is not None and not self.coach.is_over and self.now > self.coach.end:
            self.coach.is_over = True
            if not self.is_replay:
                self.stop_at, self.pace.paused, self.pace.skipping = NEVER, True, None
                self._save()
                self.drill_ended.emit()

    def _run_until(self, moment: Time) -> bool:
        """Says whether the clock reached `moment`, since it waits for a strategy."""
        if isinstance(self.session, Replay):
            self.session.advance(moment)
            return True
        was_running, arrived = self.strategy_runner.is_running, self.strategy_runner.advance(moment)
        if was_running and (record := self.strategy_runner.record) and record.error:
            self.remark(
                partial(
                    tr,
                    mark("The strategy stopped, and its orders were cancelled. {cause}"),
                    cause=record.error,
                ),
                True,
            )
        return arrived

    def serve_clients(self) -> None:
        """Serves FIX clients, between frames too, and while the clock is paused or the user looks back."""
        if (server := self.fix_controller.server) is not None and self.problem is None:
            logged = self.fix_controller.gateway.log.length
            try:
                server.pump()
            except SaveError as error:
                self._halt(error)
            if logged != self.fix_controller.gateway.log.length:
                self._catch_up()

    def start_strategy(self, source: str) -> None:
        """Raises `InputError`."""
        if self.is_replay or self.problem:
            raise InputError(self.problem or _only_watching())
        self.strategy_runner.start(Program.of(source))
        self._has_user_acted = True

    def book_sheet(self, path: Path) -> None:
        """Books an order sheet's rows, each for its own time. Raises `InputError`."""
        if self.is_replay or self.problem:
            raise InputError(self.problem or _only_watching())
        if self.coach is not None and not self.coach.is_over:
            raise InputError(tr("A drill is traded by hand, so it takes no order sheet."))
        commands, warnings = self.original.read_sheet(path)
        if commands:
            self._has_user_acted = True
            self.original.book(commands)
            self._save()
        for warning in reversed(warnings):
            self.remark(partial(str, warning))
        text = mark("Rows booked from {file}: {count:count}. Each runs at its own time.")
        self.remark(partial(tr, text, file=path.name, count=len(commands)))

    def end_strategy(self, kill: bool) -> None:
        if (host := self.strategy_runner.host) is not None and not self.is_replay and not self._failed:
            try:
                host.kill() if kill else host.stop()
            except SaveError as error:
                self._halt(error)
            self.advance(self.now)

    @property
    def _next_due(self) -> Time:
        """Gives the next turn of the quoter or the script. A replay has the commands of both on record."""
        return NEVER if self.is_replay else min(self.quoter.due, self.script.due if self.script else NEVER)

    def _take_step(self, script: Script) -> None:
        """A script acts as the user would, so the seat takes the steps of its own account."""
        try:
            step = script.take(self.exchange)
        except InputError as error:
            self.remark(partial(str, error), is_problem=True)
            return
        if isinstance(step, QuoteSettings | None):
            self.context.quote(step)
        elif isinstance(step, PublishNews):  # Its answer would tell the room how far prices are to move.
            self.original.submit(step)
        elif getattr(step, "account", "") in ("", None, self.account_name):
            self.context.send(step)
        else:
            self.original.submit(step)

    def submit(self, command: Command, viewer: Viewer) -> Answer:
        """Carries out a command of the viewer's seat, and returns what that seat is told."""
        if self.is_replay:
            return Answer((), problem=_only_watching())
        if self.problem is not None and not self._save():
            return Answer((), problem=self.problem)
        self._has_user_acted |= not self._is_scripted
        try:
            answer = viewer.answer(command, partial(self.original.submit, sender=viewer.seat))
        except SaveError as error:
            self._halt(error)
            problem = tr("The order reached the exchange but is not saved yet. {cause}", cause=error)
            answer = Answer((), problem=problem, is_unsaved=True)
        self._catch_up()
        return answer

    def quote(self, settings: QuoteSettings | None) -> QuotingAnswer:
        """Quotes every mandatory series or, given `None`, pulls every quote."""
        if self.is_replay:
            return QuotingAnswer(problem=_only_watching())
        if settings is not None and (fault := settings.fault()):
            return QuotingAnswer(problem=fault)
        self._has_user_acted |= not self._is_scripted
        before, why = len(self.quoter.orders()), None
        try:
            if settings is None:
                self.quoter.pull()
            else:
                why = self.quoter.start(settings)
        except SaveError as error:
            self._halt(error)
            answer = QuotingAnswer(problem=str(error))
        else:
            left = self.quoter.orders()
            answer = QuotingAnswer(len({each.symbol for each in left}), before, len(left), why)
        self._catch_up()
        return answer

    def set_hedge(self, hedges: bool, threshold: int) -> None:
        try:
            if not self.is_replay and not QuoteSettings(hedge_threshold=threshold).fault():
                self.quoter.set_hedge(hedges, threshold)
        except SaveError as error:
            self._halt(error)

    def _learn(self, events: list[Event]) -> None:
        if self.coach is not None:
            self.coach.actions.add(events)
        self._link.publish(events)

    def _catch_up(self) -> None:
        self._learn(self.session.drain_events())

    def _save(self) -> bool:
        if self._failed:
            return False
        try:
            self.original.flush()
        except SaveError as error:
            self._halt(error)
            return False
        self.problem = None
        return True

    def _halt(self, error: SaveError) -> None:
        if self._failed:
            return
        self.pace.paused, self.pace.skipping = True, None
        self.problem = tr("{cause}. The market is paused: free some space, or use Save as.", cause=error)
        self.remark(partial(str, self.problem), is_problem=True)


class LocalLink:
    """It joins a seat to a runner in the same process, so every view and every answer is immediate."""

    def __init__(self, runner: SessionRunner, seat: Seat) -> None:
        self.seat, self.account, self.pace = seat, runner.account_name, runner.pace
        self._runner = runner
        self._viewer = Viewer(runner.exchange, seat, runner.session)
        self._listeners: list[Callable[[list[Event]], None]] = []

    @property
    def quote_settings(self) -> QuoteSettings:
        return self._runner.quoter.settings

    def quoter_status(self) -> QuoterStatus:
        return self._runner.quoter.status()

    def publish(self, events: list[Event]) -> None:
        """The runner calls this whenever the exchange has moved."""
        self._viewer.forget(events)
        seen = self._viewer.events(events)
        for listener in self._listeners:
            listener(seen)

    def listen(self, listener: Callable[[list[Event]], None]) -> None:
        self._listeners.append(listener)

    def view(self, query: Query[V]) -> V | None:
        return self._viewer.view(query)

    def ask(self, query: Query[V], then: Callable[[V | None], None]) -> None:
        then(self._viewer.build(query))

    def send(self, command: Command, then: Callable[[Answer], None]) -> None:
        then(self._runner.submit(command, self._viewer))

    def quote(self, settings: QuoteSettings | None, then: Callable[[QuotingAnswer], None]) -> None:
        then(self._runner.quote(settings))

    def set_hedge(self, hedges: bool, threshold: int) -> None:
        self._runner.set_hedge(hedges, threshold)

    def skip_to(self, moment: Time) -> None:
        if Role.OFFICIAL in self.seat.roles:  # The clock is everybody's.
            self._runner.skip_to(moment)
