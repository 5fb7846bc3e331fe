"""The user's positions, cash and profit."""

from exchange.core.language import count_text, mark, points_text, tr
from exchange.core.units import Price
from exchange.venue.clearing.accounts import Position
from terminal.panels.common.figures import signed_money_column
from terminal.panels.common.panel import Panel
from terminal.panels.options.requests import ask_exercise
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

Holding = tuple[str, Position]


class PositionsPanel(Panel):
    name = "positions"
    title = mark("Positions")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[Holding]] = [
            Column(tr("Symbol"), lambda each: each[0], align=LEFT, bold=True),
            Column(
                tr("Qty"),
                lambda each: each[1].quantity,
                count_text,
                colour=lambda each: theme().of_sign(each[1].quantity),
            ),
            Column(tr("Average"), lambda each: context.exchange.average_price(*each), points_text, spare=1),
            Column(tr("Last"), self._mark, points_text, flashes=True, spare=2),
            signed_money_column(tr("Realised"), lambda each: each[1].realised, 3),
            signed_money_column(tr("Unrealised"), lambda each: context.unrealised(*each), 3),
            signed_money_column(tr("Total"), lambda each: each[1].realised + context.unrealised(*each)),
        ]
        self.table = Table(
            columns, tr("No positions yet. Your first fill opens one."), key=lambda each: each[0]
        )
        self.table.picked.connect(lambda holding, _: context.choose(holding[0]))
        self._cash = label()
        self._flatten = tool_button("", context.flatten)
        self.exercise_button = tool_button(tr("Exercise…"), lambda: ask_exercise(self, context))
        self.table.activated.connect(self.exercise_button.click)
        self.tools += [self.exercise_button, self._flatten, self._cash]
        self.add(self.table)

    def _mark(self, holding: Holding) -> Price | None:
        """None once it is closed, since the security may be gone."""
        return self.context.exchange.mark(holding[0]) if holding[1].quantity else None

    def refresh(self) -> None:
        account, asset = self.context.account, self.context.listing.instrument.asset
        self.table.selected = asset
        self.table.show_rows(list(account.positions.items()))
        self._cash.setText(tr("Cash R$ {cash:money}", cash=account.cash) + "  ")
        self._flatten.setText(tr("Flatten {symbol}", symbol=asset))
        self.exercise_button.setEnabled(
            self.context.listing.instrument.option is not None and self.context.held(asset) > 0
        )
        self._flatten.setEnabled(
            bool(self.context.held(asset)) and not self.context.listing.instrument.forward
        )
