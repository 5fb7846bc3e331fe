"""Limits, numbers that are no numbers, and files that spreadsheets have rewritten."""

import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from exchange.automation.formulas import FormulaError, evaluate
from exchange.core.errors import InputError
from exchange.core.toml_file import TomlFile
from exchange.importers import cotahist, grid
from exchange.importers.order_sheet import read_order_sheet
from exchange.simulation.history import real_day
from exchange.simulation.scenario.scenario_file import load_scenario
from tests.drills import DATE
from tests.fuzz.seeds import SMALL_MARKET, quote

FX_ORDER = ["time", "action", "side", "quantity", "rate"]
SHEET_PART = "xl/worksheets/sheet1.xml"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def commands(path):
    return [row.command for row in read_order_sheet(path, DATE, "ME")[0]]


def workbook(rate=5, number_format="General", change=(b"", b"")):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(FX_ORDER)
    book.active.append(["10:00", "fx-order", "buy", 1_000_000, rate])
    book.active["E2"].number_format = number_format
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as out:
        assert change[0] in source.read(SHEET_PART)
        for name in source.namelist():
            out.writestr(name, source.read(name).replace(*change))
    return changed.getvalue()


@pytest.mark.parametrize(("rate", "shown_as"), [(0.0125, "0.00%"), (1.25, '0.00"%"'), (1.25, r"0.00\%")])
def test_a_percent_cell_is_read_as_it_is_shown(saved, rate, shown_as):
    assert commands(saved(workbook(rate, shown_as)))[0].rate == 12_500


def test_a_formula_without_a_stored_value_is_not_taken_for_an_empty_cell(saved):
    with pytest.raises(InputError, match="line 2: the formula in E2 has no stored value"):
        commands(saved(workbook("=2+3")))


@pytest.mark.parametrize(
    ("stored", "cell"), [(b'<c r="E2"><f>2+3</f><v>5</v>', [5]), (b'<c r="E2" t="str"><f>""</f><v></v>', [])]
)
def test_a_formula_is_read_as_its_stored_value_even_if_that_is_empty_text(saved, stored, cell):
    content = workbook(change=(b'<c r="E2" t="n"><v>5</v>', stored))
    _, (_, cells) = grid.Grid(saved(content)).lines("\t")
    assert cells[4:] == cell


def test_rows_beyond_a_workbooks_declared_size_are_read(saved):
    assert len(commands(saved(workbook(change=(b'ref="A1:E2"', b'ref="A1:E1"'))))) == 1


def test_an_accent_stored_apart_names_the_same_account(saved):
    assert commands(saved("time,action,account\n10:00,fx-confirm,Ipe\u0302\n"))[0].account == "Ip\xea"


def test_commas_between_cells_do_not_settle_a_quoted_rate(saved):
    text = ",".join(FX_ORDER) + ',amount\n10:00,fx-order,buy,"1,000","5,075"\n'
    with pytest.raises(InputError, match='line 2: rate: "5,075" is ambiguous'):
        commands(saved(text))
    order, _ = commands(saved(text + '10:01,fx-pledge,,,,"1,500.50"\n'))
    assert (order.quantity, order.rate) == (1000, 50_750_000)
    order, _ = commands(saved(text.replace("1,000", "1.000") + '10:01,fx-pledge,,,,"1.500,50"\n'))
    assert (order.quantity, order.rate) == (1000, 50_750)


@pytest.mark.parametrize("price", ["-0,35", "−0,35", "-R$ 0,35", "R$ -0,35", "(0,35)"])
def test_a_spreads_negative_price_also_settles_the_decimal_mark(saved, price):
    text = f"time;symbol;side;quantity;price\n10:00;K;buy;1.000;{price}\n"
    (row,), _ = read_order_sheet(saved(text), DATE, "ME", ["K"])
    assert (row.command.quantity, row.command.price) == (1000, -3500)


@pytest.mark.parametrize("value", ["nan", "inf", "1e999", "-1"])
@pytest.mark.parametrize(
    "sheet",
    [
        "action,rate\n10:00,fx-rate,{}",
        "action,amount\n10:00,fx-pledge,{}",
        "action,quantity\n10:00,fx-limit,{}",
        "action,symbol,benefit,ratio\n10:00,declare,PETR4,split,{}",
    ],
)
def test_a_sheet_refuses_what_is_no_amount(saved, sheet, value):
    with pytest.raises(InputError, match=r"line 2: .* is (negative|not a number)"):
        commands(saved("time," + sheet.format(value)))


@pytest.mark.parametrize("value", ["nan", "-inf", "1e999", "1e-9999999", "1e" + "9" * 20, "0x" + "f" * 5000])
def test_toml_refuses_extreme_numbers_even_where_nothing_has_a_type(saved, value):
    with pytest.raises(InputError, match="line 2: choices must be a number"):
        TomlFile(saved(f"[numbers]\nchoices = [1, {value}]\n"), 1)


@pytest.mark.parametrize(
    "text",
    [
        lambda: "a." * 50_000 + "a = 1",
        lambda: "a." * 50_000,
        lambda: "[" + "a." * 50_000 + "a]",
        lambda: "[[" + "a . " * 50_000 + "a]]",
        lambda: """"a\\"#".'b'.""" * 25_000 + "a = 1",
        lambda: 'x = { y = "#", ' + "a." * 50_000 + "a = 1 }",
        lambda: "x = " + "{ a.a = " * 50_000,
        lambda: "x = " + "[" * 50_000,
        lambda: "a." * 10 + "a = 1",
    ],
)
def test_a_deep_key_is_refused_with_its_line_before_it_is_parsed(saved, monkeypatch, text):
    monkeypatch.delattr("tomllib.loads")
    with pytest.raises(InputError, match="line 2: tables and lists nest at most 20 deep"):
        TomlFile(saved("[" + "t." * 9 + "t]\n" + text()), 1)


@pytest.mark.parametrize("form", ["k{}{} = 1\n", "[k{}{}]\n"])
def test_many_dotted_keys_are_refused_before_they_are_parsed(saved, monkeypatch, form):
    monkeypatch.delattr("tomllib.loads")
    with pytest.raises(InputError, match="line 20001: the file's keys have more than 200,000 dots"):
        TomlFile(saved("".join(form.format(each, ".a" * 10) for each in range(20_001))), 1)


def test_dots_and_brackets_in_strings_comments_and_numbers_are_no_keys(saved):
    noise = "[{a." * 30 + "a." * 30 + "a = 1"
    strings = [f'"\\"{noise}"', f"'{noise}'", f'"""\n""{noise}\\"""\n""""', f"'''\n{noise}''''"]
    text = f"# {noise}\n'{noise}' = 1\nstrings = [{', '.join(strings)}]\nnumbers = [\n" + "[1.5],\n" * 30
    data = TomlFile(saved(text + "]\n" + "a." * 19 + "a = 1.5\n"), 1).data
    assert all(noise in each for each in data["strings"])
    assert (data[noise], len(data["strings"]), len(data["numbers"])) == (1, 4, 30)


def test_a_formula_cannot_hide_an_infinity():
    with pytest.raises(FormulaError):
        evaluate("=min(1, 1e999)", {})


def test_a_scenario_copied_from_a_web_page(saved):
    assert load_scenario(saved(SMALL_MARKET.replace(" ", "\xa0"))).stocks[0].close == Decimal(20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: "#" * 5_000_001, "larger than 5 MB"),
        (lambda: "a." * 30 + "a = 1", "at most 20 deep"),
        (lambda: "format = -1", "format must be more than zero"),
        (lambda: SMALL_MARKET + '[[account]]\nname = "A"\n' * 1001, r"line 2003: .* 1,000 of \[\[account"),
    ],
)
def test_a_scenarios_limits(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(saved(text()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: "time\n" + "1\n" * 1_000_000, "more than 1,000,000 rows"),
        (lambda: "time\n" + "," * 100_001, "line 2: the row has more than 100,000 characters"),
        (lambda: workbook(change=(b'r="E2"', b'r="ZZ2"')), "line 2: the row has more than 200 columns"),
    ],
)
def test_a_tables_limits(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        grid.Grid(saved(content()))


def test_a_workbook_is_refused_by_its_unpacked_size(saved, monkeypatch):
    monkeypatch.setattr("exchange.importers.workbook.MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacked, the file is larger than 1 MB"):
        grid.Grid(saved(workbook(change=(b"<sheetData>", b"<sheetData>" + b" " * 1_000_000))))


@pytest.mark.parametrize(
    ("place", "cause"), [(60, "open: .* not a number"), (6, "not a date"), (0, "not a COTAHIST")]
)
def test_a_fault_deep_in_a_cotahist_file_names_its_line(saved, monkeypatch, place, cause):
    monkeypatch.setattr(cotahist, "_CHUNK", 1000)
    good = quote("20140310", "PETR4", "010", 2000)
    path = saved("00COTAHIST\n" + good * 20 + good[:place] + "x" + good[place + 1 :] + good * 20)
    with pytest.raises(InputError, match=f"line 22: .*{cause}"):
        real_day.RealMarket(cotahist.Cotahist(path), None)


@pytest.mark.parametrize(("count", "day"), [(1, 12), (2, 11), (3, 10)])
def test_the_first_days_options_are_found_however_many_days_follow(saved, monkeypatch, count, day):
    monkeypatch.setattr(real_day, "_OPTION_DAYS", 2)
    rows = (
        quote(f"201403{each}", "PETR4", "010", 2000) + quote(f"201403{each}", f"PETRD{each}", "070", 100)
        for each in (11, 12, 10)
    )
    market = real_day.RealMarket(cotahist.Cotahist(saved("".join(rows))), None, count)
    assert [row.symbol for row in market.options] == [f"PETRD{day}"]
