"""The form that starts a session: a scenario, one of B3's daily files, or a file of bars."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QWidget,
)

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.resources import built_in
from exchange.importers import cells
from exchange.rules.editions import edition_names
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO
from exchange.simulation.setup import MarketRequest, Setup, prepare
from terminal.widgets.controls import label, row
from terminal.widgets.theme import em


class _AbandonedError(Exception):
    pass


class NewMarketDialog(QDialog):
    def __init__(self, parent: QWidget, start: Callable[[Setup, list[str]], None]) -> None:
        super().__init__(parent)
        self._start = start
        self.setWindowTitle(tr("New market"))
        self.setMinimumWidth(em(46))
        form = QFormLayout(self)
        form.setContentsMargins(*[em(1.3)] * 4)
        form.setVerticalSpacing(em(0.6))
        form.addRow(
            label(
                tr("Leave everything empty for the default market. The current session stays saved."), "muted"
            )
        )
        self.scenario = self._field(
            form, tr("Scenario"), tr("the default market"), "TOML (*.toml)", sorted(built_in("scenarios"))
        )
        self.cotahist = self._field(
            form, tr("B3 daily file"), tr("COTAHIST, as .TXT or .ZIP"), "COTAHIST (*.txt *.zip *.TXT *.ZIP)"
        )
        self.bars = self._field(
            form,
            tr("Price bars"),
            tr("one stock, from Profit or MetaTrader 5"),
            "CSV, xlsx (*.csv *.txt *.xlsx)",
        )
        self.date = self._field(form, tr("Date"), tr("the file's last day, or the scenario's"))
        self.symbols = self._field(form, tr("Symbols"), tr("the most traded, or a list such as PETR4, VALE3"))
        self.portfolio = self._field(
            form, tr("Index portfolio"), tr("optional, for real index weights"), "CSV, xlsx (*.csv *.xlsx)"
        )
        self.ptax = self._field(
            form,
            tr("PTAX rates"),
            tr("optional, for forwards and options in dollars"),
            "CSV, xlsx (*.csv *.xlsx)",
        )
        hint = tr("the scenario's, or the edition nearest the file's date")
        self.rulebook = self._field(form, tr("Rulebook"), hint, "TOML (*.toml)", edition_names())
        self.seed = self._field(form, tr("Seed"), tr("the scenario's; another number gives another day"))
        self.problem = label(tone="error", wrap=True)
        self.problem.setMinimumHeight(em(4))
        self._progress = QProgressBar()
        self._progress.hide()
        self.start_button, cancel = QPushButton(tr("Start")), QPushButton(tr("Cancel"))
        self.start_button.setDefault(True)
        self.start_button.clicked.connect(self._prepare)
        cancel.clicked.connect(self.reject)
        form.addRow(self.problem)
        form.addRow(row(self._progress, None, cancel, self.start_button, spacing=em(0.6)))

    def _field(
        self, form: QFormLayout, title: str, hint: str, files: str = "", names: Sequence[str] = ()
    ) -> QLineEdit:
        field = QLineEdit()
        field.setPlaceholderText(hint)
        field.setAccessibleName(title)
        if not names:
            line = row(field, spacing=em(0.5))
        else:
            box = QComboBox(editable=True)
            box.addItems(["", *names])
            box.setLineEdit(field)
            box.setSizePolicy(field.sizePolicy())
            line = row(box, spacing=em(0.5))
        if files:
            browse = QPushButton(tr("Browse…"))
            browse.setAutoDefault(False)
            browse.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            browse.clicked.connect(lambda: self._browse(field, title, files))
            line.addWidget(browse)
        form.addRow(title, line)
        return field

    def _browse(self, field: QLineEdit, title: str, files: str) -> None:
        path, _ = QFileDialog.getOpenFileName(self, title, field.text(), files + ";;" + tr("All files (*)"))
        if path:
            field.setText(path)

    def _request(self) -> MarketRequest:
        def path(field: QLineEdit) -> Path | None:
            text = field.text().strip().strip('"')
            return Path(text).expanduser() if text else None

        date, seed = self.date.text().strip(), self.seed.text().strip()
        return MarketRequest(
            scenario=path(self.scenario) or DEFAULT_SCENARIO,
            rulebook=str(edition) if (edition := path(self.rulebook)) else None,
            seed=cells.parse_whole(seed, None) if seed else None,
            cotahist=path(self.cotahist),
            date=cells.parse_date(date) if date else None,
            symbols=cells.parse_symbols(self.symbols.text()),
            portfolio=path(self.portfolio),
            bars=(bars,) if (bars := path(self.bars)) else (),
            ptax=path(self.ptax),
        )

    def _report(self, share: float) -> None:
        self._progress.show()
        self._progress.setValue(round(100 * share))
        QApplication.processEvents()
        if not self.isVisible():
            raise _AbandonedError

    def _prepare(self) -> None:
        self.problem.clear()
        self.start_button.setEnabled(False)
        try:
            self._start(*prepare(self._request(), self._report))
        except (InputError, cells.CellError) as error:
            self.problem.setText(str(error))
        except _AbandonedError:
            pass
        else:
            self.accept()
        finally:
            self._progress.hide()
            self.start_button.setEnabled(True)
