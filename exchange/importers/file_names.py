"""Finds the symbol in a file's name, for the exports that do not give it in a column."""

import re

from exchange.core.front_months import USUAL_ROOTS, front_name, plain_name
from exchange.core.instruments import IBOVESPA

_WORD = re.compile(r"[A-Z0-9]+(?:[$@][ND]?(?![A-Z0-9])|!)?")
_SYMBOL = re.compile(
    r"[A-Z][A-Z0-9]{3}(?:[3-8]|11|3[1-9])"  # a stock, a unit, a fund or a receipt
    r"|[A-Z][A-Z0-9]{2}(?:FUT|[FGHJKMNQUVXZ]\d\d)"
    rf"|{IBOVESPA}"
)
_PERIOD = re.compile(r"(?:[MH]\d\d?|D1|DAILY)$")  # MetaTrader saves a chart as PETR4M5.csv.


def _symbol(word: str) -> str | None:
    return next(filter(_SYMBOL.fullmatch, map(plain_name, (word, _PERIOD.sub("", word)))), None)


def symbol_in_name(name: str) -> str | None:
    """Returns the one symbol that a name such as `bova11_2` holds. A bare `dol` is the front month."""
    words = _WORD.findall(name.upper())
    found = set(filter(None, (_symbol(word) for word in words if word not in USUAL_ROOTS)))
    if found == {IBOVESPA} and "FUTUR" in name.upper():  # as Investing.com calls the future
        return front_name("IND")
    found = found or {front_name(word) for word in words if word in USUAL_ROOTS}
    return found.pop() if len(found) == 1 else None
