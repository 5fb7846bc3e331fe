"""The rulebook's chapters on futures, the rollover, forwards, strategies and margin."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from msgspec import field

from exchange.core.stored import Stored
from exchange.rules.cited import Amount, Cited, Count, Percent
from exchange.rules.derivatives import ExpiryDay
from exchange.rules.trading import Extension, Lots


class Maturities(Cited, frozen=True):
    expiry: ExpiryDay
    every_months: int
    maturities: int


class FinalPrice(StrEnum):
    SETTLEMENT_INDEX = "settlement-index"
    PTAX = "ptax"


class FinalSettlement(Cited, frozen=True):
    """The price at which a future is closed in cash, on the night of its last trading day."""

    price: FinalPrice
    sessions_before: int = 0  # from the last trading day to the expiry
    surveys: tuple[dt.time, ...] = ()  # whose mean is the PTAX
    quoted_per: int = 1  # how many of the underlying a price is for


class Underlying(Stored, frozen=True):
    """The terms that all the contracts on one underlying share."""

    segment: str  # which gives their hours and bands
    months: Maturities
    final: FinalSettlement
    margin_move: Percent | None = None  # Without it, the margin takes an index's move.


class ContractFees(Cited, frozen=True):
    """The exchange's fee for one side of one contract."""

    usual: Decimal
    day_trade: Decimal
    in_dollars: bool = False


class FutureContract(Stored, frozen=True):
    underlying: str
    point: Amount
    lots: Lots | None = None  # Without them, it has its segment's.
    fees: ContractFees | None = None  # Without them, it pays the index futures' percentages.
    day_trade_margin: Amount | None = None  # Without it, a day trade needs the whole margin.


class DayTradeRules(Stored, frozen=True):
    """These are the terms on which brokers lend day-trade margin."""

    cut_off: Count  # minutes before a contract's session ends
    loss: Percent  # of that margin, which may be missing before the broker closes anything


class RolloverCall(Cited, frozen=True):
    start: dt.time


class RolloverRules(Stored, frozen=True):
    lots: Lots
    call: RolloverCall
    duration: Count
    extension: Extension
    most_extensions: Count  # the last one ends at random
    contract: str = ""  # the root of its legs


class FutureRules(Stored, frozen=True):
    stocks: Maturities
    carry_from: Count  # business days ahead, in the computed settlement price
    rollover: RolloverRules
    day_trades: DayTradeRules
    underlyings: dict[str, Underlying] = field(default_factory=dict)
    contracts: dict[str, FutureContract] = field(default_factory=dict)  # by root

    @property
    def segments(self) -> set[str]:
        return {each.segment for each in self.underlyings.values()}

    def roots_on(self, underlying: str) -> list[str]:
        """Returns the contracts on `underlying`, the largest first."""
        own = (root for root, each in self.contracts.items() if each.underlying == underlying)
        return sorted(own, key=lambda root: -self.contracts[root].point.reais)


class Term(Cited, frozen=True):
    least_days: int
    most_days: int


class RateSteps(Cited, frozen=True):
    """The tick and the highest value of a forward's rate, in percent over the whole term."""

    tick: Decimal
    highest: Decimal


class Financing(Cited, frozen=True):
    idle_sessions: int
    late_minutes: int


class LargeFinancing(Cited, frozen=True):
    """A financing that would need days of notice has an auction of these lengths instead."""

    minutes: int
    small_minutes: int
    small_reais: Decimal  # the largest value that counts as small


class ForwardRules(Stored, frozen=True):
    term: Term
    rates: RateSteps
    renewal: Percent
    financing: Financing
    auction_minutes: Count
    extensions: tuple[Extension, ...]
    early_settlement: Count
    difference_sessions: Count
    large_financing: LargeFinancing | None = None
    reversal: Cited | None = None  # Without it, only a purchase in a late auction can be financed afterwards.


class Legs(Cited, frozen=True):
    most: int
    ratio: int


class StrategyRules(Stored, frozen=True):
    legs: Legs
    spread_minutes: Count
    box_minutes: Count
    theoretical_band: Percent
    # Each of these rules applies only if the edition gives it.
    in_lots: Cited | None = None
    respects_books: Cited | None = None
    validity_loses_priority: Cited | None = None
    waits_when_new: Count | None = None
    quote_before_cross: Count | None = None


class MarginGrid(Cited, frozen=True):
    """The grid of moves for margin: the largest either way, in percent, and the steps up to each."""

    stock_move: Decimal
    index_move: Decimal
    volatility_move: Decimal
    intervals: int
