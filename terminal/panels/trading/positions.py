"""The user's positions, cash and profit."""

from functools import partial
from operator import attrgetter

from exchange.core.language import count_text, mark, signed_money_text, tr
from exchange.core.terms import ExitKind, ExitState
from exchange.views.accounts import GetAccount, GetAccruals, PositionView
from terminal.panels.common.figures import price_column, signed_money_column
from terminal.panels.common.panel import Panel
from terminal.panels.options.requests import ask_exercise
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_ASSET = attrgetter("asset")


class PositionsPanel(Panel):
    name = "positions"
    title = mark("Positions")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[PositionView]] = [
            Column(tr("Symbol"), lambda each: each.asset, align=LEFT, bold=True),
            Column(
                tr("Qty"),
                lambda each: each.quantity,
                count_text,
                colour=lambda each: theme().of_sign(each.quantity),
            ),
            price_column(context, lambda each: each.average_price, _ASSET, title=tr("Average"), spare=1),
            price_column(context, lambda each: each.mark, _ASSET, title=tr("Last"), flashes=True, spare=2),
            signed_money_column(tr("Realised"), lambda each: each.realised, 3),
            signed_money_column(tr("Unrealised"), lambda each: each.unrealised, 3),
            signed_money_column(tr("Total"), lambda each: each.realised + each.unrealised),
            Column(tr("Stop"), partial(self._exit, ExitKind.STOP), colour=lambda _: theme().error, spare=1),
            Column(
                tr("Target"), partial(self._exit, ExitKind.TARGET), colour=lambda _: theme().average, spare=4
            ),
        ]
        self.table = Table(
            columns, tr("No positions yet. Your first fill opens one."), key=lambda each: each.asset
        )
        self.table.picked.connect(lambda holding, _: self.selection.choose(holding.asset))
        self.cash = label()
        self._flatten = tool_button("", lambda: context.flatten(self.selection.instrument.asset))
        self.exercise_button = tool_button(tr("Exercise…"), lambda: ask_exercise(self, self.selection))
        self.table.activated.connect(self.exercise_button.click)
        may_have_options = any(each.option or each.is_cash for each in context.securities.values())
        self.tools += [*[self.exercise_button] * may_have_options, self._flatten, self.cash]
        self.add(self.table)

    def is_idle(self) -> bool:
        return not any(self.context.holdings.values())

    def _exit(self, kind: ExitKind, position: PositionView) -> str | None:
        """Gives the nearest one's price, and how much of the position is covered if that is not all."""
        exits, sign = self.context.own.broker.exits, 1 if position.quantity > 0 else -1
        own = [
            each
            for each in exits
            if (each.symbol, each.kind) == (position.asset, kind) and each.state is not ExitState.PENDING
        ]
        if not own:
            return None
        nearest = (max if kind is ExitKind.STOP else min)(own, key=lambda each: each.price * sign)
        text, covered = (
            self.context.price_text(nearest.price, nearest.symbol),
            sum(each.quantity for each in own),
        )
        return text if covered == abs(position.quantity) else f"{text} ×{count_text(covered)}"

    def refresh(self) -> None:
        if (account := self.context.view(GetAccount(self.context.account_name))) is None:
            return
        asset = self.selection.instrument.asset
        self.table.selected = asset
        self.table.show_rows(account.positions)
        cash = tr("Cash R$ {cash:money}", cash=account.cash)
        # A future's result reaches the cash only at the daily settlement.
        if due := sum(
            each.amount for each in self.context.view(GetAccruals(self.context.account_name)) or ()
        ):
            cash += " · " + tr("futures {result}", result=signed_money_text(due))
        self.cash.setText(cash + "  ")
        self._flatten.setText(tr("Flatten {symbol}", symbol=asset))
        self.exercise_button.setEnabled(
            self.selection.instrument.option is not None and self.context.held(asset) > 0
        )
        self._flatten.setEnabled(bool(self.context.held(asset)) and not self.selection.instrument.forward)
