"""Splits a block of lines into columns, and converts a whole column at a time."""

import csv
import re
from collections.abc import Callable
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.importers.cells import CellError
from exchange.importers.line_blocks import Lines
from exchange.importers.table_warnings import Warnings
from exchange.importers.trade_layouts import NEG, Shape, text_of

Numbers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_MOST_REMEMBERED = 100_000
_NEG_FRAME = re.compile(r"R([HT]) NEG\b.*?(\d*)")


class Reader(dict[bytes, int]):
    """Parses each spelling once, since a column of millions of cells has only a few different ones."""

    def __init__(self, parse: Callable[[str], int]) -> None:
        self._parse = parse

    def __missing__(self, cell: bytes) -> int:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        self[cell] = value = self._parse(text_of(cell))
        return value


class Cells:
    """The cells of some rows, by the meaning of their column."""

    def __init__(self, path: Path, lines: Numbers, columns: dict[str, list[bytes]]) -> None:
        self.path = path
        self.lines = lines  # each row's number in the file
        self.columns = columns

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, kept: Mask) -> "Cells":
        if kept.all():
            return self
        flags = kept.tolist()
        columns = {key: list(compress(cells, flags)) for key, cells in self.columns.items()}
        return Cells(self.path, self.lines[kept], columns)

    def read(self, key: str, reader: Reader) -> Numbers:
        """Converts a column. One that the file lacks gives zeros."""
        if key not in self.columns:
            return np.zeros(len(self), np.int64)
        cells = self.columns[key]
        try:
            return np.fromiter(map(reader.__getitem__, cells), np.int64, len(cells))
        except CellError:
            for cell, line in zip(cells, self.lines.tolist(), strict=True):
                try:
                    reader[cell]
                except CellError as error:
                    cause = f"{key}: {error}" if text_of(cell) else tr("{column} is missing", column=key)
                    raise InputError(cause, self.path, line) from None
            raise

    def digits(self, key: str) -> Numbers | None:
        """Converts a column whose cells seldom repeat, or returns `None` unless all are plain digits."""
        cells = self.columns[key]
        if not (b"".join(cells).isdigit() and all(cells) and max(map(len, cells)) <= 18):
            return None
        return np.fromiter(map(int, cells), np.int64, len(cells))

    def refuse(self, wrong: Mask, cause: str) -> None:
        if wrong.any():
            raise InputError(cause, self.path, int(self.lines[wrong.argmax()]))


class Splitter:
    """Splits one file's blocks, passing over the lines that are not rows."""

    def __init__(self, path: Path, shape: Shape, warnings: Warnings) -> None:
        self._path, self._shape, self._warnings = path, shape, warnings
        self._delimiter = shape.delimiter.encode()
        self._rows = 0  # since a NEG file's header
        self._is_open = False  # a NEG file's header has come, and its trailer has not

    def split(self, block: Lines) -> Cells:
        if block.first == 1:
            *above, text = block.text.split(b"\n", self._shape.start)
            self._irregular(Lines(1, b"".join(line + b"\n" for line in above), 0))
            block = Lines(self._shape.start + 1, text, block.end)
        lines, cells, width = self._regular(block) or self._irregular(block)
        columns = {key: cells[place::width] for place, key in enumerate(self._shape.keys) if key}
        return Cells(self._path, lines, columns)

    def finish(self) -> None:
        if self._is_open:
            self._warnings.add(mark("the trailer is missing, so the file may have been cut"))

    def _regular(self, block: Lines) -> tuple[Numbers, list[bytes], int] | None:
        """Splits thousands of rows at once, and returns `None` if any needs a closer look."""
        text, delimiter, width = block.text, self._delimiter, len(self._shape.keys) + 1
        count = text.count(b"\n")
        cells = text.replace(b"\n", delimiter + b"\n" + delimiter).split(delimiter)[:-1]
        if (
            len(cells) != count * width
            or cells[width - 1 :: width].count(b"\n") != count
            or b'"' in text
            or not all(map(self._starts_a_row, set(cells[::width])))
        ):
            return None
        self._rows += count
        return np.arange(count) + block.first, cells, width

    def _starts_a_row(self, cell: bytes) -> bool:
        if cell[:1].isdigit():
            return True
        first = text_of(cell)
        return not (first in ("", *self._shape.header[:1]) or first.startswith(("#", "RH NEG", "RT NEG")))

    def _irregular(self, block: Lines) -> tuple[Numbers, list[bytes], int]:
        width = len(self._shape.keys)
        numbers: list[int] = []
        cells: list[bytes] = []
        for number, line in enumerate(block.text.split(b"\n")[:-1], block.first):
            row = self._row(line, number)
            if not (row[0][:1].isdigit() and number > self._shape.start) and self._skips(row, number):
                continue
            if len(row) != width:
                row = self._fitted(row, number)
            numbers.append(number)
            cells += row
            self._rows += 1
        return np.array(numbers, np.int64), cells, width

    def _row(self, line: bytes, number: int) -> list[bytes]:
        if b'"' not in line or number < self._shape.start:
            return line.split(self._delimiter)
        if line.count(b'"') % 2:
            cause = tr("a quotation mark is not closed on its line, or a cell is too long")
            raise InputError(cause, self._path, number)
        reader = csv.reader([line.decode("latin-1")], delimiter=self._shape.delimiter, skipinitialspace=True)
        return [cell.encode("latin-1") for cell in next(reader)]

    def _fitted(self, row: list[bytes], number: int) -> list[bytes]:
        width = len(self._shape.keys)
        if any(map(text_of, row[width:])):
            cause = tr("this row has more cells than the header. Is a decimal comma outside quotes?")
            raise InputError(cause, self._path, number)
        if len(row) < width:
            self._warnings.add(mark("a row has fewer cells than the header, and may have been cut"), number)
        return (row + [b""] * width)[:width]

    def _skips(self, row: list[bytes], number: int) -> bool:
        shape = self._shape
        filled = [text for cell in row if (text := text_of(cell))]
        if not filled or (shape.header and number == shape.start):
            return True
        if shape.layout is NEG and (frame := _NEG_FRAME.fullmatch(filled[0].strip('"'))):
            self._count_frame(frame[1] == "H", frame[2], number)
        elif number <= shape.start:
            if not filled[0].strip('"').lower().startswith("sep="):
                self._warnings.add(mark("a row above the table is skipped as a title"), number)
        elif filled == [name for name in shape.header if name]:
            self._warnings.add(mark("a row that repeats the header is skipped"), number)
        elif filled[0].startswith("#") and len(filled) == 1:
            self._warnings.add(mark("a row that starts with # is skipped as a comment"), number)
        else:
            return False
        return True

    def _count_frame(self, is_header: bool, declared: str, number: int) -> None:
        """Checks a NEG file's trailer, whose count takes in itself and the header."""
        if not is_header and declared and int(declared[-12:]) != self._rows + 2:
            text = mark(
                "the trailer counts {declared} records but the file has {found}, so it may have been cut"
            )
            self._warnings.add(text, number, declared=int(declared[-12:]), found=self._rows + 2)
        self._rows, self._is_open = 0, is_header
