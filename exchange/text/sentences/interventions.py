"""Sentences about special procedures, halts and the Trading Official's rulings."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.ABOVE_AVERAGE: mark(
        "{quantity:count} would trade at once, against a daily average of {average:count}. From "
        "{least:count} the auction lasts {minutes} minutes."
    ),
    Reason.SHARE_OF_CAPITAL: mark(
        "{quantity:count} would trade at once, {share:percent} of the shares of that class. From "
        "{least:count} the auction lasts {minutes} minutes."
    ),
    Reason.WITHIN_NEW_AVERAGE: mark(
        "An earlier auction made {average:count} the day's average, so the one for {quantity:count} lasts "
        "only {minutes} minutes."
    ),
    Reason.NEEDS_ANNOUNCEMENT: mark(
        "{quantity:count} at once needs an auction announced {hours} hours ahead. Register it as a cross, "
        "or trade at most {most:count}."
    ),
    Reason.ANNOUNCED: mark(
        "A cross of {quantity:count} at {price:price} needs {hours} hours' notice. It is auctioned as "
        "{symbol} on {date:date}, at {opens:time}."
    ),
    Reason.SPECIAL_AUCTION: mark(
        "Special auction of {quantity:count} {asset}, as {symbol}, from {price:price}. Only buyers may "
        "intervene."
    ),
    Reason.COURT_SALE: mark(
        "Sale of {quantity:count} {asset} by court order ({court}), as {symbol}, from {price:price}. Only "
        "buyers may intervene."
    ),
    Reason.BUYERS_ONLY: mark("Only buyers may intervene in a special auction."),
    Reason.AUCTION_NOT_BEGUN: mark(
        "This book exists for one auction, which begins on {date:date} at {opens:time}. Until then its "
        "orders stay as they are."
    ),
    Reason.AUCTION_IS_OVER: mark("This book existed for one auction, which is over."),
    Reason.AGREED_AUCTION: mark("Buyer and seller asked for a regular auction of {minutes} minutes."),
    Reason.OFFICIAL_AUCTION: mark("The Trading Official called an auction of {minutes} minutes: {grounds}"),
    Reason.NEWS_AUCTION: mark(
        "A material fact was published, so an auction of {minutes} minutes keeps the price continuous."
    ),
    Reason.OFFICIAL_EXTENSION: mark("The Trading Official added {minutes} min."),
    Reason.AUCTION_HELD: mark(
        "A broker reported a technical problem, so the auction's end is withdrawn until it is solved."
    ),
    Reason.AUCTION_RELEASED: mark("The technical problem is solved, and the auction ends at {end:time}."),
    Reason.AUCTION_REPEATED: mark(
        "A technical problem kept brokers from the last auction, so its trades are cancelled and auctioned "
        "again."
    ),
    Reason.DEBUT: mark(
        "This is the security's first day, so its first trade goes to a {minutes}-minute auction."
    ),
    Reason.LONG_UNTRADED: mark(
        "It has not traded for {sessions} sessions, so its first trade goes to a {minutes}-minute auction."
    ),
    Reason.SERIES_UNTRADED: mark("A series' first trade goes to a {minutes}-minute auction."),
    Reason.VOLATILE_OPENING: mark(
        "The security is marked as highly volatile, so its first trade goes to a {minutes}-minute auction."
    ),
    Reason.MARKED_VOLATILE: mark(
        "{symbol} is marked as highly volatile: its auctions come sooner and last longer."
    ),
    Reason.NO_LONGER_VOLATILE: mark("{symbol} is back on its usual bands."),
    Reason.NO_VOLATILE_MARK: mark(
        "This edition has no procedure for highly volatile securities. Call an auction instead."
    ),
    Reason.RUNAWAY_PRICE: mark(
        "The theoretical price, {price:price}, is {move:variation} from {centre:price}. The auction gains "
        "{minutes} minutes, once, so that the market hears of it."
    ),
    Reason.CROSS_MOVES_PRICE: mark(
        "A cross at {price:price} is {move:variation} from the last price. In this liquidity group, "
        "{band:percent} sends it to a {minutes}-minute auction."
    ),
    Reason.CROSS_IS_LARGE: mark(
        "One broker would cross {quantity:count}. In this liquidity group, {least:count} sends it to a "
        "{minutes}-minute auction."
    ),
    Reason.BEYOND_REJECTION_BAND: mark(
        "{price:price} is more than {band:percent} from {centre:price}. The furthest price taken is "
        "{edge:price}."
    ),
    Reason.STOP_IN_AUCTION: mark("An auction takes no stop. Send it when the auction is over."),
    Reason.NO_CLOSING_CALL: mark("{symbol} has no closing call, so MOC is refused. Use a limit order."),
    Reason.CLOSING_CALL_GRANTED: mark(
        "The Trading Official gives {symbol} a closing call today, of at least {minutes} minutes."
    ),
    Reason.CANNOT_HAVE_CLOSING_CALL: mark("The hours of {symbol} have no period for a closing call."),
    Reason.TOO_LATE_FOR_CLOSING_CALL: mark(
        "The closing call of {symbol} has begun, or its session is over. A running call can be extended."
    ),
    Reason.AFTER_MARKET_SIZE: mark(
        "The after-market takes at most {most:count} of {symbol} in a trade, not {quantity:count}."
    ),
    Reason.AFTER_MARKET_NO_AUCTION: mark("This trade would need an auction, and the after-market has none."),
    Reason.AFTER_MARKET_EXCESS: mark(
        "{account} passed the after-market's limit of {most:count} over several trades, so the review "
        "before the next session cancels each of them."
    ),
    Reason.CIRCUIT_BREAKER: mark(
        "Circuit breaker, rule {rule}: the Ibovespa is {move:variation}, at or past −{fall:percent}. All "
        "trading stops until {until:time}."
    ),
    Reason.AFTER_THE_BREAKER: mark(
        "The trade was registered after the Ibovespa had passed the breaker's limit, so it is cancelled."
    ),
    Reason.TECHNICAL_HALT: mark(
        "The trading system is interrupted, and takes neither orders nor cancellations: {grounds}"
    ),
    Reason.EMERGENCY_HALT: mark("The exchange has halted all trading: {grounds}"),
    Reason.TRADING_RESUMED: mark("Trading resumes."),
    Reason.SESSION_EXTENDED: mark("The session is extended by {minutes} minutes, to {end:time}."),
    Reason.CANNOT_EXTEND_SESSION: mark(
        "The session can be extended only for an interruption in its last {minutes} minutes, by at most "
        "{most} minutes, and to a time still to come. A close that no halt disturbed stands."
    ),
    Reason.SUSPENDED: mark("Trading in {symbol} is suspended: {grounds}"),
    Reason.BASKET_SUSPENDED: mark(
        "Trading in {symbol} is suspended, since {share:percent} of its portfolio is. The limit is "
        "{least:percent}."
    ),
    Reason.BASKET_AUCTION: mark(
        "{share:percent} of the fund's portfolio is suspended. From {least:percent} it goes to auction."
    ),
    Reason.REOPENED: mark("Trading in {symbol} reopens."),
    Reason.REOPENING_CALL: mark("A call of {minutes} minutes finds the price at which trading resumes."),
    Reason.CANCELLED_AT_REOPENING: mark("All orders were cancelled at the reopening."),
    Reason.ALREADY_STOPPED: mark("Trading there is already stopped."),
    Reason.NOT_STOPPED: mark("There is no such halt or suspension to lift."),
    Reason.NOT_TRADING: mark("{symbol} must be in continuous trading for this."),
    Reason.NOT_IN_AUCTION: mark("{symbol} has no running auction that this could apply to."),
    Reason.NO_AUCTION_TO_REPEAT: mark("No auction of {symbol} has traded today."),
    Reason.OUT_OF_RANGE: mark("{name} must be from {least} to {most}."),
    Reason.FUND_HAS_NO_NEWS: mark(
        "{symbol} is worth what its portfolio is. Publish the news on a member, or on the whole market."
    ),
    Reason.NEEDS_GROUNDS: mark("The request must give its grounds."),
    Reason.UNKNOWN_TRADE: mark("No trade of today stands under the number or order id {trade}."),
    Reason.CORRECTIONS_CLOSED: mark("Trades are corrected only until {until:time}."),
    Reason.AUCTION_TRADE_STANDS: mark(
        "A trade from an auction or a call cannot be cancelled, nor its price or quantity changed."
    ),
    Reason.SERIES_IS_SETTLED: mark("{symbol} has expired and been settled, so its trades stand."),
    Reason.WOULD_CHANGE_PRICES: mark(
        "That would change the day's open, high, low or close: {before:price} would become {after:price}."
    ),
    Reason.WOULD_CHANGE_QUANTITY: mark(
        "That would change the day's quantity by {share:percent}. More than {most:percent} is substantial."
    ),
    Reason.TRADE_CANCELLED: mark("The Trading Official cancelled it: {grounds}"),
    Reason.TRADE_CORRECTED: mark("The Trading Official corrected it: {grounds}"),
    Reason.ERROR_ORDER: mark("The order moved the price more than is allowed, and is treated as an error."),
    Reason.NO_ERROR_ORDER: mark(
        "No order is holding {symbol} in a price auction now, so there is no error to undo."
    ),
    Reason.CLOSE_REVIEWED: mark(
        "The last trade at {before:price} distorted the close of {symbol}, which is now {after:price}."
    ),
    Reason.NO_CLOSE_TO_REVIEW: mark(
        "{symbol} has no trade in the session's last {minutes} minutes with an earlier price to fall back on."
    ),
    Reason.NOT_A_QUICK_TRADE: mark(
        "A claim needs a continuous trade whose orders were entered within {seconds} seconds of each other."
    ),
    Reason.CLAIM_TOO_LATE: mark("A claim must come within {minutes} minutes of the trade, by {until:time}."),
    Reason.NOT_AT_BEST_PRICE: mark(
        "Only a third party whose open order stood at the best price when it traded may claim."
    ),
    Reason.ALREADY_CLAIMED: mark("Trade {trade} has already been claimed."),
    Reason.CLAIM_FILED: mark(
        "{account} claims that trade {trade} closed too quickly. Unless the Trading Official rules "
        "otherwise, it is upheld at {due:time}."
    ),
    Reason.SMALL_CLAIM_FILED: mark(
        "{account} claims that trade {trade} closed too quickly. At {lots} lots or fewer it stands, and the "
        "Trading Official may only penalise."
    ),
    Reason.NO_SUCH_CLAIM: mark("No claim on trade {trade} awaits a ruling."),
    Reason.LATE_CLAIM_UPHELD: mark(
        "The claim on trade {trade} is upheld: it is cancelled. The after-market has no auction to send it "
        "to."
    ),
    Reason.CLAIM_UPHELD: mark(
        "The claim on trade {trade} is upheld: it is cancelled, and auctioned for {minutes} minutes."
    ),
    Reason.SMALL_CLAIM_UPHELD: mark(
        "The claim on trade {trade} is upheld. It stands, and whoever closed it is warned."
    ),
    Reason.CLAIM_DISMISSED: mark("The claim on trade {trade} is dismissed, and the trade stands."),
}
