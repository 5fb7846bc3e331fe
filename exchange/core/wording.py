"""The sentence for each reason, and the name of each term, in the current language."""

from collections.abc import Iterable
from enum import Enum

from exchange.core.language import mark, tr
from exchange.core.reasons import Reason, Why
from exchange.core.terms import AuctionKind, Change, OrderType, Phase, Side, Status, Validity

SENTENCES = {
    Reason.UNKNOWN_SYMBOL: mark("{symbol} is not listed in this market."),
    Reason.UNKNOWN_ORDER: mark("There is no order {id}."),
    Reason.ORDER_FINISHED: mark("Order {id} is no longer open: it was filled, cancelled or has expired."),
    Reason.DUPLICATE_ID: mark("The id {id} is already taken. Give each order its own."),
    Reason.MARKET_CLOSED: mark("The market is closed. Orders are taken from {opens:time}."),
    Reason.CLOSED_TO_CANCELLATIONS: mark("The market is closed. Cancellations are taken from {opens:time}."),
    Reason.DAY_OVER: mark("The market is closed for the day."),
    Reason.CANCELLATIONS_ONLY: mark(
        "This phase takes only cancellations. Orders are taken from {opens:time}."
    ),
    Reason.QUANTITY_NOT_POSITIVE: mark("The quantity must be at least {lot:count}."),
    Reason.NOT_A_ROUND_LOT: mark(
        "{quantity:count} is not a multiple of the round lot of {lot:count}. "
        "Send round lots here, and the other {odd:count} to {odd_symbol}."
    ),
    Reason.NOT_AN_ODD_LOT: mark(
        "The odd-lot book takes 1 to {most:count} shares, not {quantity:count}. Send round lots to {asset}."
    ),
    Reason.ABOVE_SIZE_LIMIT: mark(
        "{quantity:count} is more than {share:percent} of the capital stock. The most is {most:count}."
    ),
    Reason.BEYOND_SYSTEM_LIMITS: mark(
        "An order may be for at most {quantity:count} shares, at R$ {price:price}, worth R$ {value:money}."
    ),
    Reason.PRICE_MISSING: mark("This order needs a limit price."),
    Reason.PRICE_NOT_POSITIVE: mark("The price must be at least {tick:price}."),
    Reason.PRICE_NOT_WANTED: mark("Market, MOA and MOC orders take no price. Use a limit order to set one."),
    Reason.OFF_TICK: mark(
        "{price:price} is off the tick of {tick:price}. Use {below:price} or {above:price}."
    ),
    Reason.TRIGGER_MISSING: mark("A stop needs a trigger price."),
    Reason.TRIGGER_NOT_WANTED: mark("Only a stop that is still waiting has a trigger price."),
    Reason.BUY_TRIGGER_REACHED: mark(
        "A buy stop's trigger must be above the last price, {last:price}; {trigger:price} is not."
    ),
    Reason.SELL_TRIGGER_REACHED: mark(
        "A sell stop's trigger must be below the last price, {last:price}; {trigger:price} is not."
    ),
    Reason.VALIDITY_NOT_ALLOWED: mark("This order cannot be {validity}. Make it valid for the day."),
    Reason.EXPIRY_MISSING: mark("A GTD order needs its expiry date."),
    Reason.EXPIRY_NOT_WANTED: mark("Only a GTD order has an expiry date."),
    Reason.EXPIRY_PAST: mark("The expiry date {expires:date} has passed. Use {today:date} or later."),
    Reason.ICEBERG_NOT_ALLOWED: mark(
        "Only a round-lot limit order that can rest in the book may hide quantity."
    ),
    Reason.BAD_DISPLAY: mark(
        "An iceberg shows whole lots, from {least:count} up to its quantity; {display:count} does not fit."
    ),
    Reason.ICEBERG_IN_AUCTION: mark("An auction takes no hidden quantity. Show the whole order."),
    Reason.MARKET_ORDER_IN_AUCTION: mark("An auction takes no market order. Use MOA or a limit order."),
    Reason.NO_OPPOSITE_ORDER: mark(
        "A market order takes the best opposite price, and that side is empty. Use a limit order."
    ),
    Reason.FOK_IN_AUCTION: mark("Nothing fills at once in an auction, so FOK is refused. Use IOC."),
    Reason.NO_AUCTION_RUNNING: mark("MOA is taken only during an auction. Use a market or MOC order."),
    Reason.CLOSING_CALL_OVER: mark("The closing call is over, so MOC is refused. Use a limit order."),
    Reason.LOCKED_IN_AUCTION: mark(
        "At {price:price} the order takes part in the theoretical price of {theoretical:price}, so it "
        "cannot be cancelled, reduced or worsened. You may improve its price or raise its quantity."
    ),
    Reason.MARKET_ORDER_LOCKED: mark(
        "An MOA or MOC order in an auction cannot be cancelled or reduced. You may raise its quantity."
    ),
    Reason.NOTHING_TO_AMEND: mark("The amendment changes nothing."),
    Reason.NOT_ABOVE_FILLED: mark(
        "{filled:count} are already filled, so the new total must be larger. Cancel to withdraw the rest."
    ),
    Reason.CROSS_WITH_ITSELF: mark("A cross needs two different investors; {account} is on both sides."),
    Reason.CROSS_IN_AUCTION: mark("An auction takes no cross. Enter its two sides as orders."),
    Reason.CROSS_BEHIND_BOOK: mark(
        "The book has a better order, at {best:price}, than this cross at {price:price}. "
        "Cross at or between the best bid and offer."
    ),
    Reason.NOT_IN_AFTER_MARKET: mark(
        "Only members of {indices} trade in the after-market; {symbol} is not one."
    ),
    Reason.UNTRADED_TODAY: mark("{symbol} did not trade in the regular session, so it has no after-market."),
    Reason.AFTER_MARKET_LIMIT: mark(
        "{price:price} is beyond the after-market's {limit:percent} from the close of {close:price}. "
        "Trades happen from {low:price} to {high:price}."
    ),
    Reason.AFTER_MARKET_BLOCKED: mark(
        "The order would meet one resting at {price:price}, "
        "and the after-market trades only from {low:price} to {high:price}."
    ),
    Reason.SELF_TRADE: mark("The rest would have traded with your own order {other}."),
    Reason.IOC_REMAINDER: mark("An IOC order keeps only what it can fill."),
    Reason.FOK_UNFILLED: mark(
        "A FOK order fills whole or not at all, and only {available:count} were there."
    ),
    Reason.FOK_OUTSIDE_BAND: mark(
        "A FOK order cannot wait for an auction, and only {available:count} were inside the price band."
    ),
    Reason.UNFILLED_AT_FIXING: mark("What an MOA or MOC order does not fill at the fixing is removed."),
    Reason.VALIDITY_OVER: mark("The order's validity ended with the day."),
    Reason.OPENING_CALL: mark("The opening call gathers orders to form the first price of the day."),
    Reason.CLOSING_CALL: mark("The closing call gathers orders to form the closing price."),
    Reason.LAST_PRICE_BAND: mark(
        "A trade at {price:price} would be {move:variation} from the last price, {centre:price}. "
        "From {band:percent} the auction lasts {minutes} minutes."
    ),
    Reason.REFERENCE_BAND: mark(
        "A trade at {price:price} would be {move:variation} from the reference price, {centre:price}. "
        "From {band:percent} the auction lasts {minutes} minutes."
    ),
    Reason.LATE_CHANGE: mark("A change in the last {window} seconds adds {minutes} min."),
    Reason.JOINED_CLOSING_CALL: mark("The auction was still running, so it joined the closing call."),
    Reason.FIXED_AT_DAY_END: mark("The day ended, so the auction was fixed without further extension."),
}

# Keyed by enum first: members of different enums with one value are equal as strings.
NAMES: dict[type[Enum], dict[str, str]] = {
    Side: {Side.BUY: mark("Buy"), Side.SELL: mark("Sell")},
    OrderType: {
        OrderType.LIMIT: mark("Limit"),
        OrderType.MARKET: mark("Market"),
        OrderType.STOP: mark("Stop"),
        OrderType.MOA: mark("MOA"),
        OrderType.MOC: mark("MOC"),
    },
    Validity: {
        Validity.DAY: mark("Day"),
        Validity.GTC: mark("GTC"),
        Validity.GTD: mark("GTD"),
        Validity.IOC: mark("IOC"),
        Validity.FOK: mark("FOK"),
    },
    Status: {
        Status.OPEN: mark("Working"),
        Status.FILLED: mark("Filled"),
        Status.CANCELLED: mark("Cancelled"),
        Status.EXPIRED: mark("Expired"),
        Status.REJECTED: mark("Refused"),
    },
    Phase: {
        Phase.CLOSED: mark("Closed"),
        Phase.CANCELLATION: mark("Cancellation phase"),
        Phase.OPENING: mark("Pre-opening"),
        Phase.CONTINUOUS: mark("Continuous trading"),
        Phase.AUCTION: mark("Auction"),
        Phase.CLOSING: mark("Closing call"),
        Phase.AFTER_MARKET: mark("After-market"),
    },
    AuctionKind: {
        AuctionKind.OPENING: mark("Opening call"),
        AuctionKind.CLOSING: mark("Closing call"),
        AuctionKind.PRICE: mark("Price auction"),
    },
    Change: {
        Change.PRICE: mark("theoretical price"),
        Change.QUANTITY: mark("theoretical quantity"),
        Change.FILLS: mark("fills of earlier orders"),
        Change.IMBALANCE: mark("imbalance"),
    },
}


def name_of(term: Enum) -> str:
    return tr(NAMES[type(term)][term.value])


def names_of(terms: Iterable[Enum]) -> str:
    return ", ".join(map(name_of, terms))


def explain(why: Why) -> str:
    return tr(SENTENCES[why.reason], **why.facts)


def cite(why: Why) -> str:
    if why.assumed:
        return tr("simulator's choice; see clause {clause}", clause=why.clause)
    return tr("clause {clause}", clause=why.clause)
