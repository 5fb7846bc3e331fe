"""What the gateway keeps in the session file: its log, its sequence numbers and its orders."""

import datetime as dt
import sqlite3
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.fix.codec import Fields, Utc
from exchange.fix.mailbox import Numbers
from exchange.simulation.scenario.logins import Login
from exchange.storage import journal
from exchange.storage.notes import Versioned
from exchange.storage.schema import columns, insert
from exchange.storage.session import Session

FORMAT = 1
_NOTE = "gateway"
_PAGE = 500


class Entry(Struct, array_like=True, gc=False):
    """The fields are the `messages` table's columns, in order."""

    number: int
    utc: int  # milliseconds
    time: Time
    comp_id: str
    source: str
    direction: str  # in, out, again (a resend) or closed
    sequence: int
    type: str
    text: str


class Routed(Stored, omit_defaults=True):
    """An order as its FIX client knows it."""

    comp_id: str
    id: str
    names: list[str]  # its ClOrdIDs, the current one last
    account: str
    symbol: str
    side: Side
    quantity: int
    echoed: dict[int, str]  # terms that only the client's own words can give back
    parties: Fields = []
    price: Price | None = None
    trigger: Price | None = None
    display: int | None = None
    leaves: int = 0
    filled: int = 0
    paid: int = 0  # price times quantity
    ended: str = ""  # the OrdStatus, if it ended other than by filling
    again: list[str] = []  # the ids under which its cancelled trades go to auction (4.4)


class _Kept(Stored):
    format: int = FORMAT
    numbers: dict[str, Numbers] = {}
    logins: list[Login] | None = None  # once the window has changed the scenario's
    last_batch: int = 0  # of the events that have been reported
    last_id: int = 0
    cancels_due: dict[str, float] = {}  # Each login that has left has until then to come back.


def _highest(connection: sqlite3.Connection, table: str) -> int:
    return int(connection.execute(f"SELECT coalesce(max(number), 0) FROM {table}").fetchone()[0])


def entries(connection: sqlite3.Connection, where: str, *values: Any) -> list[Entry]:
    query = f"SELECT {', '.join(columns('messages'))} FROM messages {where}"
    return [Entry(*row) for row in connection.execute(query, values)]


class Records:
    """The gateway's records are a session's `Companion`, and the session layer's `Log`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._unsaved: list[Entry] = []
        self.changed: dict[tuple[str, Side], Routed] = {}
        self.is_touched = False
        with session.file.reading() as connection:
            note = journal.read_note(connection, _NOTE) or "{}"
            msgspec.json.decode(note, type=Versioned).refuse_if_newer(FORMAT, session.path)
            self.kept = msgspec.json.decode(note, type=_Kept)
            self.length = _highest(connection, "messages")

    def orders(self, date: dt.date) -> list[Routed]:
        with self._session.file.reading() as connection:
            rows = connection.execute("SELECT state FROM routed_orders WHERE open OR date = ?", (str(date),))
            return [msgspec.json.decode(state, type=Routed) for (state,) in rows]

    def next_id(self) -> int:
        self.kept.last_id += 1
        return self.kept.last_id

    def note(
        self, now: Utc, comp_id: str, source: str, direction: str, sequence: int, kind: str, text: str
    ) -> None:
        self.length += 1
        utc, time = round(now * 1000), self._session.exchange.now
        self._unsaved.append(Entry(self.length, utc, time, comp_id, source, direction, sequence, kind, text))

    def sent(self, comp_id: str, after: int, first: int, last: int) -> Iterator[tuple[int, str]]:
        query = (
            "WHERE number > ? AND comp_id = ? AND direction = 'out' AND sequence BETWEEN ? AND ?"
            f" ORDER BY number LIMIT {_PAGE}"
        )
        self._session.save()
        while True:
            with self._session.file.reading() as connection:
                page = entries(connection, query, after, comp_id, first, last)
            yield from ((each.sequence, each.text) for each in page)
            if len(page) < _PAGE:
                return
            after = page[-1].number

    @property
    def is_unsaved(self) -> bool:
        return bool(self._unsaved or self.changed or self.is_touched)

    def write(self, connection: sqlite3.Connection) -> None:
        date = str(self._session.exchange.venue.date)
        insert(connection, "messages", map(msgspec.structs.astuple, self._unsaved))
        rows = (
            (
                each.id,
                each.side,
                date,
                bool(each.leaves or each.again or each.ended == "A"),
                msgspec.json.encode(each).decode(),
            )
            for each in self.changed.values()
        )
        insert(connection, "routed_orders", rows)
        self.kept.last_batch = _highest(connection, "batches")
        insert(connection, "session", [(f"note:{_NOTE}", msgspec.json.encode(self.kept).decode())])

    def mark_saved(self) -> None:
        self._unsaved, self.changed, self.is_touched = [], {}, False
