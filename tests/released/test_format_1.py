"""What the first release stored opens whole. The files in `format-1` are never made again."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from exchange.lab.sweep_file import SweepFile
from exchange.lab.sweeping import session_of
from exchange.reports.session_reports import REPORTS
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.training.grading import grade, prove
from exchange.training.profiles import Profiles
from exchange.training.tour import Tour
from terminal.session.preferences import Preferences
from tests.commands import call, rows
from tests.drills import moment


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "kept")


def stored(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


def statuses(path):
    return {
        row["id"]: row["status"] for row in rows("report", path, "orders") if row["account"] != "STRATEGY"
    }


# As `orders.csv` leaves them at 10:12. The edition refuses more than 1% of a stock.
AT_THE_STOP = {"resting": "open", "too-large": "rejected", "forward": "filled", "purchase": "filled"}


@pytest.mark.parametrize("name", ["day.pregao", "drill.pregao", "midday.pregao", "killed.pregao"])
def test_every_report_of_a_session_works_and_leaves_it_as_it_is(kept, name):
    before = (kept / name).read_bytes()
    for kind in (*REPORTS, "bdi", "note"):
        assert call("report", kept / name, kind, "--format", "html").exit_code == 0, kind
    assert (kept / name).read_bytes() == before


def test_a_session_keeps_its_facts_and_carries_on(kept):
    path, query = kept / "day.pregao", "SELECT id, symbol, price, quantity FROM trades ORDER BY id"
    trades = stored(path, query)
    assert (len(rows("report", path, "trades")), statuses(path)) == (len(trades), AT_THE_STOP)
    assert [row["strategy"] for row in rows("report", path, "strategy")] == ["vwap"]
    with Session.open(path) as session:
        assert (session.exchange.now, session.setup.rulebook.name) == (moment("10:12"), "house")
        assert Replay(session, moment("10:10")).exchange.listings["VALE5"].auction is not None
    rows("run", path, "--until", "10:45")
    assert statuses(path) == AT_THE_STOP | {"resting": "cancelled"}  # by the row booked for 10:30
    later = stored(path, query)
    assert (later[: len(trades)], len(later) > len(trades)) == (trades, True)
    (auction,) = (row for row in rows("report", path, "auctions") if row["kind"] == "regular")
    assert (auction["symbol"], auction["running"]) == ("VALE5", False)


def test_a_session_in_mid_day_keeps_its_options_its_futures_and_its_maker(kept):
    """ANA quotes as a maker. At 10:32 BIA bought a call and two minis, and left an iceberg and a stop."""
    path = kept / "midday.pregao"
    with Session.open(path) as session:
        exchange = session.exchange
        held = {asset: each.quantity for asset, each in exchange.accounts["BIA"].positions.items()}
        assert (exchange.now, held) == (moment("12:00"), {"WINJ14": 2, "PETRC10": 100})
        iceberg, stop = exchange.orders["iceberg"], exchange.orders["stop"]
        assert (iceberg.shown, iceberg.hidden, stop.waiting) == (1000, 4000, True)
        duty = exchange.programme.in_force("ANA").duties["IBOVD46"]
        assert round(float(duty.presence(exchange.now)) * 7_200_000) == 147_774  # as its obligations row
    rows("run", path)
    assert stored(path, "SELECT quantity FROM adjustments WHERE account = 'BIA'") == [(2,)]
    assert stored(path, "SELECT count(*) FROM maker_days WHERE account = 'ANA'") == [(1,)]
    assert (statuses(path)["iceberg"], statuses(path)["stop"]) == ("open", "expired")


# The last checkpoint is at 10:21. All but the first order are only in the `-wal` file.
AT_THE_KILL = {
    "early": "cancelled", "resting": "open", "purchase": "filled", "future": "filled",
    "off-tick": "rejected", "last": "open",
}  # fmt: skip


def test_a_killed_session_keeps_every_acknowledged_order_and_carries_on(kept):
    path = kept / "killed.pregao"
    trades = rows("report", path, "trades")
    assert (len(trades), statuses(path)) == (1552, AT_THE_KILL)
    with Session.open(path) as session:
        assert (session.recovered, session.exchange.now) == (True, moment("10:26"))
        assert session.exchange.listings["PETR4"].auction.terms.end == moment("10:40")
    rows("run", path, "--until", "11:00")
    later = rows("report", path, "trades")
    assert (later[:1552], len(later) > 1552) == (trades, True)
    assert statuses(path) == AT_THE_KILL | {"resting": "cancelled"}  # by the row booked for 10:40


def test_a_drills_session_keeps_its_mark_and_its_dollars_settle_on(kept):
    with Session.open(kept / "drill.pregao") as session:
        found = grade(session.file)
    assert (found.attempt.trainee, found.attempt.lesson.id, found.score) == ("Ana", "late-payment", 100)
    rows("run", kept / "drill.pregao", "--days", 3)
    assert {row["status"] for row in rows("report", kept / "drill.pregao", "fx-balances")} == {"settled"}


def test_a_scenario_its_edition_and_its_sheet_still_play(kept):
    path = kept / "again.pregao"
    rows("run", kept / "scenario.toml", "--orders", kept / "orders.csv", "--until", "10:12", "--save", path)
    assert [row["reason"] for row in rows("report", path, "rejections")] == ["above_size_limit"]


def test_a_drill_and_a_tour_still_play(kept):
    assert prove(kept / "drill.toml", [1, 2]).faults == []
    assert [scene.panel for scene in Tour(kept / "tour.toml").scenes] == ["curves"]


def test_a_profile_keeps_its_results_and_its_paper(kept):
    profiles = Profiles(kept / "profiles.sqlite")
    assert [(each.subject, each.score) for each in profiles.results("Ana")] == [("late-payment", 100)]
    sitting = profiles.sitting("Ana")
    assert sitting.marks(sitting.paper()) == [True] + [False] * 9


def test_a_sweep_keeps_its_runs_and_their_orders(kept):
    with closing(SweepFile(kept / "runs.sweep")) as file:
        runs = file.runs()
        session, _ = session_of(file, runs[0])
    assert [(run.seed, run.parameters, run.error) for run in runs] == [
        (seed, {"quantity": "20000"}, "") for seed in (3, 4)
    ]
    with session:
        assert session.booked


def test_a_sweep_of_that_release_is_not_added_to_or_changed(kept):
    before = (kept / "runs.sweep").read_bytes()
    result = call("sweep", kept / "scenario.toml", "--strategy", "vwap", "--results", kept / "runs.sweep")
    assert (result.exit_code, "market or release" in result.stderr) == (2, True)
    assert (kept / "runs.sweep").read_bytes() == before


def test_preferences_are_kept(kept, monkeypatch):
    monkeypatch.setenv("PREGAO_HOME", str(kept))
    found = Preferences.load()
    assert (found.language, found.theme, found.trainee) == ("pt_BR", "light", "Ana")
