"""Reads a CSV or xlsx file as lines of cells, before anything is known about its columns."""

import csv
import datetime as dt
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.text_file import MAX_BYTES, composed, decode, read_bytes

# A spreadsheet's numbers arrive as `Decimal`, which needs no guess about separators.
Cell: TypeAlias = str | Decimal
Line: TypeAlias = tuple[int, list[Cell]]

DELIMITERS = ",;\t|"
MAX_ROWS = 1_000_000
_ROWS_IN_EXCEL = 2**20  # all of which a formatted column may fill with empty cells
_LONGEST_LINE = 100_000
_MAX_COLUMNS = 200
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')  # in a number format
_FORMULA = re.compile(rb"<(\w{1,20}:)?f[\s/>]")  # its tag, in a sheet's XML
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Grid:
    sheet: str | None  # its name, in a workbook

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        if data.startswith(_OLD_EXCEL):
            raise InputError(tr("this is an old Excel file; save it as xlsx or CSV"), path)
        self.sheet, self._workbook = (
            _read_workbook(data, path) if data.startswith(b"PK\x03\x04") else (None, [])
        )
        self._text = decode(data, path) if self.sheet is None else ""
        self.delimiters = DELIMITERS if self.sheet is None else "\t"
        _check_size(self._text, path)

    def lines(self, delimiter: str) -> Iterator[Line]:
        """Yields the lines that are neither empty nor comments, each with its number in the file."""
        for number, cells in self._workbook or self._csv_lines(delimiter):
            if any(cell != "" for cell in cells[1:]) or (cells and str(cells[0])[:1] not in ("", "#")):
                yield number, cells

    def _csv_lines(self, delimiter: str) -> Iterator[Line]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if any("\n" in cell for cell in cells):
                    raise csv.Error  # an open quotation would swallow the rows below it
                yield number, [_trimmed(cell) for cell in cells]
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(
                tr("a quotation mark is not closed on its line, or a cell is too long"), self.path, number
            ) from None


def _trimmed(text: str) -> str:
    return text.replace("\u200b", "").replace("\ufeff", "").strip()


def _too_many_rows(path: Path) -> InputError:
    return InputError(tr("the file has more than {limit:count} rows", limit=MAX_ROWS), path)


def _check_size(text: str, path: Path) -> None:
    if text.count("\n", 0, -1) >= MAX_ROWS:
        raise _too_many_rows(path)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            cause = tr("the row has more than {limit:count} characters", limit=_LONGEST_LINE)
            raise InputError(cause, path, number)


def _read_workbook(data: bytes, path: Path) -> tuple[str, list[Line]]:
    """Returns the name and the lines of the first sheet that is not empty."""
    import openpyxl  # slow to import, and most sheets are CSV

    def sheets(values: bool) -> list[Any]:
        return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets)

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            cause = tr("unpacked, the file is larger than {limit:count} MB", limit=MAX_BYTES // 10**6)
            raise InputError(cause, path)
        # openpyxl gives either the formulas or their values, and a second reading is slow.
        has_formulas = any(_FORMULA.search(archive.read(member)) for member in archive.infolist())
        with warnings.catch_warnings(action="ignore"):
            written = sheets(values=False) if has_formulas else []
            for place, sheet in enumerate(sheets(values=True)):
                lines = list(_sheet_lines(sheet, path))
                if has_formulas:
                    _check_formulas(sheet, written[place], path)
                if lines:
                    return sheet.title, lines
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(tr("this is not a readable xlsx workbook"), path) from None
    return "", []


def _check_formulas(values: Any, written: Any, path: Path) -> None:
    """Refuses a formula that has no stored value, as in a workbook that a script saved.

    A formula whose value is empty text is marked as text, and passes.
    """
    written.reset_dimensions()
    for cells, sources in zip(values.iter_rows(), written.iter_rows(), strict=True):
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                cause = tr(
                    "the formula in {cell} has no stored value; open the file in a spreadsheet and save it",
                    cell=source.coordinate,
                )
                raise InputError(cause, path, source.row)


def _sheet_lines(sheet: Any, path: Path) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    for number, row in enumerate(sheet.iter_rows(), 1):
        filled = [cell for cell in row if cell.value is not None]
        if number > (MAX_ROWS if filled else _ROWS_IN_EXCEL):
            raise _too_many_rows(path)
        if filled and filled[-1].column > _MAX_COLUMNS:
            raise InputError(
                tr("the row has more than {limit:count} columns", limit=_MAX_COLUMNS), path, number
            )
        if filled:
            yield number, [_shown(cell) for cell in row[: filled[-1].column]]


def _shown(cell: Any) -> Cell:
    """Returns a cell's value as the spreadsheet shows it. A typed 1.25% is stored as 0.0125."""
    value = _cell(cell.value)
    if isinstance(value, Decimal) and "%" in _LITERALS.sub("", cell.number_format):
        return Decimal(f"{value.scaleb(2):f}")
    return value


def _cell(value: object) -> Cell:
    match value:
        case None:
            return ""
        case bool():
            return str(value)
        case int():
            return Decimal(value)
        case float() if math.isfinite(value):
            return Decimal(f"{value:.15g}")  # what Excel itself shows, without the binary dust
        case dt.datetime():
            return value.isoformat(" ") if value.year > 1900 else value.time().isoformat()
        case _:
            return _trimmed(composed(str(value)))
