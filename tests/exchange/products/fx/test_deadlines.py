"""Each deadline that a message announces is the one that is enforced (9.1, 10.1, 11.4, 14.1.2)."""

import datetime as dt

import pytest

from exchange.core import fx_commands as fx
from exchange.core.clock import SECOND, clock_text, to_datetime
from exchange.core.events import FxMessage
from exchange.core.terms import BUY, SELL
from exchange.text.wording import explain
from tests.drills import units
from tests.exchange.products.fx.clearinghouse import Desk, M, bank


def announced(desk, name, reason):
    """The time in the latest such message to that agent."""
    messages = (each for each in reversed(desk.events) if isinstance(each, FxMessage))
    return next(m.why.facts["time"] for m in messages if (m.receiver, m.why.reason) == (name, f"fx_{reason}"))


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(("side", "reason"), [(BUY, "confirm_it"), (SELL, "agreed")])
@pytest.mark.parametrize(
    ("time", "days", "deadline"),
    [
        ("10:14", 0, "10:15:00"),
        ("10:15", 0, "10:15:00"),
        ("09:30", 0, "10:00:00"),
        ("10:14", 1, "10:44:00"),
        ("16:20", 2, "16:30:00"),
    ],
)
def test_an_answer_over_the_counter_is_in_time_until_the_announced_moment(
    time, days, deadline, side, reason, late
):
    desk = Desk(time).rule(fx.FxDeal, "A", "B", side, M, units("5"), days)
    last = announced(desk, "B", reason)
    assert (clock_text(last), desk.clearinghouse.state.deals[1].deadline) == (deadline, last)
    desk.exchange.advance(last - 1 + late)
    assert desk.rule(fx.FxRegister, "B").refusal == ("fx_nothing_awaits" if late else None)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(("days", "deadline"), [(0, "10:45:00"), (1, "10:55:00")])
def test_a_registration_that_starts_again_cannot_outlast_the_requests(days, deadline, late):
    """A refuses at 10:40, so B is asked again. After a deal for today's deadline it is substituted."""
    desk = Desk("10:14").trade("A", "B", M, days=days).at("10:40").rule(fx.FxRegister, "A", 1, True)
    last = announced(desk, "B", "register_it")
    assert clock_text(last) == deadline
    before = len(desk.events)
    desk.at(clock_text(last - SECOND * (not late)))
    timed_out = any(isinstance(each, FxMessage) and each.code == "CAM0055" for each in desk.events[before:])
    assert timed_out == bool(late)


def called(time, days=2):
    """A million dollars at 5.00 need 250,000.00, and A has 100,000.00."""
    return Desk(time, bank("A", collateral=100_000)).trade("A", "B", M, days=days)


def defaults_at(desk, time):
    date = str(to_datetime(time).date())
    in_time = not desk.on(date, clock_text(time - SECOND)).agent("A").in_default
    return in_time and desk.on(date, clock_text(time)).agent("A").in_default


@pytest.mark.parametrize(
    ("time", "days", "reason", "deadline"),
    [
        ("11:00", 2, "called_for_deal", "2024-05-06 12:00"),
        ("15:45", 2, "called_for_deal", "2024-05-07 10:00"),
        ("09:15", 0, "called_for_deal", "2024-05-06 10:15"),
        ("09:16", 0, "called", "2024-05-06 10:16"),  # by then the deal could no longer be reversed
    ],
)
def test_a_call_is_a_default_only_at_its_announced_moment(time, days, reason, deadline):
    desk = called(time, days).rule(fx.FxRegister, "A")
    last = announced(desk, "A", reason)
    assert to_datetime(last) == dt.datetime.fromisoformat(deadline)
    assert defaults_at(desk, last)


@pytest.mark.parametrize(
    ("time", "incident", "deadline"),
    [
        ("11:00", (fx.FxOutage, 20), "2024-05-06 12:20"),
        ("11:00", (fx.FxOutage, None, 2), "2024-05-08 10:00"),
        ("15:45", (fx.FxHoliday, 2), "2024-05-09 10:00"),
    ],
)
def test_a_call_that_is_put_off_is_announced_again(time, incident, deadline):
    desk = called(time).rule(fx.FxRegister, "A").rule(*incident)
    last = announced(desk, "A", "called")
    assert (to_datetime(last), desk.fact("called")) == (dt.datetime.fromisoformat(deadline), 150_000)
    assert defaults_at(desk, last)


@pytest.mark.parametrize("holiday", [False, True])
def test_a_call_that_runs_into_the_next_day_names_that_day(holiday):
    desk = called("15:45") if not holiday else called("15:45").rule(fx.FxHoliday, 1)
    why = [each.why for each in desk.of(FxMessage) if each.why.reason.startswith("fx_called")][-1]
    assert f"before 10:00:00 on 2024-05-0{7 + holiday}" in explain(why)
