"""Checks a scenario's options and makers, and builds the option market and the contracts from them."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from decimal import Decimal

from msgspec import Struct

from exchange.core.errors import quoted, suggestion
from exchange.core.instruments import IBOVESPA, IBRX_100, ODD_LOT_SUFFIX, Correction, OptionTerms
from exchange.core.language import tr
from exchange.core.resources import built_in
from exchange.core.terms import CROWD_MARK, Indexer, Right, Style, is_account_name
from exchange.core.toml_file import Key, TomlFile
from exchange.core.units import MAX_PRICE, PLACES, SCALE, to_units
from exchange.products.makers.contract import Contract, check_spreads
from exchange.products.options.chain import Underlying
from exchange.products.options.corrections import Rates
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.products.options.series import OptionMarket, Series
from exchange.products.options.surface import Surface
from exchange.rules.rulebook import Rulebook
from exchange.simulation.scenario.brokers import MAKERS
from exchange.simulation.scenario.scenario import (
    MARKET_VOLATILITY,
    MOST_UNLISTED,
    OWN_VOLATILITY,
    IndexSettings,
    Maker,
    Scenario,
    SeriesSettings,
    Stock,
)
from exchange.text.wording import explain

SIMULATED_SPREADS = (50, 150)

_VOLATILITIES = (1, 500)
_LONGEST_EXPIRY = dt.timedelta(days=4 * 365)
_STOCK_SKEW = -0.06
_INDEX_VOLATILITY = 22


class _Interest(Struct, frozen=True):
    format: int
    years: dict[str, Decimal]


def usual_interest(year: int) -> Decimal:
    years = TomlFile(built_in("calendars")["interest"], 1).read(_Interest).years
    return years[min(years, key=lambda known: abs(int(known) - year))]


def _may_have_options(stock: Stock) -> bool:
    return stock.segment == "etf" or not {IBOVESPA, IBRX_100}.isdisjoint(stock.memberships)


def _stock_surface(stock: Stock, moves: bool) -> Surface:
    own = float(stock.volatility) / 100 if stock.volatility else OWN_VOLATILITY
    realised = math.hypot(MARKET_VOLATILITY, own) * math.sqrt(SESSIONS_A_YEAR)
    return Surface(
        float(stock.implied_volatility) / 100 if stock.implied_volatility else realised,
        _STOCK_SKEW,
        moves=moves,
    )


def _index_surface(index: IndexSettings, moves: bool) -> Surface:
    return Surface(float(index.implied_volatility or _INDEX_VOLATILITY) / 100, float(index.skew), moves=moves)


def option_market(scenario: Scenario, is_first_model: bool = False) -> OptionMarket:
    """The first model, of release 0.1.0, has surfaces that stand still and no dividends."""
    moves = scenario.surfaces_move and not is_first_model
    settings, named = scenario.rates, {series.underlying for series in scenario.series}
    ptax = sorted((each.date, each.rate) for each in settings.ptax)
    ptax[:0] = [(dt.date.min, settings.dollar)] if settings.dollar else []
    rates = Rates(
        settings.interest or Decimal(0),
        settings.igp_m,
        tuple(ptax),
        settings.tr,
        settings.tjlp,
        settings.foreign_interest,
    )
    underlyings = [
        Underlying(name, _index_surface(index, moves), index.options)
        for name, index in scenario.indices.items()
    ]
    others: list[Underlying] = []
    plain = scenario.replayed.ticks if scenario.replayed else {}
    for stock in scenario.stocks:
        has_chain = stock.symbol in named or (_may_have_options(stock) and stock.symbol not in plain)
        kind = underlyings if has_chain else others
        kind.append(Underlying(stock.symbol, _stock_surface(stock, moves), stock.options))
    series = tuple(_series(each, scenario) for each in scenario.series)
    return OptionMarket(rates, tuple(underlyings), series, tuple(others), not is_first_model)


def _series(settings: SeriesSettings, scenario: Scenario) -> Series:
    strike, own = to_units(settings.strike), settings.implied_volatility
    american = settings.right is Right.CALL and settings.underlying not in scenario.indices
    terms = OptionTerms(
        settings.underlying,
        settings.right,
        strike,
        settings.expiry,
        settings.style or (Style.AMERICAN if american else Style.EUROPEAN),
        Correction(settings.indexer, strike, scenario.date, settings.percent) if settings.indexer else None,
        float(own) / 100 if own else None,
    )
    return Series(settings.symbol, terms)


def _far_spread(maker: Maker, rulebook: Rulebook) -> int:
    return (
        maker.spread * rulebook.makers.far_spread_times.count
        if maker.far_spread is None
        else maker.far_spread
    )


def contracts(scenario: Scenario, rulebook: Rulebook) -> tuple[Contract, ...]:
    own = [
        Contract(each.account, each.spread, _far_spread(each, rulebook), each.signed or scenario.date)
        for each in scenario.makers
    ]
    count = scenario.index.simulated_makers if scenario.crowd and scenario.index.options else 0
    near, far = map(rulebook.makers.in_proportion, SIMULATED_SPREADS)
    return (*own, *(Contract(account, near, far, scenario.date) for account in MAKERS[:count]))


def option_faults(scenario: Scenario, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    for key, value, least, most in _ranges(scenario):
        if value is not None and not least <= value <= most:
            yield key, tr("{name} must be from {least} to {most}", name=key[-1], least=least, most=most)
    for place, stock in enumerate(scenario.stocks):
        if stock.options and not _may_have_options(stock):
            yield (
                ("stock", place, "options"),
                tr("only ETFs and members of the IBrX-100 have options (10.9.1)"),
            )
    yield from _series_faults(scenario)
    for place, maker in enumerate(scenario.makers):
        key, name = ("maker", place), maker.account
        if not scenario.index.options:
            yield key, tr("a maker needs Ibovespa options; add options = true under [index]")
        if not is_account_name(name):
            yield (
                (*key, "account"),
                tr(
                    "an account needs a printable name that does not start with {mark}",
                    mark=quoted(CROWD_MARK),
                ),
            )
        if name in (other.account for other in scenario.makers[:place]):
            yield (*key, "account"), tr("{symbol} is listed twice", symbol=quoted(name))
        if why := check_spreads(rulebook, maker.spread, _far_spread(maker, rulebook)):
            yield (*key, "far_spread" if "far" in why.reason else "spread"), explain(why)
        if maker.signed is not None and maker.signed > scenario.date:
            yield (*key, "signed"), tr("the contract cannot be signed after the scenario's date")


def _ranges(scenario: Scenario) -> Iterator[tuple[Key, Decimal | int | None, Decimal | int, int]]:
    for table, index in (("index", scenario.index), ("ibrx_50", scenario.ibrx_50)):
        yield (table, "implied_volatility"), index.implied_volatility, *_VOLATILITIES
        yield (table, "skew"), index.skew, -1, 1
        yield (table, "unlisted"), index.unlisted, 0, MOST_UNLISTED
        yield (table, "simulated_makers"), index.simulated_makers, 0, len(MAKERS)
    for place, stock in enumerate(scenario.stocks):
        yield ("stock", place, "implied_volatility"), stock.implied_volatility, *_VOLATILITIES
    for place, series in enumerate(scenario.series):
        yield ("series", place, "implied_volatility"), series.implied_volatility, *_VOLATILITIES
        yield ("series", place, "percent"), series.percent, 0, 500
        yield ("series", place, "strike"), series.strike, Decimal("0.01"), MAX_PRICE // SCALE
    yield ("rates", "interest"), scenario.rates.interest, 0, 100
    yield ("rates", "igp_m"), scenario.rates.igp_m, -10, 50
    yield ("rates", "tr"), scenario.rates.tr, 0, 50
    yield ("rates", "tjlp"), scenario.rates.tjlp, 0, 100
    yield ("rates", "foreign_interest"), scenario.rates.foreign_interest, 0, 100
    yield ("rates", "dollar"), scenario.rates.dollar, Decimal("0.01"), 100
    for place, ptax in enumerate(scenario.rates.ptax):
        yield ("rates", "ptax", place, "rate"), ptax.rate, Decimal("0.01"), 100


def _series_faults(scenario: Scenario) -> Iterator[tuple[Key, str]]:
    stocks = [stock.symbol for stock in scenario.stocks]
    known, symbols = [*stocks, *scenario.indices], {*stocks, *(symbol + ODD_LOT_SUFFIX for symbol in stocks)}
    for place, series in enumerate(scenario.series):
        key: Key = ("series", place)
        if series.underlying not in known:
            hint = suggestion(series.underlying, [*known, IBOVESPA])
            yield (
                (*key, "underlying"),
                tr("unknown value {value}; {hint}", value=quoted(series.underlying), hint=hint),
            )
        if series.symbol in symbols:
            yield (*key, "symbol"), tr("{symbol} is listed twice", symbol=quoted(series.symbol))
        if not re.fullmatch(r"[A-Z0-9]{0,12}", series.symbol):
            yield (
                (*key, "symbol"),
                tr(
                    "{value} is not a symbol: use capitals and digits, as in PETR4",
                    value=quoted(series.symbol),
                ),
            )
        if series.strike * SCALE % 1:
            yield (
                (*key, "strike"),
                tr("{value} has more than {places} decimals", value=quoted(series.strike), places=PLACES),
            )
        if not scenario.date <= series.expiry <= scenario.date + _LONGEST_EXPIRY:
            yield (*key, "expiry"), tr("a series must expire within four years from the scenario's date")
        no_dollar = series.indexer is Indexer.DOLLAR and not (scenario.rates.dollar or scenario.rates.ptax)
        if no_dollar or (series.indexer and series.underlying not in stocks):
            yield (
                (*key, "indexer"),
                tr(
                    "only options on stocks take a strike in points, and the dollar needs a rate under "
                    "[rates]"
                ),
            )
        symbols |= {series.symbol} - {""}
