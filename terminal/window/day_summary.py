"""The strip that sums the day up once it has ended."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QVBoxLayout

from exchange.core.language import signed_money_text, tr
from exchange.reports.performance import rate_text
from exchange.views.performance import GetPerformance, PerformanceView
from terminal.session.context import TerminalContext
from terminal.widgets.controls import label, push_button, row, set_tone, tool_button
from terminal.widgets.theme import em


def _details(view: PerformanceView) -> str:
    found, parts = view.figures, []
    if found.round_trips:
        parts.append(
            tr(
                "Round trips: {count:count} · won {rate} · best {best} · worst {worst} · drawdown "
                "{drawdown:money} · fees {fees:money}",
                count=found.round_trips,
                rate=rate_text(found.wins, found.round_trips),
                best=signed_money_text(found.best or 0),
                worst=signed_money_text(found.worst or 0),
                drawdown=found.max_drawdown,
                fees=found.fees,
            )
        )
    if view.open:
        parts.append(tr("Held overnight: {symbols}", symbols=", ".join(each.symbol for each in view.open)))
    return " · ".join(parts)


class DaySummary(QFrame):
    """It appears for somebody who has traded that day or holds anything."""

    def __init__(
        self, context: TerminalContext, review: Callable[[], object], go_on: Callable[[], object]
    ) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._context, self._seen = context, -1
        self.result, self.details = label(scale=1.2, bold=True), label(wrap=True)
        self.review = push_button(tr("How did I do?"), review)
        self.go_on = push_button(tr("Next day"), go_on, "buy")
        self.dismiss = tool_button("\N{MULTIPLICATION SIGN}", self._dismiss)
        words = QVBoxLayout()
        words.setContentsMargins(0, em(0.3), 0, em(0.5))
        words.addWidget(self.result)
        words.addWidget(self.details)
        line = row(self.review, self.go_on, self.dismiss, margin=em(0.8), spacing=em(0.6))
        line.insertLayout(0, words, 1)
        self.setLayout(line)
        self.hide()

    def _dismiss(self) -> None:
        self._context.summary_dismissed = self._context.market.date
        self.hide()

    def refresh(self) -> None:
        context = self._context
        if not context.clock.day_over or context.is_replay or context.pace.skipping or not context.holdings:
            self._seen = -1
            self.hide()
        elif self._seen != context.version and context.summary_dismissed != context.market.date:
            self._seen = context.version
            view = context.view(GetPerformance(context.account_name, context.market.date, most=0))
            details = _details(view) if view else ""
            self.setVisible(bool(details))
            if view is not None:
                result = signed_money_text(view.day_profit)
                self.result.setText(tr("The day is over: R$ {result} after fees", result=result))
                set_tone(self.result, "buy" if view.day_profit > 0 else "sell" if view.day_profit else "")
                self.details.setText(details)
