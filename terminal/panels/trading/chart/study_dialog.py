"""Adds, sets and removes a chart's indicators. The chart follows each change at once."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from exchange.core.language import language, tr
from terminal.panels.common.request_form import Choice
from terminal.panels.trading.chart.studies import COLOURS, KINDS, MOST_STUDIES, Study
from terminal.widgets.controls import label, row
from terminal.widgets.theme import em


class StudyRow(QWidget):
    def __init__(self, study: Study, changed: Callable[[], None]) -> None:
        super().__init__()
        self._study = study
        self.fields: list[QDoubleSpinBox] = []
        parts: list[QWidget] = []
        for setting, value in zip(study.kind.settings, study.settings, strict=True):
            field = QDoubleSpinBox()
            field.setLocale(QLocale(language()))
            field.setDecimals(setting.places)
            field.setSingleStep(10**-setting.places)
            field.setRange(setting.least, setting.most)
            field.setValue(value)
            field.valueChanged.connect(lambda _: changed())
            self.fields.append(field)
            parts += [label(tr(setting.title), "muted"), field]
        self._colour = Choice({tr(title): token for token, title in COLOURS.items()})
        self._colour.select(study.colour)
        self._colour.currentIndexChanged.connect(lambda _: changed())
        self.remove_button = QPushButton(tr("Remove"), autoDefault=False)
        title = label(tr(study.kind.title), bold=True)
        self.setLayout(row(title, None, *parts, self._colour, self.remove_button, spacing=em(0.6)))

    def study(self) -> Study:
        settings = tuple(each.value() if each.decimals() else int(each.value()) for each in self.fields)
        return Study(self._study.name, settings, self._colour.value)


class StudyDialog(QDialog):
    def __init__(self, parent: QWidget, studies: list[Study], use: Callable[[list[Study]], None]) -> None:
        super().__init__(parent)
        self._use, self._studies = use, studies
        self.rows: list[StudyRow] = []
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Indicators"))
        self.add_button, close = (
            QPushButton(tr("Add an indicator"), autoDefault=False),
            QPushButton("OK"),
        )
        menu = QMenu(self)
        for name, kind in KINDS.items():
            menu.addAction(tr(kind.title), partial(self.add, name))
        self.add_button.setMenu(menu)
        close.setDefault(True)
        close.clicked.connect(self.accept)
        self.problem = label(tone="error")
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(*[em(1.3)] * 4)
        self._column.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self._column.addStrut(em(40))
        self._column.addWidget(self.problem)
        self._column.addLayout(row(self.add_button, None, close))
        for study in studies:
            self._add_row(study)
        self.open()
        self.add_button.setFocus()

    def add(self, name: str) -> None:
        """It takes the colour that the chart has least of."""
        colour = min(COLOURS, key=[each.colour for each in self._studies].count)
        added = self._add_row(Study(name, tuple(each.default for each in KINDS[name].settings), colour))
        self._apply()
        for field in added.fields[:1]:
            field.setFocus()
            field.selectAll()

    def _add_row(self, study: Study) -> StudyRow:
        added = StudyRow(study, self._apply)
        added.remove_button.clicked.connect(partial(self._remove, added))
        self._column.insertWidget(len(self.rows), added)
        self.rows.append(added)
        self.add_button.setEnabled(len(self.rows) < MOST_STUDIES)
        return added

    def _remove(self, removed: StudyRow) -> None:
        self.rows.remove(removed)
        removed.hide()
        removed.deleteLater()
        self.add_button.setEnabled(True)
        self._apply()

    def _apply(self) -> None:
        try:
            self._studies = [each.study() for each in self.rows]
        except ValueError as error:
            self.problem.setText(str(error))
        else:
            self.problem.clear()
            self._use(self._studies)
