"""Hedges Ibovespa options with the mini future."""

from collections.abc import Callable

import numpy as np

from exchange.core.commands import NewOrder
from exchange.core.instruments import IBOVESPA
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL
from exchange.engine import Exchange
from exchange.products.options import pricing
from exchange.venue.trading.listing import Listing


def index_delta(exchange: Exchange, account: str) -> float:
    """Returns the reais that the account's Ibovespa options and futures gain if the index rises a point."""
    positions = exchange.accounts[account].positions if account in exchange.accounts else {}
    sizes = {
        symbol: instrument.in_money(held.quantity)
        for symbol, held in positions.items()
        if held.quantity and (instrument := exchange.listings[symbol].instrument).underlying == IBOVESPA
    }
    chain = exchange.options.chains[IBOVESPA]
    options = {symbol: sizes.pop(symbol) for symbol in list(sizes) if symbol in chain.places}
    if not options:
        return sum(sizes.values())
    spot = exchange.options.series.going_spot(chain)
    terms, volatilities = chain.chosen(spot, exchange.now, [chain.places[symbol] for symbol in options])
    return sum(sizes.values()) + float(
        pricing.greeks(spot, terms, volatilities).delta @ np.array(list(options.values()))
    )


def _mini(exchange: Exchange) -> Listing | None:
    """Finds the nearest mini future that does not expire today."""
    curve = exchange.futures.curve(IBOVESPA) if IBOVESPA in exchange.futures.underlyings else ()
    return next((books[-1] for books in curve if books[-1].instrument.last_day != exchange.venue.date), None)


def delta_in_minis(exchange: Exchange, account: str) -> float | None:
    """Returns how many mini futures move as the account does, or `None` in a market without them."""
    if (mini := _mini(exchange)) is None or IBOVESPA not in exchange.options.chains:
        return None
    return index_delta(exchange, account) / mini.instrument.in_money(1.0)


def hedge(exchange: Exchange, account: str, name: Callable[[], str], threshold: int) -> NewOrder | None:
    """Returns an order at the mini's best price that offsets a delta of `threshold` minis or more."""
    if (mini := _mini(exchange)) is None or mini.phase is not CONTINUOUS:
        return None
    if abs(delta := delta_in_minis(exchange, account) or 0) < threshold:
        return None
    side, lot = SELL if delta > 0 else BUY, mini.instrument.lot
    best, quantity = mini.book.side(side.opposite).best, round(abs(delta) / lot) * lot
    if best and (limit := exchange.accounts[account].limits.order_limit) is not None:
        # The rest goes at the next look. If even one lot is too much, its refusal tells the maker why.
        quantity = min(quantity, max(1, limit // mini.instrument.value(best, lot)) * lot)
    if not (best and quantity):
        return None
    return NewOrder(name(), account, mini.symbol, side, min(quantity, mini.largest_order), best, validity=IOC)
