"""A scenario: the day, its stocks and its accounts. It is data, and never runs code."""

import datetime as dt
import os
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from msgspec import Struct, field

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import IBOVESPA, IBRX_50, IBRX_100, ODD_LOT_SUFFIX
from exchange.core.language import tr
from exchange.core.resources import built_in
from exchange.core.terms import CROWD_MARK
from exchange.core.toml_file import Key, TomlFile
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, SCALE
from exchange.rules.calendar import load_calendar
from exchange.rules.rulebook import DEFAULT_RULEBOOK, Rulebook, load_rulebook

FORMAT = 1
DEFAULT_SCENARIO = "default"
DEFAULT_ACCOUNT = "TRAINEE"
MAX_STOCKS = 1000
YEARS = range(1980, 2090)

_INDICES = (IBOVESPA, IBRX_100, IBRX_50)
_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")
_CENT = Decimal("0.01")
_MAX_CASH = 10**13


class RealDay(Struct, frozen=True):
    """Prices that the crowd's fair value passes through."""

    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    quantity: int | None = None


class Stock(Struct, frozen=True, omit_defaults=True):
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

    @property
    def memberships(self) -> tuple[str, ...]:
        if self.indices is not None:
            return self.indices
        return (IBOVESPA, IBRX_100) if self.index_member else ()


class IndexSettings(Struct, frozen=True):
    close: Decimal = Decimal(50_000)
    proxy: bool = False
    options: bool = False
    futures: bool = False


class AccountSettings(Struct, frozen=True):
    name: str
    cash: Decimal | None = None
    broker: str = ""


class Maker(Struct, frozen=True):
    account: str
    spread: Decimal | None = None
    far_spread: Decimal | None = None


class Scenario(Struct, frozen=True):
    format: int = FORMAT
    rulebook: str = DEFAULT_RULEBOOK
    date: dt.date = dt.date(2014, 3, 10)
    start: dt.time = dt.time(9, 55)
    seed: int = 1
    crowd: bool = True
    news: bool = True
    source: str = ""  # the market file that the stocks came from
    stocks: tuple[Stock, ...] = field(default=(), name="stock")
    index: IndexSettings = IndexSettings()
    accounts: tuple[AccountSettings, ...] = field(default=(), name="account")
    makers: tuple[Maker, ...] = field(default=(), name="maker")

    @property
    def own_account(self) -> str:
        """The account that the window trades, and that a sheet's rows default to."""
        return self.accounts[0].name if self.accounts else DEFAULT_ACCOUNT


def load_scenario(source: str | Path = DEFAULT_SCENARIO, needs_stocks: bool = True) -> Scenario:
    """`source` is a file, or the name of a built-in scenario."""
    path, names = Path(source), built_in("scenarios")
    if str(source) in names and not path.is_file():
        path = names[str(source)]
    elif re.fullmatch(r"[\w-]+", str(source)) and not os.path.lexists(path):
        hint = suggestion(str(source), names)
        raise InputError(tr("there is no such file or built-in scenario; {hint}", hint=hint), path)
    file = TomlFile(path, FORMAT)
    scenario = file.read(Scenario)
    try:
        rulebook = load_rulebook(scenario.rulebook)
    except InputError as error:
        raise file.error(str(error), "rulebook") from None
    for key, cause in _faults(scenario, rulebook):
        raise file.error(cause, *key)
    if needs_stocks and not scenario.stocks:
        raise file.error(tr("the scenario lists no stock; add a [[stock]] table with a symbol and a close"))
    return scenario


def check_date(date: dt.date) -> str | None:
    """Why the exchange cannot open on `date`, if it cannot."""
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
        for key, cause in _stock_faults(stock, rulebook):
            yield ("stock", place, *key), cause
    names: set[str] = set()
    for place, account in enumerate(scenario.accounts):
        name = account.name
        if name in names:
            yield ("account", place, "name"), tr("{symbol} is listed twice", symbol=quoted(name))
        if not name.strip() or not name.isprintable() or name.startswith(CROWD_MARK):
            cause = tr(
                "an account needs a printable name that does not start with {mark}", mark=quoted(CROWD_MARK)
            )
            yield ("account", place, "name"), cause
        if account.cash is not None and not (0 <= account.cash <= _MAX_CASH and account.cash % _CENT == 0):
            yield (
                ("account", place, "cash"),
                tr("cash must be whole cents, from 0 to {most:count}", most=_MAX_CASH),
            )
        names.add(name)


def _stock_faults(stock: Stock, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    if not _SYMBOL.fullmatch(stock.symbol):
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
        ("lot", 10**6),
        ("factor", 10**6),
    ):
        if (value := getattr(stock, name)) is not None and not 0 < value <= most:
            yield (name,), tr("{name} must be more than zero and at most {most:count}", name=name, most=most)
    for key, value, known in [
        ("segment", stock.segment, tuple(rulebook.segments)),
        *(("indices", index, _INDICES) for index in stock.memberships),
    ]:
        if value not in known:
            yield (
                (key,),
                tr("unknown value {value}; {hint}", value=quoted(value), hint=suggestion(value, known)),
            )
    if stock.index_member and IBOVESPA not in stock.memberships:
        yield ("indices",), tr("index_member is true, but indices leaves out {index}", index=IBOVESPA)
    if stock.shares is not None and stock.segment in rulebook.segments:
        lot = stock.lot or rulebook.segments[stock.segment].lots.round_lot
        if stock.shares * rulebook.size_limit.percent < 100 * lot:
            yield (
                ("shares",),
                tr(
                    "with so few shares, even one lot would pass the size limit ({clause})",
                    clause=rulebook.size_limit.clause,
                ),
            )
    if day := stock.day:
        for name in ("open", "high", "low", "close"):
            yield from _price_faults(("day", name), getattr(day, name))
        if not day.low <= min(day.open, day.close) <= max(day.open, day.close) <= day.high:
            yield ("day",), tr("the day's open and close must lie between its low and its high")
        if day.quantity is not None and not 0 < day.quantity <= MAX_QUANTITY:
            cause = tr(
                "{name} must be more than zero and at most {most:count}", name="quantity", most=MAX_QUANTITY
            )
            yield ("day", "quantity"), cause


def _price_faults(key: Key, price: Decimal) -> Iterator[tuple[Key, str]]:
    if not 0 < price * SCALE <= MAX_PRICE or price % _CENT:
        yield key, tr("{name} must be whole cents, from 0.01 to {most:price}", name=key[-1], most=MAX_PRICE)


def caveats(scenario: Scenario) -> list[str]:
    """What a user should know before trusting this market."""
    notes = []
    if any(stock.day for stock in scenario.stocks):
        notes.append(
            tr(
                "Only each stock's open, high, low and close are real. "
                "The path within the day, the books and the brokers are a reconstruction."
            )
        )
    if unknown := [stock.symbol for stock in scenario.stocks if stock.close_is_open]:
        symbols = tr("every stock") if len(unknown) == len(scenario.stocks) else ", ".join(unknown)
        notes.append(
            tr(
                "The file has no earlier day for {symbols}: the open stands in for the previous close.",
                symbols=symbols,
            )
        )
    if scenario.index.proxy:
        notes.append(
            tr(
                "The index is a proxy: the most traded stocks, weighted by volume. "
                "A portfolio file gives real weights."
            )
        )
    if scenario.index.options or scenario.index.futures or scenario.makers:
        notes.append(
            tr(
                "This release trades the cash market only: "
                "the scenario's options, futures and makers are not listed."
            )
        )
    return notes


def provenance(scenario: Scenario) -> str:
    """The same in one line, to stay on screen."""
    if not scenario.source:
        return tr("Simulated market · illustrative prices · {rulebook}", rulebook=scenario.rulebook)
    parts = [
        tr(
            "{file}: real open, high, low and close; the intraday path is a reconstruction",
            file=scenario.source,
        )
    ]
    if any(stock.close_is_open for stock in scenario.stocks):
        parts.append(tr("the open stands in for an unknown previous close"))
    return " · ".join(parts)
