"""Brings a simulation back to where its file stops, or to an earlier moment, from the stored commands."""

from pathlib import Path

from exchange.core.clock import DAY, Time, at
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.simulation.simulation import Simulation, SourcesState
from exchange.simulation.sources import Channel
from exchange.storage import journal
from exchange.storage.checkpoints import read_checkpoint, restore_exchange
from exchange.storage.playback import Playback
from exchange.storage.session_file import SessionFile

_LONGEST_NIGHT = 10 * DAY


class Diverged(InputError):
    """A session that was not closed cannot go on, since its commands no longer give its events."""

    def __init__(self, differs: Time, agrees_until: Time, path: Path | None) -> None:
        cause = tr(
            "the session was not closed, and this release gives its commands other results from {time:time}. "
            "Nothing was changed, and all its reports still work. A copy can go on from just before then",
            time=differs,
        )
        super().__init__(cause, path)
        self.differs = differs
        self.agrees_until = agrees_until


def resume(file: SessionFile) -> tuple[Simulation, bool]:
    """Also says whether the file ran on past its last checkpoint, as after a kill. Raises `Diverged`."""
    playback = Playback(file.reading)
    start = playback.exchange.now
    with file.reading() as connection:
        if (clock := journal.read_clock(connection)) > at(playback.exchange.next_date) + _LONGEST_NIGHT:
            raise ValueError("the journal is out of order")
    played = playback.advance(clock)
    if playback.differs is not None:
        raise Diverged(playback.differs, max(start, playback.differs - 1), file.path)
    return simulation_after(file, playback, played), clock > start or bool(played)


def simulation_after(file: SessionFile, playback: Playback, played: journal.Batch) -> Simulation:
    """Puts sources of commands behind an exchange that has been played back, so that it can go on."""
    state, exchange = playback.checkpoint.state, playback.exchange
    sources = state.sources
    if played or exchange.now > state.exchange.now:
        rows_run = sum(sent.channel is Channel.SHEET for sent in played.outside_commands)
        for timed in played.crowd_commands:
            sources.names.skip_past(getattr(timed.command, "id", ""))
        newcomers = SourcesState(sources.agenda[rows_run:], sources.names)
        sources = _recalled(file, playback, played) or newcomers
    return Simulation(playback.setup, exchange, sources, playback.sent)


def _recalled(file: SessionFile, playback: Playback, played: journal.Batch) -> SourcesState | None:
    """Finds what the crowd knew, by running it on a second exchange. That fails if the crowd has changed.

    No fact depends on this. It only lets a session go on exactly as one that had never stopped.
    """
    with file.reading() as connection:
        checkpoint = read_checkpoint(connection, playback.checkpoint.state.exchange.now)
        exchange = restore_exchange(connection, playback.setup, checkpoint)
    trial = Simulation(playback.setup, exchange, checkpoint.state.sources, checkpoint.last_command)
    for sent in played.outside_commands:
        if sent.channel is not Channel.SHEET:
            trial.run_until(sent.time)
            trial.submit(sent.command, sent.channel, sent.sender)
    trial.run_until(playback.exchange.now)
    again = trial.take()
    is_same = (again.crowd_commands, again.outside_commands) == (
        played.crowd_commands,
        played.outside_commands,
    )
    return trial.state().sources if is_same else None
