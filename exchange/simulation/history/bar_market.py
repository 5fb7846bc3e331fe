"""Builds a scenario from series of bars: of stocks, of futures and of the index."""

import datetime as dt
from collections.abc import Sequence

from msgspec.structs import replace

from exchange.core.clock import SECOND, to_datetime
from exchange.core.errors import InputError
from exchange.core.front_months import front_name
from exchange.core.instruments import ODD_LOT_SUFFIX
from exchange.core.language import tr
from exchange.core.units import MAX_QUANTITY, to_decimal
from exchange.importers.bar_series import BarSeries
from exchange.products.futures.codes import root_of
from exchange.rules.editions import load_rulebook, nearest_edition
from exchange.simulation.history.bar_days import BarDays
from exchange.simulation.history.bar_futures import with_real_futures
from exchange.simulation.history.real_sessions import (
    SESSIONS_IN_AVERAGE,
    calendar_with,
    first_session,
    later_sessions,
    source_name,
    with_later_days,
)
from exchange.simulation.scenario.scenario import MAX_STOCKS, YEARS, DollarSettings, Scenario, Stock
from exchange.venue.trading.timetable import Timetable

_BEFORE_THE_OPEN = 30 * SECOND
_LONGEST_BREAK = dt.timedelta(days=7)
# B3's other busy futures, whose codes could otherwise pass for a stock's.
_OTHER_ROOTS = ("BGI", "BIT", "CCM", "DAP", "DDI", "DI1", "FRC", "ICF", "ISP", "SJC", "WSP")

_Group = list[BarDays]  # one stock's series, or all those on one underlying of futures


def bar_sessions(base: Scenario, series: Sequence[BarSeries]) -> list[dt.date]:
    """Returns the days on which a market of these series can start, oldest first."""
    return _shared_dates(_groups(series, _edition(base, series, None, 1)))


def bar_scenario(
    base: Scenario, series: Sequence[BarSeries], date: dt.date | None, count: int
) -> tuple[Scenario, list[str]]:
    """Returns `base` with the series' securities for `count` sessions, and notes for the user."""
    edition = _edition(base, series, date, count)
    groups, rulebook = _groups(series, edition), load_rulebook(edition)
    for group in groups:
        _require_session(group, date, edition)
    shared = _shared_dates(groups)
    first = date or first_session(shared, count)
    dates = {each for group in groups for each in _dates(group)}
    sessions = [first, *later_sessions(first, dates, count)]

    notes = list(dict.fromkeys(warning for each in series for warning in each.warnings))
    if date is None and len(shared) > 1 and count == 1:
        notes.append(
            tr("The file has {count} sessions; this is its last, {date:date}.", count=len(shared), date=first)
            if len(series) == 1
            else tr(
                "The files share {count} sessions; this is the last, {date:date}.",
                count=len(shared),
                date=first,
            )
        )
    notes += _notes([each for group in groups for each in group], sessions[:count], edition)
    # The stocks stay out of the index: in one of so few, a single fall would trip the circuit breaker.
    index = replace(base.index, options=bool(base.makers), futures=False, simulated_makers=0)
    scenario = replace(
        base, rulebook=edition, date=first, index=index, dollar=DollarSettings(), series=(), real_series=(),
        source=source_name(each.path for each in series),
        stocks=_stocks([group[0] for group in groups if group[0].underlying is None], sessions),
    )  # fmt: skip
    calendar = calendar_with(first, dates.intersection(sessions))
    for group in (group for group in groups if group[0].underlying is not None):
        scenario, more = with_real_futures(scenario, base, group, sessions, rulebook, calendar)
        notes += more
        if base.start == Scenario().start and any(each.root for each in group):
            # The usual start suits the stocks, and would skip the futures' first hour.
            opens = Timetable(next(each for each in group if each.root).segment, first)
            start = opens.continuous_hours()[0] - opens.delay - _BEFORE_THE_OPEN
            scenario = replace(scenario, start=min(scenario.start, to_datetime(start).time()))
    return scenario, notes


def _edition(base: Scenario, series: Sequence[BarSeries], date: dt.date | None, count: int) -> str:
    dates = [{each for each in own.days if each.year in YEARS} for own in series]
    if empty := next((own for own, each in zip(series, dates, strict=True) if not each), None):
        raise InputError(tr("the file holds no quotes"), empty.path)
    return base.rulebook or nearest_edition(
        date or first_session(set.intersection(*dates) or set.union(*dates), count)
    )


def _groups(series: Sequence[BarSeries], edition: str) -> list[_Group]:
    rulebook, groups = load_rulebook(edition), dict[tuple[str | None, str], _Group]()
    for each in (BarDays(each, rulebook) for each in series):
        groups.setdefault((each.underlying, "" if each.underlying else each.symbol), []).append(each)
    return list(groups.values())


def _dates(group: _Group) -> set[dt.date]:
    return {date for each in group for date in each.dates}


def _require_session(group: _Group, date: dt.date | None, edition: str) -> None:
    dates, path = _dates(group), group[0].series.path
    if not dates or (date not in dates and any(date in each.series.days for each in group)):
        raise InputError(tr("the bars lie outside the trading hours of {rulebook}", rulebook=edition), path)
    if date is not None and date not in dates:
        cause = tr(
            "the file has no session on {date:date}; it runs from {first:date} to {last:date}",
            date=date,
            first=min(dates),
            last=max(dates),
        )
        raise InputError(cause, path)


def _shared_dates(groups: list[_Group]) -> list[dt.date]:
    dates = list(map(_dates, groups))
    if not (shared := set.intersection(*dates)) and all(dates):
        spans = (
            tr(
                "{symbol} from {first:date} to {last:date}",
                symbol=group[0].symbol,
                first=min(own),
                last=max(own),
            )
            for group, own in zip(groups, dates, strict=True)
        )
        raise InputError(
            tr("the bars share no session: {spans}. Choose among them with --symbols", spans="; ".join(spans))
        )
    return sorted(shared)


def _stocks(series: list[BarDays], sessions: list[dt.date]) -> tuple[Stock, ...]:
    if len(series) > MAX_STOCKS:
        raise InputError(tr("a market has at most {limit:count} stocks", limit=MAX_STOCKS))
    odd_lots = {each.symbol + ODD_LOT_SUFFIX for each in series}
    if twice := next((each for each in series if each.symbol in odd_lots), None):
        cause = tr("{symbol} is listed twice; a stock's odd-lot book comes with it", symbol=twice.symbol)
        raise InputError(cause, twice.series.path)
    return tuple(_stock(each, sessions[0], sessions[1:]) for each in series)


def _stock(days: BarDays, first: dt.date, later: list[dt.date]) -> Stock:
    earlier = days.earlier(first)[-SESSIONS_IN_AVERAGE:]
    traded = sum(bar.quantity for date in earlier for bar in days.bars(date))
    stock = Stock(
        days.symbol,
        close=to_decimal(days.previous_close(first)),
        average_quantity=min(MAX_QUANTITY, max(1, traded // len(earlier))) if traded else None,
        close_is_open=not earlier,
        day=days.real_day(first),
    )
    return with_later_days(
        stock, {date: days.real_day(date) if date in days.dates else None for date in later}
    )


def _notes(series: list[BarDays], played: list[dt.date], edition: str) -> list[str]:
    notes = []
    for each in series:
        root = root_of(each.symbol)
        if root and not each.root and (root in _OTHER_ROOTS or each.symbol == front_name(root)):
            text = tr(
                "{rulebook} has no future {root}, so {symbol} plays as a stock, with a stock's tick, lot "
                "and hours.",
                rulebook=edition, root=root, symbol=each.symbol,
            )  # fmt: skip
            notes.append(text)
        elif each.underlying is None and each.symbol.isalpha():
            text = tr(
                "{symbol} is neither the Ibovespa nor a future of {rulebook}, so it plays as a stock.",
                symbol=each.symbol, rulebook=edition,
            )  # fmt: skip
            notes.append(text)
        if spans := list(filter(None, map(each.short_span, played))):
            start, end = map(to_datetime, spans[0])
            text = tr(
                "On {date:date} the bars of {symbol} run only from {start} to {end}, and the price stands "
                "still outside them (days: {count:count}).",
                date=start.date(), symbol=each.symbol, start=f"{start:%H:%M}", end=f"{end:%H:%M}",
                count=len(spans),
            )  # fmt: skip
            notes.append(text)
        if (earlier := each.earlier(played[0])) and played[0] - earlier[-1] > _LONGEST_BREAK:
            text = tr(
                "The previous close of {symbol} is that of {date:date}, its last earlier day in the file.",
                symbol=each.symbol, date=earlier[-1],
            )  # fmt: skip
            notes.append(text)
        if count := each.off_the_tick(played):
            text = tr(
                "Prices of {symbol} were rounded to its tick, as an adjusted series needs "
                "(bars: {count:count}).",
                symbol=each.symbol, count=count,
            )  # fmt: skip
            notes.append(text)
    if count := sum(each.left_out(played) for each in series):
        notes.append(
            tr(
                "Bars outside the regular session of {rulebook} are left out: {count:count}.",
                rulebook=edition,
                count=count,
            )
        )
    return notes
