"""Reads a scenario, and says what is wrong with it and on which line."""

import datetime as dt
import os
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from pathlib import Path

from msgspec.structs import replace

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import IBOVESPA, IBRX_50, IBRX_100, ODD_LOT_SUFFIX
from exchange.core.language import tr
from exchange.core.resources import built_in
from exchange.core.toml_file import Key, TomlFile
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, SCALE
from exchange.rules.calendar import Calendar, load_calendar
from exchange.rules.editions import load_rulebook
from exchange.rules.rulebook import DEFAULT_RULEBOOK, Rulebook
from exchange.simulation.scenario.future_settings import future_faults
from exchange.simulation.scenario.fx_settings import fx_faults
from exchange.simulation.scenario.logins import login_faults
from exchange.simulation.scenario.member_settings import member_faults
from exchange.simulation.scenario.option_settings import option_faults
from exchange.simulation.scenario.scenario import (
    DEFAULT_SCENARIO,
    FORMAT,
    MAX_STOCKS,
    MOST_TRADES,
    YEARS,
    RealBar,
    RealDay,
    Scenario,
    Stock,
)
from exchange.simulation.scenario.securities import fund_faults
from exchange.simulation.scenario.timed_events import scenario_events

_INDICES = (IBOVESPA, IBRX_100, IBRX_50)
_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")
_CENT = Decimal("0.01")
_MOST_PARTICIPANTS, _MOST_SERIES = 1000, 20_000
_LONGEST_SECTOR = 40
CALENDAR_YEARS_AHEAD = 5
_STAND_IN = Stock("PETR4", Decimal(20), average_quantity=200_000)  # the other workspaces need a book to show


def load_scenario(
    source: str | Path = DEFAULT_SCENARIO, needs_stocks: bool = True, edition: str | None = None
) -> Scenario:
    """Loads a scenario from a file or by its built-in name. `edition` takes the place of its rulebook."""
    path, names = Path(source), built_in("scenarios")
    if str(source) in names and not path.is_file():
        path = names[str(source)]
    elif re.fullmatch(r"[\w-]+", str(source)) and not os.path.lexists(path):
        hint = suggestion(str(source), names)
        raise InputError(tr("there is no such file or built-in scenario; {hint}", hint=hint), path)
    file = TomlFile(path, FORMAT)
    return checked_scenario(file.read(Scenario), file, (), needs_stocks, edition)


def checked_scenario(
    scenario: Scenario, file: TomlFile, under: Key, needs_stocks: bool = True, edition: str | None = None
) -> Scenario:
    """Checks a scenario and returns it ready to play. `under` is the table of `file` that holds it."""
    if scenario.replayed is not None:
        raise file.error(tr("only --trades makes a replay"), *under, "replayed")
    if edition is not None:
        scenario, rulebook = replace(scenario, rulebook=edition), load_rulebook(edition)
    else:
        if not re.fullmatch(r"[\w-]*", scenario.rulebook):
            scenario = replace(scenario, rulebook=str(file.path.parent / scenario.rulebook))
        try:
            rulebook = load_rulebook(scenario.rulebook or DEFAULT_RULEBOOK)
        except InputError as error:
            raise file.error(str(error), *under, "rulebook") from None
    for key, cause in _faults(scenario, rulebook):
        raise file.error(cause, *under, *key)
    if needs_stocks and scenario.fx and not scenario.stocks:
        scenario = replace(scenario, stocks=(_STAND_IN,))
    if needs_stocks and not (scenario.stocks or scenario.indices or scenario.futures):
        raise file.error(tr("the scenario lists no stock; add a [[stock]] table with a symbol and a close"))
    if scenario.events:
        scenario_events(scenario, calendar_for(scenario.date), file, under)
    return replace(scenario, logins=tuple(login.sealed() for login in scenario.logins))


@lru_cache(maxsize=8)
def calendar_for(date: dt.date) -> Calendar:
    """Returns the calendar around `date`, which is made a business day.

    A market file that has the day proves that the exchange opened on it.
    """
    return Calendar(
        load_calendar(range(date.year - 1, date.year + CALENDAR_YEARS_AHEAD + 1)).holidays - {date}
    )


def check_date(date: dt.date) -> str | None:
    """Says why the exchange cannot open on `date`, or returns `None` if it can."""
    if date.year not in YEARS:
        return tr("the date must be from {first} to {last}", first=YEARS[0], last=YEARS[-1])
    calendar = load_calendar(range(date.year, date.year + 2))
    if calendar.is_business_day(date):
        return None
    return tr(
        "{date:date} is not a business day; the next is {next:date}",
        date=date,
        next=calendar.next_business_day(date),
    )


def _faults(scenario: Scenario, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    if cause := check_date(scenario.date):
        yield ("date",), cause
    for table, rows, most in (
        ("account", scenario.accounts, _MOST_PARTICIPANTS),
        ("broker", scenario.brokers, _MOST_PARTICIPANTS),
        ("agent", scenario.agents, _MOST_PARTICIPANTS),
        ("trader", scenario.traders, _MOST_PARTICIPANTS),
        ("maker", scenario.makers, _MOST_PARTICIPANTS),
        ("login", scenario.logins, _MOST_PARTICIPANTS),
        ("series", scenario.series, _MOST_SERIES),
    ):
        if len(rows) > most:
            yield (
                (table, most),
                tr("a scenario has at most {limit:count} of [[{table}]]", limit=most, table=table),
            )
    if len(scenario.stocks) > MAX_STOCKS:
        yield ("stock", MAX_STOCKS), tr("a market has at most {limit:count} stocks", limit=MAX_STOCKS)
    yield from _price_faults(("index", "close"), scenario.index.close)
    books: set[str] = set()
    for place, stock in enumerate(scenario.stocks):
        own = {stock.symbol, stock.symbol + ODD_LOT_SUFFIX}
        if books & own:
            cause = tr(
                "{symbol} is listed twice; a stock's odd-lot book comes with it", symbol=quoted(stock.symbol)
            )
            yield ("stock", place, "symbol"), cause
        books |= own
        for key, cause in chain(_stock_faults(stock, rulebook), fund_faults(stock, scenario, rulebook)):
            yield ("stock", place, *key), cause
    yield from _price_faults(("ibrx_50", "close"), scenario.ibrx_50.close)
    for place, real in enumerate(scenario.real_series):
        if real.underlying not in scenario.cash_settled:
            cause = tr("the scenario lists no future on {symbol}", symbol=quoted(real.underlying))
            yield ("real_series", place, "underlying"), cause
        for date, day in real.days.items():
            yield from _day_faults(("real_series", place, "days", str(date)), day)
    yield from option_faults(scenario, rulebook)
    yield from future_faults(scenario, rulebook)
    yield from member_faults(scenario)
    yield from login_faults(scenario.logins)
    for key, cause in fx_faults(scenario.fx, rulebook.fx, scenario.date) if scenario.fx else ():
        yield ("fx", *key), cause


def _stock_faults(stock: Stock, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    if not _SYMBOL.fullmatch(stock.symbol) or stock.symbol == IBOVESPA:
        yield (
            ("symbol",),
            tr("{value} is not a symbol: use capitals and digits, as in PETR4", value=quoted(stock.symbol)),
        )
    yield from _price_faults(("close",), stock.close)
    for name, most in (
        ("weight", MAX_QUANTITY),
        ("shares", 1000 * MAX_QUANTITY),
        ("average_quantity", MAX_QUANTITY),
        ("volatility", 50),
        ("trades", MOST_TRADES),
        ("creation_lot", MAX_QUANTITY),
        ("bdrs", MAX_QUANTITY),
        ("lot", 10**6),
        ("factor", 10**6),
    ):
        if (value := getattr(stock, name)) is not None and not 0 < value <= most:
            yield (name,), tr("{name} must be more than zero and at most {most:count}", name=name, most=most)
    if not stock.sector.isprintable() or len(stock.sector) > _LONGEST_SECTOR:
        yield (
            ("sector",),
            tr("a sector is a printable name of at most {most} characters", most=_LONGEST_SECTOR),
        )
    for_options = {kind.segment for kind in rulebook.options.classes.values()} | rulebook.futures.segments
    for key, value, known in [
        ("segment", stock.segment, tuple(name for name in rulebook.segments if name not in for_options)),
        ("tracks", stock.tracks or IBOVESPA, _INDICES),
        *(("indices", index, _INDICES) for index in stock.memberships),
    ]:
        if value not in known:
            yield (
                (key,),
                tr("unknown value {value}; {hint}", value=quoted(value), hint=suggestion(value, known)),
            )
    if stock.index_member and IBOVESPA not in stock.memberships:
        yield ("indices",), tr("index_member is true, but indices leaves out {index}", index=IBOVESPA)
    if stock.shares is not None and stock.segment in rulebook.segments and rulebook.size_limit:
        lot = stock.lot or rulebook.segments[stock.segment].lots.round_lot
        if stock.shares * rulebook.size_limit.percent < 100 * lot:
            yield (
                ("shares",),
                tr(
                    "with so few shares, even one lot would pass the size limit ({clause})",
                    clause=rulebook.size_limit.clause,
                ),
            )
    if stock.day:
        yield from _day_faults(("day",), stock.day)
    for date, day in stock.later_days.items():
        yield from _day_faults(("later_days", str(date)), day)


def _day_faults(key: Key, day: RealDay) -> Iterator[tuple[Key, str]]:
    yield from _range_faults(key, day)
    if day.quantity is not None and not 0 < day.quantity <= MAX_QUANTITY:
        cause = tr(
            "{name} must be more than zero and at most {most:count}", name="quantity", most=MAX_QUANTITY
        )
        yield (*key, "quantity"), cause
    for place, bar in enumerate(day.bars):
        yield from _range_faults((*key, "bars", place), bar)
        if bar.quantity > MAX_QUANTITY:
            yield (*key, "bars", place), tr("{value} is too large", value=quoted(bar.quantity))
        if bar.end <= bar.start or bar.quantity < 0 or (place and bar.start < day.bars[place - 1].end):
            cause = tr("bars must follow one another in time, and no quantity may be negative")
            yield (*key, "bars", place), cause


def _range_faults(key: Key, prices: RealDay | RealBar) -> Iterator[tuple[Key, str]]:
    for name in ("open", "high", "low", "close"):
        yield from _price_faults((*key, name), getattr(prices, name))
    if not prices.low <= min(prices.open, prices.close) <= max(prices.open, prices.close) <= prices.high:
        yield key, tr("the day's open and close must lie between its low and its high")


def _price_faults(key: Key, price: Decimal) -> Iterator[tuple[Key, str]]:
    if not 0 < price * SCALE <= MAX_PRICE or price % _CENT:
        yield key, tr("{name} must be whole cents, from 0.01 to {most:price}", name=key[-1], most=MAX_PRICE)
