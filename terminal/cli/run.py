"""`pregao run`: plays a day without a window."""

import datetime as dt
import time
from pathlib import Path
from typing import Any

import click
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE, NEVER, Time, at, clock_text, date_of
from exchange.core.errors import InputError
from exchange.core.events import (
    AuctionStarted,
    DayStarted,
    Event,
    FxMessage,
    NewsPublished,
    Notified,
    PhaseChanged,
    Refused,
    Restarted,
    Stopped,
    TradeCorrected,
)
from exchange.core.fx_terms import CLEARINGHOUSE
from exchange.core.language import date_text, mark, tr
from exchange.core.terms import CROWD_MARK, MARKET_WIDE_CALLS, AuctionKind
from exchange.core.units import variation
from exchange.lab.driver import unlisted
from exchange.lab.host import Host, cancel_strategy_orders
from exchange.lab.metrics import metrics
from exchange.lab.program import Program, with_values
from exchange.lab.record import Record, Settings
from exchange.lab.run import finish, host_in
from exchange.lab.run_report import figures, run_document
from exchange.products.fx.failures import FAILURES
from exchange.reports import export
from exchange.reports.rows import Rows
from exchange.reports.session_reports import Selection, report
from exchange.simulation.day_range import ONE_DAY, DayRange, prepare_range, require_few
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.setup import MarketRequest
from exchange.storage import journal
from exchange.storage.branch import continuation
from exchange.storage.recovery import Diverged
from exchange.storage.session import Session
from exchange.storage.session_file import is_same_file
from exchange.text.wording import cite, correction_text, explain, name_of, why_text
from terminal.cli.console import print_rows, progress_bar, say
from terminal.cli.options import (
    FILE,
    TIME,
    format_option,
    language_option,
    market_options,
    range_options,
    what_to_play,
)
from terminal.cli.strategies import check_report, named_values, strategy_options

_SAVE_EVERY_SECONDS = 0.5
_MOST_REFUSALS_SHOWN = 20
_MOST_LOG_LINES = 40


class Trial(Struct, frozen=True):
    """A strategy to run beside the market."""

    program: Program
    given: dict[str, str]
    settings: Settings
    report: Path | None
    symbol: str = ""


@click.command()
@market_options
@strategy_options
@click.option("--orders", "sheet", type=FILE, metavar="SHEET", help="An order sheet, CSV or xlsx.")
@click.option("--until", type=TIME, help="Stop at this time of the last day, which is included.")
@range_options
@click.option("--save", type=FILE, metavar="SESSION", help="Keep the session in this file.")
@click.option("--force", is_flag=True, help="Let --save replace an existing file.")
@format_option
@language_option
def run(
    sheet: Path | None,
    until: dt.time | None,
    days: int | None,
    first_date: dt.date | None,
    last_date: dt.date | None,
    save: Path | None,
    force: bool,
    form: str,
    strategy: str | None,
    parameters: tuple[str, ...],
    account: str,
    order_latency: int,
    data_latency: int,
    report: Path | None,
    **market: Any,
) -> None:
    """Play a day without a window, or continue a session, and print its quotes."""
    trial, settings = None, Settings(account, order_latency, data_latency)
    if strategy is not None:
        trial = Trial(Program.of(strategy), named_values(parameters), settings, report)
        settings.check()
        check_report(report)
        symbol = with_values(trial.program.load(), trial.given)["symbol"]
        trial = replace(trial, symbol=str(symbol).upper())
    elif parameters or report or settings != Settings():
        raise InputError(tr("--param, --account, --report and the latencies need --strategy"))
    sessions = DayRange(first_date, last_date, days)
    play(what_to_play(**market) or MarketRequest(), sheet, until, sessions, save, force, form, trial=trial)


def play(
    source: MarketRequest | Path,
    sheet: Path | None = None,
    until: dt.time | None = None,
    days: DayRange = ONE_DAY,
    save: Path | None = None,
    force: bool = False,
    form: str = "table",
    preface: str = "",
    trial: Trial | None = None,
) -> None:
    notes = [preface] if preface else []
    if isinstance(source, Path):
        days.check_for_session(source)
        save = None if save and is_same_file(save, source) else save
        session, warnings = resumed(source, save)
        notes += warnings
    else:
        with progress_bar(tr("Reading the market")) as progress:
            setup, count, warnings = prepare_range(source, days, progress)
        session, notes, days = Session.create(setup), notes + warnings, DayRange(count=count)
    with session:
        # Every input is checked before any file is written.
        commands, warnings = session.read_sheet(sheet) if sheet else ([], [])
        last_day, now = _last_day(session, days), session.exchange.now
        if until is not None and at(last_day, until) < now:
            raise InputError(tr("the session is already at {now:time}, past --until", now=now), session.path)
        if trial is not None and session.exchange.code_of(trial.symbol) not in (
            "",
            *session.exchange.listings,
        ):
            raise unlisted(trial.symbol, session.exchange.listings)
        if commands:
            session.book(commands)
        if save is not None:
            session.save_as(save, overwrite=force)
        if session.recovered:
            cancel_strategy_orders(session)
            notes.append(tr("The session had not been closed. It was recovered up to {now:time}.", now=now))
        say([*notes, *warnings, *caveats(session.setup.scenario)])
        host = host_in(session, trial.program, trial.given, trial.settings) if trial else None
        try:
            _play_until(session, host, last_day, NEVER if until is None else at(last_day, until))
        except KeyboardInterrupt:
            if session.path is not None:
                say(
                    [tr("Interrupted. `pregao run {path}` carries on from the last save.", path=session.path)]
                )
            raise
        say(_summary(session))
        if trial is not None and host is not None:
            say(_outcome(host.record))
            if trial.report is not None:
                export.save(run_document(host.record, session.setup.scenario), "html", trial.report)
        print_rows(_quotes(session), form)


def resumed(source: Path, save: Path | None) -> tuple[Session, list[str]]:
    """Opens a session to go on with, as a copy if `save` names another file. Also returns warnings."""
    as_copy = save is not None and not is_same_file(save, source)
    try:
        session = Session.open(source, as_copy)
    except Diverged as error:
        if not as_copy:
            raise InputError(tr("{cause}: add --save and a name for it", cause=error)) from None
        text = mark(
            "From {time:time} this release gives the session's commands other results, so the copy leaves "
            "out all that came from then on. The original still holds it."
        )
        return continuation(source), [tr(text, time=error.differs)]
    return session, session.caveats


def _outcome(record: Record) -> list[str]:
    lines = [f"{clock_text(time)}  {text}" for time, text in record.log[-_MOST_LOG_LINES:]]
    lines += (
        [tr("The strategy stopped on that error, and its orders were cancelled.")] if record.error else []
    )
    return [*lines, record.name, *(f"  {name}: {value}" for name, value, _ in figures(metrics(record)))]


def _last_day(session: Session, days: DayRange) -> dt.date:
    """A day that is under way counts as the first; one that is over does not."""
    venue = session.exchange.venue
    if days.last is None:
        return venue.session_after(venue.date, days.count - (not venue.day_over) if days.count else 0)
    if days.last < venue.date:
        raise InputError(
            tr("the session is already on {date:date}, past --last-date", date=venue.date), session.path
        )
    last, count = venue.date, 1
    while (later := venue.session_after(last)) <= days.last:
        last, count = later, require_few(count + 1)
    return last


def _play_until(session: Session, host: Host | None, last_day: dt.date, until: Time) -> None:
    exchange, venue = session.exchange, session.exchange.venue
    start, lines = max(exchange.now, venue.start), []
    refusals, saved = 0, time.monotonic()
    with progress_bar(tr("Playing the day")) as progress:
        while True:
            stop = min(until, session.end if venue.date == last_day else NEVER)
            (host or session).advance(
                min(stop, max(exchange.now + MINUTE, exchange.next_timer if venue.day_over else venue.start))
            )
            for event in session.drain_events():
                refusals += isinstance(event, Refused)
                if not isinstance(event, Refused) or refusals <= _MOST_REFUSALS_SHOWN:
                    lines += _commentary(session, event)
            # A halt may have extended the day meanwhile.
            if exchange.now == min(until, session.end if venue.date == last_day else NEVER):
                break
            if time.monotonic() - saved > _SAVE_EVERY_SECONDS:
                session.save()
                saved = time.monotonic()
                progress((exchange.now - start) / (min(until, at(last_day) + venue.end % DAY) - start + 1))
    if host is not None:
        finish(host, exchange.now)
    session.save()
    if refusals > _MOST_REFUSALS_SHOWN:
        lines.append(
            tr("{count:count} commands were refused in all; see `report rejections`.", count=refusals)
        )
    if booked := session.booked:
        text = mark("Sheet rows and events still to run: {count:count}, from {date:date} {time:time}.")
        lines.append(tr(text, count=len(booked), date=date_of(booked[0].time), time=booked[0].time))
    say(lines)


def _quotes(session: Session) -> Rows:
    """The crowd trades hundreds of option series, which are left to `report quotes`."""
    rows = report(session.file, "quotes", Selection())
    if not session.setup.scenario.crowd:
        return rows
    with session.file.reading() as connection:
        series = {symbol for (symbol,) in connection.execute("SELECT DISTINCT symbol FROM series")}
    return replace(rows, values=[row for row in rows.values if row[1] not in series])


def _is_fx_news(session: Session, message: FxMessage) -> bool:
    """Picks out failures, and what the clearinghouse tells all or one's own bank apart from its deals."""
    is_own = message.receiver in ("", CLEARINGHOUSE, session.setup.scenario.own_account)
    is_told = is_own and message.sender == CLEARINGHOUSE and not message.deal
    return is_told or message.why.reason in FAILURES


def _commentary(session: Session, event: Event) -> list[str]:
    if isinstance(event, PhaseChanged) and event.segment == session.exchange.venue.leading_segment:
        text = name_of(event.phase)
    elif isinstance(event, DayStarted):
        return [date_text(date_of(event.time))]
    elif isinstance(event, Notified) and not event.account.startswith(CROWD_MARK):
        text = f"{event.account} {why_text(event.why)}".strip()
    elif isinstance(event, AuctionStarted) and event.kind not in (*MARKET_WIDE_CALLS, AuctionKind.BOX):
        text = f"{name_of(event.kind)}, {event.symbol}: {why_text(event.why)}"
    elif isinstance(event, Stopped | Restarted):
        text = why_text(event.why)
    elif isinstance(event, TradeCorrected):
        text = f"{correction_text(event)}. {why_text(event.why)}"
    elif isinstance(event, FxMessage) and _is_fx_news(session, event):
        text = why_text(event.why)
    elif isinstance(event, NewsPublished):
        text = f"{event.symbol} {event.text}".strip()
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
            date=exchange.venue.date,
            now=exchange.now,
            commands=commands,
            trades=trades,
        )
    ]
    if index := exchange.venue.index:
        move = variation(index.level, index.day.close)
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
