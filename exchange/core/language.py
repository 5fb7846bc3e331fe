"""English and Portuguese, from one gettext catalogue, and numbers as each writes them."""

import datetime as dt
import locale
import os
import string
from collections.abc import Mapping
from functools import cache
from typing import Any

from exchange.core.clock import Time, clock_text, date_of
from exchange.core.resources import RESOURCES
from exchange.core.units import CENT, SCALE, divide, to_decimal
from exchange.core.veil import masked, veil

LANGUAGES = {"en": "English", "pt_BR": "Português (Brasil)"}

_SWAP_SEPARATORS = str.maketrans(",.", ".,")
_LEAST_POINTS = 200 * SCALE
_current = "en"


def language() -> str:
    return _current


def set_language(code: str) -> None:
    global _current
    _current = "pt_BR" if code.lower().startswith(("pt", "portug")) else "en"


def system_language() -> str:
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return value
    return locale.getlocale()[0] or "en"


@cache
def _catalogue(code: str) -> Mapping[str, str]:
    if code == "en":
        return {}
    from babel.messages.pofile import read_po

    # The catalogue is read from source, since a compiled .mo would be a second copy to keep in step.
    with (RESOURCES / "locale" / f"{code}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


def mark(text: str) -> str:
    """Puts `text` in the catalogue without translating it yet, for tables built at import."""
    return text


def tr(text: str, /, **facts: object) -> str:
    """Translates, then fills placeholders such as `{limit:price}`; see `_FORMATS` for the kinds."""
    translated = _catalogue(_current).get(text, text)
    return masked(_FORMATTER.vformat(translated, (), facts)) if facts else translated


def _local(figure: str) -> str:
    return figure if _current == "en" else figure.translate(_SWAP_SEPARATORS)


def number_text(value: float, places: int = 0) -> str:
    return _local(f"{value:,.{places}f}")


def signed_number_text(value: float, places: int = 0) -> str:
    """What rounds to zero has no sign."""
    shown = round(value, places) + 0.0
    return "+" * (shown > 0) + number_text(shown, places)


def count_text(value: int) -> str:
    return _local(f"{value:,}")


def price_text(units: int) -> str:
    return _local(f"{to_decimal(units):,f}")


def points_text(units: int) -> str:
    """Formats a price whose book is unknown. A high, whole price is taken as index points, without cents."""
    is_points = abs(units) >= _LEAST_POINTS and not units % SCALE
    return count_text(units // SCALE) if is_points else price_text(units)


def rate_text(units: int) -> str:
    """Formats an exchange rate in reais a dollar, always with four decimals."""
    return _local(f"{units / SCALE:,.4f}")


def money_text(units: int) -> str:
    return price_text(divide(units, 1, CENT))


def signed_money_text(units: int) -> str:
    return ("+" if units > 0 else "") + money_text(units)


def percent_text(basis_points: int) -> str:
    return _local(f"{basis_points / 100:,.2f}".rstrip("0").rstrip(".")) + "%"


def variation_text(basis_points: int) -> str:
    return _local(f"{basis_points / 100:+,.2f}" if basis_points else "0.00") + "%"


def date_text(date: dt.date | str | Time) -> str:
    date = date_of(date) if isinstance(date, int) else date
    date = dt.date.fromisoformat(date) if isinstance(date, str) else date
    if (hiding := veil()) is not None:
        return hiding.date_text(date)
    return date.isoformat() if _current == "en" else f"{date:%d/%m/%Y}"


def named_date_text(date: dt.date, form: str) -> str:
    """Words a date with the name of its month or its weekday, by one of Babel's patterns."""
    from babel.dates import format_date

    return date_text(date) if veil() else format_date(date, form, _current)


_FORMATS: Mapping[str, Any] = {
    "count": count_text,
    "price": points_text,
    "money": money_text,
    "rate": rate_text,
    "percent": percent_text,
    "variation": variation_text,
    "time": clock_text,
    "date": date_text,
}


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return str(_FORMATS[format_spec](value) if format_spec else value)


_FORMATTER = _Formatter()
