"""One book as the crowd sees it: its value, and the only way to act on it, which is by orders."""

import math
from bisect import bisect_right
from collections.abc import Callable
from random import Random

from exchange.core.clock import DAY, Time, at, date_of
from exchange.core.commands import Cancel, Command, Cross, NewOrder
from exchange.core.terms import AFTER_MARKET, BUY, CONTINUOUS, FOR_THE_DAY, LIMIT, OrderType, Side, Validity
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_units
from exchange.simulation.crowd.fair_value import OwnValue
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.crowd.parameters import CALLS, FLOW
from exchange.simulation.crowd.valuations import Valuation
from exchange.venue.trading.after_market import after_market_cap, check_after_market_security
from exchange.venue.trading.bands import price_range
from exchange.venue.trading.listing import Listing

_PENNY_TICKS = 35
_TOLERANCE = 0.02  # of a real day's quantity
_ROUND_FROM = 12  # lots, above which people choose round numbers


class BookHandle:
    def __init__(
        self, listing: Listing, valuation: Valuation, names: OrderNames, send: Callable[[Command], None]
    ) -> None:
        instrument, day, underlying = listing.instrument, valuation.day, valuation.value.underlying
        self.listing = listing
        self.book = listing.book
        self.open_orders = listing.kernel.orders
        self.tick, self.lot = instrument.tick, instrument.lot
        self.value, self.liquidity, self.pace = valuation.value, valuation.liquidity, valuation.pace
        self.real = underlying if day and isinstance(underlying, OwnValue) else None
        self.now: Time = 0
        self.fair = 0.0
        self._name = names.next
        self._send = send
        # It never means to cause an auction by sheer size.
        largest = min(
            listing.largest_order,
            (instrument.round_lot or listing.sizes.least) - 1,
            after_market_cap(listing) or MAX_QUANTITY,
        )
        self._most_lots = max(1, largest // instrument.lot)
        bars = day.bars if day else ()
        self._bar_starts = [at(date_of(0), bar.start) for bar in bars[1:]]  # since midnight
        scale = valuation.day_scale
        self._real_ranges = [
            (to_units(each.low) * scale, to_units(each.high) * scale) for each in bars or (day,) if each
        ]

    def look(self, now: Time) -> None:
        self.now = now
        self.fair = self.value.at(now)

    @property
    def is_open(self) -> bool:
        """Says whether orders trade as they come."""
        phase = self.listing.phase
        return phase is CONTINUOUS or (
            phase is AFTER_MARKET and not check_after_market_security(self.listing)
        )

    def urge(self) -> float:
        """Returns the factor on the crowd's trading that keeps a real day's quantity on course."""
        if self.real is None:
            return 1.0
        due = (1 - CALLS.closing) * self.pace.done(self.now)
        behind = due - self.listing.quote.quantity / self.liquidity.quantity
        return math.exp(max(-1.5, min(1.5, behind / _TOLERANCE)))

    def lots(self, quantity: float) -> int:
        lots = round(quantity / self.lot)
        if lots > _ROUND_FROM:
            unit = 5 * 10 ** (len(str(lots // _ROUND_FROM)) - 1)
            lots = round(lots / unit) * unit
        return (1 if lots < 1 else lots if lots < self._most_lots else self._most_lots) * self.lot

    def size(self, random: Random, mean: float, spread: float = FLOW.size_spread) -> int:
        """Draws a quantity, so that there are many small orders and a few large ones."""
        return self.lots(mean * math.exp(random.gauss(-spread * spread / 2, spread)))

    def limit(self, side: Side, price: float) -> Price:
        """Puts `price` on the tick, inside what the exchange takes and what the real day or bar traded."""
        tick, listing = self.tick, self.listing
        # An auction's orders are not held to the real range, or their limits would give it away. Nor is a
        # future whose final price is partly fixed, since its value has left the index's range.
        if self.real is not None and listing.phase is CONTINUOUS and not self.value.offset:
            low, high = self._real_ranges[bisect_right(self._bar_starts, self.now % DAY)]
            price = min(price, high * self.real.shift) if side is BUY else max(price, low * self.real.shift)
        if listing.phase is AFTER_MARKET:
            low, high = listing.limits()
            price = min(price, high) if side is BUY else max(price, low)
            price = min(high, max(low, price)) if listing.rulebook.after_market.both_ways else price
        elif listing.bands.rejection is not None and listing.auction is None:
            low, high = price_range(listing.bands.rejection, listing.centre, tick)
            price = min(price, high) if side is BUY else max(price, low)
        return min(MAX_PRICE, max(1, round(price / tick)) * tick)

    def resting_range(self, side: Side) -> tuple[Price, Price]:
        """Gives the lowest and the highest price at which the exchange lets an order rest."""
        listing = self.listing
        if listing.phase is AFTER_MARKET:
            low, high = listing.limits()
            if listing.rulebook.after_market.both_ways:
                return low, high
        elif listing.bands.rejection is not None:
            low, high = price_range(listing.bands.rejection, listing.centre, self.tick)
        else:
            return self.tick, MAX_PRICE
        return (self.tick, high) if side is BUY else (low, MAX_PRICE)

    def may_take(self, side: Side, price: Price) -> bool:
        """Says whether the crowd may trade at a resting order's price."""
        if self.real is None:
            return self.limit(side, price) == price
        # A stale quote may lie beyond the other end of a new bar's range.
        return self.limit(side, price) == price == self.limit(side.opposite, price)

    def takeable(self, side: Side) -> Price | None:
        """Gives the best opposite price, unless it is too far from fair for an impatient trader."""
        best, liquidity = (self.book.asks if side is BUY else self.book.bids).best, self.liquidity
        if best is None or (best - self.fair) * side.sign > 2 * (liquidity.edge + liquidity.spacing):
            return None
        last = self.listing.quote.last
        if last < _PENNY_TICKS * self.tick and abs(self.fair - last) < self.tick and best != last:
            return None  # One tick may be a whole band here, and bouncing between bid and offer an auction.
        return best if self.may_take(side, best) else None

    def send(
        self, account: str, side: Side, quantity: int, price: Price | None, validity: Validity = FOR_THE_DAY,
        kind: OrderType = LIMIT, display: int | None = None,
    ) -> str:  # fmt: skip
        name = self._name()
        self._send(
            NewOrder(name, account, self.listing.symbol, side, quantity, price, kind, validity, None, display)
        )
        return name

    def cross(self, buyer: str, seller: str, quantity: int, price: Price) -> None:
        self._send(Cross(self._name(), buyer, seller, self.listing.symbol, quantity, price))

    def cancel(self, name: str) -> bool:
        """Says whether the order is gone. A locked one stays, and is not asked for in vain."""
        order = self.open_orders.get(name)
        if order is not None:
            if self.listing.is_locked(order):
                return False
            self._send(Cancel(name))
        return True


def pick(random: Random, accounts: tuple[str, ...]) -> str:
    """Draws an account, a few of which are much busier than the rest, as among real brokers."""
    return accounts[int(len(accounts) * random.random() ** 1.6)]
