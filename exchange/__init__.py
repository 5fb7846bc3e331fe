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

__all__ = [
    "Auction", "Bar", "Book", "Exit", "Fill", "Forward", "Greeks", "InputError", "Level", "Market",
    "Obligation", "Order", "Refusal", "Result", "Security", "Strategy", "SweepResult", "Trade", "__version__",
    "backtest", "indicators", "sweep",
]  # fmt: skip
