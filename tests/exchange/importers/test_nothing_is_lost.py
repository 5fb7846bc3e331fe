"""No filled cell, row or sheet is passed over or reinterpreted without a word."""

import openpyxl
import pytest

from exchange.core.commands import Cancel, NewOrder
from exchange.core.errors import InputError
from exchange.core.terms import BUY, SELL
from exchange.importers.bar_series import read_series
from exchange.importers.order_sheet import read_book, read_order_sheet
from exchange.importers.proposals import read_proposals
from exchange.importers.ptax import read_ptax
from exchange.simulation.setup import MarketRequest, prepare
from tests.drills import DATE

HEADER = "hora;ativo;lado;quantidade;preço"
ORDER = "10:05;PETR4;C;100;19,90"
COMMAS = "time,symbol,side,"
MARKET = 'crowd = false\n[[stock]]\nsymbol = "PETR4"\nclose = 20\n'


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", name="input"):
        if isinstance(content, str):
            (tmp_path / name).write_bytes(content.encode(encoding))
        else:
            content.save(tmp_path / name)
        return tmp_path / name

    return save


def causes(warnings, path):
    return [warning.removeprefix(str(path))[2:] for warning in warnings]


@pytest.fixture
def read(saved):
    def read(content, encoding="utf-8", accounts=()):
        path = saved(content, encoding)
        rows, warnings = read_order_sheet(path, DATE, "TRAINEE", accounts=accounts)
        return [row.command for row in rows], causes(warnings, path)

    return read


def test_unused_cells_are_named_as_the_file_spells_them_and_counted(read):
    commands, warnings = read(f"{HEADER};Nome;até;obs\n{ORDER};;;a\n" + f"{ORDER};Maria;;b\n" * 1500)
    assert len(commands) == 1501
    assert warnings == ['line 3: the column "Nome" is not used by the action "new" (rows: 1,500)']


@pytest.mark.parametrize(
    ("columns", "cells", "unused"),
    [
        ("id;quantity", "cancel;a;100", "quantity"),
        ("id;price;symbol", "amend;a;20;VALE5", "symbol"),
        ("symbol;quantity;price", "exercise;PETRC20;100;20", "price"),
        ("symbol;counterparty;quantity;price;buyer", "cross;PETR4;B;100;20;C", "buyer"),
        ("grounds;account", "halt;a fire;Maria", "account"),
    ],
)
def test_every_kind_of_action_reports_its_unused_cell(read, columns, cells, unused):
    action = cells.split(";")[0]
    assert read(f"time;action;{columns}\n10:05;{cells}\n")[1] == [
        f'line 2: the column "{unused}" is not used by the action "{action}"'
    ]


def test_only_ten_warnings_of_a_kind_are_spelt_out_and_they_hide_no_other_kind(read):
    _, warnings = read(HEADER + "".join(f";x{each}" for each in range(25)) + f";valor\n{ORDER}{';1' * 26}\n")
    assert len(warnings) == 11
    assert warnings[9] == 'the column "x9" is not used; more like this: 15'
    assert '"valor"' in warnings[10]


def test_operacao_is_the_action_the_side_or_the_deal_by_its_values(read):
    rows = "10:05;compra;a;PETR4;;100;20\n10:06;Nova;b;PETR4;V;100;21\n10:07;cancelar;a\n"
    rows += "10:08;7;;;;;;fx-approve\n"
    commands, warnings = read("hora;Operação;id;ativo;lado;quantidade;preço;ação\n" + rows)
    assert commands[:3] == [
        NewOrder("a", "TRAINEE", "PETR4", BUY, 100, 200_000),
        NewOrder("b", "TRAINEE", "PETR4", SELL, 100, 210_000),
        Cancel("a"),
    ]
    assert (commands[3].deal, warnings) == (7, [])


@pytest.mark.parametrize(
    ("word", "cause"),
    [("venda", '"venda" and "C" contradict'), ("cancelr", "did you mean"), ("cancelar", "id is missing")],
)
def test_operacao_never_falls_back_to_a_new_order(read, word, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read(f"{HEADER};operação\n{ORDER};compra\n{ORDER};{word}\n")


def test_operacao_with_words_of_the_users_own_is_unused(read):
    assert read(f"{HEADER};operação\n{ORDER};day trade\n")[1] == [
        'line 2: the column "operação" is not used by the action "new"'
    ]


def test_titles_comments_and_repeated_headers_are_reported(read):
    commands, warnings = read(f"sep=;\n10:00;halt\n{HEADER}\n#{ORDER[:5]}\n{ORDER}\n{HEADER}\n# end\n")
    assert len(commands) == 1
    assert warnings == [
        "line 4: a row that starts with # is skipped as a comment (rows: 2)",
        "line 2: a row above the table is skipped as a title",
        "line 6: a row that repeats the header is skipped",
    ]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("quantity,price,obs", "100,19,90"),
        ("quantity,price,obs", "100,19,9,"),
        ("quantity,price,mesa", "100,R$ 1.019,90"),
        ("price,quantity,obs", "19,90,100"),
        ("quantity,price,id,obs", "100,19,90,7"),
        ("quantity,rate,obs", "100,1,125%"),
        ("quantity,price,obs", "1,000,20"),
    ],
)
def test_a_comma_that_spills_into_a_spare_column_is_refused(read, columns, cells):
    with pytest.raises(InputError, match=r"line 2: .* may be one number or two cells"):
        read(f"{COMMAS}{columns}\n10:05,PETR4,C,{cells}\n")


@pytest.mark.parametrize(
    ("columns", "cells", "doubt"),
    [
        ("quantity,price,account", "100,19,90", "price"),
        ("quantity,price,obs", "100,19,90\n10:06,PETR4,C,100,19.50", "price"),
        ("quantity,price,obs", '100,19,"90"', None),
        ("quantity,price,obs", "100,19, 90", None),
        ("quantity,price,obs", "100,19.00,90", None),
        ("quantity,price,obs", "100,19,urgent", None),
        ("price,quantity,obs", "19,100,urgent", None),
        ("quantity,price,account", "100,19,4711", None),
    ],
)
def test_two_cells_that_may_be_meant_are_read_as_two(read, columns, cells, doubt):
    commands, warnings = read(f"{COMMAS}{columns}\n10:05,PETR4,C,{cells}\n")
    assert (commands[0].quantity, commands[0].price) == (100, 190_000)
    assert [each.split(" and ")[0] for each in warnings] == ([f'line 2: "{doubt}"'] if doubt else [])


@pytest.mark.parametrize("note", ["um\ndois", 'um\r\n\r\n# ""dois""; três\n', "ligar às\n10:30", "a\nb; 100"])
def test_a_note_of_several_lines_is_read_and_later_lines_keep_their_numbers(read, note):
    commands, warnings = read(f'{HEADER};obs;nome\n{ORDER};"{note}"\n{ORDER};;Maria\n')
    assert len(commands) == 2
    assert warnings[0].startswith(f"line {3 + note.count(chr(10))}: ")


@pytest.mark.parametrize(
    "rest", ["\n", f"\n{ORDER}", f'\n{ORDER};"b"\n', f'\n{ORDER};a 5"\n', '\n10:06;cancelar"\n', "\nb\nc\n"]
)
def test_an_open_quotation_swallows_no_row(read, rest):
    with pytest.raises(InputError, match="line 2: a quotation mark is not closed"):
        read(f'{HEADER};obs\n{ORDER};"a{rest}')


@pytest.mark.parametrize(
    ("encoding", "named"), [("cp1252", None), ("mac_roman", "Mac Roman"), ("cp850", "CP850")]
)
@pytest.mark.parametrize("name", ["João", "José", "Antônio", "Conceição", "Vinícius", "Lúcia", "GONÇALVES"])
def test_older_code_pages_are_told_apart(read, encoding, named, name):
    (order,), warnings = read(f"{HEADER};conta\r\n{ORDER};{name}\r\n", encoding)
    assert order.account == name
    assert [each.split('"')[1] for each in warnings] == ([named] if named else [])


@pytest.mark.parametrize("name", ["João", "Luís", "Mônica", "Fábio", "Inês", "Jó"])
def test_one_name_is_enough_to_tell_a_macs_file(read, name):
    assert (
        read(f"{COMMAS}qty,price,account\r10:05,PETR4,C,100,20,{name}\r", "mac_roman")[0][0].account == name
    )


@pytest.mark.parametrize("name", ["D’Avila", "“Mesa”", "A – B", "Müller", "Søren", "JOSÉ", "Nº 1", "Ana’s"])
def test_windows_signs_are_not_taken_for_a_macs_letters(read, name):
    assert (
        read(f"{COMMAS}qty,price,account\r\n10:05,PETR4,C,100,20,{name}\r\n", "cp1252")[0][0].account == name
    )


def test_accounts_that_are_nearly_the_same_stay_apart_with_a_warning(read):
    names = ["Maria", "maria", "maria", "trainee", "Joao", "Mario"]
    commands, warnings = read(
        f"{HEADER};conta\n" + "".join(f"{ORDER};{name}\n" for name in names), accounts=["João"]
    )
    assert [order.account for order in commands] == names
    assert [each.split(" differ")[0] for each in warnings] == [
        'line 3: "maria" and "Maria"',
        'line 5: "trainee" and "TRAINEE"',
        'line 6: "Joao" and "João"',
    ]


def workbook(*titles):
    """Gives each sheet three orders, of an account named as the sheet is."""
    book = openpyxl.Workbook()
    for title in titles:
        sheet = book.create_sheet(title)
        sheet.append(["time", "symbol", "side", "quantity", "price", "account"])
        for quantity in (100, 200, 300):
            sheet.append(["10:05", "PETR4", "buy", quantity, 20, title])
    return book


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_the_first_visible_sheet_with_rows_is_read_and_the_others_are_named(read, state):
    book = workbook("Old", "Today", "Later")
    book["Old"].sheet_state = state
    book.create_sheet("Empty")
    commands, warnings = read(book)
    assert [order.account for order in commands] == ["Today"] * 3
    assert warnings == [
        'only the sheet "Today" is read, and not the hidden sheet "Old"',
        'only the sheet "Today" is read, and not the sheet "Later"',
    ]


def test_a_hidden_sheet_is_not_traded_even_if_it_is_the_only_one(read):
    book = workbook("Old")
    book["Old"].sheet_state = "hidden"
    with pytest.raises(InputError, match='only the hidden sheet "Old" has rows'):
        read(book)


def test_hidden_rows_and_columns_are_read_with_a_warning(read):
    book = workbook("A")
    book["A"].row_dimensions.group(3, 9, hidden=True)
    book["A"].column_dimensions.group("F", "H", hidden=True)
    commands, warnings = read(book)
    assert [order.account for order in commands] == ["A"] * 3
    assert warnings == [
        "line 3: this row is hidden, but is read (rows: 2)",
        'the column "F" is hidden, but is read',
    ]


def test_a_merged_cell_holds_for_each_of_its_rows_and_makes_no_new_one(read):
    book = workbook("A")
    for cells in ("F2:F3", "A2:A900", "E3:E4"):
        book["A"].merge_cells(cells)
    book["A"]["F2"], book["A"]["E3"] = "Maria", 21
    commands, warnings = read(book)
    assert [(order.account, order.quantity, order.price) for order in commands] == [
        ("Maria", 100, 200_000),
        ("Maria", 200, 210_000),
        ("A", 300, 210_000),
    ]
    assert warnings == []


def test_a_cell_merged_across_columns_is_reported(read):
    book = workbook("A")
    book["A"].merge_cells("E3:F3")
    assert read(book)[1] == ["line 3: a cell merged across columns counts only in the first"]


def test_a_book_reports_what_a_fixing_does_not_use(saved):
    path = saved("operação;qtd;preço;tipo;disparo\ncompra;100;20;mercado\nvenda;200;19,90;;19,95\n")
    orders, warnings = read_book(path, 100)
    assert orders == [(BUY, None, 100), (SELL, 199_000, 200)]
    assert causes(warnings, path) == [
        "line 2: the price of an order that has no limit is not used",
        'line 3: the column "disparo" is not used in a book',
    ]
    with pytest.raises(InputError, match='line 2: "19,90" is ambiguous'):
        read_book(saved("lado,quantidade,preço,obs\nC,100,19,90\n"), 100)


def test_proposals_report_a_footer_and_a_bidder_spelt_twice(saved):
    path = saved("name,spread,far_spread\nItaú,60,90\nITAU,50,80\nTotal,110,170\n")
    proposals, warnings = read_proposals(path)
    assert len(proposals) == 2
    assert [each[:22] for each in causes(warnings, path)] == [
        'line 4: the row "Total',
        'line 3: "ITAU" and "It',
    ]


def test_bars_report_unknown_columns_and_repeats_but_not_their_publishers_columns(saved):
    path = saved(
        "date,open,high,low,close,tickvol,vol,mine,,spread\n" + "2014-03-10,20,20,20,20,5,100,1,2,3\n" * 2
    )
    assert causes(read_series([path], ["PETR4"])[0].warnings, path) == [
        'the column "mine" is not used',
        "line 2: a column that has no name is not used (rows: 2)",
        "line 3: a row that repeats an earlier one is counted once",
    ]


@pytest.mark.parametrize("date", ["", "n/a", "#REF!"])
def test_a_first_rate_with_a_faulty_date_is_not_taken_for_a_header(saved, date):
    with pytest.raises(InputError, match="line 1: date"):
        read_ptax(saved(f"{date};220;A;USD;2,30;2,31\n10032014;220;A;USD;2,32;2,33\n"))


def test_a_market_passes_on_the_warnings_of_its_events_portfolio_and_rates(saved):
    event = '[[event]]\ntime = 10:30:00\naction = "cancel"\nid = "a"\nquantity = 100\naccount = "maria"\n'
    scenario = saved(MARKET + '[[account]]\nname = "Maria"\n' + event, name="market.toml")
    portfolio = saved(
        "IBOV\nCódigo;Ação;Qtde. Teórica;Part. (%);Meta\nPETR4;Petrobras;1000;100;5\n", name="p"
    )
    rates = "07032014;220;A;USD;2,30;2,31\n10032014;978;B;EUR;3,20;3,21\n10032014;220;A;USD;2,32;2,33\n"
    _, warnings = prepare(MarketRequest(scenario, portfolio=portfolio, ptax=saved(rates)))
    for expected in (
        f'{portfolio}: the column "Meta" is not used',
        "line 2: a rate of another currency than the dollar is skipped",
        'event at 10:30:00: the column "quantity" is not used by the action "cancel"',
        'event at 10:30:00: "maria" and "Maria" differ',
    ):
        assert any(expected in warning for warning in warnings)
    assert not any("Ação" in warning or "title" in warning for warning in warnings)


def test_a_second_note_beside_merged_cells_is_no_second_order_and_a_tall_header_no_row(read):
    book = openpyxl.Workbook()
    for row in (["time", "symbol", "side", "quantity", "price", "obs"], [None] * 5 + ["of the desk"]):
        book.active.append(row)
    for row in (["10:05", "PETR4", "buy", 100, 19.9, "one"], [None] * 5 + ["two"]):
        book.active.append(row)
    for cells in (f"{column}{top}:{column}{top + 1}" for column in "ABCDE" for top in (1, 3)):
        book.active.merge_cells(cells)
    commands, warnings = read(book)
    assert [order.quantity for order in commands] == [100]
    assert warnings == ["line 2: a row that only continues the merged cells above it is skipped (rows: 2)"]


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#N/D"])
def test_a_formulas_error_is_no_account(read, error):
    book = workbook("A")
    book["A"]["F3"] = error
    for content in (book, f"{HEADER};conta\n{ORDER};A\n{ORDER};{error}\n"):
        with pytest.raises(InputError, match=r"line 3: account: .* is a spreadsheet's error"):
            read(content)


def test_a_code_keeps_the_zeros_that_its_cell_shows(read):
    book = workbook("00123")
    book["00123"]["F2"] = 123
    book["00123"]["F2"].number_format = book["00123"]["D2"].number_format = "00000"
    assert [(order.account, order.quantity) for order in read(book)[0]][:2] == [
        ("00123", 100),
        ("00123", 200),
    ]
