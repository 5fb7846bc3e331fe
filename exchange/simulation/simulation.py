"""An exchange and its sources of commands, on one clock.

At one instant the exchange's timers run first, then each source in turn, and then whoever calls `submit`.
The crowd answers each of those commands before the next, so that no stale quote waits for a second order.
How a day is cut into calls of `run_until` makes no difference to it.
"""

from functools import partial

from msgspec import Struct, field

from exchange.core.clock import Time
from exchange.core.commands import Command
from exchange.core.events import Event
from exchange.core.recorded import Recorded
from exchange.core.seats import LOCAL_USER, Role, Seat
from exchange.core.stored import Stored
from exchange.engine import Exchange, ExchangeState
from exchange.simulation.crowd.banks import Banks, BanksState
from exchange.simulation.crowd.crowd import Crowd, CrowdState
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.replay.player import PlayerState
from exchange.simulation.replay.replayer import Replayer
from exchange.simulation.replay.trade_market import without_recorded
from exchange.simulation.scenario.timed_events import scenario_events
from exchange.simulation.setup import Setup
from exchange.simulation.sources import Agenda, Channel, CommandSource, CrowdSent, Sent, Timed

# Raise this when `CrowdMemory` changes in its fields or their meaning. A memory of another version is not
# read, and needs no migration: the present crowd takes the market over instead.
CROWD_VERSION = 2
# The crowd is not held to a list of accounts, since its back office also works for people's banks.
CROWD = Seat("crowd", (Role.TRADER,))


class CrowdMemory(Stored):
    """All that the simulated participants know which the exchange does not."""

    crowd: CrowdState | None = None
    banks: BanksState | None = None
    replayed: dict[str, PlayerState] = {}


class SourcesState(Stored):
    """A source that is left without its memory starts from the exchange's books and prices."""

    agenda: list[Timed]
    names: OrderNames = field(default_factory=OrderNames)
    memory: CrowdMemory = field(default_factory=CrowdMemory)


class SimulationState(Stored):
    exchange: ExchangeState
    sources: SourcesState


class Activity(Struct):
    """What happened since it was last taken."""

    events: list[Event] = []
    crowd_commands: list[CrowdSent] = []
    outside_commands: list[Sent] = []


class Simulation:
    def __init__(self, setup: Setup, exchange: Exchange, state: SourcesState, sent: int = 0) -> None:
        """`sent` counts the commands that have come from outside the crowd so far."""
        self._sent, self._sent_at = sent, exchange.now
        self.setup = setup
        self.exchange = exchange
        self.agenda = Agenda(state.agenda, partial(self._submit, channel=Channel.SHEET, sender=LOCAL_USER))
        self._activity = Activity()
        self._names = names = state.names
        scenario, send, memory = setup.scenario, self._send_for_crowd, state.memory
        recordings, invented = setup.recordings, without_recorded(scenario)
        self._replayer = Replayer(recordings, exchange, self._play, memory.replayed) if recordings else None
        self._crowd = Crowd(invented, exchange, send, names, memory.crowd) if scenario.crowd else None
        self._banks = Banks(scenario, exchange.fx, send, names, memory.banks) if exchange.fx else None
        in_turn: list[CommandSource | None] = [self._replayer, self._crowd, self._banks, self.agenda]
        self._sources = [each for each in in_turn if each is not None]

    @classmethod
    def start(cls, setup: Setup) -> "Simulation":
        """Makes the simulation as it stands at the midnight that begins its first day."""
        rows = scenario_events(setup.scenario, setup.calendar)
        agenda = [Timed(row.time, row.command) for row in rows]
        return cls(setup, Exchange(setup.market()), SourcesState(agenda))

    @property
    def next_moment(self) -> Time:
        """Says when anything can next happen by itself."""
        moment = self.exchange.next_timer
        for source in self._sources:
            if (wake := source.next_wake) < moment:
                moment = wake
        return moment

    def run_until(self, time: Time) -> None:
        exchange, last_first = self.exchange, self._sources[::-1]
        while True:
            # Stopping at each timer lets the sources see a fixing before anything that follows it.
            timer, due = exchange.next_timer, None
            moment = time if time < timer else timer
            for source in last_first:
                if (wake := source.next_wake) <= moment:
                    moment, due = wake, source
            if (moment != exchange.now or moment == timer) and (events := exchange.advance(moment)):
                self._record(events)
            elif due is not None:
                due.wake()
            elif moment == time:
                return

    def submit(
        self, command: Command, channel: Channel = Channel.PERSON, sender: Seat = LOCAL_USER
    ) -> list[Event]:
        self.run_until(self.exchange.now)
        events = self._submit(command, channel, sender)
        if any(each and each.next_wake <= self.exchange.now for each in (self._replayer, self._crowd)):
            self.run_until(self.exchange.now)
        return events

    def take(self) -> Activity:
        activity, self._activity = self._activity, Activity()
        return activity

    def state(self) -> SimulationState:
        """Shares its parts with the live simulation, so encode it before running on."""
        crowd, banks = self._crowd, self._banks
        memory = CrowdMemory(crowd.state() if crowd else None, banks.state if banks else None)
        memory.replayed = self._replayer.state() if self._replayer else {}
        return SimulationState(
            self.exchange.state(), SourcesState(list(self.agenda.booked), self._names, memory)
        )

    def _submit(self, command: Command, channel: Channel, sender: Seat) -> list[Event]:
        self._activity.outside_commands.append(Sent(self.exchange.now, command, channel, sender))
        self._sent, self._sent_at = self._sent + 1, self.exchange.now
        events = self.exchange.submit(command, sender)
        self._record(events)
        return events

    def _send_for_crowd(self, command: Command) -> None:
        now = self.exchange.now
        self._activity.crowd_commands.append(
            CrowdSent(now, command, self._sent if now == self._sent_at else 0)
        )
        events = self.exchange.submit(command, CROWD)
        if len(events) == 1:
            # The crowd learns nothing from its own order that only rests, or from its own cancellation.
            self._activity.events += events
        else:
            self._record(events)

    def _play(self, recorded: Recorded) -> None:
        now = self.exchange.now
        self._activity.crowd_commands.append(
            CrowdSent(now, recorded, self._sent if now == self._sent_at else 0)
        )
        self._record(self.exchange.play(recorded))

    def _record(self, events: list[Event]) -> None:
        self._activity.events += events
        for source in self._sources:
            source.observe(events)
