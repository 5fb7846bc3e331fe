"""A sweep's results, in one SQLite file that grows as they come."""

import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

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
from exchange.simulation.simulation import Timed
from exchange.storage.file_kind import FileKind

FORMAT = 1
SUFFIX = ".sweep"
_KIND = FileKind(
    0x50524553,  # "PRES"
    FORMAT,
    """
    CREATE TABLE plan (one INTEGER PRIMARY KEY, plan TEXT);
    CREATE TABLE runs (
        parameters TEXT, seed INTEGER, error TEXT, metrics TEXT, trace BLOB, PRIMARY KEY (parameters, seed)
    );
    """,
    mark("this file does not hold a sweep's results"),
)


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
    """Enough to report a run, and to play it again without its strategy."""

    record: Record
    commands: list[Timed]

    def packed(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))


class Run(Struct, frozen=True):
    parameters: dict[str, str]
    seed: int
    error: str = ""
    metrics: Metrics | None = None  # `None` if its process was lost


def _key(parameters: Mapping[str, str]) -> str:
    return msgspec.json.encode(parameters, order="sorted").decode()


class SweepFile:
    def __init__(self, path: Path | None, writing: bool = False) -> None:
        self.path = path
        with self._guarded():
            name = f"{path.resolve().as_uri()}?mode={'rwc' if writing else 'ro'}" if path else ":memory:"
            self._connection = connection = sqlite3.connect(name, uri=True, isolation_level=None)
        try:
            with self._guarded():
                _KIND.claim(connection, path, writing)
        except InputError:
            self.close()
            raise

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.MsgspecError, zlib.error) as error:
            raise InputError(
                tr("the results cannot be used, and were left as they are: {cause}", cause=error), self.path
            ) from None

    def close(self) -> None:
        self._connection.close()

    def _stored_plan(self) -> Plan | None:
        with self._guarded():
            row = self._connection.execute("SELECT plan FROM plan").fetchone()
            if row is None:
                return None
            plan = msgspec.json.decode(row[0], type=dict[str, Any])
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
            self._connection.execute(
                "INSERT OR REPLACE INTO plan VALUES (1, ?)", (msgspec.json.encode(plan).decode(),)
            )

    def keep(self, run: Run, trace: bytes | None) -> None:
        row = (_key(run.parameters), run.seed, run.error, msgspec.json.encode(run.metrics).decode(), trace)
        with self._guarded():
            self._connection.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", row)

    def _row(self, columns: str, parameters: Mapping[str, str], seed: int) -> tuple[Any, ...] | None:
        query = f"SELECT {columns} FROM runs WHERE parameters = ? AND seed = ?"
        row: tuple[Any, ...] | None = self._connection.execute(query, (_key(parameters), seed)).fetchone()
        return row

    def runs(self) -> list[Run]:
        """Those of the plan that are done, in its order."""
        with self._guarded():
            return [
                Run(
                    parameters,
                    seed,
                    row[0],
                    None if row[1] == "null" else msgspec.json.decode(row[1], type=Metrics),
                )
                for parameters, seed in self.plan().runs()
                if (row := self._row("error, metrics", parameters, seed))
            ]

    def trace(self, run: Run) -> Trace:
        with self._guarded():
            if not (row := self._row("trace", run.parameters, run.seed)) or row[0] is None:
                raise InputError(tr("this run left nothing to open"), self.path)
            return msgspec.msgpack.decode(zlib.decompress(row[0]), type=Trace)
