"""Liquidity providers: ladders of quotes on both sides of the fair value."""

import math
from random import Random
from typing import ClassVar

from msgspec import field

from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Price
from exchange.simulation.participant import Participant
from exchange.simulation.pit import Pit
from exchange.trading.auction import Auction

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

    def trade(self, pit: Pit, random: Random) -> float:
        sides = ((BUY, self.bids), (SELL, self.asks))
        for side, quotes in sides:
            self._withdraw(pit, random, side, quotes)
        complete = [self._quote(pit, random, side, quotes) for side, quotes in sides]
        return self.pace * random.uniform(0.5, 1.5) if all(complete) else min(self.pace / 3, 6.0)

    def bid_in_call(self, pit: Pit, random: Random, auction: Auction) -> float:
        return 3 * self.trade(pit, random)

    def wait(self, pit: Pit) -> None:
        for quotes in (self.bids, self.asks):
            while quotes:
                pit.cancel(quotes.popitem()[1])

    def _edge(self, pit: Pit) -> float:
        return self.edge if pit.listing.auction is None else self.edge + _CAUTION_IN_CALLS

    def _withdraw(self, pit: Pit, random: Random, side: Side, quotes: dict[Price, str]) -> None:
        """Pulls quotes that the value has reached or left far behind, and now and then any other."""
        sign, fair, open_orders = side.sign, pit.fair, pit.open_orders
        edge = self._edge(pit)
        nearest = 0.4 * edge * fair
        farthest = edge * fair + (self.levels + _SLACK_LEVELS) * self.spacing
        near, far = int(fair - sign * nearest), int(fair - sign * farthest)
        low, high = (far, near) if side is BUY else (near, far)
        gone = [price for price, name in quotes.items() if not low < price <= high or name not in open_orders]
        if quotes and random.random() < _CHURN:
            gone.append(random.choice(list(quotes)))
        for price in gone:
            if price in quotes and pit.cancel(quotes[price]):
                del quotes[price]

    def _quote(self, pit: Pit, random: Random, side: Side, quotes: dict[Price, str]) -> bool:
        """Fills the ladder's gaps from the inside out, never taking liquidity. Whether it is now whole."""
        sign, spacing, auction = side.sign, self.spacing, pit.listing.auction
        rank = min(pit.fair * (1 - sign * self._edge(pit)) * sign, pit.limit(side, pit.fair) * sign)
        barrier = pit.book.side(side.opposite).best
        if auction is not None and auction.theoretical is not None:
            barrier = auction.theoretical.price
        if barrier is not None:
            rank = min(rank, barrier * sign - pit.tick)
        first = (math.floor((rank - self.offset) / spacing) * spacing + self.offset) * sign
        sent, (low, high) = 0, pit.price_range()
        for price in range(first, first - sign * self.levels * spacing, -sign * spacing):
            if price not in quotes and low <= price <= high:
                depth = abs(price - first) // spacing
                if sent == _QUOTES_AT_ONCE:
                    return False
                quotes[price] = pit.send(
                    self.account, side, pit.size(random, self.size * (1 + depth / 8)), price
                )
                sent += 1
        return True
