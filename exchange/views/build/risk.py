"""Builds the views of an account's risk."""

import math
from collections.abc import Iterable

from exchange.core.instruments import Leg
from exchange.core.units import to_cent
from exchange.products.risk.explainer import Explanation
from exchange.products.risk.portfolio import family
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.day_trade_margin import Parts
from exchange.views import risk as views
from exchange.views.build.sight import Sight, builds

_MOST_SCENARIOS, _MOST_DAYS = 1000, 1000


def _drafted(sight: Sight, draft: Iterable[Leg]) -> Parts:
    """A strategy counts as its legs, and a forward's rate as its stock."""
    venue, parts = sight.exchange.venue, Parts()
    for leg in draft:
        if (book := venue.listings.get(leg.symbol)) is not None and leg.ratio:
            own = [(venue.listings[family(book)], 1)] if book.instrument.forward else venue.parts_of(book)
            parts += [(listing, ratio * leg.ratio) for listing, ratio in own]
    return parts


@builds
def risk(sight: Sight, query: views.GetRisk) -> views.RiskView:
    portfolios = sight.exchange.portfolios
    both = portfolios.held(query.account), _drafted(sight, query.draft)
    return views.RiskView(*(tuple(portfolios.exposures(parts, sight.trees)) for parts in both))


@builds
def scenarios(sight: Sight, query: views.GetScenarios) -> views.ScenariosView | None:
    portfolios = sight.exchange.portfolios
    both = (*portfolios.held(query.account), *_drafted(sight, query.draft))
    parts = [part for part in both if family(part[0]) == query.underlying]
    is_sound = all(map(math.isfinite, (*query.moves, *query.shifts))) and min(query.moves, default=-1) > -1
    is_small = 0 < len(query.moves) * len(query.shifts) <= _MOST_SCENARIOS and 0 <= query.days <= _MOST_DAYS
    if not (parts and is_sound and is_small):
        return None
    grid = portfolios.grid(parts, query.moves, query.shifts, query.days, sight.trees)
    results = tuple(tuple(map(to_cent, line)) for line in grid.tolist())
    return views.ScenariosView(round(portfolios.spot(query.underlying)), results)


@builds
def draft_margin(sight: Sight, query: views.GetDraftMargin) -> views.DraftMarginView:
    exchange, changes = sight.exchange, dict(_drafted(sight, query.draft))
    account = exchange.accounts.get(query.account) or Account(query.account)
    now = exchange.margin.required(account)
    after = sum(exchange.margin.by_underlying(account, changes=changes).values()) if changes else now
    return views.DraftMarginView(now, after)


@builds
def explanation(sight: Sight, query: views.GetExplanation) -> Explanation:
    return sight.exchange.explainer.explain(query.account)
