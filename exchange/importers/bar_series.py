"""Turns files of bars into one checked series for each symbol, with its prices in whole cents."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE, date_of
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.front_months import may_be_same, plain_name
from exchange.core.language import mark, tr
from exchange.core.units import CENT
from exchange.importers.bars import Bar, BarRow, read_bar_rows
from exchange.importers.file_names import symbol_in_name
from exchange.importers.grid import Grid
from exchange.rules.calendar import SATURDAY, load_calendar

_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")
_LEFT_OUT = mark("bars of other symbols were left out (bars: {count:count})")
_NEARLY_A_WEEK = dt.timedelta(days=5)


class BarSeries(Struct, frozen=True):
    path: Path  # the first of its files
    symbol: str  # empty if neither the file nor its name gives one
    days: dict[dt.date, list[Bar]]  # oldest first
    lengths: dict[dt.date, int]  # of each day's bars, in milliseconds
    warnings: list[str]
    line: int | None = None  # where the file names the symbol, if it does


def read_series(
    paths: Sequence[Path], symbols: Sequence[str] = (), read: Callable[[Path], list[BarSeries]] | None = None
) -> list[BarSeries]:
    """Returns one series for each symbol of the files, or for each of `symbols`."""
    found = [each for path in paths for each in (read or series_in)(path)]
    chosen = _chosen(found, list(map(plain_name, symbols)))
    joined: dict[str, BarSeries] = {}
    for each in chosen:
        if not _SYMBOL.fullmatch(each.symbol):
            text = tr(
                "{value} is not a symbol: use capitals and digits, as in PETR4", value=quoted(each.symbol)
            )
            raise InputError(text, each.path, each.line)
        joined[each.symbol] = _joined(joined[each.symbol], each) if each.symbol in joined else each
    return list(joined.values())


def series_in(path: Path) -> list[BarSeries]:
    """Returns a series for each symbol of one file. They share the warnings that concern the whole file."""
    grid, by_symbol = Grid(path), dict[str, list[BarRow]]()
    rows = read_bar_rows(grid)
    named = {row.symbol for row in rows} - {""}
    if len(named) > 1 and (nameless := next((row for row in rows if not row.symbol), None)):
        raise InputError(tr("{column} is missing", column="symbol"), path, nameless.line)
    only = min(named, default="") or symbol_in_name(path.stem) or ""
    for row in rows:
        by_symbol.setdefault(row.symbol or only, []).append(row)
    found = [_series(path, symbol, _distinct(grid, own)) for symbol, own in by_symbol.items()]
    return [replace(each, warnings=grid.warnings.texts() + each.warnings) for each in found]


def _series(path: Path, symbol: str, rows: list[BarRow]) -> BarSeries:
    by_date: dict[dt.date, list[BarRow]] = {}
    for row in rows:
        by_date.setdefault(date_of(row.bar.time), []).append(row)
    has_quantities = any(row.bar.quantity for row in rows)
    days: dict[dt.date, list[Bar]] = {}
    rounded, widened, weekend, empty = list[int](), list[int](), list[int](), list[int]()
    for date, own in by_date.items():
        if date.weekday() >= SATURDAY or _is_empty(date, [row.bar for row in own], has_quantities):
            (weekend if date.weekday() >= SATURDAY else empty).extend(row.line for row in own)
            continue
        for row in own:
            bar = row.bar
            given = [bar.open, bar.high, bar.low, bar.close]
            first, high, low, last = prices = [_in_cents(price) for price in given]
            if not min(prices):
                raise InputError(tr("a bar's prices must be at least 0.01"), path, row.line)
            if prices != given:
                rounded.append(row.line)
            if (high, low) != (max(prices), min(prices)):
                widened.append(row.line)
            days.setdefault(date, []).append(
                Bar(bar.time, first, max(prices), min(prices), last, bar.quantity)
            )
    faults = (
        (rounded, mark("prices between cents were rounded (bars: {count:count})")),
        (
            widened,
            mark("the high and low do not span the bar's prices, and were made to (bars: {count:count})"),
        ),
        (weekend, mark("bars dated on a weekend were left out (bars: {count:count})")),
        (empty, mark("a day with no trading, such as a holiday, is not a session (bars: {count:count})")),
    )
    warnings = [
        str(InputError(tr(text, count=len(lines)), path, min(lines))) for lines, text in faults if lines
    ]
    if len(by_date) > 2 and all(later - date >= _NEARLY_A_WEEK for date, later in pairwise(by_date)):
        warnings.append(f"{path}: " + tr("the bars look weekly or monthly, but each is played as one day"))
    line = min((row.line for row in rows if row.symbol), default=None)
    return BarSeries(path, symbol, days, dict.fromkeys(days, _length(path, rows)), warnings, line)


def _in_cents(price: int) -> int:
    return (price + CENT // 2) // CENT * CENT


def _is_empty(date: dt.date, bars: list[Bar], has_quantities: bool) -> bool:
    """Vendors fill a holiday with the last close. Two signs of that are asked for, as either may mislead."""
    if any(bar.quantity for bar in bars):
        return False
    prices = {_in_cents(price) for bar in bars for price in (bar.open, bar.high, bar.low, bar.close)}
    is_flat = len(prices - {0}) <= 1
    if is_flat == has_quantities:
        return is_flat
    return 1 < date.year < dt.MAXYEAR and date in load_calendar(range(date.year, date.year + 1)).holidays


def _chosen(found: list[BarSeries], asked: list[str]) -> list[BarSeries]:
    """Keeps the series that are asked for. A symbol that none has is given to the one that has no name."""

    def is_asked(series: BarSeries, symbols: Iterable[str]) -> bool:
        return bool(series.symbol) and any(may_be_same(series.symbol, symbol) for symbol in symbols)

    spare = [symbol for symbol in dict.fromkeys(asked) if not any(is_asked(each, [symbol]) for each in found)]
    if len(asked) == 1 and not any(each.symbol for each in found if each.line or len(found) > 1):
        return [replace(each, symbol=each.symbol if is_asked(each, asked) else asked[0]) for each in found]
    nameless = [each for each in found if not each.symbol]
    if nameless and len(spare) == 1:
        found = [replace(each, symbol=each.symbol or spare[0]) for each in found]
    elif nameless and (spare or not asked):
        cause = tr("the file does not name a single stock; choose one with --symbols, as in PETR4")
        if len(nameless) > 1:
            cause = tr("the file does not name its symbol; put that in its name, as in PETR4.csv")
        raise InputError(cause, nameless[0].path)
    elif spare:
        hint, paths = suggestion(spare[0], (each.symbol for each in found)), {each.path for each in found}
        if len(paths) > 1:
            raise InputError(
                tr("the files have no bars of {symbol}; {hint}", symbol=quoted(spare[0]), hint=hint)
            )
        cause = tr("the file has no bars of {symbol}; {hint}", symbol=quoted(spare[0]), hint=hint)
        raise InputError(cause, paths.pop())
    kept = [each for each in found if not asked or is_asked(each, asked)]
    left_out = [
        str(InputError(tr(_LEFT_OUT, count=count), path, line))
        for path, (count, line) in _sizes(each for each in found if asked and not is_asked(each, asked))
    ]
    # The first symbol is the one that the window shows and a strategy trades.
    kept.sort(key=lambda each: next((place for place, name in enumerate(asked) if is_asked(each, [name])), 0))
    return [replace(each, warnings=left_out + each.warnings) for each in kept]


def _sizes(series: Iterable[BarSeries]) -> Iterable[tuple[Path, tuple[int, int | None]]]:
    """Returns how many bars each file has in these series, and a line where one of them starts."""
    sizes: dict[Path, tuple[int, int | None]] = {}
    for each in series:
        count, line = sizes.get(each.path, (0, each.line))
        sizes[each.path] = count + sum(map(len, each.days.values())), line
    return sizes.items()


def _joined(first: BarSeries, second: BarSeries) -> BarSeries:
    """Joins two files of one symbol. A day on which they differ comes whole from the one with more bars."""
    days, lengths, differing = first.days | second.days, first.lengths | second.lengths, []
    for date in sorted(first.days.keys() & second.days.keys()):
        bars = sorted({*first.days[date], *second.days[date]}, key=lambda bar: bar.time)
        step = min(first.lengths[date], second.lengths[date])
        if first.lengths[date] == second.lengths[date] and all(
            later.time - bar.time >= step for bar, later in pairwise(bars)
        ):
            days[date] = bars
        else:
            fuller = max(first, second, key=lambda each, date=date: len(each.days[date]))  # type: ignore[misc]
            days[date], lengths[date] = fuller.days[date], fuller.lengths[date]
            differing.append(date)
    warnings = first.warnings + second.warnings
    if differing:
        cause = tr(
            "an earlier file has other bars of {symbol} on {date:date}. Each such day comes from the file "
            "with more bars, or else the earlier one (days: {count:count})",
            symbol=first.symbol,
            date=differing[0],
            count=len(differing),
        )
        warnings.append(f"{second.path}: {cause}")
    return replace(first, days=dict(sorted(days.items())), lengths=lengths, warnings=warnings)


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
