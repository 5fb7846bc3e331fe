"""The strip that sums the day up once it has ended."""

import datetime as dt
from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QVBoxLayout

from exchange.core.clock import date_of
from exchange.core.language import signed_money_text, tr
from exchange.reports.performance import rate_text
from exchange.views.performance import GetPerformance, PerformanceView
from terminal.session.context import TerminalContext
from terminal.session.review import Summary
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
        held = tr("Held overnight: {symbols}", symbols=", ".join(each.symbol for each in view.open))
        parts.append(f"{held} (R$ {signed_money_text(view.open_net)})")
    return " · ".join(parts)


class DaySummary(QFrame):
    """It appears for somebody who has traded that day or holds anything."""

    def __init__(
        self, context: TerminalContext, review: Callable[[], object], go_on: Callable[[], object]
    ) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._context, self._date = context, context.market.date
        self._shown: object = None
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
        self._context.review.summaries[self._date] = Summary.DISMISSED
        self.hide()

    def _date_due(self) -> dt.date | None:
        """Somebody who skipped past the close gets that day's summary in the morning, until they trade."""
        context, dates = self._context, self._context.market.dates
        if context.is_replay or context.pace.skipping or not context.holdings:
            return None
        if context.clock.day_over:
            return None if context.review.summaries.get(dates[-1]) is Summary.DISMISSED else dates[-1]
        fills = context.history.fills
        has_traded = bool(fills) and date_of(fills[-1].trade.time) == dates[-1]
        is_owed = len(dates) > 1 and context.review.summaries.get(dates[-2]) is Summary.OWED
        return dates[-2] if is_owed and not has_traded else None

    def refresh(self) -> None:
        context, today = self._context, self._context.market.date
        context.review.summaries.setdefault(today, Summary.OWED)
        if (date := self._date_due()) is None:
            self._shown = None
            self.hide()
        elif (state := (date, context.version if date == today else 0)) != self._shown and (
            view := context.view(GetPerformance(context.account_name, date, most=0))
        ):
            self._shown, self._date = state, date
            self._show(view, is_today=date == today)

    def _show(self, view: PerformanceView, is_today: bool) -> None:
        amount = view.day_profit if is_today else view.figures.net
        if is_today:
            self._context.review.summaries[self._date] = Summary.SHOWN
            text = tr("The day is over: R$ {result} after fees", result=signed_money_text(amount))
        else:
            text = tr("The day before: R$ {result} in closed trips", result=signed_money_text(amount))
        self.result.setText(text)
        set_tone(self.result, "buy" if amount > 0 else "sell" if amount else "")
        self.details.setText(details := _details(view))
        self.go_on.setVisible(is_today)
        self.setVisible(bool(details) if is_today else view.figures.round_trips > 0)
