"""Moves the window between the live market, a replay of its past, and a branch of it."""

from typing import TYPE_CHECKING

from exchange.core.clock import Time
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.lab.host import cancel_strategy_orders
from exchange.lab.record import RUNS_NOTE, cut_back
from exchange.storage.branch import branch
from exchange.storage.replay import Replay
from terminal.session.context import TerminalContext
from terminal.session.preferences import new_session_path
from terminal.window.dialogs import show_message

if TYPE_CHECKING:
    from terminal.window.main_window import MainWindow


def rewind(window: "MainWindow", moment: Time) -> None:
    """The live market waits meanwhile."""
    live = window.context.live
    # What comes before a drill only sets its scene, and a branch made there could change it.
    moment = max(moment, min(live.coach.start if live.coach else live.history.first_time, live.now))
    if moment >= live.now:
        back_to_live(window)
        return
    try:
        context = TerminalContext(Replay(live.original, moment), live)
    except InputError as error:
        show_message(window, tr("Looking back"), str(error))
        return
    context.pace.paused = True
    context.choose(window.context.symbol)
    window.show_context(context)


def back_to_live(window: "MainWindow") -> None:
    if (past := window.context).is_replay:
        past.live.choose(past.symbol)
        window.show_context(past.live)


def branch_here(window: "MainWindow") -> None:
    old = window.context
    try:
        if old.strategy_runner.host is not None:
            old.strategy_runner.host.keep()
        old.original.save()
        session = branch(old.original.file, old.now)
        if runs := session.note(RUNS_NOTE):
            session.keep_note(RUNS_NOTE, cut_back(runs, old.now))
        session.save_as(new_session_path(f"{old.exchange.venue.date}_branch"))
        cancel_strategy_orders(session)
        context = TerminalContext(session)
        context.pace.paused = True
        context.choose(old.symbol)
        context.remark(lambda: tr("This is a branch, in a file of its own. Space sets it going."))
        window.use_context(context)
    except InputError as error:
        show_message(window, tr("Branch from here"), str(error))
