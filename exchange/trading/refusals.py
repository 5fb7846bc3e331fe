"""Ending a request that cannot be met, before it has changed anything."""

from exchange.core.reasons import Reason, Why
from exchange.core.terms import is_account_name
from exchange.rules.cited import Cited
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


class RefusalError(Exception):
    def __init__(self, why: Why) -> None:
        self.why = why


def require(why: Why | None) -> None:
    if why is not None:
        raise RefusalError(why)


def refusal(floor: Floor, reason: Reason, source: Cited | None = None, /, **facts: int | str) -> RefusalError:
    return RefusalError(floor.rulebook.why(reason, source, **facts))


def listed(floor: Floor, symbol: str) -> Listing:
    if symbol not in floor.listings:
        raise refusal(floor, Reason.UNKNOWN_SYMBOL, symbol=symbol)
    return floor.listings[symbol]


def require_person(floor: Floor, name: str) -> None:
    if not is_account_name(name):
        raise refusal(floor, Reason.UNKNOWN_PARTICIPANT, name=name)
