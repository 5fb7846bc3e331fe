"""Contracting a deal: it joins both parties' net balances, with its fee (FX 13, 20)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.fx_terms import HIGHEST_RATE, MOST_DOLLARS, Deal, DealStatus, Step, Venue, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import SCALE, Price, percent_of, to_units
from exchange.fx import risk
from exchange.fx.house import House
from exchange.fx.state import Agent, Balance


def settlement_date(house: House, days: int) -> dt.date:
    """For a new order or deal. Refuses what cannot be registered now."""
    rules, times = house.rules, house.state.day.times
    house.require_range("days", days, 0, rules.longest_days.count)
    if not house.is_trading:
        if Step.OPEN not in times:
            raise house.refusal(Reason.FX_SHUT)
        raise house.refusal(Reason.FX_CLOSED, opens=times[Step.OPEN], closes=times[Step.CLOSE])
    if not days and Step.SAME_DAY not in times:
        raise house.refusal(Reason.FX_NO_SESSION)
    if not days and house.is_past(Step.SAME_DAY):
        raise house.refusal(Reason.FX_SAME_DAY_IS_OVER, time=times[Step.SAME_DAY])
    return house.calendar.sessions_after(house.today, days)


def require_terms(house: House, quantity: int, rate: Price, lot: int = 1) -> None:
    house.require_range("quantity", quantity, lot, MOST_DOLLARS)
    if quantity % lot:
        raise house.refusal(Reason.FX_NOT_IN_LOTS, lot=lot)
    require_rate(house, rate)


def require_rate(house: House, rate: Price) -> None:
    if not 0 < rate <= HIGHEST_RATE or rate % to_units(house.rules.lots.tick):
        raise house.refusal(Reason.FX_BAD_RATE, tick=to_units(house.rules.lots.tick), most=HIGHEST_RATE)


def new_deal(
    house: House, venue: Venue, buyer: str, seller: str, quantity: int, rate: Price, settles: dt.date
) -> Deal:
    house.state.last_deal = number = house.state.last_deal + 1
    return Deal(number, house.tape.now, venue, buyer, seller, quantity, rate, settles, DealStatus.AGREED)


def with_deal(house: House, agent: Agent, deal: Deal, sign: int) -> Balance:
    """The balance that the deal would leave."""
    before, dollars = agent.balances.get(deal.settles, Balance()), sign * deal.quantity * SCALE
    loss = 0
    if risk.is_off_market(house, deal.rate):
        loss = max(0, in_reais(dollars, deal.rate - house.state.rate))
    return replace(
        before,
        dollars=before.dollars + dollars,
        reais=before.reais - sign * deal.value,
        equalisation=before.equalisation + loss,
    )


def contract(house: House, deal: Deal) -> None:
    for name, sign in deal.sides:
        agent = house.state.agents[name]
        balance = agent.balances[deal.settles] = with_deal(house, agent, deal, sign)
        if not agent.is_provider:
            balance.charges += percent_of(deal.value, house.rules.charges.basic.registration)
        house.report(agent, deal.settles)
    house.state.day.rates.append((deal.rate, deal.quantity))


def pass_on(house: House, deal: Deal, sign: int, leaving: Agent, taking: Agent) -> None:
    for agent, change in ((leaving, -sign), (taking, sign)):
        balance = agent.balances.setdefault(deal.settles, Balance())
        balance.dollars += change * deal.quantity * SCALE
        balance.reais -= change * deal.value
        house.report(agent, deal.settles)
