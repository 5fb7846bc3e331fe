"""A name such as WINFUT stands for a contract's front month: its nearest maturity that is listed today."""

import datetime as dt
from collections.abc import Mapping

from exchange.core.instruments import Instrument

FRONT_MARK = "FUT"
_ROOT_LENGTH = 3


def front_name(symbol: str) -> str:
    """Returns the name that a contract bears while it is the front month."""
    return symbol[:_ROOT_LENGTH] + FRONT_MARK


def may_be_same(first: str, second: str) -> bool:
    """Says whether two symbols could name one book, for a reader that does not know what is listed."""
    return first in (second, front_name(second)) or second == front_name(first)


def front_months(securities: Mapping[str, Instrument]) -> dict[str, str]:
    """Maps each such name to a contract's own code. A security that is listed under the name keeps it."""
    contracts = (each for each in securities.values() if each.contract and each.is_own_book)
    fronts: dict[str, str] = {}
    for each in sorted(contracts, key=lambda each: each.expiry or dt.date.max):
        if (name := front_name(each.contract)) not in securities:
            fronts.setdefault(name, each.symbol)
    return fronts
