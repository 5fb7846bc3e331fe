"""An electronic deal's registration at the central bank: messages, time-outs and substitution (FX 9.1)."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.fx_commands import FxSubstitute
from exchange.core.fx_terms import (
    CENTRAL_BANK,
    CLEARINGHOUSE,
    SUBSTITUTE,
    Deal,
    DealStatus,
    Pot,
    Step,
    in_reais,
)
from exchange.core.reasons import Reason
from exchange.core.units import SCALE, percent_of
from exchange.fx import discipline, netting, safeguards
from exchange.fx.house import House
from exchange.fx.state import Agent


def message(
    house: House, deal: Deal, code: str, sender: str, receiver: str, reason: Reason, **more: int
) -> None:
    """No message names the other party, whom the electronic book keeps unknown (FX 22)."""
    why = house.why(reason, deal=deal.number, quantity=deal.quantity, rate=deal.rate, **more)
    house.send(code, sender, receiver, deal.number, why)


def conclude(house: House, deal: Deal) -> None:
    house.record(replace(deal, status=DealStatus.REGISTERED, awaits=()))
    for name, _ in deal.sides:
        message(house, deal, "BMC0005", CLEARINGHOUSE, name, Reason.FX_REGISTERED)


def start(house: House, deal: Deal, awaits: tuple[str, ...]) -> None:
    deadline = house.tape.now + house.rules.attempt_minutes.count * MINUTE
    deal = replace(deal, status=DealStatus.REGISTERING, awaits=awaits)
    deal = house.record(replace(deal, deadline=deadline, attempt=deal.attempt + 1))
    house.wake_at(deadline)
    message(house, deal, "CAM0053", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_REGISTRATION_STARTS)
    message(house, deal, "CAM0053R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    for name in awaits:
        message(house, deal, "BMC0015", CLEARINGHOUSE, name, Reason.FX_REGISTER_IT, time=deadline)
    for name in awaits:
        if house.state.agents[name].is_provider:
            register(house, house.state.deals[deal.number], name)


def register(house: House, deal: Deal, name: str) -> None:
    message(house, deal, "CAM0054", name, CENTRAL_BANK, Reason.FX_AGENT_REGISTERS)
    message(house, deal, "CAM0054R1", CENTRAL_BANK, name, Reason.FX_BACEN_ANSWERS)
    message(house, deal, "CAM0054R2", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    if awaits := tuple(each for each in deal.awaits if each != name):
        house.record(replace(deal, awaits=awaits))
    else:
        conclude(house, deal)


def refuse(house: House, deal: Deal, agent: Agent) -> None:
    """FX 12."""
    why = house.why(Reason.FX_DEFAULT_BY_REFUSAL, name=agent.name, deal=deal.number)
    discipline.declare_default(house, agent, why)
    substitute(house, deal, (agent.name,))


def substitute(house: House, deal: Deal, names: tuple[str, ...]) -> None:
    """FX 9.1.2. The substitute takes the deal at its rate, and is paid what that loses against the market."""
    awaits = [each for each in deal.awaits if each not in names]
    for name, sign in deal.sides:
        if name in names:
            agent = house.state.agents[name]
            netting.pass_on(house, deal, sign, agent, house.state.agents[SUBSTITUTE])
            cost = max(0, in_reais(sign * deal.quantity * SCALE, deal.rate - house.state.rate))
            cost += percent_of(deal.value, house.rules.charges.substitution.percent)
            house.tell_about(deal, name, house.why(Reason.FX_SUBSTITUTED, deal=deal.number, amount=cost))
            safeguards.collect(house, agent, cost, (Pot.RESERVES, SUBSTITUTE))
            deal = replace(deal, buyer=SUBSTITUTE) if sign > 0 else replace(deal, seller=SUBSTITUTE)
            # One order can make many deals, and missing them all is one lapse.
            if not (agent.in_default or discipline.was_warned_today(house, name)):
                discipline.warn(house, name)
    start(house, replace(deal, attempt=0), (*awaits, SUBSTITUTE))


def _time_out(house: House, deal: Deal, is_last: bool) -> None:
    for name in (CLEARINGHOUSE, *deal.awaits):
        message(house, deal, "CAM0055", CENTRAL_BANK, name, Reason.FX_TIMED_OUT)
    if is_last:
        substitute(house, deal, deal.awaits)
    else:
        start(house, deal, deal.awaits)


def review(house: House, day_is_over: bool = False) -> None:
    """A deal for today cannot wait past the requests for payment."""
    for deal in house.pending(DealStatus.REGISTERING):
        cannot_wait = day_is_over or (deal.settles == house.today and house.is_past(Step.REQUESTS))
        if cannot_wait or deal.deadline <= house.tape.now:
            _time_out(house, deal, cannot_wait or deal.attempt >= house.rules.attempts.count)
        elif defaulters := tuple(each for each in deal.awaits if house.state.agents[each].in_default):
            substitute(house, deal, defaulters)


def rule_substitution(house: House, command: FxSubstitute) -> None:
    """A second attempt is at the clearinghouse's discretion."""
    deal = house.state.deals.get(command.deal)
    if deal is None or deal.status is not DealStatus.REGISTERING:
        raise house.refusal(Reason.FX_DEAL_NOT_WAITING, deal=command.deal)
    _time_out(house, deal, is_last=True)
