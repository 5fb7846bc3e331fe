"""The bulletin, the brokerage note and the trade notice of a day worked out by hand."""

import io

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from tests.commands import QUIET, call, complaint, rows, write

SHEET = """time,action,id,account,symbol,side,quantity,price,grounds,minutes
11:00,,a,<b>BETO,PETR4,sell,300,20.00,,
11:00,,b,ANA,PETR4,buy,300,20.00,,
12:00,halt,,,,,,,A power cut,10
13:00,,c,<b>BETO,PETR4,buy,100,20.50,,
13:00,,d,ANA,PETR4,sell,100,20.50,,
17:40,,e,<b>BETO,PETR4,sell,100,20.60,,
17:40,,f,ANA,PETR4,buy,100,20.60,,
"""


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    scenario = write(folder, "quiet.toml", QUIET + 'broker = "Sabiá"\nper_order = 5.00\n')
    rows(
        "run",
        scenario,
        "--orders",
        write(folder, "orders.csv", SHEET),
        "--days",
        2,
        "--save",
        folder / "s.pregao",
    )
    return folder / "s.pregao"


def section(day, kind, name, columns):
    found = rows("report", day, kind, "--date", "2014-03-10")
    return [tuple(row[column] for column in columns.split()) for row in found if row["section"] == name]


def test_the_note_marks_day_trades_and_nets_to_the_settlement_date(day):
    assert section(day, "note", "trades", "side remark quantity price value direction") == [
        ("B", "D", 100, "20.00", "2000.00", "D"),
        ("B", None, 200, "20.00", "4000.00", "D"),
        ("S", "D", 100, "20.50", "2050.00", "C"),
        ("B", None, 100, "20.60", "2060.00", "D"),
    ]
    # Day trades of 4,050.00 pay 0.73 and 0.20, and the other 6,060.00 pay 1.52 and 0.30.
    assert section(day, "note", "net", "item amount") == [
        ("Net value of the trades", "-6010.00"), ("Settlement fee", "-2.25"), ("Registration fee", "0.00"),
        ("Trading fee", "-0.50"), ("Brokerage", "-15.00"), ("Net for 2014-03-13", "-6027.75"),
    ]  # fmt: skip


def test_the_bulletin_keeps_the_after_market_apart(day):
    assert section(day, "bdi", "round-lot", "symbol open high average_price close move quantity") == [
        ("PETR4", "20.00", "20.50", "20.13", "20.50", "2.50", 400)
    ]
    assert section(day, "bdi", "after-market", "symbol close move quantity") == [
        ("PETR4", "20.60", "0.49", 100)
    ]
    assert section(day, "bdi", "summary", "market volume")[-1] == ("Total", "10110.00")
    assert section(day, "bdi", "halts", "start end") == [
        ("2014-03-10T12:00:00.000", "2014-03-10T12:10:00.000")
    ]


def test_the_trade_notice_covers_the_fortnight(day):
    totals = [row for row in rows("report", day, "ana") if row["section"] == "totals"]
    assert [(row["bought_quantity"], row["sold_quantity"], row["quantity"]) for row in totals] == [
        (400, 100, 300)
    ]


@pytest.mark.parametrize("kind", ["bdi", "note", "ana"])
def test_each_document_exports_in_each_format_with_names_as_plain_text(day, kind, tmp_path):
    def exported(ending):
        path = tmp_path / f"out.{ending}"
        arguments = ("--date", "2014-03-10", "--account", "<b>BETO", "--lang", "pt", "--output", path)
        assert call("report", day, kind, *arguments).exit_code == 0
        return path.read_bytes()

    pdf = "".join(page.extract_text() for page in PdfReader(io.BytesIO(exported("pdf"))).pages)
    assert "20,50" in pdf and "Simulado pelo Pregão" in pdf and (kind == "bdi" or "<b>BETO" in pdf)
    cells = [
        cell for sheet in load_workbook(io.BytesIO(exported("xlsx"))) for row in sheet.values for cell in row
    ]
    assert 20.5 in cells
    assert b"20,50" in exported("html") and b"<b>BETO" not in exported("html")
    assert b"20.50" in exported("csv")


def test_a_day_or_an_account_that_is_not_there_is_named(day):
    assert "runs from 2014-03-10 to 2014-03-11" in complaint("report", day, "bdi", "--date", "2014-03-12")
    assert 'did you mean "ANA"' in complaint("report", day, "note", "--account", "ANNA")


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ('action = "halt"', "grounds is missing"),
        ('action = "halt"\ngronds = "x"', 'did you mean "grounds"'),
        ('action = "halt"\ngrounds = "x"\nprice = 1', "price does not apply"),
        ('action = "suspnd"', 'did you mean "suspend"'),
        ('action = "news"\ntext = "x"\npercent = "much"', "is not a number"),
        ('action = "resume"\nday = 0', "day must be from 1"),
    ],
)
def test_a_bad_event_names_its_line(tmp_path, event, cause):
    message = complaint("run", write(tmp_path, "bad.toml", f"{QUIET}[[event]]\ntime = 11:00:00\n{event}\n"))
    assert "line 14" in message and cause in message
