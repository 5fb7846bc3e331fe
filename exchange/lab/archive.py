"""Answers a strategy's questions about past bars."""

import numpy as np

from exchange.core.bars import Bars
from exchange.core.clock import Time
from exchange.core.played_bars import LiveBars, PlayedBars
from exchange.lab import wire
from exchange.views.build.viewer import Viewer
from exchange.views.market import GetHistory


class Archive:
    """It keeps each series for the day, so that a strategy may ask at every bar."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self._series: dict[tuple[str, int], LiveBars] = {}

    def bars(self, question: wire.AskBars, played: PlayedBars, until: Time) -> Bars | None:
        """Returns the bars that had ended by `until`."""
        symbol, span, count = question.symbol, question.span, question.count
        series = self._series.get((symbol, span))
        if series is None or series.prints is not played.today[symbol]:
            if (view := self._viewer.build(GetHistory(symbol))) is None:
                return None
            series = self._series[symbol, span] = LiveBars(view.through(played), played.today[symbol], span)
            series.earlier = series.earlier[series.earlier["length"] == span]
        today = series.today()
        parts = series.earlier, today[: np.searchsorted(today["time"], until - span, "right")]
        return _last(np.concatenate([_last(each, count) for each in parts]), count)


def _last(bars: Bars, count: int | None) -> Bars:
    return bars if count is None else bars[max(0, len(bars) - count) :]
