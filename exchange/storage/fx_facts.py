"""Turns the foreign exchange clearinghouse's events into rows."""

import sqlite3

import msgspec

from exchange.core.events import (
    FxDayEnded,
    FxDealt,
    FxEvent,
    FxFined,
    FxLoss,
    FxMessage,
    FxMoved,
    FxNetted,
    FxStressed,
)
from exchange.core.fx_terms import BalanceStatus
from exchange.storage.schema import columns, insert

_NUMBERED = {FxMoved: "fx_transfers", FxFined: "fx_fines", FxLoss: "fx_losses", FxStressed: "fx_stress"}
FX_TABLES = (*_NUMBERED.values(), "fx_messages", "fx_deals", "fx_balances", "fx_days")


def _fields(event: FxEvent) -> list[object]:
    return list(msgspec.to_builtins(event)[1:])  # without its tag


def write_fx_event(connection: sqlite3.Connection, event: FxEvent) -> None:
    match event:
        case FxMessage(time, code, sender, receiver, deal, why):
            explained = (why.reason, why.clause, msgspec.json.encode(why).decode())
            insert(
                connection, "fx_messages", [(None, time, code, sender, receiver, deal or None, *explained)]
            )
        case FxDealt(_, deal):
            insert(connection, "fx_deals", [msgspec.to_builtins(deal)[: len(columns("fx_deals"))]])
        case FxNetted(_, date, account, 0, 0, 0, BalanceStatus.OPEN):
            connection.execute("DELETE FROM fx_balances WHERE date = ? AND account = ?", (str(date), account))
        case FxNetted():
            insert(connection, "fx_balances", [_fields(event)])
        case FxDayEnded():
            insert(connection, "fx_days", [_fields(event)])
        case FxMoved() | FxFined() | FxLoss() | FxStressed():
            insert(connection, _NUMBERED[type(event)], [(None, *_fields(event))])
