"""Keeps an auction's demand and supply up to date, order by order."""

from collections.abc import Iterable

from sortedcontainers import SortedList

from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import MAX_PRICE, Price
from exchange.venue.matching.book import Book
from exchange.venue.matching.fixing import Candidate, Fixing, Working, fix, work_out

# Imbalance only falls as the price rises, so every criterion picks prices next to where it changes
# sign. A run of equal imbalance holds at most two limit prices, hence two on each side are enough.
_REACH = 2


class Curves:
    """Totals are kept at a cursor that follows the crossing, so an order costs the same in any book."""

    def __init__(self, tick: Price, lowest: Price | None = None) -> None:
        """`lowest` is where the grid starts, if a price may be less than a tick."""
        self._tick = tick
        self._lowest = tick if lowest is None else lowest
        self._prices: SortedList[Price] = SortedList()
        self._bids: dict[Price, int] = {}
        self._asks: dict[Price, int] = {}
        self._market_bids = 0
        self._market_asks = 0
        self._cursor: Price = 0
        self._bids_from_cursor = 0
        self._asks_below_cursor = 0

    @classmethod
    def of(cls, book: Book, tick: Price, lowest: Price | None = None) -> "Curves":
        curves = cls(tick, lowest)
        for side in Side:
            curves.add(side, None, book.side(side).market.quantity)
            for level in book.side(side):
                curves.add(side, level.price, level.quantity)
        return curves

    @classmethod
    def of_depth(
        cls, depth: Iterable[tuple[Price | None, int, int]], tick: Price, lowest: Price | None = None
    ) -> "Curves":
        curves = cls(tick, lowest)
        for limit, bids, asks in depth:
            curves.add(BUY, limit, bids)
            curves.add(SELL, limit, asks)
        return curves

    def depth(self) -> tuple[tuple[Price | None, int, int], ...]:
        """Returns the market orders' quantities, and then each limit price with its bids and its offers."""
        limits = ((price, self._bids[price], self._asks[price]) for price in self._prices)
        return ((None, self._market_bids, self._market_asks), *limits)

    def add(self, side: Side, limit: Price | None, quantity: int) -> None:
        """Adds a quantity, or withdraws a negative one. A `limit` of `None` is a market order."""
        if limit is None:
            if side is BUY:
                self._market_bids += quantity
            else:
                self._market_asks += quantity
            return
        if limit not in self._bids:
            self._prices.add(limit)
            self._bids[limit] = self._asks[limit] = 0
        if side is BUY:
            self._bids[limit] += quantity
            self._bids_from_cursor += quantity if limit >= self._cursor else 0
        else:
            self._asks[limit] += quantity
            self._asks_below_cursor += quantity if limit < self._cursor else 0
        if not self._bids[limit] and not self._asks[limit]:
            del self._bids[limit], self._asks[limit]
            self._prices.remove(limit)

    def fixing(self, reference: Price) -> Fixing | None:
        crossing = self._follow_crossing()
        first = max(0, crossing - _REACH)
        bids, asks = self._bids_from_cursor, self._asks_below_cursor
        for price in self._prices[first:crossing]:
            bids += self._bids[price]
            asks -= self._asks[price]
        return fix(self._candidates(first, crossing + _REACH, bids, asks), reference, self._tick)

    def working(self, reference: Price) -> Working:
        """Works the same fixing out over the whole grid, with the fate of every price."""
        candidates = self._candidates(0, len(self._prices), sum(self._bids.values()), 0)
        return work_out(candidates, reference, self._tick)

    def imbalance_at(self, price: Price) -> int:
        demand = sum(quantity for limit, quantity in self._bids.items() if limit >= price)
        supply = sum(quantity for limit, quantity in self._asks.items() if limit <= price)
        return self._market_bids + demand - self._market_asks - supply

    def _follow_crossing(self) -> int:
        """Moves the cursor to the first gap where supply covers demand; returns the limits below it."""
        prices, bids, asks = self._prices, self._bids, self._asks
        place, count = prices.bisect_left(self._cursor), len(bids)
        demand = self._market_bids + self._bids_from_cursor
        supply = self._market_asks + self._asks_below_cursor
        while place < count and demand > supply:
            price, place = prices[place], place + 1
            demand, supply = demand - bids[price], supply + asks[price]
        while place and demand + bids[price := prices[place - 1]] <= supply - asks[price]:
            demand, supply, place = demand + bids[price], supply - asks[price], place - 1
        self._cursor = prices[place] if place < count else MAX_PRICE + self._tick
        self._bids_from_cursor = demand - self._market_bids
        self._asks_below_cursor = supply - self._market_asks
        return place

    def _candidates(self, first: int, stop: int, bids: int, asks: int) -> list[Candidate]:
        """Returns the limits from `first` to `stop` and the gaps around them, from the first gap's totals."""
        prices, tick = self._prices, self._tick
        candidates = []
        low = prices[first - 1] + tick if first else self._lowest
        demand, supply = self._market_bids + bids, self._market_asks + asks
        for price in prices[first:stop]:
            better_supply = supply if asks else 0
            if low < price:
                candidates.append(
                    Candidate(low, price - tick, demand, supply, demand if bids else 0, better_supply)
                )
            bid, ask = self._bids[price], self._asks[price]
            bids, asks, supply = bids - bid, asks + ask, supply + ask
            candidates.append(
                Candidate(price, price, demand, supply, demand - bid if bids else 0, better_supply)
            )
            demand -= bid
            low = price + tick
        high = prices[stop] - tick if stop < len(prices) else MAX_PRICE
        if low <= high:
            candidates.append(
                Candidate(low, high, demand, supply, demand if bids else 0, supply if asks else 0)
            )
        return candidates
