import datetime as dt
from decimal import Decimal
from random import Random

import pytest
from talipp import indicators as oracle
from talipp.ohlcv import OHLCV

from exchange import Bar, Market, Strategy, backtest, indicators


def wander(count, start, tick):
    """Bars of one day, with gaps between them and some that do not move."""
    draw, price, bars = Random(count), Decimal(start), []
    for minute in range(count):
        prices = [price := price + draw.randint(-4, 4) * Decimal(tick) for _ in range(draw.randint(1, 6))]
        time = dt.datetime(2026, 3, 16, 9) + dt.timedelta(minutes=minute)
        bars.append(Bar("X", time, prices[0], max(prices), min(prices), price, draw.randint(1, 900)))
    return bars


def near(values):
    return [None if each is None else pytest.approx(each, rel=1e-9, abs=1e-7) for each in values]


def field(values, name):
    return near(each and getattr(each, name) for each in values)


@pytest.mark.parametrize("bars", [wander(400, "20.00", "0.01"), wander(500, "163000", "5")])
@pytest.mark.parametrize("period", [3, 14, 200])
def test_every_value_agrees_with_talipp(bars, period):
    closes = [float(bar.close) for bar in bars]
    candles = [OHLCV(*map(float, (b.open, b.high, b.low, b.close, b.quantity))) for b in bars]
    assert indicators.sma(bars, period) == near(oracle.SMA(period, closes))
    assert indicators.ema(closes, period) == near(oracle.EMA(period, closes))
    assert indicators.rsi(bars, period) == near(oracle.RSI(period, closes))
    assert indicators.atr(bars, period) == near(oracle.ATR(period, candles))
    assert indicators.vwap(bars) == near(oracle.VWAP(candles))
    bands = oracle.BB(period, 2.5, closes)
    assert indicators.bollinger(bars, period, 2.5) == tuple(field(bands, name) for name in ("lb", "cb", "ub"))
    lines = oracle.MACD(period, period + 14, 9, closes)
    assert indicators.macd(bars, period, period + 14) == tuple(
        field(lines, name) for name in ("macd", "signal", "histogram")
    )


def test_short_flat_and_empty_series():
    assert indicators.sma([1, Decimal(2), 6.0], 2) == [None, 1.5, 4]
    assert indicators.ema(iter([1, 2]), 3) == indicators.sma([1, 2], 3) == [None, None]
    assert indicators.rsi([5, 5, 5, 6], 2) == [None, None, 50, 100]
    assert indicators.rsi([]) == indicators.atr([]) == indicators.vwap([]) == indicators.macd([]).line == []
    assert indicators.bollinger([1, 3], 2)._asdict() == {
        "lower": [None, 0], "middle": [None, 2], "upper": [None, 4]
    }  # fmt: skip


def test_the_vwap_starts_again_each_day_and_needs_a_quantity():
    rows = [(16, 10, 100), (16, 14, 300), (17, 50, 0), (17, 20, 100)]
    bars = [Bar("X", dt.datetime(2026, 3, day), *[Decimal(price)] * 4, size) for day, price, size in rows]
    assert indicators.vwap(bars) == [10, 13, None, 20]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: indicators.sma([1], 0), ValueError, "period must be at least 1, not 0"),
        (lambda: indicators.ema([1], 2.5), TypeError, "period must be an int, not 2.5"),
        (lambda: indicators.rsi([1, None]), TypeError, "a price must be a number, not None"),
        (lambda: indicators.rsi([1, float("nan")]), ValueError, "a price must be finite"),
        (lambda: indicators.macd([1], 26, 12), ValueError, "fast must be less than slow"),
        (lambda: indicators.bollinger([1], 2, -1), ValueError, "deviations must be above 0"),
        (lambda: indicators.atr([20.0]), TypeError, "atr needs bars"),
    ],
)
def test_a_bad_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_strategy_reads_them_from_its_history():
    seen = []

    class Reader(Strategy):
        def on_start(self):
            bars = self.history(count=30)
            seen.extend([indicators.sma(bars, 20)[-1], float(sum(bar.close for bar in bars[-20:]) / 20)])

    backtest(Reader, Market("lab", until="09:46"))
    assert seen[0] == pytest.approx(seen[1])
