"""Runs the settlement session: requests, payments, and the payout against them (FX 14, 15)."""

import datetime as dt

from exchange.core.fx_commands import FxConfirm, FxPay
from exchange.core.fx_terms import (
    CLEARINGHOUSE,
    CURRENCIES,
    DOLLARS,
    REAIS,
    Asset,
    BalanceStatus,
    Pot,
    Purpose,
    Step,
)
from exchange.core.reasons import Reason
from exchange.core.units import Money, to_units
from exchange.products.fx import discipline, failures, safeguards
from exchange.products.fx.clearinghouse import FEES, SETTLEMENT, FxClearinghouse, shared_out
from exchange.products.fx.collateral import require_amount
from exchange.products.fx.state import Agent, Balance


def _open_on(clearinghouse: FxClearinghouse, date: dt.date) -> list[tuple[Agent, Balance]]:
    found = ((agent, agent.balances.get(date)) for agent in clearinghouse.state.agents.values())
    return [(agent, balance) for agent, balance in found if balance and balance.is_open]


def announce(clearinghouse: FxClearinghouse) -> None:
    """Tells the debtors on the eve what they will owe, which is the session's first phase (FX 14.1.1)."""
    date = clearinghouse.calendar.next_business_day(clearinghouse.today)
    for agent, balance in _open_on(clearinghouse, date):
        for currency, amount in balance.debits.items():
            clearinghouse.tell(
                agent.name, Reason.FX_PRELIMINARY, currency=currency.sign, amount=amount, date=str(date)
            )


def request(clearinghouse: FxClearinghouse) -> None:
    times = clearinghouse.state.day.times
    for agent, balance in _open_on(clearinghouse, clearinghouse.today):
        balance.unconfirmed = balance.owes_principal and not agent.is_provider
        reason = Reason.FX_REQUESTED if balance.owes_principal else Reason.FX_FEES_REQUESTED
        for currency, amount in balance.debits.items():
            facts = {"amount": amount, "confirm": times[Step.CONFIRMATION], "time": times[Step.PAYMENT]}
            clearinghouse.tell(agent.name, reason, currency=currency.sign, **facts)


def confirm(clearinghouse: FxClearinghouse, command: FxConfirm) -> None:
    balance = clearinghouse.agent(command.account).balances.get(clearinghouse.today)
    if balance is None or not balance.unconfirmed:
        raise clearinghouse.refusal(Reason.FX_NOTHING_TO_CONFIRM)
    balance.unconfirmed = False
    clearinghouse.send("", command.account, CLEARINGHOUSE, 0, clearinghouse.why(Reason.FX_REQUEST_CONFIRMED))


def telephone(clearinghouse: FxClearinghouse) -> None:
    fee = to_units(clearinghouse.rules.charges.telephone.reais)
    for agent, balance in _open_on(clearinghouse, clearinghouse.today):
        if balance.unconfirmed and balance.debits:
            clearinghouse.tell(
                agent.name, Reason.FX_TELEPHONED, amount=fee, date=str(clearinghouse.charge(agent, fee))
            )
        balance.unconfirmed = False


def due(clearinghouse: FxClearinghouse, agent: Agent) -> dict[Asset, Money]:
    """Returns what the agent would pay if it paid in full."""
    balance = agent.balances.get(clearinghouse.today)
    if balance and balance.is_open and balance.debits:
        return balance.debits
    return {REAIS: agent.debt} if agent.debts else {}


def pay(clearinghouse: FxClearinghouse, command: FxPay) -> None:
    agent = clearinghouse.agent(command.account)
    balance = agent.balances.get(clearinghouse.today)
    failure = failures.failure_of(clearinghouse, agent)
    owed = due(clearinghouse, agent)
    if not owed:
        raise clearinghouse.refusal(Reason.FX_NOTHING_DUE)
    amounts = dict(owed)
    if command.amount is not None:
        currency = DOLLARS if DOLLARS in owed else REAIS
        require_amount(clearinghouse, command.amount, owed[currency])
        amounts = {currency: command.amount}
    for currency, amount in amounts.items():
        clearinghouse.require_funds(agent, currency, amount)
    for currency, amount in amounts.items():
        why = clearinghouse.why(Reason.FX_PAID, currency=currency.sign, amount=amount)
        clearinghouse.send("", agent.name, CLEARINGHOUSE, 0, why)
    if not (balance and balance.is_open and balance.debits):
        safeguards.repay(clearinghouse, agent, amounts[REAIS])
    elif failure and amounts != owed:
        for currency, amount in amounts.items():
            failures.keep_as_collateral(clearinghouse, agent, (Pot.RESERVES, agent.name), currency, amount)
    else:
        _receive(clearinghouse, agent, balance, amounts)
        if failure:
            failures.rectify(clearinghouse, agent, failure)


def _receive(
    clearinghouse: FxClearinghouse, agent: Agent, balance: Balance, amounts: dict[Asset, Money]
) -> None:
    for currency, amount in amounts.items():
        clearinghouse.move(Purpose.PAYMENT, (Pot.RESERVES, agent.name), SETTLEMENT, currency, amount)
        balance.note_paid(currency, amount)


def close_payments(clearinghouse: FxClearinghouse) -> None:
    for agent, balance in _open_on(clearinghouse, clearinghouse.today):
        if agent.is_provider:
            _receive(clearinghouse, agent, balance, balance.debits)
        elif balance.owes_principal:
            failures.fail(clearinghouse, agent, balance)
        elif charges := balance.debits.get(REAIS):
            # Unpaid fees hold up nobody's settlement, so they have a remedy of their own (FX 20).
            safeguards.collect(clearinghouse, agent, charges, SETTLEMENT)
            balance.note_paid(REAIS, charges)
            if not agent.in_default:
                discipline.warn(clearinghouse, agent.name)


def _performing(clearinghouse: FxClearinghouse) -> list[tuple[Agent, Balance]]:
    """Returns today's open balances that owe nothing, since payment is made against payment (FX 17.1.1)."""
    return [
        (agent, balance)
        for agent, balance in _open_on(clearinghouse, clearinghouse.today)
        if balance.status is BalanceStatus.OPEN and not balance.debits
    ]


def _deliver(
    clearinghouse: FxClearinghouse, agent: Agent, balance: Balance, currency: Asset, amount: Money
) -> None:
    """Pays an agent its credit in one currency. A defaulter's credit stays as its collateral."""
    if owed := balance.net(currency):
        pot = Pot.COLLATERAL if agent.in_default else Pot.RESERVES
        clearinghouse.move(Purpose.PAYOUT, SETTLEMENT, (pot, agent.name), currency, amount)
        balance.note_paid(currency, -amount)
        reason = Reason.FX_CREDIT_KEPT if agent.in_default else Reason.FX_PAID_OUT
        if amount != owed:
            reason = Reason.FX_PAID_SHORT
        clearinghouse.tell(agent.name, reason, currency=currency.sign, amount=amount, owed=owed)


def pay_out(clearinghouse: FxClearinghouse) -> None:
    """Pays the creditors in full or, if the safeguards have run out, pro rata in the short currency."""
    performing = _performing(clearinghouse)
    for currency in CURRENCIES:
        claims = [balance.net(currency) for _, balance in performing]
        shares = shared_out(min(sum(claims), clearinghouse.holds(SETTLEMENT, currency)), claims)
        for (agent, balance), amount in zip(performing, shares, strict=True):
            _deliver(clearinghouse, agent, balance, currency, amount)
    for agent, balance in performing:
        balance.status = BalanceStatus.SETTLED
        clearinghouse.report(agent, clearinghouse.today)
    clearinghouse.move(Purpose.CHARGES, SETTLEMENT, FEES, REAIS, clearinghouse.holds(SETTLEMENT))


def settle_late_payers(clearinghouse: FxClearinghouse) -> None:
    """Undoes late payers' repos and pays them out, once the payment system is up (FX 14.2).

    Their dollars can arrive in an outage, but their repos and their reais wait for its end.
    """
    if (
        not clearinghouse.is_down
        and failures.undo_repos(clearinghouse)
        and clearinghouse.is_past(Step.PAYOUT)
    ):
        pay_out(clearinghouse)


def deliver_dollars_early(clearinghouse: FxClearinghouse) -> None:
    """Delivers dollars during an outage to those who have already paid their reais (FX 14.2)."""
    day = clearinghouse.state.day
    if (
        day.dollars_from
        and day.dollars_from <= clearinghouse.kernel.now
        and clearinghouse.awaits(Step.PAYOUT)
    ):
        for agent, balance in _performing(clearinghouse):
            if 0 < (dollars := balance.net(DOLLARS)) <= clearinghouse.holds(SETTLEMENT, DOLLARS):
                _deliver(clearinghouse, agent, balance, DOLLARS, dollars)
