"""The crowd's members: when each wakes, and the random stream that is its own."""

from random import Random

from sortedcontainers import SortedList

from exchange.core.clock import MINUTE, Time
from exchange.core.stored import Stored
from exchange.simulation.crowd.bidders import Bidders
from exchange.simulation.crowd.book_roles import BookRoles
from exchange.simulation.crowd.desk_crowd import DeskRoles
from exchange.simulation.crowd.handover import Withdrawals
from exchange.simulation.crowd.influence import Fading
from exchange.simulation.crowd.option_crowd import OptionRoles

# Each stream starts afresh this often. A checkpoint on the boundary then needs hardly any of their states,
# and two runs that an outsider set apart go back to drawing the same numbers.
STREAM_PERIOD = 5 * MINUTE


class Member(Stored):
    symbol: str  # of its book, or of its options' underlying
    role: BookRoles | OptionRoles | DeskRoles | Bidders | Fading | Withdrawals
    stream: str
    wakes: Time
    random: tuple[int, tuple[int, ...], float | None] | None = None  # set only in a checkpoint that needs it


class Roster:
    def __init__(self, members: list[Member], now: Time) -> None:
        self.members = members
        # A turn is one integer, its time and then its place, which sorts faster than a pair.
        self._size = size = len(members)
        self._queue = SortedList(member.wakes * size + place for place, member in enumerate(members))
        self.next_wake: Time = self._queue[0] // size
        self._randoms = [Random(0) for _ in members]
        self._periods = [-1] * len(members)
        for place, member in enumerate(members):
            if member.random is not None:
                self._randoms[place].setstate(member.random)
                self._periods[place] = now // STREAM_PERIOD

    def take_next(self) -> tuple[int, Random]:
        """Gives the place and the random stream of the member that is due. `wake_at` must follow."""
        now, place = divmod(self._queue.pop(0), self._size)
        member, random = self.members[place], self._randoms[place]
        if (period := now // STREAM_PERIOD) != self._periods[place]:
            self._periods[place] = period
            random.seed(f"{member.stream}:{period}")
        return place, random

    def wake_at(self, place: int, time: Time) -> None:
        self.members[place].wakes = time
        self._queue.add(time * self._size + place)
        self.next_wake = self._queue[0] // self._size

    def wake_by(self, place: int, time: Time) -> None:
        """Brings a sleeping member's turn forward to `time`, unless it comes by then anyway."""
        if time < (wakes := self.members[place].wakes):
            self._queue.remove(wakes * self._size + place)
            self.wake_at(place, time)

    def state(self, now: Time) -> list[Member]:
        for member, random, period in zip(self.members, self._randoms, self._periods, strict=True):
            member.random = random.getstate() if period == now // STREAM_PERIOD else None
        return self.members
