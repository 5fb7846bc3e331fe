"""The dollar books, which name nobody, and the rates traded in them."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTabBar

from exchange.core.clock import DAY, HOUR, MINUTE, clock_text
from exchange.core.language import count_text, date_text, mark, rate_text, tr, variation_text
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import SCALE, Price, variation
from exchange.views.fx import FxView, GetFxBook, GetFxOrders
from exchange.views.market import LevelView
from terminal.panels.fx.base import FxPanel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, set_tone
from terminal.widgets.plots import FigureAxis, frame_plot, plot_widget
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

Line = tuple[LevelView | None, LevelView | None]
_DEPTH = 30


class FxBookPanel(FxPanel):
    name = "fx-book"
    title = mark("Dollar book")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.dates = QTabBar(expanding=False, drawBase=False)
        self.dates.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for days in range(len(context.fx.dates) if context.fx else 0):
            self.dates.addTab(f"D+{days}")
        self.dates.setCurrentIndex(context.fx_seat.days)
        self.dates.currentChanged.connect(self._choose)
        self._settles, self._largest = label(tone="muted", scale=0.92), 1
        self._own: set[tuple[Side, Price]] = set()
        columns = [*self._columns(0, tr("Bid"))[::-1], *self._columns(1, tr("Ask"))]
        self.table = Table(columns, self.hint(mark("Nobody is quoting this date.")))
        self.table.picked.connect(self._draft)
        self.add(row(self.dates, None, self._settles, margin=em(0.2)))
        self.add(self.table, 1)

    def _columns(self, half: int, title: str) -> list[Column[Line]]:
        side = (BUY, SELL)[half]

        def quantity(line: Line) -> int | None:
            return level.quantity if (level := line[half]) else None

        def rate(line: Line) -> int | None:
            return level.price if (level := line[half]) else None

        def shade(line: Line) -> QColor | None:
            return faded(theme().mine, 70) if (side, rate(line)) in self._own else None

        price: Column[Line] = Column(
            title, rate, rate_text, colour=lambda _: theme().of_side(side), shade=shade, bold=True
        )
        size: Column[Line] = Column(
            "US$",
            quantity,
            count_text,
            bar=lambda line: (quantity(line) or 0) / self._largest,
            bar_from_left=side is SELL,
        )
        return [replace(price, align=LEFT) if side is SELL else price, size]

    def _choose(self, days: int) -> None:
        self.context.fx_seat.days = days
        self.context.version += 1

    def _draft(self, line: Line, column: int) -> None:
        """Drafts the order that would take the clicked rate."""
        if column >= 0 and (level := line[column >= 2]):
            self.context.fx_drafted.emit(BUY if column >= 2 else SELL, level.price)

    def show_fx(self, fx: FxView) -> None:
        context, days = self.context, self.context.fx_seat.days
        book, orders = context.view(GetFxBook(days, _DEPTH)), context.view(GetFxOrders(context.account_name))
        self._own = {
            (each.side, each.price)
            for each in orders or ()
            if (each.account, each.symbol) == (context.account_name, str(days))
        }
        lines = list(zip_longest(book.bids, book.asks)) if book else []
        self._largest = max((level.quantity for line in lines for level in line if level), default=1)
        self._settles.setText(date_text(fx.dates[days]) + " ")
        self.table.show_rows(lines)


class _HourAxis(FigureAxis):
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * em(4.5) / max(pixels, 1)
        return [
            (
                next(
                    (step * MINUTE for step in (1, 2, 5, 10, 15, 30, 60) if step * MINUTE >= least), 2 * HOUR
                ),
                0,
            )
        ]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [clock_text(int(value))[:5] for value in values]


class FxRatePanel(FxPanel):
    name = "fx-rate"
    title = mark("Dollar")
    least_interval_seconds = 0.6
    comes_up_for_clearinghouse = False

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.plot = plot_widget(_HourAxis("bottom"), FigureAxis("right", least_step=0.001))
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(theme().buy, width=1.5), antialias=True)
        self.plot.addItem(self.curve)
        self.last, self._move = label(scale=1.5, bold=True), label()
        self._note = label(self.hint(""), "muted", 0.92)
        self._note.setMinimumWidth(1)
        self.add(row(self.last, self._move, None, self._note, margin=em(0.5), spacing=em(0.6)))
        self.add(self.plot, 1)
        self.plot.setVisible(context.fx is not None)

    def show_fx(self, fx: FxView) -> None:
        rates = self.context.history.fx.rates
        self.last.setText(rate_text(fx.rate))
        self._move.setText(variation_text(move := variation(fx.rate, fx.average)))
        set_tone(self._move, "buy" if move > 0 else "sell" if move < 0 else "muted")
        self._note.setText(
            tr("TCAM {rate:rate} · US$ {millions:count} million", rate=fx.average, millions=fx.dealt // 10**6)
        )
        opens = min(self.context.clock.start, self.context.now - 5 * MINUTE)
        points = np.array([(opens, fx.average), *rates, (self.context.now, fx.rate)], dtype=float)
        times, values = points[:, 0] - self.context.now // DAY * DAY, points[:, 1] / SCALE
        self.curve.setData(times, values)
        frame_plot(self.plot, times, values, least=0.002)
