"""The risk grid: the result against price and volatility, now or some sessions on."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QComboBox, QSlider, QStackedLayout

from exchange.core.language import mark, money_text, number_text, percent_text, tr
from exchange.core.units import SCALE, Money
from exchange.views.risk import GetDraftMargin, GetScenarios
from terminal.panels.common.panel import Panel
from terminal.panels.options.drafts import DraftChoice
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, set_tone, signed_count
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

_REACHES, _USUAL = (3, 6, 15, 30), 6  # in percent, each with three steps either way
_STEPS = range(-3, 4)
_POINTS = (10, 5, 0, -5, -10)  # of volatility
_MOST_DAYS = 60
Line = tuple[int, tuple[Money, ...]]  # a shift in points, and the result of each move


class ScenariosPanel(Panel):
    name = "risk-grid"
    title = mark("Risk grid")
    least_interval_seconds = 0.8

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._largest, self._spot = 1, 0
        self.drafts, self.reach = DraftChoice(self.selection), QComboBox()
        self.reach.addItems([f"±{each}%" for each in _REACHES])
        saved = self.settings.get("reach")
        self.reach.setCurrentIndex(_REACHES.index(saved if saved in _REACHES else _USUAL))
        self.reach.activated.connect(self._keep_reach)
        self.days = QSlider(Qt.Orientation.Horizontal)
        self.days.setMaximum(_MOST_DAYS)
        self.days.setPageStep(5)
        self.days.valueChanged.connect(lambda _: self.refresh())
        for control in (self.reach, self.days):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.when, self.margin = label(), label(tone="muted", scale=0.92)
        self.when.setMinimumWidth(em(6.2))
        self.margin.setMinimumWidth(1)
        self.tools.append(self.drafts)
        self._tables = [self._table(each) for each in _REACHES]
        self._pages = QStackedLayout()
        for table in self._tables:
            self._pages.addWidget(table)
        controls = row(self.reach, self.days, self.when, margin=em(0.4), spacing=em(0.6))
        controls.setStretch(1, 1)
        self.add(controls)
        self.add(self._pages, 1)
        self.add(row(self.margin, margin=em(0.4)))

    @property
    def table(self) -> Table[Line]:
        return self._tables[self.reach.currentIndex()]

    def heading(self) -> str:
        return " · ".join(filter(None, (tr(self.title), self.selection.options.shown_underlying())))

    def _table(self, reach: int) -> Table[Line]:
        def column(place: int, percent: int) -> Column[Line]:
            return Column(
                "+" * (percent > 0) + percent_text(100 * percent),
                lambda each: round(each[1][place] / SCALE),
                signed_count,
                shade=lambda each: self._shade(each[1][place]),
                spare=abs(_STEPS[place]) == 2,
            )

        first: Column[Line] = Column(
            tr("IV"), lambda each: each[0], signed_count, LEFT, lambda _: theme().muted, bold=True
        )
        return Table(
            [first, *(column(place, step * reach // _STEPS[-1]) for place, step in enumerate(_STEPS))],
            tr("Trade on this underlying, or choose a template in the builder, to see what moves would do."),
            tip=lambda each: tr(
                "The result in reais if the price moved from {spot} and every volatility by {points} points.",
                spot=number_text(self._spot / SCALE, 2),
                points=signed_count(each[0]),
            ),
        )

    def _fit_rows(self) -> None:
        """The rows share the panel's height, so that a tall screen shows larger cells and no gap."""
        self.table.row_height = max(em(1.55), min(em(3), self.table.height() // (len(_POINTS) + 1)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_rows()

    def _shade(self, result: Money) -> QColor:
        return faded(theme().of_sign(result), round(120 * abs(result) / self._largest))

    def _keep_reach(self, place: int) -> None:
        self.settings["reach"] = _REACHES[place]
        self.keep_settings()
        self.refresh()

    def refresh(self) -> None:
        context, options, days = self.context, self.selection.options, self.days.value()
        name, draft, reach = context.account_name, options.draft, _REACHES[self.reach.currentIndex()]
        self.drafts.follow()
        self._pages.setCurrentWidget(self.table)
        self._fit_rows()
        self.when.setText(
            tr("In {days} sessions", days=days) if days > 1 else tr("Next session") if days else tr("Now")
        )
        moves = tuple(step * reach / _STEPS[-1] / 100 for step in _STEPS)
        shifts = tuple(points / 100 for points in _POINTS)
        view = context.view(GetScenarios(name, options.shown_underlying(), moves, shifts, days, draft))
        if view is not None:
            self._spot, self._largest = (
                view.spot,
                max(1, *(abs(each) for one in view.results for each in one)),
            )
        self.table.show_rows(list(zip(_POINTS, view.results, strict=True)) if view else [])
        if margin := context.view(GetDraftMargin(name, draft)):
            now, after = money_text(margin.now), money_text(margin.after)
            self.margin.setText(
                tr("Margin R$ {now}, and R$ {after} with the draft", now=now, after=after)
                if draft
                else tr("Margin R$ {now}", now=now)
            )
            set_tone(self.margin, "mine" if draft else "muted")
