"""The tables that hold how things stand, and are written over as the day goes on."""

import sqlite3
from collections.abc import Iterable

from exchange.core.terms import CROWD_MARK
from exchange.derivatives.chain import terms_of
from exchange.engine.exchange import Exchange
from exchange.makers.presence import Standing
from exchange.storage.schema import insert

_SIDE_MISSING = (Standing.NO_QUOTES, Standing.NO_BID, Standing.NO_OFFER)


def write_quotes(connection: sqlite3.Connection, exchange: Exchange, symbols: Iterable[str]) -> None:
    date, rows = exchange.floor.date.isoformat(), []
    for symbol in symbols:
        listing = exchange.listings[symbol]
        if (quote := listing.quote).trades:
            prices = (listing.instrument.close, quote.open, quote.high, quote.low, quote.close)
            rows.append((date, symbol, *prices, quote.trades, quote.quantity, quote.volume))
    insert(connection, "quotes", rows)


def write_balances(
    connection: sqlite3.Connection, exchange: Exchange, traded: set[tuple[str, str]] | None
) -> None:
    """Everyone's cash and people's positions. Of the crowd's, those `traded`, or all."""
    accounts = exchange.accounts.values()
    positions = [
        (
            account.name,
            asset,
            held.quantity,
            exchange.average_price(asset, held),
            held.realised,
            exchange.unrealised(asset, held),
        )
        for account in accounts
        for asset, held in account.positions.items()
        if traded is None or not account.simulated or (account.name, asset) in traded
    ]
    insert(connection, "positions", positions)
    insert(connection, "accounts", [(each.name, each.broker, each.cash, each.simulated) for each in accounts])


def write_series(connection: sqlite3.Connection, exchange: Exchange) -> None:
    date, mandatory = exchange.floor.date.isoformat(), exchange.programme.mandatory
    listings = [listing for chain in exchange.options.chains.values() for listing in chain.listings]
    if connection.execute("SELECT count(*) FROM series WHERE date = ?", (date,)).fetchone()[0] == len(
        listings
    ):
        return
    rows = []
    for listing in listings:
        terms, (rank, _) = terms_of(listing), mandatory.get(listing.symbol, (None, False))
        figures = (terms.strike, terms.expiry.isoformat(), listing.instrument.close, rank)
        rows.append((date, listing.symbol, terms.underlying, terms.right, terms.style, *figures))
    insert(connection, "series", rows)


def write_obligations(connection: sqlite3.Connection, exchange: Exchange, crowds_too: bool) -> None:
    programme, now, date = exchange.programme, exchange.now, exchange.floor.date.isoformat()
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
