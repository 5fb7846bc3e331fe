"""Reads the proposals of a market-maker tender."""

import datetime as dt
from pathlib import Path

from exchange.core.errors import InputError, quoted
from exchange.core.language import tr
from exchange.importers.cells import fold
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
    table = read_table(path, _LAYOUT)
    handed_in: dict[str, tuple[dt.datetime, Proposal]] = {}
    for row in table.rows:
        name = row.need("name", row.text)
        if fold(name) == "total":
            continue  # a spreadsheet's footer
        if name in handed_in:
            raise row.error(tr("{symbol} is listed twice", symbol=quoted(name)))
        date, time = row.moment("time") or (None, dt.time.max)
        spreads = (row.need(column, row.number) for column in ("spread", "far_spread"))
        proposal = Proposal(name, next(spreads), next(spreads), row.choice("incumbent", _FLAGS) == "yes")
        handed_in[name] = (dt.datetime.combine(row.date("date") or date or dt.date.max, time), proposal)
    if not handed_in:
        raise InputError(tr("the file holds no proposals"), path)
    return [proposal for _, proposal in sorted(handed_in.values(), key=lambda each: each[0])], table.warnings
