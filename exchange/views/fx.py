"""The foreign exchange market. Its books name nobody, and an agent sees only its own data (FX 22)."""

import datetime as dt

from exchange.core.clock import Time
from exchange.core.events import FxDealt
from exchange.core.fx_terms import Asset, BalanceStatus, Deal, DealStatus, DealVenue, Stage, Step
from exchange.core.reasons import Why
from exchange.core.terms import Side
from exchange.core.units import Money, Price
from exchange.views.market import LevelView
from exchange.views.orders import OrderView
from exchange.views.query import AgentQuery, Query, View


class FxView(View, frozen=True):
    rate: Price
    average: Price
    dealt: int  # Whole dollars, today.
    times: dict[Step, Time]
    done: tuple[Step, ...]
    is_trading: bool
    down_until: Time
    dates: tuple[dt.date, ...]  # When each book settles, from D+0.
    members: tuple[str, ...]
    intermediaries: tuple[str, ...]
    correspondents: tuple[str, ...]  # Only the clearinghouse is told them.


class GetFx(Query[FxView], frozen=True):
    pass


class FxBookView(View, frozen=True):
    bids: tuple[LevelView, ...]
    asks: tuple[LevelView, ...]


class GetFxBook(Query[FxBookView], frozen=True):
    days: int
    depth: int


class GetFxOrders(AgentQuery[tuple[OrderView, ...]], frozen=True):
    """An order's symbol is its book's number of days."""


class GetFxDeals(Query[tuple[Deal, ...]], frozen=True):
    """Asks for the unsettled deals of the seat's agents or, for the clearinghouse, for all of them."""


class BalanceView(View, frozen=True):
    date: dt.date
    dollars: Money
    reais: Money
    charges: Money
    status: BalanceStatus
    is_open: bool
    unconfirmed: bool
    has_paid: bool
    has_debits: bool
    credits: dict[Asset, Money]
    at_market: Money | None


class AgentView(View, frozen=True):
    name: str
    stage: Stage
    limit: int
    next_limit: tuple[dt.date, int] | None
    automatic: bool
    in_default: bool
    is_excluded: bool
    why_barred: Why | None
    balances: tuple[BalanceView, ...]
    due: dict[Asset, Money]
    pledged: Money
    required: Money
    needs: tuple[Money, Money, Money]  # Against a move in the rate, for losses, and above the limit.
    call_due: Time | None
    non_linked: Money
    missing_for_repo: Money
    lacking: Money  # The collateral for a call, a held deal or a repo.
    share: Money
    share_due: dt.date | None
    missing_share: Money
    grants: dict[str, int]
    collateral: dict[Asset, Money]
    reserves: dict[Asset, Money]

    def balance(self, date: dt.date) -> BalanceView | None:
        return next((each for each in self.balances if each.date == date), None)


class GetAgent(AgentQuery[AgentView], frozen=True):
    pass


class GetFxStops(AgentQuery[tuple[Time, ...]], frozen=True):
    """Asks where skipping ahead halts: at each step, and shortly before whatever the agent could miss."""


class FxForecastView(View, frozen=True):
    value: Money
    required: Money
    pledged: Money


class GetFxForecast(AgentQuery[FxForecastView], frozen=True):
    """Asks what collateral the agent would need after a deal."""

    side: Side
    quantity: int
    rate: Price
    days: int


def is_new_in_book(event: FxDealt) -> bool:
    """Says whether a deal has just been made in the book, which is when its rate is published."""
    deal = event.deal
    is_first = deal.status is DealStatus.REGISTERING and len(deal.awaits) == 2
    return deal.venue is DealVenue.BOOK and deal.time == event.time and is_first
