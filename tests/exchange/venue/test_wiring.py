"""The engine calls one component for each command and timer, and makes every refusal's event itself."""

import ast
import datetime as dt
from collections import Counter
from typing import get_args

import pytest

from exchange.core.commands import Amend, Cancel, Command, Cross, NewOrder, RequestSeries, Resign
from exchange.core.fx_commands import FxCancel
from exchange.core.rulings import Suspend
from exchange.core.terms import BUY, Right
from exchange.engine import Exchange
from exchange.simulation.setup import MarketRequest, prepare
from exchange.venue.trading.kernel import Task
from tests.commands import ROOT
from tests.drills import Drill, units


def test_every_command_and_task_belongs_to_exactly_one_component():
    setup, _ = prepare(MarketRequest("fx-desk"))
    components = Exchange(setup.market())._components
    assert Counter(kind for each in components for kind in each.handlers) == Counter(get_args(Command))
    tasks = Counter(task for each in components for task in each.tasks)
    assert tasks == Counter(set(Task) - {Task.START_DAY, Task.END_DAY})


def test_only_a_listing_assigns_its_attributes():
    names = set(vars(Drill("11:00").exchange.listings["PETR4"]))
    assignments = [
        f"{path.name}:{node.lineno}"
        for folder in ("venue", "products")
        for path in (ROOT / "exchange" / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and node.attr in names
        # The kernel has an alarm of its own, and the market's interruptions a halt.
        and not ast.unparse(node.value).endswith(("self", "kernel", "interruptions"))
    ]
    assert assignments == []


@pytest.mark.parametrize(
    ("command", "account", "symbol"),
    [
        (NewOrder("x", "BETO", "NONE3", BUY, 100, units("19.00")), "BETO", "NONE3"),
        (Cross("x", "BETO", "CAIO", "PETR4", 1, units("20.00")), "BETO", "PETR4"),
        (Amend("open", quantity=1), "ANA", "PETR4"),
        (Cancel("unknown"), "", ""),
        (Cancel("open", "BETO"), "BETO", ""),
        (RequestSeries("x", "BETO", "NONE3", Right.CALL, units("20"), dt.date(2014, 6, 1)), "BETO", "NONE3"),
        (Resign("x", "BETO"), "BETO", ""),
        (Suspend("x", "PETR4", ""), "", "PETR4"),
        (FxCancel("x", "BETO"), "BETO", ""),
    ],
)
def test_a_refusal_names_the_account_and_the_symbol_concerned(command, account, symbol):
    exchange = Drill("11:00").exchange
    exchange.submit(NewOrder("open", "ANA", "PETR4", BUY, 100, units("19.00")))
    (refused,) = exchange.submit(command)
    assert (refused.command, refused.account, refused.symbol) == (command, account, symbol)
