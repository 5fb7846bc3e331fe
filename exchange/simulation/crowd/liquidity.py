"""How liquid a book is. It all follows from how much the book trades and how far its value moves."""

import math

from msgspec import Struct

from exchange.core.instruments import Instrument
from exchange.core.units import Price
from exchange.simulation.crowd.parameters import BOOKS, FLOW, STOCKS, BookKind
from exchange.simulation.scenario.scenario import Stock

_BUSY_VOLUME = 500e6  # reais a day
_USUAL_VOLUME = 100e6  # for a stock whose scenario gives no average
_MOST_TRADES, _USUAL_TRADES = 25_000, 3000
_QUOTE_IN_TRADES = 3.5  # a quote at the best price, against an order that takes it
_SAFE_DEPTH = 0.9
_PRINTS_AN_ORDER = 1.13
_FEWEST_LEVELS_A_DAY = 15  # A value that hardly moves does not make its book deeper without end.


def daily_quantity(stock: Stock) -> float:
    if quantity := (stock.day and stock.day.quantity) or stock.average_quantity:
        return quantity
    return min(_USUAL_VOLUME * stock.factor / float(stock.close), (stock.shares or math.inf) / 100)


def daily_volume(stock: Stock) -> float:
    return daily_quantity(stock) * float(stock.day.open if stock.day else stock.close) / stock.factor


def daily_trades(stock: Stock) -> float:
    return stock.trades or min(_MOST_TRADES, STOCKS.trades * (daily_volume(stock) / _BUSY_VOLUME) ** 0.5)


class Liquidity(Struct, frozen=True):
    """Distances are in price units, and sizes in shares or contracts."""

    kind: BookKind
    trades: float  # today
    quantity: float
    deviation: float  # of the value over the day
    step: float  # of the value, at one move
    edge: float  # the least distance from the value to a new quote
    spacing: Price  # between levels
    depth: float  # of a level behind the best
    queue: int  # how many quotes open a new best price
    caught: float  # the chance that a stale quote is taken before it is pulled
    orders: float  # that take liquidity today, for reasons of their own
    order_size: float
    quote_size: float

    @property
    def is_minor(self) -> bool:
        """Says whether the book is for odd lots or a far month, whose calls draw few orders."""
        return self.kind in (BOOKS.odd_lot, BOOKS.far)

    @classmethod
    def of(
        cls, kind: BookKind, instrument: Instrument, trades: float, quantity: float, step: float, steps: int,
        depth: float | None, softness: float,
    ) -> "Liquidity":  # fmt: skip
        """`softness` is how far one share or contract moves the value, in price units, if that is known."""
        tick, lot = instrument.tick, instrument.lot
        trades = max(5.0, min(trades, quantity / lot / 1.5))
        deviation = max(step * math.sqrt(steps), tick)
        # A spread pays for the value's move between trades, and competition narrows it in a busy book.
        edge = kind.edge * deviation / math.sqrt(trades) * min(2.2, (_USUAL_TRADES / trades) ** 0.35)
        spacing = max(1, round(1.4 * edge / tick)) * tick
        if depth is None:
            depth = STOCKS.depth * quantity * min(spacing / deviation, 1 / _FEWEST_LEVELS_A_DAY)
        if softness:
            # In a deeper book an order would move the value past the price that it paid.
            depth = min(depth, _SAFE_DEPTH * spacing / softness)
        crossings = deviation**2 / spacing / (edge + 1.25 * step)  # how often the value passes a quote
        wanted = FLOW.caught * trades
        queue = max(1, min(3, int(wanted / crossings)))
        caught = min(1.0, wanted / crossings / queue)
        stale = caught * crossings * queue
        orders = (trades - stale) / _PRINTS_AN_ORDER
        size = quantity / (orders * (1 + FLOW.blocks * FLOW.block_size) + stale * _QUOTE_IN_TRADES / queue)
        quote = max(lot, min(depth / 2, _QUOTE_IN_TRADES * size))
        return cls(
            kind, trades, quantity, deviation, step, edge, spacing, max(depth, quote), queue, caught,
            orders, size, quote,
        )  # fmt: skip
