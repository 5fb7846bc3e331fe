"""Builds a scenario's one stock from its bars."""

import datetime as dt
from collections.abc import Sequence

from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE, Time, at, to_datetime
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.units import MAX_QUANTITY, to_decimal
from exchange.importers.bar_series import BarSeries
from exchange.importers.bars import Bar
from exchange.rules.editions import load_rulebook, nearest_edition
from exchange.rules.trading import Segment
from exchange.simulation.history.real_sessions import (
    SESSIONS_IN_AVERAGE,
    first_session,
    later_sessions,
    with_later_days,
)
from exchange.simulation.scenario.scenario import YEARS, DollarSettings, RealBar, RealDay, Scenario, Stock
from exchange.venue.trading.timetable import Timetable

_LATEST_FIXING = 15 * MINUTE  # after the planned close, since a real closing call may be extended


def bar_scenario(
    base: Scenario, series: BarSeries, date: dt.date | None, count: int
) -> tuple[Scenario, list[str]]:
    """Returns `base` with the series' stock for `count` sessions, and notes for the user."""
    days = {each: bars for each, bars in series.days.items() if each.year in YEARS}
    if not days:
        raise InputError(tr("the file holds no quotes"), series.path)
    edition = base.rulebook or nearest_edition(date or first_session(days, count))
    segment = load_rulebook(edition).segments["cash"]
    if series.length < DAY:
        days = {
            each: kept
            for each, bars in days.items()
            if (kept := _regular(bars, series.length, segment, each))
        }
    if not days or (date in series.days and date not in days):
        raise InputError(
            tr("the bars lie outside the trading hours of {rulebook}", rulebook=edition), series.path
        )
    first = date or first_session(days, count)
    if first not in days:
        cause = tr(
            "the file has no session on {date:date}; it runs from {first:date} to {last:date}",
            date=first,
            first=min(days),
            last=max(days),
        )
        raise InputError(cause, series.path)

    earlier = [bars for each, bars in days.items() if each < first][-SESSIONS_IN_AVERAGE:]
    traded = sum(bar.quantity for bars in earlier for bar in bars)
    stock = Stock(
        series.symbol,
        close=to_decimal(earlier[-1][-1].close if earlier else days[first][0].open),
        average_quantity=min(MAX_QUANTITY, max(1, traded // len(earlier))) if traded else None,
        close_is_open=not earlier,
        day=_real_day(days[first], series.length, first),
    )
    later = later_sessions(first, days, count)
    stock = with_later_days(
        stock, {each: _real_day(days[each], series.length, each) if each in days else None for each in later}
    )

    notes = list(series.warnings)
    if date is None and len(days) > 1 and count == 1:
        notes.append(
            tr("The file has {count} sessions; this is its last, {date:date}.", count=len(days), date=first)
        )
    played = [first, *later][:count]
    if left_out := sum(len(series.days.get(each, ())) - len(days.get(each, ())) for each in played):
        notes.append(
            tr(
                "Bars outside the regular session of {rulebook} are left out: {count:count}.",
                rulebook=edition,
                count=left_out,
            )
        )
    # The stock stays out of the index: alone in it, its own fall would trip the circuit breaker.
    index = replace(base.index, options=bool(base.makers), futures=False, simulated_makers=0)
    scenario = replace(
        base, rulebook=edition, date=first, source=series.path.name, stocks=(stock,), index=index, series=()
    )
    return replace(scenario, dollar=DollarSettings()), notes


def _regular(bars: Sequence[Bar], length: int, segment: Segment, date: dt.date) -> list[Bar]:
    """Keeps the bars of the regular session. A one-price bar just after it is a late closing call."""
    timetable = Timetable(segment, date)
    opens, ends = timetable.continuous_hours()[0], timetable.regular_end()
    return [
        bar
        for bar in bars
        if opens - length < bar.time < ends + (_LATEST_FIXING if bar.high == bar.low else 0)
    ]


def _real_day(bars: Sequence[Bar], length: int, date: dt.date) -> RealDay:
    high, low = max(bar.high for bar in bars), min(bar.low for bar in bars)
    limits = [*(bar.time for bar in bars[1:]), at(date) + DAY - 1]
    inside = (_real_bar(bar, min(bar.time + length, limit)) for bar, limit in zip(bars, limits, strict=True))
    return RealDay(
        to_decimal(bars[0].open), to_decimal(high), to_decimal(low), to_decimal(bars[-1].close),
        min(MAX_QUANTITY, sum(bar.quantity for bar in bars)) or None, tuple(inside) if length < DAY else (),
    )  # fmt: skip


def _real_bar(bar: Bar, end: Time) -> RealBar:
    first, high, low, last = map(to_decimal, (bar.open, bar.high, bar.low, bar.close))
    return RealBar(
        to_datetime(bar.time).time(), to_datetime(end).time(), first, high, low, last, bar.quantity
    )
