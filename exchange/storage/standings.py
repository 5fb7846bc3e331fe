"""The tables that hold how things stand, and are written over as the day goes on."""

import sqlite3
from collections.abc import Iterable

from msgspec.structs import astuple

from exchange.core.terms import CROWD_MARK
from exchange.engine import Exchange
from exchange.products.makers.presence import Standing
from exchange.storage.schema import insert
from exchange.text.wording import legs_text
from exchange.venue.clearing.accounts import Account
from exchange.venue.trading.listing import Listing

_SIDE_MISSING = (Standing.NO_QUOTES, Standing.NO_BID, Standing.NO_OFFER)


def write_quotes(connection: sqlite3.Connection, exchange: Exchange, symbols: Iterable[str]) -> None:
    date, rows = exchange.venue.date.isoformat(), []
    for symbol in symbols:
        listing = exchange.listings[symbol]
        if (quote := listing.quote).trades:
            prices = (listing.instrument.close, quote.open, quote.high, quote.low, quote.close)
            rows.append((date, symbol, *prices, quote.trades, quote.quantity, quote.volume))
        else:
            connection.execute("DELETE FROM quotes WHERE date = ? AND symbol = ?", (date, symbol))
    insert(connection, "quotes", rows)


def write_balances(
    connection: sqlite3.Connection, exchange: Exchange, traded: set[tuple[str, str]] | None
) -> None:
    """Writes everyone's cash, people's positions, and those of the crowd's that `traded`, or all."""
    accounts = exchange.accounts.values()
    held = {
        (each.name, asset)
        for each in accounts
        if traded is None or not each.simulated
        for asset in each.positions
    }
    positions = []
    for name, asset in sorted(held.union(traded or ())):
        account = exchange.accounts[name]
        if (position := account.positions.get(asset)) is not None:
            average = exchange.average_price(asset, position)
            unrealised = exchange.unrealised(asset, position)
            custody = account.custody.get(asset, 0)
            positions.append(
                (name, asset, position.quantity, average, position.realised, unrealised, custody)
            )
    insert(connection, "positions", positions)
    insert(
        connection,
        "accounts",
        [(each.name, each.broker, each.cash, each.simulated, each.settled, each.costs) for each in accounts],
    )


def write_listings(connection: sqlite3.Connection, exchange: Exchange) -> None:
    """Writes today's securities and series, if a book has been opened since they were written."""
    date, mandatory = exchange.venue.date.isoformat(), exchange.programme.mandatory
    queries = (f"SELECT count(*) FROM {table} WHERE date = ?" for table in ("series", "securities"))
    if sum(connection.execute(query, (date,)).fetchone()[0] for query in queries) == len(exchange.listings):
        return
    series, securities = [], []
    for symbol, listing in exchange.listings.items():
        each = listing.instrument
        if (terms := each.option) is not None:
            rank, _ = mandatory.get(symbol, (None, False))
            figures = (terms.strike, terms.expiry.isoformat(), each.close, rank, each.factor, 0)
            series.append((date, symbol, terms.underlying, terms.right, terms.style, *figures))
        else:
            legs = each.combination and legs_text(each.combination.legs)
            expiry = None if each.is_cash or each.expiry is None else str(each.expiry)
            securities.append(
                (
                    date, symbol, each.asset, each.name, each.security, each.segment, each.factor,
                    _book_of(listing), each.ex and each.ex[0], each.underlying or None, expiry, legs,
                    each.multiplier,
                )
            )  # fmt: skip
    insert(connection, "series", series)
    insert(connection, "securities", securities)
    write_open_interest(connection, exchange)


def write_open_interest(connection: sqlite3.Connection, exchange: Exchange) -> None:
    date = exchange.venue.date.isoformat()
    connection.execute("UPDATE series SET open_interest = 0 WHERE date = ? AND open_interest", (date,))
    connection.executemany(
        "UPDATE series SET open_interest = ? WHERE date = ? AND symbol = ?",
        [(held, date, symbol) for symbol, held in exchange.options.open_interest().items()],
    )


def _book_of(listing: Listing) -> str:
    each = listing.instrument
    if each.combination is not None:
        return each.combination.structure
    if each.forward is not None:
        return "forward-rates" if each.forward.days else "forward"
    if each.future is not None:
        return "future"
    if listing.side_book is not None:
        return "auction"
    return "odd-lot" if each.is_odd_lot else "round-lot"


def write_clearing(connection: sqlite3.Connection, exchange: Exchange, accounts: Iterable[Account]) -> None:
    """Writes today's statements, and all that is still to settle. What has settled stays as it was."""
    date, clearinghouse = exchange.venue.date.isoformat(), exchange.clearing.clearinghouse
    for account in accounts:
        name, statement = account.name, clearinghouse.statement(account)
        for table in ("fees", "day_trades"):
            connection.execute(f"DELETE FROM {table} WHERE date = ? AND account = ?", (date, name))
        connection.execute("DELETE FROM settlements WHERE account = ? AND settles > ?", (name, date))
        insert(connection, "fees", [(date, name, *astuple(line)) for line in statement.fees])
        insert(connection, "day_trades", [(date, name, *astuple(each)) for each in statement.day_trades])
        dues = clearinghouse.pending(account)
        insert(
            connection,
            "settlements",
            [(None, name, str(due.arose), str(due.settles), *astuple(due)[2:]) for due in dues],
        )


def write_penalties(connection: sqlite3.Connection, exchange: Exchange) -> None:
    rows = [
        (
            each.number, str(each.date), each.name, each.sanction, each.grounds, each.symbol, each.amount,
            each.until and str(each.until), each.status, each.authority,
        )
        for each in exchange.clearing.penalties.register
    ]  # fmt: skip
    insert(connection, "penalties", rows)


def write_obligations(connection: sqlite3.Connection, exchange: Exchange, crowds_too: bool) -> None:
    programme, now, date = exchange.programme, exchange.now, exchange.venue.date.isoformat()
    duties = []
    days: list[tuple[object, ...]] = []
    for contract in programme.contracts.values():
        if not crowds_too and contract.account.startswith(CROWD_MARK):
            continue
        for duty in contract.duties.values():
            spans = (
                duty.counted(now),
                duty.time_in(Standing.COMPLIES, now),
                sum(duty.time_in(standing, now) for standing in _SIDE_MISSING),
                duty.time_in(Standing.TOO_SMALL, now),
                duty.time_in(Standing.TOO_WIDE, now),
            )
            met = duty.is_met(now, programme.least_presence)
            duties.append((date, contract.account, duty.symbol, duty.rank, duty.additional, *spans, met))
        terms = (contract.account, contract.spread, contract.far_spread)
        days += [(date, *terms, None, None)] if contract.duties else []
        days += [
            (result.date.isoformat(), *terms, result.short, result.verdict) for result in contract.results
        ]
    insert(connection, "obligations", duties)
    insert(connection, "maker_days", days)
