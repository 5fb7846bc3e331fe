"""The calendar of business days."""

import datetime as dt
from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from exchange.core.clock import add_months
from exchange.core.resources import built_in
from exchange.core.stored import Stored
from exchange.core.toml_file import TomlFile

FORMAT = 1
_DAY = dt.timedelta(days=1)
SATURDAY = 5


class Calendar(Stored, frozen=True):
    """Holds the holidays as plain data, so that a session keeps the calendar that it was made with."""

    holidays: frozenset[dt.date]

    def is_business_day(self, date: dt.date) -> bool:
        return date.weekday() < SATURDAY and date not in self.holidays

    def next_business_day(self, date: dt.date) -> dt.date:
        date += _DAY
        while not self.is_business_day(date):
            date += _DAY
        return date

    def sessions_after(self, date: dt.date, count: int) -> dt.date:
        for _ in range(count):
            date = self.next_business_day(date)
        return date

    def sessions_before(self, date: dt.date, count: int) -> dt.date:
        while count:
            date -= _DAY
            count -= self.is_business_day(date)
        return date

    def on_or_after(self, date: dt.date) -> dt.date:
        return self.next_business_day(date - _DAY)

    def first_of_next_month(self, date: dt.date) -> dt.date:
        return self.on_or_after(add_months(date.replace(day=1), 1))

    def sessions(self, after: dt.date, until: dt.date) -> list[dt.date]:
        """Returns the business days that follow `after`, up to and including `until`."""
        days = (after + _DAY * offset for offset in range(1, (until - after).days + 1))
        return [day for day in days if self.is_business_day(day)]


@lru_cache(maxsize=64)
def is_american_summer(date: dt.date) -> bool:
    """Says whether the United States has daylight saving: from March's 2nd Sunday to November's 1st."""
    march, november = dt.date(date.year, 3, 8), dt.date(date.year, 11, 1)
    first, last = (day + _DAY * (6 - day.weekday()) for day in (march, november))
    return first <= date < last


def is_ash_wednesday(date: dt.date) -> bool:
    """Says whether Easter, by the Gregorian computus, is 46 days away."""
    golden, (century, year) = date.year % 19, divmod(date.year, 100)
    moon = (19 * golden + century - century // 4 - (8 * century + 13) // 25 + 15) % 30
    sunday = (32 + 2 * (century % 4) + 2 * (year // 4) - moon - year % 4) % 7
    after_equinox = moon + sunday - 7 * ((golden + 11 * moon + 22 * sunday) // 451)
    return date + _DAY * 46 == dt.date(date.year, 3, 22) + _DAY * after_equinox


class _Yearly(Struct, frozen=True):
    name: str
    month: int
    day: int
    first_year: int = dt.MINYEAR
    last_year: int = dt.MAXYEAR
    except_years: tuple[int, ...] = ()
    weekday_before: bool = False  # on a weekend it moves back to the Friday

    def dates(self, years: range) -> Iterator[dt.date]:
        for year in years:
            if self.first_year <= year <= self.last_year and year not in self.except_years:
                date = dt.date(year, self.month, self.day)
                while self.weekday_before and date.weekday() >= SATURDAY:
                    date -= _DAY
                yield date


class _Closures(Struct, frozen=True):
    format: int
    yearly: tuple[_Yearly, ...]


@lru_cache(maxsize=8)
def load_calendar(years: range) -> Calendar:
    import holidays  # slow to import, and a resumed session has its own calendar

    closures = TomlFile(built_in("calendars")["bovespa"], FORMAT).read(_Closures)
    dates = set(holidays.financial_holidays("BVMF", years=years))
    for closure in closures.yearly:
        dates.update(closure.dates(years))
    return Calendar(frozenset(dates))


@lru_cache(maxsize=8)
def new_york_holidays(years: range) -> tuple[dt.date, ...]:
    """Returns the Federal Reserve's holidays. One on a Sunday moves to Monday; one on a Saturday is lost."""
    import holidays

    dates = holidays.country_holidays("US", years=years, observed=False)
    return tuple(sorted(date + _DAY * (date.weekday() > SATURDAY) for date in dates))
