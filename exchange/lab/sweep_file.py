"""A sweep's results, in one SQLite file that grows as they come."""

import datetime as dt
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.core.stored import Stored
from exchange.lab.metrics import Metrics
from exchange.lab.record import Record, Settings
from exchange.lab.run import Span
from exchange.lab.sweep_markets import MarketParts, Markets, with_seed
from exchange.simulation.setup import Setup
from exchange.simulation.single_days import ending_on
from exchange.simulation.sources import Timed
from exchange.storage.connecting import uri_of
from exchange.storage.file_kind import FileKind, database

if TYPE_CHECKING:
    from sqlite_utils import Database

SUFFIX = ".sweep"


def _to_format_1(tables: "Database") -> None:
    tables.create_table("plan", {"one": int, "plan": str}, pk="one")
    columns = {"parameters": str, "seed": int, "error": str, "metrics": str, "trace": bytes}
    tables.create_table("runs", columns, pk=("parameters", "seed"))


def _to_format_2(tables: "Database") -> None:
    """A date is empty unless each day is a run. An older file's one market stays in its plan."""
    tables.execute("ALTER TABLE runs RENAME TO old_runs")
    columns = {"parameters": str, "seed": int, "error": str, "metrics": str, "trace": bytes, "date": str}
    tables.create_table("runs", columns, pk=("parameters", "seed", "date"))
    tables.execute("INSERT INTO runs SELECT *, '' FROM old_runs")
    tables.execute("DROP TABLE old_runs")
    tables.create_table("markets", {"date": str, "market": str}, pk="date")
    tables.create_table("parts", {"digest": str, "data": bytes}, pk="digest")


_KIND = FileKind(
    0x50524553,  # "PRES"
    mark("this file does not hold a sweep's results"),
    (_to_format_1, _to_format_2),
)


class Run(Struct, frozen=True):
    parameters: dict[str, str]
    seed: int
    date: dt.date | None = None  # if each day is a run
    error: str = ""
    metrics: Metrics | None = None  # `None` until it is done, or if its process was lost

    @property
    def key(self) -> tuple[str, int, str]:
        return _key(self.parameters), self.seed, _day(self.date)


class Plan(Stored, frozen=True):
    name: str
    fingerprint: (
        str  # of all that a result depends on, besides its parameters, its seed and its date's market
    )
    setup: Setup  # of the first market, without recordings or history. A file's parts hold its later days.
    settings: Settings
    span: Span
    grid: dict[str, list[str]]
    seeds: list[int]
    dates: list[dt.date] = []  # if each day is a run

    def runs(self) -> Iterator[Run]:
        dates: Sequence[dt.date | None] = self.dates or (None,)
        for values, date, seed in product(product(*self.grid.values()), dates, self.seeds):
            yield Run(dict(zip(self.grid, values, strict=True)), seed, date)


class Trace(Stored, frozen=True):
    """A trace is enough to report a run, and to play it again without its strategy."""

    record: Record
    commands: list[Timed]

    def packed(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))


_METRICS: msgspec.json.Decoder[Metrics | None] = msgspec.json.Decoder(Metrics | None)


def _text(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _key(parameters: Mapping[str, str]) -> str:
    return msgspec.json.encode(parameters, order="sorted").decode()


def _day(date: dt.date | None) -> str:
    return str(date or "")


class SweepFile:
    def __init__(self, path: Path | None, writing: bool = False) -> None:
        self.path = path
        with self._guarded():
            # Without a name SQLite uses a temporary file, so a long sweep does not fill the memory.
            name = f"{uri_of(path.resolve())}?mode={'rwc' if writing else 'ro'}" if path else ""
            self._tables = database(connection := sqlite3.connect(name, uri=True, isolation_level=None))
        try:
            with self._guarded():
                if writing and self._is_blank():
                    _KIND.prepare(connection, path)
                elif _KIND.is_outdated(connection, path):
                    # No sweep adds to an earlier release's runs, so the file stays as it is.
                    self._tables = database(_KIND.migrated_copy(connection))
                    connection.close()
        except InputError:
            self.close()
            raise

    def _is_blank(self) -> bool:
        return "plan" not in self._tables.table_names() or not self._tables.table("plan").count

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.MsgspecError, zlib.error, KeyError, TypeError, ValueError) as error:
            raise InputError(
                tr("the results cannot be used, and were left as they are: {cause}", cause=error), self.path
            ) from None

    def close(self) -> None:
        self._tables.close()

    def _stored_plan(self) -> Plan | None:
        with self._guarded():
            if (row := next(self._tables.query("SELECT plan FROM plan"), None)) is None:
                return None
            plan = msgspec.json.decode(row["plan"], type=dict[str, Any])
            return msgspec.convert(plan | {"setup": Setup.from_stored(plan["setup"])}, Plan)

    def plan(self) -> Plan:
        if (plan := self._stored_plan()) is None:
            raise InputError(tr(_KIND.foreign), self.path)
        if (market := self._markets().get(_day(None))) is None:
            return plan
        with self._guarded():
            bare = MarketParts(market.setup, [], {}).unpacked(self._part)
        return replace(plan, setup=with_seed(bare, plan.setup.scenario.seed))

    def _markets(self) -> dict[str, MarketParts]:
        with self._guarded():
            rows = self._tables.query("SELECT date, market FROM markets")
            return {row["date"]: msgspec.json.decode(row["market"], type=MarketParts) for row in rows}

    def _part(self, digest: str) -> bytes:
        (data,) = self._tables.execute("SELECT data FROM parts WHERE digest = ?", [digest]).fetchone()
        return bytes(data)

    def setup(self, run: Run) -> Setup:
        if not (markets := self._markets()):
            return with_seed(self.plan().setup, run.seed)
        with self._guarded():
            return with_seed(markets[_day(run.date)].unpacked(self._part), run.seed)

    def begin(self, plan: Plan, markets: Markets) -> None:
        """Another range of days may use the file, if the days that it shares with the file are the same."""
        stored, known = self._stored_plan(), self._markets()
        alike = [known[_day(date)] == each for date, each in markets.by_date.items() if _day(date) in known]
        if stored is not None and not (stored.fingerprint == plan.fingerprint and alike and all(alike)):
            raise InputError(
                tr("these results are of another strategy, market or release; choose another file"), self.path
            )
        write = self._tables.conn.execute
        with self._guarded(), self._tables.conn:
            write("BEGIN IMMEDIATE")
            for date in (date for date in markets.by_date if _day(date) not in known):
                parcel = markets.parcel(date)
                write("INSERT INTO markets VALUES (?, ?)", (_day(date), _text(parcel.market)))
                self._tables.conn.executemany(
                    "INSERT OR IGNORE INTO parts VALUES (?, ?)", parcel.parts.items()
                )
            brief = replace(plan, setup=ending_on(plan.setup, plan.setup.scenario.date))
            write("INSERT OR REPLACE INTO plan VALUES (1, ?)", (_text(brief),))

    def keep(self, run: Run, trace: bytes | None) -> None:
        row = {
            "parameters": _key(run.parameters), "seed": run.seed, "error": run.error,
            "metrics": _text(run.metrics), "trace": trace, "date": _day(run.date),
        }  # fmt: skip
        with self._guarded():
            self._tables.table("runs").insert(row, replace=True)

    def runs(self) -> list[Run]:
        """Lists the plan's runs that are done, in its order."""
        with self._guarded():
            rows = self._tables.query("SELECT parameters, seed, date, error, metrics FROM runs")
            done = {(row["parameters"], row["seed"], row["date"]): row for row in rows}
            return [
                replace(run, error=row["error"], metrics=_METRICS.decode(row["metrics"]))
                for run in self.plan().runs()
                if (row := done.get(run.key))
            ]

    def trace(self, run: Run) -> Trace:
        query = "SELECT trace FROM runs WHERE parameters = ? AND seed = ? AND date = ? AND trace NOT NULL"
        with self._guarded():
            if (row := next(self._tables.query(query, run.key), None)) is None:
                raise InputError(tr("this run left nothing to open"), self.path)
            return msgspec.msgpack.decode(zlib.decompress(row["trace"]), type=Trace)
