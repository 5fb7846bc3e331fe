"""Moves the window between the live market, a replay of its past, and a branch of it."""

from typing import TYPE_CHECKING

from exchange.core.clock import Time
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.lab.host import cancel_strategy_orders
from exchange.lab.record import RUNS_NOTE, cut_back
from exchange.storage.branch import branch
from exchange.storage.replay import Replay
from terminal.desk.desk import Desk
from terminal.desk.preferences import new_session_path
from terminal.window.dialogs import show_message

if TYPE_CHECKING:
    from terminal.window.main_window import MainWindow


def rewind(window: "MainWindow", moment: Time) -> None:
    """The live market waits meanwhile."""
    live = window.desk.live
    # What comes before a drill only sets its scene, and a branch made there could change it.
    moment = max(moment, min(live.coach.start if live.coach else live.history.first_time, live.now))
    if moment >= live.now:
        back_to_live(window)
        return
    try:
        desk = Desk(Replay(live.original, moment), live)
    except InputError as error:
        show_message(window, tr("Looking back"), str(error))
        return
    desk.pace.paused = True
    desk.choose(window.desk.symbol)
    window.show_desk(desk)


def back_to_live(window: "MainWindow") -> None:
    if (past := window.desk).is_replay:
        past.live.choose(past.symbol)
        window.show_desk(past.live)


def branch_here(window: "MainWindow") -> None:
    old = window.desk
    try:
        if old.bench.host is not None:
            old.bench.host.keep()
        old.original.save()
        session = branch(old.original.file, old.now)
        if runs := session.note(RUNS_NOTE):
            session.keep_note(RUNS_NOTE, cut_back(runs, old.now))
        session.save_as(new_session_path(f"{old.exchange.floor.date}_branch"))
        cancel_strategy_orders(session)
        desk = Desk(session)
        desk.pace.paused = True
        desk.choose(old.symbol)
        desk.remark(lambda: tr("This is a branch, in a file of its own. Space sets it going."))
        window.use_desk(desk)
    except InputError as error:
        show_message(window, tr("Branch from here"), str(error))
