"""Deals that agents agree between themselves: their messages (FX 10.1) and their analysis (FX 11)."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.fx_commands import FxApprove, FxDeal, FxRegister
from exchange.core.fx_terms import CENTRAL_BANK, CLEARINGHOUSE, Deal, DealStatus, Venue
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY
from exchange.core.units import SCALE, Money
from exchange.fx import discipline, netting, registration, risk
from exchange.fx.house import House
from exchange.fx.registration import message
from exchange.fx.state import Agent
from exchange.trading.refusals import require

UNCONTRACTED = (DealStatus.AGREED, DealStatus.UNCONFIRMED, DealStatus.HELD)


def propose(house: House, command: FxDeal) -> None:
    agent, other = house.agent(command.account), house.agent(command.counterparty)
    settles = netting.settlement_date(house, command.days)
    netting.require_terms(house, command.quantity, command.rate)
    require(discipline.bar(house, agent.name))
    if agent is other:
        raise house.refusal(Reason.FX_WITH_ITSELF)
    buyer, seller = (agent.name, other.name) if command.side is BUY else (other.name, agent.name)
    deal = netting.new_deal(house, Venue.OTC, buyer, seller, command.quantity, command.rate, settles)
    deal = replace(deal, proposer=agent.name)
    if command.side is BUY:
        _register(house, deal)
    else:
        deal = _wait_for(house, deal, buyer, DealStatus.AGREED)
        message(house, deal, "", seller, buyer, Reason.FX_AGREED, time=deal.deadline)


def _wait_for(house: House, deal: Deal, name: str, status: DealStatus) -> Deal:
    """Whoever may wait holds a free option on the rate, and FX 10.1 sets no limit.

    So each message has as long as all the attempts at registering an electronic deal.
    """
    deadline = house.tape.now + house.rules.attempts.count * house.rules.attempt_minutes.count * MINUTE
    house.wake_at(deadline)
    return house.record(replace(deal, status=status, awaits=(name,), deadline=deadline))


def _register(house: House, deal: Deal) -> None:
    deal = _wait_for(house, deal, deal.seller, DealStatus.UNCONFIRMED)
    message(house, deal, "CAM0006", deal.buyer, CENTRAL_BANK, Reason.FX_BUYER_REGISTERS)
    message(house, deal, "", CENTRAL_BANK, deal.seller, Reason.FX_CONFIRM_IT, time=deal.deadline)


def _confirm(house: House, deal: Deal) -> None:
    message(house, deal, "CAM0007", deal.seller, CENTRAL_BANK, Reason.FX_SELLER_CONFIRMS)
    for code in ("CAM0006R3", "CAM0007R3"):
        message(house, deal, code, CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_DATA_PASSED_ON)
    _analyse(house, deal)


def _takes_back(command: FxRegister, deal: Deal) -> bool:
    """Its own proposal, while the other side has yet to answer."""
    is_own = command.deal is not None and deal.proposer == command.account
    return command.refuse and is_own and bool(deal.awaits)


def answer(house: House, command: FxRegister) -> None:
    """For electronic deals too, since an agent has one queue of them."""
    agent = house.agent(command.account)
    numbers = [
        each.number
        for each in house.pending()
        if command.deal in (None, each.number) and (agent.name in each.awaits or _takes_back(command, each))
    ]
    if not numbers:
        raise house.refusal(Reason.FX_NOTHING_AWAITS, name=agent.name)
    for deal in map(house.state.deals.__getitem__, numbers):
        if deal.venue is Venue.BOOK and command.refuse:
            registration.refuse(house, deal, agent)
        elif deal.venue is Venue.BOOK:
            registration.register(house, deal, agent.name)
        elif command.refuse:
            _end(house, deal, Reason.FX_DECLINED)
        elif deal.status is DealStatus.AGREED:
            _register(house, deal)
        else:
            _confirm(house, deal)


def _missing(house: House, agent: Agent, deal: Deal, sign: int) -> tuple[Money, Reason]:
    """The collateral that the deal lacks, and its main cause. One that lowers the need lacks none."""
    after = netting.with_deal(house, agent, deal, sign)
    needed = risk.required(house, agent, (agent.balances | {deal.settles: after}).values())
    need, before = risk.need_of(house, agent, after), agent.balances.get(deal.settles)
    if after.equalisation > (before.equalisation if before else 0):
        cause = Reason.FX_HELD_OFF_MARKET
    elif need.above_limit:
        cause = Reason.FX_HELD_ABOVE_LIMIT
    elif need.loss and risk.reduces(before, sign * deal.quantity * SCALE):
        cause = Reason.FX_HELD_FOR_LOSS
    else:
        cause = Reason.FX_HELD
    return max(0, needed - max(risk.pledged(house, agent), risk.required(house, agent))), cause


def held_for(house: House, agent: Agent) -> Money:
    """The collateral that would let the next of its held deals in."""
    sides = ((deal, *side) for deal in house.pending(DealStatus.HELD) for side in deal.sides)
    amounts = (_missing(house, agent, deal, sign)[0] for deal, name, sign in sides if name == agent.name)
    return next(filter(None, amounts), 0)


def _objection(house: House, agent: Agent, deal: Deal, sign: int) -> Why | None:
    if why := discipline.bar(house, agent.name):
        return why
    if agent.call and not risk.reduces(agent.balances.get(deal.settles), sign * deal.quantity * SCALE):
        return house.why(Reason.FX_ONLY_REDUCING)
    return None


def _analyse(house: House, deal: Deal, approved: bool = False) -> None:
    parties = [(house.state.agents[name], sign) for name, sign in deal.sides]
    objections = {agent.name: why for agent, sign in parties if (why := _objection(house, agent, deal, sign))}
    lacks = {agent.name: each for agent, sign in parties if (each := _missing(house, agent, deal, sign))[0]}
    if objections:
        for name, why in objections.items():
            house.tell_about(deal, name, why)
        _reject(house, deal)
    elif approved or not lacks:
        netting.contract(house, deal)
        message(house, deal, "CAM0008", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_ACCEPTED)
        message(house, deal, "CAM0008R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
        registration.conclude(house, deal)
    elif deal.status is not DealStatus.HELD:
        house.record(replace(deal, status=DealStatus.HELD, awaits=()))
        for name, (amount, cause) in lacks.items():
            house.tell_about(deal, name, house.why(cause, deal=deal.number, amount=amount))


def _reject(house: House, deal: Deal) -> None:
    message(house, deal, "CAM0008", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_REJECTED)
    message(house, deal, "CAM0008R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    _end(house, deal, Reason.FX_REJECTED)


def _end(house: House, deal: Deal, reason: Reason) -> None:
    house.record(replace(deal, status=DealStatus.REJECTED, awaits=()))
    for name, _ in deal.sides:
        message(house, deal, "", CLEARINGHOUSE, name, reason)


def review(house: House) -> None:
    for deal in house.pending(DealStatus.HELD):
        _analyse(house, deal)
    unanswered = house.pending(DealStatus.AGREED, DealStatus.UNCONFIRMED)
    lapse(house, (each for each in unanswered if each.deadline <= house.tape.now))


def lapse(house: House, deals: Iterable[Deal]) -> None:
    for deal in deals:
        if deal.status is DealStatus.HELD:
            _reject(house, deal)
        else:
            _end(house, deal, Reason.FX_LAPSED)


def approve(house: House, command: FxApprove) -> None:
    deal = house.state.deals.get(command.deal)
    if deal is None or deal.status is not DealStatus.HELD:
        raise house.refusal(Reason.FX_DEAL_NOT_WAITING, deal=command.deal)
    _analyse(house, deal, approved=True)
