"""Commands of the Trading Official, and what participants ask of that office.

Sheets, scenarios and the window's forms are all built from these fields, so their names are public.
"""

import datetime as dt
from decimal import Decimal
from typing import TypeAlias

from exchange.core.stored import Stored
from exchange.core.terms import Benefit, Sanction
from exchange.core.units import Money, Price

# These integer fields hold a price or money.
PRICED_FIELDS = frozenset({
    "price", "rate", "amount", "deposit", "short_limit", "order_limit", "daily_loss", "stop_loss",
    "take_profit", "trail", "break_even",
})  # fmt: skip
SIGNED_FIELDS = frozenset({"percent", "points", "skew"})


class BaseCommand(Stored, frozen=True, gc=False, omit_defaults=True, tag_field="action"):
    id: str  # the sender's own name for the order or the request


class CallAuction(BaseCommand, frozen=True, tag="auction"):
    symbol: str
    grounds: str
    minutes: int = 5


class ExtendAuction(BaseCommand, frozen=True, tag="extend"):
    symbol: str
    minutes: int = 5


class HoldAuction(BaseCommand, frozen=True, tag="hold"):
    symbol: str


class ReleaseAuction(BaseCommand, frozen=True, tag="release"):
    symbol: str


class RepeatAuction(BaseCommand, frozen=True, tag="repeat"):
    symbol: str


class MarkVolatile(BaseCommand, frozen=True, tag="volatile"):
    symbol: str
    lift: bool = False


class GrantClosingCall(BaseCommand, frozen=True, tag="closing-call"):
    symbol: str
    minutes: int = 5  # the least that it lasts


class AuthoriseOptions(BaseCommand, frozen=True, tag="authorise-options"):
    """Records the Risk Committee's leave for options on a stock, or for longer ones (10.10)."""

    symbol: str
    months: int | None = None  # the longest maturity, where the usual one is too short


class SpecialAuction(BaseCommand, frozen=True, tag="special"):
    account: str  # the seller
    symbol: str  # it need not be listed
    quantity: int
    price: Price  # the lowest that the seller accepts
    minutes: int = 15
    court: str = ""


class Suspend(BaseCommand, frozen=True, tag="suspend"):
    symbol: str
    grounds: str


class Reopen(BaseCommand, frozen=True, tag="reopen"):
    symbol: str
    minutes: int = 5  # of auction
    cancel_orders: bool = False


class Halt(BaseCommand, frozen=True, tag="halt"):
    grounds: str
    minutes: int | None = None  # `None` lasts until it is lifted, or the day ends
    technical: bool = False


class Resume(BaseCommand, frozen=True, tag="resume"):
    minutes: int = 5  # of pre-opening
    extend: int = 0  # minutes that are added to the session


class CancelTrade(BaseCommand, frozen=True, tag="cancel-trade"):
    trade: str  # its number, or the id of an order whose latest trade it is
    grounds: str


class CorrectTrade(BaseCommand, frozen=True, tag="correct-trade"):
    trade: str
    grounds: str
    price: Price | None = None
    quantity: int | None = None
    buyer: str = ""
    seller: str = ""


class UndoError(BaseCommand, frozen=True, tag="error"):
    symbol: str
    agreed: bool = False  # both parties agree to cancel what traded before the auction


class ReviewClose(BaseCommand, frozen=True, tag="review-close"):
    symbol: str
    cancel_trades: bool = False


class Claim(BaseCommand, frozen=True, tag="claim"):
    account: str
    trade: str


class RuleOnClaim(BaseCommand, frozen=True, tag="rule-claim"):
    trade: str
    upheld: bool


class PublishNews(BaseCommand, frozen=True, tag="news"):
    text: str
    percent: Decimal  # how far the crowd's fair values move
    symbol: str = ""  # empty for the whole market
    minutes: int = 0  # of auction


class ScheduleAnnouncement(BaseCommand, frozen=True, tag="announce"):
    """Makes public that news will come. How far it moves the crowd's fair values is drawn only then."""

    text: str
    due: dt.time
    percent: Decimal  # the move's standard deviation
    symbol: str = ""  # empty for the whole market
    days: int = 0  # sessions from today


class ShockVolatility(BaseCommand, frozen=True, tag="shock"):
    points: Decimal  # added to a month's at-the-money volatility
    symbol: str = ""  # an underlying; empty for all
    skew: Decimal = Decimal(0)  # added to the skew


class Declare(BaseCommand, frozen=True, tag="declare"):
    symbol: str
    benefit: Benefit
    amount: Money | None = None  # cash a share
    ratio: Decimal | None = None  # what a share becomes in a split; new shares for each held otherwise
    price: Price | None = None  # of a subscription
    ex_date: dt.date | None = None  # the default is the next session
    until: dt.date | None = None  # when cash is paid, or a subscription ends


class Subscribe(BaseCommand, frozen=True, tag="subscribe"):
    account: str
    symbol: str
    quantity: int


class GrantWaiver(BaseCommand, frozen=True, tag="grant"):
    account: str
    minutes: int = 30
    spread: int | None = None
    far_spread: int | None = None


class RuleDayTrades(BaseCommand, frozen=True, tag="day-trades"):
    symbol: str
    allowed: bool


class SetLimits(BaseCommand, frozen=True, tag="limits"):
    """Replaces all of an account's limits, so one that is left out no longer applies."""

    account: str
    check_cash: bool = False
    short_limit: Money | None = None
    order_limit: Money | None = None
    daily_loss: Money | None = None
    deposit: Money | None = None
    day_trade_margin: bool = True


class Penalise(BaseCommand, frozen=True, tag="penalise"):
    name: str  # of an account, a trader or a broker
    penalty: Sanction
    grounds: str
    amount: Money | None = None
    days: int | None = None
    port: int | None = None  # the gateway's port that was misused


class Appeal(BaseCommand, frozen=True, tag="appeal"):
    number: int


class RuleOnAppeal(BaseCommand, frozen=True, tag="rule-appeal"):
    number: int
    upheld: bool


class Remit(BaseCommand, frozen=True, tag="remit"):
    number: int


AuctionRuling: TypeAlias = (
    CallAuction
    | ExtendAuction
    | HoldAuction
    | ReleaseAuction
    | RepeatAuction
    | MarkVolatile
    | SpecialAuction
    | GrantClosingCall
)
HaltRuling: TypeAlias = Suspend | Reopen | Halt | Resume
TradeRuling: TypeAlias = CancelTrade | CorrectTrade | UndoError | ReviewClose | Claim | RuleOnClaim
MemberRuling: TypeAlias = GrantWaiver | RuleDayTrades | SetLimits | Penalise | Appeal | RuleOnAppeal | Remit
Ruling: TypeAlias = (
    AuctionRuling
    | HaltRuling
    | TradeRuling
    | PublishNews
    | ScheduleAnnouncement
    | ShockVolatility
    | Declare
    | Subscribe
    | AuthoriseOptions
    | MemberRuling
)
