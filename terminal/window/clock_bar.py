"""The strip across the top: date, clock, phase, speed, index and profit."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QProgressBar, QToolButton

from exchange.core.clock import clock_text, countdown_text, date_of
from exchange.core.fx_terms import Step
from exchange.core.language import (
    mark,
    named_date_text,
    number_text,
    signed_money_text,
    tr,
    variation_text,
)
from exchange.core.reasons import Reason
from exchange.core.terms import Phase
from exchange.core.units import SCALE, variation
from exchange.core.veil import veil
from exchange.text.wording import name_of
from exchange.views.accounts import GetProfit
from terminal.session.context import TerminalContext
from terminal.session.pace import SPEEDS
from terminal.widgets.controls import label, row, set_tone
from terminal.widgets.icons import icon
from terminal.widgets.theme import em, font

_DAY_OVER = mark("the day is over; Ctrl+D goes to the next")
_COMING = {
    Phase.CANCELLATION: mark("cancellations in {span}"),
    Phase.OPENING: mark("pre-opening in {span}"),
    Phase.CONTINUOUS: mark("opens in {span}"),
    Phase.CLOSING: mark("closing call in {span}"),
    Phase.CLOSED: mark("closes in {span}"),
    Phase.AFTER_MARKET: mark("after-market in {span}"),
}


def _tone(value: int) -> str:
    return "buy" if value > 0 else "sell" if value < 0 else "muted"


def _stock_hours(context: TerminalContext) -> tuple[str, str, str]:
    """Returns the phase, its tone, and what comes next."""
    clock, listing = context.clock, context.selection.listing
    if (halt := clock.halt) is not None and not (listing and listing.instrument.is_replayed):
        phase = tr("Circuit breaker") if halt.why.reason is Reason.CIRCUIT_BREAKER else name_of(halt.phase)
        if halt.until is None:
            return phase, "error", tr("until it is lifted")
        return phase, "error", tr("resumes in {span}", span=countdown_text(halt.until - context.now))
    if listing is None:
        return "", "", ""
    timetable, coming = listing.timetable, tr(_DAY_OVER) if clock.day_over else ""
    if listing.instrument.is_replayed:
        coming = coming or tr("recorded trades")
    elif timetable.coming is not None:
        start, next_phase = timetable.coming
        coming = tr(_COMING[next_phase], span=countdown_text(start - context.now))
    return (
        name_of(timetable.phase),
        "auction" if timetable.phase in (Phase.OPENING, Phase.AUCTION, Phase.CLOSING) else "",
        coming,
    )


def _dollar_hours(context: TerminalContext) -> tuple[str, str, str]:
    fx, coming = context.fx, tr(_DAY_OVER) if context.clock.day_over else ""
    assert fx is not None
    for step, phase in ((Step.CLOSE, Phase.CLOSED), (Step.OPEN, Phase.CONTINUOUS)):
        if step in fx.times and step not in fx.done:
            coming = tr(_COMING[phase], span=countdown_text(fx.times[step] - context.now))
    return tr("Spot dollar") if fx.is_trading else name_of(Phase.CLOSED), "", coming


class ClockBar(QFrame):
    def __init__(self, context: TerminalContext, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._context = context
        self.setObjectName("clockBar")
        self._dates = [
            tr("Hidden date") if veil() else named_date_text(context.market.date, form)
            for form in ("d MMM", "EEE d MMM y")
        ]
        self.clock, self.phase = label(scale=1.6, bold=True), label(scale=1.1, bold=True)
        self._date = label("", "muted", 1.1)
        self._coming = label(tone="muted", scale=1.1)
        self._index, self._index_move = label(scale=1.25, bold=True), label(scale=1.1)
        self.profit = label(scale=1.25, bold=True)
        self._progress = QProgressBar()
        self._progress.setFixedSize(em(15), em(1.6))
        self._progress.hide()
        self._icons = {True: icon("play"), False: icon("pause")}
        self._actions = actions
        self.buttons = {
            name: self._button(actions[name])
            for name in ("pause", *(f"speed-{each}" for each in SPEEDS), "skip")
        }
        self.buttons["skip"].setIcon(icon("skip"))
        for speed in SPEEDS:
            self.buttons[f"speed-{speed}"].setText(f"{speed}×" if speed else tr("max"))
        index = context.clock.index
        name = (
            ""
            if index is None
            else tr("{symbol} proxy", symbol=index.symbol)
            if index.is_proxy
            else index.symbol
        )
        layout = row(self._date, self.clock, margin=em(0.8), spacing=em(0.8))
        layout.addLayout(row(*self.buttons.values()))
        for part in (self.phase, self._coming, self._progress):
            layout.addWidget(part)
        layout.addStretch()
        for part in (label(name, "muted", 1.1), self._index, self._index_move):
            layout.addWidget(part)
        layout.addSpacing(em())
        self._profit_name = label(tr("P&L"), "muted", 1.1)
        layout.addWidget(self._profit_name)
        layout.addWidget(self.profit)
        layout.addStrut(em(2.8))
        self.setLayout(layout)
        self.setMinimumWidth(1)

    @staticmethod
    def _button(action: QAction) -> QToolButton:
        button = QToolButton()
        button.setFont(font(1.1))
        button.setIconSize(QSize(em(1.5), em(1.5)))
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setCheckable(action.isCheckable())
        button.setToolTip(
            f"{action.text()} ({action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)})"
        )
        button.clicked.connect(action.trigger)
        return button

    def refresh(self, is_at_fx: bool) -> None:
        context, pace = self._context, self._context.pace
        self.clock.setText(clock_text(context.now))
        phase, tone, coming = _dollar_hours(context) if is_at_fx else _stock_hours(context)
        self.phase.setText(phase.upper())
        set_tone(self.phase, tone)
        self._coming.setText(tr("{coming} · paused", coming=coming) if pace.paused else coming)

        if self.buttons["pause"].property("paused") != pace.paused:
            self.buttons["pause"].setProperty("paused", pace.paused)
            self.buttons["pause"].setIcon(self._icons[pace.paused])
        for name, on in (("pause", pace.paused), *((f"speed-{each}", each == pace.speed) for each in SPEEDS)):
            self.buttons[name].setChecked(on)
            self._actions[name].setChecked(on)
        self._progress.setVisible(pace.skipping is not None)
        self._coming.setVisible(pace.skipping is None and self.width() > em(88))
        self._date.setText(self._dates[self.width() > em(100)])
        if pace.skipping is not None:
            start, end = pace.skipping
            self._progress.setValue(100 * (context.now - start) // (end - start))
            later_day = date_of(end) != context.market.date
            self._progress.setFormat(
                tr("to the next day; Esc stops") if later_day else tr("to {end:time}; Esc stops", end=end)
            )

        if index := context.clock.index:
            move = variation(level := index.level, index.close)
            self._index.setText(number_text(level / SCALE))
            self._index_move.setText(("▲ " if move > 0 else "▼ " if move < 0 else "") + variation_text(move))
            set_tone(self._index_move, _tone(move))
        for part in (self._profit_name, self.profit):
            part.setVisible(not is_at_fx)  # it is the securities account's
        if (profit := context.view(GetProfit(context.account_name))) is not None:
            self.profit.setText(signed_money_text(profit))
            set_tone(self.profit, _tone(profit))
