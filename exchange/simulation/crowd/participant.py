"""The base class of the crowd's agents in a stock."""

from random import Random
from typing import ClassVar

from exchange.core.clock import SECOND, Time
from exchange.core.stored import Stored
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.venue.trading.auction import Auction

_MARGIN = 3 * SECOND


class Participant(Stored, tag_field="role"):
    """An agent of the crowd, whose fields are its whole state so that a checkpoint can hold it.

    Its methods return how long it then sleeps.
    """

    reacts: ClassVar[bool] = False  # it is woken by news and by trades from outside the crowd

    def trade(self, handle: BookHandle, random: Random) -> float:
        """Acts in continuous trading, and returns its sleep in seconds of an averagely busy hour."""
        raise NotImplementedError

    def call(self, handle: BookHandle, random: Random, auction: Auction) -> Time:
        """Acts in an auction. Most agents wait out its last moments, or it would never end (4.3.4)."""
        if handle.now >= auction.extends_from - _MARGIN:
            return auction.terms.end - handle.now + random.randrange(50, 2 * SECOND)
        return int(min(self.bid_in_call(handle, random, auction), 45) * SECOND)

    def wait(self, handle: BookHandle) -> None:
        """Acts while trading is stopped."""

    def bid_in_call(self, handle: BookHandle, random: Random, auction: Auction) -> float:
        return random.uniform(20, 45)
