"""What a strategy is told of its costs and its round trips, and a sweep of its best set."""

import datetime as dt

import pytest

from exchange import Market, Strategy, backtest, sweep
from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from exchange.lab.metrics import Metrics, metrics
from exchange.lab.program import Program
from exchange.lab.record import Settings
from exchange.lab.run import Span, play
from exchange.lab.sweep_file import Plan, Run
from exchange.lab.sweep_report import hold_out, hold_out_text
from exchange.simulation.sources import Timed
from exchange.storage.session import Session
from tests.commands import QUIET, write
from tests.drills import moment, setup_of, units


def played(kind, *orders):
    """Others send these orders, each as a time, a side, a quantity and a price."""
    session = Session.create(setup_of())
    session.book(
        [
            Timed(moment(time), NewOrder(f"o{place}", f"O{place}", "PETR4", Side(side), size, units(price)))
            for place, (time, side, size, price) in enumerate(orders)
        ]
    )
    return metrics(play(session, Program.of(kind), {}, Settings(), Span(until=dt.time(11, 30))))


LADDER = [("10:01", "buy", 1000, "19.98"), *(("10:01", "sell", 100, f"20.0{each}") for each in (2, 4, 6))]


@pytest.mark.parametrize(("last", "paid"), [("10:04", 2 + 4 + 6), ("11:00", 2 + 4 + 4)])
def test_a_worked_order_is_measured_from_its_first_mid(last, paid):
    class Worker(Strategy):
        def on_start(self):
            for time in ("10:02", "10:03", last):
                self.daily(time, time)

        def on_timer(self, name):
            self.buy(100, self.book().ask)

    # The mids are 20.00, 20.01 and 20.02. After a long pause, the last order is a decision of its own.
    found = played(Worker, *LADDER)
    assert found.shortfall == pytest.approx(paid / 6000 * 10_000, abs=0.01)
    assert found.slippage_arrival == pytest.approx((2 + 3 + 4) / 6003 * 10_000, abs=0.01)
    assert found.slippage_stop is None


def test_a_schedule_is_decided_when_its_timer_is_set():
    class Sliced(Strategy):
        def on_start(self):
            self.daily("10:02", "go")

        def on_timer(self, name):
            if name == "go":
                self.every(60)
            elif not self.position():
                self.buy(100, self.book().ask)

    # Another takes the offer at 20.02 before the first slice, which pays 20.04 for a mid of 20.00.
    assert played(Sliced, *LADDER, ("10:02:30", "buy", 100, "20.02")).shortfall == 20


def test_a_stop_is_measured_from_its_trigger():
    class Stopped(Strategy):
        def on_start(self):
            self.daily("10:02")

        def on_timer(self, name):
            self.buy(200, "20.10", trigger="20.02")

    found = played(Stopped, *LADDER, ("10:03", "buy", 100, "20.02"))
    assert found.slippage_stop == found.shortfall == 14.99  # It paid 20.05 for 20.02.


def test_a_brackets_stop_is_measured_from_its_price():
    class Bracketed(Strategy):
        def on_start(self):
            self.daily("10:02")

        def on_timer(self, name):
            self.buy(100, "20.02", stop_loss="20.00")

    others = (("10:03", "buy", 100, "20.00"), ("10:04", "sell", 100, "20.00"))
    found = played(Bracketed, *LADDER, *others)
    assert (found.slippage_stop, found.round_trips) == (10, 1)  # It sold at 19.98.


def test_a_run_has_its_round_trips(tmp_path):
    class Twice(Strategy):
        def on_start(self):
            self.deals = [("buy", "20"), ("sell", "20.10"), ("sell", "20.10"), ("buy", "20.15")]
            self.daily("10:01")
            self.daily("10:02", "again")

        def on_timer(self, name):
            if self.deals:
                side, price = self.deals.pop(0)
                self.cross(side, "BETO", 1000, price)

    result = backtest(
        Twice, Market(write(tmp_path, "quiet.toml", QUIET.replace("1_000_000", "1_000_000_000")), days=2)
    )
    # A day trade pays 0.005% and 0.018%: 2.01 + 7.22 on 40,100, and 2.01 + 7.25 on 40,250.
    assert [(each["gross"], each["fees"]) for each in result.round_trips] == [(100, 9.23), (-50, 9.26)]
    figures = [result.summary[name] for name in ("round_trips", "win_rate", "expectancy", "pnl")]
    assert figures == [2, 0.5, 15.76, 31.51]
    assert result.summary["profit_factor"] == pytest.approx(90.77 / 59.26)


def test_the_best_set_is_tried_on_the_later_days():
    dates = [dt.date(2014, 3, day) for day in (10, 11, 12)]
    plan = Plan("", "", setup_of(), Settings(), Span(), {"size": ["1", "2", "3"]}, [1], dates)
    results = [(5, 5, 5), (30, 10, -4), (0, 0, 90)]
    runs = [
        Run({"size": str(size)}, 1, date, metrics=Metrics(units(str(pnl))))
        for size, row in enumerate(results, 1)
        for date, pnl in zip(dates, row, strict=True)
    ]
    text = hold_out_text(hold_out(plan, runs))
    assert "size=2, with a mean of R$ 20.00" in text
    assert "was R$ -4.00, in place 3 of 3" in text.replace("\N{MINUS SIGN}", "-")
    assert hold_out(plan, runs[:3]) is hold_out(plan, runs[::3]) is None


def test_a_set_cannot_win_the_hold_out_by_failing_on_its_bad_seeds():
    plan = Plan("", "", setup_of(), Settings(), Span(), {"size": ["1", "2"]}, [1, 2, 3, 4], [])
    runs = [
        Run({"size": str(size)}, seed, metrics=Metrics(units(str(pnl))), error="raised" * (pnl < 0))
        for size, row in enumerate([(5, 5, 5, -1), (30, -90, 30, -90)], 1)
        for seed, pnl in enumerate(row, 1)
    ]
    text = hold_out_text(hold_out(plan, runs))
    assert "was size=1," in text
    assert text.endswith("its runs that failed: 1.")


def test_a_script_gets_the_hold_out_by_seed(tmp_path):
    class Buyer(Strategy):
        size = 100

        def on_start(self):
            self.daily("10:01")

        def on_timer(self, name):
            self.cross("buy", "BETO", self.size, 20)

    market = Market(write(tmp_path, "quiet.toml", QUIET), seed=1, until="10:02")
    assert sweep(Buyer, market, {"size": [200, 100]}, seeds=2, workers=1).hold_out == {
        "parameters": {"size": 100}, "chosen_on": [1], "chosen_pnl": -0.6, "tried_on": [2],
        "tried_pnl": -0.6, "rank": 1, "sets": 2,
    }  # fmt: skip
