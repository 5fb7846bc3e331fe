"""A strategy of release 0.1.0 may have used any name that has been added since."""

from decimal import Decimal

import pytest

from exchange import Market, Strategy, backtest, sweep
from exchange.lab.later_names import FIRST_KEYS, FIRST_METHODS
from exchange.lab.metrics import Metrics
from tests.commands import QUIET, rows, write

METHODS = sorted(name for name in vars(Strategy).keys() - FIRST_METHODS if not name.startswith("_"))
KEYS = sorted({"date", *Metrics.__struct_fields__} - FIRST_KEYS)
TRADES = """
    def on_start(self):
        self.daily("10:01")

    def on_timer(self, name):
        self.cross("buy", "BETO", 100, 20)
        self.cancel(self.buy(100, 19))
        self.cancel_all()
        self.log(*self.look())
"""
# Each is a part of a class, with what it says of one name, and how the strategy reads that name.
STYLES = {
    "parameter": ("    {0} = 7", "self.{0}"),
    "method": ("    def {0}(self): return 7", "self.{0}()"),
    "property": ("    {0} = property(lambda self: 7)", "self.{0}"),
    "attribute": ("    def set_{0}(self): self.{0} = 7", "self.set_{0}() or self.{0}"),
    "first use": (
        "    def set_{0}(self): self.{0} = getattr(self, '{0}', 0) + 7", "self.set_{0}() or self.{0}"
    ),
}  # fmt: skip


def source(style, names, is_mixed_in=False):
    members, reading = (map(each.format, names) for each in STYLES[style])
    own = "\n".join([*members, f"    def look(self): return [{', '.join(reading)}]"])
    head = "class Mine:\n{}\nclass Old(Strategy, Mine):" if is_mixed_in else "class Old(Strategy):\n{}"
    return f"from exchange import Strategy\n{head.format(own)}\n{TRADES}"


@pytest.fixture
def market(tmp_path):
    return Market(write(tmp_path, "quiet.toml", QUIET), until="10:02")


@pytest.mark.parametrize("is_mixed_in", [False, True])
@pytest.mark.parametrize("style", STYLES)
def test_a_strategys_own_name_wins_over_every_later_method(tmp_path, market, style, is_mixed_in):
    assert {"history", "cash", "result", "index"} <= set(METHODS)
    result = backtest(write(tmp_path, "old.py", source(style, METHODS, is_mixed_in)), market)
    assert (result.error, result.summary["trades"]) == (None, 1)
    assert result.log[0]["text"].split() == ["7"] * len(METHODS)


def test_a_parameter_keeps_its_key_beside_every_later_figure(tmp_path, market):
    names = [*METHODS, *KEYS, "pnl"]
    path = write(tmp_path, "old.py", source("parameter", names))
    (row,) = sweep(path, market, {name: [8] for name in names}, workers=1).rows
    grid = [part for name in names for part in ("--param", f"{name}=8")]
    (line,) = rows("sweep", market.scenario, "--strategy", path, "--until", "10:02", "--workers", 1, *grid)
    assert list(line) == list(row)
    for each in (row, line):
        assert [each[name] for name in (*METHODS, *KEYS, "param_pnl")] == [8] * len(names)
        assert {f"run_{name}" for name in KEYS if name != "date"} | FIRST_KEYS <= each.keys()


def test_cash_result_and_index_follow_the_market(market):
    class Curious(Strategy):
        def on_start(self):
            self.first = self.index()
            self.log(self.cash(), self.result())
            self.daily("10:01", "buy")
            self.daily("10:01:10", "more")

        def on_timer(self, name):
            self.cross("buy", "BETO", 100, 20 if name == "buy" else "20.10")

        def on_fill(self, fill):
            self.log(self.cash(), self.result(), round(self.index() / self.first, 4))

        def on_stop(self):
            self.index("PETR4")

    result = backtest(Curious, market, account="ANA")
    # The fees are 0.005% and 0.025%: 0.10 + 0.50 on 2,000, and 0.20 + 1.00 on 4,010.
    told = [[Decimal(each) for each in line["text"].split()] for line in result.log[:3]]
    assert told == [
        [10_000, 0],
        [8000, Decimal("-0.60"), 1],
        [5990, Decimal("8.80"), Decimal("1.005")],
    ]
    assert result.summary["pnl"] == 8.80
    assert "this market has no index 'PETR4'" in result.error
