"""Counts time by the variance that it usually brings, so that no hour of an option's life is a bargain."""

import math

OUTSIDE_THE_SESSION = 0.41  # of a day's variance, from the close to the next open

# The session is wildest as it opens, and stirs again before it closes. Each has a height and a length.
_OPENING, _CLOSING = (5.5, 0.16), (0.6, 0.08)


def _variance_after(gone: float) -> float:
    (rush, fades), (stir, builds) = _OPENING, _CLOSING
    opening = rush * fades * (math.exp(-gone / fades) - math.exp(-1 / fades))
    return 1 - gone + opening + stir * builds * (1 - math.exp((gone - 1) / builds))


_WHOLE = _variance_after(0)


def variance_left(gone: float) -> float:
    """Returns the share of a day's variance that is still to come, once that share of the session is gone."""
    return (1 - OUTSIDE_THE_SESSION) * _variance_after(gone) / _WHOLE
