"""What the user's futures have paid each day, and the margin that the positions need."""

from exchange.core.clock import date_of
from exchange.core.events import Adjusted
from exchange.core.language import count_text, date_text, mark, money_text, points_text, tr
from exchange.core.units import Money
from exchange.views.accounts import GetAccruals, GetMargin
from terminal.panels.common.figures import signed_money_column
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


class DailySettlementsPanel(Panel):
    name = "daily-settlements"
    title = mark("Daily settlements")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[Adjusted]] = [
            Column(
                tr("Date"),
                lambda each: each.time,
                lambda time: date_text(date_of(time)) if time else tr("so far"),
                LEFT,
                lambda _: theme().muted,
            ),
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(tr("Price"), lambda each: each.price, points_text, spare=1),
            signed_money_column("R$", lambda each: each.amount),
        ]
        self.table = Table(
            columns,
            tr("Trade a future. Each night its gain or loss is paid in cash (11.1)."),
            newest_first=True,
        )
        self.total = label()
        self.tools.append(self.total)
        self.add(self.table)

    def refresh(self) -> None:
        context = self.context
        accrued = context.view(GetAccruals(context.account_name)) or ()
        self.table.show_rows(rows := [*context.history.adjustments, *accrued])
        self.total.setText(
            tr("Total R$ {amount:money}", amount=sum(each.amount for each in rows)) + "  " if rows else ""
        )


class MarginPanel(Panel):
    name = "margin"
    title = mark("Margin")
    least_interval_seconds = 0.6

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[tuple[str, Money]]] = [
            Column(tr("Underlying"), lambda each: each[0], align=LEFT, bold=True),
            Column(tr("Margin, R$"), lambda each: each[1], money_text),
        ]
        self.table = Table(columns, tr("Written options, futures and forwards need margin. You have none."))
        self.words = label(wrap=True)
        self.words.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
        self.add(self.table, 1)
        self.add(self.words)

    def refresh(self) -> None:
        if (margin := self.context.view(GetMargin(self.context.account_name))) is None:
            return
        self.table.show_rows(list(margin.by_underlying.items()))
        grid, call = self.context.market.rulebook.margin, margin.call
        text = tr(
            "With stocks up or down {stocks}%, indices {indices}% and volatility {volatility}%.",
            stocks=grid.stock_move, indices=grid.index_move, volatility=grid.volatility_move,
        )  # fmt: skip
        if margin.day_trades_until is not None:
            text = tr("Day-trade margin applies until {end:time}.", end=margin.day_trades_until)
        if call:
            text = tr(
                "R$ {amount:money} is missing. Only orders that reduce the risk are taken.", amount=call
            )
        elif margin.free_cash is not None:
            text += " " + tr(
                "R$ {amount:money} is still free.",
                amount=max(0, margin.free_cash),
            )
        self.words.setText(text)
        set_tone(self.words, "error" if call else "muted")
