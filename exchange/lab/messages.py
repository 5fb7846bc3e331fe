"""The messages that a strategy receives. They are public, so no field is removed and a new one goes last."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct


class Level(Struct, frozen=True, gc=False):
    price: Decimal
    quantity: int  # shown


class Book(Struct, frozen=True):
    symbol: str
    time: dt.datetime  # at the exchange
    phase: str
    bids: tuple[Level, ...]  # the best five
    asks: tuple[Level, ...]
    last: Decimal

    @property
    def bid(self) -> Decimal | None:
        return self.bids[0].price if self.bids else None

    @property
    def ask(self) -> Decimal | None:
        return self.asks[0].price if self.asks else None


class Trade(Struct, frozen=True):
    symbol: str
    time: dt.datetime
    price: Decimal
    quantity: int
    aggressor: str | None  # `None` in a fixing or a cross


class Bar(Struct, frozen=True):
    symbol: str
    time: dt.datetime  # of its start
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    quantity: int
    invented: bool = False  # it is of the invented days before an invented market's first


class Auction(Struct, frozen=True):
    symbol: str
    time: dt.datetime
    kind: str
    end: dt.datetime  # as it now stands
    price: Decimal | None  # theoretical, or fixed
    quantity: int
    imbalance: int  # demand less supply
    fixed: bool


class Order(Struct, frozen=True):
    id: str
    symbol: str
    side: str
    quantity: int
    price: Decimal | None
    filled: int = 0
    status: str = "pending"  # then open, cancelling, filled, cancelled or expired
    ahead: int | None = None  # shown quantity before it at its price, if its book is subscribed
    locked: bool = False  # in an auction, where it cannot be cancelled

    @property
    def remaining(self) -> int:
        return self.quantity - self.filled


class Exit(Struct, frozen=True):
    id: str
    symbol: str
    kind: str  # stop or target
    status: str  # pending until its entry fills, then working, and triggered for a stop
    price: Decimal
    quantity: int


class Fill(Struct, frozen=True):
    symbol: str
    time: dt.datetime
    order: str
    side: str
    price: Decimal
    quantity: int
    is_leg: bool = False  # it follows the order's own fill, in a spread or a rate


class Refusal(Struct, frozen=True):
    id: str
    time: dt.datetime
    action: str
    reason: str
    clause: str
    message: str


class Security(Struct, frozen=True):
    symbol: str
    lot: int
    tick: Decimal
    previous_close: Decimal
    underlying: str | None = None
    right: str | None = None
    strike: Decimal | None = None
    expiry: dt.date | None = None
    kind: str = "cash"  # or option, future, forward, rollover, strategy or box
    legs: tuple[tuple[str, int], ...] = ()  # each with its ratio
    point_value: Decimal = Decimal(1)  # what one unit gains, in reais, when the price rises by 1


class Forward(Struct, frozen=True):
    number: int
    symbol: str
    side: str
    quantity: int
    value: Decimal  # as corrected
    maturity: dt.date


class Greeks(Struct, frozen=True):
    price: Decimal  # by the model, to the nearest tick
    volatility: float  # a year, as a fraction
    delta: float
    gamma: float  # for a real, or a point
    vega: float  # for a point of volatility
    theta: float  # for a business day


class Explained(Struct, frozen=True):
    """The fields before `result` add up to it. All are in reais, for the account and for today."""

    delta: Decimal
    gamma: Decimal
    vega: Decimal
    theta: Decimal
    spread: Decimal
    fees: Decimal
    marks: Decimal
    remainder: Decimal
    result: Decimal


class Obligation(Struct, frozen=True):
    symbol: str
    quantity: int  # the least on each side
    spread: Decimal  # the widest
    standing: str
    presence: float  # so far today, from 0 to 1
