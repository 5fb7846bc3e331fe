"""Writes rows as an aligned table, CSV, JSON, xlsx or HTML."""

import csv
import datetime as dt
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from exchange.core.clock import SECOND, clock_text, countdown_text, to_datetime
from exchange.core.errors import escaped
from exchange.core.language import (
    count_text,
    date_text,
    language,
    money_text,
    number_text,
    price_text,
    tr,
    variation_text,
)
from exchange.core.resources import RESOURCES
from exchange.core.units import BASIS_POINTS, CENT, divide, to_decimal
from exchange.core.veil import masked
from exchange.reports.rows import Kind, Rows

Converters = Mapping[Kind, Callable[[Any], Any]]

_LONGEST_SHEET_NAME = 31
_MOST_IN_MEMORY = 20_000_000  # bytes of a table
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
FIGURES = (Kind.MOVE, Kind.COUNT, Kind.PRICE, Kind.MONEY, Kind.DECIMAL, Kind.RATIO, Kind.SPAN)


def _cents(units: int) -> Decimal:
    return to_decimal(divide(units, 1, CENT))


def _iso(time: int) -> str:
    return to_datetime(time).isoformat(timespec="milliseconds")


def _plain(text: str) -> object:
    return (
        int(text)
        if re.fullmatch(r"-?(0|[1-9]\d{0,17})", text)
        else {"True": True, "False": False}.get(text, text)
    )


def csv_text(text: object) -> object:
    """Puts an apostrophe before text such as =SUM(A1), which a spreadsheet would run as a formula."""
    return f"'{text}" if str(text).startswith(_FORMULA_STARTS) else text


def _spaced(prices: Iterable[int]) -> str:
    return " ".join(f"{to_decimal(units):f}" for units in prices)


_FOR_PROGRAMS: Converters = {
    Kind.TEXT: str,
    Kind.COUNT: int,
    Kind.PRICE: lambda units: f"{to_decimal(units):f}",
    Kind.MONEY: lambda units: f"{_cents(units):f}",
    Kind.DECIMAL: lambda number: f"{number:f}",
    Kind.TIME: _iso,
    Kind.DATE: str,
    Kind.FLAG: bool,
    Kind.PRICES: lambda prices: [f"{to_decimal(units):f}" for units in prices],
    Kind.RATIO: float,
    Kind.SPAN: lambda span: span / SECOND,
    Kind.MOVE: lambda move: f"{Decimal(move).scaleb(-2):f}",
    Kind.CLOCK: _iso,
    Kind.PLAIN: _plain,
}
_FOR_CSV: Converters = {
    **_FOR_PROGRAMS,
    Kind.TEXT: csv_text,
    Kind.PLAIN: lambda text: text if re.fullmatch(r"-[\d.]+", text) else csv_text(_plain(text)),
    Kind.FLAG: lambda flag: "true" if flag else "false",
    Kind.PRICES: _spaced,
}
_FOR_PEOPLE: Converters = {
    Kind.TEXT: str,
    Kind.COUNT: count_text,
    Kind.PRICE: price_text,
    Kind.MONEY: money_text,
    Kind.DECIMAL: lambda number: number_text(number, max(0, -number.as_tuple().exponent)),
    Kind.TIME: lambda time: masked(_iso(time).replace("T", " ")),
    Kind.DATE: date_text,
    Kind.FLAG: lambda flag: tr("yes") if flag else tr("no"),
    Kind.PRICES: lambda prices: " ".join(
        price_text(units).removesuffix(price_text(0)[1:]) for units in prices
    ),
    Kind.RATIO: lambda ratio: number_text(int(ratio * 10_000) / 100, 2) + "%",  # down, so 89.999% is not 90%
    Kind.SPAN: countdown_text,
    Kind.MOVE: variation_text,
    Kind.CLOCK: clock_text,
    Kind.PLAIN: str,
}
_FOR_EXCEL: Converters = {
    **_FOR_PROGRAMS,
    Kind.PRICE: to_decimal,
    Kind.MONEY: _cents,
    Kind.DECIMAL: Decimal,
    Kind.PRICES: _spaced,
    Kind.TIME: to_datetime,
    Kind.CLOCK: to_datetime,
    Kind.MOVE: lambda move: move / BASIS_POINTS,
    Kind.DATE: lambda date: dt.date.fromisoformat(str(date)),
}
_EXCEL_FORMATS = {
    Kind.COUNT: "#,##0",
    Kind.PRICE: "#,##0.00##",
    Kind.MONEY: "#,##0.00",
    Kind.TIME: "yyyy-mm-dd hh:mm:ss.000",
    Kind.DATE: "yyyy-mm-dd",
    Kind.CLOCK: "hh:mm:ss",
    Kind.MOVE: "+0.00%;-0.00%;0.00%",
}


def _converted(rows: Rows, converters: Converters, empty: object) -> Iterator[list[Any]]:
    convert = [converters[kind] for kind in rows.columns.values()]
    for row in rows.values:
        yield [empty if value is None else each(value) for each, value in zip(convert, row, strict=True)]


def for_people(rows: Rows) -> Iterator[list[str]]:
    return _converted(rows, _FOR_PEOPLE, "")


def for_programs(rows: Rows) -> Iterator[dict[str, object]]:
    return (dict(zip(rows.columns, row, strict=True)) for row in _converted(rows, _FOR_PROGRAMS, None))


def write_table(rows: Rows, out: IO[str]) -> None:
    """Writes an aligned table. It never wraps or cuts a cell, so that the output survives a pipe."""
    headings = list(rows.headings or rows.columns)
    widths = list(map(len, headings))
    aligns = [str.rjust if kind in FIGURES else str.ljust for kind in rows.columns.values()]
    # The widths are known only after the last row, and millions of rows wait better on disk.
    with SpooledTemporaryFile(_MOST_IN_MEMORY, "w+", encoding="utf-8", errors="surrogatepass") as waiting:
        for row in for_people(rows):
            cells = list(map(escaped, row))
            widths = list(map(max, widths, map(len, cells)))
            waiting.write("\t".join(cells) + "\n")
        waiting.seek(0)
        out.writelines(f"{note}\n" for note in (*rows.notes, *[""][: len(rows.notes)]))
        rule, body = ["-" * width for width in widths], (line[:-1].split("\t") for line in waiting)
        for line in chain((headings, rule), body):
            shown = (align(cell, width) for align, cell, width in zip(aligns, line, widths, strict=True))
            out.write("  ".join(shown).rstrip() + "\n")


def write_csv(rows: Rows, out: IO[str]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(csv_text, rows.columns))
    writer.writerows(_converted(rows, _FOR_CSV, ""))


def write_json(rows: Rows, out: IO[str]) -> None:
    write_objects(for_programs(rows), out)


def write_objects(objects: Iterable[dict[str, object]], out: IO[str]) -> None:
    out.write("[")
    separator = "\n"
    for each in objects:
        out.write(separator + json.dumps(each))
        separator = ",\n"
    out.write("\n]\n")


def from_template(name: str, /, **values: object) -> Iterator[str]:
    import jinja2

    source = (RESOURCES / "templates" / name).read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    yield from template.generate(language=language().replace("_", "-"), **values)


def write_html(rows: Rows, out: IO[str]) -> None:
    page = from_template(
        "report.html",
        title=rows.title,
        notes=rows.notes,
        names=list(rows.columns),
        figures=[place for place, kind in enumerate(rows.columns.values(), 1) if kind in FIGURES],
        rows=for_people(rows),
    )
    out.writelines(page)


def write_xlsx(sheets: Mapping[str, Rows], out: IO[bytes]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)

    def cell(value: Any, kind: Kind, bold: bool = False) -> Any:
        made = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value)
        if isinstance(value, str):
            made.data_type = "s"  # never a formula
        elif kind in _EXCEL_FORMATS:
            made.number_format = _EXCEL_FORMATS[kind]
        if bold:
            made.font = Font(bold=True)
        return made

    for name, rows in sheets.items():
        sheet = workbook.create_sheet(
            re.sub(r"[\\/*?:\[\]']", " ", _NOT_IN_XML.sub(" ", name))[:_LONGEST_SHEET_NAME]
        )
        sheet.freeze_panes = "A2"
        kinds = list(rows.columns.values())
        for place, kind in enumerate(kinds, 1):
            is_label = kind is Kind.TEXT and len(kinds) == 2
            sheet.column_dimensions[get_column_letter(place)].width = (
                44 if is_label else 24 if kind is Kind.TIME else 18
            )
        sheet.append([cell(heading, Kind.TEXT, bold=True) for heading in rows.headings or rows.columns])
        for row in _converted(rows, _FOR_EXCEL, None):
            sheet.append([cell(value, kind) for value, kind in zip(row, kinds, strict=True)])
    workbook.save(out)


TEXT_FORMATS: Mapping[str, Callable[[Rows, IO[str]], None]] = {
    "table": write_table,
    "csv": write_csv,
    "json": write_json,
    "html": write_html,
}
