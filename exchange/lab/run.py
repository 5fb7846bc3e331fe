"""One back-test, from its first phase to its end."""

import datetime as dt
from collections.abc import Callable, Mapping

from exchange.core.clock import Time, at
from exchange.core.commands import Command
from exchange.core.events import Event
from exchange.core.played_bars import PlayedBars
from exchange.core.seats import Seat
from exchange.core.stored import Stored
from exchange.lab.driver import Driver
from exchange.lab.host import Host, Marketplace
from exchange.lab.program import Program
from exchange.lab.record import Record, Settings
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Simulation
from exchange.simulation.sources import Channel, Timed


class Span(Stored, frozen=True):
    days: int = 1
    until: dt.time | None = None  # on the last


class Unsaved:
    """This `Marketplace` keeps only the strategy's commands, which is all that a replay needs."""

    def __init__(self, setup: Setup) -> None:
        self._simulation = Simulation.start(setup)
        self.setup, self.exchange = setup, self._simulation.exchange
        self.played = PlayedBars()
        self.listeners: list[Callable[[list[Event]], None]] = []
        self.commands: list[Timed] = []
        self._notes: dict[str, str] = {}

    @property
    def next_moment(self) -> Time:
        return self._simulation.next_moment

    def advance(self, time: Time) -> None:
        self._simulation.run_until(time)
        self._tell()

    def submit(self, command: Command, acknowledged: bool, channel: Channel, sender: Seat) -> list[Event]:
        self.commands.append(Timed(self.exchange.now, command))
        events = self._simulation.submit(command, channel, sender)
        self._tell()
        return events

    def _tell(self) -> None:
        if events := self._simulation.take().events:
            self.played.add(events)
            for listen in self.listeners:
                listen(events)

    def note(self, key: str) -> str | None:
        return self._notes.get(key)

    def keep_note(self, key: str, value: str) -> None:
        self._notes[key] = value


def host_in(
    marketplace: Marketplace, program: Program, given: Mapping[str, object], settings: Settings
) -> Host:
    """Hosts a strategy in this process, from the day's first phase or, if that has passed, from now."""
    exchange = marketplace.exchange
    marketplace.advance(max(exchange.now, exchange.venue.start))
    return Host(marketplace, Driver(program, given), program.name, settings)


def finish(host: Host, now: Time) -> Record:
    host.stop()
    host.advance(now)
    host.leave()
    return host.record


def play(
    marketplace: Marketplace, program: Program, given: Mapping[str, object], settings: Settings, span: Span
) -> Record:
    host, exchange, venue = (
        host_in(marketplace, program, given, settings),
        marketplace.exchange,
        marketplace.exchange.venue,
    )
    last_day = venue.session_after(venue.date, span.days - 1)
    host.advance(max(exchange.now, at(last_day, span.until or dt.time())))
    while span.until is None and not venue.day_over:  # a halt may extend the day meanwhile
        host.advance(max(venue.end, exchange.next_timer))
    return finish(host, exchange.now)
