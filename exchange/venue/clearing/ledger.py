"""The ledger holds every account. Each posting has two sides, so cash and shares are conserved."""

import datetime as dt
from collections.abc import Iterable

from exchange.core.clock import date_of
from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK, ISSUER_ACCOUNT, Item
from exchange.core.units import Money
from exchange.venue.clearing.accounts import Account, Due, Position
from exchange.venue.trading.kernel import Kernel


class Move(Stored, frozen=True, array_like=True):
    """A move is a change in a position that was not a trade. A correction plays the day's moves again."""

    after: int  # the last trade before it
    account: str
    asset: str
    quantity: int
    value: Money
    earned: Money


class Ledger:
    def __init__(self, accounts: Iterable[Account], moves: list[Move], kernel: Kernel) -> None:
        self.accounts = {account.name: account for account in accounts}
        self.moves = moves
        self._kernel = kernel

    def account(self, name: str) -> Account:
        """Returns an account, and opens it without limits if nobody declared it."""
        if (account := self.accounts.get(name)) is None:
            account = self.accounts[name] = Account(name, simulated=name.startswith(CROWD_MARK))
        return account

    def broker_of(self, name: str) -> str:
        return account.broker if (account := self.accounts.get(name)) else ""

    def is_crowds(self, name: str) -> bool:
        return name in self.accounts and self.accounts[name].simulated

    def tell(self, name: str, why: Why) -> None:
        """Notifies an account, unless it is one of the crowd's."""
        if not self.is_crowds(name):
            self._kernel.notify(name, str(why.facts.get("symbol", "")), why)

    def held(self, name: str, asset: str) -> int:
        account = self.accounts.get(name)
        return account.positions[asset].quantity if account and asset in account.positions else 0

    def holders(self, asset: str) -> dict[str, int]:
        """Returns every long and short position in the asset, in the order of the accounts' names."""
        return {name: held for name in sorted(self.accounts) if (held := self.held(name, asset))}

    def settle(self, trade: Trade, instrument: Instrument) -> None:
        quantity = trade.quantity
        value = instrument.value(trade.price, quantity)
        self._post(trade.buy_account, instrument.asset, quantity, value, value)
        self._post(trade.sell_account, instrument.asset, -quantity, -value, -value)

    def settle_later(self, trade: Trade, instrument: Instrument) -> None:
        """Posts a trade in a future or a forward, whose price is not paid when it is agreed."""
        value = instrument.value(trade.price, trade.quantity)
        self._post(trade.buy_account, instrument.asset, trade.quantity, value, 0)
        self._post(trade.sell_account, instrument.asset, -trade.quantity, -value, 0)

    def _post(self, name: str, asset: str, quantity: int, value: Money, paid: Money) -> None:
        """Posts one side of a trade.

        The quantity, the value and the amount paid are positive for a purchase.
        """
        account = self.accounts.get(name) or self.account(name)
        if (position := account.positions.get(asset)) is None:
            position = account.positions[asset] = Position()
        account.cash -= paid
        position.add(quantity, value)

    def move(self, name: str, asset: str, quantity: int, value: Money = 0, paid: bool = True) -> None:
        """Posts one side only, with nothing to deliver, as suits derivatives, which have no custody."""
        self._post(name, asset, quantity, value, value * paid)
        self.moves.append(Move(self._kernel.last_trade, name, asset, quantity, value, 0))

    def transfer(
        self, buyer: str, seller: str, asset: str, quantity: int, value: Money, item: Item, settles: dt.date
    ) -> None:
        for name, sign in ((buyer, 1), (seller, -1)):
            self.move(name, asset, sign * quantity, sign * value)
            self.owe(name, item, asset, sign * quantity, -sign * value, settles)

    def convert(self, name: str, old: str, new: str, quantity: int, payment: Money, settles: dt.date) -> None:
        """Has the issuer exchange `old` for `new`, which takes over its cost together with the payment."""
        cost = self.accounts[name].positions[old].cost_of(quantity)
        for party, sign in ((name, 1), (ISSUER_ACCOUNT, -1)):
            self.move(party, old, -sign * quantity, -sign * cost)
            self.move(party, new, sign * quantity, sign * (cost + payment))
            self.owe(party, Item.SUBSCRIPTION, old, -sign * quantity, 0, settles)
            self.owe(party, Item.SUBSCRIPTION, new, sign * quantity, -sign * payment, settles)

    def pay_out(
        self, payer: str, payee: str, asset: str, amount: Money, item: Item, settles: dt.date
    ) -> None:
        """Pays cash that is profit and loss on `asset`, without changing how much of it is held."""
        for name, signed in ((payer, -amount), (payee, amount)):
            account = self.account(name)
            account.cash += signed
            account.position(asset).realised += signed
            self.moves.append(Move(self._kernel.last_trade, name, asset, 0, 0, signed))
            self.owe(name, item, asset, 0, signed, settles)

    def charge(self, name: str, payee: str, amount: Money) -> None:
        """Charges a cost, or refunds a negative one. The caller says when it settles."""
        for account, signed in ((self.account(name), amount), (self.account(payee), -amount)):
            account.cash -= signed
            account.costs += signed

    def owe(self, name: str, item: Item, asset: str, quantity: int, amount: Money, settles: dt.date) -> None:
        if quantity or amount:
            due = Due(date_of(self._kernel.now), settles, item, asset, quantity, amount)
            self.account(name).pending.append(due)
