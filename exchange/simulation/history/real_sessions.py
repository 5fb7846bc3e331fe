"""Chooses which of a market file's sessions a scenario plays, and keeps for the days that follow."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from msgspec.structs import replace

from exchange.core.language import tr
from exchange.core.units import Price
from exchange.rules.calendar import Calendar, load_calendar
from exchange.simulation.scenario.scenario import YEARS, RealDay, Stock
from exchange.simulation.scenario.scenario_file import calendar_for

SESSIONS_IN_AVERAGE = 30  # of the average daily quantity (4.2.1.1)
_SESSIONS_A_YEAR = 240  # at the least
_LEAST_KEPT = 20  # so that a session can go on for a month beyond its first day
_NAMED_FILES = 3
LEAST_TICKS = 100  # Below this, a future's thousands were read as decimals.


def calendar_with(date: dt.date, traded: Collection[dt.date]) -> Calendar:
    """Returns the calendar around `date`, in which no day with real prices is a holiday."""
    return Calendar(calendar_for(date).holidays.difference(traded))


def sessions_to_keep(count: int) -> int:
    """Returns how many sessions to keep after the first, when `count` are to be played."""
    return max(count - 1, _LEAST_KEPT)


def first_session(dates: Collection[dt.date], count: int) -> dt.date:
    """Returns the date from which `count` sessions end on the last of `dates`, as far as those allow."""
    last = start = max(dates)
    if count > 1 and last.year in YEARS:
        holidays = load_calendar(range(last.year - 1 - count // _SESSIONS_A_YEAR, last.year + 1)).holidays
        start = Calendar(holidays.difference(dates)).sessions_before(last, count - 1)
    return min(date for date in dates if date >= start)


def later_sessions(first: dt.date, dates: Collection[dt.date], count: int) -> list[dt.date]:
    """Returns the sessions after `first` that are worth keeping, whether or not `dates` has them."""
    calendar = calendar_with(first, dates)
    last = min(max(dates, default=first), calendar.sessions_after(first, sessions_to_keep(count)))
    return calendar.sessions(first, last)


def source_name(paths: Iterable[Path]) -> str:
    names = list(dict.fromkeys(path.name for path in paths))
    return ", ".join(names[:_NAMED_FILES] + ["…"] * (len(names) > _NAMED_FILES))


def with_later_days(stock: Stock, days: Mapping[dt.date, RealDay | None]) -> Stock:
    return replace(
        stock,
        later_days={date: day for date, day in days.items() if day},
        first_gap=next((date for date, day in days.items() if day is None), None),
    )


def too_low(price: Price, symbol: str) -> str:
    return tr(
        "{price:price} is too low a price for {symbol}. Is a thousands separator being read as a "
        "decimal one?",
        price=price,
        symbol=symbol,
    )
