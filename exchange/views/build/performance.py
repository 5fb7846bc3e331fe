"""Builds the view of an account's round trips."""

from copy import copy

from exchange.performance.figures import performance
from exchange.reports.performance import closed_on
from exchange.views.build.sight import Sight, builds
from exchange.views.performance import GetPerformance, PerformanceView


@builds
def performance_view(sight: Sight, query: GetPerformance) -> PerformanceView | None:
    if sight.tracker is None:
        return None
    trading, account = sight.tracker.trading(query.account), sight.exchange.accounts.get(query.account)
    trips = closed_on(trading.closed, query.date)
    figures = performance(trips)
    net = figures.net if query.date is None else sum([each.gross - each.fees for each in trading.closed])
    return PerformanceView(
        figures=figures,
        closed=tuple(map(copy, trips[max(0, len(trips) - query.most) :])),
        open=tuple(trading.open),
        open_net=trading.open_net,
        other=trading.other(net),
        profit=trading.profit,
        day_profit=trading.profit - (account.opening_profit if account else 0),
    )
