"""What agents ask of the foreign exchange clearinghouse, and what it decides.

Sheets, scenarios and the window's forms are built from these fields, so their names are public. An agent's
own command has its `account`; the clearinghouse's gives the `name` of the agent that it concerns.
"""

from typing import TypeAlias

from exchange.core.fx_terms import Asset, FxSanction, Trouble
from exchange.core.rulings import BaseCommand
from exchange.core.terms import Side
from exchange.core.units import Money, Price


class FxOrder(BaseCommand, frozen=True, tag="fx-order"):
    account: str
    side: Side
    quantity: int
    rate: Price
    days: int = 2
    intermediary: str = ""
    immediate: bool = False  # what does not trade at once is cancelled


class FxCancel(BaseCommand, frozen=True, tag="fx-cancel"):
    """Cancels the order in a dollar book that has the same id as this command."""

    account: str


class FxDeal(BaseCommand, frozen=True, tag="fx-deal"):
    """Makes a deal over the counter (FX 10.1).

    If the buyer sends it, the deal is registered. If the seller does, it waits for the buyer to register it.
    """

    account: str
    counterparty: str
    side: Side
    quantity: int
    rate: Price
    days: int = 2


class FxRegister(BaseCommand, frozen=True, tag="fx-register"):
    """Sends the central bank whichever message a deal awaits from this agent."""

    account: str
    deal: int | None = None  # the default is all that await it
    refuse: bool = False


class FxConfirm(BaseCommand, frozen=True, tag="fx-confirm"):
    """Confirms the day's request for payment (FX 14.1.3)."""

    account: str


class FxPay(BaseCommand, frozen=True, tag="fx-pay"):
    """Pays today's debit or, if there is none, what the agent still owes the safeguards."""

    account: str
    amount: Money | None = None


class FxPledge(BaseCommand, frozen=True, tag="fx-pledge"):
    account: str
    amount: Money
    asset: Asset = Asset.REAIS


class FxWithdraw(BaseCommand, frozen=True, tag="fx-withdraw"):
    account: str
    amount: Money
    asset: Asset = Asset.REAIS


class FxLimit(BaseCommand, frozen=True, tag="fx-limit"):
    """Asks for a position limit. An institution that is not yet an agent applies to be one this way."""

    account: str
    quantity: int


class FxFund(BaseCommand, frozen=True, tag="fx-fund"):
    """Deposits what is missing from the agent's share of the settlement fund."""

    account: str


class FxLeave(BaseCommand, frozen=True, tag="fx-leave"):
    account: str


class FxGrant(BaseCommand, frozen=True, tag="fx-grant"):
    """Grants an intermediary its limits on exposure and order size (FX 11.3). Zero takes them away."""

    account: str
    intermediary: str
    exposure: int
    largest_order: int


class FxBackOffice(BaseCommand, frozen=True, tag="fx-back-office"):
    """Sets whether the simulator registers, pledges and pays for this agent."""

    account: str
    automatic: bool = True


class FxAppeal(BaseCommand, frozen=True, tag="fx-appeal"):
    account: str
    number: int


class FxAdmit(BaseCommand, frozen=True, tag="fx-admit"):
    """Moves an applicant to the next stage of its authorisation now, rather than overnight."""

    name: str


class FxCutLimit(BaseCommand, frozen=True, tag="fx-cut-limit"):
    name: str
    quantity: int


class FxApprove(BaseCommand, frozen=True, tag="fx-approve"):
    """Accepts a held deal without its collateral, as the risk committee may (FX 11.2)."""

    deal: int


class FxSubstitute(BaseCommand, frozen=True, tag="fx-substitute"):
    deal: int


class FxHedge(BaseCommand, frozen=True, tag="fx-hedge"):
    name: str


class FxDefault(BaseCommand, frozen=True, tag="fx-default"):
    name: str
    grounds: str


class FxReinstate(BaseCommand, frozen=True, tag="fx-reinstate"):
    name: str


class FxPenalise(BaseCommand, frozen=True, tag="fx-penalise"):
    name: str  # of an agent or an intermediary
    penalty: FxSanction
    grounds: str


class FxRuleOnAppeal(BaseCommand, frozen=True, tag="fx-rule-appeal"):
    number: int
    upheld: bool


class FxReinforce(BaseCommand, frozen=True, tag="fx-reinforce"):
    """Adds reais to the exchange's part of the fund, or dollars to a correspondent's line (FX 17.2.2)."""

    amount: Money | None = None
    name: str = ""
    quantity: int | None = None


class FxPostpone(BaseCommand, frozen=True, tag="fx-postpone"):
    minutes: int


class FxOutage(BaseCommand, frozen=True, tag="fx-outage"):
    """Takes down the payment system for reais, for some minutes or for business days from today."""

    minutes: int | None = None
    days: int | None = None


class FxHoliday(BaseCommand, frozen=True, tag="fx-holiday"):
    """Declares an unplanned holiday, which starts on the next business day."""

    days: int = 1


class FxRate(BaseCommand, frozen=True, tag="fx-rate"):
    """Publishes news that makes the dollar jump to this rate."""

    rate: Price


class FxTrouble(BaseCommand, frozen=True, tag="fx-trouble"):
    """Makes a bank go down, become insolvent or recover, for a training exercise."""

    name: str
    trouble: Trouble
    minutes: int = 60  # of an outage


FxDealing: TypeAlias = FxOrder | FxCancel | FxDeal | FxRegister
FxPayments: TypeAlias = FxConfirm | FxPay | FxPledge | FxWithdraw | FxFund
FxMembership: TypeAlias = FxLimit | FxLeave | FxGrant | FxBackOffice | FxAppeal
FxRiskRuling: TypeAlias = FxCutLimit | FxApprove | FxSubstitute | FxHedge | FxReinforce
FxMemberRuling: TypeAlias = FxAdmit | FxDefault | FxReinstate | FxPenalise | FxRuleOnAppeal
FxIncident: TypeAlias = FxPostpone | FxOutage | FxHoliday | FxRate | FxTrouble
FxCommand: TypeAlias = FxDealing | FxPayments | FxMembership | FxRiskRuling | FxMemberRuling | FxIncident
