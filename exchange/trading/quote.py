"""A book's figures for the day."""

from msgspec import Struct

from exchange.core.units import Money, Price


class Quote(Struct):
    """All but `last` are the regular session's: the after-market is kept apart (6.1.9, 6.1.12)."""

    last: Price  # the latest trade of any phase; both start at the previous close
    close: Price
    open: Price = 0
    high: Price = 0
    low: Price = 0
    trades: int = 0
    quantity: int = 0
    volume: Money = 0

    def record(self, price: Price, quantity: int, value: Money) -> None:
        if not self.trades:
            self.open = self.high = self.low = price
        elif price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price
        self.close = price
        self.trades += 1
        self.quantity += quantity
        self.volume += value
