"""What the crowd's members have in common."""

from random import Random
from typing import ClassVar

from msgspec import Struct

from exchange.core.clock import SECOND, Time
from exchange.simulation.pit import Pit
from exchange.trading.auction import Auction

_MARGIN = 3 * SECOND


class Participant(Struct, tag_field="role"):
    """Its fields are all its memory, so a checkpoint can hold it. Its methods return how long it sleeps."""

    reacts: ClassVar[bool] = False  # it is woken by news and by outsiders' trades

    def trade(self, pit: Pit, random: Random) -> float:
        """Acts in continuous trading. The sleep is in seconds of an averagely busy hour."""
        raise NotImplementedError

    def call(self, pit: Pit, random: Random, auction: Auction) -> Time:
        """Acts in an auction. Most keep still in its last moments, or it would never end (4.3.4)."""
        if pit.now >= auction.extends_from - _MARGIN:
            return auction.terms.end - pit.now + random.randrange(50, 2 * SECOND)
        return int(min(self.bid_in_call(pit, random, auction), 45) * SECOND)

    def wait(self, pit: Pit) -> None:
        """Acts while trading is stopped."""

    def bid_in_call(self, pit: Pit, random: Random, auction: Auction) -> float:
        return random.uniform(20, 45)
