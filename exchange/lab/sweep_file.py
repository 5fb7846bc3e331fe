"""A sweep's results, in one SQLite file that grows as they come."""

import sqlite3
import zlib
from collections.abc import Iterator, Mapping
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
from exchange.simulation.setup import Setup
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


_KIND = FileKind(0x50524553, mark("this file does not hold a sweep's results"), (_to_format_1,))  # "PRES"


class Plan(Stored, frozen=True):
    name: str
    fingerprint: str  # of all that a result depends on, besides its parameters and seed
    setup: Setup
    settings: Settings
    span: Span
    grid: dict[str, list[str]]
    seeds: list[int]

    def runs(self) -> Iterator[tuple[dict[str, str], int]]:
        for values, seed in product(product(*self.grid.values()), self.seeds):
            yield dict(zip(self.grid, values, strict=True)), seed

    def setup_for(self, seed: int) -> Setup:
        return replace(self.setup, scenario=replace(self.setup.scenario, seed=seed))


class Trace(Stored, frozen=True):
    """A trace is enough to report a run, and to play it again without its strategy."""

    record: Record
    commands: list[Timed]

    def packed(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))


class Run(Struct, frozen=True):
    parameters: dict[str, str]
    seed: int
    error: str = ""
    metrics: Metrics | None = None  # `None` if its process was lost


_METRICS: msgspec.json.Decoder[Metrics | None] = msgspec.json.Decoder(Metrics | None)


def _text(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _key(parameters: Mapping[str, str]) -> str:
    return msgspec.json.encode(parameters, order="sorted").decode()


class SweepFile:
    def __init__(self, path: Path | None, writing: bool = False) -> None:
        self.path = path
        with self._guarded():
            name = f"{uri_of(path.resolve())}?mode={'rwc' if writing else 'ro'}" if path else ":memory:"
            self._tables = database(connection := sqlite3.connect(name, uri=True, isolation_level=None))
        try:
            with self._guarded():
                if writing:
                    _KIND.prepare(connection, path)
                elif _KIND.is_outdated(connection, path):
                    self._tables = database(_KIND.migrated_copy(connection))
                    connection.close()
        except InputError:
            self.close()
            raise

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.MsgspecError, zlib.error, KeyError, TypeError) as error:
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
        return plan

    def begin(self, plan: Plan) -> None:
        if (stored := self._stored_plan()) is not None and stored.fingerprint != plan.fingerprint:
            raise InputError(
                tr("these results are of another strategy, market or release; choose another file"), self.path
            )
        with self._guarded():
            self._tables.table("plan").insert({"one": 1, "plan": _text(plan)}, replace=True)

    def keep(self, run: Run, trace: bytes | None) -> None:
        row = {
            "parameters": _key(run.parameters), "seed": run.seed, "error": run.error,
            "metrics": _text(run.metrics), "trace": trace,
        }  # fmt: skip
        with self._guarded():
            self._tables.table("runs").insert(row, replace=True)

    def runs(self) -> list[Run]:
        """Lists the plan's runs that are done, in its order."""
        with self._guarded():
            rows = self._tables.query("SELECT parameters, seed, error, metrics FROM runs")
            done = {(row["parameters"], row["seed"]): row for row in rows}
            return [
                Run(parameters, seed, row["error"], _METRICS.decode(row["metrics"]))
                for parameters, seed in self.plan().runs()
                if (row := done.get((_key(parameters), seed)))
            ]

    def trace(self, run: Run) -> Trace:
        query = "SELECT trace FROM runs WHERE parameters = ? AND seed = ? AND trace NOT NULL"
        with self._guarded():
            if (row := next(self._tables.query(query, [_key(run.parameters), run.seed]), None)) is None:
                raise InputError(tr("this run left nothing to open"), self.path)
            return msgspec.msgpack.decode(zlib.decompress(row["trace"]), type=Trace)
