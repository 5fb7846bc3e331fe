"""Adds a COTAHIST day's option series to a scenario, with the volatilities that their prices imply."""

import math
import statistics
from collections import defaultdict
from decimal import Decimal

import numpy as np
from msgspec.structs import replace

from exchange.core.instruments import IBOVESPA
from exchange.core.terms import Right, Style
from exchange.core.units import MAX_PRICE, SCALE, to_decimal
from exchange.importers.cotahist import CALLS, PUTS, Quotation
from exchange.products.options import pricing
from exchange.products.options.pricing import SESSIONS_A_YEAR, Terms
from exchange.products.options.trading_time import OUTSIDE_THE_SESSION
from exchange.rules.calendar import Calendar
from exchange.simulation.history.real_day import RealMarket
from exchange.simulation.scenario.scenario import Scenario, SeriesSettings

_INDEX_ISIN = "BRIBOVIND"
_BELIEVABLE = (0.05, 4.0)  # outside these, the price was a stale one or a single tick


class _Pricer:
    """Values options from the day's average prices, as a close may be hours older than the underlying's."""

    def __init__(self, scenario: Scenario, calendar: Calendar, rows: list[Quotation]) -> None:
        self.rate = math.log1p(float(scenario.rates.interest or 0) / 100)
        expiries = {row.expiry for row in rows if row.expiry}
        # The average trade comes halfway through the session.
        left = (1 - OUTSIDE_THE_SESSION if scenario.surfaces_move else 1) / 2
        self.years = {
            each: (len(calendar.sessions(scenario.date, each)) + left) / SESSIONS_A_YEAR for each in expiries
        }

    def volatilities(self, rows: list[Quotation], spot: float) -> list[float | None]:
        terms = Terms(
            np.array([1.0 if row.market == CALLS else -1.0 for row in rows]),
            np.array([float(row.strike or 0) for row in rows]),
            np.array([self.years[row.expiry] for row in rows if row.expiry]),
            np.array([row.market == PUTS and _style(row) is Style.AMERICAN for row in rows]),
            self.rate,
        )
        implied = pricing.implied_volatility(spot, terms, np.array([float(row.average) for row in rows]))
        return [each if _BELIEVABLE[0] <= each <= _BELIEVABLE[1] else None for each in implied.tolist()]

    def level_by_parity(self, rows: list[Quotation]) -> float | None:
        """Infers the index level, which the file lacks, from put-call parity.

        A call less a put is the index less the discounted strike.
        """
        puts = {(row.strike, row.expiry): row for row in rows if row.market == PUTS}
        levels = [
            row.average - put.average + row.strike * math.exp(-self.rate * self.years[row.expiry])
            for row in rows
            if row.market == CALLS
            and row.strike
            and row.expiry
            and (put := puts.get((row.strike, row.expiry)))
        ]
        return statistics.median(levels) if levels else None


def _style(row: Quotation) -> Style:
    """Reads a series' style. B3 marks a European one with an E after the four letters of its name."""
    return Style.EUROPEAN if row.name[4:5] == "E" else Style.AMERICAN


def _percent(volatility: float) -> Decimal:
    return round(Decimal(100 * volatility), 2)


def _index_return(scenario: Scenario, market: RealMarket) -> float:
    """Returns the simulated index's average for the day, as a multiple of its previous close."""
    members = [(float(each.weight), each) for each in scenario.stocks if each.index_member and each.weight]
    grown = sum(
        weight * market.day[each.symbol].average / SCALE / float(each.close) for weight, each in members
    )
    listed = grown / sum(weight for weight, _ in members) if members else 1.0
    return 1 + (listed - 1) * (1 - float(scenario.index.unlisted) / 100)


def with_real_options(scenario: Scenario, market: RealMarket, calendar: Calendar) -> Scenario:
    """Adds the day's option series to the scenario.

    A series' underlying is found by its ISIN. The digits in its ticker are not its strike.
    """
    recorded = scenario.replayed.ticks if scenario.replayed else {}  # Nobody would quote options on those.
    followed = (stock.symbol for stock in scenario.stocks if stock.symbol not in recorded)
    underlyings = {market.day[symbol].isin: symbol for symbol in followed}
    found = {row.symbol: row for row in market.options}
    chains: defaultdict[str, list[Quotation]] = defaultdict(list)
    for row in sorted(found.values(), key=lambda row: (-row.trades, row.symbol)):  # the busiest first
        symbol = IBOVESPA if row.isin.startswith(_INDEX_ISIN) else underlyings.get(row.isin)
        usable = row.strike and row.strike <= MAX_PRICE and row.expiry and row.expiry >= scenario.date
        if symbol and usable and row.symbol not in market.day and row.symbol not in recorded:
            chains[symbol].append(row)

    pricer = _Pricer(scenario, calendar, [row for rows in chains.values() for row in rows])
    index, stocks, series = scenario.index, {stock.symbol: stock for stock in scenario.stocks}, []
    if (level := pricer.level_by_parity(chains.get(IBOVESPA, []))) and 0 < level < MAX_PRICE:
        index = replace(index, close=round(Decimal(level / SCALE / _index_return(scenario, market)), 2))
    for symbol, rows in chains.items():
        spot = (
            float(index.close) * SCALE * _index_return(scenario, market)
            if symbol == IBOVESPA
            else market.day[symbol].average
        )
        volatilities = pricer.volatilities(rows, spot)
        if busiest := [each for each in volatilities if each][:20]:
            level_of_surface = _percent(statistics.median(busiest))
            if symbol == IBOVESPA:
                index = replace(index, implied_volatility=level_of_surface)
            else:
                stocks[symbol] = replace(stocks[symbol], implied_volatility=level_of_surface)
        for row, volatility in zip(rows, volatilities, strict=True):
            assert row.strike is not None and row.expiry is not None
            right = Right.CALL if row.market == CALLS else Right.PUT
            own = _percent(volatility) if volatility else None
            series.append(
                SeriesSettings(
                    symbol, right, to_decimal(row.strike), row.expiry, row.symbol, _style(row), own
                )
            )
    return replace(scenario, index=index, stocks=tuple(stocks.values()), series=tuple(series))
