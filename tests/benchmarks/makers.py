"""Makers and straddles in Ibovespa options over many seeds: `python -m tests.benchmarks.makers [NAME]...`.

It fails unless the makers' mark-outs fall from 1 to 60 seconds, the attentive maker gains and is ahead of the
slow one, and there is no steady gain in pressing F3 and waiting, or in buying or selling straddles.
"""

import datetime as dt
import statistics
import sys
from collections import Counter, deque
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import click
from msgspec.structs import replace

from exchange.automation.quote_settings import QuoteSettings
from exchange.automation.quoter import Quoter
from exchange.core.clock import MINUTE, NEVER, SECOND
from exchange.core.events import Trade
from exchange.core.terms import BUY, SELL, Right
from exchange.core.units import SCALE
from exchange.engine import Exchange
from exchange.products.options import pricing
from exchange.products.options.conditions import PREMIUM
from exchange.simulation.crowd.valuations import Valuations
from exchange.simulation.scenario.scenario import IndexSettings, Maker
from exchange.simulation.simulation import Simulation
from exchange.storage.session import Session
from tests.benchmarks.free_money import MOST_T, t_of
from tests.drills import DATE, NEW, USUAL, moment, setup_of, stock

ACCOUNT, HORIZONS = "TRAINEE", (SECOND, 10 * SECOND, MINUTE)
ENTRY, EXPIRY, HEDGING = dt.date(2014, 4, 8), dt.date(2014, 4, 16), 15 * MINUTE
MARKETS = {USUAL: (DATE, 45_700), NEW: (dt.date(2026, 3, 16), 160_000)}  # each edition's date and index
WRONG_BY = 0.5  # points of volatility
ATTENTIVE = QuoteSettings((50, 150), hedges=True, seconds=2)
MAKERS = {
    "attentive": ATTENTIVE,
    "slow": replace(ATTENTIVE, seconds=120),
    "unhedged": replace(ATTENTIVE, hedges=False),
    "wrong-volatility": ATTENTIVE,
    "f3": QuoteSettings(),
    "narrowest": replace(ATTENTIVE, spreads=(16, 48)),
}


class Morning(NamedTuple):
    result: float  # reais, after fees
    contracts: int
    markouts: list[float]  # points a contract, at each of `HORIZONS`
    all_markouts: list[float]  # the same, with the crowd's makers


def market(seed, start, makers=(), date=None, edition=USUAL, **index):
    """Lists the index's options and its nearest mini. A market needs a stock, so it has one that is idle."""
    settings = {"options": True, "futures": True, "contracts": ("WIN",), "maturities": 1, "trades": 4000}
    usual_date, level = MARKETS[edition]
    return setup_of(
        stock("ROMI3", average_quantity=1000), crowd=True, seed=seed, news=False, date=date or usual_date,
        makers=makers, rulebook=edition, start=dt.time.fromisoformat(start),
        index=IndexSettings(Decimal(level), **settings | index),
    )  # fmt: skip


def result_of(exchange):
    """Values options by the model and futures at their going price, since a last trade may be stale."""
    chain, total = exchange.programme.chain, 0.0
    spot = exchange.options.series.going_spot(chain)
    worths = chain.fair_values(spot, exchange.now, list(chain.places.values()))
    worths = dict(zip(chain.places, worths, strict=True))
    for trade in exchange.register.of(ACCOUNT):
        listing, sign = exchange.listings[trade.symbol], 1 if trade.buy_account == ACCOUNT else -1
        gain = worths.get(trade.symbol, listing.going_price) - trade.price
        total += listing.instrument.in_money(sign * trade.quantity * gain)
    fees = sum(exchange.clearing.clearinghouse.statement(exchange.accounts[ACCOUNT]).charges)
    return (total - fees) / SCALE


class MarkOuts:
    """Marks the resting side of each fill in a mandatory series against the middle of its book."""

    def __init__(self, exchange):
        self.exchange = exchange
        self.waiting = [deque() for _ in HORIZONS]
        self.gains = {is_own: [0.0 for _ in HORIZONS] for is_own in (True, False)}
        self.contracts = Counter()

    def add(self, events):
        for trade in events:
            if type(trade) is Trade and trade.aggressor and trade.symbol in self.exchange.programme.mandatory:
                self.contracts[is_own(trade)] += trade.quantity
                for each in self.waiting:
                    each.append(trade)

    @property
    def due(self):
        times = (each[0].time + later for each, later in zip(self.waiting, HORIZONS, strict=True) if each)
        return min(times, default=NEVER)

    def look(self):
        for place, each in enumerate(self.waiting):
            while each and each[0].time + HORIZONS[place] <= self.exchange.now:
                trade = each.popleft()
                loss = (self.exchange.listings[trade.symbol].going_price - trade.price) * trade.aggressor.sign
                self.gains[is_own(trade)][place] -= loss * trade.quantity / SCALE

    def means(self, *whose):
        contracts = max(1, sum(self.contracts[each] for each in whose))
        return [sum(gains) / contracts for gains in zip(*(self.gains[each] for each in whose), strict=True)]


def is_own(trade):
    return ACCOUNT in (trade.buy_account, trade.sell_account)


def make_market(name, minutes, seed, rivals=3, edition=USUAL):
    """Quotes from 10:05 under a contract of 50 and 150 points, or their like in another edition."""
    rules = market(seed, "09:59", edition=edition).rulebook.makers
    contract = Maker(ACCOUNT, *ATTENTIVE.in_proportion(rules).spreads)
    setup = market(seed, "09:59", (contract,), edition=edition, simulated_makers=rivals)
    with Session.create(setup) as session:
        exchange, quoter = session.exchange, Quoter(session, ACCOUNT)
        start = moment("10:05", exchange.venue.date)
        session.advance(start)
        session.drain_events()
        settings, programme = MAKERS[name].in_proportion(rules), exchange.programme
        if name == "wrong-volatility":
            levels = (100 * programme.chain.at_the_money(each) + WRONG_BY for each in programme.expiries())
            settings = replace(settings, volatilities=tuple(levels))
        quoter.start(settings)
        end, marks = start + minutes * MINUTE, MarkOuts(exchange)
        while exchange.now < end or marks.due < NEVER:
            session.advance(min(quoter.due, marks.due, exchange.now + SECOND))
            marks.add(each for each in session.drain_events() if each.time <= end)
            marks.look()
            if quoter.due <= exchange.now:
                quoter.follow()
        return Morning(
            result_of(exchange), marks.contracts[True], marks.means(True), marks.means(True, False)
        )


def hold_straddles(seed):
    """Holds a straddle on paper, from the makers' quotes at 10:05 to its expiry six sessions later.

    Playing those days would take minutes, so the index is read from the value that the crowd would trade
    around. The straddle is hedged every 15 minutes, or the index's direction would drown what volatility
    pays. Costs other than its own spread are left out, which flatters both sides. It returns the results of
    buying at the offers, of selling at the bids and of selling at the middles, in percent of the premium.
    """
    setup, entry = market(seed, "10:04", date=ENTRY), moment("10:05", ENTRY)
    simulation = Simulation.start(setup)
    simulation.run_until(entry)
    chain = simulation.exchange.programme.chain
    spot = simulation.exchange.options.series.going_spot(chain)
    legs = [chain.find(right, strike := round(spot, -7), EXPIRY) for right in Right]
    bid, ask = (sum(leg.book.side(side).best for leg in legs) for side in (BUY, SELL))

    exchange, overnight, hedged, delta, future = Exchange(setup.market()), {}, 0.0, 0.0, 0.0
    while True:
        valuations, date = Valuations(setup.scenario, exchange, {}, overnight), exchange.venue.date
        index, chain = valuations.underlyings["IBOV"], exchange.programme.chain
        assert date > ENTRY or abs(index.at(entry) - spot) < 20 * SCALE, "this is not the crowd's path"
        mini = valuations.books[exchange.futures.curve("IBOV")[0][-1].symbol].value
        places = [chain.places[leg.symbol] for leg in legs]
        for now in range(
            moment("10:05", date), moment("13:55" if date == EXPIRY else "16:55", date), HEDGING
        ):
            hedged, future = hedged - delta * (mini.at(now) - future), mini.at(now)
            delta = pricing.greeks(index.at(now), *chain.chosen(index.at(now), now, places)).delta.sum()
        if date == EXPIRY:
            break
        exchange.advance(exchange.venue.end)
        overnight = valuations.overnight()
        exchange.advance(moment("08:00", exchange.next_date))
    settlement = statistics.fmean(map(index.at, range(moment("13:55", date), moment("16:55", date), MINUTE)))
    paid, middle = abs(settlement - strike) + hedged - delta * (settlement - future), (bid + ask) / 2
    return [float(100 * gain / middle) for gain in (paid - ask, bid - paid, middle - paid)]


def spread_of(results):
    return f"{statistics.mean(results):12,.0f}{statistics.stdev(results):12,.0f}{t_of(results):7.1f}"


def pooled(mornings):
    """Gives a maker's mark-outs over all the contracts that it traded."""
    weights = [each.contracts for each in mornings]
    by_horizon = zip(*(each.markouts for each in mornings), strict=True)
    return [statistics.fmean(each, weights) if any(weights) else 0.0 for each in by_horizon]


def points(markouts):
    return "".join(f"{each:7.1f}" for each in markouts)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*MAKERS, "straddles"]))
@click.option("--seed", default=2001, help="The crowd was fitted on seeds below 2000.")
@click.option("--seeds", default=20, type=click.IntRange(2))
@click.option("--minutes", default=30, help="How long each maker quotes.")
@click.option("--rulebook", default=USUAL, type=click.Choice([*MARKETS]), help="The makers' market.")
@click.option("--workers", default=2)
def main(names, seed, seeds, minutes, rulebook, workers):
    seeds, played, claims = range(seed, seed + seeds), {}, []
    print(f"{'':20}{'mean':>12}{'deviation':>12}{'t':>7}{'contracts':>11}    1 s   10 s   60 s")
    with ProcessPoolExecutor(workers) as pool:
        for name in (name for name in MAKERS if name in names or not names):
            play = partial(make_market, name, minutes, edition=rulebook)
            mornings = played[name] = list(pool.map(play, seeds))
            results, contracts = [each.result for each in mornings], [each.contracts for each in mornings]
            figures = f"{spread_of(results)}{statistics.mean(contracts):11,.0f}{points(pooled(mornings))}"
            print(f"{name + ', R$':20}{figures}", flush=True)
        if "straddles" in names or not names:
            bought, sold, at_middle = zip(*pool.map(hold_straddles, seeds), strict=True)
            for name, results in (("bought", bought), ("sold", sold), ("at middle", at_middle)):
                print(f"{name + ', %':20}{spread_of(results)}", flush=True)
            beyond = [each - 100 * (1 - 1 / PREMIUM) for each in sold]
            claims.append(("buying straddles gains", bought, False))
            claims.append(("selling straddles gains beyond the premium", beyond, False))
    if attentive := played.get("attentive"):
        everybody = [each.all_markouts for each in attentive]
        print(f"{'every maker':62}{points(map(statistics.mean, zip(*everybody, strict=True)))}")
        claims.append(("mark-outs fall from 1 to 60 s", [each[0] - each[-1] for each in everybody], True))
    if attentive and "slow" in played:
        leads = [one.result - other.result for one, other in zip(attentive, played["slow"], strict=True)]
        claims.append(("the attentive maker is ahead of the slow one", leads, True))
    if attentive:
        claims.append(("the attentive maker gains", [each.result for each in attentive], True))
    if "f3" in played:
        claims.append(("pressing F3 and waiting gains", [each.result for each in played["f3"]], False))
    failures = 0
    for claim, figures, should_hold in claims:
        holds = t_of(figures) > MOST_T
        failures += holds != should_hold
        remark = "   FAILED" * (holds != should_hold)
        print(f"{claim}: {'yes' if holds else 'no'}, t = {t_of(figures):.1f}{remark}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
