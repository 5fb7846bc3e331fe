"""Works out options' expiry dates (10.9.2), and their strike intervals and codes (10.1)."""

import datetime as dt
from collections.abc import Container, Iterator
from itertools import chain, count

from exchange.core.clock import add_months
from exchange.core.terms import Right
from exchange.core.units import SCALE, Price, to_units
from exchange.rules.calendar import Calendar
from exchange.rules.derivatives import ExpiryDay, OptionClass, StrikeSteps
from exchange.rules.futures import Maturities

# Each rule has a weekday, counted from Monday, and a first day of the month on which it can fall.
_WEEKDAYS = {
    ExpiryDay.THIRD_MONDAY: (0, 15),
    ExpiryDay.WEDNESDAY_NEAREST_15: (2, 12),
    ExpiryDay.THIRD_FRIDAY: (4, 15),
}
_LETTERS = {Right.CALL: "ABCDEFGHIJKL", Right.PUT: "MNOPQRSTUVWX"}


def expiry_in(month: dt.date, day: ExpiryDay, calendar: Calendar) -> dt.date:
    """Returns the expiry date in a month, of which `month` may be any day."""
    date = month.replace(day=1)
    if day in _WEEKDAYS:
        weekday, first = _WEEKDAYS[day]
        date = date.replace(day=first)
        date += dt.timedelta((weekday - date.weekday()) % 7)
    if calendar.is_business_day(date):
        return date
    if day is ExpiryDay.THIRD_FRIDAY:
        return calendar.sessions_before(date, 1)
    return calendar.next_business_day(date)


def expiries_from(date: dt.date, kind: OptionClass | Maturities, calendar: Calendar) -> Iterator[dt.date]:
    """Yields every expiry on or after `date`, without end."""
    months = (add_months(date, ahead) for ahead in count())
    expiries = (
        expiry_in(month, kind.expiry, calendar) for month in months if month.month % kind.every_months == 0
    )
    return (expiry for expiry in expiries if expiry >= date)


def strike_step(steps: StrikeSteps, spot: Price) -> Price:
    return next(to_units(row.step) for row in steps.rows if row.below is None or spot < to_units(row.below))


def series_code(root: str, right: Right, expiry: dt.date, number: Price, taken: Container[str]) -> str:
    """Returns a series' code: four letters, one more for the right and the month, and a number.

    The number is `number`, which is the strike in reais or in thousands of points, if that is whole
    and free. Otherwise it is only a name, as at the real exchange.
    """
    stem, (whole, fraction) = root + _LETTERS[right][expiry.month - 1], divmod(number, SCALE)
    spare = ((whole + 49 + shift) % 99 + 1 for shift in range(99))
    numbers = chain([] if fraction or not whole else [whole], spare, count(100))
    return next(code for each in numbers if (code := f"{stem}{each}") not in taken)
