"""Handles authorisation, position limits, fund shares and intermediaries (FX 6, 11.2, 11.3, 17.2.1)."""

from exchange.core.fx_commands import FxAdmit, FxBackOffice, FxCutLimit, FxFund, FxGrant, FxLeave, FxLimit
from exchange.core.fx_terms import MOST_DOLLARS, REAIS, Asset, Pot, Purpose, Stage, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import SCALE, Money, Price, percent_of
from exchange.products.fx import discipline, safeguards
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Grant
from exchange.rules.fx import FxRules


def share_for(rules: FxRules, limit: int, rate: Price) -> Money:
    return percent_of(in_reais(limit * SCALE, rate), rules.safeguards.share.percent)


def missing_share(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    return max(0, agent.share - clearinghouse.holds((Pot.FUND, agent.name)))


def ask_limit(clearinghouse: FxClearinghouse, command: FxLimit) -> None:
    """Grants a position limit as far as the agent's own reais could pay for it (FX 17.1.1)."""
    agent = clearinghouse.agent(command.account)
    limit = clearinghouse.require_range("quantity", command.quantity, 1, MOST_DOLLARS)
    if discipline.is_excluded(clearinghouse, agent.name):
        raise clearinghouse.refusal(Reason.FX_IS_EXCLUDED, name=agent.name)
    is_member = agent.stage is Stage.AUTHORISED
    value = in_reais(limit * SCALE, clearinghouse.state.rate)
    if (limit > agent.limit or not is_member) and not clearinghouse.can_pay(agent, REAIS, value):
        raise clearinghouse.refusal(Reason.FX_LIMIT_DENIED, quantity=limit)
    if is_member:
        date = clearinghouse.calendar.sessions_after(
            clearinghouse.today, clearinghouse.rules.risk.limit_days.count
        )
        agent.next_limit = (date, limit)
        clearinghouse.tell(agent.name, Reason.FX_LIMIT_GRANTED, quantity=limit, date=str(date))
    else:
        agent.stage, agent.limit, agent.share = Stage.APPLIED, limit, 0
        clearinghouse.tell(agent.name, Reason.FX_APPLIED, name=agent.name, quantity=limit)


def _advance(clearinghouse: FxClearinghouse, agent: Agent) -> None:
    if agent.stage is Stage.APPLIED:
        agent.stage = Stage.ADMITTED
        clearinghouse.tell(agent.name, Reason.FX_ADMITTED, name=agent.name)
    else:
        agent.stage, agent.share = (
            Stage.CERTIFIED,
            share_for(clearinghouse.rules, agent.limit, clearinghouse.state.rate),
        )
        clearinghouse.tell(
            agent.name, Reason.FX_CERTIFIED, name=agent.name, quantity=agent.limit, amount=agent.share
        )


def admit(clearinghouse: FxClearinghouse, command: FxAdmit) -> None:
    if (agent := clearinghouse.agent(command.name)).stage not in (Stage.APPLIED, Stage.ADMITTED):
        raise clearinghouse.refusal(Reason.FX_NO_APPLICATION, name=agent.name)
    _advance(clearinghouse, agent)


def deposit_share(clearinghouse: FxClearinghouse, command: FxFund) -> None:
    agent = clearinghouse.agent(command.account)
    if not (amount := missing_share(clearinghouse, agent)) and agent.stage is not Stage.CERTIFIED:
        raise clearinghouse.refusal(Reason.FX_NOTHING_DUE)
    clearinghouse.require_funds(agent, REAIS, amount)
    clearinghouse.move(Purpose.FUND, (Pot.RESERVES, agent.name), (Pot.FUND, agent.name), REAIS, amount)
    reason = Reason.FX_AUTHORISED if agent.stage is Stage.CERTIFIED else Reason.FX_SHARE_IS_WHOLE
    agent.stage, agent.share_due = Stage.AUTHORISED, None
    clearinghouse.tell(agent.name, reason, name=agent.name, amount=amount)


def _set_limit(clearinghouse: FxClearinghouse, agent: Agent, limit: int) -> None:
    """Sets the agent's position limit, and its share of the fund, which follows the limit."""
    agent.limit, agent.next_limit, agent.share = (
        limit,
        None,
        share_for(clearinghouse.rules, limit, clearinghouse.state.rate),
    )
    clearinghouse.tell(agent.name, Reason.FX_LIMIT_SET, quantity=limit, amount=agent.share)
    if missing_share(clearinghouse, agent):
        safeguards.set_share_due(clearinghouse, agent)
    _return_excess(clearinghouse, agent)


def _return_excess(clearinghouse: FxClearinghouse, agent: Agent) -> None:
    """Returns a share's excess, but not while it stands behind a position above the new limit."""
    held = (Pot.FUND, agent.name)
    is_above = any(abs(each.dollars) > agent.limit * SCALE for each in agent.open_balances.values())
    must_wait = is_above or clearinghouse.is_in_arrears(agent) or clearinghouse.is_down
    if (excess := clearinghouse.holds(held) - agent.share) > 0 and not (must_wait or agent.call):
        clearinghouse.move(Purpose.FUND, held, (Pot.RESERVES, agent.name), REAIS, excess)


def cut_limit(clearinghouse: FxClearinghouse, command: FxCutLimit) -> None:
    """Lowers an agent's limit. The clearinghouse's own decision is always a reduction."""
    if (agent := clearinghouse.agent(command.name)).stage is not Stage.AUTHORISED:
        raise clearinghouse.refusal(Reason.FX_NOT_AUTHORISED, name=agent.name)
    if not 0 <= command.quantity < agent.limit:
        raise clearinghouse.refusal(Reason.FX_ONLY_A_CUT, quantity=agent.limit)
    _set_limit(clearinghouse, agent, command.quantity)


def grant(clearinghouse: FxClearinghouse, command: FxGrant) -> None:
    agent, name = clearinghouse.agent(command.account), command.intermediary
    if name not in clearinghouse.state.intermediaries:
        names = ", ".join(clearinghouse.state.intermediaries) or "–"
        raise clearinghouse.refusal(Reason.FX_NOT_AN_INTERMEDIARY, name=name, names=names)
    exposure = clearinghouse.require_range("exposure", command.exposure, 0, MOST_DOLLARS)
    largest = clearinghouse.require_range("largest_order", command.largest_order, 0, MOST_DOLLARS)
    traded = agent.grants[name].traded if name in agent.grants else 0
    agent.grants[name] = Grant(exposure, largest, traded)
    clearinghouse.pull(each for each in clearinghouse.orders_of(name) if each.account == agent.name)
    clearinghouse.tell(agent.name, Reason.FX_GRANTED, name=name, exposure=exposure, most=largest)


def leave(clearinghouse: FxClearinghouse, command: FxLeave) -> None:
    agent = clearinghouse.agent(command.account)
    if agent.stage is Stage.OUTSIDE:
        raise clearinghouse.refusal(Reason.FX_NOT_AUTHORISED, name=agent.name)
    if clearinghouse.is_in_arrears(agent) or agent.open_balances:
        raise clearinghouse.refusal(Reason.FX_STILL_PENDING, name=agent.name)
    clearinghouse.require_transfer(REAIS)
    clearinghouse.pull(clearinghouse.orders_of(agent.name))
    for pot in (Pot.FUND, Pot.COLLATERAL):
        for asset in Asset:
            held = (pot, agent.name)
            clearinghouse.move(
                Purpose(pot.value), held, (Pot.RESERVES, agent.name), asset, clearinghouse.holds(held, asset)
            )
    agent.stage, agent.share, agent.share_due, agent.next_limit = Stage.OUTSIDE, 0, None, None
    clearinghouse.tell(agent.name, Reason.FX_LEFT, name=agent.name)


def set_back_office(clearinghouse: FxClearinghouse, command: FxBackOffice) -> None:
    clearinghouse.agent(command.account).automatic = command.automatic
    clearinghouse.tell(command.account, Reason.FX_AUTOMATIC if command.automatic else Reason.FX_BY_HAND)


def start_day(clearinghouse: FxClearinghouse) -> None:
    for agent in clearinghouse.members:
        for each in agent.grants.values():
            each.traded = 0
        if agent.stage in (Stage.APPLIED, Stage.ADMITTED):
            _advance(clearinghouse, agent)
        if agent.next_limit and agent.next_limit[0] <= clearinghouse.today:
            _set_limit(clearinghouse, agent, agent.next_limit[1])
        _return_excess(clearinghouse, agent)
        if agent.share_due and agent.share_due < clearinghouse.today:
            agent.share_due = None
            if missing_share(clearinghouse, agent) and not agent.in_default:
                discipline.suspend(clearinghouse, agent.name, until_reinstated=True)
