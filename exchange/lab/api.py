"""Back-tests and sweeps from a script or a notebook. Results are lists of dicts, as pandas takes them."""

import datetime as dt
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import KW_ONLY, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from msgspec.structs import asdict

from exchange.core.clock import to_datetime
from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.core.units import SCALE
from exchange.engine import Exchange
from exchange.importers import cells
from exchange.lab.driver import unlisted
from exchange.lab.later_names import own_key, parameter_key
from exchange.lab.metrics import Metrics, drawdowns, metrics
from exchange.lab.program import Program, with_values
from exchange.lab.record import DEFAULT_ACCOUNT, Record, Settings, whole_within
from exchange.lab.run import Span, Unsaved, play
from exchange.lab.run_report import METRIC_KINDS, RUN_KINDS, run_document
from exchange.lab.strategy import Strategy
from exchange.lab.sweep_file import Plan, Run, SweepFile
from exchange.lab.sweep_report import hold_out, sweep_document
from exchange.lab.sweeping import MOST_WORKERS, grid_of, markets_of, plan_of, run_sweep
from exchange.lab.watchdog import MOST_TIMEOUT, USUAL_TIMEOUT
from exchange.lab.wire import Value
from exchange.performance.figures import RoundTrip
from exchange.reports import export
from exchange.reports.rows import Document, Kind
from exchange.simulation.day_range import MOST_DAYS, DayRange, prepare_range
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO, Scenario
from exchange.simulation.setup import MarketRequest
from exchange.storage.session import Session
from exchange.text.wording import explain

_Row: TypeAlias = dict[str, Any]
_File: TypeAlias = str | Path
_USUAL = Settings()
_SEEDS = (-(2**63), 2**63 - 1)


@dataclass(frozen=True)
class Market:
    """A market takes the command line's market options, by the same names."""

    scenario: _File = DEFAULT_SCENARIO
    _: KW_ONLY
    seed: int | None = None
    rulebook: _File | None = None
    cotahist: _File | None = None
    bars: _File | Sequence[_File] | None = None
    portfolio: _File | None = None
    ptax: _File | None = None
    date: dt.date | str | None = None
    symbols: Sequence[str] | str = ()
    days: int = 1
    until: dt.time | str | None = None
    trades: _File | Sequence[_File] | None = None
    first_date: dt.date | str | None = None
    last_date: dt.date | str | None = None


def _paths(given: _File | Sequence[_File] | None) -> tuple[Path, ...]:
    return (
        ()
        if given is None
        else (Path(given),)
        if isinstance(given, str | PathLike)
        else tuple(map(Path, given))
    )


def _asked(market: Market | _File) -> tuple[MarketRequest, DayRange, dt.time | None]:
    market = market if isinstance(market, Market) else Market(market)
    days = whole_within("days", market.days, 1, MOST_DAYS)
    seed = None if market.seed is None else whole_within("seed", market.seed, *_SEEDS)
    rulebook = None if market.rulebook is None else str(market.rulebook)
    cotahist, portfolio, ptax = (
        None if each is None else Path(each) for each in (market.cotahist, market.portfolio, market.ptax)
    )
    bars, trades = _paths(market.bars), _paths(market.trades)
    symbols = market.symbols if isinstance(market.symbols, str) else ",".join(market.symbols)
    try:
        date, first, last = (
            None if each is None else cells.parse_date(str(each)[:10])
            for each in (market.date, market.first_date, market.last_date)
        )
        until = None if market.until is None else cells.parse_time(str(market.until))
    except cells.CellError as error:
        raise InputError(str(error)) from None
    request = MarketRequest(
        market.scenario, rulebook, seed, cotahist, date, cells.parse_symbols(symbols), portfolio, bars, ptax,
        trades=trades,
    )  # fmt: skip
    return request, DayRange(first, last, days if days > 1 else None), until


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _settings(account: str, order_latency: int, data_latency: int) -> Settings:
    Settings(account, order_latency, data_latency).check()
    return Settings(account, int(order_latency), int(data_latency))


def _figures(found: Metrics | None) -> _Row:
    values: _Row = asdict(found) if found else dict.fromkeys(METRIC_KINDS)
    return {
        name: value / SCALE if value is not None and METRIC_KINDS[name] is Kind.MONEY else value
        for name, value in values.items()
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Reported:
    _document: Callable[[], Document]

    def save_report(self, path: _File) -> None:
        """The name must end in .html, which spares a strategy's file and leaves other endings free."""
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(tr("the file's name must end in {ending}", ending=".html"), Path(path))
        export.save(self._document(), "html", Path(path))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(_Reported):
    """`backtest` returns this result. Money and prices are floats here, for pandas' sake."""

    error: str | None
    summary: _Row
    fills: list[_Row]
    equity: list[_Row]
    refusals: list[_Row]
    log: list[_Row]
    round_trips: list[_Row]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult(_Reported):
    """`sweep` returns this result, which has a row for each run."""

    rows: list[_Row]
    hold_out: _Row | None


def _trip_row(trip: RoundTrip) -> _Row:
    amounts = ("entry", "exit", "gross", "fees", "net", "mae", "mfe")
    return {
        "symbol": trip.symbol,
        "side": trip.side.value,
        "opened": to_datetime(trip.opened),
        "closed": to_datetime(trip.closed or 0),
        "quantity": trip.quantity,
        **{name: None if (units := getattr(trip, name)) is None else units / SCALE for name in amounts},
    }


def _result(record: Record, scenario: Scenario) -> Result:
    return Result(
        _document=partial(run_document, record, scenario),
        error=record.error or None,
        summary=_figures(metrics(record)),
        fills=[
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
        ],
        equity=[
            {
                "time": to_datetime(each.time),
                "pnl": each.pnl / SCALE,
                "drawdown": fall / SCALE,
                "exposure": each.exposure / SCALE,
            }
            for each, fall in zip(record.samples, drawdowns(record), strict=True)
        ],
        refusals=[
            {"clause": why.clause, "reason": why.reason.value, "count": count, "message": explain(why)}
            for count, why in record.refusals.values()
        ],
        log=[{"time": to_datetime(time), "text": text} for time, text in record.log],
        round_trips=list(map(_trip_row, record.trading.closed if record.trading else ())),
    )


def _sweep_row(plan: Plan, run: Run, kind: type[Strategy]) -> _Row:
    values = with_values(kind, run.parameters)
    parameters = {parameter_key(name): values[name] for name in run.parameters}
    dated = {own_key("date", plan.grid): run.date} if plan.dates else {}
    figures = _figures(run.metrics) | {"error": run.error or None}
    own = {own_key(name, plan.grid): figures[name] for name in RUN_KINDS}
    return {**dated, "seed": run.seed, **parameters, **own}


def _hold_out_row(plan: Plan, runs: list[Run], kind: type[Strategy]) -> _Row | None:
    if (found := hold_out(plan, runs)) is None:
        return None
    values = with_values(kind, found.chosen.parameters)
    return {
        "parameters": {name: values[name] for name in found.chosen.parameters},
        "chosen_on": found.choosing,
        "chosen_pnl": found.chosen.mean / SCALE,
        "tried_on": found.judging,
        "tried_pnl": found.judged.mean / SCALE,
        "rank": found.rank,
        "sets": found.sets,
    }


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
    """Runs a strategy once. Bad input raises `InputError`, and the strategy's own is in `Result.error`."""
    program, settings = Program.of(strategy), _settings(account, order_latency, data_latency)
    symbol = str(with_values(program.load(), parameters or {})["symbol"]).upper()
    if save is not None and Path(save).exists():
        raise os_error(FileExistsError(), Path(save))
    request, days, until = _asked(market)
    setup, count, notes = prepare_range(request, days)
    _warn(notes)
    span = Span(count, until)
    if symbol and (exchange := Exchange(setup.market())).code_of(symbol) not in exchange.listings:
        raise unlisted(symbol, exchange.listings)
    if save is None:
        return _result(play(Unsaved(setup), program, parameters or {}, settings, span), setup.scenario)
    with Session.create(setup, Path(save)) as session:
        return _result(play(session, program, parameters or {}, settings, span), setup.scenario)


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
    each_day: bool = False,
) -> SweepResult:
    """Runs a strategy over a grid. With a `results` file it resumes, and the window can open its runs."""
    workers = None if workers is None else whole_within("workers", workers, 1, MOST_WORKERS)
    timeout = whole_within("timeout", timeout, 1, MOST_TIMEOUT)
    program, settings = Program.of(strategy), _settings(account, order_latency, data_latency)
    lists = {name: [given] if isinstance(given, Value) else given for name, given in (grid or {}).items()}
    values, (request, days, until) = grid_of(program, lists), _asked(market)
    markets, count, notes = markets_of(request, days, each_day)
    _warn(notes)
    plan = plan_of(program, markets, settings, Span(count, until), values, seeds)
    with closing(SweepFile(None if results is None else Path(results), writing=True)) as file:
        runs = run_sweep(program, plan, markets, file, workers, scheduler, timeout, lambda _: None)
    kind = program.load()
    rows = [_sweep_row(plan, run, kind) for run in runs]
    return SweepResult(
        _document=partial(sweep_document, plan, runs), rows=rows, hold_out=_hold_out_row(plan, runs, kind)
    )
