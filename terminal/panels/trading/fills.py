"""The user's trades."""

from exchange.core.clock import clock_text
from exchange.core.language import count_text, mark, money_text, tr
from exchange.core.units import Money
from exchange.text.wording import name_of
from terminal.panels.common.figures import price_column, side_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.history import Fill
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class FillsPanel(Panel):
    name = "fills"
    title = mark("Fills")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[Fill]] = [
            Column(tr("Time"), lambda each: each.trade.time, clock_text, LEFT, lambda _: theme().muted),
            Column(tr("Order"), lambda each: each.order, align=LEFT),
            Column(tr("Symbol"), lambda each: each.trade.symbol, align=LEFT, bold=True),
            side_column(lambda each: each.side),
            Column(
                tr("Counterparty"), lambda each: context.broker_of(each.counterparty), align=LEFT, spare=1
            ),
            Column(tr("Phase"), lambda each: each.trade.origin or each.trade.phase, name_of, LEFT, spare=2),
            Column(tr("Qty"), lambda each: each.trade.quantity, count_text),
            price_column(context, lambda each: each.trade.price, lambda each: each.trade.symbol),
            Column(tr("Value"), self._value, money_text),
        ]
        hint = tr("No fills yet. A buy at the best offer, or a sale at the best bid, trades at once.")
        self.table = Table(columns, hint, key=lambda each: (each.trade.id, each.side), newest_first=True)
        self.table.picked.connect(lambda fill, _: self.selection.choose(fill.trade.symbol))
        self.add(self.table)

    def _value(self, fill: Fill) -> Money | None:
        instrument = self.context.securities.get(fill.trade.symbol)
        return (
            None
            if instrument is None or instrument.is_package
            else instrument.value(fill.trade.price, fill.trade.quantity)
        )

    def is_idle(self) -> bool:
        return not self.context.history.fills

    def refresh(self) -> None:
        self.table.show_rows(self.context.history.fills)
