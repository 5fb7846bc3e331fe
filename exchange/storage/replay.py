"""A session as it was at a moment, which can be played on but not traded in.

It runs again from the checkpoint before, and checks what it gets against the stored events.
"""

from collections.abc import Iterator
from itertools import chain

from exchange.core.clock import Time
from exchange.core.events import Event
from exchange.simulation.simulation import Simulation, Source
from exchange.storage import journal
from exchange.storage.branch import branch
from exchange.storage.session import Session
from exchange.storage.session_file import SessionFile
from exchange.venue.trading.register import standing_trades


class Replay:
    """Stands in for a `Session` wherever one is only watched."""

    unsaved = 0
    closed = False

    def __init__(self, original: Session, moment: Time) -> None:
        original.save()
        self.original = original
        self.setup = original.setup
        self.path = original.path
        self.end = original.exchange.now
        self.differs: Time | None = None  # from when this release's events are not the stored ones
        self._branch: Session | None = None
        with original.file.reading() as connection:
            checkpoint = journal.read_checkpoint(connection, moment)
            self._past = list(journal.read_events(connection, last=checkpoint.last_batch))
            checkpoint.state.agenda = journal.read_commands(connection, list(Source), checkpoint.last_command)
        self._simulation = Simulation(
            self.setup, checkpoint.state, standing_trades(chain.from_iterable(self._past))
        )
        self.exchange = self._simulation.exchange
        self._stored = [self._recorded(crowds, checkpoint.last_batch) for crowds in (False, True)]
        self._news: list[Event] = []
        self.advance(moment)

    def _recorded(self, crowds: bool, batch: int) -> Iterator[Event]:
        """A batch at a time, so that no query stays open on the original's connection."""
        while True:
            with self.original.file.reading() as connection:
                found = list(journal.read_events(connection, crowds, batch, batch := batch + 1))
            if not found:
                return
            yield from found[0]

    def advance(self, time: Time) -> None:
        self._simulation.run_until(max(self.exchange.now, min(time, self.end)))
        batch = journal.Batch()
        self._news += batch.add(self._simulation.take())
        for events, stored in zip((batch.events, batch.crowd_events), self._stored, strict=True):
            if self.differs is None:
                self.differs = next((event.time for event in events if event != next(stored, None)), None)

    def drain_events(self) -> list[Event]:
        news, self._news = self._news, []
        return news

    def past_events(self) -> Iterator[list[Event]]:
        past, self._past = self._past, []
        return iter([*past, self.drain_events()])

    def note(self, key: str) -> str | None:
        return self.original.note(key)

    def save(self) -> None:
        """Nothing in a replay is new."""

    @property
    def file(self) -> SessionFile:
        """The facts as they stood, for reports. Slow, so made only when asked for."""
        if self._branch is None or self._branch.exchange.now != self.exchange.now:
            self._branch = branch(self.original.file, self.exchange.now)
        return self._branch.file
