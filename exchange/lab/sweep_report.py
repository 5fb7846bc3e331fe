"""Builds a sweep's rows and its report."""

import datetime as dt
import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import groupby

from msgspec import Struct

from exchange.core.language import count_text, date_text, tr
from exchange.core.units import CENT, SCALE, Money
from exchange.lab import charts
from exchange.lab.later_names import own_key, parameter_key
from exchange.lab.run_report import METRIC_KINDS, headed, market_notes, metric_cells, settings_text
from exchange.lab.sweep_file import Plan, Run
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
    kinds = dict(list(METRIC_KINDS.items())[: 5 if brief else None])
    parameters = {parameter_key(name): Kind.PLAIN for name in plan.grid}
    dated = {own_key("date", plan.grid): Kind.DATE} if plan.dates else {}
    values = [
        (
            *[run.date] * len(dated),
            run.seed,
            *run.parameters.values(),
            *metric_cells(run.metrics)[: len(kinds)],
            run.error.partition("\n")[0] or None,
        )
        for run in runs
    ]
    return Rows(plan.name, {**dated, "seed": Kind.COUNT, **parameters, **kinds, "error": Kind.TEXT}, values)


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

    def cents(value: float) -> Money:
        return round(value / CENT) * CENT

    lines = [
        (
            label_of(each.parameters),
            len(each.results),
            cents(each.mean),
            *(None if each.half is None else cents(each.mean + side * each.half) for side in (-1, 1)),
            min(each.results),
            max(each.results),
        )
        for each in found
    ]
    kinds = dict.fromkeys(("mean", "low", "high", "worst", "best"), Kind.MONEY)
    sections = [
        headed(
            Rows.of(
                tr("P&L of a day, best first") if plan.dates else tr("P&L over seeds, best first"),
                "parameters runs mean low high worst best",
                lines,
                runs=Kind.COUNT,
                **kinds,
            ),
            tr("Parameters"),
            tr("Runs"),
            tr("Mean"),
            tr("95% from"),
            tr("95% to"),
            tr("Worst"),
            tr("Best"),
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
