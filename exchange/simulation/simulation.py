"""An exchange, its crowd and the commands booked ahead, on one clock.

At one instant the exchange's timers run first, then the crowd, the banks, booked commands, and whoever
calls `submit`. How a day is cut into calls of `run_until` makes no difference to it.
"""

from collections import deque
from collections.abc import Iterable
from enum import StrEnum, auto

from msgspec import Struct

from exchange.core.clock import NEVER, Time
from exchange.core.commands import Command
from exchange.core.events import Event, Trade
from exchange.core.stored import Stored
from exchange.engine import Exchange, ExchangeState
from exchange.simulation.crowd.banks import Banks, BanksState
from exchange.simulation.crowd.crowd import Crowd, CrowdState
from exchange.simulation.scenario.timed_events import scenario_events
from exchange.simulation.setup import Setup


class Source(StrEnum):
    SHEET = auto()
    PERSON = auto()
    STRATEGY = auto()
    FIX = auto()


UNBOOKED = [source for source in Source if source is not Source.SHEET]  # no checkpoint foresees these


class Timed(Stored, frozen=True, gc=False, array_like=True):
    time: Time
    command: Command


class Sent(Timed, frozen=True):
    """From outside the crowd."""

    source: Source


class SimulationState(Stored):
    exchange: ExchangeState
    crowd: CrowdState | None
    agenda: list[Timed]
    banks: BanksState | None = None


class Activity(Struct):
    """What happened since it was last taken."""

    events: list[Event] = []
    crowd_commands: list[Timed] = []
    outside_commands: list[Sent] = []


class Simulation:
    def __init__(
        self, setup: Setup, state: SimulationState | None = None, trades: Iterable[Trade | None] = ()
    ) -> None:
        self.setup = setup
        self.exchange = Exchange(setup.market(), state.exchange if state else None, trades)
        events = () if state else scenario_events(setup.scenario, setup.calendar)
        self.agenda = deque(state.agenda if state else (Timed(row.time, row.command) for row in events))
        self._activity = Activity()
        self._crowd: Crowd | None = None
        fx = self.exchange.fx
        banks = state.banks if state else None
        self._banks = None if fx is None else Banks(setup.scenario, fx, self._send_for_crowd, banks)
        if setup.scenario.crowd:
            self._gather_crowd(state.crowd if state and state.crowd else CrowdState(0))

    def _gather_crowd(self, state: CrowdState) -> None:
        self._crowd = Crowd(self.setup.scenario, self.exchange, self._send_for_crowd, state)

    def book(self, commands: Iterable[Timed]) -> None:
        """Adds commands to the agenda. None may lie in the past."""
        self.agenda = deque(sorted([*self.agenda, *commands], key=lambda timed: timed.time))

    @property
    def next_moment(self) -> Time:
        """When anything can next happen by itself."""
        wake = self._crowd.next_wake if self._crowd and not self.exchange.venue.day_over else NEVER
        wake = min(wake, self._banks.next_wake if self._banks else NEVER)
        return min(wake, self.agenda[0].time if self.agenda else NEVER, self.exchange.next_timer)

    def run_until(self, time: Time) -> None:
        exchange, agenda, banks = self.exchange, self.agenda, self._banks
        while True:
            crowd = self._crowd
            wake = crowd.next_wake if crowd and not exchange.venue.day_over else NEVER
            booked = agenda[0].time if agenda else NEVER
            banking = banks.next_wake if banks else NEVER
            # Stopping at each timer lets the crowd see a fixing before anything that follows it.
            moment = min(wake, banking, booked, time, exchange.next_timer)
            if events := exchange.advance(moment):
                if crowd is not None and crowd.date != exchange.venue.date:
                    self._gather_crowd(crowd.next_day())
                self._record(events)
            elif moment == wake and crowd:
                crowd.wake_next()
            elif moment == banking and banks:
                banks.wake()
            elif moment == booked:
                self._submit(agenda.popleft().command, Source.SHEET)
            elif moment == time:
                return

    def submit(self, command: Command, source: Source = Source.PERSON) -> list[Event]:
        self.run_until(self.exchange.now)
        return self._submit(command, source)

    def take(self) -> Activity:
        activity, self._activity = self._activity, Activity()
        return activity

    def state(self) -> SimulationState:
        """Shares its parts with the live simulation, so encode it before running on."""
        return SimulationState(
            self.exchange.state(),
            self._crowd.state() if self._crowd else None,
            list(self.agenda),
            self._banks.state if self._banks else None,
        )

    def _submit(self, command: Command, source: Source) -> list[Event]:
        self._activity.outside_commands.append(Sent(self.exchange.now, command, source))
        events = self.exchange.submit(command)
        self._record(events)
        return events

    def _send_for_crowd(self, command: Command) -> None:
        self._activity.crowd_commands.append(Timed(self.exchange.now, command))
        events = self.exchange.submit(command)
        if len(events) == 1:
            self._activity.events += events  # an order that only rests, or a cancellation, tells nothing
        else:
            self._record(events)

    def _record(self, events: list[Event]) -> None:
        self._activity.events += events
        if self._crowd is not None:
            self._crowd.observe(events)
        if self._banks is not None:
            self._banks.observe(events)
