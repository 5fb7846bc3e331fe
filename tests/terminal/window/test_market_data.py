import datetime as dt
import gc
import re
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QTabBar,
    QTextEdit,
)

from exchange.importers import market_file
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.widgets.table import Table
from terminal.window.layouts import LAYOUTS
from terminal.window.rewind import branch_here
from tests.commands import FUNDED, write
from tests.recorded_days import bars_of, trades_of

# Older versions of Qt make a drag event only in the way that newer ones deprecate.
pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")

# The year, the month or the weekday in any spelling, and the month in a contract's code.
TELLING = re.compile(r"2019|\b(Aug|August|Mon|Tue|Wed|Thu|Fri)\b|WIN[A-Z]\d\d|IR1[A-Z]\d\d")


def listed(form):
    items = map(form.files.topLevelItem, range(form.files.topLevelItemCount()))
    return [[item.text(place) for place in range(form.files.columnCount())] for item in items]


def start(user, form):
    user.wait_for(form)
    user.click(form.start_button)
    user.wait_for(form)
    assert QApplication.activeModalWidget() is None, form.problem.text()


def words(window):
    """Gathers all that the widgets say, whether or not they are in sight."""
    found = [window.windowTitle()]
    for kind, read in (
        (QLabel, lambda each: [each.text(), each.toolTip()]),
        (QAbstractButton, lambda each: [each.text()]),
        (QLineEdit, lambda each: [each.text(), each.placeholderText()]),
        (QTextEdit, lambda each: [each.toPlainText()]),
        (QComboBox, lambda each: map(each.itemText, range(each.count()))),
        (QTabBar, lambda each: map(each.tabText, range(each.count()))),
        (Table, lambda each: [cell for line in each.texts() for cell in line]),
    ):
        found += [text for each in window.centralWidget().findChildren(kind) for text in read(each)]
    return "\n".join(found)


def test_a_dropped_folder_is_described_and_its_chosen_symbol_and_days_are_played(user, tmp_path, monkeypatch):
    (folder := tmp_path / "data").mkdir()
    write(folder, "ABCD3.csv", trades_of("ABCD3", 20, 5, 6, 7))
    write(folder, "WXYZ4.csv", bars_of(30, 6, 7, 8) + "2019-08-10,30,31,29,30,100\n")
    write(folder, "notes.txt", "Buy low.\n")
    form = user.drop(folder)
    user.wait_for(form)
    assert listed(form) == [
        ["ABCD3.csv", "Profit's trades", "ABCD3", "2019-08-05 – 2019-08-07", "3", "9", ""],
        ["WXYZ4.csv", "daily bars", "WXYZ4", "2019-08-06 – 2019-08-08", "3", "3", "warnings: 1"],
        ["notes.txt", "", "", "", "", "", "cannot be used"],
    ]
    assert form.files.notes.toPlainText().startswith("notes.txt: this is not a file of bars or trades")
    form.files.setCurrentItem(form.files.topLevelItem(1))
    assert "line 5: bars dated on a weekend" in form.files.notes.toPlainText()
    assert list(map(form.day.itemText, range(form.day.count()))) == ["2019-08-07", "2019-08-06"]

    for reader in ("read_trades", "series_in"):
        monkeypatch.setattr(market_file, reader, lambda *_, **__: pytest.fail("a file was read twice"))
    form.offered.item(0).setCheckState(Qt.CheckState.Checked)
    user.wait_for(form)
    assert (form.symbols.text(), form.day.count()) == ("ABCD3", 3)
    form.day.setEditText("2019-08-09")
    user.click(form.start_button)
    user.wait_for(form)
    assert "no session on 2019-08-09" in form.problem.text()
    form.day.setEditText("")
    form.days.setValue(2)
    start(user, form)
    assert (user.context.market.date, list(user.context.securities)) == (dt.date(2019, 8, 6), ["ABCD3"])
    assert user.window.windowTitle().startswith("2019-08-06_1")


def test_the_market_goes_on_while_a_file_is_read_and_the_reading_can_be_stopped(
    user, tmp_path, monkeypatch, qtbot
):
    ended = threading.Event()

    def endless(path, symbols, progress):
        try:
            while not ended.wait(0.002):
                progress(0.25)
        finally:
            ended.set()

    monkeypatch.setattr(market_file, "read_trades", endless)
    user.press("Ctrl+B")
    form = user.drop(write(tmp_path, "ABCD3.csv", trades_of("ABCD3", 20, 5)))
    qtbot.waitUntil(lambda: form.background.share == 0.25)
    user.wait_until("09:56:00")
    assert not form.start_button.isEnabled()
    user.click(form.stop_button)
    qtbot.waitUntil(lambda: ended.is_set() and gc.isenabled())
    assert (listed(form), form.background.share, form.problem.text()) == ([], None, "")
    form.reject()


def test_other_dropped_files_do_what_their_menu_items_do(user, tmp_path):
    first = user.runner.session.path
    sheet = write(tmp_path, "orders.csv", "time,side,symbol,quantity,price\n10:01,buy,PETR4,100,19.90\n")
    strategy = write(tmp_path, "mine.py", "from exchange import Strategy\nclass Mine(Strategy): ...\n")
    user.drop(sheet, strategy, write(tmp_path, "other.toml", FUNDED))
    assert "VALE5" not in user.context.securities
    assert user.panel(StrategyPanel).source.currentText() == "mine.py"
    assert not user.runner.strategy_runner.is_running
    user.wait_until("10:02:00")
    assert [(each.symbol, each.price) for each in user.context.open_orders()] == [("PETR4", 199_000)]

    box = user.drop(write(tmp_path, "late.csv", sheet.read_text().replace("19.90", "19.80")))
    assert "line 2: the session is already at 10:02:00" in box.text()
    box.accept()
    user.drop(first)
    assert user.runner.session.path == first


def test_a_hidden_date_shows_nowhere_until_the_last_close(sit, user, tmp_path):
    text = trades_of("WINQ19", 102_000, 5, 6, 7, 8) + "# a comment, for a warning\n"
    form = user.drop(file := write(tmp_path, "20190805_WINQ19.csv", text))
    user.wait_for(form)
    form.day.setEditText("06/08/2019")
    form.days.setValue(2)
    form.hide_date.setChecked(True)
    start(user, form)
    user.wait_until("10:00:30")
    ticket = user.panel(TicketPanel)
    user.press("F5", "Return")
    assert ticket.send_button.text().startswith("Buy WINFUT")
    assert [each.caption[:3] for each in user.panel(ChartPanel).series.days] == ["D−1", "D"]
    for layout in LAYOUTS:
        if layout.name in ("auctions", "futures", "clearing", "official"):
            user.window.show_workspace(layout.name)
            for kind in user.window.workspace.docks:
                user.window.workspace.panel(kind)
                user.window.redraw(at_once=True)
    shown = words(user.window)
    assert not TELLING.findall(shown)
    # WINQ19 expires on Wednesday the 14th, which is six sessions after Tuesday the 6th.
    assert "Future on IBOV, D+6" in shown and "The recording ends on ••••" in shown

    form = user.drop(file)
    user.wait_for(form)
    assert listed(form)[0][2:4] == ["WINQ19", "2019-08-05 – 2019-08-08"]
    form.reject()

    branch_here(user.window)
    path = user.runner.session.path
    assert path.name == "hidden_branch_1.pregao"
    user.window.close()
    again = sit(path)
    again.window.show_workspace("trading")
    again.runner.advance(again.context.market.next_start)
    again.look()
    assert again.context.market.date == dt.date(2019, 8, 7)
    assert not TELLING.findall(shown := words(again.window)) and "Future on IBOV, D+5" in shown
    again.runner.advance(again.runner.exchange.venue.end)
    again.look()
    assert "The hidden days were 2019-08-06 to 2019-08-07." in again.panel(NoticesPanel).text.toPlainText()
    assert "Future on IBOV, 2019-08-14" in words(again.window)


def test_a_replay_names_its_parties_plainly_and_says_why_the_day_after_it_is_closed(user, tmp_path):
    form = user.drop(write(tmp_path, "day.csv", trades_of("WINQ19", 102_000, 5)))
    user.wait_for(form)
    start(user, form)
    user.wait_until("10:00:30")
    user.press("F5", "Return")
    user.window.show_workspace("official")
    user.window.redraw(at_once=True)
    shown = words(user.window)
    assert "85 - BTG" in shown and "/recorded" not in shown and "/book" not in shown
    user.window.show_workspace("trading")
    user.runner.advance(user.context.market.next_start)
    user.look()
    assert "The recording ended on 2019-08-05" in user.panel(NoticesPanel).text.toPlainText()
