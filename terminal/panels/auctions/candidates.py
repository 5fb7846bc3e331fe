"""Every candidate price of the auction, and the criterion that removed it (4.3.1)."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy

from exchange.core.language import count_text, mark, tr
from exchange.reports.fixing_steps import fixing_steps, price_range_text
from exchange.views.pure import Candidate, Criterion
from terminal.panels.common.figures import imbalance_text
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

Verdict = tuple[Candidate, Criterion | None]

_VERDICTS = {
    None: mark("◆ The price"),
    Criterion.QUANTITY: mark("Step 1: trades less"),
    Criterion.BETTER_ORDERS: mark("Step 2: leaves a better order"),
    Criterion.IMBALANCE: mark("Step 3: more imbalance"),
    Criterion.REFERENCE: mark("Step 4: farther from reference"),
}


def _colour(verdict: Verdict) -> QColor:
    return {None: theme().auction, Criterion.QUANTITY: theme().muted}.get(verdict[1], theme().text)


class CandidatesPanel(Panel):
    name = "candidates"
    title = mark("Candidate prices")
    follows_symbol = True
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self._largest = 1
        columns: list[Column[Verdict]] = [
            Column(tr("Price"), self._prices, colour=_colour, bold=True),
            Column(
                tr("Demand"), lambda each: each[0].demand, count_text, colour=lambda _: colours.buy, spare=1
            ),
            Column(
                tr("Supply"), lambda each: each[0].supply, count_text, colour=lambda _: colours.sell, spare=1
            ),
            Column(
                tr("Would trade"),
                lambda each: each[0].quantity,
                count_text,
                colour=lambda _: colours.auction,
                bar=lambda each: each[0].quantity / self._largest,
            ),
            Column(tr("Imbalance"), lambda each: each[0].imbalance, imbalance_text, colour=_colour),
            Column(
                tr("Removed by"),
                lambda each: "  " + tr(_VERDICTS[each[1]]),
                align=LEFT,
                colour=_colour,
                elastic=11,
            ),
        ]
        hint = tr("In an auction every price is tried here, and four criteria leave one.")
        self.table = Table(columns, hint, tint=lambda each: colours.auction if each[1] is None else None)
        self.steps = label(wrap=True)
        self.steps.setContentsMargins(em(0.6), em(0.4), em(0.4), em(0.4))
        self.steps.setFixedWidth(em(15))
        self.steps.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.add(row(self.table, self.steps))
        self._browsing = False
        self.table.verticalScrollBar().actionTriggered.connect(self._browse)

    def _browse(self) -> None:
        self._browsing = True

    def leaveEvent(self, event: QEvent) -> None:
        self._browsing = False

    def _prices(self, verdict: Verdict) -> str:
        return price_range_text(verdict[0].low, verdict[0].high, self.selection.instrument.tick)

    def refresh(self) -> None:
        working = self.selection.working()
        verdicts = working.verdicts[::-1] if working else []
        self._largest = working.fixing.quantity if working and working.fixing else 1
        self.table.show_rows(verdicts)
        self.steps.setText(
            "\n\n".join(fixing_steps(working, self.selection.instrument.tick)) if working else ""
        )
        if not self._browsing:
            winner = (place for place, (_, removed_by) in enumerate(verdicts) if removed_by is None)
            self.table.centre_on(next(winner, sum(each.imbalance < 0 for each, _ in verdicts)))
