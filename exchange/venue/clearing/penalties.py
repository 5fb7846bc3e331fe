"""Keeps the register of warnings, fines and suspensions (23), and of appeals against them (24)."""

import datetime as dt

from exchange.core.clock import add_months
from exchange.core.reasons import Reason, Why
from exchange.core.rulings import Appeal, Remit, RuleOnAppeal
from exchange.core.stored import Stored
from exchange.core.terms import EXCHANGE_ACCOUNT, HEADS, Authority, Item, PenaltyStatus, Sanction
from exchange.core.units import Money
from exchange.rules.clearing import GatewaySuspension
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue

_IMPOSED = {Sanction.WARNING: Reason.WARNED, Sanction.FINE: Reason.FINED, Sanction.SUSPENSION: Reason.BARRED}


class Penalty(Stored):
    number: int
    date: dt.date
    name: str
    sanction: Sanction
    grounds: str  # the official's words, or the code of a reason when the fine is automatic
    authority: Authority  # who decided last or, under appeal, who is to
    decided: dt.date
    amount: Money = 0
    until: dt.date | None = None
    status: PenaltyStatus = PenaltyStatus.IN_FORCE
    symbol: str = ""
    ports: tuple[int, ...] = ()  # of the gateway
    starts: dt.date | None = None  # when their suspension begins, after its notice


class Penalties:
    def __init__(self, venue: Venue, ledger: Ledger, register: list[Penalty]) -> None:
        self._venue = venue
        self._ledger = ledger
        self._why = venue.rulebook.why
        self._rules = venue.rulebook.clearing.penalties
        self.register = register

    def impose(
        self, name: str, sanction: Sanction, grounds: str, amount: Money = 0, days: int = 0, symbol: str = ""
    ) -> Penalty:
        date = self._venue.date
        head = next(each for each in self._rules.appeals.chain if each in HEADS)
        authority = head if sanction is Sanction.FINE else Authority.OFFICIAL  # 23.2
        until = date + dt.timedelta(days - 1) if days else None
        penalty = Penalty(
            len(self.register) + 1,
            date,
            name,
            sanction,
            grounds,
            authority,
            date,
            amount,
            until,
            symbol=symbol,
        )
        self.register.append(penalty)
        self._debit(penalty, amount)
        return penalty

    def suspend_port(self, firm: str, port: int, grounds: str, rule: GatewaySuspension) -> Penalty:
        """Suspends a firm's port after notice or, if that recurs, all its ports for longer (7.6.1)."""
        recurs = any(
            each.ports and each.name == firm and each.status is not PenaltyStatus.OVERTURNED
            for each in self.register
        )
        penalty = self.impose(firm, Sanction.GATEWAY, grounds)
        penalty.ports = rule.ports if recurs else (port,)
        penalty.starts = starts = penalty.date + dt.timedelta(rule.notice_days)
        penalty.until = add_months(starts, rule.recurrence_months if recurs else rule.months) - dt.timedelta(
            1
        )
        return penalty

    def levy(self, account: str, reason: Reason, symbol: str, total: Money) -> Money:
        """Sets the day's one automatic fine to `total`, as its trades change, and returns the change."""
        wanted = (self._venue.date, account, reason, symbol)
        penalty = next(
            (each for each in self.register if (each.date, each.name, each.grounds, each.symbol) == wanted),
            None,
        )
        if penalty is None:
            return (
                self.impose(account, Sanction.FINE, reason.value, total, symbol=symbol).amount if total else 0
            )
        change, penalty.amount = total - penalty.amount, total
        if penalty.status is PenaltyStatus.IN_FORCE:
            self._debit(penalty, change)
        return change

    def _debit(self, penalty: Penalty, amount: Money) -> None:
        """Debits a fine to the account, or refunds a negative amount (23.3)."""
        if amount:
            settles = Cycle.of(self._venue).fines
            self._ledger.charge(penalty.name, EXCHANGE_ACCOUNT, amount)
            self._ledger.owe(penalty.name, Item.FINE, penalty.symbol, 0, -amount, settles)
            self._ledger.owe(EXCHANGE_ACCOUNT, Item.FINE, penalty.symbol, 0, amount, settles)

    def describe(self, penalty: Penalty) -> Why:
        facts = {"name": penalty.name, "grounds": penalty.grounds, "until": str(penalty.until)}
        if penalty.ports:
            facts |= {"ports": ", ".join(map(str, penalty.ports)), "date": str(penalty.starts)}
            return self._why(Reason.PORTS_SUSPENDED, self._rules.gateway, number=penalty.number, **facts)
        return self._why(_IMPOSED[penalty.sanction], number=penalty.number, amount=penalty.amount, **facts)

    def bar(self, account: Account) -> Why | None:
        """Returns the suspension in force against the account, its trader or its broker, if there is one."""
        names = (account.name, account.client.trader, account.broker)
        for each in self.register:
            if each.sanction is Sanction.SUSPENSION and each.name in names and self._is_served_today(each):
                return self.describe(each)
        return None

    def port_bar(self, account: str, port: int) -> Why | None:
        """Returns why the account's logins may not use a port today. Without a broker it is its own firm."""
        firm = self._ledger.broker_of(account) or account
        for each in self.register:
            if port in each.ports and each.name == firm and self._is_served_today(each):
                return self.describe(each)
        return None

    def _is_served_today(self, penalty: Penalty) -> bool:
        if penalty.until is None or penalty.status is not PenaltyStatus.IN_FORCE:
            return False
        return (penalty.starts or penalty.date) <= self._venue.date <= penalty.until

    def _find(self, number: int, status: PenaltyStatus) -> Penalty | None:
        return next((each for each in self.register if (each.number, each.status) == (number, status)), None)

    def _tell(self, penalty: Penalty, why: Why) -> None:
        self._venue.kernel.notify(penalty.name if penalty.name in self._ledger.accounts else "", "", why)

    def announce(self, penalty: Penalty) -> None:
        self._tell(penalty, self.describe(penalty))

    def appeal(self, command: Appeal) -> None:
        number, rule = command.number, self._rules.appeal_days
        if (penalty := self._find(number, PenaltyStatus.IN_FORCE)) is None:
            raise refusal(self._venue, Reason.NO_SUCH_PENALTY, number=number)
        own = self._rules.gateway_appeals if penalty.ports else None
        appeals = own or self._rules.appeals
        if penalty.authority is (chain := appeals.chain)[-1]:
            raise refusal(
                self._venue, Reason.NO_HIGHER_APPEAL, appeals, authority=chain[-1].value, number=number
            )
        if self._venue.date > (until := penalty.decided + dt.timedelta(rule.count)):
            raise refusal(self._venue, Reason.APPEAL_TOO_LATE, rule, days=rule.count, until=str(until))
        penalty.status, penalty.decided = PenaltyStatus.APPEALED, self._venue.date
        penalty.authority = chain[chain.index(penalty.authority) + 1]
        self._debit(penalty, -penalty.amount)
        reason = Reason.APPEAL_DOES_NOT_STAY if penalty.sanction is Sanction.WARNING else Reason.APPEAL_STAYS
        self._tell(penalty, self._why(reason, own, number=number, authority=penalty.authority.value))

    def rule(self, command: RuleOnAppeal) -> None:
        if (penalty := self._find(command.number, PenaltyStatus.APPEALED)) is None:
            raise refusal(self._venue, Reason.NO_SUCH_PENALTY, number=command.number)
        if not command.upheld:
            self._debit(penalty, penalty.amount)
            if penalty.until is not None:
                # The days of the stay were not served, unless they fell within the notice.
                stayed = self._venue.date - max(penalty.decided, penalty.starts or penalty.decided)
                penalty.until += max(stayed, dt.timedelta())
        penalty.status = PenaltyStatus.OVERTURNED if command.upheld else PenaltyStatus.IN_FORCE
        penalty.decided = self._venue.date
        reason = Reason.APPEAL_UPHELD if command.upheld else Reason.APPEAL_DISMISSED
        self._tell(penalty, self._why(reason, number=penalty.number, authority=penalty.authority.value))

    def remit(self, command: Remit) -> None:
        """Remits a fine, unless it repeats a recent offence (23.4)."""
        penalty, rule = self._find(command.number, PenaltyStatus.IN_FORCE), self._rules.remission_days
        if penalty is None or not penalty.amount:
            raise refusal(self._venue, Reason.NO_SUCH_PENALTY, number=command.number)
        for each in self.register[: penalty.number - 1]:
            is_same = (each.name, each.grounds.casefold()) == (penalty.name, penalty.grounds.casefold())
            if (
                is_same
                and each.status is not PenaltyStatus.OVERTURNED
                and (penalty.date - each.date).days <= rule.count
            ):
                raise refusal(self._venue, Reason.REPEAT_OFFENCE, rule, date=str(each.date), days=rule.count)
        penalty.status = PenaltyStatus.REMITTED
        self._debit(penalty, -penalty.amount)
        self._tell(
            penalty, self._why(Reason.FINE_REMITTED, rule, number=penalty.number, amount=penalty.amount)
        )
