import json
from base64 import b64encode
from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QDockWidget, QMainWindow

from exchange.core.commands import NewOrder, Protect
from exchange.core.rulings import CorrectTrade
from exchange.core.terms import BUY, SELL
from exchange.simulation.setup import MarketRequest
from terminal.panels.trading.order_flow import AggressionPanel, BrokersPanel, VolumeAtPricePanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.trades import TradesPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.session import history
from terminal.session.preferences import Preferences
from terminal.window.rewind import rewind
from tests.drills import moment, units
from tests.replays import profit_file
from tests.terminal.window.test_markets import quiet_minis


def in_view(user):
    return {name: dock.geometry() for name, dock in user.window.workspace.named.items() if dock.is_in_view}


def test_the_keys_act_on_the_contract_last_touched(sit):
    user = sit(quiet_minis())
    user.wait_until("10:00")
    docks = user.window.workspace.named
    assert [docks[name].panel.selection.symbol for name in ("ladder-B", "ladder-C")] == ["WINJ26", "WDOJ26"]
    for name, side, price in (("offer", SELL, "5272.5"), ("bid", BUY, "5272")):
        user.runner.session.submit(NewOrder(name, "BANK", "WDOFUT", side, 50, units(price)))
    user.click(docks["trades-C"].panel.table.viewport())
    assert (docks["ticket"].mark.text(), user.panel(TicketPanel).heading()) == ("C", "Ticket · WDOJ26")
    user.press("F5", "2", "Return")
    assert user.window.stake.text().startswith("WDOJ26 +2 no stop R$")
    user.context.send(Protect("stop", user.context.account_name, "WDOJ26", stop_loss=units("5262.5")))
    user.look()
    # Two contracts lose ten points, at R$10 each.
    assert "WDOJ26 +2 stop 5,262.50 (R$ -200.00)" in user.window.stake.text()
    user.press("Ctrl+P", "F12")
    assert (user.context.selection.symbol, user.context.held("WDOJ26")) == ("WINJ26", 2)
    user.press("Ctrl+K", "wdofut", "Return", "F12")
    assert (docks["chart-B"].panel.selection.symbol, user.window.stake.text()) == ("WINJ26", "No position")
    keys = [key for action in user.window.commands.values() for key in action.shortcuts()]
    keys += [each.key() for each in user.window.workspace.findChildren(QShortcut)]
    assert [key for key, uses in Counter(each.toString() for each in keys).items() if uses > 1] == []


def test_an_added_panel_keeps_its_group_and_settings_and_a_named_layout_brings_it_back(user, sit):
    user.press("Ctrl+K", "panel: trades", "Return", "Ctrl+K", "to group d", "Return")
    user.click(user.window.workspace.named["trades-2"].symbol_button)
    user.press("vale5", "Return")
    user.window.workspace.named["trades-2"].panel.least.setFocus()
    user.press("500", "Ctrl+K", "layout as", "Return", "R&D <b>", "Return")
    arranged = in_view(user)
    user.window.close()

    def tape(user):
        dock = user.window.workspace.named["trades-2"]
        return dock.mark.text(), dock.panel.selection.symbol, dock.panel.least.text()

    again = sit(None)
    assert (tape(again), in_view(again)) == (("D", "VALE5", "500"), arranged)
    assert again.window.workspace.named["chart"].panel.selection.symbol == "PETR4"
    again.click(again.window.workspace.named["trades-2"].close_button)
    assert "trades-2" not in again.window.workspace.named
    again.press("Ctrl+K", "open a layout: r&d", "Return")
    assert (tape(again), in_view(again)) == (("D", "VALE5", "500"), arranged)
    again.window.commands["delete-layout-R&D <b>"].trigger()
    assert again.window.preferences.named_layouts == {}


def test_idle_panels_give_way_and_a_panel_is_maximised_or_shown_with_few_others(user):
    workspace, before = user.window.workspace, in_view(user)
    user.press("F5", "Return")
    user.wait_until("10:01")
    usual = in_view(user)
    assert usual["orders"].height() > before["orders"].height()
    assert usual["auction"].height() < before["auction"].height() / 2
    assert usual["ladder"] == before["ladder"]  # A row must not move under a click.
    assert usual["chart"].width() * usual["chart"].height() >= workspace.width() * workspace.height() / 4
    user.click(workspace.named["trades"].panel.table.viewport())
    user.press("F2")
    assert in_view(user) == {"trades": workspace.rect()}
    user.press("F5")
    assert in_view(user) == usual
    workspace.show_only(["ticket", "book-by-price"])
    user.look()
    assert set(in_view(user)) == {"ticket", "book-by-price"}
    workspace.show_only([])
    user.look()
    assert (in_view(user), workspace.saved_layout()) == (usual, None)


def test_the_watchlist_is_edited_and_holds_what_is_owned_first(user):
    watchlist = user.panel(WatchlistPanel)

    def symbols(panel=watchlist):
        return [row[0] for row in panel.table.texts()]

    watchlist.table.setFocus()
    user.press("Ctrl+Down")
    assert symbols() == ["VALE5", "PETR4"]
    user.press("Delete", "Insert", "vale5f", "Return", "Ctrl+K", "petr4", "Return")
    assert symbols() == ["VALE5", "VALE5F"]
    user.wait_until("10:01")
    user.rival("sell", 100, "20.00")
    user.press("F5", "Return")
    user.click(watchlist.buttons["Del"])
    assert symbols() == ["PETR4 •", "VALE5", "VALE5F"]
    user.window.keep_workspaces()
    saved = WatchlistPanel.with_settings(Preferences.load().panels["trading"][0].settings, user.context)
    saved.refresh()
    assert symbols(saved) == symbols()


def test_the_sums_outlast_the_tape_a_correction_and_a_rewind(user, monkeypatch):
    monkeypatch.setattr(history, "LONGEST_TAPE", 2)
    user.wait_until("10:01")
    for quantity, price in ((300, "20.00"), (100, "20.01"), (200, "20.01")):
        user.rival("sell", quantity, price)
        user.context.send(NewOrder(user.context.next_id(), "ANA", "PETR4", BUY, quantity, units(price)))
    user.wait_until("10:05")
    tape = user.panel(TradesPanel)
    tape.least.setFocus()
    user.press("200")
    assert [row[2] for row in tape.table.texts()] == ["200"]
    user.context.send(CorrectTrade("correct", "#3", "A slip", quantity=100))
    assert user.panel(TradesPanel).table.texts() == []
    assert user.panel(VolumeAtPricePanel).table.texts() == [
        ["20.01", "", "200", "+200", "200"],
        ["20.00", "", "300", "+300", "300"],
    ]
    rewind(user.window, moment("10:03"))
    user.look()
    assert user.panel(AggressionPanel).plot.balances == [(moment("10:01"), 600)]
    assert user.panel(BrokersPanel).table.texts()[0][1:4] == ["+600", "20.0050", "+600"]


def test_a_replay_ranks_the_recorded_brokers(sit, tmp_path):
    rows = ("10:00:01 buy 20.00 300", "10:00:02 sell 19.99 100", "10:00:09 buy 20.00 100")
    user = sit(MarketRequest(trades=(profit_file(tmp_path, *rows),)))
    user.wait_until("10:00:05")
    assert [row[:4] for row in user.panel(BrokersPanel).table.texts()] == [
        ["85 - BTG", "+400", "19.9975", "+300"],
        ["3 - XP", "-400", "19.9975", "-100"],
    ]
    user.press("Ctrl+M")  # With no futures, and a single book, both sides show that.
    assert {dock.panel.selection.symbol for dock in user.window.workspace.named.values()} == {"TEST3"}


def test_an_arrangement_of_the_first_release_opens_with_the_newer_panels_behind_it(request):
    """That release stored Qt's state of docks that bear their panels' names."""
    request.getfixturevalue("qapp")
    old = QMainWindow()
    for name in (
        "watchlist", "chart", "heat-map", "book-by-order", "book-by-price", "trades", "ladder", "orders",
        "fills", "positions", "notices", "ticket", "auction",
    ):  # fmt: skip
        old.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock := QDockWidget(objectName=name))
        dock.setVisible(name in ("trades", "ticket"))
    Preferences().save()
    layouts = {"trading": b64encode(old.saveState(1).data()).decode()}
    Preferences.path().write_text(json.dumps({"format": 1, "symbol": "VALE5", "layouts": layouts}))
    user = request.getfixturevalue("user")
    assert set(in_view(user)) == {"trades", "ticket"}
    assert user.panel(BrokersPanel).heading() == "Brokers · VALE5"
    assert set(in_view(user)) == {"brokers", "ticket"}


def test_damaged_preferences_are_set_aside():
    Preferences().save()
    Preferences.path().write_text('{"named_layouts": {"mine": 3}}')
    assert Preferences.load() == Preferences()
    assert "mine" in Preferences.path().with_name("preferences.damaged.json").read_text()
