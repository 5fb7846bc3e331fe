"""Checks that many rulings share."""

import re
from decimal import Decimal

from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, Security, is_account_name
from exchange.rules.cited import Cited
from exchange.trading.auction import MOST_MINUTES
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing

_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")


class RefusalError(Exception):
    """Ends a ruling before it has changed anything."""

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


def trading(floor: Floor, symbol: str) -> Listing:
    if (listing := listed(floor, symbol)).phase is not CONTINUOUS:
        raise refusal(floor, Reason.NOT_TRADING, symbol=symbol)
    return listing


def stock(floor: Floor, symbol: str) -> Listing:
    """A cash security's own book, also when it is named by its odd lots."""
    listing = floor.listings[listed(floor, symbol).instrument.asset]
    if (
        listing.instrument.option
        or listing.side_book
        or listing.instrument.security in (Security.RIGHT, Security.RECEIPT)
    ):
        raise refusal(floor, Reason.NOT_A_STOCK, symbol=symbol)
    return listing


def require_symbol(floor: Floor, symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol) or symbol in floor.indices:
        raise refusal(floor, Reason.UNKNOWN_SYMBOL, symbol=symbol)


def require_grounds(floor: Floor, grounds: str) -> None:
    if not grounds.strip():
        raise refusal(floor, Reason.NEEDS_GROUNDS)


def require_minutes(floor: Floor, minutes: int, least: int = 1) -> None:
    require(floor.rulebook.check_range("minutes", minutes, least, MOST_MINUTES))


def require_between(floor: Floor, name: str, value: Decimal | None, least: str, most: str) -> Decimal:
    if value is None or not value.is_finite() or not Decimal(least) <= value <= Decimal(most):
        raise refusal(floor, Reason.OUT_OF_RANGE, name=name, least=least, most=most)
    return value


def require_person(floor: Floor, name: str) -> None:
    if not is_account_name(name):
        raise refusal(floor, Reason.UNKNOWN_PARTICIPANT, name=name)
