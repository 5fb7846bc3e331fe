"""Replays of recorded trades: `python -m tests.benchmarks.replay speed | large | book | strategies`.

All but `large` read the samples in ../shared/data/trades.
"""

import datetime as dt
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import click
import numpy as np
from msgspec.structs import replace

from exchange import Market, Strategy, backtest
from exchange.core.clock import SECOND, at
from exchange.core.units import SCALE
from exchange.importers.recording import Recording, RowKind
from exchange.importers.trade_files import read_trades
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from tests.drills import DATA

BOVA11, DOLLAR = DATA / "trades/bova11_2.zip", DATA / "trades/20160913_dol.zip"


@click.group()
def replay():
    warnings.simplefilter("ignore")


class Listener(Strategy):
    _heard = 0

    def on_trade(self, trade):
        self._heard += 1

    def on_stop(self):
        self.log(self._heard)


def in_pregao():
    """All is timed: reading the file, building the market, the run and its result."""
    start = time.process_time()
    result = backtest(Listener, Market(trades=BOVA11, days=4))
    return int(result.log[-1]["text"]), time.process_time() - start


def in_nautilus():
    """Only the engine's run is timed. Its trades are made beforehand, and it keeps no depth."""
    from nautilus_trader.backtest.engine import BacktestEngine, BacktestEngineConfig
    from nautilus_trader.config import LoggingConfig
    from nautilus_trader.model import Money, Price, Quantity, TradeId, TradeTick
    from nautilus_trader.model.enums import AccountType, AggressorSide, OmsType
    from nautilus_trader.test_kit.providers import TestInstrumentProvider
    from nautilus_trader.trading.strategy import Strategy as TheirStrategy

    fund, heard = TestInstrumentProvider.equity("BOVA11", "BVMF"), []

    class TheirListener(TheirStrategy):
        _heard = 0

        def on_start(self):
            self.subscribe_trade_ticks(fund.id)

        def on_trade_tick(self, tick):
            self._heard += 1

        def on_stop(self):
            heard.append(self._heard)

    prints = [
        ((at(day.date) + row[0]) * 10**6, row[2], row[3])
        for day in read_trades(BOVA11).recordings
        for rows in day.parts()
        for row in rows.tolist()
    ]
    ticks = [
        TradeTick(
            fund.id, Price(price / SCALE, 2), Quantity(quantity, 0), AggressorSide.NO_AGGRESSOR,
            TradeId(str(number)), moment, moment,
        )
        for number, (moment, price, quantity) in enumerate(prints, 1)
    ]  # fmt: skip
    engine = BacktestEngine(BacktestEngineConfig(logging=LoggingConfig(bypass_logging=True)))
    engine.add_venue(fund.id.venue, OmsType.NETTING, AccountType.CASH, [Money(10**6, fund.quote_currency)])
    engine.add_instrument(fund)
    engine.add_data(ticks)
    engine.add_strategy(TheirListener())
    start = time.process_time()
    engine.run()
    spent = time.process_time() - start
    engine.dispose()
    return heard[0], spent


@replay.command()
@click.option("--rounds", default=5)
def speed(rounds):
    """BOVA11's four days with a strategy that hears every trade, here and in nautilus_trader, in turns."""
    runs = [(in_pregao(), in_nautilus()) for _ in range(rounds)]
    assert len({heard for pair in runs for heard, _ in pair}) == 1, "both must hear the same trades"
    ours, theirs = (
        statistics.median(heard / spent for heard, spent in each) for each in zip(*runs, strict=True)
    )
    ratios = sorted(other[1] / own[1] for own, other in runs)
    print(f"{runs[0][0][0]:,} trades; a second: Pregão {ours:,.0f}, nautilus_trader {theirs:,.0f}")
    print(f"ratio {statistics.median(ratios):.3f}, from {ratios[0]:.3f} to {ratios[-1]:.3f}")


def write_day(path, count):
    """Writes a day of the mini index in B3's present layout, three trades to an instant on average."""
    random, part = np.random.default_rng(1), 100_000
    opening, length, price = 9 * 3600 * SECOND, 9 * 3600 * SECOND * part // count, 130_000
    with path.open("w") as file:
        file.write(
            "DataReferencia;CodigoInstrumento;AcaoAtualizacao;PrecoNegocio;QuantidadeNegociada;HoraFechamento;"
            "CodigoIdentificadorNegocio;TipoSessaoPregao;DataNegocio;CodigoParticipanteComprador;"
            "CodigoParticipanteVendedor\n"
        )
        for first in range(0, count, part):
            times = np.sort(random.choice(random.integers(0, length, part // 3), part)) + opening
            middle = price + 5 * np.cumsum(random.choice((-1, 0, 1), part, p=(0.01, 0.98, 0.01)))
            prices = middle + 5 * (np.cumsum(random.random(part) < 0.2) % 2)
            columns = (times, prices, random.geometric(0.3, part), *random.integers(1, 60, (2, part)))
            for number, (ms, each, quantity, buyer, seller) in enumerate(
                np.transpose(columns).tolist(), first
            ):
                clock = f"{ms // 3_600_000}{ms // 60_000 % 60:02}{ms % 60_000:05}"
                file.write(
                    f"2026-03-16;WINJ26;0;{each},000;{quantity};{clock};{10 * number + 10};1;2026-03-16;"
                    f"{buyer};{seller}\n"
                )
            opening, price = opening + length, middle[-1]


@replay.command()
@click.argument("counts", type=int, nargs=-1)
@click.option("--save", is_flag=True, help="Keep the session in a file.")
def large(counts, save):
    """Peak memory and processor time of `pregao run --trades` on generated days of so many trades."""
    for count in counts or (400_000, 4_000_000):
        with tempfile.TemporaryDirectory() as folder:
            write_day(path := Path(folder, "day.txt"), count)
            session = Path(folder, "day.pregao")
            command = [sys.executable, "-m", "terminal", "run", "--trades", path, "--format", "csv"]
            with subprocess.Popen(
                [*command, *(("--save", session) if save else ())],
                stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True,
            ) as process:  # fmt: skip
                assert f",{count}," in process.stdout.read(), "every trade must have been played"
                usage = os.wait4(process.pid, 0)[2]
            spent = usage.ru_utime + usage.ru_stime
            size = f", a file of {session.stat().st_size / 1e6:.0f} MB" if save else ""
            print(
                f"{count:,} trades: {usage.ru_maxrss * 1024 / 1e6:.0f} MB, {spent:.0f} s, "
                f"{1e6 * spent / count:.0f} µs a trade{size}"
            )


def best_prices(setup):
    """Samples the best bid and offer and their sizes every ten seconds of both days."""
    simulation, samples = Simulation.start(setup), []
    for date in setup.scenario.replayed.dates:
        for moment in range(at(date, dt.time(9, 15)), at(date, dt.time(17, 45)), 10 * SECOND):
            simulation.run_until(moment)
            simulation.take()
            book = simulation.exchange.listings[simulation.exchange.code_of("DOLFUT")].book
            bid, ask = (next(iter(side)) for side in (book.bids, book.asks))
            samples.append((bid.price, ask.price, bid.quantity, ask.quantity))
    return np.array(samples)


@replay.command()
def book():
    """The book that is estimated from the dollar's trades alone, against its recorded best bid and offer."""
    setup = prepare(MarketRequest(trades=(DOLLAR,), days=2))[0]
    bare = []
    for day in setup.recordings:
        rows = np.concatenate(list(day.parts()))
        bare.append(Recording.of(day.symbol, day.date, rows[rows["kind"] < RowKind.BID]))
    real, estimated = best_prices(setup), best_prices(replace(setup, recordings=tuple(bare)))
    for name, each in (("recorded", real), ("estimated", estimated)):
        spread = (each[:, 1] - each[:, 0]).mean() / 5000
        print(f"{name}: spread {spread:.2f} ticks, best level {each[:, 2:].mean():.0f} contracts")
    better = ((estimated - real)[:, :2] * (1, -1)).ravel()
    same, keener, worse = np.mean(better == 0), np.mean(better > 0), np.mean(better < 0)
    print(f"the same price {same:.0%}, better {keener:.0%}, worse {worse:.0%}")


class Follower(Strategy):
    """Takes the side of each print, or the other side, at once. A book that lagged would pay it."""

    direction = 1

    def on_trade(self, trade):
        book, lot = self.book(), self.securities[self.symbol].lot
        is_recorded = not trade.time.microsecond  # Its own trades come a few milliseconds later.
        is_quoted = book.phase == "continuous" and book.bids and book.asks
        if is_recorded and trade.aggressor and is_quoted and not self.orders():
            wanted = lot * self.direction * (1 if trade.aggressor == "buy" else -1)
            if change := wanted - self.position():
                act, price = (self.buy, book.ask) if change > 0 else (self.sell, book.bid)
                act(abs(change), price, validity="ioc")


class Joiner(Strategy):
    """Keeps a lot at the best bid and one at the best offer. A queue that was too short would pay it."""

    def on_book(self, book):
        if book.phase != "continuous" or not (book.bids and book.asks):
            return
        lot = self.securities[self.symbol].lot
        for side, sign, act, price in (("buy", 1, self.buy, book.bid), ("sell", -1, self.sell, book.ask)):
            own = [each for each in self.orders() if each.side == side]
            if own and own[0].price != price:
                self.cancel(own[0].id)
            elif not own and self.position() * sign < lot:
                act(lot, price)


@replay.command()
def strategies():
    """What naive strategies make before fees, in ticks for each unit traded."""
    for path, days, tick in ((BOVA11, 4, 0.01), (DOLLAR, 2, 25)):
        for name, kind, given in (
            ("follow", Follower, {}), ("fade", Follower, {"direction": -1}), ("join", Joiner, {}),
        ):  # fmt: skip
            result = backtest(kind, Market(trades=path, days=days), given)
            assert result.error is None, result.error
            traded = sum(each["quantity"] for each in result.fills)
            gross = result.summary["pnl"] + result.summary["fees"]
            print(f"{path.name} {name}: {gross / traded / tick:+.2f} over {len(result.fills):,} fills")


if __name__ == "__main__":
    replay()
