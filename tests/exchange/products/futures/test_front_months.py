"""WINFUT and its like, wherever a symbol is taken. The window's are tested with the window."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange import InputError, Market, Strategy, backtest
from exchange.core.commands import NewOrder
from exchange.core.reasons import Reason
from exchange.core.rulings import Suspend
from exchange.core.terms import Phase, Side
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.simulation.setup import MarketRequest, prepare
from tests.commands import call, rows, write
from tests.drills import Drill, stock, units
from tests.exchange.fix.clients import Client, opened
from tests.exchange.products.markets import index_futures, minis

# This is the last session of WDOJ26. Each morning, two banks trade the front month and leave an offer.
LAST_DAY = """
rulebook = "b3-2026"
date = 2026-03-31
crowd = false
dollar = { futures = true, contracts = ["WDO"] }
rates = { dollar = 5.25, interest = 0, foreign_interest = 0 }
""" + "".join(
    f'[[event]]\nday = {day}\ntime = 10:30:00\naccount = "{name}"\nsymbol = "WDOFUT"\nside = "{side}"\n'
    f"quantity = {quantity}\nprice = 5250\n"
    for day in (1, 2)
    for name, side, quantity in (("A", "sell", 5), ("B", "buy", 1))
)


def test_the_name_is_the_nearest_contract_that_trades_that_day():
    drill, names = minis(date=dt.date(2026, 3, 31)), ("WINFUT", "INDFUT", "WDOFUT", "DOLFUT")
    assert list(map(drill.exchange.code_of, names)) == ["WINJ26", "INDJ26", "WDOJ26", "DOLJ26"]
    assert drill.next_day().exchange.code_of("WDOFUT") == "WDOK26"
    assert drill.on("2026-04-15", "12:00").exchange.code_of("WINFUT") == "WINJ26"
    assert drill.next_day().exchange.code_of("WINFUT") == "WINM26"


def test_orders_previews_and_rulings_take_it():
    drill = index_futures(symbol="WINJ14")
    _, (accepted,) = drill.exchange.preview(NewOrder("p", "ANA", "WINFUT", Side.BUY, 1, units("50000")))
    assert accepted.symbol == "WINJ14"
    drill.buy(1, "50000", symbol="WINFUT", id="bid")
    assert drill.bids == [("bid", 1, "50000.00")]
    assert drill.rule(Suspend, "WINFUT", "news").phase() is Phase.SUSPENDED
    drill.buy(1, "2300", symbol="WDOFUT")
    assert drill.refusal[0] is Reason.UNKNOWN_SYMBOL


def test_a_security_that_is_listed_under_the_name_wins():
    drill = Drill("10:30", stock("WINFUT"), index=IndexSettings(futures=True))
    assert drill.trade_at("20.00", buyer="ANA").position("ANA", "WINFUT")[0] == 100
    assert drill.exchange.code_of("INDFUT") == "INDJ14"


def test_a_sheet_a_scenario_and_the_reports_follow_it_from_day_to_day(tmp_path):
    sheet = "time,action,id,symbol,side,quantity,price\n11:00,new,a,wdofut,buy,2,5240\n"
    sheet += "11:01,amend,a,WDOJ26,,,5250\n"
    market, path = write(tmp_path, "last.toml", LAST_DAY), tmp_path / "day.pregao"
    call("run", market, "--orders", write(tmp_path, "orders.csv", sheet), "--days", 2, "--save", path)
    trades = rows("report", path, "trades", "--symbol", "wdofut")
    assert [(row["symbol"], row["quantity"]) for row in trades] == [
        ("WDOJ26", 1),
        ("WDOJ26", 2),
        ("WDOK26", 1),
    ]
    prices = rows("report", path, "futures", "--symbol", "WDOFUT")
    assert [(row["date"], row["symbol"]) for row in prices] == [
        ("2026-03-31", "WDOJ26"),
        ("2026-04-01", "WDOK26"),
    ]


def test_the_symbols_option_lists_a_future_alone():
    setup, _ = prepare(MarketRequest("minis", symbols=("WDOFUT",)))
    assert list(Exchange(setup.market()).listings) == ["WDOJ26"]
    for symbol in ("DOLFUT", "WINZ30", "WINTER"):
        with pytest.raises(InputError, match=f"does not list .{symbol}"):
            prepare(MarketRequest("minis", symbols=(symbol,)))


class Follower(Strategy):
    def on_trade(self, trade):
        if trade.symbol == self.symbol and not self.position("WDOFUT") and not self.orders("WDOFUT"):
            self.buy(1, self.book("WDOFUT").ask, symbol="WDOFUT")

    def on_fill(self, fill):
        assert self.securities["WDOFUT"] is self.securities[fill.symbol]
        assert self.securities["WDOFUT"].point_value == Decimal(10)


@pytest.mark.parametrize("parameters", [{}, {"symbol": "wdofut"}])
def test_a_strategy_starts_on_the_first_future_and_moves_on_to_the_next(tmp_path, parameters):
    result = backtest(Follower, Market(write(tmp_path, "last.toml", LAST_DAY), days=2), parameters)
    assert (result.error, [each["symbol"] for each in result.fills]) == (None, ["WDOJ26", "WDOK26"])


def test_a_fix_client_names_it_and_is_told_the_contracts_own_code(tmp_path):
    gateway = opened(tmp_path, more="[index]\nclose = 50000\nfutures = true\n")
    client = Client(gateway)
    (report,) = client.send("D", "11=a|55=WINFUT|54=1|38=1|40=2|44=50000")
    assert report.of(150, 55) == "0 WINJ14"
    (snapshot,) = client.send("V", "262=r|263=0|264=1|267=1|269=0|146=1|55=WINFUT")
    assert snapshot.of(55, 271) == "WINJ14 1"
    (report,) = client.send("F", "41=a|11=b|55=WINFUT|54=1")
    assert report.of(150, 55) == "4 WINJ14"
    gateway.session.close()
