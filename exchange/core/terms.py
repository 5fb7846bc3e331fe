"""The exchange's enumerations. Their values are stored in sessions and printed in reports."""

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
        """Says whether an order on this side, limited at `limit`, may trade at `price`."""
        return price <= limit if self is BUY else price >= limit


class OrderType(StrEnum):
    LIMIT = "limit"
    MARKET = "market"
    STOP = "stop"
    MOA = "moa"
    MOC = "moc"


class ExitKind(StrEnum):
    STOP = "stop"
    TARGET = "target"


class ExitState(StrEnum):
    PENDING = "pending"  # Its entry has not filled.
    WORKING = "working"
    TRIGGERED = "triggered"
    ENDED = "ended"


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
    HALTED = "halted"
    SUSPENDED = "suspended"


class AuctionKind(StrEnum):
    OPENING = "opening"
    CLOSING = "closing"
    PRICE = "price"
    QUANTITY = "quantity"
    FIRST_TRADE = "first-trade"
    CROSS = "cross"
    REGULAR = "regular"
    ANNOUNCED = "announced"
    SPECIAL = "special"
    REOPENING = "reopening"
    ROLLOVER = "rollover"
    SPREAD = "spread"
    BOX = "box"
    FINANCING = "financing"


class Security(StrEnum):
    SHARE = "share"
    RIGHT = "right"
    RECEIPT = "receipt"
    UNIT = "unit"
    BDR = "bdr"
    ETF = "etf"
    PORTFOLIO = "portfolio"  # a receipt for a selected portfolio (20.1)


class Benefit(StrEnum):
    """The kinds of corporate action by which a company distributes cash, shares or rights (8.2)."""

    DIVIDEND = "dividend"
    INTEREST = "interest"
    BONUS = "bonus"
    SPLIT = "split"
    SUBSCRIPTION = "subscription"


class Access(StrEnum):
    """A broker's type of access (3.1.10)."""

    FULL = "full"
    REGIONAL = "regional"
    PIONEER = "pioneer"
    FIXED_INCOME = "fixed-income"


class Sanction(StrEnum):
    WARNING = "warning"
    FINE = "fine"
    SUSPENSION = "suspension"
    GATEWAY = "gateway"  # a brokerage firm loses a port, or all of them (7.6.1)


class Authority(StrEnum):
    OFFICIAL = "official"
    OPERATIONS = "operations"
    CHIEF = "chief"
    BOARD = "board"
    BSM = "bsm"
    CVM = "cvm"
    OPERATIONS_SUPERINTENDENT = "operations-superintendent"
    GENERAL_SUPERINTENDENT = "general-superintendent"


# The exchange's head, who sets fines (23.2), has one of these titles.
HEADS = (Authority.CHIEF, Authority.GENERAL_SUPERINTENDENT)


class PenaltyStatus(StrEnum):
    IN_FORCE = "in-force"
    APPEALED = "appealed"
    OVERTURNED = "overturned"
    REMITTED = "remitted"


class Fee(StrEnum):
    TRADING = "trading"
    SETTLEMENT = "settlement"
    REGISTRATION = "registration"


class Schedule(StrEnum):
    """A line of the table of fees (27.3)."""

    CASH = "cash"
    CASH_IN_CALLS = "cash-in-calls"
    CASH_DAY_TRADE = "cash-day-trade"
    OPTIONS = "options"
    OPTIONS_DAY_TRADE = "options-day-trade"
    EXERCISE = "exercise"
    INDEX_EXERCISE = "index-exercise"
    MAKER = "maker"
    MAKER_EXERCISE = "maker-exercise"
    STOCK_FUTURES = "stock-futures"
    INDEX_FUTURES = "index-futures"
    FUTURES_DAY_TRADE = "futures-day-trade"
    PER_CONTRACT = "per-contract"
    PER_CONTRACT_DAY_TRADE = "per-contract-day-trade"
    MAKER_HEDGE = "maker-hedge"
    MAKER_FUTURES = "maker-futures"
    FORWARDS = "forwards"


class Item(StrEnum):
    """The kinds of business that give rise to an obligation to settle."""

    TRADES = "trades"
    DAY_TRADES = "day-trades"
    FEES = "fees"
    EXERCISE = "exercise"
    BENEFIT = "benefit"
    SUBSCRIPTION = "subscription"
    FINE = "fine"
    DAILY_SETTLEMENT = "daily-settlement"
    DELIVERY = "delivery"
    FORWARD = "forward"


class Origin(StrEnum):
    """The sources of a trade that did not come from two orders meeting in its own book."""

    STRATEGY = "strategy"
    ROLLOVER = "rollover"
    FORWARD = "forward"
    TV = "tv"  # the cash side of a forward (9.10.1)
    TVR = "tvr"  # the cash side, reversing an earlier purchase (9.10.2)
    FINANCING = "financing"  # the cash side, out of a financing auction (9.3)


class Structure(StrEnum):
    """The kinds of multi-leg instrument."""

    STRATEGY = "strategy"
    BOX = "box"
    ROLLOVER = "rollover"


class ForwardKind(StrEnum):
    COMMON = "common"
    FLEXIBLE = "flexible"
    DOLLAR = "dollar"
    DOLLAR_POINTS = "dollar-points"
    TR_POINTS = "tr-points"
    TJLP_POINTS = "tjlp-points"

    @property
    def is_in_points(self) -> bool:
        return self.endswith("points")


class ForwardStatus(StrEnum):
    OPEN = "open"
    MATURED = "matured"
    EARLY = "early"
    BY_DIFFERENCE = "by-difference"
    RENEWED = "renewed"


class Basis(StrEnum):
    """The sources from which a future's settlement price may be taken (11.4)."""

    TRADE = "trade"
    COMPUTED = "computed"
    BID = "bid"
    OFFER = "offer"
    PREVIOUS = "previous"
    FINAL = "final"


class Right(StrEnum):
    CALL = "call"
    PUT = "put"

    def __init__(self, value: str) -> None:
        self.sign = 1 if value == "call" else -1


class Style(StrEnum):
    AMERICAN = "american"
    EUROPEAN = "european"


class Indexer(StrEnum):
    """The rates and indices that may correct a strike given in points (10.2.2)."""

    DOLLAR = "dollar"
    CDI = "cdi"
    IGP_M = "igp-m"
    UNIT_PRICE = "unit-price"


class Grounds(StrEnum):
    """The grounds that a market maker may give for not keeping to its contract (3.12.2 of the circular)."""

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
MARKET_WIDE_CALLS = SCHEDULED_CALLS | {AuctionKind.REOPENING}
IMMEDIATE = frozenset({IOC, FOK})

CROWD_MARK = "~"  # starts the crowd's account names and order ids, so they never clash with a user's
EXCHANGE_ACCOUNT = f"{CROWD_MARK}exchange"  # receives the fines and the fees
BROKERAGE_ACCOUNT = f"{CROWD_MARK}brokerage"
RECORDED_DESK = "/recorded"  # ends the account of each broker in a recording's prints
RECORDED_BOOK = f"{CROWD_MARK}/book"  # holds the resting orders around those prints
ISSUER_ACCOUNT = f"{CROWD_MARK}issuers"  # the other side of holdings, dividends and new shares


def is_account_name(name: str) -> bool:
    """Says whether a person's account may have this name. The crowd's mark is reserved."""
    return bool(name.strip()) and name.isprintable() and not name.startswith(CROWD_MARK)
