"""The maker's day in a few lines: what the spread earned, and what carrying the positions cost."""

from exchange.core.language import mark, signed_money_text, tr
from exchange.core.units import Money
from exchange.views.risk import GetExplanation
from terminal.panels.common.figures import signed_money_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

Line = tuple[str, Money, str]  # It ends with its tip.


class MakerResultPanel(Panel):
    name = "maker-result"
    title = mark("My result today")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.total = label(scale=1.15, bold=True)
        self.tools.append(self.total)
        columns: list[Column[Line]] = [
            Column(tr("Came from"), lambda line: line[0], align=LEFT, elastic=8),
            signed_money_column("R$", lambda line: line[1]),
        ]
        hint = tr("Once you trade, this shows what the spread earned and what your positions cost.")
        total, faint = tr("Sum, by the model"), theme().faint
        self.table = Table(
            columns,
            hint,
            tint=lambda line: faint if line[0] == total else None,
            tip=lambda line: line[2],
            fills_height=True,
        )
        self.add(self.table)

    def refresh(self) -> None:
        if (day := self.context.view(GetExplanation(self.context.account_name))) is None:
            return
        self.total.setText(f"R$ {signed_money_text(day.result)}")
        set_tone(self.total, "buy" if day.result > 0 else "sell" if day.result < 0 else "muted")
        lines = [
            (
                tr("Spread earned"),
                day.spread,
                tr("Each option fill against the model's value at that moment."),
            ),
            (
                tr("Delta and hedge"),
                day.delta,
                tr("The index's moves, with all that futures and stocks made."),
            ),
            (tr("Gamma and theta"), day.gamma + day.theta, tr("What large moves made, and what time took.")),
            (tr("Volatility"), day.vega, tr("The moves of the exchange's volatility, times your vega.")),
            (tr("Fees"), day.fees, ""),
            (
                tr("Sum, by the model"),
                day.result - day.marks - day.remainder,
                tr("The lines above. Unlike the account's result, it does not swing with stale prices."),
            ),
            (
                tr("Marks and the rest"),
                day.marks + day.remainder,
                tr("Your account values an option at its last or reference price, and not by the model."),
            ),
        ]
        self.table.show_rows(lines if any(line[1] for line in lines) else [])
