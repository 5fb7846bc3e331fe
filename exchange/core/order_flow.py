"""A day's tape added up: volume at price, the aggressors' balance and each broker's position."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from sortedcontainers import SortedDict

from exchange.core.clock import MINUTE, Time
from exchange.core.events import Trade
from exchange.core.terms import BUY, SELL
from exchange.core.units import Price


@dataclass(slots=True)
class Volume:
    """It splits a quantity by the side that was the aggressor. A fixing or a cross has none."""

    bought: int = 0
    sold: int = 0
    neutral: int = 0

    @property
    def total(self) -> int:
        return self.bought + self.sold + self.neutral

    @property
    def balance(self) -> int:
        return self.bought - self.sold


@dataclass(slots=True)
class Dealings:
    """It adds up what one party bought and sold. A value is a sum of prices times quantities."""

    bought: int = 0
    sold: int = 0
    bought_value: int = 0
    sold_value: int = 0
    aggression: int = 0  # what it bought as the aggressor, less what it sold so

    @property
    def net(self) -> int:
        return self.bought - self.sold

    @property
    def average_price(self) -> Price | None:
        """Gives the mean price of the side that it is net on: its purchases' if long, its sales' if short."""
        if not self.net:
            return None
        value, quantity = (self.bought_value, self.bought) if self.net > 0 else (self.sold_value, self.sold)
        return (2 * value + quantity) // (2 * quantity)

    def __add__(self, other: "Dealings") -> "Dealings":
        return Dealings(
            self.bought + other.bought,
            self.sold + other.sold,
            self.bought_value + other.bought_value,
            self.sold_value + other.sold_value,
            self.aggression + other.aggression,
        )


class OrderFlow:
    """It keeps one book's sums, so that a correction only takes one trade out and puts one in."""

    def __init__(self) -> None:
        self.day = Volume()
        self.at_price: SortedDict[Price, Volume] = SortedDict()
        self.totals: Counter[Price] = Counter()  # A ladder reads these in every frame.
        self.by_minute: defaultdict[Time, int] = defaultdict(int)  # the aggressors' balance within each
        self.parties: defaultdict[str, Dealings] = defaultdict(Dealings)

    def add(self, trade: Trade, sign: int = 1) -> None:
        """A `sign` of -1 takes the trade out. One that is outside the book's statistics is not counted."""
        if not trade.sets_price:
            return
        quantity, price = sign * trade.quantity, trade.price
        if (level := self.at_price.get(price)) is None:
            level = self.at_price[price] = Volume()
        self.totals[price] += quantity
        buyer, seller = self.parties[trade.buy_account], self.parties[trade.sell_account]
        buyer.bought += quantity
        buyer.bought_value += quantity * price
        seller.sold += quantity
        seller.sold_value += quantity * price
        if trade.aggressor is BUY:
            level.bought += quantity
            self.day.bought += quantity
            buyer.aggression += quantity
            self.by_minute[trade.time - trade.time % MINUTE] += quantity
        elif trade.aggressor is SELL:
            level.sold += quantity
            self.day.sold += quantity
            seller.aggression -= quantity
            self.by_minute[trade.time - trade.time % MINUTE] -= quantity
        else:
            level.neutral += quantity
            self.day.neutral += quantity
        if sign < 0 and not level.total:
            del self.at_price[price]

    def balances(self) -> list[tuple[Time, int]]:
        """Gives the start of each minute that had an aggressor, with the day's balance at its end."""
        balance = 0
        return [(minute, balance := balance + change) for minute, change in sorted(self.by_minute.items())]

    def ranking(self, broker_of: Callable[[str], str]) -> list[tuple[str, Dealings]]:
        """Lists the brokers from the largest net buyer to the largest net seller."""
        brokers: defaultdict[str, Dealings] = defaultdict(Dealings)
        for name, dealings in self.parties.items():
            if dealings.bought or dealings.sold:
                brokers[broker_of(name)] += dealings
        return sorted(brokers.items(), key=lambda each: (-each[1].net, each[0]))
