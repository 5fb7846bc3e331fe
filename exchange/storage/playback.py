"""Gives an exchange a session's stored commands again, from a checkpoint on. No crowd takes part."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from heapq import merge
from itertools import count
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import astuple, replace

from exchange.core.clock import NEVER, Time
from exchange.core.events import Event
from exchange.core.reasons import Why
from exchange.core.rulings import BaseCommand
from exchange.simulation.simulation import CROWD, Activity
from exchange.simulation.sources import CrowdSent, Sent
from exchange.storage import journal
from exchange.storage.checkpoints import read_checkpoint, restore_exchange

T = TypeVar("T")
Reading: TypeAlias = Callable[[], AbstractContextManager[sqlite3.Connection]]


class Playback:
    """A playback checks each event that comes of the commands against the stored one."""

    def __init__(self, reading: Reading, start: Time = NEVER) -> None:
        """Starts from the last checkpoint up to `start`."""
        self._reading = reading
        with reading() as connection:
            self.setup = replace(
                journal.read_setup(connection), recordings=journal.read_recordings(connection)
            )
            self.checkpoint = read_checkpoint(connection, start)
            self.exchange = restore_exchange(connection, self.setup, self.checkpoint)
            outside = journal.read_sent(connection, after=self.checkpoint.last_command)
            moments = [self.exchange.now, *(sent.time for sent in outside), journal.read_clock(connection)]
            if moments != sorted(moments):
                raise ValueError("the journal is out of order")
        self.differs: Time | None = None  # From this moment on, the events are not the stored ones.
        self.sent = self.checkpoint.last_command  # how many have come from outside the crowd so far
        self._commands = _in_order(self._stored(journal.read_crowd_commands), outside, self.sent)
        self._command = next(self._commands, None)
        self._expected = [
            self._stored(partial(journal.read_plain_events, crowds=each)) for each in (False, True)
        ]
        self._next_events = [next(stored, None) for stored in self._expected]

    def _stored(self, read: Callable[..., Iterator[list[T]]]) -> Iterator[T]:
        """Reads a batch at a time, so that no query stays open on a session that may be written to."""
        for batch in count(self.checkpoint.last_batch):
            with self._reading() as connection:
                found = list(read(connection, after=batch, last=batch + 1))
            if not found:
                return
            yield from found[0]

    def advance(self, time: Time) -> journal.Batch:
        """Plays all that was stored up to and including `time`, and returns it."""
        exchange, activity, batch = self.exchange, Activity(), journal.Batch()
        while (timed := self._command) is not None and timed.time <= time:
            if timed.time < exchange.now:
                with self._reading():
                    raise ValueError("the journal is out of order")
            activity.events += exchange.advance(timed.time)
            if isinstance(timed, Sent):
                activity.outside_commands.append(timed)
                self.sent += 1
            else:
                activity.crowd_commands.append(timed)
            if isinstance(timed.command, BaseCommand):
                activity.events += exchange.submit(timed.command, getattr(timed, "sender", CROWD))
            else:
                activity.events += exchange.play(timed.command)
            self._command = next(self._commands, None)
        self._check(activity, batch)
        # A command may set a timer for its own instant, which a session that stopped there had yet to run.
        if time > exchange.now or self._first_missing() <= time == exchange.now:
            self._check(Activity(exchange.advance(time)), batch)
        if (missing := self._first_missing()) <= time:
            self._note_difference(missing)
        return batch

    def _check(self, activity: Activity, batch: journal.Batch) -> None:
        streams = (batch.events, batch.crowd_events)
        checked = [len(each) for each in streams]
        batch.add(activity)
        for place, events in enumerate(streams):
            self._compare(place, events[checked[place] :])

    def _compare(self, place: int, events: list[Event]) -> None:
        for event, plain in zip(events, _plain(events), strict=True):
            if plain != (stored := self._next_events[place]) and not _agrees(stored, event):
                self._note_difference(min(event.time, _time_of(stored)))
            self._next_events[place] = next(self._expected[place], None)

    def _first_missing(self) -> Time:
        return min(map(_time_of, self._next_events))

    def _note_difference(self, time: Time) -> None:
        self.differs = time if self.differs is None else min(self.differs, time)


def _in_order(crowds: Iterator[CrowdSent], outside: list[Sent], before: int) -> Iterator[CrowdSent | Sent]:
    """At one instant the crowd goes first, except for its answers to an outsider's command."""
    outsiders = ((each.time, number, each) for number, each in enumerate(outside, before + 1))
    merged: Iterable[tuple[Time, int, CrowdSent | Sent]] = merge(
        outsiders, ((each.time, each.follows, each) for each in crowds), key=itemgetter(0, 1)
    )
    return map(itemgetter(2), merged)


def _plain(value: object) -> Any:
    return msgspec.msgpack.decode(msgspec.msgpack.encode(value))


def _time_of(stored: list[Any] | None) -> Time:
    return NEVER if stored is None else int(stored[1])  # The tag comes first.


def _agrees(stored: Any, value: object) -> bool:
    """A field that was added since, or a reason that now cites or says more, is no other result."""
    if isinstance(value, Why):
        return isinstance(stored, dict) and stored["reason"] == value.reason
    if isinstance(value, Struct) and (form := value.__struct_config__).array_like:
        fields = (form.tag, *astuple(value)) if form.tag else astuple(value)
        return isinstance(stored, list) and all(map(_agrees, stored, fields))
    return bool(stored == _plain(value))
