"""A strategy as it runs: its result so far, its orders and positions, and its log."""

from bisect import bisect_right

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPlainTextEdit

from exchange.core.clock import DAY, MINUTE, clock_text, date_of
from exchange.core.language import count_text, mark, points_text, tr
from exchange.core.units import SCALE
from exchange.lab.metrics import metrics
from exchange.lab.run_report import figures
from exchange.text.wording import name_of
from exchange.venue.matching.order import Order
from terminal.panels.common.host_panel import HostPanel
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, plain_tip
from terminal.widgets.plots import FigureAxis, TimeAxis, plot_widget
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

_MOST_LINES = 1000


class StrategyResultPanel(HostPanel):
    name = "strategy-result"
    title = mark("Result so far")
    least_interval_seconds = 1.0

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        self._plot = plot_widget(TimeAxis("bottom"), FigureAxis("right"))
        self._curve = self._plot.plot(pen=pg.mkPen(theme().buy), fillLevel=0, brush=faded(theme().buy, 40))
        columns: list[Column[tuple[str, str, str]]] = [
            Column(tr("Measure"), lambda each: each[0], align=LEFT, elastic=6),
            Column(tr("Value"), lambda each: each[1], bold=True),
        ]
        self.table = Table(
            columns, tr("Run a strategy, and its figures appear here."), tip=lambda each: each[2]
        )
        self.table.setFixedHeight(12 * self.table.row_height)
        self.add(self._plot, 1)
        self.add(self.table)

    def refresh(self) -> None:
        record, context = self.runner.strategy_runner.record, self.context
        self._plot.setVisible(record is not None)
        if record is not None:
            record = record.as_of(context.now)
            today = [each for each in record.samples if date_of(each.time) == context.market.date]
            minutes = [each.time % DAY / MINUTE for each in today]
            results = [each.pnl / SCALE for each in today]
            self._curve.setData(minutes, results)
            start = minutes[0] if minutes else context.now % DAY / MINUTE
            self._plot.setRange(
                xRange=(start, max([start + 10, *minutes])),
                yRange=(min([-1, *results]), max([1, *results])),
                padding=0.05,
            )
            self.table.show_rows(figures(metrics(record)))


class StrategyOrdersPanel(HostPanel):
    name = "strategy-orders"
    title = mark("Its orders")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        columns: list[Column[Order]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(
                tr("Side"),
                lambda each: name_of(each.side),
                align=LEFT,
                colour=lambda each: theme().of_side(each.side),
            ),
            Column(tr("Price"), lambda each: each.limit, points_text),
            Column(tr("Qty"), lambda each: each.remaining, count_text),
            Column(tr("Ahead"), self._ahead, count_text),
        ]
        self.positions = label(bold=True)
        self.positions.setMinimumWidth(1)
        self.positions.setContentsMargins(*[em(0.35)] * 4)
        self.table = Table(columns, tr("It has no open order."), key=lambda each: each.id)
        self.table.picked.connect(lambda order, _: self.selection.choose(order.symbol))
        self.add(self.positions)
        self.add(self.table, 1)

    def _ahead(self, order: Order) -> int | None:
        exchange = self.runner.exchange
        is_resting = exchange.orders.get(order.id) is order and not order.waiting
        return exchange.listings[order.symbol].book.queue_ahead(order)[1] if is_resting else None

    def refresh(self) -> None:
        exchange, record = self.runner.exchange, self.runner.strategy_runner.record
        account = exchange.accounts.get(record.settings.account) if record else None
        held = (
            [
                f"{asset} {count_text(each.quantity)}"
                for asset, each in account.positions.items()
                if each.quantity
            ]
            if account
            else []
        )
        self.positions.setText(tr("Positions") + ": " + (" · ".join(held) or "–"))
        self.positions.setToolTip(plain_tip("\n".join(held)))
        self.table.show_rows(
            [each for each in exchange.orders.values() if each.account == record.settings.account]
            if record
            else []
        )


class StrategyLogPanel(HostPanel):
    name = "strategy-log"
    title = mark("Log")
    least_interval_seconds = 0.4

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        self._shown: tuple[object, int] = (None, 0)
        self.text = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setMinimumSize(em(10), em(4))
        self.text.setPlaceholderText(tr("What the strategy prints or logs appears here."))
        self.add(self.text)

    def refresh(self) -> None:
        if (record := self.runner.strategy_runner.record) is None:
            return
        if self._shown[0] is not record:
            self.text.clear()
            self._shown = (record, 0)
        end = bisect_right(record.log, self.context.now, key=lambda line: line[0])
        logged = record.logged - (len(record.log) - end)
        if (new := min(_MOST_LINES, end, logged - self._shown[1])) > 0:
            self.text.appendPlainText(
                "\n".join(f"{clock_text(time)}  {text}" for time, text in record.log[end - new : end])
            )
        self._shown = (record, logged)
