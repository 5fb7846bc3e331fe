"""Every part of the clearinghouse shares this state, calendar, messaging and money."""

import datetime as dt
from collections.abc import Iterable

from exchange.core.clock import Time
from exchange.core.events import FxDealt, FxMessage, FxMoved, FxNetted, FxOrdered
from exchange.core.fx_terms import (
    CLEARINGHOUSE,
    REAIS,
    Asset,
    Deal,
    DealStatus,
    Pot,
    Purpose,
    Step,
)
from exchange.core.reasons import Reason, Why
from exchange.core.units import CENT, Money, divide
from exchange.products.fx.state import Agent, Balance, FxState, Holder
from exchange.rules.calendar import Calendar
from exchange.venue.matching.book import Book
from exchange.venue.matching.order import Order
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import RefusalError, refusal
from exchange.venue.trading.venue import Venue

SETTLEMENT: Holder = (Pot.SETTLEMENT, CLEARINGHOUSE)
FEES: Holder = (Pot.FEES, CLEARINGHOUSE)
CAPITAL: Holder = (Pot.CAPITAL, CLEARINGHOUSE)


def shared_out(amount: Money, weights: Iterable[Money]) -> list[Money]:
    """Shares `amount` pro rata, in whole cents that add up to it."""
    weights, parts = list(weights), []
    left = sum(weights)
    for weight in weights:
        parts.append(part := divide(amount * weight, left, CENT) if left else 0)
        amount, left = amount - part, left - weight
    return parts


class FxClearinghouse:
    def __init__(self, venue: Venue, state: FxState) -> None:
        self.venue, self.kernel, self.state = venue, venue.kernel, state
        self.rules = venue.rulebook.fx
        self.books = {days: Book() for days in range(self.rules.longest_days.count + 1)}
        for order in state.orders.values():
            self.books[int(order.symbol)].add(order)
        self.renew_calendar()

    def renew_calendar(self) -> None:
        """Rebuilds the settlement calendar, whose days need both Brazil and New York to be open."""
        self.calendar = Calendar(self.venue.calendar.holidays | set(self.state.holidays))

    @property
    def today(self) -> dt.date:
        return self.venue.date

    @property
    def members(self) -> list[Agent]:
        return [each for each in self.state.agents.values() if not each.is_provider]

    def has_open_balance(self, name: str) -> bool:
        return name in self.state.agents and bool(self.state.agents[name].open_balances)

    def is_in_arrears(self, agent: Agent) -> bool:
        """Says whether the agent is in default or in debt, or has a failure that is yet to be fined."""
        failed = any(each.account == agent.name and not each.fined for each in self.state.day.failures)
        return agent.in_default or bool(agent.debts) or failed

    def is_past(self, step: Step) -> bool:
        return step in self.state.day.done

    def awaits(self, step: Step) -> bool:
        return step in self.state.day.times and not self.is_past(step)

    @property
    def is_trading(self) -> bool:
        return self.is_past(Step.OPEN) and self.awaits(Step.CLOSE)

    @property
    def is_down(self) -> bool:
        """Says whether the payment system for reais is out of service."""
        return self.kernel.now < self.state.day.down_until

    def wake_at(self, time: Time) -> None:
        if self.kernel.now <= time <= self.venue.end and not self.venue.day_over:
            self.kernel.set_timer(time, Task.REVIEW_FX)

    def allow(self, span: Time, *cut_offs: Step) -> Time:
        """Returns the moment at which the time for an answer runs out, and wakes then.

        That is `span` from now, unless one of the steps `cut_offs` or the day's end comes sooner.
        """
        ends = (self.venue.end, *(self.state.day.times[step] for step in cut_offs if self.awaits(step)))
        deadline = min(self.kernel.now + span, *ends)
        self.wake_at(deadline)
        return deadline

    def why(self, reason: Reason, /, **facts: int | str) -> Why:
        return self.venue.rulebook.why(reason, **facts)

    def refusal(self, reason: Reason, /, **facts: int | str) -> RefusalError:
        return refusal(self.venue, reason, **facts)

    def require_range(self, name: str, value: int | None, least: int, most: int) -> int:
        if value is None or not least <= value <= most:
            raise self.refusal(Reason.FX_OUT_OF_RANGE, name=name, least=least, most=most)
        return value

    def agent(self, name: str) -> Agent:
        if name in self.state.intermediaries:
            raise self.refusal(Reason.FX_ONLY_FOR_AGENTS, name=name)
        if name not in self.state.agents or self.state.agents[name].is_provider:
            raise self.refusal(Reason.FX_NOT_AN_AGENT, name=name)
        return self.state.agents[name]

    def send(self, code: str, sender: str, receiver: str, deal: int, why: Why) -> None:
        self.kernel.events.append(FxMessage(self.kernel.now, code, sender, receiver, deal, why))

    def tell(self, receiver: str, reason: Reason, /, **facts: int | str) -> None:
        self.send("", CLEARINGHOUSE, receiver, 0, self.why(reason, **facts))

    def tell_about(self, deal: Deal, receiver: str, why: Why) -> None:
        self.send("", CLEARINGHOUSE, receiver, deal.number, why)

    def holds(self, holder: Holder, asset: Asset = REAIS) -> Money:
        return self.state.money.get(holder[0], {}).get(holder[1], {}).get(asset, 0)

    def move(self, purpose: Purpose, source: Holder, target: Holder, asset: Asset, amount: Money) -> None:
        """Moves money, which nothing else may do. A negative amount goes the other way."""
        if amount < 0:
            source, target, amount = target, source, -amount
        if amount:
            for (pot, owner), change in ((source, -amount), (target, amount)):
                held = self.state.money.setdefault(pot, {}).setdefault(owner, {})
                held[asset] = held.get(asset, 0) + change
            self.kernel.events.append(
                FxMoved(self.kernel.now, purpose, source[1], source[0], target[1], target[0], asset, amount)
            )

    def can_pay(self, agent: Agent, asset: Asset, amount: Money) -> bool:
        return not agent.insolvent and self.holds((Pot.RESERVES, agent.name), asset) >= amount

    def require_transfer(self, asset: Asset) -> None:
        if asset is REAIS and self.is_down:
            raise self.refusal(Reason.FX_SYSTEM_IS_DOWN)

    def require_funds(self, agent: Agent, asset: Asset, amount: Money) -> None:
        self.require_transfer(asset)
        if not self.can_pay(agent, asset, amount):
            raise self.refusal(Reason.FX_LACKS_FUNDS, name=agent.name, currency=asset.sign, amount=amount)

    def report(self, agent: Agent, date: dt.date) -> None:
        each = agent.balances.get(date, Balance())
        self.kernel.events.append(
            FxNetted(self.kernel.now, date, agent.name, each.dollars, each.reais, each.charges, each.status)
        )

    def charge(self, agent: Agent, amount: Money) -> dt.date:
        """Adds a charge to the agent's balance of the next business day, and returns that date."""
        date = self.calendar.next_business_day(self.today)
        agent.balances.setdefault(date, Balance()).charges += amount
        self.report(agent, date)
        return date

    def record(self, deal: Deal) -> Deal:
        pending = self.state.pending
        self.state.deals[deal.number] = deal
        if deal.status in (DealStatus.REGISTERED, DealStatus.REJECTED):
            pending[:] = [each for each in pending if each != deal.number]
        elif deal.number not in pending:
            pending.append(deal.number)
        self.kernel.events.append(FxDealt(self.kernel.now, deal))
        return deal

    def pending(self, *statuses: DealStatus) -> list[Deal]:
        deals = (self.state.deals[number] for number in self.state.pending)
        return [each for each in deals if not statuses or each.status in statuses]

    def report_order(self, order: Order, remaining: int) -> None:
        self.kernel.events.append(
            FxOrdered(self.kernel.now, order.id, order.account, order.side, remaining, order.price)
        )

    def forget(self, order: Order) -> None:
        self.state.orders.pop(order.id, None)
        self.state.routed.pop(order.id, None)

    def pull(self, orders: Iterable[Order]) -> None:
        for order in list(orders):
            self.books[int(order.symbol)].remove(order)
            self.forget(order)
            self.report_order(order, 0)

    def orders_of(self, name: str) -> list[Order]:
        """Returns an agent's orders, or those that an intermediary placed."""
        state = self.state
        return [each for each in state.orders.values() if name in (each.account, state.routed.get(each.id))]
