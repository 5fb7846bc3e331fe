"""The market's clock shows Brasília's time, and FIX's timestamps are in UTC."""

import datetime as dt
from functools import lru_cache
from zoneinfo import ZoneInfo

from exchange.core.clock import HOUR, SECOND, ZONE, Time, at, to_datetime
from exchange.fix.codec import seconds_of, stamp

# These are TransactTime, MDEntryDate and MDEntryTime, each with its part of a timestamp.
TIME_TAGS = {60: slice(None), 272: slice(8), 273: slice(9, None)}


@lru_cache(maxsize=64)
def _offset(hour: int) -> int:
    """São Paulo had daylight saving time until 2019, and changed its clocks on the hour."""
    return (
        round((ZoneInfo(ZONE).utcoffset(to_datetime(hour * HOUR)) or dt.timedelta()).total_seconds()) * SECOND
    )


def timestamp(time: Time, is_local: bool) -> str:
    return stamp((time if is_local else time - _offset(time // HOUR)) / SECOND)


def market_time(text: str, is_local: bool) -> Time:
    """Reads a client's timestamp as a moment on the market's clock."""
    time = round(seconds_of(text) * SECOND)
    if is_local:
        return time
    moment = to_datetime(time).replace(tzinfo=dt.UTC).astimezone(ZoneInfo(ZONE))
    return at(moment.date(), moment.time())
