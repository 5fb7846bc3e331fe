"""Builds the path of each value through the day, before anyone's orders have moved it.

Every path is a random walk, so that nothing which has happened says where it goes next.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from exchange.core.clock import MINUTE, SECOND, Time, at
from exchange.core.units import SCALE, Price
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.liquidity import daily_volume
from exchange.simulation.crowd.parameters import FACTORS, RHYTHM
from exchange.simulation.crowd.real_paths import LEAST_POINTS, RANGE_IN_DEVIATIONS, through
from exchange.simulation.crowd.rhythm import Rhythm
from exchange.simulation.crowd.streams import draws, stream
from exchange.simulation.scenario.scenario import (
    MARKET_VOLATILITY,
    OWN_VOLATILITY,
    RealBar,
    RealDay,
    Scenario,
    Stock,
)

_STOCKS_PER_NEWS, _MOST_NEWS = 6, 3
_MEMBERS_NEWS, _OTHERS_NEWS = (0.035, 0.05), (0.11, 0.13)  # a little wider than their bands (4.2.1.3)
_RUNAWAY_HELD = 19 * MINUTE  # an opening call that gains a quarter of an hour must find the open (4.2.1.4)
_CLASSES_TIE = 0.96


class Path(Struct, frozen=True):
    """A path has a price for each step. On a real day it also says which of them must trade."""

    prices: Floats
    prints: list[Time] = []
    extremes: list[Time] = []  # the day's high and low


def company_of(symbol: str) -> str:
    """The classes of one company share their four letters, as PETR3 and PETR4 do."""
    return symbol[:4] if symbol[4:].rstrip("B").isdecimal() else symbol


class Paths:
    def __init__(self, scenario: Scenario, rhythm: Rhythm, times: list[Time], call_window: Time) -> None:
        """`call_window` is how long before the open an opening call has its final price."""
        self._rhythm, self._times, self._seed = rhythm, times, scenario.seed
        self._call_window = call_window
        # The first move is the night's.
        self._deviations = np.full(len(times), math.sqrt(rhythm.variance / max(1, len(times) - 1)))
        self._deviations[0] = math.sqrt(RHYTHM.night) * rhythm.wildness
        volatility = scenario.index.volatility
        self._market_volatility = float(volatility) / 100 if volatility else MARKET_VOLATILITY
        self._market = self._moves("market")
        self._agree_with([stock.day for stock in scenario.stocks if stock.day])
        invented = [stock for stock in scenario.stocks if stock.day is None and stock.segment == "cash"]
        self._news = self._draw_news(invented) if scenario.news else {}
        self._rebuilt: tuple[str, Floats] = ("", self._market)  # the last company's moves, for its next class

    def _moves(self, *names: str) -> Floats:
        return draws(self._rhythm.seed, *names, "moves").normal(size=len(self._times))

    def _step(self, time: Time) -> int:
        return max(0, bisect_right(self._times, time) - 1)

    def _agree_with(self, days: Sequence[RealDay]) -> None:
        """Draws the market's move over the session again, given how far the real stocks went.

        Otherwise each would drift to its close by itself, and their index would trend.
        """
        scores = [
            RANGE_IN_DEVIATIONS * math.log(day.close / day.open) / math.log(day.high / day.low)
            for day in days
            if day.high > day.low
        ]
        session = self._market[self._step(self._rhythm.open) + 1 : self._step(self._rhythm.close) + 1]
        if scores and len(session):
            tie, root = FACTORS.real_days, math.sqrt(len(session))
            precision = 1 + len(scores) * tie**2 / (1 - tie**2)
            mean, drawn = tie / (1 - tie**2) * sum(scores) / precision, session.sum() / root
            session += (mean + drawn / math.sqrt(precision) - drawn) / root

    def _draw_news(self, stocks: list[Stock]) -> dict[str, tuple[int, float]]:
        """Spreads over the day a few jumps that start auctions. The largest companies seldom have one."""
        random, rhythm = stream(self._rhythm.seed, "news"), self._rhythm
        volumes: Counter[str] = Counter()
        for stock in stocks:
            volumes[company_of(stock.symbol)] += round(daily_volume(stock))
        members = {company_of(stock.symbol) for stock in stocks if stock.memberships}
        count, news = min(_MOST_NEWS, len(volumes) // _STOCKS_PER_NEWS), {}
        for place in range(count):
            typical = sorted(volumes.values())[len(volumes) // 4]
            weights = [1 / (1 + max(volume, typical)) for volume in volumes.values()]
            (company,) = random.choices(list(volumes), weights)
            del volumes[company]
            when = random.uniform(0.02, 0.05) if place == 0 < count - 1 else (place + random.random()) / count
            size = random.uniform(*(_MEMBERS_NEWS if company in members else _OTHERS_NEWS))
            step = self._step(rhythm.open + int(0.95 * when * (rhythm.close - rhythm.open)))
            news[company] = (step, math.log1p(size * random.choice((1, -1))))
        return news

    def _prices(self, start: float, moves: Floats) -> Floats:
        return np.asarray(start * np.exp(np.cumsum(moves * self._deviations)))

    def of_index(self, start: float) -> Path:
        """Returns the path of an index none of whose members is listed."""
        return Path(self._prices(start, self._market_volatility * self._market))

    def of_dollar(self, start: float, volatility: float, fixing: tuple[Time, Price] | None) -> Path:
        tie = FACTORS.dollar
        prices = self._prices(
            start, volatility * (tie * self._market + math.sqrt(1 - tie**2) * self._moves("USD"))
        )
        if fixing is not None:
            step = self._step(fixing[0])
            prices *= (fixing[1] / prices[step]) ** self._share_by(step)
        return Path(prices)

    def _share_by(self, step: int) -> Floats:
        """Returns the share of the variance up to `step` that has come by each step."""
        done = np.cumsum(self._deviations**2)
        return np.minimum(1, done / done[step])  # type: ignore[no-any-return]

    def of(self, stock: Stock, start: float, own_swings: Floats) -> Path:
        """Returns a stock's path from its value last night. Ask for a company's classes in a row."""
        company = company_of(stock.symbol)
        sector, alone = FACTORS.sector if stock.sector else 0.0, FACTORS.share_class
        own = math.sqrt(1 - sector - alone) * self._moves(company, "company")
        own += math.sqrt(alone) * self._moves(stock.symbol, "class")
        if sector:
            own += math.sqrt(sector) * self._moves(stock.sector, "sector")
        own[1:] *= np.sqrt(self._rhythm.at_times(own_swings, self._times))[1:]
        betas = FACTORS.member_beta if stock.memberships else FACTORS.other_beta
        beta = stream(self._seed, company, "beta").uniform(*betas)
        volatility = float(stock.volatility) / 100 if stock.volatility else OWN_VOLATILITY
        prices = self._prices(start, beta * self._market_volatility * self._market + volatility * own)
        if stock.day is not None:
            return self._rebuild(stock, stock.day, prices)
        step, jump = self._news.get(company, (0, 0.0))
        prices[step:] *= math.exp(jump)
        return Path(prices)

    def _spans(self, day: RealDay, first: int, last: int) -> list[tuple[int, int, RealBar | RealDay]]:
        """Returns the steps of continuous trading that each bar covers. A day without bars is one bar."""
        spans: list[tuple[int, int, RealBar | RealDay]] = []
        for bar in day.bars:
            begin, end = (
                bisect_left(self._times, at(self._rhythm.date, each)) for each in (bar.start, bar.end)
            )
            if min(last, end) - max(first, begin) >= LEAST_POINTS:
                spans.append((max(first, begin), min(last, end), bar))
        return spans or [(first, last, day)]

    def _rebuild(self, stock: Stock, day: RealDay, free: Floats) -> Path:
        """Takes the free path to the real open, follows the real day, and lets it go on from the close."""
        rhythm, times, company = self._rhythm, self._times, company_of(stock.symbol)
        opening, closing = float(day.open * SCALE), float(day.close * SCALE)
        held = self._step(rhythm.open - self._call_window - SECOND)
        # The morning takes its share of a usual gap. Whatever is beyond that happened overnight.
        gap, usual = math.log(opening / free[held]), 2 * OWN_VOLATILITY * self._deviations[0]
        prices = free * np.exp(gap - max(-usual, min(usual, gap)) * (1 - self._share_by(held)))
        prices[held:] = opening

        runs_away = not stock.close / 2 < day.open < 2 * stock.close
        first, last = (
            bisect_left(times, rhythm.open + runs_away * _RUNAWAY_HELD),
            bisect_left(times, rhythm.close),
        )
        guide, tie = self._market, FACTORS.real_days
        if self._rebuilt[0] == company:
            guide, tie = self._rebuilt[1], _CLASSES_TIE
        random, moves, prints = draws(rhythm.seed, stock.symbol, "real"), guide.copy(), set[int]()
        for begin, end, real in self._spans(day, first, last):
            inside = np.round(through(real, guide[begin + 1 : end], tie, random) * SCALE, 3)
            prices[begin:end], prices[end:last] = inside, inside[-1]
            prints |= {begin, begin + int(inside.argmax()), begin + int(inside.argmin()), end - 1}
            changes = np.diff(np.log(inside))
            moves[begin + 1 : end] = changes / (math.sqrt(np.mean(changes**2)) or 1)
        self._rebuilt = (company, moves)
        ends = self._step(rhythm.regular_end)
        prices[last:ends], prices[ends:] = closing, free[ends:] * closing / free[ends]
        session = prices[first:last]
        extremes = sorted(times[first + int(step)] for step in (session.argmax(), session.argmin()))
        # A stock with no closing call must still end at its close.
        return Path(prices, [*(times[step] for step in sorted(prints)), rhythm.regular_end - 1], extremes)
