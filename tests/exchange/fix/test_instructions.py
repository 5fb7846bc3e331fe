"""Instructions are honoured or refused, times are UTC, and a client that drops has its grace period."""

import datetime as dt
import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from exchange.core.commands import NewOrder
from exchange.core.rulings import Penalise
from exchange.core.terms import SELL, Sanction
from exchange.fix.gateway import Gateway
from exchange.fix.times import timestamp
from exchange.storage.session import Session
from tests.commands import ROOT
from tests.drills import moment, units
from tests.exchange.fix.acceptance import play
from tests.exchange.fix.clients import NOW, PASSWORD, Client, opened

LOCAL = f'[[login]]\ncomp_id = "OLD"\npassword = "{PASSWORD}"\naccount = "OLD"\nlocal_time = true\n'


@pytest.fixture
def gateway(tmp_path):
    """At 10:30 on 10 March 2014, 100 PETR4 are offered at 20.00, and 400 more at 20.02."""
    made = opened(tmp_path, more=LOCAL)
    for quantity, price in ((100, "20.00"), (400, "20.02")):
        made.session.submit(NewOrder(price, "RIVAL", "PETR4", SELL, quantity, units(price)))
    yield made
    made.session.file.close()


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "end"),
    [
        (1000, "20.00", "110=500", "4 0 0"),
        (1000, "20.02", "110=600", "4 0 0"),
        (1000, "20.02", "110=500", "1 500 500"),
        (1000, "20.02", "110=500|59=3", "4 500 0"),
        (1000, "20.00", "110=100", "1 100 900"),
        (1000, "20.00", "110=0", "1 100 900"),
        (1000, "20.00", "110=1", "1 100 900"),
        (1000, "20.00", "110=101", "4 0 0"),
        (500, "20.00", "210=0|211=0|389=0.0|152=0|35001=0|15=brl|386=1|336=1", "1 100 400"),
        (500, "20.00", "210=500|64=20140313|168=20140310-13:00:00|59=0|432=20140310", "1 100 400"),
        (500, "20.00", "59=6|432=20140312|126=20140312-00:00:00", "1 100 400"),
        (1000, "20.02", "110=1100", "8 0 0"),
        (600, "20.02", "18=G|59=3", "4 0 0"),
        (500, "20.02", "18=G|59=3", "2 500 0"),
        (500, "20.02", "18=1 G|59=4", "2 500 0"),
        (500, "20.00", "18=1|15=BRL|63=0|99=0|21=1", "1 100 400"),
    ],
)
def test_an_order_trades_at_least_its_minimum_or_not_at_all(gateway, quantity, price, terms, end):
    assert Client(gateway).order("a", 1, quantity, price, terms)[-1].of(39, 14, 151) == end


@pytest.mark.parametrize(
    "terms",
    ["18=G", "18=1 6", "18=P", "210=100", "211=0.01", "388=0|389=0.02", "168=20140310-18:00:00", "847=1",
     "63=1", "64=20140311", "15=USD", "99=20.05", "432=20140311", "386=1|336=X", "35001=20.10",
     "59=6|126=20140311-15:00:00", "59=6|432=20140312|126=20140311-23:00:00"],
)  # fmt: skip
def test_an_instruction_that_is_not_honoured_refuses_the_order_by_its_name(gateway, terms):
    (report,) = Client(gateway).order("a", 1, 500, "20.02", terms)
    assert report.of(39, 103, 14) == "8 11 0"
    assert any(f"({each.split('=')[0]})=" in report[58] for each in terms.split("|"))


def test_a_market_order_a_replacement_and_a_cross_ignore_no_term_either(gateway):
    client = Client(gateway)
    assert "Price (44)=19.00" in client.send("D", "11=m|55=PETR4|54=1|38=100|40=1|44=19.00")[0][58]
    client.order("a", 1, 500, "19.90")
    for terms in ("110=500", "18=G|59=3", "211=0.01"):
        (reply,) = client.send("G", f"11=b|41=a|55=PETR4|54=1|38=500|40=2|44=20.00|{terms}")
        assert (reply.of(35, 39), "cannot be honoured" in reply[58]) == ("9 0", True)
    cross = "548=x|549=1|550=0|552=2|54=1|11=p|1=C1|38=100|54=2|11=q|1=C2|38=100|55=PETR4|40=2|44=19.95|59=1"
    assert [each.of(39, 103) for each in Client(gateway, "AGENT").send("s", cross)] == ["8 11"] * 2


@pytest.mark.parametrize(
    ("name", "expiry", "day"),
    [
        ("DESK1", "20140311-23:00:00", 11),  # It is 20:00 in Brasília.
        ("DESK1", "20140312-01:00:00", 11),
        ("DESK1", "20140312-11:00:00", 11),  # It is 08:00, before the next session.
        ("OLD", "20140312-00:00:00", 12),
        ("OLD", "20140312-23:59:59", 12),
    ],
)
def test_an_expire_time_outside_trading_hours_gives_the_last_session_before_it(gateway, name, expiry, day):
    Client(gateway, name).order("a", 1, 100, "19.90", f"59=6|126={expiry}")
    assert gateway.session.exchange.orders[f"{name}:a"].expires == dt.date(2014, 3, day)


@pytest.mark.parametrize(
    ("date", "time", "utc"),
    [
        ("2014-03-10", "10:30", "20140310-13:30:00.000"),
        ("2014-02-14", "10:30", "20140214-12:30:00.000"),  # Summer time ended on the 16th.
        ("2014-10-20", "10:30", "20141020-12:30:00.000"),  # It began again on the 19th.
        ("2020-01-15", "10:30", "20200115-13:30:00.000"),  # There has been none since 2019.
        ("2026-03-16", "21:30", "20260317-00:30:00.000"),
    ],
)
def test_utc_follows_sao_paulos_rules_for_the_date(date, time, utc):
    assert timestamp(moment(time, dt.date.fromisoformat(date)), is_local=False) == utc


@pytest.mark.parametrize(("name", "time"), [("DESK1", "13:30:00.000"), ("OLD", "10:30:00.000")])
def test_every_market_time_that_a_login_is_sent_is_on_its_clock(gateway, name, time):
    client = Client(gateway, name)
    replies = client.send("V", "262=m|263=1|264=0|267=1|269=2|146=1|55=PETR4")
    replies += client.order("a", 1, 100, "20.00") + client.order("off", 1, 100, "20.005")
    replies += client.send("F", "11=c|41=none|55=PETR4|54=1") + client.send("q", "11=q|530=7")
    replies += client.send("e", "324=s|55=PETR4|263=0")
    assert {each[35]: each[60] for each in replies if each[60]} == dict.fromkeys("89rf", f"20140310-{time}")
    assert [each.of(272, 273) for each in replies if each[35] == "X"] == [f"20140310 {time}"]
    assert {each[75] for each in replies if each[150] in ("0", "F")} == {"20140310"}


@pytest.mark.parametrize("key", ["scenario", "note:gateway"])
def test_the_logins_that_format_1_stored_keep_brasilias_time(gateway, tmp_path, key):
    path = shutil.copy(ROOT / "tests/released/format-1/day.pregao", tmp_path / "old.pregao")
    logins = [
        {"comp_id": "DESK1", "account": "DESK1", "password_hash": gateway.logins["DESK1"].password_hash}
    ]
    with closing(sqlite3.connect(path)) as connection, connection:
        (scenario,) = connection.execute("SELECT value FROM session WHERE key = 'scenario'").fetchone()
        value = json.loads(scenario) | {"login": logins} if key == "scenario" else {"logins": logins}
        connection.execute("INSERT OR REPLACE INTO session VALUES (?, ?)", (key, json.dumps(value)))
    with Session.open(path) as session:
        report = Client(Gateway(session, lambda: NOW)).order("a", 1, 100, "18.00")[0]
    assert report.of(39, 60) == "0 20140310-10:12:00.000"


def test_a_possible_duplicate_without_its_original_time_is_rejected_even_in_turn(gateway):
    client = Client(gateway)
    (reject,) = client.send("D", "43=Y|11=a|55=PETR4|54=1|38=100|40=2|44=20.00")
    assert (reject.of(35, 45, 371, 373), gateway.session.exchange.is_taken("DESK1:a")) == ("3 2 122 1", False)
    assert client.order("b", 1, 100, "19.90")[0].of(35, 39) == "8 0"


def dropped(gateway, grace):
    client = Client(gateway, logon=f"35002=1|35003={grace}")
    client.order("a", 1, 100, "19.90")
    client.connection.close(NOW, "lost")
    return lambda: "DESK1:a" in gateway.session.exchange.orders


def test_orders_outlive_a_disconnection_for_the_grace_period_and_no_longer(gateway):
    is_open = dropped(gateway, 5000)
    gateway.tick(NOW + 4.9)
    assert is_open()
    gateway.tick(NOW + 5)
    assert not is_open()


def test_a_client_that_is_back_in_time_keeps_its_orders(gateway):
    is_open = dropped(gateway, 5000)
    Client(gateway, logon="141=Y")
    for seconds in (1, 60):
        gateway.tick(NOW + seconds)
    assert is_open()


def test_a_cancellation_that_was_owed_at_a_kill_is_made_when_the_gateway_returns(gateway):
    dropped(gateway, 5000)
    gateway.session.save()
    gateway.session.file.close()
    with Session.open(gateway.session.path) as session:
        assert "DESK1:a" in session.exchange.orders
        Gateway(session, lambda: NOW + 1)
        assert "DESK1:a" not in session.exchange.orders


def test_the_acceptance_runners_echo_keeps_poss_resend(tmp_path):
    ours, theirs = "8=FIX.4.4|49=ISLD|56=TW44|35=", "8=FIX.4.4|35={}|34={}|49=TW44|52=<TIME>|56=ISLD|"
    order = "97=Y|11=new|21=3|40=1|54=1|55=MSFT|60=<TIME>|"
    lines = ["iCONNECT", f"I{theirs.format('A', 1)}98=0|108=30|", f"E{ours}A|34=1|98=0|108=30|"]
    lines += [f"I{theirs.format('D', 2)}{order}", f"E{ours}D|34=2|{order}"]
    (case := tmp_path / "case.def").write_text("\n".join(lines).replace("|", "\x01"), encoding="latin-1")
    assert play(case) is None


def test_a_suspended_port_takes_only_cancellations(gateway):
    client = Client(gateway)
    client.order("a", 1, 100, "19.90", "59=1")
    gateway.session.submit(Penalise("s", "DESK1", Sanction.GATEWAY, "Misuse", port=500))
    assert client.order("b", 1, 100, "19.90")[0][39] == "0"  # It has 15 days' notice (7.6.1).
    gateway.session.advance(moment("10:30", dt.date(2014, 3, 26)))
    client.read()
    (report,) = client.order("c", 1, 100, "19.90")
    assert (report[39], "7.6.1" in report[58]) == ("8", True)
    assert Client(gateway, "DESK2").order("c", 1, 100, "19.90")[0][39] == "0"
    assert client.send("F", "11=d|41=a|55=PETR4|54=1")[0].of(35, 39) == "8 4"
