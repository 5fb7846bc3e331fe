"""The crowd's idea of what a security is worth: a path, moved by news and by what outsiders buy and sell."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from exchange.core.clock import Time
from exchange.core.instruments import Instrument
from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS, CENT, MAX_PRICE, MAX_QUANTITY
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.parameters import IMPACT
from exchange.simulation.crowd.real_days import Path


class Impact(Stored):
    """How far outsiders and news have moved a value from its path, in natural logarithms of the price."""

    lasting: float = 0.0
    fading: float = 0.0
    news: float = 0.0
    heeded: float = 0.0  # the total when those who quote around the value last looked

    @property
    def total(self) -> float:
        return self.lasting + self.fading + self.news


class Underlying:
    """An underlying is a value from which others are derived: a stock, an index, a fund or the dollar."""

    softness = 0.0  # how far buying one unit of money's worth moves its logarithm

    def __init__(self, prices: Floats, times: list[Time]) -> None:
        self.path = array("d", prices.tobytes())
        self.times = times

    @cached_property
    def step(self) -> float:
        """Gives the size of a usual move, in price units. A jump hardly changes it."""
        return float(np.abs(np.diff(self.path)).mean()) * math.sqrt(math.pi / 2)

    @property
    def sources(self) -> Sequence["OwnValue"]:
        raise NotImplementedError

    def at(self, now: Time) -> float:
        raise NotImplementedError

    def push(self, money: float) -> None:
        """Takes in outsiders' net buying of so much money's worth."""
        raise NotImplementedError

    def quantity_to_move(self, gap: float, slope: float, instrument: Instrument) -> float:
        """Returns the quantity whose trading moves a security's worth by `gap`.

        `slope` is that worth's change for each unit of this value's logarithm.
        """
        move = instrument.in_money(self.softness * slope * slope)
        return min(gap / move, MAX_QUANTITY) if move else MAX_QUANTITY

    def absorbs(self, gap: float, slope: float, instrument: Instrument) -> int:
        """Returns how much of an outsider's order to take. More would push the worth past its price."""
        return (
            max(1, math.ceil(self.quantity_to_move(gap, slope, instrument) / instrument.lot)) * instrument.lot
        )

    def leaves(self, now: Time, low: float, high: float, until: Time) -> Time:
        """Returns when the value is next outside that range, if that comes before `until`.

        Whoever quotes around the value sleeps until then. It tells the crowd when to wake, and never
        which way to trade.
        """
        path, times = self.path, self.times
        step = bisect_right(times, now) or 1
        factor = self.at(now) / path[step - 1]
        low, high = low / factor, high / factor
        for later in range(step, bisect_right(times, until, step)):
            if not low <= path[later] <= high:
                return times[later]
        return until


class OwnValue(Underlying):
    def __init__(self, path: Path, times: list[Time], impact: Impact) -> None:
        super().__init__(path.prices, times)
        self.prints, self.extremes = path.prints, path.extremes
        self.impact = impact
        self.shift = math.exp(impact.total)

    @property
    def sources(self) -> Sequence["OwnValue"]:
        return (self,)

    def at(self, now: Time) -> float:
        """An extended session stays at the path's last value."""
        return self.path[(bisect_right(self.times, now) or 1) - 1] * self.shift

    def add_news(self, now: Time, move: float) -> None:
        """Takes in news that moves the value by that many basis points, as far as prices can go."""
        worth = self.at(now)
        self.move(news=math.log(min(MAX_PRICE / 4, max(CENT, worth * (1 + move / BASIS_POINTS))) / worth))

    def push(self, money: float) -> None:
        """The move is linear in quantity, so slicing an order cannot be used to pump the price."""
        impact, sign = self.impact, math.copysign(1, money)
        if (move := min(abs(money) * self.softness, IMPACT.most - (impact.total - impact.news) * sign)) > 0:
            lasting = min(move * IMPACT.lasting, IMPACT.most * IMPACT.lasting - impact.lasting * sign)
            self.move(lasting=sign * lasting, fading=sign * (move - lasting))

    def move(self, *, lasting: float = 0, fading: float = 0, news: float = 0) -> None:
        impact = self.impact
        impact.lasting += lasting
        impact.fading += fading
        impact.news += news
        self.shift = math.exp(impact.total)


class Basket(Underlying):
    """An index or a fund is worth its members, and buying it is buying them.

    So a push in a member moves the basket exactly as much as a push in the basket moves that member, and
    nobody gains by holding one while pushing the other.
    """

    def __init__(self, members: Sequence[tuple[OwnValue, float]], fixed: float, times: list[Time]) -> None:
        prices = np.full(len(times), float(fixed))
        for member, quantity in members:
            prices += quantity * np.frombuffer(member.path)
        super().__init__(prices, times)
        self._members = members
        self._weights = [(member, quantity * member.path[0] / self.path[0]) for member, quantity in members]
        self.softness = sum(weight**2 * member.softness for member, weight in self._weights)
        self.recount()

    @property
    def sources(self) -> Sequence[OwnValue]:
        return [member for member, _ in self._members]

    def recount(self) -> None:
        """Must follow any change in a member's impact."""
        self._moved = [
            (each.path, quantity * (each.shift - 1)) for each, quantity in self._members if each.shift != 1
        ]

    def at(self, now: Time) -> float:
        step = (bisect_right(self.times, now) or 1) - 1
        worth = self.path[step]
        for path, extra in self._moved:
            worth += path[step] * extra
        return worth

    def push(self, money: float) -> None:
        for member, weight in self._weights:
            member.push(money * weight)


class FairValue:
    """What one book's security is worth: its underlying's value, times a scale, plus an offset."""

    def __init__(self, underlying: Underlying, scale: float = 1.0, offset: float = 0.0) -> None:
        self.underlying, self.scale, self.offset = underlying, scale, offset

    def at(self, now: Time) -> float:
        worth = self.underlying.at(now) * self.scale + self.offset
        return worth if worth > CENT else CENT

    def leaves(self, now: Time, low: float, high: float, until: Time) -> Time:
        """Must follow `at` for the same moment."""
        if not (scale := self.scale):
            return until
        low = (low - self.offset) / scale if low > CENT else 0.0
        return self.underlying.leaves(now, low, (high - self.offset) / scale, until)


class ExpiringValue(FairValue):
    """On a future's last day, more and more of its final price is already fixed."""

    def __init__(
        self, underlying: Underlying, carry: float, fixed: Callable[[], tuple[float, float]]
    ) -> None:
        super().__init__(underlying, carry)
        self._carry, self._fixed = carry, fixed

    def at(self, now: Time) -> float:
        share, mean = self._fixed()
        self.scale, self.offset = (1 - share) * self._carry, share * mean
        return super().at(now)
