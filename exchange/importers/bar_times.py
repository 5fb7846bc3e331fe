"""Reads when each bar starts. What one cell leaves open, the whole column settles."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from zoneinfo import ZoneInfo

from msgspec import Struct

from exchange.core.clock import DAY, HOUR, MINUTE, SECOND, ZONE, Time, at, to_datetime
from exchange.core.language import mark
from exchange.importers.cells import CellError, parse_date, parse_time
from exchange.importers.table_warnings import Warnings
from exchange.rules.calendar import SATURDAY

_EPOCH = re.compile(r"([6-9]\d{8}|[1-3]\d{9})(?:000){0,3}(?:\.0+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:^|,?\s+|T)(\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]m)?)\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.I | re.A
)
_BARE_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d)|(\d\d?)(\d\d)", re.ASCII)  # as MetaStock's 093000 and 930
_EITHER_ORDER = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", re.ASCII)
_MONTH_NAME = re.compile(
    r"(?:(\d\d?)(?: de |[-/ ]))?([a-z]{3})[a-zç]*\.?(?: (\d\d?),?)?(?: de |[-/ ])(\d\d|\d{4})"
)
_MONTH_NAMES = "jan fev,feb mar abr,apr mai,may jun jul ago,aug set,sep out,oct nov dez,dec"
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split(",")}
_TRADING_HOURS = range(9 * HOUR, 18 * HOUR + 30 * MINUTE)


class Moment(Struct, frozen=True, gc=False):
    """What a cell says of a bar's start."""

    date: Time | None = None  # its midnight
    time: Time | None = None  # since midnight
    is_epoch: bool = False


def is_moment(text: str) -> bool:
    """Says whether a cell starts with a date, in whichever order."""
    for month_first in (False, True):
        with suppress(CellError):
            return parse_moment(text, month_first).date is not None
    return False


def parse_moment(text: str, month_first: bool) -> Moment:
    """Parses a date, a time, both, or a count of seconds or of their thousandths since 1970."""
    if found := _EPOCH.fullmatch(text):
        return _moment(int(found[1]) * SECOND, is_epoch=True)
    if not (clock := _CLOCK.search(text)):
        return Moment(at(_date(text, month_first)))
    time = at(dt.date(1970, 1, 1), parse_time(clock[1]))
    if not clock.start():
        return Moment(None, time)
    start = at(_date(text[: clock.start()], month_first)) + time
    # A daily bar is stamped at midnight in any zone, and keeps its date.
    if (zone := clock[2]) and time:
        ahead = int(zone[1:3]) * HOUR + int(zone[-2:]) * MINUTE if zone[0] in "+-" else 0
        start = _in_brasilia(start + (ahead if zone[0] == "-" else -ahead))
    return _moment(start)


def with_colons(text: str) -> str:
    """Spells out a time that is only digits. Such a cell is a time only beside a column of dates."""
    found = _BARE_CLOCK.fullmatch(text)
    return ":".join(filter(None, found.groups())) if found else "00:00" if text == "0" else text


def _moment(start: Time, is_epoch: bool = False) -> Moment:
    return Moment(start - start % DAY, start % DAY, is_epoch)


def _date(text: str, month_first: bool) -> dt.date:
    if month_first and (found := _EITHER_ORDER.fullmatch(text)):
        return parse_date(f"{found[2]}/{found[1]}/{found[3]}")
    if (found := _MONTH_NAME.fullmatch(text.lower())) and found[2] in _MONTHS and (found[1] or found[3]):
        return parse_date(f"{found[1] or found[3]}/{_MONTHS[found[2]]}/{found[4]}")
    return parse_date(text)


def _in_brasilia(utc: Time) -> Time:
    try:
        moment = to_datetime(utc).replace(tzinfo=dt.UTC).astimezone(ZoneInfo(ZONE))
    except OverflowError:
        return utc - utc % DAY if utc > 0 else at(dt.date.min)
    return at(moment.date(), moment.time())


def is_month_first(texts: Collection[str], warnings: Warnings) -> bool:
    """Says whether the dates have the month first, as an American site writes them.

    The day comes first unless the other order fits better: more of its dates exist, fewer fall on a weekend,
    or they lie closer together.
    """
    dates = {found[0] for text in texts if (found := _EITHER_ORDER.match(text))}

    def misfit(month_first: bool) -> tuple[int, int, int]:
        read = []
        for text in dates:
            with suppress(CellError):
                read.append(_date(text, month_first))
        weekends = sum(date.weekday() >= SATURDAY for date in read) if len(read) > 2 else 0
        return -len(read), weekends, (max(read) - min(read)).days if len(read) > 2 else 0

    if is_swapped := misfit(True) < misfit(False):
        warnings.add(mark("the dates were read with the month first"))
    return is_swapped


def from_epochs(starts: Sequence[Time], is_metatrader: bool, warnings: Warnings) -> Sequence[Time]:
    """MetaTrader counts seconds on the broker's clock, and others in UTC. The trading hours tell which."""
    if is_metatrader or not any(start % DAY for start in starts):
        return starts
    local = [_in_brasilia(start) for start in starts]
    as_given, as_local = (sum(each % DAY in _TRADING_HOURS for each in times) for times in (starts, local))
    if as_given > as_local:
        return starts
    warnings.add(mark("the times were taken to be in UTC, and moved to Brasília's"))
    return local
