"""A name such as WINFUT stands for a contract's front month: its nearest maturity that is listed today."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping

from exchange.core.instruments import IBOVESPA, Instrument

FRONT_MARK = "FUT"
_ROOT_LENGTH = 3
MONTH_LETTERS = "FGHJKMNQUVXZ"
_MATURITY = re.compile(rf"\w{{{_ROOT_LENGTH}}}([{MONTH_LETTERS}])(\d\d)")
# MetaTrader writes WIN$, WIN$N, WIN$D and WIN@N, TradingView WIN1!, and Investing.com WINc1.
_CONTINUOUS = re.compile(r"([A-Z][A-Z0-9]{2})(?:[$@][ND]?|1!|C1)")
_LONG_YEAR = re.compile(rf"([A-Z][A-Z0-9]{{2}}[{MONTH_LETTERS}])20(\d\d)")  # as TradingView's WINM2024
_INDEX_NAMES = ("^BVSP", "BVSP", ".BVSP", "IBOVESPA", "BOVESPA", "^IBOV")
USUAL_ROOTS = ("WIN", "IND", "WDO", "DOL")


def front_name(symbol: str) -> str:
    """Returns the name that a contract bears while it is the front month."""
    return symbol[:_ROOT_LENGTH] + FRONT_MARK


def plain_name(symbol: str) -> str:
    """Returns the name that is used here for a vendor's: WINFUT for WIN$N, and PETR4 for PETR4.SA."""
    name = symbol.strip().upper().removesuffix(".SA").removeprefix("BMFBOVESPA:").removeprefix("BVMF:")
    if name in _INDEX_NAMES:
        return IBOVESPA
    if (found := _LONG_YEAR.fullmatch(name)) and name.startswith(USUAL_ROOTS):
        return found[1] + found[2]
    return front_name(name) if name in USUAL_ROOTS or _CONTINUOUS.fullmatch(name) else name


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


def nearest_maturities(symbols: Iterable[str], date: dt.date) -> dict[str, str]:
    """Maps each such name to the earliest of the contracts among `symbols`, for a reader with only codes."""
    codes = filter(None, map(_MATURITY.fullmatch, symbols))
    # The letters are in the alphabet's order, and a year's two digits are counted from the last one's.
    latest_first = sorted(
        codes, key=lambda code: ((int(code[2]) - date.year + 1) % 100, code[1]), reverse=True
    )
    return {front_name(code[0]): code[0] for code in latest_first}
