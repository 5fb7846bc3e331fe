"""Fits a series of bars to a rulebook: to the hours of its segment, and to its tick."""

import datetime as dt
from bisect import bisect_left
from functools import cached_property
from operator import attrgetter

from exchange.core.clock import DAY, MINUTE, Time, at, to_datetime
from exchange.core.errors import InputError
from exchange.core.instruments import IBOVESPA
from exchange.core.units import CENT, MAX_QUANTITY, Price, divide, to_decimal, to_units
from exchange.importers.bar_series import BarSeries
from exchange.importers.bars import Bar
from exchange.products.futures.codes import root_of
from exchange.rules.rulebook import Rulebook
from exchange.simulation.history.real_sessions import LEAST_TICKS, too_low
from exchange.simulation.scenario.scenario import YEARS, RealBar, RealDay
from exchange.venue.trading.timetable import Timetable

_LATEST_FIXING = 15 * MINUTE  # after the planned close, since a real closing call may be extended
_MOST_OF_A_SESSION = 0.75
_LEAST_LEVEL = to_units("500")  # Below it, the index's thousands were read as decimals.
_TIME, _HIGH, _LOW, _QUANTITY = map(attrgetter, ("time", "high", "low", "quantity"))


class BarDays:
    """A series' days under one rulebook. Only those that are asked for are converted."""

    def __init__(self, series: BarSeries, rulebook: Rulebook) -> None:
        self.series, self.symbol = series, series.symbol
        self.root = root if (root := root_of(series.symbol)) in rulebook.futures.contracts else None
        self.underlying = IBOVESPA if series.symbol == IBOVESPA else None  # A stock has none.
        self.segment, self._tick = rulebook.segments["cash"], CENT
        if self.root is not None:
            contract = rulebook.futures.contracts[self.root]
            self.underlying = contract.underlying
            self.segment = rulebook.segments[rulebook.futures.underlyings[contract.underlying].segment]
            self._tick = to_units((contract.lots or self.segment.lots).tick)

    @cached_property
    def dates(self) -> list[dt.date]:
        """Gives the days that have a bar in the regular session, oldest first."""
        return [date for date in self.series.days if date.year in YEARS and self._regular(date)]

    def _regular(self, date: dt.date) -> list[Bar]:
        """Keeps the bars of the regular session. A one-price bar just after it is a late closing call."""
        bars, length = self.series.days[date], self.series.lengths[date]
        if length >= DAY:
            return bars
        timetable = Timetable(self.segment, date)
        opens, ends = timetable.continuous_hours()[0] - length, timetable.regular_end()
        first, last, latest = (
            bisect_left(bars, time, key=_TIME) for time in (opens + 1, ends, ends + _LATEST_FIXING)
        )
        return bars[first:last] + [bar for bar in bars[last:latest] if bar.high == bar.low]

    def whole_day(self, date: dt.date) -> Bar:
        """Returns the regular session as one bar, which starts at midnight."""
        return self._on_tick(_merged(at(date), self._regular(date)))

    def bars(self, date: dt.date) -> list[Bar]:
        bars = self._regular(date)
        if self.underlying is None:
            return bars
        # Neither a future nor the index has a closing call here, so a real one joins the last bar.
        ends = Timetable(self.segment, date).regular_end()
        while len(bars) > 1 and bars[-1].time >= ends:
            bars = [*bars[:-2], _merged(bars[-2].time, bars[-2:])]
        return list(map(self._on_tick, bars))

    def _on_tick(self, bar: Bar) -> Bar:
        if self.underlying and bar.low < (LEAST_TICKS * self._tick if self.root else _LEAST_LEVEL):
            raise InputError(too_low(bar.low, self.symbol), self.series.path)
        if not self._is_off_tick(bar):
            return bar
        first, high, low, last = (divide(price, 1, self._tick) for price in _prices(bar))
        return Bar(bar.time, first, high, low, last, bar.quantity)

    def _is_off_tick(self, bar: Bar) -> bool:
        tick = self._tick
        return bool(bar.open % tick or bar.high % tick or bar.low % tick or bar.close % tick)

    def real_day(self, date: dt.date) -> RealDay:
        bars, length = self.bars(date), self.series.lengths[date]
        whole = self.whole_day(date)
        limits = [*(bar.time for bar in bars[1:]), at(date) + DAY - 1]
        inside = (
            _real_bar(bar, min(bar.time + length, limit)) for bar, limit in zip(bars, limits, strict=True)
        )
        first, high, low, last = map(to_decimal, _prices(whole))
        return RealDay(first, high, low, last, whole.quantity or None, tuple(inside) if length < DAY else ())

    def earlier(self, date: dt.date) -> list[dt.date]:
        return [each for each in self.dates if each < date]

    def previous_close(self, date: dt.date) -> Price:
        """Without an earlier day, the open stands in."""
        earlier = self.earlier(date)
        return self.bars(earlier[-1])[-1].close if earlier else self.bars(date)[0].open

    def short_span(self, date: dt.date) -> tuple[Time, Time] | None:
        """Returns when the day's bars start and end, if they leave much of the session uncovered."""
        if date not in self.dates or (length := self.series.lengths[date]) >= DAY:
            return None
        bars, (opens, closes) = self._regular(date), Timetable(self.segment, date).continuous_hours()
        start, end = bars[0].time, bars[-1].time + length
        return (start, end) if end - start < _MOST_OF_A_SESSION * (closes - opens) else None

    def left_out(self, dates: list[dt.date]) -> int:
        """Counts the bars of those days that lie outside the regular session."""
        days = self.series.days
        return sum(len(days[date]) - len(self._regular(date)) for date in dates if date in days)

    def off_the_tick(self, dates: list[dt.date]) -> int:
        bars = (bar for date in dates if date in self.series.days for bar in self._regular(date))
        return sum(map(self._is_off_tick, bars))


def _prices(bar: Bar) -> tuple[Price, Price, Price, Price]:
    return bar.open, bar.high, bar.low, bar.close


def _merged(time: Time, bars: list[Bar]) -> Bar:
    high, low, quantity = max(map(_HIGH, bars)), min(map(_LOW, bars)), sum(map(_QUANTITY, bars))
    return Bar(time, bars[0].open, high, low, bars[-1].close, min(MAX_QUANTITY, quantity))


def _real_bar(bar: Bar, end: Time) -> RealBar:
    first, high, low, last = map(to_decimal, _prices(bar))
    return RealBar(
        to_datetime(bar.time).time(), to_datetime(end).time(), first, high, low, last, bar.quantity
    )
