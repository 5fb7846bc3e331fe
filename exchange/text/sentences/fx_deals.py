"""The foreign exchange clearinghouse's sentences for membership, deals and collateral (FX 5 to 12)."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.NO_FX: mark("This market has no foreign exchange clearinghouse. The scenario fx-desk has one."),
    Reason.FX_OUT_OF_RANGE: mark("{name} must be from {least:count} to {most:count}."),
    Reason.FX_NOT_AN_AGENT: mark("{name} is not one of the clearinghouse's agents."),
    Reason.FX_ONLY_FOR_AGENTS: mark("{name} is an intermediary, and may trade only in an agent's name."),
    Reason.FX_NOT_AN_INTERMEDIARY: mark("{name} is not an intermediary. These are: {names}."),
    Reason.FX_NOT_AUTHORISED: mark(
        "{name} is not authorised. That takes an application, certification and the deposit in the fund."
    ),
    Reason.FX_APPLIED: mark("{name} applied for access, with a limit of US$ {quantity:count}."),
    Reason.FX_ADMITTED: mark("{name} is admitted. Its systems are now tested."),
    Reason.FX_CERTIFIED: mark(
        "{name} is certified, with a limit of US$ {quantity:count}. A deposit of R$ {amount:money} in the "
        "fund will authorise it."
    ),
    Reason.FX_AUTHORISED: mark("{name} deposited R$ {amount:money} in the fund, and is now an agent."),
    Reason.FX_NO_APPLICATION: mark("{name} has no application under way."),
    Reason.FX_LEFT: mark("{name} has left the clearinghouse. Its share and its collateral are returned."),
    Reason.FX_AUTOMATIC: mark("The back office now registers, confirms, pledges and pays by itself."),
    Reason.FX_BY_HAND: mark("Registering, confirming, pledging and paying are now up to you."),
    Reason.FX_CLOSED: mark("Deals are taken from {opens:time} to {closes:time}."),
    Reason.FX_SHUT: mark("The clearinghouse is shut today, and takes no deal."),
    Reason.FX_NO_SESSION: mark("New York is closed, so nothing settles today."),
    Reason.FX_SAME_DAY_IS_OVER: mark("Deals for today had to be registered and confirmed by {time:time}."),
    Reason.FX_NOT_IN_LOTS: mark("The book trades in lots of US$ {lot:count}."),
    Reason.FX_BAD_RATE: mark("A rate is a multiple of {tick:rate}, above zero and at most {most:rate}."),
    Reason.FX_BAD_AMOUNT: mark("The amount must be whole cents, from 0.01 to {most:money}."),
    Reason.FX_WITH_ITSELF: mark("A deal needs two different agents."),
    Reason.FX_OFF_MARKET: mark(
        "An order may reach at most {limit:percent} beyond the market's rate, {rate:rate}."
    ),
    Reason.FX_NO_GRANT: mark("The agent has granted {name} no limits."),
    Reason.FX_ORDER_ABOVE_GRANT: mark("{name} may place orders of up to US$ {most:count} for this agent."),
    Reason.FX_EXPOSURE_ABOVE_GRANT: mark(
        "{name} would expose this agent by US$ {exposure:count}, and may by US$ {most:count}."
    ),
    Reason.FX_GRANTED: mark(
        "{name} may expose you by US$ {exposure:count}, in orders of up to US$ {most:count}."
    ),
    Reason.FX_RATE_JUMPED: mark(
        "The dollar moves {move:variation}, to {rate:rate}. Orders are withdrawn, and balances marked again."
    ),
    Reason.FX_JUMP_TOO_FAR: mark("News can take the dollar to a rate from {least:rate} to {most:rate}."),
    Reason.FX_REGISTRATION_STARTS: mark("The clearinghouse registers deal {deal} at the central bank."),
    Reason.FX_BACEN_ANSWERS: mark("The central bank confirms the message on deal {deal}."),
    Reason.FX_REGISTER_IT: mark(
        "Register deal {deal}, US$ {quantity:count} at {rate:rate}, before {time:time}."
    ),
    Reason.FX_AGENT_REGISTERS: mark("The agent registers its contract for deal {deal}."),
    Reason.FX_REGISTERED: mark(
        "Deal {deal} is registered: US$ {quantity:count} at {rate:rate}, with the clearinghouse as "
        "counterparty."
    ),
    Reason.FX_TIMED_OUT: mark("The time to register deal {deal} is over."),
    Reason.FX_SUBSTITUTED: mark(
        "Banco B3 takes the agent's place in deal {deal}, which costs the agent R$ {amount:money}."
    ),
    Reason.FX_NOTHING_AWAITS: mark("No such deal awaits a message from {name}."),
    Reason.FX_DEAL_NOT_WAITING: mark("Deal {deal} is not waiting for that decision."),
    Reason.FX_AGREED: mark(
        "Deal {deal} is proposed: US$ {quantity:count} at {rate:rate}. Its buyer must register it before "
        "{time:time}."
    ),
    Reason.FX_BUYER_REGISTERS: mark("The buyer registers deal {deal}: US$ {quantity:count} at {rate:rate}."),
    Reason.FX_CONFIRM_IT: mark(
        "Deal {deal}, US$ {quantity:count} at {rate:rate}, awaits its seller's confirmation until "
        "{time:time}."
    ),
    Reason.FX_SELLER_CONFIRMS: mark("The seller confirms deal {deal}."),
    Reason.FX_DATA_PASSED_ON: mark("The central bank passes deal {deal} on for analysis."),
    Reason.FX_ACCEPTED: mark("The clearinghouse accepts deal {deal}."),
    Reason.FX_REJECTED: mark("The clearinghouse rejects deal {deal}, which stays the parties' own affair."),
    Reason.FX_DECLINED: mark("Deal {deal} was turned down, and never reached the clearinghouse."),
    Reason.FX_LAPSED: mark("Deal {deal} was not confirmed in time, and lapses."),
    Reason.FX_HELD: mark(
        "Deal {deal} waits for R$ {amount:money} more collateral against a move in the rate."
    ),
    Reason.FX_HELD_ABOVE_LIMIT: mark(
        "Deal {deal} passes the position limit for its date, and waits for R$ {amount:money} more collateral."
    ),
    Reason.FX_HELD_OFF_MARKET: mark(
        "Deal {deal} is at an off-market rate, and waits for R$ {amount:money} more collateral."
    ),
    Reason.FX_HELD_FOR_LOSS: mark(
        "Deal {deal} locks in a loss, and waits for R$ {amount:money} more collateral."
    ),
    Reason.FX_LIMIT_GRANTED: mark("A position limit of US$ {quantity:count} is granted, from {date:date}."),
    Reason.FX_LIMIT_DENIED: mark(
        "The bank's own reais could not pay for a position of US$ {quantity:count}."
    ),
    Reason.FX_LIMIT_SET: mark(
        "The position limit is now US$ {quantity:count}, and the share of the fund R$ {amount:money}."
    ),
    Reason.FX_ONLY_A_CUT: mark(
        "By itself the clearinghouse may only lower a limit, and this one is US$ {quantity:count}."
    ),
    Reason.FX_PLEDGED: mark("{currency} {amount:money} is pledged, and counts as R$ {value:money}."),
    Reason.FX_WITHDRAWN: mark("{currency} {amount:money} of collateral is returned."),
    Reason.FX_IS_LINKED: mark(
        "Only non-linked collateral can be withdrawn. That is R$ {amount:money}, and {currency} "
        "{held:money} is pledged."
    ),
    Reason.FX_LACKS_FUNDS: mark("{name} does not have {currency} {amount:money} to transfer."),
    Reason.FX_CALLED: mark(
        "Collateral call: pledge R$ {amount:money} before {time:time} on {time:date}. Until then only deals "
        "that reduce a balance are taken."
    ),
    Reason.FX_CALLED_FOR_DEAL: mark(
        "Deal {deal} lacks collateral. Pledge R$ {amount:money} or reverse it before {time:time} on "
        "{time:date}, or be declared a defaulter."
    ),
    Reason.FX_CALL_MET: mark("The collateral call is met."),
    Reason.FX_ONLY_REDUCING: mark(
        "While a collateral call is unmet, only deals that reduce that date's balance are taken."
    ),
    Reason.FX_HEDGED: mark(
        "The clearinghouse closed US$ {quantity:count} for {date:date} with {name} at {rate:rate}, at the "
        "agent's expense."
    ),
    Reason.FX_NOTHING_TO_HEDGE: mark(
        "{name} needs an unmet call or a default, and a position for a later date."
    ),
}
