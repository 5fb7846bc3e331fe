"""Who pays for a failure, and in what order (FX 17)."""

from exchange.core.events import FxLoss
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, REAIS, SUBSTITUTE, Asset, Pot, Purpose, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import CENT, SCALE, Money, Price
from exchange.fx import risk
from exchange.fx.house import CAPITAL, House, shared_out
from exchange.fx.state import Agent, Correspondent, Holder


def by_price(house: House) -> list[Correspondent]:
    """The best proposal first (FX 16.1.1)."""
    return sorted(house.state.correspondents, key=lambda each: each.spread)


def price_of(house: House, bank: Correspondent, dollars: Money) -> Price:
    """Its bid for `dollars`, or its offer if they are negative."""
    return max(1, house.state.rate - (bank.spread if dollars > 0 else -bank.spread))


def mutual_fund(house: House, without: tuple[str, ...] = ()) -> dict[Holder, Money]:
    """The exchange's part and the performing agents'. A defaulter's is kept for its own losses."""
    names = [each.name for each in house.members if not each.in_default and each.name not in without]
    return {(Pot.FUND, name): house.holds((Pot.FUND, name)) for name in (CLEARINGHOUSE, *names)}


def layers(house: House, agent: Agent) -> tuple[Money, Money, Money, Money]:
    """What now stands behind it: its collateral, its share, the mutualised fund and the capital."""
    fund = sum(mutual_fund(house, (agent.name,)).values())
    return risk.pledged(house, agent), house.holds((Pot.FUND, agent.name)), fund, house.holds(CAPITAL)


def _raise_reais(house: House, agent: Agent, amount: Money) -> None:
    """Sells as much of the collateral as it takes: bonds to the settlement bank, then dollars."""
    held, best = (Pot.COLLATERAL, agent.name), by_price(house)[0]
    bond_price = risk.worth(house, Asset.BONDS, 100 * SCALE) // 100
    for asset, buyer, price in (
        (Asset.BONDS, SUBSTITUTE, bond_price),
        (DOLLARS, best.name, price_of(house, best, 1)),
    ):
        if (missing := amount - house.holds(held)) > 0:
            sold = min(house.holds(held, asset), -(-missing * SCALE // (price * CENT)) * CENT)
            house.move(Purpose.OUTRIGHT, held, (Pot.RESERVES, buyer), asset, sold)
            house.move(Purpose.OUTRIGHT, (Pot.RESERVES, buyer), held, REAIS, in_reais(sold, price))


def _take(house: House, purpose: Purpose, source: Holder, payee: Holder, amount: Money) -> Money:
    house.move(purpose, source, payee, REAIS, taken := min(amount, house.holds(source)))
    return taken


def set_share_due(house: House, agent: Agent) -> None:
    """A date that it already has stands."""
    days = house.rules.safeguards.replenish_days.count
    agent.share_due = agent.share_due or house.calendar.sessions_after(house.today, days)


def _ask_to_replenish(house: House, agent: Agent) -> None:
    if (missing := agent.share - house.holds((Pot.FUND, agent.name))) > 0 and not agent.in_default:
        set_share_due(house, agent)
        house.tell(agent.name, Reason.FX_REPLENISH, amount=missing, date=str(agent.share_due))


def collect(house: House, agent: Agent, amount: Money, payee: Holder) -> Money:
    """Fees and costs, from non-linked collateral and then the agent's share (FX 20). Nobody else pays them.

    Returns what is missing, which the agent then owes.
    """
    _raise_reais(house, agent, free := min(amount, max(0, risk.non_linked(house, agent))))
    missing = amount - _take(house, Purpose.CHARGES, (Pot.COLLATERAL, agent.name), payee, free)
    if from_share := _take(house, Purpose.CHARGES, (Pot.FUND, agent.name), payee, missing):
        _ask_to_replenish(house, agent)
    if missing := missing - from_share:
        # The settlement account keeps nothing, so what it lacked comes out of the fees.
        agent.debts.append(((Pot.FEES, CLEARINGHOUSE) if payee[0] is Pot.SETTLEMENT else payee, missing))
    if amount > missing:
        house.tell(agent.name, Reason.FX_COSTS_COLLECTED, amount=amount - missing)
    if missing:
        house.tell(agent.name, Reason.FX_OWES_COSTS, name=agent.name, amount=agent.debt)
    return missing


def meet_loss(house: House, agent: Agent, loss: Money, payee: Holder) -> Money:
    """Returns what the safeguards could not cover, which is owed to whoever then goes short."""
    _raise_reais(house, agent, loss)
    collateral = _take(house, Purpose.LOSS, (Pot.COLLATERAL, agent.name), payee, loss)
    share = _take(house, Purpose.LOSS, (Pot.FUND, agent.name), payee, loss - collateral)
    left, holders = loss - collateral - share, mutual_fund(house)
    fund = min(left, sum(holders.values()))
    lenders = dict(zip(holders, shared_out(fund, holders.values()), strict=True))
    lenders[CAPITAL] = capital = min(left - fund, house.holds(CAPITAL))
    for lender, amount in lenders.items():
        if _take(house, Purpose.LOSS, lender, payee, amount):
            agent.debts.append((lender, amount))  # FX 17.2.1: the defaulter owes it back
            if lender[1] != CLEARINGHOUSE:
                _ask_to_replenish(house, house.state.agents[lender[1]])
    uncovered = left - fund - capital
    house.tape.events.append(
        FxLoss(house.tape.now, agent.name, loss, collateral, share, fund, capital, uncovered)
    )
    borne = {"collateral": collateral, "share": share, "fund": fund, "capital": capital}
    house.tell(agent.name, Reason.FX_LOSS_MET, amount=loss, **borne)
    return uncovered


def repay(house: House, agent: Agent, amount: Money, source: Pot = Pot.RESERVES) -> None:
    """Whoever was called on last is repaid first."""
    while amount:
        (pot, name), owed = agent.debts.pop()
        part, lender = min(owed, amount), house.state.agents.get(name)
        # An agent that has already made its share whole gets the money itself.
        room = max(0, lender.share - house.holds((pot, name))) if lender and pot is Pot.FUND else part
        for target, paid in ((pot, min(part, room)), (Pot.RESERVES, max(0, part - room))):
            house.move(Purpose.RECOVERY, (source, agent.name), (target, name), REAIS, paid)
        if part < owed:
            agent.debts.append(((pot, name), owed - part))
        amount -= part


def recover(house: House, agent: Agent) -> None:
    """A debtor's collateral repays what others bore, as far as no balance still needs it (FX 17.2.1, 20)."""
    wanted = agent.debt
    if risk.required(house, agent):
        wanted = min(wanted, max(0, risk.non_linked(house, agent)))
    _raise_reais(house, agent, wanted)
    if amount := min(wanted, house.holds((Pot.COLLATERAL, agent.name))):
        repay(house, agent, amount, Pot.COLLATERAL)
        house.tell(agent.name, Reason.FX_RECOVERED, amount=amount, owed=agent.debt)
