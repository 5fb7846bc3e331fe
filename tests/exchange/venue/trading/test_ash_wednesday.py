"""The market opens at 13:00 on Ash Wednesday."""

import datetime as dt
from decimal import Decimal

import pytest
from dateutil.easter import easter

from exchange.core.events import PhaseChanged, Refused, Trade
from exchange.core.terms import Phase
from exchange.rules.calendar import is_ash_wednesday
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.simulation.simulation import Simulation
from tests.drills import EDITIONS, Drill, moment, setup_of, stock

ASHES = dt.date(2014, 3, 5)


def test_it_is_46_days_before_easter():
    for year in range(1900, 2200):
        days = (dt.date(year, 2, 1) + dt.timedelta(each) for each in range(45))
        assert list(filter(is_ash_wednesday, days)) == [easter(year) - dt.timedelta(46)]


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_segment_opens_at_one_after_its_usual_call_and_closes_as_usual(edition):
    def changes(date):
        market = Drill(
            "23:00", rulebook=edition, date=date, index=IndexSettings(Decimal(50_000), futures=True)
        )
        return {
            (each.segment, each.phase, each.time - moment("00:00", date)) for each in market.of(PhaseChanged)
        }

    late, usual, hour = changes(ASHES), changes(dt.date(2014, 3, 6)), 3_600_000
    assert {time for _, phase, time in late if phase is Phase.CONTINUOUS} == {13 * hour}
    assert {time for _, phase, time in late if phase is Phase.OPENING} == {12.75 * hour, 13 * hour - 300_000}
    assert {each for each in late if each[2] > 13 * hour} == {each for each in usual if each[2] > 13 * hour}


@pytest.mark.parametrize(("usual", "late"), [("09:55", "12:55"), ("11:00", "13:00"), ("15:00", "15:00")])
def test_the_starting_time_moves_with_the_opening(usual, late):
    venue, time = Drill("09:00").exchange.venue, dt.time.fromisoformat(usual)
    assert venue.starting_time(ASHES, time) == moment(late, ASHES)
    assert venue.starting_time(venue.date, time) == moment(usual)


def test_the_crowd_comes_for_the_late_opening():
    simulation = Simulation.start(setup_of(stock(index_member=True), crowd=True, date=ASHES))
    simulation.run_until(moment("13:10", ASHES))
    events = simulation.take().events
    trades = [each.time for each in events if isinstance(each, Trade)]
    assert moment("13:00", ASHES) <= trades[0] < trades[-1]
    assert [each for each in events if isinstance(each, Refused)] == []
