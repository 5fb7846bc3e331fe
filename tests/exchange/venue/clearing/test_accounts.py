from decimal import Decimal

from exchange.simulation.scenario.scenario import AccountSettings, IndexSettings
from tests.drills import Drill, stock, text


def trade(market, side, quantity, price):
    (market.sell if side == "buy" else market.buy)(quantity, price)
    getattr(market, side)(quantity, price, account="ME")
    account, instrument = market.exchange.accounts["ME"], market.listing.instrument
    held = account.positions[market.symbol]
    unrealised = held.unrealised(instrument, market.exchange.mark(market.symbol))
    return held.quantity, *map(
        text, (held.average_price(instrument), held.realised, unrealised, account.cash)
    )


def test_average_cost_through_a_purchase_a_sale_and_a_reversal():
    market = Drill("11:00", accounts=(AccountSettings("ME", Decimal(10_000)),))
    assert trade(market, "buy", 100, "20.00") == (100, "20.00", "0.00", "0.00", "8000.00")
    assert trade(market, "buy", 300, "20.20") == (400, "20.15", "0.00", "20.00", "1940.00")
    assert trade(market, "sell", 100, "20.30") == (300, "20.15", "15.00", "45.00", "3970.00")
    assert trade(market, "sell", 500, "20.10") == (-200, "20.10", "0.00", "0.00", "14020.00")
    assert trade(market, "buy", 200, "20.00") == (0, None, "20.00", "0.00", "10020.00")


def test_a_price_per_thousand_shares():
    market = Drill("11:00", stock(factor=1000, lot=1000))
    assert trade(market, "buy", 50_000, "20.00") == (50_000, "20.00", "0.00", "0.00", "-1000.00")


def test_the_index_weighs_its_members_and_ignores_the_rest():
    stocks = (
        stock(index_member=True, weight=Decimal(3)),
        stock("VALE5", "30.00", index_member=True, weight=Decimal(1)),
        stock("THIN3"),
    )
    market = Drill("11:00", *stocks, index=IndexSettings(Decimal(50_000)))
    market.trade_at("20.40")
    for market.symbol, price in (("VALE5", "29.70"), ("THIN3", "21.00")):
        market.trade_at(price)
    # 50,000 × (0.75 × 1.02 + 0.25 × 0.99)
    assert text(market.exchange.venue.index.level) == "50625.00"
