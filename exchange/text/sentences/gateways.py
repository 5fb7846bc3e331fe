"""The sentences for gateways and allocations (7)."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.ALLOCATED: mark("{quantity:count} {symbol} allocated to {client}, for R$ {value:money}."),
    Reason.NOT_THAT_MUCH_TO_ALLOCATE: mark(
        "On that side, {left:count} of today's {symbol} are left to allocate."
    ),
    Reason.GATEWAY_LIMIT_ONLY: mark("A gateway takes limit orders only."),
    Reason.GATEWAY_FIXED_PRICE: mark(
        "A gateway cannot change an order's price. Cancel it, and send another."
    ),
    Reason.GATEWAY_NO_STRATEGIES: mark(
        "A gateway takes no order in a strategy. Send its legs, or use the terminal."
    ),
    Reason.GATEWAY_NO_ICEBERG: mark("A gateway takes no order with hidden quantity."),
    Reason.GATEWAY_NO_CHANGE_IN_AUCTION: mark("A gateway cannot change an order during an auction."),
    Reason.CLIENT_CODE: mark("On port {port}, this login may use only these client codes: {names}."),
    Reason.NO_RESPECIFYING: mark("On port {port}, the client code cannot be changed in this way."),
    Reason.RESPECIFYING_NEEDS_GROUNDS: mark(
        "On port {port}, only an operational error allows another client code. Justify it in Text."
    ),
}
