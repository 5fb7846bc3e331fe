"""Cash, positions and profit, at average cost."""

from collections.abc import Iterable

from msgspec import Struct

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.units import CENT, Money, Price, divide


class Position(Struct, gc=False):
    quantity: int = 0  # negative when short
    cost: Money = 0  # what the open quantity was bought for; negative when short
    realised: Money = 0

    def add(self, quantity: int, value: Money) -> None:
        """Both are positive for a purchase and negative for a sale."""
        held = self.quantity
        self.quantity = held + quantity
        if held * quantity >= 0:
            self.cost += value
        elif held * self.quantity >= 0:
            released = divide(self.cost * -quantity, held, CENT)
            self.cost -= released
            self.realised -= value + released
        else:
            reopened = divide(value * self.quantity, quantity, CENT)
            self.realised -= value - reopened + self.cost
            self.cost = reopened

    def average_price(self, instrument: Instrument) -> Price | None:
        return divide(self.cost * instrument.factor, self.quantity) if self.quantity else None

    def unrealised(self, instrument: Instrument, mark: Price) -> Money:
        return instrument.value(mark, self.quantity) - self.cost


class Account(Struct):
    name: str
    cash: Money = 0
    broker: str = ""  # the name that the market sees
    simulated: bool = False  # one of the crowd's
    positions: dict[str, Position] = {}


class Ledger:
    def __init__(self, accounts: Iterable[Account]) -> None:
        self.accounts = {account.name: account for account in accounts}

    def settle(self, trade: Trade, instrument: Instrument) -> None:
        quantity = trade.quantity
        value = instrument.value(trade.price, quantity)
        self._post(trade.buy_account, instrument.asset, quantity, value)
        self._post(trade.sell_account, instrument.asset, -quantity, -value)

    def _post(self, name: str, asset: str, quantity: int, value: Money) -> None:
        if (account := self.accounts.get(name)) is None:
            account = self.accounts[name] = Account(name)
        if (position := account.positions.get(asset)) is None:
            position = account.positions[asset] = Position()
        account.cash -= value
        position.add(quantity, value)
