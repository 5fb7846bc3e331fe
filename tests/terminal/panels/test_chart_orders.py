from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from exchange.core.clock import MINUTE
from exchange.core.commands import NewOrder
from exchange.core.terms import Side
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.chart.fill_markers import FillMarkers
from terminal.session.history import Fill
from tests.drills import units

LEFT, KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier


@pytest.fixture
def chart(user):
    """At 10:01, with 19.98 bid and 20.00 offered. The prices in view run well past 19.90 and 20.10."""
    user.wait_until("10:01")
    user.rival("sell", 500, "20.00")
    user.rival("buy", 500, "19.98")
    chart = user.panel(ChartPanel)
    user.click(chart.canvas)
    user.press(*["Down"] * 5)
    return chart


def spot(chart, price):
    view = chart.canvas.view
    return QPoint(int(view.area.right()) - 20, round(view.prices.y_of(units(price))))


def tags(chart):
    return {each.text: each for each in chart.orders.placed(chart.canvas.view)}


def choose(user, chart, price, text):
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, spot(chart, price), QPoint())
    QApplication.sendEvent(chart.canvas, event)
    menu = QApplication.activePopupWidget()
    {each.text().partition("\t")[0]: each for each in menu.actions()}[text].trigger()
    menu.close()
    user.look()


def test_a_bracket_is_entered_and_its_stop_is_dragged_until_it_closes_the_position(user, chart):
    user.press("F6", "10", "Tab", "8", "F5", "200", "Tab", "20.00", "Return")
    assert set(tags(chart)) == {"Long 200  R$ 0.00", "Stop 200  R$ -20.00", "Target 200  R$ +16.00"}
    user.drag(chart.canvas, spot(chart, "19.90"), spot(chart, "19.95"))
    assert tags(chart)["Stop 200  R$ -10.00"].mark.price == units("19.95")
    user.rival("buy", 1000, "19.95")
    # The first sale takes the bid at 19.98, and the second trades at the stop.
    for name, quantity in (("a", 500), ("b", 100)):
        assert user.context.held("PETR4") == 200
        user.runner.session.submit(NewOrder(name, "OTHER", "PETR4", Side.SELL, quantity, units("19.95")))
        user.wait_until("10:01")
    assert user.context.held("PETR4") == 0 and not tags(chart)
    assert user.context.history.fills[-1].trade.price == units("19.95")


def test_clicks_send_limit_and_stop_orders_which_are_moved_and_cancelled(user, chart, qtbot):
    def orders():
        return [(each.side.value, each.trigger, each.price) for each in user.context.open_orders()]

    canvas = chart.canvas
    user.click(canvas, spot(chart, "19.92"))
    assert not orders()
    for keys, price in ((KEYS.ShiftModifier, "19.92"), (KEYS.ControlModifier, "20.05")):
        qtbot.mouseClick(canvas, LEFT, keys, spot(chart, price))
    user.look()
    assert orders() == [("buy", None, units("19.92")), ("sell", None, units("20.05"))]

    user.drag(canvas, spot(chart, "19.92"), QPoint(50, -30))
    qtbot.mousePress(canvas, LEFT, pos=spot(chart, "19.92"))
    qtbot.mouseMove(canvas, spot(chart, "19.96"))
    user.press("Escape")
    qtbot.mouseRelease(canvas, LEFT, pos=spot(chart, "19.96"))
    assert orders()[0] == ("buy", None, units("19.92"))
    user.drag(canvas, tags(chart)["Buy 100"].box.center().toPoint(), spot(chart, "19.94"))
    assert ("buy", None, units("19.94")) in orders()
    user.click(canvas, tags(chart)["Buy 100"].cross.center().toPoint())
    choose(user, chart, "20.05", "Cancel: Sell 100")
    assert not orders()

    choose(user, chart, "20.06", "Buy 100 at 20.06 (stop)")
    qtbot.mouseClick(canvas, LEFT, KEYS.AltModifier, spot(chart, "19.93"))
    assert [each[:2] for each in orders()] == [("buy", units("20.06")), ("sell", units("19.93"))]
    user.context.selection.choose("IBOV")
    user.look()
    qtbot.mouseClick(canvas, LEFT, KEYS.ShiftModifier, QPoint(100, 60))
    assert len(orders()) == 2 and not tags(chart)


def test_the_average_price_gives_a_stop_and_marks_out_of_view_wait_at_the_edge(user, chart):
    user.press("F5", "100", "Tab", "20.00", "Return")
    user.drag(chart.canvas, spot(chart, "20.00"), spot(chart, "19.93"))
    choose(user, chart, "20.07", "Alert at 20.07")
    user.press("F5", "100", "Tab", "19.00", "Return")
    shown = tags(chart)
    assert set(shown) == {"Long 100  R$ 0.00", "Stop 100  R$ -7.00", "Alert", "▼ 19.00  Buy 100"}
    boxes = [each.box for each in shown.values()]
    assert all(chart.canvas.view.prices.area.contains(box) for box in boxes)
    assert not any(box.intersects(other) for box in boxes for other in boxes if other is not box)


def test_many_fills_make_one_marker_for_a_bar_and_side_and_are_read_once():
    def fill(time, price):
        return Fill(SimpleNamespace(symbol="WIN", time=time, price=price, quantity=1), Side.BUY)

    fills, markers = [fill(2 * each, 10 + each % 2) for each in range(50_000)], FillMarkers("WIN", MINUTE)
    markers.update(fills)
    fills[:] = [None] * len(fills)  # Reading one of them again would fail.
    fills.append(fill(2 * MINUTE, 7))
    markers.update(fills)
    assert [(time, price) for time, _, price in markers.between(MINUTE, 9 * MINUTE)] == [
        (MINUTE, 10.5),
        (2 * MINUTE, 7),
    ]
    markers.update([fill(0, 3)])  # A correction makes a new list.
    assert list(markers.between(0, 9 * MINUTE)) == [(0, Side.BUY, 3)]
