"""Invents the days before an invented market's first, with the crowd's own rhythm and paths.

They come from streams of their own, so they say nothing of the days that will be played.
"""

import math
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from exchange.core.bars import DAYS_IN_DETAIL, NO_BARS, Bars, bars_of
from exchange.core.clock import MINUTE, at
from exchange.core.instruments import DOLLAR, Instrument, company_of
from exchange.core.units import CENT, MAX_PRICE, MAX_QUANTITY, Price
from exchange.engine import Exchange
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.liquidity import daily_quantity, daily_trades
from exchange.simulation.crowd.parameters import BOOKS, CALLS, FACTORS, FUTURES, RHYTHM
from exchange.simulation.crowd.paths import Paths
from exchange.simulation.crowd.rhythm import Rhythm, Steps
from exchange.simulation.crowd.streams import draws, stream
from exchange.simulation.scenario.scenario import Stock
from exchange.simulation.scenario.securities import index_terms, instrument_of
from exchange.simulation.setup import Setup
from exchange.venue.trading.kernel import Kernel
from exchange.venue.trading.register import Register
from exchange.venue.trading.timetable import Timetable
from exchange.venue.trading.venue import Venue

_SIZE_SHAPE = 1.5  # of the gamma distribution of a minute's mean trade


class _Day:
    """A day has a step for its night, and then one for each minute."""

    def __init__(self, venue: Venue, seed: int) -> None:
        self.rhythm = rhythm = Rhythm(venue, seed)
        self.times = np.arange(rhythm.start // MINUTE - 1, rhythm.end // MINUTE + 1) * MINUTE
        self.variances = np.diff(rhythm.variance_by(self.times + MINUTE), prepend=0)
        self.variances[0] = RHYTHM.night

    def hours(self, timetable: Timetable) -> tuple[Floats, Floats]:
        """Returns ones for the minutes of continuous trading, and a one for the closing call's fixing."""
        (opens, closes), end = timetable.continuous_hours(), timetable.regular_end()
        is_open = (self.times > opens - MINUTE) & (self.times < closes)
        return is_open.astype(np.float64), (self.times == end // MINUTE * MINUTE) * (1.0 - is_open) * (
            end > closes
        )


class InventedHistory:
    def __init__(self, setup: Setup) -> None:
        self._setup, scenario = setup, setup.scenario
        self._seed = seed = stream(scenario.seed, "history").getrandbits(63)
        self._stocks = {stock.symbol: stock for stock in scenario.stocks}
        self._portfolios = {terms.symbol: terms for terms in index_terms(scenario)}
        rulebook, calendar = setup.rulebook, setup.calendar
        dates = [calendar.sessions_before(scenario.date, ago) for ago in range(DAYS_IN_DETAIL, 0, -1)]
        self._days = [
            _Day(Venue(rulebook, calendar, date, Kernel(at(date), Register()), rulebook.segments), seed)
            for date in dates
        ]
        self._times = np.concatenate([day.times for day in self._days])
        self._steps = Steps(self._times.tolist(), 0, 0)
        self._steps.deviations = np.sqrt(np.concatenate([day.variances for day in self._days]))
        self._paths = Paths(replace(scenario, news=False), self._days[0].rhythm, self._steps, 0)
        self._main_segment = next(iter(rulebook.segments))

    @cached_property
    def _first_day(self) -> Exchange:
        """Only an exchange knows which contracts trade on its date, and their previous closes."""
        return Exchange(self._setup.market())

    def of(self, name: str) -> Bars:
        """Returns the minutes of a stock, an index, or an index or dollar future by code or by name."""
        if (stock := self._stocks.get(name)) is not None:
            return self._of_stock(stock)
        if (terms := self._portfolios.get(name)) is not None:
            return self._bars(name, self._value(name), self._main_segment, terms.close, CENT, None)
        listing = self._first_day.listings.get(self._first_day.code_of(name))
        return self._of_future(listing.instrument) if listing and listing.instrument.contract else NO_BARS

    def _hours(self, segment: str) -> list[tuple[Floats, Floats]]:
        rules = self._setup.rulebook.segments[segment]
        return [day.hours(Timetable(rules, day.rhythm.date)) for day in self._days]

    def _last_step(self, segment: str) -> int:
        day = self._days[-1]
        is_open, fixing = day.hours(Timetable(self._setup.rulebook.segments[segment], day.rhythm.date))
        return len(self._times) - len(day.times) + int(np.flatnonzero(is_open + fixing)[-1])

    def _value(self, name: str) -> Floats:
        """Returns the value at the end of each step, over what it is at the last close."""
        stock, terms = self._stocks.get(name), self._portfolios.get(name)
        if terms is not None and terms.weights:
            total, listed = sum(terms.weights.values()), 1 - float(terms.unlisted) / 100
            members = (float(weight / total) * self._value(each) for each, weight in terms.weights.items())
            path = np.asarray(1 - listed + listed * sum(members))
        elif stock is not None:
            path = self._paths.of(stock, 1, self._days[0].rhythm.no_swings).prices
        elif name == DOLLAR:
            given = self._setup.scenario.dollar.volatility
            path = self._paths.of_dollar(
                1, float(given) / 100 if given else FACTORS.dollar_volatility, None
            ).prices
        else:
            path = self._paths.of_index(1).prices
        return np.asarray(path / path[self._last_step(stock.segment if stock else self._main_segment)])

    def _of_stock(self, stock: Stock) -> Bars:
        if stock.debut or stock.idle_sessions >= len(self._days):
            return NO_BARS
        instrument, shares = instrument_of(stock, self._setup.rulebook), []
        for day, (is_open, fixing) in zip(self._days, self._hours(stock.segment), strict=True):
            rhythm = day.rhythm
            share = _shares(rhythm.stock_pace(rhythm.no_swings).done_by(day.times + MINUTE), is_open)
            share[is_open.argmax()] += CALLS.opening
            share += CALLS.closing * fixing
            shares.append(share / share.sum() * rhythm.busyness(company_of(stock.symbol)))
        for share in shares[len(shares) - stock.idle_sessions :]:
            share[:] = 0
        lots = daily_quantity(stock) / instrument.lot
        flow = self._flow(instrument, np.concatenate(shares), min(daily_trades(stock), lots), lots)
        value = self._value(stock.symbol)
        return self._bars(stock.symbol, value, stock.segment, instrument.close, instrument.tick, flow)

    def _of_future(self, instrument: Instrument) -> Bars:
        terms, futures, segment = instrument.future, self._first_day.futures, instrument.segment
        assert terms is not None
        shares, carries = [], []
        timetable = self._first_day.venue.timetables[segment]
        for day, (is_open, _) in zip(self._days, self._hours(segment), strict=True):
            share = _shares(day.rhythm.futures_pace(timetable).done_by(day.times + MINUTE), is_open)
            shares.append(share * day.rhythm.busyness(terms.underlying))
            carries.append(np.full(len(day.times), float(futures.carry(terms, day.rhythm.date))))
        # The index's close and the future's are both given, so the last evening must end where it began.
        value, first, last = (
            self._value(terms.underlying),
            self._last_step(self._main_segment),
            self._last_step(segment),
        )
        if terms.underlying != DOLLAR and last > first:
            value[first : last + 1] /= value[last] ** np.linspace(0, 1, last + 1 - first)
        front = [each.symbol for each in futures.curve(terms.underlying)[0]]
        kind = (
            BOOKS.mini
            if instrument.symbol == front[-1]
            else BOOKS.full
            if instrument.symbol in front
            else BOOKS.far
        )
        usual = FUTURES.dollar_trades if terms.underlying == DOLLAR else FUTURES.index_trades
        trades = (self._setup.scenario.cash_settled[terms.underlying].trades or usual) * kind.trades
        flow = self._flow(instrument, np.concatenate(shares), trades, trades * FUTURES.size)
        value *= np.concatenate(carries)
        return self._bars(terms.underlying, value, segment, instrument.close, instrument.tick, flow)

    def _flow(
        self, instrument: Instrument, shares: Floats, trades: float, lots: float
    ) -> tuple[Floats, Floats]:
        """Returns each minute's trades and quantity. The last minute that can trade does."""
        random = draws(self._seed, instrument.symbol, "volume")
        counts = random.poisson(shares * trades).astype(np.float64)
        last = np.flatnonzero(shares)[-1]
        counts[last] = max(1, counts[last])
        sizes = random.gamma(_SIZE_SHAPE + np.sqrt(counts)) / (_SIZE_SHAPE + np.sqrt(counts)) * lots / trades
        most = MAX_QUANTITY // instrument.lot
        return counts, np.rint(counts * sizes).clip(counts, most) * instrument.lot

    def _bars(
        self, source: str, value: Floats, segment: str, close: Price, tick: Price,
        flow: tuple[Floats, Floats] | None,
    ) -> Bars:  # fmt: skip
        """A minute's high and low are those of a Brownian bridge. A future takes its `source`'s draws."""
        is_open, fixing = map(np.concatenate, zip(*self._hours(segment), strict=True))
        counts, quantities = flow or (2 * is_open + fixing, 0 * is_open)
        kept = np.flatnonzero(counts)
        ends = np.log(value / value[kept[-1]])
        starts = np.where((counts > 1) & (is_open > 0), np.roll(ends, 1), ends)
        variances = self._steps.deviations**2
        variances = variances * (np.diff(ends, prepend=0) ** 2 @ is_open) / (variances @ is_open)
        chances = 1 - draws(self._seed, source, "extremes").uniform(size=(2, len(ends)))
        reach = np.sqrt((ends - starts) ** 2 - 2 * variances * np.log(chances)) * is_open * (counts > 1)
        logs = np.stack([starts, (starts + ends + reach[0]) / 2, (starts + ends - reach[1]) / 2, ends])[
            :, kept
        ]
        prices = np.rint(close * np.exp(logs) / tick).clip(1, math.floor(MAX_PRICE / tick)) * tick
        prices[3, -1] = close  # A scenario's close need not be on the tick.
        prices[1], prices[2] = prices.max(axis=0), prices.min(axis=0)
        bars = bars_of(self._times[kept], MINUTE, prices, quantities[kept])
        bars["invented"] = True
        return bars


def _shares(done: Floats, is_open: Floats) -> Floats:
    """Returns each open minute's share of a day, from how much is done by its end."""
    shares = (np.diff(done, prepend=0) + 1e-9) * is_open
    return np.asarray(shares / shares.sum())
