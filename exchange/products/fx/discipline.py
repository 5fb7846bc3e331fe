"""Imposes warnings, suspensions and exclusions, and declares defaults (FX 16.2, 21)."""

import datetime as dt

from exchange.core.clock import add_months
from exchange.core.fx_commands import FxAppeal, FxDefault, FxPenalise, FxReinstate, FxRuleOnAppeal
from exchange.core.fx_terms import CENTRAL_BANK, CLEARINGHOUSE, BalanceStatus, FxSanction, Pot, Stage
from exchange.core.reasons import Reason, Why
from exchange.products.fx import risk
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Penalty


def _standing(clearinghouse: FxClearinghouse, name: str, sanction: FxSanction) -> list[Penalty]:
    return [
        each
        for each in clearinghouse.state.penalties
        if each.name == name and each.sanction is sanction and not each.overturned
    ]


def suspensions(clearinghouse: FxClearinghouse, name: str) -> list[Penalty]:
    """Returns the suspensions that are in force against `name`."""
    standing = _standing(clearinghouse, name, FxSanction.SUSPENSION)
    return [each for each in standing if each.until is None or each.until >= clearinghouse.today]


def bar(clearinghouse: FxClearinghouse, name: str) -> Why | None:
    """Returns why an agent or an intermediary may register nothing new, or `None` if it may."""
    agent = clearinghouse.state.agents.get(name)
    if is_excluded(clearinghouse, name):
        return clearinghouse.why(Reason.FX_IS_EXCLUDED, name=name)
    if agent and agent.stage is not Stage.AUTHORISED:
        return clearinghouse.why(Reason.FX_NOT_AUTHORISED, name=name)
    if agent and agent.in_default:
        return clearinghouse.why(Reason.FX_IS_DEFAULTER, name=name)
    if agent and agent.debts:
        return clearinghouse.why(Reason.FX_OWES_COSTS, name=name, amount=agent.debt)
    return clearinghouse.why(Reason.FX_IS_SUSPENDED, name=name) if suspensions(clearinghouse, name) else None


def notify(clearinghouse: FxClearinghouse, name: str, why: Why) -> None:
    """Tells `name` of a failure or a penalty, and reports it to the central bank."""
    clearinghouse.send("", CLEARINGHOUSE, name, 0, why)
    clearinghouse.send("", CLEARINGHOUSE, CENTRAL_BANK, 0, clearinghouse.why(Reason.FX_REPORTED, name=name))


def _impose(
    clearinghouse: FxClearinghouse, name: str, sanction: FxSanction, until: dt.date | None = None
) -> int:
    penalties = clearinghouse.state.penalties
    penalties.append(Penalty(len(penalties) + 1, clearinghouse.today, name, sanction, until))
    if sanction is not FxSanction.WARNING:
        clearinghouse.pull(clearinghouse.orders_of(name))
    return len(penalties)


def was_warned_today(clearinghouse: FxClearinghouse, name: str) -> bool:
    return any(
        each.date == clearinghouse.today for each in _standing(clearinghouse, name, FxSanction.WARNING)
    )


def warn(clearinghouse: FxClearinghouse, name: str) -> None:
    rules, number = clearinghouse.rules.penalties, _impose(clearinghouse, name, FxSanction.WARNING)
    since = clearinghouse.calendar.sessions_before(clearinghouse.today, rules.warning_days.count - 1)
    # Warnings that have already brought a suspension do not bring another.
    spent = max((each.number for each in _standing(clearinghouse, name, FxSanction.SUSPENSION)), default=0)
    warnings = _standing(clearinghouse, name, FxSanction.WARNING)
    count = sum(each.date >= since and each.number > spent for each in warnings)
    facts = {"count": count, "most": rules.warnings.count, "days": rules.warning_days.count}
    notify(clearinghouse, name, clearinghouse.why(Reason.FX_WARNED, number=number, name=name, **facts))
    if count >= rules.warnings.count:
        suspend(clearinghouse, name)


def suspend(clearinghouse: FxClearinghouse, name: str, until_reinstated: bool = False) -> None:
    rules = clearinghouse.rules.penalties
    until = clearinghouse.calendar.sessions_after(clearinghouse.today, rules.suspension_days.count)
    number = _impose(clearinghouse, name, FxSanction.SUSPENSION, None if until_reinstated else until)
    reason = Reason.FX_SUSPENDED_FOR_NOW if until_reinstated else Reason.FX_SUSPENDED
    notify(clearinghouse, name, clearinghouse.why(reason, number=number, name=name, date=str(until)))
    if _is_habitual(clearinghouse, name):
        _exclude(clearinghouse, name)


def _is_habitual(clearinghouse: FxClearinghouse, name: str) -> bool:
    rules = clearinghouse.rules.penalties
    since = add_months(clearinghouse.today, -rules.suspension_months.count)
    recent = sum(each.date >= since for each in _standing(clearinghouse, name, FxSanction.SUSPENSION))
    return recent >= rules.suspensions.count


def _exclude(clearinghouse: FxClearinghouse, name: str) -> None:
    if not is_excluded(clearinghouse, name):
        number = _impose(clearinghouse, name, FxSanction.EXCLUSION)
        notify(clearinghouse, name, clearinghouse.why(Reason.FX_EXCLUDED, number=number, name=name))


def is_excluded(clearinghouse: FxClearinghouse, name: str) -> bool:
    return bool(_standing(clearinghouse, name, FxSanction.EXCLUSION))


def declare_default(clearinghouse: FxClearinghouse, agent: Agent, why: Why) -> None:
    if not agent.in_default:
        agent.in_default = True
        notify(clearinghouse, agent.name, why)
        suspend(clearinghouse, agent.name, until_reinstated=True)


def _require_grounds(clearinghouse: FxClearinghouse, grounds: str) -> None:
    if not grounds.strip():
        raise clearinghouse.refusal(Reason.FX_NEEDS_GROUNDS)


def rule_default(clearinghouse: FxClearinghouse, command: FxDefault) -> None:
    agent = clearinghouse.agent(command.name)
    _require_grounds(clearinghouse, command.grounds)
    if agent.in_default:
        raise clearinghouse.refusal(Reason.FX_IS_DEFAULTER, name=agent.name)
    why = clearinghouse.why(Reason.FX_DECLARED_DEFAULTER, name=agent.name, grounds=command.grounds)
    declare_default(clearinghouse, agent, why)


def penalise(clearinghouse: FxClearinghouse, command: FxPenalise) -> None:
    name = command.name
    agent = None if name in clearinghouse.state.intermediaries else clearinghouse.agent(name)
    _require_grounds(clearinghouse, command.grounds)
    if is_excluded(clearinghouse, name):
        raise clearinghouse.refusal(Reason.FX_IS_EXCLUDED, name=name)
    if command.penalty is FxSanction.EXCLUSION and not (agent and (agent.in_default or agent.debts)):
        raise clearinghouse.refusal(Reason.FX_NO_GROUNDS_TO_EXCLUDE, name=name)
    clearinghouse.tell(name, Reason.FX_GROUNDS, grounds=command.grounds)
    match command.penalty:
        case FxSanction.WARNING:
            warn(clearinghouse, name)
        case FxSanction.SUSPENSION:
            suspend(clearinghouse, name)
        case FxSanction.EXCLUSION:
            _exclude(clearinghouse, name)


def reinstate(clearinghouse: FxClearinghouse, command: FxReinstate) -> None:
    name = command.name
    agent = None if name in clearinghouse.state.intermediaries else clearinghouse.agent(name)
    if not (suspensions(clearinghouse, name) or (agent and agent.in_default)):
        raise clearinghouse.refusal(Reason.FX_NOT_SUSPENDED, name=name)
    if agent is not None:
        if any(each.status is BalanceStatus.LATE for each in agent.balances.values()):
            raise clearinghouse.refusal(Reason.FX_STILL_PENDING, name=name)
        lacks = {
            "debt": agent.debt,
            "share": max(0, agent.share - clearinghouse.holds((Pot.FUND, name))),
            "collateral": max(0, -risk.non_linked(clearinghouse, agent)),
        }
        if any(lacks.values()):
            raise clearinghouse.refusal(Reason.FX_BEFORE_REINSTATING, name=name, **lacks)
        agent.in_default = False
    for each in suspensions(clearinghouse, name):
        each.until = clearinghouse.today - dt.timedelta(days=1)
    if is_excluded(clearinghouse, name):
        clearinghouse.tell(name, Reason.FX_MAY_ONLY_LEAVE, name=name)
    else:
        notify(clearinghouse, name, clearinghouse.why(Reason.FX_REINSTATED, name=name))


def _penalty(clearinghouse: FxClearinghouse, number: int) -> Penalty | None:
    return (
        clearinghouse.state.penalties[number - 1]
        if 0 < number <= len(clearinghouse.state.penalties)
        else None
    )


def appeal(clearinghouse: FxClearinghouse, command: FxAppeal) -> None:
    penalty, days = _penalty(clearinghouse, command.number), clearinghouse.rules.penalties.appeal_days.count
    if (
        penalty is None
        or penalty.name != command.account
        or penalty.appealed
        or (clearinghouse.today - penalty.date).days > days
    ):
        raise clearinghouse.refusal(Reason.FX_CANNOT_APPEAL, number=command.number, days=days)
    penalty.appealed = True
    clearinghouse.tell(penalty.name, Reason.FX_APPEALED, number=penalty.number)


def rule_on_appeal(clearinghouse: FxClearinghouse, command: FxRuleOnAppeal) -> None:
    if (
        (penalty := _penalty(clearinghouse, command.number)) is None
        or not penalty.appealed
        or penalty.decided
    ):
        raise clearinghouse.refusal(Reason.FX_NO_APPEAL, number=command.number)
    penalty.decided, penalty.overturned = True, command.upheld
    reason = Reason.FX_OVERTURNED if command.upheld else Reason.FX_CONFIRMED
    clearinghouse.tell(penalty.name, reason, number=penalty.number)
