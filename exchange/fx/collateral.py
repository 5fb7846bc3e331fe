"""Pledges, withdrawals and calls (FX 11.4, 17.2)."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time, at
from exchange.core.fx_commands import FxHedge, FxPledge, FxWithdraw
from exchange.core.fx_terms import DealStatus, Pot, Purpose, Step, Venue
from exchange.core.reasons import Reason
from exchange.core.units import CENT, MAX_VALUE, SCALE, Money
from exchange.fx import discipline, netting, registration, risk, safeguards
from exchange.fx.house import House
from exchange.fx.state import Agent, Call


def require_amount(house: House, amount: Money, most: Money = MAX_VALUE) -> None:
    if not 0 < amount <= most or amount % CENT:
        raise house.refusal(Reason.FX_BAD_AMOUNT, most=most)


def pledge(house: House, command: FxPledge) -> None:
    agent, asset, amount = house.agent(command.account), command.asset, command.amount
    require_amount(house, amount)
    house.require_funds(agent, asset, amount)
    house.move(Purpose.COLLATERAL, (Pot.RESERVES, agent.name), (Pot.COLLATERAL, agent.name), asset, amount)
    value = risk.worth(house, asset, amount)
    house.tell(agent.name, Reason.FX_PLEDGED, currency=asset.sign, amount=amount, value=value)


def withdraw(house: House, command: FxWithdraw) -> None:
    agent, asset, amount = house.agent(command.account), command.asset, command.amount
    require_amount(house, amount)
    house.require_transfer(asset)
    if house.is_in_arrears(agent):
        raise house.refusal(Reason.FX_STILL_PENDING, name=agent.name)
    held, free = house.holds((Pot.COLLATERAL, agent.name), asset), risk.non_linked(house, agent)
    if amount > held or risk.worth(house, asset, held) - risk.worth(house, asset, held - amount) > free:
        raise house.refusal(Reason.FX_IS_LINKED, amount=max(0, free), currency=asset.sign, held=held)
    house.move(Purpose.COLLATERAL, (Pot.COLLATERAL, agent.name), (Pot.RESERVES, agent.name), asset, amount)
    house.tell(agent.name, Reason.FX_WITHDRAWN, currency=asset.sign, amount=amount)


def call_deadline(house: House, due: Time = 0) -> Time:
    """Only the hours of trading count, and none of an outage. `due` is a running call's, put off."""
    span, day = house.rules.risk.call_minutes.count * MINUTE, house.state.day
    if house.awaits(Step.CLOSE):
        due = due or max(house.tape.now, day.times[Step.OPEN], day.down_until) + span
        if due < day.times[Step.CLOSE]:
            return due
    return at(house.floor.calendar.next_business_day(house.today), house.rules.hours.start) + span


def mark(house: House, agent: Agent, deal: int = 0) -> None:
    """Calls for what is missing, or ends a call. `deal` is an electronic one that it has just made."""
    missing = -risk.non_linked(house, agent)
    if missing <= 0 or agent.in_default:
        if agent.call and not agent.in_default:
            house.tell(agent.name, Reason.FX_CALL_MET)
        agent.call = None
    elif agent.call is None:
        agent.call = Call(call_deadline(house), [deal] if deal else [])
        house.wake_at(agent.call.due)
        house.pull(house.orders_of(agent.name))
        reason = Reason.FX_CALLED_FOR_DEAL if deal else Reason.FX_CALLED
        house.tell(agent.name, reason, amount=missing, time=agent.call.due, deal=deal)
    elif deal and agent.call.deals:
        agent.call.deals.append(deal)


def review(house: House) -> None:
    for agent in house.members:
        mark(house, agent)
        if (call := agent.call) and call.due <= house.tape.now and house.is_trading:
            why = house.why(Reason.FX_DEFAULT_BY_CALL, name=agent.name, amount=-risk.non_linked(house, agent))
            discipline.declare_default(house, agent, why)
            agent.call = None
            for deal in filter(None, map(house.state.deals.get, call.deals)):
                can_change = deal.settles > house.today or not house.is_past(Step.REQUESTS)
                if can_change and agent.name in (deal.buyer, deal.seller):
                    registration.substitute(house, deal, (agent.name,))


def hedge(house: House, command: FxHedge) -> None:
    """Closes the later dates' positions with the best correspondent, at the agent's expense (FX 11.4)."""
    agent, bank = house.agent(command.name), safeguards.by_price(house)[0]
    netting.settlement_date(house, 1)
    exposed = {
        date: each.dollars for date, each in agent.balances.items() if date > house.today and each.dollars
    }
    if not (exposed and (agent.call or agent.in_default)):
        raise house.refusal(Reason.FX_NOTHING_TO_HEDGE, name=agent.name)
    for date, dollars in sorted(exposed.items()):
        buyer, seller = (bank.name, agent.name) if dollars > 0 else (agent.name, bank.name)
        rate, quantity = safeguards.price_of(house, bank, dollars), abs(dollars) // SCALE
        deal = netting.new_deal(house, Venue.HEDGE, buyer, seller, quantity, rate, date)
        netting.contract(house, house.record(replace(deal, status=DealStatus.REGISTERED)))
        house.tell(agent.name, Reason.FX_HEDGED, quantity=quantity, date=str(date), name=bank.name, rate=rate)
