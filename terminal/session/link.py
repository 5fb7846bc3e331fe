"""All that a seat's side of the terminal knows of the exchange, which may be in another process."""

from collections.abc import Callable
from typing import Any, Protocol

from exchange.automation.quote_settings import QuoterStatus, QuoteSettings
from exchange.core.clock import Time
from exchange.core.commands import Command
from exchange.core.events import Event
from exchange.core.seats import Seat
from exchange.views.accounts import GetAccounts, GetHoldings
from exchange.views.fx import GetFx
from exchange.views.market import GetClock, GetMarket, GetSecurities
from exchange.views.orders import Answer, GetBroker, GetOrders, QuotingAnswer
from exchange.views.query import Query, V
from terminal.session.pace import Pace


def standing_queries(account: str) -> tuple[Query[Any], ...]:
    """Lists the views that a link has from the start and keeps up to date, without being asked."""
    public = (GetMarket(), GetClock(), GetSecurities(), GetFx())
    return (*public, GetAccounts(), GetHoldings(account), GetOrders(account), GetBroker(account))


class Link(Protocol):
    """A callback may run before its call returns, or much later. Replies keep the order of their requests.

    The events that a command causes, and the views after it, reach the listener before its answer.
    """

    seat: Seat
    account: str  # The one that its tickets trade for.
    pace: Pace

    @property
    def quote_settings(self) -> QuoteSettings: ...

    def quoter_status(self) -> QuoterStatus: ...

    def listen(self, listener: Callable[[list[Event]], None]) -> None:
        """Has the listener called with the seat's events, perhaps none, whenever a view may have changed."""

    def view(self, query: Query[V]) -> V | None:
        """Returns the latest view that has arrived, and keeps it up to date while it goes on being read."""

    def ask(self, query: Query[V], then: Callable[[V | None], None]) -> None:
        """Asks for a view once, as it stands after every command that was sent before."""

    def send(self, command: Command, then: Callable[[Answer], None]) -> None: ...

    def quote(self, settings: QuoteSettings | None, then: Callable[[QuotingAnswer], None]) -> None:
        """Starts the account's quoter or, given `None`, pulls its quotes."""

    def set_hedge(self, hedges: bool, threshold: int) -> None: ...

    def skip_to(self, moment: Time) -> None: ...
