"""Makes and reads the forwards' codes (9.1). A book of rates adds its term in days, as in PETR4T30."""

import re

from exchange.core.terms import ForwardKind

_LETTERS = {ForwardKind.COMMON: "T", ForwardKind.FLEXIBLE: "S", ForwardKind.DOLLAR: "D"}
_IN_POINTS = [kind for kind in ForwardKind if kind.is_in_points]
_FIRST_IN_POINTS = 51
_CODE = re.compile(r"(\w*\dB?[TSD])([1-9]\d{0,5})?")


def forward_code(stock: str, kind: ForwardKind) -> str:
    """Returns the code of a stock's forward of that kind.

    The manual gives only PETR51T for points. Here each class of share has three numbers, from there.
    """
    if not kind.is_in_points:
        return stock + _LETTERS[kind]
    digits = stock[4:].rstrip("B")
    number = int(digits) if digits.isdecimal() else 4
    rank = {4: 0, 3: 1}.get(number, abs(number - 3))
    return f"{stock[:4]}{_FIRST_IN_POINTS + len(_IN_POINTS) * rank + _IN_POINTS.index(kind)}T"


def split_code(symbol: str) -> tuple[str, int] | None:
    """Splits what may be a forward's symbol into its code and the days after it, which are zero if absent."""
    return (found[1], int(found[2] or 0)) if (found := _CODE.fullmatch(symbol)) else None
