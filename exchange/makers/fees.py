"""What a maker is spared (clause 5). Whoever charges fees asks here what share of each is due."""

from collections.abc import Iterable
from decimal import Decimal
from enum import Enum, auto

from exchange.core.terms import Right, Side
from exchange.rules.derivatives import MakerRules


class Fee(Enum):
    TRADING = auto()
    SETTLEMENT = auto()
    REGISTRATION = auto()


def option_share_due(fee: Fee, is_exercise: bool) -> Decimal:
    """On any Ibovespa series, mandatory or not (5.1). An exercise still pays for registration (5.2)."""
    return Decimal(is_exercise and fee is Fee.REGISTRATION)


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
