"""`pregao sweep`, and the options that it shares with `pregao run --strategy`."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from exchange.core.errors import InputError, quoted
from exchange.core.language import tr
from exchange.lab.program import Program
from exchange.lab.record import MOST_LATENCY, Settings
from exchange.lab.run import Span
from exchange.lab.sweep_file import SweepFile
from exchange.lab.sweep_report import hold_out, hold_out_text, sweep_document, sweep_notes, sweep_rows
from exchange.lab.sweeping import MOST_RUNS, MOST_WORKERS, grid_of, markets_of, plan_of, run_sweep, usual_name
from exchange.lab.watchdog import MOST_TIMEOUT, USUAL_TIMEOUT
from exchange.reports import export
from exchange.simulation.day_range import DayRange
from exchange.simulation.setup import MarketRequest
from terminal.cli.console import print_rows, progress_bar, say
from terminal.cli.options import (
    FILE,
    TIME,
    F,
    format_option,
    language_option,
    market_options,
    range_options,
    what_to_play,
)
from terminal.session.preferences import sweeps_folder

_USUAL = Settings()
_INTERRUPTED = 130


def strategy_options(command: F) -> F:
    latency: dict[str, Any] = {"type": click.IntRange(0, MOST_LATENCY), "metavar": "MS", "show_default": True}
    options = [
        click.option(
            "--strategy",
            metavar="FILE | EXAMPLE",
            help="A Python file with a Strategy, or an example's name.",
        ),
        click.option(
            "--param", "parameters", metavar="NAME=VALUE", multiple=True, help="A parameter of the strategy."
        ),
        click.option(
            "--account",
            metavar="NAME",
            default=_USUAL.account,
            show_default=True,
            help="The strategy's account.",
        ),
        click.option(
            "--order-latency",
            default=_USUAL.order_latency,
            help="From the strategy to the exchange.",
            **latency,
        ),
        click.option(
            "--data-latency",
            default=_USUAL.data_latency,
            help="From the exchange to the strategy.",
            **latency,
        ),
        click.option("--report", type=FILE, metavar="FILE.html", help="Write the strategy's report here."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def named_values(parameters: Iterable[str]) -> dict[str, str]:
    values = {}
    for text in parameters:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not sign or name in values:
            raise InputError(
                tr("--param takes NAME=VALUE, once for each name, not {value}", value=quoted(text))
            )
        values[name] = value
    return values


def _check_place(path: Path | None) -> None:
    """Checks that the report can be written before a long run, and not after it."""
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise InputError(
            tr("this is a folder, not a file") if path.is_dir() else tr("there is no such file or folder"),
            path,
        )


def check_report(path: Path | None, endings: tuple[str, ...] = (".html", ".htm")) -> None:
    """The ending keeps a slip from writing over the strategy, or a page into a file named as a PDF."""
    _check_place(path)
    if path is not None and path.suffix.lower() not in endings:
        raise InputError(tr("the file's name must end in {ending}", ending=endings[0]), path)


def _listed(text: str) -> list[str]:
    if re.search(r"\d,0\d+(?![\d:/-])", text):  # as lists, 0,01 and 1,000 would silently be two values
        raise InputError(
            tr(
                "commas separate values, so write decimals with a point, and thousands with nothing: {value}",
                value=quoted(text),
            )
        )
    return text.split(",")


@click.command()
@market_options
@strategy_options
@click.option(
    "--seeds",
    type=click.IntRange(1, MOST_RUNS),
    default=1,
    metavar="N",
    help="How many, counting up from --seed.",
)
@range_options
@click.option("--each-day", is_flag=True, help="Make each session a run of its own.")
@click.option("--until", type=TIME, help="Stop each run at this time of its last day.")
@click.option(
    "--workers", type=click.IntRange(1, MOST_WORKERS), metavar="N", help="The default is one for each core."
)
@click.option(
    "--timeout",
    type=click.IntRange(1, MOST_TIMEOUT),
    default=USUAL_TIMEOUT,
    show_default=True,
    metavar="SECONDS",
    help="A run fails if its strategy keeps the market waiting this long.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask cluster.")
@click.option(
    "--results", type=FILE, metavar="FILE", help="Keep them here. The default is in the data folder."
)
@format_option
@language_option
@click.pass_context
def sweep(
    context: click.Context,
    /,
    strategy: str | None,
    parameters: tuple[str, ...],
    account: str,
    order_latency: int,
    data_latency: int,
    report: Path | None,
    seeds: int,
    days: int | None,
    first_date: dt.date | None,
    last_date: dt.date | None,
    each_day: bool,
    until: dt.time | None,
    workers: int | None,
    timeout: int,
    scheduler: str | None,
    results: Path | None,
    form: str,
    **market: Any,
) -> None:
    """Run a strategy over a grid (--param fast=3,5,8) and many seeds or days. Run it again to resume."""
    request = what_to_play(**market) or MarketRequest()
    if strategy is None or isinstance(request, Path):
        raise InputError(tr("a sweep needs --strategy, and a scenario rather than a session"))
    check_report(report)
    _check_place(results)
    program = Program.of(strategy)
    grid = grid_of(program, {name: _listed(text) for name, text in named_values(parameters).items()})
    settings = Settings(account, order_latency, data_latency)
    with progress_bar(tr("Reading the market")) as progress:
        markets, count, warnings = markets_of(
            request, DayRange(first_date, last_date, days), each_day, progress
        )
    plan = plan_of(program, markets, settings, Span(count, until), grid, seeds)
    results = results or sweeps_folder() / usual_name(plan, markets)
    say([*warnings, *sweep_notes(plan)])
    try:
        with closing(SweepFile(results, writing=True)) as file, progress_bar(tr("Runs")) as progress:
            runs = run_sweep(program, plan, markets, file, workers, scheduler, timeout, progress)
    except KeyboardInterrupt:
        say([tr("Interrupted. The same command resumes from {path}", path=results)])
        context.exit(_INTERRUPTED)
    if report is not None:
        export.save(sweep_document(plan, runs), "html", report)
    print_rows(sweep_rows(plan, runs, brief=form == "table"), form)
    if held := hold_out(plan, runs):
        say([hold_out_text(held)])
    if failed := [run for run in runs if run.error]:
        say([tr("Failed runs: {count:count}. The first: {cause}", count=len(failed), cause=failed[0].error)])
    say([tr("Saved in {path}", path=results)])
