import datetime as dt
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

from exchange.core.errors import InputError
from exchange.importers import line_blocks, trade_days, trade_files
from exchange.importers.file_kinds import Kind, kind_of
from exchange.importers.file_names import symbol_in_name
from exchange.importers.recording import RowKind
from exchange.importers.trade_files import holds_trades, read_trades
from exchange.reports.export import exported
from exchange.reports.market_files import inspect_file
from exchange.simulation.setup import MarketRequest, prepare
from tests.drills import DATA, needs_data

VENDOR = "Date\tType\tPrice\tSize\n"
B3 = (
    "DataReferencia;CodigoInstrumento;AcaoAtualizacao;PrecoNegocio;QuantidadeNegociada;HoraFechamento;"
    "CodigoIdentificadorNegocio;TipoSessaoPregao;DataNegocio;CodigoParticipanteComprador;"
    "CodigoParticipanteVendedor\n"
)
PROFIT = """Ativo;Data;Hora;Comprador;Preço;Quantidade;Vendedor;Tipo
WINJ26;16/03/2026;14:00:02;85 - BTG;128.460;1.200;39 - Ágora;Comprador
WINJ26;16/03/2026;09:00:02;3 - XP;128.455;5;3 - XP;RLP
WINJ26;16/03/2026;09:00:02;114 - Itaú;128.000;2;3 - XP;Vendedor
WINJ26;16/03/2026;09:00:00;3 - XP;128.450;10;85 - BTG;Leilão
"""
PROFIT_ROWS = [
    ("09:00:00.000", "CALL", 128_450, 10, "3 - XP", "85 - BTG"),
    ("09:00:02.000", "SOLD", 128_000, 2, "114 - Itaú", "3 - XP"),
    ("09:00:02.000", "CROSS", 128_455, 5, "3 - XP", "3 - XP"),
    ("14:00:02.000", "BOUGHT", 128_460, 1200, "85 - BTG", "39 - Ágora"),
]
TICKS = "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n"


@pytest.fixture
def write(tmp_path):
    def written(text, name="TEST3.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


def rows_of(recording, *kinds):
    rows, names = np.concatenate(list(recording.parts())), recording.brokers
    if kinds:
        rows = rows[np.isin(rows["kind"], kinds)]
    return [
        (
            (dt.datetime.min + dt.timedelta(milliseconds=time)).time().isoformat("milliseconds"),
            RowKind(kind).name, price / 10_000, quantity, names[buyer], names[seller],
        )
        for time, kind, price, quantity, buyer, seller in rows.tolist()
    ]  # fmt: skip


def only_day(path, *symbols):
    (recording,) = read_trades(path, symbols).recordings
    return rows_of(recording)


def b3(*rows):
    """Each row is a symbol, an action, a price, a quantity, a time, an id and a session."""
    return B3 + "".join(f"2026-03-16;{row.replace(' ', ';')};2026-03-16;0003;85\n" for row in rows)


def listed(*rows):
    return VENDOR + "".join(f"16/03/2026 {time}\tTRADE\t{price}\t100\n" for time, price in rows)


@needs_data
def test_bova11_has_its_four_days_with_their_opening_and_closing_calls_and_no_other():
    file = read_trades(DATA / "trades" / "bova11_2.zip")
    assert (sum(day.trades for day in file.recordings), file.warnings) == (62_769, [])
    calls = {}
    for day in file.recordings:
        for time, _, price, quantity, *_ in rows_of(day, RowKind.CALL):
            key = day.symbol, f"{day.date} {time[:8]}", price
            calls[key] = calls.get(key, 0) + quantity
    assert [key[1:] for key in calls if key[0] == "BOVA11"] == [
        ("2016-08-02 10:00:00", 55.01), ("2016-08-02 17:15:00", 54.40),
        ("2016-08-16 10:00:00", 57.50), ("2016-08-16 17:15:00", 56.97),
        ("2016-08-30 10:00:00", 57.10), ("2016-08-30 17:18:22", 56.89),
        ("2016-09-14 10:01:00", 55.19), ("2016-09-14 17:17:17", 55.18),
    ]  # fmt: skip
    assert list(calls.values())[1::2] == [94_630, 137_600, 215_760, 359_430]


@needs_data
def test_the_dollar_file_keeps_its_quotes_and_each_trade_its_time():
    file = read_trades(DATA / "trades" / "20160913_dol.zip")
    first, second = file.recordings
    assert (first.symbol, first.date, second.date) == ("DOLFUT", dt.date(2016, 9, 12), dt.date(2016, 9, 13))
    assert (first.trades + second.trades, file.warnings) == (91_137, [])
    rows = np.concatenate([part for day in file.recordings for part in day.parts()])
    assert np.bincount(rows["kind"])[RowKind.BID :].tolist() == [331_857, 333_142]
    assert [row[1:4] for row in rows[:2].tolist()] == [
        (RowKind.CALL, 33_170_000, 5),
        (RowKind.ASK, 32_465_000, 5),
    ]
    assert np.count_nonzero(np.diff(rows["time"]) < 0) == 1  # That is the night.
    assert (second.close, second.last) == (33_300_000, (17 * 3600 + 35 * 60 + 5) * 1000)


@needs_data
def test_the_neg_file_gives_aggressors_brokers_calls_and_crosses_without_the_cancelled_trade():
    file = read_trades(DATA / "trades" / "NEG_OPCOES_20151126.zip")
    kinds = np.concatenate([part["kind"] for day in file.recordings for part in day.parts()])
    assert (np.bincount(kinds).tolist(), file.warnings) == ([0, 8511, 8860, 628, 302], [])
    days = {day.symbol: day for day in file.recordings}
    assert rows_of(days["ABEVA20"])[2:6] == [
        ("14:45:27.240", "SOLD", 0.31, 100, "262", "735"),
        ("15:42:56.368", "CROSS", 0.29, 100_000, "23", "23"),
        ("15:43:01.703", "CROSS", 0.29, 200_000, "23", "23"),
        ("16:29:27.816", "BOUGHT", 0.33, 1000, "735", "90"),
    ]
    assert "12:23:02.003" not in [row[0] for row in rows_of(days["ITUBA9"])]


@pytest.mark.parametrize(
    ("trailer", "warning"), [("", "trailer is missing"), ("000000009", "counts 9 records")]
)
def test_a_neg_file_that_was_cut_is_warned_of_and_an_old_one_names_no_brokers(write, trailer, warning):
    frame = "NEG   2013-05-06 2013-05-06 "
    row = "2013-05-06;PETR4  ;0010; 0019.125000;0300;10:11:12.013456;1;2013-05-06;1;1;1;2013-05-06;2;2;2;0\n"
    file = read_trades(write(f"RH {frame}000000003\n{row}" + (trailer and f"RT {frame}{trailer}\n")))
    assert rows_of(file.recordings[0]) == [("10:11:12.013", "BOUGHT", 19.125, 300, "", "")]
    assert [warning in each for each in file.warnings] == [True]


def test_b3s_file_is_ordered_by_id_without_cancelled_trades_or_other_sessions(write):
    text = b3(
        "WINJ26 0 128460,000 4 93000400 40 1",
        "WINJ26 0 128450,000 1 93000100 10 1",
        "PETR4 0 38,120 100 113000000 10 1",
        "WINJ26 0 128455,000 2 93000200 20 1",
        "WINJ26 0 999,000 3 93000300 30 1",
        "WINJ26 2 128455,000 2 110000000 20 1",
        "WINJ26 2 999,000 3 120000000 30 1",
        "WINJ26 0 128465,000 3 120000000 30 1",
        "PETR4 0 38,500 100 173000000 20 6",
        "WD1J26K26 0 -1,500 5 100000000 10 1",
    )
    file = read_trades(write(text))
    petr4, win = file.recordings
    assert rows_of(petr4) == [("11:30:00.000", "TRADE", 38.12, 100, "3", "85")]
    assert [(row[0], *row[2:4]) for row in rows_of(win)] == [
        ("09:30:00.100", 128_450, 1), ("09:30:00.400", 128_465, 3), ("09:30:00.400", 128_460, 4),
    ]  # fmt: skip
    assert [each.split(", line ")[1][:22] for each in file.warnings] == [
        "10: a trade outside th", "11: a row whose price ", "9: a trade whose time ",
    ]  # fmt: skip
    assert [day.symbol for day in read_trades(write(text), ["WIN$N"]).recordings] == ["WINJ26"]
    assert read_trades(write(text), ["VALE3"]).recordings == []


def test_one_early_time_does_not_drag_back_the_trades_before_it_and_a_repeat_counts_once(write):
    times = ("110000000", "120000000", "130000000", "020000000", "140000000")
    rows = [f"PETR4 0 38,120 100 {time} {place} 1" for place, time in enumerate(times, 1)]
    assert [row[0][:2] for row in only_day(write(b3(*rows, rows[1])))] == ["11", "12", "13", "13", "14"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PROFIT.replace("\n", "\r\n"), "cp1252"),
        (PROFIT.replace("\n", "\r").rstrip(), "utf-8-sig"),
        (PROFIT.split("\n", 1)[1], "cp1252"),
        (PROFIT.replace(";128.4", ";1284").replace("128.000", "128000,0").replace(";", "\t"), "utf-16"),
        ("sep=;\nTimes & Trades\n\n" + PROFIT.replace("\n", ";;\n") + ";;;;;;;\n", "utf-8"),
        ('"' + PROFIT.replace(";", '";"').replace("\n", '"\n"')[:-1], "utf-8"),
        (PROFIT.replace("Leilão\n", "Leilão\n" + PROFIT.split("\n")[0]), "utf-8"),
    ],
)
def test_profits_export_is_turned_round_and_not_sorted_however_it_was_saved(write, text, encoding):
    assert only_day(write(text, encoding=encoding)) == PROFIT_ROWS


def test_a_workbooks_numbers_need_no_guess(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Price", "Qty"])
    book.active.append([dt.datetime(2026, 3, 16, 11, 0, 1, 250_000), 14.125, 1000])
    book.save(tmp_path / "DI1F27.xlsx")
    assert only_day(tmp_path / "DI1F27.xlsx") == [("11:00:01.250", "TRADE", 14.125, 1000, "", "")]


def test_metatraders_empty_cells_are_unchanged_even_over_a_night(write):
    text = TICKS + (
        "2024.06.04\t10:00:00.120\t20.000\t20.010\t\t\t6\n"
        "2024.06.04\t10:00:00.450\t\t\t20.010\t100.00000000\t56\n"
        "2024.06.04\t10:00:01.000\t19.990\t\t\t300\t90\n"
        "2024.06.05\t11:00:00.000\t\t\t\t200\t120\n"
    )
    first, second = read_trades(write(text)).recordings
    assert [row[1:4] for row in rows_of(first)] == [
        ("BID", 20, 0), ("ASK", 20.01, 0), ("BOUGHT", 20.01, 100), ("SOLD", 20.01, 300), ("BID", 19.99, 0),
    ]  # fmt: skip
    assert rows_of(second) == [("11:00:00.000", "TRADE", 20.01, 200, "", "")]


def test_a_quote_from_metatraders_python_package_does_not_repeat_the_last_trade(write):
    text = (
        ",time,bid,ask,last,volume,time_msc,flags,volume_real\n"
        "0,1717498800,20.0,20.01,20.01,100,1717498800450,56,100.0\n"
        "1,1717498801,20.0,20.020000000000003,20.01,100,1717498801000,4,100.0\n"
    )
    file = read_trades(write(text))
    assert rows_of(file.recordings[0], *range(RowKind.BID)) == [
        ("11:00:00.450", "BOUGHT", 20.01, 100, "", "")
    ]
    assert (file.recordings[0].date, file.warnings) == (dt.date(2024, 6, 4), [])


def test_a_burst_after_a_silence_is_a_call_in_a_busy_book_and_not_in_a_thin_one(write):
    burst = [("12:06:00", "21,00")] * 3 + [("12:06:00", "21,01"), ("12:06:01", "21,00")]
    busy = [(f"11:{minute}:{second}0", "20,00") for minute in range(30, 60) for second in range(6)]
    assert [row[1] for row in only_day(write(listed(*busy, *burst)))].count("CALL") == 3
    thin = [("10:07:23", "20,00"), *busy[::30], *burst, ("17:06:00", "21,00"), ("17:06:00", "21,00")]
    assert [row[0] for row in only_day(write(listed(*thin))) if row[1] == "CALL"] == ["17:06:00.000"] * 2


def test_blocks_may_end_anywhere(write, monkeypatch):
    rows = [(f"11:{second // 60:02}:{second % 60:02}", f"{second + 1},5") for second in range(300)]
    path, shares = write(listed(*rows).replace("\n", "\r\n"), encoding="utf-16"), []
    monkeypatch.setattr(line_blocks, "_CHUNK", 333)
    monkeypatch.setattr(trade_days, "_PACKED_AT", 500)
    monkeypatch.setattr(trade_days, "_ROWS_AT_ONCE", 7)
    (day,) = read_trades(path, progress=shares.append).recordings
    assert [row[2] for row in rows_of(day)] == [second + 1.5 for second in range(300)]
    assert (shares == sorted(shares), shares[-1], len(shares) > 50) == (True, 1, True)
    with pytest.raises(InputError, match='line 302: price: "x" is not a number'):
        read_trades(write(listed(*rows, ("12:00:00", "x")).replace("\n", "\r\n")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (listed(("11:00:00", "")), "line 2: price is missing"),
        (listed(("11:00:00", "1"), ("11:61:00", "1")), "line 3: date: .* is not a time"),
        (listed(("11:00:00", "1")).replace("16/03", "03/16"), "line 2: date: .* is not a date"),
        (listed(("11:00:00", "3.317")), 'line 2: price: "3.317" is ambiguous'),
        (listed(("11:00:00", "1")).replace("TRADE", "TRAED"), 'line 2: type: .*did you mean "trade"'),
        (listed(("11:00:00", "20,5")).replace("\t", ","), "line 2: this row has more cells"),
        (listed(("11:00:00", "1" * 5000)), "line 2: the row has more than 4,096 characters"),
        (listed(("11:00:00", "1")).replace("100", "-100"), "line 2: quantity: .* is negative"),
        (listed(("11:00:00", "1")).replace("16/03", "15/03"), "(?s)holds no trades.*weekend"),
        (PROFIT.replace(";", ","), "line .: price: .* is ambiguous"),
        (PROFIT.replace("Quantidade", "Volume"), 'the column "quantity" is missing'),
        (PROFIT.replace("Tipo", "Preço"), 'line 1: the column "Preço" appears twice'),
        (b3("PETR4 0 38,120 100 113000 10 1"), "line 2: the time must have its milliseconds"),
        (b3("PETR4 0 38.120 100 113000000 10 1"), "is ambiguous"),
        (b3("PETR4 7 38,120 100 113000000 10 1"), "line 2: action: unknown value"),
        ("time,price,quantity\n11:00:00,20,100\n", "line 2: date is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_trades(write(text))


def test_codes_that_a_spreadsheet_wrote_as_numbers_keep_their_meaning(write):
    text = b3(
        "PETR4 0,0 38,12 100 113000000 10 1",
        "PETR4 0,0 38,13 200 113001000 20 1",
        "PETR4 2,0 38,13 200 113002000 20 1",
    )
    (row,) = only_day(write(text.replace(";0003;", ";1 618;")))
    assert row[2:] == (38.12, 100, "1618", "85")


def test_a_vendors_row_with_no_type_is_warned_of(write):
    text = listed(("11:00:00", "20,01")) + "16/03/2026 11:00:01\t\t20,02\t100\n"
    (warning,) = read_trades(write(text)).warnings
    assert "line 3: a row with no type is read as a trade" in warning


def test_a_future_whose_thousands_became_decimals_is_not_played(write):
    path = write(PROFIT.replace("128.460;1.200", "128.46;1200").replace("128.450", "128.45"))
    with pytest.raises(InputError, match=r"128\.00 is too low a price for WINJ26"):
        prepare(MarketRequest(trades=(path,)))


def test_a_decimal_mark_that_changes_far_down_is_refused(write, monkeypatch):
    monkeypatch.setattr(line_blocks, "_CHUNK", 200)
    with pytest.raises(InputError, match=r"line 6: price: .* another decimal mark"):
        read_trades(write(PROFIT + "WINJ26;16/03/2026;09:00:00;3 - XP;128.45;10;85 - BTG;Leilão\n"))


def test_a_date_that_a_spreadsheet_may_have_turned_round_is_warned_of(write):
    text = b3("PETR4 0 38,120 100 113000000 10 1").replace("2026-03-16", "03/09/2026")
    assert 'is read with the day first, as "2026-09-03"' in read_trades(write(text)).warnings[0]


def test_the_limits_stop_a_file_and_an_archive_that_unpacks_to_too_much(write, tmp_path, monkeypatch):
    path = write(listed(*[("11:00:00", "20")] * 100))
    with zipfile.ZipFile(tmp_path / "TEST3.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, "a.txt")
    for module, name, cause in (
        (line_blocks, "MAX_UNPACKED_BYTES", "larger than"),
        (trade_days, "MOST_ROWS_A_DAY", "of 50 rows each"),
        (trade_files, "MOST_LINES", "more than 50 rows"),
    ):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=cause):
            patch.setattr(line_blocks, "_CHUNK", 300)
            patch.setattr(module, name, 50)
            read_trades(tmp_path / "TEST3.zip")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "TEST3.zip").read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_trades(tmp_path / "cut.zip")


def test_each_file_of_an_archive_names_its_own_symbol_and_the_rest_is_warned_of(tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("x/vale3.txt", listed(("11:00:00", "60")))
        archive.writestr("PETR4.txt", listed(("11:00:00", "38")))
        archive.writestr("notes.pdf", b"%PDF\0\x81")
    file = read_trades(tmp_path / "day.zip")
    assert [(day.symbol, day.open) for day in file.recordings] == [("PETR4", 380_000), ("VALE3", 600_000)]
    assert ["notes.pdf" in each for each in file.warnings] == [True]


def test_a_symbol_that_is_asked_for_names_a_file_only_if_its_name_does_not_or_on_request(write):
    text = listed(("11:00:00", "20"))
    assert read_trades(write(text, "data.txt"), ["abcd3"]).recordings[0].symbol == "ABCD3"
    assert read_trades(write(text), ["ABCD3"]).recordings[0].symbol == "TEST3"
    assert read_trades(write(text), ["ABCD3"], rename=True).recordings[0].symbol == "ABCD3"
    with pytest.raises(InputError, match="does not name its symbol"):
        read_trades(write(text, "data.txt"))
    names = ("20160913_dol", "bova11_2", "WIN$N_202406041000_202406041800", "WINJ26_x", "PETR4_VALE3")
    assert list(map(symbol_in_name, names)) == ["DOLFUT", "BOVA11", "WINFUT", "WINJ26", None]


@pytest.mark.parametrize(
    "text",
    [
        "time,symbol,side,quantity,price\n10:00,PETR4,buy,100,20\n",
        "Data;Hora;Abertura;Máxima;Mínima;Último;Vol\n16/03/2026;10:00;1;1;1;1;1\n",
        "date,price,quantity\n2026-03-16,20,100\n",
        "",
    ],
)
def test_other_tables_are_not_taken_for_trades(write, text):
    assert not holds_trades(write(text))


@pytest.mark.parametrize(
    "text",
    [
        PROFIT,
        PROFIT.split("\n", 1)[1],
        listed(("11:00:00", "20")),
        b3("PETR4 0 38,120 100 113000000 10 1"),
        TICKS + "2024.06.04\t10:00:00.450\t20\t20\t20\t100\t56\n",
        "time,symbol,price,quantity,aggressor\n2026-03-16T09:00:02.000,PETR4,20,100,buy\n",
    ],
)
def test_trades_are_not_taken_for_another_table(write, text):
    assert kind_of(write(text)) is Kind.TRADES


def test_inspect_shows_all_symbols_oldest_first_and_its_output_reads_back(write):
    path = write(PROFIT + "PETR4;16/03/2026;10:30:00;8;38,12;100;;Direto\n")
    shown = exported(inspect_file(path, None, ())[0], "csv").decode()
    assert shown.splitlines()[::2] == [
        "time,symbol,price,quantity,aggressor,buyer,seller,kind",
        "2026-03-16T09:00:02.000,WINJ26,128000.00,2,sell,114 - Itaú,3 - XP,trade",
        "2026-03-16T10:30:00.000,PETR4,38.12,100,,8,,cross",
    ]
    assert only_day(write(shown, "again.csv"), "WINFUT") == PROFIT_ROWS
    rows, warnings = inspect_file(write(listed(("11:00:00", "20")), "data.txt"), None, ())
    assert ([row[1:3] for row in rows.values], "its symbol" in warnings[0]) == ([("?", 200_000)], True)
    rows, warnings = inspect_file(path, dt.date(2026, 3, 17), ())
    assert (list(rows.values), warnings) == ([], ["No row has that date and symbol."])
