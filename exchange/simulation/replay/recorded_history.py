"""Makes bars of the recorded days before a replay's first, and finds previous closes in other files' bars."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from exchange.core.bars import DAYS_KEPT, NO_BARS, Bars, PackedBars, bars_of, merged
from exchange.core.clock import DAY, MINUTE, at
from exchange.core.front_months import front_name
from exchange.importers.recording import Recording, RowKind
from exchange.simulation.replay.recordings import Recordings

_LONGEST_BREAK = 5 * DAY  # from Friday to Ash Wednesday
_LARGEST_GAP = 0.1  # A close that is farther from the open most likely comes from an adjusted series.


def recorded_bars(files: Recordings, symbols: Collection[str], first: dt.date) -> list[tuple[str, Bars]]:
    days = [day for date, day in files.days.items() if date < first][-DAYS_KEPT:]

    def minutes(recording: Recording) -> Bars:
        if (key := (recording.symbol, recording.date)) not in files.minutes:
            files.minutes[key] = _minutes(recording)
        return files.minutes[key]

    return [
        (symbol, np.concatenate([NO_BARS, *(minutes(day[symbol]) for day in days if symbol in day)]))
        for symbol in symbols
    ]


def _minutes(recording: Recording) -> Bars:
    parts = [NO_BARS]
    for rows in recording.parts():
        rows = rows[rows["kind"] < RowKind.BID]
        times = rows["time"].astype(np.int64) + at(recording.date)
        parts.append(merged(bars_of(times, 1, [rows["price"]] * 4, rows["quantity"]), MINUTE))
    return merged(np.concatenate(parts), MINUTE)


def with_known_closes(
    recordings: Sequence[Recording], history: Mapping[str, PackedBars]
) -> tuple[Recording, ...]:
    """Gives a first day the close of the session before, where only a file of bars or COTAHIST has it."""
    return tuple(each if each.previous_close else _with_close(each, history) for each in recordings)


def _with_close(recording: Recording, history: Mapping[str, PackedBars]) -> Recording:
    if (bars := history.get(recording.symbol) or history.get(front_name(recording.symbol))) is None:
        return recording
    last = bars.unpacked()[-1]
    is_recent = at(recording.date) - last["time"] // DAY * DAY <= _LONGEST_BREAK
    is_near = abs(last["close"] / recording.open - 1) <= _LARGEST_GAP
    return replace(recording, previous_close=int(last["close"])) if is_recent and is_near else recording
