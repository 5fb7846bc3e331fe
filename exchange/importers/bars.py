"""Reads price bars as Profit and MetaTrader 5 export them."""

import datetime as dt
from itertools import dropwhile, islice, takewhile

from msgspec import Struct

from exchange.core.clock import Time, at
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.units import Price
from exchange.importers.cells import CellError, Line, parse_date
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, Row, Table, read_table

_PRICES = ("open", "high", "low", "close")
_MOST_TITLES = 10
LAYOUT = Layout(
    {
        "symbol": ("ativo", "ticker", "papel"),
        "date": ("data",),
        "time": ("hora",),
        "open": ("abertura",),
        "high": ("máximo", "máxima"),
        "low": ("mínimo", "mínima"),
        "close": ("fechamento",),
        "quantity": ("vol", "quantidade"),
    },
    required=("date", *_PRICES, "quantity"),
    numeric=(*_PRICES, "quantity"),
    strict=False,
    unused=("tickvol", "spread", "volume"),
)
# Profit writes no header. Its daily bars have no time.
_PROFIT_COLUMNS: dict[int, list[str | None]] = {
    9: ["symbol", "date", "time", *_PRICES, None, "quantity"],
    8: ["symbol", "date", *_PRICES, None, "quantity"],
}


class Bar(Struct, frozen=True):
    time: Time
    open: Price
    high: Price
    low: Price
    close: Price
    quantity: int


class BarRow(Struct, frozen=True):
    bar: Bar
    symbol: str  # empty where the file has no such column
    line: int


def profit_layout(grid: Grid) -> tuple[str, list[str | None]] | None:
    """Returns the delimiter and the columns if the file starts as a Profit export does."""
    for delimiter in grid.delimiters:
        for _, cells in islice(dropwhile(_is_title, islice(grid.lines(delimiter), _MOST_TITLES)), 1):
            width = 9 if ":" in str(cells[2]) else 8
            try:
                if len(cells) >= width and not any(cells[width:]) and parse_date(str(cells[1])):
                    return delimiter, _PROFIT_COLUMNS[width]
            except CellError:
                pass
    return None


def _is_title(line: Line) -> bool:
    return sum(cell != "" for cell in line[1]) < len(_PRICES)


def read_bars(grid: Grid) -> list[Bar]:
    """Reads a file's bars, oldest first."""
    return [row.bar for row in read_bar_rows(grid)]


def read_bar_rows(grid: Grid) -> list[BarRow]:
    """Reads a file's bars with their symbols and line numbers, oldest first."""
    if found := profit_layout(grid):
        delimiter, keys = found
        lines = grid.read(delimiter)
        grid.skip_titles(titles := list(takewhile(_is_title, lines)))
        table = Table(grid.path, lines[len(titles) :], keys, LAYOUT, delimiter)
    else:
        table = read_table(grid, LAYOUT)
    if not table.lines:
        raise InputError(tr("the file holds no quotes"), grid.path)
    rows = (BarRow(_bar(row), (row.text("symbol") or "").upper(), row.line) for row in table)
    return sorted(rows, key=lambda row: row.bar.time)


def _bar(row: Row) -> Bar:
    date, time = row.date_and_time()
    start = at(row.need("date", lambda _: date), time or dt.time())
    first, high, low, last = (row.need(column, row.price) for column in _PRICES)
    return Bar(start, first, high, low, last, row.need("quantity", row.whole))
