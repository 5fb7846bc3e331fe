"""The day's result, split by its causes."""

from exchange.core.language import mark, signed_money_text, tr
from exchange.core.units import Money
from exchange.views.risk import GetExplanation
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

# Each field of the explanation has a name and a tip.
_CAUSES = {
    "delta": (
        mark("Delta"),
        mark("The price's moves times your delta, and all that stocks and futures made."),
    ),
    "gamma": (
        mark("Gamma"),
        mark("What the price's moves made beyond delta, since delta changed with them."),
    ),
    "vega": (mark("Vega"), mark("What the changes in each series' volatility made.")),
    "theta": (mark("Theta"), mark("What the passing of time made.")),
    "spread": (mark("Spread earned"), mark("Each option fill against the model's value at that moment.")),
    "fees": (mark("Fees"), mark("Today's fees and brokerage.")),
    "marks": (
        mark("Marks off model"),
        mark("The account values an option at its last or reference price, which may lag the model."),
    ),
    "remainder": (
        mark("Remainder"),
        mark("What price, volatility and time made only together, and any fine, allocation or correction."),
    ),
    "result": (mark("Day's result"), mark("The account's result for the day. The lines above add up to it.")),
}
Line = tuple[str, Money]


class ExplainedPanel(Panel):
    name = "explained"
    title = mark("Result explained")
    least_interval_seconds = 0.9

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._largest, colours = 1, theme()
        columns: list[Column[Line]] = [
            Column(tr("Cause"), lambda each: tr(_CAUSES[each[0]][0]), align=LEFT),
            Column(
                "R$",
                lambda each: each[1],
                signed_money_text,
                colour=lambda each: colours.of_sign(each[1]),
                bar=lambda each: abs(each[1]) / self._largest,
            ),
        ]
        self.table = Table(
            columns,
            "",
            tint=lambda each: colours.faint if each[0] == "result" else None,
            tip=lambda each: tr(_CAUSES[each[0]][1]),
        )
        self.add(self.table)

    def refresh(self) -> None:
        if found := self.context.view(GetExplanation(self.context.account_name)):
            lines = [(name, getattr(found, name)) for name in _CAUSES]
            self._largest = max(1, *(abs(amount) for _, amount in lines))
            self.table.show_rows(lines)
