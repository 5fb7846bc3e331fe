"""The trade's closed vocabularies. Their values are stored in sessions and printed in reports."""

from enum import StrEnum


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"

    def __init__(self, value: str) -> None:
        self.sign = 1 if value == "buy" else -1

    @property
    def opposite(self) -> "Side":
        return SELL if self is BUY else BUY

    def accepts(self, price: int, limit: int) -> bool:
        """Whether an order on this side, limited at `limit`, may trade at `price`."""
        return price <= limit if self is BUY else price >= limit


class OrderType(StrEnum):
    LIMIT = "limit"
    MARKET = "market"
    STOP = "stop"
    MOA = "moa"
    MOC = "moc"


class Validity(StrEnum):
    DAY = "day"
    GTC = "gtc"
    GTD = "gtd"
    IOC = "ioc"
    FOK = "fok"


class Status(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"


class Phase(StrEnum):
    CLOSED = "closed"
    CANCELLATION = "cancellation"
    OPENING = "opening"
    CONTINUOUS = "continuous"
    AUCTION = "auction"
    CLOSING = "closing"
    AFTER_MARKET = "after-market"


class AuctionKind(StrEnum):
    OPENING = "opening"
    CLOSING = "closing"
    PRICE = "price"
    QUANTITY = "quantity"
    FIRST_TRADE = "first-trade"


class Right(StrEnum):
    CALL = "call"
    PUT = "put"

    def __init__(self, value: str) -> None:
        self.sign = 1 if value == "call" else -1


class Style(StrEnum):
    AMERICAN = "american"
    EUROPEAN = "european"


class Indexer(StrEnum):
    """What corrects a strike that is given in points (10.2.2)."""

    DOLLAR = "dollar"
    CDI = "cdi"
    IGP_M = "igp-m"
    UNIT_PRICE = "unit-price"


class Grounds(StrEnum):
    """Why a market maker cannot, or could not, keep to its contract (3.12.2 of the circular)."""

    VOLATILITY = "volatility"
    PRICES = "prices"
    TECHNICAL = "technical"
    FORCE_MAJEURE = "force-majeure"
    AUCTION = "auction"
    HOLIDAY = "holiday"
    OTHER = "other"


class Change(StrEnum):
    """The four changes that extend an auction (4.3.4)."""

    PRICE = "price"
    QUANTITY = "quantity"
    FILLS = "fills"
    IMBALANCE = "imbalance"


# Looking a member up on its enum costs as much as a call on Python 3.11; the order path uses these.
BUY = Side.BUY
SELL = Side.SELL
LIMIT = OrderType.LIMIT
FOR_THE_DAY = Validity.DAY
IOC = Validity.IOC
FOK = Validity.FOK
CONTINUOUS = Phase.CONTINUOUS
AFTER_MARKET = Phase.AFTER_MARKET

UNPRICED = frozenset({OrderType.MOA, OrderType.MOC})
SCHEDULED_CALLS = frozenset({AuctionKind.OPENING, AuctionKind.CLOSING})
IMMEDIATE = frozenset({IOC, FOK})

CROWD_MARK = "~"  # starts the crowd's account names and order ids, so they never clash with a user's
EXCHANGE_ACCOUNT = f"{CROWD_MARK}exchange"  # receives the fines
