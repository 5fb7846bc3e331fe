"""Handles postponed windows, outages and extraordinary holidays (FX 14.2, 18, 19)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time, at
from exchange.core.fx_commands import FxHoliday, FxOutage, FxPostpone, FxTrouble
from exchange.core.fx_terms import DealStatus, Step, Trouble
from exchange.core.reasons import Reason
from exchange.products.fx import collateral, failures, over_the_counter
from exchange.products.fx.clearinghouse import FxClearinghouse

_MOST_DAYS, _MOST_MINUTES = 20, 1440
_WINDOWS = (Step.PAYMENT, Step.COVER, Step.PAYOUT, Step.END)


def _latest(clearinghouse: FxClearinghouse) -> Time:
    return at(clearinghouse.today, clearinghouse.rules.session.latest.time)


def _room(clearinghouse: FxClearinghouse) -> int:
    """Returns the minutes by which the settlement session can still end later."""
    if not clearinghouse.awaits(Step.END):
        return 0
    return (_latest(clearinghouse) - clearinghouse.state.day.times[Step.END] + 1) // MINUTE


def _put_off(clearinghouse: FxClearinghouse, span: Time, excuses: bool) -> None:
    day = clearinghouse.state.day
    if excuses:
        day.excused += span
    for step in filter(clearinghouse.awaits, _WINDOWS):
        day.times[step] += span
        clearinghouse.wake_at(day.times[step])
    clearinghouse.tell(
        "",
        Reason.FX_POSTPONED,
        payment=day.times[Step.PAYMENT],
        payout=day.times[Step.PAYOUT],
        end=day.times[Step.END],
    )


def postpone(clearinghouse: FxClearinghouse, command: FxPostpone) -> None:
    if not 0 < command.minutes <= _room(clearinghouse):
        raise clearinghouse.refusal(Reason.FX_CANNOT_POSTPONE, most=_room(clearinghouse))
    _put_off(clearinghouse, command.minutes * MINUTE, excuses=clearinghouse.awaits(Step.PAYMENT))


def outage(clearinghouse: FxClearinghouse, command: FxOutage) -> None:
    """Takes the payment system down. An outage that the session cannot outlast takes the whole day."""
    if command.days is not None:
        _lose_days(clearinghouse, clearinghouse.require_range("days", command.days, 1, _MOST_DAYS))
        return
    minutes = clearinghouse.require_range("minutes", command.minutes, 1, _MOST_MINUTES)
    back = max(clearinghouse.kernel.now, clearinghouse.state.day.down_until) + minutes * MINUTE
    if minutes <= _room(clearinghouse) or (
        not clearinghouse.awaits(Step.END) and back <= _latest(clearinghouse)
    ):
        _wait_out(clearinghouse, minutes * MINUTE, back)
    else:
        _lose_days(clearinghouse, 1)


def _wait_out(clearinghouse: FxClearinghouse, span: Time, back: Time) -> None:
    """Puts off the session's windows and the calls for collateral by the length of an outage (FX 14.2)."""
    day = clearinghouse.state.day
    day.down_until = back
    clearinghouse.wake_at(back)
    if clearinghouse.awaits(Step.PAYOUT):
        day.dollars_from = day.dollars_from or day.times[Step.PAYOUT]
        clearinghouse.wake_at(day.dollars_from)
    clearinghouse.tell("", Reason.FX_OUTAGE, time=back)
    collateral.put_off_calls(clearinghouse, span)
    if clearinghouse.awaits(Step.END):
        _put_off(clearinghouse, span, excuses=True)


def _lose_days(clearinghouse: FxClearinghouse, days: int) -> None:
    """Gives up whole days, moving the dates from the first one that is left without its payout (FX 18.2)."""
    day, today = clearinghouse.state.day, clearinghouse.today
    if today in clearinghouse.state.shut:
        raise clearinghouse.refusal(Reason.FX_CANNOT_POSTPONE, most=0)
    if name := failures.first_unresolved(clearinghouse):
        # It must be resolved within its own session (FX 16.1.1), and FX 18.2 does not say how else.
        raise clearinghouse.refusal(Reason.FX_FAILURE_IS_OPEN, name=name, most=_room(clearinghouse))
    is_unsettled = clearinghouse.awaits(Step.PAYOUT)
    day.down_until, day.times, day.failures = at(today + dt.timedelta(days=1)), {}, []
    stop_trading(clearinghouse)
    if is_unsettled:
        _shift(clearinghouse, today, days, Reason.FX_DAYS_LOST)
    else:
        clearinghouse.tell("", Reason.FX_REST_OF_DAY_LOST)
        if days > 1:
            _shift(
                clearinghouse, clearinghouse.calendar.next_business_day(today), days - 1, Reason.FX_DAYS_LOST
            )
    collateral.put_off_calls(clearinghouse)


def holiday(clearinghouse: FxClearinghouse, command: FxHoliday) -> None:
    days = clearinghouse.require_range("days", command.days, 1, _MOST_DAYS)
    clearinghouse.pull(clearinghouse.state.orders.values())
    _shift(
        clearinghouse, clearinghouse.calendar.next_business_day(clearinghouse.today), days, Reason.FX_HOLIDAY
    )
    collateral.put_off_calls(clearinghouse)


def stop_trading(clearinghouse: FxClearinghouse) -> None:
    clearinghouse.pull(clearinghouse.state.orders.values())
    over_the_counter.lapse(clearinghouse, clearinghouse.pending(*over_the_counter.UNCONTRACTED))


def _shift(clearinghouse: FxClearinghouse, first: dt.date, days: int, reason: Reason) -> None:
    """Moves every date from `first` by the same number of business days, so that no two become one."""
    state, calendar = clearinghouse.state, clearinghouse.calendar

    def moved(date: dt.date) -> dt.date:
        return calendar.sessions_after(date, days) if date >= first else date

    for agent in state.agents.values():
        agent.share_due = agent.share_due and moved(agent.share_due)
        before = set(agent.balances)
        agent.balances = {moved(date): each for date, each in agent.balances.items()}
        for date in sorted(before | set(agent.balances)):
            if date >= first:
                clearinghouse.report(agent, date)
                if date in agent.balances:
                    agent.balances[date].unconfirmed = False
    for deal in list(state.deals.values()):
        if deal.settles >= first and deal.status is not DealStatus.REJECTED:
            clearinghouse.record(replace(deal, settles=moved(deal.settles)))
    lost = [calendar.sessions_after(first, count) for count in range(days)]
    state.holidays += lost
    state.shut += lost
    clearinghouse.renew_calendar()
    clearinghouse.tell("", reason, date=str(first), days=days, resumes=str(moved(first)))


def trouble(clearinghouse: FxClearinghouse, command: FxTrouble) -> None:
    agent = clearinghouse.agent(command.name)
    minutes = clearinghouse.require_range("minutes", command.minutes, 1, _MOST_MINUTES)
    if command.trouble is not Trouble.OUTAGE:
        agent.insolvent = command.trouble is Trouble.INSOLVENCY
    agent.out_until = clearinghouse.kernel.now + minutes * MINUTE if command.trouble is Trouble.OUTAGE else 0
    clearinghouse.pull(clearinghouse.orders_of(agent.name))
    reason = {
        Trouble.OUTAGE: Reason.FX_BANK_IS_DOWN,
        Trouble.INSOLVENCY: Reason.FX_BANK_IS_INSOLVENT,
        Trouble.RECOVERY: Reason.FX_BANK_RECOVERED,
    }[command.trouble]
    clearinghouse.tell(agent.name, reason, name=agent.name, time=agent.out_until)
