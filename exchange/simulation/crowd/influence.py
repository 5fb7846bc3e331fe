"""How news and outsiders' trades move the values, and how the part that does not last fades."""

import math
from collections.abc import Callable

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.events import NewsPublished
from exchange.core.instruments import DOLLAR, company_of
from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS
from exchange.simulation.crowd.fair_value import Basket, Underlying
from exchange.simulation.crowd.parameters import FACTORS, IMPACT
from exchange.simulation.crowd.valuations import Valuations

FADING_STEP = 5 * SECOND

_FADED_A_STEP = 1 - math.exp(-FADING_STEP / MINUTE / IMPACT.fade_minutes)
_WORTH_A_LOOK = 5e-6  # a sixth of the finest tick, which is WIN's


class Fading(Stored, tag="fading", tag_field="role"):
    """This member only keeps the time, so that a value stays the same between two of its turns."""


class Influence:
    def __init__(self, valuations: Valuations, rouse: Callable[[Underlying], None]) -> None:
        """`rouse` wakes, at this very instant, all who quote around an underlying."""
        self._own, self._rouse = valuations.own, rouse
        self._baskets = [each for each in valuations.underlyings.values() if isinstance(each, Basket)]
        self._holders: dict[Underlying, list[Basket]] = {}
        for basket in self._baskets:
            basket.recount()
            for member in basket.sources:
                self._holders.setdefault(member, []).append(basket)

    def trade(self, underlying: Underlying, money: float) -> None:
        """Takes in an outsider's net buying.

        Resting orders count as much as those that take. If they moved the value less, one could push the
        price by taking and leave through them.
        """
        if money:
            underlying.push(money)
            self._spread(underlying)

    def news(self, news: NewsPublished) -> None:
        """News of one class is news of its company. The dollar takes the market's news the other way."""
        for symbol, value in self._own.items():
            if symbol == DOLLAR and not news.symbol:
                value.add_news(
                    news.time, ((1 + news.move / BASIS_POINTS) ** FACTORS.dollar - 1) * BASIS_POINTS
                )
            elif not news.symbol or company_of(symbol) == company_of(news.symbol):
                value.add_news(news.time, news.move)
        self._spread(*self._own.values())

    def fade(self, now: Time) -> Time:
        """Returns when more is to fade."""
        fading = [value for value in self._own.values() if value.impact.fading]
        for value in fading:
            left = value.impact.fading
            value.move(fading=-left * (_FADED_A_STEP if abs(left) > _WORTH_A_LOOK / 10 else 1))
        self._spread(*fading)
        return now + FADING_STEP if fading else NEVER

    def _spread(self, *moved: Underlying) -> None:
        for basket in self._baskets:
            basket.recount()
        roused: dict[Underlying, None] = {}
        for value in (source for each in moved for source in each.sources):
            if abs(value.impact.total - value.impact.heeded) > _WORTH_A_LOOK:
                value.impact.heeded = value.impact.total
                roused |= dict.fromkeys((value, *self._holders.get(value, ())))
        for underlying in roused:
            self._rouse(underlying)
