"""A quote holds a book's figures for the day."""

from collections.abc import Iterable

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.stored import Stored
from exchange.core.terms import AFTER_MARKET
from exchange.core.units import Money, Price


class Quote(Stored):
    """All figures but `last` are the regular session's: the after-market is kept apart (6.1.9, 6.1.12)."""

    last: Price  # the latest trade of any phase; both start at the previous close
    close: Price
    open: Price = 0
    high: Price = 0
    low: Price = 0
    trades: int = 0
    quantity: int = 0
    volume: Money = 0
    passed_over: tuple[int, ...] = ()  # trades that are not to be taken as the last price (12.7)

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

    def recounted(self, instrument: Instrument, trades: Iterable[Trade]) -> "Quote":
        """Returns the figures that `trades` alone would have made."""
        quote = Quote(instrument.close, instrument.close, passed_over=self.passed_over)
        for trade in (each for each in trades if each.sets_price):
            last, close = quote.last, quote.close
            quote.last = trade.price
            if trade.phase is not AFTER_MARKET:
                quote.record(trade.price, trade.quantity, instrument.value(trade.price, trade.quantity))
            if trade.id in self.passed_over:
                quote.last, quote.close = last, close
        return quote

    def take_over(self, other: "Quote") -> None:
        """Copies the figures of `other` in place, so that whoever holds this quote sees them."""
        for name in self.__struct_fields__:
            setattr(self, name, getattr(other, name))
