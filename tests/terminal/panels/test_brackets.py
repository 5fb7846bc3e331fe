"""Stops and targets from the ticket, the ladder and the Orders panel."""

from PySide6.QtCore import Qt

from terminal.panels.trading.ladder import LadderPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.session.preferences import Preferences
from terminal.widgets import ladder as columns
from tests.drills import units


def marks(user):
    return sorted((each.price, each.text) for each in user.context.marks("PETR4"))


def long_with_bracket(user):
    """Buys 100 at 20.00, with a stop three ticks below and a target four above."""
    user.wait_until("11:00")
    user.rival("sell", 100, "20.00")
    user.rival("buy", 900, "19.99")
    user.press("F6", "3", "Tab", "4", "F5")
    forecast = user.panel(TicketPanel).forecast.text()
    user.press("Return")
    return forecast


def test_enter_with_a_bracket_and_reverse(user):
    forecast = long_with_bracket(user)
    assert forecast == "Trades 100 at 20.00.\nStop for 100 at 19.97.\nTarget for 100 at 20.04."
    assert marks(user) == [
        (units("19.97"), "Stop 100  R$ -3.00"), (units("20.00"), "Long 100  R$ 0.00"),
        (units("20.04"), "Target 100  R$ +4.00"),
    ]  # fmt: skip
    assert user.panel(PositionsPanel).table.texts()[0][-2:] == ["19.97", "20.04"]
    user.press("Shift+F12")
    assert [text for _, text in marks(user)] == [
        "Target 100  R$ +4.00", "Short 100  R$ 0.00", "Stop 100  R$ -3.00",
    ]  # fmt: skip
    assert user.panel(TicketPanel).answer.text().startswith("Position in PETR4 now: -100.")
    user.press("F8")
    assert [text for _, text in marks(user)] == ["Short 100  R$ 0.00"]


def test_the_ladder_drags_cancels_and_makes_exits(user, qtbot):
    long_with_bracket(user)
    ladder = user.panel(LadderPanel).ladder

    def cell(price, column=columns.MINE):
        return ladder.cell(column, units(price)).center()

    user.drag(ladder, cell("19.97"), cell("19.96"))
    user.click(ladder, cell("20.04"), Qt.MouseButton.RightButton)
    user.drag(ladder, cell("20.00"), cell("20.02"))
    for price, column in (("20.03", columns.PRICE), ("20.01", columns.BID)):
        qtbot.mouseClick(
            ladder, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, cell(price, column)
        )
    assert [(price // 100, text.split("  ")[0]) for price, text in marks(user)] == [
        (1996, "Stop 100"), (1998, "Stop 100"), (2000, "Long 100"), (2001, "Buy stop 100"),
        (2002, "Target 100"), (2003, "Alert"), (2005, "Target 100"),
    ]  # fmt: skip


def test_the_orders_panel_lists_and_amends_a_stop(user):
    long_with_bracket(user)
    table = user.panel(OrdersPanel).table
    assert [(row[0], row[5]) for row in table.texts()] == [
        ("#1/stop", "19.97"), ("#1/target", "20.04"), ("#1", "20.00"),
    ]  # fmt: skip
    user.click(table.viewport(), table.cell_centre(0, 0))
    user.press("Return", "Down", "Return")
    assert user.panel(TicketPanel).answer.text() == "Stop for 100 at 19.96."


def test_an_order_is_linked_from_the_orders_panel(user):
    user.wait_until("11:00")
    user.press("F5", "Tab", "19.90", "Return", "F7")
    user.panel(OrdersPanel).link_button.click()
    user.press("Tab", "19.80", "Return")
    user.rival("sell", 100, "19.90")
    assert [row[9] for row in user.panel(OrdersPanel).table.texts()] == ["Cancelled", "Filled"]


def test_a_preset_is_kept_and_a_bad_figure_is_named(user):
    ticket = user.panel(TicketPanel)
    user.press("F6", "7", "Tab", "21")
    ticket.exits.keep.click()
    assert (Preferences.load().exit_plans[-1].stop, ticket.exits.preset.currentText()) == (
        7,
        "Stop 7, target 21 ticks",
    )
    user.press("..", "Return")
    assert ticket.answer.text() == 'Target: "21.." is not a number.'
