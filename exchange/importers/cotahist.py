"""B3's historical quotes, COTAHIST: fixed-width rows of 245 characters, as text or zipped."""

import datetime as dt
import io
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from sys import intern
from typing import IO

from msgspec import Struct

from exchange.core.errors import InputError, os_error, quoted
from exchange.core.language import tr
from exchange.core.text_file import marked_encoding
from exchange.core.units import CENT, Money, Price

CASH_MARKET, CALLS, PUTS = "010", "070", "080"

_ROW_LENGTH = 245
_LONGEST_LINE = 4096
_MAX_UNPACKED_BYTES = 4_000_000_000
_PROGRESS_EVERY = 20_000
_NO_EXPIRY = ("99991231", "00000000")

_DATE, _BDI, _SYMBOL, _MARKET = slice(2, 10), slice(10, 12), slice(12, 24), slice(24, 27)
_NAME, _SPECIFICATION, _ISIN = slice(27, 39), slice(39, 49), slice(230, 242)
_FIGURES = {
    "open": slice(56, 69),
    "high": slice(69, 82),
    "low": slice(82, 95),
    "average": slice(95, 108),
    "close": slice(108, 121),
    "bid": slice(121, 134),
    "ask": slice(134, 147),
    "trades": slice(147, 152),
    "quantity": slice(152, 170),
    "volume": slice(170, 188),
    "strike": slice(188, 201),
    "correction": slice(201, 202),
    "expiry": slice(202, 210),
    "factor": slice(210, 217),
}
_ALL_FIGURES = slice(56, 217)

Progress = Callable[[float], None]


class Quotation(Struct, frozen=True, gc=False):
    """One security's day in one market. Prices are as quoted, for `factor` shares."""

    date: dt.date
    symbol: str
    market: str
    bdi: str
    name: str
    specification: str
    isin: str
    open: Price
    high: Price
    low: Price
    close: Price
    trades: int  # five digits, which wrap on the busiest days
    quantity: int
    volume: Money
    factor: int
    strike: Price | None
    expiry: dt.date | None

    @property
    def average(self) -> float:
        """From the totals, since the file's own average can lie outside the day's range."""
        return self.volume * self.factor / self.quantity if self.quantity and self.volume else self.close


@lru_cache(maxsize=4096)
def _date(digits: str) -> dt.date:
    return dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))


def is_cotahist(path: Path) -> bool:
    try:
        with ExitStack() as stack:
            first = Cotahist(path).open(stack)[0].readline(_LONGEST_LINE).strip()
    except (InputError, OSError, ValueError, zipfile.BadZipFile, zlib.error, EOFError):
        return path.suffix.lower() == ".zip"
    return first.startswith("00COTAHIST") or (first.startswith("01") and first[_DATE].isdigit())


class Cotahist:
    """Reads as it goes, since a year's file runs to hundreds of megabytes."""

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._progress = progress

    def quotations(self, markets: Collection[str] = (), date: dt.date | None = None) -> Iterator[Quotation]:
        """Every row is checked; only those of `markets` and `date`, where they are given, are converted."""
        digits = date and f"{date:%Y%m%d}"
        try:
            with ExitStack() as stack:
                for number, row in self._rows(*self.open(stack)):
                    if (not markets or row[_MARKET] in markets) and digits in (None, row[_DATE]):
                        yield self._quotation(row, number)
        except OSError as error:
            raise os_error(error, self.path) from None
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError):
            raise InputError(tr("the file is damaged or was not downloaded whole"), self.path) from None

    def open(self, stack: ExitStack) -> tuple[IO[str], int]:
        """The text and its size in bytes."""
        file = stack.enter_context(self.path.open("rb"))
        stream: IO[bytes] = file
        size = self.path.stat().st_size
        if file.peek(4).startswith(b"PK"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            members = [
                each for each in archive.infolist() if each.file_size and "__MACOSX" not in each.filename
            ]
            members = [each for each in members if "COTAHIST" in each.filename.upper()] or members
            if len(members) != 1 or members[0].flag_bits & 1:
                raise InputError(tr("the archive must hold one COTAHIST file, without a password"), self.path)
            stream, size = stack.enter_context(archive.open(members[0])), members[0].file_size
        if size > _MAX_UNPACKED_BYTES:
            raise InputError(
                tr("the file is larger than {limit:count} MB", limit=_MAX_UNPACKED_BYTES // 10**6), self.path
            )
        encoding = marked_encoding(stream.read(4)) or "latin-1"
        stream.seek(0)
        return io.TextIOWrapper(stream, encoding), size

    def _rows(self, text: IO[str], size: int) -> Iterator[tuple[int, str]]:
        rows = number = 0
        declared: int | None = None
        files = 0
        while line := text.readline(_LONGEST_LINE):
            number += 1
            if self._progress and number % _PROGRESS_EVERY == 0:
                self._progress(min(1.0, number * (_ROW_LENGTH + 2) / size))
            if line.startswith("01"):
                rows += 1
                row = line.rstrip("\n")
                figures = row[_ALL_FIGURES]
                if len(row) != _ROW_LENGTH or not (figures.isascii() and figures.isdigit()):
                    row = self._mended(row, number)
                yield number, row
            elif line.startswith("99COTAHIST") and line[31:42].isdecimal():
                declared, files = (declared or 0) + int(line[31:42]), files + 1
            elif not line.startswith("00COTAHIST") and line.strip(" \t\n\x1a"):
                cause = tr(
                    "this is not a COTAHIST row: it starts with {value}", value=quoted(line.strip()[:20])
                )
                raise InputError(cause, self.path, number)
        if not rows:
            raise InputError(tr("the file holds no quotes"), self.path)
        if declared is None:
            self._warn(tr("the trailer is missing, so the file may have been cut"))
        elif declared != rows + 2 * files:
            self._warn(
                tr(
                    "the trailer counts {declared} records but the file has {found}, so it may have been cut",
                    declared=declared,
                    found=rows + 2 * files,
                )
            )

    def _warn(self, cause: str) -> None:
        self.warnings.append(f"{self.path}: {cause}")

    def _mended(self, row: str, number: int) -> str:
        """Undoes what an editor does to a row, or says what is wrong with it."""
        with suppress(UnicodeError):
            row = row.encode("latin-1").decode("utf-8")
        row = row.rstrip()
        if not _ISIN.start <= len(row) <= _ROW_LENGTH:
            cause = tr(
                "the row has {found} characters instead of {wanted}", found=len(row), wanted=_ROW_LENGTH
            )
            raise InputError(cause, self.path, number)
        for name, place in _FIGURES.items():
            if not (row[place].isascii() and row[place].isdigit()):
                cause = tr("{value} is not a number", value=quoted(row[place]))
                raise InputError(f"{name}: {cause}", self.path, number)
        return row

    def _quotation(self, row: str, number: int) -> Quotation:
        def cents(name: str) -> int:
            return int(row[_FIGURES[name]]) * CENT

        def date(digits: str) -> dt.date:
            try:
                return _date(digits)
            except ValueError:
                raise InputError(
                    tr("{value} is not a date", value=quoted(digits)), self.path, number
                ) from None

        expiry = row[_FIGURES["expiry"]]
        # The names repeat every day, and would be half the memory of a run of sessions.
        return Quotation(
            date(row[_DATE]), intern(row[_SYMBOL].strip()), intern(row[_MARKET]), intern(row[_BDI]),
            intern(row[_NAME].strip()), intern(row[_SPECIFICATION].strip()), intern(row[_ISIN].strip()),
            cents("open"), cents("high"), cents("low"), cents("close"),
            int(row[_FIGURES["trades"]]), int(row[_FIGURES["quantity"]]), cents("volume"),
            int(row[_FIGURES["factor"]]), cents("strike") or None,
            None if expiry in _NO_EXPIRY else date(expiry),
        )  # fmt: skip
