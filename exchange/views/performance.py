"""An account's round trips and their figures."""

import datetime as dt

from exchange.core.units import Money
from exchange.performance.figures import Performance, RoundTrip
from exchange.views.query import AccountQuery, View


class PerformanceView(View, frozen=True):
    figures: Performance
    closed: tuple[RoundTrip, ...]  # only the latest, oldest first
    open: tuple[RoundTrip, ...]
    open_net: Money
    other: Money  # Like the open trips and the profit, it is the whole session's.
    profit: Money
    day_profit: Money


class GetPerformance(AccountQuery[PerformanceView], frozen=True):
    """With a `date`, the figures are of the trips that closed on that day. It lists the last `most`."""

    date: dt.date | None = None
    most: int = 1000
