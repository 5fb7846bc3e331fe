"""From what a user asks for to all that a session starts from."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.bars import PackedBars
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.front_months import front_name, plain_name
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, tr
from exchange.core.stored import Stored
from exchange.core.units import to_units
from exchange.engine import Exchange, Market
from exchange.importers.cotahist import Progress
from exchange.importers.file_kinds import Kind, require_kind
from exchange.importers.grid import Grid
from exchange.importers.order_sheet import event_warnings
from exchange.importers.portfolio import read_portfolio
from exchange.importers.ptax import read_ptax
from exchange.importers.recording import Recording
from exchange.rules.calendar import Calendar
from exchange.rules.editions import completed, load_rulebook
from exchange.rules.rulebook import DEFAULT_RULEBOOK, Rulebook
from exchange.simulation.crowd.usual_volatility import with_implied_volatilities
from exchange.simulation.history.real_day import with_portfolio
from exchange.simulation.history.real_options import with_real_options
from exchange.simulation.history.real_sessions import calendar_with
from exchange.simulation.market_data import MarketData
from exchange.simulation.real_market import RealListing, list_real
from exchange.simulation.scenario.future_settings import (
    listed_futures,
    lists_full_contracts,
    require_dollar_rate,
    with_contracts,
)
from exchange.simulation.scenario.fx_settings import fx_opening
from exchange.simulation.scenario.member_settings import members, opening_accounts
from exchange.simulation.scenario.option_settings import contracts, option_market, usual_interest
from exchange.simulation.scenario.scenario import (
    DEFAULT_SCENARIO,
    DollarSettings,
    Ptax,
    Scenario,
)
from exchange.simulation.scenario.scenario_file import CALENDAR_YEARS_AHEAD, check_date, load_scenario
from exchange.simulation.scenario.securities import index_terms, instrument_of
from exchange.simulation.scenario.timed_events import scenario_events

_PTAX_STANDS_STILL = mark(
    "The PTAX rates run from {first:date} to {last:date}, so the dollar does not move on {date:date}."
)
_PTAX_FROM_FUTURES = mark(
    "The PTAX rates run from {first:date} to {last:date}, so around {date:date} the dollar futures set it."
)


class MarketRequest(Struct, frozen=True):
    """A scenario, and the command line's changes to it."""

    scenario: str | Path = DEFAULT_SCENARIO
    rulebook: str | None = None
    seed: int | None = None
    cotahist: Path | None = None
    date: dt.date | None = None
    symbols: tuple[str, ...] = ()
    portfolio: Path | None = None
    bars: tuple[Path, ...] = ()  # files, or folders of them
    ptax: Path | None = None
    days: int = 1  # sessions to be played; without a date, they end at the market file's last
    trades: tuple[Path, ...] = ()
    at_random: bool = False  # The first day is drawn from the files', by the seed if there is one.
    hide_date: bool = False

    @property
    def is_real(self) -> bool:
        return bool(self.cotahist or self.bars or self.trades)


class Setup(Stored, frozen=True):
    """Sessions store all of it, so a later release's editions and calendars cannot change a saved day."""

    scenario: Scenario
    rulebook: Rulebook
    calendar: Calendar
    recordings: tuple[Recording, ...] = ()
    history: dict[str, PackedBars] = {}  # real days before the first, by symbol or by front month's name
    hidden_until: dt.date | None = None  # The window shows no date until this day is over.
    option_model: int = 2  # A session keeps its own, or its stored commands would give other events.

    @classmethod
    def of(cls, scenario: Scenario, recordings: tuple[Recording, ...] = ()) -> "Setup":
        year = scenario.date.year
        if scenario.rates.interest is None:
            scenario = replace(scenario, rates=replace(scenario.rates, interest=usual_interest(year)))
        if scenario.fx is not None:
            scenario = replace(
                scenario, fx=scenario.fx.with_holidays(range(year, year + CALENDAR_YEARS_AHEAD + 1))
            )
        rulebook = load_rulebook(scenario.rulebook or DEFAULT_RULEBOOK)
        require_dollar_rate(scenario, rulebook)
        if scenario.surfaces_move:
            scenario = with_implied_volatilities(scenario)
        calendar = calendar_with(scenario.date, scenario.later_dates | {each.date for each in recordings})
        return cls(replace(scenario, rulebook=rulebook.name), rulebook, calendar, recordings)

    @classmethod
    def from_stored(cls, data: dict[str, Any]) -> "Setup":
        """Reads the plain data that a session or a sweep holds, which an earlier release may have written."""
        whole = {"option_model": 1} | data | {"rulebook": completed(data["rulebook"])}
        return msgspec.convert(whole, cls, str_keys=True)

    def market(self) -> Market:
        scenario, replayed = self.scenario, self.scenario.replayed
        stocks = {stock.symbol: instrument_of(stock, self.rulebook) for stock in scenario.stocks}
        for symbol, tick in replayed.ticks.items() if replayed else ():
            stocks[symbol] = replace(stocks[symbol], tick=to_units(tick), is_replayed=True)
        instruments = [
            book
            for each in stocks.values()
            for book in ((each, each.odd_lots()) if each.lot > 1 and not each.is_replayed else (each,))
        ]
        return Market(
            self.rulebook, self.calendar, scenario.date, tuple(instruments),
            tuple(opening_accounts(scenario, stocks)), tuple(index_terms(scenario)),
            option_market(scenario, self.option_model == 1),
            contracts(scenario, self.rulebook), scenario.seed, members(scenario),
            listed_futures(scenario, self.rulebook),
            fx_opening(scenario.fx, self.rulebook.fx, scenario.own_account) if scenario.fx else None,
            replayed.hours if replayed else (), replayed.dates if replayed and not replayed.is_mixed else (),
        )  # fmt: skip


def prepare(
    request: MarketRequest, progress: Progress | None = None, data: MarketData | None = None
) -> tuple[Setup, list[str]]:
    """Reads and checks every file. Also returns warnings about them.

    `data` is an earlier reading of the request's market files, for the same symbols.
    """
    for path, kind in ((request.portfolio, Kind.PORTFOLIO), (request.ptax, Kind.PTAX)):
        if path is not None:
            require_kind(path, kind)
    if request.at_random and not request.is_real:
        raise InputError(tr("a day at random needs a file of trades or of bars, or a COTAHIST file"))
    scenario = load_scenario(request.scenario, not request.is_real, request.rulebook)
    if request.seed is not None:
        scenario = replace(scenario, seed=request.seed)
    members_file = Grid(request.portfolio) if request.portfolio else None
    portfolio = read_portfolio(members_file) if members_file else None
    if request.is_real:
        if request.cotahist and str(request.scenario) == DEFAULT_SCENARIO and request.ptax is None:
            scenario = replace(scenario, dollar=DollarSettings())  # Its rate is that of another year.
        data = data or MarketData(request, progress)
        if request.at_random and request.date is None:
            date = data.random_start(scenario, request.symbols, request.days, request.seed)
            request = replace(request, date=date)
        listed = list_real(scenario, data, request.symbols, request.date, request.days)
    else:
        listed = RealListing(_narrowed(scenario, request))
    scenario, warnings, real = listed.scenario, listed.notes, listed.cotahist
    if scenario.is_real and str(request.scenario) == DEFAULT_SCENARIO and lists_full_contracts(scenario):
        # Its limit suits stocks, and would refuse even one lot of IND or DOL.
        scenario = replace(
            scenario, accounts=tuple(replace(each, order_limit=None) for each in scenario.accounts)
        )
    level = real.index_level(portfolio) if real and portfolio else None
    if scenario.is_real and request.days > 1 and request.date is None:
        warnings.append(tr("The sessions start on {date:date}.", date=scenario.date))
    if members_file is not None and portfolio is not None:
        try:
            scenario, notes = with_portfolio(scenario, portfolio, level)
        except InputError as error:
            raise InputError(str(error), request.portfolio) from None
        warnings += members_file.warnings.texts() + notes
    if request.ptax is not None:
        rates_file = Grid(request.ptax)
        ptax = [Ptax(date, rate) for date, rate in read_ptax(rates_file)]
        warnings += rates_file.warnings.texts()
        scenario = replace(scenario, rates=replace(scenario.rates, ptax=tuple(ptax)))
        if not ptax[0].date < scenario.date <= ptax[-1].date:
            text = _PTAX_FROM_FUTURES if scenario.dollar.futures else _PTAX_STANDS_STILL
            warnings.append(tr(text, first=ptax[0].date, last=ptax[-1].date, date=scenario.date))
    setup = replace(Setup.of(scenario, listed.recordings), history=listed.history)
    if request.hide_date:
        setup = replace(setup, hidden_until=_last_day(setup, request.days))
    if real is not None:
        setup = replace(setup, scenario=with_real_options(setup.scenario, real, setup.calendar))
    # What the file allowed, the chosen date and symbols may not.
    events = scenario_events(setup.scenario, setup.calendar)
    market = setup.market()
    if not scenario.is_real and not {stock.symbol for stock in scenario.stocks}.issuperset(request.symbols):
        _require_listed(Exchange(market), request.symbols)
    elif scenario.real_series:
        named = {IBOVESPA, *(each.symbol for each in scenario.real_series)}
        if codes := [name for name in map(plain_name, request.symbols) if name not in named]:
            _require_listed(Exchange(market), codes)
    names = (scenario.own_account, *(account.name for account in scenario.accounts))
    return setup, [*dict.fromkeys(warnings), *event_warnings(events, names)]


def _last_day(setup: Setup, days: int) -> dt.date:
    if (replayed := setup.scenario.replayed) and not replayed.is_mixed:
        return replayed.dates[:days][-1]
    return setup.calendar.sessions_after(setup.scenario.date, days - 1)


def _narrowed(scenario: Scenario, request: MarketRequest) -> Scenario:
    if request.date is not None:
        if cause := check_date(request.date):
            raise InputError(cause)
        scenario = replace(scenario, date=request.date)
    stocks = {stock.symbol: stock for stock in scenario.stocks}
    if others := [symbol for symbol in request.symbols if symbol not in stocks]:
        scenario = _with_futures(scenario, others)
    kept = dict.fromkeys(symbol for symbol in request.symbols or stocks if symbol in stocks)
    series = tuple(
        each for each in scenario.series if each.underlying in kept or each.underlying not in stocks
    )
    if expired := next((each for each in series if each.expiry < scenario.date), None):
        raise InputError(
            tr(
                "the scenario has a series that expires on {expiry:date}, before that date",
                expiry=expired.expiry,
            )
        )
    return replace(scenario, stocks=tuple(stocks[symbol] for symbol in kept), series=series)


def _with_futures(scenario: Scenario, symbols: list[str]) -> Scenario:
    """Keeps only the contracts that `symbols` name, each by its front month's name or a maturity's code."""
    rulebook = load_rulebook(scenario.rulebook or DEFAULT_RULEBOOK)
    roots = {front_name(root): root for each in listed_futures(scenario, rulebook) for root in each.roots}
    for symbol in symbols:
        if front_name(symbol) not in roots:
            raise _unlisted(symbol, [*(stock.symbol for stock in scenario.stocks), *roots])
    return with_contracts(scenario, rulebook, {roots[front_name(symbol)] for symbol in symbols})


def _require_listed(exchange: Exchange, symbols: Iterable[str]) -> None:
    """Only the exchange knows which maturities trade on its date."""
    for symbol in symbols:
        if exchange.code_of(symbol) not in exchange.listings:
            raise _unlisted(
                symbol, [name for name, each in exchange.listings.items() if each.instrument.contract]
            )


def _unlisted(symbol: str, known: list[str]) -> InputError:
    hint = suggestion(symbol, known)
    return InputError(tr("the scenario does not list {symbol}; {hint}", symbol=quoted(symbol), hint=hint))
