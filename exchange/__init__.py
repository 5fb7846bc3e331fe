"""A deterministic stock exchange, with no window and no wall clock.

Only the names exported here are public; the packages below may change between releases.
"""

from exchange.core.errors import InputError
from exchange.core.release import VERSION as __version__
from exchange.lab.api import Market, Result, SweepResult, backtest, sweep
from exchange.lab.strategy import Strategy
from exchange.lab.told import (
    Auction,
    Bar,
    Book,
    Fill,
    Forward,
    Greeks,
    Level,
    Obligation,
    Order,
    Refusal,
    Security,
    Trade,
)

__all__ = [
    "Auction", "Bar", "Book", "Fill", "Forward", "Greeks", "InputError", "Level", "Market", "Obligation",
    "Order", "Refusal", "Result", "Security", "Strategy", "SweepResult", "Trade", "__version__", "backtest",
    "sweep",
]  # fmt: skip
