"""The base class of the crowd's agents in a stock's or a future's book."""

from random import Random

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.simulation.crowd.book_handle import BookHandle


class Participant(Stored, tag_field="role"):
    """An agent of the crowd, whose fields are its whole state so that a checkpoint can hold it."""

    def act(self, handle: BookHandle, random: Random) -> Time:
        """Takes the agent's turn, and returns when it next wants one."""
        raise NotImplementedError
