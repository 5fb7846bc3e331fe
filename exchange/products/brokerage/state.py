"""What the broker holds for its clients. The exchange knows none of it until an order is sent."""

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.core.terms import ExitKind, ExitState, Side
from exchange.core.units import Price


class Exit(Stored, frozen=True, array_like=True):
    """A stop or a target, as its owner is told of it."""

    state: ExitState
    price: Price
    quantity: int


class Bracket(Stored, eq=False, omit_defaults=True):
    """The exits of one entry, or of a position. At most one order works for them at a time."""

    id: str  # the entry's, or that of the command which protected a position
    account: str
    symbol: str
    side: Side  # of the entry
    anchor: Price  # the entry's price, which is an estimate until it fills
    stop: Price | None = None  # as its owner last gave it
    target: Price | None = None
    trail: Price | None = None
    break_even: Price | None = None
    follows_entry: bool = False  # The exits were given as distances, and nothing has filled yet.
    to_come: int = 0  # what the entry may still fill
    held: int = 0  # what it has filled and no exit has closed
    best: Price | None = None  # since it last held nothing
    triggered: Price | None = None
    order: str = ""
    is_blocked: bool = False  # It has something to do that its book does not allow yet.
    not_before: Time = 0
    problem: str = ""  # the reason that its owner was last told of
    told: dict[ExitKind, Exit] = {}

    @property
    def stop_price(self) -> Price | None:
        """Gives the stop as it stands, after trailing and moving to break-even."""
        sign, best = self.side.sign, self.anchor if self.best is None else self.best
        stops = [] if self.stop is None else [self.stop]
        if self.trail is not None:
            stops.append(best - sign * self.trail)
        if self.break_even is not None and (best - self.anchor) * sign >= self.break_even:
            stops.append(self.anchor)
        return self.triggered or max(stops, key=lambda price: price * sign, default=None)

    def name(self, kind: ExitKind) -> str:
        return f"{self.id}/{kind}"

    def exits(self) -> dict[ExitKind, Exit]:
        if not (self.held or self.to_come):
            return {}
        if self.triggered is not None:
            return {ExitKind.STOP: Exit(ExitState.TRIGGERED, self.triggered, self.held)}
        state = ExitState.WORKING if self.held else ExitState.PENDING
        prices = {ExitKind.STOP: self.stop_price, ExitKind.TARGET: self.target}
        quantity = self.held or self.to_come
        return {kind: Exit(state, price, quantity) for kind, price in prices.items() if price is not None}


class Link(Stored, eq=False):
    """Orders of which a fill of one reduces the others."""

    account: str
    owed: dict[str, int]  # by each order: how much it has yet to be reduced by


class Alert(Stored, frozen=True):
    id: str
    account: str
    symbol: str
    price: Price
    is_above: bool
    text: str = ""


class BrokerageState(Stored):
    brackets: list[Bracket] = []  # oldest first
    links: list[Link] = []
    alerts: list[Alert] = []
