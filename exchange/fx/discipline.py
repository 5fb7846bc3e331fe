"""Warnings, suspension, exclusion and default (FX 16.2, 21)."""

import datetime as dt

from exchange.core.clock import add_months
from exchange.core.fx_commands import FxAppeal, FxDefault, FxPenalise, FxReinstate, FxRuleOnAppeal
from exchange.core.fx_terms import CENTRAL_BANK, CLEARINGHOUSE, BalanceStatus, FxSanction, Pot, Stage
from exchange.core.reasons import Reason, Why
from exchange.fx import risk
from exchange.fx.house import House
from exchange.fx.state import Agent, Penalty


def _standing(house: House, name: str, sanction: FxSanction) -> list[Penalty]:
    return [
        each
        for each in house.state.penalties
        if each.name == name and each.sanction is sanction and not each.overturned
    ]


def suspensions(house: House, name: str) -> list[Penalty]:
    """Those in force."""
    standing = _standing(house, name, FxSanction.SUSPENSION)
    return [each for each in standing if each.until is None or each.until >= house.today]


def bar(house: House, name: str) -> Why | None:
    """Why an agent or an intermediary may register nothing new."""
    agent = house.state.agents.get(name)
    if is_excluded(house, name):
        return house.why(Reason.FX_IS_EXCLUDED, name=name)
    if agent and agent.stage is not Stage.AUTHORISED:
        return house.why(Reason.FX_NOT_AUTHORISED, name=name)
    if agent and agent.in_default:
        return house.why(Reason.FX_IS_DEFAULTER, name=name)
    if agent and agent.debts:
        return house.why(Reason.FX_OWES_COSTS, name=name, amount=agent.debt)
    return house.why(Reason.FX_IS_SUSPENDED, name=name) if suspensions(house, name) else None


def notify(house: House, name: str, why: Why) -> None:
    """The central bank hears of every failure and penalty."""
    house.send("", CLEARINGHOUSE, name, 0, why)
    house.send("", CLEARINGHOUSE, CENTRAL_BANK, 0, house.why(Reason.FX_REPORTED, name=name))


def _impose(house: House, name: str, sanction: FxSanction, until: dt.date | None = None) -> int:
    penalties = house.state.penalties
    penalties.append(Penalty(len(penalties) + 1, house.today, name, sanction, until))
    if sanction is not FxSanction.WARNING:
        house.pull(house.orders_of(name))
    return len(penalties)


def was_warned_today(house: House, name: str) -> bool:
    return any(each.date == house.today for each in _standing(house, name, FxSanction.WARNING))


def warn(house: House, name: str) -> None:
    rules, number = house.rules.penalties, _impose(house, name, FxSanction.WARNING)
    since = house.calendar.sessions_before(house.today, rules.warning_days.count - 1)
    # Warnings that have already brought a suspension do not bring another.
    spent = max((each.number for each in _standing(house, name, FxSanction.SUSPENSION)), default=0)
    warnings = _standing(house, name, FxSanction.WARNING)
    count = sum(each.date >= since and each.number > spent for each in warnings)
    facts = {"count": count, "most": rules.warnings.count, "days": rules.warning_days.count}
    notify(house, name, house.why(Reason.FX_WARNED, number=number, name=name, **facts))
    if count >= rules.warnings.count:
        suspend(house, name)


def suspend(house: House, name: str, until_reinstated: bool = False) -> None:
    rules = house.rules.penalties
    until = house.calendar.sessions_after(house.today, rules.suspension_days.count)
    number = _impose(house, name, FxSanction.SUSPENSION, None if until_reinstated else until)
    reason = Reason.FX_SUSPENDED_FOR_NOW if until_reinstated else Reason.FX_SUSPENDED
    notify(house, name, house.why(reason, number=number, name=name, date=str(until)))
    if _is_habitual(house, name):
        _exclude(house, name)


def _is_habitual(house: House, name: str) -> bool:
    rules = house.rules.penalties
    since = add_months(house.today, -rules.suspension_months.count)
    recent = sum(each.date >= since for each in _standing(house, name, FxSanction.SUSPENSION))
    return recent >= rules.suspensions.count


def _exclude(house: House, name: str) -> None:
    if not is_excluded(house, name):
        number = _impose(house, name, FxSanction.EXCLUSION)
        notify(house, name, house.why(Reason.FX_EXCLUDED, number=number, name=name))


def is_excluded(house: House, name: str) -> bool:
    return bool(_standing(house, name, FxSanction.EXCLUSION))


def declare_default(house: House, agent: Agent, why: Why) -> None:
    if not agent.in_default:
        agent.in_default = True
        notify(house, agent.name, why)
        suspend(house, agent.name, until_reinstated=True)


def _require_grounds(house: House, grounds: str) -> None:
    if not grounds.strip():
        raise house.refusal(Reason.FX_NEEDS_GROUNDS)


def rule_default(house: House, command: FxDefault) -> None:
    agent = house.agent(command.name)
    _require_grounds(house, command.grounds)
    if agent.in_default:
        raise house.refusal(Reason.FX_IS_DEFAULTER, name=agent.name)
    why = house.why(Reason.FX_DECLARED_DEFAULTER, name=agent.name, grounds=command.grounds)
    declare_default(house, agent, why)


def penalise(house: House, command: FxPenalise) -> None:
    name = command.name
    agent = None if name in house.state.intermediaries else house.agent(name)
    _require_grounds(house, command.grounds)
    if is_excluded(house, name):
        raise house.refusal(Reason.FX_IS_EXCLUDED, name=name)
    if command.penalty is FxSanction.EXCLUSION and not (agent and (agent.in_default or agent.debts)):
        raise house.refusal(Reason.FX_NO_GROUNDS_TO_EXCLUDE, name=name)
    house.tell(name, Reason.FX_GROUNDS, grounds=command.grounds)
    match command.penalty:
        case FxSanction.WARNING:
            warn(house, name)
        case FxSanction.SUSPENSION:
            suspend(house, name)
        case FxSanction.EXCLUSION:
            _exclude(house, name)


def reinstate(house: House, command: FxReinstate) -> None:
    name = command.name
    agent = None if name in house.state.intermediaries else house.agent(name)
    if not (suspensions(house, name) or (agent and agent.in_default)):
        raise house.refusal(Reason.FX_NOT_SUSPENDED, name=name)
    if agent is not None:
        if any(each.status is BalanceStatus.LATE for each in agent.balances.values()):
            raise house.refusal(Reason.FX_STILL_PENDING, name=name)
        lacks = {
            "debt": agent.debt,
            "share": max(0, agent.share - house.holds((Pot.FUND, name))),
            "collateral": max(0, -risk.non_linked(house, agent)),
        }
        if any(lacks.values()):
            raise house.refusal(Reason.FX_BEFORE_REINSTATING, name=name, **lacks)
        agent.in_default = False
    for each in suspensions(house, name):
        each.until = house.today - dt.timedelta(days=1)
    if is_excluded(house, name):
        house.tell(name, Reason.FX_MAY_ONLY_LEAVE, name=name)
    else:
        notify(house, name, house.why(Reason.FX_REINSTATED, name=name))


def _penalty(house: House, number: int) -> Penalty | None:
    return house.state.penalties[number - 1] if 0 < number <= len(house.state.penalties) else None


def appeal(house: House, command: FxAppeal) -> None:
    penalty, days = _penalty(house, command.number), house.rules.penalties.appeal_days.count
    if (
        penalty is None
        or penalty.name != command.account
        or penalty.appealed
        or (house.today - penalty.date).days > days
    ):
        raise house.refusal(Reason.FX_CANNOT_APPEAL, number=command.number, days=days)
    penalty.appealed = True
    house.tell(penalty.name, Reason.FX_APPEALED, number=penalty.number)


def rule_on_appeal(house: House, command: FxRuleOnAppeal) -> None:
    if (penalty := _penalty(house, command.number)) is None or not penalty.appealed or penalty.decided:
        raise house.refusal(Reason.FX_NO_APPEAL, number=command.number)
    penalty.decided, penalty.overturned = True, command.upheld
    reason = Reason.FX_OVERTURNED if command.upheld else Reason.FX_CONFIRMED
    house.tell(penalty.name, reason, number=penalty.number)
