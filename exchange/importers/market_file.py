"""Reads files of any kind and says what each holds. What was read is kept, so that no file is read twice."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE
from exchange.core.errors import InputError, os_error
from exchange.core.front_months import plain_name
from exchange.core.language import tr
from exchange.importers.bar_series import BarSeries, series_in
from exchange.importers.cotahist import Cotahist, Progress
from exchange.importers.file_kinds import Kind, kind_of, table_kind
from exchange.importers.grid import Grid
from exchange.importers.line_blocks import part_of
from exchange.importers.portfolio import read_portfolio
from exchange.importers.ptax import read_ptax
from exchange.importers.trade_files import TradeFile, UnnamedSymbolError, read_trades
from exchange.importers.trade_rows import is_among

_STAND_IN = "UNNAMED"  # the symbol under which a file that names none is counted


class MarketFile(Struct):
    """A file that has a `problem` cannot be used."""

    path: Path
    kind: Kind | None = None
    problem: str = ""
    layout: str = ""
    symbols: list[str] = []  # the most traded first
    dates: list[dt.date] = []
    rows: int = 0
    warnings: list[str] = []
    series: list[BarSeries] | None = None
    trades: TradeFile | None = None
    cash_days: dict[dt.date, dict[str, float]] | None = None


class Readings:
    """It reads market files as their own readers do, but takes what it can from files already surveyed."""

    def __init__(self, files: Iterable[MarketFile] = ()) -> None:
        self._files = {each.path: each for each in files}

    def _of(self, path: Path) -> MarketFile:
        return self._files.get(path) or MarketFile(path)

    def series(self, path: Path) -> list[BarSeries]:
        return self._of(path).series or series_in(path)

    def cash_days(self, path: Path, progress: Progress | None) -> dict[dt.date, dict[str, float]]:
        return self._of(path).cash_days or Cotahist(path, progress).cash_days()

    def trades(
        self, path: Path, symbols: Collection[str], progress: Progress | None, rename: bool
    ) -> TradeFile:
        file = self._of(path)
        may_rename = rename and len(symbols) == len(file.symbols) == 1
        if file.trades is None or (may_rename and list(map(plain_name, symbols)) != file.symbols):
            return read_trades(path, symbols, progress, rename=rename)
        kept = [each for each in file.trades.recordings if is_among(each.symbol, symbols)]
        return replace(file.trades, recordings=kept)


def survey(paths: Iterable[Path], progress: Progress) -> list[MarketFile]:
    """Reads each file, and each that lies directly in a folder. A fault in one does not stop the others."""
    found: dict[Path, MarketFile] = {}
    for path in paths:
        try:
            inside = sorted(each for each in path.iterdir() if not each.name.startswith("."))
        except NotADirectoryError:
            found[path] = MarketFile(path)
        except OSError as error:
            found[path] = MarketFile(path, problem=str(os_error(error, path)))
        else:
            found |= {each: MarketFile(each) for each in inside}
            if not inside:
                found[path] = MarketFile(path, problem=f"{path}: " + tr("the folder is empty"))
    for place, file in enumerate(found.values()):
        progress(place / len(found))
        try:
            if not file.problem:
                _read(file, part_of(progress, place, len(found)))
        except InputError as error:
            file.problem = str(error)
    return list(found.values())


def _read(file: MarketFile, progress: Progress) -> None:
    path = file.path
    if path.is_dir():
        raise InputError(tr("a folder inside a folder is not read; add it by itself"), path)
    if path.exists() and not path.is_file():  # Reading a pipe would wait for its writer.
        raise InputError(tr("this is not an ordinary file"), path)
    if (kind := kind_of(path)) is None and path.suffix.lower() == ".zip":
        read_trades(path)  # It says whether the archive is damaged, locked or of something else.
    file.kind = kind = kind or table_kind(Grid(path))
    if kind is None:
        cause = tr("this is not a file of bars or trades, a COTAHIST file, an index portfolio or PTAX rates")
        raise InputError(cause, path)
    if kind is Kind.CLOSES:
        raise InputError(tr("closes alone cannot be played; a day needs its open, high and low too"), path)
    if kind not in _READERS:
        raise InputError(tr("this is {kind}, not a market file", kind=kind.label), path)
    _READERS[kind](file, progress)


def _note_days(file: MarketFile, days: Sequence[tuple[str, dt.date, int]]) -> None:
    """Sums up the rows that each symbol has on each date."""
    rows = Counter[str]()
    for symbol, _, count in days:
        rows[symbol] += count
    file.symbols = sorted(rows.keys() - {"", _STAND_IN}, key=lambda symbol: (-rows[symbol], symbol))
    file.dates, file.rows = sorted({date for _, date, _ in days}), rows.total()
    if len(file.symbols) < len(rows):
        cause = tr("the file does not name its symbol; type it under Symbols, or put it in the file's name")
        file.warnings = [f"{file.path}: {cause}", *file.warnings]


def _bars(file: MarketFile, progress: Progress) -> None:
    file.series = series = series_in(file.path)
    file.warnings = list(dict.fromkeys(warning for each in series for warning in each.warnings))
    _note_days(file, [(each.symbol, date, len(bars)) for each in series for date, bars in each.days.items()])
    if not file.dates:
        raise InputError(tr("the file holds no quotes"), file.path)
    length = min(length for each in series for length in each.lengths.values())
    file.layout = tr("daily bars") if length >= DAY else tr("{minutes}-minute bars", minutes=length // MINUTE)


def _trades(file: MarketFile, progress: Progress) -> None:
    with suppress(UnnamedSymbolError):
        file.trades = read_trades(file.path, (), progress)
    trades = file.trades or read_trades(file.path, [_STAND_IN], progress)
    file.layout, file.warnings = tr(trades.layout), trades.warnings
    _note_days(file, [(each.symbol, each.date, each.trades) for each in trades.recordings])
    if not file.dates:
        raise InputError("\n".join([tr("the file holds no trades"), *trades.warnings]), file.path)


def _cotahist(file: MarketFile, progress: Progress) -> None:
    reader = Cotahist(file.path, progress)
    file.cash_days = days = reader.cash_days()
    if not days:
        raise InputError(tr("the file has no cash-market quotes"), file.path)
    file.layout, file.warnings = tr("B3's daily quotes"), reader.warnings
    money = defaultdict[str, float](float)
    for symbol, traded in chain.from_iterable(day.items() for day in days.values()):
        money[symbol] += traded
    file.symbols, file.dates = sorted(money, key=lambda symbol: (-money[symbol], symbol)), sorted(days)
    file.rows = sum(map(len, days.values()))


def _portfolio(file: MarketFile, progress: Progress) -> None:
    portfolio = read_portfolio(grid := Grid(file.path))
    file.layout, file.warnings, file.rows = portfolio.index, grid.warnings.texts(), len(portfolio.members)
    file.dates = [portfolio.date] if portfolio.date else []


def _ptax(file: MarketFile, progress: Progress) -> None:
    grid = Grid(file.path)
    file.dates = [date for date, _ in read_ptax(grid)]
    file.warnings, file.rows = grid.warnings.texts(), len(file.dates)


_READERS: dict[Kind, Callable[[MarketFile, Progress], None]] = {
    Kind.BARS: _bars,
    Kind.TRADES: _trades,
    Kind.COTAHIST: _cotahist,
    Kind.PORTFOLIO: _portfolio,
    Kind.PTAX: _ptax,
}
