"""QuantLib is the oracle. Its calendar has no holidays here, so that days are 252nds of a year."""

import math
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from exchange.products.options import pricing
from exchange.products.options.surface import Surface
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings
from tests.drills import Drill, stock

SPOT, RATE = 100.0, math.log(1.1075)
CASES = list(product((1, -1), (80, 100, 115), (5, 63, 252), (0.15, 0.45)))


def oracle(sign, strike, sessions, volatility, american, spot=SPOT):
    today, count = ql.Date(10, 3, 2014), ql.Business252(ql.NullCalendar())
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)),
    )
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
        (greeks.theta, [each.theta() / 252 for each in options]),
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
