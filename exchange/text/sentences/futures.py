"""The sentences for futures (11), the rollover call and margin."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.OUTSIDE_HOURS: mark("{symbol} takes orders only from {opens:time} to {closes:time}."),
    Reason.LIMIT_ORDERS_ONLY: mark(
        "{symbol} is quoted as a spread or a rate, and takes only limit orders with nothing hidden."
    ),
    Reason.DAILY_SETTLEMENT: mark(
        "{symbol} settled at {price:price}. Your daily settlement is R$ {amount:money}, on {date:date}."
    ),
    Reason.FUTURE_DELIVERED: mark(
        "{symbol} expired, and became a position of {quantity:count} {asset} at {price:price}."
    ),
    Reason.FUTURE_EXPIRED: mark(
        "{symbol} expired at the settlement index, {price:price}. Your {quantity:count} contracts are closed."
    ),
    Reason.FUTURE_EXPIRED_AT_PTAX: mark(
        "{symbol} had its last session, and settles at the day's PTAX, {price:price}. Your {quantity:count} "
        "contracts are closed."
    ),
    Reason.FUTURE_EXPIRED_AT_CLOSE: mark(
        "{symbol} had its last session, and settles at its recorded close, {price:price}. Your "
        "{quantity:count} contracts are closed."
    ),
    Reason.ROLLOVER_CALL: mark(
        "The rollovers out of the first month are fixed together, in a call of {minutes} minutes."
    ),
    Reason.JOINED_ROLLOVER_CALL: mark("The auction was still running, so it ends with the rollover call."),
    Reason.WAITS_FOR_ROLLOVER_CALL: mark(
        "{symbol} does not hold the first month, so it is suspended during the rollover call."
    ),
    Reason.ROLLOVER_LOCKED: mark(
        "At {price:price} the order takes part in the theoretical price of {theoretical:price}. It cannot "
        "be cancelled, and a change must raise its quantity or improve its price."
    ),
    Reason.RANDOM_END: mark(
        "A second late change extends the call for the last time. It ends at a random moment up to "
        "{end:time}."
    ),
    Reason.AFTER_ROLLOVER_CALL: mark(
        "The rollover call is over. It cancels every order, whatever its validity, and closes the book for "
        "the day."
    ),
    Reason.MARGIN_SHORT: mark(
        "With this order the margin would be R$ {margin:money}, which is R$ {amount:money} more than the "
        "account can cover."
    ),
    Reason.PAST_CUT_OFF: mark(
        "Day-trade margin in {symbol} ended at {end:time}. With this order the whole margin would be R$ "
        "{margin:money}, which is R$ {amount:money} more than the account can cover."
    ),
    Reason.CUT_OFF_NEAR: mark(
        "Day-trade margin in {symbol} ends at {end:time}, and your broker will close what you cannot carry. "
        "Your positions need R$ {margin:money} overnight, and the account covers R$ {cover:money}."
    ),
    Reason.CLOSED_AT_CUT_OFF: mark(
        "Your broker is closing {quantity:count} {symbol}, because day-trade margin ended at {end:time}. "
        "Your positions need R$ {margin:money} overnight, and the account covers R$ {cover:money}."
    ),
    Reason.CLOSED_FOR_MARGIN: mark(
        "Your broker is closing {quantity:count} {symbol}, because your positions need R$ {margin:money} of "
        "margin and the account covers only R$ {cover:money}."
    ),
    Reason.ORDER_UNCOVERED: mark(
        "Your broker cancelled the order, because the account no longer covers the margin for {symbol}."
    ),
    Reason.MARGIN_CALL: mark(
        "Margin call: the positions need R$ {margin:money}, and R$ {amount:money} of it is missing. Deposit"
        " that, or reduce them."
    ),
}
