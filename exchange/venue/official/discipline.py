"""Handles rulings on participants: their limits, their day trades and their penalties."""

from itertools import chain

from exchange.core.reasons import Reason
from exchange.core.rulings import Penalise, RuleDayTrades, RuleOnAppeal, SetLimits
from exchange.core.terms import Sanction
from exchange.core.units import CENT, Money, to_decimal
from exchange.venue.clearing.accounts import Account, Limits
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.day_trades import remove_opposed_orders
from exchange.venue.official.requests import require_between, require_grounds
from exchange.venue.trading import calls
from exchange.venue.trading.refusals import listed, refusal, require, require_person
from exchange.venue.trading.venue import Venue

_MOST_MONEY = 10**13


class Discipline:
    def __init__(self, venue: Venue, clearing: Clearing) -> None:
        self._venue = venue
        self._clearing = clearing
        self._ledger = clearing.ledger

    def _require_money(self, name: str, amount: Money | None, least: str = "0") -> None:
        """Requires an amount to be in whole cents and within range."""
        whole = None if amount is None or amount % CENT else to_decimal(amount)
        require_between(self._venue, name, whole, least, str(_MOST_MONEY))

    def set_limits(self, command: SetLimits) -> None:
        venue = self._venue
        require_person(venue, command.account)
        for name in ("short_limit", "order_limit", "daily_loss", "deposit"):
            self._require_money(name, getattr(command, name) or 0)
        account = self._ledger.account(command.account)
        account.limits = Limits(
            command.check_cash,
            command.short_limit,
            command.order_limit,
            command.daily_loss,
            command.day_trade_margin,
        )
        account.cash += command.deposit or 0
        account.settled += command.deposit or 0
        self._clearing.gate.review()
        venue.kernel.notify(account.name, "", venue.rulebook.why(Reason.LIMITS_SET, account=account.name))

    def rule_day_trades(self, command: RuleDayTrades) -> None:
        venue, asset = self._venue, listed(self._venue, command.symbol).instrument.asset
        venue.day_trades[asset] = command.allowed
        self._clearing.gate.review()
        why = venue.rulebook.why(
            Reason.DAY_TRADES_ALLOWED if command.allowed else Reason.DAY_TRADES_BARRED, symbol=asset
        )
        venue.kernel.notify("", asset, why)
        if not command.allowed:
            remove_opposed_orders(venue, self._ledger, {asset: why})

    def penalise(self, command: Penalise) -> None:
        venue = self._venue
        name = command.name
        accounts = self._ledger.accounts
        members = self._clearing.members
        require_person(venue, name)
        brokers = (account.broker for account in accounts.values() if not account.simulated)
        senders = (order.account for order in venue.kernel.orders.values())
        if name not in chain(accounts, members.traders, members.brokers, brokers, senders):
            raise refusal(venue, Reason.UNKNOWN_PARTICIPANT, name=name)
        require_grounds(venue, command.grounds)
        penalties = self._clearing.penalties
        if command.penalty is Sanction.GATEWAY:
            self._suspend_port(command)
            return
        amount = days = 0
        if command.penalty is Sanction.FINE:
            if name not in accounts:
                raise refusal(venue, Reason.FINE_NEEDS_ACCOUNT, name=name)
            self._require_money("amount", amount := command.amount or 0, "0.01")
        elif command.penalty is Sanction.SUSPENSION:
            most = venue.rulebook.clearing.penalties.longest_suspension.count
            require(venue.rulebook.check_range("days", days := command.days or 0, 1, most))
        penalties.announce(penalties.impose(name, command.penalty, command.grounds, amount, days))
        self.enforce_suspensions()

    def _suspend_port(self, command: Penalise) -> None:
        venue, name, penalties = self._venue, command.name, self._clearing.penalties
        rule, trader = venue.rulebook.clearing.penalties.gateway, self._clearing.members.traders.get(name)
        if rule is None:
            raise refusal(venue, Reason.NO_PORT_SUSPENSIONS)
        if (broker := trader.broker if trader else self._ledger.broker_of(name)) not in ("", name):
            raise refusal(venue, Reason.NOT_A_FIRM, rule, name=name, broker=broker)
        if command.port is None or command.port not in rule.ports:
            raise refusal(venue, Reason.NO_SUCH_PORT, rule, ports=", ".join(map(str, rule.ports)))
        penalties.announce(penalties.suspend_port(name, command.port, command.grounds, rule))

    def rule_on_appeal(self, command: RuleOnAppeal) -> None:
        self._clearing.penalties.rule(command)
        self.enforce_suspensions()

    def enforce_suspensions(self) -> None:
        """Cancels the orders of everyone who is suspended."""
        venue = self._venue
        self._clearing.gate.review()
        for order in sorted(venue.kernel.orders.values(), key=lambda order: order.number):
            account = self._ledger.accounts.get(order.account) or Account(order.account)
            if not account.simulated and (why := self._clearing.penalties.bar(account)):
                calls.withdraw(venue.listings[order.symbol], [order], why)
