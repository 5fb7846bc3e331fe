import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.seats import LOCAL_USER
from exchange.core.terms import SELL
from exchange.simulation.crowd.hedging import hedge
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.views.build.viewer import Viewer
from exchange.views.pure import total
from exchange.views.risk import GetRisk
from tests.drills import Drill, account, stock


@pytest.fixture
def market():
    """In 2026 a point is R$0.01 an option, so 1,000 synthetic forwards make R$10 a point, or 50 minis."""
    market = Drill(
        "11:00",
        stock(index_member=True),
        date=dt.date(2026, 3, 16),
        rulebook="b3-2026",
        index=IndexSettings(Decimal(160_000), options=True, futures=True),
        accounts=(account("MM", order_limit="500000"),),
    )
    for symbol, side in (("IBOVD160", "buyer"), ("IBOVP160", "seller")):
        price = str(market.exchange.listings[symbol].centre // 50_000 * 5)
        market.trade_at(price, 1000, symbol=symbol, **{side: "MM"})
    return market


def test_an_index_options_delta_is_in_reais_a_point_as_a_futures_is(market):
    held = Viewer(market.exchange, LOCAL_USER).build(GetRisk("MM")).held
    assert total(held).delta == pytest.approx(10, abs=0.01)


def test_a_hedge_beyond_the_accounts_limit_for_one_order_is_sent_in_parts(market):
    """A mini at 161,000 is worth R$32,200, so 15 fit in R$500,000."""
    market.buy(100, "161000", symbol="WINJ26")
    order = hedge(market.exchange, "MM", lambda: "h1", 2)
    assert (order.side, order.quantity, market.submit(order).refusal) == (SELL, 15, None)
