import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from exchange.core.clock import MINUTE
from exchange.core.commands import NewOrder
from exchange.core.terms import BUY, Validity
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from exchange.storage.session_file import SaveError
from tests.commands import LIVELY, ROOT, complaint, finish, rows, spawn, write
from tests.drills import LONG, moment

SHEET = """time,id,symbol,side,quantity,price,type,trigger,display
09:50:00,call,PETR4,buy,20000,,moa,,
10:20:00,iceberg,PETR4,buy,50000,19.00,,,500
10:30:00,sweep,PETR4,buy,200000,25.00,,,
11:00:00,close,PETR4,sell,5000,,moc,,
15:00:00,stop,PETR4,sell,1000,10.00,stop,12.00,
"""
KINDS = ("trades", "orders", "rejections", "auctions", "quotes", "positions", "accounts", "index")


@pytest.fixture
def scenario(tmp_path):
    return write(tmp_path, "lively.toml", LIVELY)


def facts(session):
    return {kind: rows("report", session, kind) for kind in KINDS}


def test_a_seed_gives_the_same_trades_in_separate_processes(tmp_path, scenario):
    runs = {"a": ("7", "1", "UTC"), "b": ("7", "2", "Asia/Tokyo"), "c": ("8", "1", "UTC")}
    for process in [
        spawn(
            "run",
            scenario,
            "--seed",
            seed,
            "--until",
            "13:00",
            "--save",
            tmp_path / f"{name}.pregao",
            env=os.environ | {"PYTHONHASHSEED": hashing, "TZ": zone},
        )
        for name, (seed, hashing, zone) in runs.items()
    ]:
        finish(process)
    first, second, other = (rows("report", tmp_path / f"{name}.pregao", "trades") for name in runs)
    assert len(first) > 500 and first == second != other


@pytest.mark.parametrize("sheet_again", [False, True])
def test_a_day_stopped_and_resumed_equals_one_run_straight_through(tmp_path, scenario, sheet_again):
    orders, whole, broken = (
        ("--orders", write(tmp_path, "o.csv", SHEET)),
        tmp_path / "w.pregao",
        tmp_path / "b.pregao",
    )
    rows("run", scenario, *orders, "--save", whole)
    rows("run", scenario, *orders, "--save", broken, "--until", "09:00")
    for until in ("09:59:30", "10:00", "10:30", "10:32:17", "12:40", "16:58", "17:40"):
        rows("run", broken, *(orders if sheet_again else ()), "--until", until)
    rows("run", broken)
    assert facts(broken) == facts(whole)
    assert rows("report", broken, "orders", "--crowd") == rows("report", whole, "orders", "--crowd")


def test_continuing_under_another_name_leaves_the_original_alone(tmp_path, scenario):
    morning = tmp_path / "morning.pregao"
    rows("run", scenario, "--until", "11:00", "--save", morning)
    before = morning.read_bytes()
    assert rows("run", morning, "--save", tmp_path / "day.pregao") == rows("run", scenario)
    assert "o.csv, line 2: the session is already at 11:00:00" in complaint(
        "run", morning, "--orders", write(tmp_path, "o.csv", SHEET)
    )
    assert morning.read_bytes() == before


KILLS, ORDERS = (200, 12_000) if LONG else (4, 600)
TRADER = """
import sys
from pathlib import Path
from tests.exchange.storage.test_resuming import trade
from exchange.storage.session import Session
trade(Session.open(Path(sys.argv[1])), lambda name: print(name, flush=True))
"""


def trade(session, acknowledge):
    """Sends a fixed list of orders, from wherever the session stands."""
    for number in range(ORDERS):
        name, when = f"p{number}", moment("09:50") + number * 24_600_000 // ORDERS
        if not session.exchange.is_taken(name):
            session.advance(when)
            price = session.exchange.listings["PETR4"].quote.last + 100 * (number % 5 - 2)
            session.submit(NewOrder(name, "ME", "PETR4", BUY, 500, price, validity=Validity.GTC))
            acknowledge(name)
    session.advance(session.end)
    session.close()


@pytest.mark.timeout(1800)
def test_a_kill_at_any_moment_loses_no_acknowledged_order(tmp_path, scenario):
    setup, draw = prepare(MarketRequest(scenario))[0], random.Random(1)
    killed, unbroken = tmp_path / "killed.pregao", tmp_path / "unbroken.pregao"
    trade(Session.create(setup, unbroken), lambda name: None)
    Session.create(setup, killed).close()
    for _ in range(KILLS):
        with subprocess.Popen(
            [sys.executable, "-c", TRADER, killed], cwd=ROOT, stdout=subprocess.PIPE, text=True
        ) as trader:
            acknowledged = [trader.stdout.readline().strip() for _ in range(draw.randint(1, 50))]
            time.sleep(draw.random() / 100)
            trader.kill()
            acknowledged += trader.stdout.read().split()
        assert set(acknowledged) - {""} <= {row["id"] for row in rows("report", killed, "orders")}
        assert acknowledged[0]
    trade(Session.open(killed), lambda name: None)
    assert facts(killed) == facts(unbroken)


@pytest.fixture
def crashed(tmp_path, scenario):
    session = Session.create(prepare(MarketRequest(scenario))[0], tmp_path / "crashed.pregao")
    session.advance(moment("10:10"))
    session.submit(NewOrder("mine", "ME", "PETR4", BUY, 100, 210_000))
    session.file.close()
    return session.path


def change(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def refused_untouched(path, *command):
    before = (path.read_bytes(), sorted(path.parent.iterdir()))
    message = complaint(*command)
    assert (path.read_bytes(), sorted(path.parent.iterdir())) == before
    return message


def test_a_recovery_that_gives_other_results_says_so_and_overwrites_nothing(crashed):
    change(crashed, """UPDATE commands SET command = replace(command, '"quantity":100', '"quantity":200')""")
    assert "other results from 10:10:00" in refused_untouched(crashed, "run", crashed)
    assert rows("report", crashed, "orders")[0]["quantity"] == 100


def test_a_desks_own_column_does_no_harm_but_a_word_for_a_price_is_reported(crashed):
    for table in ("trades", "orders"):
        change(crashed, f"ALTER TABLE {table} ADD COLUMN note")
    assert rows("run", crashed, "--until", "10:30")
    change(crashed, "UPDATE trades SET price = 'abc'")
    assert "damaged" in complaint("report", crashed, "trades")


def test_a_second_sheet_adds_to_the_first_and_cannot_rewrite_it(tmp_path, scenario):
    header, session = "time,id,symbol,side,quantity,price\n", tmp_path / "s.pregao"
    first = write(tmp_path, "1.csv", header + "10:30,,PETR4,buy,100,15\n14:00,late,PETR4,buy,100,15\n")
    rows("run", scenario, "--orders", first, "--until", "11:00", "--save", session)
    edited = write(tmp_path, "2.csv", header + "14:00,late,PETR4,buy,200,15\n")
    assert "already holds a different row" in complaint("run", session, "--orders", edited)
    rows("run", session, "--orders", write(tmp_path, "3.csv", header + "12:00,,PETR4,buy,100,15\n"))
    assert [row["status"] for row in rows("report", session, "orders")] == ["expired"] * 3


def test_a_session_from_a_newer_release_is_refused_untouched(crashed):
    change(crashed, "PRAGMA user_version = 3")
    assert "newer release" in refused_untouched(crashed, "run", crashed)
    assert "newer release" in refused_untouched(crashed, "report", crashed, "trades")


def test_a_second_writer_is_refused_but_a_reader_is_not(crashed, scenario):
    with Session.open(crashed) as session:
        assert session.recovered
        assert "already open for writing" in refused_untouched(crashed, "run", crashed)
        assert "already open for writing" in refused_untouched(
            crashed, "run", scenario, "--save", crashed, "--force"
        )
        assert rows("report", crashed, "orders")[0]["id"] == "mine"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(b""), "not a Pregão session"),
        (lambda path: path.write_bytes(b"hello" * 100), "not a Pregão session"),
        (lambda path: change(path, "PRAGMA application_id = 0"), "not a Pregão session"),
        (lambda path: path.write_bytes(path.read_bytes()[:30_000]), "damaged"),
        (lambda path: change(path, "UPDATE checkpoints SET state = x'00ff'"), "damaged"),
        (lambda path: change(path, "DELETE FROM checkpoints"), "damaged"),
        (lambda path: change(path, "INSERT INTO orders (id, status) VALUES ('x', 'open')"), "damaged"),
        (lambda path: change(path, "UPDATE session SET value = 1 WHERE key = 'clock'"), "damaged"),
        (lambda path: change(path, "DROP TABLE trades"), "damaged"),
        (lambda path: change(path, "UPDATE session SET value = '{' WHERE key = 'rulebook'"), "damaged"),
    ],
)
def test_a_damaged_session_is_reported_and_left_as_it_is(crashed, damage, message):
    damage(crashed)
    assert message in refused_untouched(crashed, "run", crashed)


def test_a_full_disk_loses_nothing_once_there_is_room_again(tmp_path, scenario):
    setup = prepare(MarketRequest(scenario))[0]
    with Session.create(setup, tmp_path / "roomy.pregao") as session:
        session.advance(moment("12:00"))
    with Session.create(setup, tmp_path / "full.pregao") as session:
        session.file.connection.execute("PRAGMA max_page_count = 80")
        with pytest.raises(SaveError, match="full"):
            while True:
                session.advance(session.exchange.now + MINUTE)
        session.save_as(tmp_path / "elsewhere.pregao")
        session.advance(moment("12:00"))
    assert facts(tmp_path / "elsewhere.pregao") == facts(tmp_path / "roomy.pregao")


def test_nothing_follows_a_step_that_failed_halfway(crashed, monkeypatch):
    with Session.open(crashed) as session:
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr("exchange.venue.trading.entry.execute", lambda *_: 1 / 0)
            session.submit(NewOrder("half", "ME", "PETR4", BUY, 100, 190_000))
        with pytest.raises(SaveError, match="halfway"):
            session.submit(NewOrder("next", "ME", "PETR4", BUY, 100, 190_000))
    assert [row["id"] for row in rows("report", crashed, "orders")] == ["mine"]
