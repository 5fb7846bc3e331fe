"""Folds notices that come by the dozen into runs, so that each run takes the room of one."""

from dataclasses import dataclass, field
from typing import NamedTuple

from exchange.automation.quoter import is_quote
from exchange.core.clock import MINUTE, Time
from exchange.core.events import (
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    Notified,
    Refused,
    Restarted,
    Stopped,
)
from exchange.core.language import mark
from terminal.session.context import TerminalContext
from terminal.session.history import LaterFill, Noticed
from terminal.session.notices import Notice


class Routine(NamedTuple):
    more: str  # It words the count of the notices that are folded away.
    gap: Time  # A longer silence ends the run.


_OPTIONS = Routine(mark("{count:count} more about options"), 30 * MINUTE)
_QUOTES = Routine(mark("fills of your quotes: {count:count} more"), 30 * MINUTE)
_REFUSED_QUOTES = Routine(mark("refusals of your quotes: {count:count} more"), 30 * MINUTE)
_AUCTIONS = Routine(mark("{count:count} more about other auctions"), MINUTE)


@dataclass(eq=False)
class Run:
    """A notice that is not routine is a run by itself."""

    number: int
    routine: Routine | None
    notices: list[Notice] = field(default_factory=list)
    is_open: bool = False


class Runs:
    def __init__(self, context: TerminalContext) -> None:
        self._context = context
        self._latest: dict[Routine, Run] = {}
        self.all: list[Run] = []

    def add(self, event: Noticed, notice: Notice) -> Run:
        routine = self._routine_of(event)
        run = self._latest.get(routine) if routine else None
        if routine is None or run is None or notice.time - run.notices[-1].time > routine.gap:
            self.all.append(run := Run(len(self.all), routine))
        if routine is not None:
            self._latest[routine] = run
        run.notices.append(notice)
        return run

    def _routine_of(self, event: Noticed) -> Routine | None:
        """Nothing is folded that is addressed to the user, or is about a book that they chose to be in."""
        if isinstance(event, LaterFill):
            return _QUOTES if is_quote(event.first.order) else None
        if isinstance(event, Refused):
            return _REFUSED_QUOTES if is_quote(event.command.id) else None
        if isinstance(event, AuctionStarted | AuctionExtended | AuctionEnded):
            otherwise = _AUCTIONS
        elif isinstance(event, Stopped | Restarted) or (isinstance(event, Notified) and not event.account):
            otherwise = None
        else:
            return None
        context, symbol = self._context, event.symbol
        instrument = context.securities.get(symbol)
        is_option = instrument is not None and instrument.option is not None
        if (
            symbol == context.selection.symbol
            or (context.held(symbol) and not (is_option and context.quote_settings.active))
            or any(each.symbol == symbol for each in context.history.orders)
        ):
            return None
        return _OPTIONS if is_option else otherwise
