"""Instruments, and the terms of options, futures, forwards and combinations."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from exchange.core.stored import Stored
from exchange.core.terms import Benefit, ForwardKind, Indexer, Right, Security, Structure, Style
from exchange.core.units import MAX_PRICE, Money, Price, value_of

IBOVESPA = "IBOV"
IBRX_100 = "IBrX-100"
IBRX_50 = "IBrX-50"
DOLLAR = "USD"
INDEX_FUND = "BOVA11"  # the best-known fund on the Ibovespa

ODD_LOT_SUFFIX = "F"
STRATEGY_MARK = "UDS"  # in the code that the exchange gives a user-defined strategy
AUCTION_SUFFIX = "L"  # of a book that exists for one auction


class Correction(Stored, frozen=True):
    """The terms of a strike that is given in points, and turned into reais each night (10.2)."""

    indexer: Indexer
    points: Price
    opened: dt.date
    percent: Decimal | None = None  # the share of the CDI, or a unit price's yearly interest


class OptionTerms(Stored, frozen=True, omit_defaults=True):
    underlying: str
    right: Right
    strike: Price  # today's strike, in the underlying's own units
    expiry: dt.date
    style: Style
    correction: Correction | None = None
    volatility: float | None = None  # implied from a market file, in place of the surface's

    def intrinsic(self, spot: Price) -> Price:
        return max(0, (spot - self.strike) * self.right.sign)


class FutureTerms(Stored, frozen=True):
    underlying: str
    expiry: dt.date


class ForwardTerms(Stored, frozen=True):
    """A forward's terms. With `days` the instrument is a book of rates for that term.

    Without `days` it is the code that contracts are registered under.
    """

    underlying: str
    kind: ForwardKind
    days: int = 0


class Leg(Stored, frozen=True, array_like=True):
    symbol: str
    ratio: int  # negative if the combination's buyer sells it


class Combination(Stored, frozen=True):
    """The legs of a multi-leg instrument.

    Its price is the sum of the legs' prices, each times its ratio, and may be zero or negative.
    """

    structure: Structure
    legs: tuple[Leg, ...]
    unit: int = 1  # how many of each leg, times its ratio, one of the combination holds


class Measures(Stored, frozen=True, omit_defaults=True):
    """The figures that a trade's size is judged against (4.2.1.1, 4.2.1.2), in the security's own units.

    An option and a subscription right carry the figures of their stock.
    """

    common: int | None = None
    preferred: int | None = None
    usual: int | None = None  # a day's quantity, for the sessions before the first that was simulated
    recent: tuple[int, ...] = ()  # each simulated session's, oldest first
    least_average: int = 0
    averaged: bool = True  # not so for a BDR whose main market is abroad

    def average(self, sessions: int) -> int | None:
        if self.usual is None or not self.averaged:
            return self.least_average or None
        recent = self.recent[-sessions:]
        return max(1, self.least_average, (sum(recent) + (sessions - len(recent)) * self.usual) // sessions)

    def scaled(self, ratio: Fraction) -> "Measures":
        common, preferred, usual = (
            each and max(1, int(each * ratio)) for each in (self.common, self.preferred, self.usual)
        )
        recent = tuple(int(each * ratio) for each in self.recent)
        return Measures(common, preferred, usual, recent, int(self.least_average * ratio), self.averaged)


class Instrument(Stored, frozen=True, omit_defaults=True):
    """The security that one order book trades. A stock has two: its round lots and its odd lots."""

    symbol: str
    asset: str  # what a fill delivers: PETR4, for both PETR4 and PETR4F
    segment: str
    close: Price  # the previous close
    lot: int
    tick: Price
    name: str = ""
    factor: int = 1  # how many shares a quoted price buys
    indices: tuple[str, ...] = ()
    shares: int | None = None
    round_lot: int | None = None  # set on an odd-lot book, whose orders must be smaller
    option: OptionTerms | None = None
    security: Security = Security.SHARE
    measures: Measures = Measures()
    idle_sessions: int | None = 0  # since it last traded; `None` if it never has
    volatile: bool = False  # it is marked as highly volatile (4.2.1.5)
    ex: tuple[Benefit, dt.date] | None = None  # the EX mark, and its last day (8.2.2)
    last_day: dt.date | None = None  # of trading, for a subscription right, a future or a combination
    future: FutureTerms | None = None
    forward: ForwardTerms | None = None
    combination: Combination | None = None
    contract: str = ""  # the root of a future that the rulebook describes, such as WIN
    multiplier: int = 1  # a point of the price is worth this many reais, over `factor`
    fees: tuple[Money, Money] | None = None  # today's for one contract: the usual one, and a day trade's
    is_replayed: bool = False  # A recording gives its trades and its hours, and no band judges them.

    @property
    def is_cash(self) -> bool:
        return not (self.option or self.future or self.forward or self.combination)

    @property
    def trades_as_cash(self) -> bool:
        """Says whether the cash market's procedures apply, as they also do to a stock future (11.3)."""
        return self.is_cash or (self.future is not None and not self.contract)

    @property
    def underlying(self) -> str:
        """Returns the underlying's symbol, which is empty for a cash security or a combination."""
        terms = self.option or self.future or self.forward
        return terms.underlying if terms else ""

    @property
    def is_package(self) -> bool:
        """Says whether the price is a spread or a rate.

        A trade in such a book moves no position itself, but gives rise to other trades.
        """
        return self.combination is not None or bool(self.forward and self.forward.days)

    @property
    def lowest_price(self) -> Price:
        return -MAX_PRICE if self.combination else self.tick

    @property
    def is_odd_lot(self) -> bool:
        return self.round_lot is not None

    @property
    def is_own_book(self) -> bool:
        """Says whether this is the asset's main book, and not one for odd lots or a single auction."""
        return self.symbol == self.asset

    @property
    def takes_exits(self) -> bool:
        """Exits watch one book's trades, and close in it the position that those trades value."""
        return self.is_own_book and not (self.is_package or self.forward)

    @property
    def expiry(self) -> dt.date | None:
        """Gives the day on which it ends. A dollar future's is the session after its last trading day."""
        terms = self.option or self.future
        return terms.expiry if terms else self.last_day

    def value(self, price: Price, quantity: int) -> Money:
        if self.factor == 1:  # Every trade comes here, so the usual case is spared a call.
            return price * quantity * self.multiplier
        return value_of(price * quantity * self.multiplier, self.factor)

    def in_money(self, points: float) -> float:
        """Converts a price times a quantity as `value` does, but without rounding, for models."""
        return points * self.multiplier / self.factor

    def odd_lots(self) -> "Instrument":
        """Returns the instrument for quantities below the round lot (2.2.4, 8.1.3)."""
        return replace(
            self, symbol=self.symbol + ODD_LOT_SUFFIX, lot=1, round_lot=self.lot, measures=Measures()
        )


def company_of(symbol: str) -> str:
    """The classes of one company share their four letters, as PETR3 and PETR4 do."""
    return symbol[:4] if symbol[4:].rstrip("B").isdecimal() else symbol
