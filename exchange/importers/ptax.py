"""Reads the central bank's PTAX rates, as it exports them for a period, with a header or without."""

import datetime as dt
import re
from contextlib import suppress
from decimal import Decimal
from itertools import islice, takewhile
from pathlib import Path

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.importers.cells import Cell, CellError, parse_date
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, Row, Table, as_grid

_KEYS: list[str | None] = ["date", None, None, "currency", "buy", "sell", None, None]
_LAYOUT = Layout({}, (), ("buy", "sell"))
_CURRENCY, _DOLLAR = re.compile("[A-Za-z]{3}"), "USD"
_MOST_TITLES = 10
_MOST_RATE = 100
_LEAST_CELLS = 6


def _is_rate(cells: list[Cell]) -> bool:
    return (
        len(cells) >= _LEAST_CELLS and str(cells[1]).isdecimal() and bool(_CURRENCY.fullmatch(str(cells[3])))
    )


def _is_title(cells: list[Cell]) -> bool:
    """Says whether a row has neither a rate's date nor its currency, so that a faulty rate is no title."""
    return not (_is_rate(cells) or (len(cells) >= _LEAST_CELLS and str(cells[0])[:1].isdecimal()))


def ptax_delimiter(grid: Grid) -> str | None:
    for delimiter in grid.delimiters:
        with suppress(InputError):
            if any(_is_rate(cells) for _, cells in islice(grid.lines(delimiter), _MOST_TITLES)):
                return delimiter
    return None


def read_ptax(source: Path | Grid) -> list[tuple[dt.date, Decimal]]:
    """Reads the dollar's selling rates, oldest first."""
    grid = as_grid(source)
    if (delimiter := ptax_delimiter(grid)) is None:
        cause = tr("this is not a PTAX file: a row has a date, a number, a type, a currency and its rates")
        raise InputError(cause, grid.path)
    lines = grid.read(delimiter)
    titles = list(takewhile(lambda line: _is_title(line[1]), lines))
    # The header is as wide as a rate's row, and is expected.
    grid.skip_titles(titles[:-1] if titles and len(titles[-1][1]) >= _LEAST_CELLS else titles)
    rates: dict[dt.date, Decimal] = {}
    for row in Table(grid.path, lines[len(titles) :], _KEYS, _LAYOUT, delimiter):
        if not _CURRENCY.fullmatch(currency := row.need("currency", row.text)):
            raise row.error(tr("{name} cannot be {value}", name="currency", value=quoted(currency)))
        if currency.upper() != _DOLLAR:
            grid.warnings.add(mark("a rate of another currency than the dollar is skipped"), row.line)
            continue
        date, rate = _date(row), row.need("sell", row.number)
        if not Decimal("0.01") <= rate <= _MOST_RATE:
            raise row.error(
                tr("{name} must be from {least} to {most}", name="sell", least="0.01", most=_MOST_RATE)
            )
        if rates.get(date) == rate:
            grid.warnings.add(mark("a row that repeats an earlier one is counted once"), row.line)
        elif rates.setdefault(date, rate) != rate:
            raise row.error(tr("{symbol} is listed twice", symbol=quoted(date)))
    if not rates:
        raise InputError(tr("the file holds no rate for the dollar"), grid.path)
    return sorted(rates.items())


def _date(row: Row) -> dt.date:
    """Reads a row's date. The bank writes it as 04012021, and a spreadsheet drops the leading zero."""
    text = row.need("date", row.text)
    if not (text.isdecimal() and len(text) in (7, 8)):
        return row.need("date", row.date)
    try:
        return parse_date(f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}")
    except CellError as error:
        raise row.error(str(error)) from None
