"""Reads the central bank's PTAX rates, as its site or its open-data service exports them."""

import datetime as dt
import re
from contextlib import suppress
from decimal import Decimal
from itertools import islice, takewhile
from pathlib import Path

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.importers.cells import Cell, CellError, fold, parse_date
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, Row, Table, as_grid, find_header, read_table

_KEYS: list[str | None] = ["date", None, None, "currency", "buy", "sell", None, None]
_LAYOUT = Layout({}, (), ("buy", "sell"))
_BY_HEADER = Layout(
    {
        "date": ("dataHoraCotacao", "data", "data e hora", "data/hora"),
        "buy": ("cotacaoCompra", "compra", "taxa de compra"),
        "sell": ("cotacaoVenda", "venda", "taxa de venda"),
        "currency": ("moeda",),
        "bulletin": ("tipoBoletim", "boletim"),
    },
    required=("date", "sell"),
    numeric=("buy", "sell"),
    strict=False,
    unused=("paridadeCompra", "paridadeVenda", "número", "código", "cod moeda", "tipo", "letra", "um"),
)
_CURRENCY, _DOLLAR = re.compile("[A-Za-z]{3}"), "USD"
_CLOSING = "fechamento"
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


def holds_ptax(grid: Grid) -> bool:
    return _site_delimiter(grid) is not None or _has_header(grid)


def _has_header(grid: Grid) -> bool:
    """A list of trades may also have a date, a buyer and a seller, so few other columns are allowed."""
    delimiter, place, recognised = find_header(grid, _BY_HEADER)
    header = next(islice(grid.lines(delimiter), place, None))[1] if recognised > 1 else []
    names = {fold(str(cell)) for cell in header} - {"", *map(fold, _BY_HEADER.unused)}
    keys = {_BY_HEADER.names().get(name) for name in names}
    is_plain = "cotacaovenda" in names or "currency" in keys
    return keys.issuperset(_BY_HEADER.required) and (is_plain or len(names) <= recognised + 1)


def _site_delimiter(grid: Grid) -> str | None:
    for delimiter in grid.delimiters:
        with suppress(InputError):
            if any(_is_rate(cells) for _, cells in islice(grid.lines(delimiter), _MOST_TITLES)):
                return delimiter
    return None


def _table(grid: Grid) -> Table:
    if _has_header(grid):
        return read_table(grid, _BY_HEADER)
    if (delimiter := _site_delimiter(grid)) is None:
        cause = tr("this is not a PTAX file: a row has a date, a number, a type, a currency and its rates")
        raise InputError(cause, grid.path)
    lines = grid.read(delimiter)
    titles = list(takewhile(lambda line: _is_title(line[1]), lines))
    # The header is as wide as a rate's row, and is expected.
    grid.skip_titles(titles[:-1] if titles and len(titles[-1][1]) >= _LEAST_CELLS else titles)
    table = Table(grid.path, lines[len(titles) :], _KEYS, _LAYOUT, delimiter)
    table.headers = {"currency": "currency"}
    return table


def read_ptax(source: Path | Grid) -> list[tuple[dt.date, Decimal]]:
    """Reads the dollar's selling rates, oldest first."""
    grid = as_grid(source)
    table, rates = _table(grid), dict[dt.date, Decimal]()
    for row in table:
        if not fold(row.text("bulletin") or _CLOSING).startswith(_CLOSING):
            grid.warnings.add(mark("a bulletin from before the day's closing rate is skipped"), row.line)
            continue
        currency = row.need("currency", row.text) if "currency" in table.headers else _DOLLAR
        if not _CURRENCY.fullmatch(currency):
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
    if ":" in text and (moment := row.need("date", row.moment))[0]:
        return moment[0]
    if not (text.isdecimal() and len(text) in (7, 8)):
        return row.need("date", row.date)
    try:
        return parse_date(f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}")
    except CellError as error:
        raise row.error(str(error)) from None
