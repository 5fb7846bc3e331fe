"""The ticket's stop and target, and the presets that keep them."""

from decimal import Decimal

from PySide6.QtCore import Signal
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QVBoxLayout,
    QWidget,
)

from exchange.automation.exit_plans import ExitPlan, Unit
from exchange.core.language import count_text, mark, price_text, tr
from exchange.core.units import MAX_PRICE, SCALE, to_decimal
from exchange.importers.cells import CellError
from terminal.panels.common.ticket_form import typed_number
from terminal.session.context import Selection
from terminal.widgets.controls import FigureEdit, label, row, tool_button
from terminal.widgets.theme import em

_UNITS = {
    Unit.TICKS: mark("ticks"),
    Unit.POINTS: mark("points"),
    Unit.REAIS: mark("reais"),
    Unit.PRICE: mark("prices"),
}
_FIELDS = {
    "stop": (mark("Stop"), mark("Closes the position when a trade reaches it.")),
    "target": (mark("Target"), mark("Rests in the book as a limit order.")),
    "trail": (mark("Trail"), mark("The stop follows the best price at this distance.")),
    "break_even": (mark("Even at"), mark("After this gain the stop goes to the entry's price.")),
}
_NONE, _OWN, _FIRST_PRESET = range(3)


def _figure_text(figure: Decimal | None) -> str:
    return (
        ""
        if figure is None
        else count_text(int(figure))
        if figure % 1 == 0
        else price_text(round(figure * SCALE))
    )


def plan_text(plan: ExitPlan) -> str:
    figures = ((title, getattr(plan, name)) for name, (title, _) in _FIELDS.items())
    parts = [f"{tr(title).lower()} {_figure_text(each)}" for title, each in figures if each is not None]
    return f"{', '.join(parts)} {tr(_UNITS[plan.unit])}".capitalize()


class PresetBox(QComboBox):
    """A name that does not fit gives way to its short one, since the figures are in the fields below."""

    def shown_text(self) -> str:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        room = self.style().subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        fits = self.fontMetrics().horizontalAdvance(self.currentText()) < room.width() - 2
        return self.currentText() if fits else self.currentData() or self.currentText()

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.shown_text()
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)


class ExitForm(QWidget):
    changed = Signal()

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection, self._context = selection, selection.context
        self._loading = False
        self.preset, self.unit = PresetBox(), QComboBox()
        self.preset.setAccessibleName(tr("Stop and target"))
        self.preset.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.preset.view().setMinimumWidth(em(24))
        self.unit.setAccessibleName(tr("Unit"))
        self.unit.addItems([tr(each) for each in _UNITS.values()])
        self.keep = tool_button("", self._keep_or_drop)
        self.fields = {name: FigureEdit() for name in _FIELDS}
        self._figures = QWidget()
        grid = QGridLayout(self._figures)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(em(0.25))
        grid.setVerticalSpacing(em(0.1))
        for place, (name, (title, meaning)) in enumerate(_FIELDS.items()):
            field = self.fields[name]
            field.setAccessibleName(tr(title))
            field.setToolTip(tr(meaning))
            field.textChanged.connect(self._edited)
            field.stepped.connect(lambda steps, field=field: self._step(field, steps))
            grid.addWidget(label(tr(title), "muted", 0.92), 0, place)
            grid.addWidget(field, 1, place)
            grid.setColumnStretch(place, 1)
        box = QVBoxLayout(self)
        box.setContentsMargins(0, 0, 0, 0)
        box.setSpacing(em(0.1))
        box.addLayout(line := row(self.preset, self.unit, self.keep))
        line.setStretch(0, 1)
        box.addWidget(self._figures)
        self.preset.currentIndexChanged.connect(self._choose)
        self.unit.currentIndexChanged.connect(self._edited)
        self.load()

    @property
    def _presets(self) -> list[ExitPlan]:
        return self._context.preferences.exit_plans

    def load(self) -> None:
        """Shows the plan that is in force for the book."""
        self._show(plan := self._selection.exit_plan)
        self._list(plan, is_open=bool(plan))

    def follow(self) -> None:
        """Another ticket of the same book may have changed the plan."""
        try:
            if self.plan() != self._selection.exit_plan and (self.plan() or self._selection.exit_plan):
                self.load()
        except CellError:
            return

    def begin(self) -> None:
        if self.preset.currentIndex() == _NONE:
            self.preset.setCurrentIndex(_OWN)
        self.fields["stop"].setFocus()
        self.fields["stop"].selectAll()

    def _show(self, plan: ExitPlan) -> None:
        self._loading = True
        self.unit.setCurrentIndex(list(Unit).index(plan.unit))
        for name, field in self.fields.items():
            field.setText(_figure_text(getattr(plan, name)))
        self._loading = False

    def _list(self, plan: ExitPlan, is_open: bool) -> None:
        self._loading, presets = True, self._presets
        self.preset.clear()
        self.preset.addItem(tr("No stop or target  F6"))
        self.preset.addItem(tr("My own stop and target"), tr("My own"))
        for number, each in enumerate(presets, 1):
            self.preset.addItem(plan_text(each), tr("Preset {number}", number=number))
        is_kept = plan in presets
        self.preset.setCurrentIndex(_FIRST_PRESET + presets.index(plan) if is_kept else _OWN * is_open)
        self.keep.setText("−" if is_kept else "+")
        self.keep.setToolTip(tr("Delete preset") if is_kept else tr("Save as preset"))
        self.keep.setAccessibleName(self.keep.toolTip())
        self.keep.setEnabled(bool(plan) and plan.unit is not Unit.PRICE)
        for part in (self._figures, self.unit, self.keep):
            part.setVisible(is_open)
        self._loading = False

    def _choose(self, place: int) -> None:
        if not self._loading:
            if place != _OWN:
                self._show(self._presets[place - _FIRST_PRESET] if place else ExitPlan())
            self._edited()

    def _edited(self) -> None:
        if self._loading:
            return
        try:
            self._context.set_exit_plan(self._selection.symbol, plan := self.plan())
        except CellError:
            pass  # The ticket's forecast says what is wrong, and the ladder keeps the last good plan.
        else:
            self._list(plan, is_open=self.preset.currentIndex() != _NONE)
            self._context.version += 1
        self.changed.emit()

    def _step(self, field: FigureEdit, steps: int) -> None:
        unit, instrument = list(Unit)[self.unit.currentIndex()], self._selection.instrument
        step = {Unit.TICKS: Decimal(1), Unit.REAIS: Decimal(10)}.get(unit, to_decimal(instrument.tick))
        try:
            figure = (typed_number(field.text()) if field.text().strip() else 0) + steps * step
        except CellError:
            return
        field.setText(_figure_text(figure) if figure > 0 else "")

    def _keep_or_drop(self) -> None:
        plan, presets = self._selection.exit_plan, self._presets
        presets.remove(plan) if plan in presets else presets.append(plan)
        self._list(plan, is_open=True)
        self._context.save_preferences()

    def plan(self) -> ExitPlan:
        """Raises `CellError` for a figure that cannot be read."""
        figures = {}
        for name, field in self.fields.items():
            try:
                figures[name] = figure = typed_number(field.text()) if field.text().strip() else None
                if figure is not None and not 0 < figure * SCALE <= MAX_PRICE:
                    raise CellError(tr("it must be more than zero, and no more than a price can be"))
            except CellError as error:
                raise CellError(f"{tr(_FIELDS[name][0])}: {error}.") from None
        return ExitPlan(list(Unit)[self.unit.currentIndex()], **figures)
