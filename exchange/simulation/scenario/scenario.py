"""A scenario: the day, its stocks and its accounts. It is data, and never runs code."""

import datetime as dt
from decimal import Decimal
from typing import Any

from msgspec import field

from exchange.core.instruments import DOLLAR, IBOVESPA, IBRX_50, IBRX_100
from exchange.core.stored import Stored
from exchange.core.terms import Access, Indexer, Right, Security, Style
from exchange.simulation.scenario.fx_settings import FxSettings
from exchange.simulation.scenario.logins import Login
from exchange.venue.clearing.participants import Trader

FORMAT = 1
DEFAULT_SCENARIO = "default"
DEFAULT_ACCOUNT = "TRAINEE"
MAX_STOCKS = 1000
MOST_TRADES = 1_000_000  # a day, in one book
YEARS = range(1980, 2090)
MARKET_VOLATILITY = 0.011  # a day's move of the whole market
OWN_VOLATILITY = 0.013  # a stock's own, where the scenario gives none


class RealBar(Stored, frozen=True):
    start: dt.time
    end: dt.time
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    quantity: int = 0


class RealDay(Stored, frozen=True, omit_defaults=True):
    """A real day's prices, which the crowd's fair value passes through."""

    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    quantity: int | None = None
    bars: tuple[RealBar, ...] = ()


class RealSeries(Stored, frozen=True, omit_defaults=True):
    """The real days that an underlying of futures follows: the index's own, or those of a future on it."""

    symbol: str  # the index, a contract's code or a front month's name
    underlying: str
    days: dict[dt.date, RealDay]
    close_is_open: bool = False
    first_gap: dt.date | None = None  # the first later session for which the underlying has no prices
    contract: str = ""  # that it stands for on its first day
    last_day: dt.date | None = None  # of that contract

    @property
    def is_continuous(self) -> bool:
        return self.contract not in ("", self.symbol)


class Unit(Stored, frozen=True):
    """The number of shares of each class in one unit, and in the whole company."""

    common: int = 0
    preferred: int = 0
    common_shares: int | None = None
    preferred_shares: int | None = None


class Stock(Stored, frozen=True, omit_defaults=True):
    symbol: str
    close: Decimal
    name: str = ""
    index_member: bool = False
    indices: tuple[str, ...] | None = None
    weight: Decimal | None = None
    shares: int | None = None
    average_quantity: int | None = None
    volatility: Decimal | None = None  # the stock's own daily move, in percent, on top of the market's
    segment: str = "cash"
    lot: int | None = None
    factor: int = 1
    close_is_open: bool = False  # no previous close was known, so the day's open stands in
    day: RealDay | None = None
    later_days: dict[dt.date, RealDay] = {}
    first_gap: dt.date | None = None  # the first later session for which the market file has no prices
    options: bool = False
    futures: bool = False
    forwards: bool = False  # the crowd offers them unasked
    implied_volatility: Decimal | None = None  # at the money, in percent a year
    security: Security | None = None  # the default follows from the segment and the symbol's number
    preferred: bool | None = None
    debut: bool = False
    idle_sessions: int = 0
    volatile: bool = False
    tracks: str = ""  # the index that a fund replicates
    portfolio: dict[str, Decimal] = {}  # or its own members' weights
    creation_lot: int | None = None
    bdrs: int | None = None  # how many have been issued; `shares` is the foreign capital, in BDRs
    unit: Unit | None = None
    sector: str = ""  # Stocks that name the same one move together more.
    trades: int | None = None  # a day; the default follows from the volume

    @property
    def memberships(self) -> tuple[str, ...]:
        if self.indices is not None:
            return self.indices
        return (IBOVESPA, IBRX_100) if self.index_member else ()


MOST_UNLISTED = 99


class IndexSettings(Stored, frozen=True):
    close: Decimal = Decimal(50_000)
    proxy: bool = False
    options: bool = False
    futures: bool = False
    implied_volatility: Decimal | None = None
    skew: Decimal = Decimal("-0.10")
    simulated_makers: int = 3
    unlisted: Decimal = Decimal(0)  # percent of its weight, in members that are not listed and stand still
    contracts: tuple[str, ...] | None = None  # the futures' roots; the default is all of the rulebook's
    maturities: int | None = None
    trades: int | None = None  # a day, in the front mini
    volatility: Decimal | None = None  # a day's move, in percent


class DollarSettings(Stored, frozen=True):
    """The dollar's futures, whose settings mean what an index's do."""

    futures: bool = False
    contracts: tuple[str, ...] | None = None
    maturities: int | None = None
    trades: int | None = None
    volatility: Decimal | None = None
    close: Decimal | None = None  # the spot rate at the previous close; the default is the last PTAX


class SeriesSettings(Stored, frozen=True, omit_defaults=True):
    underlying: str
    right: Right
    strike: Decimal
    expiry: dt.date
    symbol: str = ""
    style: Style | None = None
    implied_volatility: Decimal | None = None
    indexer: Indexer | None = None
    percent: Decimal | None = None


class Ptax(Stored, frozen=True):
    date: dt.date
    rate: Decimal


class RateSettings(Stored, frozen=True):
    interest: Decimal | None = None  # the default is about the CDI of the scenario's year
    igp_m: Decimal = Decimal("0.5")
    tr: Decimal = Decimal("0.05")  # a month
    tjlp: Decimal = Decimal(5)  # a year
    dollar: Decimal | None = None
    ptax: tuple[Ptax, ...] = ()
    foreign_interest: Decimal = Decimal(2)  # a year, on dollars


class AccountSettings(Stored, frozen=True, omit_defaults=True):
    """An account as a scenario declares it. A limit that is left out does not apply."""

    name: str
    cash: Decimal | None = None
    broker: str = ""
    holdings: dict[str, int] = {}
    short_limit: Decimal | None = None
    order_limit: Decimal | None = None
    daily_loss: Decimal | None = None
    brokerage: Decimal = Decimal(0)  # percent
    per_order: Decimal = Decimal(0)
    trader: str = ""
    associated_with: str = ""
    on_file: bool = True
    day_trade_margin: bool = True  # It applies with `cash`, to the contracts that the rulebook gives one.


class BrokerSettings(Stored, frozen=True):
    name: str
    access: Access = Access.FULL
    working_capital: Decimal | None = None
    collateral: Decimal | None = None
    state: str = ""
    agent: str = ""
    limit: Decimal | None = None


class AgentSettings(Stored, frozen=True):
    name: str
    limit: Decimal | None = None


class Maker(Stored, frozen=True):
    account: str
    spread: int = 60
    far_spread: int | None = None  # the default is the widest that the tender allows
    signed: dt.date | None = None


class Replayed(Stored, frozen=True):
    """The part of a market that files of trades give. The recordings themselves are in its `Setup`."""

    source: str
    dates: tuple[dt.date, ...]
    hours: tuple[dt.time, dt.time]  # that hold the trades of every day
    ticks: dict[str, Decimal]  # of each plain security
    futures: tuple[str, ...]  # their underlyings
    unknown_closes: tuple[str, ...]
    is_mixed: bool  # with books that the crowd trades
    has_quotes: bool
    has_estimates: bool  # of the best prices, on a day that has no quotes
    infers_sides: bool
    is_continuous: bool


class Scenario(Stored, frozen=True):
    format: int = FORMAT
    rulebook: str = ""  # a name or a file; with a market file, the default is the edition nearest its date
    date: dt.date = dt.date(2014, 3, 10)
    start: dt.time = dt.time(9, 55)
    seed: int = 1
    crowd: bool = True
    news: bool = True
    source: str = ""  # the market file that the stocks came from
    stocks: tuple[Stock, ...] = field(default=(), name="stock")
    index: IndexSettings = IndexSettings()
    ibrx_50: IndexSettings = IndexSettings(close=Decimal(8000))
    rates: RateSettings = RateSettings()
    series: tuple[SeriesSettings, ...] = ()
    accounts: tuple[AccountSettings, ...] = field(default=(), name="account")
    makers: tuple[Maker, ...] = field(default=(), name="maker")
    brokers: tuple[BrokerSettings, ...] = field(default=(), name="broker")
    agents: tuple[AgentSettings, ...] = field(default=(), name="agent")
    traders: tuple[Trader, ...] = field(default=(), name="trader")
    events: tuple[dict[str, Any], ...] = field(default=(), name="event")
    logins: tuple[Login, ...] = field(default=(), name="login")
    fx: FxSettings | None = None
    dollar: DollarSettings = DollarSettings()
    replayed: Replayed | None = None
    real_series: tuple[RealSeries, ...] = ()
    volatility_moves: bool | None = None  # The default is that it does where there is a crowd.

    @property
    def surfaces_move(self) -> bool:
        return self.crowd if self.volatility_moves is None else self.volatility_moves

    @property
    def indices(self) -> dict[str, IndexSettings]:
        """Returns the indices that exist, which are those with members, options or futures."""
        named = {series.underlying for series in self.series} | {
            name for stock in self.stocks for name in stock.memberships
        }
        both = {IBOVESPA: self.index, IBRX_50: self.ibrx_50}
        return {
            name: settings
            for name, settings in both.items()
            if settings.options or settings.futures or name in named
        }

    @property
    def cash_settled(self) -> dict[str, IndexSettings | DollarSettings]:
        """Returns the settings of each underlying whose futures the rulebook describes, and that has them."""
        every: dict[str, IndexSettings | DollarSettings] = {
            IBOVESPA: self.index,
            IBRX_50: self.ibrx_50,
            DOLLAR: self.dollar,
        }
        return {name: settings for name, settings in every.items() if settings.futures}

    @property
    def futures(self) -> tuple[str, ...]:
        """Returns the underlyings that have futures."""
        return (*self.cash_settled, *(stock.symbol for stock in self.stocks if stock.futures))

    @property
    def is_real(self) -> bool:
        """Says whether market files gave any of its prices."""
        return bool(self.source or self.replayed)

    @property
    def played_dates(self) -> tuple[dt.date, ...]:
        """Returns the first dates to be played. A replay alone skips the sessions that were not recorded."""
        return self.replayed.dates if self.replayed and not self.replayed.is_mixed else (self.date,)

    @property
    def later_dates(self) -> set[dt.date]:
        """Returns the sessions after the first for which some security has real prices."""
        dates = {date for each in self.real_series for date in each.days if date > self.date}
        return dates | {date for stock in self.stocks for date in stock.later_days}

    def followed(self, underlying: str) -> tuple[str, RealDay] | None:
        """Returns the symbol and the real day that an underlying of futures follows on this date."""
        own = (each for each in self.real_series if each.underlying == underlying and self.date in each.days)
        return next(((each.symbol, each.days[self.date]) for each in own), None)

    @property
    def real_days(self) -> list[RealDay]:
        """Returns the real prices of every security on the scenario's date."""
        days = [
            *(stock.day for stock in self.stocks),
            *(each.days.get(self.date) for each in self.real_series),
        ]
        return [day for day in days if day]

    @property
    def is_invented(self) -> bool:
        return not self.is_real and not any(stock.day or stock.later_days for stock in self.stocks)

    @property
    def own_account(self) -> str:
        """Returns the account that the window trades, and that a sheet's rows default to."""
        return self.accounts[0].name if self.accounts else DEFAULT_ACCOUNT
