"""What the crowd knows of each security on one day."""

from functools import partial

from msgspec.structs import replace

from exchange.core.clock import Time
from exchange.core.units import Price, to_decimal
from exchange.engine import Exchange
from exchange.simulation.crowd.fair_value import DerivedValue, FairValue, Impact
from exchange.simulation.crowd.paths import DayShape, Paths
from exchange.simulation.scenario.scenario import Scenario, Stock
from exchange.venue.trading.index import Index

_RIGHTS_TURNOVER = 20  # times less than their stock's


def valuations(
    scenario: Scenario, exchange: Exchange, shape: DayShape, impacts: dict[str, Impact]
) -> tuple[dict[str, Stock], dict[str, FairValue]]:
    scenario = _for_today(scenario, exchange)
    paths, stocks = Paths(scenario, shape), {stock.symbol: stock for stock in scenario.stocks}
    values: dict[str, FairValue] = {}
    for symbol, stock in stocks.items():
        impact = impacts.get(symbol, Impact())
        if (basket := exchange.venue.baskets.get(symbol)) is not None:
            values[symbol] = DerivedValue(partial(_going_level, basket), impact)
        else:
            values[symbol] = FairValue(paths.of(stock), shape.start, paths.news_time(stock), impact)
    for offering in exchange.office.subscriptions.offerings:
        for symbol, still_to_pay in ((offering.right, offering.price), (offering.receipt, 0)):
            if (listing := exchange.listings.get(symbol)) is not None and offering.stock in stocks:
                average = max(1000, (stocks[offering.stock].average_quantity or 0) // _RIGHTS_TURNOVER)
                stocks[symbol] = Stock(symbol, to_decimal(listing.instrument.close), average_quantity=average)
                source = partial(_less, values[offering.stock], still_to_pay)
                values[symbol] = DerivedValue(source, impacts.get(symbol, Impact()))
    return stocks, values


def _going_level(basket: Index, now: Time) -> float:
    return basket.level_at(lambda member: member.going_price)


def _less(value: FairValue, price: Price, now: Time) -> float:
    return value.at(now) - price


def _for_today(scenario: Scenario, exchange: Exchange) -> Scenario:
    """A later day starts from the last one's closes, and follows its real prices if there are any."""
    if exchange.venue.date == scenario.date:
        return scenario
    stocks = []
    for stock in scenario.stocks:
        instrument = exchange.listings[stock.symbol].instrument
        average = instrument.measures.usual or (stock.day and stock.day.quantity)
        stocks.append(
            replace(
                stock,
                close=to_decimal(instrument.close),
                average_quantity=average,
                shares=instrument.shares,
                day=stock.later_days.get(exchange.venue.date),
            )
        )
    return replace(scenario, date=exchange.venue.date, stocks=tuple(stocks))
