"""The rulebook's chapters on timetables, bands and special procedures."""

import datetime as dt
from decimal import Decimal

from exchange.core.stored import Stored
from exchange.core.terms import Phase
from exchange.rules.cited import Cited, Count, Percent


class Period(Cited, frozen=True):
    """A line of the timetable. It lasts until the next one starts; the last one ends the day."""

    start: dt.time
    phase: Phase


class Extension(Cited, frozen=True):
    """One of an auction's successive extensions. The last in the list repeats without end."""

    window_seconds: int
    minutes: int


class Band(Cited, frozen=True):
    """A move of this many percent, or more, sends the security to auction."""

    minutes: int
    rise: Decimal | None = None
    fall: Decimal | None = None
    strict: bool = False  # only a larger move does
    least: Decimal | None = None  # reais: a smaller move never does
    later_minutes: int | None = None  # for a series beyond the current expiry


class Lots(Cited, frozen=True):
    round_lot: int
    tick: Decimal
    factor: int = 1  # how many a quoted price buys


class SizeBand(Cited, frozen=True):
    """A trade this large, by any measure that is given, goes to auction."""

    minutes: int = 0
    sessions: int = 0  # of notice, for an auction that is announced
    lots: int | None = None
    times_average: int | None = None
    common: Decimal | None = None  # percent of the shares of that class
    preferred: Decimal | None = None
    strict: bool = False


class Indices(Cited, frozen=True):
    names: tuple[str, ...]


class Bands(Stored, frozen=True):
    members: Indices
    index_members: tuple[Band, ...]
    others: tuple[Band, ...]
    reference: tuple[Band, ...]
    funds: tuple[Band, ...] | None = None
    volatile: tuple[Band, ...] | None = None
    rejection: Percent | None = None


class FirstTrades(Cited, frozen=True):
    """Auctions for the first trade of a security that is new, or has long been idle."""

    minutes: int
    idle_sessions: int
    idle_minutes: int
    later_minutes: int | None = None


class LateOpening(Cited, frozen=True):
    """Continuous trading starts at this time, and the periods before it move with it."""

    start: dt.time


class Segment(Stored, frozen=True):
    """Securities that share a timetable."""

    lots: Lots
    timetable: tuple[Period, ...]
    closing_extensions: tuple[Extension, ...]
    winter_timetable: tuple[Period, ...] | None = None  # outside the United States' daylight saving
    # If this is given, the closing call is only for index members and series with this many trades that day.
    closing_call_only: Count | None = None
    # An options segment has these of its own, in place of the cash market's.
    bands: tuple[Band, ...] | None = None
    size_bands: tuple[SizeBand, ...] | None = None
    first_trades: FirstTrades | None = None
    free_after_auction: Count | None = None  # times the quantity auctioned
    ash_wednesday: LateOpening | None = None


class Auctions(Stored, frozen=True):
    size_bands: tuple[SizeBand, ...]
    average_sessions: Count
    repeat_minutes: Count
    announced_minutes: Count
    significant_bdr: Percent | None
    fund_least_average: Percent | None
    first_trades: FirstTrades
    volatile_minutes: Count | None
    runaway: Band
    release_minutes: Count


class CrossGroup(Stored, frozen=True):
    move: Decimal
    share_of_average: Decimal
    index: str = ""  # the last group is everyone else


class Crosses(Cited, frozen=True):
    groups: tuple[CrossGroup, ...]
    minutes: int
    summed_minutes: int
    involuntary_seconds: int


class OrderRules(Stored, frozen=True):
    """The optional rules on orders in auctions. Each applies only if the edition gives it."""

    market_on_auction_rests: Cited | None = None
    stops_return: Cited | None = None
    no_stops_in_auction: Cited | None = None


class AfterMarketCap(Cited, frozen=True):
    """The largest trade in the after-market, in percent of the security's daily average."""

    index_members: Decimal
    others: Decimal


class AfterMarket(Stored, frozen=True):
    indices: Indices  # without names, every stock that traded
    limit: Percent
    both_ways: Cited | None = None  # a low bid and a high offer are refused too
    cap: AfterMarketCap | None = None


class BreakerRule(Cited, frozen=True):
    fall: Decimal
    minutes: int


class Halts(Stored, frozen=True):
    breaker: tuple[BreakerRule, ...]
    last_minutes: Count  # in which the breaker is off, and which a late halt must leave to trade
    longest_extension: Count
    technical_last_minutes: Count
    reopening_minutes: Count
    cancels_late_trades: Cited | None = None


class Funds(Stored, frozen=True):
    receipt_suspension: Percent
    auction_minutes: Count
    suspension: Percent | None = None
    auction: Percent | None = None
    indicative_move: Percent | None = None


class ClaimRules(Cited, frozen=True):
    seconds: int
    within_minutes: int
    lots: int
    auction_minutes: int


class Deadline(Cited, frozen=True):
    until: dt.time


class CorrectionRules(Stored, frozen=True):
    deadline: Deadline
    substantial: Percent
    closing_minutes: Count
    claims: ClaimRules
    ruling_seconds: Count


class GatewayRules(Stored, frozen=True):
    """The restrictions on a gateway (7.4). Each applies only if the edition gives it."""

    limit_only: Cited | None = None
    fixed_price: Cited | None = None
    no_iceberg: Cited | None = None
    no_change_in_auction: Cited | None = None
