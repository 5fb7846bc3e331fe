"""A simulation that is saved as it happens."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import TracebackType
from typing import Protocol

from exchange.core.clock import DAY, HOUR, Time
from exchange.core.commands import Command, Cross, DefineStrategy, NewOrder
from exchange.core.errors import InputError, quoted
from exchange.core.events import Event
from exchange.core.language import mark, tr
from exchange.core.played_bars import PlayedBars
from exchange.core.release import VERSION
from exchange.core.seats import LOCAL_USER, Seat
from exchange.importers.file_kinds import Kind, require_kind
from exchange.importers.order_sheet import read_order_sheet
from exchange.simulation.crowd.roster import STREAM_PERIOD
from exchange.simulation.scenario.timed_events import scenario_events
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Simulation
from exchange.simulation.sources import Channel, Timed
from exchange.storage import journal, schema
from exchange.storage.checkpoints import CheckpointWriter
from exchange.storage.facts import Facts
from exchange.storage.recovery import resume
from exchange.storage.session_file import SaveError, SessionFile, is_same_file

# These bound what a recovery or a rewind has to run again. Checkpoints fall on the streams' boundaries.
# A checkpoint holds every open order, so it also waits for as many commands as there are of those.
_CHECKPOINT_COMMANDS = 7000
_CHECKPOINT_EVERY = HOUR
_BATCH_EVENTS = 6000


@cache
def _blank() -> sqlite3.Connection:
    """Makes the tables with no rows. Each new session copies them, which is quicker than making them."""
    connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    schema.SESSION.migrate(connection)
    return connection


class Companion(Protocol):
    """A companion holds what must reach the file in one transaction with the commands that it speaks of."""

    @property
    def is_unsaved(self) -> bool: ...

    def write(self, connection: sqlite3.Connection) -> None: ...

    def mark_saved(self) -> None: ...


class Session:
    """A session has no wall clock: whoever drives it calls `flush` at least once a second."""

    def __init__(self, file: SessionFile, simulation: Simulation, recovered: bool = False) -> None:
        self.file = file
        self.setup = simulation.setup
        self.exchange = simulation.exchange
        self.recovered = recovered
        self._simulation = simulation
        self._batch = journal.Batch()
        self._undrained: list[Event] = []
        self._saved_until = self._flushed_at = self.exchange.now
        self._is_complete = not recovered  # the file needs nothing more when it is closed
        self._since_checkpoint = 0
        self._consistent = True
        self._owes_flush = False  # The log holds a person's command or note, which the file alone lacks.
        self.caveats = file.caveats()
        self.closed = False
        self.companion: Companion | None = None
        self.listeners: list[Callable[[list[Event]], None]] = []  # of every event, the crowd's too
        with file.reading() as connection:
            self._facts = Facts(connection, self.exchange)
            self._checkpoints = CheckpointWriter(connection)

    @classmethod
    def create(cls, setup: Setup, path: Path | None = None, overwrite: bool = False) -> "Session":
        """Without a `path` the session lives in memory."""
        simulation = Simulation.start(setup)

        def fill(connection: sqlite3.Connection) -> None:
            _blank().backup(connection)
            connection.execute("BEGIN")
            journal.write_setup(connection, setup, VERSION)
            journal.Batch().write(connection, simulation.exchange.now)
            Facts(connection, simulation.exchange).write(connection, simulation.exchange, everything=True)
            CheckpointWriter(connection).write(connection, simulation)
            connection.execute("COMMIT")

        return cls(
            SessionFile.create(path, fill, overwrite) if path else SessionFile.in_memory(fill), simulation
        )

    @classmethod
    def open(cls, path: Path, as_copy: bool = False) -> "Session":
        """With `as_copy` the file is only read, and the session lives in memory until `save_as`."""
        file = SessionFile.open(path, writing=not as_copy)
        try:
            simulation, recovered = resume(file)
            session = cls(file, simulation, recovered)
            if as_copy:
                session.file = SessionFile.in_memory(file.connection.backup)
                file.close()
            else:
                file.start_writing()
            return session
        except BaseException:
            file.close()
            raise

    @property
    def path(self) -> Path | None:
        return self.file.path

    @property
    def end(self) -> Time:
        """Gives the end of the day, or the time of a later row of that day which is owed its refusal."""
        end = self.exchange.venue.end
        agenda = self._simulation.agenda.booked
        today = agenda.bisect_key_left((end // DAY + 1) * DAY)
        return max(end, self.exchange.now, agenda[today - 1].time if today else 0)

    @property
    def next_moment(self) -> Time:
        return self._simulation.next_moment

    @property
    def booked(self) -> Sequence[Timed]:
        """Lists the booked commands that are still to run."""
        return self._simulation.agenda.booked

    @property
    def unsaved(self) -> int:
        """Counts the events that are not in the file yet."""
        return len(self._batch.crowd_events) + len(self._batch.events)

    def advance(self, time: Time) -> None:
        while True:
            venue, now = self.exchange.venue, self.exchange.now
            # The day's facts are written before the next day changes what they are written from.
            due = min(venue.end, (max(now, venue.start) // STREAM_PERIOD + 1) * STREAM_PERIOD)
            due = self.exchange.next_timer if venue.day_over else due
            is_eve = venue.day_over and now < due - 1  # a trade may be corrected after the close
            stop = min(time, due - is_eve)
            self._begin_step()
            self._simulation.run_until(stop)
            self._collect()
            if stop == due and (venue.day_over or now < venue.start or not due % _CHECKPOINT_EVERY):
                self.checkpoint()
            elif stop == due and self._since_checkpoint >= max(
                _CHECKPOINT_COMMANDS, len(self.exchange.orders)
            ):
                self._write(checkpoint=True, revalue=False)
            elif self.unsaved >= _BATCH_EVENTS or (venue.day_over and self.unsaved):
                self.save()
            if stop == time:
                return

    def submit(
        self,
        command: Command,
        acknowledged: bool = True,
        channel: Channel = Channel.PERSON,
        sender: Seat = LOCAL_USER,
    ) -> list[Event]:
        """A command that is to be acknowledged is in the file before this returns; others wait for a save."""
        self._begin_step()
        events = self._simulation.submit(command, channel, sender)
        self._collect()
        if acknowledged:
            self.save()
        return events

    def drain_events(self) -> list[Event]:
        """Takes the events since the last call, without the crowd's order traffic."""
        news, self._undrained = self._undrained, []
        return news

    def past_events(self) -> Iterator[list[Event]]:
        """Gives all that `drain_events` has given and would give, from the start of the session."""
        self.save()
        self._undrained = []
        with self.file.reading() as connection:
            yield from journal.read_events(connection)

    @cached_property
    def played(self) -> PlayedBars:
        """Reads the bars from the stored events when they are first wanted, and keeps them from then on."""
        played = PlayedBars()
        self.follow(played.add)
        return played

    def follow(self, listener: Callable[[list[Event]], None]) -> None:
        """Gives the listener the past, without the crowd's order traffic, and then all that comes."""
        with self.file.reading() as connection:
            for events in journal.read_events(connection):
                listener(events)
        listener(self._batch.events)
        self.listeners.append(listener)

    def note(self, key: str) -> str | None:
        with self.file.reading() as connection:
            return journal.read_note(connection, key)

    def keep_note(self, key: str, value: str) -> None:
        """Stores something that the window needs in order to carry on, and the exchange does not."""
        with self.file.writing() as connection:
            schema.insert(connection, "session", [(f"note:{key}", value)])
        self._owes_flush = True

    def read_sheet(self, path: Path) -> tuple[list[Timed], list[str]]:
        """Returns the sheet's rows that are new to this session, checked against its clock, and warnings."""
        scenario, now = self.setup.scenario, self.exchange.now
        with self.file.reading() as connection:
            known = Counter(
                Timed(each.time, each.command)
                for each in journal.read_sent(connection, channel=Channel.SHEET)
            )
        known.update(self.booked)
        booked = {timed.command.id for timed in self.booked if isinstance(timed.command, NewOrder | Cross)}
        fresh = []
        try:
            sheet, warnings = read_order_sheet(
                path, scenario.date, scenario.own_account, self._spreads(), self.exchange.accounts
            )
        except InputError:
            require_kind(path, Kind.ORDERS)
            raise
        for row in sheet:
            timed = Timed(row.time, row.command)
            if known[timed]:
                known[timed] -= 1
            elif row.time < now:
                cause = tr(
                    "the session is already at {now:time}, past this row's {time:time}",
                    now=now,
                    time=row.time,
                )
                raise InputError(cause, path, row.line)
            elif isinstance(row.command, NewOrder | Cross) and row.command.id in booked:
                cause = tr(
                    "the session already holds a different row for order {id}; rows cannot be replaced",
                    id=quoted(row.command.id),
                )
                raise InputError(cause, path, row.line)
            else:
                fresh.append(timed)
        known -= Counter(
            Timed(row.time, row.command) for row in scenario_events(scenario, self.setup.calendar)
        )
        if others := [timed for timed in self.booked if known[timed]]:
            text = mark(
                "An earlier sheet's rows still run, and are not replaced. Not in this one: {count:count}, "
                "from {time:time}."
            )
            warnings.append(tr(text, count=len(others), time=others[0].time))
        return fresh, warnings

    def _spreads(self) -> list[str]:
        """Names the books whose price may be negative, and their orders."""
        books = [each for each in self.exchange.listings.values() if each.instrument.combination]
        booked = (timed.command for timed in self.booked)
        return [
            *(each.symbol for each in books),
            *(order.id for each in books for order in each.orders()),
            *(each.symbol for each in booked if isinstance(each, DefineStrategy)),
        ]

    def book(self, commands: list[Timed]) -> None:
        """Booked commands are part of the session: they run at their time, in this sitting or a later one."""
        self._simulation.agenda.book(commands)
        self._checkpoints.has_new_agenda = True
        self.checkpoint()

    def save(self) -> None:
        if (
            self.unsaved
            or self._saved_until != self.exchange.now
            or (self.companion and self.companion.is_unsaved)
        ):
            self._write(checkpoint=False)

    def flush(self) -> None:
        """Saves, and makes the file whole without its log if the clock stands still or a person has acted."""
        is_still = self.exchange.now == self._flushed_at
        self.save()
        if is_still or self._owes_flush:
            self._owes_flush = not self.file.flush()
        self._flushed_at = self.exchange.now

    def checkpoint(self) -> None:
        self._write(checkpoint=True)

    def save_as(self, path: Path, overwrite: bool = False) -> None:
        """Carries on in a copy. What could not be written to the old file goes into the new one."""
        if self.path is None or not is_same_file(path, self.path):
            if self.path is not None:
                with suppress(SaveError):
                    self.checkpoint()
            old, self.file = self.file, self.file.copy(path, overwrite)
            old.close()
        self.checkpoint()

    def close(self) -> None:
        try:
            # An interrupted step leaves a state that no replay would reach; the last save stands instead.
            if self._consistent and not self._is_complete:
                self.checkpoint()
        finally:
            self.closed = True
            self.file.close()

    def __enter__(self) -> "Session":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is not None:
            self._consistent = False
        self.close()

    def _collect(self) -> None:
        activity = self._simulation.take()
        self._since_checkpoint += len(activity.crowd_commands) + len(activity.outside_commands)
        news = self._batch.add(activity)
        self._facts.add(news)
        self._undrained += news
        self._consistent = True
        for listen in self.listeners:
            listen(activity.events)
        self._is_complete = self._is_complete and not news and self._saved_until == self.exchange.now

    def _require_consistent(self) -> None:
        if not self._consistent:
            raise SaveError(tr("a step failed halfway, so the session stays as it was last saved"), self.path)

    def _begin_step(self) -> None:
        """A later step that went well would otherwise vouch for one that did not."""
        self._require_consistent()
        self._consistent = False

    def _write(self, checkpoint: bool, revalue: bool = True) -> None:
        self._require_consistent()
        with self.file.writing() as connection:
            self._batch.write(connection, self.exchange.now)
            self._facts.write(connection, self.exchange, checkpoint, revalue)
            if self.companion is not None:
                self.companion.write(connection)
            if checkpoint:
                self._checkpoints.write(connection, self._simulation)
        if self.companion is not None:
            self.companion.mark_saved()
        if checkpoint:
            self._checkpoints.mark_saved()
        self._owes_flush |= bool(self._batch.outside_commands)
        self._batch = journal.Batch()
        self._facts.clear()
        self._saved_until = self.exchange.now
        self._is_complete = checkpoint and revalue
        self._since_checkpoint *= not checkpoint
