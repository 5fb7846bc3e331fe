"""Builds the usual strategies as legs around a price."""

import datetime as dt
from enum import StrEnum, auto

from exchange.core.instruments import Leg
from exchange.core.terms import Right
from exchange.core.units import Price
from exchange.products.options.chain import Chain, terms_of


class Template(StrEnum):
    CALL_SPREAD = auto()
    PUT_SPREAD = auto()
    STRADDLE = auto()
    STRANGLE = auto()
    BUTTERFLY = auto()
    BOX = auto()
    COVERED_CALL = auto()
    PROTECTIVE_PUT = auto()
    COLLAR = auto()
    CALENDAR = auto()
    CONDOR = auto()
    RATIO_SPREAD = auto()


_C, _P = Right.CALL, Right.PUT
# Each leg has a right, a strike in steps from the middle one, and a ratio.
_SHAPES = {
    Template.CALL_SPREAD: ((_C, 0, 1), (_C, 1, -1)),
    Template.PUT_SPREAD: ((_P, 0, 1), (_P, -1, -1)),
    Template.STRADDLE: ((_C, 0, 1), (_P, 0, 1)),
    Template.STRANGLE: ((_C, 1, 1), (_P, -1, 1)),
    Template.BUTTERFLY: ((_C, -1, 1), (_C, 0, -2), (_C, 1, 1)),
    Template.BOX: ((_C, -1, 1), (_P, -1, -1), (_C, 1, -1), (_P, 1, 1)),
    Template.COVERED_CALL: ((_C, 1, -1),),
    Template.PROTECTIVE_PUT: ((_P, -1, 1),),
    Template.COLLAR: ((_P, -1, 1), (_C, 1, -1)),
    Template.CALENDAR: ((_C, 0, -1), (_C, 0, 1)),
    Template.CONDOR: ((_C, -2, 1), (_C, -1, -1), (_C, 1, -1), (_C, 2, 1)),
    Template.RATIO_SPREAD: ((_C, 0, 1), (_C, 1, -2)),
}
_WITH_UNDERLYING = (Template.COVERED_CALL, Template.PROTECTIVE_PUT, Template.COLLAR)


def legs_of(
    template: Template, chain: Chain, expiry: dt.date, around: Price, linear: str = ""
) -> tuple[Leg, ...]:
    """Returns the template's legs as near to `around` as the listed series allow, or none at all.

    `linear` is the stock, or the future that stands for an index. It is empty if there is neither.
    """
    shape, later = _SHAPES[template], [each for each in chain.expiries() if each > expiry]
    expiries = [expiry, *later[:1]] if template is Template.CALENDAR else [expiry] * len(shape)
    first = [Leg(linear, 1)] if template in _WITH_UNDERLYING else []
    if len(expiries) < len(shape) or (first and not linear):
        return ()
    strikes = sorted({terms.strike for terms in map(terms_of, chain.listings) if terms.expiry == expiry})
    for middle in sorted(range(len(strikes)), key=lambda place: abs(strikes[place] - around)):
        found = [
            Leg(listing.symbol, ratio)
            for (right, step, ratio), own in zip(shape, expiries, strict=True)
            if 0 <= middle + step < len(strikes)
            and (listing := chain.find(right, strikes[middle + step], own))
        ]
        if len(found) == len(shape):
            return (*first, *found)
    return ()
