"""A drill's goals, and the mark that a session earns."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum, auto
from typing import Any

from msgspec import Struct

from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import AuctionKind, OrderType, Origin, Phase, Side, Validity
from exchange.core.toml_file import Key
from exchange.core.units import BASIS_POINTS, SCALE
from exchange.training.texts import Text
from exchange.training.trainee_actions import FIELDS, TraineeAction, TraineeActions, Value


class Tally(StrEnum):
    COUNT = auto()
    QUANTITY = auto()
    NET = auto()  # bought less sold
    AVERAGE = auto()  # price
    SLIPPAGE = auto()  # basis points worse than the average price of other people's continuous trades
    ERROR = auto()  # of the last prediction


class Goal(Stored, frozen=True):
    """One goal of a drill. With neither `least` nor `most`, its event must happen at least once."""

    id: str
    text: Text
    points: int
    clause: str
    better: Text  # said in the debrief if it is missed
    event: str
    where: dict[str, Any] = {}  # a value, a list of them, or { least = …, most = … }
    measure: Tally = Tally.COUNT
    least: Decimal | None = None
    most: Decimal | None = None
    needs: str = ""  # an earlier goal, without which this one earns nothing


class GoalResult(Struct, frozen=True):
    goal: Goal
    met: bool
    value: Decimal | None
    actions: list[TraineeAction]  # those that it counted

    def sign(self, is_over: bool) -> tuple[str, str]:
        """Returns the mark to show beside the goal, and the name of its colour.

        A goal to avoid something is met from the start, but earned only at the end.
        """
        is_avoidance = self.goal.least is None and self.goal.most is not None
        if self.met and (is_over or not is_avoidance):
            return "✓", "average"
        return ("✗", "error") if is_over else ("○", "")


def _fits(value: Value, wanted: Any) -> bool:
    if isinstance(wanted, list):
        return any(_fits(value, each) for each in wanted)
    if not isinstance(wanted, dict):
        return bool(value == _like(value, wanted))
    bounds: list[Any] = [_like(value, wanted.get(name, value)) for name in ("least", "most")]
    return value is not None and bool(bounds[0] <= value <= bounds[1])


def _like(value: Value, wanted: Any) -> Any:
    """Converts `wanted` to the type of `value`, since a stored goal has its numbers and times as text."""
    return (
        Decimal(wanted) if isinstance(value, Decimal) else wanted if isinstance(wanted, bool) else str(wanted)
    )


def _measured(
    measure: Tally, actions: list[TraineeAction], market: Mapping[str, list[int]]
) -> Decimal | None:
    rows: list[dict[str, Any]] = [action.fields for action in actions]
    if measure is Tally.COUNT:
        return Decimal(len(rows))
    if measure is Tally.ERROR:
        return rows[-1]["error"] if rows else None
    if measure is Tally.NET:
        return Decimal(sum(row["quantity"] * Side(row["side"]).sign for row in rows))
    quantity = Decimal(sum(row["quantity"] for row in rows))
    if measure is Tally.QUANTITY or not quantity:
        return quantity if measure is Tally.QUANTITY else None
    average = Decimal(sum(row["price"] * row["quantity"] for row in rows)) / quantity
    if measure is Tally.AVERAGE:
        return average
    value, traded = market.get(rows[0]["symbol"], (0, 0))
    return (
        (average * SCALE * traded / value - 1) * BASIS_POINTS * Side(rows[0]["side"]).sign if traded else None
    )


def goal_results(goals: Iterable[Goal], actions: TraineeActions) -> list[GoalResult]:
    found: dict[str, GoalResult] = {}
    for goal in goals:
        counted = [
            action
            for action in actions.rows
            if action.kind == goal.event
            and all(_fits(action.fields[name], wanted) for name, wanted in goal.where.items())
        ]
        value, least = _measured(goal.measure, counted, actions.market), goal.least
        least = Decimal(1) if least is None and goal.most is None else least
        met = (
            value is not None
            and (least is None or value >= least)
            and (goal.most is None or value <= goal.most)
        )
        found[goal.id] = GoalResult(goal, met and (not goal.needs or found[goal.needs].met), value, counted)
    return list(found.values())


def score(found: Sequence[GoalResult]) -> int:
    """Returns the score out of 100, rounded down."""
    return (
        100 * sum(each.goal.points for each in found if each.met) // sum(each.goal.points for each in found)
    )


_NEEDED = {
    Tally.QUANTITY: ("quantity",),
    Tally.NET: ("quantity", "side"),
    Tally.AVERAGE: ("quantity", "asset"),
    Tally.SLIPPAGE: ("quantity", "asset"),
    Tally.ERROR: ("error",),
}
_WORDS: dict[str, Iterable[str]] = {
    "side": Side,
    "type": OrderType,
    "validity": Validity,
    "phase": Phase,
    "kind": AuctionKind,
    "reason": Reason,
    "origin": Origin,
}
_NUMBERS = ("rate", "amount", "fund", "capital", "day", "price", "quantity", "display", "trigger", "error")
_FLAGS = ("aggressive", "cross", "kept_priority", "mine")
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(_NUMBERS, (int, Decimal)),
    **dict.fromkeys(_FLAGS, (bool,)),
    "time": (dt.time,),
}


def _unknown(value: object, known: Iterable[str]) -> str:
    return tr("unknown value {value}; {hint}", value=quoted(value), hint=suggestion(str(value), known))


def _where_faults(name: str, wanted: Any, fields: Collection[str]) -> Iterator[str]:
    if name not in fields:
        yield _unknown(name, fields)
    values = wanted if isinstance(wanted, list) else [wanted]
    if isinstance(wanted, dict):
        values = list(wanted.values())
        if not set(wanted) <= {"least", "most"}:
            yield _unknown(", ".join(wanted), ("least", "most"))
    for value in values:
        if type(value) not in _TYPES.get(name, (str,)):
            yield tr("{name} cannot be {value}", name=name, value=quoted(value))
        elif name in _WORDS and value not in list(_WORDS[name]):
            yield _unknown(value, _WORDS[name])


def goal_faults(goals: Sequence[Goal]) -> Iterator[tuple[Key, str]]:
    for place, goal in enumerate(goals):
        earlier = [each.id for each in goals[:place]]
        if goal.id in earlier:
            yield (place, "id"), tr("{symbol} is listed twice", symbol=quoted(goal.id))
        if goal.needs and goal.needs not in earlier:
            yield (place, "needs"), _unknown(goal.needs, earlier)
        if goal.points < 1:
            yield (place, "points"), tr("{column} must be more than zero", column="points")
        if (fields := FIELDS.get(goal.event)) is None:
            yield (place, "event"), _unknown(goal.event, FIELDS)
            continue
        if not set(_NEEDED.get(goal.measure, ())) <= set(fields):
            event = quoted(goal.event)
            cause = tr("{column} does not apply to the action {action}", column=goal.measure, action=event)
            yield (place, "measure"), cause
        for name, wanted in goal.where.items():
            yield from (((place, "where"), cause) for cause in _where_faults(name, wanted, fields))
