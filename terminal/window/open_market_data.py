"""The form that starts a session from files of real prices."""

import datetime as dt
from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from exchange.core.language import date_text, tr
from exchange.core.veil import unveiled
from exchange.importers import cells
from exchange.importers.file_kinds import Kind
from exchange.importers.line_blocks import Progress
from exchange.importers.market_file import MarketFile, Readings, survey
from exchange.simulation.day_range import MOST_DAYS
from exchange.simulation.market_data import MarketData
from exchange.simulation.scenario.scenario_file import load_scenario
from exchange.simulation.setup import MarketRequest, Setup, prepare
from terminal.widgets.controls import label, row
from terminal.widgets.theme import em
from terminal.window.drops import accept_files, dropped_paths
from terminal.window.file_list import FileList
from terminal.window.market_form import MarketForm, Start, button

_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class MarketDataDialog(MarketForm):
    def __init__(self, parent: QWidget, start: Start) -> None:
        super().__init__(parent, tr("Open market data"), start)
        self.setObjectName("marketData")
        self.setAcceptDrops(True)
        self._unread: list[Path] = []
        self._asked: object = None  # what the list of days was last worked out for
        self.files = FileList()
        self.files.chosen.connect(self._list_symbols)
        self.add_button = button(tr("Add files…"), self._choose_files)
        intro = label(tr("Tick the files to use. The current session stays saved."), "muted")
        folder = button(tr("Add a folder…"), self._choose_folder)
        self.form.addRow(row(self.add_button, folder, intro, None, spacing=em(0.6)))
        self.form.addRow(self.files)
        self.form.addRow(self.files.notes)
        self._add_symbols()
        self._add_days()
        self._add_scenario(tr("optional, for accounts, limits and events"))
        self._add_rest(tr("the scenario's, or the edition nearest the file's date"))
        self.start_button.setEnabled(False)
        self.add_button.setFocus()
        for field in self.findChildren(QLineEdit):
            field.setAcceptDrops(False)
        self.resize(QSize(em(80), em(52)).boundedTo(self.screen().availableSize() * 0.92))

    def _add_symbols(self) -> None:
        self.symbols = self._field(tr("Symbols"), tr("all, or the most traded of many; type or tick others"))
        self.symbols.textEdited.connect(self._show_ticks)
        self.symbols.editingFinished.connect(self._list_days)
        self.offered = QListWidget()
        self.offered.setFlow(QListWidget.Flow.LeftToRight)
        self.offered.setWrapping(True)
        self.offered.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.offered.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.offered.setSpacing(em(0.15))
        self.offered.setFixedHeight(em(4.3))
        self.offered.itemChanged.connect(self._tick_symbol)
        self.form.addRow("", self.offered)

    def _add_days(self) -> None:
        self.day = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.day.setLineEdit(field := QLineEdit(placeholderText=tr("the last")))
        self.day.setCompleter(None)  # type: ignore[arg-type]
        self.day.setMinimumWidth(em(11))
        field.setAccessibleName(tr("First day"))
        self.days = QSpinBox(minimum=1, maximum=MOST_DAYS)
        self.days.setAccessibleName(tr("Days"))
        self.at_random = QCheckBox(tr("Pick it at random"))
        self.hide_date = QCheckBox(tr("Hide the date until the last close"))
        self.at_random.toggled.connect(self._choose_random)
        self._count = label(tone="muted")
        self._count.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        line = row(self.day, self.at_random, spacing=em())
        line.addWidget(self._count, 1)
        self.form.addRow(tr("First day"), line)
        self.form.addRow(tr("Days"), row(self.days, self.hide_date, None, spacing=em()))

    def _choose_random(self, is_random: bool) -> None:
        self.day.setEnabled(not is_random)
        self.day.clearEditText()
        if field := self.day.lineEdit():
            field.setPlaceholderText(tr("at random") if is_random else tr("the last"))
        self.hide_date.setChecked(is_random)

    def _folder(self) -> str:
        return str(self.files.files[-1].path.parent) if self.files.files else ""

    def _choose_files(self) -> None:
        kinds = tr("Market data") + " (*.csv *.txt *.zip *.xlsx *.CSV *.TXT *.ZIP);;" + tr("All files (*)")
        names, _ = QFileDialog.getOpenFileNames(self, tr("Open market data"), self._folder(), kinds)
        self.add(list(map(Path, names)))

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, tr("Open market data"), self._folder()):
            self.add([Path(name)])

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accept_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(dropped_paths(event))

    def add(self, paths: Sequence[Path]) -> None:
        if paths:
            self._unread = unread = [*self._unread, *paths]
            self.problem.clear()
            self.start_button.setEnabled(False)
            self.background.run(lambda progress: survey(unread, progress), self._surveyed)

    def _surveyed(self, files: list[MarketFile]) -> None:
        self._unread, self._asked = [], None
        self.files.add(files)

    def _stop(self) -> None:
        super()._stop()
        self._unread, self._asked = [], None
        self.start_button.setEnabled(bool(self.files.used))

    def _typed_symbols(self) -> list[str]:
        return self.symbols.text().upper().replace(",", " ").replace(";", " ").split()

    def _list_symbols(self) -> None:
        self.offered.clear()
        for symbol in dict.fromkeys(symbol for file in self.files.used for symbol in file.symbols):
            item = QListWidgetItem(symbol)
            item.setCheckState(_TICKS[False])
            self.offered.addItem(item)
        self._show_ticks()
        self._list_days()

    def _show_ticks(self) -> None:
        typed = self._typed_symbols()
        self.offered.blockSignals(True)
        for item in map(self.offered.item, range(self.offered.count())):
            item.setCheckState(_TICKS[item.text() in typed])
        self.offered.blockSignals(False)

    def _tick_symbol(self, item: QListWidgetItem) -> None:
        others = [each for each in self._typed_symbols() if each != item.text()]
        self.symbols.setText(", ".join(others + [item.text()] * (item.checkState() == _TICKS[True])))
        self._list_days()

    def _list_days(self) -> None:
        asked = ([each.path for each in self.files.used], self._typed_symbols())
        if self._unread or asked == self._asked:
            return
        self._asked, readings = asked, Readings(self.files.used)
        self.start_button.setEnabled(bool(self.files.used))
        self.problem.clear()
        self._show_days([])
        try:
            request = self._market()
        except cells.CellError as error:
            self._complain(str(error))
            return

        def sessions(progress: Progress) -> list[dt.date]:
            if not request.is_real:
                return []
            base = load_scenario(request.scenario, False, request.rulebook)
            return MarketData(request, progress, readings=readings).full_sessions(base, request.symbols)

        self.background.run(sessions, self._show_days)

    def _show_days(self, sessions: list[dt.date]) -> None:
        typed = self.day.currentText()
        self.day.clear()
        with unveiled():
            self.day.addItems([date_text(each) for each in reversed(sessions)])
        self.day.setCurrentIndex(-1)
        self.day.setEditText(typed)
        self._count.setText(tr("Days to choose from: {count:count}", count=len(sessions)) if sessions else "")

    def _market(self) -> MarketRequest:
        """Makes a request of all but the days. Raises `CellError`."""

        def paths(kind: Kind) -> tuple[Path, ...]:
            return tuple(each.path for each in self.files.used if each.kind is kind)

        return replace(
            super()._request(),
            cotahist=next(iter(paths(Kind.COTAHIST)), None),
            portfolio=next(iter(paths(Kind.PORTFOLIO)), None),
            ptax=next(iter(paths(Kind.PTAX)), None),
            bars=paths(Kind.BARS),
            trades=paths(Kind.TRADES),
            symbols=cells.parse_symbols(self.symbols.text()),
        )

    def _request(self) -> MarketRequest:
        date = "" if self.at_random.isChecked() else self.day.currentText().strip()
        return replace(
            self._market(),
            date=cells.parse_date(date) if date else None,
            days=self.days.value(),
            at_random=self.at_random.isChecked(),
            hide_date=self.hide_date.isChecked(),
        )

    def _preparation(self, request: MarketRequest) -> Callable[[Progress], tuple[Setup, list[str]]]:
        readings = Readings(self.files.used)
        return lambda progress: prepare(
            request, progress, MarketData(request, progress, readings=readings) if request.is_real else None
        )
