"""What is traded."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.terms import Indexer, Right, Style
from exchange.core.units import CENT, Money, Price, divide

IBOVESPA = "IBOV"
IBRX_100 = "IBrX-100"
IBRX_50 = "IBrX-50"

ODD_LOT_SUFFIX = "F"


class Correction(Struct, frozen=True):
    """A strike in points, turned into reais each night (10.2)."""

    indexer: Indexer
    points: Price
    opened: dt.date
    percent: Decimal | None = None  # the share of the CDI, or a unit price's yearly interest


class OptionTerms(Struct, frozen=True, omit_defaults=True):
    underlying: str
    right: Right
    strike: Price  # today's, in the underlying's own units
    expiry: dt.date
    style: Style
    correction: Correction | None = None
    volatility: float | None = None  # its own, implied from a market file, in place of the surface's

    def intrinsic(self, spot: Price) -> Price:
        return max(0, (spot - self.strike) * self.right.sign)


class Instrument(Struct, frozen=True, omit_defaults=True):
    """One order book's security. A stock has two: its round lots and its odd lots."""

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
    # An option carries its underlying's `shares` and these, since its size is judged by them (10.3).
    average_quantity: int | None = None
    preferred: bool = False
    option: OptionTerms | None = None

    @property
    def is_odd_lot(self) -> bool:
        return self.round_lot is not None

    def value(self, price: Price, quantity: int) -> Money:
        if self.factor == 1:
            return price * quantity
        return divide(price * quantity, self.factor, CENT)

    def odd_lots(self) -> "Instrument":
        """The book for quantities below the round lot (2.2.4, 8.1.3)."""
        return replace(self, symbol=self.symbol + ODD_LOT_SUFFIX, lot=1, round_lot=self.lot)
