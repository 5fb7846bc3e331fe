"""The venue's parts and the products all plug into the engine as components."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any

from exchange.venue.trading.kernel import Task


class DayStep(Enum):
    """A day passes through these steps in order. The first day starts at `LIST`."""

    FILE = auto()  # Yesterday can no longer be corrected, and its trades are about to be forgotten.
    ROLL = auto()  # The date and the closes move on, deliveries are made, and stocks go EX.
    LIST = auto()  # Products list today's instruments.
    OPEN = auto()  # The day's timers are set, now that every instrument is listed and valued.
    STOP = auto()  # The day's last moment has come, and whatever was in progress is brought to an end.
    FIX = auto()  # The last prices are set, while the day's orders are still in the books.
    CLOSE = auto()  # Orders and contracts expire, and accounts are charged.


STARTING = (DayStep.FILE, DayStep.ROLL)
OPENING = (DayStep.LIST, DayStep.OPEN)
ENDING = (DayStep.STOP, DayStep.FIX, DayStep.CLOSE)


class Component:
    """A component tells the engine what to call for a command, for a timer, and at a step of the day."""

    handlers: Mapping[type, Callable[[Any], None]] = {}  # Each carries out a command or raises a refusal.
    tasks: Mapping[Task, Callable[[str], None]] = {}  # Each is given its timer's subject.
    steps: Mapping[DayStep, Callable[[], None]] = {}

    def reserves(self, symbol: str) -> bool:
        """Says whether the component may yet list a book under `symbol`, so that nobody else takes it."""
        return False
