"""Turns the days before the first, in files of bars, into the history that the chart and strategies see."""

import datetime as dt
from collections.abc import Iterable
from itertools import chain
from operator import attrgetter

import numpy as np

from exchange.core.bars import DAYS_IN_DETAIL, DAYS_KEPT, Bars, bars_of
from exchange.core.clock import DAY
from exchange.importers.bar_series import BarSeries
from exchange.rules.editions import load_rulebook
from exchange.simulation.history.bar_days import BarDays
from exchange.simulation.scenario.scenario import Scenario

_FIELDS = attrgetter("time", "open", "high", "low", "close", "quantity")


def bar_history(series: Iterable[BarSeries], scenario: Scenario) -> list[tuple[str, Bars]]:
    """Returns the regular sessions before the scenario's date, as far back as a session keeps them."""
    rulebook = load_rulebook(scenario.rulebook)
    return [
        (days.symbol, _arrays(days, dates))
        for days in (BarDays(each, rulebook) for each in series)
        if (dates := days.earlier(scenario.date)[-DAYS_KEPT:])
    ]


def _arrays(days: BarDays, dates: list[dt.date]) -> Bars:
    detailed = dates[-DAYS_IN_DETAIL:]
    lengths = [days.series.lengths[date] if date in detailed else DAY for date in dates]
    parts = [
        days.bars(date) if length < DAY else [days.whole_day(date)]
        for date, length in zip(dates, lengths, strict=True)
    ]
    times, *prices, quantities = np.array(list(map(_FIELDS, chain.from_iterable(parts))), np.int64).T
    return bars_of(times, np.repeat(lengths, list(map(len, parts))), prices, quantities)
