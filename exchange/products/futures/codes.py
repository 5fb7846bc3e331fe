"""Makes and recognises the codes of futures (11.2) and of rollovers."""

import datetime as dt
import re
from collections.abc import Container

from exchange.core.front_months import FRONT_MARK, MONTH_LETTERS

ROLLOVER_ROOT = "IR1"
_STOCK_MONTHS = "ABCDEFGHIJKL"
_MONTH = rf"[{MONTH_LETTERS}]\d\d"
_CONTRACT = re.compile(rf"(\w{{3}}){_MONTH}")
_FRONT_MONTH = re.compile(rf"(\w{{3}}){FRONT_MARK}")
_OTHERS = re.compile(rf"{ROLLOVER_ROOT}{_MONTH}{_MONTH}|\w{{4}}[{_STOCK_MONTHS}]\d+B?X")


def stock_code(stock: str, expiry: dt.date) -> str:
    return f"{stock[:4]}{_STOCK_MONTHS[expiry.month - 1]}{stock[4:]}X"


def contract_code(root: str, *expiries: dt.date) -> str:
    return root + "".join(f"{MONTH_LETTERS[expiry.month - 1]}{expiry:%y}" for expiry in expiries)


def root_of(symbol: str) -> str | None:
    """Returns the root that a symbol would have as a maturity's code or as a front month's name."""
    found = _CONTRACT.fullmatch(symbol) or _FRONT_MONTH.fullmatch(symbol)
    return found[1] if found else None


def is_futures_code(symbol: str, roots: Container[str]) -> bool:
    """Says whether `symbol` could be a stock future, a rollover, or a maturity of one of `roots`."""
    found = _CONTRACT.fullmatch(symbol)
    return bool((found and found[1] in roots) or _OTHERS.fullmatch(symbol))
