"""A new session that is another's up to a moment. The original is only read."""

import sqlite3
from itertools import takewhile

from exchange.core.clock import Time
from exchange.core.terms import CROWD_MARK
from exchange.engine import Exchange
from exchange.simulation.simulation import UNBOOKED, Simulation
from exchange.storage import journal
from exchange.storage.facts import Facts
from exchange.storage.fx_facts import FX_TABLES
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
    """It lives in memory until `save_as`."""
    copy = SessionFile.in_memory(file.connection.backup)
    with file.reading() as connection:
        checkpoint = journal.read_checkpoint(connection, moment)
        people = journal.read_sent(connection, UNBOOKED, checkpoint.last_command)
        simulation = Simulation(
            journal.read_setup(connection), checkpoint.state, journal.read_trades(connection, checkpoint)
        )
    with copy.writing() as connection:
        _cut_back(connection, checkpoint, simulation.exchange)
        # A branch is another market to a FIX client, whose sequence starts again.
        connection.execute("DELETE FROM messages WHERE time > ?", (moment,))
        connection.execute("DELETE FROM routed_orders")
        connection.execute("DELETE FROM session WHERE key = 'note:gateway'")
    session = Session(copy, simulation)
    for sent in takewhile(lambda each: each.time <= moment, people):
        session.advance(sent.time)
        session.submit(sent.command, acknowledged=False, source=sent.source)
    session.advance(moment)
    session.keep_note(BRANCH_NOTE, str(moment))
    session.checkpoint()
    return session


def _cut_back(connection: sqlite3.Connection, checkpoint: journal.Checkpoint, exchange: Exchange) -> None:
    """Rows that were later written over are made again from the stored events and the checkpoint."""
    date = str(exchange.venue.date)
    for table, last in (
        ("commands", checkpoint.last_command),
        ("batches", checkpoint.last_batch),
        ("checkpoints", checkpoint.number),
    ):
        connection.execute(f"DELETE FROM {table} WHERE number > ?", (last,))
    for table in (*_FROM_EVENTS, *_AS_THEY_STAND):
        connection.execute(f"DELETE FROM {table}")
    connection.execute("DELETE FROM settlements WHERE settles > ?", (date,))
    connection.execute("DELETE FROM session WHERE key = 'closed'")
    facts = Facts(connection, None)
    for events in list(journal.read_events(connection)):
        facts.add(events)
    facts.write_events(connection)
    for table in _BY_DAY:
        connection.execute(f"DELETE FROM {table} WHERE date >= ?", (date,))
    write_quotes(connection, exchange, exchange.listings)
    write_clearing(connection, exchange, exchange.accounts.values())
    if not exchange.venue.day_over:  # the crowd's statements of a day are only written at its close
        for table, day in (("fees", "date"), ("day_trades", "date"), ("settlements", "date")):
            connection.execute(
                f"DELETE FROM {table} WHERE {day} = ? AND account LIKE ?", (date, f"{CROWD_MARK}%")
            )
    facts.clear()
    facts.write(connection, exchange, everything=True)
    journal.Batch().write(connection, exchange.now)
