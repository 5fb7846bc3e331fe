"""What one seat may know of other people, and the table of the functions that build its views."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

from exchange.core.seats import Role, Seat
from exchange.core.terms import CROWD_MARK
from exchange.engine import Exchange
from exchange.performance.books import SessionBooks, StoredBooks
from exchange.performance.tracker import Tracker
from exchange.products.risk.valuing import TreeCache
from exchange.simulation.invented_history import InventedHistory
from exchange.simulation.setup import Setup
from exchange.storage.depth import Depth
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.views.query import Query, View

Builder = TypeVar("Builder", bound=Callable[..., object])
W = TypeVar("W", bound=View)

BUILDERS: dict[type[Query[Any]], Callable[["Sight", Any], Any]] = {}


class Sight:
    """Without a session, the views that are read from its scenario or its file are bare or missing."""

    def __init__(
        self, exchange: Exchange, seat: Seat, session: Session | Replay | None, setup: Setup | None = None
    ) -> None:
        self.exchange = exchange
        self.seat = seat
        self.session = session
        self.setup = session.setup if session else setup
        self.is_official = Role.OFFICIAL in seat.roles
        self.is_clearinghouse = Role.CLEARINGHOUSE in seat.roles
        self.depths: dict[tuple[object, ...], Depth] = {}  # The readers of stored depth, latest last.
        self.trees = TreeCache()
        self.summed: dict[Query[Any], tuple[object, Any]] = {}  # Figures, with the trips that gave them.

    @cached_property
    def invented(self) -> InventedHistory | None:
        """Nothing is invented until somebody asks."""
        return InventedHistory(self.setup) if self.setup and self.setup.scenario.is_invented else None

    @cached_property
    def tracker(self) -> Tracker | None:
        """It reads the stored events when it is first wanted, and follows the session from then on."""
        if (session := self.session) is None:
            return None
        original = session.original if isinstance(session, Replay) else session
        stored = StoredBooks(lambda: original.file.reading(), session.setup)
        tracker = Tracker(SessionBooks(self.exchange, stored))
        session.follow(tracker.add)
        return tracker

    def sees(self, account: str) -> bool:
        return self.is_official or self.seat.acts_for(account)

    def sees_agent(self, agent: str) -> bool:
        return self.is_clearinghouse or self.seat.acts_for(agent)

    def name(self, account: str) -> str:
        """Gives the account's own name if the seat may see it, and otherwise its broker's."""
        if self.sees(account) or (found := self.exchange.accounts.get(account)) is None:
            return account
        name = found.broker or account
        # A broker may share its name with one of the seat's accounts, and must not pass for it.
        return CROWD_MARK + name if self.seat.acts_for(name) else name


def builds(builder: Builder) -> Builder:
    """Registers a function for the type of its `query`. It returns `None` if there is nothing to show."""
    BUILDERS[get_type_hints(builder)["query"]] = builder
    return builder


def copied(kind: type[W], source: object, **given: object) -> W:
    """Makes a view from the `given` fields, and from the attributes of `source` that the rest name."""
    return kind(*[given[name] if name in given else getattr(source, name) for name in kind.__struct_fields__])
