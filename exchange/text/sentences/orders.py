"""Sentences about orders, auctions, options and makers."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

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
    Reason.NOT_WHOLE_LOTS: mark(
        "Options, futures and strategies go in whole lots, here of {lot:count}, and {quantity:count} is not"
        " a multiple."
    ),
    Reason.FORWARD_NOT_IN_LOTS: mark(
        "Forwards go in whole lots of {lot:count}, and {quantity:count} is not a multiple."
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
    Reason.MINIMUM_NOT_AT_ONCE: mark(
        "A minimum quantity must trade on entry, so an auction, a call and a stop, MOA or MOC order take "
        "none."
    ),
    Reason.BAD_MINIMUM: mark(
        "The minimum quantity must be in whole lots of {lot:count}, up to the order's {quantity:count}; "
        "{least:count} is not."
    ),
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
        "A FOK order cannot wait for an auction, and this one could fill only by starting one."
    ),
    Reason.MINIMUM_UNFILLED: mark(
        "The order asks for at least {least:count} at once, and only {available:count} were there."
    ),
    Reason.MINIMUM_NEEDS_AUCTION: mark(
        "The order asks for at least {least:count} at once, and could trade that only by starting an auction."
    ),
    Reason.UNFILLED_AT_FIXING: mark("What an MOA or MOC order does not fill at the fixing is removed."),
    Reason.VALIDITY_OVER: mark("The order's validity ended with the day."),
    Reason.OPENING_CALL: mark("The opening call gathers orders to form the first price of the day."),
    Reason.CLOSING_CALL: mark("The closing call gathers orders to form the closing price."),
    Reason.INDICATIVE_BAND: mark(
        "A trade at {price:price} would be {move:variation} from the fund's indicative value, "
        "{centre:price}. From {band:percent} the auction lasts {minutes} minutes."
    ),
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
    Reason.SERIES_EXPIRED: mark("It expired, and its orders with it."),
    Reason.DAY_TRADE_AT_EXPIRY: mark(
        "{symbol} expires today, so it cannot be both bought and sold by one account."
    ),
    Reason.NOT_AN_OPTION: mark("{symbol} is not an option."),
    Reason.NOT_HELD: mark("You hold {held:count} of {symbol}, so you cannot exercise {quantity:count}."),
    Reason.EUROPEAN_BEFORE_EXPIRY: mark("{symbol} is European: it can be exercised only on {expiry:date}."),
    Reason.EXERCISE_IS_AUTOMATIC: mark(
        "An index option is exercised by the exchange after the close, if it is in the money."
    ),
    Reason.OUTSIDE_EXERCISE_WINDOW: mark(
        "Today {symbol} can be exercised from {opens:time} to {closes:time}."
    ),
    Reason.NO_OPTIONS_ON: mark(
        "Options are listed on the indices, on ETFs and on members of the IBrX-100. {symbol} is none of "
        "these, so it needs the Risk Committee's leave."
    ),
    Reason.NO_EXPIRY_IN_MONTH: mark(
        "Options on {symbol} have no expiry left in that month. The next is {expiry:date}."
    ),
    Reason.EXPIRY_TOO_FAR: mark(
        "This request may reach {months} months ahead, and {expiry:date} is further."
    ),
    Reason.STRIKE_OFF_INTERVAL: mark(
        "Strikes of {symbol} are {step:price} apart, so {strike:price} cannot be one."
    ),
    Reason.INDEXER_NOT_ALLOWED: mark(
        "Only options on stocks and ETFs take a strike in points, and the dollar needs a rate in the "
        "scenario."
    ),
    Reason.SERIES_EXISTS: mark("That series is already there, as {symbol}."),
    Reason.GROUNDS_MISSING: mark("A series for today needs a reason. Give one, or ask for the next session."),
    Reason.TOO_LATE_FOR_TODAY: mark(
        "Series for today are requested until {closes:time}. Ask for the next session."
    ),
    Reason.NO_MAKER_PROGRAMME: mark("This market has no Ibovespa options, so it has no market makers."),
    Reason.ALREADY_A_MAKER: mark("{account} already has a market maker's contract."),
    Reason.NOT_A_MAKER: mark("{account} has no market maker's contract in force."),
    Reason.SPREAD_OUT_OF_RANGE: mark(
        "The spread of the 1st and 2nd expiries must be a whole number from 1 to {most} points."
    ),
    Reason.FAR_SPREAD_OUT_OF_RANGE: mark(
        "The spread of the 3rd expiry must be a whole number from 1 to {most} points."
    ),
    Reason.BAD_WAIVER: mark(
        "A waiver lasts from a minute to the end of the day, and its spreads must be wider than the "
        "contract's."
    ),
    Reason.MARKET_WAS_CALM: mark(
        "The Ibovespa moved at most {move:percent}. The exchange takes {least:percent} as significant."
    ),
    Reason.NO_MEMBER_IN_AUCTION: mark("No member of the Ibovespa was in auction."),
    Reason.RECURRING_PROBLEM: mark("Technical problems have been accepted {count} times, and no longer are."),
    Reason.RECURRING_FORCE_MAJEURE: mark(
        "Force majeure has been accepted {count} times. Now only the exchange itself can grant a waiver."
    ),
    Reason.MEMBERS_AUCTIONS_OVER: mark(
        "No member of the Ibovespa is in auction now, and a waiver lasts only as long as one is."
    ),
    Reason.HOLIDAY_IS_NO_EXCUSE: mark("A holiday in the maker's own country is never accepted."),
    Reason.GROUNDS_NOT_LISTED: mark("The exchange accepts only the grounds that the contract lists."),
    Reason.NO_BREACH_TO_JUSTIFY: mark(
        "There is no unanswered breach notice whose {days} days are still running."
    ),
    Reason.TOO_EARLY_TO_RESIGN: mark("The maker may give notice only from {first:date}, and only once."),
    Reason.OPTION_BAND: mark(
        "A trade at {price:price} would be {move:variation} from the band's centre, {centre:price}. "
        "Above {band:percent} the auction lasts {minutes} minutes."
    ),
    Reason.LARGE_TRADE: mark(
        "{quantity:count} would trade at once. From {least:count} the auction lasts {minutes} minutes."
    ),
    Reason.FIRST_TRADE: mark("The first trade of a series created today goes to a {minutes}-minute auction."),
    Reason.SERIES_ANNOUNCED: mark(
        "New series {symbol}, strike {strike:price}, expiring {expiry:date}, trades from {opens:time}."
    ),
    Reason.SERIES_APPROVED: mark(
        "New series {symbol}, strike {strike:price}, expiring {expiry:date}, trades from the next session."
    ),
    Reason.OPTIONS_AUTHORISED: mark(
        "The Market Risk Technical Committee allows series on {symbol} to be requested, up to {months} "
        "months ahead."
    ),
    Reason.VOLATILITY_SHOCKED: mark(
        "A month's implied volatility in {symbol} goes from {before:percent} to {after:percent}."
    ),
    Reason.NO_SURFACE: mark("This market lists no options."),
    Reason.NO_SERIES_ON: mark("No options are listed on {symbol}. Name a stock or an index that has them."),
    Reason.ANNOUNCEMENT_SCHEDULED: mark(
        "Due on {date:date} at {due:time}: {text}. A move of about {percent:percent} is expected, either way."
    ),
    Reason.BAD_ANNOUNCEMENT_TIME: mark(
        "An announcement must be due later than now, and from {opens:time} to before {closes:time}."
    ),
    Reason.SETTLEMENT_INDEX: mark(
        "The settlement index of {symbol} is {level:price}, the mean of its last {hours} hours before "
        "the closing call."
    ),
    Reason.EXERCISE_AWAITS_INDEX: mark(
        "{quantity:count} of {symbol} are exercised, and settle on today's settlement index."
    ),
    Reason.LAPSED: mark("Your position of {quantity:count} in {symbol} expired without exercise."),
    Reason.FINED_FOR_BUYING: mark(
        "Opening a purchase of {symbol} on its expiry day is fined R$ {amount:money}."
    ),
    Reason.FINED_FOR_SELLING: mark(
        "Opening a sale of {symbol} on its expiry day is fined R$ {amount:money}."
    ),
    Reason.ENROLLED: mark(
        "{account} is a market maker: at most {spread} points wide, or {far_spread} in the 3rd expiry."
    ),
    Reason.WAIVER_GRANTED: mark("The obligations are waived until {until:time}."),
    Reason.SPREADS_WIDENED: mark(
        "Until {until:time} the spreads may be {spread} points, or {far_spread} in the 3rd expiry."
    ),
    Reason.BREACH: mark(
        "Breach notice for {date:date}: {count} series below {least:percent}, the worst at "
        "{presence:percent}. It may be justified until {deadline:date}."
    ),
    Reason.JUSTIFICATION_ACCEPTED: mark(
        "The justification for {date:date} is accepted, so that breach does not count."
    ),
    Reason.NOTICE_GIVEN: mark("The contract ends on {last:date}, with a fine of R$ {amount:money}."),
    Reason.TERMINATED: mark(
        "The contract is terminated after {count} breaches, with a fine of R$ {amount:money}."
    ),
    Reason.RESIGNED: mark("The contract has ended at the maker's request, with a fine of R$ {amount:money}."),
    Reason.CONTRACT_ENDED: mark("The contract has run its {months} months."),
    Reason.LOSES_PRIORITY: mark("Loses its priority."),
    Reason.FINED_AT_EXPIRY: mark("The series expires today: opening a position in it is fined."),
}
