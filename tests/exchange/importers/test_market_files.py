"""Expected figures are read off the files by eye, with B3's layout."""

import datetime as dt
import zipfile
from decimal import Decimal

import pytest

from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.setup import MarketRequest, prepare
from tests.commands import call, complaint, rows, write
from tests.drills import DATA, needs_data

MARCH_2016 = DATA / "cotahist" / "COTAHIST_D16032016.TXT"
YEAR_2023 = DATA / "cotahist" / "COTAHIST_A2023.ZIP"
PORTFOLIO = DATA / "index" / "IBOVDia_04-05-22.csv"


def record(date, symbol, prices, quantity, factor=1, name="AÇÚCAR"):
    first, high, low, last = prices
    figures = "".join(f"{price:013}" for price in (first, high, low, last, last, 0, 0))
    totals = f"{10:05}{quantity:018}{quantity * last // factor:018}{0:013}099991231{factor:07}{0:013}"
    return f"01{date}02{symbol:12}010{name:12}{'PN':10}   R$  {figures}{totals}BRTESTACNPR0100"


def cotahist(*records):
    frame = "COTAHIST.2003BOVESPA 20030106"
    return "\r\n".join([f"00{frame}", *records, f"99{frame}{len(records) + 2:011}", ""])


THREE_DAYS = cotahist(
    record("20030106", "TEST4", (2050, 2100, 2000, 2080), 9_000_000_000, 1000),
    record("20030102", "TEST4", (1900, 1990, 1890, 1950), 2_000_000_000, 1000),
    record("20030103", "TEST4", (1950, 2040, 1940, 2030), 4_000_000_000, 1000),
)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16"])
def test_history_gives_the_previous_close_and_the_average(tmp_path, encoding):
    (tmp_path / "c.txt").write_bytes(THREE_DAYS.encode(encoding))
    setup, warnings = prepare(MarketRequest(cotahist=tmp_path / "c.txt"))
    (stock,) = setup.scenario.stocks
    assert (stock.name, stock.close, stock.average_quantity) == ("AÇÚCAR PN", Decimal("20.30"), 3_000_000_000)
    assert warnings == ["The file has 3 sessions; this is its last, 2003-01-06."]


def test_a_day_quoted_per_thousand_shares_plays_at_its_real_worth(tmp_path):
    (tmp_path / "c.txt").write_bytes(THREE_DAYS.encode("latin-1"))
    quotes = rows("run", "--cotahist", tmp_path / "c.txt", "--until", "10:30")
    (quote,) = (row for row in quotes if row["symbol"] == "TEST4")
    assert quote["open"] == "20.50"
    assert 20 <= Decimal(quote["volume"]) * 1000 / quote["quantity"] <= 21


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:400], "line 3: the row has 120 characters instead of 245"),
        (
            lambda text: text.replace("0000000001990", "00000000019x0"),
            'line 3: high: "00000000019x0" is not a number',
        ),
        (lambda text: text.replace("0120030102", "0120031302"), 'line 3: "20031302" is not a date'),
        (lambda text: "date,open\n" + text, "line 1: this is not a COTAHIST row"),
        (lambda text: "", "the file holds no quotes"),
        (lambda text: "PK\3\4 cut short", "damaged or was not downloaded whole"),
    ],
)
def test_a_bad_market_file_gets_one_message_and_saves_nothing(tmp_path, damage, message):
    (tmp_path / "c.txt").write_bytes(damage(THREE_DAYS).encode("latin-1"))
    assert message in complaint("run", "--cotahist", tmp_path / "c.txt", "--save", tmp_path / "s.pregao")
    assert [path.name for path in tmp_path.iterdir()] == ["c.txt"]


def test_a_date_or_a_symbol_that_the_file_lacks(tmp_path):
    with zipfile.ZipFile(tmp_path / "c.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("COTAHIST.A2003", THREE_DAYS.encode("latin-1"))
    market = ("run", "--cotahist", tmp_path / "c.zip")
    assert "no session on 2003-01-04; it runs from 2003-01-02 to 2003-01-06" in complaint(
        *market, "--date", "04/01/2003"
    )
    assert 'did you mean "TEST4"?' in complaint(*market, "--symbols", "test3")


def test_a_portfolio_without_the_sector_column(tmp_path):
    text = (
        "IBOV - Carteira do Dia 04/05/22\nCódigo;Ação;Tipo;Qtde. Teórica;Part. (%)\n"
        "PETR4;PETROBRAS;PN;4.566.442.248;7,500;\nVALE5;VALE;PNA;1.000.000;2,500;\n"
        "Quantidade Teórica Total;;;4.567.442.248;100,000\nRedutor;;;18.672.501,00661986\n"
    )
    path = write(tmp_path, "ibov.csv", text)
    assert rows("inspect", path)[0] == {"symbol": "PETR4", "quantity": 4_566_442_248, "weight": "7.500"}
    setup, _ = prepare(MarketRequest(portfolio=path))
    assert setup.market().indices[0].weights == {"PETR4": Decimal("7.5"), "VALE5": Decimal("2.5")}


@needs_data
def test_inspect_keeps_every_row_of_a_real_day():
    found = rows("inspect", MARCH_2016)
    assert len(found) == 2179
    assert next(row for row in found if row["symbol"] == "PETR4" and row["market"] == "010").items() >= {
        "date": "2016-03-16", "open": "6.51", "high": "7.23", "low": "6.41", "close": "7.23", "trades": 54557,
        "quantity": 85_533_000, "factor": 1, "strike": None, "expiry": None,
    }.items()  # fmt: skip
    assert next(row["factor"] for row in found if row["symbol"] == "FNAM11") == 1000


@needs_data
def test_a_file_cut_by_hand_is_read_with_a_warning():
    result = call("inspect", DATA / "cotahist" / "COTAHIST_D04012016_truncated.TXT", "--format", "csv")
    assert (result.exit_code, result.stdout.count("\n")) == (0, 1 + 504)
    assert "the trailer counts 1745 records but the file has 506" in result.stderr


@needs_data
def test_a_single_day_says_what_stands_in_for_what_it_lacks():
    scenario = prepare(MarketRequest(cotahist=MARCH_2016))[0].scenario
    assert "IBOV11" not in {stock.symbol for stock in scenario.stocks}
    assert all(stock.close_is_open and stock.close == stock.day.open for stock in scenario.stocks)
    assert all(word in " ".join(caveats(scenario)) for word in ("reconstruction", "stands in", "proxy"))


@needs_data
def test_a_real_portfolio_gives_real_weights():
    request = MarketRequest(
        cotahist=YEAR_2023, date=dt.date(2023, 1, 12), symbols=("AMER3", "WEGE3"), portfolio=PORTFOLIO
    )
    setup, _ = prepare(request)
    index = setup.market().indices[0]
    assert (index.weights["WEGE3"], index.proxy) == (Decimal("2.121"), False)
    assert setup.scenario.stocks[0].close == Decimal("12.00")


@needs_data
def test_bars_come_oldest_first():
    profit, metatrader = (
        rows("inspect", DATA / "bars" / name) for name in ("PETR4_B_0_15min.csv", "PETR4_Daily.csv")
    )
    assert list(profit[-1].values()) == [
        "2025-12-30T17:45:00.000",
        "30.93",
        "30.95",
        "30.82",
        "30.82",
        4_197_100,
    ]
    assert list(metatrader[0].values()) == [
        "2015-01-02T00:00:00.000",
        "9.06",
        "9.06",
        "8.49",
        "8.49",
        48_134_400,
    ]
