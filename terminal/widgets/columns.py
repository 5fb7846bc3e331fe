"""A table's columns, and how they share its width."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics

from exchange.core.veil import masked
from terminal.widgets.controls import RIGHT
from terminal.widgets.theme import em

R = TypeVar("R")

_ZEROS = str.maketrans("123456789", "0" * 9)
_ROOMY, _TIGHT = 0.33, 0.17  # ems of padding on each side of a cell
_FAIR_EMS = 24


@dataclass(frozen=True)
class Column(Generic[R]):
    title: str
    value: Callable[[R], Any]  # what it sorts by; `None` leaves the cell blank
    text: Callable[[Any], str] = str
    align: Qt.AlignmentFlag = RIGHT
    colour: Callable[[R], QColor | None] | None = None
    shade: Callable[[R], QColor | None] | None = None
    bar: Callable[[R], float] | None = None  # the share of the cell to fill behind the figure
    bar_from_left: bool = False
    badge: bool = False
    bold: bool = False
    flashes: bool = False
    elastic: float = 0  # for words: rather than go, they are cut, down to this many ems
    spare: int = 0  # in a narrow table, columns with the highest number go first; 0 always stays

    def text_of(self, row: R) -> str:
        value = self.value(row)
        return "" if value is None else masked(self.text(value))


class Widths(Generic[R]):
    """Each column is as wide as the longest text it has shown, so a figure is never cut."""

    def __init__(self, columns: Sequence[Column[R]], metrics: QFontMetrics, header: QFontMetrics) -> None:
        self._columns = columns
        self._metrics = metrics
        self._titles = [header.horizontalAdvance(column.title) for column in columns]
        self.padding = em(_ROOMY)
        self.forget()

    def forget(self) -> None:
        self._needed = list(self._titles)
        self._seen: list[set[str]] = [set() for _ in self._columns]

    def note(self, place: int, text: str) -> None:
        column = self._columns[place]
        # Figures are tabular, so those with the same shape have the same width.
        shape = text.translate(_ZEROS)
        if shape not in self._seen[place]:
            self._seen[place].add(shape)
            width = self._metrics.horizontalAdvance(shape) + (em(0.6) if column.badge else 0)
            self._needed[place] = max(self._needed[place], width)

    def spans(self, width: int) -> list[tuple[int, int, int]]:
        """Returns the place, left edge and width of each column that fits."""
        columns = self._columns
        levels = sorted({0, *(column.spare for column in columns)}, reverse=True)
        # It tries roomy, tight, roomy with words cut if they keep a fair length, and tight with words cut.
        fits = ((_ROOMY, None), (_TIGHT, None), (_ROOMY, _FAIR_EMS), (_TIGHT, 0))
        for kept, (padding, least_ems) in product(levels, fits):
            self.padding, sizes = em(padding), {}
            for place, (column, needed) in enumerate(zip(columns, self._needed, strict=True)):
                if least_ems is not None and column.elastic and column.spare == kept:
                    needed = min(needed, max(self._titles[place], em(max(least_ems, column.elastic))))
                if column.spare <= kept:
                    sizes[place] = needed + 2 * self.padding
            if sum(sizes.values()) <= width:
                break
        for place in sizes:  # words that were cut come first for any room that is left
            room = max(0, width - sum(sizes.values()))
            sizes[place] += min(room, self._needed[place] + 2 * self.padding - sizes[place])
        weights = {place: 3 if columns[place].elastic else 1 for place in sizes}
        extra, left, spans = max(0, width - sum(sizes.values())) / sum(weights.values()), 0.0, []
        for place, size in sizes.items():
            right = left + size + extra * weights[place]
            spans.append((place, round(left), round(right) - round(left)))
            left = right
        return spans
