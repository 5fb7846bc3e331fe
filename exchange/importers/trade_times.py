"""Reads the dates and times of a block of trades, from one column or from two."""

import datetime as dt
import re

import numpy as np

from exchange.core.clock import DAY, HOUR, MINUTE, SECOND
from exchange.core.errors import quoted
from exchange.core.language import mark, tr
from exchange.importers.cell_blocks import Cells, Numbers, Reader
from exchange.importers.cells import CellError, parse_date, parse_time
from exchange.importers.table_warnings import Warnings
from exchange.importers.trade_layouts import B3, TradeLayout

_CLOCK = re.compile(rb"(.*[ T]|)\d\d:\d\d:\d\d([.,]\d{1,9}|)")
_DATE_AND_TIME = re.compile(r"([\d/.-]{6,10}),?(?:\s+|T)(.+)")
_EPOCH = dt.date(1970, 1, 1).toordinal() * DAY
_YEARS = range(1990, 2100)
_LAST_WITHOUT_MILLISECONDS = 3 * MINUTE  # 235959 would be read as 00:02:35.959.
_MONTHS = 12
_ZERO = ord("0")


class Moments:
    """Counts milliseconds from the midnight of the day that `date.toordinal` would call zero."""

    def __init__(self, layout: TradeLayout, warnings: Warnings) -> None:
        self._layout, self._warnings = layout, warnings
        self._doubted: set[str] = set()
        self._is_packed = layout is B3  # a time may be digits alone, as in 93000123
        self._reader = Reader(self._parse)
        self._dates = Reader(self._date)

    def read(self, cells: Cells) -> Numbers:
        if "date" not in cells:
            moments = self._column(cells, "time")
        elif "time" not in cells:
            moments = self._column(cells, "date")
        else:
            dates, times = cells.read("date", self._dates) // DAY, self._column(cells, "time")
            is_other_day = (times >= DAY) & (times // DAY != dates)
            cells.refuse(is_other_day, tr("the date and the time name different days"))
            moments = dates * DAY + times % DAY
        cells.refuse(moments < DAY, tr("{column} is missing", column="date"))
        cells.refuse(moments % DAY == 0, tr("{column} is missing", column="time"))
        if self._is_packed and (moments % DAY).max() < _LAST_WITHOUT_MILLISECONDS:
            cells.refuse(moments > 0, tr("the time must have its milliseconds, as in 100000000 for 10:00"))
        return moments

    def _column(self, cells: Cells, key: str) -> Numbers:
        moments = self._alike(cells.columns[key])
        if moments is None and self._is_packed and (digits := cells.digits(key)) is not None:
            moments = _unpacked(digits)
        return cells.read(key, self._reader) if moments is None else moments

    def _alike(self, column: list[bytes]) -> Numbers | None:
        """Reads a column at once if all its cells are spelt like the first, and else returns `None`."""
        found, width = _CLOCK.fullmatch(column[0]), len(column[0]) + 1
        text = b"\n".join(column) + b"\n"
        if not found or len(text) != width * len(column):
            return None
        start, matrix = found.end(1), np.frombuffer(text, np.uint8).reshape(-1, width)
        figures = matrix[:, start:] - np.uint8(_ZERO)
        is_digit = figures[0] < 10
        if (figures[:, is_digit] > 9).any() or (figures[:, ~is_digit] != figures[0, ~is_digit]).any():
            return None
        digits = figures[:, is_digit][:, :9].astype(np.int64)
        times = _unpacked(digits @ 10 ** np.arange(8, 8 - digits.shape[1], -1))
        if times is None or not start:
            return times
        changes = np.flatnonzero(np.r_[True, (matrix[1:, :start] != matrix[:-1, :start]).any(axis=1)])
        try:
            dates = [self._reader[column[place][:start] + b"00:00"] for place in changes.tolist()]
        except CellError:
            return None
        times += np.repeat(dates, np.diff(changes, append=len(column)))
        return times

    def _parse(self, text: str) -> int:
        if text.isascii() and text.isdigit() and len(text) in (10, 13):
            return _checked(_EPOCH + int(text.ljust(13, "0")), text)  # MetaTrader's Python package
        if self._is_packed and text.isascii() and text.isdigit() and len(text) < 10:
            if (times := _unpacked(np.array([int(text)]))) is None:
                raise CellError(tr("{value} is not a time such as 10:00:00", value=quoted(text)))
            return int(times[0])
        if found := _DATE_AND_TIME.fullmatch(text):
            return self._date(found[1]) + _time(found[2])
        return _time(text) if ":" in text or "h" in text else self._date(text)

    def _date(self, text: str) -> int:
        """Warns of a date that an American spreadsheet may have rewritten with the month first."""
        date = parse_date(text)
        is_as_published = self._layout.is_day_first and text.startswith(f"{date:%d/%m/%Y}")
        is_two_way = date.month != date.day <= _MONTHS and not text.startswith(str(date.year))
        if is_two_way and not is_as_published and text not in self._doubted:
            self._doubted.add(text)
            warning = mark("{value} is read with the day first, as {date}")
            self._warnings.add(warning, value=text, date=str(date))
        return _checked(date.toordinal() * DAY, text)


def _checked(moment: int, text: str) -> int:
    if dt.date.fromordinal(moment // DAY).year not in _YEARS:
        raise CellError(tr("{value} is not a date such as 2014-03-10 or 10/03/2014", value=quoted(text)))
    return moment


def _time(text: str) -> int:
    time = parse_time(text)
    return time.hour * HOUR + time.minute * MINUTE + time.second * SECOND + time.microsecond // 1000


def _unpacked(digits: Numbers) -> Numbers | None:
    """Converts times written as HHMMSSmmm, or returns `None` if one is no time."""
    hours, minutes, rest = digits // 10**7, digits // 10**5 % 100, digits % 10**5
    if hours.max() > 23 or minutes.max() > 59 or rest.max() >= MINUTE:
        return None
    return hours * HOUR + minutes * MINUTE + rest
