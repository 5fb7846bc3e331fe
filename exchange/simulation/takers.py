"""Those who trade against the quotes: noise, value and momentum traders, and funds working large orders."""

from random import Random
from typing import ClassVar

from msgspec import field

from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL, AuctionKind, OrderType, Side
from exchange.simulation.brokers import FUNDS, RETAIL
from exchange.simulation.participant import Participant
from exchange.simulation.pit import Pit
from exchange.trading.auction import Auction

_SESSION_SECONDS = 25_000
_TAKING_SHARE = 0.72


class NoiseTraders(Participant, tag="noise"):
    """Everyone who trades for reasons of their own, through any broker."""

    resting: list[str] = field(default_factory=list)

    def trade(self, pit: Pit, random: Random) -> float:
        liquidity, account = pit.liquidity, random.choice(RETAIL)
        side = BUY if random.random() < (0.58 if pit.fair > pit.listing.quote.last else 0.42) else SELL
        quantity, draw = pit.size(random, liquidity.trade_size), random.random()
        if draw >= _TAKING_SHARE:
            self._rest(pit, random, account, side, quantity)
        elif (best := pit.takeable(side)) is not None:
            if draw < 0.05:
                self.resting.append(pit.send(account, side, quantity, None, kind=OrderType.MARKET))
            else:
                pit.send(account, side, quantity, pit.limit(side, best + side.sign * liquidity.spacing), IOC)
        while len(self.resting) > 4 + 40 * liquidity.level:
            pit.cancel(self.resting.pop(0))
        return random.expovariate(liquidity.takers_a_day / _TAKING_SHARE / _SESSION_SECONDS)

    def _rest(self, pit: Pit, random: Random, account: str, side: Side, quantity: int) -> None:
        spacing = pit.liquidity.spacing
        if random.random() < 0.06:
            last = pit.listing.quote.last
            trigger = pit.limit(
                side, last * (1 + side.sign * random.uniform(0.002, 0.008)) + side.sign * pit.tick
            )
            if (trigger - last) * side.sign > 0:
                price = pit.limit(side, trigger + side.sign * 2 * spacing)
                self.resting.append(
                    pit.send(account, side, quantity, price, kind=OrderType.STOP, trigger=trigger)
                )
            return
        away = pit.liquidity.half_spread * pit.fair + pit.tick / 2 + random.expovariate(1 / (2.5 * spacing))
        self.resting.append(pit.send(account, side, quantity, pit.limit(side, pit.fair - side.sign * away)))


class ValueTrader(Participant, tag="value"):
    """Takes whatever is offered below fair or bid above it, a piece at a time."""

    reacts: ClassVar[bool] = True

    account: str

    def trade(self, pit: Pit, random: Random) -> float:
        liquidity = pit.liquidity
        edge = 0.5 * liquidity.half_spread * pit.fair + 0.3 * pit.tick
        for side in (BUY, SELL):
            best = pit.book.side(side.opposite).best
            if best is not None and (pit.fair - best) * side.sign > edge:
                limit = pit.limit(side, pit.fair - side.sign * edge)
                pit.send(self.account, side, pit.size(random, 2 * liquidity.trade_size), limit, IOC)
                return random.uniform(1, 4)
        return min(9 / liquidity.level, 120) * random.uniform(0.5, 1.5)


class MomentumTrader(Participant, tag="momentum"):
    """Buys when the last price runs above its recent average, and sells when it runs below."""

    account: str
    average: float = 0.0

    def trade(self, pit: Pit, random: Random) -> float:
        last = pit.listing.quote.last
        self.average = 0.8 * self.average + 0.2 * last if self.average else last
        side = BUY if last > self.average else SELL
        if (
            abs(last - self.average) > 0.001 * last + pit.tick / 2
            and (best := pit.takeable(side)) is not None
        ):
            pit.send(self.account, side, pit.size(random, 1.5 * pit.liquidity.trade_size), best, IOC)
        return min(25 / pit.liquidity.level, 300) * random.uniform(0.7, 1.3)


class LargeOrder(Participant, tag="large"):
    """A fund's order worked in slices: icebergs at the touch, some taking, and the rest on the close."""

    broker: int = 0
    side: Side = Side.BUY
    left: int = 0
    slice: str = ""

    def trade(self, pit: Pit, random: Random) -> float:
        liquidity, account = pit.liquidity, FUNDS[self.broker]
        self._withdraw(pit)
        if pit.listing.phase is not CONTINUOUS:
            return 600
        if self.left <= 0:
            self._take_new_order(pit, random)
            return random.expovariate(1 / 1500)
        quantity = pit.lots(min(self.left, pit.size(random, 4 * liquidity.trade_size)))
        shown = pit.lots(liquidity.trade_size / 2)
        price = pit.book.side(self.side).best if random.random() < 0.65 else pit.takeable(self.side)
        if price is not None and (price - pit.fair) * self.side.sign < 0.002 * pit.fair + pit.tick:
            display = shown if shown < quantity else None
            self.slice = pit.send(account, self.side, quantity, pit.limit(self.side, price), display=display)
            self.left -= quantity
        return min(45 / liquidity.level, 400) * random.uniform(0.6, 1.4)

    def bid_in_call(self, pit: Pit, random: Random, auction: Auction) -> float:
        self._withdraw(pit)
        if auction.terms.kind is AuctionKind.CLOSING and self.left > 0:
            quantity = pit.lots(min(self.left, pit.liquidity.daily_quantity / 200))
            pit.send(FUNDS[self.broker], self.side, quantity, None, kind=OrderType.MOC)
            self.left = 0
        return random.uniform(20, 45)

    def _withdraw(self, pit: Pit) -> None:
        order = pit.open_orders.get(self.slice)
        if order is not None and pit.cancel(self.slice):
            self.left += order.remaining

    def _take_new_order(self, pit: Pit, random: Random) -> None:
        self.broker, self.side = random.randrange(len(FUNDS)), random.choice((BUY, SELL))
        self.left = pit.lots(pit.liquidity.daily_quantity * random.uniform(0.008, 0.03))
        bid, ask = pit.book.bids.best, pit.takeable(BUY)
        if bid is not None and ask is not None and random.random() < 0.4:
            # The broker finds part of the other side among its own clients (13.2).
            parties = (FUNDS[self.broker], RETAIL[self.broker])
            buyer, seller = parties if self.side is BUY else parties[::-1]
            pit.cross(buyer, seller, pit.lots(self.left / 8), ask)
