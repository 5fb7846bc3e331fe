"""Runs a grid of parameters over many seeds, in processes here or on a Dask cluster."""

import gc
import hashlib
import math
import multiprocessing
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from functools import partial

import msgspec
from msgspec.structs import replace

from exchange.core.clock import Time
from exchange.core.errors import InputError
from exchange.core.language import language, set_language, tr
from exchange.core.release import VERSION
from exchange.lab.metrics import metrics
from exchange.lab.program import Program, with_values
from exchange.lab.record import RUNS_NOTE, Settings
from exchange.lab.run import Span, Unsaved, play
from exchange.lab.sweep_file import Plan, Run, SweepFile, Trace
from exchange.lab.watchdog import watched
from exchange.simulation.setup import Setup
from exchange.storage.session import Session

MOST_RUNS, MOST_WORKERS = 100_000, 1024
_CONNECT_SECONDS = 10


def plan_of(
    program: Program,
    setup: Setup,
    settings: Settings,
    span: Span,
    grid: Mapping[str, Sequence[object]],
    seeds: int,
) -> Plan:
    """Checks every value before anything runs. The seeds count up from the scenario's."""
    settings.check()
    kind = program.load()
    values = {
        name: list(dict.fromkeys(str(with_values(kind, {name: each})[name]) for each in given))
        for name, given in grid.items()
    }
    if not 0 < seeds * math.prod(map(len, values.values())) <= MOST_RUNS:
        raise InputError(tr("a sweep has from 1 to {most:count} runs", most=MOST_RUNS))
    setup = replace(setup, scenario=replace(setup.scenario, logins=()))
    unseeded, first = replace(setup, scenario=replace(setup.scenario, seed=0)), setup.scenario.seed
    basis = (VERSION, program.identity(), unseeded, settings, span)
    fingerprint = hashlib.sha256(msgspec.json.encode(basis, order="deterministic")).hexdigest()[:16]
    return Plan(program.name, fingerprint, setup, settings, span, values, list(range(first, first + seeds)))


def _work(
    program: Program,
    plan: Plan,
    release: str,
    code: str,
    timeout: int,
    is_local: bool,
    parameters: dict[str, str],
    seed: int,
) -> tuple[Run, bytes]:
    if release != VERSION:
        raise RuntimeError(f"the worker has Pregão {VERSION}, not {release}")
    set_language(code)
    gc.collect()  # an exchange is full of cycles, and the last run's would otherwise pile up
    marketplace = Unsaved(plan.setup_for(seed))
    with watched(lambda: marketplace.exchange.now, timeout, owns_process=is_local):
        record = play(marketplace, program, parameters, plan.settings, plan.span)
    return Run(parameters, seed, record.error, metrics(record)), Trace(record, marketplace.commands).packed()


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
    with client:
        yield client.get_executor(pure=False), workers or max(1, sum(client.nthreads().values()))


def _cause(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return tr("The strategy's process died.")
    return f"{type(error).__name__}: {error}"


def run_sweep(
    program: Program,
    plan: Plan,
    file: SweepFile,
    workers: int | None,
    scheduler: str | None,
    timeout: int,
    progress: Callable[[float], None],
) -> list[Run]:
    """Runs what the file lacks, and again what had failed."""
    file.begin(plan)
    done = {(*run.parameters.values(), run.seed) for run in file.runs() if not run.error}
    waiting = deque(each for each in plan.runs() if (*each[0].values(), each[1]) not in done)
    total, light = len(waiting) + len(done), replace(plan, seeds=[])
    work = partial(_work, program, light, VERSION, language(), timeout, scheduler is None)
    suspects: deque[tuple[dict[str, str], int]] = deque()
    while waiting or suspects:
        # A process that dies takes its pool's other runs with it, so those are tried again one at a time.
        queue = suspects or waiting
        alone = queue is suspects
        with _pool(1 if alone else workers and min(workers, len(queue)), scheduler) as (executor, size):
            running: dict[Future[tuple[Run, bytes]], tuple[dict[str, str], int]] = {}
            is_broken = False
            while running or (queue and not is_broken):
                while queue and not is_broken and len(running) < size + (not alone):
                    try:
                        running[executor.submit(work, *queue[0])] = queue[0]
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
                        file.keep(Run(*asked, _cause(error)), None)
                    progress(1 - (len(waiting) + len(suspects) + len(running)) / total)
    return file.runs()


def session_of(file: SweepFile, run: Run) -> tuple[Session, Time]:
    """Returns a session in memory with the run's commands booked, and its end. No strategy code runs."""
    trace = file.trace(run)
    session = Session.create(file.plan().setup_for(run.seed))
    session.book(trace.commands)
    session.keep_note(RUNS_NOTE, msgspec.json.encode([trace.record]).decode())
    return session, trace.record.samples[-1].time
