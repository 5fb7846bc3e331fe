"""Round trips, and the figures that sum them up. Seats receive these records, so they know no engine."""

from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from exchange.core.clock import DAY, HOUR, Time, date_of
from exchange.core.stored import Stored
from exchange.core.terms import Side
from exchange.core.units import CENT, Money, Price, divide

_MOST_POINTS = 1200


class RoundTrip(Stored, gc=False, array_like=True):
    """A position in one asset, from flat to flat. Its side is that of the entry."""

    symbol: str
    side: Side
    opened: Time
    closed: Time | None = None
    quantity: int = 0  # all that entered
    entry: Price = 0  # This and the next are averages.
    exit: Price | None = None
    gross: Money = 0
    fees: Money = 0
    mae: Money = 0  # the worst gross result on the way, which is zero or less
    mfe: Money = 0  # the best, which is zero or more

    @property
    def net(self) -> Money:
        return self.gross - self.fees


class Subtotal(Struct, frozen=True):
    name: str  # an ISO date, an hour such as "10:00", or a symbol
    round_trips: int
    wins: int
    net: Money


class Performance(Struct, frozen=True):
    """The figures of closed round trips. A win and a loss are judged after fees."""

    round_trips: int = 0
    wins: int = 0
    won: Money = 0
    lost: Money = 0  # It is zero or more.
    fees: Money = 0
    best: Money | None = None
    worst: Money | None = None
    mae: Money | None = None
    mfe: Money | None = None
    max_drawdown: Money = 0
    by_day: tuple[Subtotal, ...] = ()  # on which they closed
    by_hour: tuple[Subtotal, ...] = ()  # in which they opened
    by_symbol: tuple[Subtotal, ...] = ()
    curve: tuple[tuple[int, Money, Money], ...] = ()  # trips so far, their net, and the drawdown

    @property
    def net(self) -> Money:
        return self.won - self.lost

    @property
    def win_rate(self) -> float | None:
        return self.wins / self.round_trips if self.round_trips else None

    @property
    def profit_factor(self) -> float | None:
        return self.won / self.lost if self.lost else None

    @property
    def expectancy(self) -> Money | None:
        return divide(self.net, self.round_trips, CENT) if self.round_trips else None


class Trading(Stored, frozen=True):
    """An account's round trips, and the profit that they must add up to."""

    closed: list[RoundTrip] = []  # in the order in which they closed
    open: list[RoundTrip] = []  # with positions at their marks
    profit: Money = 0

    @property
    def open_net(self) -> Money:
        return sum(each.net for each in self.open)

    def other(self, closed_net: Money) -> Money:
        """Returns the profit that is no round trip's, such as fines, exercise fees and forwards."""
        return self.profit - closed_net - self.open_net


def _subtotals(
    keys: NDArray[np.int64], nets: NDArray[np.int64], name: Callable[[int], str]
) -> tuple[Subtotal, ...]:
    order = np.argsort(keys, kind="stable")
    found, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    wins, totals = (np.add.reduceat(each[order], starts) for each in ((nets > 0).astype(np.int64), nets))
    rows = np.column_stack((found, counts, wins, totals)).tolist()
    return tuple(sorted((Subtotal(name(key), *rest) for key, *rest in rows), key=lambda each: each.name))


def _curve(equity: NDArray[np.int64], falls: NDArray[np.int64]) -> tuple[tuple[int, Money, Money], ...]:
    """A long curve is thinned, but keeps its ends, its extremes and its deepest drawdown."""
    places = np.arange(0, len(equity), 1 + len(equity) // _MOST_POINTS)
    places = np.union1d(places, [equity.argmin(), equity.argmax(), falls.argmax(), len(equity) - 1])
    return tuple(zip(places.tolist(), equity[places].tolist(), falls[places].tolist(), strict=True))


def performance(trips: Sequence[RoundTrip]) -> Performance:
    """Sums up closed trips, which are given in the order in which they closed."""
    if not trips:
        return Performance()
    nets = np.array([each.gross - each.fees for each in trips], np.int64)
    equity = np.concatenate(([0], nets.cumsum()))
    falls = np.maximum.accumulate(equity) - equity
    places: dict[str, int] = {}
    symbols = np.array([places.setdefault(each.symbol, len(places)) for each in trips])
    days = np.array([each.closed for each in trips], np.int64) // DAY
    hours = np.array([each.opened for each in trips], np.int64) % DAY // HOUR
    return Performance(
        round_trips=len(trips),
        wins=int((nets > 0).sum()),
        won=int(nets[nets > 0].sum()),
        lost=-int(nets[nets < 0].sum()),
        fees=sum([each.fees for each in trips]),
        best=int(nets.max()),
        worst=int(nets.min()),
        mae=min([each.mae for each in trips]),
        mfe=max([each.mfe for each in trips]),
        max_drawdown=int(falls.max()),
        by_day=_subtotals(days, nets, lambda day: str(date_of(day * DAY))),
        by_hour=_subtotals(hours, nets, "{:02}:00".format),
        by_symbol=_subtotals(symbols, nets, list(places).__getitem__),
        curve=_curve(equity, falls),
    )
