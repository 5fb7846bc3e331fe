"""The oracle is QuantLib's full revaluation, or a hand calculation."""

import datetime as dt
import math
from decimal import Decimal

import numpy as np
import pytest

from exchange import Strategy, backtest
from exchange.core.commands import Exercise, NewOrder
from exchange.core.instruments import Leg
from exchange.core.rulings import CancelTrade
from exchange.core.seats import Seat
from exchange.core.terms import Right, Side, Style
from exchange.core.units import SCALE
from exchange.products.options import pricing
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings, SeriesSettings
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.views.build.viewer import Viewer
from exchange.views.derivatives import GetCombination, GetTemplate
from exchange.views.pure import Template, total, totals
from exchange.views.risk import GetDraftMargin, GetExplanation, GetRisk, GetScenarios
from tests.commands import write
from tests.drills import Drill, moment, setup_of, stock, text, units
from tests.exchange.products.options.test_pricing import oracle
from tests.exchange.products.options.test_trading_and_exercise import opened_at

APRIL, MAY = dt.date(2014, 4, 22), dt.date(2014, 5, 19)
# Each has a sign, a strike, an expiry, the sessions to it from the open of 10 March, and a volatility.
SERIES = {
    "CALL": (1, 20, APRIL, 30, 0.30),
    "PUT": (-1, 21, MAY, 48, 0.35),
    "LOW": (-1, 19, APRIL, 30, 0.40),
}
MARKET = {
    "rates": RateSettings(interest=Decimal("10.75")),
    "series": tuple(
        SeriesSettings(
            "PETR4", Right.CALL if sign > 0 else Right.PUT, Decimal(strike), expiry, symbol,
            Style.EUROPEAN if symbol == "LOW" else Style.AMERICAN, Decimal(round(100 * volatility)),
        )
        for symbol, (sign, strike, expiry, _, volatility) in SERIES.items()
    ),
}  # fmt: skip
HELD = {"CALL": -2000, "PUT": 3000, "LOW": -1000}


def option(symbol, spot=20.0, shift=0.0, days=0):
    sign, strike, _, sessions, volatility = SERIES[symbol]
    return oracle(sign, strike, sessions - days, volatility + shift, symbol == "PUT", spot)


def see(exchange, query):
    return Viewer(exchange, Seat.trader(query.account)).build(query)


def reais(explanation, *names):
    return [getattr(explanation, name) / SCALE for name in names]


@pytest.fixture(scope="module")
def book():
    market = Drill("09:50", stock(), **MARKET).trade_at("20.00", 500, buyer="ANA")
    for symbol, quantity in HELD.items():
        side = {"buyer" if quantity > 0 else "seller": "ANA"}
        market.book(symbol).trade_at(f"{option(symbol).NPV():.2f}", abs(quantity), **side)
    return market.at("10:00").exchange


@pytest.mark.parametrize("days", [0, 10, 29])
def test_the_grid_agrees_with_full_revaluation_by_quantlib(book, days):
    moves, shifts = (-0.2, -0.05, 0.0, 0.1), (-0.1, 0.0, 0.1)

    def worth(move=0.0, shift=0.0, days=0):
        spot = 20 * (1 + move)
        return 500 * spot + sum(held * option(name, spot, shift, days).NPV() for name, held in HELD.items())

    expected = [[worth(move, shift, days) - worth() for move in moves] for shift in shifts]
    found = see(book, GetScenarios("ANA", "PETR4", moves, shifts, days)).results
    # That is a tenth of a centavo for each American put, in results of up to R$7,000.
    assert np.array(found) / SCALE == pytest.approx(np.array(expected), abs=3)


def test_a_screen_does_not_run_the_tree_again_while_little_has_moved(book, monkeypatch):
    viewer, query = Viewer(book, Seat.trader("ANA")), GetScenarios("ANA", "PETR4", (-0.1,), (0.0,))
    first = viewer.build(query), viewer.build(GetRisk("ANA"))
    monkeypatch.delattr(pricing, "binomial")
    assert (viewer.build(query), viewer.build(GetRisk("ANA"))) == first


def test_greeks_by_expiry_include_the_stock(book):
    found = totals(see(book, GetRisk("ANA")).held, lambda each: each.expiry)
    april = [(HELD[name], option(name)) for name in ("CALL", "LOW")]
    expected = [
        sum(held * getattr(each, greek)() for held, each in april) * scale
        for greek, scale in (("delta", 1), ("gamma", 0.2), ("vega", 0.01), ("theta", 1 / 252))
    ]
    risk = found[APRIL]
    assert [risk.delta, risk.gamma, risk.vega, risk.theta] == pytest.approx(expected, rel=1e-3)
    slope = (option("PUT", 20.05).NPV() - option("PUT", 19.95).NPV()) / 0.1
    assert (found[MAY].delta, found[None].delta) == (pytest.approx(3000 * slope, rel=5e-3), 500)


def test_a_draft_that_closes_everything_leaves_no_risk_and_no_margin(book):
    draft = (Leg("PETR4", -500), *(Leg(name, -held) for name, held in HELD.items()), Leg("GONE", 1))
    view, margin = see(book, GetRisk("ANA", draft)), see(book, GetDraftMargin("ANA", draft))
    assert total(view.held + view.drafted).delta == pytest.approx(0, abs=1e-6)
    assert see(book, GetScenarios("ANA", "PETR4", (-0.1, 0.1), (0.05,), 3, draft)).results == ((0, 0),)
    assert margin.after == 0 < see(book, GetDraftMargin("NEW", (Leg("CALL", -100),))).after


@pytest.mark.parametrize(
    "terms", [((-1.0,), (0.0,), 0), ((), (), 0), ((0.0,), (math.nan,), 0), ((0,), (0,), -1)]
)
def test_an_impossible_scenario_has_no_view(book, terms):
    assert see(book, GetScenarios("ANA", "PETR4", *terms)) is None


def test_a_future_counts_with_its_carry():
    market = Drill(
        "10:30", stock(index_member=True), index=IndexSettings(futures=True), rates=MARKET["rates"]
    )
    draft, carry = (Leg("WINJ14", 10),), 1.1075 ** (27 / 252)  # Ten minis are R$2 a point.
    (found,) = see(market.exchange, GetRisk("ANA", draft)).drafted
    assert (found.underlying, found.risk.delta) == ("IBOV", pytest.approx(2 * carry))
    grid = see(market.exchange, GetScenarios("ANA", "IBOV", (0.1,), (0.0,), 40, draft))
    assert grid.results[0][0] / SCALE == pytest.approx(2 * (55_000 - 50_000 * carry), abs=0.01)


def test_a_mini_covers_twenty_options_of_a_centavo_a_point():
    index = IndexSettings(options=True, futures=True)
    market = Drill(
        "08:00", stock(index_member=True), index=index, rulebook="b3-2026", date=dt.date(2026, 3, 16)
    )
    viewer = Viewer(market.exchange, Seat.trader("ANA"))
    legs = viewer.build(GetTemplate(Template.COVERED_CALL, "IBOV", dt.date(2026, 4, 15)))
    assert (legs[0].symbol, viewer.build(GetCombination(legs)).quantities) == ("WINJ26", (1, -20))


def deal(session, time, symbol, quantity, price, account="ANA"):
    session.advance(moment(time))
    side = Side.BUY if quantity > 0 else Side.SELL
    for name, way in (("RIVAL", side.opposite), (account, side)):
        session.submit(NewOrder(f"{name}{symbol}{time}", name, symbol, way, abs(quantity), units(price)))


def test_a_scripted_day_is_explained_and_survives_resuming_and_rewinding(tmp_path):
    path, query = tmp_path / "day.pregao", GetExplanation("ANA")
    with Session.create(setup_of(stock(), **MARKET), path) as session:
        deal(session, "09:50", "CALL", -10_000, "1.00")
        deal(session, "09:50", "PETR4", 5600, "20.00")
        deal(session, "11:00", "PETR4", 100, "20.20", "OTHER")
        session.advance(moment("11:30"))
        at_half_past = see(session.exchange, query)
        deal(session, "12:00", "PETR4", 100, "20.00", "OTHER")
        session.advance(moment("12:30"))
    with Session.open(path) as session:
        assert see(Replay(session, moment("11:30")).exchange, query) == at_half_past
        session.advance(moment("16:55"))
        found, account = see(session.exchange, query), session.exchange.accounts["ANA"]
        assert found.result == session.exchange.clearing.clearinghouse.profit(account)
    call, later = option("CALL"), option("CALL", days=1)
    delta, gamma, vega, theta, spread, fees, marks, remainder, result = reais(
        found, *found.__struct_fields__[:-1]
    )
    assert spread == pytest.approx(10_000 * (1 - call.NPV()), abs=0.01)
    assert theta == pytest.approx(10_000 * (call.NPV() - later.NPV()), rel=0.02)
    # Each move of 0.20 costs half of gamma times its square. Being too short on the way down wins both back.
    assert gamma == pytest.approx(-10_000 * call.gamma() * 0.2**2, rel=0.03)
    assert delta == pytest.approx(10_000 * call.gamma() * 0.2**2, rel=0.03)
    assert (vega, fees < 0, abs(remainder) < 0.05) == (0, True, True)
    assert delta + gamma + theta + spread + fees + marks + remainder == pytest.approx(result)


def test_the_next_day_starts_from_nothing_and_an_exercise_gives_up_the_time_value():
    market = opened_at("PETRC19", "1.10").next_day("09:00")
    assert set(reais(see(market.exchange, GetExplanation("HOLDER")), "spread", "marks", "result")) == {0}
    worth = market.listing.mark / SCALE
    market.at("10:30").submit(Exercise("x", "HOLDER", "PETRC19", 100))
    delta, theta, remainder = reais(
        see(market.exchange, GetExplanation("HOLDER")), "delta", "theta", "remainder"
    )
    assert (delta, theta, remainder) == (
        0,
        pytest.approx(100 * (1 - worth), abs=0.51),
        pytest.approx(0, abs=0.02),
    )


def test_an_index_option_that_settles_in_cash_leaves_no_remainder():
    market = opened_at("IBOVD49", "1010", 10, date=dt.date(2014, 4, 15)).next_day("23:00")
    found = see(market.exchange, GetExplanation("HOLDER"))
    assert found.theta < 0 == pytest.approx(found.remainder / SCALE, abs=0.02)


def test_a_future_held_overnight_is_explained_from_its_settlement_price():
    market = Drill("08:58", stock(index_member=True), index=IndexSettings(futures=True)).book("WINJ14")
    market.trade_at("50500", 10, buyer="ANA").next_day("10:30")
    market.trade_at(text(market.listing.instrument.close + units("100")), 1).at("10:45")
    # Ten minis gain R$2 a point.
    assert reais(see(market.exchange, GetExplanation("ANA")), "delta", "remainder") == [200, 0]


def test_a_cancelled_trade_takes_its_spread_with_it():
    market = opened_at("PETRC19", "1.20", 5000).at("10:05").trade_at("1.20", seller="ANA").trade_at("1.20")
    assert see(market.exchange, GetExplanation("ANA")).spread > 0
    assert market.rule(CancelTrade, "2", "a slip").refusal is None
    assert reais(see(market.exchange, GetExplanation("ANA")), "spread", "result") == [0, 0]


def test_a_strategy_reads_its_risk_and_its_result(tmp_path):
    scenario = 'crowd = false\n[[stock]]\nsymbol = "PETR4"\nclose = 20\n'
    scenario += '[[series]]\nunderlying = "PETR4"\nright = "call"\nstrike = 20\nexpiry = 2014-04-22\n'
    scenario += 'symbol = "CALL"\nimplied_volatility = 30\n[rates]\ninterest = 10.75\n'
    scenario += '[[event]]\ntime = 09:56:00\naction = "new"\naccount = "B"\nsymbol = "CALL"\nside = "sell"\n'
    seen = []

    class Look(Strategy):
        def on_start(self):
            seen.append(self.risk("PETR4").delta)
            with pytest.raises(ValueError, match="lists nothing on 'IBOVV'"):
                self.risk("IBOVV")
            self.daily("09:57")

        def on_timer(self, name):
            self.buy(1000, "0.90", symbol="CALL")

        def on_fill(self, fill):
            seen.extend((self.risk("CALL").delta, self.risk(strike=20).vega, self.risk(strike=21).vega))
            seen.append(float(self.explained().spread))
            self.stop()

    result = backtest(Look, write(tmp_path, "one.toml", scenario + "quantity = 1000\nprice = 0.90\n"))
    call = option("CALL")
    expected = [0, 1000 * call.delta(), 10 * call.vega(), 0, 1000 * (call.NPV() - 0.9)]
    assert (result.error or None, seen) == (None, pytest.approx(expected, rel=1e-3))
