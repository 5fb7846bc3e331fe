"""The rulebook's chapters on options and on their market makers."""

from decimal import Decimal
from enum import StrEnum

from exchange.core.stored import Stored
from exchange.core.terms import Style
from exchange.rules.cited import Amount, Cited, Count, Percent, Window


class ExpiryDay(StrEnum):
    """The day of the month on which a contract expires.

    If it is a holiday, expiry moves to the next session, except that a Friday moves to the session before.
    """

    THIRD_MONDAY = "third-monday"
    WEDNESDAY_NEAREST_15 = "wednesday-nearest-15"
    FIRST_SESSION = "first-session"
    THIRD_FRIDAY = "third-friday"


class StrikeStep(Stored, frozen=True):
    step: Decimal
    below: Decimal | None = None  # the underlying's price; the last row has none


class StrikeSteps(Cited, frozen=True):
    rows: tuple[StrikeStep, ...]


class OptionClass(Cited, frozen=True):
    """The series that the exchange keeps listed on one kind of underlying."""

    segment: str
    expiry: ExpiryDay
    every_months: int
    maturities: int
    strikes: int  # of calls, and of puts, in each maturity
    calls: Style
    puts: Style
    longest_months: Count
    steps: str  # the name of its table of strike steps
    root: str = ""  # an index's four letters


class SameDay(Cited, frozen=True):
    longest_months: int  # With zero, the limit is that of any new series.
    minutes_before_close: int
    announcements: int
    minutes_apart: int
    auction_minutes: int


class ExerciseWindows(Stored, frozen=True):
    before_expiry: Window
    at_expiry: Window
    index_before_expiry: Window
    index_at_expiry: Window | None = None  # without one, it is automatic
    automatic_stocks: Amount | None = None  # from this far in the money, unless the holder declines
    # Where these are given, a writer who buys back can be assigned that day unless the position is blocked.
    stock_blocking: Window | None = None
    index_blocking: Window | None = None


class ExpiryFines(Stored, frozen=True):
    buying: Percent  # of the strike value
    blocking: Percent
    buying_most: Amount | None = None
    selling_least: Amount | None = None  # without it, a sale is fined as a purchase is


class OptionRules(Stored, frozen=True):
    classes: dict[str, OptionClass]  # by index, or by what admits a stock or an ETF
    strike_steps: dict[str, StrikeSteps]
    reference_move: Percent
    settlement_hours: Count
    same_day: SameDay
    exercise: ExerciseWindows
    fines: ExpiryFines
    settlement_includes_call: Cited | None = None
    stocks_trade_at_expiry: Cited | None = None  # without the last day's bar and fines


class Strikes(Cited, frozen=True):
    """A maker's mandatory strikes, as steps from the 1st series, in the circular's order."""

    steps: tuple[int, ...]
    after_rise: int  # which of yesterday's series, counting from 1, becomes the additional one
    after_fall: int


class Counts(Cited, frozen=True):
    counts: tuple[int, ...]


class MakerRules(Stored, frozen=True):
    calls: Strikes
    puts: Strikes
    additional_kept_steps: Count
    quantities: Counts  # by expiry
    roll_days: Count
    presence: Percent
    widest_spread: Count
    far_spread_times: Count
    winners: Count
    months: Count
    first_period_months: Count
    breaches: Count
    justification_days: Count
    notice_days: Count
    fine: Amount
    fine_monthly_fall: Amount
    significant_move: Percent
    technical_excuses: Count
    hedge_allowance: Percent
    futures_settlement_discount: Percent

    def in_proportion(self, points: int) -> int:
        """Takes a spread that suits the circular's ceiling of 60 points to this edition's ceiling."""
        return max(1, points * self.widest_spread.count // 60)
