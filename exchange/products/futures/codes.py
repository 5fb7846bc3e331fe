"""Makes and recognises the codes of futures (11.2) and of rollovers."""

import datetime as dt
import re

INDEX_ROOT, MINI_ROOT, ROLLOVER_ROOT = "IND", "WIN", "IR1"
_STOCK_MONTHS, _INDEX_MONTHS = "ABCDEFGHIJKL", "FGHJKMNQUVXZ"
_MONTH = rf"[{_INDEX_MONTHS}]\d\d"
_RESERVED = re.compile(
    rf"({INDEX_ROOT}|{MINI_ROOT}|{ROLLOVER_ROOT}{_MONTH}){_MONTH}|\w{{4}}[{_STOCK_MONTHS}]\d+B?X"
)


def stock_code(stock: str, expiry: dt.date) -> str:
    return f"{stock[:4]}{_STOCK_MONTHS[expiry.month - 1]}{stock[4:]}X"


def index_code(root: str, *expiries: dt.date) -> str:
    return root + "".join(f"{_INDEX_MONTHS[expiry.month - 1]}{expiry:%y}" for expiry in expiries)


def is_futures_code(symbol: str) -> bool:
    return _RESERVED.fullmatch(symbol) is not None
