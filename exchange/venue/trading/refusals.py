"""Ending a request that cannot be met, before it has changed anything."""

from exchange.core.reasons import Reason, Why
from exchange.core.terms import is_account_name
from exchange.rules.cited import Cited
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class RefusalError(Exception):
    def __init__(self, why: Why) -> None:
        self.why = why


def require(why: Why | None) -> None:
    if why is not None:
        raise RefusalError(why)


def refusal(venue: Venue, reason: Reason, source: Cited | None = None, /, **facts: int | str) -> RefusalError:
    return RefusalError(venue.rulebook.why(reason, source, **facts))


def listed(venue: Venue, symbol: str) -> Listing:
    if symbol not in venue.listings:
        raise refusal(venue, Reason.UNKNOWN_SYMBOL, symbol=symbol)
    return venue.listings[symbol]


def require_person(venue: Venue, name: str) -> None:
    if not is_account_name(name):
        raise refusal(venue, Reason.UNKNOWN_PARTICIPANT, name=name)
