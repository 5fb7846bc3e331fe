"""Reads B3's historical quotes, COTAHIST: fixed-width rows of 245 characters, as text or zipped."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from sys import intern
from typing import IO

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from exchange.core.errors import InputError, os_error, quoted
from exchange.core.language import tr
from exchange.core.text_file import marked_encoding
from exchange.core.units import CENT, Money, Price
from exchange.importers.line_blocks import DAMAGE, LONGEST_LINE, MAX_UNPACKED_BYTES

CASH_MARKET, CALLS, PUTS = "010", "070", "080"

_ROW_LENGTH = 245
_CHUNK = 500_000  # characters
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
_DAY_FIGURES = {"open": CENT, "high": CENT, "low": CENT, "close": CENT, "quantity": 1, "factor": 1}
_DAY = np.dtype([("symbol", "S12"), *((name, np.int64) for name in _DAY_FIGURES)])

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
        """Computes the average price from the totals, since the file's own can be outside the day's range."""
        return self.volume * self.factor / self.quantity if self.quantity and self.volume else self.close


@lru_cache(maxsize=4096)
def _date(digits: str) -> dt.date:
    return dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))


def _matrix(text: str, width: int) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode("latin-1", "replace"), np.uint8).reshape(-1, width)


class Block(Struct, frozen=True):
    """Holds checked rows as bytes, since converting a row costs far more than reading it.

    Their figures are known to be digits.
    """

    path: Path
    lines: NDArray[np.int64]  # each row's number in the file
    rows: NDArray[np.uint8]

    def having(self, place: slice, values: Collection[str]) -> "Block":
        """Keeps the rows whose field at `place` is one of `values`, or every row if there are no values."""
        if not values:
            return self
        wanted = [value.ljust(place.stop - place.start).encode("latin-1", "replace") for value in values]
        return self._picked(np.isin(self._column(place), wanted))

    def of_markets(self, markets: Collection[str]) -> "Block":
        return self.having(_MARKET, markets)

    def by_date(self) -> Iterator[tuple[dt.date, "Block"]]:
        dates = self._column(_DATE)
        for digits in np.unique(dates):
            part = self._picked(dates == digits)
            yield self._date(digits.decode("latin-1"), int(part.lines[0])), part

    def quotations(self) -> Iterator[Quotation]:
        text = self.rows.tobytes().decode("latin-1")
        for place, number in enumerate(self.lines.tolist()):
            yield self._quotation(text[place * _ROW_LENGTH : (place + 1) * _ROW_LENGTH], number)

    def days(self) -> NDArray[np.void]:
        """Converts only what a daily bar needs, all at once, in a quarter of the rows' room."""
        days = np.zeros(len(self.rows), _DAY)
        days["symbol"] = np.char.strip(self._column(_SYMBOL))
        for name, unit in _DAY_FIGURES.items():
            digits = self.rows[:, _FIGURES[name]] - ord("0")
            days[name] = digits @ 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1] * unit
        return days

    def _column(self, place: slice) -> NDArray[np.bytes_]:
        return self.rows[:, place].copy().view(f"S{place.stop - place.start}")[:, 0]

    def _picked(self, mask: NDArray[np.bool_]) -> "Block":
        return Block(self.path, self.lines[mask], self.rows[mask])

    def _date(self, digits: str, number: int) -> dt.date:
        try:
            return _date(digits)
        except ValueError:
            raise InputError(tr("{value} is not a date", value=quoted(digits)), self.path, number) from None

    def _quotation(self, row: str, number: int) -> Quotation:
        def cents(name: str) -> int:
            return int(row[_FIGURES[name]]) * CENT

        expiry = row[_FIGURES["expiry"]]
        # The names are interned: they repeat every day, and would be half the memory of a run of sessions.
        return Quotation(
            self._date(row[_DATE], number), intern(row[_SYMBOL].strip()), intern(row[_MARKET]),
            intern(row[_BDI]), intern(row[_NAME].strip()), intern(row[_SPECIFICATION].strip()),
            intern(row[_ISIN].strip()), cents("open"), cents("high"), cents("low"), cents("close"),
            int(row[_FIGURES["trades"]]), int(row[_FIGURES["quantity"]]), cents("volume"),
            int(row[_FIGURES["factor"]]), cents("strike") or None,
            None if expiry in _NO_EXPIRY else self._date(expiry, number),
        )  # fmt: skip


def is_cotahist(path: Path) -> bool:
    try:
        with ExitStack() as stack:
            first = Cotahist(path).open(stack)[0].readline(LONGEST_LINE).strip()
    except (InputError, OSError, *DAMAGE):
        return False
    return first.startswith("00COTAHIST") or (first.startswith("01") and first[_DATE].isdigit())


class Cotahist:
    """Reads a COTAHIST file a chunk at a time, since a year's file runs to hundreds of megabytes."""

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._progress = progress

    def quotations(
        self, markets: Collection[str] = (), date: dt.date | None = None, symbols: Collection[str] = ()
    ) -> Iterator[Quotation]:
        """Yields the rows that match the given filters. The other rows are checked but not converted."""
        for block in self.blocks():
            block = block.of_markets(markets).having(_DATE, [f"{date:%Y%m%d}"] if date else ())
            yield from block.having(_SYMBOL, symbols).quotations()

    def cash_days(self) -> dict[dt.date, dict[str, float]]:
        """Returns the cash market's symbols on each date, with about the money that each traded."""
        days: dict[dt.date, dict[str, float]] = {}
        for block in self.blocks():
            for date, rows in block.of_markets([CASH_MARKET]).by_date():
                own = rows.days()
                symbols = (intern(each.decode("latin-1")) for each in own["symbol"].tolist())
                money = own["close"] / own["factor"].clip(1) * own["quantity"]
                days.setdefault(date, {}).update(zip(symbols, money.tolist(), strict=True))
        return days

    def blocks_for(self, date: dt.date | None) -> Iterator[Block]:
        """Yields at least the cash rows of every day, and the options of `date`."""
        return self.blocks()

    def blocks(self) -> Iterator[Block]:
        """Yields all the rows in blocks, in the file's order."""
        try:
            with ExitStack() as stack:
                yield from self._blocks(*self.open(stack))
        except OSError as error:
            raise os_error(error, self.path) from None
        except DAMAGE:
            raise InputError(tr("the file is damaged or was not downloaded whole"), self.path) from None

    def open(self, stack: ExitStack) -> tuple[IO[str], int]:
        """Opens the file, unzipping it if need be, and returns its text stream and its size in bytes."""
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
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                tr("the file is larger than {limit:count} MB", limit=MAX_UNPACKED_BYTES // 10**6), self.path
            )
        encoding = marked_encoding(stream.read(4)) or "latin-1"
        stream.seek(0)
        return io.TextIOWrapper(stream, encoding), size

    def _blocks(self, text: IO[str], size: int) -> Iterator[Block]:
        rows = lines = 0
        trailers: list[int] = []
        while chunk := text.read(_CHUNK) + text.readline(LONGEST_LINE):
            count = chunk.count("\n")
            block = self._flawless(chunk, lines + 1, count) or self._line_by_line(chunk, lines + 1, trailers)
            rows, lines = rows + len(block.lines), lines + count
            if self._progress:
                self._progress(min(1.0, lines * (_ROW_LENGTH + 2) / size))
            yield block
        if not rows:
            raise InputError(tr("the file holds no quotes"), self.path)
        declared, found = sum(trailers), rows + 2 * len(trailers)
        if not trailers:
            self._warn(tr("the trailer is missing, so the file may have been cut"))
        elif declared != found:
            self._warn(
                tr(
                    "the trailer counts {declared} records but the file has {found}, so it may have been cut",
                    declared=declared,
                    found=found,
                )
            )

    def _flawless(self, chunk: str, first: int, count: int) -> Block | None:
        """Checks thousands of rows at once, and returns `None` if any is irregular.

        Nearly every chunk of a file from B3 passes.
        """
        if len(chunk) != count * (_ROW_LENGTH + 1):
            return None
        rows = _matrix(chunk, _ROW_LENGTH + 1)
        figures = rows[:, _ALL_FIGURES]
        if (
            (rows[:, [0, 1, -1]] != list(b"01\n")).any()
            or figures.min() < ord("0")
            or figures.max() > ord("9")
        ):
            return None
        return Block(self.path, np.arange(first, first + count), rows[:, :-1])

    def _line_by_line(self, chunk: str, first: int, trailers: list[int]) -> Block:
        """Checks a chunk one line at a time, and adds the count that each trailer declares to `trailers`."""
        rows: dict[int, str] = {}
        for number, line in enumerate(chunk.split("\n"), first):
            if line.startswith("01"):
                figures = line[_ALL_FIGURES]
                is_whole = len(line) == _ROW_LENGTH and figures.isascii() and figures.isdigit()
                rows[number] = line if is_whole else self._mended(line, number).ljust(_ROW_LENGTH)
            elif line.startswith("99COTAHIST") and line[31:42].isdecimal():
                trailers.append(int(line[31:42]))
            elif not line.startswith("00COTAHIST") and line.strip(" \t\x1a"):
                cause = tr(
                    "this is not a COTAHIST row: it starts with {value}", value=quoted(line.strip()[:20])
                )
                raise InputError(cause, self.path, number)
        return Block(self.path, np.array(list(rows), np.int64), _matrix("".join(rows.values()), _ROW_LENGTH))

    def _warn(self, cause: str) -> None:
        self.warnings.append(f"{self.path}: {cause}")

    def _mended(self, row: str, number: int) -> str:
        """Undoes what a text editor does to a row, or raises an error that says what is wrong with it."""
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
