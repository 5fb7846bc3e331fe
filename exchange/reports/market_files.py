"""Shows a market file's rows as they were understood, for `pregao inspect`."""

import datetime as dt
from collections.abc import Collection
from pathlib import Path

from msgspec.structs import astuple

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.importers import bars, portfolio
from exchange.importers.cotahist import Cotahist, Progress, is_cotahist
from exchange.importers.grid import Grid
from exchange.importers.ptax import ptax_delimiter, read_ptax
from exchange.importers.table import find_header
from exchange.reports.rows import Kind, Rows

_COTAHIST = (
    "date symbol market open high low close trades quantity volume factor strike expiry "
    "bdi name specification isin"
)


def inspect_file(
    path: Path, date: dt.date | None, symbols: Collection[str], progress: Progress | None = None
) -> tuple[Rows, list[str]]:
    """Returns a market file's rows, and warnings about it. `date` and `symbols` filter a COTAHIST file."""
    if is_cotahist(path):
        file = Cotahist(path, progress)
        # The file is read twice, since a fault on its last line must be found before the first is printed.
        if not sum(1 for _ in file.quotations((), date, symbols)):
            file.warnings.append(tr("No row has that date and symbol."))
        names = _COTAHIST.split()
        values = (
            [getattr(row, name) for name in names] for row in Cotahist(path).quotations((), date, symbols)
        )
        return Rows.of(path.name, _COTAHIST, values), file.warnings
    grid = Grid(path)
    return _table_rows(grid, path), grid.warnings.texts()


def _table_rows(grid: Grid, path: Path) -> Rows:
    if ptax_delimiter(grid):
        rates = [(str(date), rate) for date, rate in read_ptax(grid)]
        return Rows.of(path.name, "date rate", rates, rate=Kind.DECIMAL)
    as_bars, as_portfolio = (find_header(grid, reader.LAYOUT)[2] for reader in (bars, portfolio))
    if bars.profit_layout(grid) or as_bars > max(as_portfolio, 2):
        return Rows.of(path.name, "time open high low close quantity", map(astuple, bars.read_bars(grid)))
    if as_portfolio >= 2:
        members = portfolio.read_portfolio(grid).members.values()
        return Rows.of(path.name, "symbol quantity weight", map(astuple, members))
    raise InputError(
        tr("this is not a COTAHIST file, an index portfolio, a file of bars or of PTAX rates"), path
    )
