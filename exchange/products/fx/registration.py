"""Registers an electronic deal at the central bank, with its time-outs and substitution (FX 9.1)."""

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
from exchange.products.fx import discipline, netting, safeguards
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent


def message(
    clearinghouse: FxClearinghouse,
    deal: Deal,
    code: str,
    sender: str,
    receiver: str,
    reason: Reason,
    **more: int,
) -> None:
    """Sends a message that never names the other party, whom the electronic book keeps unknown (FX 22)."""
    why = clearinghouse.why(reason, deal=deal.number, quantity=deal.quantity, rate=deal.rate, **more)
    clearinghouse.send(code, sender, receiver, deal.number, why)


def conclude(clearinghouse: FxClearinghouse, deal: Deal) -> None:
    clearinghouse.record(replace(deal, status=DealStatus.REGISTERED, awaits=()))
    for name, _ in deal.sides:
        message(clearinghouse, deal, "BMC0005", CLEARINGHOUSE, name, Reason.FX_REGISTERED)


def start(clearinghouse: FxClearinghouse, deal: Deal, awaits: tuple[str, ...]) -> None:
    cut_offs = (Step.REQUESTS,) if deal.settles == clearinghouse.today else ()
    deadline = clearinghouse.allow(clearinghouse.rules.attempt_minutes.count * MINUTE, *cut_offs)
    deal = replace(deal, status=DealStatus.REGISTERING, awaits=awaits)
    deal = clearinghouse.record(replace(deal, deadline=deadline, attempt=deal.attempt + 1))
    message(clearinghouse, deal, "CAM0053", CLEARINGHOUSE, CENTRAL_BANK, Reason.FX_REGISTRATION_STARTS)
    message(clearinghouse, deal, "CAM0053R1", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    for name in awaits:
        message(clearinghouse, deal, "BMC0015", CLEARINGHOUSE, name, Reason.FX_REGISTER_IT, time=deadline)
    for name in awaits:
        if clearinghouse.state.agents[name].is_provider:
            register(clearinghouse, clearinghouse.state.deals[deal.number], name)


def register(clearinghouse: FxClearinghouse, deal: Deal, name: str) -> None:
    message(clearinghouse, deal, "CAM0054", name, CENTRAL_BANK, Reason.FX_AGENT_REGISTERS)
    message(clearinghouse, deal, "CAM0054R1", CENTRAL_BANK, name, Reason.FX_BACEN_ANSWERS)
    message(clearinghouse, deal, "CAM0054R2", CENTRAL_BANK, CLEARINGHOUSE, Reason.FX_BACEN_ANSWERS)
    if awaits := tuple(each for each in deal.awaits if each != name):
        clearinghouse.record(replace(deal, awaits=awaits))
    else:
        conclude(clearinghouse, deal)


def refuse(clearinghouse: FxClearinghouse, deal: Deal, agent: Agent) -> None:
    """Declares in default an agent that refuses to register its deal, and substitutes it (FX 12)."""
    why = clearinghouse.why(Reason.FX_DEFAULT_BY_REFUSAL, name=agent.name, deal=deal.number)
    discipline.declare_default(clearinghouse, agent, why)
    substitute(clearinghouse, deal, (agent.name,))


def substitute(clearinghouse: FxClearinghouse, deal: Deal, names: tuple[str, ...]) -> None:
    """Passes the named agents' sides of a deal to the substitute (FX 9.1.2).

    The substitute takes the deal at its rate, and is paid what that loses against the market.
    """
    awaits = [each for each in deal.awaits if each not in names]
    for name, sign in deal.sides:
        if name in names:
            agent = clearinghouse.state.agents[name]
            netting.pass_on(clearinghouse, deal, sign, agent, clearinghouse.state.agents[SUBSTITUTE])
            cost = max(0, in_reais(sign * deal.quantity * SCALE, deal.rate - clearinghouse.state.rate))
            cost += percent_of(deal.value, clearinghouse.rules.charges.substitution.percent)
            clearinghouse.tell_about(
                deal, name, clearinghouse.why(Reason.FX_SUBSTITUTED, deal=deal.number, amount=cost)
            )
            safeguards.collect(clearinghouse, agent, cost, (Pot.RESERVES, SUBSTITUTE))
            deal = replace(deal, buyer=SUBSTITUTE) if sign > 0 else replace(deal, seller=SUBSTITUTE)
            # One order can make many deals, and missing them all is one lapse.
            if not (agent.in_default or discipline.was_warned_today(clearinghouse, name)):
                discipline.warn(clearinghouse, name)
    start(clearinghouse, replace(deal, attempt=0), (*awaits, SUBSTITUTE))


def _time_out(clearinghouse: FxClearinghouse, deal: Deal, is_last: bool) -> None:
    for name in (CLEARINGHOUSE, *deal.awaits):
        message(clearinghouse, deal, "CAM0055", CENTRAL_BANK, name, Reason.FX_TIMED_OUT)
    if is_last:
        substitute(clearinghouse, deal, deal.awaits)
    else:
        start(clearinghouse, deal, deal.awaits)


def review(clearinghouse: FxClearinghouse, day_is_over: bool = False) -> None:
    """Times out overdue registrations. A deal for today cannot wait past the requests for payment."""
    for deal in clearinghouse.pending(DealStatus.REGISTERING):
        cannot_wait = day_is_over or (
            deal.settles == clearinghouse.today and clearinghouse.is_past(Step.REQUESTS)
        )
        if cannot_wait or deal.deadline <= clearinghouse.kernel.now:
            _time_out(clearinghouse, deal, cannot_wait or deal.attempt >= clearinghouse.rules.attempts.count)
        elif defaulters := tuple(each for each in deal.awaits if clearinghouse.state.agents[each].in_default):
            substitute(clearinghouse, deal, defaulters)


def rule_substitution(clearinghouse: FxClearinghouse, command: FxSubstitute) -> None:
    """Substitutes a late agent at once, since a second attempt is at the clearinghouse's discretion."""
    deal = clearinghouse.state.deals.get(command.deal)
    if deal is None or deal.status is not DealStatus.REGISTERING:
        raise clearinghouse.refusal(Reason.FX_DEAL_NOT_WAITING, deal=command.deal)
    _time_out(clearinghouse, deal, is_last=True)
