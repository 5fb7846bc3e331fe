"""Checks a scenario's futures against its rulebook, and says which contracts it lists."""

from collections.abc import Container, Iterator
from decimal import Decimal

from msgspec.structs import replace

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import DOLLAR, IBOVESPA, IBRX_50
from exchange.core.language import tr
from exchange.core.toml_file import Key
from exchange.core.units import to_units
from exchange.products.futures.codes import is_futures_code
from exchange.products.futures.underlyings import Listed
from exchange.rules.rulebook import Rulebook
from exchange.simulation.scenario.scenario import MOST_TRADES, Scenario

TABLES = {IBOVESPA: "index", IBRX_50: "ibrx_50", DOLLAR: "dollar"}
MOST_MATURITIES = 12
_FULL_ROOTS = frozenset({"IND", "DOL"})
_LEAST_RATE, _MOST_RATE = Decimal("0.01"), 100
_RANGES = {
    "maturities": (1, MOST_MATURITIES),
    "trades": (1, MOST_TRADES),
    "volatility": (Decimal("0.01"), 20),
}


def listed_futures(scenario: Scenario, rulebook: Rulebook) -> tuple[Listed, ...]:
    listed = []
    for name, settings in scenario.cash_settled.items():
        chosen, roots = settings.contracts, rulebook.futures.roots_on(name)
        roots = [root for root in roots if chosen is None or root in chosen]
        is_replayed = scenario.replayed is not None and name in scenario.replayed.futures
        rate = scenario.dollar.close if name == DOLLAR else None
        real = [each for each in scenario.real_series if each.underlying == name]
        closes = {
            date: to_units(day.close)
            for each in real
            for date, day in each.days.items()
            if each.is_continuous or date == each.last_day
        }
        continuous = frozenset(date for each in real if each.is_continuous for date in each.days)
        listed.append(Listed(name, tuple(roots), settings.maturities, is_replayed, rate, closes, continuous))
    return (*listed, *(Listed(stock.symbol) for stock in scenario.stocks if stock.futures))


def lists_full_contracts(scenario: Scenario) -> bool:
    """Says whether the scenario asks by name for a full-size contract, as a file of its prices does."""
    return any(_FULL_ROOTS.intersection(each.contracts or ()) for each in scenario.cash_settled.values())


def with_contracts(scenario: Scenario, rulebook: Rulebook, roots: Container[str]) -> Scenario:
    """Leaves out the index and dollar futures that are not among `roots`."""
    tables = {}
    for name, settings in scenario.cash_settled.items():
        kept = tuple(root for root in rulebook.futures.roots_on(name) if root in roots)
        tables[TABLES[name]] = replace(settings, futures=bool(kept), contracts=kept or None)
    return replace(scenario, **tables)


def require_dollar_rate(scenario: Scenario, rulebook: Rulebook) -> None:
    """This is checked apart from the scenario's file, since `--ptax` may give the rate."""
    contracts = rulebook.futures.contracts
    fees = (contracts[root].fees for each in listed_futures(scenario, rulebook) for root in each.roots)
    is_needed = scenario.dollar.futures or any(each and each.in_dollars for each in fees)
    if is_needed and not (scenario.rates.dollar or scenario.rates.ptax):
        raise InputError(
            tr("the futures need the dollar's rate: add dollar = 5.25 under [rates], or give a PTAX file")
        )


def future_faults(scenario: Scenario, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    for name, table in TABLES.items():
        settings, known = getattr(scenario, table), rulebook.futures.roots_on(name)
        for key, (least, most) in _RANGES.items():
            if (value := getattr(settings, key)) is not None and not least <= value <= most:
                yield (
                    (table, key),
                    tr("{name} must be from {least} to {most}", name=key, least=least, most=most),
                )
        if settings.futures and not known:
            yield (table, "futures"), tr("the rulebook has no future on {symbol}", symbol=name)
        if settings.contracts == ():
            yield (table, "contracts"), tr("the list cannot be empty")
        for root in settings.contracts or ():
            if root not in known:
                cause = tr("unknown value {value}; {hint}", value=quoted(root), hint=suggestion(root, known))
                yield (table, "contracts"), cause
    if (rate := scenario.dollar.close) is not None and not _LEAST_RATE <= rate <= _MOST_RATE:
        cause = tr("{name} must be from {least} to {most}", name="close", least=_LEAST_RATE, most=_MOST_RATE)
        yield ("dollar", "close"), cause
    roots = {root for each in listed_futures(scenario, rulebook) for root in each.roots}
    for place, stock in enumerate(scenario.stocks):
        lot = stock.lot or (
            rulebook.segments[stock.segment].lots.round_lot if stock.segment in rulebook.segments else 1
        )
        if stock.futures and (lot % stock.factor or not stock.symbol[4:].rstrip("B").isdecimal()):
            cause = tr("a future needs a stock with a usual code, such as PETR4, and a lot worth whole cents")
            yield ("stock", place, "futures"), cause
        if is_futures_code(stock.symbol, roots) or stock.symbol in scenario.cash_settled:
            yield ("stock", place, "symbol"), tr("{symbol} is a future's code", symbol=quoted(stock.symbol))
