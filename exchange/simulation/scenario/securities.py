"""Turns a scenario's stocks into instruments, with the measures for the quantity criteria (4.2.1.2)."""

from collections.abc import Iterator
from decimal import Decimal

from exchange.core.errors import quoted, suggestion
from exchange.core.instruments import IBOVESPA, Instrument, Measures
from exchange.core.language import tr
from exchange.core.terms import Security
from exchange.core.toml_file import Key
from exchange.core.units import MAX_QUANTITY, to_units
from exchange.rules.rulebook import Rulebook
from exchange.simulation.scenario.scenario import Scenario, Stock, Unit
from exchange.venue.trading.index import IndexTerms

_FUNDS = (Security.ETF, Security.PORTFOLIO)


def security_of(stock: Stock, rulebook: Rulebook) -> Security:
    known = rulebook.classes.of(stock.symbol)
    usual = Security.UNIT if stock.unit else known.security if known else Security.SHARE
    return stock.security or (Security.ETF if stock.segment == "etf" else usual)


def instrument_of(stock: Stock, rulebook: Rulebook) -> Instrument:
    lots = rulebook.segments[stock.segment].lots
    return Instrument(
        stock.symbol, stock.symbol, stock.segment, to_units(stock.close), stock.lot or lots.round_lot,
        to_units(lots.tick), stock.name, stock.factor, stock.memberships, stock.shares,
        security=security_of(stock, rulebook), measures=_measures(stock, rulebook),
        idle_sessions=None if stock.debut else stock.idle_sessions, volatile=stock.volatile,
    )  # fmt: skip


def _measures(stock: Stock, rulebook: Rulebook) -> Measures:
    rules, known = rulebook.auctions, rulebook.classes.of(stock.symbol)
    is_preferred = bool(known and known.preferred) if stock.preferred is None else stock.preferred
    common, preferred = (None, stock.shares) if is_preferred else (stock.shares, None)
    if (unit := stock.unit) is not None:
        common, preferred = (
            total // each if total and each else None
            for total, each in ((unit.common_shares, unit.common), (unit.preferred_shares, unit.preferred))
        )
    least = (
        int((stock.creation_lot or 0) * rules.fund_least_average.percent / 100)
        if rules.fund_least_average
        else 0
    )
    is_abroad = (
        rules.significant_bdr
        and stock.bdrs
        and stock.bdrs * 100 < rules.significant_bdr.percent * (stock.shares or 0)
    )
    return Measures(common, preferred, stock.average_quantity, least_average=least, averaged=not is_abroad)


def index_terms(scenario: Scenario) -> list[IndexTerms]:
    """Returns the terms of each index, and of each fund's portfolio."""
    listed = {stock.symbol for stock in scenario.stocks}
    terms = [
        IndexTerms(
            name, to_units(settings.close), _weights(scenario, name), settings.proxy, settings.unlisted
        )
        for name, settings in scenario.indices.items()
    ]
    for stock in scenario.stocks:
        weights = _weights(scenario, stock.tracks) if stock.tracks else stock.portfolio
        if weights := {
            symbol: weight for symbol, weight in weights.items() if symbol in listed - {stock.symbol}
        }:
            terms.append(IndexTerms(stock.symbol, to_units(stock.close), weights))
    return terms


def _weights(scenario: Scenario, index: str) -> dict[str, Decimal]:
    members = [stock for stock in scenario.stocks if index in stock.memberships]
    members = members or [stock for stock in scenario.stocks if IBOVESPA in stock.memberships]
    given = [stock.weight for stock in members if stock.weight] or [Decimal(1)]
    return {stock.symbol: stock.weight or sum(given) / Decimal(len(given)) for stock in members}


def fund_faults(stock: Stock, scenario: Scenario, rulebook: Rulebook) -> Iterator[tuple[Key, str]]:
    key = "tracks" if stock.tracks else "portfolio"
    if (stock.tracks or stock.portfolio) and (
        security_of(stock, rulebook) not in _FUNDS or stock.memberships
    ):
        yield (key,), tr("only an ETF or a portfolio receipt outside the indices has a portfolio")
    others = [each.symbol for each in scenario.stocks if not each.tracks and not each.portfolio]
    for symbol, weight in stock.portfolio.items():
        if symbol not in others:
            yield (
                (key,),
                tr("unknown value {value}; {hint}", value=quoted(symbol), hint=suggestion(symbol, others)),
            )
        if not 0 < weight <= MAX_QUANTITY:
            yield (
                (key,),
                tr("{name} must be more than zero and at most {most:count}", name=symbol, most=MAX_QUANTITY),
            )
    unit, most = stock.unit or Unit(), 1000 * MAX_QUANTITY
    for path, value in (
        (("idle_sessions",), stock.idle_sessions),
        *((("unit", name), getattr(unit, name)) for name in unit.__struct_fields__),
    ):
        if not 0 <= (value or 0) <= most:
            yield path, tr("{name} must be from {least} to {most}", name=path[-1], least=0, most=most)
