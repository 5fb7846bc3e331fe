"""Shows a market file's rows as they were understood, for `pregao inspect`."""

import datetime as dt
from collections.abc import Collection
from pathlib import Path

from msgspec.structs import astuple

from exchange.core.clock import date_of
from exchange.core.errors import InputError
from exchange.core.front_months import plain_name
from exchange.core.language import mark, tr
from exchange.importers import file_kinds
from exchange.importers.bars import read_bar_rows
from exchange.importers.cotahist import Cotahist, Progress
from exchange.importers.grid import Grid
from exchange.importers.index_closes import read_closes
from exchange.importers.portfolio import read_portfolio
from exchange.importers.ptax import read_ptax
from exchange.reports.recorded_trades import recorded_trades
from exchange.reports.rows import Kind, Rows

_COTAHIST = (
    "date symbol market open high low close trades quantity volume factor strike expiry "
    "bdi name specification isin"
)


def inspect_file(
    path: Path, date: dt.date | None, symbols: Collection[str], progress: Progress | None = None
) -> tuple[Rows, list[str]]:
    """Returns a market file's rows, and warnings about it. `date` and `symbols` filter its quotes."""
    kind = file_kinds.kind_of(path)
    if kind is file_kinds.Kind.TRADES:
        return recorded_trades(path, date, symbols, progress)
    # An archive of no known kind may be a damaged one, and this reader says so.
    if kind is file_kinds.Kind.COTAHIST or (kind is None and path.suffix.lower() == ".zip"):
        file = Cotahist(path, progress)
        # The file is read twice, since a fault on its last line must be found before the first is printed.
        if not sum(1 for _ in file.quotations((), date, symbols)):
            file.warnings.append(tr("No row has that date and symbol."))
        names = _COTAHIST.split()
        values = (
            [getattr(row, name) for name in names] for row in Cotahist(path).quotations((), date, symbols)
        )
        return Rows.of(path.name, _COTAHIST, values), file.warnings
    if kind is not None and not kind.is_market_data:
        raise InputError(tr("this is {kind}, not a market file", kind=kind.label), path)
    grid = Grid(path)
    return _table_rows(grid, kind or file_kinds.table_kind(grid), date, symbols), grid.warnings.texts()


def _table_rows(
    grid: Grid, kind: file_kinds.Kind | None, date: dt.date | None, symbols: Collection[str]
) -> Rows:
    title = grid.path.name
    match kind:
        case file_kinds.Kind.PTAX:
            rates = [(str(day), rate) for day, rate in read_ptax(grid)]
            return Rows.of(title, "date rate", rates, rate=Kind.DECIMAL)
        case file_kinds.Kind.BARS:
            return _bar_rows(grid, date, symbols)
        case file_kinds.Kind.CLOSES:
            return Rows.of(title, "date close", [(str(day), close) for day, close in read_closes(grid)])
        case file_kinds.Kind.PORTFOLIO:
            return Rows.of(
                title, "symbol quantity weight", map(astuple, read_portfolio(grid).members.values())
            )
    raise InputError(
        tr("this is not a COTAHIST file, an index portfolio, a file of bars or of PTAX rates"), grid.path
    )


def _bar_rows(grid: Grid, date: dt.date | None, symbols: Collection[str]) -> Rows:
    rows, wanted = read_bar_rows(grid), {"", *map(plain_name, symbols)}
    has_several = len({row.symbol for row in rows}) > 1
    values = [
        (*astuple(row.bar), *[row.symbol] * has_several)
        for row in rows
        if date in (None, date_of(row.bar.time)) and (not symbols or row.symbol in wanted)
    ]
    if not values:
        grid.warnings.add(mark("No row has that date and symbol."))
    return Rows.of(grid.path.name, "time open high low close quantity" + " symbol" * has_several, values)
