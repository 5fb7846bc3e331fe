"""Everything that can be asked of the exchange. Sessions store these by tag and field name."""

import datetime as dt
from decimal import Decimal
from typing import TypeAlias

from msgspec.structs import replace

from exchange.core.forward import ForwardCommand
from exchange.core.fx_commands import FxCommand
from exchange.core.instruments import Leg
from exchange.core.rulings import BaseCommand, Ruling
from exchange.core.terms import Grounds, Indexer, OrderType, Right, Side, Style, Validity
from exchange.core.units import Price


class WithExits(BaseCommand, frozen=True, kw_only=True):
    """The exits that the broker is to keep for what a command buys or sells."""

    stop_loss: Price | None = None
    take_profit: Price | None = None
    trail: Price | None = None  # the distance at which the stop follows the best price since entry
    break_even: Price | None = None  # the gain after which the stop goes to the entry's price
    from_fill: bool = False  # The stop and the target are distances from the entry's price, and not prices.

    @property
    def has_exits(self) -> bool:
        return not (self.stop_loss is self.take_profit is self.trail is self.break_even is None)

    def onto(self, order: "NewOrder") -> "NewOrder":
        """Returns the order with these exits."""
        return replace(order, **{name: getattr(self, name) for name in EXIT_FIELDS})


EXIT_FIELDS = WithExits.__struct_fields__[1:]


class NewOrder(WithExits, frozen=True, tag="new"):
    account: str
    symbol: str
    side: Side
    quantity: int
    price: Price | None = None
    type: OrderType = OrderType.LIMIT
    validity: Validity = Validity.DAY
    trigger: Price | None = None
    display: int | None = None
    expires: dt.date | None = None
    min_quantity: int | None = None  # unless this much trades on entry, the whole order is cancelled
    oco: str = ""  # an open order; a fill of either reduces the other


class Amend(BaseCommand, frozen=True, tag="amend"):
    """Changes an open order. A field that is left as `None` keeps its value."""

    quantity: int | None = None  # the new total, fills included
    price: Price | None = None
    trigger: Price | None = None
    display: int | None = None
    validity: Validity | None = None
    expires: dt.date | None = None
    account: str | None = None  # if given, the order must be this account's


class Cancel(BaseCommand, frozen=True, tag="cancel"):
    account: str | None = None


class Cross(BaseCommand, frozen=True, tag="cross"):
    """Registers a trade between a buyer and a seller who are clients of one broker (13.2)."""

    buyer: str
    seller: str
    symbol: str
    quantity: int
    price: Price
    minutes: int | None = None  # the two agree to a regular auction of this length (13.4)


class Protect(WithExits, frozen=True, tag="protect"):
    """Gives exits to a position that is already open."""

    account: str
    symbol: str


class BreakEven(BaseCommand, frozen=True, tag="break-even"):
    """Puts a position's stop at its average price."""

    account: str
    symbol: str


class Flatten(BaseCommand, frozen=True, tag="flatten"):
    """Cancels an asset's orders and exits, and closes its position."""

    account: str
    symbol: str


class Reverse(WithExits, frozen=True, tag="reverse"):
    """Flattens a position, and opens as much on the other side."""

    account: str
    symbol: str


class CancelAll(BaseCommand, frozen=True, tag="cancel-all"):
    """Cancels an account's orders, stops and targets."""

    account: str
    symbol: str = ""  # empty for every book


class SetAlert(BaseCommand, frozen=True, tag="alert"):
    account: str
    symbol: str
    price: Price
    text: str = ""


class Exercise(BaseCommand, frozen=True, tag="exercise"):
    account: str
    symbol: str
    quantity: int


class Block(BaseCommand, frozen=True, tag="block"):
    """Keeps written options from being assigned today, on the promise that they are bought back."""

    account: str
    symbol: str
    quantity: int


class Decline(BaseCommand, frozen=True, tag="decline"):
    """Declines a stock option's automatic exercise."""

    account: str
    symbol: str


class Predict(BaseCommand, frozen=True, tag="predict"):
    """Records a trainee's forecast of an auction's price. It has no effect on the market."""

    account: str
    symbol: str
    price: Price


class Allocate(BaseCommand, frozen=True, tag="allocate"):
    """Gives part of an account's purchases or sales of the day to end clients (7.3.1)."""

    account: str
    symbol: str
    side: Side
    shares: tuple[tuple[str, int], ...]  # each client, and its quantity


class RequestSeries(BaseCommand, frozen=True, tag="series"):
    """Asks for an option series, for the next session (10.10) or for this one (10.11)."""

    account: str
    underlying: str
    right: Right
    strike: Price  # in points, if there is an indexer
    expiry: dt.date  # any day of the month
    style: Style | None = None
    today: bool = False
    grounds: str = ""
    indexer: Indexer | None = None
    percent: Decimal | None = None


class DefineStrategy(BaseCommand, frozen=True, tag="strategy"):
    """Opens a book for a combination of legs (10.6)."""

    account: str
    legs: tuple[Leg, ...]
    symbol: str = ""  # empty for the exchange to choose


class RequestQuote(BaseCommand, frozen=True, tag="request-quote"):
    """Asks for a price in a strategy, which some editions require before a cross in it."""

    account: str
    symbol: str
    quantity: int


class Enrol(BaseCommand, frozen=True, tag="enrol"):
    """Signs the market maker's contract, with the spreads that the tender gave, in points."""

    account: str
    spread: int
    far_spread: int


class RequestWaiver(BaseCommand, frozen=True, tag="waiver"):
    """Asks to release a market maker from quoting for a while (3.12 of the circular).

    If spreads are given, it asks to quote that wide instead.
    """

    account: str
    grounds: Grounds
    minutes: int
    spread: int | None = None
    far_spread: int | None = None


class Justify(BaseCommand, frozen=True, tag="justify"):
    account: str
    grounds: Grounds
    date: dt.date | None = None  # of the breach; the default is the latest that is unanswered


class Resign(BaseCommand, frozen=True, tag="resign"):
    account: str


OrderCommand: TypeAlias = NewOrder | Amend | Cancel | Cross
BrokerCommand: TypeAlias = Protect | BreakEven | Flatten | Reverse | CancelAll | SetAlert
MakerCommand: TypeAlias = Enrol | RequestWaiver | Justify | Resign
Command: TypeAlias = (
    OrderCommand
    | BrokerCommand
    | Exercise
    | Block
    | Decline
    | Predict
    | Allocate
    | RequestSeries
    | MakerCommand
    | Ruling
    | DefineStrategy
    | RequestQuote
    | ForwardCommand
    | FxCommand
)


def action_of(command: Command) -> str:
    return str(command.__struct_config__.tag)
