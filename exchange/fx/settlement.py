"""The settlement session: requests, payments, and the payout against them (FX 14, 15)."""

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
from exchange.fx import discipline, failures, safeguards
from exchange.fx.collateral import require_amount
from exchange.fx.house import FEES, SETTLEMENT, House, shared_out
from exchange.fx.state import Agent, Balance


def _open_on(house: House, date: dt.date) -> list[tuple[Agent, Balance]]:
    found = ((agent, agent.balances.get(date)) for agent in house.state.agents.values())
    return [(agent, balance) for agent, balance in found if balance and balance.is_open]


def announce(house: House) -> None:
    """The first phase, on the eve (FX 14.1.1)."""
    date = house.calendar.next_business_day(house.today)
    for agent, balance in _open_on(house, date):
        for currency, amount in balance.debits.items():
            house.tell(
                agent.name, Reason.FX_PRELIMINARY, currency=currency.sign, amount=amount, date=str(date)
            )


def request(house: House) -> None:
    times = house.state.day.times
    for agent, balance in _open_on(house, house.today):
        balance.unconfirmed = balance.owes_principal and not agent.is_provider
        reason = Reason.FX_REQUESTED if balance.owes_principal else Reason.FX_FEES_REQUESTED
        for currency, amount in balance.debits.items():
            facts = {"amount": amount, "confirm": times[Step.CONFIRMATION], "time": times[Step.PAYMENT]}
            house.tell(agent.name, reason, currency=currency.sign, **facts)


def confirm(house: House, command: FxConfirm) -> None:
    balance = house.agent(command.account).balances.get(house.today)
    if balance is None or not balance.unconfirmed:
        raise house.refusal(Reason.FX_NOTHING_TO_CONFIRM)
    balance.unconfirmed = False
    house.send("", command.account, CLEARINGHOUSE, 0, house.why(Reason.FX_REQUEST_CONFIRMED))


def telephone(house: House) -> None:
    fee = to_units(house.rules.charges.telephone.reais)
    for agent, balance in _open_on(house, house.today):
        if balance.unconfirmed and balance.debits:
            house.tell(agent.name, Reason.FX_TELEPHONED, amount=fee, date=str(house.charge(agent, fee)))
        balance.unconfirmed = False


def due(house: House, agent: Agent) -> dict[Asset, Money]:
    """What `pay` would pay in full."""
    balance = agent.balances.get(house.today)
    if balance and balance.is_open and balance.debits:
        return balance.debits
    return {REAIS: agent.debt} if agent.debts else {}


def pay(house: House, command: FxPay) -> None:
    agent = house.agent(command.account)
    balance = agent.balances.get(house.today)
    failure = failures.failure_of(house, agent)
    owed = due(house, agent)
    if not owed:
        raise house.refusal(Reason.FX_NOTHING_DUE)
    amounts = dict(owed)
    if command.amount is not None:
        currency = DOLLARS if DOLLARS in owed else REAIS
        require_amount(house, command.amount, owed[currency])
        amounts = {currency: command.amount}
    for currency, amount in amounts.items():
        house.require_funds(agent, currency, amount)
    for currency, amount in amounts.items():
        why = house.why(Reason.FX_PAID, currency=currency.sign, amount=amount)
        house.send("", agent.name, CLEARINGHOUSE, 0, why)
    if not (balance and balance.is_open and balance.debits):
        safeguards.repay(house, agent, amounts[REAIS])
    elif failure and amounts != owed:
        for currency, amount in amounts.items():
            failures.keep_as_collateral(house, agent, (Pot.RESERVES, agent.name), currency, amount)
    else:
        _receive(house, agent, balance, amounts)
        if failure:
            failures.rectify(house, agent, failure)


def _receive(house: House, agent: Agent, balance: Balance, amounts: dict[Asset, Money]) -> None:
    for currency, amount in amounts.items():
        house.move(Purpose.PAYMENT, (Pot.RESERVES, agent.name), SETTLEMENT, currency, amount)
        balance.note_paid(currency, amount)


def close_payments(house: House) -> None:
    for agent, balance in _open_on(house, house.today):
        if agent.is_provider:
            _receive(house, agent, balance, balance.debits)
        elif balance.owes_principal:
            failures.fail(house, agent, balance)
        elif charges := balance.debits.get(REAIS):
            # Unpaid fees hold up nobody's settlement, so they have a remedy of their own (FX 20).
            safeguards.collect(house, agent, charges, SETTLEMENT)
            balance.note_paid(REAIS, charges)
            if not agent.in_default:
                discipline.warn(house, agent.name)


def _performing(house: House) -> list[tuple[Agent, Balance]]:
    """Payment against payment (FX 17.1.1)."""
    return [
        (agent, balance)
        for agent, balance in _open_on(house, house.today)
        if balance.status is BalanceStatus.OPEN and not balance.debits
    ]


def _deliver(house: House, agent: Agent, balance: Balance, currency: Asset, amount: Money) -> None:
    """A defaulter's credit stays as its collateral."""
    if owed := balance.net(currency):
        pot = Pot.COLLATERAL if agent.in_default else Pot.RESERVES
        house.move(Purpose.PAYOUT, SETTLEMENT, (pot, agent.name), currency, amount)
        balance.note_paid(currency, -amount)
        reason = Reason.FX_CREDIT_KEPT if agent.in_default else Reason.FX_PAID_OUT
        if amount != owed:
            reason = Reason.FX_PAID_SHORT
        house.tell(agent.name, reason, currency=currency.sign, amount=amount, owed=owed)


def pay_out(house: House) -> None:
    """In full, unless the safeguards have run out: then pro rata, in the currency that is short."""
    performing = _performing(house)
    for currency in CURRENCIES:
        claims = [balance.net(currency) for _, balance in performing]
        shares = shared_out(min(sum(claims), house.holds(SETTLEMENT, currency)), claims)
        for (agent, balance), amount in zip(performing, shares, strict=True):
            _deliver(house, agent, balance, currency, amount)
    for agent, balance in performing:
        balance.status = BalanceStatus.SETTLED
        house.report(agent, house.today)
    house.move(Purpose.CHARGES, SETTLEMENT, FEES, REAIS, house.holds(SETTLEMENT))


def settle_late_payers(house: House) -> None:
    """Their dollars can arrive in an outage, but their repos and their reais wait for its end (FX 14.2)."""
    if not house.is_down and failures.undo_repos(house) and house.is_past(Step.PAYOUT):
        pay_out(house)


def deliver_dollars_early(house: House) -> None:
    """While reais cannot move, those who have paid theirs need not wait (FX 14.2)."""
    day = house.state.day
    if day.dollars_from and day.dollars_from <= house.tape.now and house.awaits(Step.PAYOUT):
        for agent, balance in _performing(house):
            if 0 < (dollars := balance.net(DOLLARS)) <= house.holds(SETTLEMENT, DOLLARS):
                _deliver(house, agent, balance, DOLLARS, dollars)
