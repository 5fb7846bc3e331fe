"""Small markets with futures, forwards and strategies. At 10% a year, carry can be checked by hand."""

import datetime as dt
from decimal import Decimal

from exchange.core.terms import Right
from exchange.simulation.scenario import IndexSettings, RateSettings, SeriesSettings
from tests.drills import Drill, stock

TEN_PERCENT = RateSettings(interest=Decimal(10))
SERIES = tuple(
    SeriesSettings(
        "PETR4",
        right,
        Decimal(strike),
        dt.date(2014, 4, 22),
        f"PETR{letter}{strike}",
        implied_volatility=Decimal(30),
    )
    for right, letter in ((Right.CALL, "D"), (Right.PUT, "P"))
    for strike in (19, 20, 21)
)


def index_futures(time="10:30", symbol="INDJ14", options=False, **settings):
    index = IndexSettings(Decimal(50_000), futures=True, options=options)
    return Drill(time, stock(index_member=True), index=index, rates=TEN_PERCENT, **settings).book(symbol)


def stock_futures(time="10:30", symbol="PETRD4X", **settings):
    return Drill(
        time, stock(index_member=True, futures=True), rates=TEN_PERCENT, series=SERIES, **settings
    ).book(symbol)
