"""Reads any table that a user supplies, finding its header, its delimiter and its decimal mark."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import mark, tr
from exchange.core.units import MAX_VALUE, Money, Price
from exchange.importers import cells
from exchange.importers.cells import Cell, CellError, Line, fold
from exchange.importers.grid import Grid

T = TypeVar("T")
W = TypeVar("W", bound=str)

_HEADER_SEARCH_LINES = 30
_FORMULA_ERRORS = frozenset(
    re.findall(
        r"\S+",
        """#N/A #N/D #REF! #VALUE! #VALOR! #DIV/0! #NAME? #NOME? #NUM! #NÚM!
    #NULL! #NULO! #SPILL! #DESPEJAR! #CALC! #ERROR!""",
    )
)
_LONGEST_SENTENCE = 300
_MISSPELT = 0.75  # how like a known name a header must be to count as a slip
_BEFORE_COMMA = re.compile(r"[-−+(]?(R\$\s*)?-?\d+(\.\d{3})*", re.IGNORECASE)
_AFTER_COMMA = re.compile(r"(\d{1,4})\s?[%)]?")
_NUMBER = re.compile(r"[\d.]+\s?[%)]?")

NOTE = "note"  # the column that is there for the user alone


class Layout(Struct, frozen=True):
    columns: Mapping[str, tuple[str, ...]]  # each column's other names
    required: Collection[str]
    numeric: Collection[str]
    rare: Collection[str] = ()  # columns that an unknown one is never taken for a misspelling of
    strict: bool = True  # people type such a table, so whatever may be a slip is refused
    counts: Collection[str] = ()  # the numeric columns that have no decimals
    unused: Collection[str] = ()  # headers that the file's publisher always writes, and that need no warning
    dated_title: bool = False  # the title is read, so it is not skipped
    # Headers that have several meanings, each with the columns that it may stand for and their words.
    by_value: Mapping[str, Mapping[str, Mapping[str, object]]] = {}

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
        self._used = {NOTE}
        self.line = line
        self.first = first  # the first cell, where totals and footers put their label

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, column: str) -> bool:
        return column in self._values

    def unused(self) -> tuple[str, ...]:
        """Returns the headers, as the file spells them, of the filled cells that nothing has read."""
        return tuple(self.header(column) for column in self._values if column not in self._used)

    def header(self, column: str) -> str:
        return self._table.headers.get(column, column)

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
        return self._read(column, lambda cell: _printable(str(cell).replace("\n", " "), _LONGEST_SENTENCE))

    def time(self, column: str) -> dt.time | None:
        return self._read(column, lambda cell: cells.parse_time(str(cell)))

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

    def date_and_time(self) -> tuple[dt.date | None, dt.time | None]:
        """Reads the columns `date` and `time`, either of which may give the date."""
        date, time = self.moment("time") or (None, None)
        own = self.date("date")
        if date and own and date != own:
            raise self.error(tr("the date and the time name different days"))
        return own or date, time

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
        self._used.add(column)
        try:
            if (cell := self._values[column]) in _FORMULA_ERRORS:
                raise CellError(tr("{value} is a spreadsheet's error, and not a value", value=quoted(cell)))
            return read(cell)
        except CellError as error:
            raise self.error(f"{column}: {error}") from None


def _printable(cell: Cell, longest: int = 100) -> str:
    text = str(cell).replace("\xa0", " ")
    if not text.isprintable() or len(text) > longest:
        raise CellError(tr("{value} is too long or holds a control character", value=quoted(text)))
    return text


class Table:
    """A table's rows, which are made as they are asked for, and the decimal mark that they share."""

    def __init__(
        self, path: Path, lines: list[Line], keys: list[str | None], layout: Layout, delimiter: str
    ) -> None:
        self.path = path
        self.lines = lines
        self.titles: list[str] = []  # whatever stood above the header
        self.headers: dict[str, str] = {}  # each column's name, as the file spells it
        self._keys = keys
        self._meanings: dict[str, Mapping[str, Mapping[str, object]]] = {}
        for number, line in lines:
            if len(line) > len(keys) and any(cell != "" for cell in line[len(keys) :]):
                cause = tr("this row has more cells than the header. Is a decimal comma outside quotes?")
                raise InputError(cause, path, number)
        numeric = [place for place, key in enumerate(keys) if key in layout.numeric]
        figures = {cell for place in numeric for _, cell in self.column(place) if isinstance(cell, str)}
        marks = set(map(cells.decimal_mark, figures)) - {None}
        self.likely_mark = "." if not marks and delimiter == "," else None
        self.mark = marks.pop() if len(marks) == 1 else None

    def __iter__(self) -> Iterator[Row]:
        for number, line in self.lines:
            values = {key: cell for key, cell in zip(self._keys, line, strict=False) if key and cell != ""}
            for key in self._meanings:
                if key in values:
                    self._move_by_value(values, key, number)
            yield Row(self, number, values, str(line[0]))

    def column(self, place: int) -> Iterator[tuple[int, Cell]]:
        """Yields a column's filled cells, each with its line."""
        return (
            (number, line[place]) for number, line in self.lines if len(line) > place and line[place] != ""
        )

    def name_columns(self, header: list[Cell], layout: Layout) -> None:
        """Keeps the headers' spellings, and finds the columns whose values tell what they are."""
        self.headers = {key: str(name) for key, name in zip(self._keys, header, strict=False) if key}
        for key, name in list(self.headers.items()):
            if meanings := layout.by_value.get(fold(name)):
                found = {fold(str(cell)) for _, cell in self.column(self._keys.index(key))}
                if any(found & known.keys() for known in meanings.values()):
                    self._meanings[key] = meanings
                    self.headers = dict.fromkeys(meanings, name) | self.headers

    def _move_by_value(self, values: dict[str, Cell], key: str, line: int) -> None:
        """Moves a word to the column that knows it. A number stays where it is."""
        cell, meanings = values[key], self._meanings[key]
        word = fold(str(cell))
        if word.isdecimal():
            return
        column = next((column for column, known in meanings.items() if word in known), None)
        if column is None:
            hint = suggestion(str(cell), (each for known in meanings.values() for each in known))
            cause = tr("unknown value {value}; {hint}", value=quoted(cell), hint=hint)
            raise InputError(f"{self.headers[key]}: {cause}", self.path, line)
        other = values.setdefault(column, values.pop(key))
        if meanings[column].get(fold(str(other))) != meanings[column][word]:
            cause = tr("{value} and {other} contradict each other", value=quoted(cell), other=quoted(other))
            raise InputError(cause, self.path, line)


def as_grid(source: Path | Grid) -> Grid:
    return source if isinstance(source, Grid) else Grid(source)


def read_table(grid: Grid, layout: Layout) -> Table:
    """Reads a table that has a header. Whatever is passed over is added to the grid's warnings."""
    delimiter, place, recognised = find_header(grid, layout)
    lines = grid.read(delimiter)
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
    return table_under(grid, layout, delimiter, lines, place, _keys(header, layout, grid.path, number))


def table_under(
    grid: Grid, layout: Layout, delimiter: str, lines: list[Line], place: int, keys: list[str | None]
) -> Table:
    """Makes the table whose header is `lines[place]`, once `keys` say what each column is."""
    header = lines[place][1]
    if layout.strict:
        _check_titles(grid.path, lines[:place], lines[place])
    if not layout.dated_title:
        grid.skip_titles(lines[:place])
    body = []
    for line in lines[place + 1 :]:
        if line[1] == header:
            grid.warnings.add(mark("a row that repeats the header is skipped"), line[0])
        elif line[0] in grid.inherited and _only_continues(line[1], grid.inherited[line[0]], header, keys):
            grid.warnings.add(mark("a row that only continues the merged cells above it is skipped"), line[0])
        else:
            body.append(line)
    table = Table(grid.path, body, keys, layout, delimiter)
    table.titles = [" ".join(map(str, line)) for _, line in lines[:place]]
    table.name_columns(header, layout)
    _check_unknown_columns(grid, table, header, keys, layout)
    if layout.strict and delimiter == ",":
        _check_split_numbers(grid, table, keys, layout)
    return table


def _only_continues(
    line: list[Cell], inherited: set[int], header: list[Cell], keys: list[str | None]
) -> bool:
    """Says whether a row is the second of a tall header, or only adds a note to the row above it."""
    is_header = any(line[place] == header[place] != "" for place in inherited if place < len(header))
    own = (
        key
        for place, (key, cell) in enumerate(zip(keys, line, strict=False))
        if cell != "" and place not in inherited
    )
    return is_header or all(key in (None, "note") for key in own)


def _check_titles(path: Path, above: list[Line], header: Line) -> None:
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


def _check_unknown_columns(
    grid: Grid, table: Table, header: list[Cell], keys: list[str | None], layout: Layout
) -> None:
    expected = set(map(fold, layout.unused))
    for name, key in zip(header, keys, strict=False):
        if key is None and name != "" and fold(str(name)) not in expected:
            grid.warnings.add(mark("the column {name} is not used"), name=name)
    if "" not in header[: len(keys)]:
        return
    for number, line in table.lines:
        for name, cell in zip(header, line, strict=False):
            if name == "" and cell != "":
                if layout.strict:
                    cause = tr("{value} is in a column that has no name", value=quoted(cell))
                    raise InputError(cause, grid.path, number)
                grid.warnings.add(mark("a column that has no name is not used"), number)
                break


def _check_split_numbers(grid: Grid, table: Table, keys: list[str | None], layout: Layout) -> None:
    """Looks for a number that its own comma split in two, in a row with a spare cell to hide that.

    Cents that would be lost in a note are refused, unless the file's other numbers have a decimal point.
    The other cases may well be meant as they are read, so they get a warning.
    """
    for place, (key, following) in enumerate(pairwise(keys)):
        if key is None or key not in layout.numeric:
            continue
        spare = [each for each in range(place + 1, len(keys)) if keys[each] in (None, NOTE)][:1]
        is_optional = following not in (*layout.required, "quantity") and table.mark != "."
        for number, line in table.lines if spare or is_optional else ():
            if len(line) <= place + 1 or not (after := _AFTER_COMMA.fullmatch(str(line[place + 1]))):
                continue
            digits, typed = after[1], f"{line[place]},{after[0]}"
            if key in layout.counts and (len(digits) != 3 or len(str(line[place])) > 3):
                continue
            pushed = [each for each in spare if each < len(line) and _NUMBER.fullmatch(str(line[each]))]
            if not (
                (pushed or (is_optional and len(digits) <= 2))
                and _BEFORE_COMMA.fullmatch(str(line[place]))
                and grid.is_typed(typed, (number, line))
            ):
                continue
            is_lost = any(each == place + 1 or keys[each] == NOTE for each in pushed)
            if is_lost and table.mark != "." and (len(digits) <= 2 or digits[0] == "0" or key == "rate"):
                cause = tr(
                    "{value} is ambiguous: it may be one number or two cells. Put the number in quotes, or "
                    "write it with a decimal point",
                    value=quoted(typed),
                )
                raise InputError(cause, grid.path, number)
            text = mark("{name} and the next cell are read apart; if they are one number, put it in quotes")
            grid.warnings.add(text, number, name=table.headers[key])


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
    given = {*keys, *(key for cell in header for key in layout.by_value.get(fold(str(cell)), ()))}
    if missing := [key for key in layout.required if key not in given]:
        raise InputError(tr("the column {name} is missing", name=quoted(missing[0])), path, line)
    return keys
