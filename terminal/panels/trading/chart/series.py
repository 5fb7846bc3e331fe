"""Lays a symbol's bars out in slots, one after another, so that no night and no idle hour takes any room.

A place is a slot's number and a fraction of it. The only empty slots are those of today's auctions and halts.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from exchange.core.bars import BAR, Bars
from exchange.core.clock import DAY, Time
from exchange.core.language import date_text, tr
from exchange.core.played_bars import LiveBars
from terminal.panels.trading.chart.periods import period_text


@dataclass(frozen=True)
class DayMark:
    slot: int
    caption: str
    has_line: bool


def _day_mark(slot: int, bar: np.void, span: int) -> DayMark:
    length, notes = int(bar["length"]), [tr("invented")] if bar["invented"] and span < DAY else []
    if length != span:
        notes.append(tr("daily") if length == DAY else period_text(length))
    return DayMark(slot, " · ".join([date_text(int(bar["time"])), *notes]), length < DAY)


class ChartSeries:
    def __init__(self, live: LiveBars, midnight: Time) -> None:
        self.live, self.span, self.midnight = live, live.span, midnight
        self.earlier = earlier = live.earlier
        self.bars = self._room = earlier
        self.starts = earlier["time"].copy()  # of each slot
        self.slots = np.arange(len(earlier))  # of each bar
        # Indicators start here, as `Strategy.history` does, since a day in longer bars would distort them.
        self.first_regular = int(np.flatnonzero(earlier["length"] != self.span).max(initial=-1)) + 1
        firsts = np.unique(self.starts // DAY, return_index=True)[1].tolist()
        self.days = [_day_mark(first, earlier[first], self.span) for first in firsts]
        self.days.append(DayMark(len(earlier), date_text(midnight), self.span < DAY))
        self._corrections = live.prints.corrections

    @property
    def today(self) -> Bars:
        return self.bars[len(self.earlier) :]

    def update(self, pauses: Iterable[tuple[Time, Time]]) -> None:
        """Lays out only what is new. `pauses` are the auctions and halts, as far as they have run."""
        today, span, first = self.live.today(), self.span, len(self.earlier)
        is_corrected = self._corrections != self.live.prints.corrections
        self._corrections = self.live.prints.corrections
        kept = 0 if is_corrected else max(0, len(self.today) - 1)
        count, new = first + len(today), today[kept:]
        if count > len(self._room) or self._room is self.earlier:
            self._room = np.concatenate([self.bars, np.zeros(len(today) + 64, BAR)])
        self._room[first + kept : count] = new
        self.bars = self._room[:count]
        since, slot = (int(new["time"][0]), int(self.slots[first + kept])) if kept else (self.midnight, first)
        idle = [
            np.arange(max(start, since) // span * span, end, span) for start, end in pauses if end > since
        ]
        starts = np.unique(np.concatenate([new["time"], *idle]))
        self.starts = np.append(self.starts[:slot], starts)
        self.slots = np.append(self.slots[: first + kept], slot + starts.searchsorted(new["time"]))

    def between(self, left: float, right: float) -> slice:
        """Selects the bars that are at least partly between two places."""
        first, last = self.slots.searchsorted([int(np.floor(left)), int(np.ceil(right))]).tolist()
        return slice(first, last)

    def bar_at(self, place: float) -> int | None:
        found = self.between(place // 1, place // 1 + 1)
        return found.start if found.stop > found.start else None

    def _length(self, slot: int) -> int:
        return int(self.earlier["length"][slot]) if slot < len(self.earlier) else self.span

    def place_of(self, time: Time) -> float:
        """A time that has no slot is where the next slot starts. Beyond either end, time runs evenly."""
        if not len(self.starts):
            return (time - self.midnight) / self.span
        slot = max(0, int(self.starts.searchsorted(time, "right")) - 1)
        fraction = (time - int(self.starts[slot])) / self._length(slot)
        return slot + (fraction if slot == len(self.starts) - 1 else min(1.0, fraction))

    def time_at(self, place: float) -> Time:
        if not len(self.starts):
            return self.midnight + round(place * self.span)
        slot = min(max(0, int(place)), len(self.starts) - 1)
        return int(self.starts[slot]) + round((place - slot) * self._length(slot))
