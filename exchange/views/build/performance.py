"""Builds the view of an account's round trips."""

from copy import copy

from exchange.core.units import Money
from exchange.performance.figures import Performance, RoundTrip, performance
from exchange.reports.performance import closed_on
from exchange.views.build.sight import Sight, builds
from exchange.views.performance import GetPerformance, PerformanceView

_MOST_KEPT = 4


def _summed(
    closed: list[RoundTrip], query: GetPerformance
) -> tuple[Performance, tuple[RoundTrip, ...], Money]:
    """Returns the figures and the trips that were asked for, and the net of all the days."""
    figures = performance(trips := closed_on(closed, query.date))
    net = figures.net if len(trips) == len(closed) else sum([each.gross - each.fees for each in closed])
    return figures, tuple(map(copy, trips[max(0, len(trips) - query.most) :])), net


@builds
def performance_view(sight: Sight, query: GetPerformance) -> PerformanceView | None:
    if sight.tracker is None:
        return None
    trading, account = sight.tracker.trading(query.account), sight.exchange.accounts.get(query.account)
    if (known := sight.summed.get(query)) is None or known[0] is not trading.closed:
        if len(sight.summed) >= _MOST_KEPT:
            sight.summed.clear()
        known = sight.summed[query] = (trading.closed, _summed(trading.closed, query))
    figures, listed, net = known[1]
    return PerformanceView(
        figures=figures,
        closed=listed,
        open=tuple(trading.open),
        open_net=trading.open_net,
        other=trading.other(net),
        profit=trading.profit,
        day_profit=trading.profit - (account.opening_profit if account else 0),
    )
