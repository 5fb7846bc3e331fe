"""`pregao serve`: the market and its FIX gateway, without a window."""

import datetime as dt
import math
import signal
import time
from pathlib import Path
from typing import Any

import click

from exchange.core.clock import NEVER, SECOND, Time, at, clock_text
from exchange.core.errors import InputError, escaped, os_error
from exchange.core.language import tr
from exchange.core.replacing import replace_file
from exchange.fix.gateway import Gateway
from exchange.fix.records import entries
from exchange.fix.server import LOOPBACK, USUAL_PORT, Server
from exchange.fix.tables import dictionary
from exchange.lab.host import cancel_strategy_orders
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.scenario.logins import PORTS, User
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from exchange.text.wording import name_of
from terminal.cli.console import say
from terminal.cli.options import FILE, TIME, language_option, market_options, what_to_play
from terminal.cli.run import resumed
from terminal.session.pace import Pace
from terminal.window.hidden_date import dated_path

_WAIT_SECONDS, _SAVE_EVERY_SECONDS = 0.005, 0.5
_FASTEST = 1_000_000


@click.command()
@market_options
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=USUAL_PORT,
    show_default=True,
    help="The TCP port. 0 takes any that is free.",
)
@click.option(
    "--address",
    default=LOOPBACK,
    show_default=True,
    help="The IP address to listen on. FIX is not encrypted.",
)
@click.option(
    "--speed",
    type=click.FloatRange(0, _FASTEST),
    default=1.0,
    metavar="X",
    help="Of the market's clock. 0 holds it still.",
)
@click.option("--until", type=TIME, help="Stop at this time. Otherwise day follows day until Ctrl+C.")
@click.option(
    "--save", type=FILE, metavar="SESSION", help="Keep the session here. The default is in the data folder."
)
@click.option("--force", is_flag=True, help="Let --save replace an existing file.")
@click.option(
    "--dictionary",
    "dictionary_file",
    type=FILE,
    metavar="FILE",
    help="Write a QuickFIX data dictionary, and exit.",
)
@language_option
def serve(
    port: int,
    address: str,
    speed: float,
    until: dt.time | None,
    save: Path | None,
    force: bool,
    dictionary_file: Path | None,
    **market: Any,
) -> None:
    """Run the market for FIX 4.4 clients. Given a session, it carries on, sequence numbers included."""
    if math.isnan(speed):  # which lies outside no range
        raise InputError(tr("{name} must be from {least} to {most}", name="--speed", least=0, most=_FASTEST))
    if dictionary_file is not None:
        if dictionary_file.exists() and not force:
            raise os_error(FileExistsError(), dictionary_file)
        replace_file(dictionary_file, dictionary().encode())
        return
    source = what_to_play(**market) or MarketRequest()
    if isinstance(source, Path):
        session, warnings = resumed(source, save)
    else:
        setup, warnings = prepare(source)
        session = Session.create(setup)
    with session:
        gateway = Gateway(session, time.time)
        server = Server(gateway, port, address)  # before any file is written
        try:
            if session.path is None:
                session.save_as(save or dated_path(session.setup), overwrite=force)
            if session.recovered:
                cancel_strategy_orders(session)
            if not server.is_local:
                warnings.append(tr("Other machines can connect, and FIX sends passwords in the clear."))
            say([*warnings, *caveats(session.setup.scenario), tr("Saved in {path}", path=session.path)])
            end = NEVER if until is None else at(session.exchange.venue.date, until)
            _run(session, gateway, server, speed, end)
        except BaseException:
            server.close(with_goodbyes=False)
            raise
        server.close()


def _run(session: Session, gateway: Gateway, server: Server, speed: float, until: Time) -> None:
    exchange, venue, stopping = session.exchange, session.exchange.venue, []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.append(True))  # between two steps, not within one
    session.advance(
        max(exchange.now, min(until, venue.starting_time(venue.date, session.setup.scenario.start)))
    )
    say(
        [
            tr(
                "Listening on {address}:{port} as {name}.",
                address=server.address,
                port=server.port,
                name=gateway.own_id,
            )
        ]
    )
    pace, target, last, saved, phase = Pace(speed), exchange.now, time.monotonic(), 0.0, None
    logged, path = gateway.log.length, session.path
    while not stopping and exchange.now < until:
        server.pump(0 if exchange.now < target else _WAIT_SECONDS)
        now = time.monotonic()
        if venue.day_over and speed:
            say(_unallocated(gateway))
            session.advance(min(until, venue.starting_time(exchange.next_date, session.setup.scenario.start)))
        target = min(until, pace.target(exchange.now, now - last))
        while exchange.now < target and not venue.day_over:
            session.advance(min(target, exchange.now + SECOND))
            if pace.is_spent(now):
                break
        session.drain_events()
        if now - saved > _SAVE_EVERY_SECONDS:
            session.flush()
            saved = now
            if path != (path := session.path):
                say([tr("Saved in {path}", path=path)])
            logged = _tell_of_connections(gateway, logged)
        if phase != (phase := venue.timetable.phase):
            say([f"{clock_text(exchange.now)}  {name_of(phase)}"])
        last = now
    server.pump()
    session.save()
    _tell_of_connections(gateway, logged)
    say(_unallocated(gateway))


def _tell_of_connections(gateway: Gateway, after: int) -> int:
    """Prints logons and closures once they are saved, and returns how far the log has been printed."""
    with gateway.session.file.reading() as connection:
        where = "WHERE number > ? AND (direction = 'closed' OR (direction = 'out' AND type = 'A'))"
        for entry in entries(connection, where, after):
            what = tr("Logged on.") if entry.type else tr("Disconnected. {cause}", cause=entry.text)
            say([escaped(f"{clock_text(entry.time)}  {entry.comp_id or entry.source}: {what}")])
    return gateway.log.length


def _unallocated(gateway: Gateway) -> list[str]:
    allocations = gateway.session.exchange.office.allocations
    return [
        tr(
            "The manager account {account} has trades that were not allocated (clause 7.3.1).",
            account=login.account,
        )
        for login in gateway.logins.values()
        if PORTS[login.port][0] is User.MANAGER and allocations.unallocated(login.account)
    ]
