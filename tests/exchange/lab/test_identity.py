"""A class is known by what it does, so that running a notebook's cell again resumes its sweep."""

import copy
import inspect

import pytest

from exchange import Strategy
from exchange.lab.program import Program

CELL = """class Mine(Strategy):
    "Buys."
    size: int = 100

    def on_bar(self, bar, *, times=2):
        "Buys on each bar."
        class Note:
            line = 1
        self.seen = Note
        self.buy(quantity=self.size * times)
"""


def defined(cell):
    exec(cell, names := {"Strategy": Strategy, "__name__": "builtins"})
    return names["Mine"]


def identity(cell):
    return Program.of(defined(cell)).identity()


@pytest.mark.parametrize(
    "cell",
    [
        "\n\n" + CELL,
        "\n" * 300 + CELL,
        CELL.replace("        class", "        # A comment.\n        class"),
        CELL.replace("Buys", "Purchases"),
        # From 3.13 Python writes these by itself.
        CELL + "    __firstlineno__ = 7\n    __static_attributes__ = ('seen',)",
    ],
    ids=["moved", "moved far", "comment", "docstrings", "bookkeeping"],
)
def test_what_is_not_behaviour_leaves_it_the_same(cell):
    assert identity(cell) == identity(CELL)


def test_the_line_of_a_class_inside_a_method_leaves_it_the_same():
    assert len({identity(CELL.replace("line = 1", f"__firstlineno__ = {line}")) for line in (6, 8, 300)}) == 1


def test_using_the_class_leaves_it_the_same():
    kind = defined(CELL)
    copy.copy(object.__new__(kind))
    assert inspect.get_annotations(kind) == {"size": int}
    assert Program.of(kind).identity() == identity(CELL)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("100", "200"),
        ("buy(", "sell("),
        ("=2", "=3"),
        ("quantity=", "price="),
        ("* times", "+ times"),
        ("= 1\n", "= 2\n"),
    ],
)
def test_a_change_in_behaviour_changes_it(old, new):
    assert identity(CELL.replace(old, new)) != identity(CELL)


@pytest.mark.parametrize("found", ["import sys\n", "class Other:\n    pass\n", "    )\n"])
def test_lines_of_another_file_are_not_taken_for_its_source(monkeypatch, found):
    expected = identity(CELL)
    monkeypatch.setattr(inspect, "getsource", lambda _: found)
    assert identity(CELL) == expected
