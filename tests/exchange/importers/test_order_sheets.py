import datetime as dt

import openpyxl
import pytest

from exchange.core.commands import Amend, Cancel, Cross, NewOrder
from exchange.core.errors import InputError
from exchange.core.terms import BUY, SELL, OrderType, Validity
from exchange.importers.order_sheet import read_order_sheet
from tests.drills import DATE, moment

EXPECTED = [
    (moment("10:00:01.250"), NewOrder("a", "JOÃO", "PETR4", BUY, 1500, 203_500)),
    (
        moment("10:05"),
        NewOrder(
            "b", "ME", "PETR4", SELL, 100, 10_203_500, validity=Validity.GTD, expires=dt.date(2014, 3, 12)
        ),
    ),
]
PLAIN = (
    "time,id,account,symbol,side,quantity,price,validity,expires\n"
    "10:00:01.250,a,JOÃO,PETR4,buy,1500,20.35,,\n"
    "10:05:00,b,,PETR4,sell,100,1020.35,gtd,2014-03-12\n"
)
BRAZILIAN = (
    "Ordens da mesa\r\n\r\n"
    " Hora ;ID;Conta;Ativo;Lado;Quantidade;Preço;Validade;Vencimento;\r\n"
    "10:00:01,250;a;JOÃO;petr4;Compra;1.500;R$ 20,35;;;\r\n;;;;\r\n"
    "10:05;b;;PETR4 ;V;100;1.020,35;GTD;12/03/2014;\r\n"
)


def read(path):
    return [(row.time, row.command) for row in read_order_sheet(path, DATE, "ME")[0]]


def sheet(tmp_path, text, encoding="utf-8"):
    (tmp_path / "orders.csv").write_bytes(text.encode(encoding))
    return tmp_path / "orders.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text", [PLAIN, PLAIN.replace(",", "\t"), BRAZILIAN], ids=["plain", "tabs", "brazilian"]
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert read(sheet(tmp_path, text, encoding)) == EXPECTED


def test_a_workbook_with_real_times_dates_and_numbers(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (
        PLAIN.split("\n")[0].split(","),
        [dt.time(10, 0, 1, 250_000), "a", "JOÃO", "PETR4", "buy", 1500, 20.349999999999998],
        [
            dt.datetime(2014, 3, 10, 10, 5),
            "b",
            None,
            "PETR4",
            "sell",
            100.0,
            1020.35,
            "gtd",
            dt.date(2014, 3, 12),
        ],
    ):
        workbook.active.append(row)
    workbook.save(tmp_path / "orders.xlsx")
    assert read(tmp_path / "orders.xlsx") == EXPECTED


def test_a_column_unlike_any_known_one_is_passed_over_with_a_warning(tmp_path):
    path = sheet(tmp_path, PLAIN.replace("expires", "expires,Remarks").replace("-12", "-12,ask João"))
    assert read(path) == EXPECTED
    assert read_order_sheet(path, DATE, "ME")[1] == [f'{path}: the column "Remarks" is not used']


def test_a_line_in_another_encoding_garbles_no_other(tmp_path):
    (tmp_path / "orders.csv").write_bytes(PLAIN.encode() + "# observação\n".encode("cp1252"))
    assert read(tmp_path / "orders.csv") == EXPECTED


def test_a_change_to_a_cross_goes_to_the_side_that_the_row_names_or_else_to_its_sender(tmp_path):
    text = "id,time,action,counterparty,symbol,side,quantity,price\n# 1,11:00,cross,YOU,PETR4,sell,1 000,21\n"
    text += "# 1,11:01,cancel,,,buy\n# 1,11:02,cancel\n"
    assert [command for _, command in read(sheet(tmp_path, text))] == [
        Cross("# 1", "YOU", "ME", "PETR4", 1000, 210_000),
        Cancel("# 1", "YOU"),
        Cancel("# 1", "ME"),
    ]


def test_every_action(tmp_path):
    text = (
        "time,action,id,counterparty,symbol,side,quantity,price,type,trigger\n"
        "11:00,,s,,PETR4,buy,100,20.20,stop,20.10\n"
        "11:01,amend,s,,,,200,,,\n"
        "11:02,cancel,s,,,,,,,\n"
        "11:03,cross,x,YOU,PETR4,sell,300,20.005,,\n"
        "11:04,new,,,PETR4,sell,100,,moc,\n"
    )
    assert [command for _, command in read(sheet(tmp_path, text))] == [
        NewOrder("s", "ME", "PETR4", BUY, 100, 202_000, OrderType.STOP, trigger=201_000),
        Amend("s", 200),
        Cancel("s"),
        Cross("x", "YOU", "ME", "PETR4", 300, 200_050),
        NewOrder("11:04:00/1", "ME", "PETR4", SELL, 100, None, OrderType.MOC),
    ]


HEADER = "time,symbol,side,quantity,price\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "orders.csv: the file is empty"),
        ("10:00,PETR4,buy,100,20\n", "line 1: no header found"),
        ("time,symbol,side,quantity,prise\n", 'line 1: unknown column "prise"; did you mean "price"?'),
        ("time,price,preço\n", 'line 1: the column "price" appears twice'),
        ("symbol,side\n", 'line 1: the column "time" is missing'),
        (HEADER + "10:00,PETR4,hold,100,20\n", 'line 2: side: unknown value "hold"; use one of: buy, sell'),
        (HEADER + "25:00,PETR4,buy,100,20\n", 'line 2: time: "25:00" is not a time'),
        (HEADER + "10:00,PETR4,buy,100,\n", "line 2: price is missing"),
        (HEADER + "10:00,PETR4,buy,100,nan\n", 'line 2: price: "nan" is not a number'),
        (HEADER + "10:00,PETR4,buy,100,1e999\n", 'line 2: price: "1e999" is not a number'),
        (HEADER + "10:00,PETR4,buy,100,20.00001\n", "has more than 4 decimals"),
        (HEADER + "10:00,PETR4,buy,-100,20\n", 'line 2: quantity: "-100" is negative'),
        (HEADER + "10:00,PETR4,buy,1.5,20\n", 'line 2: quantity: "1.5" is not a whole number'),
        (HEADER + "10:00,PETR4,buy,1.000,20.35\n", 'line 2: quantity: "1.000" is ambiguous'),
        (HEADER.replace(",", ";") + "10:00;PETR4;buy;100;1.000\n", 'line 2: price: "1.000" is ambiguous'),
        (HEADER + "10:00,PETR4,buy,100,20,35\n", "line 2: this row has more cells than the header"),
        (HEADER + "11:00,PETR4,buy,100,20\n\n10:00,PETR4,buy,100,20\n", "line 4: rows must be in time order"),
        ("date," + HEADER + "2014-03-07,10:00,PETR4,buy,100,20\n", "line 2: the row is dated 2014-03-07"),
        ("id," + HEADER + "~1,10:00,PETR4,buy,100,20\n", "line 2: names that start with"),
        (
            HEADER + '10:00,PETR4,buy,100,"20\n10:01,PETR4,buy,100,20\n',
            "line 2: a quotation mark is not closed",
        ),
        ("10:00,PETR4,buy,100,20\n" + HEADER, "line 1: this row stands above the header, which is on line 2"),
        (HEADER + "10:00,PETR4,buy,100,20 50\n", '"20 50" is not a number'),
        (HEADER + "10:00,PETR4,buy,100,5%\n", '"5%" is not a number'),
        ("time,,symbol\n10:00,ioc,PETR4\n", 'line 2: "ioc" is in a column that has no name'),
        ("counterparty," + HEADER + "B,10:00,PETR4,buy,100,20\n", "counterparty does not apply"),
        ("date," + HEADER + "2014-03-10,2014-03-11 10:00,PETR4,buy,100,20\n", "name different days"),
        ("id,action,type," + HEADER + "a,,,10:00,PETR4,buy,100,20\na,amend,moc,10:01\n", "line 3: order"),
        ("time,action\n10:00,cancel\n", "line 2: id is missing"),
        ("\0\1\2\3\0\0", "this is not a text file"),
        ("PK\3\4 cut short", "this is not a readable xlsx workbook"),
    ],
)
def test_a_bad_sheet_names_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        read(sheet(tmp_path, text))
    assert message in str(error.value)
