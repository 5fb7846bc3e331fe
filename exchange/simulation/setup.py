"""From what a user asks for to all that a session starts from."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.clearing.accounts import Account
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.language import tr
from exchange.core.units import to_units
from exchange.engine.exchange import Market
from exchange.importers.cotahist import Cotahist, Progress
from exchange.importers.portfolio import read_portfolio
from exchange.rules.calendar import Calendar, load_calendar
from exchange.rules.rulebook import Rulebook, load_rulebook
from exchange.simulation.brokers import crowd_accounts
from exchange.simulation.option_settings import contracts, option_market, usual_interest
from exchange.simulation.real_day import RealMarket, with_portfolio
from exchange.simulation.real_options import with_real_options
from exchange.simulation.scenario import (
    DEFAULT_SCENARIO,
    AccountSettings,
    IndexSettings,
    Scenario,
    Stock,
)
from exchange.simulation.scenario_file import check_date, load_scenario
from exchange.trading.index import IndexTerms

_CALENDAR_YEARS_AHEAD = 5
_PREFERRED_CLASSES = ("4", "5", "6", "7", "8")  # 8.1.2


class MarketRequest(Struct, frozen=True):
    """A scenario, and the command line's changes to it."""

    scenario: str | Path = DEFAULT_SCENARIO
    rulebook: str | None = None
    seed: int | None = None
    cotahist: Path | None = None
    date: dt.date | None = None
    symbols: tuple[str, ...] = ()
    portfolio: Path | None = None


class Setup(Struct, frozen=True):
    """Sessions store all three, so a later release's editions and calendars cannot change a saved day."""

    scenario: Scenario
    rulebook: Rulebook
    calendar: Calendar

    @classmethod
    def of(cls, scenario: Scenario) -> "Setup":
        year = scenario.date.year
        if scenario.rates.interest is None:
            scenario = replace(scenario, rates=replace(scenario.rates, interest=usual_interest(year)))
        calendar = load_calendar(range(year - 1, year + _CALENDAR_YEARS_AHEAD + 1))
        # A market file that has the day proves that the exchange opened.
        return cls(scenario, load_rulebook(scenario.rulebook), Calendar(calendar.holidays - {scenario.date}))

    def market(self) -> Market:
        scenario = self.scenario
        instruments = []
        for stock in scenario.stocks:
            instrument = self._instrument(stock)
            instruments += [instrument, instrument.odd_lots()] if instrument.lot > 1 else [instrument]
        accounts = [
            Account(account.name, to_units(account.cash or Decimal(0)), account.broker)
            for account in scenario.accounts or (AccountSettings(scenario.own_account),)
        ]
        accounts += crowd_accounts() if scenario.crowd else []
        accounts += [
            Account(maker.account)
            for maker in scenario.makers
            if maker.account not in {each.name for each in accounts}
        ]
        indices = tuple(self._index(name, settings) for name, settings in scenario.indices.items())
        return Market(
            self.rulebook, self.calendar, scenario.date, tuple(instruments), tuple(accounts), indices,
            option_market(scenario), contracts(scenario, self.rulebook), scenario.seed,
        )  # fmt: skip

    def _instrument(self, stock: Stock) -> Instrument:
        lots = self.rulebook.segments[stock.segment].lots
        return Instrument(
            stock.symbol, stock.symbol, stock.segment, to_units(stock.close), stock.lot or lots.round_lot,
            to_units(lots.tick), stock.name, stock.factor, stock.memberships, stock.shares,
            average_quantity=stock.average_quantity, preferred=stock.symbol[4:] in _PREFERRED_CLASSES,
        )  # fmt: skip

    def _index(self, name: str, settings: IndexSettings) -> IndexTerms:
        members = [stock for stock in self.scenario.stocks if name in stock.memberships]
        if not members and name != IBOVESPA:
            members = [stock for stock in self.scenario.stocks if IBOVESPA in stock.memberships]
        given = [stock.weight for stock in members if stock.weight] or [Decimal(1)]
        weights = {stock.symbol: stock.weight or sum(given) / Decimal(len(given)) for stock in members}
        return IndexTerms(name, to_units(settings.close), weights, settings.proxy)


def prepare(request: MarketRequest, progress: Progress | None = None) -> tuple[Setup, list[str]]:
    """Reads and checks every file. Also returns warnings about them."""
    scenario = load_scenario(request.scenario, needs_stocks=request.cotahist is None)
    if request.rulebook is not None:
        scenario = replace(scenario, rulebook=load_rulebook(request.rulebook).name)
    if request.seed is not None:
        scenario = replace(scenario, seed=request.seed)
    portfolio = read_portfolio(request.portfolio) if request.portfolio else None
    warnings, level, real = [], None, None
    if request.cotahist is not None:
        real = RealMarket(Cotahist(request.cotahist, progress), request.date)
        scenario, warnings = real.scenario(scenario, request.symbols), real.warnings
        level = real.index_level(portfolio) if portfolio else None
    else:
        scenario = _narrowed(scenario, request)
    if portfolio is not None:
        try:
            scenario, notes = with_portfolio(scenario, portfolio, level)
        except InputError as error:
            raise InputError(str(error), request.portfolio) from None
        warnings += notes
    setup = Setup.of(scenario)
    if real is not None:
        setup = replace(setup, scenario=with_real_options(setup.scenario, real, setup.calendar))
    return setup, warnings


def _narrowed(scenario: Scenario, request: MarketRequest) -> Scenario:
    if request.date is not None:
        if cause := check_date(request.date):
            raise InputError(cause)
        scenario = replace(scenario, date=request.date)
    stocks = {stock.symbol: stock for stock in scenario.stocks}
    for symbol in request.symbols:
        if symbol not in stocks:
            hint = suggestion(symbol, stocks)
            raise InputError(
                tr("the scenario does not list {symbol}; {hint}", symbol=quoted(symbol), hint=hint)
            )
    kept = dict.fromkeys(request.symbols or stocks)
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
