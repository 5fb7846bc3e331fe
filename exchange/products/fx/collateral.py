"""Handles pledges and withdrawals of collateral, and calls for more (FX 11.4, 17.2)."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time, at
from exchange.core.fx_commands import FxHedge, FxPledge, FxWithdraw
from exchange.core.fx_terms import DealStatus, DealVenue, Pot, Purpose, Step
from exchange.core.reasons import Reason
from exchange.core.units import CENT, MAX_VALUE, SCALE, Money
from exchange.products.fx import discipline, netting, registration, risk, safeguards
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Call


def require_amount(clearinghouse: FxClearinghouse, amount: Money, most: Money = MAX_VALUE) -> None:
    if not 0 < amount <= most or amount % CENT:
        raise clearinghouse.refusal(Reason.FX_BAD_AMOUNT, most=most)


def pledge(clearinghouse: FxClearinghouse, command: FxPledge) -> None:
    agent, asset, amount = clearinghouse.agent(command.account), command.asset, command.amount
    require_amount(clearinghouse, amount)
    clearinghouse.require_funds(agent, asset, amount)
    clearinghouse.move(
        Purpose.COLLATERAL, (Pot.RESERVES, agent.name), (Pot.COLLATERAL, agent.name), asset, amount
    )
    value = risk.worth(clearinghouse, asset, amount)
    clearinghouse.tell(agent.name, Reason.FX_PLEDGED, currency=asset.sign, amount=amount, value=value)


def withdraw(clearinghouse: FxClearinghouse, command: FxWithdraw) -> None:
    agent, asset, amount = clearinghouse.agent(command.account), command.asset, command.amount
    require_amount(clearinghouse, amount)
    clearinghouse.require_transfer(asset)
    if clearinghouse.is_in_arrears(agent):
        raise clearinghouse.refusal(Reason.FX_STILL_PENDING, name=agent.name)
    held, free = (
        clearinghouse.holds((Pot.COLLATERAL, agent.name), asset),
        risk.non_linked(clearinghouse, agent),
    )
    if (
        amount > held
        or risk.worth(clearinghouse, asset, held) - risk.worth(clearinghouse, asset, held - amount) > free
    ):
        raise clearinghouse.refusal(Reason.FX_IS_LINKED, amount=max(0, free), currency=asset.sign, held=held)
    clearinghouse.move(
        Purpose.COLLATERAL, (Pot.COLLATERAL, agent.name), (Pot.RESERVES, agent.name), asset, amount
    )
    clearinghouse.tell(agent.name, Reason.FX_WITHDRAWN, currency=asset.sign, amount=amount)


def _call_deadline(clearinghouse: FxClearinghouse, due: Time = 0) -> Time:
    """Returns when a call for collateral falls due, counting only the hours of trading and no outage.

    `due` is given for a running call, and is its deadline as put off.
    """
    span, day = clearinghouse.rules.risk.call_minutes.count * MINUTE, clearinghouse.state.day
    if clearinghouse.awaits(Step.CLOSE):
        due = due or max(clearinghouse.kernel.now, day.times[Step.OPEN], day.down_until) + span
        if due < day.times[Step.CLOSE]:
            return due
    date = clearinghouse.venue.calendar.next_business_day(clearinghouse.today)
    while date in clearinghouse.state.shut:
        date = clearinghouse.venue.calendar.next_business_day(date)
    return at(date, clearinghouse.rules.hours.start) + span


def put_off_calls(clearinghouse: FxClearinghouse, span: Time = 0) -> None:
    """Moves the running calls past `span` more and any day without trading, and announces each new time."""
    for agent in clearinghouse.members:
        if call := agent.call:
            before, call.due = call.due, _call_deadline(clearinghouse, call.due + span)
            clearinghouse.wake_at(call.due)
            if call.due != before:
                missing = -risk.non_linked(clearinghouse, agent)
                clearinghouse.tell(agent.name, Reason.FX_CALLED, amount=missing, time=call.due)


def _can_reverse(clearinghouse: FxClearinghouse, deal: int, time: Time) -> bool:
    """Says whether the book for the deal's date trades until `time` (FX 14.1.2)."""
    return time <= at(clearinghouse.state.deals[deal].settles, clearinghouse.rules.session.same_day.time)


def mark(clearinghouse: FxClearinghouse, agent: Agent, deal: int = 0) -> None:
    """Calls for missing collateral, or ends a call. `deal` is an electronic one that the agent just made."""
    missing = -risk.non_linked(clearinghouse, agent)
    if missing <= 0 or agent.in_default:
        if agent.call and not agent.in_default:
            clearinghouse.tell(agent.name, Reason.FX_CALL_MET)
        agent.call = None
    elif agent.call is None:
        agent.call = Call(_call_deadline(clearinghouse), [deal] if deal else [])
        clearinghouse.wake_at(agent.call.due)
        clearinghouse.pull(clearinghouse.orders_of(agent.name))
        has_choice = deal and _can_reverse(clearinghouse, deal, agent.call.due)
        reason = Reason.FX_CALLED_FOR_DEAL if has_choice else Reason.FX_CALLED
        clearinghouse.tell(agent.name, reason, amount=missing, time=agent.call.due, deal=deal)
    elif deal and agent.call.deals:
        agent.call.deals.append(deal)


def review(clearinghouse: FxClearinghouse) -> None:
    for agent in clearinghouse.members:
        mark(clearinghouse, agent)
        if (call := agent.call) and call.due <= clearinghouse.kernel.now and clearinghouse.is_trading:
            why = clearinghouse.why(
                Reason.FX_DEFAULT_BY_CALL, name=agent.name, amount=-risk.non_linked(clearinghouse, agent)
            )
            discipline.declare_default(clearinghouse, agent, why)
            agent.call = None
            for deal in filter(None, map(clearinghouse.state.deals.get, call.deals)):
                can_change = deal.settles > clearinghouse.today or not clearinghouse.is_past(Step.REQUESTS)
                if can_change and agent.name in (deal.buyer, deal.seller):
                    registration.substitute(clearinghouse, deal, (agent.name,))


def hedge(clearinghouse: FxClearinghouse, command: FxHedge) -> None:
    """Closes the later dates' positions with the best correspondent, at the agent's expense (FX 11.4)."""
    agent, bank = clearinghouse.agent(command.name), safeguards.by_price(clearinghouse)[0]
    netting.settlement_date(clearinghouse, 1)
    exposed = {
        date: each.dollars
        for date, each in agent.balances.items()
        if date > clearinghouse.today and each.dollars
    }
    if not (exposed and (agent.call or agent.in_default)):
        raise clearinghouse.refusal(Reason.FX_NOTHING_TO_HEDGE, name=agent.name)
    for date, dollars in sorted(exposed.items()):
        buyer, seller = (bank.name, agent.name) if dollars > 0 else (agent.name, bank.name)
        rate, quantity = safeguards.price_of(clearinghouse, bank, dollars), abs(dollars) // SCALE
        deal = netting.new_deal(clearinghouse, DealVenue.HEDGE, buyer, seller, quantity, rate, date)
        netting.contract(clearinghouse, clearinghouse.record(replace(deal, status=DealStatus.REGISTERED)))
        clearinghouse.tell(
            agent.name, Reason.FX_HEDGED, quantity=quantity, date=str(date), name=bank.name, rate=rate
        )
