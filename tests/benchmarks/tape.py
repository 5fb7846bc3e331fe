"""Plays markets, and measures their tapes. docs/crowd.md defines each figure."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from exchange.core.clock import DAY, SECOND
from exchange.core.events import Trade
from exchange.simulation.simulation import Simulation

FROM, TO, CLOSING = 10.25 * 3600, 16.75 * 3600, 16 * 3600 + 55 * 60
LEVELS = 10


@dataclass
class Day:
    """One book's day. Times are seconds since midnight."""

    lot: int
    previous_close: int
    rows: list = field(default_factory=list)
    is_one_tick: list = field(default_factory=list)
    is_full: list = field(default_factory=list)

    def finish(self):
        rows = np.array(self.rows, dtype=float)
        self.rows = None
        self.time, self.price, self.quantity, self.side = rows.T
        self.inside = (self.time >= FROM) & (self.time < TO)

    def logs(self, seconds):
        """The last price before each moment of a grid."""
        before = np.searchsorted(self.time, np.arange(FROM, TO + 1, seconds)) - 1
        return np.log(self.price[before.clip(0)])

    def returns(self, seconds):
        return np.diff(self.logs(seconds))

    def look_at(self, listing):
        bids, asks, tick = listing.book.bids, listing.book.asks, listing.instrument.tick
        is_quoted = bids.best is not None and asks.best is not None
        self.is_one_tick.append(is_quoted and asks.best - bids.best == tick)
        self.is_full.append(
            is_quoted
            and all(
                side.best - side.sign * tick * n in side.levels
                for side in (bids, asks)
                for n in range(LEVELS)
            )
        )


def play(setup, symbols, days=1):
    """Returns the days of each symbol. `WIN` and `WDO` stand for the front month of each day."""
    simulation, found = Simulation.start(setup), defaultdict(list)
    exchange = simulation.exchange
    for _ in range(days):
        while exchange.venue.day_over:
            simulation.run_until(exchange.next_timer)
        listings = {name: _listing(exchange, name) for name in symbols}
        today = {each.symbol: Day(each.instrument.lot, each.instrument.close) for each in listings.values()}
        now = exchange.venue.start
        while not exchange.venue.day_over:
            simulation.run_until(now := now + 7 * SECOND)
            for event in simulation.take().events:
                if (
                    type(event) is Trade
                    and event.symbol in today
                    and not event.origin
                    and event.phase != "after-market"
                ):
                    side = event.aggressor.sign if event.aggressor else 0
                    today[event.symbol].rows.append(
                        (event.time % DAY / SECOND, event.price, event.quantity, side)
                    )
            for listing in listings.values():
                if FROM <= now % DAY / SECOND < TO:
                    today[listing.symbol].look_at(listing)
        for name, listing in listings.items():
            today[listing.symbol].finish()
            found[name].append(today[listing.symbol])
    return found


def _listing(exchange, name):
    contracts = (each for each in exchange.listings.values() if each.instrument.contract == name)
    later = [each for each in contracts if each.instrument.last_day > exchange.venue.date]
    return min(later, key=lambda each: each.instrument.last_day) if later else exchange.listings[name]


def autocorrelation(series, lag):
    centred = [each - each.mean() for each in series if len(each) > lag + 5]
    return sum(each[lag:] @ each[:-lag] for each in centred) / sum(each @ each for each in centred)


def _tick_signs(prices):
    """A trade has the sign of the last change in price."""
    changes = np.sign(np.diff(prices, prepend=prices[0]))
    moved = np.flatnonzero(changes)
    return np.append(changes[moved], 0)[np.searchsorted(moved, np.arange(len(prices)), side="right") - 1]


def _orders_sides(day):
    """Prints at one instant and on one side are one order."""
    known = day.inside & (day.side != 0)
    time, side = day.time[known], day.side[known]
    return side[np.append(True, (time[1:] != time[:-1]) | (side[1:] != side[:-1]))]


def _variance_ratio(days, short, long):
    span = long // short
    paths = [day.logs(short) for day in days]
    return np.mean(
        [np.mean((each[span:] - each[:-span]) ** 2) / span / np.mean(np.diff(each) ** 2) for each in paths]
    )


def _call_shares(day):
    late = day.time >= CLOSING
    _, instant = np.unique(day.time[late], return_inverse=True)
    closing = np.bincount(instant, day.quantity[late]).max() if late.any() else 0
    return np.array([day.quantity[day.time == day.time[0]].sum(), closing]) / day.quantity.sum()


def tape_figures(days):
    sizes = np.sort(np.concatenate([day.quantity[day.inside] for day in days]))
    counts = [np.histogram(day.time[day.inside], np.arange(FROM, TO + 1, 60))[0] for day in days]
    minutes = [each / each.std() for each in (day.returns(60) for day in days)]
    sixths = [np.sqrt(np.mean(part**2)) for part in np.array_split(np.array(minutes), 6, axis=1)]
    opening, closing = 100 * np.mean([_call_shares(day) for day in days], axis=0)
    return {
        "one-lot trades %": 100 * np.mean(sizes <= days[0].lot),
        "volume in top 1% of trades %": 100 * sizes[-(len(sizes) // 100) :].sum() / sizes.sum(),
        "Fano 60s": np.mean([each.var() / each.mean() for each in counts]),
        "tick-rule sign ACF(10)": autocorrelation([_tick_signs(day.price[day.inside]) for day in days], 10),
        "aggressor ACF(1), merged": autocorrelation([_orders_sides(day) for day in days], 1),
        "excess kurtosis 1m, median day": np.median(
            [np.mean((each - each.mean()) ** 4) - 3 for each in minutes]
        ),
        "|1m return| ACF(10)": autocorrelation([np.abs(each) for each in minutes], 10),
        "volatility first/fourth sixth": sixths[0] / sixths[3],
        "VR(5>300)": _variance_ratio(days, 5, 300),
        "VR(60>1800)": _variance_ratio(days, 60, 1800),
        "range / realised 5m deviation": np.mean(
            [np.ptp(day.logs(60)) / np.linalg.norm(day.returns(300)) for day in days]
        ),
        "opening call %": opening,
        "closing call %": closing,
        "trades a day": np.mean([len(day.time) for day in days]),
        "spread of one tick %": 100 * np.mean([day.is_one_tick for day in days]),
        "best ten levels filled %": 100 * np.mean([day.is_full for day in days]),
    }


def minute_correlation(first, second, lag=0):
    """Of `first`'s minute with `second`'s, `lag` minutes before."""
    pairs = [(one.returns(60), other.returns(60)) for one, other in zip(first, second, strict=True)]
    later = np.concatenate([one[lag:] for one, _ in pairs])
    return np.corrcoef(later, np.concatenate([other[: len(other) - lag] for _, other in pairs]))[0, 1]


def daily_returns(days):
    return np.log([day.price[-1] / day.previous_close for day in days])


def daily_figures(days):
    nights = np.log([day.price[0] / day.previous_close for day in days])
    sessions = daily_returns(days) - nights
    return {
        "deviation of log daily volume": np.log([day.quantity.sum() for day in days]).std(),
        "night's share of variance": nights.var() / (nights.var() + sessions.var()),
    }
