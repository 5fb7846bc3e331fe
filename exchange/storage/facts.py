"""Turns events into the rows of the session's ordinary tables."""

import sqlite3
from collections.abc import Iterable, Sequence

import msgspec
from msgspec.structs import astuple

from exchange.core.clock import Time, date_of
from exchange.core.commands import action_of
from exchange.core.events import (
    Accepted,
    Adjusted,
    Amended,
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    Cancelled,
    DayEnded,
    DayStarted,
    Event,
    Exercised,
    Expired,
    ForwardChanged,
    FxEvent,
    IndexPublished,
    MarginAssessed,
    NewsPublished,
    Notified,
    Refused,
    Restarted,
    SettlementPriced,
    Stopped,
    Trade,
    TradeCorrected,
)
from exchange.core.reasons import Why
from exchange.core.terms import CROWD_MARK, MARKET_WIDE_CALLS
from exchange.engine import Exchange
from exchange.storage.fx_facts import write_fx_event
from exchange.storage.order_log import OrderLog, OrderRecord
from exchange.storage.schema import columns, insert
from exchange.storage.standings import (
    write_balances,
    write_clearing,
    write_listings,
    write_obligations,
    write_open_interest,
    write_penalties,
    write_quotes,
)

_ONLY_IN_ORDERS = frozenset({Accepted, Amended, Cancelled, Expired})
_AS_THEY_COME = {SettlementPriced: "settlement_prices", Adjusted: "adjustments", MarginAssessed: "margins"}
_MOST_RESTATED = 1000  # an account with more trades in a day has its statement written only at checkpoints


def _trade_row(trade: Trade) -> tuple[object, ...]:
    return (
        trade.time, trade.id, trade.symbol, trade.price, trade.quantity, trade.buy_order, trade.sell_order,
        trade.buy_account, trade.sell_account, trade.phase, trade.aggressor, 1 if trade.cross else 0,
        trade.origin, trade.parent or None,
    )  # fmt: skip


def _order_row(order: OrderRecord) -> Sequence[object]:
    return astuple(order) if order.expires is None else msgspec.to_builtins(order)  # a date goes as text


def read_orders(connection: sqlite3.Connection, condition: str = "1") -> list[OrderRecord]:
    query = f"SELECT {', '.join(columns('orders'))} FROM orders WHERE {condition} ORDER BY row"
    rows = connection.execute(query).fetchall()
    return msgspec.convert(rows, list[OrderRecord])


class Facts:
    """Rows wait here until `write` has been committed and `clear` called, so a failed save loses none."""

    def __init__(self, connection: sqlite3.Connection, exchange: Exchange | None) -> None:
        (last_row,) = connection.execute("SELECT coalesce(max(row), 0) FROM orders").fetchone()
        self._log = OrderLog(read_orders(connection, "status = 'open'"), last_row)
        orders = exchange.orders.values() if exchange else ()
        live = {(each.id, each.side) for each in orders if each.account[0] != CROWD_MARK}
        if live != {(each.id, each.side) for each in self._log.open_orders()}:
            raise ValueError("the orders table disagrees with the checkpoint")
        self.clear()

    def clear(self) -> None:
        self._trades: list[Trade] = []
        self._orders: dict[int, OrderRecord] = {}
        self._others: list[Event] = []

    def add(self, events: Iterable[Event]) -> None:
        """`events` are those that the market sees, and outsiders' own."""
        for event in events:
            if type(event) is Trade:
                self._trades.append(event)
                if event.buy_account[0] == event.sell_account[0] == CROWD_MARK:
                    continue
            elif type(event) not in _ONLY_IN_ORDERS:
                self._others.append(event)
            for record in self._log.apply(event):
                self._orders[record.row] = record

    def write_events(self, connection: sqlite3.Connection) -> None:
        """Writes the tables that follow from events alone."""
        insert(connection, "trades", map(_trade_row, self._trades))
        insert(connection, "orders", map(_order_row, self._orders.values()))
        for event in self._others:
            _write_event(connection, event)

    def write(
        self, connection: sqlite3.Connection, exchange: Exchange, everything: bool, revalue: bool = True
    ) -> None:
        """The crowd's positions that did not trade keep their last value, unless both flags are set."""
        write_listings(connection, exchange)  # first, since an idle call's row depends on its kind of book
        self.write_events(connection)
        ruled_on = {
            event.before.symbol if isinstance(event, TradeCorrected) else event.symbol
            for event in self._others
            if isinstance(event, Exercised | Notified | TradeCorrected | SettlementPriced)
        }
        listings = exchange.listings
        parties = {
            (account, trade.symbol)
            for trade in self._trades
            for account in (trade.buy_account, trade.sell_account)
        }
        write_quotes(connection, exchange, (ruled_on & listings.keys()) | {symbol for _, symbol in parties})
        traded = {(account, listings[symbol].instrument.asset) for account, symbol in parties}
        revalue, everything = bool(ruled_on) or (everything and revalue), everything or bool(ruled_on)
        if everything or traded:
            write_balances(connection, exchange, None if revalue else traded)
        write_obligations(connection, exchange, everything)
        if everything:
            write_open_interest(connection, exchange)
            write_penalties(connection, exchange)

        # The crowd's statements are large, so they wait for the close.
        has_turned = any(isinstance(event, DayStarted | DayEnded) for event in self._others)
        restated = list(exchange.accounts.values())
        if not (has_turned or (exchange.venue.day_over and ruled_on)):
            traders = {name for name, _ in traded}
            restated = [
                each
                for each in restated
                if not each.simulated
                and (everything or (each.name in traders and _is_quick_to_restate(exchange, each.name)))
            ]
        write_clearing(connection, exchange, restated)


def _is_quick_to_restate(exchange: Exchange, account: str) -> bool:
    return len(exchange.register.of(account)) <= _MOST_RESTATED


def _stored(why: Why) -> tuple[str, str, str]:
    return why.reason, why.clause, msgspec.json.encode(why).decode()


def _is_series(connection: sqlite3.Connection, symbol: str, time: Time) -> bool:
    """Says whether the symbol was an option series that day, or another derivative's book."""
    query = (
        "SELECT 1 FROM series WHERE date = ?1 AND symbol = ?2"
        " UNION SELECT 1 FROM securities WHERE date = ?1 AND symbol = ?2 AND expiry NOT NULL"
    )
    return connection.execute(query, (str(date_of(time)), symbol)).fetchone() is not None


def _write_event(connection: sqlite3.Connection, event: Event) -> None:
    match event:
        case Refused(time, command, account, symbol, why):
            row = (None, time, command.id, action_of(command), account, symbol, *_stored(why))
            insert(connection, "rejections", [row])
        case AuctionStarted(time, symbol, kind, end, why):
            insert(
                connection,
                "auctions",
                [(None, symbol, kind, why.reason, why.clause, time, end, 0, None, 0, True)],
            )
        case AuctionExtended(_, symbol, end, extensions):
            connection.execute(
                'UPDATE auctions SET "end" = ?, extensions = ? WHERE symbol = ? AND running',
                (end, extensions, symbol),
            )
        case AuctionEnded(time, symbol, kind, None) if kind in MARKET_WIDE_CALLS and _is_series(
            connection, symbol, time
        ):
            # Hundreds of series sit through both calls untraded, and their rows would bury the rest.
            connection.execute("DELETE FROM auctions WHERE symbol = ? AND running", (symbol,))
        case SettlementPriced() | Adjusted() | MarginAssessed():
            insert(connection, _AS_THEY_COME[type(event)], [astuple(event)])
        case ForwardChanged(time, contract, trade, days):
            insert(connection, "forwards", [tuple(msgspec.to_builtins(contract))])
            figures = (contract.symbol, days, contract.quantity, contract.rate, contract.face)
            insert(connection, "forward_rates", [(trade, time, *figures)] if trade else [])
        case Exercised():
            insert(connection, "exercises", [(None, *astuple(event))])
        case Notified(time, account, symbol, why):
            insert(connection, "notices", [(None, time, account, symbol, *_stored(why))])
        case AuctionEnded(time, symbol, _, price, quantity):
            connection.execute(
                'UPDATE auctions SET "end" = ?, price = ?, quantity = ?, running = 0'
                " WHERE symbol = ? AND running",
                (time, price, quantity, symbol),
            )
        case Stopped(time, symbol, _, why):
            insert(connection, "halts", [(None, symbol, time, None, *_stored(why))])
        case Restarted(time, symbol):
            connection.execute(
                'UPDATE halts SET "end" = ? WHERE symbol = ? AND "end" IS NULL', (time, symbol)
            )
        case TradeCorrected(time, before, after, why):
            connection.execute("DELETE FROM trades WHERE id = ?", (before.id,))
            insert(connection, "trades", [_trade_row(after)] if after else [])
            old, new = (
                (each.price, each.quantity, each.buy_account, each.sell_account) if each else (None,) * 4
                for each in (before, after)
            )
            insert(
                connection, "corrections", [(None, time, before.id, before.symbol, *old, *new, *_stored(why))]
            )
        case DayEnded(time):
            insert(connection, "session", [("closed", str(date_of(time)))])
        case NewsPublished():
            insert(connection, "news", [(None, *astuple(event))])
        case IndexPublished(time, symbol, level):
            insert(connection, "index_levels", [(symbol, time, level)])
        case _ if isinstance(event, FxEvent):
            write_fx_event(connection, event)
