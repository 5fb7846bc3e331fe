"""One seat's only way to read an exchange."""

from collections.abc import Callable, Iterable
from typing import Any, cast

from exchange.core.clock import Time
from exchange.core.commands import Command
from exchange.core.events import (
    Accepted,
    Amended,
    Cancelled,
    Event,
    ExitChanged,
    IndexPublished,
    ReferencesPublished,
    TheoreticalChanged,
    Trade,
)
from exchange.core.seats import Seat
from exchange.engine import Exchange
from exchange.simulation.setup import Setup
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.views.build import (
    accounts,
    derivatives,
    fx,
    makers,
    market,
    orders,
    performance,
    risk,
    volatility,
)
from exchange.views.build.events import visible
from exchange.views.build.sight import BUILDERS, Sight
from exchange.views.market import GetMarket, GetSecurities
from exchange.views.orders import Answer, GetBroker, GetOrders
from exchange.views.query import AccountQuery, AgentQuery, Query, V

# Importing a module of builders registers them.
_BUILDER_MODULES = (accounts, derivatives, fx, makers, market, orders, performance, risk, volatility)
# Reference data is read in every frame and is long, and ordinary trading never changes it.
_REFERENCE_DATA = (GetMarket(), GetSecurities())
# An account may have thousands of orders, and only its own events change them.
_OF_OWN_EVENTS = (GetOrders, GetBroker)
_ROUTINE = frozenset(
    {
        Accepted,
        Amended,
        Cancelled,
        ExitChanged,
        Trade,
        TheoreticalChanged,
        IndexPublished,
        ReferencesPublished,
    }
)


class Viewer:
    def __init__(
        self,
        exchange: Exchange,
        seat: Seat,
        session: Session | Replay | None = None,
        setup: Setup | None = None,
    ) -> None:
        """A run that keeps no session gives its `setup` instead."""
        self.seat = seat
        self._exchange = exchange
        self._sight = Sight(exchange, seat, session, setup)
        self._listed = self.listed
        self._built: dict[Query[Any], Any] = {}

    @property
    def now(self) -> Time:
        return self._exchange.now

    @property
    def listed(self) -> int:
        """Counts the securities, which is the cheap way to notice a new one."""
        return len(self._exchange.listings)

    def previous_close(self, symbol: str) -> int | None:
        listing = self._exchange.listings.get(symbol)
        return listing.instrument.close if listing else None

    def build(self, query: Query[V]) -> V | None:
        """Returns the view as the exchange now stands, or `None` if there is none that the seat may see."""
        if isinstance(query, AccountQuery) and not self._sight.sees(query.account):
            return None
        if isinstance(query, AgentQuery) and not self._sight.sees_agent(query.account):
            return None
        view: V | None = BUILDERS[type(query)](self._sight, query)
        return view

    def view(self, query: Query[V]) -> V | None:
        """Builds a view once, and returns the same one until `forget` is called."""
        try:
            return cast("V | None", self._built[query])
        except KeyError:
            pass
        view = self._built[query] = self.build(query)
        return view

    def forget(self, happened: Iterable[Event]) -> None:
        """Whoever uses `view` calls this each time that the exchange has moved, with the events since."""
        is_routine, parties = self._listed == self.listed, set[str]()
        for event in happened:
            if type(event) is Trade:
                parties.update((event.buy_account, event.sell_account))
            else:
                is_routine = is_routine and type(event) in _ROUTINE
                parties.add(getattr(event, "account", ""))
        self._built = {
            query: view
            for query, view in (self._built.items() if is_routine else ())
            if query in _REFERENCE_DATA
            or (isinstance(query, _OF_OWN_EVENTS) and query.account not in parties)
        }
        self._listed = self.listed

    def event(self, event: Event, as_sender: bool = False) -> Event | None:
        return visible(self._sight, event, as_sender)

    def events(self, events: Iterable[Event]) -> list[Event]:
        sight = self._sight
        if sight.is_official and sight.is_clearinghouse:
            return list(events)
        return [seen for each in events if (seen := visible(sight, each)) is not None]

    def answer(self, command: Command, submit: Callable[[Command], list[Event]]) -> Answer:
        """Has `submit` carry out the seat's command, and returns what the seat is told of it."""
        before = orders.theoretical_price(self._exchange, command)
        return orders.answer(self._sight, command, submit(command), before)
