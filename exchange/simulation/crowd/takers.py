"""The agents who take quotes: noise, value and momentum traders, and funds working large orders."""

from random import Random
from typing import ClassVar

from msgspec import field

from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL, AuctionKind, OrderType, Side
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.scenario.brokers import FUNDS, RETAIL
from exchange.venue.trading.auction import Auction

_SESSION_SECONDS = 25_000
_TAKING_SHARE = 0.72


class NoiseTraders(Participant, tag="noise"):
    """Stands for everyone who trades for reasons of their own, through any broker."""

    resting: list[str] = field(default_factory=list)

    def trade(self, handle: BookHandle, random: Random) -> float:
        liquidity, account = handle.liquidity, random.choice(RETAIL)
        side = BUY if random.random() < (0.58 if handle.fair > handle.listing.quote.last else 0.42) else SELL
        quantity, draw = handle.size(random, liquidity.trade_size), random.random()
        if draw >= _TAKING_SHARE:
            self._rest(handle, random, account, side, quantity)
        elif (best := handle.takeable(side)) is not None:
            if draw < 0.05:
                self.resting.append(handle.send(account, side, quantity, None, kind=OrderType.MARKET))
            else:
                handle.send(
                    account, side, quantity, handle.limit(side, best + side.sign * liquidity.spacing), IOC
                )
        while len(self.resting) > 4 + 40 * liquidity.level:
            handle.cancel(self.resting.pop(0))
        return random.expovariate(liquidity.takers_a_day / _TAKING_SHARE / _SESSION_SECONDS)

    def _rest(self, handle: BookHandle, random: Random, account: str, side: Side, quantity: int) -> None:
        spacing = handle.liquidity.spacing
        if random.random() < 0.06:
            last = handle.listing.quote.last
            trigger = handle.limit(
                side, last * (1 + side.sign * random.uniform(0.002, 0.008)) + side.sign * handle.tick
            )
            if (trigger - last) * side.sign > 0:
                price = handle.limit(side, trigger + side.sign * 2 * spacing)
                self.resting.append(
                    handle.send(account, side, quantity, price, kind=OrderType.STOP, trigger=trigger)
                )
            return
        away = (
            handle.liquidity.half_spread * handle.fair
            + handle.tick / 2
            + random.expovariate(1 / (2.5 * spacing))
        )
        self.resting.append(
            handle.send(account, side, quantity, handle.limit(side, handle.fair - side.sign * away))
        )


class ValueTrader(Participant, tag="value"):
    """Takes whatever is offered below fair or bid above it, a piece at a time."""

    reacts: ClassVar[bool] = True

    account: str

    def trade(self, handle: BookHandle, random: Random) -> float:
        liquidity = handle.liquidity
        edge = 0.5 * liquidity.half_spread * handle.fair + 0.3 * handle.tick
        for side in (BUY, SELL):
            best = handle.book.side(side.opposite).best
            if best is not None and (handle.fair - best) * side.sign > edge:
                limit = handle.limit(side, handle.fair - side.sign * edge)
                handle.send(self.account, side, handle.size(random, 2 * liquidity.trade_size), limit, IOC)
                return random.uniform(1, 4)
        return min(9 / liquidity.level, 120) * random.uniform(0.5, 1.5)


class MomentumTrader(Participant, tag="momentum"):
    """Buys when the last price runs above its recent average, and sells when it runs below."""

    account: str
    average: float = 0.0

    def trade(self, handle: BookHandle, random: Random) -> float:
        last = handle.listing.quote.last
        self.average = 0.8 * self.average + 0.2 * last if self.average else last
        side = BUY if last > self.average else SELL
        if (
            abs(last - self.average) > 0.001 * last + handle.tick / 2
            and (best := handle.takeable(side)) is not None
        ):
            handle.send(self.account, side, handle.size(random, 1.5 * handle.liquidity.trade_size), best, IOC)
        return min(25 / handle.liquidity.level, 300) * random.uniform(0.7, 1.3)


class LargeOrder(Participant, tag="large"):
    """Works a fund's order in slices: icebergs at the best price, some taking, and the rest at the close."""

    broker: int = 0
    side: Side = Side.BUY
    left: int = 0
    slice: str = ""

    def trade(self, handle: BookHandle, random: Random) -> float:
        liquidity, account = handle.liquidity, FUNDS[self.broker]
        self._withdraw(handle)
        if handle.listing.phase is not CONTINUOUS:
            return 600
        if self.left <= 0:
            self._take_new_order(handle, random)
            return random.expovariate(1 / 1500)
        quantity = handle.lots(min(self.left, handle.size(random, 4 * liquidity.trade_size)))
        shown = handle.lots(liquidity.trade_size / 2)
        price = handle.book.side(self.side).best if random.random() < 0.65 else handle.takeable(self.side)
        if price is not None and (price - handle.fair) * self.side.sign < 0.002 * handle.fair + handle.tick:
            display = shown if shown < quantity else None
            self.slice = handle.send(
                account, self.side, quantity, handle.limit(self.side, price), display=display
            )
            self.left -= quantity
        return min(45 / liquidity.level, 400) * random.uniform(0.6, 1.4)

    def bid_in_call(self, handle: BookHandle, random: Random, auction: Auction) -> float:
        self._withdraw(handle)
        if auction.terms.kind is AuctionKind.CLOSING and self.left > 0:
            quantity = handle.lots(min(self.left, handle.liquidity.daily_quantity / 200))
            handle.send(FUNDS[self.broker], self.side, quantity, None, kind=OrderType.MOC)
            self.left = 0
        return random.uniform(20, 45)

    def _withdraw(self, handle: BookHandle) -> None:
        order = handle.open_orders.get(self.slice)
        if order is not None and handle.cancel(self.slice):
            self.left += order.remaining

    def _take_new_order(self, handle: BookHandle, random: Random) -> None:
        self.broker, self.side = random.randrange(len(FUNDS)), random.choice((BUY, SELL))
        self.left = handle.lots(handle.liquidity.daily_quantity * random.uniform(0.008, 0.03))
        bid, ask = handle.book.bids.best, handle.takeable(BUY)
        if bid is not None and ask is not None and random.random() < 0.4:
            # The broker finds part of the other side among its own clients (13.2).
            parties = (FUNDS[self.broker], RETAIL[self.broker])
            buyer, seller = parties if self.side is BUY else parties[::-1]
            handle.cross(buyer, seller, handle.lots(self.left / 8), ask)
