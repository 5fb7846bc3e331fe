"""Reads an index portfolio as B3 publishes it, by sector or by code."""

import datetime as dt
import re
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from msgspec import Struct

from exchange.core.errors import InputError, quoted
from exchange.core.front_months import plain_name
from exchange.core.language import tr
from exchange.importers.cells import CellError, fold, parse_date
from exchange.importers.grid import Grid
from exchange.importers.table import Layout, as_grid, find_header, read_table

LAYOUT = Layout(
    {
        "symbol": ("código", "code", "ativo", "ticker"),
        "quantity": ("qtde. teórica", "quantidade teórica", "theoretical quantity", "quantidade"),
        "weight": ("part. (%)", "participação", "peso"),
    },
    required=("symbol", "quantity", "weight"),
    numeric=("quantity", "weight"),
    strict=False,
    unused=("setor", "ação", "tipo", "part. (%) acum.", "sector", "stock", "type", "part. (%) accum."),
    dated_title=True,
)
_DIVISOR = ("redutor", "reductor", "divisor")
_INDEX_IN_TITLE = re.compile(
    r"^(\w[\w -]{2,19}?) +[-–] +(?:carteira|portfolio|pr[ée]via)", re.I | re.MULTILINE
)
_INDEX_IN_NAME = re.compile(r"([A-Z][A-Z0-9]{3})(?:Dia|Day|Quad|Prev)_")
_TOTAL = ("quantidadeteorica", "total")


class Member(Struct, frozen=True):
    symbol: str
    quantity: int  # theoretical
    weight: Decimal  # percent


class Portfolio(Struct, frozen=True):
    members: dict[str, Member]
    divisor: Decimal | None
    date: dt.date | None
    index: str = ""  # its code, where the title or the file's name gives it


def holds_portfolio(grid: Grid) -> bool:
    return find_header(grid, LAYOUT)[2] == len(LAYOUT.columns)


def read_portfolio(source: Path | Grid) -> Portfolio:
    table = read_table(as_grid(source), LAYOUT)
    members: dict[str, Member] = {}
    divisor = None
    for row in table:
        label = fold(row.text("symbol") or row.first)
        if label in _DIVISOR:
            divisor = row.number("quantity")
        elif not label.startswith(_TOTAL):
            symbol = row.need("symbol", row.text).upper()
            if not (symbol.isascii() and symbol.isalnum()):
                raise row.error(
                    tr("{value} is not a symbol: use capitals and digits, as in PETR4", value=quoted(symbol))
                )
            if symbol in members:
                raise row.error(tr("{symbol} is listed twice", symbol=quoted(symbol)))
            members[symbol] = Member(symbol, row.need("quantity", row.whole), row.need("weight", row.number))
    if not members:
        raise InputError(tr("the portfolio has no members"), table.path)
    date = None
    if dated := re.search(r"\d+[-/]\d+[-/]\d+", " ".join(table.titles)):
        with suppress(CellError):
            date = parse_date(dated[0])
    named = _INDEX_IN_TITLE.search("\n".join(table.titles)) or _INDEX_IN_NAME.match(table.path.name)
    return Portfolio(members, divisor, date, plain_name(named[1]) if named else "")
