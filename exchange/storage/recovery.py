"""Brings a simulation back to where its file stops."""

from itertools import chain, zip_longest

from exchange.core.clock import DAY
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.simulation.simulation import UNBOOKED, Simulation
from exchange.storage import journal
from exchange.storage.session_file import SessionFile


def resume(file: SessionFile) -> tuple[Simulation, bool]:
    """Loads the last checkpoint. Also says whether the file ran on past it, as after a crash.

    In that case the crowd and the booked commands run again by themselves and people's are replayed.
    The outcome must be the stored one: facts are never overwritten.
    """
    with file.reading() as connection:
        checkpoint, clock = journal.read_checkpoint(connection), journal.read_clock(connection)
        simulation = Simulation(
            journal.read_setup(connection), checkpoint.state, journal.read_trades(connection, checkpoint)
        )
        commands = journal.read_commands(connection, UNBOOKED, checkpoint.last_command)
        public, crowds = (
            list(chain.from_iterable(journal.read_events(connection, crowds, checkpoint.last_batch)))
            for crowds in (False, True)
        )
        moments = [simulation.exchange.now, *(timed.time for timed in commands), clock]
        if moments != sorted(moments) or clock > simulation.exchange.now + DAY * 10:
            raise ValueError("the journal is out of order")
    if clock == simulation.exchange.now and not public and not crowds:
        return simulation, False

    for timed in commands:
        simulation.run_until(timed.time)
        simulation.submit(timed.command)
    simulation.run_until(clock)
    replayed = journal.Batch()
    replayed.add(simulation.take())
    pairs = chain(zip_longest(public, replayed.events), zip_longest(crowds, replayed.crowd_events))
    if differences := [(stored or again).time for stored, again in pairs if stored != again]:
        cause = tr(
            "the session was not closed, and running it again gives other results from {time:time}. "
            "Nothing was changed: its reports still work, and the release that made it can continue it",
            time=min(differences),
        )
        raise InputError(cause, file.path)
    return simulation, True
