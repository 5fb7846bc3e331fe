"""Runs a grid of parameters over many seeds and days, in processes here or on a Dask cluster."""

import gc
import math
import multiprocessing
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

import msgspec
from msgspec.structs import replace

from exchange.core.clock import Time
from exchange.core.errors import InputError
from exchange.core.language import language, set_language, tr
from exchange.core.release import VERSION
from exchange.importers.cotahist import Progress
from exchange.lab.metrics import metrics
from exchange.lab.program import Program, with_values
from exchange.lab.record import RUNS_NOTE, Settings
from exchange.lab.run import Span, Unsaved, play
from exchange.lab.sweep_file import SUFFIX, Plan, Run, SweepFile, Trace
from exchange.lab.sweep_markets import Markets, Parcel, digest, with_seed
from exchange.lab.watchdog import watched
from exchange.simulation.day_range import DayRange, prepare_range
from exchange.simulation.setup import MarketRequest
from exchange.simulation.single_days import ending_on, single_days
from exchange.storage.session import Session

MOST_RUNS, MOST_WORKERS = 100_000, 1024
_CONNECT_SECONDS = 10


def grid_of(program: Program, grid: Mapping[str, Sequence[object]]) -> dict[str, list[str]]:
    """Checks every value, before any file is read."""
    kind = program.load()
    return {
        name: list(dict.fromkeys(str(with_values(kind, {name: each})[name]) for each in given))
        for name, given in grid.items()
    }


def markets_of(
    request: MarketRequest, days: DayRange, each_day: bool, progress: Progress | None = None
) -> tuple[Markets, int, list[str]]:
    """Reads the files once. Returns the markets, the number of sessions in each run, and warnings."""
    markets, notes = Markets(), list[str]()
    if each_day:
        for setup in single_days(request, days, notes, progress):
            markets.add(setup.scenario.date, setup)
        return markets, 1, notes
    setup, count, notes = prepare_range(request, days, progress)
    if setup.recordings:  # Those of the days that no run reaches would be sent with every run.
        dates = sorted({each.date for each in setup.recordings})
        setup = ending_on(setup, max(dates[:count][-1], setup.calendar.sessions_after(dates[0], count - 1)))
    markets.add(None, setup)
    return markets, count, notes


def plan_of(
    program: Program, markets: Markets, settings: Settings, span: Span, grid: dict[str, list[str]], seeds: int
) -> Plan:
    """The seeds count up from the scenario's."""
    settings.check()
    if not 0 < seeds * len(markets.by_date) * math.prod(map(len, grid.values())) <= MOST_RUNS:
        raise InputError(tr("a sweep has from 1 to {most:count} runs", most=MOST_RUNS))
    assert markets.first is not None
    first, dates = markets.first.scenario.seed, [date for date in markets.by_date if date]
    fingerprint = digest((VERSION, program.identity(), settings, span))
    every_seed = list(range(first, first + seeds))
    return Plan(program.name, fingerprint, markets.first, settings, span, grid, every_seed, dates)


def usual_name(plan: Plan, markets: Markets) -> str:
    """Names a results file, so that the same sweep finds it again and no other does."""
    return f"{Path(plan.name).stem}_{digest((plan.fingerprint, list(markets.by_date.items())))[:8]}{SUFFIX}"


def _work(
    program: Program,
    settings: Settings,
    span: Span,
    release: str,
    code: str,
    timeout: int,
    is_local: bool,
    parcel: Parcel,
    run: Run,
) -> tuple[Run, bytes]:
    if release != VERSION:
        raise RuntimeError(f"the worker has Pregão {VERSION}, not {release}")
    set_language(code)
    gc.collect()  # an exchange is full of cycles, and the last run's would otherwise pile up
    marketplace = Unsaved(with_seed(parcel.setup(), run.seed))
    with watched(lambda: marketplace.exchange.now, timeout, owns_process=is_local):
        record = play(marketplace, program, run.parameters, settings, span)
    trace = Trace(record, marketplace.commands)
    return replace(run, error=record.error, metrics=metrics(record)), trace.packed()


@contextmanager
def _pool(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    if scheduler is None:
        import loky  # unlike the standard pool, it needs no `__main__` guard, and takes a notebook's classes

        workers = workers or loky.cpu_count()
        # Loky starts its own processes with `python -m`, and a bundle has no `python`.
        context = multiprocessing.get_context("spawn") if getattr(sys, "frozen", False) else None
        executor = loky.ProcessPoolExecutor(workers, context=context)
        try:
            yield executor, workers
        finally:
            executor.shutdown(kill_workers=True)
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        raise InputError(tr('a cluster needs Dask: pip install "dask[distributed]"')) from None
    except (OSError, ValueError) as error:
        raise InputError(
            tr("no Dask scheduler answers at {address}: {cause}", address=scheduler, cause=error)
        ) from None
    with client, warnings.catch_warnings():
        # A day's trades go with each run, so that the loss of a worker loses nothing else.
        warnings.filterwarnings("ignore", "Sending large graph")
        yield client.get_executor(pure=False), workers or max(1, sum(client.nthreads().values()))


def _cause(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return tr("The strategy's process died.")
    return f"{type(error).__name__}: {error}"


def run_sweep(
    program: Program,
    plan: Plan,
    markets: Markets,
    file: SweepFile,
    workers: int | None,
    scheduler: str | None,
    timeout: int,
    progress: Callable[[float], None],
) -> list[Run]:
    """Runs what the file lacks, and again what had failed."""
    file.begin(plan, markets)
    done = {run.key for run in file.runs() if not run.error}
    # A day's runs go together, so that an unfinished sweep compares its parameters on the same days.
    waiting = deque(
        sorted((run for run in plan.runs() if run.key not in done), key=lambda run: str(run.date))
    )
    total, parcel = len(waiting) + len(done), lru_cache(maxsize=1)(markets.parcel)
    work = partial(_work, program, plan.settings, plan.span, VERSION, language(), timeout, scheduler is None)
    suspects: deque[Run] = deque()
    while waiting or suspects:
        # A process that dies takes its pool's other runs with it, so those are tried again one at a time.
        queue = suspects or waiting
        alone = queue is suspects
        with _pool(1 if alone else workers and min(workers, len(queue)), scheduler) as (executor, size):
            running: dict[Future[tuple[Run, bytes]], Run] = {}
            is_broken = False
            while running or (queue and not is_broken):
                while queue and not is_broken and len(running) < size + (not alone):
                    try:
                        running[executor.submit(work, parcel(queue[0].date), queue[0])] = queue[0]
                        queue.popleft()
                    except BrokenExecutor:
                        is_broken = True
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    asked = running.pop(future)
                    if (error := future.exception()) is None:
                        file.keep(*future.result())
                    elif (died := isinstance(error, BrokenExecutor)) and not alone:
                        is_broken = True
                        suspects.append(asked)
                    else:
                        is_broken |= died
                        file.keep(replace(asked, error=_cause(error)), None)
                    progress(1 - (len(waiting) + len(suspects) + len(running)) / total)
    return file.runs()


def session_of(file: SweepFile, run: Run) -> tuple[Session, Time]:
    """Returns a session in memory with the run's commands booked, and its end. No strategy code runs."""
    trace = file.trace(run)
    session = Session.create(file.setup(run))
    session.book(trace.commands)
    session.keep_note(RUNS_NOTE, msgspec.json.encode([trace.record]).decode())
    return session, trace.record.samples[-1].time
