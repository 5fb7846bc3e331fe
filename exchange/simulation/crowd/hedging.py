"""Hedges Ibovespa options with the mini future."""

from collections.abc import Callable

import numpy as np

from exchange.core.commands import NewOrder
from exchange.core.instruments import IBOVESPA
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL
from exchange.engine import Exchange
from exchange.products.options import pricing

_TOLERANCE = 4.0  # reais a point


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


def hedge(exchange: Exchange, account: str, name: Callable[[], str]) -> NewOrder | None:
    """Returns an order that offsets the account's delta, if the delta is beyond the tolerance.

    The order takes the best price in the nearest mini future that does not expire today.
    """
    minis = (books[-1] for books in exchange.futures.curve(IBOVESPA))
    mini = next((each for each in minis if each.instrument.last_day != exchange.venue.date), None)
    if (
        mini is None
        or mini.phase is not CONTINUOUS
        or abs(delta := index_delta(exchange, account)) < _TOLERANCE
    ):
        return None
    side, lot = SELL if delta > 0 else BUY, mini.instrument.lot
    best = mini.book.side(side.opposite).best
    quantity = round(abs(delta) * mini.instrument.factor / mini.instrument.multiplier / lot) * lot
    return (
        NewOrder(name(), account, mini.symbol, side, quantity, best, validity=IOC)
        if best and quantity
        else None
    )
