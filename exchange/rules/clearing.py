"""The rulebook's chapters on participants, fees, settlement, penalties and corporate actions."""

from decimal import Decimal

from exchange.core.stored import Stored
from exchange.core.terms import Access, Authority, Security
from exchange.rules.cited import Cited, Count, Percent


class Rates(Cited, frozen=True):
    """The rate of each `Fee`, in percent of the value of one side of a trade."""

    trading: Decimal
    settlement: Decimal
    registration: Decimal = Decimal(0)


class Fees(Stored, frozen=True):
    cash: Rates
    cash_in_calls: Rates
    cash_day_trade: Rates
    options: Rates
    options_day_trade: Rates
    index_exercise: Rates
    stock_futures: Rates
    index_futures: Rates
    futures_day_trade: Rates
    forwards: Rates


class Settlement(Stored, frozen=True):
    """The number of business days after a trade on which each kind of business settles."""

    cash: Count
    options: Count
    futures: Count
    fines: Count


class Requirements(Cited, frozen=True):
    working_capital: Decimal
    collateral: Decimal
    not_seated_in: tuple[str, ...] = ()
    only_segments: tuple[str, ...] = ()


class Appeals(Cited, frozen=True):
    chain: tuple[Authority, ...]


class GatewaySuspension(Cited, frozen=True):
    """A brokerage firm loses the port that it misused or, if that recurs, all of them."""

    ports: tuple[int, ...]
    notice_days: int
    months: int
    recurrence_months: int


class PenaltyRules(Stored, frozen=True):
    appeals: Appeals
    appeal_days: Count
    remission_days: Count
    longest_suspension: Count
    gateway: GatewaySuspension | None = None
    gateway_appeals: Appeals | None = None  # Without it, they take the usual chain.


class BenefitRules(Stored, frozen=True):
    ex_sessions: Count
    rights_end_sessions: Count
    subscription_sessions: Count
    approval_sessions: Count
    interest_tax: Percent


class TickerClass(Stored, frozen=True):
    numbers: tuple[int, ...]
    security: Security
    preferred: bool = False


class TickerClasses(Cited, frozen=True):
    rows: tuple[TickerClass, ...]

    def of(self, symbol: str) -> TickerClass | None:
        """Finds a symbol's class by its number. An over-the-counter code has a letter after that number."""
        digits = symbol[4:].rstrip("B")
        return next((row for row in self.rows if digits.isdecimal() and int(digits) in row.numbers), None)

    def code(self, root: str, security: Security, preferred: bool) -> str | None:
        rows = (row for row in self.rows if (row.security, row.preferred) == (security, preferred))
        return next((f"{root[:4]}{row.numbers[0]}" for row in rows), None)


class ClearingRules(Stored, frozen=True):
    settlement: Settlement
    fees: Fees
    penalties: PenaltyRules
    access: dict[Access, Requirements] | None = None
