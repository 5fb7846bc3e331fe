"""Back-tests and sweeps from a script or a notebook. Results are lists of dicts, as pandas takes them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, TypeAlias

from msgspec.structs import asdict

from exchange.core.clock import to_datetime
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.units import SCALE
from exchange.core.wording import explain
from exchange.importers import cells
from exchange.lab.metrics import Metrics, drawdowns, metrics
from exchange.lab.program import Program, with_values
from exchange.lab.record import DEFAULT_ACCOUNT, Record, Settings
from exchange.lab.run import MOST_DAYS, Span, Unsaved, play
from exchange.lab.run_report import METRIC_KINDS, run_document
from exchange.lab.strategy import Strategy
from exchange.lab.sweep_file import Plan, Run, SweepFile
from exchange.lab.sweep_report import column_of, sweep_document
from exchange.lab.sweeping import plan_of, run_sweep
from exchange.lab.watchdog import USUAL_TIMEOUT
from exchange.lab.wire import Value
from exchange.reports import export
from exchange.reports.rows import Kind
from exchange.simulation.scenario import DEFAULT_SCENARIO, Scenario
from exchange.simulation.setup import MarketRequest, Setup, prepare
from exchange.storage.session import Session

_Row: TypeAlias = dict[str, Any]
_File: TypeAlias = str | Path
_USUAL = Settings()


@dataclass(frozen=True)
class Market:
    """The command line's market options, by the same names."""

    scenario: _File = DEFAULT_SCENARIO
    _: KW_ONLY
    seed: int | None = None
    rulebook: str | None = None
    cotahist: _File | None = None
    bars: _File | None = None
    portfolio: _File | None = None
    ptax: _File | None = None
    date: dt.date | str | None = None
    symbols: Sequence[str] = ()
    days: int = 1
    until: dt.time | str | None = None


def _prepared(market: Market | _File) -> tuple[Setup, Span]:
    market = market if isinstance(market, Market) else Market(market)
    if market.days not in range(1, MOST_DAYS + 1):
        raise InputError(tr("{name} must be from {least} to {most}", name="days", least=1, most=MOST_DAYS))
    cotahist, bars, portfolio, ptax = (
        None if each is None else Path(each)
        for each in (market.cotahist, market.bars, market.portfolio, market.ptax)
    )
    symbols = market.symbols.split(",") if isinstance(market.symbols, str) else market.symbols
    try:
        date = None if market.date is None else cells.parse_date(str(market.date)[:10])
        until = None if market.until is None else cells.parse_time(str(market.until))
    except cells.CellError as error:
        raise InputError(str(error)) from None
    request = MarketRequest(
        market.scenario, market.rulebook, market.seed, cotahist, date,
        tuple(each.strip().upper() for each in symbols), portfolio, bars, ptax, days=market.days,
    )  # fmt: skip
    return prepare(request)[0], Span(market.days, until)


def _figures(found: Metrics | None) -> _Row:
    values: _Row = asdict(found) if found else dict.fromkeys(METRIC_KINDS)
    return {
        name: value / SCALE if found and METRIC_KINDS[name] is Kind.MONEY else value
        for name, value in values.items()
    }


class Result:
    """Money and prices are floats here, for pandas' sake."""

    def __init__(self, record: Record, scenario: Scenario) -> None:
        self._record = record
        self._scenario = scenario
        self.error: str | None = record.error or None
        self.summary: _Row = _figures(metrics(record))
        self.fills: list[_Row] = [
            {
                "time": to_datetime(each.time),
                "order": each.order,
                "symbol": each.symbol,
                "side": each.side.value,
                "quantity": each.quantity,
                "price": each.price / SCALE,
                "arrival": each.arrival / SCALE,
            }
            for each in record.executions
        ]
        self.equity: list[_Row] = [
            {
                "time": to_datetime(each.time),
                "pnl": each.pnl / SCALE,
                "drawdown": fall / SCALE,
                "exposure": each.exposure / SCALE,
            }
            for each, fall in zip(record.samples, drawdowns(record), strict=True)
        ]
        self.refusals: list[_Row] = [
            {"clause": why.clause, "reason": why.reason.value, "count": count, "message": explain(why)}
            for count, why in record.refusals.values()
        ]
        self.log: list[_Row] = [{"time": to_datetime(time), "text": text} for time, text in record.log]

    def save_report(self, path: _File) -> None:
        export.save(run_document(self._record, self._scenario), "html", Path(path))


class SweepResult:
    def __init__(self, plan: Plan, runs: list[Run], kind: type[Strategy]) -> None:
        self._plan = plan
        self._runs = runs
        self.rows: list[_Row] = []
        for run in runs:
            values = with_values(kind, run.parameters)
            parameters = {column_of(name): values[name] for name in run.parameters}
            self.rows.append(
                {"seed": run.seed, **parameters, **_figures(run.metrics), "error": run.error or None}
            )

    def save_report(self, path: _File) -> None:
        export.save(sweep_document(self._plan, self._runs), "html", Path(path))


def backtest(
    strategy: _File | type[Strategy],
    market: Market | _File = DEFAULT_SCENARIO,
    parameters: Mapping[str, object] | None = None,
    *,
    account: str = DEFAULT_ACCOUNT,
    order_latency: int = _USUAL.order_latency,
    data_latency: int = _USUAL.data_latency,
    save: _File | None = None,
) -> Result:
    """Raises `InputError` for what cannot be used. What the strategy raises is the result's `error`."""
    program, settings = Program.of(strategy), Settings(account, order_latency, data_latency)
    settings.check()
    with_values(program.load(), parameters or {})
    setup, span = _prepared(market)
    if save is None:
        return Result(play(Unsaved(setup), program, parameters or {}, settings, span), setup.scenario)
    with Session.create(setup, Path(save)) as session:
        return Result(play(session, program, parameters or {}, settings, span), setup.scenario)


def sweep(
    strategy: _File | type[Strategy],
    market: Market | _File = DEFAULT_SCENARIO,
    grid: Mapping[str, Sequence[object]] | None = None,
    *,
    seeds: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    results: _File | None = None,
    timeout: int = USUAL_TIMEOUT,
    account: str = DEFAULT_ACCOUNT,
    order_latency: int = _USUAL.order_latency,
    data_latency: int = _USUAL.data_latency,
) -> SweepResult:
    """With a `results` file it resumes, and the window can open its runs."""
    program, (setup, span) = Program.of(strategy), _prepared(market)
    lists = {name: [given] if isinstance(given, Value) else given for name, given in (grid or {}).items()}
    plan = plan_of(program, setup, Settings(account, order_latency, data_latency), span, lists, seeds)
    with closing(SweepFile(None if results is None else Path(results), writing=True)) as file:
        return SweepResult(
            plan, run_sweep(program, plan, file, workers, scheduler, timeout, lambda _: None), program.load()
        )
