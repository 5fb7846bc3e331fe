"""The chain on show, and the figures worked out from it, which several panels share."""

import datetime as dt

import numpy as np

from exchange.engine import Exchange
from exchange.products.options.analytics import Analysis, analyse
from exchange.products.options.chain import Chain
from exchange.products.options.pricing import Floats
from exchange.venue.trading.listing import Listing


class OptionView:
    def __init__(self, exchange: Exchange, account: str) -> None:
        self._exchange = exchange
        self._account = account
        self.underlying = next(iter(self.chains()), "")
        self.expiry: dt.date | None = None  # `None` stands for the nearest
        self.legs: dict[str, int] = {}  # the builder's, each with its ratio
        self._analyses: dict[str, tuple[int, Analysis]] = {}

    def chains(self) -> dict[str, Chain]:
        return {symbol: chain for symbol, chain in self._exchange.options.chains.items() if chain.listings}

    @property
    def chain(self) -> Chain | None:
        chains = self.chains()
        return chains.get(self.underlying) or next(iter(chains.values()), None)

    def shown_expiry(self) -> dt.date | None:
        expiries = self.chain.expiries() if self.chain else []
        return self.expiry if self.expiry in expiries else next(iter(expiries), None)

    def follow(self, listing: Listing) -> None:
        if option := listing.instrument.option:
            self.underlying, self.expiry = option.underlying, option.expiry
        elif listing.symbol in self.chains():
            self.underlying = listing.symbol

    def analysis(self, chain: Chain, version: int) -> Analysis:
        known = self._analyses.get(chain.symbol)
        if known is None or known[0] != version:
            spot = self._exchange.options.series.going_spot(chain)
            known = self._analyses[chain.symbol] = (version, analyse(chain, spot, self._exchange.now))
        return known[1]

    def holdings(self, chain: Chain) -> Floats:
        """In the chain's order, and in the units that a price buys."""
        held = np.zeros(len(chain.listings))
        for asset, position in self._exchange.accounts[self._account].positions.items():
            if asset in chain.places:
                held[chain.places[asset]] = position.quantity / chain.listings[0].instrument.factor
        return held

    def linear(self, chain: Chain) -> float:
        """The stock, its futures and its forwards, in the units that a price buys."""
        positions = self._exchange.accounts[self._account].positions.items()
        held = (
            (self._exchange.listings[asset].instrument, each.quantity)
            for asset, each in positions
            if each.quantity
        )
        return sum(
            quantity / each.factor
            for each, quantity in held
            if not each.option and chain.symbol in (each.symbol, each.underlying)
        )
