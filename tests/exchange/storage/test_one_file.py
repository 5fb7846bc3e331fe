"""The one file that the status bar names is the session, whatever people do with it."""

import errno
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import PureWindowsPath

import pytest
import simplefix

from exchange.core.clock import SECOND
from exchange.core.commands import NewOrder
from exchange.core.errors import InputError
from exchange.core.terms import BUY, Validity
from exchange.simulation.sources import Timed
from exchange.storage import connecting, session_file
from exchange.storage.connecting import outside_cause, uri_of
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.storage.session_file import SaveError, SessionFile
from terminal.cli.console import say
from tests.commands import FUNDED, ROOT, call, complaint, rows, spawn, write
from tests.drills import moment, setup_of
from tests.exchange.fix.clients import LOGINS, PASSWORD, Client, encoded, opened

renames = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody rename an open file")


@pytest.fixture
def session(tmp_path):
    (tmp_path / "desk").mkdir()
    with Session.create(setup_of(), tmp_path / "desk" / "day.pregao") as made:
        made.advance(moment("11:00"))
        yield made


def bid(session, *names):
    for name in names:
        session.submit(NewOrder(name, "ME", "PETR4", BUY, 100, 190_000))


def ids(path):
    return [row["id"] for row in rows("report", path, "orders")]


def test_a_copy_after_a_flush_holds_every_order_and_says_how_far_it_goes(session, tmp_path):
    bid(session, "a", "b")
    session.flush()
    copy = shutil.copy(session.path, tmp_path / "copy.pregao")
    assert ids(copy) == ["a", "b"]
    assert "after a crash. It goes up to 11:00:00" in call("report", copy, "trades").stderr
    assert "copied" not in call("report", session.path, "trades").stderr
    assert "It goes up to 11:00:00" in call("run", copy, "--until", "11:01").stderr
    assert (ids(copy), "copied" in call("report", copy, "trades").stderr) == (["a", "b"], False)


def test_a_copy_that_lacks_the_latest_order_never_passes_for_whole(session, tmp_path):
    bid(session, "a")
    session.close()
    with Session.open(session.path) as again:
        bid(again, "b")
        copy = shutil.copy(session.path, tmp_path / "copy.pregao")
    assert (ids(copy), "lacks whatever came later" in call("report", copy, "orders").stderr) == (["a"], True)
    assert (ids(session.path), call("report", session.path, "orders").stderr) == (["a", "b"], "")
    assert [each.name for each in session.path.parent.iterdir()] == ["day.pregao"]


def test_a_copy_torn_at_any_page_has_the_orders_of_one_moment_or_says_that_it_is_not_whole(session, tmp_path):
    """The copier reads up to some page before a flush, and the rest after it; or it overtakes the flush."""
    moments, names = [], [[f"o{number}" for number in range(count)] for count in (50, 300)]
    for batch in (names[0], names[1][50:]):
        for name in batch:
            session.submit(NewOrder(name, "ME", "PETR4", BUY, 100, 190_000), acknowledged=False)
        session.flush()
        moments.append(session.path.read_bytes())
    refused, copy = 0, tmp_path / "torn.pregao"
    for first, second in (moments, moments[::-1]):
        for cut in range(4096, len(moments[0]), 3 * 4096):
            copy.write_bytes(first[:cut] + second[cut:])
            try:
                with closing(SessionFile.open(copy, writing=False)) as file:
                    found = [name for (name,) in file.connection.execute("SELECT id FROM orders")]
                    assert found in names and file.caveats()
            except InputError as error:
                refused += 1
                assert "is not whole" in str(error) or "bytes are missing" in str(error), cut
    assert refused > 10


def test_a_file_that_is_cut_short_says_how_much_is_missing(session):
    session.close()
    session.path.write_bytes(session.path.read_bytes()[:-8192])
    assert "its last 8,192 bytes are missing" in complaint("report", session.path, "trades")


def to_another_disk(path, target):
    shutil.copy(path, target)
    path.unlink()


@renames
@pytest.mark.parametrize("what", ["file", "folder"])
def test_a_rename_loses_nothing_and_lets_no_second_writer_in(session, tmp_path, what):
    bid(session, "before")
    if what == "file":
        path = session.path.rename(tmp_path / "handed in.pregao")
    else:
        path = session.path.parent.rename(tmp_path / "moved") / "day.pregao"
    assert "already open for writing" in complaint("run", path)
    assert "already open for writing" in complaint("run", "lab", "--save", path, "--force")
    bid(session, "after")
    assert (session.path, ids(path)) == (path, ["before", "after"])
    assert "already open for writing" in complaint("run", path)
    session.close()
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]
    assert ids(path) == ["before", "after"]


@renames
def test_a_rename_just_before_the_close_loses_nothing(session, tmp_path):
    bid(session, "a")
    path = session.path.rename(tmp_path / "late.pregao")
    session.close()
    assert (ids(path), list((tmp_path / "desk").iterdir())) == (["a"], [])


@renames
@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_file_that_is_moved_to_another_disk_or_replaced_is_made_again(session, tmp_path, is_replaced):
    bid(session, "before")
    home = session.path
    to_another_disk(home, tmp_path / "stick.pregao")
    if is_replaced:
        home.write_bytes(b"somebody else's")
    bid(session, "after")
    assert session.path == (home.with_name("day_2.pregao") if is_replaced else home)
    assert ids(session.path) == ["before", "after"]
    assert not is_replaced or home.read_bytes() == b"somebody else's"


KILLED = """
import os, sys
from pathlib import Path
from exchange.storage.session import Session
from tests.exchange.storage.test_one_file import bid
bid(Session.open(Path(sys.argv[1])), "acknowledged")
os._exit(0)
"""


@pytest.mark.parametrize("then", ["nothing", "its folder is renamed", "its name is used again"])
def test_a_killed_session_that_is_renamed_without_its_log_finds_it(session, tmp_path, then):
    session.close()
    subprocess.run([sys.executable, "-c", KILLED, session.path], cwd=ROOT, check=True)
    older = shutil.copy(session.path, tmp_path / "copy.pregao")
    path = session.path.rename((tmp_path if then == "nothing" else session.path.parent) / "renamed.pregao")
    if then == "its folder is renamed":
        path = path.parent.rename(tmp_path / "moved") / path.name
    elif then == "its name is used again":
        Session.create(setup_of(), session.path).close()
    assert (ids(older), ids(path)) == ([], ["acknowledged"])
    with Session.open(path) as again:
        assert (list(again.exchange.orders), again.caveats) == (["acknowledged"], [])


@contextmanager
def served(tmp_path):
    """Yields the session's file, a function that has an order acknowledged over FIX, and the process."""
    market = write(tmp_path, "m.toml", "start = 10:30:00\n" + FUNDED.replace("false", "true") + LOGINS)
    with spawn("serve", market, "--port", 0, "--save", path := tmp_path / "served.pregao") as server:
        try:
            line = next(each for each in server.stderr if "Listening on" in each)
            port, parser, sent = int(line.split(":")[1].split()[0]), simplefix.FixParser(), []
            with socket.create_connection(("127.0.0.1", port), timeout=60) as peer:

                def send(kind, text):
                    sent.append(kind)
                    peer.sendall(encoded("DESK1", len(sent), kind, text, time.time()))
                    while parser.get_message() is None:
                        parser.append_buffer(peer.recv(4096) or pytest.fail(server.stderr.read()))

                send("A", f"98=0|108=300|554={PASSWORD}")
                terms = "55=PETR4|54=1|38=100|40=2|44=18.00|60=20140310-13:30:00"
                yield path, lambda name: send("D", f"11={name}|{terms}"), server
        finally:
            server.kill()


@renames
def test_serve_keeps_every_order_through_a_copy_a_rename_and_a_kill(tmp_path):
    names = [f"DESK1:{number}" for number in range(60)]
    with served(tmp_path) as (path, order, server):
        for number in range(20):
            order(number)
        copy, deadline = tmp_path / "copy.pregao", time.monotonic() + 60  # This only guards against a hang.
        while call("report", shutil.copy(path, copy), "orders").stdout.count("DESK1:") < 20:
            assert time.monotonic() < deadline
            time.sleep(0.2)
        for number in range(20, 60):
            order(number)
            if number == 40:
                path = path.rename(tmp_path / "renamed.pregao")
                assert "already open for writing" in complaint("run", path)
        server.kill()
    assert (ids(copy), ids(path)) == (names[:20], names)


def test_a_clients_control_characters_are_spelt_out_in_the_console(tmp_path, capsys):
    gateway, wild = opened(tmp_path), "A\x1b[2J\x9b\nB"
    with gateway.session:
        Client(gateway).send("D", f"11=a|55={wild}|54=1|38=100|40=2|44=20.00")
    for kind in ("messages", "rejections", "orders"):
        table = call("report", gateway.session.path, kind).stdout
        assert ("A\\x1b[2J\\x9b\\nB" in table, "\x1b" in table) == (True, False), kind
    assert "\x1b" not in call("report", gateway.session.path, "messages", "--format", "csv").stdout
    say(["one\x07\ntwo"])
    assert capsys.readouterr().err == "one\\x07\ntwo\n"


def sqlite_error(name):
    error = sqlite3.OperationalError("what SQLite says")
    error.sqlite_errorname = name
    return error


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("SQLITE_FULL", "the disk is full"),
        ("SQLITE_IOERR_SHMSIZE", "the disk is full"),
        ("SQLITE_READONLY_CANTINIT", "read-only"),
        ("SQLITE_BUSY", "another program"),
        ("SQLITE_CANTOPEN", "cannot be opened"),
        ("SQLITE_IOERR_READ", "the disk or the network"),
    ],
)
def test_what_is_no_damage_is_not_called_damage(session, name, words):
    with pytest.raises(InputError, match=words) as caught, session.file.reading():
        raise sqlite_error(name)
    assert "damaged" not in str(caught.value)
    assert outside_cause(sqlite_error("SQLITE_CORRUPT")) is None


def test_a_killed_session_is_read_where_no_index_of_its_log_can_be_made(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/released/format-1", tmp_path / "disc")

    class Unwritable(sqlite3.Connection):
        def execute(self, *_):
            raise sqlite_error("SQLITE_CANTOPEN")

    def connect(path, options, usual=connecting.connect):
        return Unwritable(":memory:") if path.parent == folder else usual(path, options)

    monkeypatch.setattr(connecting, "connect", connect)
    monkeypatch.setattr(session_file.os, "access", lambda _, mode: mode == os.R_OK)
    assert ids(folder / "killed.pregao")[-1] == "last"
    assert "read-only" in complaint("run", folder / "killed.pregao")


def test_a_full_disk_is_called_that(session):
    session.file.connection.execute("PRAGMA max_page_count = 1")
    with pytest.raises(SaveError, match="could not be saved: the disk is full"):
        session.keep_note("long", "x" * 100_000)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\class room\ana.pregao", "file:////server/class%20room/ana.pregao"),
        (r"C:\Users\João\a#1.pregao", "file:///C:/Users/Jo%C3%A3o/a%231.pregao"),
    ],
)
def test_a_windows_path_becomes_a_uri_without_an_authority(path, uri):
    assert uri_of(PureWindowsPath(path)) == uri
    with pytest.raises(
        sqlite3.OperationalError, match="unable to open"
    ):  # It is not "invalid uri authority".
        sqlite3.connect(f"{uri}?mode=ro", uri=True)


def test_a_report_that_fails_leaves_the_earlier_file(session, tmp_path, monkeypatch):
    (folder := tmp_path / "out").mkdir()
    earlier = write(folder, "trades.csv", "yesterday's")

    def no_room(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_room)
        assert "the disk is full" in complaint("report", session.path, "trades", "--output", earlier)
    assert (earlier.read_text(), list(folder.iterdir())) == ("yesterday's", [earlier])
    assert call("report", session.path, "trades", "--output", earlier).exit_code == 0
    assert earlier.read_text(encoding="utf-8-sig").startswith("id,time,")


INTERRUPTED = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, about: event == "import" and about[0] == "msgspec" and os.kill(os.getpid(), 2))
from terminal.__main__ import main
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl+C there")
def test_ctrl_c_in_the_middle_of_the_imports_prints_nothing():
    ended = subprocess.run([sys.executable, "-c", INTERRUPTED, "rules"], cwd=ROOT, capture_output=True)
    assert (ended.returncode, ended.stderr) == (-signal.SIGINT, b"")


def checkpoint_bytes(count):
    """A sheet's rows are spread over three days, and each leaves the book at once."""
    days = [moment("10:30") + day * 86_400 * SECOND for day in range(3)]
    orders = [
        Timed(days[3 * number // count] + 5000 * SECOND * number // count,
              NewOrder(f"{number * 7919 % count}", "ME", "PETR4", BUY, 100, 190_000, validity=Validity.IOC))
        for number in range(count)
    ]  # fmt: skip
    with Session.create(setup_of()) as session:
        session.book(orders)
        session.advance(orders[-1].time)
        middle = Replay(session, orders[count // 2].time)
        assert [middle.exchange.is_taken(orders[count // 2 + step].command.id) for step in (-1000, 9)] == [
            True,
            False,
        ]
        query = "SELECT sum(length(state)), count(agenda), sum(length(new_ids)) FROM checkpoints"
        return session.file.connection.execute(query).fetchone()


def test_checkpoints_hold_a_sheets_rows_once_and_do_not_grow_with_them():
    (few, _, _), (many, agendas, _) = checkpoint_bytes(2100), checkpoint_bytes(6300)
    assert (many < 1.05 * few, agendas) == (
        True,
        2,
    )  # One agenda is the empty one that a session starts with.
