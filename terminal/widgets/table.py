"""A painted table. It draws only the rows in view, several times faster than a `QTableView`."""

import time
from collections.abc import Callable, Hashable, Sequence
from itertools import chain, groupby
from typing import Generic

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from terminal.widgets.columns import Column, R, Widths
from terminal.widgets.controls import CENTRE, paint_hint, plain_tip
from terminal.widgets.theme import em, faded, font, theme

_FLASH_SECONDS = 0.35
_REMEASURE_SECONDS = 10
_LEAST_ROW_EMS, _MOST_ROW_EMS = 1.25, 2.6


class Table(QAbstractScrollArea, Generic[R]):
    picked = Signal(object, int)  # a row, and the place of the column that was clicked or -1
    activated = Signal(object)
    deleted = Signal(object)

    def __init__(
        self,
        columns: Sequence[Column[R]],
        hint: str,
        key: Callable[[R], Hashable] | None = None,
        newest_first: bool = False,
        tint: Callable[[R], QColor | None] | None = None,
        tip: Callable[[R], str] | None = None,
        sortable: bool = True,
        fills_height: bool = False,
    ) -> None:
        """With a `key`, rows can be selected and sorted. `newest_first` shows the rows from the last back.

        `fills_height` is for a few rows that are all read together: they share whatever height there is.
        """
        super().__init__()
        self.hint = hint
        self.selected: Hashable = None
        self._last_place = 0
        self.row_height = em(1.55)
        self._key, self._tint, self._tip = key, tint, tip
        self._newest_first, self._fills_height = newest_first, fills_height
        self._sortable = sortable and key is not None
        self._count = 0
        self._given: Sequence[R] = ()
        self._rows: Sequence[R] = ()
        self._fonts = (font(), font(bold=True), font(0.92))
        self.set_columns(columns)
        self._measured = 0.0
        self._changes: dict[tuple[Hashable, int], tuple[str, float]] = {}
        self._fade = QTimer(self, singleShot=True, interval=120)
        self._fade.timeout.connect(self.viewport().update)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if key else Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(em(8), 3 * self.row_height)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def set_columns(self, columns: Sequence[Column[R]]) -> None:
        self.columns = columns
        self._widths = Widths(columns, QFontMetrics(self._fonts[1]), QFontMetrics(self._fonts[2]))
        self._spans: list[tuple[int, int, int]] = []
        self._sorting: tuple[int, bool] | None = None

    def __len__(self) -> int:
        return len(self._rows)

    def __bool__(self) -> bool:
        return True

    @property
    def rows_in_view(self) -> int:
        return max(1, self.viewport().height() // self.row_height - 1)

    def row(self, place: int) -> R:
        return self._rows[-1 - place if self._newest_first and self._sorting is None else place]

    def texts(self) -> list[list[str]]:
        return [[column.text_of(self.row(place)) for column in self.columns] for place in range(len(self))]

    def selected_row(self) -> R | None:
        place = self._selected_place()
        return None if place is None else self.row(place)

    def show_rows(self, rows: Sequence[R]) -> None:
        bar = self.verticalScrollBar()
        added, self._count = len(rows) - self._count, len(rows)
        self._given = self._rows = rows
        if self._sorting is not None:
            value, descending = self.columns[self._sorting[0]].value, self._sorting[1]
            filled = sorted((row for row in rows if value(row) is not None), key=value, reverse=descending)
            self._rows = filled + [row for row in rows if value(row) is None]
        self._fit_scroll_bar()
        if self._newest_first and self._sorting is None and bar.value() and added > 0:
            # Someone reading back through a tape keeps their place; a new row of their own is shown.
            bar.setValue(0 if self._key else bar.value() + added)
        self.viewport().update()

    def remeasure(self) -> None:
        """Forgets the columns' widths, for when the rows become of another kind."""
        self._widths.forget()

    def centre_on(self, place: int) -> None:
        self.verticalScrollBar().setValue(place - self.rows_in_view // 2)

    def cell_centre(self, place: int, column: int) -> QPoint:
        _, left, width = next(span for span in self._spans if span[0] == column)
        top = (place - self.verticalScrollBar().value() + 1) * self.row_height
        return QPoint(left + width // 2, top + self.row_height // 2)

    def _fit_scroll_bar(self) -> None:
        if self._fills_height and len(self):
            share = self.viewport().height() // (len(self) + 1)
            self.row_height = min(max(share, em(_LEAST_ROW_EMS)), em(_MOST_ROW_EMS))
        bar = self.verticalScrollBar()
        bar.setRange(0, max(0, len(self) - self.rows_in_view))
        bar.setPageStep(self.rows_in_view)

    def _selected_place(self) -> int | None:
        """A table may have many thousand rows, so the last place is tried before any search."""
        if (key := self._key) is None or self.selected is None:
            return None
        places = chain([self._last_place] * (self._last_place < len(self)), range(len(self)))
        found = next((place for place in places if key(self.row(place)) == self.selected), None)
        self._last_place = found or 0
        return found

    def _place_at(self, point: QPoint) -> int | None:
        place = point.y() // self.row_height - 1 + self.verticalScrollBar().value()
        return place if point.y() >= self.row_height and place < len(self) else None

    def _column_at(self, point: QPoint) -> int:
        x = point.x() + self.horizontalScrollBar().value()
        return next((place for place, left, width in self._spans if left <= x < left + width), -1)

    def _pick(self, place: int, column: int) -> None:
        row = self.row(place)
        self.selected = self._key(row) if self._key else None
        self.viewport().update()
        self.picked.emit(row, column)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bar()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        column = self._column_at(point)
        if (place := self._place_at(point)) is not None:
            self._pick(place, column)
        elif point.y() < self.row_height and self._sortable and column >= 0:
            # Clicks sort ascending, then descending, and then restore the order given.
            steps = {(column, False): (column, True), (column, True): None}
            self._sorting = steps.get(self._sorting or (-1, False), (column, False))
            self.show_rows(self._given)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (place := self._place_at(event.position().toPoint())) is not None:
            self.activated.emit(self.row(place))
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        place, key, page = self._selected_place(), Qt.Key, self.rows_in_view
        moves: dict[int, int] = {
            key.Key_Up: -1,
            key.Key_Down: 1,
            key.Key_PageUp: -page,
            key.Key_PageDown: page,
        }
        if event.key() in moves and len(self):
            place = 0 if place is None else min(max(place + moves[event.key()], 0), len(self) - 1)
            bar = self.verticalScrollBar()
            bar.setValue(min(max(bar.value(), place - page + 1), place))
            self._pick(place, -1)
        elif event.key() in (key.Key_Return, key.Key_Enter) and place is not None:
            self.activated.emit(self.row(place))
        elif event.key() == key.Key_Delete and place is not None:
            self.deleted.emit(self.row(place))
        else:
            event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._tip is not None:
            place = self._place_at(event.pos())
            tip = "" if place is None else self._tip(self.row(place))
            QToolTip.showText(event.globalPos(), plain_tip(tip), self)
            return True
        return super().viewportEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, height, area = theme(), self.row_height, self.viewport().rect()
        first = self.verticalScrollBar().value()
        rows = [self.row(place) for place in range(first, min(len(self), first + self.rows_in_view + 1))]
        texts = [[column.text_of(row) for column in self.columns] for row in rows]
        if len(self._spans) < len(self.columns) and time.monotonic() - self._measured > _REMEASURE_SECONDS:
            self._measured = time.monotonic()
            self._widths.forget()  # the long figure that pushed a column out may be gone
        for line in texts:
            for place, text in enumerate(line):
                self._widths.note(place, text)
        self._spans = self._widths.spans(area.width())
        full_width = self._spans[-1][1] + self._spans[-1][2]
        self.horizontalScrollBar().setRange(0, max(0, full_width - area.width()))

        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, colours.panel)
            if not rows:
                paint_hint(painter, area.adjusted(0, height, 0, 0), self.hint)
            painter.translate(-self.horizontalScrollBar().value(), 0)
            self._paint_header(painter, full_width)
            keys = [self._key(row) if self._key else None for row in rows]
            for line_number, (row, key) in enumerate(zip(rows, keys, strict=True), 1):
                band = QRect(0, line_number * height, full_width, height)
                if key is not None and key == self.selected:
                    painter.fillRect(band, colours.selection)
                elif (first + line_number) % 2 == 0:
                    painter.fillRect(band, colours.stripe)
                if self._tint and (tint := self._tint(row)):
                    painter.fillRect(band, faded(tint, 46))
            for span in self._spans:
                self._paint_column(painter, span, rows, keys, [line[span[0]] for line in texts])

    def _paint_header(self, painter: QPainter, full_width: int) -> None:
        colours, height, padding = theme(), self.row_height, self._widths.padding
        painter.setFont(self._fonts[2])
        for place, left, width in self._spans:
            column, sorted_here = self.columns[place], self._sorting and self._sorting[0] == place
            arrow = ("▾" if self._sorting[1] else "▴") if self._sorting and sorted_here else ""
            painter.setPen(colours.text if sorted_here else colours.muted)
            cell = QRect(left + padding, 0, width - 2 * padding, height)
            painter.drawText(cell, column.align | Qt.TextFlag.TextDontClip, column.title + arrow)
        painter.fillRect(0, height - 1, full_width, 1, colours.line)

    def _paint_column(
        self,
        painter: QPainter,
        span: tuple[int, int, int],
        rows: list[R],
        keys: list[Hashable],
        texts: list[str],
    ) -> None:
        """Paints by column, since each call into Qt costs, and a column's font and colour seldom change."""
        place, left, width = span
        column = self.columns[place]
        padding = self._widths.padding
        height = self.row_height
        plain = theme().text
        if column.shade is not None:
            top = height
            for shade, run in groupby(map(column.shade, rows)):
                length = height * len(list(run))
                if shade is not None:
                    painter.fillRect(left, top, width, length, shade)
                top += length
        painter.setFont(self._fonts[2 if column.badge else column.bold])
        flags = ((CENTRE if column.badge else column.align) | Qt.TextFlag.TextDontClip).real
        pen, top = None, 0
        for row, key, text in zip(rows, keys, texts, strict=True):
            top += height
            if not text:
                continue
            colour = (column.colour(row) if column.colour else None) or plain
            if column.bar is not None:
                length = round((width - 2) * min(1.0, column.bar(row)))
                start = left + 1 if column.bar_from_left else left + width - 1 - length
                painter.fillRect(start, top + 2, length, height - 4, faded(colour, 56))
                colour = plain
            if column.flashes:
                self._flash(painter, QRect(left, top, width, height), (key, place), text, colour)
            if column.badge:
                painter.fillRect(left + padding, top + 2, width - 2 * padding, height - 4, faded(colour, 44))
            elif column.elastic:
                text = painter.fontMetrics().elidedText(
                    text, Qt.TextElideMode.ElideRight, width - 2 * padding + 1
                )
            if colour is not pen:
                painter.setPen(pen := colour)
            painter.drawText(left + padding, top, width - 2 * padding, height, flags, text)

    def _flash(
        self, painter: QPainter, cell: QRect, key: tuple[Hashable, int], text: str, colour: QColor
    ) -> None:
        now = time.monotonic()
        shown, changed = self._changes.setdefault(key, (text, 0.0))
        if shown != text:
            self._changes[key] = (text, changed := now)
        if (left := 1 - (now - changed) / _FLASH_SECONDS) > 0:
            painter.fillRect(cell.adjusted(1, 1, -1, -1), faded(colour, round(52 * left)))
            self._fade.start()
