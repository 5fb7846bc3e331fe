"""Explains a fixing criterion by criterion, for `pregao calc fixing` and the auction panel."""

from collections.abc import Iterable

from exchange.core.language import mark, price_text, tr
from exchange.core.terms import Side
from exchange.core.units import MAX_PRICE, Price
from exchange.reports.rows import Rows
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.fixing import Candidate, Criterion, Working

_STEPS = {
    Criterion.QUANTITY: mark("1. Largest quantity, {quantity:count} (4.3.1.1): {prices}"),
    Criterion.BETTER_ORDERS: mark("2. Better-priced orders fill whole (4.3.3): {prices}"),
    Criterion.IMBALANCE: mark("3. Least imbalance (4.3.1.2): {prices}"),
    Criterion.REFERENCE: mark("4. Nearest the reference, {reference:price} (4.3.1.2): {prices}"),
}


def price_range_text(low: Price, high: Price, tick: Price) -> str:
    if low == high:
        return price_text(low)
    if high >= MAX_PRICE:
        return tr("any price") if low <= tick else tr("{low:price} and up", low=low)
    return tr("up to {high:price}", high=high) if low <= tick else f"{price_text(low)}–{price_text(high)}"


def _runs_text(candidates: list[Candidate], tick: Price) -> str:
    runs: list[list[Price]] = []
    for each in candidates:
        if runs and runs[-1][1] + tick == each.low:
            runs[-1][1] = each.high
        else:
            runs.append([each.low, each.high])
    return ", ".join(price_range_text(low, high, tick) for low, high in runs)


def fixing_steps(working: Working, tick: Price) -> list[str]:
    """Returns a line for each criterion, with the prices that it leaves."""
    if working.fixing is None:
        return [tr("No bid reaches an offer, so there is no price (4.3.1.1)")]
    facts = {"quantity": working.fixing.quantity, "reference": working.reference}
    steps, decided = [], False
    for criterion, step in _STEPS.items():
        left = working.left_after(criterion)
        steps.append(tr(step, prices=tr("not needed") if decided else _runs_text(left, tick), **facts))
        decided = len(left) == 1
    return steps


def fixing_of_book(orders: Iterable[tuple[Side, Price | None, int]], reference: Price, tick: Price) -> Rows:
    curves = Curves(tick)
    for side, limit, quantity in orders:
        curves.add(side, limit, quantity)
    working = curves.working(reference)
    fixing = working.fixing
    figures = (fixing.price, fixing.quantity, fixing.imbalance) if fixing else (None, 0, 0)
    steps = "; ".join(fixing_steps(working, tick))
    return Rows.of(tr("Fixing"), "price quantity imbalance steps", [(*figures, steps)])
