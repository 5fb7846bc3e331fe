"""Builds a fair value and a pace of trading that follow a day's bars."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from random import Random

from msgspec import Struct

from exchange.simulation.scenario.scenario import RealBar, RealDay

_HELD = 0.1  # the share of a bar spent at each of its four prices, so that the crowd trades there
_FIRST_HELD = 0.27  # an extended opening call must still find the real open
_RANGE_IN_DEVIATIONS = 2.0
_QUIETEST, _BUSIEST = 0.1, 8.0  # times the day's mean
_BUSIEST_AT_A_CALL = 2.5  # the first and last bars also hold what the calls traded


class Span(Struct, frozen=True):
    """A real bar, with its start and end counted in the day's steps."""

    begin: int
    end: int
    bar: RealBar


def through_bars(day: RealDay, spans: Sequence[Span], close: int, steps: int, random: Random) -> list[float]:
    """Returns the logarithm of the value at each step. The value stands still where there is no bar."""
    logs = [math.log(day.open)] * spans[0].begin
    for span in spans:
        logs += logs[-1:] * (span.begin - len(logs))
        logs += _inside(span, _FIRST_HELD if span is spans[0] else _HELD, random)
    logs += logs[-1:] * (close - len(logs))
    return logs + [math.log(day.close)] * (steps - close)


def _inside(span: Span, open_held: float, random: Random) -> list[float]:
    """Joins a bar's four prices with Brownian bridges. The low comes first in a rising bar."""
    bar, length = span.bar, span.end - span.begin
    first, high, low, last = (math.log(price) for price in (bar.open, bar.high, bar.low, bar.close))
    stops = (first, low, high, last) if last >= first else (first, high, low, last)
    # The time for moving is shared out roughly by the distance to go.
    weights = [(abs(to - start) + 1e-9) * random.uniform(0.5, 1.5) for start, to in pairwise(stops)]
    moving = 1 - open_held - 3 * _HELD
    deviation = (high - low) / _RANGE_IN_DEVIATIONS / math.sqrt(length)
    logs, gone = [first] * round(open_held * length), open_held
    for (start, to), weight in zip(pairwise(stops), weights, strict=True):
        gone += moving * weight / sum(weights)
        count = max(0, round(gone * length) - len(logs))
        noise = list(accumulate(random.gauss(0, deviation) for _ in range(count)))
        logs += [
            reflected(start + (to - start - noise[-1]) * step / count + drift, low, high)
            for step, drift in enumerate(noise, 1)
        ]
        gone += _HELD
        logs += [to] * (round(gone * length) - len(logs))
    return logs


def bar_activity(spans: Sequence[Span], usual: Sequence[float], opens: int, close: int) -> list[float] | None:
    """Returns how busy each step is, judged by the bars' quantities, or `None` if there are no bars."""
    if not spans:
        return None
    activity = list(usual)
    if mean := sum(span.bar.quantity for span in spans) / sum(span.end - span.begin for span in spans):
        rates = [0.0] * (close - opens)
        for span in spans:
            most = _BUSIEST_AT_A_CALL if span.begin == opens or span.end == close else _BUSIEST
            length = span.end - span.begin
            rates[span.begin - opens : span.end - opens] = [
                min(most, span.bar.quantity / length / mean)
            ] * length
        scale = len(rates) / sum(rates)
        activity[opens:close] = [max(_QUIETEST, rate * scale) for rate in rates]
    return activity


def reflected(value: float, low: float, high: float) -> float:
    """Folds a value back into the range, as if it bounced off `low` and `high`."""
    if low <= value <= high or low == high:
        return min(max(value, low), high)
    folded = (value - low) % (2 * (high - low))
    return low + min(folded, 2 * (high - low) - folded)
