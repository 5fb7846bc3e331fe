"""The helpers that the questions share: a market that works out answers, and numbers to ask about."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from random import Random
from typing import Any

from exchange.core.clock import at
from exchange.core.commands import NewOrder
from exchange.core.events import Event
from exchange.core.language import money_text
from exchange.core.terms import BUY, Side
from exchange.core.units import CENT, Money, Price
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import Scenario, Stock
from exchange.simulation.setup import Setup
from exchange.training.questions import Question

DATE = dt.date(2014, 3, 10)
LOT = 100

Calculation = Callable[[str, Random], Question]  # from an edition's name


class EmptyMarket:
    """A market of one stock, with nobody else in it."""

    def __init__(self, edition: str, stock: Stock, time: dt.time, **settings: Any) -> None:
        self.exchange = Exchange(
            Setup.of(Scenario(rulebook=edition, date=DATE, crowd=False, stocks=(stock,), **settings)).market()
        )
        self.rulebook, self.symbol = self.exchange.market.rulebook, stock.symbol
        self._numbers = count(1)
        self.wait(time)

    def wait(self, time: dt.time) -> list[Event]:
        return self.exchange.advance(at(DATE, time))

    def send(self, side: Side, quantity: int, price: Price, account: str = "") -> list[Event]:
        name = str(next(self._numbers))
        return self.exchange.submit(NewOrder(name, account or name, self.symbol, side, quantity, price))

    def trade(self, quantity: int, price: Price, side: Side = BUY, account: str = "") -> list[Event]:
        return self.send(side.opposite, quantity, price) + self.send(side, quantity, price, account)


def any_price(random: Random) -> Price:
    return random.randrange(1000, 6000) * CENT


def money_options(amounts: Iterable[Money]) -> Iterator[str]:
    return (f"R$ {money_text(amount)}" for amount in amounts)
