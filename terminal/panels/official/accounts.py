"""Every account, with its cash, profit and orders."""

from collections import Counter
from dataclasses import dataclass

from exchange.core.language import count_text, mark, money_text, signed_money_text, tr
from exchange.core.reasons import Why
from exchange.core.units import Money
from exchange.text.wording import explain
from exchange.venue.clearing.accounts import Account
from terminal.panels.common.figures import account_text
from terminal.panels.common.host_panel import HostPanel
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


@dataclass(frozen=True)
class _Line:
    account: Account
    profit: Money
    orders: int
    fault: Why | None


class AccountsPanel(HostPanel):
    name = "accounts"
    title = mark("Accounts")
    least_interval_seconds = 1.5

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        colours = theme()
        columns: list[Column[_Line]] = [
            Column(
                tr("Account"),
                lambda each: account_text(each.account.name),
                align=LEFT,
                bold=True,
                elastic=8,
                colour=lambda each: colours.muted if each.account.simulated else None,
            ),
            Column(tr("Broker"), lambda each: each.account.broker or None, align=LEFT, spare=2),
            Column(tr("Cash"), lambda each: each.account.cash, money_text, spare=1),
            Column(
                tr("P&L"),
                lambda each: each.profit,
                signed_money_text,
                colour=lambda each: colours.of_sign(each.profit),
            ),
            Column(tr("Orders"), lambda each: each.orders or None, count_text),
            Column(
                tr("Status"),
                lambda each: tr("Barred") if each.fault else None,
                colour=lambda _: colours.error,
            ),
        ]
        self.table = Table(
            columns,
            "",
            key=lambda each: each.account.name,
            tip=lambda each: explain(each.fault) if each.fault else "",
        )
        self.table.picked.connect(lambda line, _: context.watch(line.account.name))
        self.add(self.table)

    def refresh(self) -> None:
        exchange = self.runner.exchange
        clearinghouse, orders = (
            exchange.clearing.clearinghouse,
            Counter(order.account for order in exchange.orders.values()),
        )
        lines = [
            _Line(each, clearinghouse.booked_profit(each), orders[each.name], None)
            if each.simulated
            else _Line(
                each, clearinghouse.profit(each), orders[each.name], exchange.clearing.gate.standing(each)
            )
            for each in sorted(exchange.accounts.values(), key=lambda each: each.simulated)
        ]
        self.table.selected = self.context.watched_account
        self.table.show_rows(lines)
