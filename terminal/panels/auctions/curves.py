"""Demand and supply in the chosen book's auction."""

from exchange.core.language import mark, tr
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.curves_plot import CurvesPlot


class CurvesPanel(Panel):
    name = "curves"
    title = mark("Demand and supply")
    follows_symbol = True
    least_interval_seconds = 0.12

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.plot = CurvesPlot(
            tr("The curves appear once this book is in auction and has orders. Choose one from the list.")
        )
        self.add(self.plot)

    def heading(self) -> str:
        ended = self.selection.auction and self.selection.auction.ended
        return super().heading() + (" · " + tr("as at {time:time}", time=ended.time) if ended else "")

    def refresh(self) -> None:
        self.plot.show_working(self.selection.working(), self.selection.instrument.tick)
