"""An account's limits and how much of each is in use, with its broker's and its clearing agent's."""

from dataclasses import dataclass

from PySide6.QtGui import QColor

from exchange.core.language import mark, money_text, tr
from exchange.core.rulings import SetLimits
from exchange.core.units import Money
from exchange.text.wording import name_of, why_text
from exchange.venue.clearing.accounts import Limits
from terminal.panels.common.command_fields import ask
from terminal.panels.official.accounts import AccountPanel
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
        clearing, account = self.context.exchange.clearing, self.context.watched
        limits, lines = account.limits, []
        if limits != Limits():
            usage = clearing.gate.usage(account)
            lines = [
                _Line(name, limit, used)
                for name, limit, used in (
                    (tr("Cash"), account.cash if limits.check_cash else None, account.cash - usage.free_cash),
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
        exposures = (each for each in clearing.limits.exposures() if account.broker in each.brokers)
        self.table.show_rows(
            [
                *lines,
                *(
                    _Line(tr("Trading limit of {name}", name=each.name), each.limit, each.value)
                    for each in exposures
                ),
            ]
        )
        why, broker = clearing.gate.standing(account), clearing.members.brokers.get(account.broker)
        parts = [
            account.broker,
            *((name_of(broker.access), broker.agent) if broker else ()),
            account.client.trader,
        ]
        self.standing.setText(why_text(why) if why else " · ".join(filter(None, parts)))
        self.standing.setVisible(bool(self.standing.text()))
        set_tone(self.standing, "error" if why else "muted")
        self.change_button.setEnabled(not account.simulated)
