"""Random streams have names, so that adding one participant or one stock does not reshuffle the others."""

from random import Random
from typing import TypeAlias

import numpy as np

Draws: TypeAlias = np.random.RandomState


def stream(seed: object, *names: object) -> Random:
    return Random(":".join(map(str, (seed, *names))))


def draws(seed: object, *names: object) -> Draws:
    """Returns a stream of arrays. NumPy never changes this generator, so an upgrade moves no saved day."""
    return np.random.RandomState(stream(seed, *names).getrandbits(32))
