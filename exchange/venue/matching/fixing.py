"""Finds the price of an auction (4.3.1, 4.3.3).

Every price on the tick grid is a candidate. Demand and supply change only at orders' limits, so the
grid is handled as runs of prices that no criterion but the last can tell apart.
"""

from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from exchange.core.units import Price, divide


class Candidate(Struct, frozen=True, gc=False):
    """A candidate is the run of prices from `low` to `high`: one limit price, or the gap between two."""

    low: Price
    high: Price
    demand: int
    supply: int
    # This much must trade before every limit order priced strictly better is full.
    better_demand: int
    better_supply: int

    @property
    def quantity(self) -> int:
        return min(self.demand, self.supply)

    @property
    def imbalance(self) -> int:
        return self.demand - self.supply


class Fixing(Struct, frozen=True, gc=False):
    price: Price
    quantity: int
    imbalance: int  # demand minus supply


class Criterion(IntEnum):
    QUANTITY = 1
    BETTER_ORDERS = 2
    IMBALANCE = 3
    REFERENCE = 4


def _largest_quantity(candidates: Sequence[Candidate]) -> list[Candidate]:
    quantities = [each.demand if each.demand < each.supply else each.supply for each in candidates]
    largest = max(quantities, default=0)
    return [each for each, quantity in zip(candidates, quantities, strict=True) if quantity == largest > 0]


def _filling_better_orders(candidates: list[Candidate]) -> list[Candidate]:
    return [each for each in candidates if max(each.better_demand, each.better_supply) <= each.quantity]


def _least_imbalance(candidates: list[Candidate]) -> list[Candidate]:
    imbalances = [each.imbalance for each in candidates]
    least: tuple[int, ...] = (0,)
    if 0 not in imbalances:
        buying = min((each for each in imbalances if each > 0), default=0)
        selling = max((each for each in imbalances if each < 0), default=0)
        least = (buying, selling)
    return [each for each in candidates if each.imbalance in least]


def _nearest(candidates: list[Candidate], reference: Price, tick: Price) -> Fixing | None:
    if not candidates:
        return None
    on_grid = divide(reference, 1, tick)
    prices = {min(max(on_grid, each.low), each.high): each for each in candidates}
    price = max(prices, key=lambda price: (-abs(price - reference), price))
    return Fixing(price, prices[price].quantity, prices[price].imbalance)


def fix(candidates: Sequence[Candidate], reference: Price, tick: Price) -> Fixing | None:
    """Applies the criteria in turn, and returns `None` if nothing would trade.

    `reference` is the day's last trade, or else the previous close.
    """
    left = _largest_quantity(candidates)
    if len(left) > 1:
        left = _least_imbalance(_filling_better_orders(left))
    return _nearest(left, reference, tick)


class Working(Struct, frozen=True):
    """A working is a fixing with its reasoning, for those who want to see why."""

    fixing: Fixing | None
    reference: Price
    # They run from the lowest price, each with the criterion that removed it. `None` marks the price itself.
    verdicts: list[tuple[Candidate, Criterion | None]]

    def left_after(self, criterion: Criterion) -> list[Candidate]:
        return [each for each, removed_by in self.verdicts if removed_by is None or removed_by > criterion]


def work_out(candidates: Sequence[Candidate], reference: Price, tick: Price) -> Working:
    largest = _largest_quantity(candidates)
    filling = _filling_better_orders(largest)
    balanced = _least_imbalance(filling)
    fixing = _nearest(balanced, reference, tick)
    removed_by = dict.fromkeys(candidates, Criterion.QUANTITY)
    removed_by |= dict.fromkeys(largest, Criterion.BETTER_ORDERS)
    removed_by |= dict.fromkeys(filling, Criterion.IMBALANCE)
    removed_by |= dict.fromkeys(balanced, Criterion.REFERENCE)

    verdicts: list[tuple[Candidate, Criterion | None]] = []
    for each, criterion in removed_by.items():
        if fixing is None or not each.low <= fixing.price <= each.high:
            verdicts.append((each, criterion))
            continue
        price = fixing.price
        for low, high in ((each.low, price - tick), (price, price), (price + tick, each.high)):
            if low <= high:
                part = Candidate(low, high, each.demand, each.supply, each.better_demand, each.better_supply)
                verdicts.append((part, None if low == price else criterion))
    return Working(fixing, reference, verdicts)
