"""Price bars as Profit and MetaTrader 5 export them."""

import datetime as dt
from itertools import islice

from msgspec import Struct

from exchange.core.clock import Time, at
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.units import Price
from exchange.importers.cells import CellError, parse_date
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, Row, Table, read_table

_PRICES = ("open", "high", "low", "close")
LAYOUT = Layout(
    {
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
)
# Profit writes no header. Its rows are told apart by their length: daily bars have no time.
_PROFIT_COLUMNS: dict[int, list[str | None]] = {
    9: [None, "date", "time", *_PRICES, None, "quantity"],
    8: [None, "date", *_PRICES, None, "quantity"],
}


class Bar(Struct, frozen=True):
    time: Time
    open: Price
    high: Price
    low: Price
    close: Price
    quantity: int


def profit_layout(grid: Grid) -> tuple[str, list[str | None]] | None:
    """The delimiter and the columns, if the file starts as a Profit export does."""
    for delimiter in grid.delimiters:
        for _, cells in islice(grid.lines(delimiter), 1):
            try:
                if len(cells) in _PROFIT_COLUMNS and parse_date(str(cells[1])):
                    return delimiter, _PROFIT_COLUMNS[len(cells)]
            except CellError:
                pass
    return None


def read_bars(grid: Grid) -> list[Bar]:
    """Oldest first."""
    if found := profit_layout(grid):
        delimiter, keys = found
        table = Table(grid.path, list(grid.lines(delimiter)), keys, LAYOUT, delimiter)
    else:
        table = read_table(grid, LAYOUT)
    if not table.rows:
        raise InputError(tr("the file holds no quotes"), grid.path)
    return sorted(map(_bar, table.rows), key=lambda bar: bar.time)


def _bar(row: Row) -> Bar:
    _, time = row.moment("time") or (None, dt.time())
    first, high, low, last = (row.need(column, row.price) for column in _PRICES)
    return Bar(at(row.need("date", row.date), time), first, high, low, last, row.need("quantity", row.whole))
