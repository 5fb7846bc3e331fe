"""One book as the crowd sees it: how liquid it is, and the only way to act on it, which is by orders."""

import math
from bisect import bisect_right
from collections.abc import Callable
from random import Random

from msgspec import Struct

from exchange.core.clock import DAY, Time, at, date_of
from exchange.core.commands import Cancel, Command, Cross, NewOrder
from exchange.core.instruments import Instrument
from exchange.core.terms import AFTER_MARKET, BUY, FOR_THE_DAY, LIMIT, OrderType, Side, Validity
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, SCALE, Price, to_units
from exchange.simulation.crowd.fair_value import FairValue
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.scenario.scenario import Stock
from exchange.venue.trading.after_market import after_market_cap
from exchange.venue.trading.bands import price_range
from exchange.venue.trading.listing import Listing

_BUSY_VOLUME = 500e6  # reais a day: a stock with a liquidity of one
_USUAL_VOLUME = 100e6  # for a stock whose scenario gives no average
_TAKERS_A_DAY = 6500
_FINEST_SPACING = 3.5e-4
_SIZE_SPREAD = 0.9
_PENNY_TICKS = 35


class Liquidity(Struct, frozen=True):
    """All that differs between a blue chip and a thin stock follows from its daily volume."""

    level: float  # 1 for a blue chip, about 0.03 for the thinnest
    daily_quantity: float
    takers_a_day: float
    trade_size: float
    quote_size: float
    half_spread: float  # a fraction of the price
    spacing: Price  # between a provider's quotes

    @classmethod
    def of(cls, stock: Stock, instrument: Instrument) -> "Liquidity":
        price = float(stock.day.open if stock.day else stock.close)
        quantity = (stock.day and stock.day.quantity) or stock.average_quantity
        daily = float(quantity or _USUAL_VOLUME * stock.factor / price)
        if not quantity and stock.shares:
            daily = min(daily, stock.shares / 100)
        level = min(1.0, max(0.025, math.sqrt(daily * price / stock.factor / _BUSY_VOLUME)))
        half_spread = 1.3e-4 / level**0.9
        if instrument.round_lot is not None:
            level, half_spread = max(0.012, level / 14), half_spread + 4e-4
            daily = _TAKERS_A_DAY * level * instrument.round_lot / 2
        takers = min(_TAKERS_A_DAY * level, max(5.0, daily / instrument.lot))
        wanted = price * SCALE * max(_FINEST_SPACING, 0.8 * half_spread)
        spacing = max(1, round(wanted / instrument.tick)) * instrument.tick
        trade_size = 0.72 * daily / takers
        # Where the tick is coarse, the orders that finer prices would spread out queue on one level.
        quote_size = 1.3 * trade_size * min(4.0, math.sqrt(max(1.0, spacing / wanted)))
        return cls(level, daily, takers, trade_size, quote_size, half_spread, spacing)


class BookHandle:
    def __init__(
        self,
        stock: Stock,
        listing: Listing,
        value: FairValue,
        names: OrderNames,
        send: Callable[[Command], None],
    ) -> None:
        instrument = listing.instrument
        self.listing = listing
        self.book = listing.book
        self.open_orders = listing.kernel.orders
        self.tick = instrument.tick
        self.liquidity = Liquidity.of(stock, instrument)
        self.value = value
        self.now: Time = 0
        self.fair = 0.0
        self._names = names
        self._send = send
        self._lot = instrument.lot
        # It never means to cause an auction by sheer size.
        largest = min(
            listing.largest_order,
            (instrument.round_lot or listing.sizes.least) - 1,
            after_market_cap(listing) or MAX_QUANTITY,
        )
        self._most_lots = max(1, largest // instrument.lot)
        self._real_range = (to_units(stock.day.low), to_units(stock.day.high)) if stock.day else None
        bars = stock.day.bars if stock.day else ()
        self._bar_starts = [at(date_of(0), bar.start) for bar in bars]  # since midnight
        self._bar_ranges = [(to_units(bar.low), to_units(bar.high)) for bar in bars]

    def look(self, now: Time) -> None:
        self.now = now
        self.fair = self.value.at(now)
        if self._bar_starts:
            self._real_range = self._bar_ranges[max(0, bisect_right(self._bar_starts, now % DAY) - 1)]

    def lots(self, quantity: float) -> int:
        return min(self._most_lots, max(1, round(quantity / self._lot))) * self._lot

    def size(self, random: Random, mean: float) -> int:
        """Draws a quantity, so that there are many small orders and a few large ones."""
        return self.lots(mean * math.exp(random.gauss(-(_SIZE_SPREAD**2) / 2, _SIZE_SPREAD)))

    def limit(self, side: Side, price: float) -> Price:
        """Puts `price` on the tick, inside what the exchange takes and what the real day or bar traded."""
        tick = self.tick
        if self._real_range is not None:
            shift = self.value.shift(self.now)
            price = (
                min(price, self._real_range[1] * shift)
                if side is BUY
                else max(price, self._real_range[0] * shift)
            )
        listing = self.listing
        if listing.phase is AFTER_MARKET:
            low, high = listing.limits()
            price = min(price, high) if side is BUY else max(price, low)
            price = min(high, max(low, price)) if listing.rulebook.after_market.both_ways else price
        elif listing.bands.rejection is not None and listing.auction is None:
            low, high = price_range(listing.bands.rejection, listing.centre, tick)
            price = min(price, high) if side is BUY else max(price, low)
        return min(MAX_PRICE, max(1, round(price / tick)) * tick)

    def price_range(self) -> tuple[Price, Price]:
        """Gives the lowest and the highest price at which an order may rest."""
        is_narrow = self.listing.phase is AFTER_MARKET and self.listing.rulebook.after_market.both_ways
        return self.listing.limits() if is_narrow else (1, MAX_PRICE)

    def send(
        self,
        account: str,
        side: Side,
        quantity: int,
        price: Price | None,
        validity: Validity = FOR_THE_DAY,
        kind: OrderType = LIMIT,
        trigger: Price | None = None,
        display: int | None = None,
    ) -> str:
        name = self._names.next()
        self._send(
            NewOrder(
                name, account, self.listing.symbol, side, quantity, price, kind, validity, trigger, display
            )
        )
        return name

    def cross(self, buyer: str, seller: str, quantity: int, price: Price) -> None:
        self._send(Cross(self._names.next(), buyer, seller, self.listing.symbol, quantity, price))

    def cancel(self, name: str) -> bool:
        """Says whether the order is gone. A locked one stays, and is not asked for in vain."""
        order = self.open_orders.get(name)
        if order is not None:
            if self.listing.is_locked(order):
                return False
            self._send(Cancel(name))
        return True

    def takeable(self, side: Side) -> Price | None:
        """Gives the best opposite price, unless it is too far from fair for an impatient trader."""
        best = (self.book.asks if side is BUY else self.book.bids).best
        if best is None or self.limit(side, best) != best:
            return None
        last = self.listing.quote.last
        if abs(self.fair - last) < self.tick and last < _PENNY_TICKS * self.tick and best != last:
            return None  # one tick may be a whole band here, and bouncing between bid and offer an auction
        tolerance = 2 * (self.liquidity.half_spread * self.fair + self.liquidity.spacing)
        return best if (best - self.fair) * side.sign <= tolerance else None
