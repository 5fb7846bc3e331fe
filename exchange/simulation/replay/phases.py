"""Works out when a replayed book opens, calls and closes. Its prints decide, and the timetable fills in."""

from collections.abc import Iterator

import numpy as np
from msgspec import Struct

from exchange.core.clock import HOUR, MINUTE, Time, at
from exchange.core.terms import CONTINUOUS, Phase
from exchange.importers.recording import Recording, RowKind
from exchange.venue.trading.timetable import Timetable

CALL_LENGTH = 5 * MINUTE  # A file says when a call was fixed, but not when it began.
_LATEST_OPENING, _EARLIEST_CLOSING = 30 * MINUTE, HOUR  # from the timetable's


class Change(Struct, frozen=True):
    """A change comes before the prints of its instant."""

    time: Time
    phase: Phase
    fixing: Time = 0


class _Fixing(Struct):
    before: Time  # the print before it, or 0
    time: Time
    after: Time = 0  # the first print after it, or 0


def _fixings(recording: Recording) -> list[_Fixing]:
    """Joins the prints of a call that took more than an instant to register."""
    midnight, before, was_call = at(recording.date), 0, False
    found: list[_Fixing] = []
    for rows in recording.parts():
        trades = rows[rows["kind"] < RowKind.BID]
        if not len(trades):
            continue
        times, is_call = trades["time"].astype(np.int64) + midnight, trades["kind"] == RowKind.CALL
        follows_call, earlier = np.append(was_call, is_call[:-1]), np.append(before, times[:-1])
        is_apart = times - earlier > MINUTE
        for place in np.flatnonzero((is_call != follows_call) | (is_call & is_apart)):
            if follows_call[place]:
                found[-1].after = int(times[place])
            if is_call[place]:
                found.append(_Fixing(int(earlier[place]), int(times[place])))
        before, was_call = int(times[-1]), bool(is_call[-1])
    return found


def changes_of(recording: Recording, timetable: Timetable) -> Iterator[Change]:
    """Yields them in order. A fixing itself opens its book, or closes it if it is the closing call's."""
    midnight, fixings = at(recording.date), _fixings(recording)
    first, last = midnight + recording.first, midnight + recording.last
    (opens, stops), end = timetable.continuous_hours(), timetable.regular_end()
    has_opening = bool(fixings) and not fixings[0].before and first < opens + _LATEST_OPENING
    opened = min(opens, first - CALL_LENGTH * (bool(fixings) and not fixings[0].before))
    if not has_opening:
        yield Change(max(midnight + 1, opened), CONTINUOUS)
    for each in fixings:
        start, phase = each.time - CALL_LENGTH, Phase.AUCTION
        is_last = each is fixings[-1] and not (each.after and each.after < each.time + CALL_LENGTH)
        if has_opening and each is fixings[0]:
            start, phase = min(start, timetable.start_of(Phase.OPENING) or start), Phase.OPENING
        elif is_last and each.time >= stops - (0 if each.after else _EARLIEST_CLOSING):
            start, phase = min(start, max(stops, each.time - _LATEST_OPENING)), Phase.CLOSING
        yield Change(min(each.time, max(start, each.before + 1, midnight + 1)), phase, each.time)
        if phase is Phase.CLOSING:
            if not each.after:
                end = last
            else:
                yield Change(each.after, CONTINUOUS)
    yield Change(max(end, last + 1), Phase.CLOSED)
