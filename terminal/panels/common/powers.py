"""What the Trading Official can do, and what participants ask of that office: each command's name and
purpose.
"""

from collections.abc import Callable
from dataclasses import dataclass

from exchange.core.commands import Block, Command, Cross, Decline, Predict, RequestQuote, SetAlert
from exchange.core.forward import DeclareForward, SettleForward, Substitute, TransferForward
from exchange.core.language import mark, tr
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    Appeal,
    AuthoriseOptions,
    CallAuction,
    CancelTrade,
    Claim,
    CorrectTrade,
    Declare,
    ExtendAuction,
    GrantClosingCall,
    GrantWaiver,
    Halt,
    HoldAuction,
    MarkVolatile,
    Penalise,
    PublishNews,
    ReleaseAuction,
    Remit,
    Reopen,
    RepeatAuction,
    Resume,
    ReviewClose,
    RuleDayTrades,
    RuleOnAppeal,
    RuleOnClaim,
    ScheduleAnnouncement,
    SetLimits,
    ShockVolatility,
    SpecialAuction,
    Subscribe,
    Suspend,
    UndoError,
)
from exchange.rules.cited import Cited
from exchange.rules.rulebook import Rulebook
from exchange.text.wording import clause_text


@dataclass(frozen=True)
class Power:
    title: str
    intro: str
    reason: Reason | Callable[[Rulebook], Cited]  # where its clause is found

    def explanation(self, rulebook: Rulebook) -> str:
        source = rulebook.reasons[self.reason] if isinstance(self.reason, Reason) else self.reason(rulebook)
        return f"{tr(self.intro)} ({clause_text(source.clause)})"


GROUPS: dict[str, dict[type[Command], Power]] = {
    mark("Auctions"): {
        CallAuction: Power(
            mark("Call an auction"),
            mark("Takes a security out of continuous trading, for its size or to keep its price continuous."),
            Reason.OFFICIAL_AUCTION,
        ),
        ExtendAuction: Power(
            mark("Extend an auction"),
            mark("Adds minutes to a running auction or call."),
            Reason.OFFICIAL_EXTENSION,
        ),
        HoldAuction: Power(
            mark("Hold an auction"),
            mark("A broker has a technical problem, so the auction does not end until it is released."),
            Reason.AUCTION_HELD,
        ),
        ReleaseAuction: Power(
            mark("Release an auction"),
            mark("The problem is solved. If the auction's end has passed, a new one is set."),
            Reason.AUCTION_HELD,
        ),
        RepeatAuction: Power(
            mark("Repeat an auction"),
            mark("A technical problem kept brokers out of the last auction. Its trades are auctioned again."),
            Reason.AUCTION_REPEATED,
        ),
        GrantClosingCall: Power(
            mark("Grant a closing call"),
            mark("For today, to a security that has none. More minutes make a longer call."),
            Reason.CLOSING_CALL_GRANTED,
        ),
        SpecialAuction: Power(
            mark("Special auction"),
            mark("Sells a block apart from the market, to buyers only. The asset need not be listed."),
            Reason.SPECIAL_AUCTION,
        ),
        MarkVolatile: Power(
            mark("Mark as volatile"),
            mark("Its first trade of the day goes to a long auction, and its bands narrow."),
            Reason.MARKED_VOLATILE,
        ),
    },
    mark("Halts"): {
        Suspend: Power(
            mark("Suspend a security"),
            mark("Stops its books and its options until it is reopened. Funds that hold it may follow."),
            Reason.SUSPENDED,
        ),
        Reopen: Power(
            mark("Reopen a security"),
            mark("Ends a suspension, through an auction unless its minutes are zero."),
            Reason.REOPENED,
        ),
        Halt: Power(
            mark("Halt the market"),
            mark("Stops every book. A technical interruption takes no cancellations either."),
            Reason.TECHNICAL_HALT,
        ),
        Resume: Power(
            mark("Resume the market"),
            mark("Ends a halt through a pre-opening. Near the close, the session may be extended."),
            Reason.TRADING_RESUMED,
        ),
    },
    mark("Trades"): {
        CancelTrade: Power(
            mark("Cancel a trade"),
            mark(
                "Not one from an auction, nor one that made the day's open, high, low or close. Click it "
                "in the register."
            ),
            Reason.TRADE_CANCELLED,
        ),
        CorrectTrade: Power(
            mark("Correct a trade"),
            mark("Give only what changes. The conditions are those of a cancellation."),
            Reason.TRADE_CORRECTED,
        ),
        UndoError: Power(
            mark("Undo an error order"),
            mark("Removes what is left of an order that sent the price to auction."),
            Reason.ERROR_ORDER,
        ),
        ReviewClose: Power(
            mark("Review the close"),
            mark("A last trade that distorts the close is not taken as the last price."),
            lambda rules: rules.corrections.closing_minutes,
        ),
        RuleOnClaim: Power(
            mark("Rule on a claim"),
            mark(
                "If it is upheld, a large trade is cancelled and auctioned, and a small one earns a warning."
            ),
            Reason.NO_SUCH_CLAIM,
        ),
        RuleDayTrades: Power(
            mark("Bar day trades"),
            mark("For today. Allowing them also lifts the bar on a series' last day."),
            Reason.DAY_TRADES_BARRED,
        ),
    },
    mark("Companies"): {
        PublishNews: Power(
            mark("Publish news"),
            mark(
                "The crowd changes its mind by this much, and trades accordingly. Without a symbol it "
                "moves every stock."
            ),
            Reason.NEWS_AUCTION,
        ),
        ScheduleAnnouncement: Power(
            mark("Schedule an announcement"),
            mark(
                "Its time and usual size are public, and its outcome is drawn when it is due. Options "
                "price it until then."
            ),
            Reason.ANNOUNCEMENT_SCHEDULED,
        ),
        ShockVolatility: Power(
            mark("Shock volatility"),
            mark(
                "Adds points to a month's implied volatility. Nearer expiries move more, and the shock fades "
                "over weeks."
            ),
            Reason.VOLATILITY_SHOCKED,
        ),
        AuthoriseOptions: Power(
            mark("Authorise options"),
            mark("The Risk Committee allows series on a stock outside the IBrX-100, or longer maturities."),
            Reason.OPTIONS_AUTHORISED,
        ),
        Declare: Power(
            mark("Corporate action"),
            mark(
                "On the EX date the close, positions and option strikes are adjusted, and orders are "
                "cancelled."
            ),
            Reason.CASH_DECLARED,
        ),
    },
    mark("Participants"): {
        GrantWaiver: Power(
            mark("Grant a waiver"),
            mark("Releases a market maker for a while or, if spreads are given, lets it quote wider."),
            Reason.WAIVER_GRANTED,
        ),
        SetLimits: Power(
            mark("Set limits"),
            mark("Replaces an account's limits. One that is left empty does not apply."),
            Reason.LIMITS_SET,
        ),
        Penalise: Power(
            mark("Impose a penalty"),
            mark(
                "On an account, a trader or a broker. A broker may also lose a gateway's port, after notice."
            ),
            Reason.FINED,
        ),
        RuleOnAppeal: Power(
            mark("Rule on an appeal"),
            mark("Decides in the name of whoever the appeal has reached."),
            Reason.APPEAL_UPHELD,
        ),
        Remit: Power(
            mark("Remit a fine"),
            mark("Only if the same fault has not been penalised lately."),
            lambda rules: rules.clearing.penalties.remission_days,
        ),
    },
    mark("Requests"): {
        Predict: Power(
            mark("Predict the fixing"),
            mark("Puts on record the price at which you expect this auction to fix. It is not an order."),
            lambda _: Cited(clause="4.3.1"),
        ),
        Cross: Power(
            mark("Register a cross"),
            mark(
                "Two clients of one broker. A large one goes to auction, and a very large one is "
                "announced days ahead."
            ),
            Reason.CROSS_WITH_ITSELF,
        ),
        Claim: Power(
            mark("Claim a quick trade"),
            mark("For someone whose order stood at the best price when two others met within seconds."),
            Reason.NO_SUCH_CLAIM,
        ),
        Appeal: Power(
            mark("Appeal a penalty"),
            mark("It goes to the next authority. A fine or a suspension waits for the decision."),
            Reason.APPEAL_STAYS,
        ),
        Subscribe: Power(
            mark("Subscribe"),
            mark(
                "Pays for one new share with each right. They trade as receipts until the increase is "
                "approved."
            ),
            Reason.SUBSCRIBED,
        ),
        Block: Power(
            mark("Block written options"),
            mark("They are not assigned today, and must be bought back before the close."),
            Reason.NOTHING_TO_BLOCK,
        ),
        Decline: Power(
            mark("Decline an exercise"),
            mark("For a stock option that would be exercised automatically today."),
            Reason.NOTHING_TO_DECLINE,
        ),
    },
}
POWERS = {kind: power for powers in GROUPS.values() for kind, power in powers.items()}
# These have their buttons in the Futures and Options workspaces.
REQUESTS: dict[type[Command], Power] = {
    SetAlert: Power(
        mark("Price alert"),
        mark("You are told once, when a trade or the index reaches the price."),
        Reason.ALERT_SET,
    ),
    DeclareForward: Power(
        mark("State a financing"),
        mark(
            "The forward's buyer sells the shares for cash. It is registered when the counterparty states "
            "the opposite. A simulated broker does so at a fair rate."
        ),
        Reason.STATEMENT_WAITS,
    ),
    SettleForward: Power(
        mark("Settle a forward"),
        mark("Its buyer pays the whole value early or, having sold the shares today, only the difference."),
        Reason.SETTLED_BY_DIFFERENCE,
    ),
    Substitute: Power(
        mark("Substitute the shares"),
        mark(
            "First sell a flexible forward's shares, and buy another company's with no more than they "
            "fetched."
        ),
        Reason.SUBSTITUTED,
    ),
    TransferForward: Power(
        mark("Pass a forward on"),
        mark("For a forward in points. Give its price, or its premium over its value."),
        Reason.FORWARD_TRANSFERRED,
    ),
    RequestQuote: Power(
        mark("Request a price"),
        mark(
            "Where the rules ask for it, a cross in a strategy is registered in the second minute after this."
        ),
        Reason.NO_QUOTE_NEEDED,
    ),
}
