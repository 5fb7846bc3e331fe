"""The simulated participants, and when each wakes. They have no back door: every price comes from orders."""

import heapq
from collections.abc import Callable, Sequence
from random import Random
from typing import TypeAlias

from msgspec import Struct

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.commands import Command
from exchange.core.events import Accepted, Event, TheoreticalChanged, Trade
from exchange.core.terms import AFTER_MARKET, BUY, CONTINUOUS, CROWD_MARK, SELL, Side
from exchange.core.units import Price
from exchange.engine.exchange import Exchange
from exchange.simulation.brokers import FUNDS, HOUSE
from exchange.simulation.call_traders import CallTraders
from exchange.simulation.fair_value import FairValue, Impact
from exchange.simulation.paths import DayShape, Paths, stream
from exchange.simulation.pit import OrderNames, Pit
from exchange.simulation.providers import LiquidityProvider
from exchange.simulation.scenario import Scenario
from exchange.simulation.takers import LargeOrder, MomentumTrader, NoiseTraders, ValueTrader
from exchange.trading.after_market import check_after_market_security

Role: TypeAlias = LiquidityProvider | NoiseTraders | ValueTrader | MomentumTrader | LargeOrder | CallTraders

# Each stream starts afresh this often. A checkpoint on the boundary then needs none of their states,
# and two runs that an outsider set apart go back to drawing the same numbers.
STREAM_PERIOD = 20 * MINUTE

_REACTION = 350  # milliseconds, times a participant's place in its pit
_LEVELS_PER_SWEEP = 0.6  # sweeping ten levels moves the fair value by six
_QUOTES_PER_LEVEL = 5


class MemberState(Struct):
    symbol: str
    role: Role
    stream: str
    wakes: Time
    random: tuple[int, tuple[int, ...], float | None] | None  # `None` if it is about to start afresh


class CrowdState(Struct):
    last_order: int
    members: list[MemberState]
    impacts: dict[str, Impact]


class _Member:
    __slots__ = ("period", "pit", "random", "role", "stream", "wakes")

    def __init__(self, pit: Pit, role: Role, stream: str, wakes: Time) -> None:
        self.pit = pit
        self.role = role
        self.stream = stream
        self.random = Random(0)
        self.period = -1
        self.wakes = wakes


class Crowd:
    def __init__(
        self,
        scenario: Scenario,
        exchange: Exchange,
        send: Callable[[Command], None],
        state: CrowdState | None,
    ) -> None:
        timetable = exchange.floor.timetables[exchange.floor.main_segment]
        self._shape = shape = DayShape(timetable, exchange.floor.end)
        self._names = OrderNames()
        self._exchange = exchange
        paths = Paths(scenario, shape)
        stocks = {stock.symbol: stock for stock in scenario.stocks}
        self._values = {
            symbol: FairValue(paths.of(stock), shape.start, paths.news_time(stock))
            for symbol, stock in stocks.items()
        }
        self._pits = {
            symbol: Pit(stocks[asset], listing, self._values[asset], self._names, send)
            for symbol, listing in exchange.listings.items()
            for asset in [listing.instrument.asset]
        }
        self._members = self._recruit(scenario.seed) if state is None else self._restore(state)
        self._queue = sorted((member.wakes, place) for place, member in enumerate(self._members))
        self._reacting: dict[str, list[int]] = {}
        for place, member in enumerate(self._members):
            if member.role.reacts:
                self._reacting.setdefault(member.pit.listing.instrument.asset, []).append(place)

    @property
    def next_wake(self) -> Time:
        return self._queue[0][0] if self._queue else NEVER

    def wake_next(self) -> None:
        """The exchange's clock must stand at `next_wake`."""
        now, place = heapq.heappop(self._queue)
        member = self._members[place]
        if member.wakes != now:
            return  # it was woken early, and this is the appointment that it no longer keeps
        if (period := (now - 1) // STREAM_PERIOD) != member.period:
            member.period = period
            member.random.seed(f"{member.stream}:{period}")
        pit, role, random = member.pit, member.role, member.random
        listing = pit.listing
        pit.look(now)
        if listing.auction is not None:
            wakes = now + role.call(pit, random, listing.auction)
        elif listing.phase is CONTINUOUS or (
            listing.phase is AFTER_MARKET and not check_after_market_security(listing)
        ):
            wakes = now + int(
                role.trade(pit, random) * SECOND / self._shape.activity[self._shape.step_of(now)]
            )
        elif coming := listing.timetable.next_taking_orders():
            wakes = coming[0] + random.randrange(MINUTE // 2)
        else:
            wakes = NEVER
        news = pit.value.news_time
        if news is not None and role.reacts and now < news < wakes:
            wakes = news
        member.wakes = wakes = max(wakes, now + 1)
        heapq.heappush(self._queue, (wakes, place))

    def observe(self, events: Sequence[Event]) -> None:
        """Lets the crowd draw its conclusions from what outsiders buy and sell."""
        entering: Accepted | None = None
        for event in events:
            if type(event) is Trade:
                crowd_buys = event.buy_account.startswith(CROWD_MARK)
                if crowd_buys != event.sell_account.startswith(CROWD_MARK):
                    self._react(
                        event.time, event.symbol, SELL if crowd_buys else BUY, event.quantity, event.price
                    )
            elif type(event) is Accepted and not event.account.startswith(CROWD_MARK):
                entering = event
            elif type(event) is TheoreticalChanged and entering and event.price:
                self._react(
                    event.time,
                    event.symbol,
                    entering.side,
                    min(entering.quantity, event.quantity),
                    event.price,
                )

    def _react(self, now: Time, symbol: str, side: Side, quantity: int, price: Price) -> None:
        asset = self._pits[symbol].listing.instrument.asset
        pit = self._pits[asset]
        levels = quantity / (_QUOTES_PER_LEVEL * pit.liquidity.quote_size)
        pit.value.lean(now, side, _LEVELS_PER_SWEEP * levels * pit.liquidity.spacing / price, price)
        for rank, place in enumerate(self._reacting[asset], 1):
            member, wakes = self._members[place], now + rank * _REACTION
            if now < wakes < member.wakes:
                member.wakes = wakes
                heapq.heappush(self._queue, (wakes, place))

    def _recruit(self, seed: int) -> list[_Member]:
        return [
            _Member(pit, role, f"{seed}:{symbol}:{place}", self._shape.start)
            for symbol, pit in self._pits.items()
            for place, role in enumerate(_roles(pit, stream(seed, symbol, "roles")))
        ]

    def state(self) -> CrowdState:
        period = self._exchange.now // STREAM_PERIOD
        members = [
            MemberState(
                each.pit.listing.symbol, each.role, each.stream, each.wakes,
                each.random.getstate() if each.period == period else None,
            )
            for each in self._members
        ]  # fmt: skip
        return CrowdState(
            self._names.last, members, {symbol: value.impact for symbol, value in self._values.items()}
        )

    def _restore(self, state: CrowdState) -> list[_Member]:
        self._names.last = state.last_order
        for symbol, impact in state.impacts.items():
            self._values[symbol].impact = impact
        members = []
        for saved in state.members:
            member = _Member(self._pits[saved.symbol], saved.role, saved.stream, saved.wakes)
            if saved.random is not None:
                member.period = self._exchange.now // STREAM_PERIOD
                member.random.setstate(saved.random)
            members.append(member)
        return members


def _roles(pit: Pit, random: Random) -> list[Role]:
    liquidity, tick = pit.liquidity, pit.tick
    houses, fund = random.sample(HOUSE, 4), random.choice(FUNDS)
    spacing, edge, size = liquidity.spacing, liquidity.half_spread, liquidity.quote_size
    pace = min(6.5 / liquidity.level, 90)
    if pit.listing.instrument.is_odd_lot:
        return [
            LiquidityProvider(houses[0], 4, spacing, 0, edge, size, pace),
            ValueTrader(fund),
            NoiseTraders(),
            CallTraders(),
        ]
    levels = 5 + round(7 * min(1, liquidity.level))
    # Patient orders out to about 4% stand behind the quotes, so a fat finger reaches the band's edge.
    wide = max(2 * spacing, round(0.0035 * pit.value.at(0) / tick) * tick)
    return [
        *(
            LiquidityProvider(
                house,
                levels,
                spacing,
                place * spacing // 3 // tick * tick,
                edge * (1 + place / 2),
                size,
                pace,
            )
            for place, house in enumerate(houses[:3])
        ),
        LiquidityProvider(houses[3], 12, wide, 0, 3 * edge + 0.002, 3 * size, max(pace, 40)),
        ValueTrader(fund),
        NoiseTraders(),
        MomentumTrader(random.choice(FUNDS)),
        LargeOrder(),
        CallTraders(),
    ]
