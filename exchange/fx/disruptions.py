"""Postponed windows, outages and extraordinary holidays (FX 14.2, 18, 19)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time, at
from exchange.core.fx_commands import FxHoliday, FxOutage, FxPostpone, FxTrouble
from exchange.core.fx_terms import DealStatus, Step, Trouble
from exchange.core.reasons import Reason
from exchange.fx import collateral, failures, over_the_counter
from exchange.fx.house import House

_MOST_DAYS, _MOST_MINUTES = 20, 1440
_WINDOWS = (Step.PAYMENT, Step.COVER, Step.PAYOUT, Step.END)


def _latest(house: House) -> Time:
    return at(house.today, house.rules.session.latest.time)


def _room(house: House) -> int:
    """The minutes by which the session can still end later."""
    if not house.awaits(Step.END):
        return 0
    return (_latest(house) - house.state.day.times[Step.END] + 1) // MINUTE


def _put_off(house: House, span: Time, excuses: bool) -> None:
    day = house.state.day
    if excuses:
        day.excused += span
    for step in filter(house.awaits, _WINDOWS):
        day.times[step] += span
        house.wake_at(day.times[step])
    house.tell(
        "",
        Reason.FX_POSTPONED,
        payment=day.times[Step.PAYMENT],
        payout=day.times[Step.PAYOUT],
        end=day.times[Step.END],
    )


def postpone(house: House, command: FxPostpone) -> None:
    if not 0 < command.minutes <= _room(house):
        raise house.refusal(Reason.FX_CANNOT_POSTPONE, most=_room(house))
    _put_off(house, command.minutes * MINUTE, excuses=house.awaits(Step.PAYMENT))


def outage(house: House, command: FxOutage) -> None:
    """One that the session cannot outlast takes the whole day."""
    if command.days is not None:
        _lose_days(house, house.require_range("days", command.days, 1, _MOST_DAYS))
        return
    minutes = house.require_range("minutes", command.minutes, 1, _MOST_MINUTES)
    back = max(house.tape.now, house.state.day.down_until) + minutes * MINUTE
    if minutes <= _room(house) or (not house.awaits(Step.END) and back <= _latest(house)):
        _wait_out(house, minutes * MINUTE, back)
    else:
        _lose_days(house, 1)


def _wait_out(house: House, span: Time, back: Time) -> None:
    """FX 14.2."""
    day = house.state.day
    day.down_until = back
    house.wake_at(back)
    if house.awaits(Step.PAYOUT):
        day.dollars_from = day.dollars_from or day.times[Step.PAYOUT]
        house.wake_at(day.dollars_from)
    house.tell("", Reason.FX_OUTAGE, time=back)
    for call in house.calls:
        call.due = collateral.call_deadline(house, call.due + span)
        house.wake_at(call.due)
    if house.awaits(Step.END):
        _put_off(house, span, excuses=True)


def _lose_days(house: House, days: int) -> None:
    """FX 18.2. The dates move from the first one that is left without its payout."""
    day, today = house.state.day, house.today
    if today in house.state.shut:
        raise house.refusal(Reason.FX_CANNOT_POSTPONE, most=0)
    if name := failures.first_unresolved(house):
        # It must be resolved within its own session (FX 16.1.1), and FX 18.2 does not say how else.
        raise house.refusal(Reason.FX_FAILURE_IS_OPEN, name=name, most=_room(house))
    is_unsettled = house.awaits(Step.PAYOUT)
    day.down_until, day.times, day.failures = at(today + dt.timedelta(days=1)), {}, []
    stop_trading(house)
    for call in house.calls:
        call.due = collateral.call_deadline(house)
    if is_unsettled:
        _shift(house, today, days, Reason.FX_DAYS_LOST)
    else:
        house.tell("", Reason.FX_REST_OF_DAY_LOST)
        if days > 1:
            _shift(house, house.calendar.next_business_day(today), days - 1, Reason.FX_DAYS_LOST)


def holiday(house: House, command: FxHoliday) -> None:
    days = house.require_range("days", command.days, 1, _MOST_DAYS)
    house.pull(house.state.orders.values())
    _shift(house, house.calendar.next_business_day(house.today), days, Reason.FX_HOLIDAY)


def stop_trading(house: House) -> None:
    house.pull(house.state.orders.values())
    over_the_counter.lapse(house, house.pending(*over_the_counter.UNCONTRACTED))


def _shift(house: House, first: dt.date, days: int, reason: Reason) -> None:
    """Every date from `first` moves by the same number of business days, so no two become one."""
    state, calendar = house.state, house.calendar

    def moved(date: dt.date) -> dt.date:
        return calendar.sessions_after(date, days) if date >= first else date

    for agent in state.agents.values():
        agent.share_due = agent.share_due and moved(agent.share_due)
        before = set(agent.balances)
        agent.balances = {moved(date): each for date, each in agent.balances.items()}
        for date in sorted(before | set(agent.balances)):
            if date >= first:
                house.report(agent, date)
                if date in agent.balances:
                    agent.balances[date].unconfirmed = False
    for deal in list(state.deals.values()):
        if deal.settles >= first and deal.status is not DealStatus.REJECTED:
            house.record(replace(deal, settles=moved(deal.settles)))
    lost = [calendar.sessions_after(first, count) for count in range(days)]
    state.holidays += lost
    state.shut += lost
    house.renew_calendar()
    house.tell("", reason, date=str(first), days=days, resumes=str(moved(first)))


def trouble(house: House, command: FxTrouble) -> None:
    agent = house.agent(command.name)
    minutes = house.require_range("minutes", command.minutes, 1, _MOST_MINUTES)
    if command.trouble is not Trouble.OUTAGE:
        agent.insolvent = command.trouble is Trouble.INSOLVENCY
    agent.out_until = house.tape.now + minutes * MINUTE if command.trouble is Trouble.OUTAGE else 0
    house.pull(house.orders_of(agent.name))
    reason = {
        Trouble.OUTAGE: Reason.FX_BANK_IS_DOWN,
        Trouble.INSOLVENCY: Reason.FX_BANK_IS_INSOLVENT,
        Trouble.RECOVERY: Reason.FX_BANK_RECOVERED,
    }[command.trouble]
    house.tell(agent.name, reason, name=agent.name, time=agent.out_until)
