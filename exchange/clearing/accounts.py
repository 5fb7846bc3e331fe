"""Cash, positions and profit, at average cost."""

from collections.abc import Iterable

from msgspec import Struct

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.terms import EXCHANGE_ACCOUNT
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

    def account(self, name: str) -> Account:
        """An account that nobody declared is opened without limits."""
        if (account := self.accounts.get(name)) is None:
            account = self.accounts[name] = Account(name)
        return account

    def held(self, name: str, asset: str) -> int:
        account = self.accounts.get(name)
        return account.positions[asset].quantity if account and asset in account.positions else 0

    def settle(self, trade: Trade, instrument: Instrument) -> None:
        quantity = trade.quantity
        value = instrument.value(trade.price, quantity)
        self.post(trade.buy_account, instrument.asset, quantity, value)
        self.post(trade.sell_account, instrument.asset, -quantity, -value)

    def post(self, name: str, asset: str, quantity: int, value: Money) -> None:
        """Both are positive for a purchase. Whoever calls must post the other side too."""
        account = self.accounts.get(name) or self.account(name)
        if (position := account.positions.get(asset)) is None:
            position = account.positions[asset] = Position()
        account.cash -= value
        position.add(quantity, value)

    def pay_out(self, payer: str, payee: str, asset: str, amount: Money) -> None:
        """A cash settlement, which is profit and loss on positions that are already closed."""
        for name, signed in ((payer, -amount), (payee, amount)):
            self.accounts[name].cash += signed
            self.accounts[name].positions[asset].realised += signed

    def fine(self, name: str, amount: Money) -> None:
        self.account(name).cash -= amount
        self.account(EXCHANGE_ACCOUNT).cash += amount
