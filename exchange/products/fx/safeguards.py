"""Decides who pays for a failure, and in what order (FX 17)."""

from exchange.core.events import FxLoss
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, REAIS, SUBSTITUTE, Asset, Pot, Purpose, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import CENT, SCALE, Money, Price
from exchange.products.fx import risk
from exchange.products.fx.clearinghouse import CAPITAL, FxClearinghouse, shared_out
from exchange.products.fx.state import Agent, Correspondent, Holder


def by_price(clearinghouse: FxClearinghouse) -> list[Correspondent]:
    """Returns the correspondents with the best proposal first (FX 16.1.1)."""
    return sorted(clearinghouse.state.correspondents, key=lambda each: each.spread)


def price_of(clearinghouse: FxClearinghouse, bank: Correspondent, dollars: Money) -> Price:
    """Returns the correspondent's bid for `dollars`, or its offer if they are negative."""
    return max(1, clearinghouse.state.rate - (bank.spread if dollars > 0 else -bank.spread))


def mutual_fund(clearinghouse: FxClearinghouse, without: tuple[str, ...] = ()) -> dict[Holder, Money]:
    """Returns the exchange's and the performing agents' parts of the fund.

    A defaulter's part is kept for its own losses.
    """
    names = [each.name for each in clearinghouse.members if not each.in_default and each.name not in without]
    return {(Pot.FUND, name): clearinghouse.holds((Pot.FUND, name)) for name in (CLEARINGHOUSE, *names)}


def layers(clearinghouse: FxClearinghouse, agent: Agent) -> tuple[Money, Money, Money, Money]:
    """Returns what stands behind an agent: its collateral, its share, the mutualised fund and the capital."""
    fund = sum(mutual_fund(clearinghouse, (agent.name,)).values())
    return (
        risk.pledged(clearinghouse, agent),
        clearinghouse.holds((Pot.FUND, agent.name)),
        fund,
        clearinghouse.holds(CAPITAL),
    )


def _raise_reais(clearinghouse: FxClearinghouse, agent: Agent, amount: Money) -> None:
    """Sells as much of the collateral as it takes: bonds to the settlement bank, then dollars."""
    held, best = (Pot.COLLATERAL, agent.name), by_price(clearinghouse)[0]
    bond_price = risk.worth(clearinghouse, Asset.BONDS, 100 * SCALE) // 100
    for asset, buyer, price in (
        (Asset.BONDS, SUBSTITUTE, bond_price),
        (DOLLARS, best.name, price_of(clearinghouse, best, 1)),
    ):
        if (missing := amount - clearinghouse.holds(held)) > 0:
            sold = min(clearinghouse.holds(held, asset), -(-missing * SCALE // (price * CENT)) * CENT)
            clearinghouse.move(Purpose.OUTRIGHT, held, (Pot.RESERVES, buyer), asset, sold)
            clearinghouse.move(Purpose.OUTRIGHT, (Pot.RESERVES, buyer), held, REAIS, in_reais(sold, price))


def _take(
    clearinghouse: FxClearinghouse, purpose: Purpose, source: Holder, payee: Holder, amount: Money
) -> Money:
    clearinghouse.move(purpose, source, payee, REAIS, taken := min(amount, clearinghouse.holds(source)))
    return taken


def set_share_due(clearinghouse: FxClearinghouse, agent: Agent) -> None:
    """Gives the agent a date by which to make its share whole, unless it already has one."""
    days = clearinghouse.rules.safeguards.replenish_days.count
    agent.share_due = agent.share_due or clearinghouse.calendar.sessions_after(clearinghouse.today, days)


def _ask_to_replenish(clearinghouse: FxClearinghouse, agent: Agent) -> None:
    if (missing := agent.share - clearinghouse.holds((Pot.FUND, agent.name))) > 0 and not agent.in_default:
        set_share_due(clearinghouse, agent)
        clearinghouse.tell(agent.name, Reason.FX_REPLENISH, amount=missing, date=str(agent.share_due))


def collect(clearinghouse: FxClearinghouse, agent: Agent, amount: Money, payee: Holder) -> Money:
    """Takes fees and costs from non-linked collateral and then the agent's share, and nobody else (FX 20).

    Returns what is missing, which the agent then owes.
    """
    _raise_reais(clearinghouse, agent, free := min(amount, max(0, risk.non_linked(clearinghouse, agent))))
    missing = amount - _take(clearinghouse, Purpose.CHARGES, (Pot.COLLATERAL, agent.name), payee, free)
    if from_share := _take(clearinghouse, Purpose.CHARGES, (Pot.FUND, agent.name), payee, missing):
        _ask_to_replenish(clearinghouse, agent)
    if missing := missing - from_share:
        # The settlement account keeps nothing, so what it lacked comes out of the fees.
        agent.debts.append(((Pot.FEES, CLEARINGHOUSE) if payee[0] is Pot.SETTLEMENT else payee, missing))
    if amount > missing:
        clearinghouse.tell(agent.name, Reason.FX_COSTS_COLLECTED, amount=amount - missing)
    if missing:
        clearinghouse.tell(agent.name, Reason.FX_OWES_COSTS, name=agent.name, amount=agent.debt)
    return missing


def meet_loss(clearinghouse: FxClearinghouse, agent: Agent, loss: Money, payee: Holder) -> Money:
    """Meets a loss from each safeguard in turn, and returns the rest, which is owed to whoever goes short."""
    _raise_reais(clearinghouse, agent, loss)
    collateral = _take(clearinghouse, Purpose.LOSS, (Pot.COLLATERAL, agent.name), payee, loss)
    share = _take(clearinghouse, Purpose.LOSS, (Pot.FUND, agent.name), payee, loss - collateral)
    left, holders = loss - collateral - share, mutual_fund(clearinghouse)
    fund = min(left, sum(holders.values()))
    lenders = dict(zip(holders, shared_out(fund, holders.values()), strict=True))
    lenders[CAPITAL] = capital = min(left - fund, clearinghouse.holds(CAPITAL))
    for lender, amount in lenders.items():
        if _take(clearinghouse, Purpose.LOSS, lender, payee, amount):
            agent.debts.append((lender, amount))  # FX 17.2.1: the defaulter owes it back
            if lender[1] != CLEARINGHOUSE:
                _ask_to_replenish(clearinghouse, clearinghouse.state.agents[lender[1]])
    uncovered = left - fund - capital
    clearinghouse.kernel.events.append(
        FxLoss(clearinghouse.kernel.now, agent.name, loss, collateral, share, fund, capital, uncovered)
    )
    borne = {"collateral": collateral, "share": share, "fund": fund, "capital": capital}
    clearinghouse.tell(agent.name, Reason.FX_LOSS_MET, amount=loss, **borne)
    return uncovered


def repay(clearinghouse: FxClearinghouse, agent: Agent, amount: Money, source: Pot = Pot.RESERVES) -> None:
    """Repays the agent's debts, starting with whoever was called on last."""
    while amount:
        (pot, name), owed = agent.debts.pop()
        part, lender = min(owed, amount), clearinghouse.state.agents.get(name)
        # An agent that has already made its share whole gets the money itself.
        room = max(0, lender.share - clearinghouse.holds((pot, name))) if lender and pot is Pot.FUND else part
        for target, paid in ((pot, min(part, room)), (Pot.RESERVES, max(0, part - room))):
            clearinghouse.move(Purpose.RECOVERY, (source, agent.name), (target, name), REAIS, paid)
        if part < owed:
            agent.debts.append(((pot, name), owed - part))
        amount -= part


def recover(clearinghouse: FxClearinghouse, agent: Agent) -> None:
    """Repays what others bore from a debtor's collateral, as far as no balance needs it (FX 17.2.1, 20)."""
    wanted = agent.debt
    if risk.required(clearinghouse, agent):
        wanted = min(wanted, max(0, risk.non_linked(clearinghouse, agent)))
    _raise_reais(clearinghouse, agent, wanted)
    if amount := min(wanted, clearinghouse.holds((Pot.COLLATERAL, agent.name))):
        repay(clearinghouse, agent, amount, Pot.COLLATERAL)
        clearinghouse.tell(agent.name, Reason.FX_RECOVERED, amount=amount, owed=agent.debt)
