"""The commands that only read: `report`, `inspect`, `rules` and `calc`."""

import datetime as dt
from contextlib import closing
from pathlib import Path

import click

from exchange.core.errors import InputError
from exchange.core.fx_terms import in_reais
from exchange.core.language import tr
from exchange.core.units import CENT, Money, Price
from exchange.fix.readable import message_rows
from exchange.importers.order_sheet import read_book
from exchange.importers.proposals import read_proposals
from exchange.lab.record import RUNS_NOTE, records_in
from exchange.lab.run_report import run_document, summary_rows
from exchange.products.fx.fines import MOST_DOUBLINGS, late_fine
from exchange.products.makers.tender import award
from exchange.reports import session_reports
from exchange.reports.compliance import compliance
from exchange.reports.documents import DOCUMENTS, document
from exchange.reports.export import FORMATS
from exchange.reports.fixing_steps import fixing_of_book
from exchange.reports.maker_sums import series_rows, tender_rows
from exchange.reports.market_files import inspect_file
from exchange.reports.rows import Document, Rows
from exchange.reports.rule_rows import rule_rows
from exchange.rules.editions import copy_edition, edition_names, load_rulebook
from exchange.rules.rulebook import DEFAULT_RULEBOOK
from exchange.storage import journal
from exchange.storage.session_file import SessionFile
from terminal.cli.console import deliver, print_rows, progress_bar, say
from terminal.cli.options import DATE, FILE, MONEY, PRICE, SYMBOLS, TIME, format_option, language_option


@click.command()
@click.argument("session", type=FILE)
@click.argument(
    "kind", type=click.Choice([*session_reports.REPORTS, "compliance", "strategy", "messages", *DOCUMENTS])
)
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS),
    help="The default follows --output's ending, or is table.",
)
@click.option("--output", type=FILE, metavar="FILE", help="Write to this file.")
@click.option("--account", metavar="NAME", help="Only this account's rows.")
@click.option("--symbol", metavar="SYMBOL", help="Only this symbol's rows.")
@click.option("--date", type=DATE, help="Only this day's rows.")
@click.option("--crowd", is_flag=True, help="List the crowd's orders too.")
@language_option
def report(
    session: Path,
    kind: str,
    form: str | None,
    output: Path | None,
    account: str | None,
    symbol: str | None,
    date: dt.date | None,
    crowd: bool,
) -> None:
    """Print what a session recorded. It may still be running.

    `bdi`, `note` and `ana` are the daily bulletin, the brokerage note and the trade notice.
    """
    with closing(SessionFile.open(session, writing=False)) as file:
        selection = session_reports.Selection(account, symbol and symbol.upper(), date, crowd)
        shape = form or (output.suffix.lower().removeprefix(".") if output else "")
        if kind in DOCUMENTS:
            content: Rows | Document = document(file, kind, account, date)
        elif kind == "strategy":
            content = _strategy(file, account, in_full=shape == "html")
        elif kind == "performance" and shape == "html":
            content = session_reports.performance_page(file, selection)
        elif kind == "messages":
            content = message_rows(file)
        elif kind == "compliance":
            content = compliance(file, account, date)
        else:
            content = session_reports.report(file, kind, selection)
            if not content.values:
                say(session_reports.why_empty(file, selection))
        caveats = file.caveats()
    deliver(content, form, output)
    say(caveats)


def _strategy(file: SessionFile, account: str | None, in_full: bool) -> Rows | Document:
    """Gives a row for each run, or the whole report of the last."""
    with file.reading() as connection:
        records, setup = records_in(journal.read_note(connection, RUNS_NOTE)), journal.read_setup(connection)
    if not (records := [each for each in records if account in (None, each.settings.account)]):
        raise InputError(tr("no strategy has run in this session"), file.path)
    return run_document(records[-1], setup.scenario) if in_full else summary_rows(records)


@click.command()
@click.argument("edition", required=False)
@click.option("--against", metavar="EDITION", help="Print only what differs from this one.")
@click.option(
    "--search", metavar="WORDS", default="", help="Only rules with these words, or under this clause."
)
@click.option("--copy", type=FILE, metavar="FILE", help="Write a copy to change, for use with --rulebook.")
@format_option
@language_option
def rules(edition: str | None, against: str | None, search: str, copy: Path | None, form: str) -> None:
    """Print an edition of the rules, by name or from a file. With no argument, list the editions."""
    if not (edition or against or search or copy):
        editions = ((each.name, each.date, each.title) for each in map(load_rulebook, edition_names()))
        print_rows(Rows.of("", "name date title", editions), form)
        return
    rulebook = load_rulebook(edition := edition or DEFAULT_RULEBOOK)
    if copy is not None:
        copy_edition(edition, copy)
        say([tr("Saved in {path}", path=copy)])
    else:
        print_rows(rule_rows(rulebook, load_rulebook(against) if against else None, search), form)


@click.command()
@click.argument("file", type=FILE)
@click.option("--date", type=DATE, help="Only this day of a COTAHIST file or of trades.")
@click.option("--symbols", type=SYMBOLS, help="Only these symbols of a COTAHIST file or of trades.")
@format_option
@language_option
def inspect(file: Path, date: dt.date | None, symbols: tuple[str, ...] | None, form: str) -> None:
    """Print a market file's rows, as understood: COTAHIST, an index portfolio, bars, trades or PTAX rates."""
    with progress_bar(tr("Reading the market")) as progress:
        rows, warnings = inspect_file(file, date, symbols or (), progress)
    say(warnings)
    print_rows(rows, form)


@click.group()
def calc() -> None:
    """Work out one rule by itself."""


@calc.command()
@click.argument("book", type=FILE)
@click.option("--reference", type=PRICE, required=True, help="The last trade, or else the previous close.")
@click.option("--tick", type=PRICE, help="The price step. The default is 0.01.")
@format_option
@language_option
def fixing(book: Path, reference: Price, tick: Price | None, form: str) -> None:
    """The price at which BOOK, a sheet with side, quantity and price, would fix (4.3.1)."""
    tick = tick or CENT
    orders, warnings = read_book(book, tick)
    say(warnings)
    print_rows(fixing_of_book(orders, reference, tick), form)


@calc.command()
@click.argument("closes", metavar="CLOSE [CLOSE ...]", type=PRICE, nargs=-1, required=True)
@click.option("--step", type=PRICE, default="1000", help="The interval between strikes.")
@format_option
@language_option
def series(closes: tuple[Price, ...], step: Price, form: str) -> None:
    """The market makers' mandatory and additional strikes for the day after each close."""
    print_rows(series_rows(load_rulebook().makers, closes, step), form)


@calc.command()
@click.argument("amount", type=MONEY)
@click.option("--rectified", type=TIME, required=True, help="When the funds reached the clearinghouse.")
@click.option(
    "--previous",
    type=click.IntRange(0, MOST_DOUBLINGS),
    default=0,
    metavar="N",
    help="Earlier late payments, each within twelve months of the next.",
)
@click.option("--tcam", type=PRICE, help="AMOUNT is in dollars, and this is the day before's average rate.")
@format_option
@language_option
def fine(amount: Money, rectified: dt.time, previous: int, tcam: Price | None, form: str) -> None:
    """The foreign exchange clearinghouse's fine for paying AMOUNT late, and its rate in percent."""
    rules = load_rulebook().fx
    if rectified < (deadline := rules.session.payment.time):
        raise InputError(tr("a payment is late only after {time}", time=deadline.isoformat("minutes")))
    row = late_fine(rules, in_reais(amount, tcam) if tcam else amount, rectified, previous)
    print_rows(Rows.of("", "rate fine", [row]), form)


@calc.command()
@click.argument("proposals", type=FILE)
@format_option
@language_option
def tender(proposals: Path, form: str) -> None:
    """Rank PROPOSALS, a sheet with name, spread and far_spread, and derive the contract's spreads."""
    handed_in, warnings = read_proposals(proposals)
    say(warnings)
    print_rows(tender_rows(award(load_rulebook(), handed_in)), form)
