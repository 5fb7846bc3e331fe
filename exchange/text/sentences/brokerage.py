"""The sentences for a broker's services: exits, linked orders, alerts and closing a position."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.NO_EXITS_HERE: mark(
        "{symbol} has no position of its own to close. Use the main book of a stock, an option or a future."
    ),
    Reason.NO_EXIT_GIVEN: mark("Give a stop, a target or a trailing distance."),
    Reason.NOTHING_TO_PROTECT: mark("There is no position in {symbol} to protect."),
    Reason.NOTHING_TO_REVERSE: mark("There is no position in {symbol} to reverse."),
    Reason.STOP_NOT_BELOW_ENTRY: mark(
        "A purchase's stop must be below its entry at {price:price}, and {stop:price} is not."
    ),
    Reason.STOP_NOT_ABOVE_ENTRY: mark(
        "A sale's stop must be above its entry at {price:price}, and {stop:price} is not."
    ),
    Reason.TARGET_NOT_ABOVE_ENTRY: mark(
        "A purchase's target must be above its entry at {price:price}, and {target:price} is not."
    ),
    Reason.TARGET_NOT_BELOW_ENTRY: mark(
        "A sale's target must be below its entry at {price:price}, and {target:price} is not."
    ),
    Reason.STOP_ALREADY_REACHED: mark(
        "The last price, {last:price}, has already reached a stop at {stop:price}. To get out now, flatten."
    ),
    Reason.STOP_PAST_BREAK_EVEN: mark(
        "Your stop is already at or beyond the average price, {price:price}, and stays where it is."
    ),
    Reason.TARGET_BEYOND_STOP: mark(
        "The target at {target:price} would be at or past the stop at {stop:price}."
    ),
    Reason.ONLY_EXITS_PRICE: mark(
        "Only the price of {id} can change, and only until it is triggered. Its quantity follows the "
        "position."
    ),
    Reason.BREAK_EVEN_SET: mark(
        "Your stop in {symbol} will go to the entry's price once the gain is reached."
    ),
    Reason.EXIT_NOT_NEEDED: mark(
        "The position that it was to close is gone, or your other orders will close it first."
    ),
    Reason.STOPPED_OUT: mark("Its bracket's stop was triggered."),
    Reason.EXIT_WAITS: mark("The exit {id} could not be sent. It will be tried again."),
    Reason.IN_EXITS_WAY: mark("Your own exit {id} would have traded with it."),
    Reason.NOTHING_TO_LINK: mark(
        "{id} is not an open order of this account, so nothing can be linked to it."
    ),
    Reason.OTHER_FILLED: mark("The order that was linked to it has traded."),
    Reason.ALERT_SET: mark("Alert {id} waits for {symbol} at {price:price}."),
    Reason.ALERT_REACHED: mark("Alert {id}: {symbol} reached {price:price}. {text}"),
    Reason.ALERT_REMOVED: mark("Alert {id}, for {symbol} at {price:price}, was removed."),
    Reason.ALERT_AT_LAST: mark("An alert needs a price above or below the last one, {last:price}."),
    Reason.TOO_MANY_ALERTS: mark("An account has at most {most:count} alerts."),
    Reason.ALL_CANCELLED: mark(
        "Orders cancelled: {orders:count}. Stops and targets cancelled: {exits:count}."
    ),
    Reason.POSITION_NOW: mark("Position in {symbol} now: {held:count}."),
}
