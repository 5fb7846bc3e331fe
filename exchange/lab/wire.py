"""The rest of what passes between a strategy and its host, which may be in another process."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Literal, Protocol, TypeAlias

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.commands import Command
from exchange.core.units import Price
from exchange.lab import messages
from exchange.products.options.pricing import Floats, Terms
from exchange.products.risk.exposure import Exposure

Value: TypeAlias = bool | int | float | Decimal | str
Figure: TypeAlias = int | list[Exposure] | messages.Explained | None


class Listed(Struct):
    securities: dict[str, messages.Security]
    front_months: dict[str, str]


class Holdings(Struct):
    positions: dict[str, int]
    forwards: list[messages.Forward]


class Duties(Struct):
    obligations: list[messages.Obligation]


class Queues(Struct):
    places: dict[str, tuple[int, bool]]  # by order: the quantity ahead, and whether it is locked


class Spot(Struct):
    underlying: str
    price: Price


class Model(Struct):
    """It holds the inputs of the reference prices that the exchange publishes (10.3)."""

    underlying: str
    symbols: list[str]
    terms: Terms
    volatilities: Floats


class Gauge(Struct, frozen=True):
    name: Literal["cash", "result", "index", "risk", "explained"]
    symbol: str = ""


class Reading(Struct):
    gauge: Gauge
    value: Figure


class Rang(Struct):
    name: str
    alert: str = ""  # the id of the alert that rang, if it was not a timer


class Load(Struct):
    account: str
    prefix: str  # of its orders' ids
    symbol: str  # for a strategy that names none
    front_months: dict[str, str]


class Start(Struct):
    pass


class Stop(Struct):
    pass


Message: TypeAlias = (
    messages.Book | messages.Trade | messages.Bar | messages.Auction
    | messages.Order | messages.Exit | messages.Fill | messages.Refusal
    | Listed | Holdings | Duties | Queues | Spot | Model | Reading | Rang | Load | Start | Stop
)  # fmt: skip


class Loaded(Struct):
    symbol: str
    bar_seconds: int
    parameters: dict[str, Value]
    handled: set[type]  # the messages that it has a method for; the others need not wake it


class Send(Struct):
    command: Command


class Subscribe(Struct):
    symbol: str


class Rolled(Struct):
    """The strategy's own symbol is now the next contract."""

    symbol: str


class SetTimer(Struct):
    name: str
    span: int = 0
    repeats: bool = False
    daily: dt.time | None = None


class Logged(Struct):
    text: str


class Ended(Struct):
    error: str = ""


Reply: TypeAlias = Loaded | Send | Subscribe | Rolled | SetTimer | Logged | Ended


class AskBars(Struct):
    symbol: str
    span: int
    count: int | None


# A strategy waits for the answer to these, in the middle of a callback: bars, or a gauge's first reading.
Question: TypeAlias = AskBars | Gauge


class Link(Protocol):
    """Each `post` is answered once, before the next."""

    answer: Callable[[Question], Any]  # The host sets it. `None` says that there is no such symbol.

    def post(self, now: Time, batch: list[Message]) -> None: ...

    def collect(self, seconds: float | None) -> list[Reply] | None:
        """Returns the strategy's replies, or `None` if it is still at work after that long or a question."""

    def close(self) -> None: ...
