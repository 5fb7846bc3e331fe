import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from distributed import LocalCluster

from exchange.core.errors import InputError
from exchange.lab import sweeping
from exchange.lab.api import Market, backtest, sweep
from exchange.lab.strategy import Strategy
from exchange.lab.sweep_file import SweepFile
from exchange.lab.sweep_report import half_interval
from tests.commands import ROOT, call, rows, write

GRID = ["sweep", "lab", "--strategy", "quoter", "--until", "10:15", "--param", "size=200,500", "--seeds", 2]

FRAIL = """import os
from exchange import Strategy

class Frail(Strategy):
    fate = "lives"

    def on_start(self):
        with open(__file__ + ".runs", "a") as runs:
            runs.write(self.fate + " ")
        if self.fate == "dies":
            os._exit(1)
        assert self.fate != "raises"
        while self.fate == "loops": pass
"""


def test_one_worker_two_and_a_cluster_give_identical_rows(tmp_path):
    one, two = (rows(*GRID, "--workers", count, "--results", tmp_path / f"{count}.sweep") for count in (1, 2))
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        far = rows(*GRID, "--scheduler", cluster.scheduler_address)
    assert one == two == far
    assert [(each["size"], each["seed"], each["error"]) for each in one] == [
        (200, 1, None),
        (200, 2, None),
        (500, 1, None),
        (500, 2, None),
    ]
    assert len({each["pnl"] for each in one}) == 4
    alone = backtest("quoter", Market("lab", seed=2, until="10:15"), {"size": 500}).summary
    assert (float(one[3]["pnl"]), one[3]["trades"]) == (alone["pnl"], alone["trades"])


def test_failed_runs_are_reported_and_take_no_others_with_them(tmp_path):
    file = write(tmp_path, "frail.py", FRAIL)
    found = sweep(
        file, Market("lab", until="09:31"), {"fate": ["lives", "dies", "raises", "thrives"]}, workers=2
    )
    assert [each["error"] and each["error"][:23] for each in found.rows] == [
        None,
        "The strategy's process ",
        "frail.py, line 12: Asse",
        None,
    ]
    found.save_report(tmp_path / "r.html")
    assert "Failed runs" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_run_that_never_ends_fails_and_frees_its_worker(tmp_path):
    command = ["sweep", "lab", "--strategy", write(tmp_path, "frail.py", FRAIL), "--until", "09:31"]
    found = rows(*command, "--param", "fate=loops,lives", "--workers", 1, "--timeout", 1)
    assert [each["error"] and each["error"][:28] for each in found] == [
        "frail.py, line 13: Stalled: ",
        None,
    ]


def test_a_call_that_blocks_ends_its_process():
    script = (
        "import os; from exchange.lab.watchdog import watched\n"
        "with watched(int, 0.05, owns_process=True): os.read(os.pipe()[0], 1)"
    )
    ended = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert (ended.returncode, ended.stderr) == (1, b"")


def test_an_interrupted_sweep_resumes_with_what_it_lacks(tmp_path, monkeypatch):
    file, keep, kept = write(tmp_path, "frail.py", FRAIL), SweepFile.keep, []
    command = [
        "sweep",
        "lab",
        "--strategy",
        file,
        "--until",
        "09:31",
        "--param",
        "fate=a,b,c,d,e",
        "--workers",
        1,
    ]

    def interrupt_the_third(*arguments):
        if len(kept) == 2:
            raise KeyboardInterrupt
        kept.append(keep(*arguments))

    with monkeypatch.context() as patch:
        patch.setattr(SweepFile, "keep", interrupt_the_third)
        stopped = call(*command)
    assert (stopped.exit_code, "resumes" in stopped.stderr) == (130, True)
    (tmp_path / "frail.py.runs").unlink()
    assert [each["fate"] for each in rows(*command)] == list("abcde")
    assert (tmp_path / "frail.py.runs").read_text() == "c d e "


def test_a_class_is_swept_and_its_run_replays_without_it(tmp_path):
    class Buyer(Strategy):
        trades = 100

        def on_bar(self, bar):
            self.buy(self.trades)

    (row,) = sweep(
        Buyer, Market("lab", until="10:10"), {"trades": 300}, workers=1, results=tmp_path / "r.sweep"
    ).rows
    with closing(SweepFile(tmp_path / "r.sweep")) as file:
        session, end = sweeping.session_of(file, file.runs()[0])
    with session:
        session.advance(end)
        assert (
            session.exchange.clearing.clearinghouse.profit(session.exchange.accounts["STRATEGY"]) / 10_000
            == row["pnl"]
            != 0
        )
    assert row["param_trades"] == 300


def test_other_files_are_never_taken_for_results(tmp_path):
    rows(*GRID[:6], "--results", tmp_path / "mine.sweep")
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE precious (a)")
    write(tmp_path, "text.txt", "precious " * 200)
    for name, cause in (
        ("mine.sweep", "another strategy"),
        ("other.db", "does not hold"),
        ("text.txt", "left as they are"),
    ):
        before = (tmp_path / name).read_bytes()
        result = call(*GRID, "--order-latency", 9, "--results", tmp_path / name)
        assert (result.exit_code, cause in result.stderr, (tmp_path / name).read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    ("count", "student"), [(2, 12.706), (10, 2.262), (12, 2.201), (30, 2.045), (122, 1.980)]
)
def test_the_interval_follows_the_tables_of_students_t(count, student):
    values = [1, -1] * (count // 2)  # their standard error is 1 / √(count − 1)
    assert half_interval(values) * (count - 1) ** 0.5 == pytest.approx(student, abs=0.002)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--param", "size=0,01,0,02"), "with a point"),
        (("--report", "mine.py"), "must end in .html"),
        (("--results", "none/r.sweep"), "no such file or folder"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(tmp_path, monkeypatch, more, cause):
    monkeypatch.chdir(tmp_path)
    result = call(*GRID[:6], *more)
    assert (result.exit_code, cause in result.stderr, result.stdout) == (2, True, "")


def test_a_script_gives_dates_and_times_as_the_command_line_does():
    result = backtest("vwap", Market("lab", date="11/03/2014", until="9:40"), {"side": "compra"})
    assert str(result.equity[-1]["time"]) == "2014-03-11 09:40:00"
    assert "side is buy or sell" in result.error
    with pytest.raises(InputError, match="not a time"):
        backtest("vwap", Market("lab", until="noon"))
