"""Reads price bars as Profit, MetaTrader 5, Yahoo, Investing.com and others export them."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import TypeVar

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.errors import InputError, quoted
from exchange.core.front_months import USUAL_ROOTS, plain_name
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, tr
from exchange.core.units import PLACES, Price
from exchange.importers import cells
from exchange.importers.bar_columns import PRICES, Columns, Keys, find_columns
from exchange.importers.bar_times import Moment, from_epochs, is_month_first, parse_moment, with_colons
from exchange.importers.cells import Cell, CellError, Line, fold
from exchange.importers.file_names import symbol_in_name
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, Table, table_under
from exchange.products.futures.codes import root_of

T = TypeVar("T")

_TIMES = ("date", "moment", "time")
_QUANTITIES = ("quantity", "vol", "volume")  # The first that a file has is its quantity.
_FIGURES = (*PRICES, *_QUANTITIES, "money", "adjusted", "change")  # Any of them may show the decimal mark.
_NOTHING = frozenset({"", "-", "null", "nan", "NaN", "NA", "N/A", "None"})
_SUFFIX = re.compile(r"(.*\d)\s?([KMB]|mil|mi|bi)", re.IGNORECASE)
_TIMES_OF_SUFFIX = {"k": 10**3, "mil": 10**3, "m": 10**6, "mi": 10**6, "b": 10**9, "bi": 10**9}
_CENTS = re.compile(r".*[.,]\d\d")
_LONGEST_NUMBER = 30


class Bar(Struct, frozen=True, gc=False):
    time: Time
    open: Price
    high: Price
    low: Price
    close: Price
    quantity: int  # zero where the file gives none


class BarRow(Struct, frozen=True, gc=False):
    bar: Bar
    symbol: str  # empty where the file names none
    line: int


def read_bar_rows(grid: Grid) -> list[BarRow]:
    """Reads a file's bars with their symbols and line numbers, oldest first."""
    if (columns := find_columns(grid)) is None:
        if not any(grid.lines(grid.delimiters[0])):
            raise InputError(tr("the file is empty"), grid.path)
        cause = tr(
            "no header found; the first row must name the columns, such as {names}",
            names=", ".join(("date", *PRICES, "quantity")),
        )
        raise InputError(cause, grid.path)
    rows = [
        row
        for symbol, keys, table in _tables(grid, columns)
        for row in _BarTable(grid, table, keys, symbol).rows()
    ]
    if not rows:
        raise InputError(tr("the file holds no quotes"), grid.path)
    if columns.is_guessed and len(odd := [row for row in rows if not _spans(row.bar)]) > len(rows) / 2:
        cause = tr("the prices are not in the order open, high, low and close; add a header that names them")
        raise InputError(cause, grid.path, odd[0].line)
    return sorted(rows, key=lambda row: row.bar.time)


def _spans(bar: Bar) -> bool:
    return bar.low <= min(bar.open, bar.close) and max(bar.open, bar.close) <= bar.high


def _tables(grid: Grid, columns: Columns) -> Iterator[tuple[str, Keys, Table]]:
    """Yields the table once for each symbol that has columns of its own, as in a file of yfinance."""
    lines, place, layout = grid.read(columns.delimiter), columns.place, Layout({}, (), (), strict=False)
    if not columns.has_header:
        grid.skip_titles(lines[:place])
        if columns.is_guessed:
            grid.warnings.add(mark("with no header, the prices were taken as open, high, low and close"))
        yield "", columns.keys, Table(grid.path, lines[place:], columns.keys, layout, columns.delimiter)
        return
    header = lines[place]
    tickers = _take_tickers(lines, place) or [""] * len(columns.keys)
    table = table_under(grid, layout, columns.delimiter, lines, lines.index(header), columns.keys)
    for symbol in dict.fromkeys(tickers[1:]):
        keys = [key if own in ("", symbol) else "" for key, own in zip(columns.keys, tickers, strict=False)]
        if twice := next((key for key in keys if key and keys.count(key) > 1), None):
            raise InputError(tr("the column {name} appears twice", name=quoted(twice)), grid.path, header[0])
        given = {*keys, *(["date"] if set(_TIMES).intersection(keys) else [])}
        if missing := next((key for key in ("date", *PRICES) if key not in given), None):
            raise InputError(tr("the column {name} is missing", name=quoted(missing)), grid.path, header[0])
        yield symbol, keys, table


def _take_tickers(lines: list[Line], place: int) -> list[str]:
    """Removes the two further rows of yfinance's header, and returns the symbol of each column."""
    for near in range(max(0, place - 1), min(len(lines), place + 2)):
        if near != place and fold(str(lines[near][1][0])) == "ticker":
            last = max(near, place) + 1
            if last < len(lines) and not any(lines[last][1][1:]):
                del lines[last]
            return ["", *filter(None, map(str, lines.pop(near)[1][1:]))]
    return []


class _BarTable:
    """Reads a column at a time and each distinct cell once, since a year of minutes repeats them often."""

    def __init__(self, grid: Grid, table: Table, keys: Keys, symbol: str) -> None:
        self._grid = grid
        self._places = {key: place for place, key in enumerate(keys) if key}
        self._lines, places = [], [self._places[key] for key in PRICES]
        for number, line in table.lines:
            line = line + [""] * (len(keys) - len(line))
            if all(line[place] in _NOTHING for place in places):
                grid.warnings.add(mark("a row with no prices is skipped"), number)
            else:
                self._lines.append((number, line))
        self._symbols = [plain_name(symbol)] * len(self._lines)
        if "symbol" in self._places:
            self._symbols = self._read("symbol", lambda cell: plain_name(str(cell)), "")
        figures = {cell for key in _FIGURES for cell in self._cells(key) if isinstance(cell, str)}
        marks = {cells.decimal_mark(_split_suffix(cell)[0]) for cell in figures} - {None}
        if not marks and self._is_in_thousands():
            prices = "".join(
                str(cell) for key in PRICES for cell in self._cells(key) if isinstance(cell, str)
            )
            marks = {other for separator, other in (".,", ",.") if separator in prices}
        self._likely_mark = table.likely_mark if not marks else None
        self._mark = marks.pop() if len(marks) == 1 else None

    def _is_in_thousands(self) -> bool:
        """The index and its futures and the dollar's are never worth 120.000 with three decimals."""
        names = {name or symbol_in_name(self._grid.path.stem) or "" for name in set(self._symbols)}
        return all(name == IBOVESPA or root_of(name) in USUAL_ROOTS for name in names)

    def rows(self) -> Iterator[BarRow]:
        bars = map(Bar, self._starts(), *(self._read(key, self._price) for key in PRICES), self._quantities())
        return map(BarRow, bars, self._symbols, (number for number, _ in self._lines))

    def _cells(self, key: str) -> list[Cell]:
        place = self._places.get(key)
        return [] if place is None else [line[place] for _, line in self._lines]

    def _read(self, key: str, read: Callable[[Cell], T], empty: T | None = None) -> list[T]:
        """Reads a column. Without a value for `empty` cells, each must be filled."""
        column, values = self._cells(key), {}
        for cell in dict.fromkeys(column):
            try:
                if cell == "" and empty is None:
                    raise self._error(tr("{column} is missing", column=key), column.index(cell))
                values[cell] = empty if empty is not None and cell in _NOTHING else read(cell)
            except CellError as error:
                raise self._error(f"{key}: {error}", column.index(cell)) from None
        return [values[cell] for cell in column]

    def _error(self, cause: str, row: int) -> InputError:
        return InputError(cause, self._grid.path, self._lines[row][0])

    def _number(self, cell: Cell) -> Decimal:
        if not isinstance(cell, str):
            cell = f"{cell:f}"[:_LONGEST_NUMBER]
            return cells.parse_number(cell, ".")
        return cells.parse_number(cell, self._mark or (None if "," in cell else self._likely_mark))

    def _price(self, cell: Cell) -> Price:
        """An adjusted price may have any number of decimals."""
        units = self._number(cell).scaleb(PLACES).to_integral_value(ROUND_HALF_UP)
        return cells.as_price(units.scaleb(-PLACES))

    def _quantity(self, cell: Cell) -> int:
        if not isinstance(cell, str):
            return cells.as_whole(self._number(cell).to_integral_value())
        figure, times = _split_suffix(cell)
        if times == 1 and cells.decimal_mark(figure) is None:
            return cells.parse_whole(figure, self._mark or self._likely_mark)
        # A quantity that was adjusted for a split may have a fraction.
        return cells.as_whole((self._number(figure) * times).to_integral_value())

    def _quantities(self) -> list[int]:
        key = next((key for key in _QUANTITIES if key in self._places), None)
        if key == "volume" and any(map(_is_money, self._cells(key))):
            self._grid.warnings.add(mark("the volume has cents, so it is not taken for a quantity"))
            key = None
        return self._read(key, self._quantity, 0) if key else [0] * len(self._lines)

    def _starts(self) -> Sequence[Time]:
        """Takes the date and the time from whichever columns give them. One that is spelt out comes first."""
        keys, warnings = [key for key in _TIMES if key in self._places], self._grid.warnings
        month_first = is_month_first({str(cell) for key in keys for cell in self._cells(key)}, warnings)
        columns = [
            self._read(keys[0], lambda cell: parse_moment(str(cell), month_first)),
            *(
                self._read(key, lambda cell: parse_moment(with_colons(str(cell)), month_first), Moment())
                for key in keys[1:]
            ),
        ]
        starts, has_epochs = [], False
        for row, moments in enumerate(zip(*columns, strict=True)):
            dates = {each.date for each in moments if each.date is not None and not each.is_epoch}
            time = next((each.time for each in moments if each.time and not each.is_epoch), None)
            if time is None and (epoch := next((each for each in moments if each.is_epoch), None)):
                dates, time, has_epochs = {epoch.date or 0}, epoch.time, True
            if len(dates) != 1:
                missing = tr("{column} is missing", column="date")
                raise self._error(tr("the date and the time name different days") if dates else missing, row)
            starts.append(dates.pop() + (time or 0))
        return from_epochs(starts, "ticks" in self._places, warnings) if has_epochs else starts


def _split_suffix(text: str) -> tuple[str, int]:
    """Splits a figure such as 118,93M into its number and what that is to be multiplied by."""
    found = _SUFFIX.fullmatch(text) if text[-1:].isalpha() else None
    return (found[1], _TIMES_OF_SUFFIX[found[2].lower()]) if found else (text, 1)


def _is_money(cell: Cell) -> bool:
    """Yahoo's volume is a quantity, and Profit's is in reais."""
    if isinstance(cell, Decimal):
        return cell != cell.to_integral_value()
    return bool(_CENTS.fullmatch(cell)) and not cell.endswith(".00")
