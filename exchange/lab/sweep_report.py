"""Builds a sweep's rows and its report."""

import datetime as dt
import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from msgspec import Struct

from exchange.core.language import count_text, date_text, tr
from exchange.core.units import SCALE, Money, to_cent
from exchange.lab.later_names import own_key, parameter_key
from exchange.lab.run_report import METRIC_KINDS, RUN_KINDS, headed, market_notes, run_cells, settings_text
from exchange.lab.sweep_file import Plan, Run
from exchange.reports import charts
from exchange.reports.rows import Document, Kind, Rows

# These are Student's t at 97.5%, for 1 to 10 degrees of freedom.
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)
_MOST_DRAWN, _MOST_FAILURES = 30, 50


class Group(Struct, frozen=True):
    """The results of one set of parameters, over the runs that did not fail."""

    parameters: dict[str, str]
    results: list[Money]
    mean: float
    half: float | None  # of the mean's 95% confidence interval


def half_interval(values: Sequence[float]) -> float | None:
    if (freedom := len(values) - 1) < 1:
        return None
    factor = _STUDENT[freedom - 1] if freedom <= len(_STUDENT) else 1.96 + 2.372 / freedom + 3.1 / freedom**2
    return factor * statistics.stdev(values) / math.sqrt(len(values))


def groups(runs: Sequence[Run]) -> list[Group]:
    found = []
    for parameters, alike in groupby(runs, key=lambda run: run.parameters):
        days: dict[dt.date | None, list[Money]] = {}
        for run in alike:
            if run.metrics and not run.error:
                days.setdefault(run.date, []).append(run.metrics.pnl)
        if results := [each for day in days.values() for each in day]:
            # The seeds of a real day share its prices, so a day counts once however many they are.
            samples = list(map(statistics.fmean, days.values())) if len(days) > 1 else results
            found.append(Group(parameters, results, statistics.fmean(samples), half_interval(samples)))
    return found


class HoldOut(Struct, frozen=True):
    """The set that did best on the earlier half of the days or seeds, and how it did on the later half."""

    choosing: list[dt.date | int]
    judging: list[dt.date | int]
    chosen: Group
    judged: Group
    rank: int  # on the later half
    sets: int
    failed: int  # of the chosen set's runs, which its means leave out


def hold_out(plan: Plan, runs: Sequence[Run]) -> HoldOut | None:
    """Splits by day if there are several, since the seeds of one real day share its prices."""
    by_day, scenario = len(plan.dates) > 1, plan.setup.scenario
    if not by_day and scenario.replayed and not scenario.replayed.is_mixed:
        return None

    def trial_of(run: Run) -> dt.date | int:
        return run.date if by_day and run.date else run.seed

    trials = sorted({trial_of(run) for run in runs if run.metrics and not run.error})
    middle = (len(trials) + 1) // 2
    earlier, later = (
        groups([run for run in runs if trial_of(run) in half])
        for half in (set(trials[:middle]), set(trials[middle:]))
    )
    if len(earlier) < 2:
        return None

    def failures(group: Group, among: Sequence[dt.date | int] | None = None) -> int:
        own = (run for run in runs if run.parameters == group.parameters and run.error)
        return sum(among is None or trial_of(run) in among for run in own)

    # A set that fails whenever it is losing would have the best mean of all.
    chosen = max(earlier, key=lambda group: (-failures(group, trials[:middle]), group.mean))
    if (judged := next((each for each in later if each.parameters == chosen.parameters), None)) is None:
        return None
    rank = 1 + sum(each.mean > judged.mean for each in later)
    return HoldOut(trials[:middle], trials[middle:], chosen, judged, rank, len(later), failures(chosen))


def _trials_text(trials: Sequence[dt.date | int]) -> str:
    first, last = trials[0], trials[-1]
    if isinstance(first, dt.date) and isinstance(last, dt.date):
        return " – ".join(dict.fromkeys(map(date_text, (first, last))))
    return (
        tr("seed {seed}", seed=first) if first == last else tr("seeds {first}–{last}", first=first, last=last)
    )


def _mean_cells(group: Group) -> tuple[Money | None, ...]:
    ends = (None if group.half is None else to_cent(group.mean + side * group.half) for side in (-1, 1))
    return len(group.results), to_cent(group.mean), *ends, min(group.results), max(group.results)


def _group_rows(title: str, heading: str, lines: Iterable[tuple[str, Group]]) -> Rows:
    kinds = dict.fromkeys(("mean", "low", "high"), Kind.MONEY)
    values = [(name, *_mean_cells(group)) for name, group in lines]
    rows = Rows.of(title, "parameters runs mean low high worst best", values, runs=Kind.COUNT, **kinds)
    return headed(
        rows, heading, tr("Runs"), tr("Mean"), tr("95% from"), tr("95% to"), tr("Worst"), tr("Best")
    )


def hold_out_text(found: HoldOut) -> str:
    text = tr(
        "The best set on {choosing} was {parameters}, with a mean of R$ {chosen:money}. On {judging}, which "
        "did not choose it, its mean was R$ {judged:money}, in place {rank} of {sets}.",
        choosing=_trials_text(found.choosing),
        parameters=label_of(found.chosen.parameters),
        chosen=to_cent(found.chosen.mean),
        judging=_trials_text(found.judging),
        judged=to_cent(found.judged.mean),
        rank=found.rank,
        sets=found.sets,
    )
    failed = tr("These means leave out its runs that failed: {count:count}.", count=found.failed)
    return f"{text} {failed}" if found.failed else text


def _hold_out_rows(found: HoldOut) -> Rows:
    chosen = tr("Chosen on {trials}", trials=_trials_text(found.choosing))
    judged = tr(
        "Tried on {trials}: place {rank} of {sets}",
        trials=_trials_text(found.judging),
        rank=found.rank,
        sets=found.sets,
    )
    title, name = tr("The best set, on runs that did not choose it"), label_of(found.chosen.parameters)
    return _group_rows(title, name, [(chosen, found.chosen), (judged, found.judged)])


def label_of(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in parameters.items()) or tr("defaults")


def sweep_notes(plan: Plan) -> list[str]:
    """Says what is real in the sweep's markets."""
    scenario = plan.setup.scenario
    notes = market_notes(scenario, is_whole=not plan.dates)
    if len(plan.seeds) > 1 and scenario.replayed and not scenario.replayed.is_mixed:
        notes.append(tr("A recording is the same under every seed, so more seeds add no evidence."))
    return notes


def sweep_rows(plan: Plan, runs: Sequence[Run], brief: bool = False) -> Rows:
    """Returns a row for each run. With `brief`, it keeps only the figures that fit a console."""
    names = [*list(METRIC_KINDS)[:5], "error"] if brief else list(RUN_KINDS)
    kinds = {own_key(name, plan.grid): RUN_KINDS[name] for name in names}
    parameters = {parameter_key(name): Kind.PLAIN for name in plan.grid}
    dated = {own_key("date", plan.grid): Kind.DATE} if plan.dates else {}
    values = [
        (
            *[run.date] * len(dated),
            run.seed,
            *run.parameters.values(),
            *run_cells(run.metrics, run.error.partition("\n")[0], names),
        )
        for run in runs
    ]
    return Rows(plan.name, {**dated, "seed": Kind.COUNT, **parameters, **kinds}, values)


def _heat_map(plan: Plan, found: Sequence[Group]) -> list[str]:
    """Draws the mean result over the first two parameters that vary, averaging over any others."""
    if not (names := [name for name, values in plan.grid.items() if len(values) > 1][:2]):
        return []
    cells: dict[tuple[int, int], list[float]] = {}
    for group in found:
        column, line, *_ = (*(plan.grid[name].index(group.parameters[name]) for name in names), 0)
        cells.setdefault((column, line), []).append(group.mean / SCALE)
    across, down, *_ = (*([f"{name}={value}" for value in plan.grid[name]] for name in names), [""])
    return [
        charts.heat_map(
            tr("Mean P&L by parameter, R$"),
            across,
            down,
            {place: statistics.fmean(means) for place, means in cells.items()},
        )
    ]


def _days_text(dates: Sequence[dt.date]) -> str:
    return f"{count_text(len(dates))}: {date_text(dates[0])} – {date_text(dates[-1])}"


def _failures(plan: Plan, failed: Sequence[Run]) -> Rows:
    columns = {"parameters": tr("Parameters"), "date": tr("Date"), "seed": tr("Seed"), "error": tr("Cause")}
    lines = [[label_of(run.parameters), run.date, run.seed, run.error] for run in failed[:_MOST_FAILURES]]
    kinds = {"parameters": Kind.TEXT, "date": Kind.DATE, "seed": Kind.COUNT, "error": Kind.TEXT}
    if not plan.dates:
        del columns["date"], kinds["date"]
        lines = [[label, *rest] for label, _, *rest in lines]
    return headed(Rows(tr("Failed runs"), kinds, list(map(tuple, lines))), *columns.values())


def sweep_document(plan: Plan, runs: Sequence[Run]) -> Document:
    found, failed = sorted(groups(runs), key=lambda group: -group.mean), [run for run in runs if run.error]
    planned = len(plan.seeds) * max(1, len(plan.dates)) * math.prod(map(len, plan.grid.values()))
    facts = [
        (tr("Runs"), f"{count_text(len(runs))} / {count_text(planned)}"),
        (tr("Failed"), count_text(len(failed))),
        (tr("Seeds"), f"{plan.seeds[0]}–{plan.seeds[-1]}"),
        *([(tr("Days"), _days_text(plan.dates))] if plan.dates else []),
        (tr("Rulebook"), plan.setup.rulebook.name),
        (tr("Latency"), settings_text(plan.settings)),
    ]
    sections = [
        *([_hold_out_rows(held)] if (held := hold_out(plan, runs)) else []),
        _group_rows(
            tr("P&L of a day, best first") if plan.dates else tr("P&L over seeds, best first"),
            tr("Parameters"),
            ((label_of(each.parameters), each) for each in found),
        ),
        _failures(plan, failed),
    ]
    rows = [
        (
            label_of(each.parameters),
            [value / SCALE for value in each.results],
            each.mean / SCALE,
            each.half and each.half / SCALE,
        )
        for each in found[:_MOST_DRAWN]
    ]
    if plan.dates:
        title = tr("P&L of each run, with the mean and its 95% interval, R$")
        advice = tr(
            "Every set of parameters met the same days and seeds, and began each day afresh. In the mean "
            "and its interval a day counts once, at the mean of its seeds. Failed runs are left out. The "
            "best of many sets is flattered by luck: try it on other days."
        )
    else:
        title = tr("P&L of each seed, with the mean and its 95% interval, R$")
        advice = tr(
            "Every set of parameters met the same seeds. Failed runs are left out of the means. The best "
            "of many sets is flattered by luck: try it on other seeds."
        )
    drawn = [charts.spread(title, rows), *_heat_map(plan, found)] if found else []
    notes = [advice, *sweep_notes(plan)]
    return Document(plan.name, facts, [each for each in sections if each.values], notes, drawn)
