"""One day of a session's stored facts, as the documents need it."""

import datetime as dt
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import DAY, Time, at
from exchange.core.language import mark, tr
from exchange.core.reasons import Why
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Money, Price, value_of
from exchange.reports.rows import Kind, Rows

_HEADINGS = {
    "date": mark("Date"),
    "time": mark("Time"),
    "start": mark("From"),
    "end": mark("Until"),
    "symbol": mark("Symbol"),
    "name": mark("Security"),
    "market": mark("Market type"),
    "side": mark("B/S"),
    "expiry": mark("Expiry"),
    "strike": mark("Strike"),
    "remark": mark("Remark"),
    "quantity": mark("Quantity"),
    "bought_quantity": mark("Bought"),
    "sold_quantity": mark("Sold"),
    "price": mark("Price"),
    "value": mark("Value (R$)"),
    "direction": mark("D/C"),
    "item": mark("Item"),
    "amount": mark("R$"),
    "previous_close": mark("Previous"),
    "open": mark("Open"),
    "low": mark("Low"),
    "high": mark("High"),
    "average_price": mark("Average"),
    "close": mark("Close"),
    "move": mark("Change"),
    "trades": mark("Trades"),
    "trade": mark("Trade no."),
    "volume": mark("Volume (R$)"),
    "open_interest": mark("Open interest"),
    "clause": mark("Clause"),
    "message": mark("Text"),
    "broker": mark("Broker"),
    "previous_settlement": mark("Previous"),
    "settlement": mark("Settlement price"),
    "legs": mark("Legs"),
    "days": mark("Days"),
    "contracts": mark("Contracts"),
    "low_rate": mark("Lowest rate (%)"),
    "average_rate": mark("Average rate (%)"),
    "high_rate": mark("Highest rate (%)"),
}
MARKETS = {
    "round-lot": mark("Round lots"),
    "odd-lot": mark("Odd lots"),
    "otc": mark("Over the counter"),
    "auction": mark("Special and announced auctions"),
    "call": mark("Call options"),
    "put": mark("Put options"),
    "future": mark("Futures"),
    "forward": mark("Forwards"),
    "rollover": mark("Rollovers"),
    "strategy": mark("Strategies"),
    "box": mark("Boxes"),
    "call-exercise": mark("Exercise of calls"),
    "put-exercise": mark("Exercise of puts"),
}
# These columns are the figures of each forward code and term (9.9.1). The average is weighted by value.
FORWARD_RATES = (
    "symbol, days, count(*), sum(quantity), sum(value), min(rate),"
    " CAST(round(sum(1.0 * rate * value) / sum(value)) AS INTEGER), max(rate)"
)
PACKAGES = ("rollover", "strategy", "box", "forward-rates")  # whose legs, or forwards, are the deals
_EX_MARKS = {"dividend": "ED", "interest": "EJ", "bonus": "EB", "split": "EB", "subscription": "ES"}


def section(key: str, title: str, names: str, values: Iterable[Sequence[object]]) -> Rows:
    rows = Rows.of(title, names, list(values), time=Kind.CLOCK, start=Kind.CLOCK, end=Kind.CLOCK)
    return replace(rows, key=key, headings=[tr(_HEADINGS[name]) for name in rows.columns])


class Listed(Struct, frozen=True):
    asset: str
    name: str
    market: str  # one of `MARKETS`
    factor: int
    expiry: str | None = None
    strike: Price | None = None
    open_interest: int = 0
    legs: str | None = None
    multiplier: int = 1

    def value(self, price: Price, quantity: int) -> Money:
        return value_of(price * quantity * self.multiplier, self.factor)


class Deal(Struct, frozen=True):
    """One account's side of a trade or of an exercise."""

    time: Time
    symbol: str
    market: str
    side: Side
    quantity: int
    price: Price
    value: Money  # what changes hands: for an index option's exercise, only the difference


class StoredDay:
    def __init__(self, connection: sqlite3.Connection, date: dt.date) -> None:
        self.connection = connection
        self.date = date
        self.listed: dict[str, Listed] = {}
        for symbol, asset, name, segment, factor, book, ex, underlying, expiry, legs, multiplier in self.rows(
            "SELECT symbol, asset, name, segment, factor, book, ex, underlying, expiry, legs, multiplier"
            " FROM securities WHERE date = :date"
        ):
            market = "otc" if segment == "otc" and book == "round-lot" else book
            self.listed[symbol] = Listed(
                asset,
                f"{name or underlying or asset} {_EX_MARKS.get(ex, '')}".strip(),
                market,
                factor,
                expiry,
                legs=legs,
                multiplier=multiplier,
            )
        for symbol, underlying, right, factor, *terms in self.rows(
            'SELECT symbol, underlying, "right", factor, expiry, strike, open_interest FROM series WHERE '
            "date = :date"
        ):
            self.listed[symbol] = Listed(symbol, underlying, right, factor, *terms)

    def rows(self, query: str, **values: object) -> list[Any]:
        """Runs a query, which may use `:date`, and `:start` and `:end` for the day's first and last ms."""
        span = {"date": str(self.date), "start": at(self.date), "end": at(self.date) + DAY - 1}
        return self.connection.execute(query, span | values).fetchall()

    def deals(self, account: str) -> list[Deal]:
        deals = [
            Deal(
                time,
                symbol,
                self.listed[symbol].market,
                BUY if bought else SELL,
                quantity,
                price,
                self.listed[symbol].value(price, quantity),
            )
            for time, symbol, bought, quantity, price in self.rows(
                "SELECT time, symbol, bought, quantity, price FROM trades, (SELECT 1 AS bought UNION "
                "SELECT 0)"
                " WHERE time BETWEEN :start AND :end AND :account IN (buy_account, sell_account)"
                " AND :account = CASE WHEN bought THEN buy_account ELSE sell_account END ORDER BY id",
                account=account,
            )
            if self.listed[symbol].market not in PACKAGES
        ]
        for time, symbol, holds, quantity, strike, level, amount in self.rows(
            "SELECT time, symbol, holder = :account, quantity, strike, settlement, amount FROM exercises"
            " WHERE time BETWEEN :start AND :end AND :account IN (holder, writer) ORDER BY row",
            account=account,
        ):
            right = self.listed[symbol].market
            pays = bool(holds) == (right == "call" and level is None)
            deals.append(
                Deal(time, symbol, f"{right}-exercise", BUY if pays else SELL, quantity, strike, abs(amount))
            )
        return deals


def stored_dates(connection: sqlite3.Connection) -> list[dt.date]:
    query = "SELECT date FROM securities UNION SELECT date FROM series ORDER BY date"
    return [dt.date.fromisoformat(date) for (date,) in connection.execute(query)]


def stored_why(text: str) -> Why:
    return msgspec.json.decode(text, type=Why)
