"""Describes all that Pregão stores, and compares one description with another.

`python -m tests.exchange.storage.description` writes docs/stored-format.toml from the code.
"""

import json
import re
import sqlite3
import string
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

import msgspec
from msgspec import inspect

from exchange.automation.quote_settings import QuoteSettings
from exchange.automation.quoter import QUOTES_NOTE
from exchange.core.bars import PackedBars
from exchange.core.commands import Command
from exchange.core.events import Event
from exchange.core.reasons import Why
from exchange.core.seats import Seat
from exchange.fix import records
from exchange.importers.recording import Recording
from exchange.lab.metrics import Metrics
from exchange.lab.record import RUNS_NOTE, Record
from exchange.lab.sweep_file import Plan, SweepFile, Trace
from exchange.lab.sweep_markets import MarketParts
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import SimulationState
from exchange.simulation.sources import CrowdSent, Timed
from exchange.storage.branch import BRANCH_NOTE
from exchange.storage.open_mark import OPEN_KEY, OpenMark
from exchange.storage.session import Session
from exchange.text.sentences import SENTENCES
from exchange.training import drill, tour
from exchange.training.exam import Sitting
from exchange.training.profiles import Profiles, Result
from terminal.session.drawings import DrawingsFile
from terminal.session.preferences import Preferences
from tests.commands import ROOT
from tests.drills import setup_of

DESCRIPTION = ROOT / "docs" / "stored-format.toml"
HEADING = """\
# All that Pregão stores. architecture.md explains how to read this file and how to change it.
# The names of records, unions and enums are only labels: no file holds them.
"""
VALUES = {
    "session: session.scenario": Scenario,
    "session: session.rulebook": Rulebook,
    "session: session.calendar": Calendar,
    "session: session.history": dict[str, PackedBars],
    f"session: session.note:{drill.DRILL_NOTE}": drill.Attempt,
    f"session: session.note:{records._NOTE}": records._Kept,
    f"session: session.note:{QUOTES_NOTE}": QuoteSettings,
    f"session: session.note:{RUNS_NOTE}": list[Record],
    f"session: session.note:{BRANCH_NOTE}": int,
    "session: recordings.recording": Recording,
    "session: commands.command": Command,
    "session: commands.sender": Seat | None,
    "session: batches.crowd_commands": list[CrowdSent],
    "session: batches.crowd_events": list[Event],
    "session: batches.events": list[Event],
    "session: checkpoints.state": SimulationState,
    "session: checkpoints.agenda": list[Timed],
    "session: checkpoints.new_ids": list[str],
    f"session: session.{OPEN_KEY}": OpenMark,
    "session: every column named why": Why,
    "session: routed_orders.state": records.Routed,
    "profiles: results.result": Result,
    "profiles: sittings.sitting": Sitting | None,
    "sweep: plan.plan": Plan,
    "sweep: markets.market": MarketParts,
    "sweep: parts.data, a setup": Setup,
    "sweep: parts.data, a recording": Recording,
    "sweep: parts.data, bars": PackedBars,
    "sweep: runs.metrics": Metrics | None,
    "sweep: runs.trace": Trace,
    "scenario file": Scenario,
    "rulebook file": Rulebook,
    "drill file": drill._Written,
    "tour file": tour._Written,
    "preferences file": Preferences,
    "drawings file": DrawingsFile,
}


class Describer:
    def __init__(self):
        self.labels = {}
        self.records, self.unions, self.enums = {}, {}, {}
        self.values = {place: self.spell(inspect.type_info(kind)) for place, kind in VALUES.items()}

    def label(self, key, name):
        if key not in self.labels:
            names = (f"{name}{number if number > 1 else ''}" for number in range(1, 99))
            self.labels[key] = next(each for each in names if each not in self.labels.values())
        return self.labels[key]

    def spell(self, kind):
        match kind:
            case inspect.StructType():
                return self.record(kind)
            case inspect.EnumType():
                label = self.label(kind.cls, kind.cls.__name__)
                self.enums[label] = [member.value for member in kind.cls]
                return label
            case inspect.UnionType():
                return self.union(kind.types)
            case inspect.LiteralType():
                return " | ".join(map(repr, kind.values))
            case inspect.CollectionType():  # A list, a set and a tuple of any length are stored alike.
                return f"list[{self.spell(kind.item_type)}]"
            case inspect.TupleType():
                return f"[{', '.join(map(self.spell, kind.item_types))}]"
            case inspect.DictType():
                return f"map[{self.spell(kind.key_type)}, {self.spell(kind.value_type)}]"
        return type(kind).__name__.removesuffix("Type").lower()

    def union(self, members):
        tagged = [each for each in members if isinstance(each, inspect.StructType) and each.tag]
        if len(tagged) < 2:
            return " | ".join(map(self.spell, members))
        label = self.label(frozenset(each.cls for each in tagged), f"Any{tagged[0].tag_field.title()}")
        self.unions[label] = {each.tag: self.record(each) for each in tagged}
        return " | ".join([label, *(self.spell(each) for each in members if each not in tagged)])

    def record(self, kind):
        label = self.label(kind.cls, kind.cls.__name__.lstrip("_"))
        if label not in self.records:
            self.records[label] = record = {"form": "array" if kind.array_like else "map"}
            if kind.tag:
                record["tag"] = f"{kind.tag_field} = {kind.tag}"
            record["fields"] = [self.field(each) for each in kind.fields]
        return label

    def field(self, field):
        """The default is part of the format, since a value that equals it may be left out."""
        text = f"{field.encode_name}: {self.spell(field.type)}"
        if field.required:
            return text
        default = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
        is_record = isinstance(default, msgspec.Struct)
        shown = changed_fields(default) if is_record else default
        return f"{text} = {msgspec.json.encode(shown, order='deterministic').decode()}"


def changed_fields(record):
    """A record that is a default is shown by what sets it apart, so that it may gain fields."""
    fields = (each for each in msgspec.structs.fields(record) if each.default_factory is msgspec.NODEFAULT)
    return {
        each.encode_name: value for each in fields if (value := getattr(record, each.name)) != each.default
    }


def tables_of(path):
    with closing(sqlite3.connect(path)) as connection:
        names = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: [
                f"{column} {kind}{' KEY' * bool(key)}"
                for _, column, kind, _, _, key in connection.execute(f"PRAGMA table_info([{name}])")
            ]
            for (name,) in sorted(names)
        }


def tables():
    """They are read from real files, so the description cannot flatter the code that makes them."""
    with tempfile.TemporaryDirectory() as name:
        paths = {kind: Path(name) / kind for kind in ("session", "profiles", "sweep")}
        Session.create(setup_of(), paths["session"]).close()
        Profiles(paths["profiles"]).trainees()
        SweepFile(paths["sweep"], writing=True).close()
        return {
            f"{kind}: {table}": columns
            for kind, path in paths.items()
            for table, columns in tables_of(path).items()
        }


def facts(sentences):
    """A stored `Why` is worded by today's sentence, so it must hold every fact that the sentence names."""
    return {
        reason.value: sorted({name for _, name, _, _ in string.Formatter().parse(text) if name})
        for reason, text in sorted(sentences.items())
    }


def section(title, entries):
    lines = [f"\n[{title}]"]
    for key, value in entries.items():
        text = json.dumps(value, ensure_ascii=False)
        if isinstance(value, list) and len(text) > 90:
            text = "[\n" + "".join(f"    {json.dumps(each, ensure_ascii=False)},\n" for each in value) + "]"
        lines.append(f"{key if key.isidentifier() else json.dumps(key)} = {text}")
    return "\n".join(lines) + "\n"


def describe():
    found = Describer()
    return "".join(
        [
            HEADING,
            section("values", found.values),
            section("tables", tables()),
            *(section(f"records.{label}", found.records[label]) for label in sorted(found.records)),
            *(section(f"unions.{label}", found.unions[label]) for label in sorted(found.unions)),
            section("enums", dict(sorted(found.enums.items()))),
            section("facts", facts(SENTENCES)),
        ]
    )


def parts_of(field):
    name, _, rest = field.partition(": ")
    kind, _, default = rest.partition(" = ")
    return name, (kind, default)


class Comparison:
    """Lists what a file of the `old` description holds, or lacks, that the `new` one would misread."""

    def __init__(self, old, new):
        self.old, self.new = tomllib.loads(old), tomllib.loads(new)
        self.seen, self.breaks = set(), set()
        for table, columns in self.old["tables"].items():
            now = self.new["tables"].get(table, [])
            self.breaks |= {f"{table} lost {each}" for each in columns if each not in now}
            self.breaks |= {f"{table} gained {each}" for each in now if each not in columns}
        self.breaks |= {f"{table} is new" for table in self.new["tables"] if table not in self.old["tables"]}
        for reason, names in self.old["facts"].items():
            needed = self.new["facts"].get(reason, [])
            self.breaks |= {f"{reason} needs the fact {each}" for each in needed if each not in names}
        for place, kind in self.old["values"].items():
            self.types(place, kind, self.new["values"].get(place, ""))

    def types(self, place, old, new):
        was, now = re.findall(r"\w+|\S", old), re.findall(r"\w+|\S", new)
        if len(was) != len(now) or not all(map(self.same_word, was, now)):
            self.breaks.add(f"{place} changed its type")

    def same_word(self, old, new):
        for group, compare in (("records", self.records), ("unions", self.unions), ("enums", self.enums)):
            if old in self.old[group] and new in self.new[group]:
                if (old, new) not in self.seen:
                    self.seen.add((old, new))
                    compare(old, self.old[group][old], self.new[group][new])
                return True
        return old == new and not old[0].isupper()

    def enums(self, label, old, new):
        self.breaks |= {f"{label} lost {each}" for each in old if each not in new}

    def unions(self, label, old, new):
        self.enums(label, old, new)
        for tag in old.keys() & new.keys():
            self.types(f"{label}.{tag}", old[tag], new[tag])

    def records(self, label, old, new):
        was, now = (dict(map(parts_of, each["fields"])) for each in (old, new))
        if (old["form"], old.get("tag")) != (new["form"], new.get("tag")):
            self.breaks.add(f"{label} changed its form or its tag")
        if old["form"] == "array" and list(now)[: len(was)] != list(was):
            self.breaks.add(f"{label} changed the order of its fields")
        self.breaks |= {f"{label} lost {name}" for name in was if name not in now}
        for name, (kind, default) in now.items():
            if name in was:
                self.types(f"{label}.{name}", was[name][0], kind)
                if was[name][1] not in ("", default):
                    self.breaks.add(f"{label}.{name} changed its default")
            elif not default:
                self.breaks.add(f"{label} gained {name}, with no default")


if __name__ == "__main__":
    DESCRIPTION.write_text(describe(), encoding="utf-8", newline="\n")
