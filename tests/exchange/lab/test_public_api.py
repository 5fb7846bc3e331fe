"""What users' programs rely on. A line here may be added to, and is never changed or removed."""

import dataclasses
import inspect
import re
from decimal import Decimal

import numpy as np
import pytest

import exchange
from exchange import InputError, Market, Strategy, backtest, sweep
from tests.commands import QUIET, ROOT, write

TERMS = "*, symbol='', type=None, validity=None, trigger=None, display=None, expires=None, oco='', **exits"
LINK = "account='STRATEGY', order_latency=5, data_latency=5"
CALLS = [
    "Market(scenario='default', *, seed=None, rulebook=None, cotahist=None, bars=None, portfolio=None,"
    " ptax=None, date=None, symbols=(), days=1, until=None, trades=None, first_date=None, last_date=None)",
    f"backtest(strategy, market='default', parameters=None, *, {LINK}, save=None)",
    "sweep(strategy, market='default', grid=None, *, seeds=1, workers=None, scheduler=None, results=None,"
    f" timeout=60, {LINK}, each_day=False)",
]
METHODS = [
    "on_start()", "on_stop()", "on_book(book)", "on_trade(trade)", "on_bar(bar)", "on_auction(auction)",
    "on_phase(symbol, phase)", "on_order(order)", "on_fill(fill)", "on_refusal(refusal)", "on_timer(name)",
    f"buy(quantity, price=None, {TERMS})",
    f"sell(quantity, price=None, {TERMS})",
    "amend(order_id, *, quantity=None, price=None, trigger=None)", "cancel(order_id)", "cancel_all()",
    "cross(side, counterparty, quantity, price, *, symbol='', minutes=None)",
    "exercise(quantity, *, symbol='')", "enrol(spread, far_spread)", "combine(symbol, legs)",
    "declare_forward(side, counterparty, quantity, *, symbol, days, rate, price=None, reverses='',"
    " renews=None)",
    "settle_forward(number, *, quantity=None, by_difference=False)", "forwards()",
    "subscribe(*symbols)", "book(symbol='')", "position(symbol='')", "orders(symbol='')",
    "greeks(symbol='', *, volatility=None)", "obligations()", "explained()",
    "risk(underlying='', *, expiry=None, strike=None)",
    "history(symbol='', *, seconds=None, count=None)", "cash()", "result()", "index(symbol='IBOV')",
    "exits(symbol='')", "protect(symbol='', **exits)", "break_even(symbol='')", "flatten(symbol='')",
    "reverse(symbol='', **exits)", "alert(price, name='', *, symbol='')",
    "after(seconds, name='')", "every(seconds, name='')", "daily(time, name='')", "log(*values)", "stop()",
]  # fmt: skip
RECORDS = {
    "Book": "symbol time phase bids asks last bid ask",
    "Level": "price quantity",
    "Trade": "symbol time price quantity aggressor",
    "Bar": "symbol time open high low close quantity invented",
    "Auction": "symbol time kind end price quantity imbalance fixed",
    "Order": "id symbol side quantity price filled status ahead locked remaining",
    "Exit": "id symbol kind status price quantity",
    "Fill": "symbol time order side price quantity is_leg",
    "Refusal": "id time action reason clause message",
    "Security": "symbol lot tick previous_close underlying right strike expiry kind legs point_value",
    "Forward": "number symbol side quantity value maturity",
    "Greeks": "price volatility delta gamma vega theta",
    "Risk": "delta gamma vega theta",
    "Explained": "delta gamma vega theta spread fees marks remainder result",
    "Obligation": "symbol quantity spread standing presence",
}
RESULTS = {
    "Result": "error summary fills equity refusals log round_trips save_report",
    "SweepResult": "rows hold_out save_report",
}
ROWS = {
    "fills": "time order symbol side quantity price arrival",
    "equity": "time pnl drawdown exposure",
    "refusals": "clause reason count message",
    "log": "time text",
}
PAGE = (ROOT / "docs/strategies.md").read_text(encoding="utf-8")


def spelt(function):
    given = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return f"{function.__name__}{inspect.Signature(bare)}"


def public(kind):
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {name for name in (*dir(kind), *fields) if not name.startswith("_")}


def name_of(call):
    return call.partition("(")[0]


@pytest.fixture
def market(tmp_path):
    return Market(write(tmp_path, "quiet.toml", QUIET), until="10:02")


def test_the_public_names_and_signatures_stay():
    others = ("Strategy", "InputError", "__version__", "indicators")
    assert set(exchange.__all__) == {*map(name_of, CALLS), *RECORDS, *RESULTS, *others}
    assert [spelt(getattr(exchange, name_of(call))) for call in CALLS] == CALLS
    assert [spelt(getattr(Strategy, name_of(call))) for call in METHODS] == METHODS
    assert public(Strategy) == {*map(name_of, METHODS), "symbol", "bar_seconds", "now", "securities"}
    for name, attributes in (RECORDS | RESULTS).items():
        assert public(getattr(exchange, name)) == set(attributes.split())
    for name, attributes in RECORDS.items():
        fields = getattr(exchange, name).__struct_fields__
        assert list(fields) == attributes.split()[: len(fields)]
    assert (
        spelt(exchange.Result.save_report) == spelt(exchange.SweepResult.save_report) == "save_report(path)"
    )


def test_the_manual_gives_each_of_them():
    wanted = [f"`{re.sub(r'=([(][)]|[^,)]+)', '', call)}`" for call in CALLS + METHODS]
    wanted += [f"`{name}` | `{fields}`" for name, fields in RECORDS.items()]
    wanted += [f"`Result.{name}` | Rows of `{keys}`" for name, keys in ROWS.items()]
    assert [each for each in wanted if each not in PAGE] == []


def test_a_results_rows_keep_their_keys(market):
    class Busy(Strategy):
        def on_start(self):
            self.daily("10:01")

        def on_timer(self, name):
            self.log(self.cross("buy", "BETO", 100, 20), self.buy(100, "19.005"))

    result = backtest(Busy, market)
    assert {name: " ".join(getattr(result, name)[0]) for name in ROWS} == ROWS


def test_a_strategy_may_name_its_attributes_as_it_likes(market):
    class Careful(Strategy):
        stop = Decimal("0.50")

        def on_start(self):
            self.daily("10:01")

        def on_timer(self, name):
            self._view = self._id = self._send = self._order = self.cancel = self.buy(100, 19)
            self.sell(100, 21)
            self.cancel_all()
            self.log(*(each.status for each in self.orders()))

    result = backtest(Careful, market)
    assert (result.error, result.log[0]["text"]) == (None, "cancelling cancelling")


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda market: backtest("vwap", market, {"symbol": "PETR5"}, save="s.pregao"), 'mean "PETR4"'),
        (lambda market: backtest("vwap", market, save="quiet.toml"), "choose another name$"),
        (lambda market: backtest(Strategy, market).save_report("quiet.toml"), "must end in .html"),
        (lambda market: backtest("vwap", dataclasses.replace(market, seed="7")), "seed must be"),
        (lambda market: backtest("vwap", dataclasses.replace(market, days=2.0)), "days must be"),
        (lambda market: sweep("vwap", market, workers=-1, results="r.sweep"), "workers must be"),
        (lambda market: sweep("vwap", market, timeout=0, results="r.sweep"), "timeout must be"),
    ],
)
def test_what_a_script_cannot_use_is_refused_with_nothing_written(market, tmp_path, monkeypatch, act, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        act(market)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [QUIET]


def test_numpys_integers_are_whole_numbers(market):
    seeded = dataclasses.replace(market, seed=np.int64(2))
    assert backtest(Strategy, seeded, order_latency=np.int64(9)).error is None


def test_a_script_hears_the_warnings_about_its_files(market, tmp_path):
    ptax = write(tmp_path, "ptax.csv", "02012013;220;A;USD;2,0409;2,0415;1,0000;1,0000\n")
    with pytest.warns(UserWarning, match="the dollar does not move"):
        backtest(Strategy, dataclasses.replace(market, ptax=ptax))
