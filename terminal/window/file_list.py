"""The list of market files: what each one is, whether it is used, and what there is to say of it."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QPlainTextEdit, QTreeWidget, QTreeWidgetItem

from exchange.core.language import count_text, date_text, tr
from exchange.core.veil import unveiled
from exchange.importers.file_kinds import Kind
from exchange.importers.market_file import MarketFile
from terminal.widgets.controls import RIGHT, paint_hint, plain_tip
from terminal.widgets.theme import em, theme

_MOST_NAMED = 2
_ONE_OF = ({Kind.COTAHIST}, {Kind.COTAHIST, Kind.BARS}, {Kind.PORTFOLIO}, {Kind.PTAX})
_COUNTS, _NOTES = (4, 5), 6  # places of columns


def _are_rivals(first: MarketFile, second: MarketFile) -> bool:
    return first is not second and {first.kind, second.kind} in _ONE_OF


def _cells(file: MarketFile) -> list[str]:
    what = file.layout if file.kind in (Kind.BARS, Kind.TRADES, Kind.COTAHIST) else ""
    what = what or " · ".join(filter(None, [file.kind.label if file.kind else "", file.layout]))
    if file.problem:
        return [file.path.name, what, "", "", "", "", tr("cannot be used")]
    count = len(file.symbols)
    return [
        file.path.name,
        what,
        ", ".join(file.symbols) if count <= _MOST_NAMED else tr("{count:count} symbols", count=count),
        " – ".join(dict.fromkeys(map(date_text, file.dates[:1] + file.dates[-1:]))),
        count_text(len(file.dates)) if file.dates else "",
        count_text(file.rows),
        tr("warnings: {count:count}", count=len(file.warnings)) if file.warnings else "",
    ]


class FileList(QTreeWidget):
    """`notes` is for its owner to place. It words the problem or the warnings of the current file."""

    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.files: list[MarketFile] = []
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setFixedHeight(em(5))
        self.notes.setAcceptDrops(False)
        self.setHeaderLabels(
            [tr("File"), tr("What it is"), tr("Symbols"), tr("Dates"), tr("Days"), tr("Records"), ""]
        )
        self.setRootIsDecorated(False)
        self.setMinimumHeight(em(9))
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._ticked)
        self.currentItemChanged.connect(self._show_notes)

    def _rows(self) -> list[tuple[MarketFile, QTreeWidgetItem]]:
        return [(file, item) for place, file in enumerate(self.files) if (item := self.topLevelItem(place))]

    @property
    def used(self) -> list[MarketFile]:
        return [file for file, item in self._rows() if item.checkState(0) == Qt.CheckState.Checked]

    def add(self, files: Iterable[MarketFile]) -> None:
        """A file that is given again takes the place of its earlier reading."""
        added, used = list[tuple[MarketFile, QTreeWidgetItem]](), self.used
        for file in files:
            for place in [place for place, each in enumerate(self.files) if each.path == file.path]:
                old = self.files.pop(place)
                used = [each for each in used if each is not old]
                self.takeTopLevelItem(place)
            is_used = not file.problem and not any(_are_rivals(file, each) for each in used)
            used += [file] * is_used
            self.files.append(file)
            self.addTopLevelItem(item := self._item(file, is_used))
            added.append((file, item))
        if added:
            self.setCurrentItem(min(added, key=lambda each: (not each[0].problem, not each[0].warnings))[1])
        self.chosen.emit()

    @staticmethod
    def _item(file: MarketFile, is_used: bool) -> QTreeWidgetItem:
        with unveiled():
            item = QTreeWidgetItem(_cells(file))
            item.setToolTip(0, plain_tip(str(file.path)))
        if not file.problem:
            item.setCheckState(0, Qt.CheckState.Checked if is_used else Qt.CheckState.Unchecked)
        item.setForeground(_NOTES, theme().error if file.problem else theme().auction)
        for place in _COUNTS:
            item.setTextAlignment(place, RIGHT)
        return item

    def _ticked(self, ticked: QTreeWidgetItem) -> None:
        if ticked.checkState(0) == Qt.CheckState.Checked:
            file = self.files[self.indexOfTopLevelItem(ticked)]
            for other, item in self._rows():
                if _are_rivals(file, other) and not other.problem:
                    item.setCheckState(0, Qt.CheckState.Unchecked)
        self.chosen.emit()

    def _show_notes(self, item: QTreeWidgetItem | None) -> None:
        if item is None or (place := self.indexOfTopLevelItem(item)) >= len(self.files):
            return
        file = self.files[place]
        lines = [file.problem] if file.problem else list(file.warnings)
        if not file.problem and any(_are_rivals(file, each) for each in self.files):
            lines.append(
                tr("A market takes one COTAHIST file or else bars, one portfolio and one file of PTAX rates.")
            )
        text = "\n".join(lines) or f"{file.path}: " + tr("read whole, with no warnings")
        self.notes.setPlainText(text.replace(str(file.path), file.path.name))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.files:
            hint = tr(
                "Drop files or a folder here: trades, bars, B3's COTAHIST, an index portfolio or PTAX rates."
            )
            with QPainter(self.viewport()) as painter:
                paint_hint(painter, self.viewport().rect(), hint)
