"""QuantLib is the oracle. Its calendar has no holidays here, so that days are 252nds of a year."""

import datetime as dt
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from exchange import Strategy, backtest
from exchange.core.units import CENT
from exchange.products.options import pricing
from exchange.products.options.analytics import analyse
from exchange.products.options.surface import Surface
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings
from tests.commands import write
from tests.drills import Drill, stock, units

SPOT, RATE = 100.0, math.log(1.1075)
CASES = list(product((1, -1), (80, 100, 115), (5, 63, 252), (0.15, 0.45)))


def process_of(volatility, spot=SPOT, rate=RATE):
    today, count = ql.Date(10, 3, 2014), ql.Business252(ql.NullCalendar())
    ql.Settings.instance().evaluationDate = today
    return ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)),
    )


def oracle(sign, strike, sessions, volatility, american, spot=SPOT, rate=RATE):
    today, process = ql.Date(10, 3, 2014), process_of(volatility, spot, rate)
    exercise = (
        ql.AmericanExercise(today, today + sessions) if american else ql.EuropeanExercise(today + sessions)
    )
    option = ql.VanillaOption(ql.PlainVanillaPayoff(sign, strike), exercise)
    option.setPricingEngine(
        ql.QdFpAmericanEngine(process) if american else ql.AnalyticEuropeanEngine(process)
    )
    return option


def ours(cases, american):
    sign, strike, sessions, volatility = np.array(cases, dtype=float).T
    return pricing.Terms(sign, strike, sessions / 252, np.full(len(cases), american), RATE), volatility


def test_european_prices_and_greeks():
    terms, volatility = ours(CASES, american=False)
    options, greeks = (
        [oracle(*case, american=False) for case in CASES],
        pricing.greeks(SPOT, terms, volatility),
    )
    for figures, expected in (
        (pricing.values(SPOT, terms, volatility), [each.NPV() for each in options]),
        (greeks.delta, [each.delta() for each in options]),
        (greeks.gamma, [each.gamma() for each in options]),
        (greeks.vega, [each.vega() / 100 for each in options]),
        (greeks.theta, [max(each.theta() / 252, -each.NPV()) for each in options]),
    ):
        assert figures == pytest.approx(expected, abs=1e-9)


def test_american_prices_are_within_a_cent_on_a_hundred():
    terms, volatility = ours(CASES, american=True)
    expected = [oracle(*case, american=True).NPV() for case in CASES]
    assert pricing.values(SPOT, terms, volatility) == pytest.approx(expected, abs=0.011)


@pytest.mark.parametrize(
    "case", [(-1, 100, 63, 0.3), (-1, 92, 126, 0.25), (-1, 105, 40, 0.45), (1, 100, 63, 0.3)]
)
def test_american_greeks_against_quantlibs_differences(case):
    sign, strike, sessions, volatility = case

    def value(spot=SPOT, sessions=sessions, volatility=volatility):
        return oracle(sign, strike, sessions, volatility, True, spot).NPV()

    greeks = pricing.greeks(SPOT, *ours([case], american=True))
    assert greeks.delta[0] == pytest.approx((value(100.1) - value(99.9)) / 0.2, abs=0.003)
    assert greeks.gamma[0] == pytest.approx((value(100.5) - 2 * value() + value(99.5)) / 0.25, rel=0.08)
    assert greeks.vega[0] == pytest.approx(
        (value(volatility=volatility + 0.01) - value(volatility=volatility - 0.01)) / 2, rel=0.01
    )
    assert greeks.theta[0] == pytest.approx(
        (value(sessions=sessions - 1) - value(sessions=sessions + 1)) / 2, rel=0.04
    )


def short_lived(sign, strike, sessions, volatility, american, spot=SPOT):
    """QuantLib counts whole days, so a part of one is a day whose variance and interest are scaled."""
    return oracle(sign, strike, 1, volatility * math.sqrt(sessions), american, spot, RATE * sessions)


@pytest.mark.parametrize(("american", "tolerance"), [(False, 1e-9), (True, 2e-3)])
def test_in_the_last_week_theta_is_what_changes_by_tomorrow_or_by_expiry(american, tolerance):
    cases = list(product((1, -1), (50, 99, 100, 103, 200), (1 / 415, 0.13, 1, 1.02, 4.5), (0.3,)))
    expected = [
        (
            short_lived(sign, strike, sessions - 1, volatility, american).NPV()
            if sessions > 1
            else max(0, sign * (SPOT - strike))
        )
        - short_lived(sign, strike, sessions, volatility, american).NPV()
        for sign, strike, sessions, volatility in cases
    ]
    assert pricing.greeks(SPOT, *ours(cases, american)).theta == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("strike", [99.5, 99.9, 100, 100.2])
def test_an_american_puts_delta_and_gamma_five_minutes_before_expiry(strike):
    """In five minutes early exercise is worth next to nothing, so the European formula is the oracle."""
    case = (-1, strike, 5 / 415, 0.3)
    greeks, option = pricing.greeks(SPOT, *ours([case], american=True)), short_lived(*case, False)
    assert greeks.delta[0] == pytest.approx(option.delta(), abs=0.005)
    assert greeks.gamma[0] == pytest.approx(option.gamma(), rel=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("american", [False, True])
def test_greeks_stay_within_what_can_happen_at_every_edge(american):
    strikes, sessions = (0.01, 80, 99.99, 100, 115, 10_000), (0, 1e-6, 1 / 415, 0.5, 1, 2, 5, 6, 252)
    terms, volatility = ours(list(product((1, -1), strikes, sessions, (0, 1e-9, 0.005, 0.3, 6))), american)
    greeks, worth = pricing.greeks(SPOT, terms, volatility), pricing.values(SPOT, terms, volatility)
    assert np.isfinite([worth, greeks.delta, greeks.gamma, greeks.vega, greeks.theta]).all()
    assert (-greeks.theta <= worth).all()
    assert ((terms.sign * greeks.delta >= 0) & (abs(greeks.delta) <= 1)).all()
    assert min(greeks.gamma.min(), greeks.vega.min()) >= 0


@pytest.mark.parametrize("american", [False, True])
def test_with_no_time_left_an_option_is_its_exercise(american):
    terms, volatility = ours(list(product((1, -1), (99, 100, 101), (0,), (0.3,))), american)
    greeks = pricing.greeks(SPOT, terms, volatility)
    assert pricing.values(SPOT, terms, volatility).tolist() == [1, 0, 0, 0, 0, 1]
    assert greeks.delta.tolist() == [1, 0.5, 0, 0, -0.5, -1]
    assert not np.any([greeks.gamma, greeks.vega, greeks.theta])


def test_with_no_volatility_a_call_is_the_stock_less_the_discounted_strike():
    terms, volatility = ours([(1, 80, 252, 0), (1, 115, 252, 0)], american=False)
    greeks = pricing.greeks(SPOT, terms, volatility)
    assert pricing.values(SPOT, terms, volatility) == pytest.approx([100 - 80 / 1.1075, 0])
    assert (greeks.delta.tolist(), greeks.gamma.tolist()) == ([1, 0], [0, 0])
    assert greeks.theta == pytest.approx([-RATE * 80 / 1.1075 / 252, 0])


@pytest.mark.parametrize("time", ["11:00", "16:00", "16:54", "17:10"])
def test_on_the_last_day_the_grid_and_the_portfolio_lose_at_most_the_premium(time):
    market = Drill(
        time, stock(index_member=True), date=dt.date(2014, 4, 16), index=IndexSettings(options=True)
    )
    chain = market.exchange.options.chains["IBOV"]
    greeks = analyse(chain, units("50000"), market.exchange.now).greeks
    prices = np.array([each.going_price for each in chain.listings])
    assert (-greeks.theta <= prices).all()
    assert (greeks.gamma * units("500") <= 1 + 1e-12).all()
    # At the money the whole premium is time value, of which none is left in the closing call.
    place = chain.places["IBOVD50"]
    assert greeks.theta[place] == pytest.approx(0 if time == "17:10" else -prices[place])


def test_on_the_last_day_a_strategy_is_told_that_it_loses_the_premium(tmp_path):
    scenario = """crowd = false
        date = 2014-04-16
        stock = [{ symbol = "TEST3", close = 20.00, index_member = true }]
        index = { close = 50000 }
        series = [{underlying = "IBOV", right = "call", strike = 50000, expiry = 2014-04-16, symbol = "ATM"}]
    """
    seen = []

    class Look(Strategy):
        def on_start(self):
            self.subscribe("ATM")
            for time in ("11:00", "16:00", "16:54", "17:10"):
                self.daily(time, time)

        def on_timer(self, name):
            seen.append(self.greeks("ATM"))

    backtest(Look, write(tmp_path, "last.toml", scenario))
    assert [each.price > 0 for each in seen] == [True, True, True, False]
    assert all(0 <= float(each.price) + each.theta <= 0.5 for each in seen)


@pytest.mark.parametrize(("american", "tolerance"), [(False, 1e-6), (True, 1e-3)])
def test_implied_volatility_gives_back_quantlibs(american, tolerance):
    cases = list(product((1, -1), (92, 100, 103), (21, 126), (0.25, 0.9)))
    terms, volatility = ours(cases, american)
    prices = np.array([oracle(*case, american).NPV() for case in cases])
    assert pricing.implied_volatility(SPOT, terms, prices) == pytest.approx(volatility, abs=tolerance)


def test_a_price_below_the_sure_value_or_above_the_stock_has_no_implied_volatility():
    terms, _ = ours([(1, 80, 63, 0)] * 3, american=False)
    assert np.isnan(pricing.implied_volatility(SPOT, terms, np.array([21.0, 100.5, 23.0]))).tolist() == [
        True,
        True,
        False,
    ]


def test_the_surface_is_dearer_at_lower_strikes():
    forward = SPOT * math.exp(RATE / 4)
    terms, _ = ours(
        [(1, forward * math.exp(0.1 * deviations), 63, 0) for deviations in (-1, 0, 1)], american=False
    )
    assert Surface(0.2).volatilities(SPOT, terms) == pytest.approx([0.2 * 1.12, 0.2, 0.2 * 0.92])


def test_a_reference_price_counts_business_days():
    # 10 March to 16 April 2014 is 27 sessions, and today's is still to come. No skew leaves only the smile.
    index = IndexSettings(options=True, implied_volatility=22, skew=0)
    market = Drill("09:00", stock(index_member=True), index=index, rates=RateSettings(interest=10.75))
    distance = (math.log(52 / 50) - RATE * 28 / 252) / (0.22 * math.sqrt(28 / 252))
    expected = oracle(1, 52_000, 28, 0.22 * (1 + 0.02 * distance**2), False, 50_000).NPV()
    assert market.exchange.listings["IBOVD52"].centre == round(expected) * 10_000


@pytest.mark.parametrize(("sign", "strike"), list(product((1, -1), (70, 100, 110))))
def test_a_dividend_comes_off_the_stock_and_the_strike(sign, strike):
    """R$6 goes EX in 40 sessions, and lowers the strike then (12.3)."""
    option, today = oracle(sign, strike - 6, 63, 0.3, american=False), ql.Date(10, 3, 2014)
    option.setPricingEngine(
        ql.AnalyticDividendEuropeanEngine(process_of(0.3), ql.DividendVector([today + 40], [6.0]))
    )
    plain, volatility = ours([(sign, strike, 63, 0.3)], american=False)
    terms = replace(plain, dividends=np.array([6.0]) * CENT, dividend_years=np.array([40 / 252]))
    terms, spot = replace(terms, strike=terms.strike * CENT), SPOT * CENT
    greeks = pricing.greeks(spot, terms, volatility)
    found = [pricing.values(spot, terms, volatility) / CENT, greeks.delta, greeks.gamma * CENT]
    found += [greeks.vega * 100 / CENT, greeks.theta * 252 / CENT]
    expected = [option.NPV(), option.delta(), option.gamma(), option.vega(), option.theta()]
    assert np.ravel(found) == pytest.approx(expected, abs=1e-6)
    if sign > 0:  # With the strike lowered, the right to exercise before the EX date adds nothing.
        american = pricing.values(spot, replace(terms, on_tree=np.array([True])), volatility) / CENT
        assert american == pytest.approx(option.NPV(), abs=2e-3)
        assert american > SPOT - strike
