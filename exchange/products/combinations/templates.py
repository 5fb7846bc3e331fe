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


_C, _P = Right.CALL, Right.PUT
# Each leg has a right, a strike in steps from the middle one, and a ratio.
_SHAPES = {
    Template.CALL_SPREAD: ((_C, 0, 1), (_C, 1, -1)),
    Template.PUT_SPREAD: ((_P, 0, 1), (_P, -1, -1)),
    Template.STRADDLE: ((_C, 0, 1), (_P, 0, 1)),
    Template.STRANGLE: ((_C, 1, 1), (_P, -1, 1)),
    Template.BUTTERFLY: ((_C, -1, 1), (_C, 0, -2), (_C, 1, 1)),
    Template.BOX: ((_C, -1, 1), (_P, -1, -1), (_C, 1, -1), (_P, 1, 1)),
}


def legs_of(template: Template, chain: Chain, expiry: dt.date, around: Price) -> tuple[Leg, ...]:
    """Returns the template's legs as near to `around` as the listed series allow, or none at all."""
    strikes = sorted({terms.strike for terms in map(terms_of, chain.listings) if terms.expiry == expiry})
    for middle in sorted(range(len(strikes)), key=lambda place: abs(strikes[place] - around)):
        found = [
            Leg(listing.symbol, ratio)
            for right, step, ratio in _SHAPES[template]
            if 0 <= middle + step < len(strikes)
            and (listing := chain.find(right, strikes[middle + step], expiry))
        ]
        if len(found) == len(_SHAPES[template]):
            return tuple(found)
    return ()
