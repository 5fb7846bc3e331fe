"""Reads one stock's bars from a file, checks them and rounds them to the tick."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from msgspec import Struct

from exchange.core.clock import DAY, MINUTE, date_of
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, tr
from exchange.core.units import CENT
from exchange.importers.bars import Bar, BarRow, read_bar_rows
from exchange.importers.grid import Grid

_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")
_SYMBOL_IN_NAME = re.compile(r"(?<![A-Z0-9])[A-Z][A-Z0-9]{3}(?:[3-8]|11|3[1-9])(?![A-Z0-9])")
_SATURDAY = 5


class BarSeries(Struct, frozen=True):
    path: Path
    symbol: str
    length: int  # of a bar, in milliseconds
    days: dict[dt.date, list[Bar]]  # oldest first
    warnings: list[str]


def read_series(path: Path, symbols: Sequence[str] = ()) -> BarSeries:
    grid = Grid(path)
    rows = read_bar_rows(grid)
    symbol = _symbol(path, rows, symbols)
    others = [row.line for row in rows if row.symbol not in ("", symbol)]
    rows = _distinct(grid, [row for row in rows if row.symbol in ("", symbol)])
    days: dict[dt.date, list[Bar]] = {}
    rounded, widened, weekend = [], [], []
    for row in rows:
        bar, date = row.bar, date_of(row.bar.time)
        given = [bar.open, bar.high, bar.low, bar.close]
        first, high, low, last = prices = [(price + CENT // 2) // CENT * CENT for price in given]
        if not min(prices):
            raise InputError(tr("a bar's prices must be at least 0.01"), path, row.line)
        if date.weekday() >= _SATURDAY:
            weekend.append(row.line)
            continue
        if prices != given:
            rounded.append(row.line)
        if (high, low) != (max(prices), min(prices)):
            widened.append(row.line)
        days.setdefault(date, []).append(Bar(bar.time, first, max(prices), min(prices), last, bar.quantity))
    faults = (
        (others, tr("bars of other symbols were left out (bars: {count:count})", count=len(others))),
        (rounded, tr("prices between cents were rounded (bars: {count:count})", count=len(rounded))),
        (
            widened,
            tr(
                "the high and low do not span the bar's prices, and were made to (bars: {count:count})",
                count=len(widened),
            ),
        ),
        (weekend, tr("bars dated on a weekend were left out (bars: {count:count})", count=len(weekend))),
    )
    warnings = [str(InputError(cause, path, min(lines))) for lines, cause in faults if lines]
    return BarSeries(path, symbol, _length(path, rows), days, grid.warnings.texts() + warnings)


def _symbol(path: Path, rows: list[BarRow], asked: Sequence[str]) -> str:
    """Chooses the symbol: the one asked for, else the one in the file's column, else the one in its name."""
    if len(set(asked)) > 1:
        raise InputError(tr("a market from bars lists one stock; name only one with --symbols"), path)
    lines = {row.symbol: row.line for row in rows if row.symbol}
    if lines and asked and asked[0] not in lines:
        hint = suggestion(asked[0], lines)
        raise InputError(
            tr("the file has no bars of {symbol}; {hint}", symbol=quoted(asked[0]), hint=hint), path
        )
    found = set(asked or lines or _SYMBOL_IN_NAME.findall(path.stem.upper()))
    if len(found) != 1:
        raise InputError(
            tr("the file does not name a single stock; choose one with --symbols, as in PETR4"), path
        )
    symbol = found.pop()
    if not _SYMBOL.fullmatch(symbol) or symbol == IBOVESPA:
        cause = tr("{value} is not a symbol: use capitals and digits, as in PETR4", value=quoted(symbol))
        raise InputError(cause, path, lines.get(symbol))
    return symbol


def _distinct(grid: Grid, rows: list[BarRow]) -> list[BarRow]:
    """Drops repeated bars, which exports have when they were joined by hand."""
    kept: dict[int, BarRow] = {}
    for row in rows:
        if (other := kept.setdefault(row.bar.time, row)).bar != row.bar:
            cause = tr("line {line} has another bar for the same date and time", line=other.line)
            raise InputError(cause, grid.path, row.line)
        if other is not row:
            grid.warnings.add(mark("a row that repeats an earlier one is counted once"), row.line)
    return list(kept.values())


def _length(path: Path, rows: list[BarRow]) -> int:
    """Returns the usual time between the bars of one day, or a whole day if no day has two bars."""
    steps: Counter[int] = Counter()
    for before, row in pairwise(rows):
        if before.bar.time // DAY == row.bar.time // DAY:
            if (step := row.bar.time - before.bar.time) < MINUTE:
                raise InputError(tr("bars must be at least a minute apart"), path, row.line)
            steps[step] += 1
    return min(steps, key=lambda step: (-steps[step], step), default=DAY)
