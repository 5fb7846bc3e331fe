"""Lays bars out as candles. Today's x is minutes since midnight, and earlier days end where it starts."""

import numpy as np

from exchange.core.bars import Bars
from exchange.core.clock import DAY, MINUTE, Time
from exchange.core.language import date_text, tr
from exchange.core.played_bars import LiveBars
from exchange.core.units import SCALE
from exchange.views.pure import Floats
from terminal.widgets.candles import Candle, DayMark

_WIDEST = 8  # periods, for a bar that is longer than one


def minutes(time: Time) -> float:
    return time % DAY / MINUTE


def _candles(bars: Bars, starts: Floats, widths: Floats) -> list[Candle]:
    prices = (bars[name] / SCALE for name in ("open", "high", "low", "close"))
    clock = np.where(bars["length"] < DAY, bars["time"] % DAY / MINUTE, -1)
    columns = (starts, widths, *prices, bars["quantity"], clock, bars["invented"])
    return list(map(Candle, *(each.tolist() for each in columns)))


def _caption(bar: np.void, span: int) -> str:
    length, notes = int(bar["length"]), [tr("invented")] if bar["invented"] else []
    if length != span:
        notes.append(tr("daily") if length == DAY else f"{length // MINUTE}m")
    return " · ".join([date_text(int(bar["time"])), *notes])


class ChartSeries:
    def __init__(self, bars: LiveBars) -> None:
        self.bars = bars
        self.today: list[Candle] = []
        self.earlier: list[Candle] = []
        self.days: list[DayMark] = []
        self.origin = -1.0  # where today starts
        self._corrections = 0

    def update(self, opens: Time) -> tuple[Floats, Floats]:
        """Makes only the candles that are new. Returns the x and the y of the day's VWAP."""
        bars, width = self.bars.today(), self.bars.span / MINUTE
        starts, corrections = bars["time"] % DAY / MINUTE, self.bars.prints.corrections
        kept = max(0, len(self.today) - 1) if corrections == self._corrections else 0
        self.today[kept:] = _candles(bars[kept:], starts[kept:], np.full(len(bars) - kept, width))
        self._corrections = corrections
        if (origin := min([minutes(opens) // width * width, *starts[:1].tolist()])) != self.origin:
            self._lay_out_earlier(origin, opens)
        return starts + width / 2, bars["value"].cumsum() / bars["quantity"].cumsum() / SCALE

    def _lay_out_earlier(self, origin: float, today: Time) -> None:
        """The candles follow one another, so that no night and no idle hour takes any room."""
        bars, span = self.bars.earlier, self.bars.span
        widths = bars["length"].clip(span, _WIDEST * span) / MINUTE
        starts = origin - widths[::-1].cumsum()[::-1]
        firsts = np.unique(bars["time"] // DAY, return_index=True)[1].tolist()
        self.origin, self.earlier = origin, _candles(bars, starts, widths)
        self.days = [
            DayMark(starts[each], _caption(bars[each], span), bars["length"][each] < DAY) for each in firsts
        ]
        self.days += [DayMark(origin, date_text(today), True)] if firsts else []
