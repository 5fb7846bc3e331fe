"""What a maker is spared on the futures that it hedges with (5.3, 5.4)."""

from collections.abc import Iterable
from decimal import Decimal

from exchange.core.terms import Fee, Right, Side
from exchange.rules.derivatives import MakerRules


def hedge_allowance(rules: MakerRules, trades: Iterable[tuple[Right, Side, int]]) -> dict[Side, int]:
    """The futures that a day's option trades free from fees, on each side (5.3.1).

    A hedge opposes a call and goes with a put (5.3.4).
    """
    traded = dict.fromkeys(Side, 0)
    for right, side, quantity in trades:
        traded[side.opposite if right is Right.CALL else side] += quantity
    return {side: int(quantity * rules.hedge_allowance.percent / 100) for side, quantity in traded.items()}


def futures_quantity_due(rules: MakerRules, fee: Fee, quantity: int, allowance: int) -> Decimal:
    """How many of a day's futures on one side pay the fee, at its full rate (5.3.3, 5.4)."""
    if fee is Fee.SETTLEMENT:
        return quantity * (1 - rules.futures_settlement_discount.percent / 100)
    return Decimal(max(0, quantity - allowance))
