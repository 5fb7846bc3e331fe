"""A running auction has a theoretical price, locks orders, and may be extended (4.3)."""

from collections.abc import Iterable

from exchange.core.clock import SECOND, Time
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import AuctionKind, Change
from exchange.core.units import Price
from exchange.rules.trading import Extension
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.fixing import Fixing
from exchange.venue.matching.order import Order

MOST_MINUTES = 240  # that anyone may ask for


class AuctionTerms(Stored):
    """The terms are the part of an auction that cannot be worked out again from its book."""

    kind: AuctionKind
    why: Why
    start: Time
    end: Time
    extensions: int = 0
    rung: int = 0  # how many of those came from late changes
    order: str = ""  # the id of the order that caused it
    first_price: Price = 0  # what a runaway price is measured from (4.2.1.4)
    ran_away: bool = False
    held_end: Time | None = None  # the end that was withdrawn (4.2.1.5)
    fired: list[str] = []  # the ids of stops that it triggered, where those may return to waiting
    most_rungs: int | None = None  # where late changes cannot extend it without end
    whole: int = 0  # the only quantity that may intervene, in a box (10.8)
    moves_reference: bool = False  # the reference band caused it, so its price becomes that band's centre
    served: int = 0  # the milliseconds that it ran before a halt or the closing call took it over
    least_end: Time = 0  # what its criteria require, which the day waits for


class Auction:
    def __init__(self, terms: AuctionTerms, ladder: tuple[Extension, ...], curves: Curves) -> None:
        self.terms = terms
        self.ladder = ladder
        self.curves = curves
        self.theoretical: Fixing | None = None

    @property
    def next_extension(self) -> Extension:
        return self.ladder[min(self.terms.rung, len(self.ladder) - 1)]

    @property
    def can_extend(self) -> bool:
        return self.terms.most_rungs is None or self.terms.rung < self.terms.most_rungs

    @property
    def extends_from(self) -> Time:
        """Gives the moment from which a change extends the auction. The windows are inclusive (4.3.4)."""
        return self.terms.end - self.can_extend * self.next_extension.window_seconds * SECOND

    def is_locked(self, order: Order) -> bool:
        """Says whether the order takes part in the theoretical price, and so may only improve (4.3.3)."""
        if order.waiting:
            return False
        if order.is_market:
            return True
        return self.theoretical is not None and order.side.accepts(self.theoretical.price, limit=order.price)


def changes_between(before: Fixing | None, after: Fixing | None) -> list[Change]:
    if before == after:
        return []
    if before is None or after is None:
        return [Change.PRICE, Change.QUANTITY]
    differences = {
        Change.PRICE: before.price != after.price,
        Change.QUANTITY: before.quantity != after.quantity,
        Change.IMBALANCE: before.imbalance != after.imbalance,
    }
    return [change for change, differs in differences.items() if differs]


class Cause(Stored, frozen=True):
    """A cause is one criterion's call for an auction."""

    kind: AuctionKind
    minutes: int
    why: Why
    sessions: int = 0  # of notice
    announces: int = 0  # a quantity that later trades of the day are judged by
    moves_reference: bool = False
    most_rungs: int | None = None


def longest(causes: Iterable[Cause]) -> Cause:
    """Returns the cause with the longest notice and auction, which is the one that applies (4.2.1.4)."""
    return max(causes, key=lambda cause: (cause.sessions, cause.minutes))


class SideBook(Stored):
    """A side book exists for one auction, apart from the security's own book."""

    cause: Cause
    opens: Time
    over: bool = False
