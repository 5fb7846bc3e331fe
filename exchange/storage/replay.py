"""A session as it was at a moment, which can be played on but not traded in."""

from collections.abc import Callable, Iterator
from pathlib import Path

from exchange.core.clock import Time
from exchange.core.events import Event
from exchange.storage import journal
from exchange.storage.branch import branch
from exchange.storage.playback import Playback
from exchange.storage.session import Session
from exchange.storage.session_file import SessionFile


class Replay:
    """A replay stands in for a `Session` wherever one is only watched."""

    unsaved = 0
    closed = False

    def __init__(self, original: Session, moment: Time) -> None:
        original.save()
        self.original = original
        self.setup = original.setup
        self.end = original.exchange.now
        self._branch: Session | None = None
        # The original's file is looked up each time, since Save as gives it another.
        self._playback = Playback(lambda: original.file.reading(), moment)
        self.exchange = self._playback.exchange
        self._undrained: list[Event] = []
        self._played: list[Event] = []
        self._listeners: list[Callable[[list[Event]], None]] = []
        self.advance(moment)

    @property
    def path(self) -> Path | None:
        return self.original.path

    @property
    def differs(self) -> Time | None:
        """Says from when this release's events are not the stored ones, if they ever differ."""
        return self._playback.differs

    def advance(self, time: Time) -> None:
        events = self._playback.advance(min(time, self.end)).events
        self._undrained += events
        self._played += events
        for listen in self._listeners:
            listen(events)

    def drain_events(self) -> list[Event]:
        events, self._undrained = self._undrained, []
        return events

    def _before_checkpoint(self) -> Iterator[list[Event]]:
        with self.original.file.reading() as connection:
            yield from journal.read_events(connection, last=self._playback.checkpoint.last_batch)

    def past_events(self) -> Iterator[list[Event]]:
        yield from self._before_checkpoint()
        yield self.drain_events()

    def follow(self, listener: Callable[[list[Event]], None]) -> None:
        for events in self._before_checkpoint():
            listener(events)
        listener(self._played)
        self._listeners.append(listener)

    def note(self, key: str) -> str | None:
        return self.original.note(key)

    def save(self) -> None:
        """Nothing in a replay is new."""

    @property
    def file(self) -> SessionFile:
        """Gives the facts as they stood, for reports. That is slow, so it is done only when asked for."""
        if self._branch is None or self._branch.exchange.now != self.exchange.now:
            self._branch = branch(self.original.file, self.exchange.now)
        return self._branch.file
