"""Turns strikes in points of the dollar, the CDI, the IGP-M or a unit price into reais (10.2)."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from exchange.core.clock import add_months
from exchange.core.instruments import Correction
from exchange.core.terms import Indexer
from exchange.core.units import CENT, Price, divide
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.rules.calendar import Calendar

_DAY = dt.timedelta(days=1)


class Rates(Struct, frozen=True):
    """These are the scenario's rates, all in percent except the dollar's."""

    interest: Decimal  # the CDI, a year of 252 business days
    igp_m: Decimal = Decimal("0.5")  # a month
    ptax: tuple[tuple[dt.date, Decimal], ...] = ()  # reais a dollar, oldest first
    tr: Decimal = Decimal(0)  # a month
    tjlp: Decimal = Decimal(0)  # a year
    foreign_interest: Decimal = Decimal(0)  # a year, on dollars
    surveyed: dict[dt.date, Decimal] = {}  # the PTAX that the dollar futures set on days that `ptax` lacks

    def dollar_before(self, date: dt.date) -> Decimal:
        """Returns the latest dollar rate from before `date`, or else the first that there is."""
        given = next((each for each in reversed(self.ptax) if each[0] < date), (dt.date.min, self.ptax[0][1]))
        return max([given, *(each for each in self.surveyed.items() if each[0] < date)])[1]


def corrected_strike(correction: Correction, date: dt.date, rates: Rates, calendar: Calendar) -> Price:
    # The sessions run from the opening day, inclusive, to `date`, exclusive.
    sessions = calendar.sessions(correction.opened - _DAY, date - _DAY)
    if correction.indexer is Indexer.DOLLAR:
        factor = rates.dollar_before(date) / 100  # 10.2.3
    elif correction.indexer is Indexer.CDI:
        share = (100 if correction.percent is None else correction.percent) / Decimal(100)
        factor = (1 + share * (_growth(rates.interest, 1, SESSIONS_A_YEAR) - 1)) ** len(sessions)  # 10.2.4
    else:
        factor = monthly_growth(rates.igp_m, correction.opened, date, calendar)  # 10.2.5
        if correction.indexer is Indexer.UNIT_PRICE:
            factor *= _growth(correction.percent or Decimal(0), len(sessions), SESSIONS_A_YEAR)  # 10.2.6
    return max(CENT, divide(int(correction.points * factor * 1000), 1000, CENT))


def monthly_growth(percent: Decimal, start: dt.date, end: dt.date, calendar: Calendar) -> Decimal:
    """Compounds a monthly rate over each month's business days. `start` counts, and `end` does not."""
    sessions, factor = calendar.sessions(start - _DAY, end - _DAY), Decimal(1)
    for first in sorted({session.replace(day=1) for session in sessions}):
        in_month = calendar.sessions(first - _DAY, add_months(first, 1) - _DAY)
        factor *= _growth(percent, len(set(in_month).intersection(sessions)), len(in_month))
    return factor


def _growth(percent: Decimal, sessions: int, of: int) -> Decimal:
    return (1 + percent / 100) ** (Decimal(sessions) / of)
