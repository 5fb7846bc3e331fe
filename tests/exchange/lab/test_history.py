"""The days before the first and those played since, as bars and as a strategy is given them."""

import datetime as dt
import sqlite3
from contextlib import closing
from decimal import Decimal
from itertools import groupby
from random import Random

import numpy as np
import pytest
from msgspec.structs import replace

from exchange import InputError, Market, Strategy, backtest
from exchange.core.bars import PackedBars, bars_of, history_before, merged
from exchange.core.clock import DAY, HOUR, MINUTE, SECOND, at, date_of
from exchange.core.events import Trade
from exchange.core.played_bars import LiveBars, Prints
from exchange.core.terms import Phase
from exchange.lab.host import Host
from exchange.lab.program import Program
from exchange.lab.record import Settings
from exchange.lab.remote import Remote
from exchange.simulation.invented_history import InventedHistory
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import QUIET, ROOT, write
from tests.drills import units

YEAR_2023 = ROOT.parent / "shared/data/cotahist/COTAHIST_A2023.ZIP"
FIRST = dt.date(2014, 3, 10)
FIGURES = ["time", "open", "high", "low", "close", "quantity"]


def cross(date, time, price, quantity=100, symbol="PETR4"):
    return (
        f'[[event]]\ndate = {date}\ntime = {time}\naction = "cross"\nsymbol = "{symbol}"\n'
        f'account = "A"\ncounterparty = "B"\nquantity = {quantity}\nprice = {price}\n'
    )


CROSSES = (
    QUIET
    + cross("2014-03-10", "10:05:10", "20.10")
    + cross("2014-03-10", "10:05:50", "20.20", 300)
    + cross("2014-03-10", "10:06:00", "20.05")
    + cross("2014-03-11", "10:05:00", "20.15")
)


def asked(market, question, at_time=None):
    """Returns what `question` gives a strategy as it starts, or on the last day at that time."""
    answers = []

    class Asks(Strategy):
        def on_start(self):
            self.daily(at_time) if at_time else self.on_timer("")

        def on_timer(self, name):
            answers.append(question(self))

    assert backtest(Asks, market).error is None
    return answers[-1]


def plain(bars):
    return [(f"{b.time:%d %H:%M}", *map(str, (b.open, b.high, b.low, b.close)), b.quantity) for b in bars]


def trade(time, price, quantity):
    return Trade(time, 1, "PETR4", price, quantity, "", "", "", "", Phase.CONTINUOUS, None)


@pytest.mark.parametrize("span", [SECOND, 15 * SECOND, 7 * MINUTE, DAY])
def test_bars_that_grow_with_the_trades_are_those_of_all_the_trades(span):
    random, prints, trades, time = Random(span), Prints(), [], 10 * HOUR
    live = LiveBars(bars_of([], 0, [[]] * 4, []), prints, span)
    for number in range(3000):
        time += random.choice((0, 0, 30, 200, 1500))
        trades.append((time, random.randint(100, 105), random.randint(1, 9)))
        prints.add(*trades[-1])
        if number % 37 == 0:
            live.today()
    groups = [(start, list(each)) for start, each in groupby(trades, lambda each: each[0] // span * span)]
    prices = [[price for _, price, _ in each] for _, each in groups]
    assert live.today()[[*FIGURES, "value"]].tolist() == [
        (start, p[0], max(p), min(p), p[-1], sum(t[2] for t in each), sum(t[1] * t[2] for t in each))
        for (start, each), p in zip(groups, prices, strict=True)
    ]


def test_a_corrected_trade_leaves_its_bar():
    prints = Prints()
    live = LiveBars(bars_of([], 0, [[]] * 4, []), prints, MINUTE)
    for each in ((100, 20, 1), (200, 29, 2), (300, 21, 3), (61_000, 22, 4)):
        prints.add(*each)
    assert live.today()[FIGURES].tolist() == [(0, 20, 29, 20, 21, 6), (MINUTE, 22, 22, 22, 22, 4)]
    prints.correct(trade(200, 29, 2), trade(200, 19, 5))
    prints.correct(trade(61_000, 22, 4), None)
    assert live.today()[FIGURES].tolist() == [(0, 20, 21, 19, 21, 9)]


def test_history_stops_before_the_first_day_and_keeps_its_limits():
    days = at(FIRST) + DAY * np.arange(-300, 3)
    daily = bars_of(days, DAY, [10, 40, 5, 20], 7)
    hourly = bars_of((days[-40:, None] + [10 * HOUR, 11 * HOUR]).ravel(), HOUR, [11, 12, 9, 10], 3)
    history = history_before(FIRST, [("A", daily), ("A", hourly), ("B", daily[-3:])])
    bars = history["A"].unpacked()
    assert list(history) == ["A"]
    assert (date_of(int(bars["time"][0])), bars["time"][-1]) == (
        FIRST - dt.timedelta(250),
        at(FIRST) - 13 * HOUR,
    )
    # The hourly bars begin 37 days before, and the last 20 of those days stay in hours.
    assert bars[["length", "high", "quantity"]].tolist() == (
        [(DAY, 40, 7)] * 213 + [(DAY, 12, 6)] * 17 + [(HOUR, 12, 3)] * 40
    )


@pytest.fixture(scope="module")
def invented():
    return InventedHistory(prepare(MarketRequest("b3-2026"))[0])


def test_invented_days_end_at_the_close_with_the_stocks_volume_and_shape():
    lab, _ = prepare(MarketRequest("lab"))
    drawn = [
        InventedHistory(replace(lab, scenario=replace(lab.scenario, seed=n))).of("PETR4") for n in range(5)
    ]
    for bars in drawn:
        days = [date_of(each) for each in merged(bars, DAY)["time"].tolist()]
        # Carnival was on 3 and 4 March.
        assert (len(days), days[0], days[-1]) == (20, dt.date(2014, 2, 6), dt.date(2014, 3, 7))
        assert bars["close"][-1] == units("20.00") and bars["invented"].all()
        assert not (bars["high"] % units("0.01")).any() and not (bars["quantity"] % 100).any()
        assert (bars["low"] <= np.minimum(bars["open"], bars["close"])).all()
        assert (bars["high"] >= np.maximum(bars["open"], bars["close"])).all()
    assert len({bars.tobytes() for bars in drawn}) == 5
    assert (
        InventedHistory(replace(lab, scenario=replace(lab.scenario, seed=0))).of("PETR4").tolist()
        == drawn[0].tolist()
    )
    moves = np.concatenate([np.diff(np.log(merged(bars, DAY)["close"])) for bars in drawn])
    assert 0.012 < moves.std() < 0.022  # The market's 1.1% and its own 1.3% make 1.7%.
    bars = np.concatenate(drawn)
    assert 6e6 < bars["quantity"].sum() / 100 < 10e6  # The scenario says 8 million.
    first, midday = (bars[bars["time"] % DAY // HOUR == hour] for hour in (10, 13))
    assert first["quantity"].mean() > 1.5 * midday["quantity"].mean()
    assert (first["high"] - first["low"]).mean() > 1.3 * (midday["high"] - midday["low"]).mean()


def test_an_invented_future_follows_its_index_on_its_own_tick_and_hours(invented):
    index, future, dollar = map(invented.of, ("IBOV", "WINFUT", "WDOFUT"))
    assert index["close"][-1] == units("160000")
    assert not (future["low"] % units("5")).any() and not (dollar["low"] % units("0.5")).any()
    assert (future["time"] % DAY).min() == 9 * HOUR
    _, here, there = np.intersect1d(index["time"], future["time"], return_indices=True)
    basis = future["close"][there] / index["close"][here] - 1
    # It is the interest to 15 April, which is two months at first and one at the end.
    assert 0.019 < basis[0] < 0.025 and 0.009 < basis[-1] < 0.014 and np.abs(np.diff(basis)).max() < 0.001


def test_a_strategy_is_given_the_invented_days_then_the_played_ones_and_no_unfinished_bar(tmp_path):
    market = Market(write(tmp_path, "m.toml", CROSSES), days=2, until="10:07")
    minutes, days, seconds = asked(
        market, lambda s: (s.history(count=4), s.history(seconds=86_400), s.history(seconds=15)), "10:05:30"
    )
    assert [bar.invented for bar in minutes] == [True, True, False, False]
    assert minutes[1].close == Decimal("20.00")
    assert plain(minutes[2:]) == [
        ("10 10:05", "20.10", "20.20", "20.10", "20.20", 400),
        ("10 10:06", "20.05", "20.05", "20.05", "20.05", 100),
    ]
    assert (len(days), plain(days[-1:])) == (21, [("10 00:00", "20.10", "20.20", "20.05", "20.05", 500)])
    assert plain(seconds) == [("11 10:05", "20.15", "20.15", "20.15", "20.15", 100)]


def test_history_knows_a_bar_exactly_when_on_bar_does(tmp_path):
    class Compares(Strategy):
        def on_start(self):
            self.daily("10:06:00.500")

        def on_timer(self, name):
            self.log(self.history(count=1)[0].invented)

        def on_bar(self, bar):
            self.log(self.history()[-1] == bar)

    result = backtest(Compares, Market(write(tmp_path, "m.toml", CROSSES), until="10:08"), data_latency=900)
    assert [each["text"] for each in result.log] == ["True"] * 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"symbol": "PETR9"}, "does not list 'PETR9'"),
        ({"seconds": 0}, "seconds must be from 1"),
        ({"seconds": 1.5}, "must be ints"),
        ({"count": -1}, "count from 0"),
    ],
)
def test_a_question_that_has_no_answer_is_an_error(tmp_path, arguments, cause):
    class Asks(Strategy):
        def on_start(self):
            self.history(**arguments)

    assert cause in backtest(Asks, Market(write(tmp_path, "m.toml", QUIET), until="09:50")).error


def test_a_front_months_days_follow_the_roll(tmp_path):
    text = (
        'rulebook = "b3-2026"\ndate = 2026-04-15\ncrowd = false\n[index]\nclose = 160_000\nfutures = true\n'
    )
    text += 'contracts = ["WIN"]\n' + cross("2026-04-15", "10:00:00", 160_100, 1, "WINJ26")
    text += cross("2026-04-15", "10:00:00", 163_500, 2, "WINM26")
    market = Market(write(tmp_path, "m.toml", text), days=2, until="09:30")
    symbol, (before, played) = asked(market, lambda s: (s.symbol, s.history(count=2)), "09:20")
    assert (symbol, before.invented, played.close, played.quantity) == ("WINM26", True, 160_100, 1)
    assert before.close == asked(market, lambda s: s.securities["WINJ26"].previous_close)


def test_a_strategy_in_another_process_is_given_what_was_played_before_it_started(tmp_path):
    setup, _ = prepare(MarketRequest(write(tmp_path, "m.toml", CROSSES)))
    with Session.create(setup, tmp_path / "s.pregao") as session:
        session.advance(at(dt.date(2014, 3, 11), dt.time(10, 30)))
    code = "from exchange import Strategy\nclass S(Strategy):\n  def on_start(self):\n"
    program = Program.of(
        write(tmp_path, "s.py", code + "    self.log(*(b.close for b in self.history(count=4)))")
    )
    with Session.open(tmp_path / "s.pregao") as session:
        host = Host(session, Remote(program, {}), "s", Settings())
        host.advance(session.exchange.now + SECOND)
        host.leave()
    assert [text for _, text in host.record.log] == ["20.00 20.20 20.05 20.15"]


@pytest.mark.skipif(not YEAR_2023.exists(), reason="needs ../shared/data")
def test_a_real_market_has_the_files_days_and_no_invented_one():
    market = Market(cotahist=YEAR_2023, date="2023-01-04", symbols="PETR4", until="09:50")
    days, others = asked(market, lambda s: (s.history(seconds=86_400), s.history() + s.history("IBOV")))
    assert plain(days) == [
        ("02 00:00", "23.54", "23.81", "22.80", "22.92", 78_424_700),
        ("03 00:00", "22.94", "23.10", "22.13", "22.34", 96_750_300),
    ]
    assert not others and not any(bar.invented for bar in days)


def test_a_session_keeps_its_history_and_says_when_that_is_damaged(tmp_path):
    setup, _ = prepare(MarketRequest(write(tmp_path, "m.toml", QUIET)))
    bars = bars_of([at(FIRST) - 3 * DAY], DAY, [1, 4, 1, 2], 9)
    Session.create(
        replace(setup, history={"PETR4": PackedBars.of(bars)}), path := tmp_path / "s.pregao"
    ).close()
    with Session.open(path) as session:
        assert session.setup.history["PETR4"].unpacked().tolist() == bars.tolist()
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE session SET value = replace(value, '[1,', '[2,') WHERE key = 'history'")
    with pytest.raises(InputError, match="damaged"):
        Session.open(path)
