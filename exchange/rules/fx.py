"""The rulebook's chapter on the foreign exchange clearinghouse."""

import datetime as dt
from decimal import Decimal

from exchange.core.stored import Stored
from exchange.rules.cited import Amount, Cited, Count, Percent, Window
from exchange.rules.trading import Lots


class Moment(Cited, frozen=True):
    time: dt.time


class SessionTimes(Stored, frozen=True):
    same_day: Moment
    requests: Moment
    confirmation: Moment
    payment: Moment
    cover: Moment
    payout: Moment
    end: Moment
    latest: Moment  # when the payment system closes


class Risk(Stored, frozen=True):
    stress: Percent
    above_limit: Percent
    off_market: Percent
    bond_haircut: Percent
    call_minutes: Count
    limit_days: Count


class Safeguards(Stored, frozen=True):
    share: Percent  # of the position limit
    replenish_days: Count
    own_contribution: Amount
    capital: Amount
    beyond_lines: Percent
    severe_move: Percent
    daily_volatility: Percent
    deficit_days: Count
    deficit_window: Count


class BasicFee(Cited, frozen=True):
    registration: Decimal  # percent


class Charges(Stored, frozen=True):
    basic: BasicFee
    telephone: Amount
    substitution: Percent
    repo: Percent


class FineTier(Cited, frozen=True):
    percent: Decimal
    minimum: Decimal
    maximum: Decimal
    until: dt.time | None = None  # its last minute


class FxPenalties(Stored, frozen=True):
    warnings: Count
    warning_days: Count
    suspension_days: Count
    suspensions: Count
    suspension_months: Count
    appeal_days: Count


class FxRules(Stored, frozen=True):
    lots: Lots
    hours: Window
    longest_days: Count
    attempt_minutes: Count
    attempts: Count
    session: SessionTimes
    risk: Risk
    safeguards: Safeguards
    charges: Charges
    fines: tuple[FineTier, ...]
    fine_months: Count
    penalties: FxPenalties
