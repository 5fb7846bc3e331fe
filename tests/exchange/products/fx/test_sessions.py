"""Random days with failures, saved sessions, and the command line."""

import datetime as dt
import sqlite3
from collections import Counter
from contextlib import closing
from decimal import Decimal
from random import Random

import msgspec
import pytest

from exchange.core import fx_commands as fx
from exchange.core.clock import DAY, MINUTE, at, date_of
from exchange.core.events import FxDealt, FxLoss, FxMessage, FxMoved, FxNetted, Refused
from exchange.core.fx_terms import (
    CLEARINGHOUSE,
    CURRENCIES,
    DOLLARS,
    REAIS,
    Pot,
    Step,
    Trouble,
)
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from exchange.storage.branch import branch
from exchange.storage.fx_facts import FX_TABLES
from exchange.storage.session import Session
from exchange.text.wording import why_text
from tests.commands import call, complaint, rows, write
from tests.drills import moment
from tests.exchange.products.fx.clearinghouse import (
    MONDAY,
    NAMES,
    Desk,
    M,
    bank,
    random_dollar_command,
    totals,
)


def random_days(seed):
    random = Random(seed)
    desk = Desk(
        "08:50",
        *(
            bank(name, random.choice((10, 40, 90)) * M, reais=random.choice((300, 9000)) * M)
            for name in NAMES
        ),
    )
    clearinghouse, start = desk.clearinghouse, totals(desk.clearinghouse)
    while (date := desk.exchange.venue.date) < MONDAY + dt.timedelta(days=7):
        time = desk.exchange.now + random.randrange(4 * MINUTE)
        desk.events += desk.exchange.advance(
            time if time % DAY < 18.2 * 60 * MINUTE else moment("08:50", desk.exchange.next_date)
        )
        kind, values = random_dollar_command(random, clearinghouse, wild=seed % 3 == 0)
        desk.rule(kind, *values)
        assert totals(clearinghouse) == start
        for pot, holders in clearinghouse.state.money.items():
            for name, held in holders.items():
                assert min(held.values()) >= 0 or (pot is Pot.RESERVES and name not in NAMES), (
                    pot,
                    name,
                    date,
                )
        if clearinghouse.is_past(Step.PAYOUT) and not any(
            each.paid for agent in clearinghouse.members for each in agent.open_balances.values()
        ):
            assert desk.is_square
    return desk


@pytest.mark.parametrize("seed", range(9))
def test_random_days_conserve_both_currencies_and_pay_only_against_payment(seed):
    """The ledger is kept again from the events alone."""
    desk, nets, paid, received, late, short_days = random_days(seed), {}, Counter(), Counter(), set(), set()
    for event in desk.events:
        today = date_of(event.time)
        if isinstance(event, FxMessage | Refused):
            assert why_text(event.why)
            if event.why.reason == "fx_days_lost":  # what was paid waits for the day that takes its place
                resumes = dt.date.fromisoformat(event.why.facts["resumes"])
                for book in (paid, received):
                    for key in [key for key in book if key[0] == today]:
                        book[resumes, *key[1:]] = book.pop(key)
            elif event.why.reason == "fx_holiday":
                first, resumes = (
                    dt.date.fromisoformat(event.why.facts[name]) for name in ("date", "resumes")
                )
                for book in (paid, received):
                    for key in [key for key in book if key[0] == first]:
                        book[resumes, *key[1:]] = book.pop(key)
        elif isinstance(event, FxLoss):
            assert event.loss == event.collateral + event.share + event.fund + event.capital + event.uncovered
            short_days |= {today} if event.uncovered else set()
        elif isinstance(event, FxMoved) and event.purpose == "payment":
            paid[today, event.from_account, event.asset] += event.amount
        elif isinstance(event, FxMoved) and (event.purpose, event.source) == ("collateral", Pot.SETTLEMENT):
            paid[today, event.to_account, event.asset] -= event.amount
        elif isinstance(event, FxMoved) and event.purpose == "payout":
            key, net = (today, event.to_account), nets[today, event.to_account]
            assert min(net.dollars + paid[*key, DOLLARS], net.reais + paid[*key, REAIS]) >= 0
            received[*key, event.asset] += event.amount
        elif isinstance(event, FxNetted):
            nets[key := (event.date, event.account)] = event
            late |= {key} if event.status == "late" else set()
            if event.status == "settled" and today not in short_days:
                owed = (
                    max(0, event.reais - event.charges + paid[*key, REAIS]),
                    event.dollars + paid[*key, DOLLARS],
                )
                assert tuple(received[*key, each] for each in CURRENCIES) == owed
                assert key in late or event.time % DAY >= moment("14:05") % DAY
    past = {
        key: each
        for key, each in nets.items()
        if key[0] < desk.exchange.venue.date and (each.dollars or each.reais)
    }
    assert {each.status for each in past.values()} <= {"settled", "closed-out"} and past
    assert all(key in late for key, each in past.items() if each.status == "closed-out")
    deals = {each.deal.number: each.deal for each in desk.events if isinstance(each, FxDealt)}.values()
    for (date, name), net in past.items():
        own = [
            (sign, each)
            for each in deals
            for party, sign in each.sides
            if (each.settles, party, each.status) == (date, name, "registered")
        ]
        assert (net.dollars, net.reais) == (
            sum(sign * each.quantity * 10_000 for sign, each in own),
            -sum(sign * each.value for sign, each in own),
        )


@pytest.mark.parametrize("seed", range(3))
def test_every_performing_agent_is_paid_at_five_past_two(seed):
    random, desk = Random(seed), Desk("09:30", *(bank(name, 90 * M) for name in NAMES))
    for _ in range(12):
        desk.agree(
            *random.sample(NAMES, 2),
            random.randint(1, 30 * M),
            str(Decimal(random.randint(49_500, 50_500)) / 10_000),
            0,
        )
    failing = random.sample(NAMES, 2)
    desk.rule(fx.FxTrouble, failing[0], Trouble.INSOLVENCY).pay(
        *(name for name in NAMES if name not in failing)
    )
    desk.at("13:00").move(random.choice(("4.4", "5.6"))).at("14:04:59.999")
    assert desk.transfers("payout") == []
    credits = {
        ("B3", name, currency, Decimal(amount) / 10_000)
        for name in set(NAMES) - set(failing)
        for balance in desk.agent(name).balances.values()
        for currency, amount in (("usd", balance.dollars), ("brl", balance.reais - balance.charges))
        if amount > 0
    }
    assert set(desk.at("14:05").transfers("payout")) == credits != set()


DEFAULT = """
date = 2024-05-06
crowd = {crowd}
news = false
stock = [{{ symbol = "PETR4", close = 20, average_quantity = 1000 }}]
event = [
    {{ time = 11:00:00, action = "fx-trouble", name = "Peroba", trouble = "outage", minutes = 200 }},
    {{ time = 10:00:00, action = "fx-trouble", name = "Angico", trouble = "insolvency" }},
    {{ time = 13:00:00, action = "fx-rate", rate = 4.55 }},
]
[fx]
rate = 5
agent = [
    {{ name = "Angico", collateral = 25_000_000 }},
    {{ name = "Ipê", collateral = 90_000_000, limit = 300_000_000 }},
    {{ name = "Peroba", collateral = 40_000_000 }},
]
correspondent = [{{ name = "Maple", spread = 0.01 }}]
deal = [
    {{ buyer = "Angico", seller = "Ipê", quantity = 100_000_000, rate = 5 }},
    {{ buyer = "Ipê", seller = "Peroba", quantity = 1_000_000, rate = 5 }},
]
"""


def tables(session):
    session.checkpoint()
    with session.file.reading() as connection:
        return {
            name: connection.execute(f"SELECT * FROM {name} ORDER BY 1, 2, 3").fetchall()
            for name in FX_TABLES
        }


def test_a_session_saved_or_killed_in_the_middle_of_settlement_resumes_unchanged(tmp_path, monkeypatch):
    monkeypatch.setattr("exchange.simulation.crowd.banks._BEAT", 60_000)
    setup, _ = prepare(MarketRequest(write(tmp_path, "d.toml", DEFAULT.format(crowd="true"))))
    end = moment("15:00", dt.date(2024, 5, 7))
    with Session.create(setup) as whole:
        whole.advance(end)
        expected = msgspec.to_builtins(whole.exchange.state().fx), tables(whole)
        with branch(whole.file, moment("13:20", MONDAY)) as other:
            other.advance(end)
            assert tables(other) == expected[1]
    Session.create(setup, path := tmp_path / "s.pregao").close()
    for place, time in enumerate(("10:50", "13:07", "13:40", "14:05", "14:30")):
        session = Session.open(path)
        session.advance(moment(time, MONDAY))
        session.save()
        session.file.close() if place % 2 else session.close()
    with Session.open(path) as session:
        session.advance(end)
        assert (msgspec.to_builtins(session.exchange.state().fx), tables(session)) == expected
    assert all(expected[1].values())


def test_the_reports_tell_of_a_default_and_of_a_late_payment(tmp_path):
    path = tmp_path / "s.pregao"
    call("run", write(tmp_path, "d.toml", DEFAULT.format(crowd="false")), "--save", path)
    (loss,) = rows("report", path, "fx-losses")
    assert [loss[name] for name in ("account", "loss", "share", "fund")] == [
        "Angico",
        "46000000.00",
        "5000000.00",
        "16000000.00",
    ]
    fines = [
        (row["account"], row["rate"], row["fine"], row["settles"]) for row in rows("report", path, "fx-fines")
    ]
    assert fines == [
        ("Peroba", "0.75", "37500.00", "2024-05-07"),
        ("Angico", "1.00", "200000.00", "2024-05-07"),
    ]
    balances = rows("report", path, "fx-balances", "--date", "2024-05-06")
    assert [(row["dollars"], row["status"]) for row in balances] == [
        ("100000000.00", "closed-out"),
        ("-99000000.00", "settled"),
        ("-1000000.00", "settled"),
    ]
    payouts = [
        row
        for row in rows("report", path, "fx-settlements", "--account", "Ipê")
        if row["purpose"] == "payout"
    ]
    assert [(row["time"][11:16], row["amount"]) for row in payouts] == [("14:05", "494997475.00")]
    assert "Angico" not in str(rows("report", path, "fx-messages", "--account", "Peroba"))
    assert [row["test"] for row in rows("report", path, "fx-stress")] == ["credit", "liquidity"]
    assert "only the clearinghouse" in complaint("report", path, "fx-stress", "--account", "Peroba")
    assert "fx_rate_jumped" in str(rows("report", path, "fx-messages", "--account", "Peroba"))
    assert rows("report", path, "fx-rates")[0]["last"] == "4.55"


def test_a_sheet_trades_the_built_in_desk_and_learns_no_names(tmp_path):
    sheet = """hora;ação;lado;quantidade;taxa;prazo;contraparte
        09:10;fx-back-office;;;;;
        09:11;fx-order;C;1.000.000;5,1000;2;
        09:12;fx-deal;V;2.000.000;5,0000;1;Ipê
        09:13;fx-deal;V;2.000.000;5,1500;1;Ipê
    """
    call(
        "run",
        "fx-desk",
        "--orders",
        write(tmp_path, "o.csv", sheet),
        "--until",
        "09:15",
        "--save",
        path := tmp_path / "s.pregao",
    )
    deals = [
        row
        for row in rows("report", path, "fx-deals", "--account", "TRAINEE")
        if row["time"] > "2024-05-06T09"
    ]
    assert [(row["counterparty"], row["status"]) for row in deals] == [
        (None, "registered"),
        ("Ipê", "registered"),
        ("Ipê", "rejected"),
    ]
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(*) FROM rejections").fetchone() == (0,)
        assert connection.execute(
            "SELECT DISTINCT sum(dollars), sum(reais) FROM fx_balances GROUP BY date"
        ).fetchall() == [(0, 0)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate = 5\n", "rate = 0\n", "line 12: it must be from 0.50 to 50.00"),
        ('seller = "Peroba"', 'seller = "Perobá"', '"Peroba"'),
        ('seller = "Peroba"', 'seller = "Ipê"', "two different agents"),
        ('name = "Maple"', 'name = "Ipê"', "listed twice"),
        ("collateral = 40_000_000", "collateral = -1", "whole cents"),
        ("collateral = 40_000_000", "collateral = nan", "collateral"),
        ("1_000_000, rate = 5", "1_000_000, rate = 5, days = 3", "days must be from 0 to 2"),
        ('trouble = "outage"', 'trouble = "fire"', "unknown value"),
    ],
)
def test_a_bad_scenario_is_told_its_fault(tmp_path, old, new, message):
    assert message in complaint(
        "run", write(tmp_path, "d.toml", DEFAULT.format(crowd="false").replace(old, new))
    )


def test_a_scenario_may_hold_the_clearinghouse_alone(tmp_path):
    setup, _ = prepare(MarketRequest(write(tmp_path, "d.toml", '[fx]\nrate = 2.3\nagent = [{ name = "A" }]')))
    assert setup.market().fx.state.money[Pot.CAPITAL][CLEARINGHOUSE] == {REAIS: 100 * M * 10_000}


def test_the_banks_walk_the_mark_to_a_fair_rate_that_is_off_the_market():
    simulation = Simulation.start(prepare(MarketRequest("fx-desk"))[0])
    clearinghouse = simulation.exchange.fx
    simulation.run_until(at(clearinghouse.today, dt.time(10)))
    simulation.state().sources.memory.banks.fair = fair = 1.06 * clearinghouse.state.rate
    simulation.run_until(at(clearinghouse.today, dt.time(10, 30)))
    assert clearinghouse.state.rate == pytest.approx(fair, rel=0.01)


def test_a_lone_bank_does_not_chase_a_depth_that_it_cannot_make(tmp_path):
    text = '[fx]\nrate = 5.07\nagent = [{ name = "TRAINEE" }, { name = "Ipê", collateral = 40_000_000 }]\n'
    simulation = Simulation.start(prepare(MarketRequest(write(tmp_path, "lone.toml", text)))[0])
    simulation.run_until(moment("09:20"))
    simulation.take()
    simulation.run_until(moment("09:30"))
    sent = [each.command for each in simulation.take().crowd_commands]
    # In 150 beats, quoting both sides for tomorrow at each would take 300 orders.
    assert 0 < sum(isinstance(each, fx.FxOrder) and each.days == 1 for each in sent) < 250
