"""Builds the path of each stock's value through the day, before anyone's orders have moved it."""

import math
from array import array
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, pairwise
from random import Random

from exchange.core.clock import MINUTE, SECOND, Time, at, date_of
from exchange.core.units import SCALE
from exchange.simulation.crowd.bar_paths import Span, reflected, through_bars
from exchange.simulation.scenario.scenario import MARKET_VOLATILITY, OWN_VOLATILITY, RealDay, Scenario, Stock
from exchange.venue.trading.timetable import Timetable
from exchange.venue.trading.venue import Venue

STEP = 5 * SECOND

_PRE_OPENING_VARIANCE = 1.6
_STOCKS_PER_NEWS, _MOST_NEWS = 5, 4
_MARKET_SHARE_OF_REAL_NOISE = 0.6
_RANGE_IN_DEVIATIONS = 2.6  # a random walk's range is 1.6; here the anchors supply part of the travel
_OPEN_HELD = 4 * MINUTE  # an extended opening call must still find the real open
_RUNAWAY_HELD = 19 * MINUTE  # as must one that gains a quarter of an hour (4.2.1.4)
_EXTREME_HELD = 8 * MINUTE  # longer than a price auction, which could otherwise hide the high or the low


def stream(seed: object, *names: object) -> Random:
    """Returns a named random stream, so that adding one participant does not reshuffle the others."""
    return Random(":".join(map(str, (seed, *names))))


class DayShape:
    """Divides the day into steps, and says how busy each is.

    Activity is U-shaped over continuous trading, where it averages one.
    """

    def __init__(self, venue: Venue) -> None:
        """Uses the planned timetable, so that a session resumed after an extension has the same paths."""
        # Futures open earlier, and must not change the stocks' day by being listed.
        self.start = min(
            each.planned[0]
            for name, each in venue.timetables.items()
            if name not in venue.rulebook.futures.segments
        )
        self.steps = (max(each.planned[-1] for each in venue.timetables.values()) - self.start) // STEP + 1
        self.open, self.close = map(
            self.step_of, Timetable(venue.timetable.segment, venue.date).continuous_hours()
        )
        length = self.close - self.open
        curve = [
            0.55 + 1.7 * math.exp(-step / length / 0.08) + 1.4 * math.exp((step / length - 1) / 0.11)
            for step in range(length)
        ]
        mean = sum(curve) / length
        self.activity = (
            [0.12] * self.open + [busy / mean for busy in curve] + [0.12] * (self.steps - self.close)
        )

    def step_of(self, time: Time) -> int:
        return min(self.steps - 1, max(0, time - self.start) // STEP)

    def spans(self, day: RealDay) -> list[Span]:
        """Returns the steps of continuous trading that each of the day's bars covers, if it covers any."""
        date = date_of(self.start)
        spans = (
            Span(
                max(self.open, self.step_of(at(date, bar.start))),
                min(self.close, self.step_of(at(date, bar.end))),
                bar,
            )
            for bar in day.bars
        )
        return [span for span in spans if span.begin < span.end]

    def walk(self, random: Random) -> list[float]:
        """Returns a random walk whose move over continuous trading has a standard deviation of one."""
        length, gauss = self.close - self.open, random.gauss
        # Little trades before the open, but that is when opinions of the price change fastest.
        variances = [_PRE_OPENING_VARIANCE] * self.open + self.activity[self.open :]
        return list(accumulate(gauss(0, math.sqrt(variance / length)) for variance in variances))


class Paths:
    def __init__(self, scenario: Scenario, shape: DayShape) -> None:
        self._seed = f"{scenario.seed}:{scenario.date}"
        self._shape = shape
        random = stream(self._seed, "market")
        self._market = shape.walk(random)
        self._market_gap = random.gauss(0, 0.004)
        self._turns = (random.uniform(0.12, 0.38), random.uniform(0.58, 0.86))
        self._news = self._draw_news(
            [
                stock
                for stock in scenario.stocks
                if scenario.news and stock.day is None and stock.segment == "cash"
            ]
        )

    def _draw_news(self, stocks: list[Stock]) -> dict[str, tuple[int, float]]:
        """Draws a few jumps larger than the price bands, spread over the day, one soon after the open."""
        random, shape = stream(self._seed, "news"), self._shape
        count = min(_MOST_NEWS, int(len(stocks) / _STOCKS_PER_NEWS + random.random()))
        news = {}
        for place, stock in enumerate(random.sample(stocks, count)):
            early = place == 0 and count > 1
            when = random.uniform(0.02, 0.05) if early else (place + random.uniform(0.1, 0.7)) / count
            size = random.uniform(0.05, 0.07) if stock.memberships else random.uniform(0.14, 0.17)
            step = shape.open + int(when * (shape.close - shape.open))
            news[stock.symbol] = (step, math.log1p(size * random.choice((1, -1))))
        return news

    def news_time(self, stock: Stock) -> Time | None:
        news = self._news.get(stock.symbol)
        return self._shape.start + news[0] * STEP if news else None

    def of(self, stock: Stock) -> Sequence[float]:
        """Returns the stock's value at each step, in price units."""
        random = stream(self._seed, stock.symbol, "path")
        own = self._shape.walk(random)
        if (day := stock.day) is None:
            logs = self._invented(stock, own, random)
        elif spans := self._shape.spans(day):
            logs = through_bars(day, spans, self._shape.close, self._shape.steps, random)
            if _runs_away(day, stock.close):
                held = self._shape.open + _RUNAWAY_HELD // STEP
                logs[:held] = [logs[0]] * held
        else:
            logs = self._through(day, stock.close, own, random)
        return array("d", (math.exp(log) * SCALE for log in logs))

    def _invented(self, stock: Stock, own: list[float], random: Random) -> list[float]:
        volatility = float(stock.volatility) / 100 if stock.volatility else OWN_VOLATILITY
        beta = random.uniform(0.7, 1.3) if stock.memberships else random.uniform(0.3, 0.8)
        start = math.log(stock.close) + beta * self._market_gap + random.gauss(0, volatility / 3)
        news_step, jump = self._news.get(stock.symbol, (0, 0.0))
        return [
            start
            + beta * MARKET_VOLATILITY * market
            + volatility * alone
            + (jump if step >= news_step else 0)
            for step, (market, alone) in enumerate(zip(self._market, own, strict=True))
        ]

    def _through(self, day: RealDay, close: Decimal, own: list[float], random: Random) -> list[float]:
        """Joins the real open to the close with Brownian bridges, by way of the low and the high."""
        shape = self._shape
        first, high, low, last = (math.log(price) for price in (day.open, day.high, day.low, day.close))
        # Each anchor is a step, the value there, and how noisy the stretch that leads to it is.
        anchors = [
            (0, first, 0.0),
            (shape.open - 3 * MINUTE // STEP, first, 0.6),
            (
                shape.open + (_RUNAWAY_HELD if _runs_away(day, close) else _OPEN_HELD) // STEP,
                first,
                0.0,
            ),
        ]
        for turn, extreme in zip(self._turns, (low, high) if last >= first else (high, low), strict=True):
            step = shape.open + int((turn + random.uniform(-0.08, 0.08)) * (shape.close - shape.open))
            step = max(step, anchors[-1][0] + 1)
            if extreme not in (first, last) and step + _EXTREME_HELD // STEP < shape.close:
                anchors += [(step, extreme, 1.0), (step + _EXTREME_HELD // STEP, extreme, 0.3)]
        anchors += [(shape.close, last, 1.0), (shape.steps - 1, last, 0.0)]

        deviation = (high - low) / _RANGE_IN_DEVIATIONS
        common = _MARKET_SHARE_OF_REAL_NOISE
        noise = [
            deviation * (common * market + math.sqrt(1 - common**2) * alone)
            for market, alone in zip(self._market, own, strict=True)
        ]
        logs = []
        for (begin, value, _), (end, target, noisiness) in pairwise(anchors):
            for step in range(begin, end):
                gone = (step - begin) / (end - begin)
                bridge = noise[step] - noise[begin] - gone * (noise[end] - noise[begin])
                logs.append(reflected(value + gone * (target - value) + noisiness * bridge, low, high))
        return [*logs, last]


def _runs_away(day: RealDay, close: Decimal) -> bool:
    """Says whether the real open is at most half, or at least double, the previous close."""
    return not close / 2 < day.open < 2 * close
