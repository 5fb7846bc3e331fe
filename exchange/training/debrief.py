"""Lists what the trainee did, in order, with the clause that applied and its effect on the goals."""

from collections.abc import Sequence
from itertools import groupby

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.events import (
    Accepted,
    Amended,
    Cancelled,
    Exercised,
    NewsPublished,
    Predicted,
    Refused,
    Trade,
    TradeCorrected,
)
from exchange.core.language import count_text, price_text, tr
from exchange.core.terms import BUY, OrderType
from exchange.text.wording import correction_text, explain, name_of
from exchange.training.goals import GoalResult
from exchange.training.trainee_actions import TraineeAction, TraineeActions

_MOST_ALIKE = 3


class Moment(Struct, frozen=True):
    time: Time
    text: str
    clause: str
    tone: str  # good, bad, or empty


def _text(action: TraineeAction) -> str | None:
    event, fields = action.event, action.fields
    match event:
        case Accepted() | Amended():
            price = (
                f"@ {price_text(event.price)}"
                if event.price is not None
                else name_of(getattr(event, "type", OrderType.MOA))
            )
            terms = f"{name_of(event.side)} {count_text(event.quantity)} {event.symbol} {price}"
            if isinstance(event, Accepted):
                return tr("You sent: {terms}, {validity}.", terms=terms, validity=name_of(event.validity))
            place = tr("Keeps its place in the queue.") if event.kept_priority else tr("Loses its priority.")
            return tr("You amended to: {terms}.", terms=terms) + f" {place}"
        case Trade():
            facts = {"quantity": event.quantity, "symbol": event.symbol, "price": event.price}
            return (
                tr("You bought {quantity:count} {symbol} at {price:price}.", **facts)
                if fields["side"] == BUY
                else tr("You sold {quantity:count} {symbol} at {price:price}.", **facts)
            )
        case Cancelled(why=None):
            return tr(
                "You cancelled {quantity:count} {symbol}.", quantity=event.quantity, symbol=event.symbol
            )
        case Predicted():
            return tr("You predicted {price:price}.", price=event.price)
        case Exercised():
            return tr(
                "{quantity:count} exercised at {strike:price}.", quantity=event.quantity, strike=event.strike
            )
        case TradeCorrected():
            return f"{correction_text(event)}. {explain(event.why)}"
        case Refused():
            return tr("Refused: {why}", why=explain(event.why))
        case NewsPublished():
            return event.text
    why = getattr(event, "why", None)
    return explain(why) if why else None


def _burst(action: TraineeAction) -> tuple[str, Time]:
    """Returns the key that groups actions of one kind and instant.

    The quoter amends all day, so amendments in a row are one group whatever their time.
    """
    return action.kind, 0 if isinstance(action.event, Amended) else action.event.time


def debrief(results: Sequence[GoalResult], actions: TraineeActions) -> list[Moment]:
    """Returns the debrief's lines.

    An action is bad if it counted against an upper bound that was passed, and good if it helped a goal.
    """
    verdicts: dict[int, tuple[str, str]] = {}
    for each in results:
        is_excess = each.goal.most is not None and each.value is not None and each.value > each.goal.most
        for action in each.actions if each.met or is_excess else ():
            if is_excess or id(action) not in verdicts:
                verdicts[id(action)] = ("bad" if is_excess else "good", each.goal.clause)
    moments = []
    for _, run in groupby(actions.rows, key=_burst):
        alike = list(run)
        for action in alike[:_MOST_ALIKE]:
            tone, clause = verdicts.get(id(action), ("bad" if action.kind == "refusal" else "", ""))
            why = getattr(action.event, "why", None)
            if text := _text(action):
                moments.append(Moment(action.event.time, text, why.clause if why else clause, tone))
        if more := alike[_MOST_ALIKE:]:
            moments.append(
                Moment(more[0].event.time, tr("…and {count:count} more.", count=len(more)), "", "")
            )
    # Several events can report one ruling, and only the fullest text is kept.
    kept = []
    for _, instant in groupby(moments, key=lambda each: each.time):
        group = list({each.text: each for each in instant}.values())
        texts = [each.text for each in group]
        kept += [
            each for each in group if not any(each.text in other and each.text != other for other in texts)
        ]
    return kept
