"""Notes what a mandatory series was worth when a person's resting order traded, and shortly afterwards.

The middle of such a book is often the maker's own quote, so the model's value is used instead. The values are
part of the exchange's state, and so a resumed session, a rewind and a branch all have them.
"""

from exchange.core.clock import MARK_OUT_HORIZONS
from exchange.core.events import Trade
from exchange.core.instruments import IBOVESPA
from exchange.core.terms import BUY, CROWD_MARK
from exchange.core.units import Price
from exchange.products.options.series import SeriesBook
from exchange.venue.trading.kernel import Kernel, Task


def resting_account(trade: Trade) -> str | None:
    """Nobody took a quote in a fixing, a cross or a strategy's leg, so those have no resting side."""
    if trade.aggressor is None or trade.origin:
        return None
    return trade.sell_account if trade.aggressor is BUY else trade.buy_account


class MarkOuts:
    def __init__(self, series: SeriesBook, kernel: Kernel, values: dict[int, list[Price]]) -> None:
        self._series = series
        self._kernel = kernel
        self.values = values

    def follow(self, trade: Trade) -> None:
        if (account := resting_account(trade)) and not account.startswith(CROWD_MARK):
            self.values[trade.id] = [self._worth(trade.symbol)]
            for horizon in MARK_OUT_HORIZONS:
                self._kernel.set_timer(trade.time + horizon, Task.MARK_OUT, f"{trade.id} {trade.symbol}")

    def look(self, subject: str) -> None:
        number, symbol = subject.split(" ", 1)
        self.values[int(number)].append(self._worth(symbol))

    def _worth(self, symbol: str) -> Price:
        chain = self._series.chains[IBOVESPA]
        spot = self._series.going_spot(chain)
        return round(chain.fair_values(spot, self._kernel.now, [chain.places[symbol]])[0])
