"""What a recording tells the exchange. No seat can send these, so they are apart from the commands.

Sessions store them with the crowd's commands. Each says what happened, and none says why, so a change in how
the book around a recording is modelled leaves stored sessions as they were.
"""

from typing import TypeAlias

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.core.terms import Phase, Side
from exchange.core.units import Price

# It holds the price, the quantity, the aggressor, and the buyer's and the seller's broker.
Print: TypeAlias = tuple[Price, int, Side | None, str, str]


class _Recorded(Stored, frozen=True, gc=False, omit_defaults=True, tag_field="action"):
    symbol: str


class RecordedClose(_Recorded, frozen=True, tag="recorded-close"):
    """Gives the previous close of a book that has not traded today."""

    price: Price


class RecordedPhase(_Recorded, frozen=True, tag="recorded-phase"):
    phase: Phase
    end: Time = 0  # of a call


class RecordedInstant(_Recorded, frozen=True, tag="recorded"):
    """Gives an instant's prints, and then what the recorded market bids and offers, best first.

    In a call the prints are its fixing. Otherwise a print with no aggressor is a cross.
    """

    prints: list[Print]
    bids: dict[Price, int]
    asks: dict[Price, int]
    is_whole: bool = False  # Otherwise only the levels that change are given, with 0 for one that goes.


Recorded: TypeAlias = RecordedClose | RecordedPhase | RecordedInstant
