"""Parses numbers, dates and times as Brazilians and others type them."""

import datetime as dt
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

from exchange.core.errors import InputError, quoted
from exchange.core.language import tr
from exchange.core.units import MAX_PRICE, PLACES, SCALE, Price, to_units
from exchange.core.veil import veil

# A spreadsheet's numbers arrive as `Decimal`, which needs no guess about separators.
Cell: TypeAlias = str | Decimal
Line: TypeAlias = tuple[int, list[Cell]]

MAX_ROWS = 1_000_000

_DECORATION = re.compile(r"^R\$\s*|R\$$", re.IGNORECASE)
_MINUS = re.compile(r"(R\$\s*)?[-−]\s*(.*)|\((.*)\)", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_PLAIN = re.compile(r"(\d*)(?:([.,])(\d*))?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?", re.ASCII)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_EXPONENT = re.compile(r"\d(?:[.,]\d+)?E[+-]?\d\d?", re.ASCII | re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_DAY_FIRST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", re.ASCII)
_TIME = re.compile(r"(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,](\d{1,6}))?)?\s*([ap]m)?", re.ASCII | re.IGNORECASE)
_OTHER_MARK = {".": ",", ",": "."}
_MOST_DIGITS = 30


class CellError(ValueError):
    """A cell cannot be read. The message is only the cause, and the reader adds the file and the line."""


def too_many_rows(path: Path) -> InputError:
    return InputError(tr("the file has more than {limit:count} rows", limit=MAX_ROWS), path)


def trimmed(text: str) -> str:
    return text.replace("\u200b", "").replace("\ufeff", "").strip()


@lru_cache(maxsize=1024)
def fold(text: str) -> str:
    """Keeps only letters and digits, without case or accents, for matching headers and words."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text).casefold() if letter.isalnum())


def _bare(text: str) -> str:
    return _SPACED_THOUSANDS.sub("'", _DECORATION.sub("", text.strip()).rstrip()).removeprefix("+")


def split_sign(text: str) -> tuple[int, str]:
    """Splits a number into its sign, -1 or 1, and the rest. Brackets mean a minus, as in accounting."""
    found = _MINUS.fullmatch(text)
    return (-1, found[2] or found[3] or "") if found else (1, text)


def decimal_mark(text: str) -> str | None:
    """Returns the decimal mark that this one number reveals, or `None` if it reveals none."""
    text = _bare(split_sign(text)[1].removesuffix("%"))
    if _TWO_WAYS.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return _OTHER_MARK.get(grouped[1]) or next((mark for mark in ".," if mark in text), None)
    plain = _PLAIN.fullmatch(text)
    return plain[2] if plain else None


def parse_number(text: str, mark: str | None) -> Decimal:
    """Parses a number. `mark` is the file's decimal mark, which settles figures such as `1.000`."""
    bare = _bare(text)
    if bare.startswith(("-", "−", "(")) and any(letter.isdigit() for letter in bare):
        raise CellError(tr("{value} is negative", value=quoted(text)))
    if two_ways := _TWO_WAYS.fullmatch(bare):
        if mark is None:
            raise _ambiguous(text)
        return Decimal(bare.replace(two_ways[1], "." if two_ways[1] == mark else ""))
    if len(bare) <= _MOST_DIGITS:
        if grouped := _GROUPED.fullmatch(bare):
            return Decimal(bare.replace(grouped[1], "").replace(",", "."))
        if (_PLAIN.fullmatch(bare) and bare.strip(".,")) or _EXPONENT.fullmatch(bare):
            return Decimal(bare.replace(",", "."))
    raise CellError(tr("{value} is not a number", value=quoted(text)))


def _ambiguous(text: str) -> CellError:
    return CellError(
        tr(
            "{value} is ambiguous: its separator may mark thousands or decimals. Write it without "
            "a thousands separator",
            value=quoted(text),
        )
    )


def parse_whole(text: str, mark: str | None) -> int:
    two_ways = _TWO_WAYS.fullmatch(_bare(text))
    if two_ways and two_ways[1] == mark:
        raise _ambiguous(text)  # nobody gives a count three decimals, whatever the prices do
    return as_whole(parse_number(text, mark))


def as_whole(number: Decimal) -> int:
    if number != number.to_integral_value():
        raise CellError(tr("{value} is not a whole number", value=quoted(number)))
    if number >= 10**18:
        raise CellError(tr("{value} is too large", value=quoted(number)))
    return int(number)


def as_price(number: Decimal, most: int = MAX_PRICE) -> Price:
    if number * SCALE > most:
        raise CellError(tr("{value} is too large", value=quoted(number)))
    try:
        return to_units(number)
    except ValueError:
        raise CellError(
            tr("{value} has more than {places} decimals", value=quoted(number), places=PLACES)
        ) from None


def parse_symbols(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;]+", text.upper()))


def parse_date(text: str) -> dt.date:
    """Parses a date that has the year first, or the day first as in Brazil, but never the month first."""
    if (hiding := veil()) is not None and (date := hiding.date(text)):
        return date
    bare = re.sub(r"[ T]00:00(:00)?$", "", text.strip())
    try:
        if found := _YEAR_FIRST.fullmatch(bare):
            return dt.date(int(found[1]), int(found[3]), int(found[4]))
        if found := _DAY_FIRST.fullmatch(bare):
            return dt.date(int(found[3]) + (2000 if len(found[3]) == 2 else 0), int(found[2]), int(found[1]))
    except ValueError:
        pass
    raise CellError(tr("{value} is not a date such as 2014-03-10 or 10/03/2014", value=quoted(text)))


def parse_time(text: str) -> dt.time:
    if found := _TIME.fullmatch(text.strip()):
        hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
        if found[5] and hour <= 12:
            hour = hour % 12 + (12 if found[5].lower() == "pm" else 0)
        if hour < 24 and minute < 60 and second < 60:
            return dt.time(hour, minute, second, int((found[4] or "").ljust(6, "0")))
    raise CellError(tr("{value} is not a time such as 10:00:00", value=quoted(text)))
