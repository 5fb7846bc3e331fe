"""A range of days, and the one continuous market that plays it."""

import datetime as dt
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.importers.cotahist import Progress
from exchange.rules.calendar import load_calendar
from exchange.simulation.history.real_sessions import calendar_with
from exchange.simulation.market_data import MarketData
from exchange.simulation.scenario.scenario import YEARS
from exchange.simulation.scenario.scenario_file import load_scenario
from exchange.simulation.setup import MarketRequest, Setup, prepare

MOST_DAYS = 500


class DayRange(Struct, frozen=True):
    """Either two dates, which need not be sessions and of which one may be left open, or a count."""

    first: dt.date | None = None
    last: dt.date | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        if self.has_dates and self.count is not None:
            raise InputError(tr("give either --days or a range with --first-date and --last-date, not both"))
        if any(each and each.year not in YEARS for each in (self.first, self.last)):
            raise InputError(tr("the date must be from {first} to {last}", first=YEARS[0], last=YEARS[-1]))

    @property
    def has_dates(self) -> bool:
        return bool(self.first or self.last)

    def check_for_session(self, path: Path) -> None:
        if self.first is not None:
            raise InputError(tr("a session keeps its own market, so the market options do not apply"), path)


ONE_DAY = DayRange()


def require_few(count: int) -> int:
    if count > MOST_DAYS:
        raise InputError(tr("a range has at most {most:count} sessions", most=MOST_DAYS))
    return count


def read_files(request: MarketRequest, progress: Progress | None) -> MarketData | None:
    """Reads the market files for several days. An invented market has none."""
    return MarketData(request, progress, holds_cotahist=True) if request.is_real else None


def sessions_in(request: MarketRequest, days: DayRange, data: MarketData | None) -> list[dt.date]:
    """Returns the sessions of the range that the files have or, in an invented market, its business days."""
    if request.at_random and days.has_dates:
        raise InputError(tr("a day at random goes with --days, not with a range of dates"))
    if request.date and days.first:
        raise InputError(tr("give either --date or --first-date, not both"))
    base, first = load_scenario(request.scenario, data is None, request.rulebook), request.date or days.first
    if request.at_random and data is not None:
        days = DayRange(count=days.count or 1)
        first = data.random_start(base, request.symbols, days.count or 1, request.seed)
    if data is None and days.first and not days.last:
        raise InputError(tr("an invented market has no last day, so --first-date needs --last-date"))
    first = first if data else first or base.date
    if first and days.last and days.last < first:
        cause = tr(
            "the last date, {last:date}, is before the first, {first:date}", first=first, last=days.last
        )
        raise InputError(cause)
    if data is None:
        assert first is not None
        calendar = load_calendar(range(first.year, (days.last or first).year + 4))
        known = calendar.sessions(
            first - dt.timedelta(1), days.last or calendar.sessions_after(first, MOST_DAYS)
        )
    else:
        known = data.sessions(base, request.symbols)
    found = [each for each in known if (first or each) <= each <= (days.last or each)]
    if (request.date and request.date not in found[:1]) or (data and not known):
        prepare(request, data=data)  # It names the cause.
    if not found and data:
        cause = tr(
            "the files have no session in that range; they run from {first:date} to {last:date}",
            first=known[0],
            last=known[-1],
        )
        raise InputError(cause)
    if not found:
        raise InputError(tr("there is no business day in that range"))
    if days.count is not None:
        found = found[: days.count] if first else found[-days.count :]
    elif data is None and not days.last:
        found = found[:1]
    require_few(len(found))
    return found


def range_note(dates: list[dt.date]) -> str:
    return tr(
        "Sessions: {count:count}, from {first:date} to {last:date}.",
        count=len(dates),
        first=dates[0],
        last=dates[-1],
    )


def prepare_range(
    request: MarketRequest, days: DayRange, progress: Progress | None = None
) -> tuple[Setup, int, list[str]]:
    """Returns a market that plays the range without a break, how many sessions that takes, and warnings."""
    if not days.has_dates:
        setup, notes = prepare(replace(request, days=days.count or 1), progress)
        return setup, days.count or 1, notes
    data = read_files(request, progress)
    dates = sessions_in(request, days, data)
    if data and (data.followed(request.symbols) or data.plays_cotahist(request.symbols)):
        # The crowd invents a session that its files lack, whereas a replay skips one.
        dates = [dates[0], *calendar_with(dates[0], dates).sessions(dates[0], dates[-1])]
    count = require_few(len(dates))
    setup, notes = prepare(replace(request, date=dates[0], days=count), progress, data)
    return setup, count, [*notes, range_note(dates)]
