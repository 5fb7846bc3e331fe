"""The quoter's settings as fields, each of which the arrow keys step."""

from collections.abc import Sequence

from msgspec.structs import replace
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from exchange.automation.quote_settings import RANGES, QuoteSettings
from exchange.core.language import named_date_text, number_text, tr
from exchange.importers.cells import CellError
from exchange.views.makers import ProgrammeView
from terminal.panels.common.ticket_form import typed_number, typed_whole
from terminal.widgets.controls import RIGHT, FigureEdit, label, plain_tip, row
from terminal.widgets.theme import em

_PERCENT = 100


class SettingEdit(FigureEdit):
    """It holds one figure, shown times `scale`. Only one with `places` may be left empty."""

    adjusted = Signal()

    def __init__(self, name: str, title: str, tip: str, step: float = 1, places: int = 0, scale: int = 1):
        super().__init__()
        self._least, self._most = (each * scale for each in RANGES[name])
        self._step, self._places, self._scale = step, places, scale
        self._usual = 0.0  # The arrows start from it while the field is empty.
        self.setAccessibleName(title)
        self.setToolTip(plain_tip(tip))
        self.setStyleSheet("padding: 1px 4px")
        self.stepped.connect(self._move)

    def put(self, value: float | None) -> None:
        text = "" if value is None else number_text(value * self._scale, self._places)
        self._put = (text, value)
        self.setText(text)

    def suggest(self, value: float) -> None:
        self._usual = value * self._scale
        self.setPlaceholderText(number_text(self._usual, self._places))

    def _typed(self) -> float | None:
        text = self.text().strip()
        if self._places and not text:
            return None
        bare = text[text.startswith(("-", "−")) :]
        try:
            size = float(typed_number(bare) if self._places else typed_whole(bare))
        except CellError as error:
            raise CellError(f"{self.accessibleName()}: {error}") from None
        return size if bare == text else -size

    def value(self) -> float | None:
        """Raises `CellError`. A figure that was not retyped keeps the digits that are not shown."""
        if self.text() == self._put[0]:
            return self._put[1]
        if (typed := self._typed()) is None:
            return None
        if not self._least <= typed <= self._most:
            name, least, most = self.accessibleName(), self._least, self._most
            raise CellError(tr("{name} must be from {least} to {most}", name=name, least=least, most=most))
        return typed / self._scale

    def whole(self) -> int:
        return round(self.value() or 0)

    def _move(self, way: int) -> None:
        try:
            typed = self._typed()
        except CellError:
            pass  # Whoever reads the form says what is wrong with it.
        else:
            moved = round((self._usual if typed is None else typed) + way * self._step, self._places)
            self.put(min(max(moved, self._least), self._most) / self._scale)
            self.selectAll()
        self.adjusted.emit()


class _Tick(QCheckBox):
    """Space ticks it once Tab has reached it. A click gives it no focus, so Space then still pauses."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def event(self, event: QEvent) -> bool:
        is_offered = event.type() == QEvent.Type.ShortcutOverride
        if is_offered and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space:
            event.accept()
            return True
        return super().event(event)


class QuoteForm(QWidget):
    adjusted = Signal()  # An arrow key or a tick changed a setting.
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._shown = QuoteSettings()
        tip = tr("Points between your bid and your offer.")
        self.spreads = [SettingEdit("spreads", tr("Spread"), tip) for _ in range(2)]
        tip = tr("Options on each side.")
        self.sizes = [SettingEdit("sizes", tr("Size"), tip, 10) for _ in range(2)]
        tip = tr(
            "At the money. Your own figure stays where you put it; an empty field follows the exchange's."
        )
        self.volatilities = [SettingEdit("volatilities", tr("Volatility %"), tip, 0.5, 1) for _ in range(3)]
        tip = tr("Below zero, low strikes have the higher volatility. An empty field follows the exchange's.")
        self.skews = [SettingEdit("skews", tr("Skew %"), tip, 1, 1, _PERCENT) for _ in range(3)]
        tip = tr(
            "The share of the spread by which a series' quotes move for each quote's worth that you hold."
        )
        self.lean = SettingEdit("lean", tr("Lean %"), tip, 5, scale=_PERCENT)
        tip = tr("So many fills within so many seconds pull every quote. With 0 fills, nothing does.")
        self.pull_after = SettingEdit("pull_after", tr("Pull after"), tip)
        self.pull_seconds = SettingEdit("pull_seconds", tr("Seconds"), tip)
        tip = tr("The delta, in mini futures, from which the hedge trades.")
        self.threshold = SettingEdit("hedge_threshold", tr("Hedge from"), tip)
        tip = tr("Seconds between one look at the index and the next.")
        self.seconds = SettingEdit("seconds", tr("Follow every"), tip)
        self.hedges, self.follows = _Tick(tr("Hedge from")), _Tick(tr("Follow every"))
        self.expiries = [label(tone="muted", scale=0.92) for _ in range(3)]
        self.usual = [label(tone="muted", scale=0.92) for _ in range(3)]
        self.delta = label(bold=True)
        self._lay_out()
        for field in self.findChildren(SettingEdit):
            field.adjusted.connect(self.adjusted)
            field.returnPressed.connect(self.entered)
        for box in (self.hedges, self.follows):
            box.clicked.connect(self.adjusted)

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(em(0.25))
        lines: list[tuple[QWidget, Sequence[QWidget]]] = [
            (label(), self.expiries),
            (label(tr("Spread")), self.spreads),
            (label(tr("Size")), self.sizes),
            (label(tr("Volatility %")), self.volatilities),
            (label(tr("Exchange's"), "muted", 0.92), self.usual),
            (label(tr("Skew %")), self.skews),
            (label(tr("Lean %")), [self.lean]),
            (label(tr("Pull after")), [self.pull_after]),
            (self.hedges, [self.threshold]),
            (self.follows, [self.seconds]),
        ]
        for line, (title, parts) in enumerate(lines):
            grid.addWidget(title, line, 0)
            # The contract has one spread and one size for the first two expiries.
            spans = ((1, 2), (3, 1)) if len(parts) == 2 else ((1, 1), (2, 1), (3, 1))
            for part, (column, span) in zip(parts, spans, strict=False):
                grid.addWidget(part, line, column, 1, span)
            if self.lean in parts:
                grid.addWidget(label(tr("of the spread"), "muted"), line, 2, 1, 2)
            elif self.pull_after in parts:
                within = row(
                    label(tr("fills in"), "muted"), self.pull_seconds, label("s", "muted"), spacing=4
                )
                within.setStretch(1, 1)
                grid.addLayout(within, line, 2, 1, 2)
            elif self.threshold in parts:
                grid.addLayout(row(label("WIN", "muted"), None, self.delta), line, 2, 1, 2)
            elif self.seconds in parts:
                grid.addWidget(label("s", "muted"), line, 2)
        for column in (1, 2, 3):
            grid.setColumnStretch(column, 1)
            grid.setColumnMinimumWidth(column, em(3.6))
        for each in (*self.expiries, *self.usual):
            each.setAlignment(RIGHT)
            each.setIndent(em(0.45))

    def show_market(self, programme: ProgrammeView) -> None:
        for place, (expiry, volatility, skew) in enumerate(programme.surfaces):
            self.expiries[place].setText(named_date_text(expiry, "d MMM"))
            self.usual[place].setText(number_text(_PERCENT * volatility, 1))
            self.volatilities[place].suggest(_PERCENT * volatility)
            self.skews[place].suggest(skew)

    def show_settings(self, settings: QuoteSettings) -> None:
        self._shown = settings
        for field, value in (
            *zip(self.spreads, settings.spreads, strict=True),
            *zip(self.sizes, settings.sizes, strict=True),
            *zip(self.volatilities, map(settings.volatility_of, (1, 2, 3)), strict=True),
            *zip(self.skews, settings.skews, strict=True),
            (self.lean, settings.lean),
            (self.pull_after, settings.pull_after),
            (self.pull_seconds, settings.pull_seconds),
            (self.threshold, settings.hedge_threshold),
            (self.seconds, settings.seconds),
        ):
            field.put(value)
        self.follows.setChecked(settings.follows)
        self.hedges.setChecked(settings.hedges)

    def settings(self) -> QuoteSettings:
        """Raises `CellError`."""
        volatilities, skews = ([each.value() for each in line] for line in (self.volatilities, self.skews))
        shown = self._shown
        if volatilities != [shown.volatility_of(rank) for rank in (1, 2, 3)]:
            own = (volatilities[0], volatilities[1], volatilities[2])
            shown = replace(shown, volatility=None, volatilities=own)
        return replace(
            shown,
            spreads=(self.spreads[0].whole(), self.spreads[1].whole()),
            sizes=(self.sizes[0].whole(), self.sizes[1].whole()),
            skews=(skews[0], skews[1], skews[2]),
            lean=self.lean.value() or 0.0,
            pull_after=self.pull_after.whole(),
            pull_seconds=self.pull_seconds.whole(),
            hedge_threshold=self.threshold.whole(),
            seconds=self.seconds.whole(),
            follows=self.follows.isChecked(),
            hedges=self.hedges.isChecked(),
        )
