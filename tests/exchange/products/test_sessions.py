"""These markets from the command line, with a crowd, over many days, and under random commands."""

import copy
import datetime as dt
import sqlite3
from contextlib import closing
from decimal import Decimal
from random import Random

import msgspec
import pytest

import exchange as lab
from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.engine import Exchange, ExchangeState
from exchange.simulation.crowd.providers import Providers
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import call, complaint, rows, write
from tests.drills import DATA, EDITIONS, Drill, check_conservation, moment, needs_data, stock
from tests.exchange.products.markets import SERIES, random_derivative

QUIET = """
crowd = false
index = { futures = true }
rates = { interest = 10 }
stock = [{ symbol = "PETR4", close = 20.00, index_member = true, futures = true }]
"""
SHEET = """hora;ação;conta;contraparte;ativo;lado;quantidade;preço;prazo;taxa;pernas;contrato
10:01;;ANA;;IR1J14M14;C;5;-12;;;;
10:01;;BETO;;IR1J14M14;V;5;-12;;;;
10:02;estratégia;ANA;;CAL;;;;;;PETRC4X -PETRD4X;
10:03;direto;ANA;BETO;CAL;;100;-0,18;;;;
10:04;;ANA;;PETR4T;C;100;;30;0,85%;;
10:04;;BETO;;PETR4T30;V;100;0,85;;;;
10:05;tv;ANA;BETO;PETR4T;C;300;20,00;30;1,05;;
10:05;tv;BETO;ANA;PETR4T;V;300;20,00;30;1,05;;
10:06;liquidar;ANA;;;;;;;;;1
"""


def test_a_sheet_reaches_every_market_and_the_reports_show_them(tmp_path):
    saved = tmp_path / "day.pregao"
    call(
        "run", write(tmp_path, "m.toml", QUIET), "--orders", write(tmp_path, "o.csv", SHEET), "--save", saved
    )

    def report(kind, *names, **wanted):
        found = rows("report", saved, kind)
        return [tuple(row[name] for name in names) for row in found if wanted.items() <= row.items()]

    assert report("rejections", "reason") == []
    assert report("orders", "symbol", "filled", account="ANA") == [
        ("IR1J14M14", 5),
        ("CAL", 100),
        ("PETR4T30", 100),
    ]
    assert report("trades", "symbol", "price", "parent", origin="rollover") == [
        ("INDJ14", "50530.00", 1),
        ("INDM14", "50518.00", 1),
    ]
    assert report("forwards", "number", "value", "status") == [
        (1, "2017.00", "early"),
        (2, "6063.00", "open"),
    ]
    assert report("forward-rates", "contracts", "low_rate", "average_rate", "high_rate") == [
        (2, "0.85", "1.0001", "1.05")
    ]
    assert report("futures", "settlement", "open_interest", symbol="INDJ14") == [
        ("50515.00", 5)
    ]  # 50,000 × 1.1^(27/252)
    assert report("daily-settlements", "amount", account="ANA", symbol="INDJ14") == [("75.00",)]
    assert report("strategies", "legs", symbol="CAL") == [("+1 PETRC4X -1 PETRD4X",)]
    assert {name for (name,) in report("margins", "account")} == {"ANA", "BETO"}
    bulletin = call("report", saved, "bdi").stdout
    assert all(title in bulletin for title in ("Forward rates", "Futures", "Rollovers", "Strategies"))
    net = {
        row["item"]: Decimal(row["amount"])
        for row in rows("report", saved, "note", "--account", "ANA")
        if "amount" in row
    }
    assert sum(amount for item, amount in net.items() if item.startswith("Net for")) == net["Net"]


def test_a_negative_price_is_for_spreads_alone(tmp_path):
    sheet = write(tmp_path, "o.csv", "time,symbol,side,quantity,price\n10:01,INDJ14,buy,5,-12\n")
    assert "line 2" in complaint("run", write(tmp_path, "m.toml", QUIET), "--orders", sheet)


@needs_data
def test_the_central_banks_file_is_read_with_or_without_its_header(tmp_path):
    path = DATA / "fx" / "CotacoesMoedasPeriodo.csv"
    bare = write(tmp_path, "bare.csv", path.read_text(encoding="utf-8-sig").split("\n", 1)[1])
    assert rows("inspect", path) == rows("inspect", bare)
    sheet = (
        "time,account,symbol,side,quantity,rate\n11:00,A,PETR4D30,buy,1000,1\n11:00,B,PETR4D30,sell,1000,1\n"
    )
    market = (write(tmp_path, "m.toml", QUIET), "--ptax", bare, "--date", "2021-01-05")
    call(
        "run",
        *market,
        "--orders",
        write(tmp_path, "o.csv", sheet),
        "--days",
        2,
        "--save",
        tmp_path / "s.pregao",
    )
    assert (
        rows("report", tmp_path / "s.pregao", "forwards")[0]["value"] == "20842.87"
    )  # 20,200 × 5.3269 / 5.1626


def test_a_strategy_trades_them_too(tmp_path):
    class Roller(lab.Strategy):
        def on_start(self):
            self.daily("10:30")

        def on_timer(self, name):
            self.combine("CAL", {"PETRC4X": 1, "PETRD4X": -1})
            self.cross("buy", "BETO", 100, "-0.18", symbol="CAL")
            self.cross("buy", "BETO", 200, "1.00", symbol="PETR4T30")

        def on_fill(self, fill):
            self.log(fill.symbol, fill.is_leg, *(each.value for each in self.forwards()))

    result = lab.backtest(Roller, lab.Market(write(tmp_path, "m.toml", QUIET), until="10:33"))
    assert not result.error
    # 200 shares at 20.00 and 1% make a contract of 4,040.00. The spread trades after its auction (10.7).
    assert [line["text"] for line in result.log] == [
        f"{fill} 4040.00"
        for fill in ("PETR4T30 False", "PETR4T True", "CAL False", "PETRC4X True", "PETRD4X True")
    ]


ALL_MARKETS = """
date = 2014-03-26
seed = 3
index = { futures = true }
rates = { dollar = 2.3 }
series = [
    { underlying = "PETR4", right = "call", strike = 20, expiry = 2014-04-22, symbol = "PETRD20" },
    { underlying = "PETR4", right = "call", strike = 21, expiry = 2014-04-22, symbol = "PETRD21" },
]
event = [
    { time = 11:00:00, action = "strategy", legs = "PETRD20 -PETRD21" },
    { time = 11:00:00, symbol = "PETR4D20", side = "buy", quantity = 500, rate = 2 },
    { time = 11:00:00, symbol = "INDJ14", side = "buy", quantity = 5, type = "market" },
    { time = 11:00:00, symbol = "PETRD4X", side = "sell", quantity = 200, type = "market" },
]
[[stock]]
symbol = "PETR4"
close = 20.00
index_member = true
average_quantity = 3000
futures = true
forwards = true
"""


def test_twenty_days_across_an_expiry_conserve_money_and_resume_unchanged(tmp_path, idle_crowd):
    idle_crowd(60)
    setup, _ = prepare(MarketRequest(write(tmp_path, "all.toml", ALL_MARKETS)))
    dates = setup.calendar.sessions(dt.date(2014, 3, 25), dt.date(2014, 4, 24))
    with Session.create(setup, tmp_path / "whole.pregao") as whole:
        for date in dates:
            whole.advance(moment("23:00", date))
            check_conservation(whole.exchange)
        state = copy.deepcopy(whole.exchange.state())
    Session.create(setup, tmp_path / "parts.pregao").close()
    for date, time in (
        (dates[0], "11:00:30"),
        (dates[9], "17:12"),
        (dates[15], "18:30"),
        (dates[-1], "23:00"),
    ):
        with Session.open(tmp_path / "parts.pregao") as part:
            part.advance(moment(time, date))
            resumed = copy.deepcopy(part.exchange.state())
    assert (len(dates), resumed) == (20, state)

    def table(name, query):
        with closing(sqlite3.connect(tmp_path / f"{name}.pregao")) as connection:
            return connection.execute(query).fetchall()

    for name in ("trades", "adjustments", "forwards", "settlement_prices", "margins"):
        assert table("whole", f"SELECT * FROM {name}") == table("parts", f"SELECT * FROM {name}") != []
    assert {origin for (origin,) in table("whole", "SELECT origin FROM trades")} >= {
        "strategy",
        "rollover",
        "forward",
    }
    assert table("whole", "SELECT DISTINCT sum(amount) FROM adjustments GROUP BY time, symbol") == [(0,)]
    assert {
        symbol for (symbol,) in table("whole", "SELECT symbol FROM settlement_prices WHERE basis = 'final'")
    } == {"INDJ14", "WINJ14", "PETRD4X"}
    assert ("matured",) in table("whole", "SELECT status FROM forwards WHERE buyer = 'TRAINEE'")


@pytest.mark.parametrize("rulebook", EDITIONS)
def test_random_commands_keep_every_invariant(rulebook, seeds=range(1)):
    for seed in seeds:
        stocks = (stock(index_member=True, futures=True), stock("VALE5", "15.00"))
        drill = Drill(
            "09:00", *stocks, index=IndexSettings(futures=True), rates=RateSettings(dollar=Decimal(2)),
            series=SERIES,
            date=dt.date(2014, 4, 15), rulebook=rulebook,
        )  # fmt: skip
        exchange, random = drill.exchange, Random(seed)
        for number in range(2500):
            exchange.advance(
                exchange.next_timer
                if exchange.venue.day_over and random.random() < 0.2
                else exchange.now + random.randrange(120_000)
            )
            exchange.advance(max(exchange.now, exchange.venue.start))
            exchange.submit(random_derivative(random, exchange, f"c{number}"))
            if number % 100 == 0:
                check_conservation(exchange)
                state = msgspec.msgpack.decode(msgspec.msgpack.encode(exchange.state()), type=ExchangeState)
                exchange = Exchange(exchange.market, state, exchange.register.trades)
            books = (each.book for each in exchange.listings.values() if each.phase == "continuous")
            assert not any(
                book.bids.ranks and book.asks.ranks and book.bids.best >= book.asks.best for book in books
            )
        assert exchange.venue.date > dt.date(2014, 4, 22)


@pytest.mark.parametrize("resumed", [False, True])
def test_an_informed_trader_takes_an_offer_below_the_futures_worth(tmp_path, monkeypatch, resumed):
    def fill(providers, handle, *more, usual=Providers._fill):
        """Nobody bids for the future, so the offer rests."""
        return bool(handle.listing.instrument.future) or usual(providers, handle, *more)

    monkeypatch.setattr(Providers, "_fill", fill)
    setup, _ = prepare(MarketRequest(write(tmp_path, "all.toml", ALL_MARKETS)))
    session = Session.create(setup, tmp_path / "s.pregao")
    session.advance(moment("10:30", setup.scenario.date))
    future = session.exchange.listings["PETRD4X"]
    price = session.exchange.listings["PETR4"].going_price * 99 // 10_000 * 100
    assert future.book.bids.best is None or future.book.bids.best < price
    session.submit(NewOrder("cheap", "ME", future.symbol, Side.SELL, 100, price))
    if resumed:
        session.close()
        session = Session.open(session.path)
    with session:
        assert session.exchange.find("cheap") is not None
        session.advance(moment("10:31", setup.scenario.date))
        assert session.exchange.ledger.held("ME", future.symbol) == -100


@pytest.mark.parametrize(
    ("first", "outcome"),
    [
        ("04012021;n/a;A;USD;5,1620;5,1626;1;1", "2021-01-04"),
        ("04012021;220;A;USD.;5,1620;5,1626;1;1", "line 1"),
    ],
)
def test_a_fault_in_the_first_ptax_row_does_not_drop_it(tmp_path, first, outcome):
    path = write(tmp_path, "p.csv", f"{first}\n05012021;220;A;USD;5,3263;5,3269;1;1\n")
    assert outcome in call("inspect", path).output
