"""Handles deals that agents agree between themselves: their messages (FX 10.1) and analysis (FX 11)."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.fx_commands import FxApprove, FxDeal, FxRegister
from exchange.core.fx_terms import CENTRAL_BANK, CLEARINGHOUSE, Deal, DealStatus, DealVenue, Step
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY
from exchange.core.units import SCALE, Money
from exchange.products.fx import discipline, netting, registration, risk
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.registration import message
from exchange.products.fx.state import Agent
from exchange.venue.trading.refusals import require

UNCONTRACTED = (DealStatus.AGREED, DealStatus.UNCONFIRMED, DealStatus.HELD)


def propose(clearinghouse: FxClearinghouse, command: FxDeal) -> None:
    agent, other = clearinghouse.agent(command.account), clearinghouse.agent(command.counterparty)
    settles = netting.settlement_date(clearinghouse, command.days)
    netting.require_terms(clearinghouse, command.quantity, command.rate)
    require(discipline.bar(clearinghouse, agent.name))
    if agent is other:
        raise clearinghouse.refusal(Reason.FX_WITH_ITSELF)
    buyer, seller = (agent.name, other.name) if command.side is BUY else (other.name, agent.name)
    deal = netting.new_deal(
        clearinghouse, DealVenue.OTC, buyer, seller, command.quantity, command.rate, settles
    )
    deal = replace(deal, proposer=agent.name)
    if command.side is BUY:
        _register(clearinghouse, deal)
    else:
        deal = _wait_for(clearinghouse, deal, buyer, DealStatus.AGREED)
        message(clearinghouse, deal, "", seller, buyer, Reason.FX_AGREED, time=deal.deadline)


def _wait_for(clearinghouse: FxClearinghouse, deal: Deal, name: str, status: DealStatus) -> Deal:
    """Sets a deadline for an agent's answer.

    Whoever may wait holds a free option on the rate, and FX 10.1 sets no limit. So each message has as long
    as all the attempts at registering an electronic deal, but no longer than its date trades (FX 14.1.2).
    """
    span = clearinghouse.rules.attempts.count * clearinghouse.rules.attempt_minutes.count * MINUTE
    deadline = clearinghouse.allow(span, Step.SAME_DAY if deal.settles == clearinghouse.today else Step.CLOSE)
    return clearinghouse.record(replace(deal, status=status, awaits=(name,), deadline=deadline))


def _register(clearinghouse: FxClearinghouse, deal: Deal) -> None:
    deal = _wait_for(clearinghouse, deal, deal.seller, DealStatus.UNCONFIRMED)
    message(clearinghouse, deal, "CAM0006", deal.buyer, CENTRAL_BANK, Reason.FX_BUYER_REGISTERS)
    message(clearinghouse, deal, "", CENTRAL_BANK, deal.seller, Reason.FX_CONFIRM_IT, time=deal.deadline)


def _confirm(clearinghouse: FxClearinghouse, deal: Deal) -> None:
    message(clearinghouse, deal, "CAM0007", deal.seller, CENTRAL_BANK, Reason.FX_SELLER_CONFIRMS)
    for code in ("CAM0006R3", "CAM0007R3"):
        message(clearinghouse, deal, code, CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_DATA_PASSED_ON)
    _analyse(clearinghouse, deal)


def _takes_back(command: FxRegister, deal: Deal) -> bool:
    """Says whether the agent withdraws its own proposal, which the other side has yet to answer."""
    is_own = command.deal is not None and deal.proposer == command.account
    return command.refuse and is_own and bool(deal.awaits)


def answer(clearinghouse: FxClearinghouse, command: FxRegister) -> None:
    """Accepts or refuses the deals that await an agent, electronic ones too, since it has one queue."""
    agent = clearinghouse.agent(command.account)
    numbers = [
        each.number
        for each in clearinghouse.pending()
        if command.deal in (None, each.number) and (agent.name in each.awaits or _takes_back(command, each))
    ]
    if not numbers:
        raise clearinghouse.refusal(Reason.FX_NOTHING_AWAITS, name=agent.name)
    for deal in map(clearinghouse.state.deals.__getitem__, numbers):
        if deal.venue is DealVenue.BOOK and command.refuse:
            registration.refuse(clearinghouse, deal, agent)
        elif deal.venue is DealVenue.BOOK:
            registration.register(clearinghouse, deal, agent.name)
        elif command.refuse:
            _end(clearinghouse, deal, Reason.FX_DECLINED)
        elif deal.status is DealStatus.AGREED:
            _register(clearinghouse, deal)
        else:
            _confirm(clearinghouse, deal)


def _missing(clearinghouse: FxClearinghouse, agent: Agent, deal: Deal, sign: int) -> tuple[Money, Reason]:
    """Returns the collateral that the deal lacks, and the main cause. One that lowers the need lacks none."""
    after = netting.with_deal(clearinghouse, agent, deal, sign)
    needed = risk.required(clearinghouse, agent, (agent.balances | {deal.settles: after}).values())
    need, before = risk.need_of(clearinghouse, agent, after), agent.balances.get(deal.settles)
    if after.equalisation > (before.equalisation if before else 0):
        cause = Reason.FX_HELD_OFF_MARKET
    elif need.above_limit:
        cause = Reason.FX_HELD_ABOVE_LIMIT
    elif need.loss and risk.reduces(before, sign * deal.quantity * SCALE):
        cause = Reason.FX_HELD_FOR_LOSS
    else:
        cause = Reason.FX_HELD
    return max(
        0, needed - max(risk.pledged(clearinghouse, agent), risk.required(clearinghouse, agent))
    ), cause


def held_for(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    """Returns the collateral that would let the next of the agent's held deals in."""
    sides = ((deal, *side) for deal in clearinghouse.pending(DealStatus.HELD) for side in deal.sides)
    amounts = (
        _missing(clearinghouse, agent, deal, sign)[0] for deal, name, sign in sides if name == agent.name
    )
    return next(filter(None, amounts), 0)


def _objection(clearinghouse: FxClearinghouse, agent: Agent, deal: Deal, sign: int) -> Why | None:
    if why := discipline.bar(clearinghouse, agent.name):
        return why
    if agent.call and not risk.reduces(agent.balances.get(deal.settles), sign * deal.quantity * SCALE):
        return clearinghouse.why(Reason.FX_ONLY_REDUCING)
    return None


def _analyse(clearinghouse: FxClearinghouse, deal: Deal, approved: bool = False) -> None:
    parties = [(clearinghouse.state.agents[name], sign) for name, sign in deal.sides]
    objections = {
        agent.name: why for agent, sign in parties if (why := _objection(clearinghouse, agent, deal, sign))
    }
    lacks = {
        agent.name: each for agent, sign in parties if (each := _missing(clearinghouse, agent, deal, sign))[0]
    }
    if objections:
        for name, why in objections.items():
            clearinghouse.tell_about(deal, name, why)
        _reject(clearinghouse, deal)
    elif approved or not lacks:
        netting.contract(clearinghouse, deal)
        message(clearinghouse, deal, "CAM0008", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_ACCEPTED)
        message(clearinghouse, deal, "CAM0008R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
        registration.conclude(clearinghouse, deal)
    elif deal.status is not DealStatus.HELD:
        clearinghouse.record(replace(deal, status=DealStatus.HELD, awaits=()))
        for name, (amount, cause) in lacks.items():
            clearinghouse.tell_about(deal, name, clearinghouse.why(cause, deal=deal.number, amount=amount))


def _reject(clearinghouse: FxClearinghouse, deal: Deal) -> None:
    message(clearinghouse, deal, "CAM0008", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_REJECTED)
    message(clearinghouse, deal, "CAM0008R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    _end(clearinghouse, deal, Reason.FX_REJECTED)


def _end(clearinghouse: FxClearinghouse, deal: Deal, reason: Reason) -> None:
    clearinghouse.record(replace(deal, status=DealStatus.REJECTED, awaits=()))
    for name, _ in deal.sides:
        message(clearinghouse, deal, "", CLEARINGHOUSE, name, reason)


def review(clearinghouse: FxClearinghouse) -> None:
    for deal in clearinghouse.pending(DealStatus.HELD):
        _analyse(clearinghouse, deal)
    unanswered = clearinghouse.pending(DealStatus.AGREED, DealStatus.UNCONFIRMED)
    lapse(clearinghouse, (each for each in unanswered if each.deadline <= clearinghouse.kernel.now))


def lapse(clearinghouse: FxClearinghouse, deals: Iterable[Deal]) -> None:
    for deal in deals:
        if deal.status is DealStatus.HELD:
            _reject(clearinghouse, deal)
        else:
            _end(clearinghouse, deal, Reason.FX_LAPSED)


def approve(clearinghouse: FxClearinghouse, command: FxApprove) -> None:
    deal = clearinghouse.state.deals.get(command.deal)
    if deal is None or deal.status is not DealStatus.HELD:
        raise clearinghouse.refusal(Reason.FX_DEAL_NOT_WAITING, deal=command.deal)
    _analyse(clearinghouse, deal, approved=True)
