"""The crowd follows real bars, and real days one after another."""

import datetime as dt
import statistics
from decimal import Decimal

import pytest

from exchange.core.clock import MINUTE, at
from exchange.core.events import Trade
from exchange.core.units import to_decimal
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from tests.commands import rows, write
from tests.drills import DATA, Drill, needs_data, stock
from tests.exchange.importers.test_market_files import cotahist, record

NAMES = ("open", "high", "low", "close")
CENT = Decimal("0.01")
# Nothing trades from 10:30 to 11:00, or after 11:30.
GAPPED = """\
TEST3;08/04/2025;10:00:00;20,00;20,10;19,95;20,08;0,00;900000
TEST3;08/04/2025;10:15:00;20,08;20,20;20,05;20,06;0,00;300000
TEST3;08/04/2025;11:00:00;20,07;20,09;19,90;19,93;0,00;1500000
TEST3;08/04/2025;11:15:00;19,93;20,02;19,88;20,00;0,00;300000
"""


def follow(text, path, date, seed):
    """Checks the simulated bars against a Profit export's lines, and returns both sides' quantities."""
    lines = sorted(
        line.replace(",", ".").split(";")[2:] for line in text.splitlines() if f"{date:%d/%m/%Y}" in line
    )
    simulation = Simulation.start(prepare(MarketRequest(bars=(path,), date=date, seed=seed))[0])
    simulation.run_until(at(date, dt.time.fromisoformat(lines[-1][0])) + 25 * MINUTE)
    symbol = simulation.setup.scenario.stocks[0].symbol
    trades = [each for each in simulation.take().events if isinstance(each, Trade) and each.symbol == symbol]
    real, simulated = [], []
    for time, *wanted, _, quantity in lines:
        start = at(date, dt.time.fromisoformat(time))
        end = start + (25 if time == "17:45:00" else 15) * MINUTE  # the last holds the closing call
        inside = [trade for trade in trades if start <= trade.time < end]
        prices = [to_decimal(trade.price) for trade in inside]
        found = (prices[0], max(prices), min(prices), prices[-1])
        for name, price, other, ticks in zip(NAMES, found, wanted, (3, 2, 2, 3), strict=True):
            assert abs(price - Decimal(other)) <= ticks * CENT, (time, name)
        real.append(int(quantity))
        simulated.append(sum(trade.quantity for trade in inside))
    return real, simulated


@pytest.mark.parametrize("seed", [1, 2])
def test_bars_are_followed_across_a_gap(tmp_path, seed):
    _, quantities = follow(GAPPED, write(tmp_path, "bars.csv", GAPPED), dt.date(2025, 4, 8), seed)
    assert quantities[2] > 2 * max(quantities[1], quantities[3])


@needs_data
@pytest.mark.parametrize(("date", "seed"), [(dt.date(2025, 12, 30), 1), (dt.date(2025, 2, 27), 2)])
def test_real_bars_are_followed_in_price_and_in_quantity(date, seed):
    path = DATA / "bars" / "PETR4_B_0_15min.csv"
    assert statistics.correlation(*follow(path.read_text(), path, date, seed)) > 0.7


def check_quotes(quotes, real):
    found = {(row["symbol"], row["date"]): row for row in quotes}
    for key, prices in real.items():
        for name, price in zip(NAMES, map(Decimal, prices.split()), strict=True):
            assert abs(Decimal(found[key][name]) - price) <= max(price / 100, 2 * CENT), (key, name)


# TEST4 splits in two on the 7th, and ELSE3 has no row on that day.
WEEK = {
    ("TEST4", "2003-01-08"): "10.30 10.60 10.20 10.50",
    ("TEST4", "2003-01-06"): "20.50 21.00 20.00 20.80",
    ("TEST4", "2003-01-03"): "19.50 20.40 19.40 20.30",
    ("TEST4", "2003-01-07"): "10.35 10.45 10.10 10.20",
    ("ELSE3", "2003-01-06"): "5.00 5.10 4.95 5.05",
    ("ELSE3", "2003-01-08"): "5.20 5.25 5.05 5.10",
}


@pytest.fixture
def week(tmp_path):
    records = (
        record(date.replace("-", ""), symbol, map(int, prices.replace(".", "").split()), 200_000, name=symbol)
        for (symbol, date), prices in WEEK.items()
    )
    return write(tmp_path, "c.txt", cotahist(*records))


def test_a_saved_session_follows_real_days_through_a_split_without_its_file(week, tmp_path):
    """It lists only the two stocks, since four days of the index futures would take half a minute."""
    stocks_only = write(tmp_path, "stocks.toml", "seed = 1\n")
    rows("run", stocks_only, "--cotahist", week, "--date", "2003-01-06", "--save", tmp_path / "s.pregao")
    week.unlink()
    quotes = rows("run", tmp_path / "s.pregao", "--days", "3")
    check_quotes(quotes, {key: prices for key, prices in WEEK.items() if key[1] > "2003-01-03"})
    traded = {(row["symbol"], row["date"]) for row in quotes if row["trades"]}
    assert {("ELSE3", "2003-01-07"), ("TEST4", "2003-01-09")} <= traded


def test_the_caveats_say_which_days_are_invented(week):
    scenario = prepare(MarketRequest(cotahist=week, days=3))[0].scenario
    assert (scenario.date, scenario.stocks[0].close) == (dt.date(2003, 1, 6), Decimal("20.30"))
    said = " ".join(caveats(scenario))
    assert all(
        words in said
        for words in ("end on 2003-01-08", "is: ELSE3 2003-01-07", "overnight: TEST4 2003-01-07")
    )


def test_only_so_many_later_days_are_kept(tmp_path):
    dates = [dt.date(2003, 7, 14) + dt.timedelta(days=each) for each in range(70) if each % 7 < 5]
    text = cotahist(*(record(f"{date:%Y%m%d}", "TEST4", [1000] * 4, 100, name="T") for date in dates[::-1]))
    for days, kept in ((1, 20), (30, 29)):
        request = MarketRequest(cotahist=write(tmp_path, "c.txt", text), date=dates[0], days=days)
        assert list(prepare(request)[0].scenario.stocks[0].later_days) == dates[1 : kept + 1]


@needs_data
def test_daily_bars_are_followed_day_after_day():
    path = DATA / "bars" / "PETR4_Daily.csv"
    lines = [line.split("\t") for line in path.read_text().splitlines()[2:4]]
    real = {("PETR4", line[0].replace(".", "-")): " ".join(line[1:5]) for line in lines}
    check_quotes(rows("run", "--bars", path, "--date", "2015-01-05", "--days", "2"), real)


@needs_data
def test_two_stocks_crash_without_taking_the_whole_index_with_them():
    request = MarketRequest(
        "lab",
        cotahist=DATA / "cotahist/COTAHIST_A2023.ZIP",
        date=dt.date(2023, 1, 12),
        symbols=("AMER3", "MGLU3"),
    )
    simulation = Simulation.start(prepare(request)[0])
    venue = simulation.exchange.venue
    simulation.run_until(at(venue.date, dt.time(10, 20)))
    assert to_decimal(venue.listings["AMER3"].quote.last) < 3  # from 12.00
    assert venue.interruptions.breaker_rules == 0  # as on the real day
    assert any("AMER3 2023-01-12" in note for note in caveats(simulation.setup.scenario))


def test_the_unlisted_part_of_an_index_stands_still():
    market = Drill(
        "09:50", stock(index_member=True), index=IndexSettings(Decimal(50_000), unlisted=Decimal(75))
    )
    market.trade_at("20.40").at("10:01")
    assert to_decimal(market.exchange.venue.index.level) == 50_250  # a quarter of 2%
