import multiprocessing

from exchange.core.clock import to_datetime
from exchange.lab.api import Market, backtest, sweep
from exchange.simulation.setup import MarketRequest
from terminal.panels.strategies.reports import StrategyReportPanel, SweepPanel
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.panels.strategies.watch import StrategyLogPanel, StrategyOrdersPanel, StrategyResultPanel
from terminal.session.preferences import sweeps_folder
from terminal.window.rewind import rewind
from tests.commands import write
from tests.drills import moment

MINE = """from pathlib import Path
from exchange import Strategy

Path(__file__ + ".ran").touch()

class Mine(Strategy):
    size = 100

    def on_start(self):
        print("size", self.size)
        self.buy(self.size, 19, validity="gtc")
        self.daily("10:05")

    def on_timer(self, name):
        {line}

    def on_stop(self):
        print("bye")
"""


def play_until(user, time):
    while user.context.now < moment(time) or user.runner.strategy_runner.is_waiting:
        user.runner.advance(moment(time))
    user.look()


def started(user, tmp_path, line):
    user.press("Ctrl+9")
    panel = user.panel(StrategyPanel)
    panel.choose(str(write(tmp_path, "mine.py", MINE.format(line=line))))
    assert not (tmp_path / "mine.py.ran").exists()
    panel.fields["size"].setText("300")
    user.click(panel.start)
    play_until(user, "10:04")
    assert panel.status.text() == "Running."
    assert user.panel(StrategyOrdersPanel).table.texts() == [["PETR4", "Buy", "19.00", "300", "0"]]
    return panel


def test_an_endless_loop_holds_the_clock_but_not_the_kill_switch(user, tmp_path):
    panel = started(user, tmp_path, "while True: pass")
    for _ in range(5):
        user.wait_until("10:06")
    assert (user.context.now, user.runner.strategy_runner.is_waiting) == (moment("10:05"), True)
    user.click(panel.kill)
    user.wait_until("10:06")
    assert (user.context.now, user.runner.exchange.orders, multiprocessing.active_children()) == (
        moment("10:06"),
        {},
        [],
    )


def test_an_exception_shows_the_users_line_and_the_market_goes_on(user, tmp_path):
    panel = started(user, tmp_path, "[][1]")
    play_until(user, "10:06")
    assert panel.status.text() == "mine.py, line 15: IndexError: list index out of range\n    [][1]"
    assert user.runner.exchange.orders == {}


def test_stopping_lets_it_say_goodbye_and_reopening_runs_nothing(user, sit, tmp_path):
    user.click(started(user, tmp_path, "pass").stop)
    play_until(user, "10:04")
    assert user.panel(StrategyLogPanel).text.toPlainText() == "09:55:00  size 300\n10:04:00  bye"
    user.click(user.panel(StrategyPanel).start)
    play_until(user, "10:10")
    (tmp_path / "mine.py.ran").unlink()
    user.window.close()
    again = sit(None)
    again.wait_until("10:20")
    assert (again.runner.exchange.orders, (tmp_path / "mine.py.ran").exists()) == ({}, False)
    assert "mine.py" in again.panel(StrategyReportPanel).page.toPlainText()


def test_the_window_gets_the_fills_of_a_headless_run(sit):
    user = sit(MarketRequest("lab"))
    user.runner.start_strategy("moving-average")
    play_until(user, "11:00")
    fills = [
        (to_datetime(each.time), each.quantity) for each in user.runner.strategy_runner.record.executions
    ]
    assert (
        fills
        == [
            (each["time"], each["quantity"])
            for each in backtest("moving-average", Market("lab", until="11:00")).fills
        ]
        != []
    )


def test_a_sweeps_run_opens_for_replay(user):
    user.press("Ctrl+9")
    panel = user.panel(SweepPanel)
    assert "from the command line" in panel.page.toPlainText()
    found = sweep(
        "quoter",
        Market("lab", until="10:10"),
        {"size": [200, 500]},
        workers=1,
        results=sweeps_folder() / "a.sweep",
    )
    panel.draw()
    assert "P&L over seeds" in panel.page.toPlainText()
    assert panel.table.texts()[1][:3] == ["size=500", "2014-03-10", "1"]
    panel.table.activated.emit(panel.table.row(1))
    user.look()
    while user.context.pace.skipping:
        user.runner.run_frame(0.03)
    exchange = user.runner.exchange
    assert (
        exchange.clearing.clearinghouse.profit(exchange.accounts["STRATEGY"]) / 10_000 == found.rows[1]["pnl"]
    )
    form = user.panel(StrategyPanel)
    assert (form.source.currentText(), form.fields["size"].text()) == ("quoter", "500")


def test_looking_back_shows_the_figures_and_the_log_of_that_moment(user, tmp_path):
    started(user, tmp_path, 'print("later"); self.buy(100, 20)')
    user.rival("sell", 100, "20.00")
    play_until(user, "10:07")

    def seen():
        figures = dict(user.panel(StrategyResultPanel).table.texts())
        lines = user.panel(StrategyLogPanel).text.toPlainText().splitlines()
        return figures["Fills"], figures["Fill ratio"], figures["Fees paid"] != "0.00", len(lines)

    assert seen() == ("1", "25.0%", True, 2)  # 100 of the 400 that it asked for
    rewind(user.window, moment("10:03"))
    assert seen() == ("0", "0.0%", False, 1)
    user.wait_until("10:06")
    assert seen() == ("1", "25.0%", True, 2)
    rewind(user.window, moment("10:03"))
    user.window.commands["branch"].trigger()
    user.wait_until("10:08")
    assert seen() == ("0", "0.0%", False, 1)  # in the branch, what came after never happened


def test_it_runs_on_through_a_rewind_another_language_a_new_file_and_a_night(user, tmp_path):
    started(user, tmp_path, 'print("day", self.now.day)')
    user.press("Alt+Left")
    user.window.use_language("pt_BR")
    user.window.files.save_as(tmp_path / "copy.pregao", overwrite=False)
    user.runner.run_frame(0.03)
    user.look()
    user.press("Alt+End")
    assert not user.context.is_replay
    play_until(user, "10:06")
    user.press("Ctrl+D")
    while user.context.pace.skipping:
        user.runner.run_frame(0.03)
    user.look()
    assert [text for _, text in user.runner.strategy_runner.record.log] == ["size 300", "day 10"]
    assert (user.runner.exchange.venue.date.day, user.runner.strategy_runner.is_running) == (11, True)
    user.press("Alt+Left")
    user.window.commands["branch"].trigger()
    assert (user.runner.exchange.orders, multiprocessing.active_children()) == ({}, [])


def test_after_a_fault_in_the_exchange_the_strategy_is_ended_without_a_command(user, tmp_path):
    started(user, tmp_path, "pass")
    user.runner.fail(RuntimeError("broken"))
    user.window.close()
    assert (list(user.runner.exchange.orders), multiprocessing.active_children()) == (["S1#1"], [])
