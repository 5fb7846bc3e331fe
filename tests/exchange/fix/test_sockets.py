import importlib.util
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from exchange.core.clock import clock_text
from exchange.core.commands import NewOrder
from exchange.core.terms import SELL
from exchange.fix.server import MOST_A_SECOND, MOST_STRANGERS, Server
from exchange.storage.session import Session
from tests.commands import FUNDED, ROOT, call, rows, write
from tests.drills import units
from tests.exchange.fix.clients import LOGINS, NOW, PASSWORD, encoded, opened

STANDARD = Path(sys.prefix) / "share/quickfix/FIX44.xml"


@pytest.mark.skipif(
    importlib.util.find_spec("quickfix") is None, reason="QuickFIX has no wheel for this system"
)
@pytest.mark.parametrize("is_own", [True, False])
def test_quickfix_trades_is_cut_off_and_gets_the_fills_it_missed(tmp_path, is_own):
    gateway = opened(tmp_path)
    gateway.clock, session = time.time, gateway.session
    assert call("serve", "--dictionary", tmp_path / "pregao.xml").exit_code == 0
    session.submit(NewOrder("r", "RIVAL", "PETR4", SELL, 200, units("20.00")))
    with session, closing(Server(gateway, 0)) as server, (tmp_path / "log").open("w") as log:
        arguments = (server.port, PASSWORD, tmp_path, tmp_path / "pregao.xml" if is_own else STANDARD)
        client = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("quickfix_client.py"), *map(str, arguments)], stdout=log
        )
        while client.poll() is None:
            server.pump(0.01)
            if "DESK1:last" in session.exchange.orders:
                gateway.mailbox("DESK1").connection.close(time.time(), "cut off")
                for quantity in (100, 200):
                    session.submit(NewOrder(f"r{quantity}", "RIVAL", "PETR4", SELL, quantity, units("19.98")))
    log = (tmp_path / "log").read_text(encoding="utf-8")
    assert client.returncode == 0, log
    assert not re.search(r"\|35=[3j]\|", log)
    assert re.findall(r"(?m)^in .*\|35=8\|.*\|11=(\w+)\|14=(\d+)\|.*\|150=(.)", log) == [
        ("a", "0", "0"), ("a", "200", "F"), ("b", "200", "5"), ("c", "200", "4"), ("e", "0", "8"),
        ("last", "0", "0"), ("last", "100", "F"), ("last", "300", "F"),
    ]  # fmt: skip
    assert len(re.findall(r"(?m)^in .*\|35=8\|.*\|43=Y", log)) == 2
    assert re.search(r"35=X.*\|279=0\|269=0\|55=PETR4\|270=20.00\|271=300", log)


def test_idle_sockets_and_a_flood_do_not_keep_a_client_out(tmp_path):
    gateway = opened(tmp_path)
    with gateway.session, closing(Server(gateway, 0)) as server:
        peers = []
        for _ in range(MOST_STRANGERS + 2):
            peers.append(socket.create_connection(("127.0.0.1", server.port)))
            server.pump(1)
        *idle, flooder, client = peers
        flooder.sendall(encoded("DESK2", 1, "A", f"98=0|108=30|554={PASSWORD}", NOW))
        for first in range(2, 2 + 2 * MOST_A_SECOND, 100):
            flooder.sendall(
                b"".join(encoded("DESK2", each, "0", "", NOW) for each in range(first, first + 100))
            )
            server.pump(1)
        client.sendall(encoded("DESK1", 1, "A", f"98=0|108=30|554={PASSWORD}", NOW))
        while gateway.mailbox("DESK1").connection is None:
            server.pump(1)
        assert (idle[0].recv(1), b"35=A" in client.recv(999)) == (b"", True)
        assert gateway.mailbox("DESK2").numbers.incoming < MOST_A_SECOND + 200  # the clock has stood still
        for peer in peers:
            peer.close()


def test_the_documented_client_trades_with_serve_and_what_was_answered_outlives_a_kill(tmp_path):
    page = (ROOT / "docs/fix.md").read_text(encoding="utf-8")
    scenario, script = (re.search(rf"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("toml", "python"))
    scenario = scenario.replace('account = "DESK1"', 'account = "Ações"')
    command = [sys.executable, "-m", "terminal", "serve", "--port", "0"]
    for turn, (arguments, ending) in enumerate(
        (
            ([write(tmp_path, "desk.toml", scenario), "--save", tmp_path / "s.pregao"], signal.SIGKILL),
            ([tmp_path / "s.pregao"], signal.SIGTERM),
        )
    ):
        with subprocess.Popen([*command, *arguments], stderr=subprocess.PIPE, text=True, cwd=ROOT) as server:
            try:
                port = next(
                    found[1] for line in server.stderr if (found := re.search(r"127.0.0.1:(\d+)", line))
                )
                client = subprocess.run(
                    [sys.executable, "-c", script.replace("9878", port)],
                    capture_output=True,
                    text=True,
                    timeout=60,
                )
            finally:
                server.send_signal(ending)
                told = server.stderr.read()
        assert (client.stderr, client.stdout.split()[-1]) == ("", "2")
        assert len(rows("report", tmp_path / "s.pregao", "orders", "--account", "Ações")) == turn + 1
    assert (server.returncode, "DESK1: Logged on." in told) == (0, True)


def test_serve_needs_a_login_and_a_free_port_and_then_writes_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for text, cause in ((FUNDED, "there is no login"), (FUNDED + LOGINS, "cannot listen")):
            result = call(
                "serve",
                write(tmp_path, "s.toml", text),
                "--port",
                taken.getsockname()[1],
                "--save",
                tmp_path / "s.pregao",
            )
            assert (result.exit_code, cause in result.stderr, (tmp_path / "s.pregao").exists()) == (
                2,
                True,
                False,
            )


def test_serve_runs_its_clock_to_the_time_asked_and_refuses_a_speed_that_is_no_number(tmp_path):
    command = [
        "serve",
        write(tmp_path, "s.toml", FUNDED + LOGINS),
        "--port",
        "0",
        "--until",
        "10:05",
        "--speed",
    ]
    assert call(*command, "nan").exit_code == 2
    # In a process of its own, since it takes over the signals.
    served = subprocess.run(
        [sys.executable, "-m", "terminal", *command, "1000000", "--save", tmp_path / "s.pregao"], cwd=ROOT
    )
    with Session.open(tmp_path / "s.pregao") as session:
        assert (served.returncode, clock_text(session.exchange.now)) == (0, "10:05:00")
