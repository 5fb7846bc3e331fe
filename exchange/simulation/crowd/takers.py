"""The agents who take quotes for reasons of their own: bursts of small orders, and funds' large ones."""

from functools import cache
from random import Random

from exchange.core.clock import Time
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL, Side
from exchange.core.units import Price
from exchange.simulation.crowd.book_handle import BookHandle, pick
from exchange.simulation.crowd.parameters import FLOW
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.scenario.brokers import FUNDS, HOUSE, RETAIL

_FUNDS_SHARE = 0.06  # of the orders that take liquidity, while a fund is at work
_BURSTS_A_DAY = 40  # at the least, so that a thin book does not do all of its trading at once
_CHASING, _MOOD, _MOOD_KEPT = 0.12, 0.04, 0.97
_EAGER = 2
_BLOCKS_FROM = 1000  # trades a day
_LONGEST_GAP = 150  # milliseconds between the orders of a burst


@cache
def _mean_burst(longest: int) -> float:
    return float(sum(size**-FLOW.burst_tail for size in range(1, longest + 1)))


class Takers(Participant, tag="takers"):
    """Stands for everyone who takes the best price. They come in bursts, mostly on one side.

    A burst's side leans to the quote that is nearer the value, and to the value's last move. It never
    depends on a move still to come, or the tape would tell the future.
    """

    left: int = 0
    side: Side = Side.BUY
    next_burst: Time = 0
    gap: float = 0.0
    mood: float = 0.0
    seen: float = 0.0

    def act(self, handle: BookHandle, random: Random) -> Time:
        if not self.left:
            self._start_burst(handle, random)
        if not handle.is_open:
            self.left = 0
            return self.next_burst
        self.left -= 1
        side = self.side if random.random() < FLOW.loyalty else self.side.opposite
        if (best := handle.takeable(side)) is not None:
            liquidity = handle.liquidity
            small = liquidity.kind.one_lot
            size = liquidity.order_size * (urge := handle.urge())
            mean = (size - small * handle.lot) / (1 - small)
            quantity = handle.lot if random.random() < small else handle.size(random, mean)
            if random.random() < FLOW.blocks and liquidity.trades >= _BLOCKS_FROM:
                quantity, urge = (
                    handle.size(random, FLOW.block_size * liquidity.order_size * min(1, urge), 0.6),
                    _EAGER,
                )
            if urge >= _EAGER:
                # It finds its other side at the best price, behind whoever was there first.
                self._offer_block(handle, random, side.opposite, quantity, best)
            handle.send(pick(random, RETAIL), side, quantity, best, IOC)
        return handle.now + 1 + int(2 * self.gap * random.random()) if self.left else self.next_burst

    def _offer_block(
        self, handle: BookHandle, random: Random, side: Side, quantity: int, price: Price
    ) -> None:
        low, high = handle.resting_range(side)
        if (handle.fair - price) * side.sign >= 0 and low <= price <= high:
            handle.send(pick(random, HOUSE), side, quantity, price)

    def _start_burst(self, handle: BookHandle, random: Random) -> None:
        orders, fair, now = handle.liquidity.orders * (1 - _FUNDS_SHARE / 2), handle.fair, handle.now
        longest = max(1, min(FLOW.longest_burst, int(orders / _BURSTS_A_DAY)))
        self.left = min(longest, int(random.paretovariate(FLOW.burst_tail)))
        # A burst that is late, behind a long one, does not delay those after it.
        since = self.next_burst or now
        self.next_burst = handle.pace.after(since, random.expovariate(orders / _mean_burst(longest)))
        self.gap = min(_LONGEST_GAP, 0.8e6 / orders / max(1.0, handle.pace.busy(now)))
        self.mood = _MOOD_KEPT * self.mood + random.gauss(0, _MOOD)
        buying = 0.5 + self.mood + _CHASING * ((fair > self.seen) - (fair < self.seen))
        bid, ask = handle.book.bids.best, handle.book.asks.best
        if bid is not None and ask is not None and ask > bid:
            buying += FLOW.insight * (2 * fair - bid - ask) / (ask - bid)
        self.side, self.seen = BUY if random.random() < buying else SELL, fair


class Fund(Participant, tag="fund"):
    """Works large orders, each through one broker: in equal clips at a steady pace, or as an iceberg."""

    broker: int = 0
    side: Side = Side.BUY
    clip: int = 0
    clips: int = 0
    hides: bool = False
    iceberg: str = ""

    def act(self, handle: BookHandle, random: Random) -> Time:
        now, liquidity = handle.now, handle.liquidity
        turn = 1 / (_FUNDS_SHARE * liquidity.orders)
        if handle.listing.phase is not CONTINUOUS:
            return handle.pace.after(now, turn)
        if self.clips <= 0:
            handle.cancel(self.iceberg)
            self._take_new_order(handle, random)
            return handle.pace.after(now, random.expovariate(1 / (self.clips * turn)))
        self.clips -= 1
        if self.hides:
            self._keep_iceberg(handle)
        elif (price := handle.takeable(self.side)) is not None:
            handle.send(FUNDS[self.broker], self.side, self.clip, price, IOC)
        return handle.pace.after(now, turn * random.uniform(0.9, 1.1))

    def _keep_iceberg(self, handle: BookHandle) -> None:
        order, best = handle.open_orders.get(self.iceberg), handle.book.side(self.side).best
        # It joins the best price only on the safe side of the value, so an outsider cannot lead it on.
        if best is None or (handle.fair - best) * self.side.sign < 0 or (order and order.price == best):
            return
        handle.cancel(self.iceberg)
        least = handle.listing.rulebook.least_display_lots.count * handle.lot
        shown, (low, high) = max(self.clip, least), handle.resting_range(self.side)
        quantity = handle.lots(min(8 * shown, handle.liquidity.depth))
        if low <= best <= high:
            display = shown if shown < quantity and handle.lots(shown) == shown else None
            self.iceberg = handle.send(FUNDS[self.broker], self.side, quantity, best, display=display)

    def _take_new_order(self, handle: BookHandle, random: Random) -> None:
        self.broker, self.side = random.randrange(len(FUNDS)), random.choice((BUY, SELL))
        self.clip = handle.size(random, 1.5 * handle.liquidity.order_size, 0.4)
        self.clips, self.hides = random.randint(20, 60), random.random() < 0.4
        bid, ask = handle.book.bids.best, handle.takeable(BUY)
        if (
            bid is not None
            and ask is not None
            and handle.listing.instrument.is_cash
            and random.random() < 0.4
        ):
            # The broker finds part of the other side among its own clients (13.2).
            parties = (FUNDS[self.broker], RETAIL[self.broker])
            buyer, seller = parties if self.side is BUY else parties[::-1]
            handle.cross(buyer, seller, handle.lots(self.clip * self.clips / 4), ask)
