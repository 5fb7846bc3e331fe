"""Warns a maker before the day's presence is lost, whichever workspace is open."""

import datetime as dt
from collections.abc import Callable
from functools import partial

from exchange.core.clock import countdown_text
from exchange.core.language import mark, tr
from exchange.views.makers import DangerView

_NEAR = mark("{symbol} is out of compliance, and has {span} of absence left before the day is a breach.")
_LOST = mark("{symbol} can no longer reach the required presence today.")


def danger_text(danger: DangerView) -> str:
    return tr(_LOST if danger.slack < 0 else _NEAR, symbol=danger.symbol, span=countdown_text(danger.slack))


class PresenceAlarm:
    def __init__(self) -> None:
        self._gravest = (dt.date.min, False)

    def check(self, date: dt.date, danger: DangerView) -> Callable[[], str] | None:
        """Returns a warning once a day when a breach is near, and once more when it is certain."""
        before, self._gravest = self._gravest, max(self._gravest, (date, danger.slack < 0))
        return partial(danger_text, danger) if self._gravest > before else None
