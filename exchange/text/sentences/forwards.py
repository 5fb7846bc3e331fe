"""The sentences for forwards (9)."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.NOT_A_FORWARD: mark(
        "{symbol} is not a forward's code, such as PETR4T, PETR4S, PETR4D or PETR51T."
    ),
    Reason.NAME_THE_TERM: mark(
        "Forwards are offered by rate, in a book for each term. Add the days to the code, as in {symbol}30."
    ),
    Reason.TERM_OUT_OF_RANGE: mark("A forward runs for {least} to {most} calendar days, not {days}."),
    Reason.RATE_OUT_OF_RANGE: mark(
        "A forward's price is its rate over the term, from {least:price}% to {most:price}%."
    ),
    Reason.STOCK_NOT_TRADING: mark(
        "{symbol} is not in continuous trading, so there is no cash price to go by."
    ),
    Reason.NO_DOLLAR_RATE: mark("This forward follows the dollar, and the market has no PTAX rate."),
    Reason.FORWARD_FOR_THE_DAY: mark(
        "A forward's term counts from today, so its offer cannot outlast the day."
    ),
    Reason.NO_SHORT_FORWARD: mark(
        "A forward in points cannot be sold short. The account has {held:count} {symbol} free to cover it."
    ),
    Reason.FORWARD_REGISTERED: mark(
        "Contract {number}: {quantity:count} {symbol} for R$ {value:money}, due on {date:date}."
    ),
    Reason.FORWARD_SETTLED: mark(
        "Contract {number} settles on {date:date}: {quantity:count} {symbol} against R$ {value:money}."
    ),
    Reason.SETTLED_BY_DIFFERENCE: mark(
        "Contract {number} settles by difference on {date:date}. The sale of {quantity:count} {symbol} "
        "leaves its buyer R$ {amount:money}."
    ),
    Reason.FORWARD_TRADE_STANDS: mark("That trade belongs to a forward contract, and stands with it."),
    Reason.NO_SUCH_CONTRACT: mark("{account} has no open contract {number} on that side."),
    Reason.POINTS_RUN_TO_MATURITY: mark("A forward in points settles at maturity, or by difference."),
    Reason.TOO_LATE_FOR_DIFFERENCE: mark(
        "Settlement by difference must be asked for by {date:date}, {sessions} business days before maturity."
    ),
    Reason.SELL_THE_SHARES_FIRST: mark(
        "First sell {quantity:count} {symbol} in the cash market today. {left:count} of today's sales are "
        "unused."
    ),
    Reason.BUY_THE_SHARES_FIRST: mark(
        "First buy {quantity:count} {symbol} in the cash market today. {left:count} of today's purchases "
        "are unused."
    ),
    Reason.NOT_FLEXIBLE: mark(
        "Only a flexible forward may change its shares, and only for another company's."
    ),
    Reason.BEYOND_RETAINED: mark(
        "The new shares cost R$ {value:money}, and only R$ {amount:money} is retained to pay for them."
    ),
    Reason.SUBSTITUTED: mark(
        "Contract {number} is now on {quantity:count} {symbol}, with R$ {amount:money} retained. Its value "
        "and maturity stand."
    ),
    Reason.NOT_IN_POINTS: mark(
        "Only a forward in points is traded on, with either its amount or its percent."
    ),
    Reason.FORWARD_TRANSFERRED: mark(
        "{account} takes over contract {number}, at R$ {amount:money} over its value."
    ),
    Reason.STATEMENT_WAITS: mark(
        "{account} stated {quantity:count} {symbol} for {days} days at {rate:price}%, on {price:price}. It "
        "waits for the opposite statement from {counterparty}."
    ),
    Reason.STATEMENTS_DIFFER: mark(
        "The statement differs from {account}'s in {name}, so nothing is registered."
    ),
    Reason.STATEMENT_ENDED: mark("Statement {id} is withdrawn, without a match."),
    Reason.NO_SUCH_STATEMENT: mark("{account} has no statement {id} waiting."),
    Reason.CASH_PRICE_OFF_BOOK: mark(
        "The cash price, {price:price}, must lie between the best bid and the best offer, and passes "
        "{best:price}."
    ),
    Reason.RATE_BEHIND_BOOK: mark(
        "A financing must be at the market's best rate or better, and {symbol} has an order at {best:price}%."
    ),
    Reason.RENEWAL_TOO_FAR: mark(
        "A renewal's cash price may differ from the last, {last:price}, by {limit:percent} at most. "
        "{price:price} is {move:variation}."
    ),
    Reason.TOO_LATE_TO_FINANCE: mark(
        "After the close, only shares from an auction that outlasted it can be financed, within {minutes} "
        "minutes."
    ),
    Reason.NOT_THAT_PURCHASE: mark(
        "A TVR reverses the buyer's own cash purchase of today, at its price. Trade {trade} leaves "
        "{left:count} to reverse."
    ),
    Reason.NO_REVERSAL: mark(
        "This edition has no TVR. Only a purchase in an auction that ended after the close can be financed "
        "afterwards."
    ),
    Reason.FINANCING_AUCTION: mark(
        "A financing of {quantity:count} {asset} for {days} days is auctioned as {symbol}, by rate, for "
        "{minutes} minutes."
    ),
    Reason.NO_FINANCING_AUCTION: mark(
        "{symbol} has not traded for more than {sessions} sessions, or not since it went EX, so no "
        "financing in it can be auctioned."
    ),
}
