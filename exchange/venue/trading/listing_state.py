"""These records hold what a checkpoint keeps of one listing."""

from msgspec import field

from exchange.core.clock import Time
from exchange.core.instruments import Instrument
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import Phase
from exchange.core.units import Price
from exchange.rules.cited import Cited
from exchange.venue.matching.order import Order
from exchange.venue.trading.auction import AuctionTerms, Cause, SideBook
from exchange.venue.trading.quote import Quote


class TradingHalt(Stored, frozen=True):
    """A trading halt stops the whole market, or suspends one security or book."""

    phase: Phase
    why: Why
    takes_cancellations: bool = True
    until: Time | None = None


class DayState(Stored, omit_defaults=True):
    """The day state holds what a listing's day has left for the special procedures to go by."""

    auctioned: int = 0  # the largest quantity that an auction announced
    owed: int = 0  # milliseconds of auction that must come before it trades again
    crosses: list[tuple[Time, str, str, int]] = []  # with buyer, seller and quantity
    indicative: Price = 0  # a fund's last published value
    indicated_at: Time = 0
    settlement: Price = 0  # a future's, once it is known
    served: int = 0  # milliseconds that the auction which is owed has already run
    owed_under: Cited | None = None  # the clause under which trading resumes through a call
    blocks: dict[str, int] = {}  # what each investor has traded in auctions by quantity (4.2.1.2(a))
    closing_minutes: int = 0  # of a closing call that the Trading Official granted (4.7.3)


class ListingState(Stored, omit_defaults=True):
    instrument: Instrument
    phase: Phase
    quote: Quote
    reference: Price
    orders: list[Order]  # in order of priority
    auction: AuctionTerms | None
    day_state: DayState = field(name="memory")
    traded_at: Time = 0
    untried: Cause | None = None
    side_book: SideBook | None = None
