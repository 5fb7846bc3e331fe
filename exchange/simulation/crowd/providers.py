"""Liquidity providers keep a book's levels filled on both sides of its value."""

import math
from bisect import bisect_left
from random import Random

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.terms import AFTER_MARKET, BUY, CROWD_MARK, SELL, Phase, Side
from exchange.core.units import Price
from exchange.simulation.crowd.book_handle import BookHandle, pick
from exchange.simulation.crowd.informed import clear_stale, is_past_the_band, trade_at_value
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.scenario.brokers import HOUSE
from exchange.venue.matching.book import BookSide

_THIN = 0.3  # of its usual quantity, below which a level is added to
_LARGEST = 1.8  # times a level's usual depth
_NEAREST = 3
_LEVELS_AT_ONCE = 4  # A swept book refills over a second or two, not in an instant.
_CHURN = 0.12  # orders that join or leave a queue, for each trade
_PATIENT_GAP, _PATIENT_LEVELS, _PATIENT_DEPTH = 0.005, 8, 1.2
_WIDER_AFTER_HOURS = 3
_LONGEST_SLEEP = 2 * MINUTE


class Providers(Participant, tag="providers"):
    """Stands for all who quote in one book. The book itself is their memory.

    They sleep until the value passes a quote or leaves room for a better one, so a quiet book costs little.
    """

    churns_at: Time = 0
    patient_at: float = 0.0  # the value around which the patient orders were last placed
    shy_until: Time = 0  # After an outsider's sweep, nobody hurries to be next.
    printed: Time = 0

    def act(self, handle: BookHandle, random: Random) -> Time:
        if not handle.is_open:
            self._stand_back(handle)
            return NEVER
        now, bids, asks = handle.now, handle.book.bids, handle.book.asks
        if bids.best is not None and bids.best > handle.fair:
            clear_stale(handle, random, BUY)
        elif asks.best is not None and asks.best < handle.fair:
            clear_stale(handle, random, SELL)
        until = now + _LONGEST_SLEEP
        if handle.real is not None and not handle.listing.instrument.is_odd_lot:
            until = min(until, self._print_real_prices(handle, random, handle.real.prints))
        if is_past_the_band(handle):
            trade_at_value(handle, random)
        if handle.listing.auction is not None or handle.listing.halt is not None:
            return NEVER

        edge = handle.liquidity.edge * (_WIDER_AFTER_HOURS if handle.listing.phase is AFTER_MARKET else 1)
        if now < self.shy_until:
            until = self.shy_until
        else:
            if not self._fill(handle, random, BUY, bids, edge) & self._fill(handle, random, SELL, asks, edge):
                until = min(until, now + random.randrange(200, 700))
            if now >= self.churns_at:
                self._churn(handle, random)
        return self._next_move(handle, random, edge, min(until, max(self.churns_at, self.shy_until)))

    def _stand_back(self, handle: BookHandle) -> None:
        """Quotes stay in an auction, whose one price protects them, and are pulled in a halt."""
        listing = handle.listing
        if (
            listing.halt is not None
            and listing.halt.takes_cancellations
            and listing.phase is not Phase.CLOSED
        ):
            self.patient_at = 0
            for order in handle.book.orders():
                if order.account[0] == CROWD_MARK:
                    handle.cancel(order.id)

    def _print_real_prices(self, handle: BookHandle, random: Random, prints: list[Time]) -> Time:
        """Trades at a real open, high, low or close as the value touches it, and says when the next is."""
        place = bisect_left(prints, handle.now)
        if place < len(prints) and prints[place] == handle.now:
            place += 1
            if self.printed < handle.now:
                self.printed = handle.now
                trade_at_value(handle, random)
        return prints[place] if place < len(prints) else NEVER

    def _fill(self, handle: BookHandle, random: Random, side: Side, half: BookSide, edge: float) -> bool:
        """Fills one side's levels from the inside out, never taking liquidity. Says if it is now whole."""
        liquidity, sign, levels = handle.liquidity, half.sign, half.levels
        spacing, fair = liquidity.spacing, handle.fair
        rank = fair * sign - edge
        if (barrier := (handle.book.asks if side is BUY else handle.book.bids).best) is not None:
            rank = min(rank, barrier * sign - handle.tick)
        first, room = int(rank // spacing) * spacing * sign, _LEVELS_AT_ONCE + 6 * liquidity.step / spacing
        # The queue that the value is about to reach is short, and those behind it are long.
        wanted = liquidity.quote_size if (fair - first) * sign < edge + 0.7 * spacing else liquidity.depth
        allowed, thin, count = None, _THIN * wanted, liquidity.kind.levels
        if len(levels) >= count and half.ranks[-count] == first * sign - (count - 1) * handle.tick:
            count = _NEAREST  # No level is empty, and only the nearest can have been eaten into.
        for price in range(first, first - sign * count * spacing, -sign * spacing):
            level = levels.get(price)
            if level is None or level.quantity < thin:
                low, high = allowed = allowed or handle.resting_range(side)
                if low <= price <= high:
                    if (room := room - 1) < 0 and levels:
                        return False
                    for _ in range(orders := liquidity.queue if level is None else 1):
                        quantity = self._size(handle, random, 0.85 * wanted / orders, 0.65)
                        handle.send(pick(random, HOUSE), side, quantity, price)
            if price == first:
                wanted, thin = liquidity.depth, _THIN * liquidity.depth
        return True

    def _size(self, handle: BookHandle, random: Random, mean: float, spread: float) -> int:
        """Whoever took a much larger quote would move the value well past its price, and gain by that."""
        return min(handle.size(random, mean, spread), handle.lots(_LARGEST * handle.liquidity.depth))

    def _churn(self, handle: BookHandle, random: Random) -> None:
        """Someone joins a queue near the best price, or leaves a long one."""
        liquidity, side = handle.liquidity, BUY if random.random() < 0.5 else SELL
        self.churns_at = handle.pace.after(handle.now, random.expovariate(_CHURN * liquidity.trades))
        if abs(handle.fair - self.patient_at) > _PATIENT_GAP * handle.fair:
            self._place_patient_orders(handle, random)
        half = handle.book.side(side)
        if half.best is None:
            return
        price = half.best - side.sign * liquidity.spacing * int(random.expovariate(0.3))
        low, high = handle.resting_range(side)
        if (level := half.levels.get(price)) is not None and level.quantity > 1.5 * liquidity.depth:
            own = [order for order in level.orders.values() if order.account[0] == CROWD_MARK]
            if len(own) > 1:
                handle.cancel(random.choice(own).id)
        elif (handle.fair - price) * side.sign > liquidity.edge and low <= price <= high:
            handle.send(
                pick(random, HOUSE), side, self._size(handle, random, liquidity.quote_size, 1.1), price
            )

    def _place_patient_orders(self, handle: BookHandle, random: Random) -> None:
        """Patient orders stand out to about 4%, so that a fat finger reaches the band's edge."""
        self.patient_at, liquidity = handle.fair, handle.liquidity
        if liquidity.kind.levels < _PATIENT_LEVELS:
            return
        usual = handle.value.at(0)
        gap: Price = max(
            2 * liquidity.spacing, round(_PATIENT_GAP * usual / handle.tick / 5) * 5 * handle.tick
        )
        for side in (BUY, SELL):
            sign, (low, high) = side.sign, handle.resting_range(side)
            first = math.floor((handle.fair * sign - liquidity.edge) / gap - 1) * gap * sign
            for price in range(first, first - sign * _PATIENT_LEVELS * gap, -sign * gap):
                is_free = price not in handle.book.side(side).levels and not handle.book.crosses(side, price)
                if is_free and low <= price <= high:
                    quantity = self._size(handle, random, _PATIENT_DEPTH * liquidity.depth, 0.5)
                    handle.send(pick(random, HOUSE), side, quantity, price)

    def _next_move(self, handle: BookHandle, random: Random, edge: float, until: Time) -> Time:
        """Returns when the value next passes a quote, or leaves room for a better one."""
        fair, spacing, bid, ask = (
            handle.fair,
            handle.liquidity.spacing,
            handle.book.bids.best,
            handle.book.asks.best,
        )
        low = (math.ceil((fair + edge) / spacing) - 1) * spacing - edge
        high = ((fair - edge) // spacing + 1) * spacing + edge
        if (bid is not None and bid > fair) or (ask is not None and ask < fair):
            # An outsider's order is larger than one turn could take.
            until = min(until, handle.now + random.randrange(300, 2 * SECOND))
        if bid is not None and low < bid <= fair:
            low = bid
        if ask is not None and fair <= ask < high:
            high = ask
        return handle.value.leaves(handle.now, low, high, until)
