"""Reads a file of trades in any of its layouts, plain or zipped, without ever holding its text."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from decimal import Decimal
from pathlib import Path

from msgspec import Struct

from exchange.core.errors import InputError, quoted
from exchange.core.front_months import plain_name
from exchange.core.language import mark, tr
from exchange.importers.cell_blocks import Splitter
from exchange.importers.cells import Cell
from exchange.importers.file_names import symbol_in_name
from exchange.importers.grid import Grid
from exchange.importers.line_blocks import Member, Progress, head, is_workbook, line_blocks, members
from exchange.importers.recording import Recording
from exchange.importers.table_warnings import Warnings
from exchange.importers.trade_days import Days
from exchange.importers.trade_layouts import Shape, find_shape
from exchange.importers.trade_rows import RowReader

MOST_LINES = 60_000_000
_READING_SHARE = 0.9  # of the work; the rest puts the days in order


class TradeFile(Struct, frozen=True):
    path: Path
    layout: str  # its name, for `tr`
    recordings: list[Recording]  # by date, and then by symbol
    warnings: list[str]


class UnnamedSymbolError(InputError):
    """Neither a file's columns nor its name say whose trades it holds."""


def holds_trades(path: Path) -> bool:
    with suppress(InputError), ExitStack() as stack:
        return any(find_shape(head(member)) for member in _members(path, stack, []))
    return False


def read_trades(
    path: Path, symbols: Collection[str] = (), progress: Progress | None = None, *, rename: bool = False
) -> TradeFile:
    """Reads the days of `symbols`, or of every symbol if none is given. It may find none of them.

    A file with no column of symbols takes the one in its name, and failing that the only one in `symbols`.
    With `rename`, that one wins over the name.
    """
    wanted = list(dict.fromkeys(map(plain_name, symbols)))
    found: dict[tuple[object, str], Recording] = {}
    warnings: list[str] = []
    with ExitStack() as stack:
        held = [(member, find_shape(head(member))) for member in _members(path, stack, warnings)]
        usable = [(member, shape) for member, shape in held if shape]
        if not usable:
            cause = tr("this is not a file of trades: no row names a time, a price and a quantity")
            raise InputError(cause, path)
        cause = tr("this file in the archive holds no trades, and is skipped")
        warnings += [str(InputError(cause, member.path)) for member, shape in held if not shape]
        done, total = 0.0, sum(member.size for member, _ in usable)
        for member, shape in usable:
            symbol = "" if "symbol" in shape.keys else _symbol(path, member, wanted, rename)
            notes = Warnings(member.path)
            for share, recording in _read(member, shape, symbol, wanted, notes):
                if progress:
                    progress((done + share * member.size) / total)
                if recording and found.setdefault((recording.date, recording.symbol), recording) != recording:
                    cause = tr(
                        "another file in the archive has other trades of {symbol} on {date}",
                        symbol=quoted(recording.symbol),
                        date=str(recording.date),
                    )
                    raise InputError(cause, member.path)
            done += member.size
            warnings += notes.texts()
    if not found and not wanted:
        raise InputError("\n".join([tr("the file holds no trades"), *warnings]), path)
    recordings = sorted(found.values(), key=lambda each: (each.date, each.symbol))
    return TradeFile(path, usable[0][1].layout.name, recordings, warnings)


def _read(
    member: Member, shape: Shape, symbol: str, wanted: list[str], warnings: Warnings
) -> Iterator[tuple[float, Recording | None]]:
    """Yields the share of the work that is done, with each recording as it is made."""
    shape.check(member.path)
    for name in shape.unused():
        warnings.add(mark("the column {name} is not used"), name=name)
    splitter, days = Splitter(member.path, shape, warnings), Days(member.path, shape.layout, warnings)
    reader = RowReader(shape, symbol, wanted, days.names, warnings)
    for block in line_blocks(member):
        if block.first > MOST_LINES:
            raise InputError(tr("the file has more than {limit:count} rows", limit=MOST_LINES), member.path)
        days.add(*reader.read(splitter.split(block)))
        yield _READING_SHARE * min(1, block.end / member.size), None
    splitter.finish()
    count = len(days)
    for place, recording in enumerate(days.recordings(), 1):
        yield _READING_SHARE + (1 - _READING_SHARE) * place / count, recording


def _symbol(path: Path, member: Member, wanted: list[str], rename: bool) -> str:
    asked = wanted[0] if len(wanted) == 1 else None
    named = symbol_in_name(member.path.stem) or symbol_in_name(path.stem)
    if (symbol := (asked or named) if rename else (named or asked)) is None:
        cause = tr("the file does not name its symbol; put it in the file's name, or give it with --symbols")
        raise UnnamedSymbolError(cause, path)
    return symbol


def _members(path: Path, stack: ExitStack, warnings: list[str]) -> list[Member]:
    """Lists the texts in a file. A workbook, which cannot be streamed, is read whole and made into one."""
    if not is_workbook(path):
        return members(path, stack)
    grid, text, written = Grid(path), io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, cells in grid.lines("\t"):
        text.write("\n" * (number - written - 1))
        writer.writerow(map(_spelt, cells))
        written = number
    warnings += grid.warnings.texts()
    data = text.getvalue().encode()
    return [Member(path, len(data), lambda: io.BytesIO(data))]


def _spelt(cell: Cell) -> str:
    """Gives a number with three decimals a fourth, so that they cannot be taken for thousands."""
    if isinstance(cell, Decimal):
        return f"{cell:.4f}" if cell.as_tuple().exponent == -3 else f"{cell:f}"
    return cell.replace("\n", " ")
