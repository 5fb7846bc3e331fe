"""The suspension of a brokerage firm's gateway ports (7.6)."""

import datetime as dt

import pytest

from exchange.core.events import Notified
from exchange.core.reasons import Reason
from exchange.core.rulings import Appeal, Penalise, RuleOnAppeal
from exchange.core.terms import Sanction
from tests.drills import OLD, USUAL, Drill, account


def suspended(edition=USUAL, name="ALFA", port=500):
    accounts = (account("ANA", broker="ALFA"), account("BETO", broker="BETA"), account("SOLO"))
    market = Drill("11:00", rulebook=edition, accounts=accounts)
    return market.rule(Penalise, name, Sanction.GATEWAY, "misuse", port=port)


def barred(market, name="ANA"):
    return [port for port in (300, 310, 400, 500, 510) if market.exchange.office.port_bar(name, port)]


@pytest.mark.parametrize(("edition", "clause"), [(USUAL, "7.6.1"), (OLD, "7.6.2")])
def test_the_misused_port_is_lost_for_three_months_after_fifteen_days(edition, clause):
    market = suspended(edition)  # on 10 March
    assert market.of(Notified)[0].why.clause == clause
    assert barred(market.on("2014-03-24", "11:00")) == []
    assert barred(market.on("2014-03-25", "11:00")) == [500]
    assert barred(market, "BETO") == []
    market.buy(100, "20.00", account="ANA")
    assert market.refusal is None, "only the gateway is closed to it"
    assert barred(market.on("2014-06-24", "11:00")) == [500]
    assert barred(market.on("2014-06-25", "11:00")) == []


def test_a_recurrence_closes_every_port_for_twelve_months():
    market = suspended().rule(Penalise, "ALFA", Sanction.GATEWAY, "again", port=300)
    assert market.exchange.clearing.penalties.register[1].until == dt.date(2015, 3, 24)
    assert barred(market.on("2014-03-25", "11:00")) == [300, 310, 400, 500, 510]


@pytest.mark.parametrize(("edition", "authority"), [(USUAL, "bsm"), (OLD, "board")])
def test_an_appeal_stays_it_and_the_days_not_served_are_added(edition, authority):
    market = suspended(edition).rule(Appeal, 1)
    why = market.of(Notified)[0].why
    assert (why.facts["authority"], why.clause) == (authority, "7.6.3")
    assert barred(market.on("2014-03-27", "11:00")) == []
    assert barred(market.rule(RuleOnAppeal, 1, False)) == [500]
    assert market.exchange.clearing.penalties.register[0].until == dt.date(2014, 6, 26)


def test_an_overturned_suspension_makes_no_recurrence():
    market = suspended().rule(Appeal, 1).rule(RuleOnAppeal, 1, True)
    market.rule(Penalise, "ALFA", Sanction.GATEWAY, "misuse", port=300)
    assert barred(market.on("2014-03-25", "11:00")) == [300]


def test_an_account_without_a_broker_is_its_own_firm():
    assert barred(suspended(name="SOLO").on("2014-03-25", "11:00"), "SOLO") == [500]


@pytest.mark.parametrize(
    ("name", "port", "reason"),
    [
        ("ANA", 500, Reason.NOT_A_FIRM),
        ("ALFA", 9878, Reason.NO_SUCH_PORT),
        ("ALFA", None, Reason.NO_SUCH_PORT),
    ],
)
def test_it_needs_a_firm_and_a_port(name, port, reason):
    assert suspended(name=name, port=port).refusal == (reason, "7.6.1")
