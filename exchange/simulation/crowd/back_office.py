"""A simulated bank's back office: it registers, confirms, pledges and pays."""

from collections.abc import Callable, Iterator
from random import Random

from exchange.core.clock import MINUTE
from exchange.core.fx_commands import FxCommand, FxConfirm, FxFund, FxPay, FxPledge, FxRegister
from exchange.core.fx_terms import REAIS, BalanceStatus, DealVenue, Stage, Step
from exchange.core.units import SCALE, Money
from exchange.products.fx import failures, members, over_the_counter, risk, settlement
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent

_ROUND_SUM = 1_000_000 * SCALE
_LATE_DAYS = 0.02  # how often a bank's payment goes astray


def chores(
    clearinghouse: FxClearinghouse, agent: Agent, name: Callable[[], str], seed: int, slips: bool
) -> Iterator[FxCommand]:
    """Yields the commands that the bank's back office owes now.

    The caller sends each before the next is worked out. A deal that another bank proposed is left to the
    dealer.
    """
    now, account = clearinghouse.kernel.now, agent.name
    for deal in clearinghouse.pending():
        if account in deal.awaits and (deal.venue is DealVenue.BOOK or deal.proposer == account):
            yield FxRegister(name(), account, deal.number)
    balance = agent.balances.get(clearinghouse.today)
    if balance and balance.unconfirmed:
        yield FxConfirm(name(), account)
    if agent.insolvent or now < clearinghouse.state.day.down_until:
        return
    owed = settlement.due(clearinghouse, agent)
    if (
        owed
        and all(clearinghouse.can_pay(agent, *each) for each in owed.items())
        and _is_time(clearinghouse, agent, seed, slips)
    ):
        yield FxPay(name(), account)
    missing = lacking(clearinghouse, agent)
    amount = (missing * 3 // 2 // _ROUND_SUM + 1) * _ROUND_SUM
    if missing > 0 and clearinghouse.can_pay(agent, REAIS, amount):
        yield FxPledge(name(), account, amount)
    share = members.missing_share(clearinghouse, agent)
    if share and agent.stage is not Stage.OUTSIDE and clearinghouse.can_pay(agent, REAIS, share):
        yield FxFund(name(), account)


def lacking(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    """Returns the collateral that the agent lacks for a call, a held deal or a repo."""
    return max(
        -risk.non_linked(clearinghouse, agent),
        over_the_counter.held_for(clearinghouse, agent),
        failures.missing_for_repo(clearinghouse, agent),
    )


def _is_time(clearinghouse: FxClearinghouse, agent: Agent, seed: int, slips: bool) -> bool:
    times, balance = clearinghouse.state.day.times, agent.balances.get(clearinghouse.today)
    if not (balance and balance.is_open and balance.debits):
        return True  # an old debt
    random = Random(f"{seed}:{agent.name}:{clearinghouse.today}")
    early, astray = random.uniform(0.1, 0.95), slips and random.random() < _LATE_DAYS
    if astray:
        return clearinghouse.kernel.now >= times[Step.PAYMENT] + random.randint(5, 50) * MINUTE
    usual = times[Step.PAYMENT] - early * (times[Step.PAYMENT] - times[Step.CONFIRMATION])
    return balance.status is BalanceStatus.LATE or clearinghouse.kernel.now >= usual
