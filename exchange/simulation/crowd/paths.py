"""Builds the path of each value through the day, before anyone's orders have moved it.

Every path is a random walk, so that nothing which has happened says where it goes next.
"""

import math
from collections.abc import Mapping

import numpy as np

from exchange.core.clock import Time
from exchange.core.instruments import DOLLAR, IBOVESPA, company_of
from exchange.core.units import SCALE, Price
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.parameters import FACTORS
from exchange.simulation.crowd.real_days import Path, RealDays
from exchange.simulation.crowd.rhythm import Hours, Rhythm, Steps
from exchange.simulation.crowd.streams import draws, stream
from exchange.simulation.crowd.usual_volatility import betas_of, market_volatility, own_volatility
from exchange.simulation.scenario.scenario import (
    RealDay,
    Scenario,
    Stock,
)

_STOCKS_PER_NEWS, _MOST_NEWS = 6, 3
_MEMBERS_NEWS, _OTHERS_NEWS = (0.035, 0.05), (0.11, 0.13)  # a little wider than their bands (4.2.1.3)
_LIGHT_MEMBER = 0.02  # of the index; news of a heavier one is rarer
_CLOSE_TIE = 0.96


class Paths:
    def __init__(
        self,
        scenario: Scenario,
        rhythm: Rhythm,
        steps: Steps,
        call_window: Time,
        levels: Mapping[str, float] = {},
    ) -> None:
        """`call_window` is how long before the open an opening call has its final price.

        `levels` are the variances that options have priced for today, against the usual ones.
        """
        self._rhythm, self._steps, self._seed = rhythm, steps, scenario.seed
        self._levels, self._usual_market = levels, market_volatility(scenario)
        self._market_volatility = self._usual_market * math.sqrt(levels.get(IBOVESPA, 1))
        self._market = self._moves("market")
        self._real_days = RealDays(rhythm, steps, call_window)
        days, index = [stock.day for stock in scenario.stocks if stock.day], scenario.followed(IBOVESPA)
        self._real_days.steer(self._market, [*days, index[1]] if index else days)
        invented = [stock for stock in scenario.stocks if stock.day is None and stock.segment == "cash"]
        self._news = self._draw_news(invented) if scenario.news else {}
        self._followed: tuple[str, Path] | None = None  # the last company's path, for its next class

    def _moves(self, *names: str) -> Floats:
        return draws(self._rhythm.seed, *names, "moves").normal(size=len(self._steps.times))

    def _draw_news(self, stocks: list[Stock]) -> dict[str, tuple[int, float]]:
        """Spreads over the day a few jumps that start auctions, mostly in the smaller companies."""
        random, rhythm = stream(self._rhythm.seed, "news"), self._rhythm
        members = [stock for stock in stocks if stock.memberships]
        total = sum(stock.weight or 1 for stock in members)
        shares = dict.fromkeys((company_of(stock.symbol) for stock in stocks), 0.0)
        for stock in members:
            shares[company_of(stock.symbol)] += float((stock.weight or 1) / total)
        odds = {
            name: 1 / (1 + (share / _LIGHT_MEMBER) ** 4) if share else 0.2 for name, share in shares.items()
        }
        count, news = min(_MOST_NEWS, len(odds) // _STOCKS_PER_NEWS), {}
        for place in range(count):
            (company,) = random.choices(list(odds), list(odds.values()))
            del odds[company]
            when = random.uniform(0.02, 0.05) if place == 0 < count - 1 else (place + random.random()) / count
            size = random.uniform(*(_MEMBERS_NEWS if shares[company] else _OTHERS_NEWS))
            step = self._steps.at(rhythm.open + int(0.95 * when * (rhythm.close - rhythm.open)))
            news[company] = (step, math.log1p(size * random.choice((1, -1))))
        return news

    def _prices(self, start: float, moves: Floats) -> Floats:
        return np.asarray(start * np.exp(np.cumsum(moves * self._steps.deviations)))

    def of_index(self, start: float) -> Path:
        """Returns the path of an index none of whose members is listed."""
        return Path(self._prices(start, self._market_volatility * self._market))

    def of_dollar(self, start: float, volatility: float, fixing: tuple[Time, Price] | None) -> Path:
        tie = FACTORS.dollar
        prices = self._prices(
            start, volatility * (tie * self._market + math.sqrt(1 - tie**2) * self._moves("USD"))
        )
        if fixing is not None:
            step = self._steps.at(fixing[0])
            prices *= (fixing[1] / prices[step]) ** self._steps.share_by(step)
        return Path(prices)

    def of_future(self, name: str, day: RealDay, hours: Hours, free: Path, carry: float) -> Path:
        """Returns the path of the underlying `name`, on which a future with that carry has its real day."""
        tie = FACTORS.dollar if name == DOLLAR else FACTORS.real_days
        path = self._real_days.rebuild(name, day, hours, free.prices * carry, self._market, tie)
        return Path(path.prices / carry, path.prints, path.extremes)

    def of_real_index(self, name: str, day: RealDay) -> Path:
        """The index is read off its futures, so it keeps its real range only if they wait for the stocks."""
        hours, still = self._rhythm.hours, np.full(len(self._market), float(day.open * SCALE))
        hours = hours._replace(close=hours.end)
        return self._real_days.rebuild(name, day, hours, still, self._market, FACTORS.real_days)

    def _own_volatility(self, stock: Stock, beta: float) -> float:
        """A company's own moves make up what the market's leave of the variance that its options priced."""
        usual, market = own_volatility(stock), self._levels.get(IBOVESPA, 1)
        level = self._levels.get(company_of(stock.symbol), market)
        return usual * math.sqrt(
            max(level / 4, level + (level - market) * (beta * self._usual_market / usual) ** 2)
        )

    def of(self, stock: Stock, start: float, own_swings: Floats, like: Floats | None = None) -> Path:
        """Returns a stock's path from its value last night. Ask for a company's classes in a row.

        On a real day it keeps close to the path that it is `like`, as a fund does to its index.
        """
        company = company_of(stock.symbol)
        sector, alone = FACTORS.sector if stock.sector else 0.0, FACTORS.share_class
        own = math.sqrt(1 - sector - alone) * self._moves(company, "company")
        own += math.sqrt(alone) * self._moves(stock.symbol, "class")
        if sector:
            own += math.sqrt(sector) * self._moves(stock.sector, "sector")
        own[1:] *= np.sqrt(self._rhythm.at_times(own_swings, self._steps.times))[1:]
        beta = stream(self._seed, company, "beta").uniform(*betas_of(stock))
        volatility = self._own_volatility(stock, beta)
        prices = self._prices(start, beta * self._market_volatility * self._market + volatility * own)
        if stock.day is not None:
            if self._followed is not None and self._followed[0] == company:
                like = self._followed[1].prices
            guide = self._market if like is None else np.diff(np.log(like), prepend=math.log(like[0]))
            tie = FACTORS.real_days if like is None else _CLOSE_TIE
            runs_away = not stock.close / 2 < stock.day.open < 2 * stock.close
            hours = self._rhythm.hours
            path = self._real_days.rebuild(stock.symbol, stock.day, hours, prices, guide, tie, runs_away)
            self._followed = company, path
            return path
        step, jump = self._news.get(company, (0, 0.0))
        prices[step:] *= math.exp(jump)
        return Path(prices)
