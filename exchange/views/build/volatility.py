"""Builds the view of an underlying's volatility, from public prices alone."""

import math

from exchange.core.clock import date_of
from exchange.views import volatility as views
from exchange.views.build.sight import Sight, builds


@builds
def volatility(sight: Sight, query: views.GetVolatility) -> views.VolatilityView | None:
    options, now = sight.exchange.options, sight.exchange.now
    if (chain := options.chains.get(query.underlying)) is None or not chain.listings:
        return None
    spot, left, samples = (
        options.series.going_spot(chain),
        chain.left_today(now),
        options.surfaces.samples(chain),
    )
    terms = (
        views.TermView(expiry, chain.sessions_to(expiry) + left, chain.at_the_money(expiry, spot, now))
        for expiry in chain.expiries()
    )
    announcements = (
        views.AnnouncementView(each.due, chain.sessions_to(date_of(each.due)), each.text)
        for each in sorted(options.announcements.coming, key=lambda each: each.due)
        if options.announcements.exposure(chain, each)
    )
    if not samples or now <= chain.timetable.continuous_hours()[1]:
        samples.append((now, chain.month_volatility(spot), samples[-1][2] if samples else math.nan))
    return views.VolatilityView(
        chain.symbol, chain.surface.at_the_money, tuple(terms), tuple(announcements), tuple(samples)
    )
