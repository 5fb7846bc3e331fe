"""Reads the first visible sheet of an xlsx workbook as its user sees it."""

import datetime as dt
import io
import math
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any
from warnings import catch_warnings
from xml.parsers import expat

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.core.text_file import MAX_BYTES, composed
from exchange.importers.cells import MAX_ROWS, Cell, Line, too_many_rows, trimmed
from exchange.importers.table_warnings import Warnings

_ROWS_IN_EXCEL = 2**20  # all of which a formatted column may fill with empty cells
_MAX_COLUMNS = 200
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')  # in a number format
_FORMULA = re.compile(rb"<(\w{1,20}:)?f[\s/>]")  # its tag, in a sheet's XML
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'][1t]""")


def read_workbook(data: bytes, path: Path, warnings: Warnings) -> tuple[str, list[Line], dict[int, set[int]]]:
    """Returns the name and the lines of the first visible sheet that is not empty.

    Also returns, for each line that has any, the places of the cells that it took from merged ones above.
    """
    inherited: dict[int, set[int]] = {}

    def sheets(values: bool) -> list[Any]:
        return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets)

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            cause = tr("unpacked, the file is larger than {limit:count} MB", limit=MAX_BYTES // 10**6)
            raise InputError(cause, path)
        with catch_warnings(action="ignore"):
            name, lines, others = "", list[Line](), []
            for place, sheet in enumerate(sheets(values=True)):
                if lines or sheet.sheet_state != "visible":
                    others += [sheet] if _has_rows(sheet) else []
                    continue
                name, lines = sheet.title, list(_sheet_lines(sheet, path))
                xml = archive.read(sheet._worksheet_path)
                # openpyxl gives either the formulas or their values, and a second reading is slow.
                if _FORMULA.search(xml):
                    _check_formulas(sheet, sheets(values=False)[place], path)
                if b"mergeCell" in xml or _HIDDEN.search(xml):
                    inherited = _Appearance(xml).apply(lines, warnings)
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(tr("this is not a readable xlsx workbook"), path) from None
    if others and not lines:
        cause = tr("only the hidden sheet {name} has rows; unhide it to use it", name=quoted(others[0].title))
        raise InputError(cause, path)
    for sheet in others:
        shown = mark("only the sheet {name} is read, and not the sheet {other}")
        hidden = mark("only the sheet {name} is read, and not the hidden sheet {other}")
        warnings.add(shown if sheet.sheet_state == "visible" else hidden, name=name, other=sheet.title)
    return name, lines, inherited


def _has_rows(sheet: Any) -> bool:
    sheet.reset_dimensions()
    rows = islice(sheet.iter_rows(values_only=True), _ROWS_IN_EXCEL)
    return any(_cell(value) != "" for row in rows for value in row)


class _Appearance:
    """Finds a sheet's merged cells and hidden rows and columns, which openpyxl's fast reader leaves out."""

    def __init__(self, xml: bytes) -> None:
        self._row = 0
        self._hidden_rows: set[int] = set()
        self._hidden_columns: set[int] = set()
        self._merged: list[Any] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._note
        parser.Parse(xml, True)

    def _note(self, tag: str, attributes: dict[str, str]) -> None:
        tag, is_hidden = tag.rpartition(":")[2], attributes.get("hidden") in ("1", "true")
        if tag == "row":
            self._row = int(float(attributes.get("r", self._row + 1)))
            if is_hidden:
                self._hidden_rows.add(self._row)
        elif tag == "col" and is_hidden:
            last = min(int(attributes["max"]), _MAX_COLUMNS)
            self._hidden_columns.update(range(max(int(attributes["min"]), 1), last + 1))
        elif tag == "mergeCell":
            self._merged.append(range_boundaries(attributes["ref"]))

    def apply(self, lines: list[Line], warnings: Warnings) -> dict[int, set[int]]:
        inherited = self._fill_merged(lines, warnings)
        for number, _ in lines:
            if number in self._hidden_rows:
                warnings.add(mark("this row is hidden, but is read"), number)
        for column in sorted(self._hidden_columns):
            if any(len(cells) >= column and cells[column - 1] != "" for _, cells in lines):
                warnings.add(mark("the column {name} is hidden, but is read"), name=get_column_letter(column))
        return inherited

    def _fill_merged(self, lines: list[Line], warnings: Warnings) -> dict[int, set[int]]:
        """Repeats a merged cell in each of its rows, except those that have nothing of their own."""
        numbers, done = [number for number, _ in lines], (0, 0)
        inherited: dict[int, set[int]] = {}
        for left, top, right, bottom in sorted(self._merged):
            # Excel never overlaps two ranges, and doing so could make this loop quadratic.
            if (left, top) <= done or left > _MAX_COLUMNS:
                continue
            done = left, bottom
            rows = lines[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            has_value = rows and rows[0][0] == top and len(rows[0][1]) >= left
            value = rows[0][1][left - 1] if has_value else ""
            for number, cells in rows:
                cells += [""] * (left - len(cells))
                if cells[left - 1] not in ("", value):
                    warnings.add(mark("a merged cell covers a value, which is not read"), number)
                cells[left - 1] = value
                if number > top:
                    inherited.setdefault(number, set()).add(left - 1)
                if (
                    right > left
                    and value != ""
                    and any(cell != "" for cell in (*cells[: left - 1], *cells[left:]))
                ):
                    warnings.add(mark("a cell merged across columns counts only in the first"), number)
        return inherited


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
            raise too_many_rows(path)
        if filled and filled[-1].column > _MAX_COLUMNS:
            raise InputError(
                tr("the row has more than {limit:count} columns", limit=_MAX_COLUMNS), path, number
            )
        cells = [_shown(cell) for cell in row[: filled[-1].column]] if filled else []
        if any(cell != "" for cell in cells):
            yield number, cells


def _shown(cell: Any) -> Cell:
    """Returns a cell's value as the spreadsheet shows it. A typed 1.25% is stored as 0.0125."""
    value = _cell(cell.value)
    if isinstance(value, Decimal) and "%" in _LITERALS.sub("", cell.number_format):
        return Decimal(f"{value.scaleb(2):f}")
    if isinstance(value, Decimal) and re.fullmatch("00+", cell.number_format) and str(value).isdecimal():
        return str(value).zfill(len(cell.number_format))  # An account's code keeps its leading zeros.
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
            return trimmed(composed(str(value)))
