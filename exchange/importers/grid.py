"""Reads a CSV or xlsx file as lines of cells, before anything is known about its columns."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.core.text_file import decode_with_guess, read_bytes
from exchange.importers.cells import MAX_ROWS, Line, too_many_rows, trimmed
from exchange.importers.table_warnings import Warnings

DELIMITERS = ",;\t|"
_LONGEST_LINE = 100_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FIGURE = re.compile(r"""[\s"]*(R\$\s*)?-?\d[\d.,:/hT -]*([AP]M)?"?""", re.IGNORECASE)  # or date, or time
_DELIMITER_HINT = re.compile('"?sep=.?"?', re.IGNORECASE)  # a first line that is meant for Excel


class Grid:
    """A file's lines. `warnings` gathers what this and every later step of reading has to say of them."""

    def __init__(self, path: Path, head: bytes | None = None) -> None:
        """With `head`, those bytes stand for the whole file."""
        self.path = path
        self.warnings = Warnings(path)
        self.sheet: str | None = None  # its name, in a workbook
        self.delimiters = DELIMITERS
        self.inherited: dict[int, set[int]] = {}  # the places in each line that come from merged cells above
        self._workbook: list[Line] = []
        self._text: list[str] = []
        data = read_bytes(path) if head is None else head
        if data.startswith(_OLD_EXCEL):
            raise InputError(tr("this is an old Excel file; save it as xlsx or CSV"), path)
        if data.startswith(b"PK\x03\x04"):
            from exchange.importers.workbook import read_workbook  # slow to import, and most sheets are CSV

            self.sheet, self._workbook, self.inherited = read_workbook(data, path, self.warnings)
            self.delimiters = "\t"
        else:
            text, guess = decode_with_guess(data, path)
            self._text = _split(text, path)
            if guess:
                warning = mark("the encoding was taken to be {name}; if accents look wrong, save it as UTF-8")
                self.warnings.add(warning, name=guess)

    def lines(self, delimiter: str) -> Iterator[Line]:
        """Yields the lines that are neither empty nor comments, each with its number in the file."""
        return (line for line in self._filled_lines(delimiter) if not _is_comment(line))

    def read(self, delimiter: str) -> list[Line]:
        """Returns all that `lines` yields, and warns of the comments. It is for the final reading."""
        lines = []
        for line in self._filled_lines(delimiter):
            if _is_comment(line):
                self.warnings.add(mark("a row that starts with # is skipped as a comment"), line[0])
            else:
                lines.append(line)
        return lines

    def skip_titles(self, titles: list[Line]) -> None:
        for number, _ in titles:
            self.warnings.add(mark("a row above the table is skipped as a title"), number)

    def is_typed(self, text: str, line: Line) -> bool:
        """Says whether a CSV row has exactly this text, with no quotation mark or space put into it."""
        number, cells = line
        breaks = sum(str(cell).count("\n") for cell in cells)
        return any(text in typed for typed in self._text[number - 1 : number + breaks])

    def _filled_lines(self, delimiter: str) -> Iterator[Line]:
        yield from self._workbook
        reader = csv.reader(self._text, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number or (cells and cells[-1].endswith("\n")):
                    _check_quotation(self._text[number - 1 : reader.line_num], delimiter)
                line: Line = number, [trimmed(cell) for cell in cells]
                if any(line[1]):
                    yield line
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(
                tr("a quotation mark is not closed on its line, or a cell is too long"), self.path, number
            ) from None


def _is_comment(line: Line) -> bool:
    return str(line[1][0]).startswith("#") and all(cell == "" for cell in line[1][1:])


def _check_quotation(typed: list[str], delimiter: str) -> None:
    """Raises `csv.Error` unless a row of several lines holds a note, and not swallowed rows.

    A stray mark further down may close an open quotation. So a line counts as a row if it has a figure in
    a column where this row has one, or if it has a figure and is as wide.
    """
    cells = next(csv.reader(typed, delimiter=delimiter, skipinitialspace=True, strict=True))
    for text in (text for cell in cells for text in cell.split("\n")[1:]):
        pieces = text.split(delimiter)
        figures = [place for place, piece in enumerate(pieces) if _FIGURE.fullmatch(piece)]
        is_alike = any(place < len(cells) and _FIGURE.fullmatch(cells[place]) for place in figures)
        if len(pieces) > 1 and (is_alike or (figures and len(pieces) >= len(cells) > 1)):
            raise csv.Error


def _split(text: str, path: Path) -> list[str]:
    """Splits a file into lines that keep their ends, and refuses too many or too long ones."""
    if text.count("\n", 0, -1) >= MAX_ROWS:
        raise too_many_rows(path)
    lines = re.findall(r".*\n|.+", text)
    for number, line in enumerate(lines, 1):
        if len(line) - line.endswith("\n") > _LONGEST_LINE:
            cause = tr("the row has more than {limit:count} characters", limit=_LONGEST_LINE)
            raise InputError(cause, path, number)
    if lines and _DELIMITER_HINT.fullmatch(lines[0].strip()):
        lines[0] = "\n"
    return lines
