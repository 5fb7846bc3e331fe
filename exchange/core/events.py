"""Everything that the exchange reports.

Sessions store events as tagged arrays, so a tag never changes and a new field goes last, with a default.
"""

import datetime as dt
from functools import lru_cache
from typing import TypeAlias

from exchange.core.clock import Time
from exchange.core.commands import Command
from exchange.core.forward import Forward
from exchange.core.fx_terms import CENTRAL_BANK, Asset, BalanceStatus, Deal, Pot, Purpose
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import (
    CROWD_MARK,
    RECORDED_DESK,
    AuctionKind,
    Basis,
    Change,
    ExitKind,
    ExitState,
    OrderType,
    Origin,
    Phase,
    Side,
    Validity,
)
from exchange.core.units import Money, Price


class _Event(Stored, frozen=True, gc=False, array_like=True, tag_field="event"):
    time: Time


class _OrderEvent(_Event, frozen=True):
    id: str
    account: str
    symbol: str
    side: Side


class Accepted(_OrderEvent, frozen=True, tag="accepted"):
    number: int  # the exchange's own number, in order of arrival
    quantity: int
    price: Price | None
    type: OrderType = OrderType.LIMIT
    validity: Validity = Validity.DAY
    trigger: Price | None = None
    display: int | None = None
    expires: dt.date | None = None


class Amended(_OrderEvent, frozen=True, tag="amended"):
    quantity: int
    price: Price | None
    validity: Validity
    trigger: Price | None
    display: int | None
    expires: dt.date | None
    kept_priority: bool


class Triggered(_OrderEvent, frozen=True, tag="triggered"):
    """A stop order was triggered, and became a limit order."""

    trigger: Price


class Untriggered(_OrderEvent, frozen=True, tag="untriggered"):
    """A triggered stop order waits again, because the auction's theoretical price moved back."""

    trigger: Price


class Cancelled(_OrderEvent, frozen=True, tag="cancelled"):
    quantity: int  # what was left
    why: Why | None = None  # `None` when its owner asked


class Expired(_OrderEvent, frozen=True, tag="expired"):
    quantity: int
    why: Why


class ExitChanged(_OrderEvent, frozen=True, tag="exit"):
    """A stop or a target that the broker holds has changed. The side is the one that closes the position."""

    kind: ExitKind
    state: ExitState
    price: Price
    quantity: int
    why: Why | None = None  # set when neither its owner nor a trade ended it


class Refused(_Event, frozen=True, tag="refused"):
    command: Command
    account: str  # empty, like `symbol`, when the command names an unknown order
    symbol: str
    why: Why


@lru_cache(maxsize=4096)
def _is_recorded_desk(account: str) -> bool:
    return account.endswith(RECORDED_DESK) and account[0] == CROWD_MARK


class Trade(_Event, frozen=True, tag="trade"):
    id: int
    symbol: str
    price: Price
    quantity: int
    buy_order: str
    sell_order: str
    buy_account: str
    sell_account: str
    phase: Phase
    aggressor: Side | None  # `None` in a fixing or a cross
    cross: bool = False
    # A claim against a quick trade (4.4) is judged on these two: how long the resting order had stood, and
    # the best price on the incoming order's side.
    waited: int | None = None
    behind: Price | None = None
    origin: Origin | None = None  # if set, the trade fills no order: its parent did, or there was none
    parent: int = 0  # the trade in a spread or in a rate that it came out of

    @property
    def is_public(self) -> bool:
        """Says whether the market sees the trade. The cash side of a TVR is not published (9.10.2.2(d))."""
        return self.origin is not Origin.TVR

    @property
    def is_recorded(self) -> bool:
        """Says whether both parties are a recording's, whose trade nobody here has to clear."""
        return _is_recorded_desk(self.buy_account) and _is_recorded_desk(self.sell_account)

    @property
    def sets_price(self) -> bool:
        """Says whether the trade counts in its book's prices and statistics (10.6, item 12)."""
        return self.origin is None or self.origin in (Origin.TV, Origin.FORWARD)


class TradeCorrected(_Event, frozen=True, tag="corrected"):
    before: Trade
    after: Trade | None  # `None` when it is cancelled
    why: Why


class Stopped(_Event, frozen=True, tag="stopped"):
    """The whole market was halted, or one security was suspended."""

    symbol: str  # empty for the whole market
    until: Time | None
    why: Why


class Restarted(_Event, frozen=True, tag="restarted"):
    symbol: str
    why: Why


class NewsPublished(_Event, frozen=True, tag="news"):
    symbol: str  # empty for the whole market
    text: str
    move: int  # basis points


class PhaseChanged(_Event, frozen=True, tag="phase"):
    """A segment entered a new phase. A book that is still in auction follows after its fixing."""

    segment: str
    phase: Phase
    clause: str


class BookUpdated(_Event, frozen=True, tag="book"):
    """A replayed book opened, closed or learnt its previous close, since it follows no timetable."""

    symbol: str


class AuctionStarted(_Event, frozen=True, tag="auction"):
    symbol: str
    kind: AuctionKind
    end: Time
    why: Why


class TheoreticalChanged(_Event, frozen=True, tag="theoretical"):
    symbol: str
    price: Price | None
    quantity: int
    imbalance: int  # demand minus supply at the price


class AuctionExtended(_Event, frozen=True, tag="extended"):
    symbol: str
    end: Time
    extensions: int
    changes: tuple[Change, ...]  # empty when it was not a late change that extended it
    why: Why


class AuctionEnded(_Event, frozen=True, tag="fixed"):
    symbol: str
    kind: AuctionKind
    price: Price | None
    quantity: int
    why: Why | None = None  # set when it did not simply run out its time
    # The price was formed from these: the reference, and the quantity bid and offered at each limit.
    reference: Price = 0
    depth: tuple[tuple[Price | None, int, int], ...] = ()


class IndexPublished(_Event, frozen=True, tag="index"):
    symbol: str
    level: Price


class ReferencesPublished(_Event, frozen=True, tag="references"):
    """New reference prices were set for an underlying's options (10.3) or a fund's shares (4.2.1.3)."""

    symbol: str
    spot: Price


class Exercised(_Event, frozen=True, tag="exercised"):
    """A holder exercised an option. There is one event for each writer who was assigned a part."""

    id: str  # empty when it was automatic
    symbol: str
    holder: str
    writer: str
    quantity: int
    strike: Price
    settlement: Price | None = None  # the settlement index, for an option that settles in cash
    amount: Money = 0  # what the writer pays the holder; negative when a call's holder pays the strike


class SettlementPriced(_Event, frozen=True, tag="settlement"):
    symbol: str
    previous: Price
    price: Price
    basis: Basis
    open_interest: int


class Adjusted(_Event, frozen=True, tag="adjusted"):
    """An account's position in one future had its daily settlement (11.1)."""

    account: str
    symbol: str
    quantity: int  # held at the close
    price: Price
    amount: Money


class ForwardChanged(_Event, frozen=True, tag="forward"):
    contract: Forward  # as it now stands
    trade: int = 0  # the trade that made the contract, when it is new
    days: int = 0  # its term, before a holiday moved its maturity


class MarginAssessed(_Event, frozen=True, tag="margin"):
    account: str
    margin: Money
    call: Money


class Notified(_Event, frozen=True, tag="notified"):
    """The exchange made a ruling or an announcement that is not about an order."""

    account: str  # empty when it is for the whole market
    symbol: str
    why: Why


class Predicted(_Event, frozen=True, tag="predicted"):
    account: str
    symbol: str
    price: Price


class DayStarted(_Event, frozen=True, tag="next-day"):
    """A new trading day began. The session's first day has no such event."""


class DayEnded(_Event, frozen=True, tag="day"):
    pass


class FxOrdered(_Event, frozen=True, tag="fx-order"):
    """An order in a dollar book was placed or changed, and `remaining` is what now rests of it."""

    id: str
    account: str
    side: Side
    remaining: int
    rate: Price


class FxMessage(_Event, frozen=True, tag="fx-message"):
    code: str  # empty where the manual gives none
    sender: str
    receiver: str  # empty for every participant
    deal: int
    why: Why

    def concerns(self, agent: str) -> bool:
        """Says whether the agent may see the message: its own, or one to everyone (FX 22)."""
        return self.receiver in ("", agent) or self.sender == agent

    @property
    def is_routine(self) -> bool:
        """Says whether the message is only a step of a registration, or a copy for the central bank."""
        return self.code.startswith(("CAM", "BMC")) or self.receiver == CENTRAL_BANK


class FxDealt(_Event, frozen=True, tag="fx-deal"):
    deal: Deal  # as it now stands


class FxNetted(_Event, frozen=True, tag="fx-balance"):
    """The clearinghouse netted an agent's balances for a date (FX 13). A credit is positive."""

    date: dt.date
    account: str
    dollars: Money
    reais: Money
    charges: Money
    status: BalanceStatus


class FxMoved(_Event, frozen=True, tag="fx-transfer"):
    purpose: Purpose
    from_account: str
    source: Pot
    to_account: str
    target: Pot
    asset: Asset
    amount: Money


class FxFined(_Event, frozen=True, tag="fx-fine"):
    account: str
    overdue: Money  # in reais
    previous: int
    rectified: bool
    rate: Price  # percent
    fine: Money
    settles: dt.date


class FxLoss(_Event, frozen=True, tag="fx-loss"):
    """A defaulter's loss was covered. The fields after `loss` are who bore it, in the order called on."""

    account: str
    loss: Money
    collateral: Money
    share: Money
    fund: Money
    capital: Money
    uncovered: Money


class FxStressed(_Event, frozen=True, tag="fx-stress"):
    test: str  # credit or liquidity
    accounts: str
    need: Money
    available: Money
    breaking_move: int | None  # the smallest move, in basis points, that leaves a deficit
    confidence: float | None


class FxDayEnded(_Event, frozen=True, tag="fx-day"):
    """The dollar market's day ended with these published figures (FX 3)."""

    deals: int
    quantity: int
    low: Price | None
    average: Price | None
    high: Price | None
    last: Price


FxEvent: TypeAlias = (
    FxOrdered | FxMessage | FxDealt | FxNetted | FxMoved | FxFined | FxLoss | FxStressed | FxDayEnded
)
OrderEvent: TypeAlias = Accepted | Amended | Triggered | Untriggered | Cancelled | Expired | Refused
AuctionEvent: TypeAlias = AuctionStarted | TheoreticalChanged | AuctionExtended | AuctionEnded
MarketEvent: TypeAlias = (
    PhaseChanged | BookUpdated | IndexPublished | ReferencesPublished | DayStarted | DayEnded
)
Intervention: TypeAlias = TradeCorrected | Stopped | Restarted | NewsPublished
ClearingEvent: TypeAlias = Exercised | SettlementPriced | Adjusted | ForwardChanged | MarginAssessed
Event: TypeAlias = (
    OrderEvent
    | Trade
    | AuctionEvent
    | MarketEvent
    | Intervention
    | ClearingEvent
    | Notified
    | Predicted
    | ExitChanged
    | FxEvent
)
