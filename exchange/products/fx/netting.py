"""Contracts a deal, which joins both parties' net balances, with its fee (FX 13, 20)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.fx_terms import HIGHEST_RATE, MOST_DOLLARS, Deal, DealStatus, DealVenue, Step, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import SCALE, Price, percent_of, to_units
from exchange.products.fx import risk
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Balance


def settlement_date(clearinghouse: FxClearinghouse, days: int) -> dt.date:
    """Returns the settlement date of a new order or deal, or refuses what cannot be registered now."""
    rules, times = clearinghouse.rules, clearinghouse.state.day.times
    clearinghouse.require_range("days", days, 0, rules.longest_days.count)
    if not clearinghouse.is_trading:
        if Step.OPEN not in times:
            raise clearinghouse.refusal(Reason.FX_SHUT)
        raise clearinghouse.refusal(Reason.FX_CLOSED, opens=times[Step.OPEN], closes=times[Step.CLOSE])
    if not days and Step.SAME_DAY not in times:
        raise clearinghouse.refusal(Reason.FX_NO_SESSION)
    if not days and clearinghouse.is_past(Step.SAME_DAY):
        raise clearinghouse.refusal(Reason.FX_SAME_DAY_IS_OVER, time=times[Step.SAME_DAY])
    return clearinghouse.calendar.sessions_after(clearinghouse.today, days)


def require_terms(clearinghouse: FxClearinghouse, quantity: int, rate: Price, lot: int = 1) -> None:
    clearinghouse.require_range("quantity", quantity, lot, MOST_DOLLARS)
    if quantity % lot:
        raise clearinghouse.refusal(Reason.FX_NOT_IN_LOTS, lot=lot)
    require_rate(clearinghouse, rate)


def require_rate(clearinghouse: FxClearinghouse, rate: Price) -> None:
    if not 0 < rate <= HIGHEST_RATE or rate % to_units(clearinghouse.rules.lots.tick):
        raise clearinghouse.refusal(
            Reason.FX_BAD_RATE, tick=to_units(clearinghouse.rules.lots.tick), most=HIGHEST_RATE
        )


def new_deal(
    clearinghouse: FxClearinghouse,
    venue: DealVenue,
    buyer: str,
    seller: str,
    quantity: int,
    rate: Price,
    settles: dt.date,
) -> Deal:
    clearinghouse.state.last_deal = number = clearinghouse.state.last_deal + 1
    return Deal(
        number, clearinghouse.kernel.now, venue, buyer, seller, quantity, rate, settles, DealStatus.AGREED
    )


def with_deal(clearinghouse: FxClearinghouse, agent: Agent, deal: Deal, sign: int) -> Balance:
    """Returns the balance that the deal would leave the agent with."""
    before, dollars = agent.balances.get(deal.settles, Balance()), sign * deal.quantity * SCALE
    loss = 0
    if risk.is_off_market(clearinghouse, deal.rate):
        loss = max(0, in_reais(dollars, deal.rate - clearinghouse.state.rate))
    return replace(
        before,
        dollars=before.dollars + dollars,
        reais=before.reais - sign * deal.value,
        equalisation=before.equalisation + loss,
    )


def contract(clearinghouse: FxClearinghouse, deal: Deal) -> None:
    for name, sign in deal.sides:
        agent = clearinghouse.state.agents[name]
        balance = agent.balances[deal.settles] = with_deal(clearinghouse, agent, deal, sign)
        if not agent.is_provider:
            balance.charges += percent_of(deal.value, clearinghouse.rules.charges.basic.registration)
        clearinghouse.report(agent, deal.settles)
    clearinghouse.state.day.rates.append((deal.rate, deal.quantity))


def pass_on(clearinghouse: FxClearinghouse, deal: Deal, sign: int, leaving: Agent, taking: Agent) -> None:
    for agent, change in ((leaving, -sign), (taking, sign)):
        balance = agent.balances.setdefault(deal.settles, Balance())
        balance.dollars += change * deal.quantity * SCALE
        balance.reais -= change * deal.value
        clearinghouse.report(agent, deal.settles)
