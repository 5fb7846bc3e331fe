"""The session file's tables. A released migration is never edited: a change is a new format."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import islice
from operator import iconcat
from typing import TYPE_CHECKING

from exchange.core.language import mark
from exchange.core.terms import OrderType, Phase, Side, Status, Validity
from exchange.simulation.sources import Channel
from exchange.storage.file_kind import FileKind

if TYPE_CHECKING:
    from sqlite_utils import Database

_ROWS_AT_ONCE = 50  # the widest table then stays within the 999 values that any SQLite takes


def _bind_quickly(*values: str | None) -> None:
    """`sqlite3` searches for an adapter for each `None` and enum, which costs more than the rest of a row.

    These adapters are found at once, and give back the value itself.
    """
    for kind in {type(value) for value in values}:
        sqlite3.register_adapter(kind, dict(zip(values, values, strict=True)).__getitem__)


_bind_quickly(None, *Side, *OrderType, *Validity, *Status, *Phase, *Channel)


def columns(table: str) -> list[str]:
    """Lists a table's columns. Statements name them, so a column that a user adds does no harm."""
    return [f"[{column}]" for column in (*(_FORMAT_1 | _TABLES_OF_2)[table][1], *_ADDED_IN_2.get(table, ()))]


@cache
def _insertion(table: str, rows: int) -> str:
    marks = f"({', '.join('?' * len(columns(table)))})"
    return f"INSERT OR REPLACE INTO {table} ({', '.join(columns(table))}) VALUES {', '.join([marks] * rows)}"


def insert(connection: sqlite3.Connection, table: str, rows: Iterable[Sequence[object]]) -> None:
    """Writes rows with plain `sqlite3`, in bulk, since this is on the path of every acknowledgement."""
    remaining = iter(rows)
    while len(chunk := list(islice(remaining, _ROWS_AT_ONCE))) == _ROWS_AT_ONCE:
        connection.execute(_insertion(table, _ROWS_AT_ONCE), reduce(iconcat, chunk, []))
    if chunk:
        connection.executemany(_insertion(table, 1), chunk)


def put(connection: sqlite3.Connection, key: str, value: object) -> None:
    """Sets a value of the `session` table in place, which spares each commit a page of the table's index."""
    query = "INSERT INTO session (key, value) VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2"
    connection.execute(query, (key, value))


def check_tables(connection: sqlite3.Connection) -> None:
    """Raises `sqlite3.Error` if a table or a column of the current format is gone."""
    for table in _FORMAT_1 | _TABLES_OF_2:
        connection.execute(f"SELECT {', '.join(columns(table))} FROM {table} LIMIT 0")


def _to_format_1(tables: "Database") -> None:
    for table, (key, kinds) in _FORMAT_1.items():
        tables.create_table(table, kinds, pk=key)
    tables.table("settlements").create_index(["account", "settles"], "settlements_by_account")
    tables.table("auctions").create_index(["symbol"], "auctions_by_symbol")


def _to_format_2(tables: "Database") -> None:
    for table, (key, kinds) in _TABLES_OF_2.items():
        tables.create_table(table, kinds, pk=key)
    for table, added in _ADDED_IN_2.items():
        for column, (kind, default) in added.items():
            tables.table(table).add_column(column, kind, not_null_default=default)
    # The logins of format 1 were sent Brasília's time, and their clients go on getting it.
    for key, name in (("scenario", "login"), ("note:gateway", "logins")):
        for row in list(tables.query("SELECT value FROM session WHERE key = ?", [key])):
            if logins := (stored := json.loads(row["value"])).get(name):
                stored[name] = [each | {"local_time": True} for each in logins]
                tables.table("session").update(key, {"value": json.dumps(stored)})


SESSION = FileKind(0x50524547, mark("this is not a Pregão session"), (_to_format_1, _to_format_2))  # "PREG"

_Table = tuple[str | tuple[str, ...], dict[str, type]]  # its key, and its columns
_TABLES_OF_2: dict[str, _Table] = {
    "recordings": ("number", {"number": int, "date": str, "symbol": str, "recording": bytes}),
}
# Each column has its type, and the value that the rows of format 1 get.
_ADDED_IN_2: dict[str, dict[str, tuple[type, int | None]]] = {
    "commands": {"sender": (str, None)},
    "securities": {"multiplier": (int, 1)},
    "checkpoints": {
        "format": (int, 1),
        "crowd_version": (int, 1),
        "agenda": (bytes, None),
        "new_ids": (bytes, None),
    },
}

# fmt: off
_FORMAT_1: dict[str, _Table] = {
    "session": ("key", {"key": str, "value": str}),
    "commands": ("number", {"number": int, "time": int, "source": str, "command": str}),
    "batches": ("number", {
        "number": int, "until": int, "commands": int,
        "crowd_commands": bytes, "crowd_events": bytes, "events": bytes,
    }),
    "checkpoints": ("number", {
        "number": int, "time": int, "last_command": int, "last_batch": int, "state": bytes,
    }),
    "trades": ("id", {
        "time": int, "id": int, "symbol": str, "price": int, "quantity": int,
        "buy_order": str, "sell_order": str, "buy_account": str, "sell_account": str,
        "phase": str, "aggressor": str, "is_cross": bool, "origin": str, "parent": int,
    }),
    "orders": ("row", {
        "row": int, "time": int, "id": str, "account": str, "symbol": str, "side": str, "type": str,
        "validity": str, "price": int, "quantity": int, "trigger_price": int, "display": int, "expires": str,
        "filled": int, "paid": int, "status": str, "reason": str,
    }),
    "rejections": ("row", {
        "row": int, "time": int, "id": str, "action": str, "account": str, "symbol": str,
        "reason": str, "clause": str, "why": str,
    }),
    "auctions": ("row", {
        "row": int, "symbol": str, "kind": str, "reason": str, "clause": str, "start": int, "end": int,
        "extensions": int, "price": int, "quantity": int, "running": bool,
    }),
    "quotes": (("date", "symbol"), {
        "date": str, "symbol": str, "previous_close": int, "open": int, "high": int, "low": int, "close": int,
        "trades": int, "quantity": int, "volume": int,
    }),
    "positions": (("account", "symbol"), {
        "account": str, "symbol": str, "quantity": int, "average_price": int,
        "realised": int, "unrealised": int, "custody": int,
    }),
    "accounts": ("name", {
        "name": str, "broker": str, "cash": int, "simulated": bool, "settled": int, "costs": int,
    }),
    "securities": (("date", "symbol"), {
        "date": str, "symbol": str, "asset": str, "name": str, "security": str, "segment": str,
        "factor": int, "book": str, "ex": str, "underlying": str, "expiry": str, "legs": str,
    }),
    "series": (("date", "symbol"), {
        "date": str, "symbol": str, "underlying": str, "right": str, "style": str, "strike": int,
        "expiry": str, "reference": int, "expiry_rank": int, "factor": int, "open_interest": int,
    }),
    "exercises": ("row", {
        "row": int, "time": int, "id": str, "symbol": str, "holder": str, "writer": str, "quantity": int,
        "strike": int, "settlement": int, "amount": int,
    }),
    "notices": ("row", {
        "row": int, "time": int, "account": str, "symbol": str, "reason": str, "clause": str, "why": str,
    }),
    "obligations": (("date", "account", "symbol"), {
        "date": str, "account": str, "symbol": str, "expiry_rank": int, "additional": bool, "counted": int,
        "present": int, "side_missing": int, "too_small": int, "too_wide": int, "met": bool,
    }),
    "maker_days": (("date", "account"), {
        "date": str, "account": str, "spread": int, "far_spread": int, "short": int, "verdict": str,
    }),
    "halts": ("row", {
        "row": int, "symbol": str, "start": int, "end": int, "reason": str, "clause": str, "why": str,
    }),
    "corrections": ("row", {
        "row": int, "time": int, "trade": int, "symbol": str, "price": int, "quantity": int,
        "buy_account": str, "sell_account": str, "new_price": int, "new_quantity": int,
        "new_buy_account": str, "new_sell_account": str, "reason": str, "clause": str, "why": str,
    }),
    "news": ("row", {"row": int, "time": int, "symbol": str, "text": str, "move": int}),
    "settlements": ("row", {
        "row": int, "account": str, "date": str, "settles": str, "item": str, "symbol": str,
        "quantity": int, "amount": int,
    }),
    "fees": (("date", "account", "schedule"), {
        "date": str, "account": str, "schedule": str, "value": int, "trading_fee": int,
        "settlement_fee": int, "registration_fee": int, "brokerage": int,
    }),
    "day_trades": (("date", "account", "symbol"), {
        "date": str, "account": str, "symbol": str, "quantity": int, "bought": int, "sold": int,
    }),
    "penalties": ("number", {
        "number": int, "date": str, "name": str, "penalty": str, "grounds": str, "symbol": str,
        "amount": int, "until": str, "status": str, "authority": str,
    }),
    "settlement_prices": (("time", "symbol"), {
        "time": int, "symbol": str, "previous_settlement": int, "settlement": int, "basis": str,
        "open_interest": int,
    }),
    "adjustments": (("time", "account", "symbol"), {
        "time": int, "account": str, "symbol": str, "quantity": int, "settlement": int, "amount": int,
    }),
    "forwards": ("number", {
        "number": int, "symbol": str, "underlying": str, "kind": str, "buyer": str, "seller": str,
        "quantity": int, "rate": int, "date": str, "maturity": str, "face": int, "value": int,
        "retained": int, "status": str, "settles": str,
    }),
    "forward_rates": ("trade", {
        "trade": int, "time": int, "symbol": str, "days": int, "quantity": int, "rate": int, "value": int,
    }),
    "margins": (("time", "account"), {"time": int, "account": str, "margin": int, "call": int}),
    "fx_messages": ("row", {
        "row": int, "time": int, "code": str, "sender": str, "receiver": str, "deal": int,
        "reason": str, "clause": str, "why": str,
    }),
    "fx_deals": ("number", {
        "number": int, "time": int, "venue": str, "buyer": str, "seller": str, "quantity": int, "rate": int,
        "settles": str, "status": str,
    }),
    "fx_balances": (("date", "account"), {
        "time": int, "date": str, "account": str, "dollars": int, "reais": int, "charges": int, "status": str,
    }),
    "fx_transfers": ("row", {
        "row": int, "time": int, "purpose": str, "from_account": str, "source": str, "to_account": str,
        "target": str, "asset": str, "amount": int,
    }),
    "fx_fines": ("row", {
        "row": int, "time": int, "account": str, "overdue": int, "previous": int, "rectified": bool,
        "rate": int, "fine": int, "settles": str,
    }),
    "fx_losses": ("row", {
        "row": int, "time": int, "account": str, "loss": int, "collateral": int, "share": int, "fund": int,
        "capital": int, "uncovered": int,
    }),
    "fx_stress": ("row", {
        "row": int, "time": int, "test": str, "accounts": str, "need": int, "available": int,
        "breaking_move": int, "confidence": float,
    }),
    "fx_days": ("time", {
        "time": int, "deals": int, "quantity": int, "low": int, "average": int, "high": int, "last": int,
    }),
    "messages": ("number", {
        "number": int, "utc": int, "time": int, "comp_id": str, "source": str, "direction": str,
        "sequence": int, "type": str, "text": str,
    }),
    "routed_orders": (("id", "side"), {"id": str, "side": str, "date": str, "open": bool, "state": str}),
    "index_levels": (("symbol", "time"), {"symbol": str, "time": int, "level": int}),
}
# fmt: on
