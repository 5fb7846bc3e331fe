"""What sends commands by itself as the clock runs, and the records of commands that were sent."""

from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum, auto
from operator import attrgetter
from typing import Protocol

from sortedcontainers import SortedKeyList

from exchange.core.clock import NEVER, Time
from exchange.core.commands import Command
from exchange.core.events import Event
from exchange.core.recorded import Recorded
from exchange.core.seats import Seat
from exchange.core.stored import Stored


class CommandSource(Protocol):
    """The recordings, the crowd, the banks and the agenda are each one. It acts when it is woken."""

    @property
    def next_wake(self) -> Time:
        """Says when it next has something to do, or `NEVER`."""

    def wake(self) -> None:
        """Acts at `next_wake`, where the exchange's clock stands."""

    def observe(self, events: Sequence[Event]) -> None:
        """Learns what has happened. It sends nothing in answer until it is woken."""


class Channel(StrEnum):
    """The way by which a command from outside the crowd came in. It is stored as the command's `source`."""

    SHEET = auto()
    PERSON = auto()
    STRATEGY = auto()
    FIX = auto()


class Timed(Stored, frozen=True, gc=False, array_like=True):
    time: Time
    command: Command


class CrowdSent(Stored, frozen=True, gc=False, array_like=True, omit_defaults=True):
    """The crowd or a recording sent it, before outsiders' commands of its instant unless it answers one."""

    time: Time
    command: Command | Recorded
    follows: int = 0  # that command's number in the session, counting from one


class Sent(Timed, frozen=True):
    """A command from outside the crowd, with the way it came in and the seat that sent it."""

    channel: Channel
    sender: Seat


class Agenda:
    """Holds the commands that sheets and scenarios booked ahead. Those of one instant keep their order."""

    def __init__(self, booked: Iterable[Timed], send: Callable[[Command], object]) -> None:
        self.booked = SortedKeyList[Timed, Time](key=attrgetter("time"))
        self._send = send
        self.book(booked)

    def book(self, commands: Iterable[Timed]) -> None:
        """Adds commands, none of which may lie in the past."""
        for timed in commands:  # `update` does not promise to leave a command behind its equals.
            self.booked.add(timed)
        self.next_wake = self.booked[0].time if self.booked else NEVER

    def wake(self) -> None:
        command = self.booked.pop(0).command
        self.next_wake = self.booked[0].time if self.booked else NEVER
        self._send(command)

    def observe(self, events: Sequence[Event]) -> None:
        """A booked command runs whatever has happened."""
