"""Why the exchange refused or intervened. `wording` turns these into sentences."""

from enum import StrEnum, auto

from msgspec import Struct


class Reason(StrEnum):
    # Refusals
    UNKNOWN_SYMBOL = auto()
    UNKNOWN_ORDER = auto()
    ORDER_FINISHED = auto()
    DUPLICATE_ID = auto()
    MARKET_CLOSED = auto()
    CLOSED_TO_CANCELLATIONS = auto()
    DAY_OVER = auto()
    CANCELLATIONS_ONLY = auto()
    QUANTITY_NOT_POSITIVE = auto()
    NOT_A_ROUND_LOT = auto()
    NOT_AN_ODD_LOT = auto()
    ABOVE_SIZE_LIMIT = auto()
    BEYOND_SYSTEM_LIMITS = auto()
    PRICE_MISSING = auto()
    PRICE_NOT_POSITIVE = auto()
    PRICE_NOT_WANTED = auto()
    OFF_TICK = auto()
    TRIGGER_MISSING = auto()
    TRIGGER_NOT_WANTED = auto()
    BUY_TRIGGER_REACHED = auto()
    SELL_TRIGGER_REACHED = auto()
    VALIDITY_NOT_ALLOWED = auto()
    EXPIRY_MISSING = auto()
    EXPIRY_NOT_WANTED = auto()
    EXPIRY_PAST = auto()
    ICEBERG_NOT_ALLOWED = auto()
    BAD_DISPLAY = auto()
    ICEBERG_IN_AUCTION = auto()
    MARKET_ORDER_IN_AUCTION = auto()
    NO_OPPOSITE_ORDER = auto()
    FOK_IN_AUCTION = auto()
    NO_AUCTION_RUNNING = auto()
    CLOSING_CALL_OVER = auto()
    LOCKED_IN_AUCTION = auto()
    MARKET_ORDER_LOCKED = auto()
    NOTHING_TO_AMEND = auto()
    NOT_ABOVE_FILLED = auto()
    CROSS_WITH_ITSELF = auto()
    CROSS_IN_AUCTION = auto()
    CROSS_BEHIND_BOOK = auto()
    NOT_IN_AFTER_MARKET = auto()
    UNTRADED_TODAY = auto()
    AFTER_MARKET_LIMIT = auto()
    AFTER_MARKET_BLOCKED = auto()

    # Orders that the exchange removes
    SELF_TRADE = auto()
    IOC_REMAINDER = auto()
    FOK_UNFILLED = auto()
    FOK_OUTSIDE_BAND = auto()
    UNFILLED_AT_FIXING = auto()
    VALIDITY_OVER = auto()

    # Auctions
    OPENING_CALL = auto()
    CLOSING_CALL = auto()
    LAST_PRICE_BAND = auto()
    REFERENCE_BAND = auto()
    LATE_CHANGE = auto()
    JOINED_CLOSING_CALL = auto()
    FIXED_AT_DAY_END = auto()


class Why(Struct, frozen=True):
    reason: Reason
    clause: str
    facts: dict[str, int | str] = {}  # the numbers involved, in the exchange's own units
    assumed: bool = False  # the clause is the nearest one, but does not itself decide the case
