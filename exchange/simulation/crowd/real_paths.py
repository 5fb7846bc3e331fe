"""Finds a random walk that passes through a real open, high, low and close."""

import math

import numpy as np

from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.streams import Draws
from exchange.simulation.scenario.scenario import RealBar, RealDay

LEAST_POINTS = 4
RANGE_IN_DEVIATIONS = 1.6  # of a random walk

_CANDIDATES, _BLOCKS = 400, 64
_OVERSHOOT = 0.58  # how far a walk's extreme passes that of its samples, in deviations of one interval


def through(prices: RealBar | RealDay, guide: Floats, tie: float, random: Draws) -> Floats:
    """Returns prices that start at the open, touch the high and the low, and end at the close.

    Of many random walks it takes the one whose own four prices have the nearest proportions, so that it
    needs only a slight bend. The walks have a correlation of `tie` with `guide`, which holds a move
    for each step.
    """
    first, high, low, last = (math.log(each) for each in (prices.open, prices.high, prices.low, prices.close))
    high, low, count = max(first, high, last), min(first, low, last), len(guide)
    if high == low:
        return np.full(count + 1, float(prices.open))
    shared, free = tie * _walk(guide) / (math.sqrt(np.mean(guide**2)) or 1), math.sqrt(1 - tie**2)
    edges = np.linspace(0, count, min(count, _BLOCKS) + 1).astype(int)
    moves = random.normal(size=(_CANDIDATES, len(edges) - 1)) * np.sqrt(np.diff(edges))
    outlines = shared[edges] + free * _walk(moves)
    hidden = _OVERSHOOT * (math.sqrt(count / (len(edges) - 1)) - 1)
    tops = outlines.max(axis=1) + hidden
    scales = (high - low) / (tops - outlines.min(axis=1) + hidden)
    misses = (scales * outlines[:, -1] - last + first) ** 2 + (scales * tops - high + first) ** 2
    # A walk that went nowhere is stretched the most. Without this weight its turning back would prevail.
    misses *= scales**2

    steps, walk = np.arange(count + 1), shared + free * _walk(random.normal(size=count))
    walk += np.interp(steps, edges, outlines[misses.argmin()] - walk[edges])
    logs = first + walk * (high - low) / np.ptp(walk)
    top, bottom = 1 + int(logs[1:-1].argmax()), 1 + int(logs[1:-1].argmin())
    anchors, wanted = zip(*sorted({0: first, top: high, bottom: low, count: last}.items()), strict=True)
    logs += np.interp(steps, anchors, wanted - logs[list(anchors)])
    # The bend may take a neighbour of an extreme past it, and that one bounces back.
    logs = np.where(logs > high, 2 * high - logs, np.where(logs < low, 2 * low - logs, logs))
    return np.asarray(np.exp(logs.clip(low, high)))


def _walk(moves: Floats) -> Floats:
    return np.concatenate((np.zeros_like(moves[..., :1]), moves.cumsum(axis=-1)), axis=-1)
