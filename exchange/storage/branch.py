"""A new session that is another's up to a moment. The original is only read."""

import sqlite3
from contextlib import closing
from pathlib import Path

from exchange.core.clock import Time
from exchange.core.terms import CROWD_MARK
from exchange.engine import Exchange
from exchange.storage import journal
from exchange.storage.facts import Facts
from exchange.storage.fx_facts import FX_TABLES
from exchange.storage.playback import Playback
from exchange.storage.recovery import simulation_after
from exchange.storage.session import Session
from exchange.storage.session_file import SessionFile
from exchange.storage.standings import write_clearing, write_quotes

_FROM_EVENTS = (
    "trades",
    "orders",
    "rejections",
    "auctions",
    "exercises",
    "notices",
    "halts",
    "corrections",
    "news",
    "index_levels",
    "settlement_prices",
    "adjustments",
    "forwards",
    "forward_rates",
    "margins",
    *FX_TABLES,
)
_BY_DAY = ("quotes", "securities", "series", "obligations", "maker_days", "fees", "day_trades")
_AS_THEY_STAND = ("positions", "accounts", "penalties")
BRANCH_NOTE = "branched"


def branch(file: SessionFile, moment: Time) -> Session:
    """Makes a session that is the file's up to `moment`. It lives in memory until `save_as`."""
    return _branch(file, Playback(file.reading, moment), moment)


def continuation(path: Path) -> Session:
    """Makes the copy that `Diverged` offers: a branch from the last moment at which the session agrees."""
    with closing(SessionFile.open(path, writing=False)) as file:
        trial = Playback(file.reading)
        with file.reading() as connection:
            trial.advance(clock := journal.read_clock(connection))
        session = _branch(file, Playback(file.reading), clock if trial.differs is None else trial.differs - 1)
    session.recovered = True
    return session


def _branch(file: SessionFile, playback: Playback, moment: Time) -> Session:
    played, exchange = playback.advance(moment), playback.exchange
    simulation = simulation_after(file, playback, played)
    copy = SessionFile.in_memory(file.connection.backup)
    with copy.writing() as connection:
        checkpoint = playback.checkpoint
        for table, last in (
            ("commands", checkpoint.last_command),
            ("batches", checkpoint.last_batch),
            ("checkpoints", checkpoint.number),
        ):
            connection.execute(f"DELETE FROM {table} WHERE number > ?", (last,))
        played.write(connection, exchange.now)
        _remake_facts(connection, exchange)
        # A branch is another market to a FIX client, whose sequence starts again.
        connection.execute("DELETE FROM messages WHERE time > ?", (moment,))
        connection.execute("DELETE FROM routed_orders")
        connection.execute("DELETE FROM session WHERE key = 'note:gateway'")
    session = Session(copy, simulation)
    session.keep_note(BRANCH_NOTE, str(exchange.now))
    session.checkpoint()
    return session


def _remake_facts(connection: sqlite3.Connection, exchange: Exchange) -> None:
    """Rows that were later written over are made again from the stored events and the exchange."""
    date = str(exchange.venue.date)
    for table in (*_FROM_EVENTS, *_AS_THEY_STAND):
        connection.execute(f"DELETE FROM {table}")
    connection.execute("DELETE FROM settlements WHERE settles > ?", (date,))
    connection.execute("DELETE FROM session WHERE key = 'closed'")
    facts = Facts(connection, None)
    for events in journal.read_events(connection):
        facts.add(events)
        facts.write_events(connection)
        facts.clear()
    for table in _BY_DAY:
        connection.execute(f"DELETE FROM {table} WHERE date >= ?", (date,))
    write_quotes(connection, exchange, exchange.listings)
    write_clearing(connection, exchange, exchange.accounts.values())
    if not exchange.venue.day_over:  # the crowd's statements of a day are only written at its close
        for table, day in (("fees", "date"), ("day_trades", "date"), ("settlements", "date")):
            connection.execute(
                f"DELETE FROM {table} WHERE {day} = ? AND account LIKE ?", (date, f"{CROWD_MARK}%")
            )
    facts.write(connection, exchange, everything=True)
