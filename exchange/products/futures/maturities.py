"""Says which maturities of a cash-settled future trade on a day, and what each carries."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from exchange.products.options.corrections import Rates
from exchange.products.options.expiries import expiries_from
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.rules.calendar import Calendar
from exchange.rules.futures import FinalPrice, Underlying


class Maturities:
    def __init__(self, rules: Underlying, calendar: Calendar, rates: Rates) -> None:
        self._rules, self._calendar = rules, calendar
        self._yearly = 1 + rates.interest / 100
        if rules.final.price is FinalPrice.PTAX:
            self._yearly /= 1 + rates.foreign_interest / 100

    def expiries(self, date: dt.date) -> Iterator[dt.date]:
        """Yields, without end, the expiry of each maturity that may still trade on `date`."""
        earliest = self._calendar.sessions_after(date, self._rules.final.sessions_before)
        return expiries_from(earliest, self._rules.months, self._calendar)

    def last_day(self, expiry: dt.date) -> dt.date:
        return self._calendar.sessions_before(expiry, self._rules.final.sessions_before)

    def carry(self, expiry: dt.date, date: dt.date) -> Decimal:
        """Returns the future's price over its underlying's on `date`."""
        sessions = self._calendar.sessions(date, self.last_day(expiry))
        return self._yearly ** (Decimal(len(sessions)) / SESSIONS_A_YEAR)
