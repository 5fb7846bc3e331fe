"""The exam's right answers, tried on the exchange."""

import pytest

from exchange.core.commands import DefineStrategy
from exchange.core.events import TradeCorrected
from exchange.core.instruments import Leg
from exchange.core.rulings import CallAuction
from exchange.training.questions import written_questions
from tests.drills import Drill, stock
from tests.exchange.products.markets import stock_futures

QUESTIONS = {each.id: each for bank in written_questions().values() for each in bank}


def cases(name):
    question = QUESTIONS[name]
    return pytest.mark.parametrize(
        ("edition", "clause", "right"), [(*each, question.en.right) for each in question.clauses.items()]
    )


@cases("spread-minutes")
def test_a_spread_is_auctioned_for_as_long_as_the_exam_says(edition, clause, right):
    market = stock_futures(rulebook=edition)
    market.rule(DefineStrategy, "ANA", (Leg("PETRD4X", 1), Leg("PETR4", -1)), "SPR").book("SPR")
    minutes, _, cited = market.cross(100, "0.20").cause
    assert (f"{minutes} minutes", cited) == (right, clause)


@cases("longest-criterion")
def test_the_longer_of_two_criteria_applies_on_every_path(edition, clause, right):
    """A move of 10% needs 5 minutes, and 20 times the average needs an hour."""

    def market():
        return Drill("11:00", stock("ABCD3", average_quantity=1000), rulebook=edition)

    assert (right, clause) == ("The longer of the two", "4.2.1.4")
    assert market().cross(20_000, "22.00").auction_end.startswith("12:00")
    assert market().trade_at("22.00", 20_000).auction_end.startswith("12:00")
    assert market().trade_at("22.00").trade_at("22.00", 20_000).at("11:05").auction_end.startswith("12:00")
    called = market().rule(CallAuction, "ABCD3", "news").trade_at("22.00", 20_000)
    assert called.at("11:05").auction_end.startswith("12:00")


@cases("after-market-split-trades")
@pytest.mark.parametrize(("trades", "cancelled"), [(1, 0), (30, 30)])
def test_split_after_market_trades_are_all_cancelled(edition, clause, right, trades, cancelled):
    """The limit is under five times the average or, in 2007, a quarter of it."""
    market = Drill("11:00", stock(index_member=True, average_quantity=1000), rulebook=edition)
    market.trade_at("20.00").at("17:50")
    for _ in range(trades):
        market.trade_at("20.00", 200, buyer="ANA")
    corrected = market.next_day().of(TradeCorrected)
    assert right == "They are all cancelled before the next session"
    assert [(each.after, each.why.clause) for each in corrected] == [(None, clause)] * cancelled
