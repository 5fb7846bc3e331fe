"""The foreign exchange clearinghouse's sentences for settlement, failures and penalties (FX 14 to 21)."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.FX_PRELIMINARY: mark("Preliminary notice: {currency} {amount:money} is due on {date:date}."),
    Reason.FX_REQUESTED: mark(
        "Request for {currency} {amount:money}. Confirm it by {confirm:time}, and pay by {time:time}."
    ),
    Reason.FX_FEES_REQUESTED: mark("Request for R$ {amount:money} of fees and costs. Pay by {time:time}."),
    Reason.FX_REQUEST_CONFIRMED: mark("The request is confirmed."),
    Reason.FX_NOTHING_TO_CONFIRM: mark("No request is waiting to be confirmed."),
    Reason.FX_TELEPHONED: mark(
        "The request had to be confirmed by telephone. That costs R$ {amount:money}, on {date:date}."
    ),
    Reason.FX_NOTHING_DUE: mark("Nothing is due."),
    Reason.FX_PAID: mark("{currency} {amount:money} is paid to the clearinghouse."),
    Reason.FX_PAID_OUT: mark("The clearinghouse pays {currency} {amount:money}, final and irrevocable."),
    Reason.FX_PAID_SHORT: mark(
        "The safeguards have run out, so only {currency} {amount:money} of {owed:money} is paid."
    ),
    Reason.FX_CREDIT_KEPT: mark("A defaulter's credit, {currency} {amount:money}, stays as its collateral."),
    Reason.FX_PART_IS_COLLATERAL: mark(
        "A partial deposit, {currency} {amount:money}, counts as collateral. The whole balance is still due."
    ),
    Reason.FX_OPERATIONAL_DEFAULTER: mark(
        "{name} has not paid, and is an operational defaulter. Its credit is withheld. It needs R$ "
        "{amount:money} of collateral by {cover:time}, and must pay by {end:time}."
    ),
    Reason.FX_REPO: mark(
        "Repo with {name}: the withheld US$ {dollars:money} raise R$ {reais:money} for the creditors."
    ),
    Reason.FX_REVERSE_REPO: mark(
        "Reverse repo with {name}: the withheld R$ {reais:money} raise US$ {dollars:money} for the creditors."
    ),
    Reason.FX_SOLD_OUTRIGHT: mark(
        "US$ {dollars:money} are sold outright to {name} at {rate:rate}. The result is R$ {amount:money}."
    ),
    Reason.FX_BOUGHT_OUTRIGHT: mark(
        "US$ {dollars:money} are bought outright from {name} at {rate:rate}. The result is R$ {amount:money}."
    ),
    Reason.FX_DEFAULT_BY_FUNDS: mark("{name} lacks the funds to pay, and is a defaulter."),
    Reason.FX_DEFAULT_BY_TIME: mark(
        "{name} had not paid when the session ended, and is a defaulter. The repo becomes outright."
    ),
    Reason.FX_DEFAULT_BY_CALL: mark("{name} did not pledge R$ {amount:money} in time, and is a defaulter."),
    Reason.FX_DEFAULT_BY_REFUSAL: mark("{name} refused to register deal {deal}, and is a defaulter."),
    Reason.FX_DECLARED_DEFAULTER: mark("{name} is declared a defaulter: {grounds}"),
    Reason.FX_FAILS_AGAIN: mark("{name}, a defaulter, has not paid today's balance either."),
    Reason.FX_IS_DEFAULTER: mark("{name} is a defaulter, and may register nothing until it is reinstated."),
    Reason.FX_FINED: mark(
        "Fine of R$ {amount:money}, due on {date:date}: {percent:percent} of R$ {overdue:money}, within "
        "the tier's limits."
    ),
    Reason.FX_REPORTED: mark("The clearinghouse reports {name} to the central bank."),
    Reason.FX_LOSS_MET: mark(
        "Of a loss of R$ {amount:money}, its collateral meets {collateral:money}, its share {share:money},"
        " the mutualised fund {fund:money} and the segregated capital {capital:money}."
    ),
    Reason.FX_COSTS_COLLECTED: mark(
        "Fees and costs of R$ {amount:money} are taken from the agent's collateral or share."
    ),
    Reason.FX_OWES_COSTS: mark("{name} owes R$ {amount:money}, and may register nothing until it pays."),
    Reason.FX_RECOVERED: mark(
        "R$ {amount:money} of the agent's collateral repays what it owed, which leaves R$ {owed:money}."
    ),
    Reason.FX_REPLENISH: mark(
        "R$ {amount:money} of your share in the fund has been used. Restore it by {date:date}."
    ),
    Reason.FX_SHARE_IS_WHOLE: mark("With R$ {amount:money}, the share in the fund is whole again."),
    Reason.FX_CREDIT_DEFICIT: mark(
        "The credit stress test failed on {count} of the last {days} days. The safeguards must grow by R$ "
        "{amount:money}."
    ),
    Reason.FX_LIQUIDITY_DEFICIT: mark(
        "The liquidity stress test failed on {count} of the last {days} days. The lines must grow by R$ "
        "{amount:money}."
    ),
    Reason.FX_FUND_RAISED: mark("The exchange adds R$ {amount:money} to the fund."),
    Reason.FX_LINE_RAISED: mark("The line with {name} is now US$ {quantity:count}."),
    Reason.FX_NOT_A_CORRESPONDENT: mark(
        "Give either an amount for the fund, or dollars for the line of one of these: {names}."
    ),
    Reason.FX_POSTPONED: mark(
        "Payments are now due by {payment:time}, the payout is at {payout:time}, and the session ends at "
        "{end:time}."
    ),
    Reason.FX_CANNOT_POSTPONE: mark("Today's session can be put off by at most {most} more minutes."),
    Reason.FX_OUTAGE: mark("The payment system for reais, the STR, is down until {time:time}."),
    Reason.FX_SYSTEM_IS_DOWN: mark("The STR is down, so no reais can be transferred."),
    Reason.FX_DAYS_LOST: mark(
        "The systems are down from {date:date}. Settlement resumes on {resumes:date}, and each later date "
        "moves as far."
    ),
    Reason.FX_REST_OF_DAY_LOST: mark(
        "The systems are down for the rest of the day. What has been settled stands."
    ),
    Reason.FX_FAILURE_IS_OPEN: mark(
        "The failure of {name} must be resolved in today's session. Until then an outage can last at most "
        "{most} minutes."
    ),
    Reason.FX_HOLIDAY: mark(
        "An extraordinary holiday starts on {date:date}. Settlement resumes on {resumes:date}, and each "
        "later date moves as far."
    ),
    Reason.FX_BANK_IS_DOWN: mark("The systems of {name} are down until {time:time}."),
    Reason.FX_BANK_IS_INSOLVENT: mark("{name} can no longer transfer any funds."),
    Reason.FX_BANK_RECOVERED: mark("{name} is working again."),
    Reason.FX_NEEDS_GROUNDS: mark("That decision needs its grounds."),
    Reason.FX_GROUNDS: mark("Grounds: {grounds}"),
    Reason.FX_WARNED: mark(
        "Penalty {number}: {name} gets warning {count} of the {most} that, within {days} business days, "
        "bring a suspension."
    ),
    Reason.FX_SUSPENDED: mark("Penalty {number}: {name} is suspended through {date:date}."),
    Reason.FX_SUSPENDED_FOR_NOW: mark(
        "Penalty {number}: {name} is suspended until it has met its obligations and is reinstated."
    ),
    Reason.FX_EXCLUDED: mark("Penalty {number}: {name} is excluded from the clearinghouse."),
    Reason.FX_IS_SUSPENDED: mark("{name} is suspended, and may register no new deal."),
    Reason.FX_IS_EXCLUDED: mark("{name} has been excluded."),
    Reason.FX_NO_GROUNDS_TO_EXCLUDE: mark(
        "{name} has neither defaulted nor left funds unpaid, so it cannot be excluded."
    ),
    Reason.FX_NOT_SUSPENDED: mark("{name} is not suspended."),
    Reason.FX_STILL_PENDING: mark("{name} still has obligations to meet."),
    Reason.FX_BEFORE_REINSTATING: mark(
        "{name} must first pay R$ {debt:money}, deposit R$ {share:money} in the fund and pledge R$ "
        "{collateral:money}."
    ),
    Reason.FX_MAY_ONLY_LEAVE: mark("{name} has met its obligations and may leave, but stays excluded."),
    Reason.FX_REINSTATED: mark("{name} is reinstated."),
    Reason.FX_CANNOT_APPEAL: mark(
        "An agent may appeal its own penalty once, within {days} days. That does not hold for number "
        "{number}."
    ),
    Reason.FX_APPEALED: mark(
        "The appeal against penalty {number} goes to the Board. The penalty stands meanwhile."
    ),
    Reason.FX_NO_APPEAL: mark("Penalty {number} has no appeal waiting."),
    Reason.FX_OVERTURNED: mark("The Board overturns penalty {number}."),
    Reason.FX_CONFIRMED: mark("The Board confirms penalty {number}."),
}
