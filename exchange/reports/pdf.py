"""Writes a document as a PDF."""

from collections.abc import Iterator
from typing import IO, Any
from xml.sax.saxutils import escape

import font_roboto
from reportlab.lib.colors import HexColor, white
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Paragraph, SimpleDocTemplate, Spacer, Table

from exchange.reports.formats import FIGURES, for_people
from exchange.reports.rows import Document, Rows

_INK, _MUTED, _HEAD, _SHADE, _STRIPE = map(HexColor, ("#1b2330", "#5a6678", "#1f3a5f", "#e6ebf2", "#f3f5f9"))
_PLAIN, _BOLD = "Roboto", "RobotoBold"
_MARGIN, _PADDING, _SIZE, _GAP = 32, 4, 7.5, 12
_MOST_UPRIGHT_COLUMNS = 10
_WIDEST_CELL = 230  # longer text wraps
_ROWS_IN_A_TABLE = 500  # ReportLab's time to split one grows with the square of its rows


def _text(text: str, size: float, font: str = _PLAIN, colour: Any = _INK, after: float = 0) -> Paragraph:
    style = ParagraphStyle(
        "", fontName=font, fontSize=size, leading=size * 1.25, textColor=colour, spaceAfter=after
    )
    return Paragraph(escape(text), style)


def _section(rows: Rows, room: float) -> Iterator[Flowable]:
    headings, lines = list(rows.headings or rows.columns), list(for_people(rows))
    natural = [
        min(_WIDEST_CELL, max(stringWidth(cell, _BOLD, _SIZE) for cell in column)) + 2 * _PADDING
        for column in zip(headings, *lines, strict=True)
    ]
    scale = room / sum(natural)
    size, widths = _SIZE * min(1, scale), [width * scale for width in natural]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), _PLAIN, size),
        ("TEXTCOLOR", (0, 1), (-1, -1), _INK),
        ("TEXTCOLOR", (0, 0), (-1, 0), white),
        ("BACKGROUND", (0, 0), (-1, 0), _HEAD),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [white, _STRIPE]),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING * min(1, scale)) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
        *(
            ("ALIGN", (place, 0), (place, -1), "RIGHT")
            for place, kind in enumerate(rows.columns.values())
            if kind in FIGURES
        ),
    ]
    if rows.is_summary:
        style += [("FONT", (0, -1), (-1, -1), _BOLD, size), ("BACKGROUND", (0, -1), (-1, -1), _SHADE)]
    yield _text(rows.title, 10, _BOLD, after=3)
    yield from (_text(note, _SIZE, after=3) for note in rows.notes)
    cells = [
        [_text(cell, size) if stringWidth(cell, _BOLD, _SIZE) > _WIDEST_CELL else cell for cell in line]
        for line in lines
    ]
    for start in range(0, max(1, len(cells)), _ROWS_IN_A_TABLE):
        yield LongTable(
            [headings, *cells[start : start + _ROWS_IN_A_TABLE]], widths, style=style, repeatRows=1
        )


def write_pdf(document: Document, out: IO[bytes]) -> None:
    registerFont(TTFont(_PLAIN, font_roboto.font_files["Roboto"]))
    registerFont(TTFont(_BOLD, font_roboto.font_files["RobotoBold"]))
    is_wide = any(len(each.columns) > _MOST_UPRIGHT_COLUMNS for each in document.sections)
    page = landscape(A4) if is_wide else A4
    room = page[0] - 2 * _MARGIN - 12  # the frame's own padding
    story: list[Flowable] = [_text(document.title, 15, _BOLD, after=6)]
    if document.facts:
        facts = [[_text(label, 7, colour=_MUTED), _text(text, 9, _BOLD)] for label, text in document.facts]
        style: list[Any] = [("BACKGROUND", (0, 0), (-1, -1), _SHADE), ("VALIGN", (0, 0), (-1, -1), "TOP")]
        story.append(Table([facts], room / len(facts), style=style))
    for group in document.side_by_side():
        story += [Spacer(0, _GAP), CondPageBreak(60)]
        if group[0].is_summary:
            halves = [list(_section(each, (room - _GAP) / 2)) for each in group]
            style = [
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
                *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")),
            ]
            story.append(
                Table(
                    [[halves[0], "", halves[1] if halves[1:] else ""]],
                    [(room - _GAP) / 2, _GAP, (room - _GAP) / 2],
                    style=style,
                )
            )
        else:
            story += _section(group[0], room)
    story += [Spacer(0, _GAP), *(_text(note, 7, colour=_MUTED, after=3) for note in document.notes)]

    def footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(_PLAIN, 7)
        canvas.setFillColor(_MUTED)
        canvas.drawRightString(
            page[0] - _MARGIN, _MARGIN / 2, f"Pregão · {document.title} · {canvas.getPageNumber()}"
        )

    margins: dict[str, Any] = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    SimpleDocTemplate(
        out, pagesize=page, title=document.title, author="Pregão", invariant=1, **margins
    ).build(story, footer, footer)
