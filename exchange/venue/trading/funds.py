"""Publishes a fund's indicative value, the IOPV, which centres its bands (4.2.1.3)."""

from exchange.core.clock import SECOND
from exchange.core.events import ReferencesPublished
from exchange.core.units import BASIS_POINTS, CENT, Price, basis_points
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.venue import Venue

_REVIEW_INTERVAL = 10 * SECOND


def open_funds(venue: Venue) -> None:
    if venue.baskets and venue.rulebook.funds.indicative_move is not None:
        for symbol in venue.baskets:
            _indicate(venue, symbol)
        venue.kernel.set_timer(venue.timetable.continuous_hours()[0], Task.REVIEW_FUNDS)


def review_funds(venue: Venue) -> None:
    kernel, rule = venue.kernel, venue.rulebook.funds.indicative_move
    assert rule is not None
    for symbol, basket in venue.baskets.items():
        centre = venue.listings[symbol].centre
        if abs(basket.level - centre) * BASIS_POINTS >= basis_points(rule.percent) * centre:
            kernel.events.append(ReferencesPublished(kernel.now, symbol, _indicate(venue, symbol)))
    if kernel.now < venue.timetable.regular_end():
        kernel.set_timer(kernel.now + _REVIEW_INTERVAL, Task.REVIEW_FUNDS)


def _indicate(venue: Venue, symbol: str) -> Price:
    value = max(CENT, venue.baskets[symbol].level)
    for listing in venue.books_of(symbol):
        listing.day_state.indicative, listing.day_state.indicated_at = value, venue.kernel.now
    return value
