"""Exports rows or a document in any format."""

import base64
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.replacing import replace_file
from exchange.reports.formats import (
    FIGURES,
    TEXT_FORMATS,
    csv_text,
    for_people,
    for_programs,
    from_template,
    write_objects,
    write_xlsx,
)
from exchange.reports.rows import Document, Rows
from exchange.storage.session_file import looks_like_session

FORMATS = ("table", "csv", "json", "xlsx", "html", "pdf")
BINARY_FORMATS = ("xlsx", "pdf")


def exported(content: Rows | Document, form: str) -> bytes:
    if form not in BINARY_FORMATS:
        text = io.StringIO()
        write_text(content, form, text)
        return text.getvalue().encode()
    out = io.BytesIO()
    if form == "pdf":
        from exchange.reports.pdf import write_pdf  # ReportLab is slow to import

        write_pdf(
            content
            if isinstance(content, Document)
            else Document(content.title, [], [replace(content, title="")], []),
            out,
        )
    elif isinstance(content, Document):
        write_xlsx({each.title: each for each in (_cover(content), *content.sections)}, out)
    else:
        write_xlsx({"Pregão": content}, out)
    return out.getvalue()


def save(content: Rows | Document, form: str, path: Path) -> None:
    """Writes a report to `path`, which is touched only once the whole content exists."""
    write_file(exported(content, form), path)


def write_file(data: bytes, path: Path) -> None:
    if looks_like_session(path):
        raise InputError(tr("a report is never written over a session"), path)
    replace_file(path, data)


def write_text(content: Rows | Document, form: str, out: IO[str]) -> None:
    if isinstance(content, Rows):
        TEXT_FORMATS[form](content, out)
    elif form == "html":
        out.writelines(_page(content))
    elif form == "json":
        write_objects(
            ({"section": each.key, **row} for each in content.sections for row in for_programs(each)), out
        )
    else:
        for each in (_cover(content), *content.sections):
            if form == "csv":
                csv.writer(out, lineterminator="\n").writerow([csv_text(each.title)])
            else:
                out.write(f"{each.title}\n")
            TEXT_FORMATS[form](each, out)
            out.write("\n")


def _cover(document: Document) -> Rows:
    lines = [*document.facts, *((tr("Note"), note) for note in document.notes)]
    return replace(Rows.of(document.title, "field text", lines), headings=(tr("Field"), tr("Text")))


def _page(document: Document) -> Iterator[str]:
    """Renders a document as HTML laid out with tables, which is all that the window's viewer understands."""
    groups = [
        [
            {
                "title": each.title,
                "headings": each.headings,
                "figures": [kind in FIGURES for kind in each.columns.values()],
                "rows": list(for_people(each)),
                "is_summary": each.is_summary,
            }
            for each in group
        ]
        for group in document.side_by_side()
    ]
    charts = [base64.b64encode(chart.encode()).decode() for chart in document.charts]
    return from_template("document.html", document=document, groups=groups, charts=charts)
