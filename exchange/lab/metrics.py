"""Computes a run's figures. Slippage is a cost, so less is better; a mark-out is a gain, so more is."""

from collections.abc import Callable, Iterable
from itertools import accumulate

from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS, Money
from exchange.lab.record import Execution, Record, day_key
from exchange.performance.figures import performance


class Metrics(Stored, frozen=True):
    pnl: Money = 0  # after fees
    trades: int = 0
    fees: Money = 0
    volume: Money = 0
    max_drawdown: Money = 0
    max_exposure: Money = 0
    fill_ratio: float | None = None
    slippage_arrival: float | None = None  # this and the next four in basis points
    slippage_vwap: float | None = None
    markout_1s: float | None = None
    markout_10s: float | None = None
    markout_60s: float | None = None
    refusals: int = 0
    # A run of the first release has none of these.
    shortfall: float | None = None  # this and the next in basis points
    slippage_stop: float | None = None
    round_trips: int | None = None
    win_rate: float | None = None
    profit_factor: float | None = None
    expectancy: Money | None = None


def drawdowns(record: Record) -> list[Money]:
    """Returns how far the result stands below its best so far at each sample. The best starts at zero."""
    results = [0, *(each.pnl for each in record.samples)]
    return [best - pnl for best, pnl in zip(accumulate(results, max), results, strict=True)][1:]


def _paid_over(
    executions: Iterable[Execution], benchmark: Callable[[Execution], float | None]
) -> float | None:
    """Returns what the fills lost against their benchmarks, in basis points of their benchmark value."""
    lost = worth = 0.0
    for each in executions:
        if price := benchmark(each):
            units = each.value / each.price
            lost += each.side.sign * (each.price - price) * units
            worth += price * units
    return round(BASIS_POINTS * lost / worth, 2) if worth else None


def metrics(record: Record) -> Metrics:
    fills, trips = record.executions, performance(record.trading.closed if record.trading else ())

    def vwap(each: Execution) -> float | None:
        value, quantity = record.market.get(day_key(each.time, each.symbol), (0, 0))
        return value / quantity if quantity else None

    def markout(place: int) -> float | None:
        lost = _paid_over(fills, lambda each: each.later[place] if place < len(each.later) else None)
        return None if lost is None else 0 - lost

    return Metrics(
        record.samples[-1].pnl if record.samples else 0,
        len(fills),
        record.fees,
        sum(each.value for each in fills),
        max(drawdowns(record), default=0),
        max((each.exposure for each in record.samples), default=0),
        sum(each.quantity for each in fills) / record.ordered if record.ordered else None,
        _paid_over(fills, lambda each: each.arrival),
        _paid_over(fills, vwap),
        markout(0),
        markout(1),
        markout(2),
        sum(count for count, _ in record.refusals.values()),
        shortfall=_paid_over(fills, lambda each: each.decision),
        slippage_stop=_paid_over(fills, lambda each: each.trigger),
        round_trips=trips.round_trips if record.trading else None,
        win_rate=trips.win_rate,
        profit_factor=trips.profit_factor,
        expectancy=trips.expectancy,
    )
