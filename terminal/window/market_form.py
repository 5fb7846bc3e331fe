"""What the forms that start a session share: the scenario, the rulebook, the seed, and Start."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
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
from exchange.core.veil import unveiled
from exchange.importers import cells
from exchange.importers.line_blocks import Progress
from exchange.rules.editions import edition_names
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO
from exchange.simulation.setup import MarketRequest, Setup, prepare
from terminal.widgets.controls import label, row
from terminal.widgets.theme import em
from terminal.window.background import Background

Start = Callable[[Setup, list[str]], None]


def button(text: str, clicked: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: clicked())
    return made


def _path(field: QLineEdit) -> Path | None:
    text = field.text().strip().strip('"')
    return Path(text).expanduser() if text else None


class MarketForm(QDialog):
    def __init__(self, parent: QWidget, title: str, start: Start) -> None:
        super().__init__(parent)
        self._start = start
        self.setWindowTitle(title)
        self.form = QFormLayout(self)
        self.form.setContentsMargins(*[em(1.3)] * 4)
        self.form.setVerticalSpacing(em(0.6))
        self.background = Background(self)
        self.background.changed.connect(self._show_progress)
        self.background.failed.connect(self._complain)
        self.finished.connect(self.background.cancel)

    def _add_scenario(self, hint: str) -> None:
        self.scenario = self._field(tr("Scenario"), hint, sorted(built_in("scenarios")))

    def _add_rest(self, rulebook_hint: str) -> None:
        self.rulebook = self._field(tr("Rulebook"), rulebook_hint, edition_names())
        self.seed = self._field(tr("Seed"), tr("the scenario's; another number gives another day"))
        self.problem = label(tone="error", wrap=True)
        self.problem.setMinimumHeight(em(3))
        self._progress = QProgressBar()
        self._progress.setMinimumWidth(em(18))
        self.stop_button = button(tr("Stop reading"), self._stop)
        self.start_button = button(tr("Start"), self._prepare)
        self.start_button.setDefault(True)
        parts = (self._progress, self.stop_button, None, button(tr("Cancel"), self.reject), self.start_button)
        self.form.addRow(self.problem)
        self.form.addRow(row(*parts, spacing=em(0.6)))
        self._show_progress()

    def _field(self, title: str, hint: str, names: Sequence[str] = ()) -> QLineEdit:
        """With `names`, it takes one of them or a TOML file."""
        field = QLineEdit()
        field.setPlaceholderText(hint)
        field.setAccessibleName(title)
        if not names:
            self.form.addRow(title, field)
            return field
        box = QComboBox(editable=True)
        box.addItems(["", *names])
        box.setLineEdit(field)
        box.setSizePolicy(field.sizePolicy())
        browse = button(tr("Browse…"), lambda: self._browse(field, title))
        self.form.addRow(title, row(box, browse, spacing=em(0.5)))
        return field

    def _browse(self, field: QLineEdit, title: str) -> None:
        path, _ = QFileDialog.getOpenFileName(
            self, title, field.text(), "TOML (*.toml);;" + tr("All files (*)")
        )
        if path:
            field.setText(path)

    def _complain(self, text: str) -> None:
        with unveiled():
            self.problem.setText(text.replace("--symbols", f"“{tr('Symbols')}”"))

    def _stop(self) -> None:
        self.background.cancel()

    def _show_progress(self) -> None:
        share = self.background.share
        self._progress.setMaximum(100 if share else 0)  # With no figure yet, the bar only shows life.
        self._progress.setValue(round(100 * (share or 0)))
        for part in (self._progress, self.stop_button):
            part.setVisible(share is not None)

    def _request(self) -> MarketRequest:
        """Raises `CellError`."""
        seed = self.seed.text().strip()
        return MarketRequest(
            scenario=_path(self.scenario) or DEFAULT_SCENARIO,
            rulebook=str(edition) if (edition := _path(self.rulebook)) else None,
            seed=cells.parse_whole(seed, None) if seed else None,
        )

    def _preparation(self, request: MarketRequest) -> Callable[[Progress], tuple[Setup, list[str]]]:
        return lambda progress: prepare(request, progress)

    def _prepare(self) -> None:
        self.problem.clear()
        try:
            with unveiled():
                request = self._request()
        except (InputError, cells.CellError) as error:
            self._complain(str(error))
        else:
            self.background.run(self._preparation(request), self._begin)

    def _begin(self, prepared: tuple[Setup, list[str]]) -> None:
        self._start(*prepared)
        self.accept()
