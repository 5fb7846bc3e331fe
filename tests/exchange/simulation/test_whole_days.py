"""The default day and two real ones, each played once by the command line."""

import sqlite3
from collections import Counter
from contextlib import closing
from decimal import Decimal
from functools import cache

import pytest

from exchange.simulation.scenario.scenario_file import load_scenario
from tests.commands import rows
from tests.drills import DATA, LONG, needs_data

pytestmark = pytest.mark.timeout(900)  # the first test to ask for a day plays it

# Open, high, low and close of the ten stocks with the largest volume, read off B3's files.
TOP_TEN = {
    "2016-03-16": """
        PETR4  6.51  7.23  6.41  7.23   BBAS3 17.15 18.39 16.80 18.09   ITSA4  7.94  7.94  7.63  7.79
        ABEV3 18.18 18.30 17.87 18.29   ITUB4 30.30 30.35 28.64 29.84   BBDC4 24.68 24.83 23.60 24.64
        VALE5  9.77 10.55  9.66 10.55   BBSE3 27.17 27.99 27.11 27.78   BVMF3 14.34 14.88 14.26 14.88
        PETR3  8.91  9.69  8.77  9.60
    """,
    "2023-01-12": """
        AMER3  2.80  2.95  2.40  2.72   MGLU3  2.70  3.28  2.69  3.19   ITUB4  25.50 26.31 25.40 25.98
        B3SA3 13.50 13.65 13.09 13.37   VALE3 93.48 94.30 92.94 93.74   BBDC4  15.31 15.35 14.90 15.04
        PETR4 24.29 24.65 24.11 24.63   ABEV3 13.80 14.17 13.66 14.10   BPAC11 22.78 23.28 22.49 22.88
        LREN3 20.45 21.96 20.01 21.24
    """,
}
REAL_DAYS = {date: " ".join(text.split()[: 5 * (10 if LONG else 2)]) for date, text in TOP_TEN.items()}
FILES = {"2016-03-16": "COTAHIST_D16032016.TXT", "2023-01-12": "COTAHIST_A2023.ZIP"}
STOCKS = {stock.symbol for stock in load_scenario().stocks}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """The saved session of a real date, or of the default day."""

    @cache
    def day(date):
        path, market = tmp_path_factory.mktemp("day") / f"{date}.pregao", ()
        if date in REAL_DAYS:
            symbols = ",".join(REAL_DAYS[date].split()[::5])
            market = ("--cotahist", DATA / "cotahist" / FILES[date], "--date", date, "--symbols", symbols)
        rows("run", *market, "--save", path)
        return path

    return day


def query(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


@needs_data
@pytest.mark.parametrize("date", REAL_DAYS)
def test_a_real_day_is_followed_within_one_percent_or_two_ticks(day, date):
    quotes, words = (
        {row["symbol"]: row for row in rows("report", day(date), "quotes")},
        REAL_DAYS[date].split(),
    )
    for symbol, *prices in zip(*[iter(words)] * 5, strict=True):
        for name, real in zip(("open", "high", "low", "close"), map(Decimal, prices), strict=True):
            assert abs(Decimal(quotes[symbol][name]) - real) <= max(real / 100, Decimal("0.02")), (
                symbol,
                name,
            )


@needs_data
def test_americanas_falls_in_its_opening_call(day):
    (quote,) = rows("report", day("2023-01-12"), "quotes", "--symbol", "AMER3")
    opening = rows("report", day("2023-01-12"), "auctions", "--symbol", "AMER3")[0]
    assert (quote["previous_close"], opening["kind"], opening["price"]) == ("12.00", "opening", "2.80")


def test_the_default_day_is_busy_and_its_file_is_small(day):
    trades = dict(query(day("default"), "SELECT symbol, count(*) FROM trades GROUP BY 1"))
    assert trades["WINJ14"] > 30_000 and trades["WDOJ14"] > 15_000 and sum(map(trades.get, STOCKS)) > 50_000
    assert day("default").stat().st_size < 70_000_000


def test_cash_shares_and_profit_sum_to_zero(day):
    for path in map(day, ["default", *(REAL_DAYS if DATA.is_dir() else ())]):
        assert query(
            path, "SELECT DISTINCT sum(quantity), sum(realised + unrealised) FROM positions GROUP BY symbol"
        ) == [(0, 0)]
        assert query(path, "SELECT sum(cash) FROM accounts") == [
            (1_000_000 * 10_000,)
        ]  # the trainee's, untouched


def test_both_calls_trade_in_every_stock_and_a_few_prices_go_to_auction(day):
    auctions = [row for row in rows("report", day("default"), "auctions") if row["symbol"] in STOCKS]
    traded = Counter(row["kind"] for row in auctions if row["price"])
    assert (traded["opening"], traded["closing"]) == (21, 21)
    assert 2 <= traded["price"] <= 10
    assert any(row["extensions"] for row in auctions)
    assert query(day("default"), "SELECT count(*) FROM trades WHERE phase = 'after-market'")[0][0] > 0


def test_the_default_market_trades_options_and_its_three_makers_sometimes_slip(day):
    traded = "SELECT DISTINCT underlying FROM quotes JOIN series USING (symbol)"
    assert {row[0] for row in query(day("default"), traded)} == {"IBOV", "PETR4", "VALE5", "ITUB4"}
    duties = rows("report", day("default"), "obligations")
    assert set(Counter(row["account"] for row in duties).values()) == {39} and len(duties) == 3 * 39
    assert 0.7 < min(row["presence"] for row in duties) < 0.99 < max(row["presence"] for row in duties)


@needs_data
def test_a_real_day_lists_its_real_series_and_finds_the_index_from_them(day):
    series = {row["symbol"]: row for row in rows("report", day("2016-03-16"), "series")}
    assert sum(row["underlying"] == "IBOV" for row in series.values()) == 88
    assert [series["PETRC14"][name] for name in ("underlying", "strike", "expiry", "style")] == [
        "PETR4",
        "6.40",
        "2016-03-21",
        "american",
    ]
    # IBOV11, the day's settlement figure in the file, is 47,312.
    (settled,) = query(day("2016-03-16"), "SELECT json_extract(why, '$.facts.level') FROM notices")
    assert abs(settled[0] / 10_000 / 47_312 - 1) < 0.02
