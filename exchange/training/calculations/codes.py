"""Questions on the codes of options and of stocks."""

import datetime as dt
from random import Random

from babel.dates import format_date

from exchange.core.clock import add_months
from exchange.core.instruments import ODD_LOT_SUFFIX
from exchange.core.language import language, tr
from exchange.core.terms import Right, Security
from exchange.core.units import SCALE
from exchange.products.options.expiries import series_code
from exchange.rules.editions import load_rulebook
from exchange.text.wording import name_of
from exchange.training.calculations.question_helpers import Calculation
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic


def option_code(edition: str, random: Random) -> Question:
    root = random.choice(("PETR", "VALE", "ITUB", "BBDC"))
    right = random.choice(list(Right))
    month = random.randint(1, 12)
    strike = random.randint(10, 60)

    def code(of: Right, shift: int) -> str:
        return series_code(root, of, add_months(dt.date(2014, month, 1), shift), strike * SCALE, ())

    other = Right.PUT if right is Right.CALL else Right.CALL
    name = format_date(dt.date(2014, month, 1), "MMMM", language())
    text = tr(
        "Which could be the code of this option on {root}: {right}, expiring in {month}?",
        root=root,
        right=name_of(right),
        month=name,
    )
    why = tr(
        "The fifth letter gives type and month: A to L are the calls of January to December, and M to X "
        "the puts."
    )
    options = (
        code(right, 0),
        code(other, 0),
        code(right, random.choice((1, -1))),
        code(other, random.choice((1, -1))),
    )
    return shuffled("option-code", Topic.OPTIONS, text, options, why, "10.1", random)


def stock_code(edition: str, random: Random) -> Question:
    classes, root = load_rulebook(edition).classes, random.choice(("PETR", "VALE", "ITUB", "BBDC"))
    security = random.choice((Security.SHARE, Security.RIGHT, Security.RECEIPT))
    is_preferred = random.random() < 0.5
    is_odd = security is Security.SHARE and random.random() < 0.6
    suffix = ODD_LOT_SUFFIX * is_odd
    others = [each for each in (Security.RIGHT, Security.SHARE, Security.RECEIPT) if each is not security]
    text = tr(
        "Which code trades this security of {root}: {security}, {kind}, {lots}?",
        root=root,
        security=name_of(security).lower(),
        kind=tr("preferred class") if is_preferred else tr("common class"),
        lots=tr("odd lots") if is_odd else tr("round lots"),
    )
    options = [f"{classes.code(root, security, each)}{suffix}" for each in (is_preferred, not is_preferred)]
    options += [
        options[0].removesuffix(suffix),
        *(f"{classes.code(root, each, is_preferred)}{suffix}" for each in others),
    ]
    why = tr(
        "1 and 2 are rights, 3 and 4 shares, and 9 and 10 receipts, common before preferred. An F marks "
        "the odd-lot book."
    )
    return shuffled("stock-code", Topic.BENEFITS, text, options, why, classes.clause, random)


TOPICS: dict[Calculation, Topic] = {option_code: Topic.OPTIONS, stock_code: Topic.BENEFITS}
