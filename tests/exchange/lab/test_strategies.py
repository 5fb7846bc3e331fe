import datetime as dt
import gc
import os
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from itertools import product

import pandas as pd
import pytest

import exchange
from exchange.core.errors import InputError
from exchange.engine import Exchange
from exchange.lab.api import Market, backtest
from exchange.lab.program import Program, examples
from exchange.lab.strategy import Strategy
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from tests.commands import LIVELY, QUIET, ROOT, call, rows, write

EMPTY = "from exchange import Strategy\nclass Mine(Strategy):\n    "
INDEX_OPTIONS = LIVELY + "[index]\nclose = 45700\noptions = true\nsimulated_makers = 1\n"


def scripted(tmp_path, *events, until="10:05", base=QUIET):
    """Each event is a time, an account, a side, a quantity and a price."""
    text = base
    for time, account, side, quantity, price, *more in map(str.split, events):
        text += f'[[event]]\ntime = {time}\naccount = "{account}"\nside = "{side}"\nsymbol = "PETR4"\n'
        text += "\n".join([f"quantity = {quantity}", f"price = {price}", *more, ""])
    return Market(write(tmp_path, "scripted.toml", text), until=until)


def at(time, act):
    class Once(Strategy):
        def on_start(self):
            self.daily(time)

        def on_timer(self, name):
            act(self)

    return Once


def test_the_figures_of_a_scripted_day_equal_a_hand_calculation(tmp_path):
    market = scripted(
        tmp_path,
        "10:00:30 A buy 1000 19.98",
        "10:00:30 B sell 300 20.02",
        "10:00:30 B sell 1000 20.04",
        "10:01:05 C buy 100 20.02",
        "10:01:30 D sell 100 20.02",
        "10:02:30 D sell 300 19.98",
        "10:03:30 E buy 100 20.04",
    )
    result = backtest(
        at("10:01", lambda me: (me.buy(500, "20.04"), me.buy(500, 19), me.buy(100, "19.005"))), market
    )
    # It pays 300 × 20.02 + 200 × 20.04 = 10,014.00, and fees of 0.005% + 0.025%, which is 0.50 + 2.50.
    assert result.summary == {
        "pnl": 3.00,  # 500 × 20.04 − 10,014 − 3
        "trades": 2,
        "fees": 3.00,
        "volume": 10_014.00,
        "max_drawdown": 27.00,  # 500 × 19.98 − 10,014 − 3
        "max_exposure": 10_020.00,
        "fill_ratio": 0.5,
        "slippage_arrival": 14.0,  # over a mid of 20.00
        "slippage_vwap": 14.0,  # the others traded 500 for 10,000.00
        "markout_1s": -9.0,  # the mid is 20.01
        "markout_10s": 1.0,  # 20.03
        "markout_60s": -9.0,
        "refusals": 1,
        "shortfall": 14.0,
        "slippage_stop": None,
        "round_trips": 0,
        "win_rate": None,
        "profit_factor": None,
        "expectancy": None,
    }
    assert pd.DataFrame(result.fills).price.tolist() == [20.02, 20.04]
    assert pd.DataFrame(result.equity).set_index("time").pnl["2014-03-10 10:02":].tolist() == [-7, -27, 3, 3]
    assert [each["count"] for each in result.refusals] == [1]


class Joiner(Strategy):
    def on_book(self, book):
        if book.bid and not self.orders() and not self.position():
            self.buy(100, book.bid)
        self.log(*(order.ahead for order in self.orders()))


@pytest.mark.parametrize(
    ("out", "back", "ahead", "filled"), [(5, 5, 100, 1), (45, 10, 600, 0), (10, 45, 600, 0)]
)
def test_latency_costs_queue_position(tmp_path, out, back, ahead, filled):
    market = scripted(
        tmp_path, "10:01:00 A buy 100 20.00", "10:01:00.050 B buy 500 20.00", "10:02:00 C sell 200 20.00"
    )
    result = backtest(Joiner, market, order_latency=out, data_latency=back)
    assert [each["text"] for each in result.log if each["time"].minute == 1][-1] == str(ahead)
    assert result.summary["trades"] == filled


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_large_order_pays_more_than_a_small_one(seed):
    def paid(quantity):
        result = backtest(
            at("10:20", lambda me: me.buy(quantity, me.book().ask + Decimal("0.50"))),
            Market("lab", seed=seed, until="10:21"),
        )
        assert result.summary["fill_ratio"] == 1
        return result.summary["slippage_arrival"]

    assert paid(200_000) > 2 * paid(100) > 0


def test_it_sees_no_hidden_quantity_no_future_and_no_exchange(tmp_path):
    seen = []

    class Watcher(Strategy):
        def on_book(self, book):
            if book.asks:
                seen.append((self, self.now, book))

    backtest(Watcher, scripted(tmp_path, "10:01:00 A sell 5000 20.05 display=200"), data_latency=250)
    ((strategy, now, book),) = seen
    assert (book.ask, book.asks[0].quantity) == (Decimal("20.05"), 200)
    assert (book.time.time(), now.time()) == (dt.time(10, 1), dt.time(10, 1, 0, 250_000))
    found, pile = set(), [vars(strategy)]
    while pile:
        each = pile.pop()
        assert not isinstance(each, Exchange)
        if (
            id(each) not in found
            and not isinstance(each, type)
            and not callable(each)
            and each is not sys.modules
        ):
            found.add(id(each))
            pile += gc.get_referents(each)


def test_it_hears_auctions_phases_bars_orders_and_timers(tmp_path):
    heard = []

    class Listener(Strategy):
        def on_start(self):
            self.daily("09:51", "bid")

        def on_timer(self, name):
            self.cancel(self.buy(300, type="moa"))

        def on_phase(self, symbol, phase):
            heard.append(phase)

        def on_auction(self, auction):
            heard.append((auction.price, auction.quantity, auction.imbalance, auction.fixed))

        def on_refusal(self, refusal):
            heard.append((refusal.action, refusal.clause, [each.locked for each in self.orders()]))

        def on_order(self, order):
            heard.append((order.status, self.position()))

        def on_bar(self, bar):
            heard.append((self.now.minute, bar.open, bar.high, bar.close, bar.quantity))

    events = (
        "09:50:00 A sell 500 20.10",
        "10:00:20 B buy 100 20.10",
        "10:00:30 A sell 100 20.05",
        "10:00:40 B buy 100 20.05",
    )
    assert backtest(Listener, scripted(tmp_path, *events)).error is None
    price = Decimal("20.10")
    assert heard == [
        "cancellation",
        "opening",
        (None, 0, 0, False),
        ("open", 0),
        (price, 300, -200, False),
        ("cancel", "4.3.3", [True]),
        ("filled", 300),
        (price, 300, 0, True),
        "continuous",
        (1, price, price, Decimal("20.05"), 500),
    ]


def test_it_sends_every_kind_of_order(tmp_path):
    def send(me):
        me.buy(100)
        me.buy(100, "20.30", trigger="20.20")
        me.buy(100, type="moc")
        me.amend(me.buy(1000, 19.5, display=200, validity="gtc"), price="19.60")
        me.buy(100, 19, expires=dt.date(2014, 3, 12))
        me.buy(5000, "20.05", validity="fok")
        me.sell(7, 21, symbol="PETR4F")
        me.cross("sell", "CLIENT", 100, "20.00")

    market = scripted(tmp_path, "10:00:30 A sell 500 20.05", "10:00:30 B buy 500 19.95")
    result = backtest(at("10:01", send), market, save=tmp_path / "s.pregao")
    assert (result.error, result.refusals) == (None, [])
    orders = rows("report", tmp_path / "s.pregao", "orders", "--account", "STRATEGY")
    assert [(each["type"], each["validity"], each["filled"]) for each in orders] == [
        ("market", "day", 100),
        ("stop", "day", 0),
        ("moc", "day", 0),
        ("limit", "gtc", 0),
        ("limit", "gtd", 0),
        ("limit", "fok", 0),
        ("limit", "day", 0),
        ("limit", "day", 100),
    ]
    assert orders[3]["price"] == "19.60"


@pytest.mark.parametrize("kind", ["limit", "market", "stop", "moa", "moc"])
@pytest.mark.parametrize("time", ["09:50", "10:01"])
def test_no_mixture_of_terms_breaks_the_exchange(tmp_path, kind, time):
    def send(me):
        for price, trigger, display, validity in product(
            (None, 20), (None, 21), (None, 100, 5000), ("day", "gtc", "gtd", "ioc", "fok")
        ):
            order = me.buy(300, price, type=kind, validity=validity, trigger=trigger, display=display)
            me.amend(order, quantity=100, price=price, trigger=trigger)
        me.exercise(100)
        me.enrol(10**9, 1)
        me.buy(100, symbol="NOPE3")

    result = backtest(at(time, send), scripted(tmp_path, "09:46:00 A sell 500 20.05", until="17:10"))
    assert result.error is None
    assert result.summary["refusals"] >= 3


def test_it_declares_a_financing_and_settles_part_of_it_early(tmp_path):
    class Borrower(Strategy):
        def on_start(self):
            self.daily("10:30")

        def on_timer(self, name):
            if self.forwards():
                self.settle_forward(self.forwards()[0].number, quantity=100)
            else:
                self.declare_forward("buy", "BETO", 300, symbol="PETR4T", days=30, rate=1, price=20)

    statement = (
        '[[event]]\ntime = 10:31:00\naction = "tv"\naccount = "BETO"\ncounterparty = "STRATEGY"\n'
        'symbol = "PETR4T"\nside = "sell"\nquantity = 300\ndays = 30\nrate = 1\nprice = 20\n'
    )
    market = Market(write(tmp_path, "m.toml", QUIET + statement), days=2, until="10:32")
    result = backtest(Borrower, market, save=tmp_path / "s.pregao")
    assert (result.error, result.refusals) == (None, [])
    contracts = rows("report", tmp_path / "s.pregao", "forwards")
    # 200 shares at 20.00 and 1% are left.
    assert [(each["buyer"], each["value"]) for each in contracts if each["status"] == "open"] == [
        ("STRATEGY", "4040.00")
    ]


BROKEN = """from exchange import Strategy

class Broken(Strategy):
    def on_start(self):
        self.daily("10:01")
        self.daily("10:02", "fail")

    def on_timer(self, name):
        print("awake")
        self.buy(100, 19)
        if name:
            {line}
"""


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("self.buy(0)", "ValueError: a quantity"),
        ("self.buy(100, prize=3)", "TypeError"),
        ("self.buy(1000 / 10)", "TypeError: a quantity must be an int, not 100.0"),
        ("self.buy(100, 19.00001)", "ValueError: 19.00001 is not a price"),
        ("exit(3)", "SystemExit"),
    ],
)
def test_an_exception_stops_the_strategy_at_its_line_and_the_market_goes_on(tmp_path, line, cause):
    market, file = (
        scripted(tmp_path, "10:03:00 A sell 100 19.00"),
        write(tmp_path, "mine.py", BROKEN.format(line=line)),
    )
    result = call(
        "run", market.scenario, "--strategy", file, "--save", tmp_path / "s.pregao", "--format", "json"
    )
    assert result.exit_code == 0
    assert re.search(rf"mine.py, line 12: {cause}.*\n    {re.escape(line)}\n", result.stderr)
    assert "awake" not in result.stdout
    assert [
        (each["account"], each["status"]) for each in rows("report", tmp_path / "s.pregao", "orders")
    ] == [("STRATEGY", "cancelled"), ("A", "expired")]


def test_the_noise_of_a_sum_of_floats_is_no_part_of_a_price(tmp_path):
    assert 19.92 + 0.07 != 19.99
    market = scripted(tmp_path, "10:03:00 A sell 100 19.99")
    result = backtest(at("10:01", lambda self: self.buy(100, 19.92 + 0.07)), market)
    assert [each["price"] for each in result.fills] == [19.99]


def test_one_that_answers_each_refusal_with_another_is_stopped(tmp_path):
    class Stubborn(Strategy):
        def on_refusal(self, refusal=None):
            self.buy(100, 20)

        on_start = on_refusal

    assert "5,000 commands" in backtest(Stubborn, scripted(tmp_path), order_latency=0, data_latency=0).error


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("class X(:\n", [], "line 1: this is not valid Python"),
        ("import nothing_like_it\n", [], "line 1: ModuleNotFoundError"),
        ("x = 1\n", [], "one subclass of Strategy, and defines 0"),
        (EMPTY + "def on_bars(self, bar): ...", [], 'nothing calls "on_bars"; did you mean "on_bar"?'),
        (EMPTY + "async def on_bar(self, bar): ...", [], '"on_bar" cannot be async'),
        (None, ["--param", "fsat=3"], 'did you mean "fast"'),
        (None, ["--param", "fast=2.5"], "fast takes a value like 5"),
        (None, ["--param", "fast"], "NAME=VALUE"),
        (None, ["--param", "symbol=PETR5"], 'did you mean "PETR4"'),
        (None, ["--account", "~x"], "printable name"),
    ],
)
def test_what_cannot_be_used_is_refused_before_anything_is_written(tmp_path, text, options, cause):
    strategy = write(tmp_path, "mine.py", text) if text else "moving-average"
    result = call("run", "lab", "--strategy", strategy, "--save", tmp_path / "s.pregao", *options)
    assert (result.exit_code, (tmp_path / "s.pregao").exists()) == (2, False)
    assert cause in result.stderr
    with pytest.raises(InputError, match="moving-average"):
        backtest("moving-averag")


def test_the_moving_average_is_short_and_a_saved_run_replays_without_it(tmp_path):
    assert len(examples()["moving-average"].read_text(encoding="utf-8").splitlines()) < 25
    market = Market("lab", until="12:00")
    result = backtest("moving-average", market, save=tmp_path / "s.pregao")
    assert result.summary["trades"] > 5
    assert result.fills == backtest("moving-average", market).fills
    assert float(rows("report", tmp_path / "s.pregao", "strategy")[0]["pnl"]) == result.summary["pnl"]
    with Session.open(tmp_path / "s.pregao") as session:
        replay = Replay(session, session.exchange.venue.start)
        replay.advance(session.exchange.now)
        assert replay.differs is None


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_vwap_completes_its_order_near_the_days_average(side):
    result = backtest(
        "vwap", Market("lab", until="12:00"), {"side": side, "quantity": 30_000, "end": "11:50"}
    )
    assert {each["side"] for each in result.fills} == {side}
    assert sum(each["quantity"] for each in result.fills) == 30_000
    assert abs(result.summary["slippage_vwap"]) < 25


def test_the_imbalance_trader_trades_in_the_fixing_and_gets_out():
    fills = pd.DataFrame(backtest("auction-imbalance", Market("lab", until="10:30")).fills)
    assert fills.time.min().time() < dt.time(10, 5) <= fills.time.max().time()
    assert fills.groupby("side").quantity.sum().tolist() == [5000, 5000]


def test_the_quoter_stays_within_its_limit_over_two_days(tmp_path):
    market = Market(write(tmp_path, "lively.toml", LIVELY), days=2, until="11:00")
    fills = pd.DataFrame(backtest("quoter", market, {"size": 200, "limit": 600}).fills)
    assert (fills.quantity * fills.side.map({"buy": 1, "sell": -1})).cumsum().abs().max() <= 600
    assert fills.time.dt.day.unique().tolist() == [10, 11]


def test_the_options_maker_meets_its_obligations(tmp_path):
    market = Market(write(tmp_path, "index.toml", INDEX_OPTIONS), until="11:30")
    result = backtest("options-maker", market, save=tmp_path / "s.pregao")
    duties = rows("report", tmp_path / "s.pregao", "obligations", "--account", "STRATEGY")
    assert (result.error, len(duties), all(each["met"] for each in duties)) == (None, 39, True)


def test_greeks_obey_put_call_parity_in_the_units_that_they_claim(tmp_path):
    found = []

    class Reader(Strategy):
        def on_start(self):
            self.subscribe("IBOVD46", "IBOVP46")
            self.daily("09:40")

        def on_timer(self, name):
            found.extend(
                self.greeks(symbol, volatility=volatility)
                for symbol in ("IBOVD46", "IBOVP46")
                for volatility in (0.20, 0.21)
            )

    assert backtest(Reader, Market(write(tmp_path, "index.toml", INDEX_OPTIONS), until="09:41")).error is None
    call_, dearer, put, _ = found
    assert (call_.delta - put.delta, call_.gamma) == pytest.approx((1, put.gamma))
    assert float(dearer.price - call_.price) == pytest.approx(call_.vega, abs=1.5)
    assert call_.gamma == pytest.approx(0.4 / (45_700 * 0.2 * (28 / 252) ** 0.5), rel=0.05)  # near the money


def test_the_walk_through_runs_as_it_is_written(tmp_path, monkeypatch):
    page = (ROOT / "docs/strategies.md").read_text(encoding="utf-8")
    strategy, commands, script = re.findall(r"```\w+\n(.*?)```", page, re.S)[:3]
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "dip.py", strategy)
    ran, swept = (call(*shlex.split(line)[1:]) for line in commands.splitlines())
    assert "bought" in ran.stderr
    assert len(swept.stdout.splitlines()) == 2 + 12
    done = subprocess.run(
        [sys.executable, write(tmp_path, "script.py", script)],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert (done.returncode, done.stderr, done.stdout.count("'seed'")) == (0, "", 4)
    for name, charts in (("dip.html", 4), ("script.html", 4), ("sweep.html", 2)):
        report = (tmp_path / name).read_text(encoding="utf-8")
        assert report.count("data:image/svg+xml") == charts
        assert "synthetic" in report
        assert not re.search(r"https?:|<script", report)
    assert all(re.search(rf"\b{name}\b", page) for name in set(exchange.__all__) - {"__version__"})


@pytest.mark.parametrize(
    ("encoding", "first"),
    [("cp1252", ""), ("utf-16", ""), ("utf-8-sig", ""), ("cp850", "# coding: cp850\r\n")],
)
def test_a_file_is_read_as_windows_saves_it(tmp_path, encoding, first):
    text = f'{first}from exchange import Strategy\r\nclass Mine(Strategy):\r\n    note = "ações"\r\n'
    (tmp_path / "mine.py").write_bytes(text.encode(encoding))
    assert Program.of(tmp_path / "mine.py").load().note == "ações"
