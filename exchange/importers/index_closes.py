"""Reads B3's table of an index's daily closes in one year, which has a column for each month."""

import datetime as dt
import re

from exchange.core.errors import InputError, quoted
from exchange.core.language import tr
from exchange.core.units import Price
from exchange.importers.cells import fold
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, find_header, read_table

_MONTHS = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
_IN_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LAYOUT = Layout(
    {"day": ("dia",)} | {month: (other,) for month, other in zip(_MONTHS, _IN_ENGLISH, strict=True)},
    required=("day", *_MONTHS),
    numeric=_MONTHS,
    strict=False,
    dated_title=True,
)
_SUMMARIES = ("min", "max", "low", "high")


def holds_closes(grid: Grid) -> bool:
    return find_header(grid, _LAYOUT)[2] > len(_MONTHS)


def read_closes(grid: Grid) -> list[tuple[dt.date, Price]]:
    """Returns each session's close, oldest first."""
    table, closes = read_table(grid, _LAYOUT), dict[dt.date, Price]()
    year = re.search(r"\b(?:19|20)\d\d\b", " ".join(table.titles))
    if year is None:
        raise InputError(tr("the title must give the year, as in IBOVESPA - 2020"), grid.path)
    for row in table:
        if fold(row.first).startswith(_SUMMARIES):
            continue
        day = row.need("day", row.whole)
        for month, name in enumerate(_MONTHS, 1):
            if (close := row.price(name)) is not None:
                try:
                    date = dt.date(int(year[0]), month, day)
                except (ValueError, OverflowError):
                    raise row.error(tr("{value} is not a date", value=quoted(f"{day}/{month}"))) from None
                if closes.setdefault(date, close) != close:
                    raise row.error(tr("{symbol} is listed twice", symbol=quoted(date)))
    return sorted(closes.items())
