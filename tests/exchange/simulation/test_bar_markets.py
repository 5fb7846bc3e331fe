"""Bars of futures and of the index play as what they are, and several files make one market."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.clock import DAY, HOUR, MINUTE, at, to_datetime
from exchange.core.events import Trade
from exchange.core.units import SCALE, to_units
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from tests.commands import complaint, rows, write
from tests.drills import DATA, LONG, needs_data

DATE = dt.date(2024, 6, 4)
WIN = """2024-06-03 17:00 119800 119900 119700 119850
2024-06-04 09:00 120000 120100 119900 120050
2024-06-04 09:05 120050 120300 120020 120250"""
STOCK = "2024-06-04 10:00 20 20.1 19.9 20.05\n2024-06-04 10:05 20.05 20.2 20 20.1"
INDEX = "2024-06-04 10:00 119500 119600 119400 119550\n2024-06-04 10:05 119550 119800 119500 119777.77"
# Few trades a day, so that whole days are quick.
SLOW = "[index]\ntrades = 300\n[dollar]\ntrades = 300\n" + '[[stock]]\nsymbol = "TEST3"\nclose = 20\n'
whole_days = pytest.mark.skipif(not LONG, reason="whole days of the real exports take a minute")


def bars(folder, symbol, text, quantity=2000):
    """Each line of `text` has a date, perhaps a time, and the four prices."""
    lines = (",".join([*line.rsplit(" ", 4), str(quantity)]) for line in text.splitlines())
    return write(folder, f"{symbol}.csv", "\n".join(["date,open,high,low,close,quantity", *lines]))


def market(*paths, **request):
    return prepare(MarketRequest(bars=paths, **request))


def play(setup, until):
    simulation = Simulation.start(setup)
    simulation.run_until(until)
    return simulation, [each for each in simulation.take().events if isinstance(each, Trade)]


def check_bar(trades, symbol, start, length, real, tick):
    """The high and the low must be met. The first and last trades may be at the other side of the spread."""
    prices = [each.price for each in trades if each.symbol == symbol and start <= each.time < start + length]
    first, high, low, last = map(to_units, real)
    assert (max(prices), min(prices)) == (high, low), to_datetime(start)
    assert max(abs(prices[0] - first), abs(prices[-1] - last)) <= 2 * to_units(tick), to_datetime(start)


def check_bars(trades, symbol, text, tick):
    for date, time, *real in map(str.split, text.splitlines()[-2:]):
        start = at(dt.date.fromisoformat(date), dt.time.fromisoformat(time))
        check_bar(trades, symbol, start, 5 * MINUTE, real, tick)


@pytest.mark.parametrize(("name", "code", "maturities"), [("WIN$N", "WINM24", 1), ("WINQ24", "WINQ24", 2)])
def test_a_future_plays_as_its_contract_from_nine(tmp_path, name, code, maturities):
    setup, _ = market(bars(tmp_path, name, WIN))
    simulation, trades = play(setup, at(DATE, dt.time(9, 10)))
    listings = simulation.exchange.listings
    assert len(listings) == maturities and setup.scenario.start < dt.time(9)
    assert (listings[code].instrument.tick, listings[code].instrument.close) == (5 * SCALE, 119_850 * SCALE)
    assert next(each.time for each in trades if each.symbol == code) == at(DATE, dt.time(9))
    check_bars(trades, code, WIN, "5")


@pytest.mark.parametrize(
    ("symbol", "price", "gain", "lot", "result"),
    [
        ("WINFUT", 120_000, 100, 1, 20),
        ("INDFUT", 120_000, 100, 5, 500),
        ("WDOFUT", 5200, 10, 1, 100),
        ("DOL$", 5200, 10, 5, 2500),
    ],
)
def test_the_value_of_a_point(tmp_path, symbol, price, gain, lot, result):
    text = "\n".join(
        f"2024-06-04 09:0{minute}" + f" {price + gain * (minute > 1)}" * 4 for minute in range(4)
    )
    name = symbol.replace("$", "FUT")
    sheet = f"time,side,symbol,quantity,price\n09:00:30,buy,{name},{lot},{price}\n"
    sheet += f"09:01:50,sell,{name},{lot},{price + gain}\n"
    rows(
        "run", "--bars", bars(tmp_path, symbol, text), "--orders", write(tmp_path, "o.csv", sheet),
        "--until", "09:04", "--save", tmp_path / "s.pregao",
    )  # fmt: skip
    (position,) = rows("report", tmp_path / "s.pregao", "positions", "--account", "TRAINEE")
    assert (position["quantity"], Decimal(position["realised"])) == (0, result)


@pytest.mark.parametrize(
    ("symbol", "old", "new", "days"),
    [
        (
            "WINFUT",
            "WINM24",
            "WINQ24",
            ("2024-06-12 121000 122000 120500 121800", "2024-06-13 121700 121900 121000 121100"),
        ),
        (
            "WDOFUT",
            "WDON24",
            "WDOQ24",
            ("2024-06-28 6000 6050 5990 6040.5", "2024-07-01 6035 6060 6020 6025"),
        ),
    ],
)
def test_a_continuous_series_is_followed_across_a_roll(tmp_path, symbol, old, new, days):
    """The real PTAX is far below the adjusted series, and must not settle it."""
    ptax = write(tmp_path, "p.csv", "data;venda\n27/06/2024;5,5229\n28/06/2024;5,5589\n")
    path, session = bars(tmp_path, symbol, "\n".join(days)), tmp_path / "s.pregao"
    (last_day, *before), (next_day, *after) = map(str.split, days)
    sheet = write(tmp_path, "o.csv", f"time,side,symbol,quantity,type\n09:01,buy,{symbol},1,market\n")
    options = "--bars", path, "--ptax", ptax, "--orders", sheet, "--days", 2, "--save", session
    quotes = {
        (row["date"], row["symbol"]): row for row in rows("run", write(tmp_path, "s.toml", SLOW), *options)
    }
    for key, real in (((last_day, old), before), ((next_day, new), after)):
        found = [Decimal(quotes[key][name]) for name in ("open", "high", "low", "close")]
        assert found == pytest.approx(list(map(Decimal, real)), rel=Decimal("0.0005"))
    settled = {
        row["symbol"]: Decimal(row["settlement"])
        for row in rows("report", session, "futures", "--date", last_day)
    }
    assert settled[old] == Decimal(before[3]) == pytest.approx(settled[new], rel=Decimal("0.002"))
    assert [
        row["symbol"]
        for row in rows("report", session, "notices")
        if row["reason"] == "future_expired_at_close"
    ] == [old]
    assert not any(row["quantity"] for row in rows("report", session, "positions", "--account", "TRAINEE"))
    assert f"{symbol} is the day's front month: {old} until {last_day}" in " ".join(
        caveats(market(path, days=2)[0].scenario)
    )


def test_a_contract_that_has_expired_is_refused(tmp_path):
    assert "WINJ24 is not listed on 2024-06-04" in complaint("run", "--bars", bars(tmp_path, "WINJ24", WIN))


def test_a_folder_with_two_stocks_and_the_index_is_one_market(tmp_path):
    other = "2024-06-04 10:00 5 5.05 4.98 5.04\n2024-06-04 10:05 5.04 5.04 4.95 4.96"
    for symbol, text in (("TEST3", STOCK), ("ELSE3", other), ("IBOV", INDEX)):
        bars(tmp_path, symbol, text, 200_000)
    write(tmp_path, "notes.txt", "Exported on Tuesday")
    setup, notes = market(tmp_path)
    assert "notes.txt: skipped, since it is not a file of bars" in notes[0]
    simulation, trades = play(setup, at(DATE, dt.time(10, 10)))
    check_bars(trades, "TEST3", STOCK, "0.01")
    check_bars(trades, "ELSE3", other, "0.01")
    assert "IBOV" not in simulation.exchange.listings
    assert simulation.exchange.venue.index.level / SCALE == pytest.approx(119_777.77, abs=10)


def test_a_stock_with_a_future(tmp_path):
    setup, _ = market(bars(tmp_path, "TEST3", STOCK, 200_000), bars(tmp_path, "WINFUT", WIN))
    _, trades = play(setup, at(DATE, dt.time(10, 10)))
    check_bars(trades, "TEST3", STOCK, "0.01")
    check_bars(trades, "WINM24", WIN, "5")


def test_files_that_share_no_day_say_so(tmp_path):
    paths = bars(tmp_path, "TEST3", STOCK), bars(tmp_path, "ELSE3", STOCK.replace("06-04", "06-05"))
    assert "share no session: TEST3 from 2024-06-04" in complaint(
        "run", "--bars", paths[0], "--bars", paths[1]
    )


def test_a_holidays_empty_row_is_not_a_session(tmp_path):
    text = "date,open,high,low,close,quantity\n2017-11-14,20,21,19,20.5,9000\n"
    text += "2017-11-15,20.5,20.5,20.5,20.5,0\n2017-11-16,20,21,19,20.2,9000\n"
    quotes = rows("run", "--bars", write(tmp_path, "TEST3.csv", text), "--days", 3, "--date", "2017-11-14")
    assert sorted({row["date"] for row in quotes}) == ["2017-11-14", "2017-11-16", "2017-11-17"]


@pytest.mark.parametrize(
    ("symbols", "text", "note"),
    [
        ("WINFUT", WIN, "the bars of WINFUT run only from 09:00 to 09:10"),
        ("WINFUT", WIN.replace("06-03", "05-03"), "The previous close of WINFUT is that of 2024-05-03"),
        ("WINFUT", WIN.replace("120300", "120302"), "WINFUT were rounded to its tick"),
        ("WINFUT IBOV", WIN + "\n" + INDEX, "IBOV follows WINFUT with carry and not its own bars"),
        ("DI1F25", STOCK, "has no future DI1, so DI1F25 plays as a stock"),
    ],
)
def test_what_is_not_played_as_given_is_said(tmp_path, symbols, text, note):
    assert note in " ".join(market(*(bars(tmp_path, each, text) for each in symbols.split()))[1])


def test_another_index_is_said_to_play_as_a_stock(tmp_path):
    _, notes = market(bars(tmp_path, "x", STOCK), symbols=("IFIX",))
    assert "IFIX is neither the Ibovespa nor a future of b3-2026, so it plays as a stock." in notes


def test_earlier_days_are_history(tmp_path):
    """Of 300 days, 230 are kept as days and 20 in detail. The after-market's bar is in neither."""
    days = (DATE - dt.timedelta(days=each) for each in range(420, -1, -1))
    dates = [date for date in days if date.weekday() < 5]
    text = "\n".join(
        f"{date} 14:00 20 21 19 20.5\n{date} 15:00 20.5 22 20 21\n{date} 20:00 30 31 29 30" for date in dates
    )
    paths = (
        bars(tmp_path, "TEST3", text),
        bars(tmp_path, "WIN$N", WIN.replace("119700", "119701")),
        bars(tmp_path, "^BVSP", INDEX + "\n2024-06-03 10:00 119000 119000 119000 119000"),
    )
    history = {symbol: packed.unpacked() for symbol, packed in market(*paths)[0].history.items()}
    stock = history["TEST3"][["time", "length", "open", "high", "low", "close", "quantity"]].tolist()
    assert len(stock) == 230 + 2 * 20
    assert stock[0] == (at(dates[-251]), DAY, 200_000, 220_000, 190_000, 210_000, 4000)
    assert stock[-1] == (at(dates[-2], dt.time(15)), HOUR, 205_000, 220_000, 200_000, 210_000, 2000)
    assert [list(history[name]["low"] / SCALE) for name in ("WINFUT", "IBOV")] == [[119_700], [119_000]]


@needs_data
@whole_days
def test_real_minutes_of_win_are_followed_on_a_contracts_last_day():
    path, date = DATA / "bars" / "WINFUT_1min.csv", dt.date(2022, 12, 14)
    _, trades = play(market(path, date=date)[0], at(date, dt.time(18, 25)))
    lines = [
        line.split(",") for line in path.read_text(encoding="utf-8").splitlines() if "14/12/2022" in line
    ]
    assert len(lines) == 565
    for _, _, time, *real, _, _ in lines:
        check_bar(trades, "WINZ22", at(date, dt.time.fromisoformat(time)), MINUTE, real, "5")


@needs_data
@whole_days
@pytest.mark.parametrize(
    ("name", "date", "symbol", "real"),
    [
        ("MGLU3_B_0_15min.csv", "2025-04-03", "MGLU3", "10.91"),
        ("PETR4 Dados Históricos.csv", "2024-04-04", "PETR4", "38.97"),
        ("Raw_WIN$N_D1.csv", "2025-10-10", "WINV25", "140835"),
        ("WDOFUT_F_0_Diário.csv", "2023-08-11", "WDOU23", "4926"),
        ("winfut_five_minute.csv", "2022-05-18", "WINM22", "106965"),
        ("yahoo-new/PETR4.SA.csv", "2024-12-30", "PETR4", "33.52"),
        ("yahoo-old/PETR4.SA.csv", "2022-12-09", "PETR4", "24.71"),
    ],
)
def test_a_real_exports_last_day_ends_at_its_close(name, date, symbol, real):
    quote = next(row for row in rows("run", "--bars", DATA / "bars" / name) if row["symbol"] == symbol)
    assert (quote["date"], Decimal(quote["close"])) == (date, Decimal(real))
