"""The user's position in a chain, in the units that a price buys."""

import numpy as np

from exchange.views.derivatives import ChainView
from exchange.views.pure import Floats
from terminal.session.context import TerminalContext


def series_held(context: TerminalContext, chain: ChainView) -> Floats:
    """Lists the options held, in the chain's order."""
    held = np.zeros(len(chain.series))
    for asset, quantity in context.holdings.items():
        if asset in chain.places:
            held[chain.places[asset]] = quantity / chain.series[0].instrument.factor
    return held


def linear_held(context: TerminalContext, chain: ChainView) -> float:
    """Adds up the underlying stock, its futures and its forwards."""
    held = ((context.securities[asset], quantity) for asset, quantity in context.holdings.items() if quantity)
    return sum(
        each.in_money(quantity)
        for each, quantity in held
        if not each.option and chain.symbol in (each.symbol, each.underlying)
    )
