"""Finds the prints of auctions in a file that does not flag them.

An auction's prints share a price and a second, but so do those of one large order. So a run counts only
where the hour or an unusual silence also speaks for it.
"""

import datetime as dt
from bisect import bisect_left

import numpy as np

from exchange.core.clock import HOUR, MINUTE, SECOND
from exchange.importers.recording import RowKind, Rows
from exchange.rules.calendar import is_ash_wednesday

_OPENING_HOURS, _ASH_WEDNESDAY_HOURS = (9, 10), (13,)
_OPENING_SPAN = 15 * MINUTE
_FIRST_CLOSE = 17 * HOUR
_SILENCE = 5 * MINUTE  # the length of a usual call
_LOOK_BACK = 30 * MINUTE
_MISSED_SECONDS = 20  # how many seconds with trades the silence would have had, at the pace before it


def mark_calls(rows: Rows, date: dt.date) -> None:
    """Changes the kind of the prints that a call made. One whose aggressor is known stays as it is."""
    is_trade = rows["kind"] < RowKind.BID
    times = rows["time"][is_trade]
    hour, late = divmod(int(times[0]), HOUR)
    if hour in (_ASH_WEDNESDAY_HOURS if is_ash_wednesday(date) else _OPENING_HOURS) and late < _OPENING_SPAN:
        run = _run(rows, int(times[0]))
        if len(run) > 1 or late % MINUTE < SECOND:
            rows["kind"][run] = RowKind.CALL
    for place in (np.flatnonzero(np.diff(times) >= _SILENCE) + 1).tolist():
        before, start = int(times[place - 1]), int(times[place])
        recent = times[times.searchsorted(np.int32(before - _LOOK_BACK)) : place]
        pace = (1 + np.count_nonzero(np.diff(recent // SECOND))) / _LOOK_BACK
        is_close = start >= _FIRST_CLOSE and times[-1] - start < SECOND
        if (is_close or pace * (start - before) >= _MISSED_SECONDS) and len(run := _run(rows, start)) > 1:
            rows["kind"][run] = RowKind.CALL


def _run(rows: Rows, start: int) -> list[int]:
    """Returns the places of the prints that follow one another from `start`, at one price in one second."""
    first, end = (bisect_left(rows["time"], time) for time in (start, start + SECOND))
    places = first + np.flatnonzero(rows["kind"][first:end] < RowKind.BID)
    prints = rows[places]
    is_alike = (prints["price"] == prints["price"][0]) & (prints["kind"] == RowKind.TRADE)
    return list(places[np.logical_and.accumulate(is_alike)])
