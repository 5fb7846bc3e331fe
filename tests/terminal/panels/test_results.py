"""How did I do: the panels, the way back to a trade, and the end of the day."""

import datetime as dt

from exchange.core.clock import at
from exchange.core.commands import Cross
from exchange.simulation.setup import MarketRequest
from terminal.panels.results.performance import EquityPanel, PerformancePanel, RoundTripsPanel, SubtotalsPanel
from tests.commands import write
from tests.drills import units

MINIS = """
rulebook = "b3-2026"
date = 2026-03-16
crowd = false
start = 09:55:00
index = { close = 160_000, futures = true }
rates = { interest = 0 }
"""


def deal(user, time, quantity, price):
    user.wait_until(time)
    parties = (user.context.account_name, "BETO")[:: 1 if quantity > 0 else -1]
    user.runner.session.submit(Cross(f"x{time}", *parties, "WINJ26", abs(quantity), units(price)))
    user.wait_until(time)


def test_a_day_is_reviewed_and_the_next_starts_before_the_futures_open(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "minis.toml", MINIS)))
    for step in (("10:00", 2, "160000"), ("10:10", -3, "160100"), ("11:00", 2, "160150")):
        deal(user, *step)
    assert not user.window.day_summary.isVisible()
    user.runner.advance(user.runner.session.end)
    user.look()
    summary = user.window.day_summary
    # It made 40 and lost 10. Six contracts paid 0.26 as day trades, and the seventh 0.39.
    assert summary.isVisible() and summary.result.text() == "The day is over: R$ +28.05 after fees"
    assert "won 50.0%" in summary.details.text() and "overnight: WINJ26" in summary.details.text()

    user.click(summary.review)
    figures = dict(user.panel(PerformancePanel).table.texts())
    assert [figures[name] for name in ("Round trips", "Profit factor", "Drawdown")] == ["2", "3.70", "10.52"]
    assert [row[:3] for row in user.panel(SubtotalsPanel).table.texts()] == [["10:00", "2", "50.0%"]]
    assert list(user.panel(EquityPanel).curve.yData) == [0, 38.96, 28.44]
    user.panel(PerformancePanel).save(tmp_path / "me.html")
    assert "+28.05" in (tmp_path / "me.html").read_text(encoding="utf-8")

    table = user.panel(RoundTripsPanel).table
    user.click(table.viewport(), table.cell_centre(1, 2))
    assert (user.context.is_replay, user.context.now) == (True, at(dt.date(2026, 3, 16), dt.time(10, 10)))
    table = user.panel(RoundTripsPanel).table
    assert (len(table), table.selected_row().net, user.context.held("WINJ26")) == (3, units("-10.52"), -1)

    user.press("Alt+End")
    user.click(user.window.day_summary.go_on)
    assert user.context.pace.skipping[1] == at(dt.date(2026, 3, 17), dt.time(8, 55))
    assert not user.window.day_summary.isVisible()

    user.runner.advance(user.context.pace.skipping[1])
    deal(user, "10:01", -1, "160200")
    assert not user.window.day_summary.isVisible()
    user.press("Ctrl+D")
    assert user.context.pace.skipping[1] == at(dt.date(2026, 3, 18), dt.time(9, 55))
    user.runner.advance(user.context.pace.skipping[1])
    user.look()
    summary = user.window.day_summary
    # The contract that was held overnight made 10, and paid 0.39 on each day.
    assert summary.isVisible() and summary.result.text() == "The day before: R$ +9.22 in closed trips"
    user.click(summary.dismiss)
    assert not summary.isVisible()
