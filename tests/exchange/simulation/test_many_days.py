from decimal import Decimal

import pytest

from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import call, rows, write
from tests.drills import moment

SCENARIO = """
date = 2014-03-14
seed = 3

[index]
close = 50350

[[stock]]
symbol = "PETR4"
close = 20.00
index_member = true
average_quantity = 300_000

[[series]]
underlying = "PETR4"
right = "call"
strike = 17
expiry = 2014-03-17

[[series]]
underlying = "IBOV"
right = "put"
strike = 56000
expiry = 2014-03-17
"""
SHEET = """date,time,action,id,symbol,side,quantity,price,type,validity,right,strike,expires,when,grounds
,11:00,new,call,PETRC17,buy,500,,market
,11:01,new,put,IBOVO56,buy,20,,market
,11:02,new,stays,PETR4,buy,100,10,,gtc
,11:03,series,,PETR4,,,,,,call,20,2014-04-01,today,a client asked
2014-03-17,12:00,exercise,,PETRC17,,200
"""
KINDS = ("trades", "orders", "auctions", "quotes", "positions", "accounts", "exercises", "notices", "series")

MAKER = """
crowd = false
[index]
close = 50350
options = true
[[maker]]
account = "MM1"
spread = 60
far_spread = 200
"""
QUOTES = """time,action,id,account,symbol,side,quantity,price,grounds,minutes
09:50,new,b,MM1,IBOVD51,buy,30,1000
09:50,new,a,MM1,IBOVD51,sell,30,1060
12:00,waiver,,MM1,,,,,technical,15
16:15,cancel,a
"""


def test_three_days_across_an_expiry_conserve_money_and_resume_anywhere(tmp_path):
    market = (write(tmp_path, "days.toml", SCENARIO), "--orders", write(tmp_path, "orders.csv", SHEET))
    whole, broken = tmp_path / "whole.pregao", tmp_path / "broken.pregao"
    rows("run", *market, "--days", 3, "--save", whole)
    assert (
        "Sheet rows and events still to run: 1, from"
        in call("run", *market, "--until", "11:06", "--save", broken).stderr
    )
    for step in (
        (),
        ("--days", 1, "--until", "08:00"),
        ("--until", "12:50"),
        ("--days", 2, "--until", "10:07"),
        (),
    ):
        rows("run", broken, *step)
    found = {kind: rows("report", whole, kind) for kind in KINDS}
    assert found == {kind: rows("report", broken, kind) for kind in KINDS}

    quotes = [row for row in found["quotes"] if row["symbol"] == "PETR4"]
    assert [row["date"] for row in quotes] == ["2014-03-14", "2014-03-17", "2014-03-18"]
    assert [row["previous_close"] for row in quotes[1:]] == [row["close"] for row in quotes[:-1]]
    assert sum(Decimal(row["cash"]) for row in found["accounts"]) == 0
    assert sum(Decimal(row["realised"]) + Decimal(row["unrealised"]) for row in found["positions"]) == 0
    assert not any(row["quantity"] for row in found["positions"] if row["symbol"] in ("PETRC17", "IBOVO56"))
    assert [row["status"] for row in found["orders"] if row["id"] == "stays"] == ["open"]
    mine = [row for row in found["exercises"] if row["holder"] == "TRAINEE"]
    assert sum(row["quantity"] for row in mine if row["symbol"] == "PETRC17") == 200
    assert all(
        Decimal(row["amount"]) == (56_000 - Decimal(row["settlement"])) * row["quantity"]
        for row in mine
        if row["settlement"]
    )
    assert any(row["holder"].startswith("~") and row["symbol"] == "PETRC17" for row in found["exercises"])
    assert any(row["symbol"] == "PETRD20" for row in found["trades"])


@pytest.mark.parametrize("time", ["10:47", "18:00"])
def test_a_crash_among_the_crowds_makers_is_recovered(tmp_path, idle_crowd, time):
    idle_crowd(1 if time == "10:47" else 10)
    text = (
        '[index]\noptions = true\n[[stock]]\nsymbol = "PETR4"\nclose = 20\nindex_member = '
        "true\naverage_quantity = 90_000\n"
    )
    session = Session.create(
        prepare(MarketRequest(write(tmp_path, "m.toml", text)))[0], tmp_path / "s.pregao"
    )
    session.advance(moment("10:33" if time == "10:47" else "17:59"))
    session.checkpoint()
    session.advance(moment(time) + 1000)
    session.save()
    state = session.exchange.programme.state()
    session.file.close()
    with Session.open(session.path) as again:
        assert again.recovered and again.exchange.programme.state() == state


def test_obligations_and_the_compliance_report(tmp_path):
    session = tmp_path / "maker.pregao"
    rows(
        "run",
        write(tmp_path, "maker.toml", MAKER),
        "--orders",
        write(tmp_path, "q.csv", QUOTES),
        "--save",
        session,
    )
    duties = {row["symbol"]: row for row in rows("report", session, "obligations")}
    # Of 415 minutes the last 40 had no offer. The 15 that were waived count as present.
    assert [duties["IBOVD51"][name] for name in ("date", "account", "expiry_rank", "presence", "met")] == [
        "2014-03-10",
        "MM1",
        1,
        375 / 415,
        True,
    ]
    assert (len(duties), duties["IBOVT46"]["expiry_rank"], duties["IBOVT46"]["presence"]) == (39, 3, 15 / 415)
    assert rows("report", session, "breaches") == [
        {"date": "2014-03-10", "account": "MM1", "short": 38, "verdict": "unanswered"}
    ]
    assert call("report", session, "compliance", "--output", tmp_path / "day.html").exit_code == 0
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert all(
        part in page for part in ("38 of 39 series are short", "waived until 12:15:00", "<td>90.36%</td>")
    )
