"""An account's positions, obligations, limits, penalties and documents."""

import datetime as dt
from decimal import Decimal

from exchange.core.clock import Time
from exchange.core.events import Adjusted
from exchange.core.reasons import Why
from exchange.core.terms import Access, Authority, Item, PenaltyStatus, Sanction, Schedule
from exchange.core.units import Money, Price
from exchange.views.query import AccountQuery, Query, View


class GetAccounts(Query[dict[str, str]], frozen=True):
    """Asks for the accounts that the seat may see, each with its broker if it has one."""


class GetHoldings(AccountQuery[dict[str, int]], frozen=True):
    """Asks for the quantity held of each asset, which costs less than valuing the positions."""


class GetProfit(AccountQuery[Money], frozen=True):
    pass


class PositionView(View, frozen=True):
    asset: str
    quantity: int
    cost: Money
    realised: Money
    unrealised: Money
    average_price: Price | None
    mark: Price | None  # A closed position has none, since its security may be gone.
    custody: int | None  # A derivative has none.
    is_in_custody: bool


class AccountView(View, frozen=True):
    cash: Money
    positions: tuple[PositionView, ...]


class GetAccount(AccountQuery[AccountView], frozen=True):
    pass


class DueView(View, frozen=True):
    arose: dt.date
    settles: dt.date
    item: Item
    asset: str
    quantity: int
    amount: Money


class SettlementView(View, frozen=True):
    settled: Money
    pending: tuple[DueView, ...]
    sessions_until: dict[dt.date, int]


class GetSettlement(AccountQuery[SettlementView], frozen=True):
    pass


class FeeView(View, frozen=True):
    schedule: Schedule
    value: Money
    trading: Money
    settlement: Money
    registration: Money
    brokerage: Money
    fees: Money
    percent: Decimal | None  # A fee for each contract has none.


class DayTradeView(View, frozen=True):
    asset: str
    quantity: int
    bought: Money
    sold: Money


class StatementView(View, frozen=True):
    fees: tuple[FeeView, ...]
    day_trades: tuple[DayTradeView, ...]
    dues: tuple[DueView, ...]


class GetStatement(AccountQuery[StatementView], frozen=True):
    pass


class UsageView(View, frozen=True):
    free_cash: Money
    short: Money
    loss: Money
    margin: Money


class TradingLimitView(View, frozen=True):
    name: str
    limit: Money
    value: Money | None  # It adds up other clients' cash, so only the Trading Official sees it.


class LimitsView(View, frozen=True):
    check_cash: bool
    short_limit: Money | None
    order_limit: Money | None
    daily_loss: Money | None
    day_trade_margin: bool
    cash: Money
    usage: UsageView | None  # An account without limits has none.
    trading_limits: tuple[TradingLimitView, ...]
    why_barred: Why | None
    broker: str
    access: Access | None
    clearing_agent: str
    trader: str


class GetLimits(AccountQuery[LimitsView], frozen=True):
    pass


class MarginView(View, frozen=True):
    by_underlying: dict[str, Money]
    call: Money
    free_cash: Money | None  # It is known only where purchases need cash.
    day_trades_until: Time | None  # The next cut-off, if the account has day-trade margin until then.


class GetMargin(AccountQuery[MarginView], frozen=True):
    pass


class GetAccruals(AccountQuery[tuple[Adjusted, ...]], frozen=True):
    """Asks what each future has gained since its last daily settlement. These have no time."""


class PenaltyView(View, frozen=True):
    number: int
    date: dt.date
    name: str
    sanction: Sanction
    grounds: str
    authority: Authority
    amount: Money
    until: dt.date | None
    status: PenaltyStatus
    symbol: str
    ports: tuple[int, ...]
    starts: dt.date | None


class GetPenalties(Query[tuple[PenaltyView, ...]], frozen=True):
    """Asks for the penalties on the seat's accounts, and the announced ones on brokers and traders."""


class DocumentView(View, frozen=True):
    content: bytes = b""
    problem: str = ""


class GetDocument(AccountQuery[DocumentView], frozen=True):
    """Asks for one of `reports.documents.DOCUMENTS`, for "performance" or for a maker's "compliance"."""

    kind: str
    date: dt.date
    form: str
