"""Moves the window between the live market, a replay of its past, and a branch of it."""

from exchange.core.clock import Time
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.lab.host import cancel_strategy_orders
from exchange.lab.record import RUNS_NOTE, cut_back
from exchange.storage.branch import branch
from exchange.storage.replay import Replay
from terminal.session.runner import SessionRunner
from terminal.window.dialogs import show_message
from terminal.window.hidden_date import dated_path
from terminal.window.shell import Shell


def rewind(window: Shell, moment: Time, symbol: str = "") -> None:
    """Shows the session as it was at `moment`, while the live market waits."""
    live = window.runner.live
    # What comes before a drill only sets its scene, and a branch made there could change it.
    moment = max(moment, min(live.coach.start if live.coach else live.context.history.first_time, live.now))
    if moment >= live.now:
        back_to_live(window)
        return
    try:
        runner = SessionRunner(Replay(live.original, moment), live)
    except InputError as error:
        show_message(window, tr("Looking back"), str(error))
        return
    runner.pace.paused = True
    runner.context.selection.choose(window.context.selection.symbol)
    runner.context.selection.choose(symbol)
    window.show_runner(runner)


def back_to_live(window: Shell) -> None:
    if (past := window.runner).is_replay:
        past.live.context.selection.choose(past.context.selection.symbol)
        window.show_runner(past.live)


def branch_here(window: Shell) -> None:
    old = window.runner
    try:
        if old.strategy_runner.host is not None:
            old.strategy_runner.host.keep()
        old.original.save()
        session = branch(old.original.file, old.now)
        if runs := session.note(RUNS_NOTE):
            session.keep_note(RUNS_NOTE, cut_back(runs, old.now))
        session.save_as(dated_path(session.setup, old.exchange.venue.date, "_branch"))
        cancel_strategy_orders(session)
        runner = SessionRunner(session)
        runner.pace.paused = True
        runner.context.selection.choose(old.context.selection.symbol)
        runner.remark(lambda: tr("This is a branch, in a file of its own. Space sets it going."))
        window.use_runner(runner)
    except InputError as error:
        show_message(window, tr("Branch from here"), str(error))
