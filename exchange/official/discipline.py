"""Rulings on participants: their limits, their day trades and their penalties."""

from itertools import chain

from exchange.clearing.accounts import Account, Limits
from exchange.clearing.clearing import Clearing
from exchange.clearing.day_trades import remove_opposed_orders
from exchange.core.reasons import Reason
from exchange.core.rulings import Penalise, RuleDayTrades, RuleOnAppeal, SetLimits
from exchange.core.terms import Sanction
from exchange.core.units import CENT, Money, to_decimal
from exchange.official.requests import require_between, require_grounds
from exchange.trading import calls
from exchange.trading.floor import Floor
from exchange.trading.refusals import listed, refusal, require, require_person

_MOST_MONEY = 10**13


class Discipline:
    def __init__(self, floor: Floor, clearing: Clearing) -> None:
        self._floor = floor
        self._clearing = clearing
        self._ledger = clearing.ledger

    def _require_money(self, name: str, amount: Money | None, least: str = "0") -> None:
        """Whole cents."""
        whole = None if amount is None or amount % CENT else to_decimal(amount)
        require_between(self._floor, name, whole, least, str(_MOST_MONEY))

    def set_limits(self, command: SetLimits) -> None:
        floor = self._floor
        require_person(floor, command.account)
        for name in ("short_limit", "order_limit", "daily_loss", "deposit"):
            self._require_money(name, getattr(command, name) or 0)
        account = self._ledger.account(command.account)
        account.limits = Limits(
            command.check_cash, command.short_limit, command.order_limit, command.daily_loss
        )
        account.cash += command.deposit or 0
        account.settled += command.deposit or 0
        floor.tape.notify(account.name, "", floor.rulebook.why(Reason.LIMITS_SET, account=account.name))

    def rule_day_trades(self, command: RuleDayTrades) -> None:
        floor, asset = self._floor, listed(self._floor, command.symbol).instrument.asset
        floor.day_trades[asset] = command.allowed
        why = floor.rulebook.why(
            Reason.DAY_TRADES_ALLOWED if command.allowed else Reason.DAY_TRADES_BARRED, symbol=asset
        )
        floor.tape.notify("", asset, why)
        if not command.allowed:
            remove_opposed_orders(floor, self._ledger, {asset: why})

    def penalise(self, command: Penalise) -> None:
        floor = self._floor
        name = command.name
        accounts = self._ledger.accounts
        members = self._clearing.members
        require_person(floor, name)
        brokers = (account.broker for account in accounts.values() if not account.simulated)
        senders = (order.account for order in floor.tape.orders.values())
        if name not in chain(accounts, members.traders, members.brokers, brokers, senders):
            raise refusal(floor, Reason.UNKNOWN_PARTICIPANT, name=name)
        require_grounds(floor, command.grounds)
        amount = days = 0
        if command.penalty is Sanction.FINE:
            if name not in accounts:
                raise refusal(floor, Reason.FINE_NEEDS_ACCOUNT, name=name)
            self._require_money("amount", amount := command.amount or 0, "0.01")
        elif command.penalty is Sanction.SUSPENSION:
            most = floor.rulebook.clearing.penalties.longest_suspension.count
            require(floor.rulebook.check_range("days", days := command.days or 0, 1, most))
        penalties = self._clearing.penalties
        penalties.announce(penalties.impose(name, command.penalty, command.grounds, amount, days))
        self.enforce_suspensions()

    def rule_on_appeal(self, command: RuleOnAppeal) -> None:
        require(self._clearing.penalties.rule(command))
        self.enforce_suspensions()

    def enforce_suspensions(self) -> None:
        """Whoever is suspended leaves no order behind."""
        floor = self._floor
        for order in sorted(floor.tape.orders.values(), key=lambda order: order.number):
            account = self._ledger.accounts.get(order.account) or Account(order.account)
            if not account.simulated and (why := self._clearing.penalties.bar(account)):
                calls.withdraw(floor.listings[order.symbol], [order], why)
