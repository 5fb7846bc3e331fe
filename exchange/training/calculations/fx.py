"""A question on the foreign exchange clearinghouse's fine for paying late."""

import datetime as dt
from random import Random

from exchange.core.language import tr
from exchange.core.units import SCALE, percent_of
from exchange.products.fx.fines import late_fine
from exchange.rules.editions import load_rulebook
from exchange.training.calculations.question_helpers import Calculation, money_options
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic

_TIMES = (
    dt.time(13, 10),
    dt.time(13, 20),
    dt.time(13, 21),
    dt.time(14, 40),
    dt.time(15, 30),
    dt.time(15, 45),
)


def late_payment(edition: str, random: Random) -> Question:
    rules, time, previous = load_rulebook(edition).fx, random.choice(_TIMES), random.choice((0, 0, 1, 2))
    overdue = random.choice((400, 800, 1500, 2400, 4000, 6000, 30_000)) * 1000 * SCALE
    rate, fine = late_fine(rules, overdue, time, previous)
    text = tr(
        "An agent owes the foreign exchange clearinghouse R$ {overdue:money}, and pays at {time}. Earlier "
        "late payments in the last twelve months: {previous}. What is the fine?",
        overdue=overdue,
        time=time.isoformat("minutes"),
        previous=previous,
    )
    why = tr(
        "That minute's rate, doubled for each earlier event, is {rate:price}%. The tier's minimum and "
        "maximum then apply.",
        rate=rate,
    )
    unlimited = [percent_of(overdue, each.percent) for each in rules.fines]
    others = [late_fine(rules, overdue, each, previous)[1] for each in _TIMES[1::2]]
    return shuffled(
        "late-payment",
        Topic.FX,
        text,
        money_options((fine, *others, *unlimited, 2 * fine, fine // 2, 4 * fine)),
        why,
        "FX 16.3",
        random,
    )


TOPICS: dict[Calculation, Topic] = {late_payment: Topic.FX}
