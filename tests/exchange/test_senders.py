"""Every command comes from a seat, which may send only what its role and its accounts allow."""

import sqlite3
from contextlib import closing
from typing import get_args

import msgspec
import pytest

from exchange.core.commands import Allocate, Amend, Cancel, Command, Cross, NewOrder, action_of
from exchange.core.forward import TransferForward
from exchange.core.rulings import Appeal, Halt, Penalise
from exchange.core.seats import LOCAL_USER, Role, Seat
from exchange.core.terms import BUY, Sanction
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.text.wording import explain
from tests.drills import Drill, moment, setup_of

ANA = Seat.trader("ANA")
SEATS = {role: Seat("someone", (role,)) for role in Role}
# Read off docs/files.md and docs/fx.md. Every other action is a trader's.
ACTIONS = {
    Role.OFFICIAL: """auction extend hold release repeat volatile special suspend reopen halt resume
        cancel-trade correct-trade error review-close rule-claim news declare grant day-trades limits
        penalise remit rule-appeal closing-call authorise-options announce shock""",
    Role.CLEARINGHOUSE: """fx-admit fx-cut-limit fx-approve fx-substitute fx-hedge fx-default fx-reinstate
        fx-penalise fx-rule-appeal fx-reinforce fx-postpone fx-outage fx-holiday fx-rate fx-trouble""",
}
POWERS = {role: actions.split() for role, actions in ACTIONS.items()}


def blank(kind, **values):
    """The sender is checked before the command's terms, so those need make no sense."""
    return kind(**{each.name: "" for each in msgspec.structs.fields(kind) if each.required} | values)


def send(drill, command, seat):
    return drill._note(drill.exchange.submit(command, seat))


def state(drill):
    return msgspec.msgpack.encode(drill.exchange.state())


@pytest.mark.parametrize("role", Role)
def test_no_command_of_another_role_is_carried_out(role):
    drill = Drill("11:00")
    before, refused = state(drill), 0
    for command in map(blank, get_args(Command)):
        owner = next((each for each, actions in POWERS.items() if action_of(command) in actions), Role.TRADER)
        if owner is not role:
            assert send(drill, command, SEATS[role]).refusal == ("not_in_role", "29.1"), command
            assert drill.last[0].why.facts["role"] == owner
            refused += 1
    assert refused > 30 and state(drill) == before


def test_no_command_is_carried_out_for_another_account():
    drill = Drill("11:00")
    before = state(drill)
    kinds = [
        kind
        for kind in get_args(Command)
        if "account" in kind.__struct_fields__ and kind.__struct_config__.tag not in POWERS[Role.OFFICIAL]
    ]
    for command in (
        *(blank(kind, account="BIA") for kind in kinds),
        blank(Cross, buyer="ANA", seller="BIA"),
        blank(Cross, buyer="BIA", seller="ANA"),
        blank(Allocate, account="ANA", shares=(("BIA", 100),)),
        blank(TransferForward, account="ANA", counterparty="BIA"),
    ):
        assert send(drill, command, ANA).refusal == ("not_own_account", "25"), command
        assert drill.last[0].account == "ANA"  # BIA is not told of it.
    assert len(kinds) > 30 and state(drill) == before
    assert explain(drill.last[0].why) == "This seat does not act for the account BIA."


@pytest.mark.parametrize("change", [Cancel, lambda name: Amend(name, 200)])
def test_anothers_order_is_as_unknown_as_one_that_never_was(change):
    drill = Drill("11:00")
    drill.buy(100, "19.90", id="hers", account="BIA")
    drill.buy(100, "19.80", id="mine", account="ANA")
    for name in ("hers", "none"):
        assert send(drill, change(name), ANA).refusal == ("unknown_order", "12.2")
        assert (drill.last[0].account, drill.last[0].symbol) == ("ANA", "")
    assert drill.bids == [("hers", 100, "19.90"), ("mine", 100, "19.80")]
    assert send(drill, change("mine"), ANA).refusal is None
    assert send(drill, change("hers"), Seat.trader("broker", "ANA", "BIA")).refusal is None
    assert ("hers", 100, "19.90") not in drill.bids and ("mine", 100, "19.80") not in drill.bids


@pytest.mark.parametrize("name", ["#2", "~1150", "BIA:1", "ANA", "ANA:k\n", "used"])
def test_a_trader_can_neither_take_nor_probe_an_id_that_is_not_its_own(name):
    drill = Drill("11:00")
    drill.buy(100, "19.90", id="used", account="BIA", validity="ioc")
    order = NewOrder(name, "ANA", "PETR4", BUY, 100, 199_000)
    assert send(drill, order, ANA).refusal == ("not_own_id", "12.1")
    assert send(drill, Cancel(name), ANA).refusal == ("unknown_order", "12.2")
    assert send(drill, msgspec.structs.replace(order, id="ANA:1"), ANA).refusal is None


def test_a_broker_crosses_its_own_clients_and_a_trader_appeals_only_its_own_penalty():
    drill = Drill("11:00")
    cross = Cross("broker:x", "ANA", "BIA", "PETR4", 100, 200_000)
    assert send(drill, cross, Seat.trader("broker", "ANA", "BIA")).trades == [
        ("broker:x", "broker:x", 100, "20.00")
    ]
    assert send(drill, Penalise("p", "BIA", Sanction.WARNING, "Late"), SEATS[Role.OFFICIAL]).refusal is None
    assert send(drill, Appeal("a", 1), ANA).refusal[0] == "no_such_penalty"
    assert send(drill, Appeal("a", 1), Seat.trader("BIA")).refusal is None


def test_a_forecast_is_refused_as_the_command_would_be():
    drill = Drill("11:00")
    drill.buy(100, "19.90", id="hers", account="BIA")
    for command, reason in ((Cancel("hers"), "unknown_order"), (Halt("h", "Because"), "not_in_role")):
        assert [each.why.reason for each in drill.exchange.preview(command, ANA)[1]] == [reason]


def test_the_sender_is_stored_and_still_holds_after_a_kill_and_in_a_rewind(tmp_path):
    session = Session.create(setup_of(), path := tmp_path / "s.pregao")
    session.advance(moment("11:05"))
    session.submit(NewOrder("hers", "BIA", "PETR4", BUY, 100, 199_000), sender=LOCAL_USER)
    session.submit(Cancel("hers"), sender=ANA)
    session.advance(moment("11:06"))
    session.save()
    session.file.close()
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT json_extract(sender, '$.name'), json_extract(sender, '$.roles') FROM commands"
        assert connection.execute(query).fetchall() == [(None, None), ("ANA", '["trader"]')]
    with Session.open(path) as session:
        past = Replay(session, moment("11:05"))
        assert (list(session.exchange.orders), list(past.exchange.orders)) == (["hers"], ["hers"])
