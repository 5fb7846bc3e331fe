"""The rulebook's chapters on futures, the rollover, forwards, strategies and margin."""

import datetime as dt
from decimal import Decimal

from exchange.core.stored import Stored
from exchange.rules.cited import Cited, Count, Percent
from exchange.rules.derivatives import ExpiryDay
from exchange.rules.trading import Extension, Lots

FUTURES_SEGMENT = "index-futures"


class Maturities(Cited, frozen=True):
    expiry: ExpiryDay
    every_months: int
    maturities: int


class RolloverCall(Cited, frozen=True):
    start: dt.time


class RolloverRules(Stored, frozen=True):
    lots: Lots
    call: RolloverCall
    duration: Count
    extension: Extension
    most_extensions: Count  # the last one ends at random


class FutureRules(Stored, frozen=True):
    stocks: Maturities
    index: Maturities
    mini: Lots
    carry_from: Count  # business days ahead, in the computed settlement price
    rollover: RolloverRules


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
