"""Sentences about participants, limits, penalties and corporate actions."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.NOT_ENOUGH_CASH: mark(
        "The order needs R$ {value:money}, and the account has R$ {free:money} free of other orders, "
        "short sales and margin."
    ),
    Reason.SHORT_LIMIT: mark(
        "The account would be short R$ {value:money}, counting open orders. Its limit is R$ {limit:money}."
    ),
    Reason.ORDER_LIMIT: mark(
        "The order is worth R$ {value:money}. The account's limit for one order is R$ {limit:money}."
    ),
    Reason.DAILY_LOSS: mark(
        "The account has lost R$ {value:money} today, and its limit is R$ {limit:money}. It may only reduce "
        "positions."
    ),
    Reason.LIMITS_SET: mark("The limits of {account} were changed."),
    Reason.NOT_IN_ROLE: mark("Only a seat with this role may send '{action}': {role}."),
    Reason.NOT_OWN_ACCOUNT: mark("This seat does not act for the account {account}."),
    Reason.NOT_OWN_ID: mark(
        "The id of an order from this seat must be printable text that starts with '{prefix}'."
    ),
    Reason.UNKNOWN_PARTICIPANT: mark(
        "{name} is not an account, trader or broker here, or belongs to the crowd."
    ),
    Reason.CLIENT_NOT_ON_FILE: mark("The client file of {account} is not up to date with the exchange."),
    Reason.ASSOCIATED_ELSEWHERE: mark(
        "{account} is associated with {broker}, and may trade only through it."
    ),
    Reason.TRADER_NOT_ACCREDITED: mark(
        "{trader} must have the traders' course and the practical training, and be accredited by {broker}."
    ),
    Reason.SHORT_OF_CAPITAL: mark(
        "{access} needs working capital of R$ {least:money}, and {broker} has R$ {value:money}."
    ),
    Reason.SHORT_OF_COLLATERAL: mark(
        "{access} needs collateral of R$ {least:money}, and {broker} has deposited R$ {value:money}."
    ),
    Reason.SEATED_ELSEWHERE: mark("{access} is not for a broker seated in {state}, as {broker} is."),
    Reason.SEGMENT_NOT_OPEN: mark("{access} does not let {broker} trade {symbol}."),
    Reason.CROSS_OF_TWO_BROKERS: mark(
        "A cross is between clients of one broker; these use {first} and {second}."
    ),
    Reason.LIMIT_EXCEEDED: mark(
        "{name} has R$ {value:money} to settle, above its trading limit of R$ {limit:money}. The "
        "clearinghouse is notified."
    ),
    Reason.OVER_TRADING_LIMIT: mark(
        "{name} is above its trading limit of R$ {limit:money}, so only orders that offset today's trades "
        "are taken."
    ),
    Reason.DAY_TRADES_BARRED: mark(
        "Day trades in {symbol} are suspended today: one account cannot both buy and sell it."
    ),
    Reason.DAY_TRADES_ALLOWED: mark("Day trades in {symbol} are allowed today."),
    Reason.WARNED: mark("Penalty {number}: {name} is warned. {grounds}"),
    Reason.FINED: mark("Penalty {number}: {name} is fined R$ {amount:money}. {grounds}"),
    Reason.BARRED: mark("Penalty {number}: {name} is suspended from trading through {until:date}. {grounds}"),
    Reason.PORTS_SUSPENDED: mark(
        "Penalty {number}: {name} may not use these gateway ports from {date:date} through {until:date}: "
        "{ports}. {grounds}"
    ),
    Reason.NO_SUCH_PORT: mark("Name the port that was misused, which is one of: {ports}."),
    Reason.NOT_A_FIRM: mark("A port is suspended for a brokerage firm, and {name} trades through {broker}."),
    Reason.NO_PORT_SUSPENSIONS: mark("This edition does not suspend a gateway's ports."),
    Reason.FINE_NEEDS_ACCOUNT: mark("A fine is debited to an account, and {name} has none."),
    Reason.NO_SUCH_PENALTY: mark("There is no penalty {number} in a state that allows this."),
    Reason.APPEAL_TOO_LATE: mark("An appeal must come within {days} days of the decision, by {until:date}."),
    Reason.NO_HIGHER_APPEAL: mark("{authority} has the last word on penalty {number}."),
    Reason.APPEAL_STAYS: mark(
        "Penalty {number} is under appeal, and stayed until then. Who decides: {authority}."
    ),
    Reason.APPEAL_DOES_NOT_STAY: mark(
        "Penalty {number} is under appeal, but a warning stands meanwhile. Who decides: {authority}."
    ),
    Reason.APPEAL_UPHELD: mark("{authority} upholds the appeal, and penalty {number} is overturned."),
    Reason.APPEAL_DISMISSED: mark("{authority} dismisses the appeal, and penalty {number} takes effect."),
    Reason.FINE_REMITTED: mark("Fine {number} is remitted, and R$ {amount:money} returned."),
    Reason.REPEAT_OFFENCE: mark(
        "The same fault was penalised on {date:date}, within the {days} days before, so the fine cannot be "
        "remitted."
    ),
    Reason.NOT_A_STOCK: mark("{symbol} is not a stock or a fund of this market."),
    Reason.BAD_EX_DATE: mark("The EX date must be a business day from {first:date}, and within a year."),
    Reason.BAD_PERIOD: mark("That date must be from {first:date}, and within a year."),
    Reason.OVERLAPS_SUBSCRIPTION: mark(
        "A split or a bonus on {symbol} cannot go EX during a subscription, whose receipts become shares on"
        " {date:date}."
    ),
    Reason.ALREADY_DECLARED: mark("{benefit} on {symbol}: one is already declared for {date:date}."),
    Reason.RIGHTS_IN_USE: mark(
        "The code {symbol} is taken, by another security or by a subscription that is not over."
    ),
    Reason.CASH_DECLARED: mark(
        "{benefit} of R$ {amount:price} a share on {symbol}: EX on {date:date}, paid on {until:date}."
    ),
    Reason.SHARES_DECLARED: mark(
        "{benefit} on {symbol}: each share becomes {ratio:price}, EX on {date:date}."
    ),
    Reason.RIGHTS_DECLARED: mark(
        "Subscription on {symbol}: {ratio:price} new for each held, at {price:price}, from {date:date} to "
        "{until:date}."
    ),
    Reason.WENT_EX: mark(
        "{symbol} trades EX from today ({benefit}): its close of {before:price} is adjusted to "
        "{after:price}, and its orders are cancelled."
    ),
    Reason.BENEFIT_VOID: mark(
        "What was declared on {symbol} is void: it would leave the price out of range."
    ),
    Reason.POSITION_ADJUSTED: mark(
        "{benefit}: you now hold {quantity:count} {symbol}, with R$ {amount:money} in cash."
    ),
    Reason.CANCELLED_FOR_BENEFIT: mark("The security went EX, which cancels all its orders."),
    Reason.RIGHTS_NO_LONGER_TRADE: mark(
        "These rights traded until {date:date}. They can still be exercised."
    ),
    Reason.NOT_A_RIGHT: mark("{symbol} is not a subscription right that can be exercised now."),
    Reason.SUBSCRIBED: mark(
        "{quantity:count} shares subscribed for R$ {amount:money}. They trade as {symbol} until the "
        "increase is approved."
    ),
    Reason.RIGHTS_CHARGED: mark(
        "You were short {quantity:count} rights {symbol} when the subscription ended, and pay their value, "
        "R$ {amount:money}."
    ),
    Reason.RIGHTS_LAPSED: mark("Your {quantity:count} rights {symbol} lapsed unexercised."),
    Reason.RECEIPTS_CONVERTED: mark(
        "The increase is approved: your {quantity:count} receipts are now {symbol}."
    ),
    Reason.SHARES_BORROWED: mark(
        "You had too few {symbol} to deliver, so the clearinghouse lends you {quantity:count}."
    ),
    Reason.NOTHING_TO_BLOCK: mark(
        "You began the day with {written:count} of {symbol} written and not blocked, so you cannot block "
        "{quantity:count}."
    ),
    Reason.OUTSIDE_BLOCKING_WINDOW: mark("Today {symbol} can be blocked from {opens:time} to {closes:time}."),
    Reason.BLOCKED: mark(
        "{quantity:count} of {symbol} are blocked from assignment today. Whatever you have not bought back "
        "by the close is fined."
    ),
    Reason.FINED_FOR_BLOCKING: mark(
        "Blocking {quantity:count} of {symbol} without buying them back is fined R$ {amount:money}."
    ),
    Reason.NOTHING_TO_DECLINE: mark(
        "Only the holder of a stock option that is exercised automatically today can decline that."
    ),
    Reason.DECLINED: mark("Your {symbol} will not be exercised automatically."),
}
