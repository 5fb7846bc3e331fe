"""The living surface: what moves it, and that it gives nothing away."""

import datetime as dt
import math
from decimal import Decimal
from itertools import product
from random import Random
from statistics import fmean

import msgspec
import numpy as np
import pytest

from exchange import Strategy, backtest
from exchange.core.events import NewsPublished, ReferencesPublished
from exchange.core.reasons import Reason
from exchange.core.rulings import Declare, PublishNews, ScheduleAnnouncement, ShockVolatility
from exchange.core.terms import Benefit, Right
from exchange.engine import Exchange, ExchangeState
from exchange.products.options import pricing, trading_time
from exchange.products.options.analytics import analyse
from exchange.products.options.conditions import MOST_TILT, Conditions
from exchange.products.options.surface import Surface
from exchange.simulation.crowd.parameters import RHYTHM
from exchange.simulation.scenario.scenario import SeriesSettings
from exchange.simulation.setup import Setup
from exchange.simulation.simulation import Simulation
from tests.commands import write
from tests.drills import NEW, Drill, moment, setup_of, stock

MARCH, APRIL = dt.date(2014, 3, 17), dt.date(2014, 4, 22)
SERIES = (
    SeriesSettings("PETR4", Right.CALL, Decimal(20), MARCH, "PETRC20"),
    SeriesSettings("PETR4", Right.CALL, Decimal(20), APRIL, "PETRD20"),
    SeriesSettings("PETR4", Right.PUT, Decimal(20), APRIL, "PETRP20", implied_volatility=Decimal(45)),
)
PETR4 = stock(index_member=True, implied_volatility=Decimal(30))


def small(time="10:30", moves=False):
    market = Drill(time, PETR4, series=SERIES, volatility_moves=moves)
    return market, market.exchange.options.chains["PETR4"]


def levels(chain):
    return [100 * chain.at_the_money(expiry) for expiry in chain.expiries()]


def test_a_crash_raises_the_quoted_volatility_at_once_and_for_long():
    date, expiries = dt.date(2026, 3, 2), (dt.date(2026, 3, 20), dt.date(2026, 4, 17))
    series = tuple(
        SeriesSettings("PETR4", Right.CALL, Decimal(strike), expiry)
        for strike in (32, 27)
        for expiry in expiries
    )
    company = stock(
        close="32.00", index_member=True, average_quantity=2_000_000, volatility=Decimal("1.6"), trades=300
    )
    simulation = Simulation.start(setup_of(company, crowd=True, date=date, rulebook=NEW, series=series))
    options = simulation.exchange.options

    def quoted(time):
        simulation.run_until(moment(time, date))
        chain = options.chains["PETR4"]
        return 100 * analyse(chain, options.series.going_spot(chain), simulation.exchange.now).implied

    before = quoted("10:10")[:2]
    simulation.submit(PublishNews("n", "CEO sacked", Decimal(-15), "PETR4"))
    soon, later = quoted("10:11")[2:], quoted("11:10")[2:]
    assert min(soon - before) >= 5
    assert later[1] - before[1] >= 3
    assert later[1] == pytest.approx(soon[1], abs=3)  # It had not lagged the fall.
    calm = quoted("11:11:07")[2:]
    simulation.submit(ShockVolatility("s", Decimal(20)))
    assert min(quoted("11:11:07")[2:] - calm) > 12  # The dealers requote within the instant.


def test_a_shock_moves_a_month_by_its_points_and_fades_as_the_term_structure_said():
    market, chain = small()
    before = chain.reference("PETRP20")
    market.rule(ShockVolatility, Decimal(10), "PETR4", Decimal("-0.04"))
    assert market.of(ReferencesPublished)
    assert chain.month_volatility(chain.spot) == pytest.approx(0.40)
    near, far = levels(chain)
    assert near > 40 > far > 30
    assert -0.10 < chain.skew(MARCH) < chain.skew(APRIL) < -0.06
    own = chain.volatilities(chain.spot, chain.terms(market.exchange.now))[2]
    assert (own, chain.reference("PETRP20") > before) == (pytest.approx(0.45 * far / 30), True)
    to_march, to_april = chain.terms(market.exchange.now).years[:2]
    forward = math.sqrt((far**2 * to_april - near**2 * to_march) / (to_april - to_march))
    market.on("2014-03-17", "16:56")
    assert 100 * chain.at_the_money(APRIL, now=market.exchange.now) == pytest.approx(forward, abs=0.02)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (ShockVolatility("r", Decimal(-25)), Reason.OUT_OF_RANGE),
        (ShockVolatility("r", Decimal("NaN")), Reason.OUT_OF_RANGE),
        (ShockVolatility("r", Decimal(1), skew=Decimal(1)), Reason.OUT_OF_RANGE),
        (ShockVolatility("r", Decimal(5), "PETRD20"), Reason.NO_SERIES_ON),
        (ScheduleAnnouncement("r", "Results", dt.time(10), Decimal(4)), Reason.BAD_ANNOUNCEMENT_TIME),
        (ScheduleAnnouncement("r", "Results", dt.time(20), Decimal(4)), Reason.BAD_ANNOUNCEMENT_TIME),
        (ScheduleAnnouncement("r", "Results", dt.time(12), Decimal(0)), Reason.OUT_OF_RANGE),
        (ScheduleAnnouncement("r", "Results", dt.time(12), Decimal(4), days=-1), Reason.OUT_OF_RANGE),
    ],
)
def test_a_ruling_that_cannot_be_made_changes_nothing(command, reason):
    market, chain = small("10:00:01")
    assert (market.submit(command).refusal[0], levels(chain)) == (reason, [pytest.approx(30)] * 2)


def test_volatility_builds_before_an_announcement_and_drops_after():
    market, chain = small()
    market.rule(ScheduleAnnouncement, "Results", dt.time(11), Decimal(4), "PETR4", 1)
    years = chain.terms(market.exchange.now).years[:2]
    assert (first := levels(chain)) == pytest.approx(100 * np.sqrt(0.3**2 + (1.05 * 0.04) ** 2 / years))
    market.next_day("10:59:59")
    assert not market.of(NewsPublished)
    assert 100 * chain.at_the_money(MARCH, now=market.exchange.now) > first[0] + 1
    (news,) = market.at("11:00").of(NewsPublished)
    assert (news.text, 0 < abs(news.move) < 1600, levels(chain)) == ("Results", True, [pytest.approx(30)] * 2)
    market.rule(ScheduleAnnouncement, "A ruling", dt.time(11), Decimal(4), "", 10)
    assert levels(chain)[0] == pytest.approx(30)  # It comes after that expiry.
    assert levels(chain)[1] > 31


def test_an_announced_move_is_no_surprise():
    market, chain = small(moves=True)
    market.rule(ScheduleAnnouncement, "Results", dt.time(10, 31), Decimal(4), "PETR4").at("10:31")
    after = levels(chain)
    assert chain.at_the_money(APRIL, 0.9 * chain.spot) == chain.at_the_money(APRIL)
    market.trade_at("19.50").at("10:35")
    assert levels(chain) == pytest.approx(after, abs=0.6)
    assert chain.at_the_money(APRIL, 0.9 * chain.spot) > chain.at_the_money(APRIL) + 0.03


def test_a_resumed_surface_goes_on_as_if_it_had_never_stopped():
    market, chain = small("10:07", moves=True)
    market.rule(ScheduleAnnouncement, "Results", dt.time(10, 20), Decimal(2)).trade_at("19.80").at("10:12")
    market.rule(Declare, "PETR4", Benefit.DIVIDEND, 10_000).at("10:16")
    state = msgspec.msgpack.decode(msgspec.msgpack.encode(market.exchange.state()), type=ExchangeState)
    resumed = Exchange(market.setup.market(), state, market.exchange.register.trades)
    assert resumed.options.chains["PETR4"].reference("PETRD20") == chain.reference("PETRD20")
    events = resumed.advance(moment("10:22:03")) + resumed.advance(moment("10:40"))
    assert events == market.at("10:40").last
    assert len({msgspec.msgpack.encode(each.options.state()) for each in (resumed, market.exchange)}) == 1


def test_a_declared_dividend_is_priced_and_going_ex_is_no_fall():
    market, chain = small(moves=True)
    market.rule(Declare, "PETR4", Benefit.DIVIDEND, 30_000).at("10:31")
    assert chain.terms(market.exchange.now).dividends.tolist() == [30_000] * 3
    market.next_day("10:06")
    assert (chain.spot, chain.terms(market.exchange.now).dividends) == (170_000, None)
    assert levels(chain)[1] == pytest.approx(30, abs=3)


def test_a_session_of_the_first_release_keeps_its_still_surface():
    stored = msgspec.json.decode(msgspec.json.encode(setup_of(PETR4, crowd=True)))
    assert Setup.from_stored(stored).market().options.underlyings[0].surface.moves
    del stored["option_model"]
    options = Setup.from_stored(stored).market().options
    assert (options.underlyings[0].surface.moves, options.prices_dividends) == (False, False)


def test_a_lone_bid_gives_no_volatility():
    market, chain = small()

    def implied():
        return analyse(chain, chain.spot, market.exchange.now).implied[1]

    market.buy(100, "0.80", symbol="PETRD20")
    assert math.isnan(implied())
    market.sell(100, "1.00", symbol="PETRD20")
    assert 0.25 < implied() < 0.35


def test_implied_is_the_premium_over_what_the_crowd_realises():
    """The market's 1.1% at a mean beta of 0.875 and the stock's own 1.6% make 1.867% a day."""
    scenario = setup_of(stock(index_member=True, volatility=Decimal("1.6")), crowd=True).scenario
    assert float(scenario.stocks[0].implied_volatility) == pytest.approx(1.05 * 1.867 * 252**0.5, abs=0.02)
    assert pytest.approx(RHYTHM.night + RHYTHM.morning + RHYTHM.evening) == trading_time.OUTSIDE_THE_SESSION
    gone = np.linspace(0, 1, 2001)
    usual = 1 + RHYTHM.opening_rush * np.exp(-gone / 0.16) + 0.6 * np.exp((gone - 1) / 0.08)
    assert trading_time.variance_left(0.25) == pytest.approx(0.59 * usual[500:].sum() / usual.sum(), abs=1e-3)


def test_tomorrows_variance_is_on_average_what_todays_term_structure_says():
    surface, random = Surface(0.2, moves=True), Random(1)
    start = Conditions(fast=2.0, slow=1.3, wildness=0.4, opened=1.65, anchor=10**7)

    def variance(conditions, sessions):
        level, _ = surface.term_structure(conditions, [conditions.anchor], np.array([sessions / 252]), None)
        return level.item() ** 2 * sessions

    found = []
    for _ in range(1500):
        spot = round(start.anchor * math.exp(random.gauss(0, surface.daily * math.sqrt(2.05 * 0.1))))
        moved = start.moved(spot, surface.daily, surface.skew)
        found.append(variance(moved.aged(0.1).stirred(0.1, surface.skew, random), 20))
    assert fmean(found) == pytest.approx(variance(start, 20.1) - variance(start, 0.1), rel=0.003)


@pytest.mark.parametrize("skew", [-0.10, -0.06])
def test_no_butterfly_or_calendar_is_worth_less_than_nothing(skew):
    surface, strikes = Surface(0.25, skew, moves=True), np.linspace(50, 160, 111)
    factors = ((1, 1, 0), (6, 2, 1.2), (0.3, 0.5, -1))
    for (fast, slow, wildness), tilt, announced in product(factors, (-MOST_TILT, MOST_TILT), (0, 0.05**2)):
        conditions, calls = Conditions(fast, slow, wildness, tilt), []
        for sessions in (0.3, 5, 26, 47, 126, 252):
            terms = pricing.Terms(np.ones(111), strikes, np.full(111, sessions / 252), np.zeros(111, bool), 0)
            shape = surface.term_structure(conditions, [100], terms.years, np.full(111, announced))
            calls.append(pricing.values(100, terms, surface.volatilities(100, terms, shape)[0]))
        assert np.diff(calls, 2, axis=1).min() > -1e-6, conditions
        assert np.diff(calls, axis=0).min() > -1e-6, conditions


def test_a_strategys_greeks_follow_a_shock_at_once(tmp_path):
    scenario = """
    crowd = false
    stock = [{ symbol = "PETR4", close = 20.00, index_member = true, implied_volatility = 30 }]
    series = [{ underlying = "PETR4", right = "call", strike = 20.00, expiry = 2014-04-09, symbol = "ATM" }]
    event = [{ time = 10:05:10, action = "shock", points = 10, skew = -0.01 }]
    """
    seen = []

    class Look(Strategy):
        def on_start(self):
            self.subscribe("ATM")
            for time in ("10:05:09", "10:05:11"):
                self.daily(time, time)

        def on_timer(self, name):
            seen.append(self.greeks("ATM").volatility)

    backtest(Look, write(tmp_path, "shock.toml", scenario))
    assert seen == pytest.approx([0.30, 0.40], abs=0.01)
