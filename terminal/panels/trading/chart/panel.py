"""The chart's panel: its tools and menu, what it remembers, and the scene that it gathers in each refresh."""

from collections.abc import Sequence
from functools import partial

import msgspec
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMenu

from exchange.core.clock import DAY, MINUTE, SECOND
from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.core.played_bars import LiveBars
from exchange.views.market import GetHistory, HistoryView
from terminal.panels.common.panel import Panel
from terminal.panels.trading.chart import market_layers
from terminal.panels.trading.chart.canvas import Canvas
from terminal.panels.trading.chart.drawn_lines import DrawnLines
from terminal.panels.trading.chart.fill_markers import FillMarkers
from terminal.panels.trading.chart.order_entry import OrderEntry
from terminal.panels.trading.chart.order_lines import STAKES, OrderLines
from terminal.panels.trading.chart.periods import PeriodButton, period_text
from terminal.panels.trading.chart.projection import NARROWEST, WIDEST, Viewport
from terminal.panels.trading.chart.scene import Scene
from terminal.panels.trading.chart.series import ChartSeries
from terminal.panels.trading.chart.studies import Study, stored_studies
from terminal.panels.trading.chart.study_dialog import StudyDialog
from terminal.session.context import Selection, TerminalContext
from terminal.session.drawings import Horizontal, Line, Trend, drawings
from terminal.widgets.controls import tool_button
from terminal.widgets.icons import icon
from terminal.widgets.theme import em

_QUICK_PERIODS = (MINUTE, 5 * MINUTE, 15 * MINUTE, 60 * MINUTE, DAY)
_PENCILS: dict[type[Line], tuple[str, str]] = {
    Horizontal: ("horizontal", mark("Horizontal line")),
    Trend: ("trend", mark("Trend line")),
}


class ChartPanel(Panel):
    name = "chart"
    title = mark("Chart")
    follows_symbol = True
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        seconds, step = self.settings.get("seconds"), self.settings.get("step")
        self.period = seconds * SECOND if type(seconds) is int and 0 < seconds <= DAY // SECOND else MINUTE
        self.studies = stored_studies(self.settings.get("indicators"))
        self.series: ChartSeries | None = None
        self._symbol = ""
        self._fills = FillMarkers("", self.period)
        self._histories: dict[str, HistoryView | None] = {}  # Each is `None` until it arrives.
        viewport = Viewport(
            step if isinstance(step, int | float) and NARROWEST <= step <= WIDEST else em(0.6)
        )
        self._step = viewport.step
        self.orders, self._entry = OrderLines(context), OrderEntry(self.selection)
        self.canvas = Canvas(viewport, DrawnLines(self._replace_line), [self.orders, self._entry])
        self.add(self.canvas, 1)
        self._build_tools()
        self.canvas.period_typed.connect(self.period_button.open)
        self.canvas.menu_wanted.connect(self._open_menu)
        self.canvas.view_changed.connect(self._note_view)
        context.day_started.connect(self._start_day)
        context.answered.connect(self._hurry)
        if problem := drawings().problem:
            drawings().problem = None
            context.remark(
                lambda: tr("Your lines could not be read. {cause}", cause=problem), is_problem=True
            )

    def _build_tools(self) -> None:
        self.period_button = PeriodButton()
        self.period_button.chosen.connect(self.use_period)
        self.pencils = {kind: tool_button("", partial(self.canvas.draw, kind), True) for kind in _PENCILS}
        self.studies_button = tool_button(tr("Indicators"), self.edit_studies)
        buttons = [self.studies_button, *self.pencils.values()]
        for button, (shape, tip) in zip(self.pencils.values(), _PENCILS.values(), strict=True):
            button.setIcon(icon(shape, muted=True))
            button.setToolTip(tr(tip))
            button.setStyleSheet("padding: 1px")
        self._quick = {
            span: tool_button(period_text(span), partial(self.use_period, span), True)
            for span in _QUICK_PERIODS
        }
        self.tools += [self.period_button, *buttons, *self._quick.values()]
        self._show_period()
        self.follow_button = tool_button(tr("Follow") + " »", self.canvas.follow)
        self.follow_button.setObjectName("follow")
        self.follow_button.setParent(self.canvas)
        self.follow_button.setCursor(Qt.CursorShape.ArrowCursor)
        self.follow_button.hide()

    def heading(self) -> str:
        return f"{tr(self.title)} · {self.selection.charted}"

    def use_period(self, span: int) -> None:
        self.period, self.settings["seconds"] = span, span // SECOND
        self.keep_settings()
        self._show_period()
        self.refresh()

    def _show_period(self) -> None:
        self.period_button.show_period(self.period)
        for span, button in self._quick.items():
            button.setChecked(span == self.period)

    def edit_studies(self) -> StudyDialog:
        return StudyDialog(self, self.studies, self.use_studies)

    def use_studies(self, studies: list[Study]) -> None:
        self.studies, self.settings["indicators"] = studies, msgspec.json.decode(msgspec.json.encode(studies))
        self.keep_settings()
        self.refresh()

    def _note_view(self) -> None:
        canvas, viewport, button = self.canvas, self.canvas.viewport, self.follow_button
        for kind, pencil in self.pencils.items():
            pencil.setChecked(canvas.pencil is not None and canvas.pencil.kind is kind)
        button.setVisible(viewport.right is not None)
        button.adjustSize()
        button.move(canvas.width() - button.width() - em(5), canvas.height() - button.height() - em(2))
        if viewport.step != self._step:
            self._step = self.settings["step"] = viewport.step
            self.keep_settings()

    def _replace_line(self, old: Line | None, new: Line | None) -> None:
        kept = [each for each in drawings().of(self._symbol) if each not in (old, new)]
        self._keep_lines([*kept, new] if new else kept)

    def _keep_lines(self, lines: Sequence[Line]) -> None:
        try:
            drawings().keep(self._symbol, lines)
        except InputError as error:
            self.context.remark(
                partial(tr, mark("Your lines could not be saved. {cause}"), cause=error), True
            )
        self.context.version += 1
        self.refresh()

    def _open_menu(self, point: QPointF) -> None:
        if (view := self.canvas.view) is None:
            return
        menu, lines, selection = QMenu(self), self.canvas.lines, self.selection
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if view.prices.area.contains(point):
            price, found = view.price_at(point.y()), self.orders.at(view, point)
            self._entry.fill_menu(menu, price, view.scene.price_text(price), found.mark if found else None)
            if line := lines.at(view, point):
                menu.addAction(tr("Delete this line"), partial(self._replace_line, line, None))
            text = tr("Horizontal line at {price}", price=view.scene.price_text(price))
            menu.addAction(text, partial(self._replace_line, None, Horizontal(price)))
        menu.addAction(tr("Trend line"), partial(self.canvas.draw, Trend))
        if lines.lines:
            menu.addAction(
                tr("Delete all lines of {symbol}", symbol=self._symbol), partial(self._keep_lines, [])
            )
        menu.addSeparator()
        menu.addAction(tr("Indicators") + "…", self.edit_studies)
        menu.addAction(tr("Period") + "…", lambda: self.period_button.open())
        if index := self.context.clock.index:
            other = selection.symbol if selection.index else index.symbol
            menu.addAction(tr("Show {symbol}", symbol=other), partial(selection.choose, other))
        menu.popup(self.canvas.mapToGlobal(point.toPoint()))

    def _hurry(self) -> None:
        """A line that the user has just moved must not wait for the chart's turn."""
        if self.canvas.underMouse() or self.canvas.hasFocus():
            self.refresh()

    def _start_day(self) -> None:
        """A roll gives a contract the days of the front month's name."""
        self._histories = {}

    def _learn(self, symbol: str, history: HistoryView) -> None:
        self._histories[symbol], self.series = history, None
        self.context.version += 1

    def _current_series(self, symbol: str) -> ChartSeries:
        played, now = self.context.history.bars, self.context.now
        if symbol not in self._histories:
            self._histories[symbol] = None
            self.context.ask(GetHistory(symbol), self, partial(self._learn, symbol))
        prints, history, series = played.today[symbol], self._histories[symbol], self.series
        if series is None or series.live.prints is not prints or series.span != self.period:
            earlier = history.through(played) if history else played.earlier(symbol)
            series = self.series = ChartSeries(LiveBars(earlier, prints, self.period), now - now % DAY)
            self._symbol, self._fills = symbol, FillMarkers(symbol, self.period)
            self.canvas.abandon()
            self.canvas.follow()
        return series

    def refresh(self) -> None:
        context, selection = self.context, self.selection
        index, listing = context.clock.index, None if selection.index else selection.listing
        if listing is not None:
            quote = market_layers.book_quote(context, listing)
        elif selection.index and index is not None:
            quote = market_layers.index_quote(index, selection.symbol)
        else:
            if self._symbol != selection.charted:
                self.canvas.show_scene(None)
            return
        series, shades = self._current_series(selection.charted), market_layers.shades(context, listing)
        shades = [each for each in shades if each.start < each.end]
        series.update((each.start, each.end) for each in shades)
        self._fills.update(context.history.fills)
        self.canvas.lines.lines = drawings().of(self._symbol)
        self.orders.marks = marks = context.marks(self._symbol)
        stakes = [each.price for each in marks if each.kind in STAKES]
        shades = shades if self.period < DAY else []
        self.canvas.show_scene(Scene(series, self.studies, self._fills, shades, stakes, *quote))
