"""Takes the clearinghouse through its day, and each command to the part that deals with it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from exchange.core import fx_commands as commands
from exchange.core.clock import DAY, at
from exchange.core.events import FxDayEnded, FxOrdered
from exchange.core.fx_terms import Step
from exchange.core.reasons import Reason
from exchange.core.units import Price, divide
from exchange.products.fx import (
    collateral,
    dealing,
    discipline,
    disruptions,
    failures,
    members,
    over_the_counter,
    registration,
    settlement,
    stress,
)
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.opening import FxOpening, bring_in
from exchange.products.fx.state import Day, FxState
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue

_HANDLERS: dict[type, Callable[[FxClearinghouse, Any], None]] = {
    commands.FxOrder: dealing.place,
    commands.FxCancel: dealing.cancel,
    commands.FxRate: dealing.jump,
    commands.FxDeal: over_the_counter.propose,
    commands.FxRegister: over_the_counter.answer,
    commands.FxApprove: over_the_counter.approve,
    commands.FxSubstitute: registration.rule_substitution,
    commands.FxConfirm: settlement.confirm,
    commands.FxPay: settlement.pay,
    commands.FxPledge: collateral.pledge,
    commands.FxWithdraw: collateral.withdraw,
    commands.FxHedge: collateral.hedge,
    commands.FxLimit: members.ask_limit,
    commands.FxFund: members.deposit_share,
    commands.FxLeave: members.leave,
    commands.FxGrant: members.grant,
    commands.FxBackOffice: members.set_back_office,
    commands.FxAdmit: members.admit,
    commands.FxCutLimit: members.cut_limit,
    commands.FxDefault: discipline.rule_default,
    commands.FxReinstate: discipline.reinstate,
    commands.FxPenalise: discipline.penalise,
    commands.FxAppeal: discipline.appeal,
    commands.FxRuleOnAppeal: discipline.rule_on_appeal,
    commands.FxReinforce: stress.reinforce,
    commands.FxPostpone: disruptions.postpone,
    commands.FxOutage: disruptions.outage,
    commands.FxHoliday: disruptions.holiday,
    commands.FxTrouble: disruptions.trouble,
}
# What is done "by" one of these is still in time at that very instant.
_DEADLINES = (Step.SAME_DAY, Step.CONFIRMATION, Step.PAYMENT, Step.COVER, Step.END)


def _end_same_day(clearinghouse: FxClearinghouse) -> None:
    clearinghouse.pull(clearinghouse.books[0].orders())
    waiting = clearinghouse.pending(*over_the_counter.UNCONTRACTED)
    over_the_counter.lapse(clearinghouse, (each for each in waiting if each.settles == clearinghouse.today))


def _request(clearinghouse: FxClearinghouse) -> None:
    registration.review(clearinghouse)
    settlement.request(clearinghouse)


def _close(clearinghouse: FxClearinghouse) -> None:
    disruptions.stop_trading(clearinghouse)
    settlement.announce(clearinghouse)


_STEPS: dict[Step, Callable[[FxClearinghouse], None]] = {
    Step.OPEN: lambda clearinghouse: None,
    Step.SAME_DAY: _end_same_day,
    Step.REQUESTS: _request,
    Step.CONFIRMATION: settlement.telephone,
    Step.PAYMENT: settlement.close_payments,
    Step.COVER: failures.cover,
    Step.PAYOUT: settlement.pay_out,
    Step.END: failures.end_session,
    Step.CLOSE: _close,
}


class FxMarket(Component):
    """The market refuses every FX command where the scenario has no clearinghouse."""

    def __init__(self, venue: Venue, opening: FxOpening | None, state: FxState | None) -> None:
        self._venue = venue
        self.handlers = dict.fromkeys(_HANDLERS, self._handle)
        self.clearinghouse = clearinghouse = None if state is None else FxClearinghouse(venue, state)
        if opening is not None:
            venue.stay_open(venue.rulebook.fx.hours.start, venue.rulebook.fx.session.latest.time)
        if clearinghouse is not None:
            self.tasks = {
                Task.REVIEW_FX: lambda _: review(clearinghouse),
                Task.BRING_IN_FX: lambda _: bring_in(opening, clearinghouse),
            }
            self.steps = {
                DayStep.OPEN: partial(open_day, clearinghouse),
                DayStep.STOP: partial(end_day, clearinghouse),
            }

    def bring_in_earlier_deals(self) -> None:
        """Sets the timer that records the opening deals.

        It takes a timer, since events leave the exchange only after a command or a timer.
        """
        if self.clearinghouse is not None:
            self._venue.kernel.set_timer(self._venue.kernel.now, Task.BRING_IN_FX)

    def _handle(self, command: commands.FxCommand) -> None:
        if self.clearinghouse is None:
            raise refusal(self._venue, Reason.NO_FX)
        _HANDLERS[type(command)](self.clearinghouse, command)
        if not all(type(event) is FxOrdered for event in self._venue.kernel.events):
            review(self.clearinghouse)


def review(clearinghouse: FxClearinghouse) -> None:
    """Does whatever is due in the clearinghouse. Running it once too often does no harm."""
    day = clearinghouse.state.day
    settlement.settle_late_payers(clearinghouse)
    for step in Step:
        if clearinghouse.awaits(step) and day.times[step] <= clearinghouse.kernel.now:
            day.done.append(step)
            _STEPS[step](clearinghouse)
    settlement.deliver_dollars_early(clearinghouse)
    collateral.review(clearinghouse)
    over_the_counter.review(clearinghouse)
    registration.review(clearinghouse)


def open_day(clearinghouse: FxClearinghouse) -> None:
    state, rules, today = clearinghouse.state, clearinghouse.rules, clearinghouse.today
    state.average = _average(clearinghouse) or state.average
    state.day = day = Day()
    state.deals = {number: each for number, each in state.deals.items() if each.settles >= today}
    for agent in state.agents.values():
        agent.balances = {date: each for date, each in agent.balances.items() if date >= today}
    for bank in state.correspondents:
        bank.used = 0
    if today in state.shut:
        day.down_until = at(today) + DAY
    else:
        day.times = {Step.OPEN: at(today, rules.hours.start), Step.CLOSE: at(today, rules.hours.end)}
        for step in Step if clearinghouse.calendar.is_business_day(today) else ():
            if step not in day.times:
                day.times[step] = at(today, getattr(rules.session, step).time) + (step in _DEADLINES)
        members.start_day(clearinghouse)
    collateral.put_off_calls(clearinghouse)
    for time in day.times.values():
        clearinghouse.wake_at(time)


def _average(clearinghouse: FxClearinghouse) -> Price | None:
    rates = clearinghouse.state.day.rates
    return divide(sum(rate * size for rate, size in rates), sum(size for _, size in rates)) if rates else None


def end_day(clearinghouse: FxClearinghouse) -> None:
    state = clearinghouse.state
    for step in filter(clearinghouse.awaits, Step):
        state.day.times[step] = min(state.day.times[step], clearinghouse.kernel.now)
    review(clearinghouse)
    registration.review(clearinghouse, day_is_over=True)
    if state.day.times:
        stress.run_daily(clearinghouse)
    rates = [rate for rate, _ in state.day.rates]
    low, high = min(rates, default=None), max(rates, default=None)
    quantity = sum(size for _, size in state.day.rates)
    clearinghouse.kernel.events.append(
        FxDayEnded(
            clearinghouse.kernel.now, len(rates), quantity, low, _average(clearinghouse), high, state.rate
        )
    )
