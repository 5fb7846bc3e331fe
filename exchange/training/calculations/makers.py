"""Questions on a market maker's mandatory series, and on its fine for leaving."""

import datetime as dt
from random import Random

from exchange.core.clock import add_months
from exchange.core.language import count_text, tr
from exchange.core.terms import Right
from exchange.core.units import SCALE, Price, to_units
from exchange.products.makers.contract import Contract
from exchange.products.makers.mandatory import next_strikes
from exchange.rules.editions import load_rulebook
from exchange.text.wording import name_of
from exchange.training.calculations.question_helpers import Calculation, money_options
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic


def mandatory_series(edition: str, random: Random) -> Question:
    rules, right, step = load_rulebook(edition).makers, random.choice(list(Right)), 1000 * SCALE
    close = (random.randint(40, 70) * 1000 + random.randint(1, 999)) * SCALE

    def strikes(of: Right, level: Price) -> str:
        found = sorted(next_strikes(rules, of, level, step, None).mandatory)
        return tr("{low:count} to {high:count}", low=found[0] // SCALE, high=found[-1] // SCALE)

    other = Right.PUT if right is Right.CALL else Right.CALL
    text = tr(
        "The Ibovespa closed at {close:count}, and strikes are 1,000 apart. Which strikes must a market "
        "maker quote tomorrow in this type: {right}?",
        close=close // SCALE,
        right=name_of(right),
    )
    first = next_strikes(rules, right, close, step, None).mandatory
    why = tr(
        "Calls start from the strike at or above the close, and puts from the one at or below. In order: "
        "{strikes}.",
        strikes=", ".join(count_text(each // SCALE) for each in first),
    )
    options = (
        strikes(right, close),
        strikes(right, close - right.sign * step),
        strikes(other, close),
        strikes(right, close + right.sign * step),
    )
    return shuffled(
        "mandatory-series",
        Topic.MAKERS,
        text,
        options,
        why,
        (rules.calls if right is Right.CALL else rules.puts).clause,
        random,
    )


def termination_fine(edition: str, random: Random) -> Question:
    rules, signed = load_rulebook(edition).makers, dt.date(2014, random.randint(1, 12), random.randint(5, 25))
    ended = add_months(signed, random.randint(3, 10)) + dt.timedelta(random.randint(-4, 20))
    fine, fall = Contract("", 1, 1, signed).fine(rules, ended), to_units(rules.fine_monthly_fall.reais)
    text = tr(
        "A market maker signed on {signed:date}, and its contract is terminated on {ended:date}. What is "
        "the fine?",
        signed=signed,
        ended=ended,
    )
    whole = to_units(rules.fine.reais)
    why = tr(
        "It starts at R$ {whole:money} and falls by R$ {fall:money} with each whole month, of which "
        "there were {months}.",
        whole=whole,
        fall=fall,
        months=(whole - fine) // fall,
    )
    return shuffled(
        "termination-fine",
        Topic.MAKERS,
        text,
        money_options((fine, fine - fall, whole, whole - fine, fine + fall)),
        why,
        rules.fine.clause,
        random,
    )


TOPICS: dict[Calculation, Topic] = {mandatory_series: Topic.MAKERS, termination_fine: Topic.MAKERS}
