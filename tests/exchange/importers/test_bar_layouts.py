"""Every export of bars, of PTAX and of a portfolio is read by meaning, and named for what it is."""

import pytest

from exchange.core.clock import MINUTE, to_datetime
from exchange.core.errors import InputError
from exchange.core.units import SCALE
from exchange.importers.bar_series import read_series
from exchange.importers.file_kinds import Kind, kind_of
from exchange.importers.portfolio import read_portfolio
from tests.commands import complaint, rows, write
from tests.drills import DATA, needs_data


def text_of(bar):
    prices = (f"{each / SCALE:.10g}" for each in (bar.open, bar.high, bar.low, bar.close))
    return f"{to_datetime(bar.time):%Y-%m-%d %H:%M} {' '.join(prices)} {bar.quantity}"


def all_bars(series):
    return [text_of(bar) for bars in series.days.values() for bar in bars]


STOCK, STOCK_AT_TEN = "TEST3 2024-06-14 00:00 20 21 19 20.5 1500", "TEST3 2024-06-14 10:00 20 21 19 20.5 1500"
WIN = "WINFUT 2024-06-14 09:00 120000 120100 119900 120050"
PROFIT = "Ativo;Data;Hora;Abertura;Máximo;Mínimo;Fechamento;Volume;Quantidade\n"
METATRADER = "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>\n"
LAYOUTS = {
    "Profit": (
        "x",
        PROFIT + "TEST3;14/06/2024;10:00:00;20,00;21,00;19,00;20,50;30.750,00;1.500",
        STOCK_AT_TEN,
    ),
    "Profit, no header": ("x", "TEST3;14/06/2024;10:00:00;20;21;19;20,50;30750,00;1500", STOCK_AT_TEN),
    "Profit, thousands points": (
        "x",
        PROFIT + "WINFUT;14/06/2024;09:00:00;120.000;120.100;119.900;120.050;24.000,00;1.000",
        WIN + " 1000",
    ),
    "Profit, the dollar's three decimals": (
        "x",
        "WDOFUT;14/06/2024;5.350,000;5.388,500;5.341,000;5.376,500;125.290,00;2.551",
        "WDOFUT 2024-06-14 00:00 5350 5388.5 5341 5376.5 2551",
    ),
    "a chart's table": (
        "win",
        "Data;Abertura;Máxima;Mínima;Fechamento\n14/06/2024 09:00;120.000;120.100;119.900;120.050",
        WIN + " 0",
    ),
    "MetaTrader": (
        "WIN$N_M1",
        METATRADER + "2024.06.14\t09:00:00\t120000\t120100\t119900\t120050\t10\t500\t5",
        WIN + " 500",
    ),
    "MetaTrader, a saved chart": (
        "TEST3M5",
        "2024.06.14 10:00,20.00,21.00,19.00,20.50,10,1500",
        STOCK_AT_TEN,
    ),
    "MetaTrader's package, on the broker's clock": (
        "WIN$",
        "time,open,high,low,close,tick_volume,spread,real_volume\n"
        "1718355600,120000.0,120100.0,119900.0,120050.0,10,5,500",
        WIN + " 500",
    ),
    "TradingView, in UTC": (
        "BMFBOVESPA_WIN1!, 5",
        "time,open,high,low,close,Volume\n1718366400,120000,120100,119900,120050,500",
        WIN + " 500",
    ),
    "Yahoo": (
        "TEST3.SA",
        "Date,Open,High,Low,Close,Adj Close,Volume\n2024-06-14,20.000000,21,19,20.499999,5.25,1500\n"
        "2024-06-17,null,null,null,null,null,null",
        STOCK,
    ),
    "yfinance": (
        "x",
        "Price,Close,High,Low,Open,Volume\nTicker" + ",TEST3.SA" * 5 + "\nDatetime,,,,,\n"
        "2024-06-14 13:00:00+00:00,20.5,21,19,20,1500",
        STOCK_AT_TEN,
    ),
    "Investing.com": (
        "TEST3 Dados Históricos",
        '"Data","Último","Abertura","Máxima","Mínima","Vol.","Var%"\n'
        '"14.06.2024","20,50","20,00","21,00","19,00","1,50K","-1,43%"',
        STOCK,
    ),
    "Investing.com in English": (
        "Bovespa Historical Data",
        'Date,Price,Open,High,Low,Vol.\n06/14/2024,"119,662","119,558","120,214","118,828",8.10M',
        "IBOV 2024-06-14 00:00 119558 120214 118828 119662 8100000",
    ),
    "MetaStock": (
        "x",
        "<TICKER>,<PER>,<DTYYYYMMDD>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>\n"
        "TEST3,5,20240614,100000,20,21,19,20.5,1500",
        STOCK_AT_TEN,
    ),
    "joined words, in another order": (
        "x",
        "Ticker,TradeDate,ClosePrice,HighPrice,LowPrice,OpenPrice,TotalVolume\n"
        "TEST3,2024-06-14,20.5,21,19,20,1500",
        STOCK,
    ),
    "long names": (
        "TEST3",
        "DATA_DO_PREGAO|PRECO_ULTIMO_NEGOCIO|PRECO_DE_ABERTURA|PRECO_MINIMO|PRECO_MAXIMO|Volume (R$)|"
        "QUANTIDADE_NEGOCIADA\n14 de jun. de 2024|20,5|20|19|21|30750|1500",
        STOCK,
    ),
    "a volume in reais is no quantity": (
        "TEST3",
        "Data;Abertura;Máxima;Mínima;Fechamento;Volume (R$)\n14/06/2024;20;21;19;20,5;30750",
        STOCK.replace("1500", "0"),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_are_found_by_meaning(tmp_path, layout):
    name, text, expected = LAYOUTS[layout]
    (series,) = read_series([path := write(tmp_path, f"{name}.csv", text)])
    assert [f"{series.symbol} {each}" for each in all_bars(series)] == [expected]
    assert kind_of(path) is Kind.BARS


@pytest.mark.parametrize(
    ("given", "symbol"),
    [
        *((name, "WINFUT") for name in ("WINFUT", "WIN$N", "WIN$", "WIN@N", "WIN1!", "WINc1", "win")),
        ("DOL$", "DOLFUT"),
        ("WDOM24", "WDOM24"),
        ("WINM2024", "WINM24"),
        ("^BVSP", "IBOV"),
    ],
)
def test_a_vendors_name_is_known_in_a_column_in_the_files_name_and_as_an_option(tmp_path, given, symbol):
    bar = "2024-06-04,5200,5210,5190,5205"
    named = write(tmp_path, "a.csv", f"symbol,date,open,high,low,close\n{given},{bar}")
    nameless = write(tmp_path, "b.csv", f"date,open,high,low,close\n{bar}")
    in_name = write(tmp_path, f"{given}_Daily.csv", nameless.read_text())
    found = read_series([named]) + read_series([in_name]) + read_series([nameless], [given])
    assert [each.symbol for each in found] == [symbol] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-06-04,20.5,20,21,19,500\n", "line 1: the prices are not in the order"),
        ("Quando,A,B,C,D\n2024-06-04,20.5,21,19,20\n", "no header found"),
        ("date;open;high;low;close\n2024-06-04;1.200;1.210;1.190;1.205\n", '"1.200" is ambiguous'),
        ("date,open,high,close\n2024-06-04,20,21,20\n", 'the column "low" is missing'),
    ],
)
def test_prices_are_not_guessed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_series([write(tmp_path, "TEST3.csv", text)])


def test_two_files_of_one_symbol_are_joined_and_the_finer_day_wins(tmp_path):
    header = "date,time,open,high,low,close\n"
    days = write(tmp_path, "TEST3_D.csv", header + "2024-06-03,,1,1,1,1\n2024-06-04,,2,3,2,3\n")
    hours = write(tmp_path, "TEST3_H.csv", header + "2024-06-04,10:00,2,2,2,2\n2024-06-04,11:00,3,3,3,3\n")
    (series,) = read_series([days, hours])
    assert [each[8:18] for each in all_bars(series)] == ["03 00:00 1", "04 10:00 2", "04 11:00 3"]
    assert [each // MINUTE for each in series.lengths.values()] == [1440, 60]
    assert "an earlier file has other bars of TEST3 on 2024-06-04" in series.warnings[-1]


RATES = 'cotacaoCompra,cotacaoVenda,dataHoraCotacao\n"4,8407","4,8413",2023-12-28 13:04:46.986\n'
PORTFOLIO = (
    "{} - Carteira do Dia 01/07/21\nCódigo;Ação;Tipo;Qtde. Teórica;Part. (%)\nPETR4;P;PN;1.000.000;5,201;\n"
)


@pytest.mark.parametrize(
    "text",
    [
        RATES,
        "28122023;220;A;USD;4,8407;4,8413;1,0000;1,0000\n",
        "Data;numero;Letra;Moeda;Venda;Compra;um;um\n28122023;220;A;USD;4,8413;4,8407;1,0000;1,0000\n",
        "cotacaoVenda,dataHoraCotacao,tipoBoletim\n4.85,2023-12-28 10:04:00,Abertura\n"
        "4.8413,2023-12-28 13:04:00,Fechamento PTAX\n",
    ],
)
def test_ptax_is_the_closing_selling_rate(tmp_path, text):
    assert rows("inspect", write(tmp_path, "x.csv", text)) == [{"date": "2023-12-28", "rate": "4.8413"}]


def test_a_portfolios_total_and_divisor_are_known_in_any_order_of_columns(tmp_path):
    text = "Part. (%);Qtde. Teórica;Código\n100,000;1.000.000;PETR4\n"
    text += "100,000;1.000.000;Quantidade Teórica Total\n;18.672.501,5;Redutor\n"
    portfolio = read_portfolio(write(tmp_path, "x.csv", text))
    assert (list(portfolio.members), portfolio.divisor) == (["PETR4"], 18_672_501.5)


def test_another_indexs_portfolio_is_not_taken_for_the_ibovespa(tmp_path):
    other = write(tmp_path, "x.csv", PORTFOLIO.format("IBRA"))
    assert 'portfolio of "IBRA", not of the Ibovespa' in complaint("run", "lab", "--portfolio", other)
    untitled = PORTFOLIO.split("\n", 1)[1]
    assert read_portfolio(write(tmp_path, "SMLLDia_01-07-21.csv", untitled)).index == "SMLL"
    assert read_portfolio(write(tmp_path, "x.csv", PORTFOLIO.format("IBOV"))).index == "IBOV"


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--bars", RATES, "a file of PTAX rates, not a file of bars; give it with --ptax"),
        ("--bars", PORTFOLIO.format("IBOV"), "an index portfolio, not a file of bars"),
        ("--bars", "time,side,symbol,quantity,price\n10:00,buy,PETR4,100,20\n", "an order sheet, not"),
        (
            "--bars",
            "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n2024.06.04\t10:00:00.450\t20\t21\t20\t21\t56\n",
            "a file of trades, not a file of bars; give it with --trades",
        ),
        *(
            (option, LAYOUTS["Profit"][1], "a file of bars, not")
            for option in ("--ptax", "--portfolio", "--trades")
        ),
    ],
)
def test_a_file_of_another_kind_is_named(tmp_path, option, text, message):
    assert f"this is {message}" in complaint("run", option, write(tmp_path, "x.csv", text))


# Each file's symbol, its number of sessions, and its oldest and newest rows, copied from its text.
SAMPLES = {
    "IBOV_B_0_15min.csv": (
        "IBOV", 315, "2024-01-02 10:00 134185.58 134194.94 133279.82 133279.82 28809000",
        "2025-04-03 16:45 131202.43 131202.43 131033.18 131140.65 118312100",
    ),
    "MGLU3_B_0_15min.csv": (
        "MGLU3", 315, "2024-01-02 10:00 19.66 19.75 19.39 19.39 674321",
        "2025-04-03 17:30 10.91 10.95 10.85 10.88 155820",
    ),
    "PETR4 Dados Históricos.csv": (
        "PETR4", 23, "2024-03-04 00:00 40.27 40.75 40.02 40.08 21990000",
        "2024-04-04 00:00 38.49 39.47 37.46 38.97 118930000",
    ),
    "PETR4_B_0_15min.csv": (
        "PETR4", 312, "2024-09-30 17:45 30.37 30.37 30.35 30.35 31700",
        "2025-12-30 17:45 30.93 30.95 30.82 30.82 4197100",
    ),
    "PETR4_B_0_1min.csv": (
        "PETR4", 117, "2023-06-05 16:16 21.84 21.84 21.82 21.83 43000",
        "2024-08-09 13:58 36.74 36.77 36.74 36.76 86100",
    ),
    "PETR4_Daily.csv": (
        "PETR4", 1638, "2015-01-02 00:00 9.06 9.06 8.49 8.49 48134400",
        "2021-08-17 00:00 26.84 27.63 26.45 26.77 93623700",
    ),
    "Raw_WIN$N_D1.csv": (
        "WINFUT", 1246, "2020-10-13 00:00 98180 99050 97210 98080 14624362",
        "2025-10-10 00:00 142145 142685 140365 140835 18367718",
    ),
    "WDOFUT_F_0_Diário.csv": (
        "WDOFUT", 501, "2021-08-11 00:00 6084.69 6129.65 6046.74 6122.06 3800161",
        "2023-08-11 00:00 4894 4928.5 4881 4926 2551572",
    ),
    "WINFUT_1min.csv": (
        "WINFUT", 44, "2022-11-03 13:31 120755 120760 120678 120734 16298",
        "2023-01-05 18:24 109235 109250 109165 109200 12718",
    ),
    "winfut_five_minute.csv": (
        "WINFUT", 183, "2021-08-23 12:15 118435 118495 118305 118470 0",
        "2022-05-18 17:50 106930 106995 106855 106965 0",
    ),
    "yahoo-new/PETR4.SA.csv": (
        "PETR4", 2487 - 10, "2015-01-02 00:00 2.75 2.75 2.57 2.57 49559500",
        "2024-12-30 00:00 33.14 33.69 33.13 33.52 22355600",
    ),
    "yahoo-old/PETR4.SA.csv": (
        "PETR4", 1240 - 3, "2017-12-11 00:00 15.48 15.57 15.37 15.38 21281600",
        "2022-12-09 00:00 24.99 25.05 24.49 24.71 61586200",
    ),
}  # fmt: skip


@needs_data
@pytest.mark.parametrize("name", SAMPLES)
def test_real_exports(name):
    (series,) = read_series([DATA / "bars" / name])
    first, last = series.days[min(series.days)][0], series.days[max(series.days)][-1]
    assert (series.symbol, len(series.days), text_of(first), text_of(last)) == SAMPLES[name]


@needs_data
@pytest.mark.parametrize(
    ("name", "count", "first", "last"),
    [
        ("fx/CotacoesMoedasPeriodo.csv", 123, "2021-01-04 5.1626", "2021-06-30 5.0022"),
        ("fx/Cotação do Dólar por período.csv", 6026, "2000-01-03 1.8011", "2023-12-29 4.8413"),
        ("index/Evolucao_Diaria_ibov20.csv", 249, "2020-01-02 118573.10", "2020-12-30 119017.24"),
        ("index/IBOVDia_04-05-22.csv", 92, "WEGE3 1484859030 2.121", "TAEE11 218568234 0.485"),
        ("index/IBRADia_01-07-21.csv", 178, "RRRP3 129507288 0.201", "YDUQ3 300483575 0.338"),
    ],
)
def test_real_rates_closes_and_portfolios(name, count, first, last):
    found = [" ".join(map(str, row.values())) for row in rows("inspect", DATA / name)]
    assert (len(found), found[0], found[-1]) == (count, first, last)
