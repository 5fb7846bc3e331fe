"""Measures implied volatility against what the crowd's values realise, over many days in a row.

`python -m tests.benchmarks.volatility`. No order is sent: each five minutes the surfaces are given the
values themselves.
"""

import datetime as dt
import math
from collections import defaultdict
from decimal import Decimal
from statistics import fmean, stdev

import numpy as np
from msgspec.structs import replace

from exchange.core.clock import at
from exchange.core.terms import Right
from exchange.engine import Exchange
from exchange.products.options import pricing
from exchange.products.options.surfaces import STEP
from exchange.simulation.crowd.valuations import Valuations
from exchange.simulation.scenario.scenario import SeriesSettings
from exchange.simulation.setup import MarketRequest, prepare

SEEDS, DAYS = range(1001, 1041), 15
UNDERLYINGS = ("IBOV", "PETR4")


def market_of(seed):
    """Five stocks of `b3-2026`, and one far series on each underlying, which keeps its surface alive."""
    setup, _ = prepare(MarketRequest("b3-2026", seed=seed))
    scenario = setup.scenario
    stocks = tuple(
        replace(each, options=False, futures=False, forwards=False) for each in scenario.stocks[:5]
    )
    far = scenario.date + dt.timedelta(days=70)
    series = tuple(SeriesSettings(name, Right.CALL, Decimal(1000), far) for name in UNDERLYINGS)
    index = replace(scenario.index, options=False, futures=False, implied_volatility=None)
    dollar = replace(scenario.dollar, futures=False)
    return setup.of(
        replace(scenario, stocks=stocks, series=series, index=index, dollar=dollar, makers=(), fx=None)
    )


def straddle(chain, spot, now, strike):
    """Returns the value of a straddle in the far expiry, without interest."""
    years = chain.terms(now).years[:1].repeat(2)
    terms = pricing.Terms(np.array([1.0, -1.0]), np.full(2, float(strike)), years, np.zeros(2, bool), 0.0)
    level = np.full(2, chain.at_the_money(chain.expiries()[0], spot, now))
    return float(pricing.quick_values(spot, terms, level).sum())


def play(seed, found):
    setup = market_of(seed)
    exchange = Exchange(setup.market())
    book = exchange.options.series
    levels = {name: float(book.spot(book.chains[name])) for name in UNDERLYINGS}
    book.spot = lambda chain: round(levels.get(chain.symbol, 1))
    held = {}
    for _ in range(DAYS):
        values = Valuations(setup.scenario, exchange, {}, {}).underlyings
        opens, closes = book.chains["PETR4"].timetable.continuous_hours()
        bases = {
            name: levels[name]
            / (exchange.venue.indices[name].level if name == "IBOV" else exchange.listings[name].quote.close)
            for name in UNDERLYINGS
        }
        for now in range(opens + STEP, closes + 1, STEP):
            levels |= {name: bases[name] * values[name].at(now) for name in UNDERLYINGS}
            exchange.advance(now)
            for name in UNDERLYINGS if now in (opens + STEP, closes) else ():
                chain, spot = book.chains[name], levels[name]
                if name in held:
                    strike, paid, variance, left = held[name]
                    part = "session" if now == closes else "night"
                    years = left - chain.terms(now).years[0]
                    found[name, part]["realised"].append(math.log(spot / strike) ** 2)
                    found[name, part]["implied"].append(variance * years)
                    found[name, part]["gain"].append(straddle(chain, spot, now, strike) / paid - 1)
                # The shortest term has the variance that is priced for the coming hours.
                soon = chain.surface.term_structure(chain.conditions, [spot], np.array([0.5 / 252]), None)[
                    0
                ].item()
                held[name] = spot, straddle(chain, spot, now, spot), soon**2, chain.terms(now).years[0]
        evening = exchange.venue.timetable.starts[-1]
        levels |= {name: bases[name] * values[name].at(evening) for name in UNDERLYINGS}
        exchange.advance(at(exchange.next_date))


def main():
    found = defaultdict(lambda: defaultdict(list))
    for seed in SEEDS:
        play(seed, found)
    print("| Underlying | Held through | Implied over realised | A straddle's mean gain, % | t |")
    for (name, part), figures in sorted(found.items()):
        ratio, gains = math.sqrt(sum(figures["implied"]) / sum(figures["realised"])), figures["gain"]
        t = fmean(gains) / stdev(gains) * math.sqrt(len(gains))
        print(f"| {name} | the {part} | {ratio:.2f} | {100 * fmean(gains):.2f} | {t:.1f} |")


if __name__ == "__main__":
    main()
