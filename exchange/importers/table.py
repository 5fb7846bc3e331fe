"""Reads any table that a user supplies, finding its header, its delimiter and its decimal mark."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import tr
from exchange.core.units import MAX_VALUE, Money, Price
from exchange.importers import cells
from exchange.importers.cells import CellError, fold
from exchange.importers.grid import Cell, Grid, Line

T = TypeVar("T")
W = TypeVar("W", bound=str)

_HEADER_SEARCH_LINES = 30
_LONGEST_SENTENCE = 300
_MISSPELT = 0.75  # how like a known name a header must be to count as a slip


class Layout(Struct, frozen=True):
    columns: Mapping[str, tuple[str, ...]]  # each column's other names
    required: Collection[str]
    numeric: Collection[str]
    rare: Collection[str] = ()  # columns that an unknown one is never taken for a misspelling of
    strict: bool = True  # an unknown column is pointed out: it may be a misspelt one that matters

    def names(self) -> dict[str, str]:
        return {fold(name): key for key, others in self.columns.items() for name in (key, *others)}


def words(spellings: Mapping[W, str]) -> dict[str, W]:
    """Builds the table for `Row.choice` from each term and its other spellings, separated by commas."""
    return {
        fold(word): term
        for term, others in spellings.items()
        for word in f"{term},{others}".split(",")
        if word
    }


class Row:
    """One row of a table. Each method that reads a column returns `None` if the cell is empty or absent."""

    def __init__(self, table: "Table", line: int, values: dict[str, Cell], first: str) -> None:
        self._table = table
        self._values = values
        self.line = line
        self.first = first  # the first cell, where totals and footers put their label

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, column: str) -> bool:
        return column in self._values

    def error(self, cause: str) -> InputError:
        return InputError(cause, self._table.path, self.line)

    def need(self, column: str, read: Callable[[str], T | None]) -> T:
        if (value := read(column)) is None:
            raise self.error(tr("{column} is missing", column=column))
        return value

    def text(self, column: str) -> str | None:
        return self._read(column, _printable)

    def number(self, column: str) -> Decimal | None:
        """Reads a number, which may carry a percent sign."""
        return self._read(
            column, lambda cell: self._number(cell.removesuffix("%") if isinstance(cell, str) else cell)
        )

    def sentence(self, column: str) -> str | None:
        return self._read(column, lambda cell: _printable(cell, _LONGEST_SENTENCE))

    def signed(self, column: str) -> Decimal | None:
        """Reads a number, which may carry a minus and a percent sign."""

        def read(cell: Cell) -> Decimal:
            if not isinstance(cell, str):
                return cell
            sign, size = cells.split_sign(cell)
            return sign * self._number(size.removesuffix("%"))

        return self._read(column, read)

    def money(self, column: str) -> Money | None:
        return self._read(column, lambda cell: cells.as_price(self._number(cell), MAX_VALUE))

    def price(self, column: str) -> Price | None:
        return self._read(column, lambda cell: cells.as_price(self._number(cell)))

    def spread(self, column: str) -> Price | None:
        """Reads a price that may be negative."""
        number = self.signed(column)
        return self._read(
            column, lambda _: cells.as_price(abs(number or Decimal(0))) * (-1 if number and number < 0 else 1)
        )

    def rate(self, column: str) -> Price | None:
        """Reads a forward's rate as a price. It may carry a percent sign."""
        number = self.number(column)
        return self._read(column, lambda _: cells.as_price(number or Decimal(0)))

    def whole(self, column: str) -> int | None:
        def read(cell: Cell) -> int:
            if isinstance(cell, str):
                return cells.parse_whole(cell, self._table.mark or self._table.likely_mark)
            return cells.as_whole(self._number(cell))

        return self._read(column, read)

    def date(self, column: str) -> dt.date | None:
        return self._read(column, lambda cell: cells.parse_date(str(cell)))

    def moment(self, column: str) -> tuple[dt.date | None, dt.time] | None:
        """Reads a time, and its date if the cell has one before it."""

        def read(cell: Cell) -> tuple[dt.date | None, dt.time]:
            first, _, rest = re.sub(r"(?<=\d)T(?=\d)", " ", str(cell)).partition(" ")
            if rest and ":" not in first:
                return cells.parse_date(first), cells.parse_time(rest)
            return None, cells.parse_time(str(cell))

        return self._read(column, read)

    def choice(self, column: str, words: Mapping[str, T]) -> T | None:
        """Reads one of several words. The keys of `words` are spellings that went through `fold`."""

        def read(cell: Cell) -> T:
            if fold(str(cell)) not in words:
                hint = suggestion(str(cell), dict.fromkeys(map(str, words.values())))
                raise CellError(tr("unknown value {value}; {hint}", value=quoted(cell), hint=hint))
            return words[fold(str(cell))]

        return self._read(column, read)

    def _number(self, cell: Cell) -> Decimal:
        if isinstance(cell, str):
            # Google Sheets in Brazil also separates cells with commas, and quotes a rate as "5,075".
            likely = None if "," in cell else self._table.likely_mark
            return cells.parse_number(cell, self._table.mark or likely)
        if cell < 0:
            raise CellError(tr("{value} is negative", value=quoted(cell)))
        return cell

    def _read(self, column: str, read: Callable[[Cell], T]) -> T | None:
        if column not in self._values:
            return None
        try:
            return read(self._values[column])
        except CellError as error:
            raise self.error(f"{column}: {error}") from None


def _printable(cell: Cell, longest: int = 100) -> str:
    text = str(cell).replace("\xa0", " ")
    if not text.isprintable() or len(text) > longest:
        raise CellError(tr("{value} is too long or holds a control character", value=quoted(text)))
    return text


class Table:
    def __init__(
        self, path: Path, lines: list[Line], keys: list[str | None], layout: Layout, delimiter: str
    ) -> None:
        self.path = path
        self.rows: list[Row] = []
        self.warnings: list[str] = []
        self.titles: list[str] = []  # whatever stood above the header
        marks: set[str | None] = set()
        for number, line in lines:
            if any(cell != "" for cell in line[len(keys) :]):
                cause = tr("this row has more cells than the header. Is a decimal comma outside quotes?")
                raise InputError(cause, path, number)
            values = {key: cell for key, cell in zip(keys, line, strict=False) if key and cell != ""}
            self.rows.append(Row(self, number, values, str(line[0])))
            figures = (values.get(key) for key in layout.numeric)
            marks.update(cells.decimal_mark(cell) for cell in figures if isinstance(cell, str))
        marks.discard(None)
        self.likely_mark = "." if not marks and delimiter == "," else None
        self.mark = marks.pop() if len(marks) == 1 else None


def read_table(source: Path | Grid, layout: Layout) -> Table:
    grid = source if isinstance(source, Grid) else Grid(source)
    delimiter, place, recognised = find_header(grid, layout)
    lines = list(grid.lines(delimiter))
    if not lines:
        raise InputError(tr("the file is empty"), grid.path)
    number, header = lines[place]
    if not recognised:
        cause = tr(
            "no header found; the first row must name the columns, such as {names}",
            names=", ".join(layout.required),
        )
        if grid.sheet is not None:
            cause += ". " + tr("Only the sheet {name} is read: put the table first", name=quoted(grid.sheet))
        raise InputError(cause, grid.path, number)
    keys = _keys(header, layout, grid.path, number)
    body = [line for line in lines[place + 1 :] if line[1] != header]
    if layout.strict:
        _check_nothing_is_lost(grid.path, lines[:place], lines[place], body)
    table = Table(grid.path, body, keys, layout, delimiter)
    table.titles = [" ".join(map(str, line)) for _, line in lines[:place]]
    if layout.strict:
        unknown = [cell for cell, key in zip(header, keys, strict=False) if key is None and cell != ""]
        causes = (tr("the column {name} is not used", name=quoted(cell)) for cell in unknown)
        table.warnings = [f"{grid.path}: {cause}" for cause in causes]
    return table


def _check_nothing_is_lost(path: Path, above: list[Line], header: Line, body: list[Line]) -> None:
    header_line, names = header
    for number, line in above:
        if (
            sum(cell != "" for cell in line) > 2
            and any(str(cell).isdecimal() for cell in line)
            and len(line) >= min(4, len(names))
        ):
            raise InputError(
                tr("this row stands above the header, which is on line {line}", line=header_line),
                path,
                number,
            )
    for number, line in body:
        if stray := next(
            (cell for name, cell in zip(names, line, strict=False) if name == "" and cell != ""), None
        ):
            raise InputError(tr("{value} is in a column that has no name", value=quoted(stray)), path, number)


def find_header(grid: Grid, layout: Layout) -> tuple[str, int, int]:
    """Returns the delimiter and the line that give the most known column names, and how many they give."""
    names = layout.names()
    best = (grid.delimiters[0], 0, 0)
    for delimiter in grid.delimiters:
        with suppress(InputError):  # the right delimiter's faults are reported when the rows are read
            for place, (_, line) in enumerate(islice(grid.lines(delimiter), _HEADER_SEARCH_LINES)):
                recognised = len({names.get(fold(str(cell))) for cell in line} - {None})
                if recognised > best[2]:
                    best = (delimiter, place, recognised)
    return best


def _keys(header: list[Cell], layout: Layout, path: Path, line: int) -> list[str | None]:
    names = layout.names()
    while header and header[-1] == "":
        header = header[:-1]
    keys = [names.get(fold(str(cell))) for cell in header]
    usual = [name for name, key in names.items() if key not in layout.rare]
    for cell, key in zip(header, keys, strict=True):
        if (
            key is None
            and layout.strict
            and (near := get_close_matches(fold(str(cell)), usual, 1, _MISSPELT))
        ):
            hint = suggestion(names[near[0]], layout.columns)
            raise InputError(tr("unknown column {name}; {hint}", name=quoted(cell), hint=hint), path, line)
        if key is not None and keys.count(key) > 1:
            raise InputError(tr("the column {name} appears twice", name=quoted(key)), path, line)
    if missing := [key for key in layout.required if key not in keys]:
        raise InputError(tr("the column {name} is missing", name=quoted(missing[0])), path, line)
    return keys
