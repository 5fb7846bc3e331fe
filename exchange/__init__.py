"""A deterministic stock exchange, with no window and no wall clock.

Only the names exported here are public; the packages below may change between releases.
"""

from exchange import indicators
from exchange.core.errors import InputError
from exchange.core.release import VERSION as __version__
from exchange.lab.api import Market, Result, SweepResult, backtest, sweep
from exchange.lab.messages import (
    Auction,
    Bar,
    Book,
    Exit,
    Explained,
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
from exchange.lab.strategy import Strategy
from exchange.products.risk.exposure import Risk

__all__ = [
    "Auction",
    "Bar",
    "Book",
    "Exit",
    "Explained",
    "Fill",
    "Forward",
    "Greeks",
    "InputError",
    "Level",
    "Market",
    "Obligation",
    "Order",
    "Refusal",
    "Result",
    "Risk",
    "Security",
    "Strategy",
    "SweepResult",
    "Trade",
    "__version__",
    "backtest",
    "indicators",
    "sweep",
]  # fmt: skip
