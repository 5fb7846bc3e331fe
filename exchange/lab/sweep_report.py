"""Builds a sweep's rows and its report."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import groupby

from msgspec import Struct

from exchange.core.language import count_text, tr
from exchange.core.units import CENT, SCALE, Money
from exchange.lab import charts
from exchange.lab.run_report import METRIC_KINDS, headed, market_notes, metric_cells, settings_text
from exchange.lab.sweep_file import Plan, Run
from exchange.reports.rows import Document, Kind, Rows

# These are Student's t at 97.5%, for 1 to 10 degrees of freedom.
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)
_MOST_DRAWN, _MOST_FAILURES = 30, 50


class Group(Struct, frozen=True):
    """The results of one set of parameters, over the seeds on which it did not fail."""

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
        if results := [run.metrics.pnl for run in alike if run.metrics and not run.error]:
            found.append(Group(parameters, results, statistics.fmean(results), half_interval(results)))
    return found


def label_of(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in parameters.items()) or tr("defaults")


def column_of(parameter: str) -> str:
    return f"param_{parameter}" if parameter in ("seed", "error", *METRIC_KINDS) else parameter


def sweep_rows(plan: Plan, runs: Sequence[Run], brief: bool = False) -> Rows:
    """Returns a row for each run. With `brief`, it keeps only the figures that fit a console."""
    kinds = dict(list(METRIC_KINDS.items())[: 5 if brief else None])
    parameters = {column_of(name): Kind.PLAIN for name in plan.grid}
    values = [
        (
            run.seed,
            *run.parameters.values(),
            *metric_cells(run.metrics)[: len(kinds)],
            run.error.partition("\n")[0] or None,
        )
        for run in runs
    ]
    return Rows(plan.name, {"seed": Kind.COUNT, **parameters, **kinds, "error": Kind.TEXT}, values)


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


def sweep_document(plan: Plan, runs: Sequence[Run]) -> Document:
    found, failed = sorted(groups(runs), key=lambda group: -group.mean), [run for run in runs if run.error]
    planned = len(plan.seeds) * math.prod(map(len, plan.grid.values()))
    facts = [
        (tr("Runs"), f"{count_text(len(runs))} / {count_text(planned)}"),
        (tr("Failed"), count_text(len(failed))),
        (tr("Seeds"), f"{plan.seeds[0]}–{plan.seeds[-1]}"),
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
    failures = [(label_of(run.parameters), run.seed, run.error) for run in failed[:_MOST_FAILURES]]
    sections = [
        headed(
            Rows.of(
                tr("P&L over seeds, best first"),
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
        headed(
            Rows.of(tr("Failed runs"), "parameters seed error", failures),
            tr("Parameters"),
            tr("Seed"),
            tr("Cause"),
        ),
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
    drawn = (
        [
            charts.spread(tr("P&L of each seed, with the mean and its 95% interval, R$"), rows),
            *_heat_map(plan, found),
        ]
        if found
        else []
    )
    notes = [
        tr(
            "Every set of parameters met the same seeds. Failed runs are left out of the means. The best "
            "of many sets is flattered by luck: try it on other seeds."
        ),
        *market_notes(plan.setup.scenario),
    ]
    return Document(plan.name, facts, [each for each in sections if each.values], notes, drawn)
