"""Reads a drill from its file, with numbers drawn from a seed, and keeps it in the drill's session."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from exchange.automation.formulas import FormulaError, evaluate, is_formula
from exchange.automation.script import LIVE_NAMES, Script, cues
from exchange.core.clock import Time, at, date_of
from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.terms import BUY, SELL, Side
from exchange.core.toml_file import Key, TomlFile
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.scenario.scenario_file import checked_scenario
from exchange.simulation.scenario.timed_events import scenario_events
from exchange.simulation.setup import Setup
from exchange.storage.notes import Versioned, decoding
from exchange.storage.session import Session
from exchange.training.goals import Goal, goal_faults
from exchange.training.texts import Text, Topic, built_in_ids, id_of, named_file, worded, worded_scenario

FORMAT = 1
DRILL_NOTE = "drill"
_LADDER_ACCOUNTS = {BUY: "Bem-te-vi", SELL: "Sanhaço"}  # birds, like the crowd's brokers
_MOST_LEVELS = 50


class Ladder(Stored, frozen=True):
    """Other people's bids and offers around a price, for a drill without a crowd."""

    time: dt.time
    symbol: str
    middle: Decimal
    quantity: int
    levels: int = 5
    step: Decimal = Decimal("0.01")
    day: int = 1


class Mistake(Stored, frozen=True):
    """A plausible wrong attempt, which `prove` checks to lose the goals in `loses`.

    It must lose no others, unless the drill has a crowd, which adds luck.
    """

    loses: tuple[str, ...]
    steps: tuple[dict[str, Any], ...]


class Lesson(Stored, frozen=True, kw_only=True):
    """The part of a drill that marking needs, and so the part that a session keeps."""

    format: int = FORMAT
    id: str = ""
    title: Text
    topic: Topic
    briefing: Text
    hints: tuple[Text, ...] = ()
    goals: tuple[Goal, ...] = field(name="goal")
    until: dt.time
    day: int = 1  # on which it is played; earlier ones only set the scene
    pass_mark: int = 70
    workspace: str = "trading"
    symbol: str = ""
    speed: int = 1
    numbers: dict[str, Decimal] = {}
    panels: tuple[str, ...] = ()  # those of its workspace that it shows; with none, it shows all

    def start(self, setup: Setup) -> Time:
        return at(setup.calendar.sessions_after(setup.scenario.date, self.day - 1), setup.scenario.start)

    def end(self, setup: Setup) -> Time:
        return at(date_of(self.start(setup)), self.until)


class _Written(Lesson, frozen=True, kw_only=True):
    scenario: Scenario
    ladders: tuple[Ladder, ...] = field(default=(), name="ladder")
    solution: tuple[dict[str, Any], ...]
    mistake: Mistake | None = None


class Attempt(Stored, frozen=True):
    lesson: Lesson
    trainee: str
    source: str = ""  # the drill's file, unless it is built in
    is_model: bool = False  # the solution played by itself


class Drill:
    def __init__(self, source: str | Path, seed: int = 1) -> None:
        self.path = named_file(source, "drills")
        self.file = file = TomlFile(self.path, FORMAT)
        numbers = _draw(file, Random(f"{id_of(self.path)}:{seed}"))
        file.data = {
            key: value if key in ("solution", "mistake") else _worked_out(value, numbers, file, (key,))
            for key, value in file.data.items()
        }
        written = file.read(_Written)
        for key, cause in _faults(written):
            raise file.error(cause, *key)
        self.lesson = replace(
            Lesson(**{name: getattr(written, name) for name in Lesson.__struct_fields__}), id=id_of(self.path)
        )
        scenario = replace(worded_scenario(written.scenario, file), seed=seed)
        scenario = checked_scenario(scenario, file, ("scenario",))
        self.setup = Setup.of(replace(scenario, events=(*_ladder_orders(written.ladders), *scenario.events)))
        scenario_events(self.setup.scenario, self.setup.calendar, file, ("ladder",))
        self.mistake = written.mistake
        wrong_steps = worded(written.mistake.steps, file, "mistake", "steps") if written.mistake else ()
        self._solution = cues(
            worded(written.solution, file, "solution"), scenario, numbers, file, ("solution",)
        )
        self._mistake = cues(wrong_steps, scenario, numbers, file, ("mistake", "steps"))

    def script(self, solution: bool = True) -> Script:
        steps = self._solution if solution else self._mistake
        return Script(steps, self.lesson.numbers, self.setup.scenario, self.path)

    def session(self, trainee: str, path: Path | None = None, is_model: bool = False) -> Session:
        session = Session.create(self.setup, path)
        source = "" if self.path in built_in_ids("drills").values() else str(self.path.resolve())
        session.keep_note(
            DRILL_NOTE, msgspec.json.encode(Attempt(self.lesson, trainee, source, is_model)).decode()
        )
        return session


def _draw(file: TomlFile, random: Random) -> dict[str, Decimal]:
    """Draws a drill's numbers. A list is a choice, a table a range, and a formula may use earlier ones."""
    numbers: dict[str, Decimal] = {}
    table = file.data.get("numbers", {})
    for name, given in table.items() if isinstance(table, dict) else ():
        key, value = ("numbers", name), _worked_out(given, numbers, file, ("numbers", name))
        if isinstance(value, list) and value:
            value = random.choice(value)
        elif _is_range(value):
            value = value["least"] + value["step"] * random.randint(
                0, int((value["most"] - value["least"]) / value["step"])
            )
        if not _is_number(value) or name in LIVE_NAMES:
            cause = tr(
                "{name} must be a number, a formula, a list, or a range with least, most and step, and "
                "not be one of {names}",
                name=name,
                names=", ".join(LIVE_NAMES),
            )
            raise file.error(cause, *key)
        table[name] = numbers[name] = Decimal(value)
    return numbers


def _is_range(value: object) -> bool:
    if not (
        isinstance(value, dict)
        and set(value) == {"least", "most", "step"}
        and all(map(_is_number, value.values()))
    ):
        return False
    return bool(value["step"] > 0 and value["least"] <= value["most"])


def _is_number(value: object) -> bool:
    return (
        isinstance(value, int | Decimal)
        and not isinstance(value, bool)
        and Decimal(value).is_finite()
        and abs(Decimal(value)) < 10**15
    )


def _worked_out(value: Any, numbers: Mapping[str, Decimal], file: TomlFile, key: Key) -> Any:
    if isinstance(value, dict):
        return {name: _worked_out(item, numbers, file, (*key, name)) for name, item in value.items()}
    if isinstance(value, list):
        return [_worked_out(item, numbers, file, (*key, place)) for place, item in enumerate(value)]
    try:
        return evaluate(value, numbers) if is_formula(value) else value
    except FormulaError as error:
        raise file.error(str(error), *key) from None


def _faults(written: _Written) -> Iterator[tuple[Key, str]]:
    for key, cause in goal_faults(written.goals):
        yield ("goal", *key), cause
    texts: dict[Key, Text] = {("title",): written.title, ("briefing",): written.briefing}
    texts |= {("hints", place): hint for place, hint in enumerate(written.hints)}
    texts |= {
        ("goal", place, name): getattr(goal, name)
        for place, goal in enumerate(written.goals)
        for name in ("text", "better")
    }
    for key, text in texts.items():
        for name in sorted(text.placeholders() - set(written.numbers)):
            hint = suggestion(name, written.numbers)
            yield key, tr("unknown value {value}; {hint}", value=quoted(name), hint=hint)
    ranges: list[tuple[Key, int, int]] = [
        (("day",), written.day, 30),
        (("pass_mark",), written.pass_mark, 100),
        (("speed",), written.speed, 600),
        (("goal",), len(written.goals), 12),
    ]
    ranges += [
        (("ladder", place, "levels"), each.levels, _MOST_LEVELS) for place, each in enumerate(written.ladders)
    ]
    for key, value, most in ranges:
        if not 1 <= value <= most:
            yield key, tr("{name} must be from {least} to {most}", name=key[-1], least=1, most=most)
    for place, ladder in enumerate(written.ladders):
        if ladder.step <= 0:
            yield ("ladder", place, "step"), tr("{column} must be more than zero", column="step")
    if written.until <= written.scenario.start:
        yield ("until",), tr("the drill must end after the scenario's start")


def _ladder_orders(ladders: Iterable[Ladder]) -> Iterator[dict[str, Any]]:
    for ladder in ladders:
        for level, side in product(range(1, ladder.levels + 1), Side):
            yield {
                "day": ladder.day,
                "time": ladder.time,
                "account": _LADDER_ACCOUNTS[side],
                "symbol": ladder.symbol,
                "side": side.value,
                "quantity": ladder.quantity,
                "price": ladder.middle - side.sign * level * ladder.step,
            }


class _AnyAttempt(Struct, frozen=True):
    lesson: Versioned


def attempt_in(note: str | None, path: Path | None) -> Attempt | None:
    if not note:
        return None
    with decoding(path):
        msgspec.json.decode(note, type=_AnyAttempt).lesson.refuse_if_newer(FORMAT, path)
        return msgspec.json.decode(note, type=Attempt)
