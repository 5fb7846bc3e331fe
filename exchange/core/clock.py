"""Simulated time: milliseconds since 1970-01-01 00:00 on a Brasília wall clock.

No time zone is ever applied, so a session reads the same on any machine.
"""

import calendar
import datetime as dt
from typing import TypeAlias

Time: TypeAlias = int

SECOND = 1_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER: Time = 2**62
MARK_OUT_HORIZONS = (SECOND, 10 * SECOND, MINUTE)  # A fill is valued again this long afterwards.
ZONE = "America/Sao_Paulo"  # for times that come from outside, or go there

_EPOCH = dt.datetime(1970, 1, 1)
_MILLISECOND = dt.timedelta(milliseconds=1)


def at(date: dt.date, time: dt.time = dt.time()) -> Time:
    return (dt.datetime.combine(date, time) - _EPOCH) // _MILLISECOND


def to_datetime(time: Time) -> dt.datetime:
    return _EPOCH + time * _MILLISECOND


def date_of(time: Time) -> dt.date:
    return to_datetime(time).date()


def clock_text(time: Time) -> str:
    seconds = time % DAY // SECOND
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def countdown_text(span: int) -> str:
    """Formats a span as minutes and seconds, rounded up so that 0:00 is shown only when time is over."""
    minutes, seconds = divmod(max(0, -(-span // SECOND)), 60)
    if minutes >= 60:
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{minutes}:{seconds:02}"


def add_months(date: dt.date, months: int) -> dt.date:
    """Moves a date by whole months. If the new month is too short, the result is its last day."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))
