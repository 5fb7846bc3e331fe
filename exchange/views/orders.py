"""An account's own orders, and what a command did or would do."""

import datetime as dt

from exchange.core.commands import OrderCommand
from exchange.core.events import Event
from exchange.core.reasons import Why
from exchange.core.terms import ExitKind, ExitState, OrderType, Side, Validity
from exchange.core.units import Price
from exchange.views.market import ListingView
from exchange.views.query import AccountQuery, Query, View


class OrderView(View, frozen=True, gc=False):
    id: str
    account: str
    symbol: str
    side: Side
    price: Price  # It means nothing on a market order.
    quantity: int
    remaining: int
    validity: Validity
    type: OrderType
    is_market: bool
    waiting: bool
    trigger: Price | None
    display: int | None
    expires: dt.date | None


class GetOrders(AccountQuery[tuple[OrderView, ...]], frozen=True):
    """Asks for the account's open orders, oldest first."""


class ExitView(View, frozen=True, gc=False):
    """It is a stop or a target that the broker holds. `Amend` and `Cancel` take its id."""

    id: str
    symbol: str
    side: Side  # the one that closes the position
    kind: ExitKind
    state: ExitState
    price: Price
    quantity: int
    entry: Price  # the price at which its position was opened, or is expected to be
    trail: Price | None
    order: str  # the id of the order that works for it now, if one does


class AlertView(View, frozen=True, gc=False):
    id: str
    symbol: str
    price: Price
    text: str


class BrokerView(View, frozen=True):
    exits: tuple[ExitView, ...]
    alerts: tuple[AlertView, ...]
    links: dict[str, tuple[str, ...]]  # each linked order's others


class GetBroker(AccountQuery[BrokerView], frozen=True):
    """Asks for what the broker holds for the account."""


class PlaceView(View, frozen=True, gc=False):
    """It says where an order stands in its book. One that waits outside the book has no place."""

    orders_ahead: int
    quantity_ahead: int
    locked: bool
    fill: int  # What a running auction would give it, if that was asked for.


class GetPlace(AccountQuery[PlaceView], frozen=True):
    id: str
    with_fill: bool = False


class Answer(View, frozen=True):
    """It tells the sender of a command what came of it."""

    events: tuple[Event, ...]
    listing: ListingView | None = None  # The order's book, afterwards.
    theoretical_before: Price | None = None
    order: OrderView | None = None  # What is left of the order.
    place: PlaceView | None = None
    why_locked: Why | None = None
    is_last_day: bool = False  # The series expires today, so opening a position is fined.
    problem: str = ""  # Why it did not reach the exchange or, if it `is_unsaved`, the session's file.
    is_unsaved: bool = False


class GetForecast(Query[Answer], frozen=True):
    """Asks what a command would do, going only by what the seat can see."""

    command: OrderCommand


class QuotingAnswer(View, frozen=True):
    """It tells a maker what came of starting or pulling its quotes."""

    series: int = 0  # How many are quoted now.
    pulled: int = 0
    left: int = 0
    why: Why | None = None
    problem: str = ""
