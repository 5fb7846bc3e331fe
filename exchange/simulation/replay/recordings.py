"""Reads the recordings of several files, and chooses the symbols and the days that a market plays."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.bars import Bars
from exchange.core.errors import InputError, quoted
from exchange.core.front_months import may_be_same, plain_name
from exchange.core.language import tr
from exchange.importers.line_blocks import Progress, part_of
from exchange.importers.market_file import Readings
from exchange.importers.recording import Recording
from exchange.simulation.history.real_sessions import sessions_to_keep, source_name
from exchange.simulation.scenario.scenario import MAX_STOCKS, YEARS

_MOST_TRADED, _WHOLE_DAY = 20, 500_000  # A day with more trades than this lists only its leaders unasked.
_MOST_SPARE_ROWS = 5_000_000  # in the days that are kept beyond those that were asked for


class Recordings(Struct, dict=True):
    """All that some files of trades hold, by date and then by symbol."""

    paths: tuple[Path, ...]
    days: dict[dt.date, dict[str, Recording]]
    warnings: list[str]
    minutes: dict[tuple[str, dt.date], Bars] = {}  # A sweep asks for a day's bars with every later day.

    @cached_property
    def symbols(self) -> set[str]:
        return {symbol for day in self.days.values() for symbol in day}

    @property
    def source(self) -> str:
        return source_name(self.paths)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.paths[0] if len(self.paths) == 1 else None)

    def require(self, symbols: Sequence[str]) -> None:
        known = sorted(self.symbols)
        for symbol in map(plain_name, symbols):
            if not any(may_be_same(symbol, each) for each in known):
                raise self.error(tr("there are no trades of {symbol}", symbol=quoted(symbol)))


def read_recordings(
    paths: Sequence[Path],
    symbols: Sequence[str],
    progress: Progress | None = None,
    may_rename: bool = True,
    readings: Readings | None = None,
) -> Recordings:
    """With `may_rename`, one symbol that is given for one file wins over the symbol in that file's name."""
    days: dict[dt.date, dict[str, Recording]] = {}
    warnings, unplayable = [], set()
    for place, path in enumerate(paths):
        part = progress and part_of(progress, place, len(paths))
        file = (readings or Readings()).trades(path, symbols, part, may_rename and len(paths) == 1)
        warnings += file.warnings
        for each in file.recordings:
            if each.date.year not in YEARS:
                unplayable.add(each.date)
            elif days.setdefault(each.date, {}).setdefault(each.symbol, each) != each:
                cause = tr(
                    "another file has other trades of {symbol} on {date:date}",
                    symbol=quoted(each.symbol),
                    date=each.date,
                )
                raise InputError(cause, path)
    if unplayable:
        warnings.append(
            tr(
                "Trades on days when the exchange cannot open are left out, the first on {date:date}.",
                date=min(unplayable),
            )
        )
    return Recordings(tuple(paths), dict(sorted(days.items())), warnings)


def choose(
    files: Recordings, symbols: Sequence[str], date: dt.date | None, count: int
) -> tuple[tuple[Recording, ...], list[str]]:
    """Returns the recordings of `count` days and of a few more, each with its previous close, and notes."""
    dates, notes = list(files.days), []
    if not dates:
        raise files.error("\n".join([tr("the file holds no trades"), *files.warnings]))
    if date is not None and date not in files.days:
        cause = tr(
            "the file has no session on {date:date}; it runs from {first:date} to {last:date}",
            date=date,
            first=dates[0],
            last=dates[-1],
        )
        raise files.error(cause)
    first = date or dates[-count:][0]
    if date is None and len(dates) > 1 and count == 1:
        notes.append(
            tr("The file has {count} sessions; this is its last, {date:date}.", count=len(dates), date=first)
        )
    later = [each for each in dates if each >= first]
    if len(later) < count:
        notes.append(
            tr("Only {count:count} of the sessions asked for are in the recording.", count=len(later))
        )
    listed = _listed([files.days[each] for each in later[:count]], bool(symbols), notes)
    chosen: list[Recording] = []
    closes: dict[str, int] = {}
    spare = 0
    for each, day in files.days.items():
        kept = [replace(day[name], previous_close=closes.get(name, 0)) for name in listed if name in day]
        closes |= {recording.symbol: recording.close for recording in kept}
        if each >= first and (place := later.index(each)) >= count:
            spare += sum(block.rows for recording in kept for block in recording.blocks)
            if spare > _MOST_SPARE_ROWS or place > sessions_to_keep(count):
                break
        chosen += kept if each >= first else []
    return tuple(chosen), notes


def _listed(days: list[dict[str, Recording]], were_named: bool, notes: list[str]) -> list[str]:
    """Returns the symbols to list, the most traded first."""
    trades: Counter[str] = Counter()
    for day in days:
        trades.update({symbol: recording.trades for symbol, recording in day.items()})
    ranked = sorted(trades, key=lambda symbol: (-trades[symbol], symbol))
    if were_named and len(ranked) > MAX_STOCKS:
        raise InputError(tr("a market has at most {limit:count} stocks", limit=MAX_STOCKS))
    is_large = len(ranked) > MAX_STOCKS or trades.total() > _WHOLE_DAY * len(days)
    if were_named or not is_large or len(ranked) <= _MOST_TRADED:
        return ranked
    notes.append(
        tr(
            "The {most:count} most traded of {count:count} symbols are listed. Name others with --symbols.",
            most=_MOST_TRADED,
            count=len(ranked),
        )
    )
    return ranked[:_MOST_TRADED]
