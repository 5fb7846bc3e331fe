"""Works out the Greeks of some positions, and their result if price, volatility and time moved."""

from collections.abc import Sequence

import numpy as np

from exchange.core.units import SCALE
from exchange.products.futures.futures import Futures
from exchange.products.options import pricing
from exchange.products.options.chain import Chain
from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats
from exchange.products.options.series import SeriesBook
from exchange.products.risk.exposure import Exposure, Risk
from exchange.products.risk.valuing import Priced, TreeCache, revalue
from exchange.venue.clearing.day_trade_margin import Parts
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_LEAST_VOLATILITY = 0.01
_GRIDS_AT_ONCE = 3  # A series' grid takes the tree about a millisecond.


def family(listing: Listing) -> str:
    return listing.instrument.underlying or listing.instrument.asset


def _greeks(priced: Priced) -> Floats:
    found = pricing.greeks(priced.spot, priced.terms, priced.volatilities)
    return np.array([found.delta, found.gamma, found.vega, found.theta])


class Portfolios:
    """Options are valued at the published volatilities, and at the underlying's going price."""

    def __init__(self, venue: Venue, ledger: Ledger, series: SeriesBook, futures: Futures) -> None:
        self._venue = venue
        self._ledger = ledger
        self._series = series
        self._futures = futures

    def held(self, account: str) -> Parts:
        listings, found = self._venue.listings, self._ledger.accounts.get(account)
        positions = found.positions.items() if found else ()
        return [(listings[asset], each.quantity) for asset, each in positions if each.quantity]

    def priced(self, chain: Chain, symbols: Sequence[str]) -> Priced:
        spot, places = self._series.going_spot(chain), [chain.places[each] for each in symbols]
        return Priced(symbols, spot, *chain.chosen(spot, self._venue.kernel.now, places))

    def spot(self, underlying: str) -> float:
        if chain := self._series.chains.get(underlying):
            return self._series.going_spot(chain)
        stock = self._venue.listings.get(underlying)
        return stock.going_price if stock else self._futures.spot(underlying)

    def _carry(self, listing: Listing, days: int = 0) -> float:
        """Returns a price over its underlying's, so many sessions on. A future's falls to 1 at expiry."""
        if (terms := listing.instrument.future) is None:
            return 1.0
        date = self._venue.date
        for _ in range(days):
            date = min(terms.expiry, self._venue.calendar.next_business_day(date))
        return float(self._futures.carry(terms, date))

    def _options(self, parts: Parts) -> list[tuple[Priced, Parts]]:
        chains: dict[str, Parts] = {}
        for part in parts:
            if terms := part[0].instrument.option:
                chains.setdefault(terms.underlying, []).append(part)
        return [
            (self.priced(self._series.chains[name], [listing.symbol for listing, _ in own]), own)
            for name, own in chains.items()
        ]

    def exposures(self, parts: Parts, cache: TreeCache) -> list[Exposure]:
        found = []
        for priced, own in self._options(parts):
            columns = cache.figures("greeks", priced, _greeks, len(own)).T.tolist()
            for (listing, quantity), (delta, gamma, vega, theta) in zip(own, columns, strict=True):
                terms, reais = listing.instrument.option, listing.instrument.in_money(quantity) / SCALE
                assert terms is not None
                # No move changes an option's delta by more than 1.
                gamma = min(1.0, gamma * priced.spot / 100)
                is_on_stock = terms.underlying in self._venue.listings
                size = quantity if is_on_stock else listing.instrument.in_money(quantity)
                risk = Risk(size * delta, size * gamma, reais * vega, reais * theta)
                found.append(
                    Exposure(listing.symbol, terms.underlying, terms.expiry, terms.strike, quantity, risk)
                )
        for listing, quantity in parts:
            if (instrument := listing.instrument).option is None:
                name, carry, size = family(listing), self._carry(listing), instrument.in_money(quantity)
                stock, future = self._venue.listings.get(name), instrument.future
                decay = size * self.spot(name) * (self._carry(listing, 1) - carry) / SCALE if future else 0.0
                risk = Risk(size * carry * (stock.instrument.factor if stock else 1), theta=decay)
                expiry = future.expiry if future else None
                found.append(Exposure(listing.symbol, name, expiry, None, quantity, risk))
        return found

    def grid(
        self, parts: Parts, moves: Sequence[float], shifts: Sequence[float], days: int, cache: TreeCache
    ) -> Floats:
        """Returns the change in value, with a row for each shift of volatility and a column for each move.

        Both are fractions. Each strike keeps its own volatility as the price moves.
        """
        # The first scenario is the present, which the others are measured from.
        factors = np.array([1, *(1 + move for _ in shifts for move in moves)])[:, None]
        added = np.array([0, *(shift for shift in shifts for _ in moves)])[:, None]
        years = np.minimum(np.arange(len(factors)), 1)[:, None] * days / SESSIONS_A_YEAR

        def work(priced: Priced) -> Floats:
            floor = np.minimum(priced.volatilities, _LEAST_VOLATILITY)
            return revalue(
                priced.terms, priced.spot * factors, np.maximum(priced.volatilities + added, floor), years
            )

        change = np.zeros(len(factors) - 1)
        for priced, own in self._options(parts):
            sizes = np.array([listing.instrument.in_money(quantity) for listing, quantity in own])
            worth = cache.figures((*moves, None, *shifts, days), priced, work, _GRIDS_AT_ONCE) @ sizes
            change += worth[1:] - worth[0]
        for listing, quantity in parts:
            if listing.instrument.option is None:
                value = listing.instrument.in_money(quantity) * self.spot(family(listing))
                change += value * (factors[1:, 0] * self._carry(listing, days) - self._carry(listing))
        return change.reshape(len(shifts), len(moves))
