"""The foreign exchange clearinghouse's vocabulary and records. Dollars have the same scale as reais."""

import datetime as dt
from enum import StrEnum, auto

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.core.units import CENT, SCALE, Money, Price, divide

CLEARINGHOUSE, CENTRAL_BANK = "~clearinghouse", "~bacen"
SUBSTITUTE = "Banco B3"  # takes a failing agent's place (FX 9.1), and is the settlement bank (FX 5.4)

# These limits keep the sum of thousands of the largest deals within SQLite's integers.
MOST_DOLLARS = 2_000_000_000
HIGHEST_RATE: Price = 100 * SCALE
# A scenario or news may set the rate only in this range, which leaves the market room to trade both ways. Far
# below it, a tick is wider than any spread.
LOWEST_MARK, HIGHEST_MARK = SCALE // 2, HIGHEST_RATE // 2


class Asset(StrEnum):
    REAIS = "brl"
    DOLLARS = "usd"
    BONDS = auto()  # federal ones, at their value in reais

    @property
    def sign(self) -> str:
        return {Asset.REAIS: "R$", Asset.DOLLARS: "US$", Asset.BONDS: "LFT R$"}[self]


CURRENCIES = REAIS, DOLLARS = Asset.REAIS, Asset.DOLLARS


class Stage(StrEnum):
    """An institution goes through these stages to be authorised as an agent (FX 6)."""

    OUTSIDE = auto()
    APPLIED = auto()
    ADMITTED = auto()
    CERTIFIED = auto()
    AUTHORISED = auto()


class DealVenue(StrEnum):
    BOOK = auto()
    OTC = auto()
    HEDGE = auto()


class DealStatus(StrEnum):
    AGREED = auto()  # the buyer has yet to register it
    UNCONFIRMED = auto()
    HELD = auto()  # for collateral
    REGISTERING = auto()  # contracted, and not yet registered at the central bank
    REGISTERED = auto()
    REJECTED = auto()


class BalanceStatus(StrEnum):
    OPEN = auto()
    LATE = auto()
    SETTLED = auto()
    CLOSED_OUT = "closed-out"


class Step(StrEnum):
    """The clearinghouse's day goes through these steps, usually in this order."""

    OPEN = auto()
    SAME_DAY = auto()
    REQUESTS = auto()
    CONFIRMATION = auto()
    PAYMENT = auto()
    COVER = auto()
    PAYOUT = auto()
    END = auto()
    CLOSE = auto()


class Pot(StrEnum):
    """The clearinghouse's ledger keeps money in these kinds of account."""

    RESERVES = auto()  # a bank's own
    SETTLEMENT = auto()
    COLLATERAL = auto()
    FUND = auto()
    CAPITAL = auto()
    FEES = auto()


class Purpose(StrEnum):
    PAYMENT = auto()
    PAYOUT = auto()
    COLLATERAL = auto()
    FUND = auto()
    REPO = auto()
    OUTRIGHT = auto()
    LOSS = auto()
    CHARGES = auto()
    RECOVERY = auto()


class FxSanction(StrEnum):
    WARNING = auto()
    SUSPENSION = auto()
    EXCLUSION = auto()


class Trouble(StrEnum):
    OUTAGE = auto()
    INSOLVENCY = auto()
    RECOVERY = auto()


class Deal(Stored, frozen=True, array_like=True):
    number: int
    time: Time
    venue: DealVenue
    buyer: str
    seller: str
    quantity: int  # whole dollars
    rate: Price
    settles: dt.date
    status: DealStatus
    awaits: tuple[str, ...] = ()  # whoever must send its next message
    deadline: Time = 0
    attempt: int = 0
    proposer: str = ""

    @property
    def value(self) -> Money:
        return in_reais(self.quantity * SCALE, self.rate)

    @property
    def sides(self) -> tuple[tuple[str, int], tuple[str, int]]:
        """Returns each party with the sign of its dollars: 1 for the buyer and -1 for the seller."""
        return (self.buyer, 1), (self.seller, -1)


def in_reais(dollars: Money, rate: Price) -> Money:
    return divide(dollars * rate, SCALE, CENT)
