"""The user's round trips: their list, figures, equity curve and subtotals."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFileDialog

from exchange.core.clock import Time, clock_text, date_of
from exchange.core.language import count_text, date_text, mark, money_text, tr
from exchange.core.units import SCALE, Money, Price
from exchange.performance.figures import RoundTrip, Subtotal
from exchange.reports.performance import Figure, account_figures, rate_text, trip_figures
from exchange.views.accounts import GetDocument
from exchange.views.performance import GetPerformance, PerformanceView
from terminal.panels.common.documents import save_document
from terminal.panels.common.figures import side_column, signed_money_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, label, row, tool_button
from terminal.widgets.plots import FigureAxis, frame_plot, plot_widget
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme


class _ResultsPanel(Panel):
    """It shows the live account even in a look back, so that the user can go from one trip to the next."""

    least_interval_seconds = 1.0

    def refresh(self) -> None:
        live = self.context.live
        query = GetPerformance(live.account_name, live.market.date if live.review.only_today else None)
        if (view := live.view(query)) is not None:
            self.show_view(view)

    def show_view(self, view: PerformanceView) -> None:
        raise NotImplementedError


class PerformancePanel(_ResultsPanel):
    name = "performance"
    title = mark("How did I do?")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[Figure]] = [
            Column(tr("Measure"), lambda each: each.name, align=LEFT, elastic=6),
            Column(
                tr("Value"),
                lambda each: each.text,
                colour=lambda each: theme().of_sign(each.sign) if each.sign else None,
                bold=True,
            ),
        ]
        self.table = Table(columns, "", tip=lambda each: each.meaning)
        self.periods = {
            only_today: tool_button(title, partial(self._choose_period, only_today), checkable=True)
            for only_today, title in ((False, tr("All days")), (True, tr("Today")))
        }
        line = row(
            *self.periods.values(), None, tool_button(tr("Report") + "…", self._choose_file), margin=em(0.3)
        )
        line.addStrut(em(2))
        self.add(line)
        self.add(self.table, 1)

    def _choose_period(self, only_today: bool) -> None:
        self.context.review.only_today = only_today
        self.context.version += 1
        self.refresh()

    def show_view(self, view: PerformanceView) -> None:
        only_today, figures = self.context.review.only_today, trip_figures(view.figures)
        for period, button in self.periods.items():
            button.setChecked(period == only_today)
        whole = [] if only_today else account_figures(view.open_net, view.other, view.profit)
        self.table.show_rows(figures + whole)

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, tr("Save as"), "performance.html", "HTML (*.html)")
        if name:
            self.save(Path(name))

    def save(self, path: Path) -> None:
        live = self.context.live
        save_document(live, GetDocument(live.account_name, "performance", live.market.date, "html"), path)


class RoundTripsPanel(_ResultsPanel):
    name = "round-trips"
    title = mark("Round trips")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[RoundTrip]] = [
            Column(tr("Opened"), lambda each: each.opened, self._time_text, LEFT, lambda _: theme().muted),
            Column(tr("Until"), lambda each: each.closed or 0, self._time_text, LEFT, self._tone, spare=1),
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            side_column(lambda each: each.side),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(tr("Entry"), lambda each: (each.entry, each.symbol), self._price_text, spare=2),
            Column(tr("Exit"), self._exit, self._price_text, spare=2),
            signed_money_column(tr("MAE"), lambda each: each.mae, spare=3),
            signed_money_column(tr("MFE"), lambda each: each.mfe, spare=3),
            Column(tr("Fees"), lambda each: each.fees, money_text, spare=4),
            signed_money_column(tr("Net"), lambda each: each.net),
        ]
        hint = tr("No round trips yet. Each position appears here, and a click goes back to its entry.")
        self.table = Table(columns, hint, key=self._key, newest_first=True)
        self.table.selected = context.review.trip if context.is_replay else None
        # The arrow keys only move through the list, where they give no column.
        self.table.picked.connect(lambda trip, column: None if column < 0 else self._rewind(trip))
        self.table.activated.connect(self._rewind)
        self._note = label(tone="muted", scale=0.92)
        self._note.setMinimumWidth(1)
        self._note.setContentsMargins(*[em(0.3)] * 4)
        self.add(self.table, 1)
        self.add(self._note)

    @staticmethod
    def _key(trip: RoundTrip) -> object:
        return trip.opened, trip.symbol, trip.side

    @staticmethod
    def _tone(trip: RoundTrip) -> QColor:
        return theme().muted if trip.closed else theme().auction

    @staticmethod
    def _exit(trip: RoundTrip) -> tuple[Price, str] | None:
        return None if trip.exit is None else (trip.exit, trip.symbol)

    def _price_text(self, value: tuple[Price, str]) -> str:
        return self.context.price_text(*value)

    def _time_text(self, time: Time) -> str:
        if not time:
            return tr("still open")
        is_today = date_of(time) == self.context.live.market.date
        return clock_text(time)[:8] if is_today else f"{date_text(time)} {clock_text(time)[:5]}"

    def _rewind(self, trip: RoundTrip) -> None:
        self.context.review.trip = self._key(trip)
        self.context.moment_chosen.emit(trip.opened, trip.symbol)

    def show_view(self, view: PerformanceView) -> None:
        is_first, trips = not len(self.table), view.closed + view.open
        self.table.show_rows(trips)
        if is_first and self.table.selected in (keys := list(map(self._key, reversed(trips)))):
            # The table knows its height only once the window has been laid out.
            QTimer.singleShot(0, self, partial(self.table.centre_on, keys.index(self.table.selected)))
        shown, count = len(view.closed), view.figures.round_trips
        self._note.setVisible(shown < count)
        self._note.setText(tr("The last {shown:count} of {count:count}.", shown=shown, count=count))


class EquityPanel(_ResultsPanel):
    name = "equity"
    title = mark("Equity curve")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self.plot = plot_widget(FigureAxis("bottom", least_step=1), FigureAxis("right"))
        self.falls = self.plot.plot(pen=pg.mkPen(colours.sell), fillLevel=0, brush=faded(colours.sell, 40))
        self.curve = self.plot.plot(pen=pg.mkPen(colours.buy, width=2))
        self._shown: object = None
        self._hint = label(tr("The curve starts with your first closed position."), "muted")
        self._hint.setAlignment(CENTRE)
        self._hint.setWordWrap(True)
        keys = (label(tr("Net"), "buy", 0.92), label(tr("Drawdown"), "sell", 0.92))
        note = label(tr("R$, trip by trip"), "muted", 0.92)
        self.add(row(*keys, None, note, margin=em(0.5), spacing=em(0.7)))
        self.add(self.plot, 1)
        self.add(self._hint, 1)

    def show_view(self, view: PerformanceView) -> None:
        if (points := view.figures.curve) == self._shown:
            return
        self._shown = points
        self.plot.setVisible(bool(points))
        self._hint.setVisible(not points)
        if points:
            trips, nets, falls = np.array(points, float).T
            self.curve.setData(trips, nets / SCALE)
            self.falls.setData(trips, -falls / SCALE)
            frame_plot(self.plot, trips, np.concatenate((nets, -falls)) / SCALE)


class SubtotalsPanel(_ResultsPanel):
    name = "subtotals"
    title = mark("Where it came from")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        titles = {"by_hour": tr("By hour"), "by_symbol": tr("By symbol"), "by_day": tr("By day")}
        self._by = next((each for each in titles if each == self.settings.get("by")), "by_hour")
        self._largest: Money = 1
        self.buttons = {
            by: tool_button(title, partial(self._choose, by), checkable=True) for by, title in titles.items()
        }
        columns: list[Column[Subtotal]] = [
            Column("", lambda each: each.name, self._name_text, LEFT, bold=True),
            Column(tr("Trips"), lambda each: each.round_trips, count_text),
            Column(tr("Win rate"), lambda each: rate_text(each.wins, each.round_trips), spare=1),
            replace(
                signed_money_column(tr("Net"), lambda each: each.net),
                bar=lambda each: abs(each.net) / self._largest,
            ),
        ]
        self.table = Table(columns, tr("Close a position, and its result is counted here."))
        line = row(*self.buttons.values(), None, margin=em(0.3))
        line.addStrut(em(2))
        self.add(line)
        self.add(self.table, 1)

    def _name_text(self, name: str) -> str:
        return date_text(name) if self._by == "by_day" else name

    def _choose(self, by: str) -> None:
        self._by = self.settings["by"] = by
        self.keep_settings()
        self.table.show_rows(())
        self.table.remeasure()
        self.refresh()

    def show_view(self, view: PerformanceView) -> None:
        for by, button in self.buttons.items():
            button.setChecked(by == self._by)
        totals: tuple[Subtotal, ...] = getattr(view.figures, self._by)
        self._largest = max([1, *(abs(each.net) for each in totals)])
        self.table.show_rows(totals)
