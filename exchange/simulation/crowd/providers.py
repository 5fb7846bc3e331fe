"""Liquidity providers keep ladders of quotes on both sides of the fair value."""

import math
from random import Random
from typing import ClassVar

from msgspec import field

from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Price
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.participant import Participant
from exchange.venue.trading.auction import Auction

_QUOTES_AT_ONCE = 4  # a swept book refills over a few seconds, not in an instant
_SLACK_LEVELS = 3
_CHURN = 0.22
_CAUTION_IN_CALLS = 0.002  # a quote that the theoretical price reaches can no longer be pulled


class LiquidityProvider(Participant, tag="provider"):
    reacts: ClassVar[bool] = True

    account: str
    levels: int
    spacing: Price
    offset: Price  # providers with coarse ladders use different prices
    edge: float  # how far the first quote stands from fair, as a fraction
    size: float
    pace: float
    bids: dict[Price, str] = field(default_factory=dict)
    asks: dict[Price, str] = field(default_factory=dict)

    def trade(self, handle: BookHandle, random: Random) -> float:
        sides = ((BUY, self.bids), (SELL, self.asks))
        for side, quotes in sides:
            self._withdraw(handle, random, side, quotes)
        complete = [self._quote(handle, random, side, quotes) for side, quotes in sides]
        return self.pace * random.uniform(0.5, 1.5) if all(complete) else min(self.pace / 3, 6.0)

    def bid_in_call(self, handle: BookHandle, random: Random, auction: Auction) -> float:
        return 3 * self.trade(handle, random)

    def wait(self, handle: BookHandle) -> None:
        for quotes in (self.bids, self.asks):
            while quotes:
                handle.cancel(quotes.popitem()[1])

    def _edge(self, handle: BookHandle) -> float:
        return self.edge if handle.listing.auction is None else self.edge + _CAUTION_IN_CALLS

    def _withdraw(self, handle: BookHandle, random: Random, side: Side, quotes: dict[Price, str]) -> None:
        """Pulls quotes that the value has reached or left far behind, and now and then any other."""
        sign, fair, open_orders = side.sign, handle.fair, handle.open_orders
        edge = self._edge(handle)
        nearest = 0.4 * edge * fair
        farthest = edge * fair + (self.levels + _SLACK_LEVELS) * self.spacing
        near, far = int(fair - sign * nearest), int(fair - sign * farthest)
        low, high = (far, near) if side is BUY else (near, far)
        gone = [price for price, name in quotes.items() if not low < price <= high or name not in open_orders]
        if quotes and random.random() < _CHURN:
            gone.append(random.choice(list(quotes)))
        for price in gone:
            if price in quotes and handle.cancel(quotes[price]):
                del quotes[price]

    def _quote(self, handle: BookHandle, random: Random, side: Side, quotes: dict[Price, str]) -> bool:
        """Fills the ladder's gaps from the inside out, never taking liquidity. Says if it is now whole."""
        sign, spacing, auction = side.sign, self.spacing, handle.listing.auction
        rank = min(
            handle.fair * (1 - sign * self._edge(handle)) * sign, handle.limit(side, handle.fair) * sign
        )
        barrier = handle.book.side(side.opposite).best
        if auction is not None and auction.theoretical is not None:
            barrier = auction.theoretical.price
        if barrier is not None:
            rank = min(rank, barrier * sign - handle.tick)
        first = (math.floor((rank - self.offset) / spacing) * spacing + self.offset) * sign
        sent, (low, high) = 0, handle.price_range()
        for price in range(first, first - sign * self.levels * spacing, -sign * spacing):
            if price not in quotes and low <= price <= high:
                depth = abs(price - first) // spacing
                if sent == _QUOTES_AT_ONCE:
                    return False
                quotes[price] = handle.send(
                    self.account, side, handle.size(random, self.size * (1 + depth / 8)), price
                )
                sent += 1
        return True
