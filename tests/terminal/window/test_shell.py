import datetime as dt
from decimal import Decimal

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLabel,
    QMenu,
    QMessageBox,
    QTextEdit,
    QWidget,
)

from exchange.core.clock import clock_text
from exchange.core.language import set_language
from exchange.core.rulings import PublishNews
from exchange.simulation.setup import MarketRequest
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.session.preferences import Preferences
from terminal.widgets.table import Table
from terminal.widgets.theme import THEMES, theme
from terminal.window.layouts import LAYOUTS
from tests.commands import FUNDED, LIVELY, QUIET, rows, write
from tests.drills import DATA, moment, needs_data


def test_the_clock_runs_pauses_speeds_up_and_skips(user):
    def after_a_tenth_of_a_second():
        before = user.context.now
        user.runner.run_frame(0.1)
        return user.context.now - before

    assert after_a_tenth_of_a_second() == 100
    user.press("F5", "Space")
    assert after_a_tenth_of_a_second() == 0
    user.click(user.window.clock_bar.buttons["speed-10"])
    assert after_a_tenth_of_a_second() == 1000
    user.press("Ctrl+J")
    while user.context.pace.skipping:
        user.runner.run_frame(0)
    assert user.context.now == moment("10:00")
    user.press("Ctrl+J", "Escape")
    assert after_a_tenth_of_a_second() == 1000


def test_language_theme_and_layout_are_switched_and_remembered(user, sit):
    user.press("Ctrl+T", "Ctrl+K", "portug", "Return")
    assert (user.panel(TicketPanel).heading(), theme()) == ("Boleta · PETR4", THEMES["light"])
    assert "Espaço pausa" in user.panel(NoticesPanel).text.toPlainText()
    user.click(user.window.workspace.docks[ChartPanel].close_button)
    user.window.close()
    assert (Preferences.load().language, Preferences.load().theme) == ("pt_BR", "light")
    again = sit(None)
    assert not again.window.workspace.docks[ChartPanel].isVisible()
    again.press("Ctrl+K", "restaurar", "Return")
    assert again.window.workspace.docks[ChartPanel].isVisible()


def test_save_as_new_and_recent(user, tmp_path, monkeypatch):
    user.press("F5", "Return")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "lesson"), ""))
    user.window.commands["save-as"].trigger()
    user.press("F5", "Return")
    assert [row["id"] for row in rows("report", tmp_path / "lesson.pregao", "orders")] == ["#1", "#2"]

    user.press("Ctrl+N", str(write(tmp_path, "bad.toml", "sed = 1\n")), "Return")
    dialog = QApplication.activeModalWidget()
    user.wait_for(dialog)
    assert 'line 1: unknown key "sed"' in dialog.problem.text()
    dialog.scenario.setText(str(write(tmp_path, "lively.toml", LIVELY)))
    user.click(dialog.start_button)
    user.wait_for(dialog)
    assert (list(user.runner.exchange.listings)[-1], user.context.history.orders) == ("THIN3F", [])

    recent = next(
        menu for menu in user.window.centralWidget().findChildren(QMenu) if menu.title() == "Recent"
    )
    recent.aboutToShow.emit()
    recent.actions()[1].trigger()
    assert len(user.context.history.orders) == 2


def test_a_file_that_will_not_open_leaves_the_session_running(user, tmp_path, monkeypatch):
    context = user.context
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(write(tmp_path, "x.pregao", "hello")), "")
    )
    user.press("Ctrl+O")
    box = user.window.findChild(QMessageBox)
    assert "not a Pregão session" in box.text() and user.context is context and not user.runner.session.closed
    box.close()


def test_a_second_window_gets_a_market_of_its_own(user, sit):
    other = sit(None)
    assert other.runner.session.path != user.runner.session.path
    assert "already open for writing" in other.panel(NoticesPanel).text.toPlainText()


def test_a_full_disk_pauses_the_market_and_takes_no_order_that_it_cannot_keep(user):
    connection = user.runner.session.file.connection
    connection.execute("PRAGMA query_only = ON")
    user.runner.run_frame(0.1)
    user.press("F5", "Return")
    assert user.context.pace.paused and user.context.history.orders == []
    assert "could not be saved" in user.panel(TicketPanel).answer.text()
    connection.execute("PRAGMA query_only = OFF")
    user.press("Return")
    assert (len(user.context.history.orders), user.runner.problem) == (1, None)


@pytest.mark.parametrize(
    ("code", "size"), [("en", (1366, 740)), ("pt_BR", (1366, 740)), ("pt_BR", (1920, 1050))]
)
def test_every_workspace_fits_through_a_whole_day(sit, tmp_path, idle_crowd, code, size):
    set_language(code)
    user = sit(MarketRequest(write(tmp_path, "lively.toml", LIVELY + "[index]\noptions = true\n")), size=size)
    user.context.selection.choose("IBOVD50")
    for time in ("09:58", "10:20", "18:00") if size[0] < 1400 and code != "en" else ("09:58", "10:20"):
        idle_crowd(20 if time == "18:00" else 1)
        user.wait_until(time)
        for workspace in ("Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+4"):
            user.press(workspace, "F5", "Return")
            for kind in reversed(user.window.workspace.docks):
                for table in user.panel(kind).findChildren(Table):
                    assert table.horizontalScrollBar().maximum() == 0, (time, kind)
            assert user.window.size().toTuple() == size
            texts = user.window.findChildren(QLabel) + user.window.findChildren(QAbstractButton)
            cut = [
                each.text()
                for each in texts
                if each.isVisible()
                and not getattr(each, "wordWrap", bool)()
                and each.width() < each.sizeHint().width()
            ]
            assert cut == [], time


@needs_data
@pytest.mark.parametrize(
    ("name", "date", "time", "symbol", "shown"),
    [
        ("COTAHIST_D16032016.TXT", None, "09:59", "PETR4", ["6.51", "0.00%"]),
        # Its call gains a quarter of an hour (4.2.1.4).
        ("COTAHIST_A2023.ZIP", dt.date(2023, 1, 12), "10:14", "AMER3", ["2.80", "-76.67%"]),
    ],
)
def test_a_real_day_opens_in_the_terminal(sit, name, date, time, symbol, shown):
    user = sit(MarketRequest(cotahist=DATA / "cotahist" / name, date=date))
    user.wait_until(time)
    assert next(row[1:3] for row in user.panel(WatchlistPanel).table.texts() if row[0] == symbol) == shown
    assert "reconstruction" in user.panel(NoticesPanel).text.toPlainText()
    assert "IBOV proxy" in [each.text() for each in user.window.clock_bar.findChildren(QLabel)]


def test_a_rearranged_workspace_comes_back_the_same_size(user):
    def widths():
        return [
            user.window.workspace.docks[kind].width() for kind in (WatchlistPanel, ChartPanel, TicketPanel)
        ]

    default, edge = (
        widths(),
        user.window.workspace.docks[WatchlistPanel].geometry().topRight() + QPoint(2, 90),
    )
    user.drag(user.window.workspace, edge, edge + QPoint(40, 0))
    moved = widths()
    user.press("Ctrl+T")
    assert widths() == moved != default


def test_the_largest_text_still_fits_the_window(user):
    user.press(*["Ctrl+Equal"] * 12, "Ctrl+J")
    assert user.window.width() == 1366


def test_a_users_markup_stays_text_in_every_workspace(sit, tmp_path):
    name = "<u>ANA</u>"
    user = sit(
        MarketRequest(
            write(
                tmp_path,
                "m.toml",
                FUNDED.replace("ANA", name).replace("close =", f'name = "{name}"\nclose ='),
            )
        )
    )
    user.wait_until("10:01")
    user.rival("sell", 100, "20.00")
    user.press("F5", "Return")
    user.context.send(PublishNews("news", name, Decimal(0)))
    shown = 0
    for layout in LAYOUTS:
        user.window.show_workspace(layout.name)
        for dock in user.window.workspace.docks.values():
            dock.panel.frame(at_once=True)
    for widget in user.window.findChildren(QWidget):
        assert name not in widget.toolTip()
        if isinstance(widget, QLabel) and name in widget.text():
            assert widget.textFormat() == Qt.TextFormat.PlainText
            shown += 1
        elif isinstance(widget, QTextEdit):
            assert widget.toPlainText().count("ANA") == widget.toPlainText().count(name)
            shown += name in widget.toPlainText()
    assert shown > 5


def test_every_workspaces_tab_stays_in_view_with_the_largest_text(user):
    user.window.preferences.text_pixels = 17
    user.window.use_language("pt_BR")
    user.look()
    tabs = user.window.tabs
    assert tabs.width() >= tabs.sizeHint().width()


def test_on_ash_wednesday_the_window_starts_five_minutes_before_the_late_open(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "ash.toml", QUIET.replace("2014-03-10", "2014-03-05"))))
    while user.context.pace.skipping:
        user.runner.run_frame(1 / 30)
    assert clock_text(user.context.now) == "12:55:00"
