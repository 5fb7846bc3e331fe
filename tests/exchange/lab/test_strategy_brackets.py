"""A strategy has the broker's services too. Each day is a few recorded prints around a known book."""

from decimal import Decimal

from exchange import Market, Strategy, backtest
from tests.replays import vendor_file

OPEN = ("11:00:00 TRADE 20.01 100", "11:00:00 BID 20.00 1000", "11:00:00 ASK 20.01 1000")


def play(tmp_path, kind, *rows):
    result = backtest(kind, Market(trades=vendor_file(tmp_path, *OPEN, *rows, "16:00:00 TRADE 20.01 100")))
    assert result.error is None
    fills = [(each["order"].partition("/")[2], each["side"], each["price"]) for each in result.fills]
    return fills, [each["text"] for each in result.log]


class Bracketed(Strategy):
    def on_start(self):
        self.daily("11:00:30", "go")

    def on_timer(self, name):
        if name == "go":
            self.entry = self.buy(100, "20.01", stop_loss=Decimal("0.10"), take_profit=0.2, from_fill=True)
            self.after(5, "look")
        else:
            self.look()

    def look(self):
        self.log([(each.kind, each.status, str(each.price), each.quantity) for each in self.exits()])


def test_a_strategy_is_stopped_out_and_sees_its_exits(tmp_path):
    fills, log = play(tmp_path, Bracketed, "11:01:00 TRADE 19.91 100", "11:01:00 BID 19.90 500")
    assert fills == [("", "buy", 20.01), ("stop", "sell", 19.90)]
    assert log == [str([("stop", "working", "19.91", 100), ("target", "working", "20.21", 100)])]


def test_a_strategy_moves_its_target(tmp_path):
    class Impatient(Bracketed):
        def look(self):
            self.amend(f"{self.entry}/target", price="20.05")

    assert play(tmp_path, Impatient, "11:01:00 TRADE 20.06 100")[0][1] == ("target", "sell", 20.05)


def test_cancel_all_and_stopping_take_the_exits(tmp_path):
    class Cancelling(Bracketed):
        look = Strategy.cancel_all

    class Stopping(Bracketed):
        look = Strategy.stop

    for kind in (Cancelling, Stopping):
        assert len(play(tmp_path, kind, "11:01:00 TRADE 19.50 100", "11:02:00 TRADE 21.00 100")[0]) == 1


def test_an_alert_rings_as_a_timer_and_the_position_is_reversed(tmp_path):
    class Turning(Bracketed):
        def look(self):
            if self.now.minute:
                self.reverse(trail="0.50")
            else:
                self.alert("20.10", "look")

        def on_stop(self):
            self.log(self.position())

    fills, log = play(tmp_path, Turning, "11:01:00 TRADE 20.10 100", "11:01:00 BID 20.09 500")
    assert (fills[1:], log) == (
        [("", "sell", 20.09), ("new", "sell", 20.09)],
        ["-100"],
    )
