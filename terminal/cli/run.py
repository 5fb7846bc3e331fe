"""`pregao run`: plays a day without a window."""

import datetime as dt
import time
from pathlib import Path
from typing import Any

import click

from exchange.core.clock import MINUTE, Time, at, clock_text
from exchange.core.errors import InputError
from exchange.core.events import AuctionStarted, Event, PhaseChanged, Refused
from exchange.core.language import tr
from exchange.core.terms import AuctionKind
from exchange.core.units import variation
from exchange.core.wording import cite, explain, name_of
from exchange.reports.session_reports import Selection, report
from exchange.simulation.scenario import caveats
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage import journal
from exchange.storage.session import Session
from exchange.storage.session_file import is_same_file
from terminal.cli.console import print_rows, progress_bar, say
from terminal.cli.options import FILE, TIME, format_option, language_option, market_options, what_to_play

_SAVE_EVERY_SECONDS = 0.5
_MOST_REFUSALS_SHOWN = 20


@click.command()
@market_options
@click.option("--orders", "sheet", type=FILE, metavar="SHEET", help="An order sheet, CSV or xlsx.")
@click.option("--until", type=TIME, help="Stop at this time, which is included.")
@click.option("--save", type=FILE, metavar="SESSION", help="Keep the session in this file.")
@click.option("--force", is_flag=True, help="Let --save replace an existing file.")
@format_option
@language_option
def run(
    sheet: Path | None, until: dt.time | None, save: Path | None, force: bool, form: str, **market: Any
) -> None:
    """Play a day without a window, or continue a session, and print its quotes."""
    play(what_to_play(**market) or MarketRequest(), sheet, until, save, force, form)


def play(
    source: MarketRequest | Path,
    sheet: Path | None = None,
    until: dt.time | None = None,
    save: Path | None = None,
    force: bool = False,
    form: str = "table",
    preface: str = "",
) -> None:
    warnings: list[str] = []
    if isinstance(source, Path):
        save = None if save and is_same_file(save, source) else save
        session = Session.open(source, as_copy=save is not None)
    else:
        with progress_bar(tr("Reading the market")) as progress:
            setup, warnings = prepare(source, progress)
        session = Session.create(setup)
    with session:
        # Every input is checked before any file is written.
        commands, sheet_warnings = session.read_sheet(sheet) if sheet else ([], [])
        stop = at(session.setup.scenario.date, until) if until is not None else None
        if stop is not None and stop < session.exchange.now:
            cause = tr("the session is already at {now:time}, past --until", now=session.exchange.now)
            raise InputError(cause, session.path)
        if commands:
            session.book(commands)
        if save is not None:
            session.save_as(save, overwrite=force)
        say([preface] if preface else [])
        say([*warnings, *sheet_warnings, *caveats(session.setup.scenario)])
        if session.recovered:
            say(
                [
                    tr(
                        "The session had not been closed. It was recovered up to {now:time}.",
                        now=session.exchange.now,
                    )
                ]
            )
        _play_until(session, session.end if stop is None else min(stop, session.end))
        say(_summary(session))
        print_rows(report(session.file, "quotes", Selection()), form)


def _play_until(session: Session, stop: Time) -> None:
    start = max(session.exchange.now, session.exchange.floor.start)
    lines: list[str] = []
    refusals, saved = 0, time.monotonic()
    with progress_bar(tr("Playing the day")) as progress:
        while True:
            moment = min(stop, max(start, session.exchange.now + MINUTE))
            session.advance(moment)
            for event in session.take_news():
                refusals += isinstance(event, Refused)
                if not isinstance(event, Refused) or refusals <= _MOST_REFUSALS_SHOWN:
                    lines += _commentary(session, event)
            if moment == stop:
                break
            if time.monotonic() - saved > _SAVE_EVERY_SECONDS:
                session.save()
                saved = time.monotonic()
                progress((moment - start) / (stop - start))
    session.save()
    if refusals > _MOST_REFUSALS_SHOWN:
        lines.append(
            tr("{count:count} commands were refused in all; see `report rejections`.", count=refusals)
        )
    say(lines)


def _commentary(session: Session, event: Event) -> list[str]:
    if isinstance(event, PhaseChanged) and event.segment == session.exchange.floor.main_segment:
        text = name_of(event.phase)
    elif isinstance(event, AuctionStarted) and event.kind is AuctionKind.PRICE:
        text = f"{name_of(event.kind)}, {event.symbol}: {explain(event.why)} ({cite(event.why)})"
    elif isinstance(event, Refused):
        text = tr(
            "Refused {id}: {why} ({clause})",
            id=event.command.id,
            why=explain(event.why),
            clause=cite(event.why),
        )
    else:
        return []
    return [f"{clock_text(event.time)}  {text}"]


def _summary(session: Session) -> list[str]:
    exchange = session.exchange
    with session.file.reading() as connection:
        commands = journal.count_commands(connection)
        (trades,) = connection.execute("SELECT count(*) FROM trades").fetchone()
    lines = [
        tr(
            "{date:date} to {now:time}: {commands:count} commands, {trades:count} trades.",
            date=exchange.floor.date,
            now=exchange.now,
            commands=commands,
            trades=trades,
        )
    ]
    if index := exchange.floor.index:
        move = variation(index.level, index.terms.close)
        lines.append(
            tr(
                "{name} {level:price} ({move:variation})",
                name=index.terms.label,
                level=index.level,
                move=move,
            )
        )
    if session.path is not None:
        lines.append(tr("Saved in {path}", path=session.path))
    return lines
