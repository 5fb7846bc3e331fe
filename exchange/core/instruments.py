"""What is traded."""

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.units import CENT, Money, Price, divide

IBOVESPA = "IBOV"
IBRX_100 = "IBrX-100"
IBRX_50 = "IBrX-50"

ODD_LOT_SUFFIX = "F"


class Instrument(Struct, frozen=True):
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
