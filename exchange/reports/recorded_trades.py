"""Shows the trades of a file as they were understood, oldest first."""

import datetime as dt
import heapq
from collections.abc import Collection, Iterator
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from pathlib import Path

from exchange.core.clock import at
from exchange.core.language import tr
from exchange.core.terms import Side
from exchange.importers.line_blocks import Progress
from exchange.importers.recording import Recording, RowKind
from exchange.importers.trade_files import UnnamedSymbolError, read_trades
from exchange.importers.trade_rows import is_among
from exchange.reports.rows import Rows

_AGGRESSORS = {RowKind.BOUGHT: Side.BUY, RowKind.SOLD: Side.SELL}
_KINDS = {RowKind.CALL: "call", RowKind.CROSS: "cross"}
_ROWS_AT_ONCE = 200  # of each symbol, since a file may have thousands


def recorded_trades(
    path: Path, date: dt.date | None, symbols: Collection[str], progress: Progress | None
) -> tuple[Rows, list[str]]:
    try:
        file = read_trades(path, symbols, progress)
    except UnnamedSymbolError as error:
        file, symbols = read_trades(path, ["?"], progress), ()
        file.warnings.insert(0, str(error))
    kept = [each for each in file.recordings if date in (None, each.date) and is_among(each.symbol, symbols)]
    days = (map(_trades, day) for _, day in groupby(kept, attrgetter("date")))
    values = chain.from_iterable(heapq.merge(*day, key=itemgetter(0)) for day in days)
    rows = Rows.of(path.name, "time symbol price quantity aggressor buyer seller kind", values)
    return rows, file.warnings if kept else [*file.warnings, tr("No row has that date and symbol.")]


def _trades(recording: Recording) -> Iterator[tuple[object, ...]]:
    midnight, brokers = at(recording.date, dt.time()), [name or None for name in recording.brokers]
    for part in recording.parts():
        part = part[part["kind"] < RowKind.BID]
        for start in range(0, len(part), _ROWS_AT_ONCE):
            for time, kind, price, quantity, buyer, seller in part[start : start + _ROWS_AT_ONCE].tolist():
                yield (
                    midnight + time, recording.symbol, price, quantity, _AGGRESSORS.get(kind),
                    brokers[buyer], brokers[seller], _KINDS.get(kind, "trade"),
                )  # fmt: skip
