import json
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from exchange import indicators
from exchange.core.bars import NO_BARS, bars_of
from exchange.core.clock import DAY, HOUR, MINUTE, SECOND
from exchange.core.errors import InputError
from exchange.core.played_bars import LiveBars, Prints
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.chart.axes import time_labels
from terminal.panels.trading.chart.crosshair import figures, legend
from terminal.panels.trading.chart.periods import period_text, typed_period
from terminal.panels.trading.chart.series import ChartSeries
from terminal.panels.trading.chart.studies import Study, stored_studies
from terminal.panels.trading.ticket import TicketPanel
from terminal.session.drawings import Drawings, Horizontal, Trend
from terminal.session.preferences import data_folder
from tests.drills import units


def spot(chart, price, bars_back=5):
    view = chart.canvas.view
    return QPoint(
        round(view.x_of(len(view.series.starts) - bars_back + 0.5)), round(view.prices.y_of(units(price)))
    )


def trade(user, quantity, price):
    user.rival("sell", quantity, price)
    user.press("F5", str(quantity), "Tab", price, "Return")


def roll(chart, notches, point):
    none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(chart.canvas, QWheelEvent(point, point, QPoint(), QPoint(0, 120 * notches), *none))


def test_earlier_days_run_end_to_end_and_say_which_are_invented(user):
    user.wait_until("10:01")
    chart = user.panel(ChartPanel)
    assert chart.series.earlier[-1]["close"] == chart.canvas.scene.last == units("20.00")
    texts = [level.text for level in chart.canvas.scene.levels]
    assert texts == ["20.00 previous close", "19.41 band", "20.59 band"]
    trade(user, 100, "20.10")
    user.runner.advance(user.context.market.next_start)
    user.look()  # The window makes its panels anew for each day.
    chart = user.panel(ChartPanel)
    series = chart.series
    *_, invented, played = series.bars
    assert (played["close"], played["time"] % DAY, played["invented"]) == (
        units("20.10"),
        601 * MINUTE,
        False,
    )
    assert invented["invented"] and not len(series.today)
    last = len(series.bars) - 1
    assert [(each.slot, each.caption) for each in series.days[-2:]] == [
        (last, "2014-03-10"),
        (last + 1, "2014-03-11"),
    ]
    assert series.days[-3].caption == "2014-03-07 · invented"
    picture = QImage(9, 9, QImage.Format.Format_RGB32)
    for span, notches in ((MINUTE, 0), (MINUTE, -20), (HOUR, 0), (DAY, 8)):
        chart.use_period(span)
        roll(chart, notches, QPointF(50, 50))
        with QPainter(picture) as painter:
            boxes = sorted((box for box, *_ in time_labels(painter, chart.canvas.view)), key=lambda e: e.x())
        assert boxes and all(first.right() < second.left() for first, second in pairwise(boxes))


def test_only_auctions_and_halts_take_room_without_trades():
    prints, ten = Prints(), DAY + 10 * HOUR
    series = ChartSeries(LiveBars(bars_of([17 * HOUR], MINUTE, [[5]] * 4, [1]), prints, MINUTE), DAY)
    pauses = [(ten - 2 * MINUTE, ten)]
    for minute in (0, 1, 1, 30, 33):
        prints.add(ten + minute * MINUTE, 7, 100)
        pauses += [(ten + 30 * MINUTE + SECOND, ten + 33 * MINUTE)] * (minute == 33)
        series.update(pauses)
    assert ((series.starts[1:] - ten) // MINUTE).tolist() == [-2, -1, 0, 1, 30, 31, 32, 33]
    assert series.slots.tolist() == [0, 3, 4, 5, 8]
    assert series.bars["quantity"].tolist() == [1, 100, 200, 100, 100]
    assert [series.place_of(each) for each in (DAY, ten + 30 * SECOND, ten + 35 * MINUTE)] == [1, 3.5, 10]
    assert [series.bar_at(each) for each in (-0.5, 1.5, 5.9, 9)] == [None, None, 3, None]


def test_indicators_in_view_are_those_that_a_strategy_gets_from_the_whole_history():
    closes = 200_000 + np.random.default_rng(1).integers(-3, 4, 3000).cumsum() * 100
    minutes = bars_of(DAY + np.arange(3000) * MINUTE, MINUTE, [closes] * 4, 100)
    days = bars_of([0], DAY, [[900_000]] * 4, [1])  # A day in longer bars does not count.
    series = ChartSeries(LiveBars(np.concatenate([days, minutes]), Prints(), MINUTE), 9 * DAY)
    prices = closes.tolist()
    for study, wanted in [
        (Study("sma", (200,)), [indicators.sma(prices, 200)]),
        (Study("ema", (9,)), [indicators.ema(prices, 9)]),
        (Study("rsi", (14,)), [indicators.rsi(prices)]),
        (Study("bollinger", (20, 1.5)), indicators.bollinger(prices, 20, 1.5)),
        (Study("macd", (12, 26, 9)), indicators.macd(prices)),
        (Study("vwap"), [[closes[n // 1440 * 1440 : n + 1].mean() for n in range(3000)]]),
    ]:
        for shown in (slice(0, 300), slice(2800, 3001)):
            whole = np.array([[None, *each] for each in wanted], float)
            np.testing.assert_allclose(study.curves(series, shown), whole[:, shown], atol=1e-5)
    empty = ChartSeries(LiveBars(NO_BARS, Prints(), MINUTE), DAY)
    assert not len(Study("atr", (14,)).curves(empty, slice(0, 0))[0])


def test_periods_are_typed_in_either_language():
    typed = ["45s", "90 seg", "7", "60min", "2H", "d", "1 dia"]
    assert [period_text(typed_period(each)) for each in typed] == [
        "45s",
        "90s",
        "7m",
        "60m",
        "2h",
        "1D",
        "1D",
    ]
    for text, words in (
        ("", "whole"),
        ("1,5m", "whole"),
        ("5x", "whole"),
        ("0", "one second"),
        ("25h", "one day"),
    ):
        with pytest.raises(InputError, match=words):
            typed_period(text)


def test_the_period_the_crosshair_and_the_indicators(user, qtbot):
    user.wait_until("10:01")
    trade(user, 100, "20.10")
    trade(user, 300, "20.30")
    user.wait_until("10:01:50")
    trade(user, 200, "20.20")
    chart = user.panel(ChartPanel)
    user.click(chart.canvas)
    user.press("0", "Return")
    assert QApplication.activePopupWidget() is not None and chart.period == MINUTE
    user.press("3", "0", "s", "Return")
    assert chart.period_button.text() == "30s ▾" and chart.series.today["quantity"].tolist() == [400, 200]

    dialog = chart.edit_studies()
    for name in ("sma", "macd"):
        dialog.add(name)
    dialog.rows[1].fields[0].setValue(2)
    dialog.rows[2].fields[0].setValue(30)
    assert "fewer periods" in dialog.problem.text() and chart.studies[2].settings == (12, 26, 9)
    assert len(chart.canvas.view.panes) == 2
    dialog.rows[2].remove_button.click()
    dialog.accept()
    user.look()
    qtbot.mouseMove(chart.canvas, spot(chart, "20.20", 2))
    view, pointer = chart.canvas.view, chart.canvas.pointer
    assert figures(view, pointer) == "O 20.10  H 20.30  L 20.10  C 20.30  +1.50%  Qty 400"
    assert [text for text, _ in legend(view, view.prices, pointer)] == ["VWAP:  20.25", "SMA 2:  –"]
    assert [text for text, _ in legend(view, view.prices, None)] == ["VWAP:  20.23", "SMA 2:  20.25"]
    markers = [(side.value, price) for _, side, price in view.scene.fills.between(*view.times)]
    assert markers == [("buy", units("20.25")), ("buy", units("20.20"))]

    again = ChartPanel.with_settings(json.loads(json.dumps(chart.settings)), user.context)
    assert (again.period, again.studies) == (30 * SECOND, [Study("vwap"), Study("sma", (2,), "auction")])
    damaged = [{"name": "sma", "settings": [0]}, {"name": "ema"}, {"name": "x"}, 7, {"name": "vwap"}]
    assert stored_studies(damaged) == [Study("vwap")] and stored_studies([]) == []


def test_the_wheel_a_drag_and_the_keys_move_the_view(user):
    chart = user.panel(ChartPanel)
    canvas, middle = chart.canvas, QPoint(100, 60)
    start, step = canvas.view.right, canvas.view.step
    user.drag(canvas, middle, middle + QPoint(20 * step, 0))
    assert canvas.view.right == pytest.approx(start - 20) and chart.follow_button.isVisible()
    under = canvas.view.place_at(100)
    roll(chart, 2, QPointF(middle))
    assert (canvas.view.step, canvas.view.place_at(100)) == pytest.approx((step * 1.44, under))
    user.press("Home")
    assert canvas.view.shown.start == 0 < canvas.view.shown.stop
    user.press("End")
    assert canvas.view.is_following and not chart.follow_button.isVisible()
    user.press("Left")
    assert not canvas.view.is_following


def test_lines_are_drawn_dragged_deleted_and_remembered_by_symbol(user):
    chart = user.panel(ChartPanel)
    canvas = chart.canvas

    def stored():
        return Drawings(data_folder() / "drawings.json").of("PETR4")

    chart.pencils[Horizontal].click()
    user.click(canvas, spot(chart, "20.02"))
    user.drag(canvas, spot(chart, "20.02"), spot(chart, "19.97"))
    assert stored() == [Horizontal(units("19.97"))] and not chart.pencils[Horizontal].isChecked()
    chart.pencils[Trend].click()
    user.click(canvas, spot(chart, "19.99", 8))
    user.click(canvas, spot(chart, "20.01", 2))
    user.drag(canvas, spot(chart, "20.01", 2), spot(chart, "20.03", 3))
    # The chart's last slot is the opening call's 09:54.
    trend = stored()[1]
    assert [(time % DAY / MINUTE, price) for time, price in (trend.start, trend.end)] == [
        (9 * 60 + 47.5, units("19.99")),
        (9 * 60 + 52.5, units("20.03")),
    ]
    chart.pencils[Trend].click()
    user.click(canvas, spot(chart, "20.00", 20))
    user.press("Escape")
    assert canvas.pencil is None and len(stored()) == 2

    user.context.selection.choose("VALE5")
    user.look()
    assert not canvas.lines.lines
    user.context.selection.choose("PETR4")
    chart.use_period(5 * MINUTE)
    # On five minutes, the line starts half way through the bar of 09:45, which is the last but one.
    user.click(canvas, spot(chart, "19.99", 2))
    assert canvas.lines.selected == trend
    user.press("Delete")
    assert stored() == [Horizontal(units("19.97"))]
    user.press("Alt+H", "Return", "Up", "Up")
    assert stored() == [Horizontal(units("19.97")), Horizontal(units("20.02"))]


@pytest.mark.parametrize(("text", "words"), [("{", "damaged"), ('{"format": 2}', "newer release")])
def test_a_file_of_lines_that_cannot_be_read_is_left_as_it_is(tmp_path, text, words):
    (path := tmp_path / "drawings.json").write_text(text)
    drawings = Drawings(path)
    with pytest.raises(InputError, match=words):
        drawings.keep("PETR4", [Horizontal(1)])
    assert words in str(drawings.problem) and drawings.of("PETR4") and path.read_text() == text


def test_two_windows_keep_each_others_lines(tmp_path):
    first, second = Drawings(tmp_path / "lines"), Drawings(tmp_path / "lines")
    first.keep("A", [Horizontal(1)])
    second.keep("B", [Horizontal(2)])
    assert [Drawings(tmp_path / "lines").of(each) for each in "AB"] == [[Horizontal(1)], [Horizontal(2)]]


def test_the_index_is_charted_while_the_ticket_keeps_its_book(user):
    user.press("i", "bov", "Return")
    chart = user.panel(ChartPanel)
    assert (chart.heading(), user.context.selection.symbol) == ("Chart · IBOV", "PETR4")
    assert chart.series.earlier[-1]["close"] == user.context.clock.index.close
    assert user.panel(TicketPanel).heading().endswith("PETR4")
    user.press("p", "etr4", "Return")
    assert chart.heading() == "Chart · PETR4" and chart.canvas.scene.last == units("20.00")
