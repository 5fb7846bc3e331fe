"""Authorisation, position limits, the fund's shares and intermediaries' limits (FX 6, 11.2, 11.3, 17.2.1)."""

from exchange.core.fx_commands import FxAdmit, FxBackOffice, FxCutLimit, FxFund, FxGrant, FxLeave, FxLimit
from exchange.core.fx_terms import MOST_DOLLARS, REAIS, Asset, Pot, Purpose, Stage, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import SCALE, Money, Price, percent_of
from exchange.fx import discipline, safeguards
from exchange.fx.house import House
from exchange.fx.state import Agent, Grant
from exchange.rules.fx import FxRules


def share_for(rules: FxRules, limit: int, rate: Price) -> Money:
    return percent_of(in_reais(limit * SCALE, rate), rules.safeguards.share.percent)


def missing_share(house: House, agent: Agent) -> Money:
    return max(0, agent.share - house.holds((Pot.FUND, agent.name)))


def ask_limit(house: House, command: FxLimit) -> None:
    """Granted as far as the agent's own reais could pay for it (FX 17.1.1)."""
    agent = house.agent(command.account)
    limit = house.require_range("quantity", command.quantity, 1, MOST_DOLLARS)
    if discipline.is_excluded(house, agent.name):
        raise house.refusal(Reason.FX_IS_EXCLUDED, name=agent.name)
    is_member = agent.stage is Stage.AUTHORISED
    value = in_reais(limit * SCALE, house.state.rate)
    if (limit > agent.limit or not is_member) and not house.can_pay(agent, REAIS, value):
        raise house.refusal(Reason.FX_LIMIT_DENIED, quantity=limit)
    if is_member:
        date = house.calendar.sessions_after(house.today, house.rules.risk.limit_days.count)
        agent.next_limit = (date, limit)
        house.tell(agent.name, Reason.FX_LIMIT_GRANTED, quantity=limit, date=str(date))
    else:
        agent.stage, agent.limit, agent.share = Stage.APPLIED, limit, 0
        house.tell(agent.name, Reason.FX_APPLIED, name=agent.name, quantity=limit)


def _advance(house: House, agent: Agent) -> None:
    if agent.stage is Stage.APPLIED:
        agent.stage = Stage.ADMITTED
        house.tell(agent.name, Reason.FX_ADMITTED, name=agent.name)
    else:
        agent.stage, agent.share = Stage.CERTIFIED, share_for(house.rules, agent.limit, house.state.rate)
        house.tell(agent.name, Reason.FX_CERTIFIED, name=agent.name, quantity=agent.limit, amount=agent.share)


def admit(house: House, command: FxAdmit) -> None:
    if (agent := house.agent(command.name)).stage not in (Stage.APPLIED, Stage.ADMITTED):
        raise house.refusal(Reason.FX_NO_APPLICATION, name=agent.name)
    _advance(house, agent)


def deposit_share(house: House, command: FxFund) -> None:
    agent = house.agent(command.account)
    if not (amount := missing_share(house, agent)) and agent.stage is not Stage.CERTIFIED:
        raise house.refusal(Reason.FX_NOTHING_DUE)
    house.require_funds(agent, REAIS, amount)
    house.move(Purpose.FUND, (Pot.RESERVES, agent.name), (Pot.FUND, agent.name), REAIS, amount)
    reason = Reason.FX_AUTHORISED if agent.stage is Stage.CERTIFIED else Reason.FX_SHARE_IS_WHOLE
    agent.stage, agent.share_due = Stage.AUTHORISED, None
    house.tell(agent.name, reason, name=agent.name, amount=amount)


def _set_limit(house: House, agent: Agent, limit: int) -> None:
    """The share follows the limit."""
    agent.limit, agent.next_limit, agent.share = limit, None, share_for(house.rules, limit, house.state.rate)
    house.tell(agent.name, Reason.FX_LIMIT_SET, quantity=limit, amount=agent.share)
    if missing_share(house, agent):
        safeguards.set_share_due(house, agent)
    _return_excess(house, agent)


def _return_excess(house: House, agent: Agent) -> None:
    """Not while the share still stands behind a position that the new limit would not allow."""
    held = (Pot.FUND, agent.name)
    is_above = any(abs(each.dollars) > agent.limit * SCALE for each in agent.open_balances.values())
    must_wait = is_above or house.is_in_arrears(agent) or house.is_down
    if (excess := house.holds(held) - agent.share) > 0 and not (must_wait or agent.call):
        house.move(Purpose.FUND, held, (Pot.RESERVES, agent.name), REAIS, excess)


def cut_limit(house: House, command: FxCutLimit) -> None:
    """The clearinghouse's own decision is always a reduction."""
    if (agent := house.agent(command.name)).stage is not Stage.AUTHORISED:
        raise house.refusal(Reason.FX_NOT_AUTHORISED, name=agent.name)
    if not 0 <= command.quantity < agent.limit:
        raise house.refusal(Reason.FX_ONLY_A_CUT, quantity=agent.limit)
    _set_limit(house, agent, command.quantity)


def grant(house: House, command: FxGrant) -> None:
    agent, name = house.agent(command.account), command.intermediary
    if name not in house.state.intermediaries:
        names = ", ".join(house.state.intermediaries) or "–"
        raise house.refusal(Reason.FX_NOT_AN_INTERMEDIARY, name=name, names=names)
    exposure = house.require_range("exposure", command.exposure, 0, MOST_DOLLARS)
    largest = house.require_range("largest_order", command.largest_order, 0, MOST_DOLLARS)
    traded = agent.grants[name].traded if name in agent.grants else 0
    agent.grants[name] = Grant(exposure, largest, traded)
    house.pull(each for each in house.orders_of(name) if each.account == agent.name)
    house.tell(agent.name, Reason.FX_GRANTED, name=name, exposure=exposure, most=largest)


def leave(house: House, command: FxLeave) -> None:
    agent = house.agent(command.account)
    if agent.stage is Stage.OUTSIDE:
        raise house.refusal(Reason.FX_NOT_AUTHORISED, name=agent.name)
    if house.is_in_arrears(agent) or agent.open_balances:
        raise house.refusal(Reason.FX_STILL_PENDING, name=agent.name)
    house.require_transfer(REAIS)
    house.pull(house.orders_of(agent.name))
    for pot in (Pot.FUND, Pot.COLLATERAL):
        for asset in Asset:
            held = (pot, agent.name)
            house.move(Purpose(pot.value), held, (Pot.RESERVES, agent.name), asset, house.holds(held, asset))
    agent.stage, agent.share, agent.share_due, agent.next_limit = Stage.OUTSIDE, 0, None, None
    house.tell(agent.name, Reason.FX_LEFT, name=agent.name)


def set_back_office(house: House, command: FxBackOffice) -> None:
    house.agent(command.account).automatic = command.automatic
    house.tell(command.account, Reason.FX_AUTOMATIC if command.automatic else Reason.FX_BY_HAND)


def start_day(house: House) -> None:
    for agent in house.members:
        for each in agent.grants.values():
            each.traded = 0
        if agent.stage in (Stage.APPLIED, Stage.ADMITTED):
            _advance(house, agent)
        if agent.next_limit and agent.next_limit[0] <= house.today:
            _set_limit(house, agent, agent.next_limit[1])
        _return_excess(house, agent)
        if agent.share_due and agent.share_due < house.today:
            agent.share_due = None
            if missing_share(house, agent) and not agent.in_default:
                discipline.suspend(house, agent.name, until_reinstated=True)
