"""An account's limits and how much of each is in use, with its broker's and its clearing agent's."""

from dataclasses import dataclass

from PySide6.QtGui import QColor

from exchange.core.language import mark, money_text, tr
from exchange.core.rulings import SetLimits
from exchange.core.terms import CROWD_MARK
from exchange.core.units import Money
from exchange.text.wording import name_of, why_text
from exchange.views.accounts import GetLimits
from terminal.panels.clearing.holdings import AccountPanel
from terminal.panels.common.command_fields import ask
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


@dataclass(frozen=True)
class _Line:
    name: str
    limit: Money
    used: Money | None

    @property
    def left(self) -> Money | None:
        return None if self.used is None else self.limit - self.used


class LimitsPanel(AccountPanel):
    name = "limits"
    title = mark("Limits")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()

        def share(line: _Line) -> float:
            return (line.used or 0) / max(1, line.limit)

        def colour(line: _Line) -> QColor:
            return (
                colours.error if share(line) >= 1 else colours.auction if share(line) > 0.8 else colours.buy
            )

        columns: list[Column[_Line]] = [
            Column(tr("Check"), lambda each: each.name, align=LEFT, elastic=9),
            Column(tr("Limit, R$"), lambda each: each.limit, money_text),
            Column(tr("In use"), lambda each: each.used, money_text, bar=share, colour=colour),
            Column(tr("Left"), lambda each: each.left, money_text),
        ]
        self.table = Table(columns, tr("This account has no limits. Change… sets them."))
        self.standing = label(wrap=True)
        self.standing.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
        self.change_button = tool_button(
            tr("Change…"), lambda: ask(self, context, SetLimits, account=context.watched_account)
        )
        self.tools.append(self.change_button)
        self.add(self.standing)
        self.add(self.table, 1)

    def refresh(self) -> None:
        if (limits := self.context.view(GetLimits(self.context.watched_account))) is None:
            return
        lines = []
        if usage := limits.usage:
            lines = [
                _Line(name, limit, used)
                for name, limit, used in (
                    (tr("Cash"), limits.cash if limits.check_cash else None, limits.cash - usage.free_cash),
                    (
                        tr("Margin"),
                        max(0, usage.free_cash + usage.margin)
                        if limits.check_cash and usage.margin
                        else None,
                        usage.margin,
                    ),
                    (tr("Short sales"), limits.short_limit, usage.short),
                    (tr("Daily loss"), limits.daily_loss, usage.loss),
                    (tr("Largest order"), limits.order_limit, None),
                )
                if limit is not None
            ]
        self.table.show_rows(
            [
                *lines,
                *(
                    _Line(tr("Trading limit of {name}", name=each.name), each.limit, each.value)
                    for each in limits.trading_limits
                ),
            ]
        )
        why, access = limits.why_barred, name_of(limits.access) if limits.access else ""
        parts = [limits.broker, access, limits.clearing_agent, limits.trader]
        self.standing.setText(why_text(why) if why else " · ".join(filter(None, parts)))
        self.standing.setVisible(bool(self.standing.text()))
        set_tone(self.standing, "error" if why else "muted")
        self.change_button.setEnabled(not self.context.watched_account.startswith(CROWD_MARK))
