"""The sentences for strategies, spreads and boxes (10.6 to 10.8)."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.STRATEGY_LISTED: mark("{symbol} is listed: {legs}."),
    Reason.STRATEGY_EXISTS: mark("Those legs are already listed as {symbol}."),
    Reason.BAD_STRATEGY_CODE: mark(
        "{symbol} is taken, or is not up to 12 capitals and digits that no other market uses."
    ),
    Reason.TOO_MANY_STRATEGIES: mark("The exchange lists at most {most} strategies."),
    Reason.BAD_LEGS: mark(
        "A strategy has 2 to {most} different legs, with whole ratios up to {ratio} that share no divisor."
    ),
    Reason.NOT_A_LEG: mark(
        "{symbol} cannot be a leg. Strategies take options, round lots of their stock, and stock futures."
    ),
    Reason.LEGS_ON_TWO_UNDERLYINGS: mark("All legs must be on one underlying, not on {first} and {second}."),
    Reason.SPREAD_EXPIRIES: mark("A future goes only with options of its own expiry, {expiry:date}."),
    Reason.LEG_NOT_TRADING: mark("{symbol} is not in continuous trading, so no leg trades."),
    Reason.LEGS_OUTSIDE_BANDS: mark(
        "At {price:price} the legs do not fit inside their own price bands, so none trades. They allow "
        "{low:price} to {high:price}."
    ),
    Reason.LEGS_BEHIND_BOOKS: mark(
        "At {price:price} a leg would pass better orders in its own book, so none trades. The books allow "
        "{low:price} to {high:price}."
    ),
    Reason.LEGS_OFF_MARKET: mark(
        "A spread's legs must keep to their bid and offer or, without them, to {band:percent} of their "
        "theoretical price. That allows {low:price} to {high:price}, not {price:price}."
    ),
    Reason.LEG_TOO_LARGE: mark("{quantity:count} {symbol} would need an auction, so no leg trades."),
    Reason.SPREAD_AUCTION: mark("A spread operation goes to an auction of {minutes} minutes."),
    Reason.BOX_AUCTION: mark("Every trade in a box goes to an auction of {minutes} minutes."),
    Reason.WHOLE_BOX_ONLY: mark("An order in this auction must be for the whole box, {quantity:count}."),
    Reason.NEW_STRATEGY: mark("A new strategy takes orders, but nothing trades in its first minute."),
    Reason.QUOTE_REQUESTED: mark(
        "A price was requested for {quantity:count} {symbol}. Nothing trades for a minute, and the cross "
        "may be registered in the next."
    ),
    Reason.NO_QUOTE_REQUESTED: mark(
        "A cross in a strategy is taken only in the second minute after its broker requested a price, and "
        "within that quantity."
    ),
    Reason.NO_QUOTE_NEEDED: mark("Under these rules a cross in a strategy needs no request for a price."),
    Reason.NOT_A_STRATEGY: mark("{symbol} is not a strategy."),
    Reason.ONE_OF_SEVERAL_LEGS: mark(
        "Legs stand or fall together. Cancel trade {trade}, which they came from."
    ),
}
