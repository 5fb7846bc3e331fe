"""A CSV or xlsx file as lines of cells, before anything is known about its columns."""

import csv
import datetime as dt
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import TypeAlias

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.text_file import decode, read_bytes

# A spreadsheet's numbers arrive as `Decimal`, which needs no guess about separators.
Cell: TypeAlias = str | Decimal
Line: TypeAlias = tuple[int, list[Cell]]

DELIMITERS = ",;\t|"
MAX_ROWS = 1_000_000
_MAX_UNPACKED_BYTES = 500_000_000
_MAX_COLUMNS = 200
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Grid:
    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        if data.startswith(_OLD_EXCEL):
            raise InputError(tr("this is an old Excel file; save it as xlsx or CSV"), path)
        self._workbook = _read_workbook(data, path) if data.startswith(b"PK\x03\x04") else None
        self._text = decode(data, path) if self._workbook is None else ""
        self.delimiters = DELIMITERS if self._workbook is None else "\t"

    def lines(self, delimiter: str) -> Iterator[Line]:
        """Lines with something in them, each with its number in the file."""
        for count, (number, cells) in enumerate(self._workbook or self._csv_lines(delimiter)):
            if count > MAX_ROWS:
                raise InputError(tr("the file has more than {limit:count} rows", limit=MAX_ROWS), self.path)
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


def _read_workbook(data: bytes, path: Path) -> list[Line]:
    import openpyxl  # slow to import, and most sheets are CSV

    lines: list[Line] = []
    try:
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MAX_UNPACKED_BYTES
        ):
            raise ValueError
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                rows = sheet.iter_rows(values_only=True, max_col=_MAX_COLUMNS, max_row=None)
                for number, row in enumerate(rows, 1):
                    used = max((place + 1 for place, value in enumerate(row) if value is not None), default=0)
                    if used:
                        lines.append((number, [_cell(value) for value in row[:used]]))
                if lines:
                    break
    except Exception:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(tr("this is not a readable xlsx workbook"), path) from None
    return lines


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
            return _trimmed(str(value))
