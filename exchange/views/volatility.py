"""An underlying's volatility, by expiry and over time."""

import datetime as dt

from exchange.core.clock import Time
from exchange.views.query import Query, View


class TermView(View, frozen=True):
    expiry: dt.date
    sessions: float
    at_the_money: float


class AnnouncementView(View, frozen=True):
    due: Time
    sessions: int  # from today
    text: str


class VolatilityView(View, frozen=True):
    symbol: str
    usual: float  # what the level reverts to
    terms: tuple[TermView, ...]
    announcements: tuple[AnnouncementView, ...]  # that are to move this underlying, soonest first
    # Each sample has its time, a month's implied volatility, and the realised one or NaN. The last is now.
    samples: tuple[tuple[Time, float, float], ...]


class GetVolatility(Query[VolatilityView], frozen=True):
    underlying: str
