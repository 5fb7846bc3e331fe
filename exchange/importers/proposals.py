"""Reads the proposals of a market-maker tender."""

import datetime as dt
from pathlib import Path

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.importers.cells import fold
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, read_table, words
from exchange.products.makers.tender import Proposal

_LAYOUT = Layout(
    {
        "name": ("nome", "institution", "instituição", "account", "conta", "bidder"),
        "spread": ("near spread",),
        "far_spread": ("spread 3", "spread 3º vencimento"),
        "incumbent": ("já atua", "atual"),
        "date": ("data",),
        "time": ("hora", "submitted", "entrega"),
    },
    required=("name", "spread", "far_spread"),
    numeric=("spread", "far_spread"),
)
_FLAGS = words({"yes": "y,true,1,sim,s,verdadeiro,x", "no": "n,false,0,não,falso"})


def read_proposals(path: Path) -> tuple[list[Proposal], list[str]]:
    """Returns the proposals in the order that they were handed in, and warnings about the file.

    That order is by date and time, and then by row.
    """
    grid, lines = Grid(path), {}
    handed_in: dict[str, tuple[dt.datetime, Proposal]] = {}
    for row in read_table(grid, _LAYOUT):
        name = row.need("name", row.text)
        if fold(name) == "total":
            grid.warnings.add(mark("the row {name} is skipped as a footer"), row.line, name=name)
            continue
        if name in handed_in:
            raise row.error(tr("{symbol} is listed twice", symbol=quoted(name)))
        lines[name] = row.line
        date, time = row.date_and_time()
        spreads = (row.need(column, row.number) for column in ("spread", "far_spread"))
        proposal = Proposal(name, next(spreads), next(spreads), row.choice("incumbent", _FLAGS) == "yes")
        handed_in[name] = (dt.datetime.combine(date or dt.date.max, time or dt.time.max), proposal)
    if not handed_in:
        raise InputError(tr("the file holds no proposals"), path)
    grid.warnings.compare_names(lines.items())
    in_order = sorted(handed_in.values(), key=lambda each: each[0])
    return [proposal for _, proposal in in_order], grid.warnings.texts()
