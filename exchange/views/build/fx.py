"""Builds the views of the foreign exchange market."""

import datetime as dt

from exchange.core.clock import MINUTE, Time
from exchange.core.fx_terms import CURRENCIES, Asset, Deal, DealStatus, DealVenue, Pot, Step
from exchange.core.units import Money
from exchange.products.fx import discipline, failures, members, netting, risk, settlement
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Balance
from exchange.simulation.crowd.back_office import lacking
from exchange.views import fx as views
from exchange.views.build.events import visible_deal
from exchange.views.build.market import levels
from exchange.views.build.orders import order_view
from exchange.views.build.sight import Sight, builds, copied
from exchange.views.orders import OrderView

_IN_GOOD_TIME = 5 * MINUTE


@builds
def fx_view(sight: Sight, query: views.GetFx) -> views.FxView | None:
    if (fx := sight.exchange.fx) is None:
        return None
    state, day = fx.state, fx.state.day
    return views.FxView(
        rate=state.rate,
        average=state.average,
        dealt=sum(quantity for _, quantity in day.rates),
        times=dict(day.times),
        done=tuple(day.done),
        is_trading=fx.is_trading,
        down_until=day.down_until,
        dates=tuple(fx.calendar.sessions_after(fx.today, days) for days in fx.books),
        members=tuple(each.name for each in fx.members),
        intermediaries=tuple(state.intermediaries),
        correspondents=tuple(each.name for each in state.correspondents if sight.is_clearinghouse),
    )


@builds
def book(sight: Sight, query: views.GetFxBook) -> views.FxBookView | None:
    if (fx := sight.exchange.fx) is None or (found := fx.books.get(query.days)) is None:
        return None
    return views.FxBookView(levels(found.bids, query.depth), levels(found.asks, query.depth))


@builds
def orders(sight: Sight, query: views.GetFxOrders) -> tuple[OrderView, ...] | None:
    fx = sight.exchange.fx
    return tuple(map(order_view, fx.orders_of(query.account))) if fx else None


@builds
def deals(sight: Sight, query: views.GetFxDeals) -> tuple[Deal, ...] | None:
    if (fx := sight.exchange.fx) is None:
        return None
    if sight.is_clearinghouse:
        return tuple(fx.state.deals.values())
    return tuple(seen for each in fx.state.deals.values() if (seen := visible_deal(sight, each)))


def _balance(fx: FxClearinghouse, date: dt.date, balance: Balance) -> views.BalanceView:
    principal = Balance(balance.dollars, balance.reais)
    return copied(
        views.BalanceView,
        balance,
        date=date,
        has_paid=bool(balance.paid),
        has_debits=bool(balance.debits),
        credits={each: balance.net(each) for each in CURRENCIES if balance.net(each) > 0},
        at_market=risk.result_at(principal, fx.state.rate) if balance.is_open else None,
    )


def _holdings(fx: FxClearinghouse, pot: Pot, name: str) -> dict[Asset, Money]:
    return {asset: held for asset in Asset if (held := fx.holds((pot, name), asset))}


@builds
def agent_view(sight: Sight, query: views.GetAgent) -> views.AgentView | None:
    if (fx := sight.exchange.fx) is None or (agent := fx.state.agents.get(query.account)) is None:
        return None
    needs = [risk.need_of(fx, agent, each) for each in agent.open_balances.values()]
    return copied(
        views.AgentView,
        agent,
        is_excluded=discipline.is_excluded(fx, agent.name),
        why_barred=discipline.bar(fx, agent.name),
        balances=tuple(_balance(fx, date, each) for date, each in agent.balances.items()),
        due=dict(settlement.due(fx, agent)),
        pledged=risk.pledged(fx, agent),
        required=risk.required(fx, agent),
        needs=tuple(
            sum(getattr(each, part) for each in needs) for part in ("variation", "loss", "above_limit")
        ),
        call_due=agent.call and agent.call.due,
        non_linked=risk.non_linked(fx, agent),
        missing_for_repo=failures.missing_for_repo(fx, agent),
        lacking=lacking(fx, agent),
        share=fx.holds((Pot.FUND, agent.name)),
        missing_share=members.missing_share(fx, agent),
        grants={name: each.exposure for name, each in agent.grants.items() if each.exposure},
        collateral=_holdings(fx, Pot.COLLATERAL, agent.name),
        reserves=_holdings(fx, Pot.RESERVES, agent.name),
    )


@builds
def stops(sight: Sight, query: views.GetFxStops) -> tuple[Time, ...]:
    if (fx := sight.exchange.fx) is None:
        return ()
    times, agent = fx.state.day.times, fx.state.agents.get(query.account)
    deadlines = [times[step] - 1 for step in (Step.PAYMENT, Step.END) if step in times]
    if agent and not agent.automatic:
        deadlines += sorted(each.deadline for each in fx.pending() if agent.name in each.awaits)[:1]
        deadlines += [agent.call.due] if agent.call and agent.call.due < times.get(Step.CLOSE, 0) else []
        deadlines += [times[Step.COVER] - 1] if failures.missing_for_repo(fx, agent) else []
    return (*times.values(), *(each - _IN_GOOD_TIME for each in deadlines))


@builds
def forecast(sight: Sight, query: views.GetFxForecast) -> views.FxForecastView | None:
    fx = sight.exchange.fx
    if fx is None or query.days not in fx.books or (agent := fx.state.agents.get(query.account)) is None:
        return None
    date = fx.calendar.sessions_after(fx.today, query.days)
    deal = Deal(0, 0, DealVenue.BOOK, "", "", query.quantity, query.rate, date, DealStatus.AGREED)
    after = agent.balances | {date: netting.with_deal(fx, agent, deal, query.side.sign)}
    return views.FxForecastView(deal.value, risk.required(fx, agent, after.values()), risk.pledged(fx, agent))
