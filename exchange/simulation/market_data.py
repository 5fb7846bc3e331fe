"""What a request's market files hold, read once, so that many days can be prepared from one reading."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Protocol

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.front_months import may_be_same, plain_name
from exchange.core.language import tr
from exchange.importers.bar_series import BarSeries, read_series
from exchange.importers.cotahist import Cotahist, Progress
from exchange.importers.file_kinds import Kind, files_of, require_kind
from exchange.importers.held_cotahist import HeldCotahist
from exchange.importers.market_file import Readings
from exchange.simulation.history.bar_market import bar_sessions
from exchange.simulation.replay.recordings import Recordings, read_recordings
from exchange.simulation.scenario.scenario import YEARS, Scenario

_FEW_STARTS = 3


class MarketFiles(Protocol):
    """The part of a request that decides what is read."""

    @property
    def cotahist(self) -> Path | None: ...
    @property
    def bars(self) -> tuple[Path, ...]: ...
    @property
    def trades(self) -> tuple[Path, ...]: ...
    @property
    def symbols(self) -> tuple[str, ...]: ...


class MarketData:
    """A symbol that has trades is replayed from them, and its bars serve only as its history.

    A COTAHIST file is large, so only its dates are kept, unless it `holds_cotahist` for many days.
    """

    def __init__(
        self,
        files: MarketFiles,
        progress: Progress | None = None,
        holds_cotahist: bool = False,
        readings: Readings | None = None,
    ) -> None:
        if files.cotahist and files.bars:
            raise InputError(tr("give either a COTAHIST file or a file of bars, not both"))
        self.cotahist = files.cotahist and require_kind(files.cotahist, Kind.COTAHIST)
        self.progress, self._readings = progress, readings or Readings()
        self._held = (
            HeldCotahist(Cotahist(self.cotahist, progress)) if self.cotahist and holds_cotahist else None
        )
        bar_files, self.warnings = files_of(files.bars, Kind.BARS)
        trade_files, warnings = files_of(files.trades, Kind.TRADES)
        self.warnings += warnings
        self.trades: Recordings | None = None
        self.series: list[BarSeries] = []
        if trade_files:
            is_alone = not (bar_files or files.cotahist)
            self.trades = trades = read_recordings(trade_files, files.symbols, progress, is_alone, readings)
            self.warnings += trades.warnings
            if is_alone:
                trades.require(files.symbols)
        if bar_files:
            self.series = read_series(bar_files, () if trade_files else files.symbols, self._readings.series)

    def is_recorded(self, symbol: str) -> bool:
        return self.trades is not None and _is_among(plain_name(symbol), self.trades.symbols)

    def followed(self, symbols: Iterable[str] = ()) -> list[BarSeries]:
        """Returns the series whose bars the crowd follows: those of `symbols`, or else all."""
        if self.trades is None:
            return self.series
        asked, known = list(map(plain_name, symbols)), [each.symbol for each in self.series]
        for symbol in asked if self.series else ():
            if not _is_among(symbol, known) and not self.is_recorded(symbol):
                hint = suggestion(symbol, [*known, *sorted(self.trades.symbols)])
                cause = tr("the files have no bars of {symbol}; {hint}", symbol=quoted(symbol), hint=hint)
                raise InputError(cause)
        own = (each for each in self.series if not self.is_recorded(each.symbol))
        return [each for each in own if not asked or _is_among(each.symbol, asked)]

    @property
    def symbols(self) -> list[str]:
        """Lists those that have trades or bars."""
        recorded = sorted(self.trades.symbols) if self.trades else []
        return [*recorded, *(each.symbol for each in self.followed())]

    def sessions(self, base: Scenario | None = None, symbols: Iterable[str] = ()) -> list[dt.date]:
        """Returns the days on which the market can start, oldest first. `base` may name its rulebook."""
        symbols, found = list(symbols), list[set[dt.date]]()
        if self.trades is not None and self.trades.days:
            found.append(set(self.trades.days))
        if series := self.followed(symbols):
            found.append(set(bar_sessions(base or Scenario(), series)))
        if self.cotahist is not None and self.plays_cotahist(symbols):
            found.append(self._cotahist_dates)
        if found and all(found) and not set.intersection(*found):
            first, second = found
            raise InputError(
                tr(
                    "the trades run from {first:date} to {last:date}, and the other prices from "
                    "{other_first:date} to {other_last:date}, so they share no session",
                    first=min(first), last=max(first), other_first=min(second), other_last=max(second),
                )
            )  # fmt: skip
        return sorted(set.intersection(*found)) if found else []

    def full_sessions(self, base: Scenario, symbols: Sequence[str]) -> list[dt.date]:
        """Leaves out the sessions on which the COTAHIST file lacks one of `symbols`, unless all do."""
        sessions, wanted = (
            self.sessions(base, symbols),
            {each for each in symbols if not self.is_recorded(each)},
        )
        if self.cotahist is None or not wanted:
            return sessions
        return [each for each in sessions if wanted <= self._cash_days[each].keys()] or sessions

    def random_start(
        self, base: Scenario, symbols: Sequence[str], count: int, seed: int | None
    ) -> dt.date | None:
        """Draws a first day that leaves room for `count` sessions, if the files have any."""
        sessions = self.full_sessions(base, symbols)
        starts = sessions[: max(1, len(sessions) - count + 1)]
        if len(starts) > _FEW_STARTS:
            del starts[0]  # It has no previous close and no history, which would also give it away.
        return Random(seed).choice(starts) if starts else None

    def plays_cotahist(self, symbols: Iterable[str]) -> bool:
        """Says whether the COTAHIST file gives any of the market's books."""
        symbols = list(symbols)
        return self.cotahist is not None and not (symbols and all(map(self.is_recorded, symbols)))

    def cotahist_file(self) -> Cotahist:
        assert self.cotahist is not None
        return self._held or Cotahist(self.cotahist, self.progress)

    @cached_property
    def _cotahist_dates(self) -> set[dt.date]:
        dates = self._held.cash_dates() if self._held else self._cash_days
        return {date for date in dates if date.year in YEARS}

    @cached_property
    def _cash_days(self) -> dict[dt.date, dict[str, float]]:
        assert self.cotahist is not None
        return self._readings.cash_days(self.cotahist, self.progress)


def _is_among(symbol: str, others: Iterable[str]) -> bool:
    return any(may_be_same(symbol, each) for each in others)
