"""Works out what the crowd's values realise in a usual day, nights included, and prices options by it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from statistics import fmean

from msgspec.structs import replace

from exchange.core.instruments import IBOVESPA, IBRX_50, company_of
from exchange.products.options.conditions import PREMIUM
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.simulation.crowd.parameters import FACTORS
from exchange.simulation.scenario.scenario import MARKET_VOLATILITY, OWN_VOLATILITY, Scenario, Stock
from exchange.simulation.scenario.securities import index_terms


def market_volatility(scenario: Scenario) -> float:
    return float(scenario.index.volatility) / 100 if scenario.index.volatility else MARKET_VOLATILITY


def own_volatility(stock: Stock) -> float:
    return float(stock.volatility) / 100 if stock.volatility else OWN_VOLATILITY


def betas_of(stock: Stock) -> tuple[float, float]:
    return FACTORS.member_beta if stock.memberships else FACTORS.other_beta


def _daily(scenario: Scenario, shares: Mapping[str, float]) -> float:
    """Returns the daily move of a portfolio, in which each stock has that share."""
    loads: defaultdict[tuple[str, str], float] = defaultdict(float)
    for stock in (each for each in scenario.stocks if each.symbol in shares):
        share, sector = shares[stock.symbol], FACTORS.sector if stock.sector else 0.0
        own = share * own_volatility(stock)
        loads["market", ""] += share * fmean(betas_of(stock)) * market_volatility(scenario)
        loads["sector", stock.sector] += own * math.sqrt(sector)
        loads["company", company_of(stock.symbol)] += own * math.sqrt(1 - sector - FACTORS.share_class)
        loads["class", stock.symbol] += own * math.sqrt(FACTORS.share_class)
    return math.hypot(*loads.values())


def with_implied_volatilities(scenario: Scenario) -> Scenario:
    """Gives each underlying that has no implied volatility the premium over what it realises."""
    portfolios = {}
    for terms in index_terms(scenario):
        total = sum(terms.weights.values())
        listed = 1 - terms.unlisted / 100
        portfolios[terms.symbol] = {
            name: float(listed * each / total) for name, each in terms.weights.items()
        }

    def implied(symbol: str) -> Decimal:
        shares = portfolios.get(symbol, {symbol: 1.0})
        daily = _daily(scenario, shares) or market_volatility(scenario)
        return round(Decimal(min(500, max(1, 100 * PREMIUM * daily * math.sqrt(SESSIONS_A_YEAR)))), 2)

    index, ibrx_50 = (
        replace(each, implied_volatility=each.implied_volatility or implied(name))
        for name, each in ((IBOVESPA, scenario.index), (IBRX_50, scenario.ibrx_50))
    )
    stocks = tuple(
        replace(each, implied_volatility=each.implied_volatility or implied(each.symbol))
        for each in scenario.stocks
    )
    return replace(scenario, index=index, ibrx_50=ibrx_50, stocks=stocks)
