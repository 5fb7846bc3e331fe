"""The length of a chart's bars: how it is written, how it is typed, and the button that chooses it."""

import re
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QMenu, QToolButton, QVBoxLayout, QWidget, QWidgetAction

from exchange.core.clock import DAY, HOUR, MINUTE, SECOND
from exchange.core.errors import InputError
from exchange.core.language import tr
from terminal.widgets.controls import label
from terminal.widgets.theme import em

_PRESETS = (5 * SECOND, 15 * SECOND, *(count * MINUTE for count in (1, 2, 5, 10, 15, 30, 60)), DAY)
_TYPED = re.compile(r"(\d{0,6})\s*([a-z]*)")
_UNITS = {
    word: unit
    for unit, words in (
        (SECOND, "s sec seg second segundo seconds segundos"),
        (MINUTE, "m min minute minuto minutes minutos"),
        (HOUR, "h hour hora hours horas"),
        (DAY, "d day dia days dias"),
    )
    for word in words.split()
}


def period_text(span: int) -> str:
    if span == DAY:
        return "1D"
    if span > HOUR and not span % HOUR:
        return f"{span // HOUR}h"
    return f"{span // SECOND}s" if span % MINUTE else f"{span // MINUTE}m"


def typed_period(text: str) -> int:
    """A number alone counts minutes, as in other terminals. Raises `InputError`."""
    found = _TYPED.fullmatch(text.strip().lower())
    unit = _UNITS.get(found[2] or "m") if found and found[0] else None
    if found is None or unit is None:
        raise InputError(tr("Type a whole number and a unit, such as 20s, 3m, 2h or 1d."))
    if not 0 < (span := int(found[1] or 1) * unit) <= DAY:
        raise InputError(tr("A period is from one second to one day."))
    return span


class PeriodButton(QToolButton):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setToolTip(tr("Period. On the chart, type one and press Enter."))
        self.clicked.connect(lambda: self.open())
        self._span = MINUTE

    def show_period(self, span: int) -> None:
        self._span = span
        self.setText(f"{period_text(span)} ▾")

    def open(self, typed: str = "") -> None:
        menu, form = QMenu(self), QWidget()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        field, problem = QLineEdit(typed), label(tone="error", wrap=True)
        field.setPlaceholderText("20s, 3m, 2h, 1d")
        problem.setFixedSize(em(13), em(4))
        problem.hide()
        column = QVBoxLayout(form)
        column.setContentsMargins(*[em(0.3)] * 4)
        column.addWidget(field)
        column.addWidget(problem)
        entry = QWidgetAction(menu)
        entry.setDefaultWidget(form)
        menu.addAction(entry)
        for span in _PRESETS:
            preset = menu.addAction(period_text(span), partial(self.chosen.emit, span))
            preset.setCheckable(True)
            preset.setChecked(span == self._span)

        def enter() -> None:
            try:
                self.chosen.emit(typed_period(field.text()))
            except InputError as error:
                problem.setText(str(error))
                problem.show()
                entry.setText(str(error))  # A menu measures its entries again only when one changes.
                field.selectAll()
            else:
                menu.close()

        field.returnPressed.connect(enter)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
        field.setFocus()
        field.deselect()
