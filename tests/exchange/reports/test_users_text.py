import csv
import io

import openpyxl

from exchange.reports.export import exported
from exchange.reports.rows import Document, Kind, Rows


def document(text):
    rows = Rows.of(text, "account value", [(text, text), ("B", "-0.5")], value=Kind.PLAIN)
    return Document(text, [("Account", text)], [rows], [text])


def test_no_cell_of_a_csv_file_is_a_formula():
    lines = list(csv.reader(io.StringIO(exported(document("=SUM(A1)"), "csv").decode())))
    assert {cell for line in lines for cell in line if "SUM" in cell} == {"'=SUM(A1)"}
    assert ["B", "-0.5"] in lines


def test_a_workbook_takes_formulas_and_control_characters_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(exported(document("=SUM(A1)\x01"), "xlsx"))).worksheets[-1]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=SUM(A1) ", "s")


def test_markup_stays_text_in_a_page():
    page = exported(document("<i>{{ 7 * 7 }}"), "html").decode()
    assert "<i>" not in page
    assert "<td>&lt;i&gt;{{ 7 * 7 }}</td>" in page
